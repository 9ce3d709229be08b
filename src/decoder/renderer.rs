//! Turns a decoded frame into rows of pixels, from top to bottom.

use std::ops::Range;

use super::frame_state::FrameState;
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Result};
use crate::features::Feature;
use crate::image::{Plane, PlaneShape, Sampling, check_buffer};
use crate::limits::Budget;
use crate::pixels::{ComponentLayout, Layout, PixelWriter, RowCursor};
use crate::process::dct::DctRenderer;
use crate::syntax::{Frame, Scan};

/// One pass of output over a [`FrameState`].
#[derive(Debug, Default)]
pub struct Renderer {
    pub(super) is_active: bool,
    pub(super) cursor: RowCursor,
    /// The end of the rows that the planes can deliver, and the next MCU row to render into them.
    pub(super) available: usize,
    pub(super) next_mcu_row: usize,
    pub(super) dct: DctRenderer,
    /// Whether samples are rendered into `planes` (DCT or hierarchy), not read from [`FrameState`].
    has_planes: bool,
    pub(super) planes: Vec<Plane>,
    pub(super) pixels: PixelWriter,
    /// The frame after its JPEG-LS mapping tables. `planes` then has one mapped row of each channel.
    mapped: Option<Frame>,
    /// If the first component is rendered one row of blocks at a time: the rows that its plane holds.
    first_plane_rows: Option<Range<usize>>,
}

impl Renderer {
    pub fn cursor(&self) -> Option<&RowCursor> {
        self.is_active.then_some(&self.cursor)
    }

    pub fn layout(&self) -> Option<&Layout> {
        self.is_active.then_some(&self.cursor.layout)
    }

    /// The next row to deliver, counted in the whole scaled image.
    pub fn next_row(&self) -> usize {
        self.cursor.next_row
    }

    /// Whether each row of pixels is made from its own MCU row alone.
    pub(super) fn is_direct(&self) -> bool {
        self.mapped.is_none() && self.pixels.context_rows() == 0
    }

    /// How many MCU rows of `frame` must be decoded before the next row can be rendered.
    pub fn mcu_rows_needed(&self, frame: &Frame) -> usize {
        let last = (self.cursor.next_row + self.pixels.context_rows())
            / self.cursor.layout.mcu_height.max(1);
        (last + 1).min(frame.mcu_rows())
    }

    /// Whether the pass estimates missing coefficients, for which it reads two MCU rows ahead.
    pub fn smooths_blocks(&self, frame: &Frame) -> bool {
        frame.mode.is_dct() && self.dct.smooths()
    }

    /// Returns the component planes, which hold the prepared rows if the pass is raw or direct.
    pub fn planes<'a>(&'a self, state: &'a FrameState) -> &'a [Plane] {
        let frame = state.frame().filter(|_| self.is_active);
        let count = frame.map_or(0, |frame| frame.components.len());
        &(if self.has_planes { &self.planes } else { &state.planes })[..count]
    }

    pub fn start(&mut self, layout: Layout, state: &FrameState, budget: &mut Budget) -> Result<()> {
        let (frame, dct) = (state.frame().ok_or(Cause::NoImage)?, &state.processes.dct);
        let is_hierarchical = state.stream.sequence().is_some();
        self.mapped = if layout.params.apply_mapping { state.mapped_frame()? } else { None };
        self.pixels.start(self.mapped.as_ref().unwrap_or(frame), &layout, budget)?;
        if let Some(mapped) = &self.mapped {
            let shape = PlaneShape::new(mapped.width as usize, 1, 1, mapped.sample_bytes());
            budget.lengthen(&mut self.planes, mapped.components.len())?;
            let planes = &mut self.planes[..mapped.components.len()];
            planes.iter_mut().try_for_each(|plane| plane.reshape(shape, budget))?;
        }
        self.first_plane_rows = None;
        if Feature::DCT.is_built && frame.mode.is_dct() && !is_hierarchical {
            let view = |index| layout.component(frame, index).blocks;
            self.dct.start(frame, dct, view, layout.params.block_smoothing, budget)?;
            // Upsampled components hold two MCU rows for their context. If all blocks are final,
            // a full-size first component can be rendered on demand instead, which saves memory.
            let is_final = state.is_done() && state.keeps_whole() && state.stream.damage.is_none();
            let is_full_size = frame.components[0].sampling == frame.max_sampling();
            let is_plain = !dct.is_extended() && !self.dct.smooths();
            self.first_plane_rows =
                (is_final && is_full_size && is_plain && !self.is_direct()).then_some(0..0);
        }
        self.has_planes = frame.mode.is_dct() || is_hierarchical;
        if self.has_planes {
            let is_on_demand = self.first_plane_rows.is_some();
            let held = |index, usual| if index == 0 && is_on_demand { layout.unit } else { usual };
            let context = self.pixels.context_rows();
            layout.shape_planes(frame, context, held, &mut self.planes, budget)?;
        }
        self.cursor = RowCursor::new(layout);
        self.resume_at(self.cursor.next_row, 0);
        self.is_active = true;
        Ok(())
    }

