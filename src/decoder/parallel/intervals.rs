//! The restart intervals of a JPEG-LS scan on several threads, straight into the caller's rows.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::painting::Canvas;
use crate::decoder::{DecoderCore, State};
use crate::error::{Cause, Result};
use crate::image::check_buffer;
use crate::limits::Work;
use crate::process::jpegls::parallel::{Run, list_runs};
use crate::process::{Meter, ScanStart};
use crate::syntax::{Input, Mode};

/// The most pixels in one call, unless the threads then lack intervals. It bounds the time between two reports of progress.
const MOST_PIXELS: usize = 1 << 23;

impl DecoderCore {
    /// How many threads are worth starting for the intervals that the next `count` rows complete.
    pub(super) fn threads_for_intervals(&self, count: usize) -> usize {
        let (Some(frame), Some(layout)) = (self.frame(), self.output_layout()) else { return 1 };
        let is_ready = frame.mode == Mode::JpegLs
            && self.stream.state == State::Scan
            && !self.keeps_whole()
            && !self.lookahead.holds_bytes()
            && self.scan_reader.between_intervals().is_some()
            && self.decoded_bands() >= self.helpers.next_attempt;
        if !is_ready || layout.rendering.format.is_none() || !self.output.is_direct() {
            return 1;
        }
        let end = layout.rows.end.min(self.output.next_row.saturating_add(count));
        let rows = end.saturating_sub(self.decoded_bands() * layout.band_height);
        // A sample takes several times as long here as in a DCT process.
        let samples = (frame.width as usize).saturating_mul(4 * frame.components.len());
        self.threads.for_samples(rows.saturating_mul(samples))
    }

    /// Like [`Self::write_rows_in_parallel`], for a scan that stands between two intervals.
    pub(super) fn write_intervals(
        &mut self,
        input: &mut Input,
        (pixels, stride): (&mut [u8], usize),
        (count, threads): (usize, usize),
    ) -> Result<usize> {
        let (Some(frame), Some((interval, due))) =
            (&self.stream.frame, self.scan_reader.between_intervals())
        else {
            return Ok(0);
        };
        let (layout, scan, first) =
            (&self.output.layout, &self.stream.scan, self.scan_reader.bands());
        let (start, tall, row_bytes) =
            (self.output.next_row, layout.band_height, layout.row_bytes(frame));
        let most = (MOST_PIXELS / layout.width).max(interval.saturating_mul(tall * threads));
        let rows = start..layout.rows.end.min(start + count.min(most));
        check_buffer(pixels.len(), stride, row_bytes, rows.len())?;
        let end = if rows.end == layout.height { frame.bands() } else { rows.end / tall };
        let (mut runs, mut budget, data) = (Vec::new(), self.budget.clone(), input.bytes);
        list_runs((frame, scan), (first..end, interval, due), (data, None), &mut runs, &mut budget);
        let steps =
            Meter::new(frame, scan, scan.grid(frame)?).whole(0).steps / frame.bands() as u64;
        let work_through = |run: &Run| {
            budget
                .work
                .and(Work::paid((run.mcus.end - first) as u64 * steps, run.bytes.end as u64 * 8))
        };
        runs.truncate(
            runs.iter().take_while(|run| work_through(run).excess() <= budget.limits.work).count(),
        );
        if runs.len() < 2 {
            return Ok(0);
        }

        let mut canvas = Canvas { rows: rows.clone(), bytes: pixels };
        let tasks = runs.iter().map(|run| (run, canvas.split(run.mcus.end * tall, stride)));
        let (level, quirks) = (self.level, self.processes.jpeg_ls.quirks);
        let setup = (ScanStart { frame, scan, tables: &self.tables, number: 0, level }, quirks);
        let faulty = AtomicUsize::new(usize::MAX);
        let is_done = self.helpers.intervals.for_each(
            threads.min(runs.len()),
            &budget,
            tasks,
            |(decoder, writer), budget, (run, mut canvas)| {
                let own = (run.mcus.clone(), interval, &data[run.bytes.clone()]);
                let decoded = writer.start(frame, layout, budget).ok().and_then(|()| {
                    decoder.decode(setup, own, budget, |band, planes| {
                        let Canvas { rows, bytes } = canvas.split((band + 1) * tall, stride);
                        for (y, row) in rows.zip(bytes.chunks_mut(stride)) {
                            writer.write_row(level, planes, y, &mut row[..row_bytes]);
                        }
                    })
                });
                decoded.ok_or_else(|| {
                    faulty.fetch_min(run.mcus.start, Ordering::Relaxed);
                    Cause::Malformed("an interval has a fault").into()
                })
            },
        );
        let faulty = faulty.into_inner();
        let sound = if is_done || faulty < usize::MAX {
            runs.partition_point(|run| run.mcus.start < faulty)
        } else {
            0
        };
        self.helpers.next_attempt = runs.get(sound).map_or(0, |run| run.mcus.end);
        let Some(last) = runs[..sound].last() else { return Ok(0) };
        self.budget.work = work_through(last);
        input.take(last.bytes.end + 2);
        self.scan_reader.pass_intervals(last.mcus.end, last.marker);
        let reached = (last.mcus.end * tall).clamp(start, rows.end);
        (self.output.next_row, self.output.next_band, self.output.available) =
            (reached, last.mcus.end, 0);
        Ok(reached - start)
    }
}
