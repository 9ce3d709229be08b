//! The values of `J_COLOR_SPACE`, and their equivalents in the core.

use std::ffi::c_int;

use panjpeg::{ColorSpace, PixelFormat};

pub const UNKNOWN: c_int = 0;
pub const GRAY: c_int = 1;
pub const RGB: c_int = 2;
pub const YCBCR: c_int = 3;
pub const CMYK: c_int = 4;
pub const YCCK: c_int = 5;
pub const RGB565: c_int = 16;

/// A pixel of up to four channels. Unused channels are zero.
pub type Color = [i32; 4];

const STORED: [ColorSpace; 6] = {
    use ColorSpace::{Cmyk, Gray, Rgb, Unknown, YCbCr, Ycck};
    [Unknown, Gray, Rgb, YCbCr, Cmyk, Ycck]
};

/// Converts `space` to the colour space of a frame's components.
pub fn stored(space: c_int) -> ColorSpace {
    usize::try_from(space).ok().and_then(|index| STORED.get(index).copied()).unwrap_or(STORED[0])
}

pub fn number(space: ColorSpace) -> c_int {
    (0..).zip(STORED).find(|&(_, stored)| stored == space).map_or(UNKNOWN, |found| found.0)
}

/// Returns the pixel format if `space` is an RGB layout other than RGB565.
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

/// Returns the samples per pixel, if `space` fixes that number.
pub fn channels(space: c_int) -> Option<usize> {
    rgb_format(space).map(|format| format.channels(0)).or(stored(space).components())
}

/// Returns whether a frame in this colour space may have `count` components.
pub fn allows_components(space: c_int, count: usize) -> bool {
    stored(space).components().is_none_or(|required| required == count)
}
