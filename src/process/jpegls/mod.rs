//! JPEG-LS (T.87): lossless and near-lossless coding by context modelling and Golomb codes.
//!
//! An MCU is one line of each component, or several in line-interleaved mode. Lines are held as 16-bit samples,
//! so one coder serves every precision.

#![allow(
    clippy::cast_possible_truncation,
    clippy::cast_possible_wrap,
    clippy::cast_sign_loss,
    reason = "samples are stored in 16 bits and worked on in 32, within the ranges of T.87 A.2.1"
)]

mod code_queue;
mod coder;
mod decode_line;
mod decoder;
mod encode_line;
mod encoder;
mod line_buffer;
mod model;
pub mod parallel;
mod scan_encoder;

pub use decoder::JpegLsDecoder;
pub use encoder::JpegLsEncoder;
