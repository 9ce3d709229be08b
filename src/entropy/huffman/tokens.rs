//! A scan's symbols, kept until they have been counted and their tables built.
//!
//! Finding the symbols is the costly part of encoding. With a log it is done once, and the second
//! pass is a loop with nothing to decide.

use super::codes::ALL_SYMBOLS;
use super::{Codes, SymbolSink};
use crate::dsp::simd::{SimdLevel, dispatch};
use crate::entropy::BitWriter;
use crate::error::Result;
use crate::io::Output;
use crate::limits::Budget;
use crate::syntax::marker;

/// From the top: the symbol's index among all tables in 11 bits, a bit count in 5, and the bits in 16.
type Token = u32;

/// Pseudo-symbols, unused by any DC table: bits without a code, and a restart marker.
const RAW: u32 = 255;
const RESTART: u32 = 254;

/// The most tokens that may be put after [`SymbolSink::has_room`].
const ROOM: usize = 2048;

fn token(symbol: usize, bits: u32, count: u32) -> Token {
    debug_assert!(symbol < ALL_SYMBOLS && count <= 16 && bits <= 0xFFFF);
    (symbol as u32) << 21 | count << 16 | bits
}

/// The symbols of a scan, with the count of each.
#[derive(Debug, Default)]
pub struct TokenLog {
    /// The first `len` are in use.
    tokens: Vec<Token>,
    len: usize,
    written: usize,
    counts: Vec<u64>,
}

/// Appends to a [`TokenLog`] from an inner loop. Dropping it writes the length back.
#[derive(Debug)]
pub struct TokenWriter<'a> {
    tokens: &'a mut [Token],
    len: usize,
    log_len: &'a mut usize,
    counts: &'a mut [u64; ALL_SYMBOLS],
}

impl TokenLog {
    pub fn reset(&mut self, budget: &mut Budget) -> Result<()> {
        self.len = 0;
        self.written = 0;
        budget.zeroed(&mut self.counts, ALL_SYMBOLS)
    }

    /// Returns a writer with space for [`ROOM`] tokens.
    #[inline(always)]
    pub fn writer(&mut self, budget: &mut Budget) -> Result<TokenWriter<'_>> {
        if self.tokens.len() < self.len + ROOM {
            budget.lengthen(&mut self.tokens, self.len + 2 * ROOM + self.len.min(1 << 14))?;
        }
        budget.lengthen(&mut self.counts, ALL_SYMBOLS)?;
        let counts = bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(&mut self.counts));
        Ok(TokenWriter { tokens: &mut self.tokens, len: self.len, log_len: &mut self.len, counts })
    }

    /// Adds the symbols of another log.
    pub fn append(&mut self, other: &Self, budget: &mut Budget) -> Result<()> {
        self.tokens.truncate(self.len);
        budget.extend(&mut self.tokens, &other.tokens[..other.len])?;
        self.len = self.tokens.len();
        self.counts.iter_mut().zip(&other.counts).for_each(|(count, more)| *count += more);
        Ok(())
    }

    /// Returns the frequency of each symbol of the table with this index.
    pub fn counts(&self, table: usize) -> [u64; 256] {
        std::array::from_fn(|symbol| self.counts.get(table + symbol).copied().unwrap_or(0))
    }

    /// Writes up to `limit` tokens, and returns whether that emptied the log.
    pub fn write(
        &mut self,
        simd: SimdLevel,
        codes: &Codes,
        limit: usize,
        bits: &mut BitWriter,
        output: &mut Output,
    ) -> Result<bool> {
        let end = self.len.min(self.written.saturating_add(limit));
        while self.written < end {
            if self.tokens[self.written] >> 21 == RESTART {
                bits.finish(output)?;
                output.marker(self.tokens[self.written] as u8)?;
                self.written += 1;
            }
            let batch = &self.tokens[self.written..end.min(self.written + 1024)];
            self.written += dispatch!(simd, _ => write_batch(batch, codes, bits, output))?;
        }
        let emptied = self.written == self.len;
        if emptied {
            self.len = 0;
            self.written = 0;
        }
        Ok(emptied)
    }
}

