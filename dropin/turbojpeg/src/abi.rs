//! The API's structs and enumerations, and their equivalents in the core.

use std::ffi::{c_int, c_short, c_void};

use panjpeg::internal::{Cause, Frame, in_range};
use panjpeg::{ColorSpace, Error, PixelFormat, Region, Result, Sampling};

/// Makes the error for a bad argument.
pub fn invalid(reason: &'static str) -> Error {
    Cause::Argument(reason).into()
}

/// Checks that an argument is at least `min`, and converts it to an unsigned type.
pub fn at_least<T: TryFrom<c_int>>(min: u8, name: &'static str, value: c_int) -> Result<T> {
    let value = in_range(name, value, min.into(), c_int::MAX.into())?;
    T::try_from(value).map_err(|_| invalid("a number is too large"))
}

/// Checks that a width and a height are positive.
pub fn size(width: c_int, height: c_int) -> Result<[u32; 2]> {
    Ok([at_least(1, "the width", width)?, at_least(1, "the height", height)?])
}

pub fn alignment(align: c_int) -> Result<usize> {
    let align = usize::try_from(align).ok().filter(|align| align.is_power_of_two());
    align.ok_or(invalid("the row alignment must be a power of two"))
}

pub fn int(value: impl TryInto<c_int>) -> c_int {
    value.try_into().unwrap_or(c_int::MAX)
}

/// Looks up an enumeration argument in the table of its values.
pub fn numbered<T: Copy>(name: &'static str, table: &[T], number: c_int) -> Result<T> {
    let number = in_range(name, number, 0, (int(table.len()) - 1).into())?;
    Ok(table[at_least::<usize>(0, name, number)?])
}

/// `tjscalingfactor`.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ScalingFactor {
    pub num: c_int,
    pub denom: c_int,
}

/// `tjregion`.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Rectangle {
    pub x: c_int,
    pub y: c_int,
    pub w: c_int,
    pub h: c_int,
}

impl Rectangle {
    /// Checks the rectangle against an image size. A side of zero extends to the image's edge.
    ///
    /// With `extends`, a side that is longer than the image's is accepted unchecked.
    pub fn within(self, [width, height]: [u32; 2], extends: bool) -> Result<Region> {
        let span = |start: c_int, len: c_int, side: u32| {
            let (start, len) = (u32::try_from(start).ok()?, u32::try_from(len).ok()?);
            if extends && len > side {
                return Some((start, len));
            }
            let available = side.checked_sub(start).filter(|&available| available >= len.max(1))?;
            Some((start, if len == 0 { available } else { len }))
        };
        let spans = span(self.x, self.w, width).zip(span(self.y, self.h, height));
        let ((x, width), (y, height)) =
            spans.ok_or(invalid("the cropping region does not lie within the image"))?;
        Ok(Region { x, y, width, height })
    }
}

pub type Filter = unsafe extern "C-unwind" fn(
    *mut c_short,
    Rectangle,
    Rectangle,
    c_int,
    c_int,
    *mut Transform,
) -> c_int;

/// `tjtransform`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Transform {
    pub r: Rectangle,
    pub op: c_int,
    pub options: c_int,
    pub data: *mut c_void,
    pub filter: Option<Filter>,
}

/// A `TJINIT`: what an instance can do, or what a call requires of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Compress,
    Decompress,
    Transform,
}

/// Indexed by `TJCS`.
pub const COLOR_SPACES: [ColorSpace; 5] =
    [ColorSpace::Rgb, ColorSpace::YCbCr, ColorSpace::Gray, ColorSpace::Cmyk, ColorSpace::Ycck];

/// The `TJPF` values that the code refers to by name.
pub mod format {
    use std::ffi::c_int;

