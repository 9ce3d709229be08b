//! JPEG-LS on several threads. Scans and restart intervals share no state, so each is a job by itself.
//!
//! Everything here takes only data without a fault. At the first one it stops, and the serial code goes on.

mod decoding;
mod encoding;

pub use decoding::{Run, RunDecoder, list_runs};
pub use encoding::RunEncoders;

use crate::syntax::{Frame, Scan, ScanGrid};
use crate::threads::grain;

/// Intervals are taken together until they have so many samples, which makes setting up for them cheap.
const RUN_SAMPLES: usize = grain(1 << 16);

/// The MCUs in a run of whole intervals. An interval of zero is the whole scan.
pub fn run_length(frame: &Frame, scan: &Scan, grid: ScanGrid, interval: usize) -> usize {
    let samples = |index: usize| {
        frame.component_size(index).0.saturating_mul(lines_per_mcu(frame, index, grid))
    };
    let mcu =
        scan.components.iter().fold(1, |sum: usize, own| sum.saturating_add(samples(own.index)));
    let least = RUN_SAMPLES.div_ceil(mcu).checked_next_multiple_of(interval);
    least.map_or(grid.rows, |mcus| mcus.min(grid.rows))
}

/// The rows that a component of a scan has in each MCU.
pub fn lines_per_mcu(frame: &Frame, index: usize, grid: ScanGrid) -> usize {
    (frame.components[index].sampling.vertical() / grid.rows_per_mcu_row).max(1)
}