/// Writes tokens up to the first restart marker, and returns how many.
#[inline(always)]
fn write_batch(
    batch: &[Token],
    codes: &Codes,
    bits: &mut BitWriter,
    output: &mut Output,
) -> Result<usize> {
    let (mut cursor, codes) = (bits.cursor(output)?, codes.all()?);
    for (index, &token) in batch.iter().enumerate() {
        let (symbol, count) = (token >> 21, token >> 16 & 31);
        if symbol == RESTART {
            return Ok(index);
        }
        let [code, length] =
            std::hint::select_unpredictable(symbol == RAW, [0, 0], codes[symbol as usize]);
        cursor.put(code << count | token & 0xFFFF, length + count);
        cursor.drain();
    }
    Ok(batch.len())
}

impl TokenWriter<'_> {
    #[inline(always)]
    fn push(&mut self, token: Token) {
        self.tokens[self.len] = token;
        self.len += 1;
    }

    /// Appends a symbol of the table with this index, and the `count` bits that follow its code.
    #[inline(always)]
    pub(super) fn put(&mut self, table: usize, symbol: u32, bits: u32, count: u32) {
        let symbol = (table + symbol as usize) % ALL_SYMBOLS;
        self.counts[symbol] += 1;
        self.push(token(symbol, bits, count));
    }

    /// Appends the low `count` bits of `bits`, up to 63, without a code.
    #[inline(always)]
    pub fn put_raw(&mut self, bits: u64, mut count: u32) {
        while count > 16 {
            count -= 16;
            self.push(token(RAW as usize, (bits >> count) as u32 & 0xFFFF, 16));
        }
        // Whether any bits are left is hard to predict, so an empty token is written and then not counted.
        self.tokens[self.len] = token(RAW as usize, bits as u32 & ((1 << count) - 1), count);
        self.len += usize::from(count != 0);
    }

    /// Ends a restart interval with the marker that has this number.
    pub fn put_restart(&mut self, number: u8) {
        self.push(token(RESTART as usize, (marker::RST0 + number % 8).into(), 0));
    }
}

impl SymbolSink for TokenWriter<'_> {
    type Table = usize;

    #[inline(always)]
    fn table(&self, index: usize) -> usize {
        index
    }

    #[inline(always)]
    fn has_room(&self) -> bool {
        self.len + ROOM <= self.tokens.len()
    }

    #[inline(always)]
    fn put_value(&mut self, table: usize, signed_symbol: usize, value: i16) {
        let (symbol, is_negative) = (signed_symbol as u32 / 2, signed_symbol as u32 % 2);
        let bits = (value as u32).wrapping_sub(is_negative) & ((1 << (symbol % 16)) - 1);
        self.put(table, symbol, bits, symbol % 16);
    }

    #[inline(always)]
    fn drain(&mut self) {}
}

impl Drop for TokenWriter<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.log_len = self.len;
    }
}

/// A run of blocks that end their band early (T.81 G.1.2.2).
///
/// Its symbol precedes its blocks' correction bits, so a token is reserved for it in the log.
#[derive(Clone, Copy, Debug, Default)]
pub struct EobRun {
    blocks: u32,
    corrections: u32,
    token_index: usize,
}

impl EobRun {
    /// The most blocks that a symbol can count.
    const MAX_BLOCKS: u32 = 0x7FFF;
    /// libjpeg ends a run that has more correction bits than this. Identical output needs the same limit.
    const MAX_CORRECTIONS: u32 = 937;

    /// Adds a block, and the `count` correction bits that follow its last new coefficient.
    #[inline(always)]
    pub(super) fn extend(
        &mut self,
        writer: &mut TokenWriter,
        table: usize,
        corrections: u64,
        count: u32,
    ) {
        let starts = self.blocks == 0;
        self.token_index = std::hint::select_unpredictable(starts, writer.len, self.token_index);
        writer.len += usize::from(starts);
        writer.put_raw(corrections, count);
        self.blocks += 1;
        self.corrections += count;
        if self.blocks == Self::MAX_BLOCKS || self.corrections > Self::MAX_CORRECTIONS {
            self.end(writer, table);
        }
    }

    #[inline(always)]
    pub fn end(&mut self, writer: &mut TokenWriter, table: usize) {
        if let Some(count) = self.blocks.checked_ilog2() {
            let symbol = (table + count as usize * 16) % ALL_SYMBOLS;
            writer.counts[symbol] += 1;
            writer.tokens[self.token_index] = token(symbol, self.blocks - (1 << count), count);
            self.blocks = 0;
            self.corrections = 0;
        }
    }
}