    pub const UNKNOWN: c_int = -1;
    pub const RGB: c_int = 0;
    pub const BGR: c_int = 1;
    pub const RGBX: c_int = 2;
    pub const BGRX: c_int = 3;
    pub const XBGR: c_int = 4;
    pub const XRGB: c_int = 5;
    pub const GRAY: c_int = 6;
    pub const BGRA: c_int = 8;
}

/// Converts a `TJPF`. An X channel is treated as alpha.
pub fn pixel_format(number: c_int) -> Result<PixelFormat> {
    use PixelFormat::{Abgr, Argb, Bgr, Bgra, Cmyk, Gray, Rgb, Rgba};
    let formats = [Rgb, Bgr, Rgba, Bgra, Abgr, Argb, Gray, Rgba, Bgra, Abgr, Argb, Cmyk];
    numbered("the pixel format", &formats, number)
}

/// A `TJSAMP` other than `TJSAMP_UNKNOWN`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Subsampling {
    /// Luminance samples per chrominance sample, horizontally and vertically.
    pub ratio: [u8; 2],
    pub is_gray: bool,
}

impl Subsampling {
    pub const NONE: Self = Self::color(1, 1);
    pub const GRAY: Self = Self { is_gray: true, ..Self::NONE };

    /// Indexed by `TJSAMP`. Headers before version 3.2 lack the last two.
    pub const ALL: [Self; 9] = [
        Self::NONE,
        Self::color(2, 1),
        Self::color(2, 2),
        Self::GRAY,
        Self::color(1, 2),
        Self::color(4, 1),
        Self::color(1, 4),
        Self::color(4, 2),
        Self::color(2, 4),
    ];

    const fn color(horizontal: u8, vertical: u8) -> Self {
        Self { ratio: [horizontal, vertical], is_gray: false }
    }

    pub fn new(number: c_int) -> Result<Self> {
        numbered("the subsampling", &Self::ALL, number)
    }

    /// Finds a frame's subsampling. Cb and Cr must have equal factors, and K those of luminance.
    pub fn of(frame: &Frame) -> Option<Self> {
        let factors =
            |index: usize| frame.components.get(index).map(|component| component.sampling);
        let (luma, Some(chroma)) = (factors(0)?, factors(1)) else { return Some(Self::GRAY) };
        if factors(2)? != chroma
            || factors(3).is_some_and(|black| black != luma)
            || factors(4).is_some()
        {
            return None;
        }
        let fits = |&Self { ratio: [horizontal, vertical], .. }: &Self| {
            chroma.horizontal() * usize::from(horizontal) == luma.horizontal()
                && chroma.vertical() * usize::from(vertical) == luma.vertical()
        };
        Self::ALL.into_iter().find(fits)
    }

    pub fn luminance(self) -> Result<Sampling> {
        Sampling::new(self.ratio[0], self.ratio[1])
    }

    pub fn planes(self) -> usize {
        if self.is_gray { 1 } else { 3 }
    }

    /// Returns the width and height of an MCU in pixels.
    pub fn mcu(self) -> [u32; 2] {
        self.ratio.map(|factor| 8 * u32::from(factor))
    }

    /// Returns a YUV plane's width and height. Luminance is padded to whole chrominance samples.
    pub fn plane_size(self, index: usize, size: [u32; 2]) -> [usize; 2] {
        [0, 1].map(|axis| {
            let ratio = usize::from(self.ratio[axis]);
            (size[axis] as usize).div_ceil(ratio) * if index == 0 { ratio } else { 1 }
        })
    }
}

/// The bit count in a function's name, as in `tj3Compress12`: the highest precision that it handles.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    Eight = 8,
    Twelve = 12,
    Sixteen = 16,
}

impl Depth {
    pub fn of(precision: u8) -> Self {
        match precision {
            ..=8 => Self::Eight,
            9..=12 => Self::Twelve,
            _ => Self::Sixteen,
        }
    }

    pub fn sample_bytes(self) -> usize {
        panjpeg::internal::sample_bytes(self as u8)
    }
}
