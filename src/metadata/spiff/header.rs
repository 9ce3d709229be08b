//! The SPIFF file header (T.84 F.2.1).

use super::tag;
use crate::error::{Cause, Parameter, Result};
use crate::image::{ColorSpace, Sampling};
use crate::metadata::{Density, DensityUnit, Register, Registration};
use crate::syntax::{Component, Fields, Frame, Mode};

/// The header of a SPIFF file. Its codes are the numbers of T.84 F.2.1.
///
/// An encoder uses the resolution, the profile if the file meets it, and the colour space if the
/// image's is [unknown](ColorSpace::Unknown). It fills in the other fields itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Spiff {
    /// The major and minor version: 1.0, or 2.0 with JPEG-LS.
    pub version: (u8, u8),
    /// The profile that a reader must support, or 0 for none.
    pub profile: u8,
    /// The number of components.
    pub components: u8,
    /// The height in pixels.
    pub height: u32,
    /// The width in pixels.
    pub width: u32,
    /// The colour space code, such as 2 for none, 3 for YCbCr, 8 for grey, 10 for RGB or 12 for CMYK.
    pub color_space: u8,
    /// Bits per sample.
    pub precision: u8,
    /// The compression type: 0 for none, 1 to 3 for MH, MR and MMR, 4 JBIG, 5 JPEG, 6 JPEG-LS.
    pub compression: u8,
    /// 0 if the resolutions are only an aspect ratio, 1 for dots per inch, 2 for dots per centimetre.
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
const GRAY: u8 = 8;
const ONE_BIT_GRAY: u8 = 15;

/// The colour spaces of F.2.1.1, by their codes.
const COLOR_SPACES: [(u8, ColorSpace); 12] = [
    (0, ColorSpace::InvertedGray),
    (1, ColorSpace::YCbCr709),
    (3, ColorSpace::YCbCr),
    (4, ColorSpace::YCbCr601),
    (GRAY, ColorSpace::Gray),
    (9, ColorSpace::PhotoYcc),
    (10, ColorSpace::Rgb),
    (11, ColorSpace::Cmy),
    (12, ColorSpace::PositiveCmyk),
    (13, ColorSpace::PositiveYcck),
    (14, ColorSpace::Lab),
    (ONE_BIT_GRAY, ColorSpace::Gray),
];

/// The modes of compression types 0 to 4, whose data has no JPEG markers.
const MARKERLESS_MODES: [Mode; 5] = [Mode::Uncompressed, Mode::Mh, Mode::Mr, Mode::Mmr, Mode::Jbig];

impl Spiff {
    #[doc(hidden)]
    pub const SIGNATURE: &[u8] = b"SPIFF\0";

    /// Returns the horizontal and the vertical resolution, in [`Self::resolution_unit`].
    ///
    /// With a physical unit they are stored as 16.16 fixed point. Files that follow T.87 H.5 store
    /// plain integers, so a value below 65536 is read as an integer.
    #[must_use]
    pub fn resolution(&self) -> (f64, f64) {
        let read = |stored: u32| {
            let is_fixed_point = self.resolution_unit != 0 && stored >= 1 << 16;
            f64::from(stored) / if is_fixed_point { 65536.0 } else { 1.0 }
        };
        (read(self.horizontal_resolution), read(self.vertical_resolution))
    }

    /// Returns the number of components that a colour space code implies, if any.
    #[doc(hidden)]
    #[must_use]
    pub fn components_of(color_space: u8) -> Option<u8> {
        u8::try_from(Self::named_color_space(color_space)?.components()?).ok()
    }

    pub(crate) fn named_color_space(code: u8) -> Option<ColorSpace> {
        COLOR_SPACES.iter().find(|(listed, _)| *listed == code).map(|&(_, space)| space)
    }

    /// Converts the resolution to a JFIF density, rounded or scaled to fit 16 bits.
    #[doc(hidden)]
    pub fn density(&self) -> (DensityUnit, [u16; 2]) {
        let units = [DensityUnit::None, DensityUnit::Inch, DensityUnit::Centimeter];
        let unit = units.get(usize::from(self.resolution_unit)).copied().unwrap_or_default();
        let stored = [self.horizontal_resolution, self.vertical_resolution].map(u64::from);
        let density = stored.map(|value| match unit {
            DensityUnit::None => value / stored[0].max(stored[1]).div_ceil(65535).max(1),
            _ if value < 1 << 16 => value,
            _ => (value + (1 << 15)) >> 16,
        });
        (unit, density.map(|value| u16::try_from(value.max(1)).unwrap_or(u16::MAX)))
    }

    /// Returns the resolution with its fraction.
    pub(crate) fn exact_density(&self) -> Density {
        let unit = self.density().0;
        let stored = [self.horizontal_resolution, self.vertical_resolution];
        let ratios = stored.map(|value| match value {
            _ if unit == DensityUnit::None || value < 1 << 16 => [value.max(1), 1],
            _ if value.trailing_zeros() >= 16 => [value >> 16, 1],
            _ => [value, 1 << 16],
        });
        Density { unit, ratios }
    }

    /// Sets the resolution. Readers of JPEG-LS expect the plain integers of T.87 H.5.
    pub(crate) fn with_density(self, density: Density) -> Self {
        let is_plain = density.unit == DensityUnit::None || self.compression == 6;
        let [horizontal_resolution, vertical_resolution] = density
            .times(if is_plain { 1 } else { 1 << 16 }, 1)
            .map(|value| u32::try_from(value).unwrap_or(u32::MAX));
        Self {
            resolution_unit: density.unit as u8,
            horizontal_resolution,
            vertical_resolution,
            ..self
        }
    }

