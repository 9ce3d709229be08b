//! Encodes an image and its reduced levels as grids of tiles, one row of tiles at a time.
mod tile;
mod tile_row;
mod tile_set;

pub use tile_row::Stage;
pub use tile_set::TileSetEncoder;
