//! Keeping the colours of a picture that moves into or out of a container.

use super::Geometry;
use crate::error::{Cause, Result};
use crate::image::{Block, ColorSpace};
use crate::pixels::{ColorCoding, Colors};

impl Geometry {
    /// What a container is to say of the result's components, given what one said of the source's.
    ///
    /// It fails if they would mean something else in the result.
    pub fn colors(&self, source: Option<Colors>, is_contained: bool) -> Result<Colors> {
        let space = self.color_space;
        let own = source.unwrap_or(Colors { space, ..Colors::default() });
        let is_usual = ColorCoding { cosited: false, ..own.coding } == ColorCoding::default();
        let count = self.frame.components.len();
        if !is_usual && (!is_contained || space != own.space) {
            let what = "leaving behind the TIFF fields that give the range or the coefficients of these colours";
            return Err(Cause::Unsupported(what).into());
        }
        if !is_contained && space.components().is_some_and(|colors| colors < count) {
            return Err(Cause::Unsupported(
                "moving alpha or other extra samples into a plain stream",
            )
            .into());
        }
        let inverted = is_contained && (own.inverted || space == ColorSpace::Cmyk);
        let kept = if count > 1 { own } else { Colors::default() };
        Ok(Colors { space, inverted, ..kept })
    }
}

/// Exchanges black and white in a block whose DC has this step. Doing it twice gives the block back.
///
/// The middle of the samples' range lies half a level below zero, so the mean moves by one level, or 8
/// in DC, as nearly as the step allows.
pub fn invert_block(block: &mut Block, dc_step: u16) {
    let simd = i16::try_from((8 + dc_step / 2) / dc_step.max(1)).unwrap_or(0);
    block[0] = block[0].wrapping_add(simd);
    for coefficient in block {
        *coefficient = coefficient.wrapping_neg();
    }
}
