//! Decoding one symbol at a time.

use super::listing::fill;
use super::symbols::extend;
use crate::entropy::{BitReader, CodeError};
use crate::error::Result;
use crate::syntax::{CodeWalk, HuffmanSpec};

/// Codes up to this long take one lookup.
const SHORT_BITS: u32 = 9;

/// Bits skipped where no code matches. libjpeg skips as many, so damaged files look the same.
const BAD_CODE_BITS: u32 = 17;

#[derive(Clone, Copy, Debug)]
struct Code {
    symbol: u8,
    /// Zero for the first bits of a longer code.
    length: u8,
}

/// A Huffman table, arranged for decoding.
#[derive(Clone, Copy, Debug)]
pub struct SymbolTable {
    pub(super) spec: HuffmanSpec,
    short: [Code; 1 << SHORT_BITS],
    /// By length - 1: the first 16-bit window that is greater than every code of that length.
    ends: [u32; 16],
    /// By length - 1: the offset from a code to the index of its symbol (Figure F.15).
    offsets: [u32; 16],
    /// The least size of a difference that has no magnitude bits.
    pub(super) size_without_bits: u8,
}

impl Default for SymbolTable {
    fn default() -> Self {
        const { Self::new(&HuffmanSpec::new([0; 16], &[])) }
    }
}

impl SymbolTable {
    /// The table must have passed [`HuffmanSpec::check`].
    pub(super) const fn new(spec: &HuffmanSpec) -> Self {
        let short = [Code { symbol: 0, length: 0 }; 1 << SHORT_BITS];
        let mut table =
            Self { spec: *spec, short, ends: [0; 16], offsets: [0; 16], size_without_bits: 16 };
        let mut codes = CodeWalk::new(spec);
        while let Some((symbol, code, length)) = codes.up_to(SHORT_BITS) {
            fill(&mut table.short, code, length, Code { symbol, length: length as u8 });
        }
        let (mut index, mut end, mut symbols) = (0, 0_u32, 0_u32);
        while index < 16 {
            table.offsets[index] = symbols.wrapping_sub(end >> (15 - index));
            end += (spec.counts[index] as u32) << (15 - index);
            symbols += spec.counts[index] as u32;
            table.ends[index] = end;
            index += 1;
        }
        table
    }

    /// Loads a table, and returns whether it differs from the previous one.
    pub fn load(&mut self, spec: &HuffmanSpec) -> Result<bool> {
        let differs = self.spec != *spec;
        if differs {
            spec.check()?;
            *self = Self::new(spec);
        }
        Ok(differs)
    }

    /// Reads a symbol, and leaves at least 39 bits to take. A bad code sets `flaw` and reads as zero.
    ///
    /// The lookup precedes the refill, so that the two overlap. It needs valid bits in the window: at most 53 may
    /// have been taken since the last refill.
    #[inline(always)]
    pub fn read(&self, reader: &mut BitReader, flaw: &mut CodeError) -> u32 {
        let mut code = self.short[(reader.window() >> (64 - SHORT_BITS)) as usize];
        reader.refill();
        if code.length == 0 {
            code = self.long_code(reader.peek(16) as u32);
            flaw.note(CodeError::Code, u32::from(code.length) == BAD_CODE_BITS);
        }
        debug_assert!((1..=BAD_CODE_BITS).contains(&code.length.into()));
        reader.skip(code.length.into());
        code.symbol.into()
    }

    #[cold]
    #[inline(always)]
    fn long_code(&self, bits: u32) -> Code {
        // Canonical codes rise with their length, so counting the lengths that `bits` has passed finds its own.
        let index = SHORT_BITS as usize
            + self.ends[SHORT_BITS as usize..].iter().filter(|&&end| bits >= end).count();
        let Some(offset) = self.offsets.get(index) else {
            return Code { symbol: 0, length: BAD_CODE_BITS as u8 };
        };
        let symbol = self.spec.symbols[offset.wrapping_add(bits >> (15 - index)) as usize % 256];
        Code { symbol, length: index as u8 + 1 }
    }

    /// Reads a DC difference (F.2.2.1), or a lossless one, where size 16 stands for 32768 (H.1.2.2).
    #[inline(always)]
    pub fn read_difference(&self, reader: &mut BitReader, flaw: &mut CodeError) -> i32 {
        let size = self.read(reader, flaw);
        if size >= self.size_without_bits.into() {
            flaw.note(CodeError::Code, size > 16);
            return 32768;
        }
        extend(reader.take(size), size)
    }
}
