//! Choosing where an encoder's bytes go.

use std::ffi::c_void;

use libc::FILE;

use super::panjpeg_encoder;
use crate::capi::callbacks::{Channel, panjpeg_io};
use crate::capi::handle::guard;
use crate::capi::output::Destination;
use crate::capi::pointers::{self, Shared};
use crate::capi::status::panjpeg_status;
use crate::error::{Cause, Result};

unsafe fn open(
    encoder: *mut panjpeg_encoder,
    destination: impl FnOnce() -> Result<Destination>,
) -> panjpeg_status {
    unsafe { guard(encoder, |this| destination().map(|destination| this.output.open(destination))) }
}

/// Sends output to the caller's buffer, or with null and zero to growing memory that the encoder owns.
///
/// The buffer must stay valid while the encoder writes. If it is too short, `panjpeg_encoder_finish` returns
/// `PANJPEG_BUFFER_TOO_SMALL`, and the message states the required length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_memory(
    encoder: *mut panjpeg_encoder,
    buffer: *mut c_void,
    length: usize,
) -> panjpeg_status {
    unsafe {
        open(encoder, || {
            let bytes = pointers::bytes_mut("buffer", buffer, length)?;
            Ok(if buffer.is_null() { Destination::Owned } else { Destination::Buffer(bytes) })
        })
    }
}

/// Sends output to a file, which `panjpeg_encoder_finish` flushes. The caller closes it afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_file(
    encoder: *mut panjpeg_encoder,
    file: *mut FILE,
) -> panjpeg_status {
    unsafe { open(encoder, || Channel::file(file).map(Destination::Channel)) }
}

/// Sends output through callbacks. `io` is copied, and must have `write`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_io(
    encoder: *mut panjpeg_encoder,
    io: *const panjpeg_io,
) -> panjpeg_status {
    unsafe {
        open(encoder, || {
            let io = Shared::new("io", io)?.read();
            io.write.ok_or(Cause::Argument("an encoder needs a write callback"))?;
            Ok(Destination::Channel(Channel::Callbacks(io)))
        })
    }
}

/// Gets the bytes written to memory since the image was started, or since the last call of this function.
///
/// Call it once after `panjpeg_encoder_finish` for the whole stream, or also after each write to forward the
/// stream in chunks. The data is valid until the encoder next writes or is freed. Fails if the output is not
/// memory, or the buffer was too short. A TIFF file yields no bytes until its last page is finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_take_output(
    encoder: *mut panjpeg_encoder,
    data: *mut *const u8,
    length: *mut usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let written = this.output.written()?;
            if this.encoder.may_patch_output() {
                return pointers::lend(Some(&written[..0]), data, length);
            }
            pointers::lend(Some(written), data, length)?;
            this.output.discard();
            Ok(())
        })
    }
}
