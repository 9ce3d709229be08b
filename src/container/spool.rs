//! Output whose earlier bytes are corrected later, as the offsets in a container are.

use std::ops::Range;

use crate::error::Result;
use crate::limits::Budget;

/// A file that is being written: the end of it that has not been taken, and corrections to the rest.
#[derive(Debug, Default)]
pub struct Spool {
    pub budget: Budget,
    /// A correction may yet come, so a sink that cannot seek must not be given anything.
    pub is_provisional: bool,
    bytes: Vec<u8>,
    /// The offset of the first of `bytes`, and how many of them have been taken.
    start: u64,
    consumed: usize,
    /// Corrections of bytes that have been taken: the offset of each, and its place in `corrected`.
    corrections: Vec<(u64, Range<usize>)>,
    corrected: Vec<u8>,
}

impl Spool {
    /// Drops everything, for another file.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.corrections.clear();
        self.corrected.clear();
        (self.start, self.consumed, self.is_provisional) = (0, 0, false);
    }

    /// Bytes that have been written.
    #[must_use]
    pub fn length(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// The offset of the first byte that has not been taken.
    #[must_use]
    pub fn taken(&self) -> u64 {
        self.start + self.consumed as u64
    }

    /// What has not been taken.
    #[must_use]
    pub fn pending(&self) -> &[u8] {
        &self.bytes[self.consumed..]
    }

    /// Drops the first `count` pending bytes.
    pub fn consume(&mut self, count: usize) {
        self.consumed += count.min(self.pending().len());
        if self.pending().is_empty() {
            (self.start, self.consumed) = (self.length(), 0);
            self.bytes.clear();
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.budget.extend(&mut self.bytes, bytes)
    }

    /// Replaces bytes that have been written.
    pub fn correct(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        let distance =
            |from: u64, to: u64| usize::try_from(to.saturating_sub(from)).unwrap_or(usize::MAX);
        let (gone, waiting) = bytes.split_at(distance(offset, self.taken()).min(bytes.len()));
        let start = self.consumed + distance(self.taken(), offset);
        self.bytes[start..][..waiting.len()].copy_from_slice(waiting);
        if !gone.is_empty() {
            let (start, budget) = (self.corrected.len(), &mut self.budget);
            budget.extend(&mut self.corrected, gone)?;
            budget.push(&mut self.corrections, (offset, start..self.corrected.len()))?;
        }
        Ok(())
    }

    /// The next correction that the sink must make: where, and what.
    #[must_use]
    pub fn correction(&self) -> Option<(u64, &[u8])> {
        self.corrections.first().map(|(offset, bytes)| (*offset, &self.corrected[bytes.clone()]))
    }

    /// Drops the first `count` bytes of that correction.
    pub fn consume_correction(&mut self, count: usize) {
        if let Some((offset, bytes)) = self.corrections.first_mut() {
            (*offset, bytes.start) = (*offset + count as u64, bytes.start.saturating_add(count));
        }
        self.corrections.retain(|(_, bytes)| !bytes.is_empty());
    }
}
