//! The legacy API, in which one call decodes or encodes a whole image.

use std::ffi::{c_char, c_void};

use crate::boundary::{bytes, bytes_mut, errc, guard, read, write};
use crate::decoder::{Decoder, Goal, Request};
use crate::encoder::Encoder;
use crate::error::{self, Code, Result, require};
use crate::types::{FrameInfo, Jfif, Parameters, Rect};

/// Runs `job`, and writes its error text, or an empty string, to `message`. Every text fits the 256 bytes.
unsafe fn report(message: *mut c_char, job: impl FnOnce() -> Result) -> i32 {
    let code = errc(guard(job));
    let text = if code == 0 { c"" } else { error::message(code) };
    if !message.is_null() {
        unsafe { message.copy_from(text.as_ptr(), text.count_bytes() + 1) };
    }
    code
}

fn open(source: &[u8]) -> Result<Decoder<'_>> {
    let mut decoder = Decoder::new()?;
    decoder.set_source(source)?;
    while decoder.advance(Goal::Header, &mut [])?.is_some() {}
    Ok(decoder)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn JpegLsReadHeader(
    source: *const c_void,
    len: usize,
    parameters: *mut Parameters,
    message: *mut c_char,
) -> i32 {
    let job = || {
        let decoder = open(unsafe { bytes(source, len) }?)?;
        let (frame, settings) = (decoder.frame_info()?, decoder.settings()?);
        let found = Parameters {
            width: frame.width.try_into().map_err(|_| Code::NotSupported)?,
            height: frame.height.try_into().map_err(|_| Code::NotSupported)?,
            bits: frame.bits,
            stride: decoder.layout(0)?.stride.try_into().map_err(|_| Code::NotSupported)?,
            components: frame.components,
            near: decoder.near()?,
            interleave: decoder.interleave()?,
            color_transform: settings.color_transform as i32,
            output_bgr: 0,
            presets: settings.presets.into(),
            jfif: Jfif::default(),
        };
        unsafe { write(parameters, found) }
    };
    unsafe { report(message, job) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn JpegLsDecode(
    destination: *mut c_void,
    destination_len: usize,
    source: *const c_void,
    len: usize,
    parameters: *const Parameters,
    message: *mut c_char,
) -> i32 {
    let whole = Rect::default();
    unsafe {
        JpegLsDecodeRect(destination, destination_len, source, len, whole, parameters, message)
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn JpegLsDecodeRect(
    destination: *mut c_void,
    destination_len: usize,
    source: *const c_void,
    len: usize,
    rect: Rect,
    parameters: *const Parameters,
    message: *mut c_char,
) -> i32 {
    let job = || {
        let mut decoder = open(unsafe { bytes(source, len) }?)?;
        let destination = unsafe { bytes_mut(destination, destination_len) }?;
        let mut request = Request { rect, ..Request::default() };
        if !parameters.is_null() {
            // The other fields need not be initialised.
            let (stride, bgr) = unsafe { ((*parameters).stride, (*parameters).output_bgr) };
            request.stride = stride.try_into().map_err(|_| Code::ArgumentStride)?;
            request.is_bgr = bgr != 0;
        }
        decoder.start_image(request, destination.len())?;
        while decoder.advance(Goal::End, destination)?.is_some() {}
        Ok(())
    };
    unsafe { report(message, job) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn JpegLsEncode(
    destination: *mut c_void,
    destination_len: usize,
    written: *mut usize,
    source: *const c_void,
    len: usize,
    parameters: *const Parameters,
    message: *mut c_char,
) -> i32 {
    let job = || {
        let given = unsafe { read(parameters) }?;
        require(given.jfif.version == 0 && !written.is_null(), Code::Argument)?;
        let mut encoder = Encoder::new()?;
        encoder.set_destination(unsafe { bytes_mut(destination, destination_len) }?)?;
        let [width, height] = [given.width, given.height].map(|side| side.try_into().unwrap_or(0));
        let Parameters { bits, components, .. } = given;
        encoder.set_frame(FrameInfo { width, height, bits, components })?;
        encoder.set_near(given.near)?;
        encoder.set_interleave(given.interleave)?;
        encoder.set_color_transform(given.color_transform)?;
        encoder.presets = given.presets;
        let stride = given.stride.try_into().map_err(|_| Code::ArgumentStride)?;
        encoder.encode(unsafe { bytes(source, len) }?, stride)?;
        unsafe { write(written, encoder.written) }
    };
    unsafe { report(message, job) }
}
