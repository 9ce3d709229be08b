//! The sequential and progressive processes (T.81 Annexes F and G).
//!
//! Entropy coding and the transform meet only in a [`BlockPlane`](crate::image::BlockPlane), which holds
//! one band of a frame that has a single scan, and all of any other.

mod arithmetic_bins;
mod arithmetic_decoder;
mod arithmetic_encoder;
mod decoder;
mod encoder;
mod huffman_decoder;
mod huffman_encoder;
mod mcu;
mod progression;
mod render;
mod smoothing;

pub use decoder::{CodedComponent, DctDecoder};
pub use encoder::DctEncoder;
pub use progression::{Precisions, ScanKind};
pub use render::{BlockView, DctRenderer};

use crate::dsp::dct::SampleRange;
use crate::syntax::Frame;

fn sample_range(frame: &Frame) -> SampleRange {
    if frame.differential {
        SampleRange::DIFFERENCES
    } else {
        SampleRange::unsigned(frame.precision)
    }
}
