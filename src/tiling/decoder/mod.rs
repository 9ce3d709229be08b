//! Decodes an image or a region from a grid of tiles, one row of tiles at a time.
//!
//! Each step requests one stream's bytes, or decodes one tile. Tiles outside the region are never read.
mod parallel;
mod streams;
mod tile;
mod tile_set;

pub use tile_set::TileSetDecoder;
