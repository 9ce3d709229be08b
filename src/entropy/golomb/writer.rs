//! Writing Golomb codes, and stuffing a zero bit after each FF (T.87 A.1).

use super::{CodeLimit, rarely, window};
use crate::error::Result;
use crate::syntax::Output;

/// Bytes that gather before they are stuffed.
const BATCH: usize = 2048;

/// The most bits that one store takes, after up to seven that wait.
const WORD_BITS: u32 = 57;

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
    position: usize,
    /// The latest bits. Those of a byte that is not full are stored again with the next code.
    bits: u64,
    home: &'a mut usize,
}

/// Codes that are joined in a register, to be stored together.
#[derive(Clone, Copy, Debug)]
pub struct Codes {
    bits: u64,
    length: u32,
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
        GolombCursor { bytes: &mut self.bytes, position: self.end, bits, home: &mut self.end }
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
    /// Appends 1 to 32 bits.
    #[inline(always)]
    pub fn put(&mut self, bits: u32, length: u32) {
        self.store(Some(Codes { bits: bits.into(), length }));
    }

    /// Appends the codes that [`Self::join`] has left.
    #[inline(always)]
    pub fn store(&mut self, codes: Option<Codes>) {
        let Some(Codes { bits, length }) = codes else { return };
        let (index, waiting) = (self.position / 8, self.position as u32 % 8);
        self.bits = self.bits.wrapping_shl(length) | bits;
        self.position += length as usize;
        let aligned = self.bits.wrapping_shl((waiting + length).wrapping_neg());
        self.bytes[index..index + 8].copy_from_slice(&aligned.to_be_bytes());
    }

    /// Adds to `codes` that of a value whose low `order` bits are plain. What would not fit is stored first.
    #[inline(always)]
    pub fn join(&mut self, codes: &mut Option<Codes>, value: u32, order: u32, limit: CodeLimit) {
        let zeros = value.wrapping_shr(order);
        if zeros >= limit.escape {
            rarely();
            self.store(*codes);
            self.store(Some(Codes { bits: 1, length: limit.escape + 1 }));
            *codes = Some(Codes { bits: (value - 1).into(), length: limit.plain_bits });
            return;
        }
        let mut own = Codes {
            bits: (value ^ (zeros ^ 1).wrapping_shl(order)).into(),
            length: zeros + 1 + order,
        };
        if let Some(before) = *codes {
            if before.length + own.length > WORD_BITS {
                rarely();
                self.store(*codes);
            } else {
                own.bits |= before.bits.wrapping_shl(own.length);
                own.length += before.length;
            }
        }
        *codes = Some(own);
    }
}

impl Drop for GolombCursor<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.home = self.position;
    }
}
