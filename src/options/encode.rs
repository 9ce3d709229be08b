//! Encoding options.

use super::ExtensionOptions;
use crate::error::Result;
use crate::image::{ColorSpace, ColorTransform, PixelFormat, Sampling, Shape};
use crate::limits::{Budget, Limits, fallible};
use crate::metadata::Profile;
use crate::metadata::spiff::Spiff;
use crate::pixels::ColorCoding;
use crate::process::Restart;
use crate::syntax::jpegls::{Interleave, MappingTables, Presets};
use crate::syntax::{Component, Conditioning, Mode};

/// The file format around the coded image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// No container: the output is one stream.
    #[default]
    None,
    /// A TIFF file, with a sequential or lossless stream for each strip or tile (TIFF Technical Note 2).
    Tiff,
}

/// How an image is to be coded. The defaults give the bytes of libjpeg-turbo's defaults.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct EncodeOptions {
    /// The coding mode. Default: sequential.
    pub mode: Mode,
    /// The quality, from 1 to 100 on libjpeg's scale. Default: 75. It scales the tables of T.81 K.1, to values
    /// of at most 255.
    pub quality: u8,
    /// The target file size in bytes, or zero for none. The encoder buffers the image, and encodes it about
    /// seven times to find the highest quality that does not exceed the target.
    pub max_bytes: u64,
    /// Custom quantization tables by slot: values from 1 to 32767 in row-major order, not scaled by the quality.
    ///
    /// Luminance uses slot 0 and chrominance slot 1, unless `components` says otherwise.
    pub quant_tables: [Option<[u16; 64]>; 4],
    /// The colour space to store. By default RGB pixels become YCbCr, and other formats stay as they are.
    pub color_space: Option<ColorSpace>,
    /// The sampling factors of luminance (and of black), with chrominance at 1 x 1. Default: 2 x 2 for a DCT,
    /// and otherwise 1 x 1.
    pub sampling: Option<Sampling>,
    /// The identifier, sampling factors and quantization table of each component. Empty selects the defaults.
    pub components: Vec<Component>,
    /// Build optimal Huffman tables instead of using those of T.81 K.3. Progressive and lossless streams, and
    /// those of more than 8 bits, always have optimal tables.
    pub optimize: bool,
    /// Mark a sequential frame as extended (SOF1) even if it could be baseline.
    pub extended: bool,
    /// Use arithmetic coding in place of Huffman codes. The stream is smaller, and many decoders refuse it.
    pub arithmetic: bool,
    /// The conditioning of arithmetic coding. Luminance uses slot 0 and chrominance slot 1.
    pub conditioning: [Conditioning; 4],
    /// The predictor of [`Mode::Lossless`], from 1 to 7 (T.81 Table H.1). Default: 1.
    pub predictor: u8,
    /// Low bits to drop from each sample, fewer than the precision, in a mode without a DCT or a lossless stage.
    pub point_transform: u8,
    /// The restart interval. In [`Mode::Lossless`] it must be whole MCU rows.
    pub restart: Restart,
    /// The scan script. Empty selects the default.
    pub scans: Vec<ScanSpec>,
    /// The options for JPEG-LS.
    pub jpeg_ls: JpegLsOptions,
    /// Write the height in a DNL segment after the first scan (T.81 B.2.5), which many decoders refuse.
    ///
    /// The shape's height may then be zero: the image has as many rows as are written before `finish`.
    pub height_follows: bool,
    /// Leave out the tables that [`start_tables`](crate::Encoder::start_tables) writes for the same
    /// options (T.81 B.4). Huffman tables that are built for the image stay in it.
    pub abbreviated: bool,
    /// Resolution levels, from 1 (the default) to 17. More than one makes the stream hierarchical (T.81 Annex
    /// J), as do the next two options. Few other decoders read that, and the encoder buffers the whole image
    /// for it.
    ///
    /// In TIFF or with tiles, the levels after the first are reduced images instead, each of half the size, up
    /// to 32 in all.
    pub levels: u8,
    /// End with lossless frames that code the remaining error, by default in RGB and not subsampled.
    ///
    /// After DCT frames, only a decoder with the same IDCT recovers the exact samples, and the point transform
    /// applies to this stage and bounds the error. After lossless frames, it applies to those frames instead.
    pub lossless_stage: bool,
    /// Code each component in separate frames. A progressive hierarchy of more than four components always does.
    pub separate_frames: bool,
    /// The profile that the file must meet: see [`set_profile`](Self::set_profile).
    pub profile: Option<&'static Profile>,
    /// The file format around the coded image.
    pub container: Container,
    /// The width and height of a tile, or zeros for none. In TIFF they are multiples of 16.
    ///
    /// Without a container they are multiples of 8 times the largest sampling factors, and the stream has
    /// the tiles of T.84, which no other decoder reads. Its sides may then exceed 65535.
    pub tile: [u32; 2],
    /// The options for TIFF.
    pub tiff: TiffOptions,
    /// The options that use the extensions of T.84.
    pub extensions: ExtensionOptions,
}

