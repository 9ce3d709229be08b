//! The stable Rust API: short loops that move bytes between the application and the cores.

mod access;
mod buffers;
mod collage;
mod decode_options;
mod decoder;
mod encode_options;
mod encoder;
mod extensions;
mod fitting;
mod info;
mod io;
mod jpegls;
mod one_call;
mod planning;
mod tiff;
mod transform;
mod transform_options;
mod wrapping;

pub use buffers::{PlaneMut, PlaneRef, Shape};
pub use collage::{Collage, Tile, compose};
pub use decode_options::DecodeOptions;
pub use decoder::{Decoder, Handler, Subject};
pub use encode_options::{Container, EncodeOptions, ScanSpec};
pub use encoder::Encoder;
pub use extensions::{ExtensionOptions, Refinement};
pub use info::{ComponentInfo, Info, TileInfo};
pub use io::{Notice, Seekable, Sink, Source};
pub use jpegls::{JpegLsInfo, JpegLsOptions};
pub use one_call::{Picture, decode, encode};
pub use planning::fill_plan;
pub use tiff::rewrite_tiff;
pub use transform::{Transform, transform};
pub use transform_options::{Edges, TransformOptions};
pub use wrapping::rewrap;
