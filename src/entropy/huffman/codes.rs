//! Turning symbols into codes.

use crate::entropy::BitCursor;
use crate::error::Result;
use crate::limits::Budget;
use crate::syntax::{HuffmanSpec, TableClass};

/// Where an encoder's symbols go: straight into bits, or into a log until their tables are known.
pub trait SymbolSink {
    /// Whether another MCU fits.
    fn has_room(&self) -> bool;

    /// Takes a symbol of the table with this [`table_index`], and the `count` bits that follow its code.
    fn put(&mut self, table: usize, symbol: u32, bits: u32, count: u32);

    /// Must follow every second `put`.
    fn drain(&mut self);
}

/// The place of a table's first symbol among those of all eight tables.
#[must_use]
pub fn table_index(class: TableClass, slot: u8) -> usize {
    (class as usize * 4 + usize::from(slot % 4)) * 256
}

pub(super) const ALL_SYMBOLS: usize = 8 * 256;

/// A code and its length.
pub(super) type Code = [u32; 2];

/// The codes of all eight tables.
#[derive(Debug, Default)]
pub struct Codes {
    codes: Vec<Code>,
}

impl Codes {
    /// Takes on one table. With `sized`, each code leaves room for the bits that its size calls for,
    /// and sizes that 8-bit samples cannot have get no code.
    pub fn load(
        &mut self,
        class: TableClass,
        slot: u8,
        spec: &HuffmanSpec,
        sized: bool,
        budget: &mut Budget,
    ) -> Result<()> {
        spec.check()?;
        budget.lengthen(&mut self.codes, ALL_SYMBOLS)?;
        let codes = &mut self.codes[table_index(class, slot)..][..256];
        codes.fill([0, BitCursor::POISON]);
        for (symbol, code, length) in spec.codes() {
            let size = u32::from(if class == TableClass::Dc { symbol } else { symbol & 15 });
            if !sized {
                codes[usize::from(symbol)] = [code, length];
            } else if size <= 11 {
                codes[usize::from(symbol)] = [code << size, length + size];
            }
        }
        Ok(())
    }

    /// Empty before the first [`Self::load`].
    pub(super) fn all(&self) -> &[Code; ALL_SYMBOLS] {
        static NONE: [Code; ALL_SYMBOLS] = [[0; 2]; ALL_SYMBOLS];
        self.codes.first_chunk().unwrap_or(&NONE)
    }
}

/// Writes the symbols of a sequential scan of 8-bit samples, with `sized` codes.
#[derive(Debug)]
pub struct CodeWriter<'a> {
    cursor: BitCursor<'a>,
    codes: &'a [Code; ALL_SYMBOLS],
}

impl<'a> CodeWriter<'a> {
    #[must_use]
    #[inline(always)]
    pub fn new(cursor: BitCursor<'a>, codes: &'a Codes) -> Self {
        Self { cursor, codes: codes.all() }
    }
}

impl SymbolSink for CodeWriter<'_> {
    #[inline(always)]
    fn has_room(&self) -> bool {
        self.cursor.has_room()
    }

    #[inline(always)]
    fn put(&mut self, table: usize, symbol: u32, bits: u32, _count: u32) {
        let [code, length] = self.codes[(table + symbol as usize) % ALL_SYMBOLS];
        self.cursor.put(code | bits, length);
    }

    #[inline(always)]
    fn drain(&mut self) {
        self.cursor.drain();
    }
}
