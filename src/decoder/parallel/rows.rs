//! Decodes and renders rows of pixels on several threads.
//!
//! A frame that is kept whole only needs rendering. A streamed DCT scan is split into chunks by
//! [`SplitScan`]. A result of zero rows tells the caller to continue serially.

use super::intervals::IntervalWorkers;
use super::rendering::{OutputRows, OverlapRows, RenderState};
use super::{Pass, RowSink, RowTarget, Stages};
use crate::decoder::frame_state::FrameState;
use crate::decoder::renderer::Renderer;
use crate::decoder::stream::Phase;
use crate::error::Result;
use crate::features::Feature;
use crate::image::check_buffer;
use crate::limits::Budget;
use crate::process::dct::parallel::{SplitScan, SplitWorkers};
use crate::syntax::Input;
use crate::threads::{Workers, min_task_size};

/// Pixels per call, which bounds the time between progress reports.
const MAX_PIXELS: usize = 1 << 25;
/// With less input in the buffer, a scan is not split.
const MIN_BYTES: usize = min_task_size(16 << 10);
/// MCU rows that are decoded serially after threads have met a fault or the end of the buffer.
const SERIAL_ROWS_AFTER_FAILURE: usize = 16;

#[derive(Debug, Default)]
pub struct RowWorkers {
    splitters: SplitWorkers<RenderState>,
    renderers: Workers<RenderState>,
    intervals: IntervalWorkers,
    /// After an attempt that stopped early, no other is made before this MCU row.
    next_attempt: usize,
}

impl RowWorkers {
    pub fn reset(&mut self) {
        self.next_attempt = 0;
        self.intervals.next_attempt = 0;
    }

    /// Returns how many samples of the next `count` rows threads could decode, by any process.
    pub fn shareable_samples(&self, state: &FrameState, pass: &Renderer, count: usize) -> usize {
        self.dct_samples(state, pass, count)
            .max(self.intervals.shareable_samples(state, pass, count))
    }

    /// Returns the samples in the next `count` rows of a DCT frame, or zero if threads cannot take
    /// them.
    fn dct_samples(&self, state: &FrameState, renderer: &Renderer, count: usize) -> usize {
        let (Some(frame), Some(layout)) = (state.frame(), renderer.layout()) else { return 0 };
        let is_plain = frame.mode.is_dct()
            && state.stream.sequence().is_none()
            && !renderer.smooths_blocks(frame)
            && !state.processes.dct.is_extended()
            && !state.scan_reader.has_window()
            && layout.params.format.is_some();
        // Only the serial code knows which damaged MCU rows need the scalar kernel.
        let needs_scalar = layout.params.wrap_overflow && state.stream.damage.is_some();
        if !is_plain || needs_scalar || state.decoded_mcu_rows() < self.next_attempt {
            return 0;
        }
        let end = layout.rows.end.min(renderer.next_row().saturating_add(count));
        // A streamed frame is decoded at its full width, however little of it is rendered.
        let samples = if state.keeps_whole() {
            (end - renderer.next_row()) * layout.window.len()
        } else {
            let mcu_rows = (end / layout.mcu_height).saturating_sub(state.decoded_mcu_rows());
            mcu_rows * frame.mcu_height() * frame.width as usize
        };
        samples.saturating_mul(frame.components.len().min(2))
    }

    /// Delivers some of the rows that `target` asks for, and returns how many.
    pub fn write(&mut self, stages: Stages, input: &mut Input, target: RowTarget) -> Result<usize> {
        let (state, renderer, count) = (&*stages.state, &*stages.renderer, target.count);
        let samples = self.intervals.shareable_samples(state, renderer, count);
        let threads = stages.threads.for_samples(samples);
        if Feature::JPEG_LS.is_built && threads.count() > 1 && target.sink.is_none() {
            return self.intervals.write(Stages { threads, ..stages }, input, target);
        }
        let threads = stages.threads.for_samples(self.dct_samples(state, renderer, count));
        let Stages { state, renderer, budget, simd, .. } = stages;
        let RowTarget { pixels, stride, sink, .. } = target;
        let is_worthwhile = Feature::DCT.is_built && threads.count() > 1;
        let Some(frame) = state.stream.frame.as_ref().filter(|_| is_worthwhile) else {
            return Ok(0);
        };
        let (layout, top) = (&renderer.cursor.layout, renderer.cursor.next_row);
        let context = renderer.pixels.context_rows();
        let max_rows = (MAX_PIXELS / layout.width).max(64 * layout.mcu_height);
        let rows = top..layout.rows.end.min(top + count.min(max_rows));
        let has_sink = sink.is_some();
        if !has_sink {
            check_buffer(pixels.len(), stride, layout.row_bytes(frame), rows.len())?;
        }
        let pass =
            Pass { simd, frame, layout, renderer: &renderer.dct, context, top, stride, has_sink };
        let mut output = OutputRows { rows: rows.clone(), bytes: pixels };
        if state.keeps_whole() {
            let coded = state.processes.dct.components();
            let height =
                rows.len().div_ceil(4 * threads.count()).next_multiple_of(layout.mcu_height);
            let parts = rows.clone().step_by(height).map(|top| output.split(top + height, stride));
            let blocks = |index: usize, row| coded[index].blocks.row(row);
            let render = |worker: &mut RenderState, budget: &mut Budget, rows| {
                pass.prepare_state(worker, budget).map(|()| pass.render_kept(worker, blocks, rows))
            };
            if !self.renderers.for_each(threads, budget, parts, render) {
                // The workers could not be set up, so the rest of the stream is rendered serially.
                self.next_attempt = usize::MAX;
                return Ok(0);
            }
            // The serial renderer's planes are stale, so it renders again what the next row needs.
            renderer.resume_at(rows.end, 0);
            return Ok(rows.len());
        }
        // The first and the last MCU row are always decoded serially.
        let before = state.scan_reader.mcu_rows();
        let end = ((rows.end + context) / layout.mcu_height).min(frame.mcu_rows() - 1);
        let is_ready = state.stream.phase == Phase::Scan
            && renderer.next_mcu_row == before
            && state.scan_reader.between_mcu_rows().is_some();
        if !is_ready || !(1..end).contains(&before) || input.bytes.len() < MIN_BYTES {
            return Ok(0);
        }
        let (scan, reader, decoder) =
            (&state.stream.scan, &mut state.scan_reader, &mut state.processes.dct);
        let planes = &mut renderer.planes[..frame.components.len()];
        let overlap = OverlapRows { planes, sink: sink.map(|sink| sink as RowSink) };
        let split = SplitScan { frame, scan, reader, decoder, end, threads };
        split.run(input, &pass, output, overlap, &mut self.splitters, budget)?;
        let mcu_rows = state.scan_reader.mcu_rows();
        debug_assert!(mcu_rows >= before, "threads only advance the scan");
        if mcu_rows < end {
            self.next_attempt = mcu_rows + SERIAL_ROWS_AFTER_FAILURE;
        }
        if mcu_rows == before {
            return Ok(0);
        }
        let reached = top.max(pass.overlap_start(mcu_rows));
        renderer.resume_at(reached, mcu_rows);
        Ok(reached - top)
    }
}
