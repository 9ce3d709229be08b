//! Images that are a grid of separately coded tiles or strips, in any container.
mod assembly;
mod copy;
mod decoder;
mod encoder;
mod framing;
mod grid;
mod tile_set;

pub use decoder::TileSetDecoder;
pub use encoder::{Stage, TileSetEncoder};
pub use framing::Headers;
pub use grid::Grid;
pub use tile_set::TileSet;
