//! Output whose earlier bytes are corrected later, as the offsets in a container are.

use std::ops::Range;

use super::Output;
use crate::error::Result;

/// A file being written: its pending bytes, and corrections to bytes already consumed.
#[derive(Debug, Default)]
pub struct PatchableOutput {
    output: Output,
    /// A correction may still come, so a sink that cannot seek must not receive anything yet.
    pub is_provisional: bool,
    /// The file offset of each queued correction, and the range of its bytes in `corrected`.
    corrections: Vec<(u64, Range<usize>)>,
    corrected: Vec<u8>,
}

impl PatchableOutput {
    pub fn clear(&mut self) {
        self.output.clear();
        self.corrections.clear();
        self.corrected.clear();
        self.is_provisional = false;
    }

    /// Returns the file offset of the first pending byte.
    pub fn taken(&self) -> u64 {
        self.written() - self.pending().len() as u64
    }

    /// Overwrites bytes at `offset`: in place if they are pending, otherwise by a queued correction.
    pub fn correct(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        let distance =
            |from: u64, to: u64| usize::try_from(to.saturating_sub(from)).unwrap_or(usize::MAX);
        let (sent, pending) = bytes.split_at(distance(offset, self.taken()).min(bytes.len()));
        let start = distance(self.taken(), offset);
        self.output.held().0[start..][..pending.len()].copy_from_slice(pending);
        if !sent.is_empty() {
            let (start, budget) = (self.corrected.len(), &mut self.output.budget);
            budget.extend(&mut self.corrected, sent)?;
            budget.push(&mut self.corrections, (offset, start..self.corrected.len()))?;
        }
        Ok(())
    }

    /// Returns the offset and bytes of the first queued correction.
    pub fn correction(&self) -> Option<(u64, &[u8])> {
        self.corrections.first().map(|(offset, bytes)| (*offset, &self.corrected[bytes.clone()]))
    }

    /// Drops the first `count` bytes of the first queued correction.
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
