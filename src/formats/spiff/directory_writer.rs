//! Writing the SPIFF header and directory, with the indirect data and the offsets that depend on
//! where the image ends.

use crate::error::{Cause, Outcome, Part, Result, in_range};
use crate::features::Feature;
use crate::image::ColorSpace;
use crate::io::Output;
use crate::limits::Budget;
use crate::metadata::spiff::{
    LAST_ENTRY, MARKER, Parts, Spiff, SpiffEntry, SpiffItem, Thumbnail, scan_without_tables, tag,
};
use crate::metadata::{Losses, Metadata, offset_field};
use crate::syntax::{Frame, ScanSpan, marker, marks, scan_spans};

/// Writes the header and directory straight after SOI, if `metadata` has them or the image needs them.
pub fn write_spiff(
    metadata: &Metadata,
    frame: &Frame,
    color_space: ColorSpace,
    output: &mut Output,
    indirect: &mut IndirectWriter,
) -> Result<()> {
    indirect.start();
    let is_needed = frame.mode.is_bare() || metadata.needs_spiff_for(color_space);
    let Some(header) = metadata.spiff().or(is_needed.then(Spiff::default)) else { return Ok(()) };
    Feature::SPIFF.require()?;
    if frame.height == 0 {
        return Err(Cause::Argument("a SPIFF file needs its height at the start").into());
    }
    let header = header.describing(frame, color_space);
    // A colour space code that the application supplied need not be a registered one.
    let named = if color_space == ColorSpace::Unknown { 2 } else { header.color_space };
    Spiff::check_coding(named, header.precision, header.compression)?;
    output.segment(MARKER, &[&header.payload()])?;
    // Write the entries that this header allows, then the end-of-directory entry.
    let (mut wants_scan_index, count) = (false, usize::from(header.components));
    for entry in metadata.spiff_entries() {
        let is_omitted = entry.tag == tag::SCAN_INDEX && indirect.omits_scan_index;
        if entry.tag != tag::TILE_INDEX && (is_omitted || !header.allows_entry(entry.tag)) {
            indirect.losses.note(Part::SpiffEntry(entry.tag), Outcome::NoPlace)?;
            continue;
        }
        let read = || SpiffItem::read(entry, 0, &metadata.indirect);
        if entry.tag == tag::THUMBNAIL
            && let Ok(SpiffItem::Thumbnail(Thumbnail { precision, .. })) = read()
        {
            in_range("a thumbnail's precision", precision, 1, header.precision.into())?;
        }
        match (entry.tag, entry.target()) {
            (tag::TILE_INDEX, _) => {}
            (tag::SCAN_INDEX, _) => wants_scan_index = true,
            (tag::REGISTRATION, _) if !is_registration(entry.data, count) => {
                let text = "the registration must have an offset for each component";
                return Err(Cause::Argument(text).into());
            }
            (_, Some(_)) => indirect.write_indirect(entry.tag, &read()?.parts(), output)?,
            (_, None) => indirect.write_entry(entry, output)?,
        }
    }
    if indirect.has_tiles {
        indirect.write_index(tag::TILE_INDEX, output)?;
    }
    if wants_scan_index {
        indirect.write_index(tag::SCAN_INDEX, output)?;
    }
    // The last entry's length normally covers the SOI after it, which markerless data lacks.
    output.write(&LAST_ENTRY)?;
    if header.markerless_mode().is_some() { Ok(()) } else { output.marker(marker::SOI) }
}

/// Returns whether `data` has one offset per component, followed by nothing but padding.
fn is_registration(data: &[u8], components: usize) -> bool {
    data.len() <= components.next_multiple_of(4)
        && data.get(components..).is_some_and(|padding| padding.iter().all(|&byte| byte == 0))
}

/// The bytes of an entry's marker, length and tag.
const ENTRY_HEAD: u64 = 8;

/// Collects the indirect data, which follows the image.
///
/// Writing the directory fills it. A writer that holds the whole file then calls [`Self::complete`]. One
/// that does not adds any [tile index](Self::add_tile_index), makes the [corrections](Self::corrections)
/// and writes the [tail](Self::tail).
#[derive(Debug, Default)]
pub struct IndirectWriter {
    /// The image has tiles, so the directory gets a tile index.
    pub has_tiles: bool,
    /// The writer will not hold the whole file, so the directory gets no scan index.
    pub omits_scan_index: bool,
    /// The entries that the file cannot have.
    pub losses: Losses,
    /// The file offsets of the next entry, and of the data of each index entry.
    position: u64,
    tile_index: Option<u64>,
    scan_index: Option<u64>,
    bytes: Vec<u8>,
    /// The file offset and future value of each directory field that was written as zero.
    fields: Vec<(u64, Value)>,
}

#[derive(Clone, Copy, Debug)]
enum Value {
    /// The file offset that this index into `bytes` will have.
    Offset(usize),
    Count(usize),
}

fn padding(len: u64) -> &'static [u8] {
    &[0; 3][..usize::from(len.wrapping_neg().to_le_bytes()[0] % 4)]
}

impl IndirectWriter {
    /// Prepares for the first entry of a new file, which follows SOI and the header.
    pub fn start(&mut self) {
        self.bytes.clear();
        self.fields.clear();
        self.losses.clear();
        self.position = 36;
        self.tile_index = None;
        self.scan_index = None;
    }