impl Default for EncodeOptions {
    fn default() -> Self {
        Self {
            mode: Mode::Sequential,
            quality: 75,
            max_bytes: 0,
            quant_tables: [None; 4],
            color_space: None,
            sampling: None,
            components: Vec::new(),
            optimize: false,
            extended: false,
            arithmetic: false,
            conditioning: Default::default(),
            predictor: 1,
            point_transform: 0,
            restart: Restart::None,
            scans: Vec::new(),
            jpeg_ls: JpegLsOptions::default(),
            height_follows: false,
            abbreviated: false,
            levels: 1,
            lossless_stage: false,
            separate_frames: false,
            profile: None,
            container: Container::None,
            tile: [0, 0],
            tiff: TiffOptions::default(),
            extensions: ExtensionOptions::default(),
        }
    }
}

impl EncodeOptions {
    /// Clones the options, or fails if out of memory.
    pub(crate) fn try_copy(&self) -> Result<Self> {
        let mut jpeg_ls = JpegLsOptions {
            scan_presets: fallible::to_vec(&self.jpeg_ls.scan_presets)?,
            table_selectors: fallible::to_vec(&self.jpeg_ls.table_selectors)?,
            mapping_tables: MappingTables::default(),
            ..self.jpeg_ls
        };
        for table in self.jpeg_ls.mapping_tables.iter() {
            jpeg_ls.mapping_tables.define(table, &mut Budget::new(Limits::NONE))?;
        }
        let scale_map = fallible::to_vec(&self.extensions.scale_map)?;
        Ok(Self {
            components: fallible::to_vec(&self.components)?,
            scans: fallible::to_vec(&self.scans)?,
            jpeg_ls,
            extensions: ExtensionOptions { scale_map, ..self.extensions },
            ..*self
        })
    }

    pub(crate) fn is_hierarchical(&self) -> bool {
        self.container == Container::None
            && !self.is_tiled()
            && (self.levels != 1 || self.lossless_stage || self.separate_frames)
    }

    /// Returns whether the stream has the tiles of T.84.
    pub(crate) fn is_tiled(&self) -> bool {
        self.container == Container::None && self.tile != [0, 0]
    }

    /// Returns whether the coding is lossy anyway, so that YCbCr and subsampling are the default.
    pub(crate) fn is_lossy(&self) -> bool {
        self.mode.is_dct() && !self.lossless_stage
    }

    /// Requires a profile, and sets a mode, colour space and restart interval that meet it.
    ///
    /// They can be changed afterwards. An encoder refuses to finish a file that violates the profile.
    pub fn set_profile(&mut self, profile: &'static Profile) {
        self.profile = Some(profile);
        self.mode = profile.mode;
        if let &[only] = profile.color_spaces {
            self.color_space = Spiff::named_color_space(only);
        }
        if profile.spiff_id.is_none() {
            self.restart = Restart::Rows(8);
        }
    }

    /// Returns the colour space that an image of this shape is stored in.
    pub(crate) fn stored_color_space(&self, shape: Shape) -> ColorSpace {
        self.color_space.unwrap_or(match shape.format {
            _ if self.mode.is_bi_level() && shape.format != PixelFormat::Components => {
                ColorSpace::InvertedGray
            }
            PixelFormat::Cmyk if self.mode.is_bare() => ColorSpace::PositiveCmyk,
            PixelFormat::Gray => ColorSpace::Gray,
            PixelFormat::Cmyk => ColorSpace::Cmyk,
            PixelFormat::Components if shape.channels == 1 => ColorSpace::Gray,
            PixelFormat::Components => ColorSpace::Unknown,
            _ if self.is_lossy() && !self.keeps_alpha(shape) => ColorSpace::YCbCr,
            _ => ColorSpace::Rgb,
        })
    }

    /// Counts the stored channels beyond those of the colour space. Only TIFF has any.
    pub(crate) fn extra_samples(&self, shape: Shape) -> usize {
        match (self.container, shape.format, self.stored_color_space(shape).components()) {
            (Container::Tiff, PixelFormat::Components, Some(colors)) => {
                usize::from(shape.channels).saturating_sub(colors)
            }
            _ => self.keeps_alpha(shape).into(),
        }
    }

