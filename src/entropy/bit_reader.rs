//! Reading bits, most significant first, with no branch on how many are left.

use super::ScanBuffer;

/// A cursor over a [`ScanBuffer`]. Past the end it reads zeros, so a caller checks [`Self::position`] once after
/// a whole MCU instead of before every symbol.
#[derive(Clone, Copy, Debug)]
pub struct BitReader<'a> {
    /// At least eight bytes.
    bytes: &'a [u8],
    /// The first byte of which no bit is counted in `count`.
    next: usize,
    /// Unread bits, left-aligned. `count` of them may be consumed; the bits below are lookahead or zeros.
    window: u64,
    count: u32,
}

impl<'a> BitReader<'a> {
    /// Bits that can be read after [`Self::refill`].
    pub const REFILLED: u32 = 56;

    /// Starts at the first bit that is not yet decoded.
    #[inline(always)]
    pub fn new(buffer: &'a ScanBuffer) -> Self {
        Self::at(buffer, buffer.position)
    }

    /// Starts at a bit position in the buffer.
    #[inline(always)]
    pub fn at(buffer: &'a ScanBuffer, position: usize) -> Self {
        let bytes = if buffer.padded().len() < 8 { &[0; 8] } else { buffer.padded() };
        let mut reader = Self { bytes, next: position / 8, window: 0, count: 0 };
        reader.refill();
        reader.skip(position as u32 % 8);
        reader
    }

    /// Returns the bit position in the buffer.
    #[inline(always)]
    pub fn position(&self) -> usize {
        self.next * 8 - self.count as usize
    }

    /// Raises `count` to 56..=63, and makes all 64 bits of the window valid for lookups.
    ///
    /// Only whole bytes are counted: at `count` 13, `next` advances by 6 and `count` becomes 61. The other 3 bits
    /// are loaded again next time, which the OR makes harmless. The load address is known from the previous
    /// refill, so it does not depend on the symbols in between.
    #[inline(always)]
    pub fn refill(&mut self) {
        debug_assert!(self.count < 64);
        if self.next < self.bytes.len() - 7 {
            let word = bytemuck::pod_read_unaligned(&self.bytes[self.next..self.next + 8]);
            self.window |= u64::from_be(word) >> (self.count % 64);
        } else {
            super::rarely();
        }
        self.next += (self.count as usize ^ 63) / 8;
        self.count |= Self::REFILLED;
    }

    #[inline(always)]
    pub fn window(&self) -> u64 {
        self.window
    }

    /// Returns the next 0 to 56 bits. The shift is split in two, so that a count of 0 needs no branch.
    #[inline(always)]
    pub fn peek(&self, count: u32) -> u64 {
        self.window >> 1 >> ((count ^ 63) % 64)
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        debug_assert!(count <= self.count, "a refill is missing");
        self.window <<= count % 64;
        self.count -= count;
    }

    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u64 {
        let bits = self.peek(count);
        self.skip(count);
        bits
    }
}
