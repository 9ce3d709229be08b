//! The lossless processes (T.81 Annex H), and their differential forms (Annex J).
//!
//! Prediction works on whole rows of a component, and entropy coding on an MCU row. They exchange a row of
//! differences, modulo 2^16, in coding order.

mod arithmetic;
mod decoder;
mod encoder;
mod huffman_decoder;
mod huffman_encoder;
mod mcu;
mod rows;

pub use decoder::LosslessDecoder;
pub use encoder::LosslessEncoder;
