//! Moving an encoder's output to a sink.

use super::cursor::Cursor;
use super::{Output, PatchableOutput, Sink};
use crate::error::{Cause, Result};

/// Has a sink take at least one byte, and returns how many.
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

/// Carries an encoder's output to a sink, and with it a container's corrections.
#[derive(Debug, Default)]
pub struct SinkWriter {
    cursor: Cursor,
    /// The sink stands at a correction, and not at the end.
    is_away: bool,
}

impl SinkWriter {
    /// Writes the pending output and corrections, if at least `min_bytes` are pending and the sink may have them.
    pub fn drain(
        &mut self,
        output: &mut PatchableOutput,
        sink: &mut dyn Sink,
        min_bytes: usize,
    ) -> Result<()> {
        let is_due = output.pending().len() >= min_bytes && self.prepare(output, sink)?;
        if is_due { drain(output, sink, min_bytes) } else { Ok(()) }
    }

    /// Makes the corrections that wait, and returns whether the sink may then be given the output.
    ///
    /// One that cannot seek gets nothing until the file is complete, so it needs none.
    fn prepare(&mut self, output: &mut PatchableOutput, sink: &mut dyn Sink) -> Result<bool> {
        if !self.cursor.can_seek(|distance| sink.seek(distance))? {
            return Ok(!output.is_provisional);
        }
        if !self.is_away {
            self.cursor.position = output.taken();
        }
        loop {
            let correction = output.correction();
            let offset = correction.map_or(output.taken(), |(offset, _)| offset);
            if !self.cursor.move_to(offset, |distance| sink.seek(distance))? {
                return Err(Cause::Io { kind: std::io::ErrorKind::NotSeekable, code: None }.into());
            }
            self.is_away = correction.is_some();
            let Some((_, bytes)) = correction else { return Ok(true) };
            let count = put(sink, bytes)?;
            self.cursor.position += count as u64;
            output.consume_correction(count);
        }
    }
}
