//! One stream of T.81 or T.87 in a file of its own, with any SPIFF header.
mod decoder;
mod departures;
mod encoder;

pub use decoder::JpegDecoder;
pub use encoder::{JpegEncoder, write_metadata};
