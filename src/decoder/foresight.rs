//! Refusing a stream as soon as it is clear that it will pass a limit.

use super::DecoderCore;
use crate::error::{Limit, Result};
use crate::limits::Work;
use crate::process::Meter;
use crate::syntax::{Frame, Scan, marker, scans_ahead, segments_ahead};

/// A stream that has spent one part in so many of the work limit is worth a look ahead.
const SHARE: u64 = 256;

/// A band of the present scan by which its data had run out, and the unpaid steps until then.
pub(super) type Milestone = (usize, u64);

impl DecoderCore {
    /// Whether the stream has taken much work that it did not pay for.
    #[must_use]
    pub fn is_costly(&self) -> bool {
        self.budget.work.excess() > self.budget.limits.work / SHARE
    }

    /// Holds the scans that are still to come against the limits, if `bytes` are the data of one and what follows.
    pub fn foresee_scans(&self, bytes: &[u8]) -> Result<()> {
        let (held, limits) = (self.lookahead.unread(), self.budget.limits);
        let begun = self.stream.scans - self.stream.earlier_scans;
        limits.check(Limit::Scans, u64::from(begun) + scans_ahead(held, bytes))?;
        let ahead =
            Work::paid(self.least_steps(held, bytes), 8 * (held.len() + bytes.len()) as u64);
        limits.check(Limit::Work, self.budget.work.and(ahead).excess())
    }

    /// What the scans and frames ahead cost, whatever their data. It stops at any that it cannot measure.
    fn least_steps(&self, held: &[u8], bytes: &[u8]) -> u64 {
        let Some(mut frame) = self.stream.frame.clone() else { return 0 };
        let mut steps_of = |(code, payload)| match code {
            marker::SOS => {
                let scan = Scan::read(payload, &frame).ok()?;
                Some(Meter::new(&frame, &scan, scan.grid(&frame).ok()?).whole(0).steps)
            }
            marker::SRS => None,
            _ if marker::is_frame(code) => {
                frame = Frame::read(code, payload).ok().filter(|_| self.wants_all_frames())?;
                Some(frame.total_samples() * Work::REFERENCE)
            }
            _ => Some(0),
        };
        // A scan counts only once a later segment shows that all its data is in sight.
        let sums = segments_ahead(held, bytes).scan(0, |sum: &mut u64, segment| {
            Some(std::mem::replace(sum, sum.saturating_add(steps_of(segment)?)))
        });
        sums.last().unwrap_or(0)
    }

    /// After each band: a scan without data goes on at a steady pace, which tells what its other bands will cost.
    pub(super) fn foresee_bands(&mut self) -> Result<()> {
        let Some(left) = self.scan_reader.bands_without_data().filter(|_| self.is_costly()) else {
            self.stream.milestone = None;
            return Ok(());
        };
        let (band, spent) = (self.scan_reader.bands(), self.budget.work.excess());
        let (first, before) = *self.stream.milestone.get_or_insert((band, spent));
        let (steps, limits) = (spent.saturating_sub(before), self.budget.limits);
        if steps <= limits.work / SHARE {
            return Ok(());
        }
        let streamed = self.output_layout().filter(|_| !self.keeps_whole());
        // Whoever reads on below a region is after the end of the stream.
        let ends = streamed.map(|own| own.rows.end.div_ceil(own.band_height.max(1)));
        let end = ends.filter(|end| band <= end + 1).unwrap_or(usize::MAX);
        let pace = steps / band.saturating_sub(first).max(1) as u64;
        let rest = pace.saturating_mul(left.min(end.saturating_sub(band)) as u64);
        limits.check(Limit::Work, spent.saturating_add(rest))
    }
}
