//! Turning and cropping a frame without loss, by moving its data units.
//!
//! A [`Geometry`] says where each data unit of the new frame comes from. It then fills an encoder's
//! MCU row at a time, so the new frame is never in memory as a whole.

mod colors;
mod data_units;
mod geometry;

pub use colors::invert_block;
pub use geometry::{Geometry, Request};
