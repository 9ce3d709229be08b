//! From a row of pixels to a row of components, where the container has a say in the colours.

use super::colors::Converter;
use super::{Alpha, ColorCoding, Colors};
use crate::error::{Cause, Result};
use crate::image::{ColorSpace, PixelFormat, RgbLayout, Sample, Wide};
use crate::limits::Budget;
use crate::syntax::Frame;

#[derive(Clone, Copy, Debug, Default)]
enum Work {
    /// The pixels can be read as they are.
    #[default]
    None,
    Invert,
    /// Colours are converted, if at all, a pixel at a time.
    Convert(RgbLayout, Option<Converter>),
}

#[derive(Debug, Default)]
pub struct ContainerPixelReader {
    work: Work,
    colors: Colors,
    components: usize,
    precision: u8,
    /// The pixels that a cosited sample covers, across and down.
    group: [usize; 2],
    row: Vec<u8>,
}

impl ContainerPixelReader {
    /// Returns the format of the rows that it gives, and what they are to become.
    pub fn start(
        &mut self,
        picture: &Frame,
        colors: Colors,
        format: PixelFormat,
        budget: &mut Budget,
    ) -> Result<(PixelFormat, ColorSpace)> {
        let (is_usual, max) = (colors.coding == ColorCoding::default(), picture.max_sampling());
        self.colors = colors;
        self.components = picture.components.len();
        self.precision = picture.precision;
        self.group =
            if colors.coding.cosited { [max.horizontal(), max.vertical()] } else { [1, 1] };
        let as_stored = (PixelFormat::Components, ColorSpace::Unknown);
        let result;
        (self.work, result) = match (format, format.rgb_layout(), colors.space) {
            (PixelFormat::Components, ..) => (Work::None, as_stored),
            (_, None, space) => {
                (if colors.inverted { Work::Invert } else { Work::None }, (format, space))
            }
            (_, _, space) if is_usual && colors.alpha == Alpha::None => {
                (Work::None, (format, space))
            }
            (PixelFormat::Rgba, _, ColorSpace::Rgb) if is_usual => (Work::None, as_stored),
            (_, Some(layout), ColorSpace::Rgb) if is_usual => {
                (Work::Convert(layout, None), as_stored)
            }
            (_, Some(layout), space @ (ColorSpace::Gray | ColorSpace::YCbCr | ColorSpace::Rgb)) => {
                let space = if space == ColorSpace::Gray { ColorSpace::YCbCr } else { space };
                let converter = Converter::new(Colors { space, ..colors }, picture.precision);
                (Work::Convert(layout, Some(converter)), as_stored)
            }
            _ => {
                return Err(Cause::Argument(
                    "the pixel format cannot be converted to the colour space",
                )
                .into());
            }
        };
        let bytes =
            (picture.width as usize).saturating_mul(self.components * picture.sample_bytes());
        budget
            .zeroed(&mut self.row, if let Work::None = self.work { 0 } else { bytes })
            .map(|()| result)
    }

    pub fn row<'a>(&'a mut self, pixels: &'a [u8], y: usize) -> &'a [u8] {
        match self.work {
            Work::None => return pixels,
            _ if self.precision > 8 => self.fill(Wide::view(pixels), y),
            _ => self.fill(pixels, y),
        }
        &self.row
    }

    fn fill<T: Sample>(&mut self, pixels: &[T], y: usize) {
        let (row, max) = (T::view_mut(&mut self.row), (1 << self.precision) - 1);
        let Work::Convert(layout, converter) = self.work else {
            return row
                .iter_mut()
                .zip(pixels)
                .for_each(|(to, from)| *to = T::new(max - from.get()));
        };
        let rgb = |x: usize| {
            layout.positions().map(|position| pixels[x * layout.channels + position].get())
        };
        let codes = |rgb| converter.map_or(rgb, |converter| converter.codes_of(rgb));
        let (last, has_alpha) =
            (pixels.len() / layout.channels - 1, self.colors.alpha != Alpha::None);
        let mut site = [0; 3];
        for (x, to) in row.chunks_exact_mut(self.components).enumerate() {
            let mut own = codes(rgb(x));
            if self.group[0] > 1 {
                // The filter of TIFF 6.0 section 21. Averaging the group then changes nothing.
                if x.is_multiple_of(self.group[0]) {
                    let [left, middle, right] = [x.saturating_sub(1), x, last.min(x + 1)].map(rgb);
                    site = codes(
                        [0, 1, 2]
                            .map(|index| (left[index] + 2 * middle[index] + right[index] + 2) / 4),
                    );
                }
                own = [own[0], site[1], site[2]];
            }
            // The other rows of a group keep the chrominance of its first.
            let count = if y.is_multiple_of(self.group[1]) { 3 } else { 1 };
            to.iter_mut().zip(own).take(count).for_each(|(to, code)| *to = T::new(code));
            if has_alpha {
                to[self.components - 1] = pixels[x * 4 + if layout.alpha_first { 0 } else { 3 }];
            }
        }
    }
}
