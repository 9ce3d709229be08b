//! The colour space of a frame without a SPIFF or NITF header.

use crate::image::ColorSpace;
use crate::syntax::{Frame, Mode};

/// Infers a frame's colour space from JFIF, else Adobe's segment, else the component labels.
#[must_use]
pub fn implied_color_space(
    frame: &Frame,
    has_jfif: bool,
    adobe_transform: Option<u8>,
) -> ColorSpace {
    let spells_rgb = frame.components.iter().map(|component| component.id).eq(*b"RGB");
    match (frame.components.len(), has_jfif, adobe_transform) {
        (1, ..) => ColorSpace::Gray,
        (3, false, Some(0)) => ColorSpace::Rgb,
        // Colour conversion is lossy, so a lossless stream is assumed to use none.
        (3, false, None) if spells_rgb || !frame.mode.is_dct() => ColorSpace::Rgb,
        (3, ..) => ColorSpace::YCbCr,
        // A fourth component in JPEG-LS is more often alpha than black.
        (4, _, None) if frame.mode == Mode::JpegLs || frame.mode.is_bare() => ColorSpace::Unknown,
        (4, _, None | Some(0)) => ColorSpace::Cmyk,
        (4, ..) => ColorSpace::Ycck,
        _ => ColorSpace::Unknown,
    }
}
