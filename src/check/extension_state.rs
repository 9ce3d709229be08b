//! The checker's state for the extension segments of T.84.

use arrayvec::ArrayVec;

use super::tiles::Layout;
use super::version::Versions;
use crate::image::Region;
use crate::syntax::extensions::{ComponentOffset, TilePlace};

/// A segment that waits for the header that it applies to.
#[derive(Clone, Copy)]
pub struct Pending<T> {
    /// The parsed segment, or `None` if it was malformed.
    pub content: Option<T>,
    pub offset: u64,
}

#[derive(Default)]
pub struct ExtensionState {
    pub versions: Versions,
    pub frame_offset: Option<Pending<[u32; 2]>>,
    pub region: Option<Pending<Region>>,
    /// The offset of a DQS segment after a scan. A frame header must come before the next scan.
    pub late_scales: Option<u64>,
    /// Whether there has been a DTI or a DTT segment.
    pub is_tiled: bool,
    /// `None` if DTI or a tile was malformed. Tiles are then not checked against each other.
    pub layout: Option<Layout>,
    pub tiles: u64,
    pub tile: Option<Pending<TilePlace>>,
    /// The DCR segments of the current tile, with their offsets.
    pub registrations: ArrayVec<(ComponentOffset, u64), 256>,
    /// The first table or miscellaneous segment since DTI, DTT or a scan.
    pub loose_table: Option<(u8, u64)>,
}
