//! What a scan that is split among threads does with its blocks.

use std::ops::Range;

use super::VerifiedRows;
use crate::limits::Budget;

/// Turns the MCU rows of the chunks into pixels.
pub trait BlockConsumer: Sync {
    /// What a chunk is painted with, and keeps until it is finished.
    type State: Default + Send;
    /// What some MCU rows are painted on.
    type OutputRows: Send;
    /// What each chunk needs of the one before.
    type OverlapRows: Send;

    /// Makes room to paint so many MCU rows at once.
    fn prepare(&self, state: &mut Self::State, mcu_rows: usize, budget: &mut Budget) -> Option<()>;

    /// Whether a state holds its chunk's pixels. Touching a second one would then take longer than most waits.
    fn holds_pixels(&self) -> bool;

    /// Splits from the front of `output` what the MCU rows before `end` make ready.
    fn split(&self, output: &mut Self::OutputRows, end: usize) -> Self::OutputRows;

    /// Paints all that needs no other chunk.
    fn render(
        &self,
        state: &mut Self::State,
        mcu_rows: VerifiedRows,
        output: &mut Self::OutputRows,
    );

    /// Paints the rest. The chunks come here in their order, until one gives `None`.
    fn finish(
        &self,
        state: &mut Self::State,
        mcu_rows: Range<usize>,
        output: Self::OutputRows,
        overlap: &mut Self::OverlapRows,
    ) -> Option<()>;
}
