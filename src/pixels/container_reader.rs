//! Turns a row of pixels into components, where a container defines the colour coding.

use super::colors::Converter;
use super::reader::NO_CONVERSION;
use super::{Alpha, ColorCoding, Colors};
use crate::error::Result;
use crate::image::{ColorSpace, PixelFormat, RgbLayout, Sample, Wide};
use crate::limits::Budget;
use crate::syntax::Frame;

#[derive(Clone, Copy, Debug, Default)]
enum Step {
    /// The pixels can be read as they are.
    #[default]
    None,
    Invert,
    /// Reorders the channels, and applies any converter one pixel at a time.
    Convert(RgbLayout, Option<Converter>),
}

#[derive(Debug, Default)]
pub struct ContainerPixelReader {
    step: Step,
    colors: Colors,
    components: usize,
    precision: u8,
    /// The pixels that a cosited sample covers, across and down.
    group: [usize; 2],
    row: Vec<u8>,
}

impl ContainerPixelReader {
    /// Returns the format of the rows from [`Self::row`], and the colour space to convert them to.
    pub fn start(
        &mut self,
        image: &Frame,
        colors: Colors,
        format: PixelFormat,
        budget: &mut Budget,
    ) -> Result<(PixelFormat, ColorSpace)> {
        let (is_usual, max) = (colors.coding == ColorCoding::default(), image.max_sampling());
        self.colors = colors;
        self.components = image.components.len();
        self.precision = image.precision;
        self.group =
            if colors.coding.cosited { [max.horizontal(), max.vertical()] } else { [1, 1] };
        let as_stored = (PixelFormat::Components, ColorSpace::Unknown);
        let (step, result) = match (format, format.rgb_layout(), colors.space) {
            (PixelFormat::Components, ..) => (Step::None, as_stored),
            (_, None, space) if colors.inverted => (Step::Invert, (format, space)),
            (_, None, space) => (Step::None, (format, space)),
            (_, _, space) if is_usual && colors.alpha == Alpha::None => {
                (Step::None, (format, space))
            }
            (PixelFormat::Rgba, _, ColorSpace::Rgb) if is_usual => (Step::None, as_stored),
            (_, Some(layout), ColorSpace::Rgb) if is_usual => {
                (Step::Convert(layout, None), as_stored)
            }
            (_, Some(layout), space @ (ColorSpace::Gray | ColorSpace::YCbCr | ColorSpace::Rgb)) => {
                let space = if space == ColorSpace::Gray { ColorSpace::YCbCr } else { space };
                let converter = Converter::new(Colors { space, ..colors }, image.precision);
                (Step::Convert(layout, Some(converter)), as_stored)
            }
            _ => return Err(NO_CONVERSION.into()),
        };
        self.step = step;
        let pixel_bytes = self.components * image.sample_bytes();
        let width = if let Step::None = step { 0 } else { image.width as usize };
        budget.zeroed(&mut self.row, width.saturating_mul(pixel_bytes)).map(|()| result)
    }

    pub fn row<'a>(&'a mut self, pixels: &'a [u8], y: usize) -> &'a [u8] {
        match self.step {
            Step::None => return pixels,
            _ if self.precision > 8 => self.fill(Wide::view(pixels), y),
            _ => self.fill(pixels, y),
        }
        &self.row
    }

    fn fill<T: Sample>(&mut self, pixels: &[T], y: usize) {
        let (row, max) = (T::view_mut(&mut self.row), (1 << self.precision) - 1);
        let Step::Convert(layout, converter) = self.step else {
            let pairs = row.iter_mut().zip(pixels);
            return pairs.for_each(|(to, from)| *to = T::new(max - from.get()));
        };
        let rgb = |x: usize| layout.positions().map(|i| pixels[x * layout.channels + i].get());
        let codes = |rgb| converter.map_or(rgb, |converter| converter.codes_of(rgb));
        let last = pixels.len() / layout.channels - 1;
        let has_alpha = self.colors.alpha != Alpha::None;
        let mut site = [0; 3];
        for (x, to) in row.chunks_exact_mut(self.components).enumerate() {
            let mut samples = codes(rgb(x));
            if self.group[0] > 1 {
                // The filter of TIFF 6.0 section 21. Averaging the group then changes nothing.
                if x.is_multiple_of(self.group[0]) {
                    let [left, middle, right] = [x.saturating_sub(1), x, last.min(x + 1)].map(rgb);
                    site = codes([0, 1, 2].map(|i| (left[i] + 2 * middle[i] + right[i] + 2) / 4));
                }
                samples = [samples[0], site[1], site[2]];
            }
            // The other rows of a group keep the chrominance of its first.
            let count = if y.is_multiple_of(self.group[1]) { 3 } else { 1 };
            to.iter_mut().zip(samples).take(count).for_each(|(to, code)| *to = T::new(code));
            if has_alpha {
                to[self.components - 1] = pixels[x * 4 + if layout.alpha_first { 0 } else { 3 }];
            }
        }
    }
}
