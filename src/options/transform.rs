//! The options in a lossless transform.

use super::EncodeOptions;
use crate::error::Result;
use crate::image::{Region, Turn};
use crate::metadata::{Parts, Selection};

/// How to handle partial MCUs at a right or bottom edge that a rotation or mirroring would move.
///
/// No stream can have a partial MCU at its left or top, so such an edge cannot be moved without loss.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edges {
    /// Fail with an error that names the edge.
    #[default]
    Refuse,
    /// Drop the partial MCUs.
    Trim,
    /// Leave them at the right or bottom, where they show as a misplaced strip. Nothing is lost, and the
    /// opposite flip restores the image.
    Keep,
}

/// The options of a lossless transform: rotate or mirror, then crop, then recode. The defaults change no pixel.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct TransformOptions {
    /// First apply the Exif orientation, and reset it to upright.
    pub upright: bool,
    /// The rotation or mirroring.
    pub turn: Turn,
    /// What becomes of partial MCUs that the turn would move.
    pub edges: Edges,
    /// The region to keep, in pixels of the turned image. Its top left corner must be on an MCU boundary.
    pub crop: Option<Region>,
    /// Extend an unaligned crop left and up to an MCU boundary, instead of refusing it.
    pub expand_crop: bool,
    /// Keep the luminance alone.
    pub gray: bool,
    /// Drop all metadata and attachments, except for `keep` and what signals the colour space.
    pub strip: bool,
    /// With `strip`, the parts that stay.
    pub keep: Parts,
    /// The parts to remove, as [`Selection`] does.
    pub drop: Parts,
    /// The source holds this file and nothing else. The transform then reads to its end, and carries any data
    /// after the image, and the other pages of a TIFF file if its first is selected.
    ///
    /// Otherwise it takes only the attachments that the metadata lists, so that further streams can follow.
    pub whole_file: bool,
    /// The level of a pyramid to start from. In a TIFF result, the smaller ones follow it.
    pub level: u8,
    /// From TIFF to TIFF, copy the strips or tiles of an image that needs no other change, rather than recode them.
    pub copy_tiles: bool,
    /// How to code the result. By default it has the source's process, with optimal Huffman tables.
    ///
    /// The quality, quantization tables, colour space, sampling and components are always the source's,
    /// and there is no point transform and no NEAR.
    pub coding: Option<EncodeOptions>,
}

impl TransformOptions {
    pub(crate) fn selection(&self) -> Selection {
        Selection { strip: self.strip, keep: self.keep, drop: self.drop }
    }

    /// Clones the options, or fails if out of memory.
    pub(crate) fn try_copy(&self) -> Result<Self> {
        Ok(Self { coding: self.coding.as_ref().map(EncodeOptions::try_copy).transpose()?, ..*self })
    }
}
