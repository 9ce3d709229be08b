//! Decoding a picture or a region from a grid of tiles, a row of tiles at a time.
//!
//! A step asks for one stream's bytes, or runs one tile. No tile outside the region is asked for.
mod blocks;
mod dng_reshape;
mod locator;
mod parallel;
mod streams;
mod tile;
mod tile_set;

pub use tile::Job;
pub use tile_set::TileSetDecoder;
