//! The choices in encoding.

use super::{ExtensionOptions, JpegLsOptions, TiffOptions};
use crate::error::Result;
use crate::image::{ColorSpace, PixelFormat, Sampling, Shape};
use crate::limits::{Budget, Limits};
use crate::metadata::Profile;
use crate::metadata::spiff::Spiff;
use crate::process::Restart;
use crate::syntax::jpegls::{Interleave, MappingTables};
use crate::syntax::{Component, Conditioning, Mode};

/// What the coded picture is wrapped in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// Nothing: the output is one stream.
    #[default]
    None,
    /// A TIFF file, with a sequential or lossless stream for each strip or tile (TIFF Technical Note 2).
    Tiff,
}

/// How a picture is to be coded. The defaults give the bytes of libjpeg-turbo's defaults.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct EncodeOptions {
    /// The coding process.
    pub mode: Mode,
    /// From 1 to 100, on libjpeg's scale. It scales the tables of T.81 K.1, to steps of at most 255.
    pub quality: u8,
    /// A target size, or zero. The quality is then the highest at which the file has at most so many bytes.
    /// The encoder keeps the whole picture, and encodes it about seven times.
    pub max_bytes: u64,
    /// Quantization steps from 1 to 32767, row by row, that replace the table in a slot and are not scaled.
    ///
    /// Luminance uses slot 0 and chrominance slot 1, unless `components` says otherwise.
    pub quant_tables: [Option<[u16; 64]>; 4],
    /// The colour space to store. By default RGB pixels become YCbCr, and other formats stay as they are.
    pub color_space: Option<ColorSpace>,
    /// The sampling factors of luminance (and of black), with chrominance at 1 x 1. By default 2 x 2 for a DCT, and otherwise 1 x 1.
    pub sampling: Option<Sampling>,
    /// The label, sampling factors and table of each component, if the defaults will not do.
    pub components: Vec<Component>,
    /// Build Huffman tables for this picture instead of using those of T.81 K.3. It is implied where
    /// those cannot serve: for progressive and lossless streams, and for more than 8 bits.
    pub optimize: bool,
    /// Mark a sequential frame as extended (SOF1) even if it could be baseline.
    pub extended: bool,
    /// Use arithmetic coding in place of Huffman codes. The stream is smaller, and many decoders refuse it.
    pub arithmetic: bool,
    /// The conditioning of arithmetic coding. Luminance uses slot 0 and chrominance slot 1.
    pub conditioning: [Conditioning; 4],
    /// For [`Mode::Lossless`]: how a sample is predicted, from 1 to 7 (T.81 Table H.1).
    pub predictor: u8,
    /// For a mode without a DCT, or a lossless stage: how many low bits of each sample are dropped. Less than the precision.
    pub point_transform: u8,
    /// How often to write restart markers. In [`Mode::Lossless`] it must come to whole rows of MCUs.
    pub restart: Restart,
    /// The scans, if the defaults will not do.
    pub scans: Vec<ScanSpec>,
    /// The choices for JPEG-LS.
    pub jpeg_ls: JpegLsOptions,
    /// Give the height in a DNL segment after the first scan (T.81 B.2.5), which many decoders refuse.
    ///
    /// The shape's height may then be zero: the picture has the rows that are given before `finish`.
    pub height_follows: bool,
    /// Leave out the tables that [`start_tables`](crate::Encoder::start_tables) writes for the same
    /// options (T.81 B.4). Huffman tables that are built for the picture stay in it.
    pub abbreviated: bool,
    /// Resolutions, from 1 to 17. More than one makes the stream hierarchical (T.81 Annex J), as do the
    /// next two options. Few other decoders read that, and the encoder keeps the whole picture for it.
    ///
    /// In TIFF or with tiles, the levels after the first are reduced images instead, each of half the size, up to 32 in all.
    pub levels: u8,
    /// End with lossless frames of what the others have missed, by default in RGB and not subsampled.
    ///
    /// After DCT frames, only a decoder with the same inverse transform gets the very samples back. There
    /// the point transform applies to this stage, and bounds the error; after lossless frames, to those.
    pub lossless_stage: bool,
    /// Give each component frames of its own. A progressive hierarchy of more than four always does.
    pub separate_frames: bool,
    /// The profile that the file must meet: see [`set_profile`](Self::set_profile).
    pub profile: Option<&'static Profile>,
    /// What the picture is wrapped in.
    pub container: Container,
    /// The width and height of a tile, or zeros for none. In TIFF they are multiples of 16.
    ///
    /// Without a container they are multiples of 8 times the largest sampling factors, and the stream has
    /// the tiles of T.84, which no other decoder reads. Its sides may then pass 65535.
    pub tile: [u32; 2],
    /// The choices for TIFF.
    pub tiff: TiffOptions,
    /// The choices that use the extensions of T.84.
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
    /// A clone that fails where memory is refused.
    pub(crate) fn try_copy(&self) -> Result<Self> {
        fn copy<T: Copy>(items: &[T]) -> Result<Vec<T>> {
            let mut copy = Vec::new();
            Budget::new(Limits::NONE).extend(&mut copy, items).map(|()| copy)
        }
        let mut jpeg_ls = JpegLsOptions {
            scan_presets: copy(&self.jpeg_ls.scan_presets)?,
            table_selectors: copy(&self.jpeg_ls.table_selectors)?,
            mapping_tables: MappingTables::default(),
            ..self.jpeg_ls
        };
        for table in self.jpeg_ls.mapping_tables.iter() {
            jpeg_ls.mapping_tables.define(table, &mut Budget::new(Limits::NONE))?;
        }
        let scale_map = copy(&self.extensions.scale_map)?;
        Ok(Self {
            components: copy(&self.components)?,
            scans: copy(&self.scans)?,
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

    /// Whether the stream has the tiles of T.84.
    pub(crate) fn is_tiled(&self) -> bool {
        self.container == Container::None && self.tile != [0, 0]
    }

    /// Whether samples are lost anyway, so that converting and subsampling colours is the default.
    pub(crate) fn is_lossy(&self) -> bool {
        self.mode.is_dct() && !self.lossless_stage
    }

    /// Demands a profile, and chooses a process, colours and restart markers that meet it.
    ///
    /// Later changes may choose others. An encoder refuses to finish a file that is outside the profile.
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

    /// The colour space that a picture of this shape is stored in.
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

    /// How many channels are stored beyond those of the colour space. Only TIFF has any.
    pub(crate) fn extra_samples(&self, shape: Shape) -> usize {
        match (self.container, shape.format, self.stored_color_space(shape).components()) {
            (Container::Tiff, PixelFormat::Components, Some(colors)) => {
                usize::from(shape.channels).saturating_sub(colors)
            }
            _ => self.keeps_alpha(shape).into(),
        }
    }

    /// Whether the pixel format has alpha, and that is stored.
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
    /// The components' positions in the frame, in rising order. The first `count` are used.
    pub components: [u8; 4],
    /// How many components the scan has, from 1 to 4.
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
    /// A scan that codes all of these components. With more than four, an encoder refuses it.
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

    /// The same scan, of coefficients `start` to `end` alone.
    #[must_use]
    pub fn band(self, start: u8, end: u8) -> Self {
        Self { start, end, ..self }
    }

    /// The same scan, of the bits below `high_bit` (or all, for zero) down to `low_bit`.
    #[must_use]
    pub fn bits(self, high_bit: u8, low_bit: u8) -> Self {
        Self { high_bit, low_bit, ..self }
    }

    /// The same scan as a JPEG-LS one, which keeps NEAR in `start` and its interleave mode in `end`.
    #[must_use]
    pub fn jpeg_ls(self, near: u8, interleave: Interleave) -> Self {
        self.band(near, if self.count == 1 { 0 } else { interleave as u8 })
    }
}
