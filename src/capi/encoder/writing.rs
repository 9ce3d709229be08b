//! Giving the picture: as pixels, as planes or as coefficients.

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
    /// Blocks of 64, laid out as `panjpeg_decoder_get_coefficients` gives them.
    pub coefficients: *const i16,
    /// How many blocks there are.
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

/// Starts a picture that will be given as pixels, dropping any that is under way and output not taken.
///
/// It fails if the settings do not fit the picture, or it passes a limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_start(
    encoder: *mut panjpeg_encoder,
    shape: *const panjpeg_shape,
) -> panjpeg_status {
    unsafe { start(encoder, shape, Encoder::start) }
}

/// Like `panjpeg_encoder_start`, for planes that are converted and subsampled already.
///
/// The shape's format only decides the default colour space: RGB stands for YCbCr.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_start_planes(
    encoder: *mut panjpeg_encoder,
    shape: *const panjpeg_shape,
) -> panjpeg_status {
    unsafe { start(encoder, shape, Encoder::start_planes) }
}

/// Like `panjpeg_encoder_start_planes`, for coefficients that are quantized by the encoder's tables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_start_coefficients(
    encoder: *mut panjpeg_encoder,
    shape: *const panjpeg_shape,
) -> panjpeg_status {
    unsafe { start(encoder, shape, Encoder::start_coefficients) }
}

/// Like `panjpeg_encoder_start`, for a stream of only the tables that `PANJPEG_ENCODE_ABBREVIATED` leaves out.
///
/// `panjpeg_encoder_finish` writes it. The shape's size does not matter. Huffman tables that are built for
/// a picture stay in that picture's stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_start_tables(
    encoder: *mut panjpeg_encoder,
    shape: *const panjpeg_shape,
) -> panjpeg_status {
    unsafe { start(encoder, shape, Encoder::start_tables) }
}

/// Gives the size in samples of a component of the present picture. It fails if there is no such one.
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
            let size = this.encoder.plane_size(index);
            let size = size.ok_or(Cause::Argument("the picture has no such component"))?;
            pointers::out("width", width)?.write(size.0);
            pointers::out("height", height)?.write(size.1);
            Ok(())
        })
    }
}

/// Runs a call that moves `rows` rows, counts them even if it fails, and makes stopping short a status.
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

/// Takes the next `rows` rows of pixels, each `stride` bytes after the last.
///
/// `count`, which may be null, is how many were taken, whatever the status: some can be before
/// `PANJPEG_WOULD_BLOCK`. It fails if the buffer is too short, the picture has no room for the rows,
/// a sample is too large for the precision, or the output fails.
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

/// Like `panjpeg_encoder_write_rows`, from one buffer for each component.
///
/// `rows` and `count` are rows of the picture. Once n of them are written, a component with the vertical
/// factor V has given n * V / Vmax rows, rounded up.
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

/// Takes the whole picture as coefficients. After `PANJPEG_WOULD_BLOCK`, give the same again.
///
/// It fails if a component is missing or short, a coefficient is too large, or the output fails.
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

/// Fills `pixels`, which has `length` bytes, with row `y` of the picture.
///
/// It returns `PANJPEG_OK`, or `PANJPEG_WOULD_BLOCK` if it does not have the row yet. Anything else is a failure.
pub type panjpeg_row_fn = Option<
    unsafe extern "C" fn(user: *mut c_void, y: u32, pixels: *mut u8, length: usize) -> c_int,
>;

/// Takes all the rows of a picture that has been started from a callback, and finishes it.
///
/// For a large pyramid of tiles it goes over the rows up to a few times, and so needs little memory where
/// `panjpeg_encoder_write_rows` holds the coded file. It fails as that and `panjpeg_encoder_finish` do, or if
/// the callback does. After a failure of the callback, as after `PANJPEG_WOULD_BLOCK`, it can be called again.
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

/// Gives the quality that `PANJPEG_ENCODE_MAX_BYTES` has led to. It fails unless such a picture is finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_get_chosen_quality(
    encoder: *mut panjpeg_encoder,
    quality: *mut u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let chosen = this.encoder.chosen_quality();
            let chosen =
                chosen.ok_or(Cause::Order("no picture with a target size has been finished"))?;
            pointers::out("quality", quality)?.write(chosen.into());
            Ok(())
        })
    }
}

/// Writes the rest of the stream. It fails if the picture lacks rows, or the output fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_finish(encoder: *mut panjpeg_encoder) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            this.encoder.finish(&mut this.output)?;
            this.output.flush()
        })
    }
}
