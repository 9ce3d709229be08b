//! Taking the picture: as pixels, as planes or as coefficients.

use std::ffi::{c_int, c_void};
use std::mem::offset_of;

use super::panjpeg_decoder;
use crate::capi::handle::guard;
use crate::capi::input::Input;
use crate::capi::picture::{panjpeg_plane, panjpeg_shape, per_component};
use crate::capi::pointers::{self, Growable, Shared};
use crate::capi::status::panjpeg_status;
use crate::error::{Cause, ErrorKind, Result};
use crate::{Decoder, PlaneMut};

/// How far a decoder has come in its stream.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct panjpeg_position {
    /// `sizeof(panjpeg_position)`.
    pub size: usize,
    /// How many warnings are kept: the first sixteen. The callback hears of all.
    pub warnings: usize,
    /// Bytes consumed. After `panjpeg_decoder_finish` it is the length of the stream.
    pub bytes: u64,
    /// Scans decoded to their end.
    pub scans: u32,
    /// Rows of the present pass that were delivered or skipped.
    pub rows: u32,
}

// SAFETY: it starts with its size, and has only integers.
unsafe impl Growable for panjpeg_position {
    const LEAST_SIZE: usize = offset_of!(Self, rows) + size_of::<u32>();
}

/// Starts a pass of output with the present settings, and describes its pixels.
///
/// The pass shows the finished picture, unless `panjpeg_decoder_read_scan` has been called: then it shows
/// the scans so far. It fails before the header is read, if the settings do not fit the picture or it
/// passes a limit, and if its rows have been streamed already.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_start(
    decoder: *mut panjpeg_decoder,
    shape: *mut panjpeg_shape,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let shape = Shared::new("shape", shape)?;
            shape.write(panjpeg_shape::of(this.decoder.start(&this.settings.options)?));
            Ok(())
        })
    }
}

/// Runs a call that moves `rows` rows, counts them even if it fails, and makes stopping short a status.
unsafe fn advance(
    decoder: *mut panjpeg_decoder,
    rows: u32,
    count: *mut u32,
    call: impl FnOnce(&mut Decoder, &mut Input, usize) -> Result<usize>,
) -> panjpeg_status {
    unsafe {
        pointers::offer(count, 0);
        guard(decoder, |this| {
            let before = this.decoder.rows_read();
            let outcome = call(&mut this.decoder, this.input.source()?, rows as usize);
            let after = this.decoder.rows_read();
            pointers::offer(count, after.saturating_sub(before));
            let has_more = this.decoder.shape().is_some_and(|shape| after < shape.height);
            if outcome? < rows as usize && has_more {
                Err(Cause::WouldBlock.into())
            } else {
                Ok(())
            }
        })
    }
}

/// Delivers the next `rows` rows of pixels, or all that are left, each `stride` bytes after the last.
///
/// `count`, which may be null, is how many came, whatever the status: some can come before
/// `PANJPEG_WOULD_BLOCK`. Rows whose data is lost are delivered too, and `panjpeg_decoder_finish` tells.
/// It fails if the buffer is too short, no pass for pixels is under way, or decoding fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_read_rows(
    decoder: *mut panjpeg_decoder,
    pixels: *mut c_void,
    length: usize,
    stride: usize,
    rows: u32,
    count: *mut u32,
) -> panjpeg_status {
    unsafe {
        advance(decoder, rows, count, |decoder, input, rows| {
            decoder.read_rows(input, pointers::bytes_mut("pixels", pixels, length)?, stride, rows)
        })
    }
}

/// Passes over rows, which is faster than reading them. It counts and fails as `panjpeg_decoder_read_rows`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_skip_rows(
    decoder: *mut panjpeg_decoder,
    rows: u32,
    count: *mut u32,
) -> panjpeg_status {
    unsafe { advance(decoder, rows, count, |decoder, input, rows| decoder.skip_rows(input, rows)) }
}

/// Gives the size in samples of a component in the present pass. It fails if there is no such one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_plane_size(
    decoder: *mut panjpeg_decoder,
    index: usize,
    width: *mut u32,
    height: *mut u32,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.decoder.shape().ok_or(Cause::Order("no pass of output has been started"))?;
            let size = this.decoder.plane_size(index);
            let size = size.ok_or(Cause::Argument("the picture has no such component"))?;
            pointers::out("width", width)?.write(size.0);
            pointers::out("height", height)?.write(size.1);
            Ok(())
        })
    }
}

