//! Stream metadata: JFIF, Adobe, Exif, XMP, ICC, SPIFF and NITF segments, and the registry of T.86.

mod adobe;
mod exif;
pub mod handlers;
mod icc;
mod jfif;
pub mod nitf;
mod nitf_view;
mod offsets;
mod registry;
mod segment;
mod segments;
pub mod spiff;
mod spiff_view;

pub use adobe::Adobe;
pub use icc::{icc_chunks, icc_segments};
pub use jfif::{DensityUnit, Jfif};
pub use offsets::{Offsets, offset_field};
pub use registry::{LicensePlate, Profile, Register, Registration};
pub use segment::Segment;
pub use segments::{Metadata, implied_color_space};
