//! The segments of the extensions (T.84 Annex B).

mod refinement;
mod scales;
mod tiling;
mod version;

pub use refinement::{read_frame_offset, read_scan_region, write_frame_offset, write_scan_region};
pub use scales::{ScaleCode, ScaleTable};
pub use tiling::{ComponentOffset, TilePlace, TiledImage, Tiling};
pub use version::{Extensions, Version};
