//! The image types that decoders and encoders share.

use std::ffi::{c_int, c_void};

use super::pointers::growable;
use super::settings::{Numbered, narrow, numbered};
use crate::error::Result;
use crate::limits::Budget;
use crate::{ColorSpace, DensityUnit, Entropy, Mode, PixelFormat, Shape};

/// The order of a pixel's samples in memory.
///
/// A sample takes one byte up to 8 bits of precision, and above that two, in native byte order.
/// Except in TIFF with alpha, the decoder sets alpha to opaque and the encoder ignores it.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_format {
    /// For decoding only: grey, RGB or CMYK to match the stream, and otherwise its unconverted components.
    PANJPEG_FORMAT_DEFAULT = 0,
    /// Luminance.
    PANJPEG_FORMAT_GRAY = 1,
    /// Red, green, blue.
    PANJPEG_FORMAT_RGB = 2,
    /// Blue, green, red.
    PANJPEG_FORMAT_BGR = 3,
    /// Red, green, blue, alpha.
    PANJPEG_FORMAT_RGBA = 4,
    /// Blue, green, red, alpha.
    PANJPEG_FORMAT_BGRA = 5,
    /// Alpha, red, green, blue.
    PANJPEG_FORMAT_ARGB = 6,
    /// Alpha, blue, green, red.
    PANJPEG_FORMAT_ABGR = 7,
    /// Cyan, magenta, yellow, black, with the polarity that the stream has.
    PANJPEG_FORMAT_CMYK = 8,
    /// The stream's own components in its order, with no colour conversion.
    PANJPEG_FORMAT_COMPONENTS = 9,
}

numbered! { panjpeg_format => Option<PixelFormat>,
    PANJPEG_FORMAT_DEFAULT => None,
    PANJPEG_FORMAT_GRAY => Some(PixelFormat::Gray),
    PANJPEG_FORMAT_RGB => Some(PixelFormat::Rgb),
    PANJPEG_FORMAT_BGR => Some(PixelFormat::Bgr),
    PANJPEG_FORMAT_RGBA => Some(PixelFormat::Rgba),
    PANJPEG_FORMAT_BGRA => Some(PixelFormat::Bgra),
    PANJPEG_FORMAT_ARGB => Some(PixelFormat::Argb),
    PANJPEG_FORMAT_ABGR => Some(PixelFormat::Abgr),
    PANJPEG_FORMAT_CMYK => Some(PixelFormat::Cmyk),
    PANJPEG_FORMAT_COMPONENTS => Some(PixelFormat::Components),
}

/// The colour space of a stream's components.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_color_space {
    /// For settings only: leave the choice to the library.
    PANJPEG_COLOR_DEFAULT = 0,
    /// Any number of components, with no known meaning.
    PANJPEG_COLOR_UNKNOWN = 1,
    /// Luminance alone.
    PANJPEG_COLOR_GRAY = 2,
    /// Luminance and two colour differences, at full range.
    PANJPEG_COLOR_YCBCR = 3,
    /// Red, green and blue.
    PANJPEG_COLOR_RGB = 4,
    /// Cyan, magenta, yellow and black. Nearly all files store them inverted, with 0 for full ink.
    PANJPEG_COLOR_CMYK = 5,
    /// CMYK whose first three components were complemented and turned to YCbCr.
    PANJPEG_COLOR_YCCK = 6,
    /// Luminance with 0 for white, as in fax. Only SPIFF can signal this and the following colour spaces.
    PANJPEG_COLOR_INVERTED_GRAY = 7,
    /// BT.709 YCbCr, in video range.
    PANJPEG_COLOR_YCBCR_709 = 8,
    /// BT.601 YCbCr, in video range.
    PANJPEG_COLOR_YCBCR_601 = 9,
    /// The YCC of Photo CD.
    PANJPEG_COLOR_PHOTO_YCC = 10,
    /// Cyan, magenta and yellow, with 0 for no ink.
    PANJPEG_COLOR_CMY = 11,
    /// CMYK with 0 for no ink. CMYK pixels are its complement.
    PANJPEG_COLOR_POSITIVE_CMYK = 12,
    /// YCCK derived from CMYK with 0 for no ink.
    PANJPEG_COLOR_POSITIVE_YCCK = 13,
    /// CIELAB, with the default gamut and illuminant of T.42.
    PANJPEG_COLOR_LAB = 14,
}

