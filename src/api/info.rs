//! What a stream's header says.

use super::JpegLsInfo;
use crate::container::tiff::TiffInfo;
use crate::image::{ColorSpace, PixelFormat, Sampling};
use crate::syntax::extensions::Extensions;
use crate::syntax::{Entropy, Frame, Mode};

/// The picture in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// The number of components.
    pub components: u8,
    /// Bits in a sample.
    pub precision: u8,
    /// What the components mean, as far as the stream tells.
    pub color_space: ColorSpace,
    /// How the samples are modelled.
    pub mode: Mode,
    /// How the symbols are coded.
    pub entropy: Entropy,
    /// Whether the frame is marked as baseline.
    pub baseline: bool,
    /// Whether the picture comes in several scans, so that decoding it keeps all of it in memory.
    pub several_scans: bool,
    /// MCUs between the restart markers of the first scan, or zero.
    pub restart_interval: u32,
    /// For JPEG-LS, how the first scan is coded.
    pub jpeg_ls: Option<JpegLsInfo>,
    /// Whether the picture is built from frames (T.81 Annex J). The process is then that of the first.
    pub hierarchical: bool,
    /// How many resolutions [can be had](crate::DecodeOptions::level): those of a hierarchy, a pyramid of tiles or a TIFF page.
    pub levels: u8,
    /// How many [pages](crate::Decoder::set_page) the file has: 1 unless it is TIFF.
    pub pages: u32,
    /// For a TIFF file, how the page is stored.
    pub tiff: Option<TiffInfo>,
    /// The extensions of T.84 that the stream declares, or shows before its first scan.
    pub extensions: Extensions,
    /// For a stream with the tiles of T.84, how they are stored. The process is then that of the first of full size.
    pub tiles: Option<TileInfo>,
}

/// The tiles of a stream. [`Extensions::tiling`] says how they make its picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TileInfo {
    /// How many there are, at all levels.
    pub count: u32,
    /// The width and height of the first of full size, which in a grid all but the last ones have.
    pub size: [u32; 2],
    /// Whether an index says where they lie, so that a region costs only the tiles that it touches.
    pub indexed: bool,
}

impl Info {
    /// What a frame header says, for a picture that is nothing more.
    pub(super) fn of(frame: &Frame, color_space: ColorSpace) -> Option<Self> {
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

/// The format that shows all of a picture in this colour space.
pub(super) fn natural_format(color_space: ColorSpace) -> PixelFormat {
    match color_space.components() {
        Some(1) => PixelFormat::Gray,
        Some(3) => PixelFormat::Rgb,
        Some(_) => PixelFormat::Cmyk,
        None => PixelFormat::Components,
    }
}

/// One component of the picture in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ComponentInfo {
    /// Its label.
    pub id: u8,
    /// Its sampling factors.
    pub sampling: Sampling,
    /// Samples in a row. A DCT frame has an eighth as many blocks, rounded up.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// The slot of its quantization table.
    pub quant_table: u8,
    /// That table row by row, if the stream has given it yet.
    pub quant_steps: Option<[u16; 64]>,
    /// The number of the JPEG-LS mapping table that its scan selects, once that is reached, or zero.
    pub mapping_table: u8,
}
