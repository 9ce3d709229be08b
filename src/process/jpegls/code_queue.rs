//! A queue of modelled samples whose Golomb codes are not computed yet.
//!
//! Each sample depends on the previous context update, but nothing depends on its code. So the encoder queues the
//! inputs of each code, and computes many codes at once in vectors.

use super::model::{Coding, Parameters};
use crate::dsp::simd::{SimdLevel, dispatch};
use crate::entropy::golomb::{Code, CodeLimit, GolombWriter};

/// A power of two, so that a mask replaces the bounds check.
const CAPACITY: usize = 256;

/// Entries in the widest vector.
const GROUP: usize = 16;

/// The queue's storage, one array for each field. An entry with a count of zero is a finished code.
#[derive(Debug)]
pub struct Entries {
    /// A, or the length of a finished code.
    magnitudes: [u32; CAPACITY],
    counts: [u32; CAPACITY],
    biases: [i32; CAPACITY],
    /// The error, or the bits of a finished code.
    errors: [u32; CAPACITY],
}

impl Default for Entries {
    fn default() -> Self {
        let zeros = [0; CAPACITY];
        Self { magnitudes: zeros, counts: zeros, biases: [0; CAPACITY], errors: zeros }
    }
}

/// Queues the samples and finished codes of a line, in stream order.
#[derive(Debug)]
pub struct CodeQueue<'a> {
    entries: &'a mut Entries,
    len: usize,
    simd: SimdLevel,
    scan: &'a Parameters,
    writer: &'a mut GolombWriter,
}

/// Free entries, for pixels of `N` samples.
#[derive(Debug)]
pub struct Room<'a, const N: usize> {
    magnitudes: &'a mut [[u32; N]],
    counts: &'a mut [[u32; N]],
    biases: &'a mut [[i32; N]],
    errors: &'a mut [[u32; N]],
}

impl<const N: usize> Room<'_, N> {
    #[inline(always)]
    pub fn set(&mut self, x: usize, c: usize, coding: Coding, error: i32) {
        self.magnitudes[x][c] = coding.magnitudes;
        self.counts[x][c] = coding.count;
        self.biases[x][c] = coding.bias;
        self.errors[x][c] = error as u32;
    }
}

impl<'a> CodeQueue<'a> {
    pub fn new(
        entries: &'a mut Entries,
        simd: SimdLevel,
        scan: &'a Parameters,
        writer: &'a mut GolombWriter,
    ) -> Self {
        Self { entries, len: 0, simd, scan, writer }
    }

    /// Makes room for at least one pixel of `N` samples, and returns how many fit.
    #[inline(always)]
    pub fn make_room<const N: usize>(&mut self) -> usize {
        if self.len + N > CAPACITY {
            self.flush();
        }
        (CAPACITY - self.len) / N
    }

    /// Returns the free entries for `pixels` regular-mode pixels, which must fit.
    #[inline(always)]
    pub fn room<const N: usize>(&mut self, pixels: usize) -> Room<'_, N> {
        let Entries { magnitudes, counts, biases, errors } = self.entries;
        let start = self.len;
        Room {
            magnitudes: &mut magnitudes[start..].as_chunks_mut().0[..pixels],
            counts: &mut counts[start..].as_chunks_mut().0[..pixels],
            biases: &mut biases[start..].as_chunks_mut().0[..pixels],
            errors: &mut errors[start..].as_chunks_mut().0[..pixels],
        }
    }

    /// Commits the first `samples` entries of the [`Room`].
    #[inline(always)]
    pub fn keep(&mut self, samples: usize) {
        self.len += samples;
        debug_assert!(self.len <= CAPACITY);
    }

    #[inline(always)]
    pub fn push_code(&mut self, Code { bits, length }: Code) {
        self.make_room::<1>();
        let (entries, index) = (&mut *self.entries, self.len % CAPACITY);
        entries.magnitudes[index] = length;
        entries.counts[index] = 0;
        entries.errors[index] = bits;
        self.len += 1;
    }

    /// Writes all queued entries.
    #[inline(always)]
    pub fn flush(&mut self) {
        self.entries.write(std::mem::take(&mut self.len), self.simd, self.scan, self.writer);
    }
}

impl Entries {
    #[inline(never)]
    fn write(&mut self, len: usize, simd: SimdLevel, scan: &Parameters, writer: &mut GolombWriter) {
        dispatch!(widest simd, _ => {
            self.make_codes(len, scan.limit, scan.near == 0);
            writer.put_all(&self.errors[..len], &self.magnitudes[..len]);
        });
    }

    /// Turns the entries into codes, in whole groups. Entries past `len` are stale, and their codes unused.
    #[inline(always)]
    fn make_codes(&mut self, len: usize, limit: CodeLimit, is_lossless: bool) {
        for index in 0..len.next_multiple_of(GROUP).min(CAPACITY) {
            let (magnitudes, count, error) =
                (self.magnitudes[index], self.counts[index], self.errors[index]);
            let coding = Coding { magnitudes, count, bias: self.biases[index] };
            let (value, order) = coding.map(error as i32, is_lossless);
            let (code, finished) = (limit.code(value, order), (count as i32 - 1) >> 31);
            // With a condition in place of the mask, the compiler would make the stores conditional.
            let blend = |new: u32, old: u32| new ^ ((new ^ old) & finished as u32);
            self.errors[index] = blend(code.bits, error);
            self.magnitudes[index] = blend(code.length, magnitudes);
        }
    }
}