numbered! { panjpeg_color_space => Option<ColorSpace>,
    PANJPEG_COLOR_DEFAULT => None,
    PANJPEG_COLOR_UNKNOWN => Some(ColorSpace::Unknown),
    PANJPEG_COLOR_GRAY => Some(ColorSpace::Gray),
    PANJPEG_COLOR_YCBCR => Some(ColorSpace::YCbCr),
    PANJPEG_COLOR_RGB => Some(ColorSpace::Rgb),
    PANJPEG_COLOR_CMYK => Some(ColorSpace::Cmyk),
    PANJPEG_COLOR_YCCK => Some(ColorSpace::Ycck),
    PANJPEG_COLOR_INVERTED_GRAY => Some(ColorSpace::InvertedGray),
    PANJPEG_COLOR_YCBCR_709 => Some(ColorSpace::YCbCr709),
    PANJPEG_COLOR_YCBCR_601 => Some(ColorSpace::YCbCr601),
    PANJPEG_COLOR_PHOTO_YCC => Some(ColorSpace::PhotoYcc),
    PANJPEG_COLOR_CMY => Some(ColorSpace::Cmy),
    PANJPEG_COLOR_POSITIVE_CMYK => Some(ColorSpace::PositiveCmyk),
    PANJPEG_COLOR_POSITIVE_YCCK => Some(ColorSpace::PositiveYcck),
    PANJPEG_COLOR_LAB => Some(ColorSpace::Lab),
}

/// The coding mode.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_mode {
    /// DCT, with each component in one scan. This includes baseline.
    PANJPEG_MODE_SEQUENTIAL = 0,
    /// DCT, refined over several scans.
    PANJPEG_MODE_PROGRESSIVE = 1,
    /// Prediction from neighbours (T.81 Annex H).
    PANJPEG_MODE_LOSSLESS = 2,
    /// JPEG-LS, lossless or near-lossless (T.87).
    PANJPEG_MODE_JPEG_LS = 3,
    /// Packed samples. An encoder writes this and the following modes as a SPIFF file.
    PANJPEG_MODE_UNCOMPRESSED = 4,
    /// Modified Huffman (T.4). This and the following modes need one component with a precision of 1.
    PANJPEG_MODE_MH = 5,
    /// Modified READ (T.4).
    PANJPEG_MODE_MR = 6,
    /// Modified modified READ (T.6).
    PANJPEG_MODE_MMR = 7,
    /// JBIG, written in the profile of T.85.
    PANJPEG_MODE_JBIG = 8,
}

numbered! { panjpeg_mode => Mode,
    PANJPEG_MODE_SEQUENTIAL => Self::Sequential,
    PANJPEG_MODE_PROGRESSIVE => Self::Progressive,
    PANJPEG_MODE_LOSSLESS => Self::Lossless,
    PANJPEG_MODE_JPEG_LS => Self::JpegLs,
    PANJPEG_MODE_UNCOMPRESSED => Self::Uncompressed,
    PANJPEG_MODE_MH => Self::Mh,
    PANJPEG_MODE_MR => Self::Mr,
    PANJPEG_MODE_MMR => Self::Mmr,
    PANJPEG_MODE_JBIG => Self::Jbig,
}

/// The entropy coding method.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_entropy {
    /// Huffman codes.
    PANJPEG_ENTROPY_HUFFMAN = 0,
    /// The QM arithmetic coder.
    PANJPEG_ENTROPY_ARITHMETIC = 1,
    /// The Golomb codes of JPEG-LS.
    PANJPEG_ENTROPY_GOLOMB = 2,
    /// The samples are not coded.
    PANJPEG_ENTROPY_NONE = 3,
}

numbered! { panjpeg_entropy => Entropy,
    PANJPEG_ENTROPY_HUFFMAN => Self::Huffman,
    PANJPEG_ENTROPY_ARITHMETIC => Self::Arithmetic,
    PANJPEG_ENTROPY_GOLOMB => Self::Golomb,
    PANJPEG_ENTROPY_NONE => Self::None,
}

/// The unit of a JFIF density.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_density_unit {
    /// No unit: the two densities give only the pixel aspect ratio.
    PANJPEG_DENSITY_NONE = 0,
    /// Pixels per inch.
    PANJPEG_DENSITY_INCH = 1,
    /// Pixels per centimetre.
    PANJPEG_DENSITY_CENTIMETER = 2,
}

numbered! { panjpeg_density_unit => DensityUnit,
    PANJPEG_DENSITY_NONE => Self::None,
    PANJPEG_DENSITY_INCH => Self::Inch,
    PANJPEG_DENSITY_CENTIMETER => Self::Centimeter,
}

