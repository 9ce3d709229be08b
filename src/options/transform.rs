//! The choices in a lossless transform.

use super::EncodeOptions;
use crate::image::{Region, Turn};

/// What becomes of a right or bottom edge that a turn would move, if it ends within an MCU.
///
/// No stream can have a partial MCU at its left or top, so such an edge cannot be moved without loss.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edges {
    /// The transform fails, and says which edge is in the way.
    #[default]
    Refuse,
    /// The edge is dropped, which is less than one MCU.
    Trim,
    /// The edge stays at the right or the bottom, where it shows as a strip that is out of place.
    /// Nothing is lost, and the opposite flip puts it right.
    Keep,
}

/// What a transform does: it turns the picture, crops it, and codes it anew. The defaults change no pixel.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct TransformOptions {
    /// First turn the picture upright by its Exif orientation, and reset that.
    pub upright: bool,
    /// The rotation or reflection.
    pub turn: Turn,
    /// What becomes of partial MCUs that the turn would move.
    pub edges: Edges,
    /// The part of the turned picture to keep. Its top left corner must be that of an MCU.
    pub crop: Option<Region>,
    /// Move a crop's corner left and up to that of an MCU, instead of refusing it.
    pub expand_crop: bool,
    /// Keep the luminance alone.
    pub gray: bool,
    /// Leave out all metadata, except what says which colours the components are.
    pub strip: bool,
    /// How to code the result. By default it has the source's process, with optimal Huffman tables.
    ///
    /// The quality, quantization tables, colour space, sampling and components are always the source's,
    /// and there is no point transform and no NEAR.
    pub coding: Option<EncodeOptions>,
}
