//! Decoding the differences of a lossless scan, with one lookup each (T.81 H.1.2.2).

use super::SymbolTable;
use crate::entropy::{BitReader, Flaw};
use crate::error::Result;
use crate::syntax::HuffmanSpec;

const INDEX_BITS: u32 = 11;

/// The most bits that an entry may take, so that the next index is still in the window after two.
const MAX_LENGTH: u32 = (64 - INDEX_BITS) / 2;

/// A code and the sign after it, which tell all but the low bits of a difference.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(4))]
struct Entry {
    /// All the bits that the difference takes, or zero if it is not listed; and 64 less that.
    length: u8,
    drop: u8,
    /// Added to all those bits, this gives the difference.
    base: i16,
}

/// A table of a lossless scan, arranged for decoding.
#[derive(Debug)]
pub struct DifferenceTable {
    entries: [Entry; 1 << INDEX_BITS],
    symbols: SymbolTable,
}

impl Default for DifferenceTable {
    fn default() -> Self {
        Self { entries: [Entry::default(); 1 << INDEX_BITS], symbols: SymbolTable::default() }
    }
}

impl DifferenceTable {
    /// The most bits that a difference takes.
    pub const MAX_BITS: usize = 31;

    pub fn load(&mut self, spec: &HuffmanSpec) -> Result<()> {
        if !self.symbols.load(spec)? {
            return Ok(());
        }
        self.entries.fill(Entry::default());
        for (symbol, code, length) in spec.codes() {
            let (size, sign_bits) = (u32::from(symbol), u32::from(symbol > 0));
            if size >= 16 || length + sign_bits > INDEX_BITS || length + size > MAX_LENGTH {
                continue;
            }
            let (spare, length) = (INDEX_BITS - length - sign_bits, (length + size) as u8);
            for sign in 0..=sign_bits {
                let least = if sign == 0 { 1 - (1 << size) } else { 0 };
                let base = (least - (code << size) as i32) as i16;
                self.entries[((code << sign_bits | sign) as usize) << spare..][..1 << spare]
                    .fill(Entry { length, drop: 64 - length, base });
            }
        }
        Ok(())
    }

    /// Reads a difference, modulo 2^16. With `REFILLS` the window is topped up on the way, which
    /// every second call must do.
    #[inline(always)]
    pub fn read<const REFILLS: bool>(&self, reader: &mut BitReader, flaw: &mut Flaw) -> i16 {
        let entry = &self.entries[(reader.window() >> (64 - INDEX_BITS)) as usize];
        if entry.length == 0 {
            let difference = self.symbols.read_difference(reader, flaw);
            reader.refill();
            return difference as i16;
        }
        if REFILLS {
            reader.refill();
        }
        let bits = reader.window() >> (entry.drop % 64);
        reader.skip(entry.length.into());
        (bits as i16).wrapping_add(entry.base)
    }
}
