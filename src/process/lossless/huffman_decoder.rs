//! From Huffman codes to a row of differences (T.81 H.2).

use std::ops::Range;

use super::mcu::McuLayout;
use crate::entropy::huffman::DifferenceTable;
use crate::entropy::{BitReader, Flaw, Staging};
use crate::error::Result;
use crate::limits::Budget;
use crate::process::{Decoded, ScanStart};
use crate::syntax::TableClass;

/// The most differences between two checks for a bad code, after which they are read again.
const BATCH: usize = 256;

/// Decodes the MCUs of one scan.
#[derive(Debug, Default)]
pub struct HuffmanDecoder {
    tables: Vec<DifferenceTable>,
    /// The table of each difference in a row of MCUs.
    slots: Vec<u8>,
    /// The table of them all, if they have but one.
    only_slot: Option<u8>,
    units: usize,
}

impl HuffmanDecoder {
    pub fn start(
        &mut self,
        start: ScanStart,
        layout: &McuLayout,
        budget: &mut Budget,
    ) -> Result<()> {
        for part in &layout.parts {
            let (spec, slot) =
                (start.huffman(TableClass::Dc, part.table)?, usize::from(part.table));
            budget.lengthen(&mut self.tables, slot + 1)?;
            self.tables[slot].load(spec)?;
        }
        let first = layout.parts[0].table;
        self.only_slot = layout.parts.iter().all(|part| part.table == first).then_some(first);
        self.units = layout.units;
        layout.list_tables(&mut self.slots, budget)
    }

    /// Decodes MCUs in batches that cannot run past the staged bytes, and singly where they might.
    #[inline(always)]
    pub fn decode(&self, staging: &mut Staging, columns: Range<usize>, row: &mut [u16]) -> Decoded {
        let (mut decoded, mut batch) = (Decoded::default(), BATCH / self.units);
        while decoded.mcus < columns.len() && decoded.fault.is_none() {
            let safe = staging.unread() * 8 / (DifferenceTable::MAX_BITS * self.units);
            let count = safe.clamp(1, batch).min(columns.len() - decoded.mcus);
            let first = (columns.start + decoded.mcus) * self.units;
            let range = first..first + count * self.units;
            let (slots, differences) = (&self.slots[range.clone()], &mut row[range]);
            let (position, flaw) = if let Some(slot) = self.only_slot {
                let table = &self.tables[usize::from(slot)];
                read(staging, slots, differences, |_| table)
            } else {
                read(staging, slots, differences, |slot| &self.tables[usize::from(slot)])
            };
            if flaw != Flaw::None && count > 1 {
                batch = 1;
            } else if decoded.accept(staging, position, flaw) {
                (decoded.mcus, staging.position) = (decoded.mcus + count - 1, position);
            } else {
                break;
            }
        }
        decoded
    }
}

/// Fills `differences`, and returns the position after them.
#[inline(always)]
fn read<'a>(
    staging: &Staging,
    slots: &[u8],
    differences: &mut [u16],
    table: impl Fn(u8) -> &'a DifferenceTable,
) -> (usize, Flaw) {
    let (mut reader, mut flaw) = (BitReader::new(staging), Flaw::None);
    let ((pairs, last), (slot_pairs, last_slot)) = (differences.as_chunks_mut(), slots.as_chunks());
    for ([first, second], &[first_slot, second_slot]) in pairs.iter_mut().zip(slot_pairs) {
        *first = table(first_slot).read::<true>(&mut reader, &mut flaw).cast_unsigned();
        *second = table(second_slot).read::<false>(&mut reader, &mut flaw).cast_unsigned();
    }
    if let ([last], &[slot]) = (last, last_slot) {
        *last = table(slot).read::<true>(&mut reader, &mut flaw).cast_unsigned();
    }
    (reader.position(), flaw)
}
