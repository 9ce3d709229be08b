//! Random access for containers, over a source that may be unable to seek.

use super::cursor::Cursor;
use super::range_cache::RangeCache;
use super::{ByteRanges, Halt, Resumable, Source, Span};
use crate::error::{Cause, Result};
use crate::limits::Budget;

/// Fetches the ranges that steps ask for. If the source cannot seek, all that is read stays cached.
#[derive(Debug, Default)]
pub struct RangeReader {
    pub budget: Budget,
    cache: RangeCache,
    cursor: Cursor,
    /// Bytes consumed, not counting bytes skipped by seeking.
    pub consumed: u64,
    /// The lowest offset that is available from a source that cannot seek.
    floor: u64,
}

impl RangeReader {
    pub fn reset(&mut self) {
        if self.budget.retains_too_much() {
            *self = Self::default();
        }
        self.cache.clear();
        self.cursor = Cursor::default();
        self.consumed = 0;
        self.floor = 0;
    }

    /// Continues a partly read source, whose most recently consumed bytes are `last`, at `offset`.
    pub fn take_over(&mut self, offset: u64, last: &[u8]) -> Result<()> {
        self.reset();
        self.floor = offset;
        self.consumed = offset + last.len() as u64;
        self.cursor.position = self.consumed;
        self.cache.reach(offset, &mut self.budget)?;
        self.cache.extend(last, &mut self.budget)
    }

    /// Retries `step`, fetching what it asks for, until it completes. Can be repeated after `WouldBlock`.
    pub fn run<T>(
        &mut self,
        source: &mut dyn Source,
        mut step: impl FnMut(&dyn ByteRanges) -> Resumable<T>,
    ) -> Result<T> {
        loop {
            match step(&self.cache) {
                Err(Halt::Need(span)) => {
                    self.fetch(source, span).map_err(|error| error.at(self.cursor.position))?;
                }
                Err(Halt::Failed(error)) => return Err(error),
                Ok(value) => {
                    if self.cursor.can_seek == Some(true) {
                        self.cache.clear();
                    }
                    return Ok(value);
                }
            }
        }
    }

    fn fetch(&mut self, source: &mut dyn Source, span: Span) -> Result<()> {
        let can_seek = self.cursor.can_seek(|distance| source.seek(distance))?;
        let next =
            self.cache.reach(if can_seek { span.offset } else { self.floor }, &mut self.budget)?;
        // Try twice, so that one transient failure is not mistaken for a seek beyond the end.
        let seek = |distance| Ok(source.seek(distance)? || source.seek(distance)?);
        if !self.cursor.move_to(next, seek)? {
            // A refused seek means the end of the file, unless it was backwards or all seeks now fail.
            if next < self.cursor.position || !source.seek(0)? {
                return Err(Cause::Io { kind: std::io::ErrorKind::NotSeekable, code: None }.into());
            }
            return self.cache.extend(&[], &mut self.budget);
        }
        while self.cursor.position < span.end() {
            let (bytes, wanted) = (source.fill()?, span.end() - self.cursor.position);
            let count = bytes.len().min(usize::try_from(wanted).unwrap_or(usize::MAX));
            self.cache.extend(&bytes[..count], &mut self.budget)?;
            if count == 0 {
                break;
            }
            source.consume(count);
            self.cursor.position += count as u64;
            self.consumed += count as u64;
        }
        Ok(())
    }
}
