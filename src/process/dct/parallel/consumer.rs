//! The receiver of the blocks of a scan that is split among threads.

use std::ops::Range;

use super::VerifiedRows;
use crate::limits::Budget;

/// Turns the MCU rows of the chunks into pixels.
pub trait BlockConsumer: Sync {
    /// The buffers that a chunk is rendered with. They stay with the chunk until `finish`.
    type State: Default + Send;
    /// The destination of a range of MCU rows.
    type OutputRows: Send;
    /// The rows that upsampling needs from the previous chunk.
    type OverlapRows: Send;

    /// Allocates `state` for rendering `mcu_rows` MCU rows at once.
    fn prepare(&self, state: &mut Self::State, mcu_rows: usize, budget: &mut Budget) -> Option<()>;

    /// Whether a state holds its chunk's pixels. If so, using a second costs more than most waits.
    fn holds_pixels(&self) -> bool;

    /// Splits off the front of `output` that the MCU rows before `end` complete.
    fn split(&self, output: &mut Self::OutputRows, end: usize) -> Self::OutputRows;

    /// Renders the rows that depend on no other chunk.
    fn render(&self, state: &mut Self::State, rows: VerifiedRows, output: &mut Self::OutputRows);

    /// Renders the remaining rows. Called for the chunks in order, until a call returns `None`.
    fn finish(
        &self,
        state: &mut Self::State,
        mcu_rows: Range<usize>,
        output: Self::OutputRows,
        overlap: &mut Self::OverlapRows,
    ) -> Option<()>;
}
