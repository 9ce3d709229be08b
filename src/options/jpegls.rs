//! The options of JPEG-LS.

use crate::image::ColorTransform;
use crate::syntax::jpegls::{Interleave, MappingTables, Presets};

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
