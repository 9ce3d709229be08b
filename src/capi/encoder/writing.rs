//! Writing the image as pixels, planes or coefficients.

use std::ffi::{c_int, c_void};

use super::panjpeg_encoder;
use crate::capi::callbacks::transfer;
use crate::capi::handle::guard;
use crate::capi::output::Output;
use crate::capi::picture::{panjpeg_const_plane, panjpeg_shape, per_component};
use crate::capi::pointers::{self, Shared};
use crate::capi::status::panjpeg_status;
use crate::error::{Cause, Result};
use crate::{EncodeOptions, Encoder, PlaneRef, Shape};

/// All the quantized coefficients of one component.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_blocks {
    /// Blocks of 64 coefficients, in the layout of `panjpeg_decoder_get_coefficients`.
    pub coefficients: *const i16,
    /// The number of blocks.
    pub count: usize,
}

unsafe fn start(
    encoder: *mut panjpeg_encoder,
    shape: *const panjpeg_shape,
    call: fn(&mut Encoder, Shape, &EncodeOptions) -> Result<()>,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let shape = Shared::new("shape", shape)?.read().checked()?;
            this.discard_output();
            this.transform = None;
            this.encoder.set_limits(this.settings.limits);
            this.encoder.use_threads(crate::capi::sys::threads(this.settings.threads.0)?);
            call(&mut this.encoder, shape, this.settings.options())
        })
    }
}

/// Starts an image to be written as pixels. Discards any image in progress, and any untaken output.
///
/// Fails if the settings do not suit the image, or it exceeds a limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_start(
    encoder: *mut panjpeg_encoder,
    shape: *const panjpeg_shape,
) -> panjpeg_status {
    unsafe { start(encoder, shape, Encoder::start) }
}

/// Starts an image as `panjpeg_encoder_start` does, to be written as colour-converted, subsampled planes.
///
/// The shape's format only selects the default colour space: RGB selects YCbCr.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_start_planes(
    encoder: *mut panjpeg_encoder,
    shape: *const panjpeg_shape,
) -> panjpeg_status {
    unsafe { start(encoder, shape, Encoder::start_planes) }
}

/// Starts an image as `panjpeg_encoder_start_planes` does, to be written as coefficients that are already
/// quantized with the encoder's tables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_start_coefficients(
    encoder: *mut panjpeg_encoder,
    shape: *const panjpeg_shape,
) -> panjpeg_status {
    unsafe { start(encoder, shape, Encoder::start_coefficients) }
}

/// Starts a tables-only stream, with the tables that `PANJPEG_ENCODE_ABBREVIATED` omits.
///
/// It is otherwise like `panjpeg_encoder_start`, and `panjpeg_encoder_finish` writes it. The shape's size is
/// ignored. Optimal Huffman tables stay in the stream of the image that they are built for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_start_tables(
    encoder: *mut panjpeg_encoder,
    shape: *const panjpeg_shape,
) -> panjpeg_status {
    unsafe { start(encoder, shape, Encoder::start_tables) }
}

/// Gets the size in samples of component `index` of the current image. Fails if there is no such component.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_get_plane_size(
    encoder: *mut panjpeg_encoder,
    index: usize,
    width: *mut u32,
    height: *mut u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            this.encoder.shape().ok_or(Cause::Order("no picture has been started"))?;
            let missing = Cause::Argument("the picture has no such component");
            pointers::store_size(this.encoder.plane_size(index).ok_or(missing)?, width, height)
        })
    }
}

/// Runs a call that writes `rows` rows, and sets `count` even if it fails. A short write is `WouldBlock`.
unsafe fn advance(
    encoder: *mut panjpeg_encoder,
    rows: u32,
    count: *mut u32,
    call: impl FnOnce(&mut Encoder, &mut Output, usize) -> Result<usize>,
) -> panjpeg_status {
    unsafe {
        pointers::offer(count, 0);
        guard(encoder, |this| {
            let before = this.encoder.rows_written();
            let outcome = call(&mut this.encoder, &mut this.output, rows as usize);
            pointers::offer(count, this.encoder.rows_written().saturating_sub(before));
            if outcome? < rows as usize { Err(Cause::WouldBlock.into()) } else { Ok(()) }
        })
    }
}

