//! Conversion between a file's grey or RGB samples and the caller's pixels.

use std::ffi::c_int;

use panjpeg::internal::{Budget, Cause, Sample, Wide, sample_bytes};
use panjpeg::{Limits, PixelFormat, Result};

use crate::abi::format;
use crate::parameters::Parameters;
use crate::pointer::READ;
use crate::rows::{Pixels, Rows};

pub fn zeros<T: bytemuck::Zeroable + Copy>(len: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    Budget::new(Limits::NONE).zeroed(&mut items, len).map(|()| items)
}

/// Rescales a sample from the maximum `from` to the maximum `to`, rounding to nearest.
pub fn rescale(sample: u16, from: u16, to: u16) -> u16 {
    if from == to {
        return sample;
    }
    let scaled = (u32::from(sample) * u32::from(to) + u32::from(from) / 2) / u32::from(from);
    u16::try_from(scaled).unwrap_or(to)
}

/// An image read from a file.
pub struct Raster {
    pub size: [u32; 2],
    /// The `TJPF` closest to the file's format. It determines the number of channels in `samples`.
    pub format: c_int,
    pub max: u16,
    /// Grey, RGB or RGBA samples, top row first.
    pub samples: Vec<u16>,
}

impl Raster {
    pub fn new(size: [u32; 2], format: c_int, max: u16, parameters: &Parameters) -> Result<Self> {
        if size.iter().any(|&side| side == 0 || c_int::try_from(side).is_err()) || max == 0 {
            let what = "the file's header gives an impossible size or range";
            return Err(Cause::Malformed(what).into());
        }
        parameters.check_pixels(size)?;
        let raster = Self { size, format, max, samples: Vec::new() };
        Ok(Self { samples: zeros(raster.row_len().saturating_mul(size[1] as usize))?, ..raster })
    }

    pub fn channels(&self) -> usize {
        match self.format {
            format::GRAY => 1,
            format::BGRA => 4,
            _ => 3,
        }
    }

    pub fn row_len(&self) -> usize {
        (self.size[0] as usize).saturating_mul(self.channels())
    }

    /// Converts to packed pixels, with rows padded to a multiple of `align` samples.
    pub fn to_pixels(
        &self,
        format: PixelFormat,
        precision: u8,
        align: usize,
        bottom_up: bool,
    ) -> Result<Vec<u8>> {
        if format == PixelFormat::Gray && self.channels() > 1 {
            return Err(Cause::Unsupported("loading a colour image as grey").into());
        }
        let ([width, height], channels) = (self.size.map(|side| side as usize), format.channels(0));
        let (bytes, max) = (sample_bytes(precision), u16::MAX >> (16 - precision));
        let stride = (width * channels).next_multiple_of(align).saturating_mul(bytes);
        let mut pixels = zeros(stride.saturating_mul(height))?;
        for (y, row) in pixels.chunks_exact_mut(stride).enumerate() {
            let from = &self.samples[if bottom_up { height - 1 - y } else { y } * self.row_len()..];
            let pairs =
                row.chunks_exact_mut(channels * bytes).zip(from.chunks_exact(self.channels()));
            for (to, from) in pairs.take(width) {
                let color = [0, 1, 2].map(|index| rescale(from[index % from.len()], self.max, max));
                let pixel = arrange(color, from.get(3).copied().unwrap_or(max), format, max);
                for (to, sample) in to.chunks_exact_mut(bytes).zip(pixel) {
                    if bytes == 1 {
                        to[0] = u8::new(sample.into());
                    } else {
                        to.copy_from_slice(&sample.to_ne_bytes());
                    }
                }
            }
        }
        Ok(pixels)
    }
}

/// Converts an RGB colour to a pixel of `format`.
fn arrange(color: [u16; 3], alpha: u16, format: PixelFormat, max: u16) -> [u16; 4] {
    let mut pixel = [alpha; 4];
    if format == PixelFormat::Cmyk {
        return to_cmyk(color, max);
    }
    let positions = format.rgb_layout().map_or([0; 3], panjpeg::internal::RgbLayout::positions);
    positions.into_iter().zip(color).for_each(|(position, sample)| pixel[position] = sample);
    pixel
}

/// Converts RGB to inverted CMYK, with as much black as possible.
///
/// Floating point makes exact halves round as they do in libjpeg-turbo.
#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "0 to `max`")]
fn to_cmyk(color: [u16; 3], max: u16) -> [u16; 4] {
    let max = f64::from(max);
    let darkness = color.map(|sample| 1.0 - f64::from(sample) / max);
    let black = darkness.into_iter().fold(1.0, f64::min);
    let [cyan, magenta, yellow] =
        darkness.map(|ink| if black < 1.0 { (ink - black) / (1.0 - black) } else { 0.0 });
    [cyan, magenta, yellow, black].map(|ink| (max - ink * max + 0.5) as u16)
}

/// The caller's pixels, read as grey or RGB for saving.
pub struct Source<'a> {
    rows: Rows<'a, READ>,
    format: PixelFormat,
    pub size: [u32; 2],
    pub max: u16,
    pub is_gray: bool,
}

impl<'a> Source<'a> {
    pub fn new(
        pixels: Pixels<'a, READ>,
        size: [u32; 2],
        precision: u8,
        parameters: &Parameters,
    ) -> Result<Self> {
        let (format, max) = (pixels.format, u16::MAX >> (16 - precision));
        let rows = pixels.rows(size, parameters)?;
        Ok(Self { rows, format, size, max, is_gray: format == PixelFormat::Gray })
    }

    pub fn channels(&self) -> usize {
        if self.is_gray { 1 } else { 3 }
    }

    /// Returns the red, green and blue of each pixel in row `y`.
    pub fn colors(&self, y: usize) -> impl Iterator<Item = [u16; 3]> {
        let bytes = if self.max > 255 { 2 } else { 1 };
        self.rows.row(y).chunks_exact(self.format.channels(0) * bytes).map(move |pixel| {
            let sample = |index: usize| {
                if bytes == 1 {
                    pixel[index].into()
                } else {
                    u16::from_ne_bytes(Wide::view(pixel)[index])
                }
            };
            match self.format.rgb_layout() {
                Some(layout) => layout.positions().map(sample),
                None if self.is_gray => [sample(0); 3],
                None => [0, 1, 2].map(|ink| rescale(sample(ink), self.max, sample(3))),
            }
        })
    }

    /// Writes all samples, top row first, rescaled to `max`. Two-byte samples are big-endian.
    pub fn write_samples(&self, max: u16, file: &mut impl std::io::Write) -> Result<()> {
        let mut row = zeros::<u8>(self.size[0] as usize * self.channels() * 2)?;
        for y in 0..self.rows.height() {
            row.clear();
            for sample in self.colors(y).flat_map(|color| color.into_iter().take(self.channels())) {
                let bytes = rescale(sample, self.max, max).to_be_bytes();
                row.extend(&bytes[usize::from(max <= 255)..]);
            }
            file.write_all(&row)?;
        }
        Ok(())
    }
}

/// Reads samples of one byte, or big-endian ones of two.
pub fn big_endian_samples(bytes: &[u8], max: u16) -> impl Iterator<Item = u16> {
    let samples = bytes.chunks_exact(if max > 255 { 2 } else { 1 });
    samples.map(|sample| sample.iter().fold(0, |value, &byte| value << 8 | u16::from(byte)))
}
