//! What a stream uses of T.84.

use std::ffi::c_int;
use std::mem::offset_of;

use super::panjpeg_decoder;
use crate::capi::handle::guard;
use crate::capi::pointers::{Growable, Shared};
use crate::capi::status::panjpeg_status;
use crate::error::Cause;

/// The extensions of T.84 in a stream.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_extension_info {
    /// `sizeof(panjpeg_extension_info)`.
    pub size: usize,
    /// The bits of `panjpeg_extension` that it declares, or shows before its first scan.
    pub extensions: u32,
    /// How many tiles it has at all its levels, or 0.
    pub tiles: u32,
    /// The width of the first tile of full size, which in a grid all but the last ones have.
    pub tile_width: u32,
    /// Its height.
    pub tile_height: u32,
    /// 1 if an index says where the tiles lie, so that with a seek callback a region costs only its own.
    pub indexed: c_int,
    /// Always 0.
    pub reserved: c_int,
}

// SAFETY: it starts with its size, and has only integers.
unsafe impl Growable for panjpeg_extension_info {
    const LEAST_SIZE: usize = offset_of!(Self, reserved) + size_of::<c_int>();
}

/// Describes the extensions, which are all zero for most streams. It fails before the header is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_extension_info(
    decoder: *mut panjpeg_decoder,
    info: *mut panjpeg_extension_info,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let header = this.decoder.info().ok_or(Cause::Order("the header has not been read"))?;
            let [tile_width, tile_height] = header.tiles.map_or([0; 2], |own| own.size);
            Shared::new("info", info)?.write(panjpeg_extension_info {
                size: 0,
                extensions: header.extensions.bits().into(),
                tiles: header.tiles.map_or(0, |own| own.count),
                tile_width,
                tile_height,
                indexed: header.tiles.is_some_and(|own| own.indexed).into(),
                reserved: 0,
            });
            Ok(())
        })
    }
}
