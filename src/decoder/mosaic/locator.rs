//! Finding the streams of a piece in its file.

use super::streams::Streams;
use crate::compose::{Mosaic, Place};
use crate::container::{Asking, File, Span};
use crate::limits::Limits;

/// Where the streams of a picture lie.
#[derive(Clone, Copy, Debug)]
pub struct Locator<'a> {
    pub mosaic: &'a Mosaic,
    pub spans: &'a [Span],
    pub limits: Limits,
}

impl Locator<'_> {
    /// Where a stream lies and how much of that is read, if the container lists it.
    pub fn extent_of(&self, layer: usize, place: Place) -> Option<(Span, Span)> {
        let span = *self.spans.get(self.mosaic.number(layer, place))?;
        // No coder expands so much, and all the streams together get what metadata one alone may have.
        let slack = 4096 + self.limits.metadata / self.mosaic.streams() as u64;
        let len = span.len.min(self.mosaic.raw_bytes().saturating_mul(8).saturating_add(slack));
        Some((span, Span { len, ..span }))
    }

    /// Hands the next layer of a piece to its job.
    pub fn load(&self, file: &dyn File, place: Place, streams: &mut Streams) -> Asking<()> {
        let (span, bytes) = match self.extent_of(streams.loaded(), place) {
            Some((span, read)) => (span, file.part(read)?),
            None => {
                (Span { offset: self.spans.last().map_or(0, |last| last.end()), len: 1 }, &[][..])
            }
        };
        Ok(streams.load(self.mosaic, place, span, bytes)?)
    }
}
