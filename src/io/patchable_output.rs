//! Output whose earlier bytes are corrected later, as the offsets in a container are.

use std::ops::Range;

use super::Output;
use crate::error::Result;

/// A file that is being written: the end of it that has not been taken, and corrections to the rest.
#[derive(Debug, Default)]
pub struct PatchableOutput {
    output: Output,
    /// A correction may yet come, so a sink that cannot seek must not be given anything.
    pub is_provisional: bool,

    /// Corrections of bytes that have been taken: the offset of each, and its place in `corrected`.
    corrections: Vec<(u64, Range<usize>)>,
    corrected: Vec<u8>,
}

impl PatchableOutput {
    /// Drops everything, for another file.
    pub fn clear(&mut self) {
        self.output.clear();
        self.corrections.clear();
        self.corrected.clear();
        self.is_provisional = false;
    }

    /// The offset of the first byte that has not been taken.
    pub fn taken(&self) -> u64 {
        self.written() - self.pending().len() as u64
    }

    /// Replaces bytes that have been written.
    pub fn correct(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        let distance =
            |from: u64, to: u64| usize::try_from(to.saturating_sub(from)).unwrap_or(usize::MAX);
        let (gone, waiting) = bytes.split_at(distance(offset, self.taken()).min(bytes.len()));
        let start = distance(self.taken(), offset);
        self.output.held().0[start..][..waiting.len()].copy_from_slice(waiting);
        if !gone.is_empty() {
            let (start, budget) = (self.corrected.len(), &mut self.output.budget);
            budget.extend(&mut self.corrected, gone)?;
            budget.push(&mut self.corrections, (offset, start..self.corrected.len()))?;
        }
        Ok(())
    }

    /// The next correction that the sink must make: where, and what.
    pub fn correction(&self) -> Option<(u64, &[u8])> {
        self.corrections.first().map(|(offset, bytes)| (*offset, &self.corrected[bytes.clone()]))
    }

    /// Drops the first `count` bytes of that correction.
    pub fn consume_correction(&mut self, count: usize) {
        if let Some((offset, bytes)) = self.corrections.first_mut() {
            *offset += count as u64;
            bytes.start = bytes.start.saturating_add(count);
        }
        self.corrections.retain(|(_, bytes)| !bytes.is_empty());
    }
}

impl std::ops::Deref for PatchableOutput {
    type Target = Output;

    fn deref(&self) -> &Output {
        &self.output
    }
}

impl std::ops::DerefMut for PatchableOutput {
    fn deref_mut(&mut self) -> &mut Output {
        &mut self.output
    }
}
