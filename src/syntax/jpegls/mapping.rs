//! Mapping tables (T.87 C.2.4.1.2, C.2.4.1.3).

use crate::error::{Cause, Parameter, Result};
use crate::io::Output;
use crate::limits::{Budget, Limits};
use crate::syntax::{Fields, marker};

/// The most bytes of entries in one segment.
const SEGMENT_BYTES: usize = 65530;

/// A JPEG-LS mapping table: a palette, or any other table that the coded samples are indices into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MappingTable<'a> {
    /// The ID by which scans select the table, from 1 to 255.
    pub id: u8,
    /// Bytes in an entry, from 1 to 255.
    pub entry_bytes: u8,
    /// The entries for sample values from zero up, concatenated.
    pub entries: &'a [u8],
}

impl<'a> MappingTable<'a> {
    /// Returns the number of entries.
    #[must_use]
    pub fn entry_count(&self) -> usize {
        self.entries.len().checked_div(self.entry_bytes.into()).unwrap_or(0)
    }

    pub(super) fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let (id, entry_bytes) = (fields.byte()?, fields.byte()?);
        fields.within(Parameter::MappingId, id, 1..=255)?;
        let width = usize::from(fields.within(Parameter::MappingWidth, entry_bytes, 1..=255)?);
        Ok(Self { id, entry_bytes, entries: fields.bytes(fields.rest().len() / width * width)? })
    }

    /// Whether a segment has no room for another entry.
    pub(crate) fn fills_segment(&self) -> bool {
        self.entries.len() + usize::from(self.entry_bytes) > SEGMENT_BYTES
    }

    /// Writes the table, over as many segments as it takes.
    pub(crate) fn write(&self, output: &mut Output) -> Result<()> {
        let part_bytes = SEGMENT_BYTES - SEGMENT_BYTES % usize::from(self.entry_bytes);
        self.entries.chunks(part_bytes).enumerate().try_for_each(|(index, entries)| {
            let head = [if index == 0 { 2 } else { 3 }, self.id, self.entry_bytes];
            output.segment(marker::LSE, &[&head, entries])
        })
    }
}

/// A set of mapping tables with distinct IDs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MappingTables {
    /// The entry width and the entries of each table, by ID. A width of zero marks an absent table.
    tables: Vec<(u8, Vec<u8>)>,
}

impl MappingTables {
    /// Returns the table with this ID.
    #[must_use]
    pub fn get(&self, id: u8) -> Option<MappingTable<'_>> {
        let (entry_bytes, entries) = self.tables.get(usize::from(id))?;
        (*entry_bytes > 0).then_some(MappingTable { id, entry_bytes: *entry_bytes, entries })
    }

    /// Iterates over the tables in order of ID.
    pub fn iter(&self) -> impl Iterator<Item = MappingTable<'_>> {
        (0..=u8::MAX).take(self.tables.len()).filter_map(|id| self.get(id))
    }

    /// Adds a table, replacing any with the same ID.
    ///
    /// # Errors
    /// The ID is zero, the table does not hold 1 to 65536 whole entries, or an allocation failed.
    pub fn insert(&mut self, table: MappingTable) -> Result<()> {
        let count = table.entry_count();
        let is_whole = count * usize::from(table.entry_bytes) == table.entries.len();
        if table.id == 0 || !is_whole || !(1..=1 << 16).contains(&count) {
            let text = "a mapping table needs a number from 1 to 255, and 1 to 65536 whole entries";
            return Err(Cause::Argument(text).into());
        }
        self.define(table, &mut Budget::new(Limits::NONE))
    }

    /// Returns the bytes of memory that the entries use.
    pub(crate) fn size(&self) -> usize {
        self.tables.iter().map(|(_, entries)| entries.capacity()).sum()
    }

    /// Removes the table with this ID, if there is one.
    pub fn remove(&mut self, id: u8) {
        if let Some((entry_bytes, _)) = self.tables.get_mut(usize::from(id)) {
            *entry_bytes = 0;
        }
    }

    /// Removes every table.
    pub fn clear(&mut self) {
        self.tables.iter_mut().for_each(|(entry_bytes, _)| *entry_bytes = 0);
    }

    #[doc(hidden)]
    pub fn define(&mut self, table: MappingTable, budget: &mut Budget) -> Result<()> {
        budget.lengthen(&mut self.tables, usize::from(table.id) + 1)?;
        let (entry_bytes, entries) = &mut self.tables[usize::from(table.id)];
        *entry_bytes = 0;
        entries.clear();
        budget.extend(entries, table.entries)?;
        *entry_bytes = table.entry_bytes;
        Ok(())
    }

    /// Adds the entries of a continuation segment.
    #[doc(hidden)]
    pub fn extend(&mut self, part: MappingTable, budget: &mut Budget) -> Result<()> {
        let start = self.get(part.id).filter(|start| start.entry_bytes == part.entry_bytes);
        if start.is_none_or(|start| start.entry_count() + part.entry_count() > 1 << 16) {
            let text = "an LSE segment continues a mapping table that is missing, full or of another width";
            return Err(Cause::Malformed(text).into());
        }
        budget.extend(&mut self.tables[usize::from(part.id)].1, part.entries)
    }
}
