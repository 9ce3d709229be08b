//! Decoding a DC difference with one lookup.

use super::{SymbolTable, listing};
use crate::entropy::{BitReader, Flaw, rarely};
use crate::error::Result;
use crate::syntax::HuffmanSpec;

const INDEX_BITS: u32 = 9;

/// Like the last symbol of a [`BandTable`](super::BandTable)'s entry. The length is zero for what is not listed.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(4))]
struct Entry {
    length: u8,
    drop: u8,
    base: i16,
}

/// A DC table, arranged for decoding.
#[derive(Debug)]
pub struct DcTable {
    entries: [Entry; 1 << INDEX_BITS],
    symbols: SymbolTable,
}

impl Default for DcTable {
    fn default() -> Self {
        Self { entries: [Entry::default(); 1 << INDEX_BITS], symbols: SymbolTable::default() }
    }
}

impl DcTable {
    pub fn load(&mut self, spec: &HuffmanSpec) -> Result<()> {
        if !self.symbols.load(spec)? {
            return Ok(());
        }
        self.entries.fill(Entry::default());
        for (size, code, length) in spec.codes().filter(|&(size, ..)| size < 16) {
            let size = u32::from(size);
            for (range, base) in listing(INDEX_BITS, code, length, size, size > 0) {
                self.entries[range].fill(Entry {
                    length: (length + size) as u8,
                    drop: (64 - length - size) as u8,
                    base,
                });
            }
        }
        Ok(())
    }

    /// Reads a difference, modulo 2^16, and leaves the reader as [`BandTable::read`](super::BandTable::read) needs it.
    #[inline(always)]
    pub fn read(&self, reader: &mut BitReader, flaw: &mut Flaw) -> i16 {
        let entry = &self.entries[(reader.window() >> (64 - INDEX_BITS)) as usize];
        reader.refill();
        if entry.length == 0 {
            rarely();
            let difference = self.symbols.read_difference(reader, flaw);
            reader.refill();
            return difference as i16;
        }
        let difference = ((reader.window() >> (entry.drop % 64)) as i16).wrapping_add(entry.base);
        reader.skip(entry.length.into());
        difference
    }
}
