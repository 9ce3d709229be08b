//! The lossless processes (T.81 Annex H), and their differential forms (Annex J).
//!
//! Prediction works on whole rows of a component, and entropy coding on a row of MCUs. They meet in
//! a row of differences, modulo 2^16, that lie in the order in which they are coded.

mod arithmetic;
mod decoder;
mod encoder;
mod huffman_decoder;
mod huffman_encoder;
mod mcu;
mod rows;

pub use decoder::LosslessDecoder;
pub use encoder::LosslessEncoder;
