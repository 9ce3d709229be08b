//! The options of JPEG-LS.

use crate::image::ColorTransform;
use crate::syntax::jpegls::{Interleave, MappingTables, Presets};

/// The choices that only [JPEG-LS](crate::Mode::JpegLs) has. The defaults lose nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct JpegLsOptions {
    /// NEAR: the most by which a decoded sample may differ, up to half the greatest sample.
    pub near: u8,
    /// How the components are ordered. An interleaved scan takes up to four, and the next scan the next.
    pub interleave: Interleave,
    /// The coding parameters. If any is given, or above 12 bits, the stream states them all.
    pub presets: Presets,
    /// The parameters of the first so many scans, in place of `presets`.
    pub scan_presets: Vec<Presets>,
    /// A reversible transform, for RGB that is interleaved and coded without loss.
    pub color_transform: ColorTransform,
    /// The mapping tables that the stream holds. One that is selected has an entry for each sample
    /// value up to MAXVAL.
    pub mapping_tables: MappingTables,
    /// For each of the first so many components, the number of the table that it selects, or zero.
    pub table_selectors: Vec<u8>,
}