/// Encodes the next `rows` rows from `pixels`, where they are `stride` bytes apart.
///
/// `count`, which may be null, receives the number of rows consumed, whatever the status: it can be nonzero
/// with `PANJPEG_WOULD_BLOCK`. Fails if the buffer is too short, the rows exceed the image's height, a sample
/// is too large for the precision, or the output fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_write_rows(
    encoder: *mut panjpeg_encoder,
    pixels: *const c_void,
    length: usize,
    stride: usize,
    rows: u32,
    count: *mut u32,
) -> panjpeg_status {
    unsafe {
        advance(encoder, rows, count, |encoder, output, rows| {
            encoder.write_rows(output, pointers::bytes("pixels", pixels, length)?, stride, rows)
        })
    }
}

/// Encodes rows as `panjpeg_encoder_write_rows` does, from one buffer per component.
///
/// `rows` and `count` are image rows. After n image rows, a component with vertical sampling factor V has
/// supplied ceil(n * V / Vmax) rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_write_planes(
    encoder: *mut panjpeg_encoder,
    planes: *const panjpeg_const_plane,
    plane_count: usize,
    rows: u32,
    count: *mut u32,
) -> panjpeg_status {
    unsafe {
        advance(encoder, rows, count, |encoder, output, rows| {
            let planes = pointers::slice("planes", planes, plane_count)?;
            let planes = per_component(planes.iter(), |plane| {
                let bytes = pointers::bytes("data", plane.data, plane.length)?;
                Ok(PlaneRef { bytes, stride: plane.stride })
            })?;
            encoder.write_planes(output, &planes, rows)
        })
    }
}

/// Encodes the whole image from coefficients. After `PANJPEG_WOULD_BLOCK`, repeat the call with the same
/// data.
///
/// Fails if a component is missing or short, a coefficient is too large, or the output fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_write_coefficients(
    encoder: *mut panjpeg_encoder,
    components: *const panjpeg_blocks,
    count: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let components = pointers::slice("components", components, count)?;
            let components = per_component(components.iter(), |blocks| {
                pointers::slice("coefficients", blocks.coefficients.cast(), blocks.count)
            })?;
            this.encoder.write_coefficients(&mut this.output, &components)
        })
    }
}

/// Row callback: fills `pixels`, which has `length` bytes, with row `y` of the image.
///
/// Return `PANJPEG_OK`, or `PANJPEG_WOULD_BLOCK` if the row is not available yet. Any other value is a
/// failure.
pub type panjpeg_row_fn = Option<
    unsafe extern "C" fn(user: *mut c_void, y: u32, pixels: *mut u8, length: usize) -> c_int,
>;

/// Encodes all rows of a started image from a callback, and finishes the image.
///
/// For a large tile pyramid it may request each row a few times, and so needs little memory where
/// `panjpeg_encoder_write_rows` buffers the coded file. Fails as that function and `panjpeg_encoder_finish`
/// do, or if the callback fails. The call can be repeated after a callback failure or `PANJPEG_WOULD_BLOCK`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_write_from(
    encoder: *mut panjpeg_encoder,
    callback: panjpeg_row_fn,
    user: *mut c_void,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let callback = callback.ok_or(Cause::Pointer { name: "callback", fault: "is null" })?;
            this.encoder.write_from(&mut this.output, &mut |y, row| {
                transfer(0, |_| Some(callback(user, y, row.as_mut_ptr(), row.len()))).map(drop)
            })?;
            this.output.flush()
        })
    }
}

/// Gets the quality chosen for `PANJPEG_ENCODE_MAX_BYTES`. Fails unless an image with that setting is
/// finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_get_chosen_quality(
    encoder: *mut panjpeg_encoder,
    quality: *mut u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let unfinished = Cause::Order("no picture with a target size has been finished");
            let chosen = this.encoder.chosen_quality().ok_or(unfinished)?;
            pointers::store("quality", quality, chosen.into())
        })
    }
}

/// Writes the rest of the stream. Fails if the image lacks rows, or the output fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_finish(encoder: *mut panjpeg_encoder) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            this.encoder.finish(&mut this.output)?;
            this.output.flush()
        })
    }
}
