//! Rows of pixels on several threads.

use super::painting::{Canvas, Pass, RowTaker, Seam};
use crate::decoder::{DecoderCore, State};
use crate::error::Result;
use crate::image::check_buffer;
use crate::process::dct::parallel::SplitScan;
use crate::syntax::Input;
use crate::threads::grain;

/// The most pixels in one call, which bounds the time between two reports of progress.
const MOST_PIXELS: usize = 1 << 25;

/// With less input at hand, a scan is not split.
const LEAST_BYTES: usize = grain(16 << 10);

/// Bands that are decoded serially after threads have met a fault, or the end of the input at hand.
const BANDS_AFTER_SETBACK: usize = 16;

impl DecoderCore {
    /// Whether [`Self::write_rows_in_parallel`] might deliver some of the next `count` rows.
    #[must_use]
    pub fn can_share_rows(&self, count: usize) -> bool {
        self.threads.count() > 1
            && self.threads_for_rows(count).max(self.threads_for_intervals(count)) > 1
    }

    fn threads_for_rows(&self, count: usize) -> usize {
        let (Some(frame), Some(layout)) = (self.frame(), self.output_layout()) else { return 1 };
        let is_plain = frame.mode.is_dct()
            && self.stream.sequence.is_none()
            && !self.smooths_blocks()
            && !self.processes.dct.is_extended();
        // Only the serial code knows which damaged bands must be rendered in scalar form.
        if !is_plain
            || self.scan_reader.has_window()
            || (layout.rendering.wrap_overflow && self.stream.damage.is_some())
            || layout.rendering.format.is_none()
            || self.decoded_bands() < self.helpers.next_attempt
        {
            return 1;
        }
        let end = layout.rows.end.min(self.output.next_row.saturating_add(count));
        // A frame that is streamed is decoded in full, however little of it is rendered.
        let samples = if self.keeps_whole() {
            (end - self.output.next_row) * layout.window.len()
        } else {
            (end / layout.band_height).saturating_sub(self.decoded_bands())
                * frame.band_height()
                * frame.width as usize
        };
        self.threads.for_samples(samples.saturating_mul(frame.components.len().min(2)))
    }

    /// Delivers some of the next `count` rows of pixels, `stride` bytes apart, and returns how many.
    ///
    /// For a frame that is streamed, no row may be ready. It then decodes from `input` too.
    pub fn write_rows_in_parallel(
        &mut self,
        input: &mut Input,
        pixels: &mut [u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        if let threads @ 2.. = self.threads_for_intervals(count) {
            return self.write_intervals(input, (pixels, stride), (count, threads));
        }
        self.share_rows(input, (pixels, stride), count, None)
    }

    /// Like [`Self::write_rows_in_parallel`], but the thread that has made some rows gives them to `taker`.
    ///
    /// That serves only a frame that is streamed. The count includes any rows that the taker would not have.
    pub fn pour_rows(&mut self, input: &mut Input, taker: RowTaker) -> Result<usize> {
        let (Some(frame), false) = (self.frame(), self.keeps_whole()) else { return Ok(0) };
        let stride = self.output.layout.row_bytes(frame);
        self.share_rows(input, (&mut [], stride), usize::MAX, Some(taker))
    }

    fn share_rows(
        &mut self,
        input: &mut Input,
        (pixels, stride): (&mut [u8], usize),
        count: usize,
        taker: Option<RowTaker>,
    ) -> Result<usize> {
        let (threads, is_whole) = (self.threads_for_rows(count), self.keeps_whole());
        let (Some(frame), 2..) = (&self.stream.frame, threads) else { return Ok(0) };
        let (output, top) = (&self.output, self.output.next_row);
        let (layout, context) = (&output.layout, output.pixels.context_rows());
        let most = (MOST_PIXELS / layout.width).max(64 * layout.band_height);
        let rows = top..layout.rows.end.min(top + count.min(most));
        if taker.is_none() {
            check_buffer(pixels.len(), stride, layout.row_bytes(frame), rows.len())?;
        }
        let planes = &mut self.planes[..frame.components.len()];
        let pass = Pass {
            level: self.level,
            frame,
            layout,
            renderer: &output.renderer,
            context,
            top,
            stride,
            has_taker: taker.is_some(),
        };
        let mut canvas = Canvas { rows: rows.clone(), bytes: pixels };

        let (reached, next_band) = if is_whole {
            let coded = self.processes.dct.components();
            let height = rows.len().div_ceil(4 * threads).next_multiple_of(layout.band_height);
            let parts = rows.clone().step_by(height).map(|top| canvas.split(top + height, stride));
            let blocks = |index: usize, row| coded[index].blocks.row(row);
            let is_done = self.helpers.painters.for_each(
                threads,
                &self.budget,
                parts,
                |brush, budget, canvas| {
                    pass.prepare_brush(brush, budget)
                        .map(|()| pass.paint_kept(brush, blocks, canvas))
                },
            );
            if !is_done {
                self.helpers.next_attempt = usize::MAX;
                return Ok(0);
            }
            // The planes hold nothing of use, so the bands that the next row needs are rendered again.
            (rows.end, 0)
        } else {
            let before = self.scan_reader.bands();
            let end = ((rows.end + context) / layout.band_height).min(frame.bands() - 1);
            let is_ready = self.stream.state == State::Scan
                && output.next_band == before
                && !self.lookahead.holds_bytes()
                && self.scan_reader.between_bands().is_some();
            if !is_ready || !(1..end).contains(&before) || input.bytes.len() < LEAST_BYTES {
                return Ok(0);
            }
            let (scan, reader, decoder) =
                (&self.stream.scan, &mut self.scan_reader, &mut self.processes.dct);
            let seam = Seam { planes, taker: taker.map(|taker| taker as RowTaker) };
            let split = SplitScan { frame, scan, reader, decoder, end, threads };
            split.run(
                input,
                &pass,
                (canvas, seam),
                &mut self.helpers.splitters,
                &mut self.budget,
            )?;
            let bands = self.scan_reader.bands();
            if bands < end {
                self.helpers.next_attempt = bands + BANDS_AFTER_SETBACK;
            }
            if bands == before {
                return Ok(0);
            }
            (top.max(pass.seam_start(bands)), bands)
        };
        (self.output.next_row, self.output.next_band, self.output.available) =
            (reached, next_band, 0);
        Ok(reached - top)
    }
}
