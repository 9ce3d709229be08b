//! Outputs scanlines or raw samples, or skips rows.

use std::ffi::{c_int, c_uint};

use panjpeg::PixelFormat;
use panjpeg::internal::{Sample, Wide};

use super::rgb565;
use super::state::{RAW_DATA, RowBatch, SCANLINES, State};
use crate::abi::{Number, Ptr, Rows};
use crate::color::{self, RGB565};
use crate::geometry::SampleType;
use crate::message::prelude::*;
use crate::object::{Decoding, Decompressor};

impl Decompressor {
    /// Checks the state and reports progress. Returns false if no rows are left.
    #[inline]
    fn begin_rows(self, samples: SampleType, phase: c_int) -> Result<bool> {
        let next = self.with(|work| {
            let is_lossless = work.state.is_lossless;
            samples.check(work.public.data_precision, is_lossless && phase == SCANLINES)?;
            require(!is_lossless || phase == SCANLINES, JERR_NOTIMPL)?;
            work.public.common.expect(&[phase]).map(|()| work.next_row())
        })?;
        match next {
            Some((row, height)) => self.report_progress(row, height).map(|()| true),
            None => self.warn(JWRN_TOO_MUCH_DATA).map(|()| false),
        }
    }

    /// # Safety
    /// `rows` has `count` rows of the output's width.
    pub unsafe fn read_scanlines(
        self,
        samples: SampleType,
        rows: Rows,
        count: c_uint,
    ) -> Result<c_uint> {
        if !self.begin_rows(samples, SCANLINES)? {
            return Ok(0);
        }
        if self.apply(|work| work.state.image.batch.rows == 0)? {
            if !self.await_rows()? {
                return Ok(0);
            }
            self.with(|work| work.start_batch())?;
        }
        self.with(|work| {
            let first = work.public.output_scanline;
            let count = work.state.image.batch.take(count.size());
            let RowBatch { row_bytes, is_plain, .. } = work.state.image.batch;
            for index in 0..count {
                // SAFETY: guaranteed by the caller.
                let row = unsafe { rows.at(index).items_mut(row_bytes) }.ok_or(JERR_BUFFER_SIZE)?;
                if is_plain {
                    work.state.core.write_row(row)?;
                } else {
                    work.convert_row(row, first, index)?;
                }
            }
            work.public.output_scanline = first.saturating_add(count.dimension());
            Ok(count.dimension())
        })
    }

    /// # Safety
    /// `planes` has one MCU row of whole blocks for each component.
    pub unsafe fn read_raw_data(
        self,
        samples: SampleType,
        planes: Ptr<Rows>,
        room: c_uint,
    ) -> Result<c_uint> {
        if !self.begin_rows(samples, RAW_DATA)? {
            return Ok(0);
        }
        let height = self.with(|work| work.mcu_height())?;
        require(room.size() >= height, JERR_BUFFER_SIZE)?;
        if !self.await_rows()? {
            return Ok(0);
        }
        // SAFETY: guaranteed by the caller.
        self.with(|work| unsafe { work.copy_raw_mcu_row(planes, height) })
    }

    pub fn skip_scanlines(self, samples: SampleType, count: c_uint) -> Result<c_uint> {
        let (count, height) =
            self.with(|work| Ok((work.skip(samples, count)?, work.mcu_height()?)))?;
        // Decode the skipped MCU rows. If the source suspends, the next call continues.
        if self.apply(|work| count > 0 && work.next_row().is_some())? {
            self.await_mcu_rows(move |work| {
                work.state.core.renderer().next_row().div_ceil(height)
            })?;
        }
        Ok(count)
    }
}

