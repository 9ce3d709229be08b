//! The forms in which an encoder takes an image.

use crate::image::{ColorSpace, PixelFormat};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    /// Rows of pixels, to be turned into components of this colour space.
    Pixels(PixelFormat, ColorSpace),
    Planes,
    Coefficients,
}
