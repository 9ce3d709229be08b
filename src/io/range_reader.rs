//! Random access for containers, over a source that may be unable to seek.

use super::cursor::Cursor;
use super::range_cache::RangeCache;
use super::{ByteRanges, Halt, Resumable, Source, Span};
use crate::error::{Cause, Result};
use crate::limits::Budget;

/// Gives a container the ranges that it asks for. All that is read of a source that cannot seek is kept.
#[derive(Debug, Default)]
pub struct RangeReader {
    pub budget: Budget,
    cache: RangeCache,
    cursor: Cursor,
    consumed: u64,
    /// The first offset that a source which cannot seek still has.
    floor: u64,
}

impl RangeReader {
    /// Expects a new source.
    pub fn reset(&mut self) {
        if self.budget.is_crowded() {
            *self = Self::default();
        }
        self.cache.clear();
        self.cursor = Cursor::default();
        self.consumed = 0;
        self.floor = 0;
    }

    /// Expects a source of which all has been consumed up to the end of `last`, which lies at `offset`.
    pub fn take_over(&mut self, offset: u64, last: &[u8]) -> Result<()> {
        self.reset();
        self.floor = offset;
        self.consumed = offset + last.len() as u64;
        self.cursor.position = self.consumed;
        self.cache.reach(offset, &mut self.budget)?;
        self.cache.extend(last, &mut self.budget)
    }

    /// How many bytes have been consumed, which leaves out those that were passed by seeking.
    pub fn consumed(&self) -> u64 {
        self.consumed
    }

    /// Runs a step until it has all that it needs. After `WouldBlock` it can be run again.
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
        // A seek that fails once would otherwise pass for one beyond the end.
        let seek = |distance| Ok(source.seek(distance)? || source.seek(distance)?);
        if !self.cursor.move_to(next, seek)? {
            // A source that will not go there has no such place, unless it has been there or can seek no more.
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