/// Like `panjpeg_decoder_read_rows` with `PANJPEG_DECODE_PLANES`, into one buffer for each component.
///
/// `rows` and `count` are rows of the picture. Once n of them have come, a component with the vertical
/// factor V has delivered n * V / Vmax rows, rounded up. The buffers may not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_read_planes(
    decoder: *mut panjpeg_decoder,
    planes: *const panjpeg_plane,
    plane_count: usize,
    rows: u32,
    count: *mut u32,
) -> panjpeg_status {
    unsafe {
        advance(decoder, rows, count, |decoder, input, rows| {
            let planes = pointers::slice("planes", planes, plane_count)?;
            let planes = per_component(planes.iter(), |plane| Ok(*plane))?;
            let buffers = planes.iter().map(|plane| (plane.data, plane.length));
            pointers::check_disjoint("planes", &buffers)?;
            let mut planes = per_component(planes.iter(), |plane| {
                let bytes = pointers::bytes_mut("data", plane.data, plane.length)?;
                Ok(PlaneMut { bytes, stride: plane.stride })
            })?;
            decoder.read_planes(input, &mut planes, rows)
        })
    }
}

/// Decodes one more scan, and sets `found` to 1, or to 0 if there was none. It ends the present pass.
///
/// Start another to show the picture so far. It fails if decoding does, or a pass is streaming its rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_read_scan(
    decoder: *mut panjpeg_decoder,
    found: *mut c_int,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let found = pointers::out("found", found)?.write(0);
            *found = this.decoder.read_scan(this.input.source()?)?.into();
            Ok(())
        })
    }
}

/// Decodes the rest of the stream, and keeps its coefficients for `panjpeg_decoder_get_coefficients`.
///
/// It fails if the picture is not coded by DCT, a pass is streaming its rows, or decoding fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_read_coefficients(
    decoder: *mut panjpeg_decoder,
) -> panjpeg_status {
    unsafe { guard(decoder, |this| this.decoder.read_coefficients(this.input.source()?)) }
}

/// Copies a component's quantized coefficients, as the scans so far have given them.
///
/// `blocks` has room for `block_count` blocks of 64, each row by row. It is filled with whole rows of
/// blocks from `first_row` on, and `rows`, which may be null, is how many. It fails if the coefficients
/// have not been kept, there is no such component or row, or not one row fits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_coefficients(
    decoder: *mut panjpeg_decoder,
    component: usize,
    first_row: usize,
    blocks: *mut i16,
    block_count: usize,
    rows: *mut usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let blocks = pointers::slice_mut("blocks", blocks.cast(), block_count)?;
            pointers::offer(rows, this.decoder.coefficients(component, first_row, blocks)?);
            Ok(())
        })
    }
}

/// Reads the rest of the stream, dropping any rows that were not taken.
///
/// It returns `PANJPEG_DAMAGED` if pixels were lost, and fails if the input does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_finish(decoder: *mut panjpeg_decoder) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let outcome = this.decoder.finish(this.input.source()?);
            if outcome.err().is_none_or(|error| error.kind() == ErrorKind::Damaged) {
                this.input.give_back();
            }
            outcome
        })
    }
}

/// Returns `PANJPEG_DAMAGED`, with its message, if pixels of the present pass are known to be lost.
///
/// `sound_rows`, which may be null, is then how many rows from the top are unharmed, and otherwise the
/// height. It reads no input, and fails before the header is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_damage(
    decoder: *mut panjpeg_decoder,
    sound_rows: *mut u32,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            let (decoder, damage) = (&this.decoder, this.decoder.damage());
            let rows = (damage.and_then(|damage| damage.sound_rows()))
                .or(decoder.shape().map(|shape| shape.height))
                .or(decoder.info().map(|info| info.height));
            pointers::offer(sound_rows, rows.unwrap_or(0));
            damage.map_or(Ok(()), Err)
        })
    }
}

/// Tells how far the decoder has come, even after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_position(
    decoder: *mut panjpeg_decoder,
    position: *mut panjpeg_position,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            Shared::new("position", position)?.write(panjpeg_position {
                size: 0,
                warnings: this.decoder.warnings().len(),
                bytes: this.decoder.bytes_read(),
                scans: this.decoder.scans_read(),
                rows: this.decoder.rows_read(),
            });
            Ok(())
        })
    }
}
