//! Decoding a DC difference with one lookup.

use super::SymbolTable;
use super::listing::{CodeWalk, Listing, Slot, fill};
use crate::entropy::{BitReader, Flaw, rarely};
use crate::error::Result;
use crate::limits::Budget;
use crate::syntax::{HuffmanSpec, typical};

const INDEX_BITS: u32 = 9;

/// Like the last symbol of a [`BandTable`](super::BandTable)'s entry. The length is zero for what is not listed.
#[derive(Clone, Copy, Debug)]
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

static TYPICAL: [DcTable; 2] = [DcTable::new(&typical::DC[0]), DcTable::new(&typical::DC[1])];

/// The DC table of one slot.
pub type DcSlot = Slot<DcTable>;

impl Default for DcSlot {
    fn default() -> Self {
        Self::new(&TYPICAL[0])
    }
}

impl DcSlot {
    pub fn bind(&mut self, spec: &HuffmanSpec, budget: &mut Budget) -> Result<()> {
        self.load(
            &TYPICAL,
            |table| table.symbols.spec() == spec,
            || spec.check().map(|()| DcTable::new(spec)),
            budget,
        )
    }
}

impl DcTable {
    const fn new(spec: &HuffmanSpec) -> Self {
        let (mut entries, mut codes) =
            ([Entry { length: 0, drop: 0, base: 0 }; 1 << INDEX_BITS], CodeWalk::new(spec));
        while let Some((size, code, length)) = codes.next(INDEX_BITS) {
            let (listings, mut sign) = (Listing::all(code, length, size as u32, size > 0), 0);
            while sign < 2 && size < 16 {
                if let Some(Listing { prefix, known, length, drop, base }) = listings[sign] {
                    fill(&mut entries, prefix, known, Entry { length, drop, base });
                }
                sign += 1;
            }
        }
        Self { entries, symbols: SymbolTable::new(spec) }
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
