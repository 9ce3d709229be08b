//! Decoding Huffman codes to a row of differences (T.81 H.2).

use std::ops::Range;

use arrayvec::ArrayVec;

use super::mcu::McuLayout;
use crate::entropy::huffman::LosslessTable;
use crate::entropy::{BitReader, CodeError, ScanBuffer};
use crate::error::Result;
use crate::limits::Budget;
use crate::process::{Decoded, Quirks, ScanStart};
use crate::syntax::TableClass;

/// The most differences between checks for a bad code. A bad batch is reread one MCU at a time.
const BATCH: usize = 256;

/// The most bits that a difference takes.
const MAX_BITS: usize = 32;

/// Decodes the MCUs of one scan.
#[derive(Debug, Default)]
pub struct HuffmanDecoder {
    /// The distinct tables of the scan.
    tables: Vec<LosslessTable>,
    /// For each difference in an MCU row, the index of its table.
    indices: Vec<u8>,
    units: usize,
}

impl HuffmanDecoder {
    pub fn start(
        &mut self,
        start: ScanStart,
        layout: &McuLayout,
        quirks: Quirks,
        budget: &mut Budget,
    ) -> Result<()> {
        let (mut indices, mut slots) = ([0; 4], ArrayVec::<u8, 4>::new());
        for part in &layout.parts {
            if !slots.contains(&part.table) {
                let spec = start.huffman(TableClass::Dc, part.table)?;
                spec.check()?;
                budget.lengthen(&mut self.tables, slots.len() + 1)?;
                self.tables[slots.len()].rebuild(spec);
                self.tables[slots.len()].set_bits_after_16(quirks.legacy_dng);
                slots.push(part.table);
            }
        }
        self.tables.truncate(slots.len());
        for (index, slot) in (0..).zip(slots) {
            indices[usize::from(slot)] = index;
        }
        self.units = layout.units;
        layout.list_tables(&mut self.indices, indices, budget)
    }

    /// Decodes MCUs in batches that cannot run past the staged bytes, and singly where they might.
    #[inline(always)]
    pub fn decode(
        &self,
        buffer: &mut ScanBuffer,
        columns: Range<usize>,
        row: &mut [u16],
    ) -> Decoded {
        let (mut decoded, mut batch) = (Decoded::default(), BATCH / self.units);
        while decoded.mcus < columns.len() && decoded.fault.is_none() {
            let safe = buffer.unread() * 8 / (MAX_BITS * self.units);
            let count = safe.clamp(1, batch).min(columns.len() - decoded.mcus);
            let first = (columns.start + decoded.mcus) * self.units;
            let range = first..first + count * self.units;
            let (indices, differences) = (&self.indices[range.clone()], &mut row[range]);
            let (position, flaw) = if let [table] = &self.tables[..] {
                read(buffer, indices, differences, |_| table)
            } else {
                read(buffer, indices, differences, |index| &self.tables[usize::from(index)])
            };
            if flaw != CodeError::None && count > 1 {
                batch = 1;
            } else if decoded.accept(buffer, position, flaw) {
                decoded.mcus = decoded.mcus + count - 1;
                buffer.position = position;
            } else {
                break;
            }
        }
        decoded
    }
}

/// Fills `differences`, and returns the bit position after them. One refill serves two differences.
#[inline(always)]
fn read<'a>(
    buffer: &ScanBuffer,
    indices: &[u8],
    differences: &mut [u16],
    table: impl Fn(u8) -> &'a LosslessTable,
) -> (usize, CodeError) {
    let (mut reader, mut flaw) = (BitReader::new(buffer), CodeError::None);
    let (pairs, last) = differences.as_chunks_mut();
    let (index_pairs, last_index) = indices.as_chunks();
    for ([first, second], &[first_index, second_index]) in pairs.iter_mut().zip(index_pairs) {
        *first = table(first_index).read(&mut reader, &mut flaw).cast_unsigned();
        *second = table(second_index).read_second(&mut reader, &mut flaw).cast_unsigned();
    }
    if let ([last], &[index]) = (last, last_index) {
        *last = table(index).read(&mut reader, &mut flaw).cast_unsigned();
    }
    (reader.position(), flaw)
}
