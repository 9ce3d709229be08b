//! The size of the output and of each component, for a scale.

use panjpeg::internal::{Frame, Layout, OutputParams};
use panjpeg::{Component, Sampling};

use super::state::READY;
use crate::abi::{Decompress, Number};
use crate::color::{self, RGB565, YCBCR};
use crate::message::prelude::*;

impl Decompress {
    /// Returns the scale in eighths, rounded up.
    pub(super) fn scale(&self, is_lossless: bool) -> u8 {
        let [above, below] = [self.scale_num, self.scale_denom].map(u64::from);
        let fits = |eighths: &u8| above * 8 <= below * u64::from(*eighths);
        if is_lossless { 8 } else { (1..16).find(fits).unwrap_or(16) }
    }

    /// Publishes the size of the output, with every component at the image's scale.
    pub fn scale_image(&mut self, is_lossless: bool) -> Result {
        let scale = self.scale(is_lossless);
        let scaled = |side: u32| (u64::from(side) * u64::from(scale)).div_ceil(8).dimension();
        self.output_width = scaled(self.image_width);
        self.output_height = scaled(self.image_height);
        if !is_lossless {
            self.min_DCT_scaled_size.fill(scale.into());
        }
        if !is_lossless && self.num_components != 0 {
            for info in self.components()? {
                info.DCT_scaled_size.fill(scale.into());
            }
        }
        Ok(())
    }

    pub(super) fn calculate_output(&mut self, frame: &Frame) -> Result {
        let is_lossless = !frame.mode.is_dct();
        self.scale_image(is_lossless)?;
        self.out_color_components = match self.out_color_space {
            RGB565 => 3,
            space => color::channels(space).map_or(self.num_components, Number::int),
        };
        self.output_components =
            if self.quantize_colors.get() { 1 } else { self.out_color_components };
        self.rec_outbuf_height = 1;
        if frame.components.is_empty() {
            return Ok(());
        }
        let params = OutputParams { scale: self.scale(is_lossless), ..OutputParams::default() };
        let (layout, max) = (Layout::new(frame, params)?, frame.max_sampling());
        for (index, info) in (0..frame.components.len()).zip(self.components()?) {
            let component = layout.component(frame, index);
            let scaled = |side: u32, samples: usize, factor: usize| {
                (side.size() * samples).div_ceil(factor * frame.unit_size()).dimension()
            };
            info.DCT_scaled_size.fill(component.blocks.size.int());
            info.downsampled_width = scaled(frame.width, component.across.0, max.horizontal());
            info.downsampled_height = scaled(frame.height, component.down.0, max.vertical());
        }
        if !is_lossless && self.merges_upsampling()? {
            self.rec_outbuf_height = max.vertical().int();
        }
        Ok(())
    }

    /// Calculates the output of an image that the program described itself, without a stream. Skia and
    /// Chromium ask for scaled sizes so, and give no components.
    #[inline(never)] // Keeps the `Frame` out of the stack frames of decoding.
    pub fn calculate_output_from_fields(&mut self) -> Result {
        self.common.expect(&[READY])?;
        let (width, height) = (self.image_width, self.image_height);
        let mut frame = Frame { precision: 8, width, height, ..Frame::default() };
        if self.num_components != 0 {
            for info in self.components()? {
                let sampling = Sampling::new(info.h_samp_factor.byte(), info.v_samp_factor.byte());
                let sampling = sampling.or(Err(JERR_BAD_SAMPLING))?;
                frame.components.push(Component { id: 0, sampling, quant_table: 0 });
            }
        }
        self.calculate_output(&frame)
    }

    /// Returns whether libjpeg would use merged upsampling, and so recommend reading whole row groups.
    fn merges_upsampling(&mut self) -> Result<bool> {
        let (size, out) = (self.min_DCT_scaled_size[0], self.out_color_space);
        let is_plain = !self.do_fancy_upsampling.get() && !self.CCIR601_sampling.get();
        let converts =
            self.jpeg_color_space == YCBCR && (out == RGB565 || color::rgb_format(out).is_some());
        let [luma, blue, red] = self.components()? else { return Ok(false) };
        let shapes = [luma, blue, red]
            .map(|c| (c.h_samp_factor, c.v_samp_factor, c.DCT_scaled_size[0] == size));
        let is_halved = matches!(shapes, [(2, 1 | 2, true), (1, 1, true), (1, 1, true)]);
        Ok(is_plain && converts && is_halved)
    }
}
