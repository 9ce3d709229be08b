//! The decoder handle: creation, messages and callbacks. Its modules are in the order of the header.

mod input;

mod settings;

mod header;

mod metadata;

mod jpegls;

mod extensions;

mod reading;

use std::ffi::{c_char, c_void};

use super::callbacks::{panjpeg_progress_fn, panjpeg_warning_fn};
use super::handle::{self, guard};
use super::input::Input;
use super::pointers;
use super::status::{Text, panjpeg_status};
use crate::error::{Cause, Result};
use crate::{Decoder, Info};

pub use {extensions::*, header::*, input::*, jpegls::*, metadata::*, reading::*, settings::*};

/// A decoder for any supported format. It delivers a whole image or a few rows at a time.
///
/// Set an input, then call `panjpeg_decoder_read_header`, `panjpeg_decoder_start`,
/// `panjpeg_decoder_read_rows` until all rows are read, and `panjpeg_decoder_finish`.
#[derive(Default)]
pub struct panjpeg_decoder {
    pub(super) decoder: Decoder,
    pub(super) input: Input,
    settings: Settings,
    /// The joined ICC profile. Empty until it is requested.
    icc_profile: Vec<u8>,
    /// The XMP packet with its extension merged in, likewise.
    xmp: Vec<u8>,
    /// The last tile or thumbnail that was requested.
    pub(super) extracted: Vec<u8>,
    pub(super) lent: super::shown::LentItem,
}

impl panjpeg_decoder {
    pub(super) fn expect_header(&self) -> Result<Info> {
        self.decoder.info().ok_or(Cause::Order("the header has not been read").into())
    }

    fn reset(&mut self) {
        self.decoder.reset();
        self.icc_profile.clear();
        self.xmp.clear();
    }
}

/// Creates a decoder with the default settings and no input. Returns null if out of memory.
#[unsafe(no_mangle)]
pub extern "C" fn panjpeg_decoder_new() -> *mut panjpeg_decoder {
    handle::new()
}

/// Frees a decoder, which may be null. It does not close the input.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_free(decoder: *mut panjpeg_decoder) {
    unsafe { handle::free(decoder) }
}

/// Prepares for another stream, which starts at the current input position, as in Motion JPEG.
///
/// Clears any failure except `PANJPEG_INTERNAL`. Settings, callbacks, tables and allocated memory are kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_reset(decoder: *mut panjpeg_decoder) -> panjpeg_status {
    unsafe { handle::update(decoder, panjpeg_decoder::reset) }
}

/// Returns the message for the last status other than `PANJPEG_OK`, with the byte offset if there is one.
///
/// The string is never null. The decoder owns it, and overwrites it at the next such status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_message(decoder: *mut panjpeg_decoder) -> *const c_char {
    unsafe { handle::message(decoder) }
}

/// Returns the byte offset in the stream that the message refers to, or -1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_message_offset(decoder: *mut panjpeg_decoder) -> i64 {
    unsafe { handle::offset(decoder) }.and_then(|offset| offset.try_into().ok()).unwrap_or(-1)
}

/// Sets the callback for warnings, and the `user` pointer that is kept for it. A null callback removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_warning_callback(
    decoder: *mut panjpeg_decoder,
    callback: panjpeg_warning_fn,
    user: *mut c_void,
) -> panjpeg_status {
    unsafe { handle::update(decoder, |this| this.input.callbacks.warning = (callback, user)) }
}

/// Sets the callback for progress, and the `user` pointer that is kept for it. A null callback removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_progress_callback(
    decoder: *mut panjpeg_decoder,
    callback: panjpeg_progress_fn,
    user: *mut c_void,
) -> panjpeg_status {
    unsafe { handle::update(decoder, |this| this.input.callbacks.progress = (callback, user)) }
}

/// Copies the text of warning `index`, below `panjpeg_position.warnings`, and gets its byte offset.
///
/// `offset` may be null. Fails if there is no such warning, or if `text` is too short. A `length` of
/// `PANJPEG_MESSAGE_SIZE` is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_warning(
    decoder: *mut panjpeg_decoder,
    index: usize,
    text: *mut c_char,
    length: usize,
    offset: *mut u64,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let warning = this.decoder.warnings().get(index);
            let warning = warning.ok_or(Cause::Argument("there is no such warning"))?;
            pointers::offer(offset, warning.offset());
            pointers::copy_text(&Text::of(warning), text, length)
        })
    }
}
