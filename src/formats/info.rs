//! What a stream's header says.

use super::tiff::TiffInfo;
use crate::image::{ColorSpace, ColorTransform, Sampling, to_natural};
use crate::process::dct::CodedComponent;
use crate::syntax::extensions::Extensions;
use crate::syntax::jpegls::{Interleave, Presets};
use crate::syntax::{Entropy, Frame, Mode, Tables};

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

/// How the first scan of a JPEG-LS stream is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JpegLsInfo {
    /// NEAR: the most by which a sample differs from the original.
    pub near: u8,
    /// How its components are ordered.
    pub interleave: Interleave,
    /// The coding parameters, with the defaults filled in.
    pub presets: Presets,
    /// The low bits that were dropped from each sample.
    pub point_transform: u8,
    /// The colour transform that the stream names. Decoding undoes it.
    pub color_transform: ColorTransform,
    /// The channels that its mapping tables give, or zero if it selects none that can be applied.
    /// Three from one component are taken for RGB.
    pub mapped_channels: u8,
}

impl ComponentInfo {
    /// Describes a component. The table that its first scan used outranks the one now in `tables`.
    pub(crate) fn of(
        frame: &Frame,
        index: usize,
        tables: &Tables,
        coded: &[CodedComponent],
    ) -> Option<Self> {
        let (component, (width, height)) =
            (frame.components.get(index)?, frame.component_size(index));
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
