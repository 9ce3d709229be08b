//! `charls_jpegls_encoder_*`.

use std::ffi::c_void;

use panjpeg::internal::marker;

use crate::boundary::{Handle, bytes, bytes_mut, number, read};
use crate::encoder::Encoder;
use crate::error::Code;
use crate::types::{CodingParameters, FrameInfo, SpiffHeader};

type This = Handle<Encoder<'static>>;

#[unsafe(no_mangle)]
pub extern "C" fn charls_jpegls_encoder_create() -> *mut This {
    This::create()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_destroy(this: *const This) {
    unsafe { This::destroy(this) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_set_frame_info(
    this: *mut This,
    frame: *const FrameInfo,
) -> i32 {
    number(unsafe { This::change(this, |this| this.set_frame(read(frame)?)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_set_near_lossless(
    this: *mut This,
    near: i32,
) -> i32 {
    number(unsafe { This::change(this, |this| this.set_near(near)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_set_encoding_options(
    this: *mut This,
    options: u32,
) -> i32 {
    number(unsafe { This::change(this, |this| this.set_options(options)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_set_interleave_mode(
    this: *mut This,
    mode: i32,
) -> i32 {
    number(unsafe { This::change(this, |this| this.set_interleave(mode)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_set_preset_coding_parameters(
    this: *mut This,
    presets: *const CodingParameters,
) -> i32 {
    number(unsafe {
        This::change(this, |this| read(presets).map(|presets| this.presets = presets))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_set_color_transformation(
    this: *mut This,
    transform: i32,
) -> i32 {
    number(unsafe { This::change(this, |this| this.set_color_transform(transform)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_get_estimated_destination_size(
    this: *const This,
    place: *mut usize,
) -> i32 {
    unsafe { This::get(this, place, Encoder::estimated_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_set_destination_buffer(
    this: *mut This,
    destination: *mut c_void,
    len: usize,
) -> i32 {
    number(unsafe { This::change(this, |this| this.set_destination(bytes_mut(destination, len)?)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_write_standard_spiff_header(
    this: *mut This,
    color_space: i32,
    resolution_unit: i32,
    vertical_resolution: u32,
    horizontal_resolution: u32,
) -> i32 {
    number(unsafe {
        This::change(this, |this| {
            let FrameInfo { width, height, bits, components } = this.frame()?;
            this.write_spiff_header(&SpiffHeader {
                profile: 0,
                components,
                height,
                width,
                color_space,
                bits,
                compression: SpiffHeader::JPEG_LS,
                resolution_unit,
                vertical_resolution,
                horizontal_resolution,
            })
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_write_spiff_header(
    this: *mut This,
    header: *const SpiffHeader,
) -> i32 {
    number(unsafe { This::change(this, |this| this.write_spiff_header(&read(header)?)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_write_spiff_entry(
    this: *mut This,
    tag: u32,
    data: *const c_void,
    len: usize,
) -> i32 {
    number(unsafe { This::change(this, |this| this.write_spiff_entry(tag, bytes(data, len)?)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_write_spiff_end_of_directory_entry(
    this: *mut This,
) -> i32 {
    number(unsafe { This::change(this, Encoder::end_directory) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_write_comment(
    this: *mut This,
    data: *const c_void,
    len: usize,
) -> i32 {
    number(unsafe {
        This::change(this, |this| this.write_metadata(marker::COM, bytes(data, len)?))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_write_application_data(
    this: *mut This,
    id: i32,
    data: *const c_void,
    len: usize,
) -> i32 {
    number(unsafe {
        This::change(this, |this| {
            let id = u8::try_from(id).ok().filter(|&id| id < 16).ok_or(Code::Argument)?;
            this.write_metadata(marker::APP0 + id, bytes(data, len)?)
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_encode_from_buffer(
    this: *mut This,
    source: *const c_void,
    len: usize,
    stride: u32,
) -> i32 {
    number(unsafe { This::change(this, |this| this.encode(bytes(source, len)?, stride)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_get_bytes_written(
    this: *const This,
    place: *mut usize,
) -> i32 {
    unsafe { This::get(this, place, |this| Ok(this.written)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_rewind(this: *mut This) -> i32 {
    number(unsafe {
        This::change(this, |this| {
            this.rewind();
            Ok(())
        })
    })
}
