//! Several frames into one picture: the hierarchical mode (T.81 Annex J).
//!
//! Nothing here reads or writes a stream. The decoder and the encoder each run a process over one
//! frame after another, and keep the same [`Hierarchy`] beside it, so their references agree.

mod hierarchy;
mod raster;
mod reference;

pub use hierarchy::Hierarchy;
pub use raster::{Filter, Raster, Size};
pub use reference::Reference;
