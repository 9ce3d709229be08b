//! A whole image in memory, in one call.

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_void};
use std::ptr::null_mut;

use super::handle::catch;
use super::picture::panjpeg_shape;
use super::pointers::{self, Shared, growable};
use super::settings::{Numbered, within};
use super::status::{Failure, PANJPEG_MESSAGE_SIZE, Text, panjpeg_status};
use crate::error::{Error, Result};
use crate::options::ranges;
use crate::{DecodeOptions, EncodeOptions, Picture, Shape, Warning};

/// The output of a one-call function such as `panjpeg_decode`. Release it with `panjpeg_result_free`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_result {
    /// `sizeof(panjpeg_result)`.
    pub size: usize,
    /// The pixels, with no padding between rows, or the stream. It is null if there is none.
    pub data: *mut u8,
    /// Bytes in `data`.
    pub length: usize,
    /// Private to `panjpeg_result_free`.
    pub capacity: usize,
    /// Width in pixels.
    pub width: u32,
    /// Height in pixels.
    pub height: u32,
    /// The `panjpeg_format` of the pixels.
    pub format: c_int,
    /// Samples per pixel.
    pub channels: u32,
    /// Bits per sample.
    pub precision: u32,
    /// The number of undamaged rows from the top. It is below `height` only for `PANJPEG_DAMAGED`.
    pub sound_rows: u32,
    /// The cause of any status but `PANJPEG_OK`, and otherwise empty.
    pub message: [c_char; PANJPEG_MESSAGE_SIZE],
    /// For `panjpeg_rewrap`, the first warning about a part of the file that was not carried, or empty.
    pub warning: [c_char; PANJPEG_MESSAGE_SIZE],
}

// SAFETY: it starts with its size, and has only integers and a pointer that may be null.
growable!(unsafe panjpeg_result, first released through message: [c_char; PANJPEG_MESSAGE_SIZE]);

/// Runs a job that returns a shape, bytes and any damage, and stores the outcome in `result`.
pub(super) unsafe fn deliver(
    result: *mut panjpeg_result,
    job: impl FnOnce() -> Result<(Shape, Vec<u8>, Option<Error>)>,
) -> panjpeg_status {
    unsafe { deliver_with_warning(result, &Cell::new(None), job) }
}

/// Like [`deliver`], for a job that may set `warning`.
pub(super) unsafe fn deliver_with_warning(
    result: *mut panjpeg_result,
    warning: &Cell<Option<Warning>>,
    job: impl FnOnce() -> Result<(Shape, Vec<u8>, Option<Error>)>,
) -> panjpeg_status {
    let Ok(result) = (unsafe { Shared::new("result", result) }) else {
        return panjpeg_status::PANJPEG_INVALID_ARGUMENT;
    };
    let (shape, (data, length, capacity), damage, failure) = match catch(job) {
        Ok((shape, bytes, damage)) => {
            (panjpeg_shape::of(shape), pointers::release(bytes), damage, damage.map(Failure::Error))
        }
        Err(failure) => (panjpeg_shape::default(), (null_mut(), 0, 0), None, Some(failure)),
    };
    let panjpeg_shape { width, height, format, channels, precision, .. } = shape;
    result.write(panjpeg_result {
        size: 0,
        data,
        length,
        capacity,
        width,
        height,
        format,
        channels,
        precision,
        sound_rows: damage.and_then(|damage| damage.sound_rows()).unwrap_or(height),
        message: bytemuck::cast(failure.map(|failure| Text::of(&failure)).unwrap_or_default().0),
        warning: bytemuck::cast(
            warning.get().map(|warning| Text::of(&warning)).unwrap_or_default().0,
        ),
    });
    failure.map_or(panjpeg_status::PANJPEG_OK, Failure::status)
}

/// Decodes a whole stream to pixels in a `panjpeg_format`, within the default limits.
///
/// With `PANJPEG_OK` or `PANJPEG_DAMAGED`, `result` owns the pixels. With any other status it has only a
/// message, unless `result` itself is the invalid argument. Its previous data is not freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decode(
    stream: *const c_void,
    length: usize,
    format: c_int,
    result: *mut panjpeg_result,
) -> panjpeg_status {
    unsafe {
        deliver(result, || {
            let format = Numbered::from_number("the pixel format", format)?;
            let options = DecodeOptions { format, ..DecodeOptions::default() };
            let Picture { shape, pixels, damage, .. } =
                crate::decode(pointers::bytes("stream", stream, length)?, &options)?;
            Ok((shape, pixels, damage))
        })
    }
}

/// Encodes 8-bit pixels in a `panjpeg_format` as a baseline stream, at a `quality` from 1 to 100.
///
/// Rows are `stride` bytes apart. With `PANJPEG_OK`, `result` owns the stream. With any other status it has
/// only a message, unless `result` itself is the invalid argument. Its previous data is not freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encode(
    pixels: *const c_void,
    length: usize,
    stride: usize,
    width: u32,
    height: u32,
    format: c_int,
    quality: c_int,
    result: *mut panjpeg_result,
) -> panjpeg_status {
    unsafe {
        deliver(result, || {
            let shape = panjpeg_shape { width, height, format, channels: 1, ..Default::default() };
            let (shape, quality) = (shape.checked()?, within(ranges::QUALITY, quality)?);
            let options = EncodeOptions { quality, ..EncodeOptions::default() };
            let pixels = pointers::bytes("pixels", pixels, length)?;
            Ok((shape, crate::encode(pixels, stride, shape, &options)?, None))
        })
    }
}

/// Frees the data of a result and sets it to null. The result, or its data, may be null already.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_result_free(result: *mut panjpeg_result) {
    if let Ok(result) = unsafe { Shared::new("result", result) } {
        let old = result.read();
        unsafe { pointers::reclaim(old.data, old.capacity) };
        result.write(panjpeg_result { data: null_mut(), length: 0, capacity: 0, ..old });
    }
}
