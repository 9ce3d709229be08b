//! What images are made of: geometry, samples, planes, blocks and pixel formats.

mod block;
mod buffers;
mod color_transform;
mod edit;
mod format;
mod geometry;
mod plane;
mod sample;
mod turn;

pub use block::{Block, BlockPlane, ZIGZAG, to_natural, to_zigzag};
pub use buffers::{PlaneMut, PlaneRef, Shape};
pub use color_transform::ColorTransform;
pub use edit::ImageEdit;
pub use format::{ColorSpace, PixelFormat, RgbLayout};
pub use geometry::{Region, Sampling, check_buffer};
pub use plane::{OVERHANG, Plane, PlaneShape};
pub use sample::{Sample, Wide, sample_bytes, widen};
pub use turn::Turn;

pub(crate) use sample::with_sample;
