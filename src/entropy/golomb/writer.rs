//! Writing Golomb codes, and stuffing a zero bit after each FF (T.87 A.1).

use super::{CodeLimit, rarely, window};
use crate::error::Result;
use crate::syntax::Output;

/// Bytes that gather before they are stuffed.
const BATCH: usize = 2048;

/// Spare bytes, so that a word can be stored or loaded at the last bit.
const PADDING: usize = 16;

/// Gathers the bits of a coded segment, and stuffs them on their way to the output.
///
/// Stuffing moves all later bits, so it is a pass of its own, which keeps it out of the coder's loop.
#[derive(Debug, Default)]
pub struct GolombWriter {
    bytes: Vec<u8>,
    /// The bits from `start` to `end` wait to be stuffed.
    start: usize,
    end: usize,
    after_ff: bool,
}

/// The end of a [`GolombWriter`], on loan to an inner loop that keeps it in registers.
#[derive(Debug)]
pub struct GolombCursor<'a> {
    bytes: &'a mut [u8],
    /// The first byte that is not full.
    index: usize,
    /// The low `count` bits come from there on. Those of a byte that is not full are stored again later.
    bits: u64,
    count: u32,
    home: &'a mut usize,
}

impl GolombWriter {
    /// Drops whatever an unfinished segment left.
    pub fn reset(&mut self) {
        (self.start, self.end, self.after_ff) = (0, 0, false);
    }

    /// Makes room for so many more bytes.
    pub fn reserve(&mut self, bytes: usize, output: &mut Output) -> Result<()> {
        if self.end / 8 >= BATCH {
            self.stuff(false, output)?;
            let done = self.start / 8;
            self.bytes.copy_within(done..=self.end / 8, 0);
            (self.start, self.end) = (self.start - done * 8, self.end - done * 8);
        }
        output.budget.lengthen(&mut self.bytes, bytes.saturating_add(BATCH + PADDING))
    }

    /// Lends a cursor, for no more bytes than were reserved.
    #[inline(always)]
    pub fn cursor(&mut self) -> GolombCursor<'_> {
        let bits = u64::from(self.bytes[self.end / 8]) >> (8 - self.end % 8);
        let (index, count) = (self.end / 8, self.end as u32 % 8);
        GolombCursor { bytes: &mut self.bytes, index, bits, count, home: &mut self.end }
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

    /// Passes on `all` the bits, or all but the last few, up to seven bytes a step.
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
            let ffs = ((word & (0x7F * ONES)) + ONES) & word & (0x80 * ONES) << 8;
            batch[len..][..8].copy_from_slice(&word.to_be_bytes());
            let skipped = std::mem::take(&mut stuffed);
            if ffs != 0 {
                rarely();
                (count, stuffed) = (ffs.leading_zeros() as usize / 8 + 1, 1);
            }
            (position, len) = (position + count * 8 - skipped, len + count);
            if len > BATCH {
                output.write(&batch[..std::mem::take(&mut len)])?;
            }
        }
        (self.start, self.after_ff) = (position, stuffed == 1);
        output.write(&batch[..len])
    }
}

impl GolombCursor<'_> {
    /// Appends 1 to 57 bits. It is fastest if a [drain](Self::drain) follows every few.
    #[inline(always)]
    pub fn put(&mut self, bits: u32, length: u32) {
        if self.count + length > 64 {
            rarely();
            self.drain();
        }
        self.bits = self.bits.wrapping_shl(length) | u64::from(bits);
        self.count += length;
    }

    /// Stores the bits that have gathered.
    #[inline(always)]
    pub fn drain(&mut self) {
        let aligned = self.bits.wrapping_shl(self.count.wrapping_neg());
        self.bytes[self.index..self.index + 8].copy_from_slice(&aligned.to_be_bytes());
        (self.index, self.count) = (self.index + self.count as usize / 8, self.count % 8);
    }

    /// Appends a value whose low `order` bits are plain.
    #[inline(always)]
    pub fn write(&mut self, value: u32, order: u32, limit: CodeLimit) {
        let zeros = value.wrapping_shr(order);
        if zeros < limit.escape {
            self.put(value ^ (zeros ^ 1).wrapping_shl(order), zeros + 1 + order);
        } else {
            rarely();
            self.put(1, limit.escape + 1);
            self.put(value - 1, limit.plain_bits);
        }
    }
}

impl Drop for GolombCursor<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.drain();
        *self.home = self.index * 8 + self.count as usize;
    }
}
