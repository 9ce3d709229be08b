//! The exports for decompressing.

use std::ffi::{c_int, c_uint, c_ulong};

use super::export;
use crate::abi::{Boolean, MarkerProcessor, Number, Ptr, Rows, VirtualArray};
use crate::decompress::Reached;
use crate::geometry::SampleType;
use crate::message::prelude::*;
use crate::object::Decompressor;

fn crop(object: Decompressor, samples: SampleType, left: Ptr<c_uint>, width: Ptr<c_uint>) {
    object.export_work(|work| {
        let span =
            work.crop(samples, left.get().zip(width.get()).map(|(&left, &width)| [left, width]))?;
        for (mut place, value) in [left, width].into_iter().zip(span) {
            *place.get_mut().ok_or(JERR_BUFFER_SIZE)? = value;
        }
        Ok(())
    });
}

export! {
    fn jpeg_CreateDecompress(object: Decompressor, version: c_int, size: usize) {
        object.export(|object| object.create_decompressor(version, size));
    }

    fn jpeg_stdio_src(object: Decompressor, file: *mut libc::FILE) {
        object.export_work(|work| work.install_source(Ptr::NULL, 0, file));
    }

    fn jpeg_mem_src(object: Decompressor, bytes: Ptr<u8>, len: c_ulong) {
        object.export_work(|work| {
            require(!bytes.is_null() && len > 0, JERR_INPUT_EMPTY)?;
            work.install_source(bytes, len.size(), std::ptr::null_mut())
        });
    }

    fn jpeg_resync_to_restart(object: Decompressor, expected: c_int) -> Boolean {
        object.export(|object| object.resync_to_restart(expected)).into()
    }

    fn jpeg_save_markers(object: Decompressor, code: c_int, limit: c_uint) {
        object.export_work(|work| work.save_markers(code, limit));
    }

    fn jpeg_set_marker_processor(object: Decompressor, code: c_int, processor: MarkerProcessor) {
        object.export_work(|work| work.set_marker_processor(code, processor));
    }

    fn jpeg_read_header(object: Decompressor, requires_image: Boolean) -> Reached {
        object.export(|object| object.read_header(requires_image.get()))
    }

    fn jpeg_read_icc_profile(object: Decompressor, start: *mut Ptr<u8>, len: *mut c_uint) -> Boolean {
        object.export_work(|work| {
            require(!start.is_null() && !len.is_null(), JERR_BUFFER_SIZE)?;
            let (profile, bytes) = work.join_icc_profile()?.unwrap_or_default();
            // SAFETY: the program passes writable memory, which may be uninitialized.
            unsafe { start.write(profile) };
            // SAFETY: likewise.
            unsafe { len.write(bytes.dimension()) };
            Ok((bytes > 0).into())
        })
    }

    fn jpeg_has_multiple_scans(object: Decompressor) -> Boolean {
        object.export_work(|work| work.has_several_scans()).into()
    }

    fn jpeg_calc_output_dimensions(object: Decompressor) {
        object.export(|object| {
            if !object.fields().mem.is_null() {
                return object.with(|work| work.calculate_output());
            }
            // SAFETY: the program has filled a struct that it did not create, and nothing else borrows it.
            unsafe { &mut *object.raw() }.calculate_output_from_fields()
        });
    }

    #[cfg(abi8)]
    fn jpeg_core_output_dimensions(object: Decompressor) {
        object.export_work(|work| work.public.scale_image(work.state.is_lossless));
    }

    fn jpeg_start_decompress(object: Decompressor) -> Boolean {
        object.export(Decompressor::start_decompress).into()
    }

    fn jpeg_crop_scanline(object: Decompressor, left: Ptr<c_uint>, width: Ptr<c_uint>) {
        crop(object, SampleType::Eight, left, width);
    }

    fn jpeg12_crop_scanline(object: Decompressor, left: Ptr<c_uint>, width: Ptr<c_uint>) {
        crop(object, SampleType::Twelve, left, width);
    }

    fn jpeg_read_scanlines(object: Decompressor, rows: Rows, count: c_uint) -> c_uint {
        // SAFETY: the program passes valid rows.
        object.export(|object| unsafe { object.read_scanlines(SampleType::Eight, rows, count) })
    }

    fn jpeg12_read_scanlines(object: Decompressor, rows: Rows, count: c_uint) -> c_uint {
        // SAFETY: the program passes valid rows.
        object.export(|object| unsafe { object.read_scanlines(SampleType::Twelve, rows, count) })
    }

    fn jpeg16_read_scanlines(object: Decompressor, rows: Rows, count: c_uint) -> c_uint {
        // SAFETY: the program passes valid rows.
        object.export(|object| unsafe { object.read_scanlines(SampleType::Sixteen, rows, count) })
    }

    fn jpeg_skip_scanlines(object: Decompressor, count: c_uint) -> c_uint {
        object.export(|object| object.skip_scanlines(SampleType::Eight, count))
    }

    fn jpeg12_skip_scanlines(object: Decompressor, count: c_uint) -> c_uint {
        object.export(|object| object.skip_scanlines(SampleType::Twelve, count))
    }

    fn jpeg_read_raw_data(object: Decompressor, planes: Ptr<Rows>, room: c_uint) -> c_uint {
        // SAFETY: the program passes valid planes.
        object.export(|object| unsafe { object.read_raw_data(SampleType::Eight, planes, room) })
    }

    fn jpeg12_read_raw_data(object: Decompressor, planes: Ptr<Rows>, room: c_uint) -> c_uint {
        // SAFETY: the program passes valid planes.
        object.export(|object| unsafe { object.read_raw_data(SampleType::Twelve, planes, room) })
    }

    fn jpeg_finish_decompress(object: Decompressor) -> Boolean {
        object.export(Decompressor::finish_decompress).into()
    }

    fn jpeg_consume_input(object: Decompressor) -> Reached {
        object.export(Decompressor::consume_input)
    }

    fn jpeg_input_complete(object: Decompressor) -> Boolean {
        object.export_work(|work| work.is_input_complete()).into()
    }

    fn jpeg_start_output(object: Decompressor, scan: c_int) -> Boolean {
        object.export(|object| object.start_output(scan)).into()
    }

    fn jpeg_finish_output(object: Decompressor) -> Boolean {
        object.export(Decompressor::finish_output).into()
    }

    fn jpeg_new_colormap(object: Decompressor) {
        object.export_work(|work| work.new_colormap());
    }

    fn jpeg_read_coefficients(object: Decompressor) -> Ptr<Ptr<VirtualArray>> {
        object.export(Decompressor::read_coefficients)
    }
}
