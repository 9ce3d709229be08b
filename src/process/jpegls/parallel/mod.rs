//! JPEG-LS on several threads. Scans and restart intervals share no state, so they are coded independently. A
//! *run* here is one task: consecutive restart intervals, unrelated to run mode.
//!
//! Threads handle only valid data. At the first fault they stop, and the serial code takes over.

mod decoding;
mod encoding;

pub use decoding::{ChunkDecoder, Run, list_runs};
pub use encoding::ChunkEncoders;

use crate::syntax::{Frame, Scan, ScanGrid};
use crate::threads::min_task_size;

/// The least samples in a run, to amortize its setup.
const RUN_SAMPLES: usize = min_task_size(1 << 16);

/// Returns the MCUs in a run of whole intervals. An interval of zero is the whole scan.
pub fn run_length(frame: &Frame, scan: &Scan, grid: ScanGrid, interval: usize) -> usize {
    let samples = |index: usize| {
        frame.component_size(index).0.saturating_mul(lines_per_mcu(frame, index, grid))
    };
    let mcu = scan.components.iter().map(|c| samples(c.index)).fold(1, usize::saturating_add);
    let least = RUN_SAMPLES.div_ceil(mcu).checked_next_multiple_of(interval);
    least.map_or(grid.rows, |mcus| mcus.min(grid.rows))
}

/// Returns the rows that a component of a scan has in each MCU.
pub fn lines_per_mcu(frame: &Frame, index: usize, grid: ScanGrid) -> usize {
    (frame.components[index].sampling.vertical() / grid.rows_per_mcu_row).max(1)
}
