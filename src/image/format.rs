//! What components mean in a stream, and how they lie in a caller's pixels.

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
    /// Luminance with 0 for white, as a fax has it. Only SPIFF names it and those below (T.84 F.2.1.1).
    InvertedGray,
    /// YCbCr of BT.709, in the range of video.
    YCbCr709,
    /// YCbCr of BT.601, in the range of video.
    YCbCr601,
    /// That of Photo CD. What is brighter than white is clipped in RGB.
    PhotoYcc,
    /// Cyan, magenta and yellow, with 0 for no ink.
    Cmy,
    /// CMYK with 0 for no ink.
    PositiveCmyk,
    /// The YCCK of such inks.
    PositiveYcck,
    /// CIE 1976 L\*a\*b\*, with the gamut and the illuminant that are the default of T.42. RGB is sRGB.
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

    /// Whether the second and the third component are colour differences, which bear subsampling.
    #[must_use]
    pub fn has_chrominance(self) -> bool {
        use ColorSpace::{Lab, PhotoYcc, PositiveYcck, YCbCr, YCbCr601, YCbCr709, Ycck};
        matches!(self, YCbCr | Ycck | YCbCr709 | YCbCr601 | PhotoYcc | PositiveYcck | Lab)
    }

    /// Whether a component is one of those.
    pub(crate) fn is_chrominance(self, index: usize) -> bool {
        self.has_chrominance() && matches!(index, 1 | 2)
    }

    /// Whether only a SPIFF header can name it.
    #[must_use]
    pub fn is_spiff_only(self) -> bool {
        !matches!(
            self,
            Self::Unknown | Self::Gray | Self::YCbCr | Self::Rgb | Self::Cmyk | Self::Ycck
        )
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
    /// Cyan, magenta, yellow, black, with the polarity that the stream has. SPIFF's positive inks are inverted to match the usual one.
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
    /// How many samples a pixel has, when the stream has this many components.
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
