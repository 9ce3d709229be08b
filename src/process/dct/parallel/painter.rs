//! What a scan that is split among threads does with its blocks.

use std::ops::Range;

use super::StripBands;
use crate::limits::Budget;

/// Turns the bands of the pieces into pixels.
pub trait Painter: Sync {
    /// What a piece is painted with, and keeps until it is finished.
    type State: Default + Send;
    /// What some bands are painted on.
    type Canvas: Send;
    /// What each piece needs of the one before.
    type Seam: Send;

    /// Makes room to paint so many bands at once.
    fn prepare(&self, state: &mut Self::State, bands: usize, budget: &mut Budget) -> Option<()>;

    /// Whether a state holds its piece's pixels. Touching a second one would then take longer than most waits.
    fn holds_pixels(&self) -> bool;

    /// Splits from the front of `canvas` what the bands before `end` make ready.
    fn split(&self, canvas: &mut Self::Canvas, end: usize) -> Self::Canvas;

    /// Paints all that needs no other piece.
    fn paint(&self, state: &mut Self::State, bands: StripBands, canvas: &mut Self::Canvas);

    /// Paints the rest. The pieces come here in their order, until one gives `None`.
    fn finish(
        &self,
        state: &mut Self::State,
        bands: Range<usize>,
        canvas: Self::Canvas,
        seam: &mut Self::Seam,
    ) -> Option<()>;
}
