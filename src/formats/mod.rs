//! The file formats, each behind [`ImageDecoder`] and [`ImageEncoder`].

mod container_decoder;
mod container_encoder;
mod decode_job;
mod decoders;
mod encode_job;
mod encoders;
mod image_decoder;
mod image_encoder;
mod info;
mod jpeg;
mod source_reader;
mod spiff;
mod target_size;
pub mod tiff;
pub mod tiled;

pub use decode_job::DecodeJob;
pub use decoders::FormatDecoders;
pub use encode_job::EncodeJob;
pub use encoders::FormatEncoders;
pub use image_decoder::{ImageDecoder, ImageView, OutputPass};
pub use image_encoder::{EncodeRequest, ImageEncoder};
pub use info::{ComponentInfo, Info, JpegLsInfo, TileInfo};
pub use jpeg::write_metadata;
pub use spiff::{Finalizer, IndirectWriter, ProfileViolation, Usage};
pub use target_size::TargetSizeSearch;