impl Decoding<'_> {
    fn mcu_height(&self) -> Result<usize> {
        Ok(self.state.core.renderer().layout().ok_or(JERR_BAD_BUFFER_MODE)?.mcu_height)
    }

    /// Renders the next MCU row if necessary, and records the available rows in the batch.
    pub(super) fn start_batch(&mut self) -> Result {
        let (group, mcu_row) = (self.public.max_v_samp_factor.size().max(1), self.mcu_height()?);
        let State { core, image, is_lossless, .. } = &mut *self.state;
        let rows = match image.palettes.rows_to_replay() {
            Some(rows) => rows,
            None => core.renderer().next_row()..core.renderer().next_row() + core.prepare_rows(),
        };
        let is_direct = !image.palettes.is_in_prescan() && !image.palettes.is_replaying();
        let needed_next_mcu_row = is_direct && core.mcu_rows_needed() > rows.start / mcu_row + 1;
        let (frame, layout) =
            core.state().frame().zip(core.renderer().layout()).ok_or(JERR_BAD_BUFFER_MODE)?;
        let converted_bytes = match image.palettes.width() {
            Some(width) => Some(width * frame.sample_bytes()),
            None => (self.public.out_color_space == RGB565).then_some(layout.columns.len() * 2),
        };
        image.batch = RowBatch {
            rows: rows.len(),
            group,
            left_in_group: group - rows.start % group,
            needed_next_mcu_row,
            row_bytes: converted_bytes.unwrap_or(layout.row_bytes(frame)),
            is_plain: converted_bytes.is_none() && !*is_lossless,
        };
        Ok(())
    }

    /// Writes row `index` of a call that began at scanline `first`, in a format that the core lacks.
    fn convert_row(&mut self, row: &mut [u8], first: c_uint, index: usize) -> Result {
        let public = &*self.public;
        let State { core, image, is_lossless, .. } = &mut *self.state;
        if let (true, Some(format)) = (*is_lossless, image.params.format) {
            core.write_row(row)?;
            fill_alpha(row, format, public.data_precision);
            return Ok(());
        }
        if image.palettes.is_replaying() {
            image.palettes.replay_row(row);
            return Ok(());
        }
        core.write_row(&mut image.scratch)?;
        if image.palettes.is_in_use() {
            image.palettes.map_row(&image.scratch, row);
        } else if image.params.format == Some(PixelFormat::Rgb) {
            rgb565::pack(&image.scratch, row);
        } else {
            // Without merged upsampling, libjpeg uses one dither row for all the rows that a call takes from a group.
            let (y, group) = (first.size() + index, public.max_v_samp_factor.size().max(1));
            let place = match public.rec_outbuf_height {
                2 => [y, 0],
                _ => [first.size(), index.min(y % group) * (row.len() / 4 * 2)],
            };
            rgb565::dither(&image.scratch, color::stored(public.jpeg_color_space), place, row);
        }
        Ok(())
    }

    /// Copies out one MCU row. Omits padding blocks, so the program needs no room for them.
    ///
    /// # Safety
    /// As for [`Decompressor::read_raw_data`].
    unsafe fn copy_raw_mcu_row(&mut self, planes: Ptr<Rows>, height: usize) -> Result<c_uint> {
        if self.state.core.prepare_rows() == 0 {
            return Ok(0);
        }
        let (core, frame) = (&self.state.core, self.state.frame()?);
        let layout = core.renderer().layout().ok_or(JERR_BAD_BUFFER_MODE)?;
        let mcu_row = core.renderer().next_row() / height;
        let infos = self.public.components()?;
        for (index, (plane, info)) in core.planes().iter().zip(infos).enumerate() {
            if !info.component_needed.get() {
                continue;
            }
            let component = layout.component(frame, index);
            let (columns, rows) = frame.component_units(index);
            let (top, size) = (mcu_row * component.down.0, component.blocks.size);
            for y in top..(top + component.down.0).min(rows * size) {
                let samples = &plane.rows_from::<u8>(y)[..columns * size * frame.sample_bytes()];
                // SAFETY: guaranteed by the caller.
                let row = unsafe { planes.at(index).at(y - top).items_mut(samples.len()) };
                row.ok_or(JERR_BUFFER_SIZE)?.copy_from_slice(samples);
            }
        }
        self.state.core.skip_rows(height);
        self.public.output_scanline =
            self.public.output_scanline.saturating_add(height.dimension());
        Ok(height.dimension())
    }

    fn skip(&mut self, samples: SampleType, count: c_uint) -> Result<c_uint> {
        let public = &mut *self.public;
        samples.check(public.data_precision, false)?;
        let needs_prescan = public.quantize_colors.get() && public.two_pass_quantize.get();
        require(!self.state.is_lossless && !needs_prescan, JERR_NOTIMPL)?;
        public.common.expect(&[SCANLINES])?;
        let count = count.min(public.output_height.saturating_sub(public.output_scanline));
        public.output_scanline += count;
        self.state.core.skip_rows(count.size());
        self.state.image.batch = RowBatch::default();
        // Skipping to the end leaves the rest of the stream unread.
        self.state.is_complete |= public.output_scanline >= public.output_height;
        Ok(count)
    }
}

/// Sets alpha to the maximum of the sample's type, even if the precision has fewer bits.
fn fill_alpha(row: &mut [u8], format: PixelFormat, precision: c_int) {
    let Some(layout) = format.rgb_layout().filter(|layout| layout.channels == 4) else { return };
    let place = if layout.alpha_first { 0 } else { 3 };
    match precision {
        8 | 12 | 16 => {}
        ..=7 => row.iter_mut().skip(place).step_by(4).for_each(|alpha| *alpha = u8::MAX),
        _ => {
            let opaque = Wide::new(if precision < 12 { 4095 } else { 65535 });
            Wide::view_mut(row).iter_mut().skip(place).step_by(4).for_each(|alpha| *alpha = opaque);
        }
    }
}
