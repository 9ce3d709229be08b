//! What the segments of T.84 have said so far.

use arrayvec::ArrayVec;

use super::tiles::Layout;
use super::version::Versions;
use crate::image::Region;
use crate::syntax::extensions::{ComponentOffset, TilePlace};

/// A segment that waits for the header that it applies to.
#[derive(Clone, Copy)]
pub struct Pending<T> {
    /// What it says, if it could be read.
    pub content: Option<T>,
    pub offset: u64,
}

/// What the markers of T.84 so far have set up.
#[derive(Default)]
pub struct ExtensionState {
    pub versions: Versions,
    pub frame_offset: Option<Pending<[u32; 2]>>,
    pub region: Option<Pending<Region>>,
    /// A DQS segment after a scan, which only a frame may follow.
    pub late_scales: Option<u64>,
    /// Whether there has been a DTI or a DTT segment.
    pub is_tiled: bool,
    /// Without one, tiles are checked only by themselves.
    pub layout: Option<Layout>,
    pub tiles: u64,
    pub tile: Option<Pending<TilePlace>>,
    /// Those of the present tile, with their offsets.
    pub registrations: ArrayVec<(ComponentOffset, u64), 256>,
    /// The first table or miscellaneous segment since DTI, DTT or a scan.
    pub loose_table: Option<(u8, u64)>,
}
