//! Decoding the AC coefficients of a block, up to two with each lookup.
//!
//! Each lookup depends on the previous one, and that latency is most of a decoder's time. So an entry covers a
//! small coefficient whose bits all lie in the index, and a second symbol of which only the code and the sign
//! must. See [`LookupEntry`] for how the second value is computed.
//!
//! With Table K.5, the bits `00 1 01 10` are 1 and then 2, with no zeros between. Their entries have
//! `first_length` 3, `first_advance` 1, `first_value` 1, `length` 7, `advance` 2, and `base` 2 - 0b0010110.

use super::SymbolTable;
use super::listing::{LookupEntry, MAX_LISTED_BITS, Precomputed, Slot, fill};
use super::symbols::{ZRL, extend};
use crate::dsp::simd::unroll;
use crate::entropy::{BitReader, CodeError};
use crate::error::Result;
use crate::image::Block;
use crate::limits::Budget;
use crate::syntax::{CodeWalk, HuffmanSpec, annex_k};

const INDEX_BITS: u32 = 11;

/// Values of [`Entry::advance`] that lead past any band, so the loop has a single exit.
const END_OF_BAND: u8 = 128;
const TOO_LONG: u8 = 255;

#[derive(Clone, Copy, Debug)]
#[repr(C, align(8))]
struct Entry {
    /// The bits consumed, and 64 - `length`.
    length: u8,
    shift: u8,
    /// The zigzag distance from the previous coefficient to the entry's last one.
    advance: u8,
    /// The first of two coefficients. A single entry stores a harmless zero at the next position.
    first_length: u8,
    first_advance: u8,
    first_value: i8,
    /// Added to the consumed bits, this gives the last value, or the length of an end-of-band run.
    base: i16,
}

const UNLISTED: Entry = Entry {
    length: 0,
    shift: 0,
    advance: TOO_LONG,
    first_length: 0,
    first_advance: 1,
    first_value: 0,
    base: 0,
};

/// An AC table, arranged for decoding.
#[derive(Clone, Copy, Debug)]
pub struct AcTable {
    entries: [Entry; 1 << INDEX_BITS],
    symbols: SymbolTable,
    progressive: bool,
    has_pairs: bool,
}

static ANNEX_K: [AcTable; 2] = [AcTable::new(&annex_k::AC[0]), AcTable::new(&annex_k::AC[1])];

/// The AC table of one slot.
pub type AcSlot = Slot<AcTable>;

impl Precomputed for AcTable {
    fn annex_k() -> &'static [Self] {
        &ANNEX_K
    }
}

impl AcSlot {
    /// Loads a table for a scan of `blocks` blocks.
    pub fn bind(
        &mut self,
        spec: &HuffmanSpec,
        progressive: bool,
        blocks: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        // Building the pair entries pays off only after some hundreds of blocks.
        let pairs = blocks >= 512;
        let suits = |table: &AcTable| {
            table.progressive == progressive
                && (table.has_pairs || !pairs)
                && table.symbols.spec == *spec
        };
        let build =
            |table: &mut AcTable| spec.check().map(|()| table.rebuild(spec, progressive, pairs));
        self.load(suits, build, budget)
    }
}

impl AcTable {
    /// Builds a table for sequential scans. Only for use at compile time, since it is large.
    const fn new(spec: &HuffmanSpec) -> Self {
        let (entries, symbols) = ([UNLISTED; 1 << INDEX_BITS], SymbolTable::new(spec));
        let mut table = Self { entries, symbols, progressive: false, has_pairs: true };
        table.rebuild(spec, false, true);
        table
    }

    const fn rebuild(&mut self, spec: &HuffmanSpec, progressive: bool, has_pairs: bool) {
        fill(&mut self.entries, 0, 0, UNLISTED);
        self.symbols = SymbolTable::new(spec);
        self.progressive = progressive;
        self.has_pairs = has_pairs;
        self.list_last(spec, 0, UNLISTED, 0);
        let mut codes = CodeWalk::new(spec);
        while let Some((symbol, code, length)) = codes.up_to(if has_pairs { INDEX_BITS } else { 0 })
        {
            let (first_advance, size, mut bits) = ((symbol >> 4) + 1, symbol as u32 & 15, 0);
            let can_lead =
                length + size < INDEX_BITS && size < 8 && (size > 0 || symbol as u32 == ZRL);
            while can_lead && bits < 1 << size {
                let offset = if bits * 2 >= 1 << size { 0 } else { 1 - (1 << size) };
                let first_value = (bits as i32 + offset) as i8;
                let first_length = (length + size) as u8;
                let first = Entry { first_length, first_advance, first_value, ..UNLISTED };
                self.list_last(spec, code << size | bits, first, first_advance);
                bits += 1;
            }
        }
    }

