//! Random access without I/O: a step that lacks a byte range names it, and is retried once it is fetched.

use std::ops::Range;

use crate::error::{Cause, Error, Result};
use crate::limits::Budget;

/// A range of a file's bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub offset: u64,
    pub len: u64,
}

impl Span {
    pub fn end(self) -> u64 {
        self.offset.saturating_add(self.len)
    }
}

/// Why a step did not complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// It also needs these bytes. It has changed no state that would make a retry go wrong.
    Need(Span),
    Failed(Error),
}

/// The result of a step that reads from a [`ByteRanges`].
pub type Resumable<T> = Result<T, Halt>;

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

/// Moves a failure into the inner result, for an optional step. Limit and memory errors stay outside.
pub fn attempt<T>(step: Resumable<T>) -> Resumable<Result<T>> {
    match step {
        Err(Halt::Failed(error)) if !error.is_refusal() => Ok(Err(error)),
        step => step.map(Ok),
    }
}

/// Converts the result of a step on a file wholly in memory, where a missing range is an error.
pub fn settled<T>(step: Resumable<T>) -> Result<T> {
    step.map_err(|halt| match halt {
        Halt::Need(span) => Error::from(Cause::Outside("a part of the container")).at(span.offset),
        Halt::Failed(error) => error,
    })
}

/// The parts of a file that are in memory.
pub trait ByteRanges: Sync {
    /// Returns the bytes of `span`, or fewer if the file ends first.
    fn part(&self, span: Span) -> Resumable<&[u8]>;

    /// Returns all the bytes of `span`. If the file ends first, the error names them as `what`.
    fn exact(&self, span: Span, what: &'static str) -> Resumable<&[u8]> {
        let bytes = Some(self.part(span)?).filter(|bytes| bytes.len() as u64 == span.len);
        bytes.ok_or(Error::from(Cause::Outside(what)).at(span.offset).into())
    }
}

impl ByteRanges for &[u8] {
    fn part(&self, span: Span) -> Resumable<&[u8]> {
        Ok(clip(self, span))
    }
}

/// Returns the part of `span` that `bytes` hold.
pub fn clip(bytes: &[u8], span: Span) -> &[u8] {
    let index = |offset| usize::try_from(offset).unwrap_or(usize::MAX).min(bytes.len());
    &bytes[index(span.offset)..index(span.end())]
}

/// The ranges that have been fetched for one step. Only the last can grow.
#[derive(Debug, Default)]
pub struct RangeCache {
    bytes: Vec<u8>,
    held: Vec<CachedRange>,
}

#[derive(Debug)]
struct CachedRange {
    offset: u64,
    bytes: Range<usize>,
    /// The file ends with this range.
    is_last: bool,
}

impl CachedRange {
    fn end(&self) -> u64 {
        self.offset.saturating_add(self.bytes.len() as u64)
    }
}

impl RangeCache {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.held.clear();
    }

    /// Ensures that the last range can grow to include `offset`, and returns where it ends.
    pub fn reach(&mut self, offset: u64, budget: &mut Budget) -> Result<u64> {
        let last = self.held.last();
        if let Some(last) = last.filter(|last| (last.offset..=last.end()).contains(&offset)) {
            return Ok(last.end());
        }
        let bytes = self.bytes.len()..self.bytes.len();
        budget.push(&mut self.held, CachedRange { offset, bytes, is_last: false }).map(|()| offset)
    }

    /// Appends to the last range. Empty `bytes` mark the end of the file.
    pub fn extend(&mut self, bytes: &[u8], budget: &mut Budget) -> Result<()> {
        if let Some(last) = self.held.last_mut() {
            budget.extend(&mut self.bytes, bytes)?;
            last.bytes.end = self.bytes.len();
            last.is_last = bytes.is_empty();
        }
        Ok(())
    }
}

impl ByteRanges for RangeCache {
    fn part(&self, span: Span) -> Resumable<&[u8]> {
        let covers = |range: &&CachedRange| {
            range.offset <= span.offset && (range.is_last || span.end() <= range.end())
        };
        match self.held.iter().find(covers) {
            Some(CachedRange { offset, bytes, .. }) => {
                Ok(clip(&self.bytes[bytes.clone()], Span { offset: span.offset - offset, ..span }))
            }
            None if span.offset == span.end() => Ok(&[]),
            None => Err(Halt::Need(span)),
        }
    }
}
