//! The public description of a stream's header.

use super::tiff::TiffInfo;
use crate::image::{ColorSpace, ColorTransform, Sampling, to_natural};
use crate::process::dct::CodedComponent;
use crate::syntax::extensions::Extensions;
use crate::syntax::jpegls::{Interleave, Presets};
use crate::syntax::{Entropy, Frame, Mode, Tables};

/// The properties of an image, as read from its header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The width in pixels.
    pub width: u32,
    /// The height in pixels.
    pub height: u32,
    /// The number of components.
    pub components: u8,
    /// Bits per sample.
    pub precision: u8,
    /// The colour space of the components, as stated by the stream or inferred from it.
    pub color_space: ColorSpace,
    /// The coding process.
    pub mode: Mode,
    /// The entropy coding.
    pub entropy: Entropy,
    /// Whether the frame is marked as baseline.
    pub baseline: bool,
    /// Whether the image has several scans, so that decoding keeps all of it in memory.
    pub several_scans: bool,
    /// The restart interval of the first scan in MCUs, or zero if it has none.
    pub restart_interval: u32,
    /// For JPEG-LS, how the first scan is coded.
    pub jpeg_ls: Option<JpegLsInfo>,
    /// Whether the image is hierarchical (T.81 Annex J). The process is then that of the first frame.
    pub hierarchical: bool,
    /// The number of [resolution levels](crate::DecodeOptions::level) in the hierarchy, tile pyramid or TIFF page.
    pub levels: u8,
    /// How many [pages](crate::Decoder::set_page) the file has: 1 unless it is TIFF.
    pub pages: u32,
    /// For a TIFF file, how the page is stored.
    pub tiff: Option<TiffInfo>,
    /// The T.84 extensions that the stream declares, or uses before its first scan.
    pub extensions: Extensions,
    /// For a T.84 tiled stream, how the tiles are stored. The process is then that of the first full-size tile.
    pub tiles: Option<TileInfo>,
}

/// The tiles of a T.84 stream. [`Extensions::tiling`] gives the kind of tiling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TileInfo {
    /// The number of tiles, over all levels.
    pub count: u32,
    /// The width and height of the first full-size tile. In a grid, only the last row and column differ.
    pub size: [u32; 2],
    /// Whether the file has a tile index, so that decoding a region reads only the tiles that it touches.
    pub indexed: bool,
}

impl Info {
    /// Describes an image from its frame header alone.
    pub(crate) fn of(frame: &Frame, color_space: ColorSpace) -> Option<Self> {
        Some(Self {
            width: frame.width,
            height: frame.height,
            components: u8::try_from(frame.components.len()).ok()?,
            precision: frame.precision,
            color_space,
            mode: frame.mode,
            entropy: frame.entropy,
            baseline: frame.baseline,
            several_scans: false,
            restart_interval: 0,
            jpeg_ls: None,
            hierarchical: false,
            levels: 1,
            pages: 1,
            tiff: None,
            tiles: None,
            extensions: Extensions::default(),
        })
    }
}

/// One component of the image in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ComponentInfo {
    /// The component identifier in the frame header.
    pub id: u8,
    /// The sampling factors.
    pub sampling: Sampling,
    /// The width in samples. A DCT frame has an eighth as many blocks, rounded up.
    pub width: u32,
    /// The height in samples.
    pub height: u32,
    /// The slot of its quantization table.
    pub quant_table: u8,
    /// That quantization table in row-major order, if the stream has defined it yet.
    pub quant_steps: Option<[u16; 64]>,
    /// The ID of the JPEG-LS mapping table that its scan selects, or zero before that scan or for none.
    pub mapping_table: u8,
}

/// How the first scan of a JPEG-LS stream is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JpegLsInfo {
    /// NEAR: the largest difference between a decoded sample and the original.
    pub near: u8,
    /// The interleave mode.
    pub interleave: Interleave,
    /// The coding parameters, with the defaults filled in.
    pub presets: Presets,
    /// The number of low bits that were dropped from each sample.
    pub point_transform: u8,
    /// The colour transform that the stream names. Decoding undoes it.
    pub color_transform: ColorTransform,
    /// The number of channels that its mapping tables produce, or zero if it selects none that can be
    /// applied. Three channels from one component are treated as RGB.
    pub mapped_channels: u8,
}

impl ComponentInfo {
    /// Describes a component. The table that its first scan used takes precedence over the one in `tables`.
    pub(crate) fn of(
        frame: &Frame,
        index: usize,
        tables: &Tables,
        coded: &[CodedComponent],
    ) -> Option<Self> {
        let component = frame.components.get(index)?;
        let (width, height) = frame.component_size(index);
        let used = coded.get(index).and_then(|coded| coded.quant_table.as_ref());
        let table = used.or(tables.quant(component.quant_table)).filter(|_| frame.mode.is_dct());
        Some(Self {
            id: component.id,
            sampling: component.sampling,
            width: u32::try_from(width).ok()?,
            height: u32::try_from(height).ok()?,
            quant_table: component.quant_table,
            quant_steps: table.map(to_natural),
            mapping_table: 0,
        })
    }
}
