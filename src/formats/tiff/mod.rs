//! JPEG in TIFF: Compression 7 by TIFF Technical Note 2, and Compression 6 as real files use it.
//!
//! A directory is read into a [`TileSet`](crate::tiling::TileSet) and written from one. Nothing here
//! decodes or encodes a tile.

pub mod annotations;
mod catalog;
mod decoder;
mod encoder;
mod image;
mod index;
mod mask;
mod old_style;
mod photometry;
mod writer;

pub use catalog::{Catalog, Entry, Role, SlideImage};
pub use decoder::{TiffDecoder, read_image};
pub use encoder::{StreamEncoder, TiffEncoder};
pub use image::{Image, TiffInfo, read_tagged_tile_set, tagged_grid};
pub use index::Index;
pub use mask::{Mask, MaskLayout, pack_bits};
pub use photometry::allows_sampling;
pub use writer::{Entries, Writer};
