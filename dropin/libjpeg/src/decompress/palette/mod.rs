//! Output as indices into a palette: a uniform one, one fitted to the picture, or the program's own.

mod fitted;
mod mapping;
mod uniform;

use std::ops::Range;

use panjpeg::PixelFormat;
use panjpeg::internal::{Sample, Wide};

use fitted::{Cube, Histogram, Search};
use mapping::{Dither, Mapper, Palette, PixelShape, color};
use uniform::Uniform;

use super::header::DITHER_BY_DIFFUSION;
use super::{BETWEEN_PASSES, Decoding};
use crate::abi::{Boolean, Ptr, Rows};
use crate::color::{RGB, RGB565, rgb_format};
use crate::memory::{Memory, Pool, filled};
use crate::message::{
    JERR_BAD_BUFFER_MODE, JERR_BAD_PRECISION, JERR_BUFFER_SIZE, JERR_MODE_CHANGE,
    JERR_NOT_COMPILED, JERR_NOTIMPL, JERR_QUANT_COMPONENTS, JERR_QUANT_FEW_COLORS,
    JERR_QUANT_MANY_COLORS, JTRC_QUANT_3_NCOLORS, JTRC_QUANT_NCOLORS, JTRC_QUANT_SELECTED, Result,
    require,
};
use crate::number::Number;

/// Up to four channels. Those that a pixel lacks are zero.
type Color = [i32; 4];

/// The fewest colours that a palette is fitted with.
const FEWEST_FITTED: i32 = 8;

/// The palettes that a picture may use, and the state of the present pass.
#[derive(Default)]
pub struct Palettes {
    shape: PixelShape,
    /// With its `colormap`.
    uniform: Option<(Uniform, Rows)>,
    /// How many colours are to be fitted, and the `colormap` that takes them.
    fitted: Option<(usize, Rows)>,
    /// There if the program's palette or a fitted one may be used.
    cube: Option<Cube>,
    /// Whether `colormap` is the uniform one.
    is_uniform: bool,
    /// `None` for a pass that gives pixels.
    dither: Option<Dither>,
    search: Option<Search>,
    mapper: Option<Mapper>,
    /// There during a survey.
    histogram: Option<Histogram>,
    replay: Option<Replay>,
}

/// The pixels that a survey has seen, to be mapped once there is a palette.
struct Replay {
    pixels: Vec<u8>,
    row_bytes: usize,
    /// Bytes before the first column that is wanted.
    left: usize,
    rows: Range<usize>,
}

impl Palettes {
    pub fn is_in_use(&self) -> bool {
        self.dither.is_some()
    }

    pub fn is_surveying(&self) -> bool {
        self.histogram.is_some()
    }

    pub fn is_replaying(&self) -> bool {
        self.rows_to_replay().is_some()
    }

    pub fn rows_to_replay(&self) -> Option<Range<usize>> {
        self.replay.as_ref().filter(|_| !self.is_surveying()).map(|replay| replay.rows.clone())
    }

    /// Indices in a row, if the pass gives any.
    pub fn width(&self) -> Option<usize> {
        self.mapper.as_ref().map(Mapper::width)
    }

    pub fn start_pass(
        &mut self,
        width: usize,
        height: usize,
        row_bytes: usize,
        memory: &Memory,
    ) -> Result {
        self.replay = None;
        if self.is_surveying() {
            memory.admit(row_bytes.saturating_mul(height))?;
            let pixels = filled(row_bytes.saturating_mul(height))?;
            self.replay = Some(Replay { pixels, row_bytes, left: 0, rows: 0..height });
        }
        self.narrow(0, width)
    }

    /// Starts mapping these columns.
    pub fn narrow(&mut self, left: usize, width: usize) -> Result {
        if let Some(replay) = &mut self.replay {
            replay.left += left * self.shape.channels * self.shape.sample_bytes();
        }
        self.mapper =
            self.dither.map(|dither| Mapper::new(self.shape, dither, width)).transpose()?;
        Ok(())
    }

    pub fn map_row(&mut self, pixels: &[u8], indices: &mut [u8]) {
        let palette = match (&mut self.search, &self.uniform) {
            (_, Some((uniform, _))) if self.is_uniform => Palette::Uniform(uniform),
            (Some(search), _) => Palette::Any(search),
            _ => return,
        };
        if let Some(mapper) = &mut self.mapper {
            mapper.map_row(palette, pixels, indices);
        }
    }

    pub fn replay_row(&mut self, indices: &mut [u8]) {
        if let Some(mut replay) = self.replay.take() {
            if let Some(y) = replay.rows.next() {
                self.map_row(&replay.pixels[y * replay.row_bytes + replay.left..], indices);
            }
            self.replay = Some(replay);
        }
    }
}

