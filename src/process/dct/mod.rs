//! The sequential and progressive processes (T.81 Annexes F and G).
//!
//! Entropy coding and the transform share only a [`BlockPlane`](crate::image::BlockPlane). It holds
//! one MCU row if the frame has a single scan, and otherwise the whole component.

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

/// Returns the range of the samples on the spatial side of a frame's transform.
pub fn sample_range(frame: &Frame) -> SampleRange {
    match (frame.differential, frame.precision) {
        (false, precision) => SampleRange::unsigned(precision),
        // Differences of 8-bit samples need nine bits, so the 12-bit SIMD transform can handle them.
        (true, 8) => SampleRange { center: 0, min: -2048, max: 2047 },
        (true, _) => SampleRange::DIFFERENCES,
    }
}
