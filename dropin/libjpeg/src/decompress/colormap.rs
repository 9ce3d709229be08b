//! Sets up colour quantization from the public fields, and publishes the palette in `colormap`.

use panjpeg::PixelFormat;
use panjpeg::internal::{Sample, Wide};

use super::palette::{Cube, Dither, Histogram, PixelShape, Search, Uniform, color};
use super::state::{BETWEEN_PASSES, DITHER_BY_DIFFUSION};
use crate::abi::{Boolean, Number, Ptr, Rows};
use crate::color::{Color, RGB, RGB565, rgb_format};
use crate::memory::{Pool, filled};
use crate::message::prelude::*;
use crate::object::Decoding;

/// The smallest `desired_number_of_colors` for a fitted palette.
const FEWEST_FITTED: i32 = 8;

impl Decoding<'_> {
    /// Sets up each kind of palette that the settings call for, or that they enable for later passes.
    pub(super) fn prepare_palettes(&mut self) -> Result {
        let public = &mut *self.public;
        let is_rgb_like = public.out_color_components == 3;
        let keeps_enabled =
            public.quantize_colors.get() && public.buffered_image.get() && is_rgb_like;
        if !keeps_enabled {
            public.enable_1pass_quant = Boolean::FALSE;
            public.enable_external_quant = Boolean::FALSE;
            public.enable_2pass_quant = Boolean::FALSE;
        }
        if !public.quantize_colors.get() {
            return Ok(());
        }
        require(!public.raw_data_out.get(), JERR_NOTIMPL)?;
        if !is_rgb_like {
            public.colormap = Ptr::NULL;
        }
        *match (public.colormap.is_null(), is_rgb_like && public.two_pass_quantize.get()) {
            (false, _) => &mut public.enable_external_quant,
            (true, true) => &mut public.enable_2pass_quant,
            (true, false) => &mut public.enable_1pass_quant,
        } = Boolean::TRUE;
        let precision = public.data_precision;
        require(matches!(precision, 8 | 12), JERR_BAD_PRECISION.with([precision]))?;
        require(!self.state.is_lossless && public.out_color_space != RGB565, JERR_NOTIMPL)?;
        require(public.out_color_components <= 4, JERR_QUANT_COMPONENTS.with([4]))?;
        self.state.image.palettes.shape =
            PixelShape { channels: public.out_color_components.size(), max: (1 << precision) - 1 };

        if public.enable_1pass_quant.get() {
            self.prepare_uniform()?;
        }
        let (public, palettes) = (&mut *self.public, &mut self.state.image.palettes);
        if public.enable_2pass_quant.get() {
            let shape = palettes.shape;
            let count = check_count(public.desired_number_of_colors, FEWEST_FITTED, shape)?;
            let colormap =
                self.memory.allocate_rows(Pool::Image, count * shape.sample_bytes(), 3)?;
            palettes.fitted = Some((count, colormap));
        }
        if public.enable_2pass_quant.get() || public.enable_external_quant.get() {
            let blue_first = rgb_format(public.out_color_space) == Some(PixelFormat::Bgr);
            palettes.cube = Some(Cube::new(precision.dimension(), blue_first));
            palettes.is_uniform = false;
            public.dither_mode = if public.dither_mode == 0 { 0 } else { DITHER_BY_DIFFUSION };
        }
        Ok(())
    }

    fn prepare_uniform(&mut self) -> Result {
        let shape = self.state.image.palettes.shape;
        let limit = self.public.desired_number_of_colors;
        check_count(limit, i32::MIN, shape)?;
        let favoured = if self.public.out_color_space == RGB { [1, 0, 2, 3] } else { [0, 1, 2, 3] };
        let uniform = Uniform::new(&favoured[..shape.channels], limit, shape.max)?;
        let (count, mut levels) = (uniform.colors().len(), uniform.levels());
        let message = match [(); 4].map(|()| levels.next()) {
            [Some(a), Some(b), Some(c), None] => JTRC_QUANT_3_NCOLORS.with([count.int(), a, b, c]),
            _ => JTRC_QUANT_NCOLORS.with([count]),
        };
        drop(levels);
        self.trace(1, message);
        let colormap =
            self.memory.allocate_rows(Pool::Image, count * shape.sample_bytes(), shape.channels)?;
        // SAFETY: `colormap` was just allocated for this palette.
        unsafe { write_colormap(colormap, shape, &uniform.colors()) }?;
        let palettes = &mut self.state.image.palettes;
        palettes.uniform = Some((uniform, colormap));
        palettes.is_uniform = true;
        Ok(())
    }

    /// Chooses the palette for a pass. Without a `colormap` the library makes one.
    pub(super) fn choose_palette(&mut self) -> Result {
        let (public, palettes) = (&mut *self.public, &mut self.state.image.palettes);
        palettes.dither = None;
        palettes.histogram = None;
        if !public.quantize_colors.get() {
            return Ok(());
        }
        let needs_prescan = public.colormap.is_null()
            && public.two_pass_quantize.get()
            && palettes.fitted.is_some();
        if public.colormap.is_null() {
            palettes.is_uniform = !needs_prescan;
        }
        if palettes.is_uniform {
            let (uniform, colormap) = palettes.uniform.as_ref().ok_or(JERR_MODE_CHANGE)?;
            public.colormap = *colormap;
            public.actual_number_of_colors = uniform.colors().len().int();
            let dither = [Dither::None, Dither::Ordered, Dither::Diffusion]
                .get(usize::from(public.dither_mode.byte()));
            palettes.dither = Some(*dither.ok_or(JERR_NOT_COMPILED)?);
            return Ok(());
        }
        let cube = palettes.cube.ok_or(JERR_MODE_CHANGE)?;
        let diffuses = public.dither_mode != 0;
        public.dither_mode = if diffuses { DITHER_BY_DIFFUSION } else { 0 };
        palettes.dither = Some(if diffuses { Dither::Diffusion } else { Dither::None });
        if needs_prescan {
            palettes.histogram = Some(Histogram::new(cube)?);
            return Ok(());
        }
        let count = check_count(public.actual_number_of_colors, 1, palettes.shape)?;
        let mut colors: Vec<Color> = filled(count)?;
        let bytes = palettes.shape.sample_bytes();
        for channel in 0..3 {
            // SAFETY: each row of `colormap` has `actual_number_of_colors` samples.
            let row = unsafe { public.colormap.at(channel).items(colors.len() * bytes) };
            for (color, sample) in colors.iter_mut().zip(row.ok_or(JERR_BUFFER_SIZE)?.chunks(bytes))
            {
                color[channel] = if let &[a, b] = sample { [a, b].get() } else { sample[0].get() };
            }
        }
        palettes.search = Some(Search::new(cube, colors)?);
        Ok(())
    }

    /// Makes the next pass use the palette that the program has put in `colormap`.
    pub fn new_colormap(&mut self) -> Result {
        let public = &*self.public;
        public.common.expect(&[BETWEEN_PASSES])?;
        let is_enabled = public.quantize_colors.get() && public.enable_external_quant.get();
        require(is_enabled && !public.colormap.is_null(), JERR_MODE_CHANGE)?;
        self.state.image.palettes.is_uniform = false;
        Ok(())
    }

    /// Buffers as many rows as one call would return, and adds them to the histogram.
    pub(super) fn prescan_rows(&mut self) -> Result {
        self.start_batch()?;
        let count = self.state.image.batch.take(usize::MAX);
        require(count > 0, JERR_BAD_BUFFER_MODE)?;
        let (core, palettes) = (&mut self.state.core, &mut self.state.image.palettes);
        let (Some(histogram), Some(replay)) = (&mut palettes.histogram, &mut palettes.replay)
        else {
            return Err(JERR_BAD_BUFFER_MODE.into());
        };
        let first = core.renderer().next_row();
        for row in replay.pixels.chunks_mut(replay.row_bytes).skip(first).take(count) {
            core.write_row(row)?;
            let max = palettes.shape.max;
            if max == 255 {
                row.chunks_exact(3).for_each(|pixel| histogram.count(color(pixel, max)));
            } else {
                Wide::view(row)
                    .chunks_exact(3)
                    .for_each(|pixel| histogram.count(color(pixel, max)));
            }
        }
        self.public.output_scanline = core.renderer().next_row().dimension();
        Ok(())
    }

    pub(super) fn end_prescan(&mut self) -> Result {
        let palettes = &mut self.state.image.palettes;
        let (Some(histogram), Some((limit, colormap)), Some(cube)) =
            (palettes.histogram.take(), palettes.fitted, palettes.cube)
        else {
            return Err(JERR_BAD_BUFFER_MODE.into());
        };
        let colors = histogram.fit(limit)?;
        // SAFETY: `colormap` was allocated for `limit` colours.
        unsafe { write_colormap(colormap, palettes.shape, &colors.iter().copied()) }?;
        self.public.colormap = colormap;
        self.public.actual_number_of_colors = colors.len().int();
        palettes.search = Some(Search::new(cube, colors)?);
        self.trace(1, JTRC_QUANT_SELECTED.with([self.public.actual_number_of_colors]));
        Ok(())
    }
}

/// Checks that `count` is at least `fewest`, and that every palette index fits in a sample.
fn check_count(count: i32, fewest: i32, shape: PixelShape) -> Result<usize> {
    require(count >= fewest, JERR_QUANT_FEW_COLORS.with([fewest]))?;
    require(count <= shape.max + 1, JERR_QUANT_MANY_COLORS.with([shape.max + 1]))?;
    Ok(count.size())
}

/// # Safety
/// `colormap` has a row for each channel, with room for the colours.
unsafe fn write_colormap(
    colormap: Rows,
    shape: PixelShape,
    colors: &(impl ExactSizeIterator<Item = Color> + Clone),
) -> Result {
    for channel in 0..shape.channels {
        // SAFETY: guaranteed by the caller.
        let row = unsafe { colormap.at(channel).items_mut(colors.len() * shape.sample_bytes()) };
        let samples = row.ok_or(JERR_BUFFER_SIZE)?.chunks_mut(shape.sample_bytes());
        for (sample, color) in samples.zip(colors.clone()) {
            match sample {
                [narrow] => *narrow = u8::new(color[channel]),
                wide => wide.copy_from_slice(&Wide::new(color[channel])),
            }
        }
    }
    Ok(())
}
