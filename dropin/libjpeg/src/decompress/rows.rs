//! Giving rows to the program: pixels, raw samples, or none.

use std::ffi::{c_int, c_uint};

use panjpeg::PixelFormat;
use panjpeg::internal::{Sample, Wide};

use super::{Decoding, Decompressor, RAW_DATA, SCANLINES, State, rgb565};
use crate::abi::{Ptr, Rows};
use crate::color::{self, RGB565};
use crate::geometry::SampleType;
use crate::message::{
    JERR_BAD_BUFFER_MODE, JERR_BUFFER_SIZE, JERR_NOTIMPL, JWRN_TOO_MUCH_DATA, Result, require,
};
use crate::number::Number;

/// Rows that can be had without more input or rendering, so that most calls have nothing to work out.
#[derive(Clone, Copy, Default)]
pub struct Run {
    rows: usize,
    /// A group has as many rows as the largest vertical sampling factor.
    group: usize,
    left_in_group: usize,
    /// Whether the present group has waited for the MCU row below it.
    has_waited: bool,
    row_bytes: usize,
    /// Whether the rows are the core's as they come.
    is_plain: bool,
}

impl Run {
    /// Takes as many rows as libjpeg gives in one call, on which careless programs rely: the rest of
    /// a group, and the next one too if this one has waited.
    #[inline]
    pub fn take(&mut self, wanted: usize) -> usize {
        let offered = self.left_in_group + if self.has_waited { self.group } else { 0 };
        let count = offered.min(wanted).min(self.rows);
        for _ in 0..count {
            self.left_in_group -= 1;
            if self.left_in_group == 0 {
                self.left_in_group = self.group;
                self.has_waited = false;
            }
        }
        self.rows -= count;
        count
    }
}

impl Decompressor {
    /// What every call for rows begins with. Returns false if there are no more.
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
        if self.with(|work| Ok(work.state.picture.run.rows == 0))? {
            if !self.await_rows()? {
                return Ok(0);
            }
            self.with(|work| work.start_run())?;
        }
        self.with(|work| {
            let (first, count) =
                (work.public.output_scanline, work.state.picture.run.take(count.size()));
            let Run { row_bytes, is_plain, .. } = work.state.picture.run;
            for index in 0..count {
                // SAFETY: the caller's promise.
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
        // SAFETY: the caller's promise.
        self.with(|work| unsafe { work.deliver_mcu_row(planes, height) })
    }

    pub fn skip_scanlines(self, samples: SampleType, count: c_uint) -> Result<c_uint> {
        let (count, height) =
            self.with(|work| Ok((work.skip(samples, count)?, work.mcu_height()?)))?;
        // The MCU rows that were passed are decoded now, or if the source suspends, by the next call.
        if self.with(|work| Ok(count > 0 && work.next_row().is_some()))? {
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

    /// Renders the next MCU row if it is due, and describes the rows that can then be had.
    pub(super) fn start_run(&mut self) -> Result {
        let (group, mcu_row) = (self.public.max_v_samp_factor.size().max(1), self.mcu_height()?);
        let State { core, picture, is_lossless, .. } = &mut *self.state;
        let rows = match picture.palettes.rows_to_replay() {
            Some(rows) => rows,
            None => core.renderer().next_row()..core.renderer().next_row() + core.prepare_rows(),
        };
        let is_direct = !picture.palettes.is_surveying() && !picture.palettes.is_replaying();
        let has_waited = is_direct && core.mcu_rows_needed() > rows.start / mcu_row + 1;
        let (frame, layout) =
            core.state().frame().zip(core.renderer().layout()).ok_or(JERR_BAD_BUFFER_MODE)?;
        let converted_bytes = match picture.palettes.width() {
            Some(width) => Some(width * frame.sample_bytes()),
            None => (self.public.out_color_space == RGB565).then_some(layout.columns.len() * 2),
        };
        picture.run = Run {
            rows: rows.len(),
            group,
            left_in_group: group - rows.start % group,
            has_waited,
            row_bytes: converted_bytes.unwrap_or(layout.row_bytes(frame)),
            is_plain: converted_bytes.is_none() && !*is_lossless,
        };
        Ok(())
    }

    /// Fills row `index` of a call that began at scanline `first`, with something that the core does not give.
    fn convert_row(&mut self, row: &mut [u8], first: c_uint, index: usize) -> Result {
        let (public, core, picture) =
            (&*self.public, &mut self.state.core, &mut self.state.picture);
        if let (true, Some(format)) = (self.state.is_lossless, picture.params.format) {
            core.write_row(row)?;
            fill_alpha(row, format, public.data_precision);
            return Ok(());
        }
        if picture.palettes.is_replaying() {
            picture.palettes.replay_row(row);
            return Ok(());
        }
        core.write_row(&mut picture.scratch)?;
        if picture.palettes.is_in_use() {
            picture.palettes.map_row(&picture.scratch, row);
        } else if picture.params.format == Some(PixelFormat::Rgb) {
            rgb565::pack(&picture.scratch, row);
        } else {
            // Unless it pairs rows, libjpeg runs one line of the pattern through all a call's rows of a group.
            let (y, group) = (first.size() + index, public.max_v_samp_factor.size().max(1));
            let place = match public.rec_outbuf_height {
                2 => [y, 0],
                _ => [first.size(), index.min(y % group) * (row.len() / 4 * 2)],
            };
            rgb565::dither(&picture.scratch, color::stored(public.jpeg_color_space), place, row);
        }
        Ok(())
    }

    /// Blocks that only fill an MCU are left unwritten, so the program need have no room for them.
    ///
    /// # Safety
    /// As for [`Decompressor::read_raw_data`].
    unsafe fn deliver_mcu_row(&mut self, planes: Ptr<Rows>, height: usize) -> Result<c_uint> {
        if self.state.core.prepare_rows() == 0 {
            return Ok(0);
        }
        let (core, frame) = (&self.state.core, self.state.frame()?);
        let (layout, mcu_row) = (
            core.renderer().layout().ok_or(JERR_BAD_BUFFER_MODE)?,
            core.renderer().next_row() / height,
        );
        for (index, (plane, info)) in
            core.planes().iter().zip(self.public.components()?).enumerate()
        {
            let (component, (columns, rows)) =
                (layout.component(frame, index), frame.component_units(index));
            let (top, size) = (mcu_row * component.down.0, component.blocks.size);
            let bottom = if info.component_needed.get() {
                (top + component.down.0).min(rows * size)
            } else {
                top
            };
            for y in top..bottom {
                let samples = &plane.rows_from::<u8>(y)[..columns * size * frame.sample_bytes()];
                // SAFETY: the caller's promise.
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
        let surveys = public.quantize_colors.get() && public.two_pass_quantize.get();
        require(!self.state.is_lossless && !surveys, JERR_NOTIMPL)?;
        public.common.expect(&[SCANLINES])?;
        let count = count.min(public.output_height.saturating_sub(public.output_scanline));
        public.output_scanline += count;
        self.state.core.skip_rows(count.size());
        self.state.picture.run = Run::default();
        // Skipping to the end leaves the rest of the stream unread.
        self.state.is_complete |= public.output_scanline >= public.output_height;
        Ok(count)
    }
}

/// Opaque is the largest value of the sample's type, however few of its bits the precision has.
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
