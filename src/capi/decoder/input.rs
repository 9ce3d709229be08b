//! Choosing where a decoder's bytes come from.

use std::ffi::{c_int, c_void};

use libc::FILE;

use super::panjpeg_decoder;
use crate::capi::callbacks::{Channel, panjpeg_io};
use crate::capi::handle::guard;
use crate::capi::input::Origin;
use crate::capi::pointers::{self, Shared};
use crate::capi::status::panjpeg_status;
use crate::error::{Cause, Result};

unsafe fn open(
    decoder: *mut panjpeg_decoder,
    origin: impl FnOnce() -> Result<Origin>,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.input.open(origin()?);
            this.reset();
            Ok(())
        })
    }
}

/// Resets the decoder and sets its input to memory. The bytes are not copied, and must stay valid while it
/// reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_memory(
    decoder: *mut panjpeg_decoder,
    stream: *const c_void,
    length: usize,
) -> panjpeg_status {
    unsafe { open(decoder, || Ok(Origin::Memory(pointers::bytes("stream", stream, length)?))) }
}

/// Resets the decoder and sets its input to `file`, from its current position. The caller closes the file
/// afterwards.
///
/// If the file can seek, `panjpeg_decoder_finish` leaves it just after the stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_file(
    decoder: *mut panjpeg_decoder,
    file: *mut FILE,
) -> panjpeg_status {
    unsafe { open(decoder, || Channel::file(file).map(Origin::Channel)) }
}

/// Resets the decoder and sets its input to callbacks. `io` is copied, and must have `read`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_io(
    decoder: *mut panjpeg_decoder,
    io: *const panjpeg_io,
) -> panjpeg_status {
    unsafe {
        open(decoder, || {
            let io = Shared::new("io", io)?.read();
            io.read.ok_or(Cause::Argument("a decoder needs a read callback"))?;
            Ok(Origin::Channel(Channel::Callbacks(io)))
        })
    }
}

/// Resets the decoder and sets its input to the bytes that `panjpeg_decoder_push` supplies.
///
/// A call that needs more than has been pushed returns `PANJPEG_WOULD_BLOCK`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_push(decoder: *mut panjpeg_decoder) -> panjpeg_status {
    unsafe { open(decoder, || Ok(Origin::Push)) }
}

/// Appends a copy of `length` bytes to the input. `is_last` is nonzero if no more will follow.
///
/// Fails, and appends nothing, after the last bytes or if the unread bytes would exceed the memory limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_push(
    decoder: *mut panjpeg_decoder,
    data: *const c_void,
    length: usize,
    is_last: c_int,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let bytes = pointers::bytes("data", data, length)?;
            this.input.push(bytes, is_last != 0, this.decoder.limits())
        })
    }
}
