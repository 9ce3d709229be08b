//! Moving an encoder's output to a sink, with later corrections such as a container's offsets.

use std::ops::Range;

use super::cursor::Cursor;
use super::{Output, Sink};
use crate::error::{Cause, Result};

/// Writes at least one byte to `sink`, and returns how many.
fn put(sink: &mut dyn Sink, bytes: &[u8]) -> Result<usize> {
    match sink.put(bytes)? {
        0 => Err(std::io::Error::from(std::io::ErrorKind::WriteZero).into()),
        count => Ok(count.min(bytes.len())),
    }
}

/// Writes all the pending output, if that is at least `min_bytes`.
pub fn drain(output: &mut Output, sink: &mut dyn Sink, min_bytes: usize) -> Result<()> {
    if output.pending().len() >= min_bytes {
        while !output.pending().is_empty() {
            output.consume(put(sink, output.pending())?);
        }
    }
    Ok(())
}

/// Writes a container's output and its corrections to a sink.
#[derive(Debug, Default)]
pub struct SinkWriter {
    cursor: Cursor,
    /// The sink is positioned at a correction, not at the end of the file.
    is_correcting: bool,
}

impl SinkWriter {
    /// Writes the corrections and the pending output, if that is at least `min_bytes` and may be released.
    pub fn drain(
        &mut self,
        output: &mut PatchableOutput,
        sink: &mut dyn Sink,
        min_bytes: usize,
    ) -> Result<()> {
        if output.pending().len() < min_bytes || !self.prepare(output, sink)? {
            return Ok(());
        }
        drain(output, sink, min_bytes)
    }

    /// Applies the queued corrections, and returns whether the sink may receive the pending output.
    /// A sink that cannot seek receives nothing until the file is complete, so it needs no corrections.
    fn prepare(&mut self, output: &mut PatchableOutput, sink: &mut dyn Sink) -> Result<bool> {
        if !self.cursor.can_seek(|distance| sink.seek(distance))? {
            return Ok(!output.is_provisional);
        }
        if !self.is_correcting {
            self.cursor.position = output.taken();
        }
        loop {
            let correction = output.correction();
            let offset = correction.map_or(output.taken(), |(offset, _)| offset);
            if !self.cursor.move_to(offset, |distance| sink.seek(distance))? {
                return Err(Cause::Io { kind: std::io::ErrorKind::NotSeekable, code: None }.into());
            }
            self.is_correcting = correction.is_some();
            let Some((_, bytes)) = correction else { return Ok(true) };
            let count = put(sink, bytes)?;
            self.cursor.position += count as u64;
            output.consume_correction(count);
        }
    }
}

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
