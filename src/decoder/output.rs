//! The output side of the decoder: a pass over the picture, from top to bottom.

use std::ops::Range;

use super::pixels::PixelWriter;
use super::{DecoderCore, Layout, Rendering, State, headers};
use crate::dsp::Level;
use crate::error::{Cause, Limit, Result};
use crate::image::{Plane, check_buffer};
use crate::process::Retention;
use crate::process::dct::DctRenderer;
use crate::syntax::Frame;

#[derive(Debug, Default)]
pub(super) struct OutputPass {
    is_active: bool,
    pub layout: Layout,
    /// Counted in the whole scaled picture.
    pub next_row: usize,
    /// The first row that the planes cannot give yet.
    pub available: usize,
    pub next_band: usize,
    pub renderer: DctRenderer,
    pub pixels: PixelWriter,
    /// The frame that the pixels are made from, if its samples come from mapping tables.
    mapped: Option<Frame>,
    /// If the first component is rendered a row of blocks at a time: the rows of pixels that its plane serves.
    first_plane_rows: Option<Range<usize>>,
}

impl OutputPass {
    /// Whether each row of pixels is made straight from the band that it lies in.
    pub fn is_direct(&self) -> bool {
        self.mapped.is_none() && self.pixels.context_rows() == 0
    }
}

impl DecoderCore {
    /// The frame that the mapping tables would make of this one, if its scans so far select any.
    pub fn mapped_frame(&self) -> Result<Option<Frame>> {
        self.frame().map_or(Ok(None), |frame| self.mapper.mapped_frame(frame))
    }

    /// Checks a rendering against the frame and the limits, and works out its geometry.
    pub fn layout(&self, rendering: Rendering) -> Result<Layout> {
        let frame = self
            .frame()
            .filter(|_| self.scans() > 0)
            .ok_or(Cause::Order("the header has not been read"))?;
        headers::check_frame(&self.stream)?;
        let layout =
            Layout::new(self.picture_for(rendering)?.as_ref().unwrap_or(frame), rendering)?;
        let mapped = if rendering.apply_mapping { self.mapped_frame()? } else { None };
        PixelWriter::check(mapped.as_ref().unwrap_or(frame), rendering)?;
        self.limits()
            .check(Limit::Pixels, layout.columns.len() as u64 * layout.rows.len() as u64)?;
        Ok(layout)
    }

    /// Starts a pass of output. If the first scan has not started, it does now, to be streamed if it can be.
    pub fn start_output(&mut self, rendering: Rendering) -> Result<()> {
        let layout = self.layout(rendering)?;
        if self.stream.started_scans == 0 {
            self.start_scan(Retention::Bands)?;
        } else if !self.keeps_whole() && self.decoded_bands() > 0 {
            return Err(Cause::Order("a picture that was streamed cannot be rendered again").into());
        }
        if let State::Failed(error) = self.stream.state {
            return Err(error);
        }
        self.stop_output();
        let is_settled = self.is_done()
            && self.keeps_whole()
            && self.stream.damage.is_none()
            && !self.processes.dct.is_extended();
        self.show_references(&layout)?;
        self.output.mapped = if rendering.apply_mapping { self.mapped_frame()? } else { None };
        let (pass, frame) = (&mut self.output, self.stream.picture().ok_or(Cause::NoPicture)?);
        let is_hierarchical = self.stream.sequence.is_some();
        pass.pixels.start(pass.mapped.as_ref().unwrap_or(frame), &layout, &mut self.budget)?;
        if let Some(mapped) = &pass.mapped {
            self.mapper.start(mapped, &mut self.budget)?;
        }
        pass.first_plane_rows = None;
        if frame.mode.is_dct() && !is_hierarchical {
            let view = |index| layout.component(frame, index).blocks;
            pass.renderer.start(
                frame,
                &self.processes.dct,
                view,
                rendering.block_smoothing,
                &mut self.budget,
            )?;
            // While the others wait for the next band, one that needs no upsampling need not hold two.
            let is_full_size = frame.components[0].sampling == frame.max_sampling();
            if is_settled && is_full_size && !pass.is_direct() && !pass.renderer.smooths() {
                pass.first_plane_rows = Some(0..0);
            }
        }
        if frame.mode.is_dct() || is_hierarchical {
            let is_by_rows = |index| index == 0 && pass.first_plane_rows.is_some();
            let held = |index, usual| if is_by_rows(index) { layout.unit } else { usual };
            let context = pass.pixels.context_rows();
            layout.shape_planes(frame, context, held, &mut self.planes, &mut self.budget)?;
        }
        (pass.next_row, pass.available, pass.next_band) = (layout.rows.start, 0, 0);
        (pass.layout, pass.is_active) = (layout, true);
        self.take_intervals_for_tiles();
        Ok(())
    }

