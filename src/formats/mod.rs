//! The file formats, each behind [`ImageDecoder`] and [`ImageEncoder`].

mod container_decoder;
mod container_encoder;
mod decoders;
mod encoders;
mod image_decoder;
mod image_encoder;
mod info;
mod jpeg;
mod source_reader;
mod spiff;
mod target_size;
pub mod tiff;
mod tile_stream;
pub mod tiled;

pub use decoders::FormatDecoders;
pub use encoders::FormatEncoders;
pub use image_decoder::{DecodeJob, ImageDecoder, ImageView, OutputPass};
pub use image_encoder::{EncodeJob, EncodeRequest, ImageEncoder};
pub use info::{ComponentInfo, Info, JpegLsInfo, TileInfo};
pub use jpeg::write_metadata;
pub use spiff::{Finalizer, IndirectWriter, ProfileViolation, Usage};
pub use target_size::TargetSizeSearch;
