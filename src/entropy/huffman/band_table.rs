//! Decoding the AC coefficients of a block, up to two with each lookup.
//!
//! Each lookup must wait for the one before it, and that wait is most of a decoder's time. So an
//! entry covers a small coefficient whose bits all lie in the index, and then a second symbol of
//! which only the code and the sign need to.

use super::{SymbolTable, ZRL, extend, listing};
use crate::dsp::simd::unroll;
use crate::entropy::{BitReader, Flaw};
use crate::error::Result;
use crate::image::Block;
use crate::syntax::HuffmanSpec;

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

/// What the entries of a table are built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Shape {
    progressive: bool,
    pairs: bool,
}

/// An AC table, arranged for decoding.
#[derive(Debug)]
pub struct BandTable {
    entries: [Entry; 1 << INDEX_BITS],
    shape: Option<Shape>,
    pub symbols: SymbolTable,
}

impl Default for BandTable {
    fn default() -> Self {
        Self { entries: [UNLISTED; 1 << INDEX_BITS], shape: None, symbols: SymbolTable::default() }
    }
}

impl BandTable {
    /// Takes on a table for [`Self::symbols`] alone.
    pub fn load_symbols(&mut self, spec: &HuffmanSpec) -> Result<()> {
        if self.symbols.load(spec)? {
            self.shape = None;
        }
        Ok(())
    }

    /// Takes on a table for a scan of so many blocks.
    pub fn load(&mut self, spec: &HuffmanSpec, progressive: bool, blocks: usize) -> Result<()> {
        self.load_symbols(spec)?;
        // Listing the pairs takes as long as they save in some hundreds of blocks.
        let shape = Shape { progressive, pairs: blocks >= 512 };
        if self.shape.replace(shape) == Some(shape) {
            return Ok(());
        }
        self.entries.fill(UNLISTED);
        self.list_last(0, UNLISTED, 0, progressive);
        for (symbol, code, length) in
            spec.codes().take_while(|&(.., length)| shape.pairs && length < INDEX_BITS)
        {
            let (run, size) = (symbol >> 4, u32::from(symbol & 15));
            if length + size < INDEX_BITS && size < 8 && (size > 0 || u32::from(symbol) == ZRL) {
                for bits in 0..1 << size {
                    let (first_length, first_value) =
                        ((length + size) as u8, extend(bits.into(), size) as i8);
                    let first =
                        Entry { first_length, first_advance: run + 1, first_value, ..UNLISTED };
                    self.list_last(code << size | bits, first, run + 1, progressive);
                }
            }
        }
        Ok(())
    }

    /// Lists each symbol that can follow `first`, whose bits are `prefix` and which covers `covered` positions.
    fn list_last(&mut self, prefix: u32, first: Entry, covered: u8, progressive: bool) {
        let used = u32::from(first.first_length);
        for (symbol, code, length) in
            self.symbols.spec().codes().take_while(|&(.., length)| used + length <= INDEX_BITS)
        {
            let (run, size) = (symbol >> 4, u32::from(symbol & 15));
            let ends_band = size == 0 && u32::from(symbol) != ZRL;
            let extra = if ends_band && progressive { run.into() } else { size };
            let (code, length) = (prefix << length | code, used + length);
            for (range, base) in listing(INDEX_BITS, code, length, extra, size > 0) {
                self.entries[range].fill(Entry {
                    length: (length + extra) as u8,
                    drop: (64 - length - extra) as u8,
                    advance: if ends_band { END_OF_BAND } else { covered + run + 1 },
                    // The bits of an end-of-band run are its length less a power of two (Table G.1).
                    base: base.wrapping_add(i16::from(ends_band) << extra),
                    ..first
                });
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
                    (position, entry) = (target, self.entry(reader));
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
                    let extra =
                        if self.shape.is_some_and(|shape| shape.progressive) { run } else { 0 };
                    return (1 << extra) + reader.take(extra) as u32;
                }
                (position, value) =
                    (position + run as usize + 1, extend(reader.take(size), size) as i16);
            } else if first_target >= last && entry.first_length != 0 {
                // The first coefficient ends the band, and the bits after it are the next block's.
                (position, value) = (first_target, entry.first_value.into());
                reader.skip(entry.first_length.into());
            } else {
                block[first_target % 64] = i16::from(entry.first_value) << low_bit;
                (position, value) =
                    (position + usize::from(entry.advance), entry.last_value(reader));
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
