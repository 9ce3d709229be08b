//! The exports for compressing.

use std::ffi::{c_int, c_uint, c_ulong};

use super::export;
use crate::abi::{Boolean, Number, Ptr, Rows, VirtualArray};
use crate::compress::{quality_scaling, write_icc_profile, write_segment_header};
use crate::geometry::SampleType;
use crate::message::prelude::*;
use crate::object::{Compressor, Decompressor};

export! {
    fn jpeg_CreateCompress(object: Compressor, version: c_int, size: usize) {
        object.export(|object| object.create_compressor(version, size));
    }

    fn jpeg_stdio_dest(object: Compressor, file: *mut libc::FILE) {
        object.export_work(|work| work.install_file(file));
    }

    fn jpeg_mem_dest(object: Compressor, start: Ptr<*mut u8>, len: Ptr<c_ulong>) {
        object.export_work(|work| work.install_memory(start, len));
    }

    fn jpeg_set_defaults(object: Compressor) {
        object.export_work(|work| work.set_defaults());
    }

    fn jpeg_default_colorspace(object: Compressor) {
        object.export_work(|work| work.default_color_space());
    }

    fn jpeg_set_colorspace(object: Compressor, space: c_int) {
        object.export_work(|work| work.set_color_space(space));
    }

    fn jpeg_simple_progression(object: Compressor) {
        object.export_work(|work| work.simple_progression());
    }

    fn jpeg_enable_lossless(object: Compressor, predictor: c_int, point_transform: c_int) {
        object.export_work(|work| work.enable_lossless(predictor, point_transform));
    }

    fn jpeg_quality_scaling(quality: c_int) -> c_int {
        quality_scaling(quality)
    }

    fn jpeg_set_quality(object: Compressor, quality: c_int, is_baseline: Boolean) {
        let percents = [quality_scaling(quality); 2];
        object.export_work(|work| work.set_annex_k_quant(percents, is_baseline.get()));
    }

    fn jpeg_set_linear_quality(object: Compressor, percent: c_int, is_baseline: Boolean) {
        object.export_work(|work| work.set_annex_k_quant([percent; 2], is_baseline.get()));
    }

    fn jpeg_add_quant_table(
        object: Compressor,
        slot: c_int,
        basis: Ptr<[c_uint; 64]>,
        percent: c_int,
        is_baseline: Boolean,
    ) {
        object.export_work(|work| {
            work.set_quant_table(slot, basis.get().ok_or(JERR_BUFFER_SIZE)?, percent, is_baseline.get())
        });
    }

    #[cfg(abi8)]
    fn jpeg_default_qtables(object: Compressor, is_baseline: Boolean) {
        object.export_work(|work| {
            let [luminance, chrominance, ..] = work.public.q_scale_factor;
            work.set_annex_k_quant([luminance, chrominance], is_baseline.get())
        });
    }

    #[cfg(abi8)]
    fn jpeg_calc_jpeg_dimensions(object: Compressor) {
        object.export(|object| object.apply(|work| work.calculate_size()));
    }

    fn jpeg_suppress_tables(object: Compressor, is_sent: Boolean) {
        object.export(|object| object.apply(|work| work.suppress_tables(is_sent.get())));
    }

    fn jpeg_copy_critical_parameters(source: Decompressor, object: Compressor) {
        object.export(|object| {
            require(!source.raw().is_null(), JERR_BUFFER_SIZE)?;
            let is_lossless = source.apply(|work| work.state.is_lossless)?;
            // SAFETY: the program passes a valid source, which is a different object.
            let source = unsafe { Ptr::new(source.raw()) };
            object.with(|work| {
                work.copy_critical_parameters({ source }.get_mut().ok_or(JERR_BUFFER_SIZE)?, is_lossless)
            })
        });
    }

    fn jpeg_write_tables(object: Compressor) {
        object.export(Compressor::write_tables);
    }

    fn jpeg_start_compress(object: Compressor, writes_all_tables: Boolean) {
        object.export(|object| object.start_compress(writes_all_tables.get()));
    }

    fn jpeg_write_coefficients(object: Compressor, arrays: Ptr<Ptr<VirtualArray>>) {
        object.export(|object| object.write_coefficients(arrays));
    }

    fn jpeg_write_marker(object: Compressor, code: c_int, payload: Ptr<u8>, len: c_uint) {
        object.export(|object| {
            object.write_metadata(|output| {
                // SAFETY: the program passes the length of its buffer.
                let payload = unsafe { payload.items(len.size()) }.ok_or(JERR_BUFFER_SIZE)?;
                write_segment_header(output, code, len)?;
                Ok(output.write(payload)?)
            })
        });
    }

    fn jpeg_write_m_header(object: Compressor, code: c_int, len: c_uint) {
        object.export(|object| object.write_metadata(|output| write_segment_header(output, code, len)));
    }

    fn jpeg_write_m_byte(object: Compressor, value: c_int) {
        let [byte, ..] = value.to_le_bytes();
        object.export(|object| object.write_metadata(|output| Ok(output.write(&[byte])?)));
    }

    fn jpeg_write_icc_profile(object: Compressor, profile: Ptr<u8>, len: c_uint) {
        object.export(|object| {
            require(len > 0 && !profile.is_null(), JERR_BUFFER_SIZE)?;
            object.write_metadata(|output| {
                // SAFETY: the program passes the length of its buffer.
                write_icc_profile(output, unsafe { profile.items(len.size()) }.unwrap_or(&[]))
            })
        });
    }

    fn jpeg_write_scanlines(object: Compressor, rows: Rows, count: c_uint) -> c_uint {
        // SAFETY: the program passes valid rows.
        object.export(|object| unsafe { object.write_scanlines(SampleType::Eight, rows, count) })
    }

    fn jpeg12_write_scanlines(object: Compressor, rows: Rows, count: c_uint) -> c_uint {
        // SAFETY: the program passes valid rows.
        object.export(|object| unsafe { object.write_scanlines(SampleType::Twelve, rows, count) })
    }

    fn jpeg16_write_scanlines(object: Compressor, rows: Rows, count: c_uint) -> c_uint {
        // SAFETY: the program passes valid rows.
        object.export(|object| unsafe { object.write_scanlines(SampleType::Sixteen, rows, count) })
    }

    fn jpeg_write_raw_data(object: Compressor, planes: Ptr<Rows>, count: c_uint) -> c_uint {
        // SAFETY: the program passes valid planes.
        object.export(|object| unsafe { object.write_raw_data(SampleType::Eight, planes, count) })
    }

    fn jpeg12_write_raw_data(object: Compressor, planes: Ptr<Rows>, count: c_uint) -> c_uint {
        // SAFETY: the program passes valid planes.
        object.export(|object| unsafe { object.write_raw_data(SampleType::Twelve, planes, count) })
    }

    fn jpeg_finish_compress(object: Compressor) {
        object.export(Compressor::finish_compress);
    }
}