    /// Continues output at `row`, and rendering at `mcu_row`.
    pub(super) fn resume_at(&mut self, row: usize, mcu_row: usize) {
        self.cursor.next_row = row;
        self.next_mcu_row = mcu_row;
        self.available = 0;
    }

    /// Runs the inverse DCT as far as the next row needs, and returns how many rows can then be delivered.
    pub(super) fn prepare_rows(&mut self, state: &FrameState, simd: SimdLevel) -> usize {
        let (Some(frame), true) = (state.frame(), self.is_active) else { return 0 };
        let decoded = if state.keeps_whole() { frame.mcu_rows() } else { state.decoded_mcu_rows() };
        let Range { start: next_row, end } = self.cursor.remaining();
        let context = self.pixels.context_rows();
        while next_row < end && self.available <= next_row && self.next_mcu_row < decoded {
            let bottom = (self.next_mcu_row + 1) * self.cursor.layout.mcu_height;
            // MCU rows that lie wholly above the next row were skipped, and are never rendered.
            if bottom + context > next_row && self.has_planes {
                self.render_mcu_row(frame, state, simd);
            }
            self.next_mcu_row += 1;
            self.available =
                if self.next_mcu_row == frame.mcu_rows() { end } else { bottom - context };
        }
        self.available.min(end).saturating_sub(next_row)
    }

    fn render_mcu_row(&mut self, frame: &Frame, state: &FrameState, simd: SimdLevel) {
        let (layout, row) = (&self.cursor.layout, self.next_mcu_row);
        if state.stream.sequence().is_some() {
            for (index, plane) in self.planes[..frame.components.len()].iter_mut().enumerate() {
                let ComponentLayout { blocks, height, down: (rows, _), .. } =
                    layout.component(frame, index);
                let x = blocks.columns.start * blocks.size;
                state.references.export(index, x, row * rows..height.min((row + 1) * rows), plane);
            }
        } else if Feature::DCT.is_built {
            // At 12 bits and at unusual scales, only the scalar kernel overflows as libjpeg-turbo does.
            let is_rare = frame.precision > 8 || !matches!(layout.params.scale, 1 | 2 | 4 | 8);
            let wraps = layout.params.wrap_overflow
                && is_rare
                && state.stream.sound_rows() < (row + 1) * frame.mcu_height();
            let simd = if wraps { SimdLevel::Scalar } else { simd };
            let (dct, first) = (&state.processes.dct, self.first_plane_rows.is_some().into());
            self.dct.render_mcu_row(simd, frame, dct, row, &mut self.planes, first);
        }
    }

    pub fn write_row(&mut self, row: &mut [u8], state: &FrameState, simd: SimdLevel) -> Result<()> {
        let y = self.cursor.next_row;
        let is_prepared = self.is_active && y < self.available.min(self.cursor.layout.rows.end);
        let is_ready = is_prepared || self.prepare_rows(state, simd) > 0;
        let frame = state.frame().filter(|_| is_ready).ok_or(Cause::Order("no row is ready"))?;
        let layout = &self.cursor.layout;
        let bytes = layout.row_bytes(self.mapped.as_ref().unwrap_or(frame));
        check_buffer(row.len(), bytes, bytes, 1)?;
        if let Some(rows) = self.first_plane_rows.as_mut().filter(|_| Feature::DCT.is_built)
            && !rows.contains(&y)
        {
            let block_row = y / layout.unit;
            let blocks = state.processes.dct.components()[0].blocks.row(block_row);
            self.dct.render_row(simd, 0, block_row, blocks, &mut self.planes[0]);
            *rows = block_row * layout.unit..(block_row + 1) * layout.unit;
        }
        let is_mapped =
            Feature::JPEG_LS.is_built && Feature::HAS_PIXEL_STAGES && self.mapped.is_some();
        if is_mapped {
            state.mapping.map_row(frame, &state.planes, y, &mut self.planes);
        }
        let planes = if self.has_planes || is_mapped { &self.planes } else { &state.planes };
        self.pixels.write_row(simd, planes, y, &mut row[..bytes]);
        self.cursor.next_row += 1;
        Ok(())
    }

    /// The columns and rows of MCUs that the pass needs from a scan of `frame`.
    pub(super) fn mcu_window(&self, frame: &Frame, scan: &Scan) -> [Range<usize>; 2] {
        let (layout, context) = (&self.cursor.layout, self.pixels.context_rows());
        let mcu = if scan.components.len() == 1 { Sampling::ONE } else { frame.max_sampling() };
        let rows = layout.rows.start.saturating_sub(context)..layout.rows.end + context;
        [(&layout.window, mcu.horizontal()), (&rows, mcu.vertical())].map(|(pixels, units)| {
            pixels.start / (units * layout.unit)..pixels.end.div_ceil(units * layout.unit)
        })
    }
}
