//! The options that use the extensions of T.84.

use crate::image::Region;
use crate::syntax::extensions::ScaleTable;

/// What selective refinement codes for only a region of the image (T.84 Annex D).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refinement {
    /// The hierarchical frames after the first. Requires several levels, or a lossless stage.
    Hierarchical,
    /// The later scans of a progressive frame.
    Progressive,
    /// All components but the first, so that the rest of the image is grey.
    Component,
}

/// The options that use the extensions of T.84. No other decoder reads a stream that has any.
///
/// A scale multiplies a block's AC quantization values by scale / 16. It is rounded to the nearest entry of the
/// [table](Self::scale_table) that leaves no value below 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExtensionOptions {
    /// Interleave components that have up to 20 data units in an MCU, rather than 10.
    pub large_mcus: bool,
    /// The scales that the next four options choose from.
    pub scale_table: ScaleTable,
    /// Scales from 1 to 255, in row-major order. They are stretched over the image, so there may be any number.
    /// With one for each 8 x 8 pixels, a subsampled block gets the smallest scale that it covers.
    pub scale_map: Vec<u8>,
    /// The number of scales in a row of `scale_map`.
    pub scale_map_columns: u32,
    /// A region that keeps the quality, while the rest gets [`background_scale`](Self::background_scale).
    pub region_of_interest: Option<Region>,
    /// The scale outside the region of interest, from 1 to 255. Default: 64, which quantizes four times as
    /// coarsely.
    pub background_scale: u8,
    /// The maximum file size in bytes, or zero for none. The scales rise as needed in one pass over the image
    /// (T.84 H.1.4), and beyond the largest scale coefficients are dropped. [`finish`](crate::Encoder::finish)
    /// fails if even that is not enough.
    pub byte_budget: u64,
    /// The kind of selective refinement and its region, which is expanded to whole MCUs.
    pub refinement: Option<(Refinement, Region)>,
    /// For [`Refinement::Progressive`], the number of scans that cover the whole image. Zero, the default,
    /// means all scans before the first that starts above coefficient 1 or refines another.
    pub whole_scans: u32,
    /// Put [tiles](crate::EncodeOptions::tile) in a SPIFF file with a tile index. Default: true. The file must
    /// stay under 4 GB, and SPIFF allows only precisions of 2, 4, 8, 12 and 16.
    pub tile_index: bool,
}

impl Default for ExtensionOptions {
    fn default() -> Self {
        Self {
            large_mcus: false,
            scale_table: ScaleTable::default(),
            scale_map: Vec::new(),
            scale_map_columns: 0,
            region_of_interest: None,
            background_scale: 64,
            byte_budget: 0,
            refinement: None,
            whole_scans: 0,
            tile_index: true,
        }
    }
}

impl ExtensionOptions {
    pub(crate) fn has_scales(&self) -> bool {
        !self.scale_map.is_empty() || self.region_of_interest.is_some() || self.byte_budget > 0
    }

    /// Returns the region that the later frames of a hierarchy cover.
    pub(crate) fn hierarchical_region(&self) -> Option<Region> {
        let (kind, region) = self.refinement?;
        (kind == Refinement::Hierarchical).then_some(region)
    }
}
