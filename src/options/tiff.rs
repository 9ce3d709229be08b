//! The options of TIFF.

use crate::pixels::ColorCoding;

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
