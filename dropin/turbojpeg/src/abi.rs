//! The API's structs and numbers, and what they mean to the core.

use std::ffi::{c_int, c_short, c_void};

use panjpeg::internal::{Cause, Frame, in_range};
use panjpeg::{ColorSpace, Error, PixelFormat, Region, Result, Sampling};

pub fn refusal(reason: &'static str) -> Error {
    Cause::Argument(reason).into()
}

/// An argument that may not be below `min`, as an unsigned type.
pub fn at_least<T: TryFrom<c_int>>(min: u8, name: &'static str, value: c_int) -> Result<T> {
    let value = in_range(name, value, min.into(), c_int::MAX.into())?;
    T::try_from(value).map_err(|_| refusal("a number is too large"))
}

/// A width and a height.
pub fn size(width: c_int, height: c_int) -> Result<[u32; 2]> {
    Ok([at_least(1, "the width", width)?, at_least(1, "the height", height)?])
}

pub fn alignment(align: c_int) -> Result<usize> {
    let align = usize::try_from(align).ok().filter(|align| align.is_power_of_two());
    align.ok_or(refusal("the row alignment must be a power of two"))
}

pub fn int(value: impl TryInto<c_int>) -> c_int {
    value.try_into().unwrap_or(c_int::MAX)
}

/// The item of a table that a number stands for.
pub fn numbered<T: Copy>(name: &'static str, table: &[T], number: c_int) -> Result<T> {
    let number = in_range(name, number, 0, (int(table.len()) - 1).into())?;
    Ok(table[at_least::<usize>(0, name, number)?])
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct tjscalingfactor {
    pub num: c_int,
    pub denom: c_int,
}

#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct tjregion {
    pub x: c_int,
    pub y: c_int,
    pub w: c_int,
    pub h: c_int,
}

impl tjregion {
    /// The region within a picture of this size. A side of zero reaches to the picture's edge.
    ///
    /// With `extends`, a side that is longer than the picture's is left for the caller to judge.
    pub fn within(self, [width, height]: [u32; 2], extends: bool) -> Result<Region> {
        let span = |start: c_int, len: c_int, side: u32| {
            let (start, len) = (u32::try_from(start).ok()?, u32::try_from(len).ok()?);
            if extends && len > side {
                return Some((start, len));
            }
            let room = side.checked_sub(start).filter(|&room| room >= len.max(1))?;
            Some((start, if len == 0 { room } else { len }))
        };
        let spans = span(self.x, self.w, width).zip(span(self.y, self.h, height));
        let ((x, width), (y, height)) =
            spans.ok_or(refusal("the cropping region does not lie within the image"))?;
        Ok(Region { x, y, width, height })
    }
}

pub type Filter = unsafe extern "C-unwind" fn(
    *mut c_short,
    tjregion,
    tjregion,
    c_int,
    c_int,
    *mut tjtransform,
) -> c_int;

#[repr(C)]
#[derive(Clone, Copy)]
pub struct tjtransform {
    pub r: tjregion,
    pub op: c_int,
    pub options: c_int,
    pub data: *mut c_void,
    pub customFilter: Option<Filter>,
}

/// By `TJCS`.
pub const COLOR_SPACES: [ColorSpace; 5] =
    [ColorSpace::Rgb, ColorSpace::YCbCr, ColorSpace::Gray, ColorSpace::Cmyk, ColorSpace::Ycck];

/// The `TJPF` numbers that have a part of their own to play.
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

/// A `TJPF`. A spare channel is treated as alpha.
pub fn pixel_format(number: c_int) -> Result<PixelFormat> {
    use PixelFormat::{Abgr, Argb, Bgr, Bgra, Cmyk, Gray, Rgb, Rgba};
    let formats = [Rgb, Bgr, Rgba, Bgra, Abgr, Argb, Gray, Rgba, Bgra, Abgr, Argb, Cmyk];
    numbered("the pixel format", &formats, number)
}

/// A `TJSAMP` that is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Subsampling {
    /// Samples of luminance across and down, for each of chrominance.
    pub ratio: [u8; 2],
    pub is_gray: bool,
}

impl Subsampling {
    pub const NONE: Self = Self::color(1, 1);
    pub const GRAY: Self = Self { is_gray: true, ..Self::NONE };

    /// By `TJSAMP`. Headers before version 3.2 lack the last two.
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

    const fn color(across: u8, down: u8) -> Self {
        Self { ratio: [across, down], is_gray: false }
    }

    pub fn new(number: c_int) -> Result<Self> {
        numbered("the subsampling", &Self::ALL, number)
    }

    /// What a frame has, if both chrominances are alike and any black is sampled as luminance is.
    pub fn of(frame: &Frame) -> Option<Self> {
        let factors = |index: usize| frame.components.get(index).map(|own| own.sampling);
        let (luma, Some(chroma)) = (factors(0)?, factors(1)) else { return Some(Self::GRAY) };
        if factors(2)? != chroma
            || factors(3).is_some_and(|black| black != luma)
            || factors(4).is_some()
        {
            return None;
        }
        let fits = |&Self { ratio: [across, down], .. }: &Self| {
            chroma.horizontal() * usize::from(across) == luma.horizontal()
                && chroma.vertical() * usize::from(down) == luma.vertical()
        };
        Self::ALL.into_iter().find(fits)
    }

    pub fn luminance(self) -> Result<Sampling> {
        Sampling::new(self.ratio[0], self.ratio[1])
    }

    pub fn planes(self) -> usize {
        if self.is_gray { 1 } else { 3 }
    }

    /// Pixels across and down an MCU.
    pub fn mcu(self) -> [u32; 2] {
        self.ratio.map(|factor| 8 * u32::from(factor))
    }

    /// The size of a YUV plane. Luminance is padded to whole samples of chrominance.
    pub fn plane_size(self, index: usize, size: [u32; 2]) -> [usize; 2] {
        [0, 1].map(|axis| {
            let ratio = usize::from(self.ratio[axis]);
            (size[axis] as usize).div_ceil(ratio) * if index == 0 { ratio } else { 1 }
        })
    }
}

/// Which of a family of three functions was called, by the most bits that its samples hold.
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