    pub(crate) fn markerless_mode(&self) -> Option<Mode> {
        MARKERLESS_MODES.get(usize::from(self.compression)).copied()
    }

    /// Builds the frame that the header describes, if the data is markerless.
    pub(crate) fn markerless_frame(&self) -> Result<Option<Frame>> {
        let Some(mode) = self.markerless_mode() else { return Ok(None) };
        let fields = Fields::new(&[], "SPIFF", "T.84 F.2.1");
        fields.within(Parameter::SpiffVersion, self.version.0, 1..=2)?;
        let (most_bits, most_components) = match mode {
            // T.84 allows one bit, but T.82 can code a plane for each of several.
            Mode::Jbig => (16, 1),
            _ if mode.is_bi_level() => (1, 1),
            _ => (16, 255),
        };
        let count =
            fields.within(Parameter::FrameComponents, self.components, 1..=most_components)?;
        Ok(Some(Frame {
            mode,
            entropy: mode.markerless_entropy().unwrap_or_default(),
            precision: fields.within(Parameter::SamplePrecision, self.precision, 1..=most_bits)?,
            width: fields.within(Parameter::FrameWidth, self.width, 1..=u32::MAX)?,
            height: fields.within(Parameter::FrameHeight, self.height, 1..=u32::MAX)?,
            components: (1..=count)
                .map(|id| Component { id, sampling: Sampling::ONE, quant_table: 0 })
                .collect(),
            ..Frame::default()
        }))
    }

    /// Whether Table F.1 lists this number of bits in a sample.
    pub(crate) fn has_precision(precision: u8) -> bool {
        matches!(precision, 1 | 2 | 4 | 8 | 12 | 16)
    }

    /// Checks three codes of a header or a thumbnail against each other (Table F.1, T.87 H.5).
    pub(crate) fn check_coding(color_space: u8, precision: u8, compression: u8) -> Result<()> {
        let is_registered =
            |register, code: u8| Registration::find(register, code.into()).is_some();
        let text = match (compression, precision) {
            _ if !is_registered(Register::ColorSpace, color_space) => {
                "the SPIFF colour space is not registered"
            }
            _ if !is_registered(Register::Compression, compression) => {
                "the SPIFF compression type is not registered"
            }
            (_, 2..) if matches!(color_space, 0 | ONE_BIT_GRAY) => {
                "a bi-level picture has 1 bit in a sample"
            }
            (1..=4, 1) | (6, 2..=16) => return Ok(()),
            (1..=4, _) | (5 | 6, 1) => {
                "MH, MR, MMR and JBIG are for samples of 1 bit, and JPEG and JPEG-LS for more"
            }
            _ if Self::has_precision(precision) => return Ok(()),
            _ => "a sample in SPIFF has 1, 2, 4, 8, 12 or 16 bits, unless it is JPEG-LS",
        };
        Err(Cause::Argument(text).into())
    }

    #[doc(hidden)]
    #[must_use]
    pub fn read(payload: &[u8]) -> Option<Self> {
        let mut fields = Fields::new(payload.strip_prefix(Self::SIGNATURE)?, "SPIFF", "T.84 F.2.1");
        let mut read = || -> Result<Self> {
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

    /// Returns the header's colour space, if it fits the frame's number of components.
    pub(crate) fn meaning(&self, frame: &Frame) -> Option<ColorSpace> {
        let named = Self::named_color_space(self.color_space);
        let fitting = named.filter(|space| space.components() == Some(frame.components.len()));
        let is_unknown = frame.mode.is_bare() && frame.components.len() > 1;
        // JPEG without a usable code gets `None`, and so the colour space that other decoders infer.
        fitting.or(is_unknown.then_some(ColorSpace::Unknown))
    }

    /// Returns this header, updated to describe `frame` in `color_space`.
    pub(crate) fn describing(self, frame: &Frame, color_space: ColorSpace) -> Self {
        let is_jpeg_ls = frame.mode == Mode::JpegLs;
        let markerless = (0..).zip(MARKERLESS_MODES).find(|(_, mode)| *mode == frame.mode);
        let fits = Self::components_of(self.color_space)
            .is_none_or(|count| usize::from(count) == frame.components.len());
        let named = COLOR_SPACES.iter().find(|(_, space)| *space == color_space);
        Self {
            version: (if is_jpeg_ls { 2 } else { 1 }, 0),
            components: u8::try_from(frame.components.len()).unwrap_or(u8::MAX),
            height: frame.height,
            width: frame.width,
            color_space: match named {
                Some((GRAY, _)) if frame.precision == 1 => ONE_BIT_GRAY,
                Some(&(code, _)) => code,
                None if color_space == ColorSpace::Unknown && fits => self.color_space,
                None => NO_COLOR_SPACE,
            },
            precision: frame.precision,
            compression: markerless.map_or(5 + u8::from(is_jpeg_ls), |(code, _)| code),
            ..self
        }
    }

    /// Whether the header gives the size, depth and coding that the frame has.
    pub(crate) fn agrees_with(&self, frame: &Frame) -> bool {
        let facts = |h: &Self| (h.components, h.height, h.width, h.precision, h.compression);
        facts(self) == facts(&self.describing(frame, ColorSpace::Unknown))
            && Self::components_of(self.color_space).is_none_or(|count| count == self.components)
    }

    /// Whether a file with this header may have an entry with this tag.
    pub(crate) fn allows_entry(&self, tag: u32) -> bool {
        match tag {
            tag::TRANSFER | tag::TILE_INDEX | tag::SCAN_INDEX => self.compression == 5,
            tag::REGISTRATION => self.components > 1,
            _ => true,
        }
    }
}
