//! The sequential and progressive processes (T.81 Annexes F and G).
//!
//! Entropy coding and the transform meet only in a [`BlockPlane`](crate::image::BlockPlane), which holds
//! one MCU row of a frame that has a single scan, and all of any other.

mod arithmetic_bins;
mod arithmetic_decoder;
mod arithmetic_encoder;
mod decoder;
mod encoder;
mod forward_rows;
mod huffman_decoder;
mod huffman_encoder;
mod mcu;
pub mod parallel;
mod progression;
mod quantized;
mod rate;
mod render;
mod scan_writer;
mod smoothing;
mod variable_quantizer;

pub use decoder::{CodedComponent, DctDecoder};
pub use encoder::DctEncoder;
pub use progression::{Precisions, ScanKind};
pub use quantized::Quantized;
pub use render::{BlockView, DctRenderer};

use crate::dsp::dct::SampleRange;
use crate::syntax::Frame;

/// The values that the transform of a frame takes and gives.
pub fn sample_range(frame: &Frame) -> SampleRange {
    match (frame.differential, frame.precision) {
        (false, precision) => SampleRange::unsigned(precision),
        // These need only nine bits, so the vector transform of 12-bit samples serves them.
        (true, 8) => SampleRange { center: 0, min: -2048, max: 2047 },
        (true, _) => SampleRange::DIFFERENCES,
    }
}
