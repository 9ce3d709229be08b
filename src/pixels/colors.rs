//! Colour information that a container holds but a stream cannot (TIFF 6.0 sections 18, 20 and 21).

use crate::dsp::color::spaces::lab_to_rgb;
use crate::image::ColorSpace;

/// How YCbCr or RGB sample values encode colours, as TIFF describes it. The default is JFIF's coding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColorCoding {
    /// The weights of red, green and blue in luminance, in ten-thousandths.
    pub luma: [u16; 3],
    /// For each component, the codes of reference black and white, if it does not use its full range.
    ///
    /// Video has `[[16, 235], [128, 240], [128, 240]]`.
    pub reference: Option<[[u16; 2]; 3]>,
    /// A subsampled chrominance sample lies on the first pixel that it covers, not in their middle.
    pub cosited: bool,
}

impl Default for ColorCoding {
    fn default() -> Self {
        Self { luma: [2990, 5870, 1140], reference: None, cosited: false }
    }
}

#[doc(hidden)]
impl ColorCoding {
    /// The reference black and white of components that use their full range.
    pub fn full_range(space: ColorSpace, precision: u8) -> [[u16; 2]; 3] {
        let max = u16::MAX >> (16 - precision);
        let other = [if space == ColorSpace::YCbCr { max / 2 + 1 } else { 0 }, max];
        [[0, max], other, other]
    }

    /// Returns the coding with weights that sum to 1, as they must for grey to stay grey.
    ///
    /// If two weights are the usual ones, the third is a slip. Otherwise green makes up the difference.
    #[must_use]
    pub fn balanced(self) -> Self {
        let (usual, [red, green, blue]) = (Self::default().luma, self.luma.map(u32::from));
        let luma = match 10000_u32.checked_sub(red + blue) {
            _ if (red + green + blue).abs_diff(10000) <= 10 => self.luma,
            _ if (0..3).filter(|&index| self.luma[index] == usual[index]).count() == 2 => usual,
            Some(rest @ 1..) => [self.luma[0], rest.try_into().unwrap_or(0), self.luma[2]],
            _ => usual,
        };
        Self { luma, ..self }
    }

    /// Whether the coding is invertible.
    pub fn is_valid(&self) -> bool {
        self.luma.iter().all(|share| (1..10000).contains(share))
            && self.reference.iter().flatten().all(|[black, white]| black != white)
    }
}

/// The meaning of the first extra sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Alpha {
    /// There is none, or it is not opacity.
    #[default]
    None,
    /// Opacity, by which the colours have been multiplied.
    Premultiplied,
    Straight,
}

/// How the samples of CIELAB give a* and b*.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LabCoding {
    /// In the ranges of T.42, as in colour fax and SPIFF.
    #[default]
    Fax,
    /// From -128 to 127, with zero in the middle of the samples' range, as in ICC profiles.
    Offset,
    /// From -128 to 127, in two's complement (TIFF 6.0 section 23).
    Signed,
}

/// What the components of an image mean. Any beyond those of the space are extra samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colors {
    pub space: ColorSpace,
    /// Zero is white, which is the opposite of what grey and CMYK streams have by themselves.
    pub inverted: bool,
    pub alpha: Alpha,
    pub coding: ColorCoding,
    pub lab: LabCoding,
}

impl Colors {
    /// Whether only a [`Converter`] can give the pixels.
    pub fn needs_converter(&self) -> bool {
        self.coding != ColorCoding::default() || self.lab != LabCoding::Fax
    }
}

/// Converts between sample values and full-range RGB, for a coding that has no SIMD kernel.
#[derive(Clone, Copy, Debug)]
pub struct Converter {
    max: f64,
    black: [f64; 3],
    /// Full-range steps in one step of a code.
    gain: [f64; 3],
    /// `None` if the components are RGB.
    luma: Option<[f64; 3]>,
    lab: LabCoding,
}

impl Converter {
    pub fn new(colors: Colors, precision: u8) -> Self {
        let full = ColorCoding::full_range(colors.space, precision);
        let reference = colors.coding.reference.unwrap_or(full);
        let range = |[black, white]: [u16; 2]| f64::from(white) - f64::from(black);
        let luma = colors.coding.luma.map(|share| f64::from(share) / 10000.0);
        Self {
            max: full[0][1].into(),
            black: reference.map(|[black, _]| black.into()),
            gain: [0, 1, 2].map(|index| range(full[index]) / range(reference[index])),
            luma: (colors.space == ColorSpace::YCbCr).then_some(luma),
            lab: colors.lab,
        }
    }

    #[expect(clippy::cast_possible_truncation, reason = "the value has been clamped")]
    fn sample(&self, value: f64) -> i32 {
        (value.clamp(0.0, self.max) + 0.5) as i32
    }

    /// Converts to RGB. `codes` may be fractional after interpolation.
    #[inline]
    pub fn rgb_of(&self, codes: [f64; 3]) -> [i32; 3] {
        if self.lab != LabCoding::Fax {
            let half = f64::midpoint(self.max, 1.0);
            let signed = |code: f64| match self.lab {
                LabCoding::Signed if code < half => code,
                LabCoding::Signed => code - 2.0 * half,
                _ => code - half,
            };
            let [a, b] = [codes[1], codes[2]].map(|code| signed(code) * 128.0 / half);
            return lab_to_rgb([codes[0] * 100.0 / self.max, a, b])
                .map(|value| self.sample(value * self.max));
        }
        let values = [0, 1, 2].map(|index| (codes[index] - self.black[index]) * self.gain[index]);
        let rgb = self.luma.map_or(values, |[red, green, blue]| {
            let [y, cb, cr] = values;
            let (r, b) = (y + cr * (2.0 - 2.0 * red), y + cb * (2.0 - 2.0 * blue));
            [r, (y - blue * b - red * r) / green, b]
        });
        rgb.map(|value| self.sample(value))
    }

    #[inline]
    pub fn codes_of(&self, rgb: [i32; 3]) -> [i32; 3] {
        let [r, g, b] = rgb.map(f64::from);
        let values = self.luma.map_or([r, g, b], |[red, green, blue]| {
            let y = red * r + green * g + blue * b;
            [y, (b - y) / (2.0 - 2.0 * blue), (r - y) / (2.0 - 2.0 * red)]
        });
        [0, 1, 2].map(|index| self.sample(values[index] / self.gain[index] + self.black[index]))
    }
}
