//! Reading Golomb codes.

use super::{CodeLimit, rarely, window};
use crate::entropy::{Flaw, ScanBuffer};

/// A cursor over staged bytes, which reads zeros past their end.
///
/// Unlike [`BitReader`](crate::entropy::BitReader) it loads afresh for each code. The wait is hidden
/// behind the wait for the sample's context, and it leaves the loop two more registers.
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

    /// How many of the staged bits lie behind the cursor.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Reads 0 to 32 bits.
    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u32 {
        let bits = (window(self.bytes, self.position) >> 32) << count >> 32;
        self.position += count as usize;
        bits as u32
    }

    /// Reads a value whose low `order` bits are plain.
    #[inline(always)]
    pub fn read(&mut self, order: u32, limit: CodeLimit) -> Result<u32, Flaw> {
        let window = window(self.bytes, self.position);
        let zeros = window.leading_zeros();
        let value = if zeros < limit.escape {
            self.position += (zeros + 1 + order) as usize;
            // The one that ends the prefix is read with the plain bits, and stands in for a zero.
            let tail = window.wrapping_shl(zeros).wrapping_shr(!order) as u32;
            tail.wrapping_add(zeros.wrapping_sub(1).wrapping_shl(order))
        } else {
            rarely();
            self.position += limit.escape as usize + 1;
            if zeros > limit.escape {
                return Err(Flaw::Code);
            }
            self.take(limit.plain_bits) + 1
        };
        if value > limit.max {
            rarely();
            return Err(Flaw::Code);
        }
        Ok(value)
    }
}
