//! What a caller can choose: the option structs, their defaults and their ranges.
mod decode;
mod encode;
mod transform;

pub use context::Context;
pub use decode::{DecodeOptions, natural_format};
pub use encode::{Container, EncodeOptions, ScanSpec};
pub use extensions::{ExtensionOptions, Refinement};
pub use jpegls::JpegLsOptions;
pub use tiff::TiffOptions;
pub use transform::{Edges, TransformOptions};

mod context;
mod extensions;
mod jpegls;
pub mod ranges;
mod tiff;
