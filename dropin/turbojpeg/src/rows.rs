//! The caller's pixels and planes, a row at a time.

use std::ffi::{c_int, c_void};
use std::ptr::NonNull;

use arrayvec::ArrayVec;
use panjpeg::internal::pointers;
use panjpeg::{PixelFormat, Result};

use crate::abi::{self, Depth, Subsampling, at_least, refusal};
use crate::parameters::{Parameter, Parameters};

/// Rows in the caller's memory. Making one promises that they are there for as long as it is used.
#[derive(Clone, Copy)]
pub struct Rows {
    top: NonNull<u8>,
    /// Bytes from a row to the one below it.
    stride: isize,
    pub row_bytes: usize,
    pub height: usize,
}

impl Rows {
    /// A stride of zero means no padding.
    unsafe fn new(
        start: *const u8,
        stride: isize,
        [row_bytes, height]: [usize; 2],
    ) -> Result<Self> {
        let stride = if stride == 0 { row_bytes.cast_signed() } else { stride };
        if stride.unsigned_abs() < row_bytes {
            return Err(refusal("the pitch or stride is shorter than a row"));
        }
        let top = pointers::check("buffer", start, stride.unsigned_abs().saturating_mul(height))?;
        Ok(Self { top, stride, row_bytes, height })
    }

    fn upside_down(self) -> Self {
        Self { top: self.start_of(self.height - 1), stride: -self.stride, ..self }
    }

    fn start_of(&self, y: usize) -> NonNull<u8> {
        assert!(y < self.height);
        // SAFETY: the row is one of those that were promised.
        unsafe { self.top.offset(y.cast_signed() * self.stride) }
    }

    pub fn row(&self, y: usize) -> &[u8] {
        // SAFETY: the promise.
        unsafe { NonNull::slice_from_raw_parts(self.start_of(y), self.row_bytes).as_ref() }
    }

    /// The memory from row `y` to the end of the last, and the stride, unless the rows run upward.
    fn extent(&self, y: usize) -> Option<(NonNull<[u8]>, usize)> {
        let (start, stride) = (self.start_of(y), usize::try_from(self.stride).ok()?);
        let len = (self.height - 1 - y) * stride + self.row_bytes;
        Some((NonNull::slice_from_raw_parts(start, len), stride))
    }

    pub fn rows_from(&self, y: usize) -> Option<(&[u8], usize)> {
        // SAFETY: the rows that were promised lie in one buffer.
        self.extent(y).map(|(bytes, stride)| (unsafe { bytes.as_ref() }, stride))
    }

    /// Only for rows that the caller gave to be filled.
    pub fn rows_from_mut(&mut self, y: usize) -> Option<(&mut [u8], usize)> {
        // SAFETY: as for `rows_from`, and `self` is borrowed for as long as the rows are.
        self.extent(y).map(|(mut bytes, stride)| (unsafe { bytes.as_mut() }, stride))
    }

    /// Only for rows that the caller gave to be filled.
    pub fn row_mut(&mut self, y: usize) -> &mut [u8] {
        // SAFETY: the promise, and `self` is borrowed for as long as the row is.
        unsafe { NonNull::slice_from_raw_parts(self.start_of(y), self.row_bytes).as_mut() }
    }
}

/// The arguments that describe packed pixels. Making one promises what [`Rows`] needs.
#[derive(Clone, Copy)]
pub struct Pixels {
    start: *const c_void,
    /// In samples.
    pitch: isize,
    pub format: PixelFormat,
    pub depth: Depth,
}

impl Pixels {
    pub unsafe fn new<T>(
        start: *const T,
        pitch: c_int,
        format: c_int,
        depth: Depth,
    ) -> Result<Self> {
        let start = pointers::check("buffer", start.cast::<u8>(), 1)?.as_ptr().cast();
        let (pitch, format) = (at_least(0, "the pitch", pitch)?, abi::pixel_format(format)?);
        Ok(Self { start, pitch, format, depth })
    }

    /// The rows of an image of this size, from its top.
    pub fn rows(self, [width, height]: [u32; 2], parameters: &Parameters) -> Result<Rows> {
        let bytes = self.depth.sample_bytes();
        let size =
            [(width as usize).saturating_mul(self.format.channels(0) * bytes), height as usize];
        let stride = self.pitch.saturating_mul(bytes.cast_signed());
        // SAFETY: the promise of `new`.
        let rows = unsafe { Rows::new(self.start.cast(), stride, size)? };
        Ok(if parameters.is_on(Parameter::BottomUp) { rows.upside_down() } else { rows })
    }
}

/// The arguments that describe a YUV image.
#[derive(Clone, Copy)]
pub enum Yuv {
    /// The planes follow each other, and each row is padded to a multiple of `align`.
    Unified { start: *const u8, align: c_int },
    /// `strides` may be null.
    Separate { planes: *const *const u8, strides: *const c_int },
}

impl Yuv {
    pub unsafe fn planes(
        self,
        size: [u32; 2],
        subsampling: Subsampling,
    ) -> Result<ArrayVec<Rows, 3>> {
        let (count, mut offset) = (subsampling.planes(), 0_usize);
        let plane = |index| {
            let size @ [width, height] = subsampling.plane_size(index, size);
            let (start, stride) = match self {
                Self::Unified { start, align } => {
                    let stride = width.next_multiple_of(abi::alignment(align)?);
                    let before = offset;
                    offset = offset.saturating_add(stride.saturating_mul(height));
                    pointers::check("buffer", start, offset)?;
                    (start.wrapping_add(before), stride.cast_signed())
                }
                Self::Separate { planes, strides } => unsafe {
                    let stride = if strides.is_null() { 0 } else { *strides.add(index) };
                    (pointers::slice("planes", planes, count)?[index], stride as isize)
                },
            };
            unsafe { Rows::new(start, stride, size) }
        };
        (0..count).map(plane).collect()
    }
}