impl Decoding<'_> {
    /// Sets up each kind of palette that the settings call for, or that they enable for later passes.
    pub(super) fn prepare_palettes(&mut self) -> Result {
        let public = &mut *self.public;
        let is_rgb_like = public.out_color_components == 3;
        let keeps_enabled =
            public.quantize_colors.get() && public.buffered_image.get() && is_rgb_like;
        if !keeps_enabled {
            [public.enable_1pass_quant, public.enable_external_quant, public.enable_2pass_quant] =
                [Boolean::FALSE; 3];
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
        self.state.picture.palettes.shape =
            PixelShape { channels: public.out_color_components.size(), max: (1 << precision) - 1 };

        if public.enable_1pass_quant.get() {
            self.prepare_uniform()?;
        }
        let (public, palettes) = (&mut *self.public, &mut self.state.picture.palettes);
        if public.enable_2pass_quant.get() {
            let count =
                check_count(public.desired_number_of_colors, FEWEST_FITTED, palettes.shape)?;
            let colormap =
                self.memory.allocate_rows(Pool::Image, count * palettes.shape.sample_bytes(), 3)?;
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
        let (shape, limit) =
            (self.state.picture.palettes.shape, self.public.desired_number_of_colors);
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
        // SAFETY: it was just made for them.
        unsafe { write_colormap(colormap, shape, &uniform.colors()) }?;
        let palettes = &mut self.state.picture.palettes;
        palettes.uniform = Some((uniform, colormap));
        palettes.is_uniform = true;
        Ok(())
    }

    /// Chooses the palette for a pass. Without a `colormap` the library makes one.
    pub(super) fn choose_palette(&mut self) -> Result {
        let (public, palettes) = (&mut *self.public, &mut self.state.picture.palettes);
        palettes.dither = None;
        palettes.histogram = None;
        if !public.quantize_colors.get() {
            return Ok(());
        }
        let surveys = public.colormap.is_null()
            && public.two_pass_quantize.get()
            && palettes.fitted.is_some();
        if public.colormap.is_null() {
            palettes.is_uniform = !surveys;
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
        (public.dither_mode, palettes.dither) = if public.dither_mode == 0 {
            (0, Some(Dither::None))
        } else {
            (DITHER_BY_DIFFUSION, Some(Dither::Diffusion))
        };
        if surveys {
            palettes.histogram = Some(Histogram::new(cube)?);
            return Ok(());
        }
        let mut colors: Vec<Color> =
            filled(check_count(public.actual_number_of_colors, 1, palettes.shape)?)?;
        for channel in 0..3 {
            // SAFETY: the object says how many colours its `colormap` has.
            let row = unsafe {
                public.colormap.at(channel).items(colors.len() * palettes.shape.sample_bytes())
            };
            for (color, sample) in colors
                .iter_mut()
                .zip(row.ok_or(JERR_BUFFER_SIZE)?.chunks(palettes.shape.sample_bytes()))
            {
                color[channel] = if let &[a, b] = sample { [a, b].get() } else { sample[0].get() };
            }
        }
        palettes.search = Some(Search::new(cube, colors)?);
        Ok(())
    }

    /// The program has put a palette of its own in `colormap`. The next pass reads it.
    pub fn new_colormap(&mut self) -> Result {
        let public = &*self.public;
        public.common.expect(&[BETWEEN_PASSES])?;
        let is_enabled = public.quantize_colors.get() && public.enable_external_quant.get();
        require(is_enabled && !public.colormap.is_null(), JERR_MODE_CHANGE)?;
        self.state.picture.palettes.is_uniform = false;
        Ok(())
    }

    /// Keeps the rows that one call would give, and counts their colours.
    pub(super) fn survey_rows(&mut self) -> Result {
        self.start_run()?;
        let count = self.state.picture.run.take(usize::MAX);
        require(count > 0, JERR_BAD_BUFFER_MODE)?;
        let (core, palettes) = (&mut self.state.core, &mut self.state.picture.palettes);
        let (Some(histogram), Some(replay)) = (&mut palettes.histogram, &mut palettes.replay)
        else {
            return Err(JERR_BAD_BUFFER_MODE.into());
        };
        for row in
            replay.pixels.chunks_mut(replay.row_bytes).skip(core.renderer().next_row()).take(count)
        {
            core.write_row(row)?;
            match palettes.shape.max {
                max @ 255 => {
                    row.chunks_exact(3).for_each(|pixel| histogram.count(color(pixel, max)));
                }
                max => Wide::view(row)
                    .chunks_exact(3)
                    .for_each(|pixel| histogram.count(color(pixel, max))),
            }
        }
        self.public.output_scanline = core.renderer().next_row().dimension();
        Ok(())
    }

    pub(super) fn end_survey(&mut self) -> Result {
        let palettes = &mut self.state.picture.palettes;
        let (Some(histogram), Some((limit, colormap)), Some(cube)) =
            (palettes.histogram.take(), palettes.fitted, palettes.cube)
        else {
            return Err(JERR_BAD_BUFFER_MODE.into());
        };
        let colors = histogram.fit(limit)?;
        // SAFETY: it was made for as many as the limit.
        unsafe { write_colormap(colormap, palettes.shape, &colors.iter().copied()) }?;
        self.public.colormap = colormap;
        self.public.actual_number_of_colors = colors.len().int();
        palettes.search = Some(Search::new(cube, colors)?);
        self.trace(1, JTRC_QUANT_SELECTED.with([self.public.actual_number_of_colors]));
        Ok(())
    }
}

/// Passes a number of colours whose indices fit a sample.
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
        // SAFETY: the caller's promise.
        let row = unsafe { colormap.at(channel).items_mut(colors.len() * shape.sample_bytes()) };
        for (sample, color) in
            row.ok_or(JERR_BUFFER_SIZE)?.chunks_mut(shape.sample_bytes()).zip(colors.clone())
        {
            match sample {
                [narrow] => *narrow = u8::new(color[channel]),
                wide => wide.copy_from_slice(&Wide::new(color[channel])),
            }
        }
    }
    Ok(())
}
