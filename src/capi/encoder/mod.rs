//! The encoder handle: creation, message and callback. Its modules are in the order of the header.

mod output;

mod settings;

mod metadata;

mod jpegls;

mod extensions;

mod writing;

use std::ffi::{c_char, c_void};

pub use {extensions::*, jpegls::*, metadata::*, output::*, settings::*, writing::*};

use super::callbacks::{panjpeg_progress_fn, panjpeg_warning_fn};
use super::handle;
use super::output::Output;
use super::status::panjpeg_status;
use crate::{Container, Encoder, Transform};

/// An encoder for any supported format. It accepts a whole image or a few rows at a time.
///
/// Set the output, settings and metadata, then call `panjpeg_encoder_start`, `panjpeg_encoder_write_rows`
/// until all rows are written, and `panjpeg_encoder_finish`.
#[derive(Default)]
pub struct panjpeg_encoder {
    pub(super) encoder: Encoder,
    pub(super) output: Output,
    pub(super) settings: Settings,
    /// A transform that is suspended after `WouldBlock`.
    pub(super) transform: Option<Transform>,
}

impl panjpeg_encoder {
    /// Discards untaken output, unless the next image continues it as another TIFF page.
    pub(super) fn discard_output(&mut self) {
        if !self.encoder.awaits_page() || self.settings.options.container != Container::Tiff {
            self.output.discard();
        }
    }
}

/// Creates an encoder with the default settings, which writes to memory that it owns. Returns null if out of
/// memory.
#[unsafe(no_mangle)]
pub extern "C" fn panjpeg_encoder_new() -> *mut panjpeg_encoder {
    handle::new()
}

/// Frees an encoder, which may be null. It does not finish the image or close the output.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_free(encoder: *mut panjpeg_encoder) {
    unsafe { handle::free(encoder) }
}

/// Discards the current image, the metadata and any untaken output.
///
/// Clears any failure except `PANJPEG_INTERNAL`. Settings, callbacks and allocated memory are kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_reset(encoder: *mut panjpeg_encoder) -> panjpeg_status {
    unsafe {
        handle::update(encoder, |this| {
            this.encoder.reset();
            this.output.discard();
            this.transform = None;
        })
    }
}

/// Returns the message for the last status other than `PANJPEG_OK`.
///
/// The string is never null. The encoder owns it, and overwrites it at the next such status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_message(encoder: *mut panjpeg_encoder) -> *const c_char {
    unsafe { handle::message(encoder) }
}

/// Sets the callback for warnings, and the `user` pointer that is kept for it. A null callback removes it.
///
/// It hears of each part of the metadata that the output has no place for, or that changed on the way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_warning_callback(
    encoder: *mut panjpeg_encoder,
    callback: panjpeg_warning_fn,
    user: *mut c_void,
) -> panjpeg_status {
    unsafe { handle::update(encoder, |this| this.output.callbacks.warning = (callback, user)) }
}

/// Sets the callback for progress, and the `user` pointer that is kept for it. A null callback removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_progress_callback(
    encoder: *mut panjpeg_encoder,
    callback: panjpeg_progress_fn,
    user: *mut c_void,
) -> panjpeg_status {
    unsafe { handle::update(encoder, |this| this.output.callbacks.progress = (callback, user)) }
}
