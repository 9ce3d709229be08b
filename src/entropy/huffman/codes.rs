//! Turning symbols into codes.

use super::listing::{Precomputed, Slot};
use crate::entropy::BitCursor;
use crate::error::{Cause, Result};
use crate::limits::Budget;
use crate::syntax::extensions::ScaleTable;
use crate::syntax::{CodeWalk, HuffmanSpec, TableClass, annex_k};

/// Where an encoder's symbols go: straight into bits, or into a log until their tables are known.
pub trait SymbolSink {
    type Table: Copy;

    /// Returns the table with this [`table_index`].
    fn table(&self, index: usize) -> Self::Table;

    /// Whether another MCU fits.
    fn has_room(&self) -> bool;

    /// Writes a value. `signed_symbol` is twice its symbol, plus one if it is negative: see [`size_and_sign`].
    fn put_value(&mut self, table: Self::Table, signed_symbol: usize, value: i16);

    /// Stores pending bits. Call it every few values, for speed.
    fn drain(&mut self);
}

/// Twice the number of symbols in a table.
pub const SIGNED_SYMBOLS: usize = 512;

/// Returns twice the size of a value, plus one if it is negative. A table saves five instructions.
#[inline(always)]
pub fn size_and_sign(value: i16) -> usize {
    static TABLE: [u8; 1 << 16] = {
        let (mut table, mut index) = ([0; 1 << 16], 0);
        while index < table.len() {
            let value = index as i16;
            table[index] =
                (16 - value.unsigned_abs().leading_zeros() as u8) * 2 + value.is_negative() as u8;
            index += 1;
        }
        table
    };
    TABLE[usize::from(value as u16)].into()
}

/// Returns the index of a table's first symbol among the symbols of all eight tables.
pub fn table_index(class: TableClass, slot: u8) -> usize {
    (class as usize * 4 + usize::from(slot % 4)) * 256
}

pub const ALL_SYMBOLS: usize = 8 * 256;

/// A code and its length.
pub(super) type Code = [u32; 2];

const MISSING: Code = [0, BitCursor::POISON];

/// The codes of one table, arranged for a [`CodeWriter`].
#[derive(Clone, Copy, Debug)]
struct SignedCodes {
    /// By signed symbol. Adding a value's 16 bits gives the code and the bits that follow it.
    codes: [Code; SIGNED_SYMBOLS],
    class: TableClass,
    spec: HuffmanSpec,
}

/// Building these for each image would take a twentieth of a thumbnail's time.
static ANNEX_K: [SignedCodes; 4] = [
    SignedCodes::new(TableClass::Dc, &annex_k::DC[0]),
    SignedCodes::new(TableClass::Dc, &annex_k::DC[1]),
    SignedCodes::new(TableClass::Ac, &annex_k::AC[0]),
    SignedCodes::new(TableClass::Ac, &annex_k::AC[1]),
];

impl Precomputed for SignedCodes {
    fn annex_k() -> &'static [Self] {
        &ANNEX_K
    }
}

impl SignedCodes {
    const fn new(class: TableClass, spec: &HuffmanSpec) -> Self {
        let mut table = Self { codes: [MISSING; SIGNED_SYMBOLS], class, spec: *spec };
        table.rebuild(class, spec);
        table
    }

    const fn rebuild(&mut self, class: TableClass, spec: &HuffmanSpec) {
        self.codes = [MISSING; SIGNED_SYMBOLS];
        self.class = class;
        self.spec = *spec;
        let (codes, mut walk) = (&mut self.codes, CodeWalk::new(spec));
        while let Some((symbol, code, length)) = walk.up_to(16) {
            if matches!(class, TableClass::Ac) || symbol < 16 || symbol == ScaleTable::CHANGE {
                let size = symbol as u32 & 15;
                // A negative value is coded as itself plus 2^size - 1 (F.1.2.1.1), and comes as itself plus 2^16.
                let negative = (code << size).wrapping_add((1 << size) - 1).wrapping_sub(1 << 16);
                codes[symbol as usize * 2] = [code << size, length + size];
                codes[symbol as usize * 2 + 1] = [negative, length + size];
            }
        }
    }
}

/// The codes of all eight tables.
#[derive(Debug, Default)]
pub struct Codes {
    /// By [`table_index`] and symbol.
    plain: Vec<Code>,
    signed: [Slot<SignedCodes>; 8],
}

impl Codes {
    /// Loads one table: with `direct` for a [`CodeWriter`], and otherwise for a token log.
    pub fn load(
        &mut self,
        class: TableClass,
        slot: u8,
        spec: &HuffmanSpec,
        direct: bool,
        budget: &mut Budget,
    ) -> Result<()> {
        spec.check()?;
        let index = table_index(class, slot);
        if !direct {
            self.allocate(budget)?;
            let codes = &mut self.plain[index..][..256];
            codes.fill(MISSING);
            spec.codes()
                .for_each(|(symbol, code, length)| codes[usize::from(symbol)] = [code, length]);
            return Ok(());
        }
        let suits = |table: &SignedCodes| (table.class, &table.spec) == (class, spec);
        let build = |table: &mut SignedCodes| {
            table.rebuild(class, spec);
            Ok(())
        };
        self.signed[index / 256].load(suits, build, budget)
    }

    /// Allocates the codes for a log. A scan that refines DC coefficients loads no table, yet is logged.
    pub fn allocate(&mut self, budget: &mut Budget) -> Result<()> {
        budget.lengthen(&mut self.plain, ALL_SYMBOLS)
    }

    pub(super) fn all(&self) -> Result<&[Code; ALL_SYMBOLS]> {
        Ok(self.plain.first_chunk().ok_or(Cause::MissingCode)?)
    }
}

/// Writes the symbols of a sequential scan whose tables are known.
#[derive(Debug)]
pub struct CodeWriter<'a> {
    cursor: BitCursor<'a>,
    /// The table in each slot, looked up once and not for each block.
    tables: [&'a [Code; SIGNED_SYMBOLS]; 8],
}

impl<'a> CodeWriter<'a> {
    #[inline(always)]
    pub fn new(cursor: BitCursor<'a>, codes: &'a Codes) -> Self {
        Self { cursor, tables: codes.signed.each_ref().map(|slot| &slot.get().codes) }
    }
}

impl<'a> SymbolSink for CodeWriter<'a> {
    type Table = &'a [Code; SIGNED_SYMBOLS];

    #[inline(always)]
    fn table(&self, index: usize) -> Self::Table {
        self.tables[index / 256 % 8]
    }

    #[inline(always)]
    fn has_room(&self) -> bool {
        self.cursor.has_room()
    }

    #[inline(always)]
    fn put_value(&mut self, table: Self::Table, signed_symbol: usize, value: i16) {
        let [code, length] = table[signed_symbol % SIGNED_SYMBOLS];
        self.cursor.make_room(length);
        self.cursor.put(code.wrapping_add((value as u16).into()), length);
    }

    #[inline(always)]
    fn drain(&mut self) {
        self.cursor.drain();
    }
}
