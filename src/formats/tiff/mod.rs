//! JPEG in TIFF: Compression 7 by TIFF Technical Note 2, and Compression 6 as real files use it.
//!
//! A directory is read into a [`TileSet`](crate::tiling::TileSet) and written from one. Nothing here
//! decodes or encodes a tile.

mod annotations;
mod catalog;
mod decoder;
pub mod directory;
mod encoder;
mod image;
mod index;
mod old_style;
mod photometry;
pub mod tag;
mod writer;

pub use catalog::Catalog;
pub use decoder::{TiffDecoder, read_image};
pub use encoder::TiffEncoder;
pub use image::{Image, TiffInfo, read_tagged_tile_set};
pub use index::Index;
pub use photometry::allows_sampling;
pub use writer::Writer;
