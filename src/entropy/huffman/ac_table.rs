//! Decoding the AC coefficients of a block, up to two with each lookup.
//!
//! Each lookup must wait for the one before it, and that wait is most of a decoder's time. So an
//! entry covers a small coefficient whose bits all lie in the index, and then a second symbol of
//! which only the code and the sign need to.

use super::SymbolTable;
use super::listing::{Listing, Precomputed, Slot, fill};
use super::symbols::{ZRL, extend};
use crate::dsp::simd::unroll;
use crate::entropy::{BitReader, Flaw};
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
    /// All the bits that the entry takes, and 64 less that.
    length: u8,
    drop: u8,
    /// How far the last coefficient lies past the last one read.
    advance: u8,
    /// The first of two coefficients. With one alone it is a zero at the next position, which does no harm.
    first_length: u8,
    first_advance: u8,
    first_value: i8,
    /// Added to all the entry's bits, this gives the last value, or the length of an end-of-band run.
    base: i16,
}

const UNLISTED: Entry = Entry {
    length: 0,
    drop: 0,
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
    /// Takes on a table for a scan of so many blocks.
    pub fn bind(
        &mut self,
        spec: &HuffmanSpec,
        progressive: bool,
        blocks: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        // Listing the pairs takes as long as they save in some hundreds of blocks.
        let pairs = blocks >= 512;
        let suits = |table: &AcTable| {
            table.progressive == progressive
                && (table.has_pairs || !pairs)
                && table.symbols.spec() == spec
        };
        self.load(
            suits,
            |table| spec.check().map(|()| table.rebuild(spec, progressive, pairs)),
            budget,
        )
    }
}

impl AcTable {
    /// For a sequential scan. Only for use at compile time.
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
                let first_value = if bits * 2 >= 1 << size {
                    bits as i8
                } else {
                    (bits as i32 + 1 - (1 << size)) as i8
                };
                let first = Entry {
                    first_length: (length + size) as u8,
                    first_advance,
                    first_value,
                    ..UNLISTED
                };
                self.list_last(spec, code << size | bits, first, first_advance);
                bits += 1;
            }
        }
    }

    /// Lists each symbol that can follow `first`, whose bits are `prefix` and which covers `covered` positions.
    const fn list_last(&mut self, spec: &HuffmanSpec, prefix: u32, first: Entry, covered: u8) {
        let (used, mut codes) = (first.first_length as u32, CodeWalk::new(spec));
        while let Some((symbol, code, length)) = codes.up_to(INDEX_BITS - used) {
            let (run, size) = (symbol >> 4, symbol & 15);
            let ends_band = size == 0 && symbol as u32 != ZRL;
            let extra = if ends_band && self.progressive { run } else { size };
            // The bits of an end-of-band run are its length less a power of two (Table G.1).
            let (advance, least) =
                if ends_band { (END_OF_BAND, 1 << extra) } else { (covered + run + 1, 0) };
            let (listings, mut sign) =
                (Listing::all(prefix << length | code, used + length, extra as u32, size > 0), 0);
            while sign < 2 {
                if let Some(Listing { prefix, known, length, drop, base }) = listings[sign] {
                    fill(
                        &mut self.entries,
                        prefix,
                        known,
                        Entry { length, drop, advance, base: base.wrapping_add(least), ..first },
                    );
                }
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
    /// Returns the length of the end-of-band run that starts here, or 1 if the band is coded to its
    /// end. A run of zeros that leads out of the band puts its coefficient last.
    ///
    /// At most one lookup's bits may have been taken since the last refill.
    #[inline(always)]
    pub fn read(
        &self,
        reader: &mut BitReader,
        block: &mut Block,
        [first, last]: [usize; 2],
        low_bit: u32,
        flaw: &mut Flaw,
    ) -> u32 {
        // The last position that has been read.
        let mut position = first - 1;
        loop {
            let mut entry = self.entry(reader);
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
                flaw.note(Flaw::Run, position > last);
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
    #[expect(
        clippy::trivially_copy_pass_by_ref,
        reason = "loading each field is cheaper than shifting it out of a copy"
    )]
    fn last_value(&self, reader: &BitReader) -> i16 {
        ((reader.window() >> (self.drop % 64)) as i16).wrapping_add(self.base)
    }
}
