//! Encoding a picture and its reduced levels as grids of tiles, a row of tiles at a time.
mod parallel;
mod tile;
mod tile_row;
mod tile_set;

pub use tile_row::Stage;
pub use tile_set::TileSetEncoder;
