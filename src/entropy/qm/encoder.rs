//! Encoding decisions (T.81 D.1).

use std::hint::select_unpredictable;

use super::Estimate;
use crate::error::{Error, Result};
use crate::io::Output;

/// The arithmetic encoder, reusable across entropy-coded segments.
#[derive(Debug, Default)]
pub struct QmEncoder {
    registers: Registers,
    tail: Tail,
}

#[derive(Clone, Copy, Debug, Default)]
struct Registers {
    /// A, in the high half. Its first value of 2^16 wraps to zero.
    interval: u32,
    /// C, from the top: a carry, `count` pending output bits, and 16 bits aligned with A.
    code: u64,
    count: u32,
}

/// Output bytes that are held back, in stream order: `zeros`, `last`, `ones`.
#[derive(Debug, Default)]
struct Tail {
    /// Zero bytes, which are dropped if they end the segment (D.1.8).
    zeros: usize,
    /// The byte that would absorb a carry, and the number of FF bytes that it would ripple through.
    last: Option<u8>,
    ones: usize,
    failure: Option<Error>,
}

/// A copy of a [`QmEncoder`]'s registers for an inner loop.
#[derive(Debug)]
pub struct QmCursor<'a> {
    registers: Registers,
    encoder: &'a mut QmEncoder,
    output: &'a mut Output,
}

impl QmEncoder {
    /// Returns a cursor, which must be [closed](QmCursor::close).
    #[inline(always)]
    pub fn cursor<'a>(&'a mut self, output: &'a mut Output) -> QmCursor<'a> {
        QmCursor { registers: self.registers, encoder: self, output }
    }

    /// Ends the segment with as few bytes as stay in the interval (D.1.8), and starts another.
    pub fn finish(&mut self, output: &mut Output) -> Result<()> {
        let Self { registers: Registers { interval, code, count }, mut tail } =
            std::mem::take(self);
        let rounded = (code + u64::from(interval.wrapping_sub(1) >> 16)) & !0xFFFF;
        let code = if rounded < code { rounded + 0x8000 } else { rounded };
        tail.push(code << (32 - count) >> 16, output);
        tail.release(output);
        tail.failure.map_or(Ok(()), Err)
    }
}

impl QmCursor<'_> {
    /// Encodes one decision, and updates its context's estimate.
    #[inline(always)]
    pub fn encode(&mut self, estimate: &mut Estimate, decision: bool) {
        let Registers { interval, code, count } = self.registers;
        let (upper, is_unlikely) = (estimate.qe(), decision != estimate.likely());
        let lower = interval.wrapping_sub(upper);
        // The more probable symbol has the lower part, unless that has become the smaller one.
        let is_upper = is_unlikely != (lower < upper);
        let interval = select_unpredictable(is_upper, upper, lower);
        let code = code.wrapping_add((select_unpredictable(is_upper, lower, 0) >> 16).into());
        let shift = interval.leading_zeros() % 32;
        estimate.update(is_unlikely, shift != 0);

        // C has at most 1 + 31 + 16 bits, so the shift cannot overflow 64.
        debug_assert!(count < 32 && shift < 16);
        let (mut code, mut count) = (code << shift, count.wrapping_add(shift));
        if count >= 32 {
            count -= 32;
            self.encoder.tail.push(code >> (count + 16), self.output);
            code &= (1 << (count + 16)) - 1;
        }
        self.registers = Registers { interval: interval << shift, code, count };
    }

    /// Writes the registers back, and returns any output error.
    #[inline(always)]
    pub fn close(self) -> Result<()> {
        self.encoder.registers = self.registers;
        self.encoder.tail.failure.map_or(Ok(()), Err)
    }
}

impl Tail {
    /// Appends four bytes, after adding the carry in bit 32 to the bytes held back.
    #[cold]
    #[inline(never)]
    fn push(&mut self, bits: u64, output: &mut Output) {
        if bits >> 32 != 0 {
            if let Some(last) = self.last.take() {
                self.settle(last + 1, output);
            }
            self.zeros += std::mem::take(&mut self.ones);
        }
        let bytes @ [first, second, third, fourth] = (bits as u32).to_be_bytes();
        if let (Some(last), 0, 0) = (self.last, self.zeros, self.ones)
            && third != 0
            && !bytes.contains(&0xFF)
        {
            self.last = Some(fourth);
            return self.write(&[last, first, second, third], output);
        }
        for byte in bytes {
            if byte == 0xFF {
                self.ones += 1;
            } else {
                self.release(output);
                self.last = Some(byte);
            }
        }
    }

    /// Outputs the bytes that were held back for a carry.
    fn release(&mut self, output: &mut Output) {
        let ones = std::iter::repeat_n(0xFF, std::mem::take(&mut self.ones));
        self.last.take().into_iter().chain(ones).for_each(|byte| self.settle(byte, output));
    }

    /// Outputs a byte that can no longer change, with a zero after FF.
    fn settle(&mut self, byte: u8, output: &mut Output) {
        if byte == 0 {
            self.zeros += 1;
        } else {
            (0..std::mem::take(&mut self.zeros)).for_each(|_| self.write(&[0], output));
            self.write(&[byte, 0][..=usize::from(byte == 0xFF)], output);
        }
    }

    #[inline(always)]
    fn write(&mut self, bytes: &[u8], output: &mut Output) {
        if let Err(error) = output.write(bytes) {
            self.failure = Some(error);
        }
    }
}
