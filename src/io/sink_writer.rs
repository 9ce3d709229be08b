//! Moving an encoder's output to a sink.

use super::cursor::Cursor;
use super::{Output, PatchableOutput, Sink};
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
