//! Reading the image as pixels, planes or coefficients.

use std::ffi::{c_int, c_void};

use super::panjpeg_decoder;
use crate::capi::handle::guard;
use crate::capi::input::Input;
use crate::capi::picture::{panjpeg_plane, panjpeg_shape, per_component};
use crate::capi::pointers::{self, Shared, growable};
use crate::capi::status::panjpeg_status;
use crate::error::{Cause, ErrorKind, Result};
use crate::{Decoder, PlaneMut};

/// A decoder's progress through its stream.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct panjpeg_position {
    /// `sizeof(panjpeg_position)`.
    pub size: usize,
    /// The number of stored warnings. Only the first 16 are stored, but the callback receives all.
    pub warnings: usize,
    /// Bytes consumed. After `panjpeg_decoder_finish` it is the length of the stream.
    pub bytes: u64,
    /// Scans decoded to their end.
    pub scans: u32,
    /// Rows of the current pass that were delivered or skipped.
    pub rows: u32,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_position, first released through rows: u32);

/// Starts an output pass with the current settings, and describes its pixels in `shape`.
///
/// The pass renders the final image or, after `panjpeg_decoder_read_scan`, the scans read so far. Fails
/// before the header is read, if the settings do not suit the image, if it exceeds a limit, or if its rows
/// have already been streamed.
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

/// Runs a call that reads `rows` rows, and sets `count` even if it fails. A short read is `WouldBlock`.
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
            let is_short = outcome? < rows as usize && has_more;
            if is_short { Err(Cause::WouldBlock.into()) } else { Ok(()) }
        })
    }
}

/// Decodes the next `rows` rows, or all that remain, into `pixels`, `stride` bytes apart.
///
/// `count`, which may be null, receives the number of rows stored, whatever the status: it can be nonzero
/// with `PANJPEG_WOULD_BLOCK`. Damaged rows are delivered too, and `panjpeg_decoder_finish` reports the
/// damage. Fails if the buffer is too short, no pass for pixels is in progress, or decoding fails.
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

/// Skips `rows` rows, which is faster than reading them. `count` and failures are as in
/// `panjpeg_decoder_read_rows`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_skip_rows(
    decoder: *mut panjpeg_decoder,
    rows: u32,
    count: *mut u32,
) -> panjpeg_status {
    unsafe { advance(decoder, rows, count, |decoder, input, rows| decoder.skip_rows(input, rows)) }
}

/// Gets the size in samples of component `index` in the current pass. Fails if there is no such component.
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
            let missing = Cause::Argument("the picture has no such component");
            pointers::store_size(this.decoder.plane_size(index).ok_or(missing)?, width, height)
        })
    }
}

/// Decodes rows as `panjpeg_decoder_read_rows` does, into one buffer per component. Needs
/// `PANJPEG_DECODE_PLANES`.
///
/// `rows` and `count` are image rows. After n image rows, a component with vertical sampling factor V has
/// delivered ceil(n * V / Vmax) rows. The buffers must not overlap.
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

/// Decodes one more scan and ends the current pass. Sets `found` to 1, or to 0 if no scan was left.
///
/// Start another pass to render the scans so far. Fails if decoding fails, or a pass is streaming its rows.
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
/// Fails if the image is not coded by DCT, a pass is streaming its rows, or decoding fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_read_coefficients(
    decoder: *mut panjpeg_decoder,
) -> panjpeg_status {
    unsafe { guard(decoder, |this| this.decoder.read_coefficients(this.input.source()?)) }
}

/// Copies a component's quantized coefficients, as decoded from the scans so far.
///
/// `blocks` has room for `block_count` blocks of 64 coefficients, each in row-major order. It is filled with
/// whole block rows from `first_row` on. `rows`, which may be null, receives their number. Fails if the
/// coefficients were not kept, there is no such component or row, or the buffer is smaller than one block
/// row.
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

/// Reads the rest of the stream and discards any unread rows.
///
/// Returns `PANJPEG_DAMAGED` if pixels were lost. Fails if the input fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_finish(decoder: *mut panjpeg_decoder) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let outcome = this.decoder.finish(this.input.source()?);
            if outcome.err().is_none_or(|error| error.kind() == ErrorKind::Damaged) {
                this.input.unread_buffered();
            }
            outcome
        })
    }
}

/// Returns `PANJPEG_DAMAGED`, with its message, if pixels of the current pass are known to be lost.
///
/// `sound_rows`, which may be null, receives the number of undamaged rows from the top: the height, if there
/// is no damage. Reads no input. Fails before the header is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_damage(
    decoder: *mut panjpeg_decoder,
    sound_rows: *mut u32,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let header = this.expect_header()?;
            let height = this.decoder.shape().map_or(header.height, |shape| shape.height);
            let damage = this.decoder.damage();
            let rows = damage.and_then(|damage| damage.sound_rows());
            pointers::offer(sound_rows, rows.unwrap_or(height));
            damage.map_or(Ok(()), Err)
        })
    }
}

/// Gets the decoder's progress through the stream, even after a failure.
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
