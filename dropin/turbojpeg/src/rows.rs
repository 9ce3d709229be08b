//! Row access to the caller's pixels and YUV planes.
//!
//! The API passes no length with these buffers: the caller guarantees that they hold the image that the
//! call describes. [`Pixels::rows`] and [`Yuv::planes`] rely on being given that image's size.

use std::ffi::c_int;
use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::slice_from_raw_parts_mut;

use arrayvec::ArrayVec;
use panjpeg::internal::pointers;
use panjpeg::{PixelFormat, Result};

use crate::abi::{self, Depth, Subsampling, at_least, invalid};
use crate::parameters::{Parameter, Parameters};
use crate::pointer::{In, Pointer, WRITE};

/// Rows in the caller's memory. They are borrowed only while in use, so a source and a target may overlap.
pub struct Rows<'a, const ACCESS: bool> {
    top: *mut u8,
    /// Bytes from one row to the next row down.
    stride: isize,
    row_bytes: usize,
    height: usize,
    buffer: PhantomData<&'a [u8]>,
}

// SAFETY: a shared `Rows` only reads the caller's buffer, as a shared slice would.
unsafe impl<const ACCESS: bool> Sync for Rows<'_, ACCESS> {}

impl<const ACCESS: bool> Rows<'_, ACCESS> {
    /// Checks the stride and the address. A stride of zero means no padding.
    fn new(top: *mut u8, stride: isize, [row_bytes, height]: [usize; 2]) -> Result<Self> {
        let stride = if stride == 0 { row_bytes.cast_signed() } else { stride };
        if stride.unsigned_abs() < row_bytes {
            return Err(invalid("the pitch or stride is shorter than a row"));
        }
        pointers::check("buffer", top, stride.unsigned_abs().saturating_mul(height))?;
        Ok(Self { top, stride, row_bytes, height, buffer: PhantomData })
    }

    pub fn height(&self) -> usize {
        self.height
    }

    /// Locates the bytes of `rows`, with the padding between them. Several rows need a positive stride.
    fn span(&self, rows: Range<usize>) -> *mut [u8] {
        assert!(
            !rows.is_empty() && rows.end <= self.height && (rows.len() == 1 || self.stride > 0)
        );
        let start = self.top.wrapping_offset(rows.start.cast_signed() * self.stride);
        slice_from_raw_parts_mut(
            start,
            (rows.len() - 1) * self.stride.unsigned_abs() + self.row_bytes,
        )
    }

    pub fn row(&self, y: usize) -> &[u8] {
        // SAFETY: `span` stays within the caller's buffer.
        unsafe { &*self.span(y..y + 1) }
    }

    /// Returns all rows from `y` on and their stride, unless the stride is negative.
    pub fn rows_from(&self, y: usize) -> Option<(&[u8], usize)> {
        let stride = usize::try_from(self.stride).ok()?;
        // SAFETY: `span` stays within the caller's buffer.
        Some((unsafe { &*self.span(y..self.height) }, stride))
    }
}

impl Rows<'_, WRITE> {
    pub fn row_mut(&mut self, y: usize) -> &mut [u8] {
        // SAFETY: `span` stays within the caller's writable buffer, and `self` is borrowed exclusively.
        unsafe { &mut *self.span(y..y + 1) }
    }

    pub fn rows_from_mut(&mut self, y: usize) -> Option<(&mut [u8], usize)> {
        let stride = usize::try_from(self.stride).ok()?;
        // SAFETY: `span` stays within the caller's writable buffer, and `self` is borrowed exclusively.
        Some((unsafe { &mut *self.span(y..self.height) }, stride))
    }
}

/// The arguments that describe packed pixels. 16-bit samples are addressed as bytes, and may be misaligned.
pub struct Pixels<'a, const ACCESS: bool> {
    start: Pointer<'a, u8, ACCESS>,
    /// Samples from one row to the next.
    pitch: isize,
    pub format: PixelFormat,
    pub depth: Depth,
}

impl<'a, const ACCESS: bool> Pixels<'a, ACCESS> {
    pub fn new(
        start: Pointer<'a, u8, ACCESS>,
        pitch: c_int,
        format: c_int,
        depth: Depth,
    ) -> Result<Self> {
        let start = start.check("buffer", 1)?;
        let (pitch, format) = (at_least(0, "the pitch", pitch)?, abi::pixel_format(format)?);
        Ok(Self { start, pitch, format, depth })
    }

    /// Returns the rows of an image of this size, top row first.
    pub fn rows(
        self,
        [width, height]: [u32; 2],
        parameters: &Parameters,
    ) -> Result<Rows<'a, ACCESS>> {
        let bytes = self.depth.sample_bytes();
        let row_bytes = (width as usize).saturating_mul(self.format.channels(0) * bytes);
        let stride = self.pitch.saturating_mul(bytes.cast_signed());
        let mut rows = Rows::new(self.start.raw(), stride, [row_bytes, height as usize])?;
        if parameters.is_on(Parameter::BottomUp) {
            rows.top = rows.span(rows.height - 1..rows.height).cast();
            rows.stride = -rows.stride;
        }
        Ok(rows)
    }
}

/// The arguments that describe a YUV image.
pub enum Yuv<'a, const ACCESS: bool> {
    /// The planes follow each other, and each row is padded to a multiple of `align`.
    Unified { start: Pointer<'a, u8, ACCESS>, align: c_int },
    /// `strides` may be null.
    Separate { planes: In<'a, Pointer<'a, u8, ACCESS>>, strides: In<'a, c_int> },
}

impl<'a, const ACCESS: bool> Yuv<'a, ACCESS> {
    pub fn planes(
        self,
        size: [u32; 2],
        subsampling: Subsampling,
    ) -> Result<ArrayVec<Rows<'a, ACCESS>, 3>> {
        let (count, mut end) = (subsampling.planes(), 0_usize);
        let plane = |index| {
            let size @ [width, height] = subsampling.plane_size(index, size);
            match self {
                Self::Unified { start, align } => {
                    let stride = width.next_multiple_of(abi::alignment(align)?);
                    let top = start.raw().wrapping_add(end);
                    end = end.saturating_add(stride.saturating_mul(height));
                    start.check("buffer", end)?;
                    Rows::new(top, stride.cast_signed(), size)
                }
                // SAFETY: an array that is not null has an item for each of the `count` planes.
                Self::Separate { planes, strides } => unsafe {
                    let top = planes.check("planes", count)?.raw().add(index).read();
                    let strides = strides.raw();
                    let stride =
                        if strides.is_null() { 0 } else { strides.add(index).read_unaligned() };
                    Rows::new(top.raw(), stride as isize, size)
                },
            }
        };
        (0..count).map(plane).collect()
    }
}
