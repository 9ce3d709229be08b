//! Decoding a DC or lossless difference with one lookup.

use super::SymbolTable;
use super::listing::{LookupEntry, MAX_LISTED_BITS, Precomputed, Slot, fill};
use crate::entropy::{BitReader, CodeError, rarely};
use crate::error::Result;
use crate::limits::Budget;
use crate::syntax::extensions::{ScaleCode, ScaleTable};
use crate::syntax::{CodeWalk, HuffmanSpec, annex_k};

/// See [`LookupEntry`]. A `length` of zero sends the decoder to the [`SymbolTable`].
#[derive(Clone, Copy, Debug)]
#[repr(C, align(4))]
struct Entry {
    length: u8,
    shift: u8,
    base: i16,
}

/// A table of differences, arranged for decoding. No entry takes more than `LONGEST` bits.
#[derive(Clone, Copy, Debug)]
pub struct DifferenceTable<const ENTRIES: usize, const LONGEST: u32> {
    entries: [Entry; ENTRIES],
    symbols: SymbolTable,
}

/// Small, and short enough for AC coefficients to follow without a refill.
pub type DcTable = DifferenceTable<512, MAX_LISTED_BITS>;

/// Two lookups after a refill leave a whole index in the window: 64 - 2 * 26 >= 11.
pub type LosslessTable = DifferenceTable<2048, 26>;

static ANNEX_K: [DcTable; 2] = [DcTable::new(&annex_k::DC[0]), DcTable::new(&annex_k::DC[1])];

/// The DC table of one slot.
pub type DcSlot = Slot<DcTable>;

impl Precomputed for DcTable {
    fn annex_k() -> &'static [Self] {
        &ANNEX_K
    }
}

impl Default for LosslessTable {
    fn default() -> Self {
        Self { entries: [Self::UNLISTED; _], symbols: SymbolTable::default() }
    }
}

impl DcSlot {
    pub fn bind(&mut self, spec: &HuffmanSpec, budget: &mut Budget) -> Result<()> {
        let build = |table: &mut DcTable| spec.check().map(|()| table.rebuild(spec));
        self.load(|table| table.symbols.spec == *spec, build, budget)
    }
}

impl<const ENTRIES: usize, const LONGEST: u32> DifferenceTable<ENTRIES, LONGEST> {
    const INDEX_BITS: u32 = ENTRIES.ilog2();

    const UNLISTED: Entry = Entry { length: 0, shift: 0, base: 0 };

    const fn new(spec: &HuffmanSpec) -> Self {
        let mut table =
            Self { entries: [Self::UNLISTED; ENTRIES], symbols: SymbolTable::new(spec) };
        table.rebuild(spec);
        table
    }

    /// Overwrites the table. `spec` must have passed [`HuffmanSpec::check`].
    pub const fn rebuild(&mut self, spec: &HuffmanSpec) {
        fill(&mut self.entries, 0, 0, Self::UNLISTED);
        self.symbols = SymbolTable::new(spec);
        let mut codes = CodeWalk::new(spec);
        while let Some((size, code, length)) = codes.up_to(Self::INDEX_BITS) {
            let (size, mut sign) = (size as u32, 0);
            while sign <= size && sign < 2 && size < 16 && length + size <= LONGEST {
                let LookupEntry { prefix, known, length, shift, base } =
                    LookupEntry::new(code, length, size, if size > 0 { Some(sign) } else { None });
                fill(&mut self.entries, prefix, known, Entry { length, shift, base });
                sign += 1;
            }
        }
    }

    /// Sets whether magnitude bits follow the code of size 16, contrary to T.81 H.1.2.2.
    pub fn set_bits_after_16(&mut self, follow: bool) {
        self.symbols.size_without_bits = 16 + u8::from(follow);
    }

    /// Reads a difference, modulo 2^16. [`AcTable::read`](super::AcTable::read) can follow without a refill.
    #[inline(always)]
    pub fn read(&self, reader: &mut BitReader, flaw: &mut CodeError) -> i16 {
        self.read_one::<true>(reader, flaw)
    }

    /// Reads the code of a new scale, if one comes next (T.84 C.5).
    #[inline]
    pub fn read_scale_change(
        &self,
        reader: &mut BitReader,
        flaw: &mut CodeError,
    ) -> Option<ScaleCode> {
        let mut ahead = *reader;
        (self.symbols.read(&mut ahead, flaw) == ScaleTable::CHANGE.into()).then(|| {
            let code = ahead.take(ScaleTable::CODE_BITS) as u8;
            flaw.note(CodeError::Code, code == 0);
            *reader = ahead;
            code
        })
    }

    /// Reads the difference that follows one from [`Self::read`], which spares a refill.
    #[inline(always)]
    pub fn read_second(&self, reader: &mut BitReader, flaw: &mut CodeError) -> i16 {
        self.read_one::<false>(reader, flaw)
    }

    #[inline(always)]
    fn read_one<const REFILLS: bool>(&self, reader: &mut BitReader, flaw: &mut CodeError) -> i16 {
        let entry = &self.entries[(reader.window() >> (64 - Self::INDEX_BITS)) as usize];
        if REFILLS {
            reader.refill();
        }
        if entry.length == 0 {
            rarely();
            let difference = self.symbols.read_difference(reader, flaw);
            reader.refill();
            return difference as i16;
        }
        let difference = ((reader.window() >> (entry.shift % 64)) as i16).wrapping_add(entry.base);
        reader.skip(entry.length.into());
        difference
    }
}
