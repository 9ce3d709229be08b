//! The discrete cosine transform with quantization, in both directions (T.81 A.3).
//!
//! Both are two passes of products with a matrix of integers, rounded after each pass.

mod factored;
mod forward;
mod inverse;
mod inverse_vector;
pub mod order;
pub mod turn;
pub mod weights;
mod wrapping;

pub use forward::ForwardDct;
pub use inverse::InverseDct;

/// The DCT algorithm. `Fast` and `Float` exist for libjpeg callers that request them, and are no faster.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Accurate,
    /// Factored, in 16-bit integers.
    Fast,
    /// Factored, in single-precision floating point.
    Float,
}

/// The values that the samples of a frame can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleRange {
    /// The level shift (A.3.1).
    pub center: i16,
    pub min: i16,
    pub max: i16,
}

impl SampleRange {
    /// The differences of a hierarchical frame, which have no level shift (J.1.3.1).
    pub const DIFFERENCES: Self = Self { center: 0, min: i16::MIN, max: i16::MAX };

    /// Samples of 8 or 12 bits.
    pub fn unsigned(precision: u8) -> Self {
        Self { center: 1 << (precision - 1), min: 0, max: (1 << precision) - 1 }
    }
}
