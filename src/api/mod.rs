//! The stable Rust API: short loops that move bytes between the application and the cores.

mod compose;
mod decoder;
mod edit;
mod encoder;
mod one_call;
mod rewrap;

mod transform;

pub use compose::{Collage, Tile, compose};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use one_call::{Picture, decode, encode};
pub use rewrap::{rewrap, rewrap_with_warnings};
pub use transform::{Transform, rewrite_tiff, transform};
