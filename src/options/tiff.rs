//! The options of TIFF.

use crate::pixels::ColorCoding;

/// Few enough rows to stream, and enough that the seams and the headers cost little.
const STRIP_ROWS: u32 = 128;

/// The choices that only [TIFF](crate::Container::Tiff) has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct TiffOptions {
    /// Rows in a strip, if there are no tiles. It is rounded up to whole MCUs. By default 128.
    pub strip_rows: u32,
    /// Give each component strips or tiles of its own.
    pub planar: bool,
    /// Write the tables once, in the `JPEGTables` field, rather than in each strip or tile. By default true.
    pub shared_tables: bool,
    /// Keep the alpha of the pixels, or take the first channel after the colours for alpha.
    /// Colours are then stored as RGB by default, since few readers take YCbCr with it.
    pub alpha: bool,
    /// How YCbCr or RGB components stand for colours. Most other readers assume the default.
    pub color_coding: ColorCoding,
    /// Write the most significant byte of each number first.
    pub big_endian: bool,
    /// Write `BigTIFF`. A first page of nearly 4 GB or more gets that anyway.
    pub big: bool,
    /// Leave the file open when this picture is finished, for the next that is started to be its next page.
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
