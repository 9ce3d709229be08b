//! What one thread does to turn MCU rows of blocks into rows of pixels.

use std::ops::Range;

use crate::dsp::simd::SimdLevel;
use crate::error::Result;
use crate::image::{Block, Plane};
use crate::limits::{Budget, Buffer};
use crate::pixels::{Layout, PixelWriter};
use crate::process::dct::DctRenderer;
use crate::process::dct::parallel::{BlockConsumer, VerifiedRows};
use crate::syntax::Frame;

/// Is given some whole rows without a gap, on any thread but in their order. It returns false to have no more.
pub type RowSink<'a> = &'a mut (dyn FnMut(&mut [u8]) -> bool + Send);

/// What one thread renders with.
#[derive(Debug, Default)]
pub struct RenderState {
    planes: Vec<Plane>,
    /// The top edge of the first MCU row of a chunk, until the chunk before has its bottom edge.
    edges: Vec<Plane>,
    pixels: PixelWriter,
    /// The pixels of a chunk, on their way to a [`RowSink`].
    rows: Buffer,
}

/// Some rows of the caller's buffer.
pub struct OutputRows<'a> {
    pub rows: Range<usize>,
    /// Empty if a [`RowSink`] is to have them.
    pub bytes: &'a mut [u8],
}

/// What passes from each chunk of a scan to the next, once that is painted.
pub struct OverlapRows<'a> {
    /// The serial decoder's. They hold the bottom edge of the latest MCU row.
    pub planes: &'a mut [Plane],
    pub sink: Option<RowSink<'a>>,
}

/// What the threads share of a pass of output.
pub struct Pass<'a> {
    pub simd: SimdLevel,
    pub frame: &'a Frame,
    pub layout: &'a Layout,
    pub renderer: &'a DctRenderer,
    /// Rows at each edge of an MCU row that are upsampled with help from beyond it.
    pub context: usize,
    /// The first row that is wanted.
    pub top: usize,
    pub stride: usize,
    pub has_sink: bool,
}

impl OutputRows<'_> {
    /// Takes the rows before `end` from the front.
    pub fn split(&mut self, end: usize, stride: usize) -> Self {
        let rows = self.rows.start..end.clamp(self.rows.start, self.rows.end);
        let all = std::mem::take(&mut self.bytes);
        let (bytes, rest) = all.split_at_mut(all.len().min(rows.len().saturating_mul(stride)));
        self.rows.start = rows.end;
        self.bytes = rest;
        Self { rows, bytes }
    }
}

impl Pass<'_> {
    pub fn prepare_state(&self, state: &mut RenderState, budget: &mut Budget) -> Result<()> {
        state.pixels.start(self.frame, self.layout, budget)?;
        let usual = |_, rows| rows;
        self.layout.shape_planes(self.frame, self.context, usual, &mut state.planes, budget)
    }

    /// Paints part of a frame that is kept whole. `blocks` gives a component's row of them.
    pub fn render_kept<'b>(
        &self,
        state: &mut RenderState,
        blocks: impl Fn(usize, usize) -> &'b [Block],
        mut output: OutputRows,
    ) {
        let mcu_rows = self.frame.mcu_rows();
        let mut mcu_row = output.rows.start.saturating_sub(self.context) / self.layout.mcu_height;
        while !output.rows.is_empty() {
            self.renderer.render_rows(self.simd, self.frame, &blocks, mcu_row, &mut state.planes);
            mcu_row += 1;
            let end = if mcu_row == mcu_rows { usize::MAX } else { self.overlap_start(mcu_row) };
            self.write(&mut state.pixels, &state.planes, output.split(end, self.stride));
        }
    }

    fn write(&self, pixels: &mut PixelWriter, planes: &[Plane], output: OutputRows) {
        let row_bytes = self.layout.row_bytes(self.frame);
        for (y, row) in output.rows.zip(output.bytes.chunks_mut(self.stride)) {
            pixels.write_row(self.simd, planes, y, &mut row[..row_bytes]);
        }
    }

    /// The canvas itself, or in its stead a brush's own rows.
    fn place<'b>(&self, output: &'b mut OutputRows, own: &'b mut Buffer) -> OutputRows<'b> {
        let rows = output.rows.clone();
        let bytes =
            if self.has_sink { &mut own[..rows.len() * self.stride] } else { &mut *output.bytes };
        OutputRows { rows, bytes }
    }

    /// A component's rows in an MCU row, and how many at each edge the rows of pixels beside a seam are made from.
    fn edge(&self, index: usize) -> (usize, usize) {
        let (tall, height) = self.layout.component(self.frame, index).down;
        let edge = (self.context * tall).div_ceil(height) + usize::from(self.context > 0);
        (tall, edge.min(tall))
    }

    /// Copies the rows just below the top of an MCU row, or with `is_above` those just above it.
    fn copy_edges(&self, from: &[Plane], to: &mut [Plane], mcu_row: usize, is_above: bool) {
        for (index, (from, to)) in from.iter().zip(to).take(self.frame.components.len()).enumerate()
        {
            let (tall, edge) = self.edge(index);
            let first = mcu_row * tall - if is_above { edge } else { 0 };
            (first..first + edge).for_each(|y| to.copy_row_from(from, y));
        }
    }

    /// The first row of pixels that needs this MCU row.
    pub fn overlap_start(&self, mcu_row: usize) -> usize {
        mcu_row * self.layout.mcu_height - self.context
    }

    /// The end of the rows of pixels that need the MCU row before this one.
    fn overlap_end(&self, mcu_row: usize) -> usize {
        mcu_row * self.layout.mcu_height + self.context
    }
}

