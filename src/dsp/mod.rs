//! Kernels on pixels and blocks.
//!
//! Each has a plain scalar form that defines its result, and one vector form, generic over the
//! instruction set, that must equal it on every input.

#![allow(
    clippy::cast_possible_truncation,
    clippy::cast_possible_wrap,
    clippy::cast_sign_loss,
    reason = "fixed-point arithmetic moves values between integer types"
)]
#![allow(
    clippy::inline_always,
    reason = "vector code must be inlined into the function that enables its instructions"
)]

pub mod color;
pub mod dct;
pub mod gradients;
pub mod masks;
pub mod predict;
pub mod resample;
pub mod reversible;
pub mod simd;
pub mod smooth;

pub use simd::SimdLevel;
