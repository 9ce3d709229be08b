//! The buffer between an encoder and its caller.

use super::Sink;
use crate::error::{Cause, Result};
use crate::limits::{Budget, Limits};

/// A queue of coded bytes, with the budget of the encoder that fills it.
#[derive(Debug, Default)]
pub struct Output {
    bytes: Vec<u8>,
    taken: usize,
    /// How many bytes of the stream preceded `bytes`.
    earlier: u64,
    pub budget: Budget,
}

impl Output {
    /// The most bytes that a marker segment can hold after its length field.
    pub const MAX_PAYLOAD: usize = 65533;

    /// Creates an output with no memory limit.
    pub fn unlimited() -> Self {
        Self { budget: Budget::new(Limits::NONE), ..Self::default() }
    }

    /// Creates an output with no memory limit that continues a stream of `offset` bytes.
    pub fn starting_at(offset: u64) -> Self {
        Self { earlier: offset, ..Self::unlimited() }
    }

    /// Creates an output with no memory limit in which `bytes` are pending.
    pub fn holding(bytes: Vec<u8>) -> Self {
        Self { bytes, ..Self::unlimited() }
    }

    /// Takes back the pending bytes beyond this length of the stream.
    pub fn truncate(&mut self, written: u64) {
        let len = usize::try_from(written.saturating_sub(self.earlier)).unwrap_or(usize::MAX);
        self.bytes.truncate(len.max(self.taken));
    }

    /// Returns the bytes that have been written but not yet consumed.
    pub fn pending(&self) -> &[u8] {
        &self.bytes[self.taken..]
    }

    /// Returns the pending bytes, for patching, and the budget.
    pub fn held(&mut self) -> (&mut [u8], &mut Budget) {
        (&mut self.bytes[self.taken..], &mut self.budget)
    }

    /// Converts the output into its pending bytes.
    pub fn into_bytes(mut self) -> Vec<u8> {
        self.bytes.drain(..self.taken);
        self.bytes
    }

    /// Drops the first `count` pending bytes.
    pub fn consume(&mut self, count: usize) {
        self.taken = self.taken.saturating_add(count);
        if self.taken >= self.bytes.len() {
            self.earlier = self.written();
            self.taken = 0;
            self.bytes.clear();
        }
    }

    /// Empties the output for a new stream.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.earlier = 0;
        self.taken = 0;
    }

    /// Returns the length of the stream so far, consumed bytes included.
    pub fn written(&self) -> u64 {
        self.earlier.wrapping_add(self.bytes.len() as u64)
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.budget.extend(&mut self.bytes, bytes)
    }

    /// Runs `write` on this output, charging its allocations to `budget` instead.
    pub fn borrowing<T>(&mut self, budget: &mut Budget, write: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.budget, budget);
        let result = write(self);
        std::mem::swap(&mut self.budget, budget);
        result
    }

    /// Writes a marker that has no segment.
    pub fn marker(&mut self, marker: u8) -> Result<()> {
        self.write(&[0xFF, marker])
    }

    /// Writes a marker segment whose payload is the concatenation of `parts`.
    pub fn segment(&mut self, marker: u8, parts: &[&[u8]]) -> Result<()> {
        let length = u16::try_from(parts.iter().map(|part| part.len()).sum::<usize>() + 2)
            .map_err(|_| Cause::Argument("a marker segment holds at most 65533 bytes"))?;
        self.budget.reserve(&mut self.bytes, usize::from(length) + 2)?;
        self.marker(marker)?;
        self.write(&length.to_be_bytes())?;
        parts.iter().try_for_each(|part| self.write(part))
    }
}

/// Collects a stream in memory, and fails where a `Vec` would abort.
impl Sink for Output {
    fn put(&mut self, bytes: &[u8]) -> Result<usize> {
        self.write(bytes).map(|()| bytes.len())
    }
}
