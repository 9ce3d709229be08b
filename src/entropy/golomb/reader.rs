//! Reading Golomb codes.

use super::{CodeLimit, rarely, window};
use crate::entropy::{CodeError, ScanBuffer};

/// A cursor over a [`ScanBuffer`], which reads zeros past the end.
///
/// Unlike [`BitReader`](crate::entropy::BitReader) it reloads for each code. The load overlaps with the
/// computation of the sample's context, and the loop gains two registers.
#[derive(Clone, Copy, Debug)]
pub struct GolombReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> GolombReader<'a> {
    /// Starts at the first bit that is not yet decoded.
    pub fn new(buffer: &'a ScanBuffer) -> Self {
        Self { bytes: buffer.padded(), position: buffer.position }
    }

    /// Returns the bit position in the buffer.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Reads 0 to 32 bits.
    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u32 {
        debug_assert!(count <= 32);
        let bits = (window(self.bytes, self.position) >> 32) << count >> 32;
        self.position += count as usize;
        bits as u32
    }

    /// Reads a code. Fails if its prefix is longer than an escape's, or its value exceeds the limit.
    #[inline(always)]
    pub fn read(&mut self, order: u32, limit: CodeLimit) -> Result<u32, CodeError> {
        let window = window(self.bytes, self.position);
        let zeros = window.leading_zeros();
        let value = if zeros < limit.escape {
            self.position += (zeros + 1 + order) as usize;
            // `tail` includes the one that ends the prefix, worth `1 << order`: hence `zeros - 1`.
            let tail = window.wrapping_shl(zeros).wrapping_shr(!order) as u32;
            tail.wrapping_add(zeros.wrapping_sub(1).wrapping_shl(order))
        } else {
            rarely();
            self.position += limit.escape as usize + 1;
            if zeros > limit.escape {
                return Err(CodeError::Code);
            }
            self.take(limit.plain_bits) + 1
        };
        if value > limit.max {
            rarely();
            return Err(CodeError::Code);
        }
        Ok(value)
    }
}
