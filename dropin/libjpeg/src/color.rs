//! The values of `J_COLOR_SPACE`, and what the core calls them.

use std::ffi::c_int;

use panjpeg::{ColorSpace, PixelFormat};

pub const UNKNOWN: c_int = 0;
pub const GRAY: c_int = 1;
pub const RGB: c_int = 2;
pub const YCBCR: c_int = 3;
pub const CMYK: c_int = 4;
pub const YCCK: c_int = 5;
pub const RGB565: c_int = 16;

const STORED: [ColorSpace; 6] = {
    use ColorSpace::{Cmyk, Gray, Rgb, Unknown, YCbCr, Ycck};
    [Unknown, Gray, Rgb, YCbCr, Cmyk, Ycck]
};

/// What the value means for the components of a stream.
pub fn stored(space: c_int) -> ColorSpace {
    (0..)
        .zip(STORED)
        .find(|&(number, _)| number == space)
        .map_or(ColorSpace::Unknown, |found| found.1)
}

pub fn number(space: ColorSpace) -> c_int {
    (0..).zip(STORED).find(|&(_, stored)| stored == space).map_or(UNKNOWN, |found| found.0)
}

/// The layout, if the value is one of red, green and blue in whole samples.
pub fn rgb_format(space: c_int) -> Option<PixelFormat> {
    Some(match space {
        RGB | 6 => PixelFormat::Rgb,
        8 => PixelFormat::Bgr,
        7 | 12 => PixelFormat::Rgba,
        9 | 13 => PixelFormat::Bgra,
        10 | 14 => PixelFormat::Abgr,
        11 | 15 => PixelFormat::Argb,
        _ => return None,
    })
}

/// How many samples a pixel has, if the value says.
pub fn channels(space: c_int) -> Option<usize> {
    rgb_format(space).map(|format| format.channels(0)).or(stored(space).components())
}
