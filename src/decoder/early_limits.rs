//! Refuses a stream as soon as it is certain to exceed the scan or work limit.

use super::stream::Stream;
use crate::error::{Limit, Result};
use crate::limits::{Budget, Work};
use crate::pixels::Layout;
use crate::process::{Meter, ScanReader};
use crate::syntax::{Frame, Mark, Scan, is_within_frame, marker, marks};

/// A stream is examined ahead once it has spent the work limit divided by this.
const COSTLY_FRACTION: u64 = 256;

/// Whether the stream has cost much more work than its size allows for (see [`Work`]).
pub fn is_costly(budget: &Budget) -> bool {
    budget.work.excess() > budget.limits.work / COSTLY_FRACTION
}

/// Checks the scans ahead against the limits. `held` and then `rest` start with the data of the current scan.
pub fn check_scans_ahead(stream: &Stream, held: &[u8], rest: &[u8], budget: &Budget) -> Result<()> {
    let marks = marks(held).followed_by(rest);
    let scans = marks.clone().count_scans_in_frame();
    let marks = marks.filter(|mark| !matches!(mark.code, marker::RST0..=marker::RST7));
    budget.limits.check(Limit::Scans, u64::from(stream.frame_scans()) + scans)?;
    let ahead = Work::paid(least_steps(stream, marks), 8 * (held.len() + rest.len()) as u64);
    budget.limits.check(Limit::Work, budget.work.and(ahead).excess())
}

/// Returns a lower bound on the work of the scans and frames ahead, up to one of unknown cost.
fn least_steps<'a>(stream: &Stream, marks: impl Iterator<Item = Mark<'a>>) -> u64 {
    let Some(mut frame) = stream.frame.clone() else { return 0 };
    let reads_all_frames = stream.sequence().is_some_and(|sequence| sequence.wanted_level == 0);
    let mut steps_of = |Mark { code, payload, .. }| match code {
        marker::SOS => {
            let scan = Scan::read(payload, &frame).ok()?;
            Some(Meter::new(&frame, &scan, scan.grid(&frame).ok()?).whole(0).steps)
        }
        marker::SRS => None,
        _ if marker::is_frame(code) => {
            frame = Frame::read(code, payload).ok().filter(|_| reads_all_frames)?;
            Some(frame.total_samples() * Work::REFERENCE)
        }
        _ => Some(0),
    };
    // A scan counts only once a later segment shows that all its data is in the buffer.
    let marks = marks.take_while(|mark| {
        mark.code == marker::EXP || marker::is_frame(mark.code) || is_within_frame(mark.code)
    });
    let sums = marks.scan(0, |sum: &mut u64, mark| {
        Some(std::mem::replace(sum, sum.saturating_add(steps_of(mark)?)))
    });
    sums.last().unwrap_or(0)
}

/// Extrapolates the cost of a scan that has run out of data, which is the same for each MCU row.
#[derive(Debug, Default)]
pub struct Extrapolation {
    /// The MCU row at which measuring began, and [`Work::excess`] at that point.
    start: Option<(usize, u64)>,
}

impl Extrapolation {
    /// Checks the projected cost after an MCU row. `streamed` is the pass over a streamed frame.
    pub fn check(
        &mut self,
        reader: &ScanReader,
        streamed: Option<&Layout>,
        budget: &Budget,
    ) -> Result<()> {
        let Some(left) = reader.mcu_rows_without_data().filter(|_| is_costly(budget)) else {
            self.start = None;
            return Ok(());
        };
        let (row, spent) = (reader.mcu_rows(), budget.work.excess());
        let (first, before) = *self.start.get_or_insert((row, spent));
        let steps = spent.saturating_sub(before);
        if steps <= budget.limits.work / COSTLY_FRACTION {
            return Ok(());
        }
        // A caller that reads on below its region wants the end of the stream.
        let end = streamed.map(|layout| layout.rows.end.div_ceil(layout.mcu_height.max(1)));
        let end = end.filter(|end| row <= end + 1).unwrap_or(usize::MAX);
        let steps_per_row = steps / row.saturating_sub(first).max(1) as u64;
        let rest = steps_per_row.saturating_mul(left.min(end.saturating_sub(row)) as u64);
        budget.limits.check(Limit::Work, spent.saturating_add(rest))
    }
}
