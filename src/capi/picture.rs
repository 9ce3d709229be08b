//! The types that describe a picture, in both directions.

use std::ffi::{c_int, c_void};
use std::mem::offset_of;

use super::pointers::Growable;
use super::settings::{Numbered, narrow};
use crate::error::Result;
use crate::limits::Budget;
use crate::{ColorSpace, DensityUnit, Entropy, Mode, PixelFormat, Shape};

/// The order of a pixel's samples in memory.
///
/// A sample takes one byte up to 8 bits of precision, and above that two, in native byte order.
/// The decoder sets alpha to opaque, and the encoder ignores it.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_format {
    /// For decoding only: grey, RGB or CMYK as the stream is, and otherwise its components.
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

impl Numbered for Option<PixelFormat> {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_format::PANJPEG_FORMAT_DEFAULT as _, None),
        (panjpeg_format::PANJPEG_FORMAT_GRAY as _, Some(PixelFormat::Gray)),
        (panjpeg_format::PANJPEG_FORMAT_RGB as _, Some(PixelFormat::Rgb)),
        (panjpeg_format::PANJPEG_FORMAT_BGR as _, Some(PixelFormat::Bgr)),
        (panjpeg_format::PANJPEG_FORMAT_RGBA as _, Some(PixelFormat::Rgba)),
        (panjpeg_format::PANJPEG_FORMAT_BGRA as _, Some(PixelFormat::Bgra)),
        (panjpeg_format::PANJPEG_FORMAT_ARGB as _, Some(PixelFormat::Argb)),
        (panjpeg_format::PANJPEG_FORMAT_ABGR as _, Some(PixelFormat::Abgr)),
        (panjpeg_format::PANJPEG_FORMAT_CMYK as _, Some(PixelFormat::Cmyk)),
        (panjpeg_format::PANJPEG_FORMAT_COMPONENTS as _, Some(PixelFormat::Components)),
    ];
}

/// What the components of a stream mean.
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
    /// Luminance with 0 for white, as a fax has it. Only SPIFF names it and those below.
    PANJPEG_COLOR_INVERTED_GRAY = 7,
    /// YCbCr of BT.709, in the range of video.
    PANJPEG_COLOR_YCBCR_709 = 8,
    /// YCbCr of BT.601, in the range of video.
    PANJPEG_COLOR_YCBCR_601 = 9,
    /// That of Photo CD.
    PANJPEG_COLOR_PHOTO_YCC = 10,
    /// Cyan, magenta and yellow, with 0 for no ink.
    PANJPEG_COLOR_CMY = 11,
    /// CMYK with 0 for no ink. CMYK pixels are its complement.
    PANJPEG_COLOR_POSITIVE_CMYK = 12,
    /// The YCCK of such inks.
    PANJPEG_COLOR_POSITIVE_YCCK = 13,
    /// CIELAB, with the default gamut and illuminant of T.42.
    PANJPEG_COLOR_LAB = 14,
}

impl Numbered for Option<ColorSpace> {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_color_space::PANJPEG_COLOR_DEFAULT as _, None),
        (panjpeg_color_space::PANJPEG_COLOR_UNKNOWN as _, Some(ColorSpace::Unknown)),
        (panjpeg_color_space::PANJPEG_COLOR_GRAY as _, Some(ColorSpace::Gray)),
        (panjpeg_color_space::PANJPEG_COLOR_YCBCR as _, Some(ColorSpace::YCbCr)),
        (panjpeg_color_space::PANJPEG_COLOR_RGB as _, Some(ColorSpace::Rgb)),
        (panjpeg_color_space::PANJPEG_COLOR_CMYK as _, Some(ColorSpace::Cmyk)),
        (panjpeg_color_space::PANJPEG_COLOR_YCCK as _, Some(ColorSpace::Ycck)),
        (panjpeg_color_space::PANJPEG_COLOR_INVERTED_GRAY as _, Some(ColorSpace::InvertedGray)),
        (panjpeg_color_space::PANJPEG_COLOR_YCBCR_709 as _, Some(ColorSpace::YCbCr709)),
        (panjpeg_color_space::PANJPEG_COLOR_YCBCR_601 as _, Some(ColorSpace::YCbCr601)),
        (panjpeg_color_space::PANJPEG_COLOR_PHOTO_YCC as _, Some(ColorSpace::PhotoYcc)),
        (panjpeg_color_space::PANJPEG_COLOR_CMY as _, Some(ColorSpace::Cmy)),
        (panjpeg_color_space::PANJPEG_COLOR_POSITIVE_CMYK as _, Some(ColorSpace::PositiveCmyk)),
        (panjpeg_color_space::PANJPEG_COLOR_POSITIVE_YCCK as _, Some(ColorSpace::PositiveYcck)),
        (panjpeg_color_space::PANJPEG_COLOR_LAB as _, Some(ColorSpace::Lab)),
    ];
}

