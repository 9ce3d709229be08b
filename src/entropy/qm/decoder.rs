//! Decoding decisions (T.81 D.2).

use std::hint::select_unpredictable;

use super::Estimate;
use crate::entropy::ScanBuffer;

/// The registers A and Cx, saved between calls. `None` at the start of a segment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Registers(Option<[u16; 2]>);

/// A decoder over a [`ScanBuffer`]. Past the end it reads zeros, as D.2.6 requires after a marker.
#[derive(Debug)]
pub struct QmDecoder<'a> {
    bytes: &'a [u8],
    /// The first byte of which no bit is in `code`.
    next: usize,
    /// A, in the top 16 bits. Its first value of 2^16 wraps to zero.
    interval: u64,
    /// Cx in the top 16 bits, and then `spare` more bits of the segment.
    code: u64,
    spare: u32,
    /// The bit position at which an open segment runs out of data.
    limit: usize,
    /// The number of decisions decoded.
    pub decisions: u64,
}

impl<'a> QmDecoder<'a> {
    /// Starts at the first bit that is not yet in the registers.
    #[inline(always)]
    pub fn new(buffer: &'a ScanBuffer, registers: Registers) -> Self {
        let limit = if buffer.terminator().is_none() { buffer.len() * 8 } else { usize::MAX };
        let (bytes, next, used) = (buffer.padded(), buffer.position / 8, buffer.position % 8);
        let mut decoder =
            Self { bytes, next, interval: 0, code: 0, spare: 16, limit, decisions: 0 };
        let word = u64::from(decoder.word() << used);
        if let Some([interval, code]) = registers.0 {
            decoder.interval = u64::from(interval) << 48;
            decoder.code = u64::from(code) << 48 | word << 16;
            decoder.spare = 32 - used as u32;
        } else {
            decoder.code = word << 32;
        }
        decoder
    }

    #[inline(always)]
    pub fn registers(&self) -> Registers {
        Registers(Some([(self.interval >> 48) as u16, (self.code >> 48) as u16]))
    }

    /// How many bits of the staged bytes have entered the registers.
    #[inline(always)]
    pub fn position(&self) -> usize {
        self.next * 8 - self.spare as usize
    }

    /// Whether it has run past the staged bytes of an open segment.
    #[inline(always)]
    pub fn is_starved(&self) -> bool {
        self.position() > self.limit
    }

    /// Whether the decisions so far would be the same whatever followed the first `len` bytes.
    #[inline(always)]
    pub fn is_certain(&self, len: usize) -> bool {
        let unknown = self.position().saturating_sub(len * 8);
        unknown < 16 && (self.code >> 48) + (1 << unknown) <= self.interval >> 48
    }

    #[inline(always)]
    fn word(&mut self) -> u32 {
        let word = self.bytes.get(self.next..).and_then(<[u8]>::first_chunk);
        self.next += 4;
        word.map_or(0, |&word| u32::from_be_bytes(word))
    }

    /// Decodes one decision, and updates its context's estimate.
    #[inline(always)]
    pub fn decode(&mut self, estimate: &mut Estimate) -> bool {
        if self.spare < 16 {
            self.code |= u64::from(self.word()) << (16 - self.spare);
            self.spare += 32;
        }
        self.decisions = self.decisions.wrapping_add(1);
        let upper = u64::from(estimate.qe()) << 32;
        let lower = self.interval.wrapping_sub(upper);
        let is_upper = self.code >= lower;
        // The more probable symbol has the lower part, unless that has become the smaller one.
        let is_unlikely = is_upper != (lower < upper);
        let interval = select_unpredictable(is_upper, upper, lower);
        let code = select_unpredictable(is_upper, self.code.wrapping_sub(lower), self.code);
        let shift = interval.leading_zeros() % 64;
        debug_assert!(shift < 16 && shift <= self.spare);
        self.interval = interval << shift;
        self.code = code << shift;
        self.spare = self.spare.wrapping_sub(shift);
        let decision = estimate.likely() != is_unlikely;
        estimate.update(is_unlikely, shift != 0);
        decision
    }
}
