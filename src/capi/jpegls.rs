//! The JPEG-LS and SPIFF types that decoders and encoders share.

use super::pointers::growable;
use super::settings::{narrow, numbered};
use crate::error::Result;
use crate::{ColorTransform, Interleave, Presets, Spiff};

/// How a JPEG-LS scan orders the samples of its components.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_interleave {
    /// Each component has a scan of its own.
    PANJPEG_INTERLEAVE_NONE = 0,
    /// Line interleaved.
    PANJPEG_INTERLEAVE_LINE = 1,
    /// Sample interleaved. The components must have the same size.
    PANJPEG_INTERLEAVE_SAMPLE = 2,
}

numbered! { panjpeg_interleave => Interleave,
    PANJPEG_INTERLEAVE_NONE => Self::None,
    PANJPEG_INTERLEAVE_LINE => Self::Line,
    PANJPEG_INTERLEAVE_SAMPLE => Self::Sample,
}

/// One of HP's reversible transforms of RGB for JPEG-LS. They are not part of T.87.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_color_transform {
    /// The components are coded as they are.
    PANJPEG_COLOR_TRANSFORM_NONE = 0,
    /// R - G, G and B - G.
    PANJPEG_COLOR_TRANSFORM_HP1 = 1,
    /// R - G, G and B - (R + G) / 2.
    PANJPEG_COLOR_TRANSFORM_HP2 = 2,
    /// G + (R + B - 2G) / 4, B - G and R - G.
    PANJPEG_COLOR_TRANSFORM_HP3 = 3,
}

numbered! { panjpeg_color_transform => ColorTransform,
    PANJPEG_COLOR_TRANSFORM_NONE => Self::None,
    PANJPEG_COLOR_TRANSFORM_HP1 => Self::Hp1,
    PANJPEG_COLOR_TRANSFORM_HP2 => Self::Hp2,
    PANJPEG_COLOR_TRANSFORM_HP3 => Self::Hp3,
}

/// The coding parameters of a JPEG-LS scan (T.87 C.2.4.1.1). For an encoder, zero selects the default.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_presets {
    /// MAXVAL: the greatest value that a sample can have.
    pub max_value: u16,
    /// T1 to T3, rising from NEAR + 1 to at most MAXVAL.
    pub thresholds: [u16; 3],
    /// RESET: from 3 to MAXVAL or 255.
    pub reset: u16,
}

impl From<Presets> for panjpeg_presets {
    fn from(Presets { max_value, thresholds, reset }: Presets) -> Self {
        Self { max_value, thresholds, reset }
    }
}

impl From<panjpeg_presets> for Presets {
    fn from(panjpeg_presets { max_value, thresholds, reset }: panjpeg_presets) -> Self {
        Self { max_value, thresholds, reset }
    }
}

/// The header of a SPIFF file, with the codes of T.84 F.2.1.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct panjpeg_spiff {
    /// `sizeof(panjpeg_spiff)`.
    pub size: usize,
    /// The number of directory entries.
    pub entries: usize,
    /// 256 times the major version plus the minor, or zero if the stream has no SPIFF header.
    pub version: u32,
    /// The profile that a reader must support, or 0 for none.
    pub profile: u32,
    /// The number of components.
    pub components: u32,
    /// Width in pixels.
    pub width: u32,
    /// Height in pixels.
    pub height: u32,
    /// Among others 2 for none, 3 for YCbCr, 8 for grey, 10 for RGB and 12 for CMYK.
    pub color_space: u32,
    /// Bits per sample.
    pub precision: u32,
    /// Among others 5 for JPEG and 6 for JPEG-LS.
    pub compression: u32,
    /// 0 if the resolutions are only an aspect ratio, 1 for dots per inch, or 2 for dots per centimetre.
    pub resolution_unit: u32,
    /// The horizontal resolution as stored. With a unit, a value of 65536 or more is 16.16 fixed point.
    pub horizontal_resolution: u32,
    /// The vertical resolution, in the same form.
    pub vertical_resolution: u32,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_spiff, first released through vertical_resolution: u32);

impl panjpeg_spiff {
    pub(super) fn new(header: Spiff, entries: usize) -> Self {
        Self {
            size: 0,
            entries,
            version: u16::from_be_bytes(header.version.into()).into(),
            profile: header.profile.into(),
            components: header.components.into(),
            width: header.width,
            height: header.height,
            color_space: header.color_space.into(),
            precision: header.precision.into(),
            compression: header.compression.into(),
            resolution_unit: header.resolution_unit.into(),
            horizontal_resolution: header.horizontal_resolution,
            vertical_resolution: header.vertical_resolution,
        }
    }

    /// Converts the fields that an encoder uses.
    pub(super) fn choices(&self) -> Result<Spiff> {
        Ok(Spiff {
            profile: narrow("the SPIFF profile", self.profile, 0, 255)?,
            color_space: narrow("the SPIFF colour space", self.color_space, 0, 255)?,
            resolution_unit: narrow("the SPIFF resolution unit", self.resolution_unit, 0, 2)?,
            horizontal_resolution: self.horizontal_resolution.max(1),
            vertical_resolution: self.vertical_resolution.max(1),
            ..Spiff::default()
        })
    }
}
