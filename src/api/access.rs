//! Random access for containers, over sources and sinks that may be unable to seek.

use super::{Sink, Source};
use crate::container::{Asking, Excerpts, File, Halt, Span, Spool};
use crate::encoder::Intake;
use crate::error::{Cause, Error, Result};
use crate::limits::Budget;

/// Where a source or a sink stands, counted from the start of the container.
#[derive(Clone, Copy, Debug, Default)]
struct Cursor {
    position: u64,
    /// `None` until it has been asked.
    can_seek: Option<bool>,
}

impl Cursor {
    fn can_seek(&mut self, seek: impl FnOnce(i64) -> Result<bool>) -> Result<bool> {
        let can_seek = self.can_seek.map_or_else(|| seek(0), Ok)?;
        Ok(*self.can_seek.insert(can_seek))
    }

    /// Returns false, and stays, if `offset` cannot be reached.
    fn move_to(&mut self, offset: u64, seek: impl FnOnce(i64) -> Result<bool>) -> Result<bool> {
        let distance =
            i64::try_from(offset).ok().map(|offset| offset.wrapping_sub_unsigned(self.position));
        let has_moved = distance
            .map_or(Ok(false), |distance| Ok::<_, Error>(distance == 0 || seek(distance)?))?;
        self.position = if has_moved { offset } else { self.position };
        Ok(has_moved)
    }
}

/// Gives a container the ranges that it asks for. All that is read of a source that cannot seek is kept.
#[derive(Debug, Default)]
pub struct Fetcher {
    pub budget: Budget,
    excerpts: Excerpts,
    cursor: Cursor,
    consumed: u64,
    /// The first offset that a source which cannot seek still has.
    floor: u64,
}

impl Fetcher {
    /// Expects a new source.
    pub fn reset(&mut self) {
        if self.budget.is_crowded() {
            *self = Self::default();
        }
        self.excerpts.clear();
        (self.cursor, self.consumed, self.floor) = (Cursor::default(), 0, 0);
    }

    /// Expects a source of which all has been consumed up to the end of `last`, which lies at `offset`.
    pub fn take_over(&mut self, offset: u64, last: &[u8]) -> Result<()> {
        self.reset();
        (self.floor, self.consumed) = (offset, offset + last.len() as u64);
        self.cursor.position = self.consumed;
        self.excerpts.reach(offset, &mut self.budget)?;
        self.excerpts.extend(last, &mut self.budget)
    }

    /// How many bytes have been consumed, which leaves out those that were passed by seeking.
    pub fn consumed(&self) -> u64 {
        self.consumed
    }

    /// Runs a step until it has all that it needs. After `WouldBlock` it can be run again.
    pub fn run<T>(
        &mut self,
        source: &mut dyn Source,
        mut step: impl FnMut(&dyn File) -> Asking<T>,
    ) -> Result<T> {
        loop {
            match step(&self.excerpts) {
                Err(Halt::Need(span)) => {
                    self.fetch(source, span).map_err(|error| error.at(self.cursor.position))?;
                }
                Err(Halt::Failed(error)) => return Err(error),
                Ok(value) => {
                    if self.cursor.can_seek == Some(true) {
                        self.excerpts.clear();
                    }
                    return Ok(value);
                }
            }
        }
    }

    fn fetch(&mut self, source: &mut dyn Source, span: Span) -> Result<()> {
        let can_seek = self.cursor.can_seek(|distance| source.seek(distance))?;
        let next = self
            .excerpts
            .reach(if can_seek { span.offset } else { self.floor }, &mut self.budget)?;
        // A seek that fails once would otherwise pass for one beyond the end.
        let seek = |distance| Ok(source.seek(distance)? || source.seek(distance)?);
        if !self.cursor.move_to(next, seek)? {
            // A source that will not go there has no such place, unless it has been there or can seek no more.
            if next < self.cursor.position || !source.seek(0)? {
                return Err(Cause::Io { kind: std::io::ErrorKind::NotSeekable, code: None }.into());
            }
            return self.excerpts.extend(&[], &mut self.budget);
        }
        while self.cursor.position < span.end() {
            let (bytes, wanted) = (source.fill()?, span.end() - self.cursor.position);
            let count = bytes.len().min(usize::try_from(wanted).unwrap_or(usize::MAX));
            self.excerpts.extend(&bytes[..count], &mut self.budget)?;
            if count == 0 {
                break;
            }
            source.consume(count);
            (self.cursor.position, self.consumed) =
                (self.cursor.position + count as u64, self.consumed + count as u64);
        }
        Ok(())
    }
}

/// Has a sink take at least one byte, and returns how many.
fn put(sink: &mut dyn Sink, bytes: &[u8]) -> Result<usize> {
    match sink.put(bytes)? {
        0 => Err(std::io::Error::from(std::io::ErrorKind::WriteZero).into()),
        count => Ok(count.min(bytes.len())),
    }
}

/// Carries an encoder's output to a sink, and with it a container's corrections.
#[derive(Debug, Default)]
pub struct Carrier {
    cursor: Cursor,
    /// The sink stands at a correction, and not at the end.
    is_away: bool,
}

impl Carrier {
    /// Empties the output into the sink, if at least `least` bytes wait and the sink may have them.
    pub fn drain(
        &mut self,
        intake: &mut dyn Intake,
        sink: &mut dyn Sink,
        least: usize,
    ) -> Result<()> {
        if intake.pending().len() < least {
            return Ok(());
        }
        if intake.spool().map_or(Ok(true), |spool| self.prepare(spool, sink))? {
            while !intake.pending().is_empty() {
                intake.consume(put(sink, intake.pending())?);
            }
        }
        Ok(())
    }

    /// Makes the corrections that wait, and returns whether the sink may then be given the output.
    ///
    /// One that cannot seek gets nothing until the file is complete, so it needs none.
    fn prepare(&mut self, spool: &mut Spool, sink: &mut dyn Sink) -> Result<bool> {
        if !self.cursor.can_seek(|distance| sink.seek(distance))? {
            return Ok(!spool.is_provisional);
        }
        if !self.is_away {
            self.cursor.position = spool.taken();
        }
        loop {
            let correction = spool.correction();
            let offset = correction.map_or(spool.taken(), |(offset, _)| offset);
            if !self.cursor.move_to(offset, |distance| sink.seek(distance))? {
                return Err(Cause::Io { kind: std::io::ErrorKind::NotSeekable, code: None }.into());
            }
            self.is_away = correction.is_some();
            let Some((_, bytes)) = correction else { return Ok(true) };
            let count = put(sink, bytes)?;
            self.cursor.position += count as u64;
            spool.consume_correction(count);
        }
    }
}