/// The kinds of metadata that a stream holds at most once.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum panjpeg_metadata_kind {
    /// Exif data, from its TIFF header on.
    PANJPEG_METADATA_EXIF = 1,
    /// An XMP packet.
    PANJPEG_METADATA_XMP = 2,
    /// A whole ICC profile, however many segments it takes.
    PANJPEG_METADATA_ICC = 3,
}

numbered! { panjpeg_metadata_kind => panjpeg_metadata_kind,
    PANJPEG_METADATA_EXIF => Self::PANJPEG_METADATA_EXIF,
    PANJPEG_METADATA_XMP => Self::PANJPEG_METADATA_XMP,
    PANJPEG_METADATA_ICC => Self::PANJPEG_METADATA_ICC,
}

/// The size and the format of an image in memory.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct panjpeg_shape {
    /// `sizeof(panjpeg_shape)`.
    pub size: usize,
    /// Bytes in a row, without padding. An encoder ignores it.
    pub row_bytes: usize,
    /// Width in pixels.
    pub width: u32,
    /// Height in pixels.
    pub height: u32,
    /// A `panjpeg_format`.
    pub format: c_int,
    /// Samples per pixel. An encoder reads it only for `PANJPEG_FORMAT_COMPONENTS`.
    pub channels: u32,
    /// Bits per sample. For an encoder, 0 means 8.
    pub precision: u32,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_shape, first released through precision: u32);

impl panjpeg_shape {
    pub(super) fn of(shape: Shape) -> Self {
        Self {
            size: size_of::<Self>(),
            row_bytes: shape.row_bytes(),
            width: shape.width,
            height: shape.height,
            format: Some(shape.format).number(),
            channels: shape.channels.into(),
            precision: shape.precision.into(),
        }
    }

    pub(super) fn checked(self) -> Result<Shape> {
        let Self { width, height, format, channels, precision, .. } = self;
        let shape = match Numbered::from_number("the pixel format", format)? {
            None => return Err(crate::error::Cause::Argument("the pixels have no format").into()),
            Some(PixelFormat::Components) => {
                let channels = narrow("the number of channels", channels, 1, 255)?;
                Shape::of_components(width, height, channels)
            }
            Some(format) => Shape::new(width, height, format),
        };
        Ok(match precision {
            0 => shape,
            bits => shape.with_precision(narrow("the precision", bits, 1, 16)?),
        })
    }
}

/// Rows of one component, for a decoder to fill.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_plane {
    /// The first sample.
    pub data: *mut c_void,
    /// Bytes in the buffer.
    pub length: usize,
    /// Bytes from one row to the next.
    pub stride: usize,
}

/// Rows of one component, for an encoder to read.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_const_plane {
    /// The first sample.
    pub data: *const c_void,
    /// Bytes in the buffer.
    pub length: usize,
    /// Bytes from one row to the next.
    pub stride: usize,
}

/// Converts an item for each component.
pub(super) fn per_component<T, U>(
    items: impl ExactSizeIterator<Item = T>,
    mut convert: impl FnMut(T) -> Result<U>,
) -> Result<Vec<U>> {
    crate::error::in_range("the number of components", items.len(), 0, 255)?;
    let mut converted = Vec::new();
    Budget::default().reserve(&mut converted, items.len())?;
    for item in items {
        converted.push(convert(item)?);
    }
    Ok(converted)
}

/// The extensions of T.84 that a stream uses, as the bits of its Table B.5. Other decoders read none of them.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_extension {
    /// An MCU has 11 to 20 data units.
    PANJPEG_EXTENSION_LARGE_MCUS = 1,
    /// Each block has its own scale for the quantization values of its AC coefficients.
    PANJPEG_EXTENSION_VARIABLE_QUANTIZATION = 2,
    /// A differential frame covers only a region.
    PANJPEG_EXTENSION_HIERARCHICAL_REFINEMENT = 4,
    /// A progressive scan adds to only a region of its components.
    PANJPEG_EXTENSION_PROGRESSIVE_REFINEMENT = 8,
    /// Some components exist only in a region.
    PANJPEG_EXTENSION_COMPONENT_REFINEMENT = 16,
    /// A grid of tiles. This and the next two are values of a two-bit field. The last is also the field's
    /// mask.
    PANJPEG_EXTENSION_SIMPLE_TILING = 32,
    /// A grid for each of several resolutions.
    PANJPEG_EXTENSION_PYRAMIDAL_TILING = 64,
    /// Each tile has its own position and scale on a reference grid.
    PANJPEG_EXTENSION_COMPOSITE_TILING = 96,
}
