//! The SPIFF file header (T.84 F.2.1).

use crate::image::ColorSpace;
use crate::syntax::{Fields, Frame, Mode};

/// The header of a SPIFF file. Its codes are the numbers of T.84 F.2.1.
///
/// An encoder takes the profile, the resolution and a colour space that fits the picture from here,
/// and fills in the rest itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Spiff {
    /// The major and minor version: 1.0, or 2.0 with JPEG-LS.
    pub version: (u8, u8),
    /// The profile that a reader must support, or 0 for none.
    pub profile: u8,
    /// The number of components.
    pub components: u8,
    /// Rows.
    pub height: u32,
    /// Pixels in a row.
    pub width: u32,
    /// Among others 2 for none, 3 for YCbCr, 8 for grey, 10 for RGB and 12 for CMYK.
    pub color_space: u8,
    /// Bits in a sample.
    pub precision: u8,
    /// Among others 5 for JPEG and 6 for JPEG-LS.
    pub compression: u8,
    /// 0 if the resolutions are only an aspect ratio, 1 for dots an inch and 2 for dots a centimetre.
    pub resolution_unit: u8,
    /// As stored: see [`Self::resolution`].
    pub vertical_resolution: u32,
    /// As stored: see [`Self::resolution`].
    pub horizontal_resolution: u32,
}

impl Default for Spiff {
    fn default() -> Self {
        Self {
            version: (1, 0),
            profile: 0,
            components: 0,
            height: 0,
            width: 0,
            color_space: NO_COLOR_SPACE,
            precision: 0,
            compression: 0,
            resolution_unit: 0,
            vertical_resolution: 1,
            horizontal_resolution: 1,
        }
    }
}

const NO_COLOR_SPACE: u8 = 2;

/// The colour spaces that have a name in this library, by their codes.
const COLOR_SPACES: [(u8, ColorSpace); 5] = [
    (3, ColorSpace::YCbCr),
    (8, ColorSpace::Gray),
    (10, ColorSpace::Rgb),
    (12, ColorSpace::Cmyk),
    (13, ColorSpace::Ycck),
];

impl Spiff {
    #[doc(hidden)]
    pub const SIGNATURE: &[u8] = b"SPIFF\0";

    /// The horizontal and the vertical resolution.
    ///
    /// With a real unit they are stored with 16 bits of fraction. Files that follow T.87 H.5 store
    /// plain integers, so a value below 65536 is read as one.
    #[must_use]
    pub fn resolution(&self) -> (f64, f64) {
        let read = |stored: u32| {
            let is_fixed_point = self.resolution_unit != 0 && stored >= 1 << 16;
            f64::from(stored) / if is_fixed_point { 65536.0 } else { 1.0 }
        };
        (read(self.horizontal_resolution), read(self.vertical_resolution))
    }

    /// How many components a colour space has, if its code is defined and says.
    #[doc(hidden)]
    #[must_use]
    pub fn components_of(color_space: u8) -> Option<u8> {
        match color_space {
            0 | 8 | 15 => Some(1),
            1 | 3 | 4 | 9..=11 | 14 => Some(3),
            12 | 13 => Some(4),
            _ => None,
        }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn read(payload: &[u8]) -> Option<Self> {
        let mut fields = Fields::new(payload.strip_prefix(Self::SIGNATURE)?, "SPIFF", "T.84 F.2.1");
        let mut read = || -> crate::error::Result<Self> {
            Ok(Self {
                version: (fields.byte()?, fields.byte()?),
                profile: fields.byte()?,
                components: fields.byte()?,
                height: fields.number(4)?,
                width: fields.number(4)?,
                color_space: fields.byte()?,
                precision: fields.byte()?,
                compression: fields.byte()?,
                resolution_unit: fields.byte()?,
                vertical_resolution: fields.number(4)?,
                horizontal_resolution: fields.number(4)?,
            })
        };
        read().ok()
    }

    #[doc(hidden)]
    #[must_use]
    pub fn payload(&self) -> [u8; 30] {
        let parts: [&[u8]; 7] = [
            Self::SIGNATURE,
            &[self.version.0, self.version.1, self.profile, self.components],
            &self.height.to_be_bytes(),
            &self.width.to_be_bytes(),
            &[self.color_space, self.precision, self.compression, self.resolution_unit],
            &self.vertical_resolution.to_be_bytes(),
            &self.horizontal_resolution.to_be_bytes(),
        ];
        let mut bytes = parts.into_iter().flatten();
        std::array::from_fn(|_| bytes.next().copied().unwrap_or(0))
    }

    /// What the header says that a frame's components mean, if it says anything that fits them.
    pub(crate) fn meaning(&self, frame: &Frame) -> Option<ColorSpace> {
        Self::components_of(self.color_space)
            .filter(|&count| usize::from(count) == frame.components.len())?;
        let named = COLOR_SPACES.iter().find(|(code, _)| *code == self.color_space);
        // A DCT stream is shown as any other decoder would show it. A lossless one is not converted.
        let is_foreign = !frame.mode.is_dct() && frame.components.len() > 1;
        named.map(|&(_, space)| space).or(is_foreign.then_some(ColorSpace::Unknown))
    }

    /// This header, made to agree with a frame whose components have this meaning.
    pub(crate) fn describing(self, frame: &Frame, color_space: ColorSpace) -> Self {
        let is_jpeg_ls = frame.mode == Mode::JpegLs;
        let named = COLOR_SPACES.iter().find(|(_, space)| *space == color_space);
        Self {
            version: (if is_jpeg_ls { 2 } else { 1 }, 0),
            components: u8::try_from(frame.components.len()).unwrap_or(u8::MAX),
            height: frame.height,
            width: frame.width,
            color_space: if self.meaning(frame) == Some(color_space) {
                self.color_space
            } else {
                named.map_or(NO_COLOR_SPACE, |&(code, _)| code)
            },
            precision: frame.precision,
            compression: if is_jpeg_ls { 6 } else { 5 },
            ..self
        }
    }

    /// Whether the header gives the size, depth and coding that the frame has.
    pub(crate) fn agrees_with(&self, frame: &Frame) -> bool {
        let facts = |header: &Self| {
            (header.components, header.height, header.width, header.precision, header.compression)
        };
        facts(self) == facts(&self.describing(frame, ColorSpace::Unknown))
            && Self::components_of(self.color_space).is_none_or(|count| count == self.components)
    }
}
