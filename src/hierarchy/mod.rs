//! Builds one image from several frames: the hierarchical mode (T.81 Annex J).
//!
//! Nothing here reads or writes a stream. The decoder and the encoder each run a process over one
//! frame after another, and keep the same [`Hierarchy`] beside it, so their references agree.

mod raster;
mod reference;
mod references;

pub use raster::{Filter, Raster};
pub use references::{Hierarchy, expanded};
