//! Setting JPEG-LS parameters and the SPIFF header.

use std::ffi::c_void;

use super::panjpeg_encoder;
use super::settings::replace;
use crate::capi::handle::guard;
use crate::capi::jpegls::{panjpeg_presets, panjpeg_spiff};
use crate::capi::pointers::{self, Shared};
use crate::capi::settings::narrow;
use crate::capi::status::panjpeg_status;
use crate::{MappingTable, SpiffEntry};

/// Copies the JPEG-LS coding parameters of the first `count` scans. The last set also applies to later scans.
///
/// A `count` of 0 restores the defaults. Starting an image fails if they do not suit its precision and NEAR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_presets(
    encoder: *mut panjpeg_encoder,
    presets: *const panjpeg_presets,
    count: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let presets = pointers::slice("presets", presets, count)?;
            let options = &mut this.settings.options.jpeg_ls;
            replace(&mut options.scan_presets, presets, |&presets| Ok(presets.into()))?;
            options.presets = options.scan_presets.last().copied().unwrap_or_default();
            Ok(())
        })
    }
}

/// Copies a JPEG-LS mapping table, replacing any with the same `id`, from 1 to 255. A `length` of 0 removes
/// it.
///
/// `entry_bytes` is from 1 to 255. A selected table needs an entry for each sample value up to MAXVAL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_mapping_table(
    encoder: *mut panjpeg_encoder,
    id: u32,
    entry_bytes: u32,
    data: *const c_void,
    length: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let id = narrow("a table's number", id, 1, 255)?;
            let entries = pointers::bytes("data", data, length)?;
            let tables = &mut this.settings.options.jpeg_ls.mapping_tables;
            if entries.is_empty() {
                tables.remove(id);
                return Ok(());
            }
            let entry_bytes = narrow("the size of an entry", entry_bytes, 1, 255)?;
            tables.insert(MappingTable { id, entry_bytes, entries })
        })
    }
}

/// Selects a mapping table by ID, or none by zero, for each of the first `count` components. `ids` is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_select_mapping_tables(
    encoder: *mut panjpeg_encoder,
    ids: *const u8,
    count: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let selectors = &mut this.settings.options.jpeg_ls.table_selectors;
            replace(selectors, pointers::slice("ids", ids, count)?, |&id| Ok(id))
        })
    }
}

/// Puts a SPIFF header in the metadata, which makes the encoder write SPIFF files.
///
/// Only the profile, the resolution (0 means 1) and the colour space, if it suits the image, are taken from
/// `spiff`. The encoder fills in the rest. Starting an image of unknown height then fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_spiff(
    encoder: *mut panjpeg_encoder,
    spiff: *const panjpeg_spiff,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            this.encoder.metadata_mut().set_spiff(Shared::new("spiff", spiff)?.read().choices()?)
        })
    }
}

/// Adds a copy of an entry to the SPIFF directory of the metadata, and a default header if there is none.
///
/// Fails for a tag that is not from 2 to 0xFFFFFF, or more than 65528 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_add_spiff_entry(
    encoder: *mut panjpeg_encoder,
    tag: u32,
    data: *const c_void,
    length: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let entry = SpiffEntry { tag, data: pointers::bytes("data", data, length)? };
            this.encoder.metadata_mut().add_spiff_entry(entry)
        })
    }
}