    /// Returns whether the directory needs no corrections.
    pub fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.tile_index.or(self.scan_index).is_none()
    }

    /// Returns the size of the indirect data so far, with the most padding that can precede it.
    pub fn size(&self) -> u64 {
        self.bytes.len() as u64 + 3
    }

    pub(crate) fn write_entry(&mut self, entry: SpiffEntry, output: &mut Output) -> Result<()> {
        let padding = padding(entry.data.len() as u64);
        self.position += ENTRY_HEAD + (entry.data.len() + padding.len()) as u64;
        output.segment(MARKER, &[&entry.tag.to_be_bytes(), entry.data, padding])
    }

    /// Writes an entry's fields, and keeps its body as indirect data.
    pub(crate) fn write_indirect(
        &mut self,
        tag: u32,
        parts: &Parts,
        output: &mut Output,
    ) -> Result<()> {
        let field = self.position + ENTRY_HEAD + tag::link(tag).unwrap_or(0) as u64;
        self.link(field, &mut output.budget)?;
        parts.body.iter().try_for_each(|part| output.budget.extend(&mut self.bytes, part))?;
        self.write_entry(SpiffEntry { tag, data: &parts.fields }, output)
    }

    /// Writes the entry of a tile or scan index, with fields that are corrected later.
    pub fn write_index(&mut self, tag: u32, output: &mut Output) -> Result<()> {
        let place =
            if tag == tag::TILE_INDEX { &mut self.tile_index } else { &mut self.scan_index };
        *place = Some(self.position + ENTRY_HEAD);
        self.write_entry(SpiffEntry { tag, data: &[0; 8] }, output)
    }

    /// Starts an item of indirect data, to which the field at offset `field` will point.
    fn link(&mut self, field: u64, budget: &mut Budget) -> Result<()> {
        let padding = padding(self.bytes.len() as u64);
        budget.extend(&mut self.bytes, padding)?;
        budget.push(&mut self.fields, (field, Value::Offset(self.bytes.len())))
    }

    fn add_offset(&mut self, offset: impl TryInto<u32>, budget: &mut Budget) -> Result<()> {
        budget.extend(&mut self.bytes, &offset_field(offset)?)
    }

    /// Fills the tile index, if the directory has one, with the offset of each DTT marker.
    pub fn add_tile_index(
        &mut self,
        mut offsets: impl Iterator<Item = u64>,
        budget: &mut Budget,
    ) -> Result<()> {
        let Some(field) = self.tile_index else { return Ok(()) };
        self.link(field, budget)?;
        let count =
            offsets.try_fold(0, |count, at| self.add_offset(at, budget).map(|()| count + 1))?;
        budget.push(&mut self.fields, (field + 4, Value::Count(count)))
    }

    fn add_scan_index(&mut self, file: &[u8], budget: &mut Budget) -> Result<()> {
        let Some(field) = self.scan_index else { return Ok(()) };
        if scan_without_tables(file).is_some() {
            let text = "a scan index for scans that share some of their tables";
            return Err(Cause::Unsupported(text).into());
        }
        self.link(field, budget)?;
        let (scans, base) = (scan_spans(file), file.len().next_multiple_of(4));
        let count = scans.clone().count();
        let mut list = base + self.bytes.len() + 16 * count;
        for scan in scans.clone() {
            let restarts = if scan.restart_count == 0 { 0 } else { list };
            for word in [scan.header.offset, scan.end, restarts, scan.restart_count] {
                self.add_offset(word, budget)?;
            }
            list += 4 * scan.restart_count;
        }
        for offset in scans.flat_map(ScanSpan::restarts) {
            self.add_offset(offset, budget)?;
        }
        budget.push(&mut self.fields, (field + 4, Value::Count(count)))
    }

    /// Returns the offset and bytes of each field that was written as zero, if the image ends at `end`.
    pub fn corrections(&self, end: u64) -> Result<impl Iterator<Item = (u64, [u8; 4])>> {
        let base = end.next_multiple_of(4);
        offset_field(if self.fields.is_empty() { 0 } else { base + self.bytes.len() as u64 })?;
        Ok(self.fields.iter().map(move |&(field, value)| {
            let number = match value {
                Value::Offset(index) => base + index as u64,
                Value::Count(count) => count as u64,
            };
            (field, offset_field(number).unwrap_or_default())
        }))
    }

    /// Returns the padding and the indirect data to write after an image that ends at `end`.
    pub fn tail(&self, end: u64) -> [&[u8]; 2] {
        [if self.bytes.is_empty() { &[] } else { padding(end) }, &self.bytes]
    }

    /// Completes a file, all of which must be pending in `output`.
    pub fn complete(&mut self, output: &mut Output) -> Result<()> {
        let (file, budget) = output.held();
        let tiles = marks(file).filter(|mark| mark.code == marker::DTT);
        self.add_tile_index(tiles.map(|mark| mark.offset as u64), budget)?;
        self.add_scan_index(file, budget)?;
        let end = file.len() as u64;
        for (field, bytes) in self.corrections(end)? {
            let place = usize::try_from(field).ok().and_then(|at| file.get_mut(at..at + 4));
            let place = place.ok_or(Cause::Order("the file's directory has left the encoder"))?;
            place.copy_from_slice(&bytes);
        }
        self.tail(end).iter().try_for_each(|part| output.write(part))
    }
}