    /// Fills the entries of each symbol that can follow `first`, which has the bits `prefix` and advances by
    /// `covered` positions.
    const fn list_last(&mut self, spec: &HuffmanSpec, prefix: u32, first: Entry, covered: u8) {
        let (used, mut codes) = (first.first_length as u32, CodeWalk::new(spec));
        while let Some((symbol, code, length)) = codes.up_to(INDEX_BITS - used) {
            let (run, size) = (symbol >> 4, symbol & 15);
            let ends_band = size == 0 && symbol as u32 != ZRL;
            let extra = if ends_band && self.progressive { run } else { size };
            // The bits of an end-of-band run are its length less a power of two (Table G.1).
            let (advance, least) =
                if ends_band { (END_OF_BAND, 1 << extra) } else { (covered + run + 1, 0) };
            let (code, length, extra) = (prefix << length | code, used + length, extra as u32);
            let (signs, mut sign) = (if size > 0 { 2 } else { 1 }, 0);
            while sign < signs && length + extra <= MAX_LISTED_BITS {
                let LookupEntry { prefix, known, length, shift, base } =
                    LookupEntry::new(code, length, extra, if size > 0 { Some(sign) } else { None });
                let entry =
                    Entry { length, shift, advance, base: base.wrapping_add(least), ..first };
                fill(&mut self.entries, prefix, known, entry);
                sign += 1;
            }
        }
    }

    #[inline(always)]
    fn entry(&self, reader: &BitReader) -> &Entry {
        &self.entries[(reader.window() >> (64 - INDEX_BITS)) as usize]
    }

    /// Reads positions `first` to `last` of a block in which they are zero (F.2.2.2, G.2).
    ///
    /// Returns the length of the end-of-band run that starts here, or 1 if the band is coded to its end. If a run
    /// of zeros overshoots the band, its coefficient is stored at `last`.
    ///
    /// At most one lookup's bits may have been taken since the last refill.
    #[inline(always)]
    pub fn read(
        &self,
        reader: &mut BitReader,
        block: &mut Block,
        [first, last]: [usize; 2],
        low_bit: u32,
        flaw: &mut CodeError,
    ) -> u32 {
        debug_assert!(first > 0 && last < 64);
        // The last position that has been read.
        let mut position = first - 1;
        loop {
            let mut entry = self.entry(reader);
            // The fast path: entries that end before `last`, with one refill for every three.
            'listed: loop {
                unroll!(step in ..3 => {
                    let target = position + usize::from(entry.advance);
                    if target >= last {
                        break 'listed;
                    }
                    block[(position + usize::from(entry.first_advance)) % 64] = i16::from(entry.first_value) << low_bit;
                    block[target % 64] = entry.last_value(reader) << low_bit;
                    reader.skip(entry.length.into());
                    position = target;
                    entry = self.entry(reader);
                    if step == 1 {
                        reader.refill();
                    }
                });
            }

            // The slow path: an end of band, a code too long for the index, or an entry that reaches `last`.
            let first_target = position + usize::from(entry.first_advance);
            let value;
            if entry.advance == END_OF_BAND && first_target < last {
                block[first_target % 64] = i16::from(entry.first_value) << low_bit;
                let run = entry.last_value(reader);
                reader.skip(entry.length.into());
                return (run as u16).into();
            } else if entry.advance == TOO_LONG {
                let symbol = self.symbols.read(reader, flaw);
                let (run, size) = (symbol >> 4, symbol & 15);
                if size == 0 && symbol != ZRL {
                    let extra = if self.progressive { run } else { 0 };
                    return (1 << extra) + reader.take(extra) as u32;
                }
                position = position + run as usize + 1;
                value = extend(reader.take(size), size) as i16;
            } else if first_target >= last && entry.first_length != 0 {
                // The first coefficient ends the band, and the bits after it are the next block's.
                position = first_target;
                value = entry.first_value.into();
                reader.skip(entry.first_length.into());
            } else {
                block[first_target % 64] = i16::from(entry.first_value) << low_bit;
                position += usize::from(entry.advance);
                value = entry.last_value(reader);
                reader.skip(entry.length.into());
                if entry.advance == END_OF_BAND {
                    return (value as u16).into();
                }
            }
            if value != 0 {
                block[position.min(last) % 64] = value << low_bit;
                flaw.note(CodeError::Run, position > last);
            }
            if position >= last {
                return 1;
            }
            reader.refill();
        }
    }
}

impl Entry {
    #[inline(always)]
    #[expect(clippy::trivially_copy_pass_by_ref, reason = "field loads beat shifts of a copy")]
    fn last_value(&self, reader: &BitReader) -> i16 {
        ((reader.window() >> (self.shift % 64)) as i16).wrapping_add(self.base)
    }
}
