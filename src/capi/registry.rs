//! What T.86 registers: names, profiles, licence plates and the application's own segments.

use std::ffi::{CStr, c_char, c_int, c_void};

use super::checker::panjpeg_checker;
use super::decoder::panjpeg_decoder;
use super::encoder::panjpeg_encoder;
use super::handle::guard;
use super::pointers;
use super::settings::{Numbered, narrow};
use super::status::panjpeg_status;
use crate::error::{Cause, Result, in_range};
use crate::metadata::{Register, Registration, Segment};
use crate::{Handler, Profile, Subject};

/// A list of registered things.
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

impl Numbered for Register {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_register::PANJPEG_REGISTER_PROFILE as _, Self::Profile),
        (panjpeg_register::PANJPEG_REGISTER_TAG as _, Self::Tag),
        (panjpeg_register::PANJPEG_REGISTER_COLOR_SPACE as _, Self::ColorSpace),
        (panjpeg_register::PANJPEG_REGISTER_COMPRESSION as _, Self::Compression),
    ];
}

fn name_of(found: Option<Registration>) -> *const c_char {
    found.map_or(std::ptr::null(), |own| own.title.as_ptr())
}

/// The name of a number in a `panjpeg_register`, which lasts for ever, or null if it has none.
#[unsafe(no_mangle)]
pub extern "C" fn panjpeg_registered_name(list: c_int, number: u32) -> *const c_char {
    name_of(Register::from_number("", list).ok().and_then(|list| Registration::find(list, number)))
}

/// The name of what `panjpeg_decoder_get_segment` shows, which lasts for ever, or null if it is not registered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_segment_name(
    marker: c_int,
    data: *const c_void,
    length: usize,
) -> *const c_char {
    let segment =
        u8::try_from(marker).ok().zip(unsafe { pointers::bytes("data", data, length) }.ok());
    name_of(
        segment.and_then(|(marker, payload)| Registration::of_segment(Segment { marker, payload })),
    )
}

unsafe fn profile_named(name: *const c_char) -> Result<Option<&'static Profile>> {
    let unknown = "the profile must be base, progressive, bilevel-fax, color-fax or nitfs-lossless";
    let name =
        (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }.to_str().unwrap_or_default());
    name.map(|name| Profile::named(name).ok_or(Cause::Argument(unknown).into())).transpose()
}

/// Demands a profile: "base", "progressive", "bilevel-fax", "color-fax" or "nitfs-lossless". Null demands none.
///
/// It also sets a mode, a colour space and restart markers that meet it, which later calls may change.
/// The encoder holds the file in memory, and refuses to finish it if it is outside the profile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_profile(
    encoder: *mut panjpeg_encoder,
    name: *const c_char,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| profile_named(name).map(|profile| this.settings.set_profile(profile)))
    }
}

/// Demands a profile, by its name for `panjpeg_encoder_set_profile`. One that a file claims is always tested.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_set_profile(
    checker: *mut panjpeg_checker,
    name: *const c_char,
) -> panjpeg_status {
    unsafe {
        guard(checker, |this| profile_named(name).map(|profile| this.checker.set_profile(profile)))
    }
}

/// Gives the four numbers of the licence plate (T.86 4.6), or zeros if the picture is not registered.
///
/// They are the copyright identifier, the country, the registration authority and the picture's number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_license_plate(
    decoder: *mut panjpeg_decoder,
    numbers: *mut u32,
    count: usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let plate = this.decoder.metadata().license_plate();
            let plate = plate.map(|own| {
                [own.copyright_id.into(), own.country.into(), own.authority.into(), own.id]
            });
            let count = in_range("the count of a licence plate's numbers", count, 4, 4)?;
            pointers::slice_mut("numbers", numbers, count)?
                .copy_from_slice(&plate.unwrap_or_default());
            Ok(())
        })
    }
}

/// Takes the data of a segment or an entry, which lasts for the call. It returns 0, or anything else to cancel.
pub type panjpeg_handler_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, data: *const u8, length: usize) -> c_int>;

fn handler(callback: panjpeg_handler_fn, user: *mut c_void) -> Result<Option<Handler>> {
    let (Some(callback), user) = (callback, user.expose_provenance()) else { return Ok(None) };
    let call = move |data: &[u8]| unsafe {
        callback(std::ptr::with_exposed_provenance_mut(user), data.as_ptr(), data.len()) == 0
    };
    Ok(Some(pointers::try_box(call).ok_or(Cause::OutOfMemory { bytes: size_of_val(&call) })?))
}

/// Sets the function for the application segments with a marker, 0xE0 to 0xEF, that start with an identifier.
///
/// The identifier is copied, and its length includes any zero that ends it. The function gets what follows
/// it, as soon as that is read. Null removes the function.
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
            this.decoder
                .set_handler(Subject::Segment { number, identifier }, handler(callback, user)?)
        })
    }
}

/// Sets the function that gets the data of each SPIFF entry with a tag, or with null removes it.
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
