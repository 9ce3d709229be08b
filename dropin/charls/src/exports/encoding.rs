//! `charls_jpegls_encoder_*`.

use std::ffi::c_void;

use panjpeg::internal::marker;

use crate::boundary::{Handle, bytes, bytes_mut, export_getters, export_methods, read};
use crate::encoder::Encoder;
use crate::error::Code;
use crate::types::{CodingParameters, FrameInfo, SpiffHeader};

type This = Handle<Encoder<'static>>;

#[unsafe(no_mangle)]
pub extern "C" fn charls_jpegls_encoder_create() -> *mut This {
    This::create(Encoder::new)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_encoder_destroy(this: *const This) {
    unsafe { This::destroy(this) }
}

export_methods! {
    fn charls_jpegls_encoder_set_frame_info(this, frame: *const FrameInfo) {
        this.set_frame(read(frame)?)
    }

    fn charls_jpegls_encoder_set_near_lossless(this, near: i32) {
        this.set_near(near)
    }

    fn charls_jpegls_encoder_set_encoding_options(this, options: u32) {
        this.set_options(options)
    }

    fn charls_jpegls_encoder_set_interleave_mode(this, mode: i32) {
        this.set_interleave(mode)
    }

    fn charls_jpegls_encoder_set_preset_coding_parameters(this, presets: *const CodingParameters) {
        read(presets).map(|presets| this.presets = presets)
    }

    fn charls_jpegls_encoder_set_color_transformation(this, transform: i32) {
        this.set_color_transform(transform)
    }

    fn charls_jpegls_encoder_set_destination_buffer(this, destination: *mut c_void, len: usize) {
        this.set_destination(bytes_mut(destination, len)?)
    }

    fn charls_jpegls_encoder_write_standard_spiff_header(
        this,
        color_space: i32,
        resolution_unit: i32,
        vertical_resolution: u32,
        horizontal_resolution: u32,
    ) {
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
    }

    fn charls_jpegls_encoder_write_spiff_header(this, header: *const SpiffHeader) {
        this.write_spiff_header(&read(header)?)
    }

    fn charls_jpegls_encoder_write_spiff_entry(this, tag: u32, data: *const c_void, len: usize) {
        this.write_spiff_entry(tag, bytes(data, len)?)
    }

    fn charls_jpegls_encoder_write_spiff_end_of_directory_entry(this) {
        this.end_directory()
    }

    fn charls_jpegls_encoder_write_comment(this, data: *const c_void, len: usize) {
        this.write_metadata(marker::COM, bytes(data, len)?)
    }

    fn charls_jpegls_encoder_write_application_data(this, id: i32, data: *const c_void, len: usize) {
        let id = u8::try_from(id).ok().filter(|&id| id < 16).ok_or(Code::Argument)?;
        this.write_metadata(marker::APP0 + id, bytes(data, len)?)
    }

    fn charls_jpegls_encoder_encode_from_buffer(this, source: *const c_void, len: usize, stride: u32) {
        this.encode(bytes(source, len)?, stride)
    }

    fn charls_jpegls_encoder_rewind(this) {
        this.rewind();
        Ok(())
    }
}

export_getters! {
    fn charls_jpegls_encoder_get_estimated_destination_size(this) -> usize {
        this.estimated_size()
    }

    fn charls_jpegls_encoder_get_bytes_written(this) -> usize {
        Ok(this.written)
    }
}
