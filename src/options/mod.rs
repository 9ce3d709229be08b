//! The option structs, their defaults and their ranges.

mod decode;
mod encode;
mod extensions;
pub mod ranges;
mod transform;

pub use decode::{DecodeOptions, default_format};
pub use encode::{Container, EncodeOptions, JpegLsOptions, ScanSpec, TiffOptions};
pub use extensions::{ExtensionOptions, Refinement};
pub use transform::{Edges, TransformOptions};

/// The settings that every stage of a job shares.
#[derive(Clone, Copy, Debug, Default)]
pub struct Context {
    pub limits: crate::limits::Limits,
    pub threads: crate::threads::Threads,
    pub simd: crate::dsp::simd::SimdLevel,
    /// Every warning is an error.
    pub strict: bool,
}
