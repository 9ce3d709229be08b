//! The settings that every stage of a job shares.

use crate::dsp::simd::SimdLevel;
use crate::limits::Limits;
use crate::threads::Threads;

/// What a handle is allowed to use, and how it treats faults.
#[derive(Clone, Copy, Debug, Default)]
pub struct Context {
    pub limits: Limits,
    pub threads: Threads,
    pub simd: SimdLevel,
    /// Every warning is an error.
    pub strict: bool,
}
