//! The forms in which an encoder takes a picture.

use crate::image::{ColorSpace, PixelFormat};

/// The form in which the picture is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    /// Rows of pixels, to be turned into components of this colour space.
    Pixels(PixelFormat, ColorSpace),
    Planes,
    Coefficients,
}
