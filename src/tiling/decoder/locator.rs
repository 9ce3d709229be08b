//! Finding the streams of a tile in its file.

use super::streams::Streams;
use crate::io::{ByteRanges, Resumable, Span};
use crate::limits::Limits;
use crate::tiling::TileSet;
use crate::tiling::grid::Place;

/// Where the streams of a picture lie.
#[derive(Clone, Copy, Debug)]
pub struct Locator<'a> {
    pub tile_set: &'a TileSet,
    pub spans: &'a [Span],
    pub limits: Limits,
}

impl Locator<'_> {
    /// Where a stream lies and how much of that is read, if the container lists it.
    pub fn extent_of(&self, layer: usize, place: Place) -> Option<(Span, Span)> {
        let span = *self.spans.get(self.tile_set.number(layer, place))?;
        // No coder expands so much, and all the streams together get what metadata one alone may have.
        let slack = 4096 + self.limits.metadata / self.tile_set.streams() as u64;
        let len = span.len.min(self.tile_set.raw_bytes().saturating_mul(8).saturating_add(slack));
        Some((span, Span { len, ..span }))
    }

    /// Hands the next layer of a tile to its job.
    pub fn load(
        &self,
        file: &dyn ByteRanges,
        place: Place,
        streams: &mut Streams,
    ) -> Resumable<()> {
        let (span, bytes) = match self.extent_of(streams.loaded(), place) {
            Some((span, read)) => (span, file.part(read)?),
            None => {
                (Span { offset: self.spans.last().map_or(0, |last| last.end()), len: 1 }, &[][..])
            }
        };
        Ok(streams.load(self.tile_set, place, span, bytes)?)
    }
}
