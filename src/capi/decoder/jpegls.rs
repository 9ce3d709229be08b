//! Reading JPEG-LS parameters and the SPIFF header.

use std::ffi::c_int;

use super::panjpeg_decoder;
use crate::capi::handle::guard;
use crate::capi::jpegls::{panjpeg_presets, panjpeg_spiff};
use crate::capi::pointers::{self, Shared, growable};
use crate::capi::settings::{Numbered, narrow};
use crate::capi::status::panjpeg_status;
use crate::error::Cause;

/// How the first scan of a JPEG-LS stream is coded.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_jpeg_ls_info {
    /// `sizeof(panjpeg_jpeg_ls_info)`.
    pub size: usize,
    /// NEAR: the maximum difference between a decoded sample and the original.
    pub near_lossless: u32,
    /// The `panjpeg_interleave`.
    pub interleave: c_int,
    /// The number of low bits dropped from each sample.
    pub point_transform: u32,
    /// The `panjpeg_color_transform` that the stream names. Decoding undoes it.
    pub color_transform: c_int,
    /// The coding parameters, with the defaults filled in.
    pub presets: panjpeg_presets,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_jpeg_ls_info, first released through presets: panjpeg_presets);

/// Describes the coding of a JPEG-LS stream. Fails before the header is read, or for another mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_jpeg_ls_info(
    decoder: *mut panjpeg_decoder,
    info: *mut panjpeg_jpeg_ls_info,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let scan = this.expect_header()?.jpeg_ls;
            let scan = scan.ok_or(Cause::Argument("the picture is not JPEG-LS"))?;
            Shared::new("info", info)?.write(panjpeg_jpeg_ls_info {
                size: 0,
                near_lossless: scan.near.into(),
                interleave: scan.interleave.number(),
                point_transform: scan.point_transform.into(),
                color_transform: scan.color_transform.number(),
                presets: scan.presets.into(),
            });
            Ok(())
        })
    }
}

/// Gets the JPEG-LS mapping table with an `id` from 1 to 255, or null and zeros if it is not yet defined.
///
/// `panjpeg_component_info` has the ID that a component selects. The decoder owns the entries, which are
/// valid until it next reads input or is freed. `entry_bytes` receives the size of an entry, and may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_mapping_table(
    decoder: *mut panjpeg_decoder,
    id: u32,
    entry_bytes: *mut u32,
    data: *mut *const u8,
    length: *mut usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let table = this.decoder.mapping_tables().get(narrow("a table's number", id, 1, 255)?);
            pointers::offer(entry_bytes, table.map_or(0, |table| table.entry_bytes.into()));
            pointers::lend(table.map(|table| table.entries), data, length)
        })
    }
}

/// Gets the SPIFF header, or zeros if the stream has none. Fails before the header is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_spiff(
    decoder: *mut panjpeg_decoder,
    spiff: *mut panjpeg_spiff,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            let metadata = this.decoder.metadata();
            let entries = metadata.spiff_entries().count();
            let header = metadata.spiff().map(|header| panjpeg_spiff::new(header, entries));
            Shared::new("spiff", spiff)?.write(header.unwrap_or_default());
            Ok(())
        })
    }
}

/// Gets the tag and data of SPIFF directory entry `index`. Fails if there is no such entry.
///
/// The data has the same lifetime as that of `panjpeg_decoder_get_metadata`. `tag` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_spiff_entry(
    decoder: *mut panjpeg_decoder,
    index: usize,
    tag: *mut u32,
    data: *mut *const u8,
    length: *mut usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let entry = this.decoder.metadata().spiff_entries().nth(index);
            let entry = entry.ok_or(Cause::Argument("there is no such SPIFF entry"))?;
            pointers::offer(tag, entry.tag);
            pointers::lend(Some(entry.data), data, length)
        })
    }
}
