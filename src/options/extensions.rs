//! The options that use the extensions of T.84.

use crate::image::Region;
use crate::syntax::extensions::ScaleTable;

/// What only a region of the picture gets (T.84 Annex D).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refinement {
    /// The frames of a hierarchy after its first. It takes several levels, or a lossless stage.
    Hierarchical,
    /// The later scans of a progressive frame.
    Progressive,
    /// All components but the first, so that the rest of the picture is grey.
    Component,
}

/// The choices that use the extensions of T.84. No other decoder reads a stream that has any.
///
/// A scale counts in sixteenths, and multiplies the steps of a block's AC coefficients. It becomes the
/// nearest in the [table](Self::scale_table) that makes no step less than 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExtensionOptions {
    /// Interleave components that have up to 20 data units in an MCU, rather than 10.
    pub large_mcus: bool,
    /// The scales that the next four options choose from.
    pub scale_table: ScaleTable,
    /// Scales from 1 to 255, row by row. They are stretched over the picture, so there may be any number.
    /// With one for each 8 x 8 pixels, a subsampled block gets the finest of those that it covers.
    pub scale_map: Vec<u8>,
    /// How many scales a row of that map has.
    pub scale_map_columns: u32,
    /// A region that keeps the quality, while the rest gets [`background_scale`](Self::background_scale).
    pub region_of_interest: Option<Region>,
    /// By default 64, which makes the steps four times as large.
    pub background_scale: u8,
    /// The most bytes that the file may have, or zero. The scales rise as far as that takes, in one pass
    /// over the picture (T.84 H.1.4), and past the last of them coefficients are left out.
    /// [`finish`](crate::Encoder::finish) fails if even that is not enough.
    pub byte_budget: u64,
    /// What only a region gets, and the region. It grows to whole MCUs.
    pub refinement: Option<(Refinement, Region)>,
    /// For [`Refinement::Progressive`], how many scans cover the whole picture.
    /// Zero, the default, takes those before the first that starts above coefficient 1 or refines another.
    pub whole_scans: u32,
    /// Put [tiles](EncodeOptions::tile) in a SPIFF file that says where each lies, which is the default.
    /// The file must stay under 4 GB, and SPIFF takes only precisions of 2, 4, 8, 12 and 16.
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

    /// The region that the later frames of a hierarchy cover.
    pub(crate) fn hierarchical_region(&self) -> Option<Region> {
        self.refinement.filter(|own| own.0 == Refinement::Hierarchical).map(|own| own.1)
    }
}