/// How a picture's samples are modelled.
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
    /// Packed samples. An encoder writes it and those below as a SPIFF file.
    PANJPEG_MODE_UNCOMPRESSED = 4,
    /// Modified Huffman coding (T.4). It and those below are for one component with a precision of 1.
    PANJPEG_MODE_MH = 5,
    /// Modified READ (T.4).
    PANJPEG_MODE_MR = 6,
    /// Modified modified READ (T.6).
    PANJPEG_MODE_MMR = 7,
    /// JBIG, in the profile of T.85.
    PANJPEG_MODE_JBIG = 8,
}

impl Numbered for Mode {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_mode::PANJPEG_MODE_SEQUENTIAL as _, Self::Sequential),
        (panjpeg_mode::PANJPEG_MODE_PROGRESSIVE as _, Self::Progressive),
        (panjpeg_mode::PANJPEG_MODE_LOSSLESS as _, Self::Lossless),
        (panjpeg_mode::PANJPEG_MODE_JPEG_LS as _, Self::JpegLs),
        (panjpeg_mode::PANJPEG_MODE_UNCOMPRESSED as _, Self::Uncompressed),
        (panjpeg_mode::PANJPEG_MODE_MH as _, Self::Mh),
        (panjpeg_mode::PANJPEG_MODE_MR as _, Self::Mr),
        (panjpeg_mode::PANJPEG_MODE_MMR as _, Self::Mmr),
        (panjpeg_mode::PANJPEG_MODE_JBIG as _, Self::Jbig),
    ];
}

/// How a picture's symbols become bits.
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

impl Numbered for Entropy {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_entropy::PANJPEG_ENTROPY_HUFFMAN as _, Self::Huffman),
        (panjpeg_entropy::PANJPEG_ENTROPY_ARITHMETIC as _, Self::Arithmetic),
        (panjpeg_entropy::PANJPEG_ENTROPY_GOLOMB as _, Self::Golomb),
        (panjpeg_entropy::PANJPEG_ENTROPY_NONE as _, Self::None),
    ];
}

/// What a JFIF density counts.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_density_unit {
    /// Nothing: the two densities give only the shape of a pixel.
    PANJPEG_DENSITY_NONE = 0,
    /// Pixels in an inch.
    PANJPEG_DENSITY_INCH = 1,
    /// Pixels in a centimetre.
    PANJPEG_DENSITY_CENTIMETER = 2,
}

impl Numbered for DensityUnit {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_density_unit::PANJPEG_DENSITY_NONE as _, Self::None),
        (panjpeg_density_unit::PANJPEG_DENSITY_INCH as _, Self::Inch),
        (panjpeg_density_unit::PANJPEG_DENSITY_CENTIMETER as _, Self::Centimeter),
    ];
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

impl Numbered for panjpeg_metadata_kind {
    const NUMBERS: &[(c_int, Self)] = &[
        (Self::PANJPEG_METADATA_EXIF as _, Self::PANJPEG_METADATA_EXIF),
        (Self::PANJPEG_METADATA_XMP as _, Self::PANJPEG_METADATA_XMP),
        (Self::PANJPEG_METADATA_ICC as _, Self::PANJPEG_METADATA_ICC),
    ];
}

/// The size and the format of a picture in memory.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct panjpeg_shape {
    /// `sizeof(panjpeg_shape)`.
    pub size: usize,
    /// Bytes in a row, without padding. An encoder ignores it.
    pub row_bytes: usize,
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// A `panjpeg_format`.
    pub format: c_int,
    /// Samples in a pixel. An encoder reads it only for `PANJPEG_FORMAT_COMPONENTS`.
    pub channels: u32,
    /// Bits in a sample. An encoder takes zero for 8.
    pub precision: u32,
}

// SAFETY: it starts with its size, and has only integers.
unsafe impl Growable for panjpeg_shape {
    const LEAST_SIZE: usize = offset_of!(Self, precision) + size_of::<u32>();
}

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
    /// Each block has its own scale for the steps of its AC coefficients.
    PANJPEG_EXTENSION_VARIABLE_QUANTIZATION = 2,
    /// A differential frame covers only a region.
    PANJPEG_EXTENSION_HIERARCHICAL_REFINEMENT = 4,
    /// A progressive scan adds to only a region of its components.
    PANJPEG_EXTENSION_PROGRESSIVE_REFINEMENT = 8,
    /// Some components exist only in a region.
    PANJPEG_EXTENSION_COMPONENT_REFINEMENT = 16,
    /// A grid of tiles. This and the next two are values of a field of two bits, of which the last is also the mask.
    PANJPEG_EXTENSION_SIMPLE_TILING = 32,
    /// A grid for each of several resolutions.
    PANJPEG_EXTENSION_PYRAMIDAL_TILING = 64,
    /// A collage, in which each tile has its own place and scale.
    PANJPEG_EXTENSION_COMPOSITE_TILING = 96,
}
