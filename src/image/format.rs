//! What components mean in a stream, and how they lie in a caller's pixels.

use crate::error::{Cause, Result};

/// What the components of a stream mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColorSpace {
    /// Any number of components, with no known meaning.
    #[default]
    Unknown,
    /// Luminance alone.
    Gray,
    /// Luminance and two colour differences, at full range (T.871).
    YCbCr,
    /// Red, green and blue.
    Rgb,
    /// Cyan, magenta, yellow and black. Nearly all files store them inverted, with 0 for full ink.
    Cmyk,
    /// CMYK whose first three components were complemented and turned to YCbCr (T.872).
    Ycck,
    /// Luminance with 0 for white, as in a fax. Only SPIFF can declare this space and the following
    /// ones (T.84 F.2.1.1).
    InvertedGray,
    /// BT.709 YCbCr, in video (limited) range.
    YCbCr709,
    /// BT.601 YCbCr, in video (limited) range.
    YCbCr601,
    /// Photo CD's YCC. Values brighter than white are clipped on conversion to RGB.
    PhotoYcc,
    /// Cyan, magenta and yellow, with 0 for no ink.
    Cmy,
    /// CMYK with 0 for no ink.
    PositiveCmyk,
    /// YCCK derived from [`PositiveCmyk`](Self::PositiveCmyk).
    PositiveYcck,
    /// CIE 1976 L\*a\*b\*, with the default gamut and illuminant of T.42. It converts to and from sRGB.
    Lab,
}

impl ColorSpace {
    /// How many components the space has, if it is known.
    #[must_use]
    pub fn components(self) -> Option<usize> {
        match self {
            Self::Unknown => None,
            Self::Gray | Self::InvertedGray => Some(1),
            Self::Cmyk | Self::Ycck | Self::PositiveCmyk | Self::PositiveYcck => Some(4),
            _ => Some(3),
        }
    }

    /// Checks that the space suits a frame of `count` components.
    pub(crate) fn check_components(self, count: usize) -> Result<()> {
        let text = "the colour space does not have as many components as the frame";
        let is_wrong = self.components().is_some_and(|expected| expected != count);
        if is_wrong { Err(Cause::Argument(text).into()) } else { Ok(()) }
    }

    /// Whether the second and third components are colour differences, which suit subsampling.
    #[must_use]
    pub fn has_chrominance(self) -> bool {
        use ColorSpace::{Lab, PhotoYcc, PositiveYcck, YCbCr, YCbCr601, YCbCr709, Ycck};
        matches!(self, YCbCr | Ycck | YCbCr709 | YCbCr601 | PhotoYcc | PositiveYcck | Lab)
    }

    /// Whether component `index` is a colour difference.
    pub(crate) fn is_chrominance(self, index: usize) -> bool {
        self.has_chrominance() && matches!(index, 1 | 2)
    }

    /// Whether only a SPIFF header can declare this space.
    #[must_use]
    pub fn is_spiff_only(self) -> bool {
        use ColorSpace::{Cmyk, Gray, Rgb, Unknown, YCbCr, Ycck};
        !matches!(self, Unknown | Gray | YCbCr | Rgb | Cmyk | Ycck)
    }
}

/// The order of a pixel's samples in memory.
///
/// A sample takes one byte up to 8 bits of precision, and above that two, in native byte order. The
/// decoder sets alpha to opaque, and the encoder ignores it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PixelFormat {
    /// Luminance.
    Gray,
    /// Red, green, blue.
    #[default]
    Rgb,
    /// Blue, green, red.
    Bgr,
    /// Red, green, blue, alpha.
    Rgba,
    /// Blue, green, red, alpha.
    Bgra,
    /// Alpha, red, green, blue.
    Argb,
    /// Alpha, blue, green, red.
    Abgr,
    /// Cyan, magenta, yellow, black, with the stream's polarity. SPIFF's positive CMYK is inverted
    /// to match the usual polarity.
    Cmyk,
    /// The stream's own components in its order, with no colour conversion.
    Components,
}

/// Where red, green and blue lie in a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RgbLayout {
    /// Three, or four with alpha.
    pub channels: usize,
    pub blue_first: bool,
    pub alpha_first: bool,
}

impl RgbLayout {
    /// The positions of red, green and blue.
    #[must_use]
    pub fn positions(self) -> [usize; 3] {
        let first = usize::from(self.alpha_first);
        if self.blue_first { [first + 2, first + 1, first] } else { [first, first + 1, first + 2] }
    }
}

impl PixelFormat {
    /// Returns the samples per pixel. `components`, the stream's count, matters only for
    /// [`Components`](Self::Components).
    #[must_use]
    pub fn channels(self, components: usize) -> usize {
        match self {
            Self::Gray => 1,
            Self::Rgb | Self::Bgr => 3,
            Self::Rgba | Self::Bgra | Self::Argb | Self::Abgr | Self::Cmyk => 4,
            Self::Components => components,
        }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn rgb_layout(self) -> Option<RgbLayout> {
        (!matches!(self, Self::Gray | Self::Cmyk | Self::Components)).then(|| RgbLayout {
            channels: self.channels(0),
            blue_first: matches!(self, Self::Bgr | Self::Bgra | Self::Abgr),
            alpha_first: matches!(self, Self::Argb | Self::Abgr),
        })
    }
}
