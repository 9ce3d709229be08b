//! Decodes the restart intervals of a JPEG-LS scan on several threads, into the caller's rows.
//!
//! Each task is a run of consecutive intervals. The runs before the first faulty one are kept, and
//! the serial decoder continues from there.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::rendering::OutputRows;
use super::{RowTarget, Stages};
use crate::decoder::frame_state::FrameState;
use crate::decoder::renderer::Renderer;
use crate::decoder::stream::Phase;
use crate::error::{Cause, Result};
use crate::image::check_buffer;
use crate::limits::Work;
use crate::pixels::PixelWriter;
use crate::process::jpegls::parallel::{ChunkDecoder, Run, list_runs};
use crate::process::{Meter, ScanStart};
use crate::syntax::{Input, Mode};
use crate::threads::Workers;

/// Pixels per call, but at least an interval per thread. Bounds the time between progress reports.
const MAX_PIXELS: usize = 1 << 23;

#[derive(Debug, Default)]
pub struct IntervalWorkers {
    workers: Workers<(ChunkDecoder, PixelWriter)>,
    /// After an interval with a fault, no other attempt is made before this MCU row.
    pub next_attempt: usize,
}

impl IntervalWorkers {
    /// Returns the work in the intervals that the next `count` rows complete, in samples of a DCT
    /// frame. Returns zero if threads cannot decode them.
    pub fn shareable_samples(&self, state: &FrameState, pass: &Renderer, count: usize) -> usize {
        let (Some(frame), Some(layout)) = (state.frame(), pass.layout()) else { return 0 };
        let is_ready = frame.mode == Mode::JpegLs
            && state.stream.phase == Phase::Scan
            && !state.keeps_whole()
            && state.scan_reader.between_intervals().is_some()
            && state.decoded_mcu_rows() >= self.next_attempt;
        if !is_ready || layout.params.format.is_none() || !pass.is_direct() {
            return 0;
        }
        let end = layout.rows.end.min(pass.next_row().saturating_add(count));
        let rows = end.saturating_sub(state.decoded_mcu_rows() * layout.mcu_height);
        // A sample takes several times as long here as in a DCT process.
        let samples = (frame.width as usize).saturating_mul(4 * frame.components.len());
        rows.saturating_mul(samples)
    }

    /// Delivers rows of a scan that is at an interval boundary, and returns how many.
    pub fn write(&mut self, stages: Stages, input: &mut Input, target: RowTarget) -> Result<usize> {
        let Stages { tables, state, renderer, simd, threads, .. } = stages;
        let RowTarget { pixels, stride, count, sink } = target;
        debug_assert!(sink.is_none() && !state.keeps_whole());
        let Some(frame) = &state.stream.frame else { return Ok(0) };
        let Some((interval, next_marker)) = state.scan_reader.between_intervals() else {
            return Ok(0);
        };
        let (layout, scan) = (&renderer.cursor.layout, &state.stream.scan);
        let (first, start) = (state.scan_reader.mcu_rows(), renderer.next_row());
        let (mcu_height, row_bytes) = (layout.mcu_height, layout.row_bytes(frame));
        let max_rows =
            (MAX_PIXELS / layout.width).max(interval.saturating_mul(mcu_height * threads.count()));
        let rows = start..layout.rows.end.min(start + count.min(max_rows));
        check_buffer(pixels.len(), stride, row_bytes, rows.len())?;
        let end = if rows.end == layout.height { frame.mcu_rows() } else { rows.end / mcu_height };
        let (mut runs, mut budget, data) = (Vec::new(), stages.budget.clone(), input.bytes);
        let intervals = (first..end, interval, next_marker);
        list_runs(frame, scan, intervals, data, None, &mut runs, &mut budget);
        let steps =
            Meter::new(frame, scan, scan.grid(frame)?).whole(0).steps / frame.mcu_rows() as u64;
        let work_through = |run: &Run| {
            let steps = (run.mcus.end - first) as u64 * steps;
            budget.work.and(Work::paid(steps, run.bytes.end as u64 * 8))
        };
        // The serial decoder must be the one to hit the work limit.
        let is_allowed = |run: &&Run| work_through(run).excess() <= budget.limits.work;
        runs.truncate(runs.iter().take_while(is_allowed).count());
        if runs.len() < 2 {
            return Ok(0);
        }

        let mut output = OutputRows { rows: rows.clone(), bytes: pixels };
        let tasks = runs.iter().map(|run| (run, output.split(run.mcus.end * mcu_height, stride)));
        let quirks = state.processes.quirks;
        let setup = (ScanStart { frame, scan, tables, number: 0, simd }, quirks);
        let faulty = AtomicUsize::new(usize::MAX);
        let threads = threads.at_most(runs.len());
        let is_done = self.workers.for_each(threads, &budget, tasks, |worker, budget, task| {
            let ((run_decoder, writer), (run, mut output)) = (worker, task);
            let part = (run.mcus.clone(), interval, &data[run.bytes.clone()]);

            let decoded = writer.start(frame, layout, budget).ok().and_then(|()| {
                run_decoder.decode(setup, part, budget, |mcu_row, planes| {
                    let out = output.split((mcu_row + 1) * mcu_height, stride);
                    for (y, row) in out.rows.zip(out.bytes.chunks_mut(stride)) {
                        writer.write_row(simd, planes, y, &mut row[..row_bytes]);
                    }
                })
            });
            decoded.ok_or_else(|| {
                faulty.fetch_min(run.mcus.start, Ordering::Relaxed);
                Cause::Malformed("an interval has a fault").into()
            })
        });
        let faulty = faulty.into_inner();
        // Tasks start in order, so all runs before a faulty one are complete. If the workers failed
        // to start, none is.
        let has_run = is_done || faulty < usize::MAX;
        let clean = runs.partition_point(|run| has_run && run.mcus.start < faulty);
        self.next_attempt = runs.get(clean).map_or(0, |run| run.mcus.end);
        let Some(last) = runs[..clean].last() else { return Ok(0) };
        stages.budget.work = work_through(last);
        input.take(last.bytes.end + 2);
        state.scan_reader.skip_intervals(last.mcus.end, last.marker);
        let reached = (last.mcus.end * mcu_height).clamp(start, rows.end);
        renderer.resume_at(reached, last.mcus.end);
        Ok(reached - start)
    }
}
