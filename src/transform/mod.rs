//! Rotates, mirrors and crops a frame without loss, by moving its data units.
//!
//! A [`Geometry`] maps each data unit of the new frame to its source. It fills the encoder one MCU
//! row at a time, so the new frame is never in memory as a whole.

mod colors;
mod data_units;
mod geometry;

pub use colors::invert_block;
pub use geometry::{Geometry, Request};
