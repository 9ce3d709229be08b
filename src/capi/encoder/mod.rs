//! The encoder's handle: its life, its message and its listener.

mod output;

mod settings;

mod metadata;

mod jpegls;

mod extensions;

mod writing;

use std::ffi::{c_char, c_void};

pub use {extensions::*, jpegls::*, metadata::*, output::*, settings::*, writing::*};

use super::callbacks::panjpeg_progress_fn;
use super::handle::{self, guard};
use super::output::Output;
use super::status::panjpeg_status;
use crate::{Container, Encoder, Transform};

/// Encodes a stream of any format, whole or a few rows at a time.
///
/// Choose its output, settings and metadata, then call `panjpeg_encoder_start`,
/// `panjpeg_encoder_write_rows` until all are given, and `panjpeg_encoder_finish`.
#[derive(Default)]
pub struct panjpeg_encoder {
    pub(super) encoder: Encoder,
    pub(super) output: Output,
    pub(super) settings: Settings,
    /// One that waits for its output to be ready.
    pub(super) transform: Option<Transform>,
}

impl panjpeg_encoder {
    /// Drops the output that was not taken, unless it is the start of a file that the next picture goes on with.
    pub(super) fn discard_output(&mut self) {
        if !self.encoder.awaits_page() || self.settings.options.container != Container::Tiff {
            self.output.discard();
        }
    }
}

/// Makes an encoder with the default settings, whose output goes to memory of its own.
///
/// It returns null if memory is refused.
#[unsafe(no_mangle)]
pub extern "C" fn panjpeg_encoder_new() -> *mut panjpeg_encoder {
    handle::new()
}

/// Frees an encoder, which may be null. It does not finish the picture or close the output.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_free(encoder: *mut panjpeg_encoder) {
    unsafe { handle::free(encoder) }
}

/// Drops the present picture, the metadata and any output that was not taken.
///
/// It ends any failure but `PANJPEG_INTERNAL`. Settings, callbacks and memory are kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_reset(encoder: *mut panjpeg_encoder) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            this.encoder.reset();
            this.output.discard();
            this.transform = None;
            Ok(())
        })
    }
}

/// The cause of the last status that was not `PANJPEG_OK`.
///
/// It is never null. The encoder owns it, and changes it at the next such status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_message(encoder: *mut panjpeg_encoder) -> *const c_char {
    unsafe { handle::message(encoder) }
}

/// Sets the function that hears of progress and can cancel, or with null removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_progress_callback(
    encoder: *mut panjpeg_encoder,
    callback: panjpeg_progress_fn,
    user: *mut c_void,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            this.output.listeners.progress = (callback, user);
            Ok(())
        })
    }
}