impl<'a> BlockConsumer for Pass<'a> {
    type State = RenderState;
    type OutputRows = OutputRows<'a>;
    type OverlapRows = OverlapRows<'a>;

    fn prepare(&self, state: &mut RenderState, mcu_rows: usize, budget: &mut Budget) -> Option<()> {
        self.prepare_state(state, budget).ok()?;
        let edge = |index, _| self.edge(index).1;
        self.layout.shape_planes(self.frame, self.context, edge, &mut state.edges, budget).ok()?;
        let rows = if self.has_sink { mcu_rows * self.layout.mcu_height } else { 0 };
        state.rows.scratch(rows.saturating_mul(self.stride), budget).ok()
    }

    fn holds_pixels(&self) -> bool {
        self.has_sink
    }

    fn split(&self, output: &mut OutputRows<'a>, end: usize) -> OutputRows<'a> {
        output.split(self.overlap_start(end), self.stride)
    }

    fn render(
        &self,
        state: &mut RenderState,
        mut speculative: VerifiedRows,
        output: &mut OutputRows<'a>,
    ) {
        let (mut output, mcu_rows) =
            (self.place(output, &mut state.rows), speculative.mcu_rows.clone());
        output.split(self.overlap_end(mcu_rows.start), self.stride);
        for mcu_row in mcu_rows.clone().filter(|mcu_row| self.overlap_end(mcu_row + 1) > self.top) {
            speculative.prepare(mcu_row);
            let blocks = |index, row| speculative.row(index, row);
            self.renderer.render_rows(self.simd, self.frame, blocks, mcu_row, &mut state.planes);
            if mcu_row == mcu_rows.start {
                self.copy_edges(&state.planes, &mut state.edges, mcu_row, false);
            }
            let rows = output.split(self.overlap_start(mcu_row + 1), self.stride);
            self.write(&mut state.pixels, &state.planes, rows);
        }
    }

    fn finish(
        &self,
        state: &mut RenderState,
        mcu_rows: Range<usize>,
        mut output: OutputRows<'a>,
        overlap: &mut OverlapRows<'a>,
    ) -> Option<()> {
        self.copy_edges(&state.edges, overlap.planes, mcu_rows.start, false);
        let mut rows = self.place(&mut output, &mut state.rows);
        self.write(
            &mut state.pixels,
            overlap.planes,
            rows.split(self.overlap_end(mcu_rows.start), self.stride),
        );
        self.copy_edges(&state.planes, overlap.planes, mcu_rows.end, true);
        let rows = self.place(&mut output, &mut state.rows).bytes;
        overlap.sink.as_mut().is_none_or(|take| take(rows)).then_some(())
    }
}
