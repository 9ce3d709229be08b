//! Maps rows of pixels to palette indices, with or without dithering.

use panjpeg::internal::{Sample, Wide};

use super::fitted::Search;
use super::uniform::Uniform;
use crate::color::Color;
use crate::memory::filled;
use crate::message::Result;

/// `J_DITHER_MODE`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dither {
    None,
    Ordered,
    Diffusion,
}

/// How pixels are stored.
#[derive(Clone, Copy, Default)]
pub struct PixelShape {
    pub channels: usize,
    /// The largest sample: 255 or 4095.
    pub max: i32,
}

impl PixelShape {
    pub fn sample_bytes(self) -> usize {
        if self.max > 255 { 2 } else { 1 }
    }
}

#[inline]
pub fn color<T: Sample>(pixel: &[T], max: i32) -> Color {
    std::array::from_fn(|channel| pixel.get(channel).map_or(0, |sample| sample.get().min(max)))
}

/// The state of dithering in one pass.
pub struct Mapper {
    shape: PixelShape,
    dither: Dither,
    row: usize,
    /// The error diffused from the previous row to each pixel, in sixteenths, with a spare entry at each end.
    errors: Vec<Color>,
}

/// Either kind of palette.
pub enum Palette<'a> {
    Uniform(&'a Uniform),
    Any(&'a mut Search),
}

impl Mapper {
    pub fn new(shape: PixelShape, dither: Dither, width: usize) -> Result<Self> {
        Ok(Self { shape, dither, row: 0, errors: filled(width + 2)? })
    }

    pub fn width(&self) -> usize {
        self.errors.len() - 2
    }

    pub fn map_row(&mut self, palette: Palette, pixels: &[u8], indices: &mut [u8]) {
        if self.shape.sample_bytes() == 1 {
            self.map_samples(palette, pixels, indices);
        } else {
            self.map_samples(palette, Wide::view(pixels), Wide::view_mut(indices));
        }
        self.row += 1;
    }

    fn map_samples<T: Sample>(&mut self, palette: Palette, pixels: &[T], indices: &mut [T]) {
        match (palette, self.shape.channels) {
            (Palette::Uniform(uniform), 1) => self.map_uniform::<T, 1>(uniform, pixels, indices),
            (Palette::Uniform(uniform), 2) => self.map_uniform::<T, 2>(uniform, pixels, indices),
            (Palette::Uniform(uniform), 3) => self.map_uniform::<T, 3>(uniform, pixels, indices),
            (Palette::Uniform(uniform), _) => self.map_uniform::<T, 4>(uniform, pixels, indices),
            (Palette::Any(search), _) => {
                // Limit large errors: this palette can be far from a colour, and diffusing the whole error would smear.
                let small = (self.shape.max + 1) / 16;
                let damp = |error: i32| {
                    error.signum()
                        * error.abs().min(i32::midpoint(error.abs(), small)).min(2 * small)
                };
                self.map::<T, 3>(pixels, indices, damp, |color, _| search.nearest(color));
            }
        }
    }

    fn map_uniform<T: Sample, const N: usize>(
        &mut self,
        uniform: &Uniform,
        pixels: &[T],
        indices: &mut [T],
    ) {
        let (is_ordered, y) = (self.dither == Dither::Ordered, self.row);
        let nearest = |color, x| {
            let color = if is_ordered { uniform.dithered::<N>(color, x, y) } else { color };
            uniform.nearest::<N>(color)
        };
        self.map::<T, N>(pixels, indices, |error| error, nearest);
    }

    /// Maps one row. Floyd-Steinberg diffusion reverses its direction after each row.
    fn map<T: Sample, const N: usize>(
        &mut self,
        pixels: &[T],
        indices: &mut [T],
        damp: impl Fn(i32) -> i32,
        mut nearest: impl FnMut(Color, usize) -> (i32, Color),
    ) {
        let (pixels, max) = (pixels.as_chunks::<N>().0, self.shape.max);
        if self.dither != Dither::Diffusion {
            for (x, (index, pixel)) in indices.iter_mut().zip(pixels).enumerate() {
                *index = T::new(nearest(color(pixel, max), x).0);
            }
            return;
        }
        let (width, is_reversed) = (self.width(), self.row % 2 == 1);
        let mut previous = Color::default();
        for step in 0..width {
            let x = if is_reversed { width - 1 - step } else { step };
            let (mut wanted, above) = (color(&pixels[x], max), self.errors[x + 1]);
            for channel in 0..N {
                let error = (above[channel] + 7 * previous[channel] + 8) >> 4;
                wanted[channel] = (wanted[channel] + damp(error)).clamp(0, max);
            }
            let (index, given) = nearest(wanted, x);
            let error: Color = std::array::from_fn(|channel| wanted[channel] - given[channel]);
            let behind = &mut self.errors[if is_reversed { x + 2 } else { x }];
            *behind = std::array::from_fn(|channel| {
                if step == 0 { 0 } else { behind[channel] + 3 * error[channel] }
            });
            self.errors[x + 1] =
                std::array::from_fn(|channel| 5 * error[channel] + previous[channel]);
            indices[x] = T::new(index);
            previous = error;
        }
    }
}
