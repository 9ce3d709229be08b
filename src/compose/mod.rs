//! Several frames into one picture: the hierarchical mode (T.81 Annex J), and grids of pieces.
//!
//! Nothing here reads or writes a stream. The decoder and the encoder each run a process over one
//! frame after another, and keep the same [`Hierarchy`] beside it, so their references agree.

mod hierarchy;
mod mosaic;
mod needs;
mod raster;
mod reference;

pub use hierarchy::{Hierarchy, expanded};
pub use mosaic::{
    Alpha, Assembly, ColorCoding, Colors, Converter, Grid, Headers, Mosaic, Place, Segments, cut,
    cut_blocks, halve, invert, paste, paste_blocks,
};
pub use needs::{Needs, Slots, filled_slots, used_slots};
pub use raster::{Filter, Raster, Size};
pub use reference::Reference;
