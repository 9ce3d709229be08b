//! What T.86 registers: names, profiles, licence plates and the application's own segments.

use std::ffi::{CStr, c_char, c_int, c_void};

use super::checker::panjpeg_checker;
use super::decoder::panjpeg_decoder;
use super::encoder::panjpeg_encoder;
use super::handle::guard;
use super::pointers;
use super::settings::{Numbered, narrow, numbered};
use super::status::panjpeg_status;
use crate::error::{Cause, Result, in_range};
use crate::metadata::{Register, Registration, Segment};
use crate::{Handler, Profile, Subject};

/// One of the registers of T.86.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_register {
    /// The profiles of a SPIFF header.
    PANJPEG_REGISTER_PROFILE = 0,
    /// The tags of SPIFF entries.
    PANJPEG_REGISTER_TAG = 1,
    /// The colour spaces of SPIFF.
    PANJPEG_REGISTER_COLOR_SPACE = 2,
    /// The compression types of SPIFF.
    PANJPEG_REGISTER_COMPRESSION = 3,
}

numbered! { panjpeg_register => Register,
    PANJPEG_REGISTER_PROFILE => Self::Profile,
    PANJPEG_REGISTER_TAG => Self::Tag,
    PANJPEG_REGISTER_COLOR_SPACE => Self::ColorSpace,
    PANJPEG_REGISTER_COMPRESSION => Self::Compression,
}

fn name_of(found: Option<Registration>) -> *const c_char {
    found.map_or(std::ptr::null(), |registration| registration.title.as_ptr())
}

/// Returns the static name of a number in a `panjpeg_register`, or null if it has none.
#[unsafe(no_mangle)]
pub extern "C" fn panjpeg_registered_name(list: c_int, number: u32) -> *const c_char {
    name_of(Register::from_number("", list).ok().and_then(|list| Registration::find(list, number)))
}

/// Returns the static name of a segment from `panjpeg_decoder_get_segment`, or null if it is not registered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_segment_name(
    marker: c_int,
    data: *const c_void,
    length: usize,
) -> *const c_char {
    let (Ok(marker), Ok(payload)) =
        (u8::try_from(marker), unsafe { pointers::bytes("data", data, length) })
    else {
        return std::ptr::null();
    };
    name_of(Registration::of_segment(Segment { marker, payload }))
}

unsafe fn profile_named(name: *const c_char) -> Result<Option<&'static Profile>> {
    let unknown = "the profile must be base, progressive, bilevel-fax, color-fax or nitfs-lossless";
    let name =
        (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }.to_str().unwrap_or_default());
    name.map(|name| Profile::named(name).ok_or(Cause::Argument(unknown).into())).transpose()
}

/// Requires a profile: "base", "progressive", "bilevel-fax", "color-fax" or "nitfs-lossless". Null requires
/// none.
///
/// Also sets a mode, colour space and restart interval that meet the profile, which later calls may change.
/// The encoder buffers the file, and refuses to finish it if it violates the profile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_profile(
    encoder: *mut panjpeg_encoder,
    name: *const c_char,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| profile_named(name).map(|profile| this.settings.set_profile(profile)))
    }
}

/// Requires a profile, named as for `panjpeg_encoder_set_profile`. A profile that a file claims is always
/// checked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_set_profile(
    checker: *mut panjpeg_checker,
    name: *const c_char,
) -> panjpeg_status {
    unsafe {
        guard(checker, |this| profile_named(name).map(|profile| this.checker.set_profile(profile)))
    }
}

/// Gets the four numbers of the licence plate (T.86 4.6), or zeros if the image is not registered.
///
/// They are the copyright identifier, country, registration authority and image number. `count` must be 4.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_license_plate(
    decoder: *mut panjpeg_decoder,
    numbers: *mut u32,
    count: usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let plate = this.decoder.metadata().license_plate().map_or([0; 4], |plate| {
                [plate.copyright_id.into(), plate.country.into(), plate.authority.into(), plate.id]
            });
            let count = in_range("the count of a licence plate's numbers", count, 4, 4)?;
            pointers::slice_mut("numbers", numbers, count)?.copy_from_slice(&plate);
            Ok(())
        })
    }
}

/// Handler callback: receives the data of a segment or entry, valid only during the call. Return nonzero to
/// cancel.
pub type panjpeg_handler_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, data: *const u8, length: usize) -> c_int>;

fn handler(callback: panjpeg_handler_fn, user: *mut c_void) -> Result<Option<Handler>> {
    let (Some(callback), user) = (callback, user.expose_provenance()) else { return Ok(None) };
    let call = move |data: &[u8]| unsafe {
        callback(std::ptr::with_exposed_provenance_mut(user), data.as_ptr(), data.len()) == 0
    };
    Ok(Some(pointers::try_box(call).ok_or(Cause::OutOfMemory { bytes: size_of_val(&call) })?))
}

/// Sets the handler for application segments that have `marker`, 0xE0 to 0xEF, and start with `identifier`.
///
/// The identifier is copied, and `length` includes any terminating zero. The handler receives the data after
/// the identifier as soon as it is read. `user` is kept for it. A null callback removes the handler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_segment_handler(
    decoder: *mut panjpeg_decoder,
    marker: c_int,
    identifier: *const c_void,
    length: usize,
    callback: panjpeg_handler_fn,
    user: *mut c_void,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let number = narrow::<u8>("the marker", marker, 0xE0, 0xEF)? - 0xE0;
            let identifier = pointers::bytes("identifier", identifier, length)?;
            let subject = Subject::Segment { number, identifier };
            this.decoder.set_handler(subject, handler(callback, user)?)
        })
    }
}

/// Sets the handler for SPIFF entries with `tag`, and the `user` pointer that is kept for it. Null removes
/// it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_tag_handler(
    decoder: *mut panjpeg_decoder,
    tag: u32,
    callback: panjpeg_handler_fn,
    user: *mut c_void,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| this.decoder.set_handler(Subject::Tag(tag), handler(callback, user)?))
    }
}
