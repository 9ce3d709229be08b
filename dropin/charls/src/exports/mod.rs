//! The exported functions.

mod decoding;
mod encoding;
mod legacy;

use std::ffi::c_char;

use crate::boundary::{errc, read, write};
use crate::error;
use crate::types::{FrameInfo, SpiffHeader, VERSION, VERSION_NUMBERS};

#[unsafe(no_mangle)]
pub extern "C" fn charls_get_version_string() -> *const c_char {
    VERSION.as_ptr()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_get_version_number(
    major: *mut i32,
    minor: *mut i32,
    patch: *mut i32,
) {
    for (place, number) in [major, minor, patch].into_iter().zip(VERSION_NUMBERS) {
        unsafe { write(place, number) }.unwrap_or(());
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn charls_get_error_message(code: i32) -> *const c_char {
    error::message(code).as_ptr()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_validate_spiff_header(
    header: *const SpiffHeader,
    frame: *const FrameInfo,
) -> i32 {
    errc(unsafe { read(header).and_then(|header| header.validate(&read(frame)?)) })
}