    /// Returns whether the pixel format has alpha, and that is stored.
    fn keeps_alpha(&self, shape: Shape) -> bool {
        let has_alpha = shape.format.rgb_layout().is_some_and(|layout| layout.channels == 4);
        has_alpha && self.container == Container::Tiff && self.tiff.alpha
    }
}

/// One scan of a script (T.81 G.1.1.1).
///
/// A lossless scan that is left as [`new`](Self::new) makes it has the options' predictor and point
/// transform. To give it its own, set `start` to the predictor, `end` to 0 and `low_bit` to the transform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScanSpec {
    /// The components' indices in the frame, in ascending order. The first `count` are used.
    pub components: [u8; 4],
    /// The number of components in the scan, from 1 to 4.
    pub count: u8,
    /// Ss: the first coefficient in zigzag order.
    pub start: u8,
    /// Se: the last coefficient.
    pub end: u8,
    /// Ah: zero, or the `low_bit` of the scan that this one refines.
    pub high_bit: u8,
    /// Al: the lowest bit that is coded.
    pub low_bit: u8,
}

impl ScanSpec {
    /// Creates a scan of all coefficients of these components. An encoder refuses more than four components.
    #[must_use]
    pub fn new(components: &[u8]) -> Self {
        Self {
            components: std::array::from_fn(|slot| components.get(slot).copied().unwrap_or(0)),
            count: u8::try_from(components.len()).unwrap_or(u8::MAX),
            start: 0,
            end: 63,
            high_bit: 0,
            low_bit: 0,
        }
    }

    /// Limits the scan to the spectral band of coefficients `start` to `end`.
    #[must_use]
    pub fn band(self, start: u8, end: u8) -> Self {
        Self { start, end, ..self }
    }

    /// Limits the scan to the bits below `high_bit` (all, if zero) down to `low_bit`.
    #[must_use]
    pub fn bits(self, high_bit: u8, low_bit: u8) -> Self {
        Self { high_bit, low_bit, ..self }
    }

    /// Makes it a JPEG-LS scan, which keeps NEAR in `start` and the interleave mode in `end`.
    #[must_use]
    pub fn jpeg_ls(self, near: u8, interleave: Interleave) -> Self {
        self.band(near, if self.count == 1 { 0 } else { interleave as u8 })
    }
}

/// The options of [JPEG-LS](crate::Mode::JpegLs). The defaults are lossless.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct JpegLsOptions {
    /// NEAR: the maximum error of a decoded sample, up to half the largest sample value.
    pub near: u8,
    /// The interleave mode. An interleaved scan has up to four components, and further ones go in later scans.
    pub interleave: Interleave,
    /// The coding parameters. If any is given, or above 12 bits, the stream states them all.
    pub presets: Presets,
    /// The parameters of the first scans, one set each, in place of `presets`.
    pub scan_presets: Vec<Presets>,
    /// A reversible transform, for RGB that is interleaved and coded without loss.
    pub color_transform: ColorTransform,
    /// The mapping tables that the stream holds. One that is selected has an entry for each sample
    /// value up to MAXVAL.
    pub mapping_tables: MappingTables,
    /// The mapping table ID that each component selects, or zero for none. The list may be shorter than the
    /// frame's.
    pub table_selectors: Vec<u8>,
}

/// Few enough rows to stream, and enough that strip boundaries and headers cost little.
const STRIP_ROWS: u32 = 128;

/// The options that only [TIFF](crate::Container::Tiff) has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct TiffOptions {
    /// Rows in a strip, if there are no tiles. It is rounded up to whole MCUs. Default: 128.
    pub strip_rows: u32,
    /// Give each component strips or tiles of its own.
    pub planar: bool,
    /// Write the tables once, in the `JPEGTables` field, rather than in each strip or tile. Default: true.
    pub shared_tables: bool,
    /// Store the pixels' alpha, or treat the first channel after the colours as alpha. The default colour space
    /// is then RGB, since few readers accept YCbCr with alpha.
    pub alpha: bool,
    /// The luma weights, reference range and siting of YCbCr or RGB. Most other readers assume the default.
    pub color_coding: ColorCoding,
    /// Write a big-endian file.
    pub big_endian: bool,
    /// Write `BigTIFF`, which is automatic for a first page of nearly 4 GB or more.
    pub big: bool,
    /// Leave the file open after this image, so that the next image becomes its next page.
    pub more_pages: bool,
}

impl Default for TiffOptions {
    fn default() -> Self {
        Self {
            strip_rows: STRIP_ROWS,
            planar: false,
            shared_tables: true,
            alpha: false,
            color_coding: ColorCoding::default(),
            big_endian: false,
            big: false,
            more_pages: false,
        }
    }
}
