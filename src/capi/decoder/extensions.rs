//! Reporting the T.84 extensions of a stream.

use std::ffi::c_int;

use super::panjpeg_decoder;
use crate::capi::handle::guard;
use crate::capi::pointers::{Shared, growable};
use crate::capi::status::panjpeg_status;

/// The extensions of T.84 in a stream.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_extension_info {
    /// `sizeof(panjpeg_extension_info)`.
    pub size: usize,
    /// The `panjpeg_extension` bits that the stream declares, or uses before its first scan.
    pub extensions: u32,
    /// The number of tiles at all levels, or 0.
    pub tiles: u32,
    /// The width in pixels of the first full-resolution tile. In a grid, only the last tiles differ from it.
    pub tile_width: u32,
    /// The height in pixels of that tile.
    pub tile_height: u32,
    /// 1 if there is a tile index. With a seek callback, decoding a region then reads only the tiles in it.
    pub indexed: c_int,
    /// Always 0.
    pub reserved: c_int,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_extension_info, first released through reserved: c_int);

/// Gets the T.84 extensions. For most streams every field is zero. Fails before the header is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_extension_info(
    decoder: *mut panjpeg_decoder,
    info: *mut panjpeg_extension_info,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let header = this.expect_header()?;
            let [tile_width, tile_height] = header.tiles.map_or([0; 2], |tiles| tiles.size);
            Shared::new("info", info)?.write(panjpeg_extension_info {
                size: 0,
                extensions: header.extensions.bits().into(),
                tiles: header.tiles.map_or(0, |tiles| tiles.count),
                tile_width,
                tile_height,
                indexed: header.tiles.is_some_and(|tiles| tiles.indexed).into(),
                reserved: 0,
            });
            Ok(())
        })
    }
}
