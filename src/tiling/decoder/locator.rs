//! Finds the streams of a tile in its file.

use super::streams::Streams;
use crate::io::{ByteRanges, Resumable, Span};
use crate::limits::Limits;
use crate::tiling::TileSet;
use crate::tiling::grid::Place;

#[derive(Clone, Copy, Debug)]
pub struct Locator<'a> {
    pub tile_set: &'a TileSet,
    pub spans: &'a [Span],
    pub limits: Limits,
}

impl Locator<'_> {
    /// Returns a stream's declared span and the part of it to read, if the container lists the stream.
    pub fn extent_of(&self, layer: usize, place: Place) -> Option<(Span, Span)> {
        let span = *self.spans.get(self.tile_set.number(layer, place))?;
        // No coder expands data eightfold. All streams together share one metadata limit.
        let slack = 4096 + self.limits.metadata / self.tile_set.streams() as u64;
        let len = span.len.min(self.tile_set.raw_bytes().saturating_mul(8).saturating_add(slack));
        Some((span, Span { len, ..span }))
    }

    /// Loads the tile's next layer.
    pub fn load(&self, file: &dyn ByteRanges, place: Place, tile: &mut Streams) -> Resumable<()> {
        // A stream that the container does not list counts as lying outside the file.
        let unlisted = || Span { offset: self.spans.last().map_or(0, |last| last.end()), len: 1 };
        let (span, bytes) = match self.extent_of(tile.loaded(), place) {
            Some((span, read)) => (span, file.part(read)?),
            None => (unlisted(), &[][..]),
        };
        Ok(tile.load(self.tile_set, place, span, bytes)?)
    }
}
