//! The tiled streams of T.84 Annex E: simple, pyramidal and composite.
mod catalog;
mod composite;
mod encoder;
mod needs;
mod placement;
mod reader;
mod tile_header;

pub use composite::CompositeDecoder;
pub use encoder::TiledEncoder;
pub use needs::TileRequirements;
pub use reader::TiledDecoder;
