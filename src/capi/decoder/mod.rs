//! The decoder's handle: its life, its messages and its listeners.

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
use crate::Decoder;
use crate::error::Cause;

pub use {extensions::*, header::*, input::*, jpegls::*, metadata::*, reading::*, settings::*};

/// Decodes a stream of any format, whole or a few rows at a time.
///
/// Give it an input, then call `panjpeg_decoder_read_header`, `panjpeg_decoder_start`,
/// `panjpeg_decoder_read_rows` until all have come, and `panjpeg_decoder_finish`.
#[derive(Default)]
pub struct panjpeg_decoder {
    pub(super) decoder: Decoder,
    pub(super) input: Input,
    settings: Settings,
    /// The ICC profile, once it has been asked for.
    icc_profile: Vec<u8>,
    pub(super) shown: super::shown::Shown,
}

impl panjpeg_decoder {
    fn reset(&mut self) {
        self.decoder.reset();
        self.icc_profile.clear();
    }
}

/// Makes a decoder with the default settings and no input. It returns null if memory is refused.
#[unsafe(no_mangle)]
pub extern "C" fn panjpeg_decoder_new() -> *mut panjpeg_decoder {
    handle::new()
}

/// Frees a decoder, which may be null. It does not close the input.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_free(decoder: *mut panjpeg_decoder) {
    unsafe { handle::free(decoder) }
}

/// Makes ready for another stream, which starts where the input stands, as in Motion JPEG.
///
/// It ends any failure but `PANJPEG_INTERNAL`. Settings, callbacks, tables and memory are kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_reset(decoder: *mut panjpeg_decoder) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.reset();
            Ok(())
        })
    }
}

/// The cause of the last status that was not `PANJPEG_OK`, with its byte offset if it has one.
///
/// It is never null. The decoder owns it, and changes it at the next such status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_message(decoder: *mut panjpeg_decoder) -> *const c_char {
    unsafe { handle::message(decoder) }
}

/// The offset in the stream that the message names, or -1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_message_offset(decoder: *mut panjpeg_decoder) -> i64 {
    unsafe { handle::offset(decoder) }.and_then(|offset| offset.try_into().ok()).unwrap_or(-1)
}

/// Sets the function that hears of every warning, or with null removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_warning_callback(
    decoder: *mut panjpeg_decoder,
    callback: panjpeg_warning_fn,
    user: *mut c_void,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.input.listeners.warning = (callback, user);
            Ok(())
        })
    }
}

/// Sets the function that hears of progress and can cancel, or with null removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_progress_callback(
    decoder: *mut panjpeg_decoder,
    callback: panjpeg_progress_fn,
    user: *mut c_void,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.input.listeners.progress = (callback, user);
            Ok(())
        })
    }
}

/// Copies one of the warnings that `panjpeg_position` counts. `offset` may be null.
///
/// It fails if there is no such warning, or if `text` is too short. `PANJPEG_MESSAGE_SIZE` is enough.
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
