//! Reading bits, most significant first, with no branch on how many are left.

use super::ScanBuffer;

/// A cursor over staged bytes. Past their end it reads zeros, so a caller checks
/// [`Self::position`] once after a whole MCU instead of before every symbol.
#[derive(Clone, Copy, Debug)]
pub struct BitReader<'a> {
    /// At least eight.
    bytes: &'a [u8],
    /// The first byte of which no bit is counted in `count`.
    next: usize,
    /// Unread bits, from the top down.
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

    /// Starts at any of the staged bits.
    #[inline(always)]
    pub fn at(buffer: &'a ScanBuffer, position: usize) -> Self {
        let bytes = if buffer.padded().len() < 8 { &[0; 8] } else { buffer.padded() };
        let mut reader = Self { bytes, next: position / 8, window: 0, count: 0 };
        reader.refill();
        reader.skip(position as u32 % 8);
        reader
    }

    /// How many bits of the staged bytes lie behind the cursor.
    #[inline(always)]
    pub fn position(&self) -> usize {
        self.next * 8 - self.count as usize
    }

    /// Tops the window up. The address of the load is known from the refill before, which keeps it
    /// out of the chain of dependencies from one symbol to the next.
    #[inline(always)]
    pub fn refill(&mut self) {
        if self.next < self.bytes.len() - 7 {
            let word = bytemuck::pod_read_unaligned(&self.bytes[self.next..self.next + 8]);
            self.window |= u64::from_be(word) >> (self.count % 64);
        } else {
            super::rarely();
        }
        self.next += (self.count as usize ^ 63) / 8;
        self.count |= Self::REFILLED;
    }

    /// The unread bits, from the top down.
    #[inline(always)]
    pub fn window(&self) -> u64 {
        self.window
    }

    /// The next 0 to 56 bits.
    #[inline(always)]
    pub fn peek(&self, count: u32) -> u64 {
        self.window >> 1 >> ((count ^ 63) % 64)
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.window <<= count % 64;
        self.count -= count;
    }

    /// Reads 0 to 56 bits.
    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u64 {
        let bits = self.peek(count);
        self.skip(count);
        bits
    }
}