    /// Ends the pass. What is still decoded of a streamed frame is dropped.
    pub fn stop_output(&mut self) {
        self.output.is_active = false;
    }

    /// The geometry of the present pass.
    #[must_use]
    pub fn output_layout(&self) -> Option<&Layout> {
        self.output.is_active.then_some(&self.output.layout)
    }

    /// The next row to be delivered, counted in the whole scaled picture.
    #[must_use]
    pub fn output_row(&self) -> usize {
        self.output.next_row
    }

    /// How many bands must be decoded before the next row can be rendered from them.
    #[must_use]
    pub fn bands_needed(&self) -> usize {
        let (pass, Some(frame)) = (&self.output, self.frame()) else { return 0 };
        let band = (pass.next_row + pass.pixels.context_rows()) / pass.layout.band_height.max(1);
        (band + 1).min(frame.bands())
    }

    /// Whether the pass estimates coefficients, for which it reads two bands ahead.
    #[must_use]
    pub fn smooths_blocks(&self) -> bool {
        self.frame().is_some_and(|frame| frame.mode.is_dct()) && self.output.renderer.smooths()
    }

    /// The components' rows, which cover those that are ready if the pass is for planes or is direct.
    #[must_use]
    pub fn planes(&self) -> &[Plane] {
        let count = self
            .frame()
            .filter(|_| self.output.is_active)
            .map_or(0, |frame| frame.components.len());
        &self.planes[..count]
    }

    /// How many rows can be had without more input. It renders a band if that is what they need.
    ///
    /// A frame that is kept whole is rendered as it stands, however little of it has been decoded.
    pub fn rows_ready(&mut self) -> usize {
        let (Some(frame), true) = (self.stream.picture(), self.output.is_active) else { return 0 };
        let bands = if self.keeps_whole() { frame.bands() } else { self.decoded_bands() };
        let pass = &mut self.output;
        let (context, end) = (pass.pixels.context_rows(), pass.layout.rows.end);
        while pass.next_row < end && pass.available <= pass.next_row && pass.next_band < bands {
            let bottom = (pass.next_band + 1) * pass.layout.band_height;
            let is_needed = bottom + context > pass.next_row;
            if is_needed && self.stream.sequence.is_some() {
                pass.layout.export_band(frame, &self.hierarchy, pass.next_band, &mut self.planes);
            } else if is_needed && frame.mode.is_dct() {
                // At 12 bits and at unusual scales, only the scalar form wraps.
                let Rendering { wrap_overflow, scale, .. } = pass.layout.rendering;
                let is_rare = frame.precision > 8 || !matches!(scale, 1 | 2 | 4 | 8);
                let end = (pass.next_band + 1) * frame.band_height();
                let wraps = wrap_overflow && is_rare && self.stream.sound_rows() < end;
                pass.renderer.render_band(
                    if wraps { Level::Scalar } else { self.level },
                    frame,
                    &self.processes.dct,
                    pass.next_band,
                    (&mut self.planes, usize::from(pass.first_plane_rows.is_some())),
                );
            }
            pass.next_band += 1;
            pass.available = if pass.next_band == frame.bands() { end } else { bottom - context };
        }
        pass.available.min(end).saturating_sub(pass.next_row)
    }

    /// Delivers the next row of pixels, which must be ready.
    pub fn write_row(&mut self, row: &mut [u8]) -> Result<()> {
        let pass = &self.output;
        let is_rendered =
            pass.is_active && pass.next_row < pass.available.min(pass.layout.rows.end);
        let (true, Some(frame)) = (is_rendered || self.rows_ready() > 0, self.stream.picture())
        else {
            return Err(Cause::Order("no row is ready").into());
        };
        let pass = &mut self.output;
        let bytes = pass.layout.row_bytes(pass.mapped.as_ref().unwrap_or(frame));
        check_buffer(row.len(), bytes, bytes, 1)?;
        if let Some(rows) = &mut pass.first_plane_rows
            && !rows.contains(&pass.next_row)
        {
            let (row, unit) = (pass.next_row / pass.layout.unit, pass.layout.unit);
            let blocks = self.processes.dct.components()[0].blocks.row(row);
            pass.renderer.render_row(self.level, (0, row), blocks, &mut self.planes[0]);
            *rows = row * unit..(row + 1) * unit;
        }
        let planes = if pass.mapped.is_some() {
            self.mapper.map_row(frame, &self.planes, pass.next_row)
        } else {
            &self.planes
        };
        pass.pixels.write_row(self.level, planes, pass.next_row, &mut row[..bytes]);
        pass.next_row += 1;
        Ok(())
    }

    /// Passes over rows, ready or not. Bands that no delivered row needs are never rendered.
    pub fn skip_rows(&mut self, count: usize) {
        self.output.next_row =
            self.output.next_row.saturating_add(count).min(self.output.layout.rows.end);
    }
}
