//! Encoding a row of differences as Huffman codes (T.81 H.1.2.2).
//!
//! Differences are cheaper to recompute than to store, so optimal tables take two passes over a scan: one to
//! count the sizes, and one to write.

use super::mcu::McuLayout;
use crate::entropy::huffman::optimal_table;
use crate::entropy::{BitCursor, BitWriter};
use crate::error::{Cause, Result};
use crate::io::Output;
use crate::process::EncodeContext;
use crate::syntax::{TableClass, marker};

/// Differences taken at a time: their codes fit the room that a [`BitCursor`] has.
const BATCH: usize = 1024;

/// A symbol is its table's slot times this, plus the size of its difference.
const SIZES: usize = 32;
const SYMBOLS: usize = 4 * SIZES;

/// Separate counters for neighbouring differences, so that their increments do not depend on each other.
const TALLIES: usize = 4;

/// Encodes the MCUs of one scan.
#[derive(Debug, Default)]
pub struct HuffmanEncoder {
    bits: BitWriter,
    /// The table of each difference in a row of MCUs.
    slots: Vec<u8>,
    /// For each symbol, its code with room for the bits that follow, and the length of both.
    codes: Vec<[u32; 2]>,
    counts: Vec<[u64; TALLIES]>,
}

impl HuffmanEncoder {
    pub fn start(&mut self, layout: &McuLayout, output: &mut Output) -> Result<()> {
        self.bits.reset();
        output.budget.zeroed(&mut self.codes, SYMBOLS)?;
        output.budget.zeroed(&mut self.counts, SYMBOLS)?;
        layout.list_tables(&mut self.slots, [0, 1, 2, 3], &mut output.budget)
    }

    #[inline(always)]
    pub fn count(&mut self, row: &[u16]) {
        let (counts, mut symbols) = (&mut self.counts[..SYMBOLS], [0; BATCH]);
        for (differences, slots) in row.chunks(BATCH).zip(self.slots.chunks(BATCH)) {
            for ((symbol, &difference), &slot) in symbols.iter_mut().zip(differences).zip(slots) {
                *symbol = split(difference, slot).0;
            }
            let (groups, rest) = symbols[..differences.len()].as_chunks::<TALLIES>();
            for group in groups {
                for (tally, &symbol) in group.iter().enumerate() {
                    counts[usize::from(symbol) % SYMBOLS][tally] += 1;
                }
            }
            for &symbol in rest {
                counts[usize::from(symbol) % SYMBOLS][0] += 1;
            }
        }
    }

    /// Installs the optimal tables for what was counted.
    pub fn build_tables(&self, scan: usize, context: &mut EncodeContext) {
        for (class, slot) in context.plan.entropy_tables(scan) {
            let sizes = &self.counts[usize::from(slot) * SIZES..][..SIZES];
            let counts = std::array::from_fn(|size| sizes.get(size).map_or(0, |c| c.iter().sum()));
            context.headers.install(class, slot, &optimal_table(&counts));
        }
    }

    /// Writes the scan's header, and loads its tables.
    pub fn write_header(&mut self, scan: usize, context: &mut EncodeContext) -> Result<()> {
        context.write_scan_header(scan)?;
        self.codes.fill([0, BitCursor::POISON]);
        for (_, slot) in context.plan.entropy_tables(scan) {
            let Some(spec) = context.headers.huffman(context.plan, TableClass::Dc, slot) else {
                continue;
            };
            spec.check()?;
            for (size, code, length) in spec.codes().filter(|&(size, ..)| size <= 16) {
                self.codes[usize::from(slot) * SIZES + usize::from(size)] =
                    [code << (size % 16), length + u32::from(size % 16)];
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn write(&mut self, row: &[u16], output: &mut Output) -> Result<()> {
        let (codes, mut symbols, mut extras) = (&self.codes[..SYMBOLS], [0; BATCH], [0; BATCH]);
        let code = |symbol: u8, extra: u16| {
            let [code, length] = codes[usize::from(symbol) % SYMBOLS];
            (code | u32::from(extra), length)
        };
        for (differences, slots) in row.chunks(BATCH).zip(self.slots.chunks(BATCH)) {
            let outputs = symbols.iter_mut().zip(&mut extras);
            for (((symbol, extra), &difference), &slot) in outputs.zip(differences).zip(slots) {
                (*symbol, *extra) = split(difference, slot);
            }
            let mut cursor = self.bits.cursor(output)?;
            let (pairs, last) = symbols[..differences.len()].as_chunks::<2>();
            for (symbols, extras) in pairs.iter().zip(extras.as_chunks::<2>().0) {
                let (first, second) = (code(symbols[0], extras[0]), code(symbols[1], extras[1]));
                cursor.put(first.0, first.1);
                if first.1.wrapping_add(second.1) > 56 {
                    cursor.drain();
                }
                cursor.put(second.0, second.1);
                cursor.drain();
            }
            if let &[symbol] = last {
                let (bits, length) = code(symbol, extras[differences.len() - 1]);
                cursor.put(bits, length);
                cursor.drain();
            }
        }
        if self.bits.is_poisoned() { Err(Cause::MissingCode.into()) } else { Ok(()) }
    }

    /// Ends a restart interval with the marker that has this number.
    pub fn restart(&mut self, number: u8, output: &mut Output) -> Result<()> {
        self.bits.finish(output)?;
        output.marker(marker::RST0 + number % 8)
    }

    /// Ends the scan.
    pub fn finish(&mut self, scan: usize, context: &mut EncodeContext) -> Result<()> {
        self.bits.finish(context.output)?;
        context.write_scan_trailer(scan)
    }
}

/// Returns a difference's symbol, and the bits that follow its code. Size 16 has none.
///
/// The size is read off the exponent of a float, because that vectorises where counting zeros does not.
#[inline(always)]
#[expect(clippy::cast_possible_truncation, reason = "the exponent is small")]
fn split(difference: u16, slot: u8) -> (u8, u16) {
    let magnitude = difference.cast_signed().unsigned_abs();
    let sign = difference.cast_signed() >> 15;
    let size = ((f32::from(magnitude) + 0.5).to_bits() >> 23).wrapping_sub(126) as u8;
    let ones = [1, 2, 4, 8].iter().fold(magnitude, |ones, shift| ones | ones >> shift);
    let bits = magnitude ^ ones & sign.cast_unsigned();
    (slot.wrapping_mul(SIZES as u8) | size, if magnitude == 1 << 15 { 0 } else { bits })
}
