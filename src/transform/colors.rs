//! Preserves the colours of an image that moves into or out of a container.

use super::Geometry;
use crate::error::{Cause, Result};
use crate::image::{Block, ColorSpace};
use crate::pixels::{ColorCoding, Colors};

impl Geometry {
    /// Returns the colour description for the result, given the source container's. `is_contained`
    /// is whether the result has a container.
    ///
    /// Fails if the components would change their meaning.
    pub fn colors(&self, source: Option<Colors>, is_contained: bool) -> Result<Colors> {
        let space = self.color_space;
        let stored = source.unwrap_or(Colors { space, ..Colors::default() });
        let is_usual = ColorCoding { cosited: false, ..stored.coding } == ColorCoding::default();
        let count = self.frame.components.len();
        if !is_usual && (!is_contained || space != stored.space) {
            let what = "leaving behind the TIFF fields that give the range or the coefficients of these colours";
            return Err(Cause::Unsupported(what).into());
        }
        if !is_contained && space.components().is_some_and(|colors| colors < count) {
            let text = "moving alpha or other extra samples into a plain stream";
            return Err(Cause::Unsupported(text).into());
        }
        let inverted = is_contained && (stored.inverted || space == ColorSpace::Cmyk);
        let kept = if count > 1 { stored } else { Colors::default() };
        Ok(Colors { space, inverted, ..kept })
    }
}

/// Exchanges black and white in a block. Doing it twice restores the block.
///
/// The middle of the level-shifted range is -0.5, so the mean also moves by one level. That is 8 in
/// the DC coefficient, rounded to a multiple of its quantizer.
pub fn invert_block(block: &mut Block, dc_quantizer: u16) {
    let shift = i16::try_from((8 + dc_quantizer / 2) / dc_quantizer.max(1)).unwrap_or(0);
    block[0] = block[0].wrapping_add(shift);
    for coefficient in block {
        *coefficient = coefficient.wrapping_neg();
    }
}
