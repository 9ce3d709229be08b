//! Locating the streams of an image.

use crate::error::Limit;
use crate::io::{ByteRanges, Resumable, Span};
use crate::limits::Budget;
use crate::metadata::ifd::tag;
use crate::metadata::ifd::{Directory, Field};
use crate::syntax::marker;
use crate::tiling::TileSet;

/// The bytes that one step searches for restart markers.
const SEARCH_BYTES: u64 = 256 << 10;

/// How to find the streams. A stream that the file omits gets an empty span.
#[derive(Clone, Copy, Debug)]
pub enum Index {
    /// Fields list them. Unless `trusted`, the lengths are only hints.
    Listed { offsets: Field, lengths: Option<Field>, trusted: bool },
    /// There is one stream, whose length is not known.
    At(u64),
    /// Each restart interval of `data` is a stream. A field may list their offsets from an origin.
    Intervals { data: Span, starts: Option<(Field, u64)> },
}

impl Default for Index {
    fn default() -> Self {
        Self::At(0)
    }
}

impl Index {
    /// Returns the strips or tiles that a directory lists. Some writers list tiles as strips.
    pub fn of(directory: &Directory, trusted: bool) -> Option<Self> {
        let either = |tiles, strips| directory.field(tiles).or(directory.field(strips));
        let offsets = either(tag::TILE_OFFSETS, tag::STRIP_OFFSETS)?;
        let lengths = either(tag::TILE_LENGTHS, tag::STRIP_LENGTHS);
        Some(Self::Listed { offsets, lengths, trusted: trusted && lengths.is_some() })
    }

    /// Returns how many streams the index has entries for.
    pub fn listed(&self) -> u64 {
        match *self {
            Self::Listed { offsets, lengths: Some(lengths), trusted: true } => {
                offsets.count.min(lengths.count)
            }
            Self::Listed { offsets, .. } => offsets.count,
            Self::At(_) | Self::Intervals { .. } => u64::MAX,
        }
    }

    /// Reads the offset and length of one listed stream, without validating them.
    pub fn entry(&self, file: &dyn ByteRanges, number: u64) -> Resumable<Span> {
        let Self::Listed { offsets, lengths, .. } = *self else { return Ok(Span::default()) };
        let len = lengths.map_or(Ok(None), |lengths| lengths.number(file, number))?;
        let offset = offsets.number(file, number)?.unwrap_or(0);
        Ok(Span { offset, len: len.unwrap_or(u64::MAX) })
    }

    /// Lists the streams of an image of any compression, exactly as the fields give them.
    pub fn list(
        directory: &Directory,
        spans: &mut Vec<Span>,
        budget: &mut Budget,
    ) -> Resumable<()> {
        spans.clear();
        let (offsets, lengths) = match Self::of(directory, true) {
            None => return Ok(()),
            Some(Self::Listed { offsets, lengths: Some(lengths), .. }) => (offsets, lengths),
            Some(_) => return Err(directory.fault(tag::STRIP_LENGTHS, None).into()),
        };
        budget.limits.check(Limit::Tiles, offsets.count.max(lengths.count))?;
        let mut pairs = offsets.numbers(directory.file)?.zip(lengths.numbers(directory.file)?);
        Ok(pairs.try_for_each(|(offset, len)| budget.push(spans, Span { offset, len }))?)
    }

    /// Appends more streams to `spans`, which starts empty. Returns true once it has all.
    pub fn step(
        &self,
        file: &dyn ByteRanges,
        tile_set: &TileSet,
        spans: &mut Vec<Span>,
        budget: &mut Budget,
    ) -> Resumable<bool> {
        let count = tile_set.streams();
        // A generous length for a stream whose true length is unknown.
        let ample = tile_set.raw_bytes().saturating_mul(2).saturating_add(4096);
        match *self {
            Self::At(offset) => budget.push(spans, Span { offset, len: ample })?,
            Self::Listed { offsets, lengths, trusted } => {
                let mut offsets =
                    offsets.slice(0, count as u64).numbers(file)?.take(count).peekable();
                let lengths = lengths.map(|lengths| lengths.slice(0, count as u64).numbers(file));
                let mut lengths = lengths.transpose()?.into_iter().flatten();
                while let Some(offset) = offsets.next() {
                    let len = match (lengths.next().unwrap_or(0), offsets.peek()) {
                        (0, _) if offset == 0 => 0,
                        (len @ 1.., _) if trusted => len,
                        (_, Some(&next)) if next > offset => ample.min(next - offset),
                        (len, _) => ample.max(len),
                    };
                    budget.push(spans, Span { offset, len })?;
                }
            }
            Self::Intervals { data, starts: Some((starts, origin)) } => {
                let starts = starts.slice(0, count as u64).numbers(file)?.take(count);
                let starts = starts.map(|start| origin.saturating_add(start));
                for (offset, end) in starts.clone().zip(starts.skip(1).chain([data.end()])) {
                    // A misplaced interval must not get an empty span, which would mean that it is omitted.
                    budget.push(spans, Span { offset, len: end.saturating_sub(offset).max(1) })?;
                }
            }
            Self::Intervals { data, starts: None } => {
                return search(file, data, count, spans, budget);
            }
        }
        Ok(true)
    }
}

/// Searches more of `data` for restart markers. The last span ends where the search has got to.
fn search(
    file: &dyn ByteRanges,
    data: Span,
    count: usize,
    spans: &mut Vec<Span>,
    budget: &mut Budget,
) -> Resumable<bool> {
    let offset = spans.last().map_or(data.offset, |last| last.end());
    let bytes = file.part(Span { offset, len: (data.end() - offset).min(SEARCH_BYTES) })?;
    let ends = (bytes.len() as u64) < SEARCH_BYTES;
    let mut open = spans.pop().map_or(data.offset, |last| last.offset);
    for at in memchr::memchr_iter(0xFF, bytes) {
        let is_restart = matches!(bytes.get(at + 1), Some(marker::RST0..=marker::RST7));
        if is_restart && spans.len() + 1 < count {
            let end = offset + at as u64 + 2;
            budget.push(spans, Span { offset: open, len: end - open })?;
            open = end;
        }
    }
    // The last byte may be half a marker, so the next step sees it again.
    let end = offset + bytes.len() as u64 - u64::from(!ends);
    budget.push(spans, Span { offset: open, len: end.saturating_sub(open).max(ends.into()) })?;
    Ok(ends)
}
