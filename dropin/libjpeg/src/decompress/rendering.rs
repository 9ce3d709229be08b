//! Derives the [`OutputParams`] and the output dimensions from the public fields.

use std::ffi::c_uint;

use panjpeg::internal::{Layout, OutputParams};
use panjpeg::{PixelFormat, Region};

use super::state::{BETWEEN_PASSES, READY, SCANLINES};
use crate::abi::{Boolean, Number, Ptr};
use crate::color::{self, CMYK, GRAY, RGB, RGB565, YCBCR, YCCK};
use crate::geometry::SampleType;
use crate::message::prelude::*;
use crate::object::Decoding;
use crate::replaced_modules;

/// The clamping table. `sample_range_limit` points to its entry 256.
#[expect(clippy::cast_possible_truncation, reason = "it keeps a sample")]
static RANGE_LIMIT: [u8; 1408] = {
    let (mut table, mut index) = ([0; 1408], 256);
    while index < table.len() {
        table[index] = match index {
            512..896 => 255,
            896..1280 => 0,
            _ => index as u8,
        };
        index += 1;
    }
    table
};

impl Decoding<'_> {
    pub fn calculate_output(&mut self) -> Result {
        self.public.common.expect(&[READY])?;
        if self.state.frame().is_err() {
            return self.public.calculate_output_from_fields();
        }
        self.adopt_size()?;
        self.public.calculate_output(self.state.frame()?)
    }

    /// Chooses the output parameters that all passes share.
    pub(super) fn prepare_output(&mut self) -> Result {
        replaced_modules::refuse(false)?;
        let (frame, precision) = (self.state.frame()?, self.public.data_precision);
        require(self.public.image_width > 0 && self.public.image_height > 0, JERR_EMPTY_IMAGE)?;
        let is_lossless = self.state.is_lossless;

        if precision != frame.precision.into() {
            require(precision == 12 && !is_lossless, JERR_BAD_PRECISION.with([precision]))?;
            self.state.core.state_mut().widen_samples();
            self.state.image.is_widened = true;
        }
        if is_lossless {
            self.public.raw_data_out = Boolean::FALSE;
            self.public.scale_num = 1;
            self.public.scale_denom = 1;
        }
        self.calculate_output()?;
        self.public.sample_range_limit =
            if precision <= 8 { Ptr::to_constant(&RANGE_LIMIT[256..]) } else { Ptr::NULL };
        self.prepare_palettes()?;
        let format =
            if self.public.raw_data_out.get() { None } else { Some(self.choose_format()?) };
        let stored = color::stored(self.public.jpeg_color_space);
        self.state.image.params = OutputParams {
            format,
            color_space: if format.is_some() { stored } else { panjpeg::ColorSpace::Unknown },
            scale: self.public.scale(is_lossless),
            triangle_filter: self.public.do_fancy_upsampling.get(),
            isolate_region: true,
            wrap_overflow: true,
            ..OutputParams::default()
        };
        if format.is_some() {
            self.check_upsampling()?;
        }
        require(!(is_lossless && self.state.is_arithmetic()), NO_ARITHMETIC)
    }

    /// Chooses the core's pixel format: that of the output, or the input to RGB565 packing.
    fn choose_format(&mut self) -> Result<PixelFormat> {
        let (stored, out) = (self.public.jpeg_color_space, self.public.out_color_space);
        let count = self.state.frame()?.components.len();
        require(color::allows_components(stored, count), JERR_BAD_J_COLORSPACE)?;
        let converts = !self.state.is_lossless;
        Ok(match (out, color::rgb_format(out), stored) {
            (GRAY, _, GRAY) => PixelFormat::Gray,
            (GRAY, _, YCBCR | RGB) if converts => PixelFormat::Gray,
            (_, Some(format), RGB) => format,
            (_, Some(format), GRAY | YCBCR) if converts => format,
            (RGB565, _, GRAY | YCBCR | RGB) if converts && self.public.data_precision == 8 => {
                let dithers = self.public.dither_mode != 0;
                if dithers { PixelFormat::Components } else { PixelFormat::Rgb }
            }
            (CMYK, _, YCCK) if converts => PixelFormat::Cmyk,
            (_, None, _) if out == stored && out != RGB565 => PixelFormat::Components,
            _ => return Err(JERR_CONVERSION_NOTIMPL.into()),
        })
    }

    fn check_upsampling(&mut self) -> Result {
        require(!self.public.CCIR601_sampling.get(), JERR_CCIR601_NOTIMPL)?;
        let frame = self.state.frame()?;
        let layout = Layout::new(frame, self.state.image.params)?;
        for (index, info) in (0..frame.components.len()).zip(self.public.components()?) {
            let component = layout.component(frame, index);
            let is_unused = component.blocks.columns.is_empty();
            let is_whole =
                [component.across, component.down].iter().all(|(from, to)| to % from == 0);
            require(is_whole || is_unused, JERR_FRACT_SAMPLE_NOTIMPL)?;
            info.component_needed = (!is_unused).into();
        }
        Ok(())
    }

    /// Crops the output horizontally. Takes and returns the left edge and the width, in pixels.
    pub fn crop(&mut self, samples: SampleType, span: Option<[c_uint; 2]>) -> Result<[c_uint; 2]> {
        let public = &mut *self.public;
        samples.check(public.data_precision, false)?;
        require(!self.state.is_lossless && !public.raw_data_out.get(), JERR_NOTIMPL)?;
        public.common.expect(&[SCANLINES, BETWEEN_PASSES])?;
        require(public.output_scanline == 0, public.common.wrong_state())?;
        let [left, width] = span.ok_or(JERR_BAD_CROP_SPEC)?;
        let right =
            left.checked_add(width).filter(|&right| width > 0 && right <= public.output_width);
        let right = right.ok_or(JERR_WIDTH_OVERFLOW)?;
        if width == public.output_width {
            return Ok([left, width]);
        }

        let (frame, mut params) = (self.state.frame()?, self.state.image.params);
        let region = Region { x: left, y: 0, width, height: public.output_height };
        params.region = Some(region);
        let left = Layout::new(frame, params)?.window.start.dimension();
        params.region = Some(Region { x: left, width: right - left, ..region });
        public.output_width = right - left;
        let layout = Layout::new(frame, params)?;
        for (index, info) in (0..frame.components.len()).zip(public.components()?) {
            let component = layout.component(frame, index);
            // One sample across leaves nothing to interpolate between.
            params.triangle_filter &=
                component.width > 1 || component.across.0 * 2 != component.across.1;
            info.downsampled_width = component.width.dimension();
        }
        self.state.image.params = params;
        if public.common.global_state == SCANLINES {
            self.narrow_pass()?;
        }
        Ok([left, right - left])
    }
}
