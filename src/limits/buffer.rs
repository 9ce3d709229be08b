//! Bytes that start on a cache line.

use std::sync::atomic::{AtomicU8, Ordering};

use super::Budget;
use crate::error::Result;

const ALIGNMENT: usize = 64;

/// Budgeted bytes whose first lies on a cache line, so that vector loads do not straddle two.
#[derive(Debug, Default)]
pub struct Buffer {
    memory: Vec<u8>,
    start: usize,
    len: usize,
}

impl Buffer {
    pub fn zeroed(&mut self, len: usize, budget: &mut Budget) -> Result<()> {
        self.start = 0;
        self.len = 0;
        budget.zeroed(&mut self.memory, len.saturating_add(ALIGNMENT))?;
        self.start = self.aligned_start();
        self.len = len;
        Ok(())
    }

    /// Makes the buffer hold `len` bytes of no particular value.
    pub fn scratch(&mut self, len: usize, budget: &mut Budget) -> Result<()> {
        if len.saturating_add(ALIGNMENT) > self.memory.len() {
            self.zeroed(len, budget)?;
        }
        self.len = len;
        // Normally these are an earlier image's bytes. Under fuzzing they vary, to expose any read
        // of them.
        if cfg!(fuzzing) {
            static NOISE: AtomicU8 = AtomicU8::new(0);
            self.fill(NOISE.fetch_add(157, Ordering::Relaxed));
        }
        Ok(())
    }

    /// Lengthens the buffer to at least `len` bytes, keeping its content.
    pub fn grow(&mut self, len: usize, budget: &mut Budget) -> Result<()> {
        if len > self.len {
            budget.lengthen(&mut self.memory, len.saturating_add(ALIGNMENT))?;
            let start = self.aligned_start();
            if start != self.start {
                self.memory.copy_within(self.start..self.start + self.len, start);
            }
            self.start = start;
            self.len = len;
        }
        Ok(())
    }

    /// The bytes from `offset` to the end of the allocation, which takes one bounds check where slicing takes three.
    ///
    /// Bytes beyond the length are unspecified. There may be many if the buffer was once longer.
    #[inline]
    pub fn tail(&self, offset: usize) -> &[u8] {
        &self.memory[self.start + offset..]
    }

    #[inline]
    pub fn tail_mut(&mut self, offset: usize) -> &mut [u8] {
        &mut self.memory[self.start + offset..]
    }

    fn aligned_start(&self) -> usize {
        self.memory.as_ptr().addr().wrapping_neg() % ALIGNMENT
    }
}

impl std::ops::Deref for Buffer {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.memory[self.start..][..self.len]
    }
}

impl std::ops::DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.memory[self.start..][..self.len]
    }
}
