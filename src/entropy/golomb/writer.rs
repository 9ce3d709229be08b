//! Writing Golomb codes, and stuffing a zero bit after each FF (T.87 A.1).

use std::hint::select_unpredictable as select;

use super::{CodeLimit, rarely, window};
use crate::error::Result;
use crate::io::Output;

/// Bytes buffered before stuffing.
const BATCH: usize = 2048;

/// The most bits in one store: 64, less up to 7 that are pending.
const WORD_BITS: u32 = 57;

/// Codes that are joined in a register and stored together, if they fit.
const GROUP: usize = 4;

/// Spare bytes, so that a word can be stored or loaded at the last bit.
const PADDING: usize = 16;

/// Buffers the bits of a coded segment, and stuffs them on output.
///
/// Stuffing moves all later bits, so it is a pass of its own, which keeps it out of the coder's loop.
#[derive(Debug, Default)]
pub struct GolombWriter {
    bytes: Vec<u8>,
    /// The bits from `start` to `end` are not stuffed yet.
    start: usize,
    end: usize,
    after_ff: bool,
}

/// The write position of a [`GolombWriter`], kept in registers by the inner loop.
struct Cursor<'a> {
    bytes: &'a mut [u8],
    position: usize,
    /// The latest bits. Those of a byte that is not full are stored again with the next code.
    bits: u64,
}

/// A code of 1 to 64 bits. Any beyond the last 32 are zeros.
#[derive(Clone, Copy, Debug)]
pub struct Code {
    pub bits: u32,
    pub length: u32,
}

impl CodeLimit {
    /// Returns the code of `value`, without branching or overflowing.
    #[inline(always)]
    pub fn code(self, value: u32, order: u32) -> Code {
        let zeros = value.wrapping_shr(order);
        let fits = zeros < self.escape;
        // The XOR replaces the high part of the value with the one that ends the prefix.
        let regular = value ^ (zeros ^ 1).wrapping_shl(order);
        let escaped = 1_u32.wrapping_shl(self.plain_bits) | value.wrapping_sub(1);
        let length = 1 + select(fits, zeros.wrapping_add(order), self.escape + self.plain_bits);
        Code { bits: select(fits, regular, escaped), length }
    }
}

impl GolombWriter {
    /// Discards any unfinished segment.
    pub fn reset(&mut self) {
        self.start = 0;
        self.end = 0;
        self.after_ff = false;
    }

    /// Makes room for `bytes` more bytes.
    pub fn reserve(&mut self, bytes: usize, output: &mut Output) -> Result<()> {
        if self.end / 8 >= BATCH {
            self.stuff(false, output)?;
            let done = self.start / 8;
            self.bytes.copy_within(done..=self.end / 8, 0);
            self.start -= done * 8;
            self.end -= done * 8;
        }
        output.budget.lengthen(&mut self.bytes, bytes.saturating_add(BATCH + PADDING))
    }

    /// Appends [`Code`]s, given as parallel slices. They must fit in the reserved bytes.
    #[inline(always)]
    pub fn put_all(&mut self, codes: &[u32], lengths: &[u32]) {
        let bits = u64::from(self.bytes[self.end / 8]) >> (8 - self.end % 8);
        let mut cursor = Cursor { bytes: &mut self.bytes, position: self.end, bits };
        let (groups, codes) = codes.as_chunks::<GROUP>();
        let (group_lengths, lengths) = lengths.as_chunks::<GROUP>();
        for (codes, lengths) in groups.iter().zip(group_lengths) {
            let length = lengths.iter().sum();
            if length > WORD_BITS {
                rarely();
                cursor.put_each(codes, lengths);
                continue;
            }
            let join = |bits: u64, n: usize| bits.wrapping_shl(lengths[n]) | u64::from(codes[n]);
            cursor.store((0..GROUP).fold(0, join), length);
        }
        cursor.put_each(codes, lengths);
        self.end = cursor.position;
    }

    /// Ends a segment, filling its last byte with zeros.
    pub fn finish(&mut self, output: &mut Output) -> Result<()> {
        if self.end == 0 {
            return Ok(());
        }
        self.bytes[self.end.div_ceil(8)..][..8].fill(0);
        self.stuff(true, output)?;
        self.reset();
        Ok(())
    }

    /// Stuffs and outputs `all` the bits, or all but the last few, up to seven bytes an iteration.
    fn stuff(&mut self, all: bool, output: &mut Output) -> Result<()> {
        const ONES: u64 = u64::from_ne_bytes([1; 8]);
        let (mut position, mut stuffed) = (self.start, usize::from(self.after_ff));
        let (mut batch, mut len) = ([0; BATCH + 8], 0);
        loop {
            let left = (self.end + stuffed).saturating_sub(position);
            let mut count = 7;
            if left < 56 {
                rarely();
                count = left.div_ceil(8);
                if !all || left == 0 {
                    break;
                }
            }
            let word = window(&self.bytes, position) >> stuffed;
            // The top bit of each FF among the first seven bytes. Output stops after the first FF, and the next
            // word is shifted right to insert the zero bit.
            let ffs = ((word & (0x7F * ONES)) + ONES) & word & (0x80 * ONES) << 8;
            batch[len..][..8].copy_from_slice(&word.to_be_bytes());
            let skipped = std::mem::take(&mut stuffed);
            if ffs != 0 {
                rarely();
                count = ffs.leading_zeros() as usize / 8 + 1;
                stuffed = 1;
            }
            position = position + count * 8 - skipped;
            len += count;
            if len > BATCH {
                output.write(&batch[..std::mem::take(&mut len)])?;
            }
        }
        self.start = position;
        self.after_ff = stuffed == 1;
        output.write(&batch[..len])
    }
}

impl Cursor<'_> {
    #[inline(always)]
    fn put_each(&mut self, codes: &[u32], lengths: &[u32]) {
        for (&bits, &(mut length)) in codes.iter().zip(lengths) {
            if length > WORD_BITS {
                self.store(0, length - u32::BITS);
                length = u32::BITS;
            }
            self.store(bits.into(), length);
        }
    }

    /// Appends 1 to [`WORD_BITS`] bits.
    #[inline(always)]
    fn store(&mut self, bits: u64, length: u32) {
        debug_assert!(length <= WORD_BITS);
        let (index, pending) = (self.position / 8, self.position as u32 % 8);
        self.bits = self.bits.wrapping_shl(length) | bits;
        self.position += length as usize;
        let aligned = self.bits.wrapping_shl((pending + length).wrapping_neg());
        self.bytes[index..index + 8].copy_from_slice(&aligned.to_be_bytes());
    }
}
