//! What one thread does to turn bands of blocks into rows of pixels.

use std::ops::Range;

use crate::decoder::Layout;
use crate::decoder::pixels::PixelWriter;
use crate::dsp::Level;
use crate::error::Result;
use crate::image::{Block, Plane};
use crate::limits::{Budget, Buffer};
use crate::process::dct::DctRenderer;
use crate::process::dct::parallel::{Painter, StripBands};
use crate::syntax::Frame;

/// Is given some whole rows without a gap, on any thread but in their order. It returns false to have no more.
pub type RowTaker<'a> = &'a mut (dyn FnMut(&mut [u8]) -> bool + Send);

/// What one thread renders with.
#[derive(Debug, Default)]
pub struct Brush {
    planes: Vec<Plane>,
    /// The top edge of the first band of a piece, until the piece before has its bottom edge.
    edges: Vec<Plane>,
    pixels: PixelWriter,
    /// The pixels of a piece, on their way to a [`RowTaker`].
    rows: Buffer,
}

/// Some rows of the caller's buffer.
pub struct Canvas<'a> {
    pub rows: Range<usize>,
    /// Empty if a [`RowTaker`] is to have them.
    pub bytes: &'a mut [u8],
}

/// What passes from each piece of a scan to the next, once that is painted.
pub struct Seam<'a> {
    /// The serial decoder's. They hold the bottom edge of the latest band.
    pub planes: &'a mut [Plane],
    pub taker: Option<RowTaker<'a>>,
}

/// What the threads share of a pass of output.
pub struct Pass<'a> {
    pub level: Level,
    pub frame: &'a Frame,
    pub layout: &'a Layout,
    pub renderer: &'a DctRenderer,
    /// Rows at each edge of a band that are upsampled with help from beyond it.
    pub context: usize,
    /// The first row that is wanted.
    pub top: usize,
    pub stride: usize,
    pub has_taker: bool,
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
    pub fn prepare_brush(&self, brush: &mut Brush, budget: &mut Budget) -> Result<()> {
        brush.pixels.start(self.frame, self.layout, budget)?;
        let usual = |_, rows| rows;
        self.layout.shape_planes(self.frame, self.context, usual, &mut brush.planes, budget)
    }

    /// Paints part of a frame that is kept whole. `blocks` gives a component's row of them.
    pub fn paint_kept<'b>(
        &self,
        brush: &mut Brush,
        blocks: impl Fn(usize, usize) -> &'b [Block],
        mut canvas: Canvas,
    ) {
        let bands = self.frame.bands();
        let mut band = canvas.rows.start.saturating_sub(self.context) / self.layout.band_height;
        while !canvas.rows.is_empty() {
            self.renderer.render_rows(self.level, self.frame, &blocks, band, &mut brush.planes);
            band += 1;
            let end = if band == bands { usize::MAX } else { self.seam_start(band) };
            self.write(&mut brush.pixels, &brush.planes, canvas.split(end, self.stride));
        }
    }

    fn write(&self, pixels: &mut PixelWriter, planes: &[Plane], canvas: Canvas) {
        let row_bytes = self.layout.row_bytes(self.frame);
        for (y, row) in canvas.rows.zip(canvas.bytes.chunks_mut(self.stride)) {
            pixels.write_row(self.level, planes, y, &mut row[..row_bytes]);
        }
    }

    /// The canvas itself, or in its stead a brush's own rows.
    fn place<'b>(&self, canvas: &'b mut Canvas, own: &'b mut Buffer) -> Canvas<'b> {
        let rows = canvas.rows.clone();
        let bytes =
            if self.has_taker { &mut own[..rows.len() * self.stride] } else { &mut *canvas.bytes };
        Canvas { rows, bytes }
    }

    /// A component's rows in a band, and how many at each edge the rows of pixels beside a seam are made from.
    fn edge(&self, index: usize) -> (usize, usize) {
        let (tall, height) = self.layout.component(self.frame, index).down;
        let edge = (self.context * tall).div_ceil(height) + usize::from(self.context > 0);
        (tall, edge.min(tall))
    }

    /// Copies the rows just below the top of a band, or with `is_above` those just above it.
    fn copy_edges(&self, from: &[Plane], to: &mut [Plane], band: usize, is_above: bool) {
        for (index, (from, to)) in from.iter().zip(to).take(self.frame.components.len()).enumerate()
        {
            let (tall, edge) = self.edge(index);
            let first = band * tall - if is_above { edge } else { 0 };
            (first..first + edge).for_each(|y| to.copy_row_from(from, y));
        }
    }

    /// The first row of pixels that needs this band.
    pub fn seam_start(&self, band: usize) -> usize {
        band * self.layout.band_height - self.context
    }

    /// The end of the rows of pixels that need the band before this one.
    fn seam_end(&self, band: usize) -> usize {
        band * self.layout.band_height + self.context
    }
}

impl<'a> Painter for Pass<'a> {
    type State = Brush;
    type Canvas = Canvas<'a>;
    type Seam = Seam<'a>;

    fn prepare(&self, brush: &mut Brush, bands: usize, budget: &mut Budget) -> Option<()> {
        self.prepare_brush(brush, budget).ok()?;
        let edge = |index, _| self.edge(index).1;
        self.layout.shape_planes(self.frame, self.context, edge, &mut brush.edges, budget).ok()?;
        let rows = if self.has_taker { bands * self.layout.band_height } else { 0 };
        brush.rows.scratch(rows.saturating_mul(self.stride), budget).ok()
    }

    fn holds_pixels(&self) -> bool {
        self.has_taker
    }

    fn split(&self, canvas: &mut Canvas<'a>, end: usize) -> Canvas<'a> {
        canvas.split(self.seam_start(end), self.stride)
    }

    fn paint(&self, brush: &mut Brush, mut strip: StripBands, canvas: &mut Canvas<'a>) {
        let (mut canvas, bands) = (self.place(canvas, &mut brush.rows), strip.bands.clone());
        canvas.split(self.seam_end(bands.start), self.stride);
        for band in bands.clone().filter(|band| self.seam_end(band + 1) > self.top) {
            strip.prepare(band);
            let blocks = |index, row| strip.row(index, row);
            self.renderer.render_rows(self.level, self.frame, blocks, band, &mut brush.planes);
            if band == bands.start {
                self.copy_edges(&brush.planes, &mut brush.edges, band, false);
            }
            let rows = canvas.split(self.seam_start(band + 1), self.stride);
            self.write(&mut brush.pixels, &brush.planes, rows);
        }
    }

    fn finish(
        &self,
        brush: &mut Brush,
        bands: Range<usize>,
        mut canvas: Canvas<'a>,
        seam: &mut Seam<'a>,
    ) -> Option<()> {
        self.copy_edges(&brush.edges, seam.planes, bands.start, false);
        let mut rows = self.place(&mut canvas, &mut brush.rows);
        self.write(
            &mut brush.pixels,
            seam.planes,
            rows.split(self.seam_end(bands.start), self.stride),
        );
        self.copy_edges(&brush.planes, seam.planes, bands.end, true);
        let rows = self.place(&mut canvas, &mut brush.rows).bytes;
        seam.taker.as_mut().is_none_or(|take| take(rows)).then_some(())
    }
}
