//! Renders MCU rows of blocks to pixels on a worker thread.
//!
//! A thread renders the interior of its chunk alone. Rows that are upsampled across a chunk
//! boundary wait for [`BlockConsumer::finish`], which runs for one chunk at a time, in order.

use std::ops::Range;

use crate::dsp::simd::SimdLevel;
use crate::error::Result;
use crate::image::{Block, Plane};
use crate::limits::{Budget, Buffer};
use crate::pixels::{Layout, PixelWriter};
use crate::process::dct::DctRenderer;
use crate::process::dct::parallel::{BlockConsumer, VerifiedRows};
use crate::syntax::Frame;

/// Receives whole, tightly packed rows, in order but on any thread. Returns false to stop.
pub type RowSink<'a> = &'a mut (dyn FnMut(&mut [u8]) -> bool + Send);

/// One thread's scratch memory, reused from chunk to chunk.
#[derive(Debug, Default)]
pub struct RenderState {
    planes: Vec<Plane>,
    /// The top edge of the chunk's first MCU row, kept until the previous chunk is finished.
    edges: Vec<Plane>,
    pixels: PixelWriter,
    /// The pixels of a chunk, on their way to a [`RowSink`].
    rows: Buffer,
}

/// Rows of the caller's buffer, which one task owns.
pub struct OutputRows<'a> {
    pub rows: Range<usize>,
    /// Empty if the rows go to a [`RowSink`].
    pub bytes: &'a mut [u8],
}

/// The state that each finished chunk hands to the next.
pub struct OverlapRows<'a> {
    /// The serial renderer's planes. They hold the bottom edge of the latest MCU row.
    pub planes: &'a mut [Plane],
    pub sink: Option<RowSink<'a>>,
}

/// The read-only state of an output pass, which all threads share.
pub struct Pass<'a> {
    pub simd: SimdLevel,
    pub frame: &'a Frame,
    pub layout: &'a Layout,
    pub renderer: &'a DctRenderer,
    /// Rows at each edge of an MCU row whose upsampling needs the neighbouring MCU row.
    pub context: usize,
    /// The first row that is wanted.
    pub top: usize,
    pub stride: usize,
    pub has_sink: bool,
}

impl OutputRows<'_> {
    /// Splits off and returns the rows before `end`.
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

    /// Renders part of a frame that is kept whole. `blocks` maps a component and a row to its blocks.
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

    /// Returns the caller's rows or, with a sink, the same rows in this thread's `spare` buffer.
    fn destination<'b>(&self, output: &'b mut OutputRows, spare: &'b mut Buffer) -> OutputRows<'b> {
        let len = output.rows.len().saturating_mul(self.stride);
        let bytes = if self.has_sink { &mut spare[..len] } else { &mut *output.bytes };
        OutputRows { rows: output.rows.clone(), bytes }
    }

    /// Returns a component's rows per MCU row, and how many at each edge the boundary pixels need.
    fn edge(&self, index: usize) -> (usize, usize) {
        let (rows, height) = self.layout.component(self.frame, index).down;
        let edge = (self.context * rows).div_ceil(height) + usize::from(self.context > 0);
        (rows, edge.min(rows))
    }

    /// Copies the rows just below the top of an MCU row, or with `is_above` those just above it.
    fn copy_edges(&self, from: &[Plane], to: &mut [Plane], mcu_row: usize, is_above: bool) {
        for (index, (from, to)) in (0..self.frame.components.len()).zip(from.iter().zip(to)) {
            let (rows, edge) = self.edge(index);
            let first = mcu_row * rows - if is_above { edge } else { 0 };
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

    fn render(&self, state: &mut RenderState, mut chunk: VerifiedRows, rows: &mut OutputRows<'a>) {
        let mut output = self.destination(rows, &mut state.rows);
        let mcu_rows = chunk.mcu_rows.clone();
        // The rows that need the previous chunk are left to `finish`.
        output.split(self.overlap_end(mcu_rows.start), self.stride);
        for mcu_row in mcu_rows.clone().filter(|mcu_row| self.overlap_end(mcu_row + 1) > self.top) {
            chunk.prepare(mcu_row);
            let blocks = |index, row| chunk.row(index, row);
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
        let mut rows = self.destination(&mut output, &mut state.rows);
        let boundary = rows.split(self.overlap_end(mcu_rows.start), self.stride);
        self.write(&mut state.pixels, overlap.planes, boundary);
        self.copy_edges(&state.planes, overlap.planes, mcu_rows.end, true);
        let rows = self.destination(&mut output, &mut state.rows).bytes;
        overlap.sink.as_mut().is_none_or(|sink| sink(rows)).then_some(())
    }
}
