//! Rows of pixels on several threads.

use std::ops::Range;

use crate::decoder::pixels::PixelWriter;
use crate::decoder::{DecoderCore, Layout, State};
use crate::dsp::Level;
use crate::error::Result;
use crate::image::{Plane, check_buffer};
use crate::limits::Budget;
use crate::process::dct::DctRenderer;
use crate::process::dct::parallel::{Painter, SplitScan, StripBands};
use crate::syntax::{Frame, Input};
use crate::threads::grain;

/// The most pixels in one call, which bounds the time between two reports of progress.
const MOST_PIXELS: usize = 1 << 25;

/// With less input at hand, a scan is not split.
const LEAST_BYTES: usize = grain(16 << 10);

/// Bands that are decoded serially after threads have met a fault, or the end of the input at hand.
const BANDS_AFTER_SETBACK: usize = 16;

/// What one thread renders with.
#[derive(Debug, Default)]
pub struct Brush {
    planes: Vec<Plane>,
    pixels: PixelWriter,
}

/// Some rows of the caller's buffer.
pub struct Canvas<'a> {
    pub rows: Range<usize>,
    pub bytes: &'a mut [u8],
}

/// What the threads share of a pass of output.
struct Pass<'a> {
    level: Level,
    frame: &'a Frame,
    layout: &'a Layout,
    renderer: &'a DctRenderer,
    planes: &'a [Plane],
    context: usize,
    stride: usize,
}

impl Canvas<'_> {
    /// Takes the rows before `end` from the front.
    pub fn split(&mut self, end: usize, stride: usize) -> Self {
        let rows = self.rows.start..end.clamp(self.rows.start, self.rows.end);
        let all = std::mem::take(&mut self.bytes);
        let (bytes, rest) = all.split_at_mut(all.len().min(rows.len().saturating_mul(stride)));
        (self.rows.start, self.bytes) = (rows.end, rest);
        Self { rows, bytes }
    }
}

impl Pass<'_> {
    fn prepare(&self, brush: &mut Brush, budget: &mut Budget) -> Result<()> {
        brush.pixels.start(self.frame, self.layout, budget)?;
        budget.lengthen(&mut brush.planes, self.planes.len())?;
        brush
            .planes
            .iter_mut()
            .zip(self.planes)
            .try_for_each(|(own, model)| own.reshape(model.shape(), budget))
    }

    /// `render` fills the planes with a band.
    fn paint(
        &self,
        brush: &mut Brush,
        mut render: impl FnMut(usize, &mut [Plane]),
        canvas: Canvas,
    ) {
        let (band_height, row_bytes) = (self.layout.band_height, self.layout.row_bytes(self.frame));
        let mut band = canvas.rows.start.saturating_sub(self.context) / band_height;
        for (y, row) in canvas.rows.zip(canvas.bytes.chunks_mut(self.stride)) {
            while band * band_height <= y + self.context && band < self.frame.bands() {
                render(band, &mut brush.planes);
                band += 1;
            }
            brush.pixels.write_row(self.level, &brush.planes, y, &mut row[..row_bytes]);
        }
    }
}

impl<'a> Painter for Pass<'a> {
    type State = Brush;
    type Canvas = Canvas<'a>;

    fn prepare(&self, brush: &mut Brush, budget: &mut Budget) -> Option<()> {
        self.prepare(brush, budget).ok()
    }

    fn split(&self, canvas: &mut Canvas<'a>, end: usize) -> Canvas<'a> {
        canvas.split(end * self.layout.band_height - self.context, self.stride)
    }

    fn paint(&self, brush: &mut Brush, mut bands: StripBands, canvas: Canvas<'a>) {
        let render = |band, planes: &mut [Plane]| {
            bands.prepare(band);
            self.renderer.render_rows(
                self.level,
                self.frame,
                |index, row| bands.row(index, row),
                band,
                planes,
            );
        };
        self.paint(brush, render, canvas);
    }
}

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
        let (threads, is_whole) = (self.threads_for_rows(count), self.keeps_whole());
        let (Some(frame), 2..) = (&self.stream.frame, threads) else { return Ok(0) };
        let (output, start) = (&self.output, self.output.next_row);
        let most = (MOST_PIXELS / output.layout.width).max(64 * output.layout.band_height);
        let rows = start..output.layout.rows.end.min(start + count.min(most));
        check_buffer(pixels.len(), stride, output.layout.row_bytes(frame), rows.len())?;
        let (layout, context, planes) =
            (&output.layout, output.pixels.context_rows(), &self.planes[..frame.components.len()]);
        let pass = Pass {
            level: self.level,
            frame,
            layout,
            renderer: &output.renderer,
            planes,
            context,
            stride,
        };
        let mut canvas = Canvas { rows: rows.clone(), bytes: pixels };

        let (reached, next_band) = if is_whole {
            let (coded, height) = (
                self.processes.dct.components(),
                rows.len().div_ceil(4 * threads).next_multiple_of(layout.band_height),
            );
            let parts = rows.clone().step_by(height).map(|top| canvas.split(top + height, stride));
            let render = |band, planes: &mut [Plane]| {
                let blocks = |index: usize, row| coded[index].blocks.row(row);
                pass.renderer.render_rows(pass.level, frame, blocks, band, planes);
            };
            let is_done = self.helpers.painters.for_each(
                threads,
                &self.budget,
                parts,
                |brush, budget, canvas| {
                    pass.prepare(brush, budget).map(|()| pass.paint(brush, render, canvas))
                },
            );
            if !is_done {
                self.helpers.next_attempt = usize::MAX;
                return Ok(0);
            }
            (rows.end, 0)
        } else {
            let (before, end) = (
                self.scan_reader.bands(),
                ((rows.end + context) / layout.band_height).min(frame.bands() - 1),
            );
            let is_ready = self.stream.state == State::Scan
                && !self.lookahead.holds_bytes()
                && self.scan_reader.between_bands().is_some();
            if !is_ready || !(1..end).contains(&before) || input.bytes.len() < LEAST_BYTES {
                return Ok(0);
            }
            let (scan, reader, decoder) =
                (&self.stream.scan, &mut self.scan_reader, &mut self.processes.dct);
            let split = SplitScan { frame, scan, reader, decoder, end, threads };
            split.run(input, &pass, canvas, &mut self.helpers.splitters, &mut self.budget)?;
            let bands = self.scan_reader.bands();
            if bands < end {
                self.helpers.next_attempt = bands + BANDS_AFTER_SETBACK;
            }
            if bands == before {
                return Ok(0);
            }
            (start.max(bands * layout.band_height - context), bands - 1)
        };
        // The planes hold nothing of use, so the bands that the next row needs are rendered again.
        (self.output.next_row, self.output.next_band, self.output.available) =
            (reached, next_band, 0);
        Ok(reached - start)
    }
}
