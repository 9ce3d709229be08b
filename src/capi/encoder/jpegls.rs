//! Writing what only JPEG-LS and SPIFF have.

use std::ffi::c_void;

use super::panjpeg_encoder;
use super::settings::replace;
use crate::capi::handle::guard;
use crate::capi::jpegls::{panjpeg_presets, panjpeg_spiff};
use crate::capi::pointers::{self, Shared};
use crate::capi::settings::narrow;
use crate::capi::status::panjpeg_status;
use crate::{MappingTable, SpiffEntry};

/// Copies the coding parameters of JPEG-LS for the first so many scans. The last stands for all later ones.
///
/// None restores the defaults. Starting a picture fails if they do not suit its precision and NEAR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_presets(
    encoder: *mut panjpeg_encoder,
    presets: *const panjpeg_presets,
    count: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let (given, own) =
                (pointers::slice("presets", presets, count)?, &mut this.settings.options.jpeg_ls);
            replace(&mut own.scan_presets, given, |&presets| Ok(presets.into()))?;
            own.presets = own.scan_presets.last().copied().unwrap_or_default();
            Ok(())
        })
    }
}

/// Copies a JPEG-LS mapping table, in place of any with its number, from 1 to 255. No data removes it.
///
/// An entry has 1 to 255 bytes. A table that is selected has one for each sample value up to MAXVAL.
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
            let (id, entries) =
                (narrow("a table's number", id, 1, 255)?, pointers::bytes("data", data, length)?);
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

/// Copies, for each of the first so many components, the number of the mapping table that it selects, or zero.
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
/// It takes the profile, the resolution (with zero as 1) and a colour space that fits the picture from
/// `spiff`, and fills in the rest itself. Starting a picture whose height is unknown then fails.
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
/// It fails for a tag that is not from 2 to 0xFFFFFF, or more than 65528 bytes.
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
