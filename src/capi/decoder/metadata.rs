//! Reading application segments and comments.

use std::borrow::Cow;
use std::ffi::c_int;

use super::panjpeg_decoder;
use crate::capi::handle::guard;
use crate::capi::picture::panjpeg_metadata_kind as Kind;
use crate::capi::pointers::{self, Shared, growable};
use crate::capi::settings::Numbered;
use crate::capi::status::panjpeg_status;
use crate::error::{Cause, Result};
use crate::limits::{Budget, Limits};

/// A summary of the application segments and comments so far. Some streams have more after their scans.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct panjpeg_metadata_info {
    /// `sizeof(panjpeg_metadata_info)`.
    pub size: usize,
    /// The number of segments.
    pub segments: usize,
    /// The orientation in SPIFF, Exif or XMP, from 1 (upright) to 8, or zero if there is none.
    pub orientation: u32,
    /// The JFIF version, as 256 times the major plus the minor, or -1 without a JFIF segment.
    pub jfif_version: c_int,
    /// The JFIF segment's `panjpeg_density_unit`.
    pub density_unit: c_int,
    /// The JFIF horizontal density, or zero.
    pub x_density: u32,
    /// The JFIF vertical density, or zero.
    pub y_density: u32,
    /// The Adobe segment's transform: 0 for RGB or CMYK, 1 for YCbCr, 2 for YCCK, or -1 without one.
    pub adobe_transform: c_int,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_metadata_info, first released through adobe_transform: c_int);

/// Gets a summary of the metadata. Fails before the header is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_metadata_info(
    decoder: *mut panjpeg_decoder,
    info: *mut panjpeg_metadata_info,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            let metadata = this.decoder.metadata();
            let jfif = metadata.jfif();
            let [x_density, y_density] = jfif.map_or([0; 2], |jfif| jfif.density.map(u32::from));
            Shared::new("info", info)?.write(panjpeg_metadata_info {
                size: 0,
                segments: metadata.segments().len(),
                orientation: metadata.orientation().map_or(0, u32::from),
                jfif_version: jfif.map_or(-1, |jfif| u16::from_be_bytes(jfif.version).into()),
                density_unit: jfif.unwrap_or_default().unit.number(),
                x_density,
                y_density,
                adobe_transform: metadata.adobe().map_or(-1, |adobe| adobe.transform.into()),
            });
            Ok(())
        })
    }
}

impl panjpeg_decoder {
    /// Returns the ICC profile. Its chunks are joined only once, so earlier pointers to it stay valid.
    fn icc_profile(&mut self) -> Result<Option<&[u8]>> {
        let Some(chunks) = self.decoder.metadata().icc_chunks() else { return Ok(None) };
        if self.icc_profile.is_empty() {
            let length = chunks.clone().map(<[u8]>::len).sum();
            Budget::new(Limits::NONE).reserve(&mut self.icc_profile, length)?;
            chunks.for_each(|chunk| self.icc_profile.extend_from_slice(chunk));
        }
        Ok(Some(&self.icc_profile))
    }

    /// Returns the XMP packet with any extension. Earlier pointers to it stay valid, unless it has changed.
    fn xmp(&mut self) -> Result<Option<&[u8]>> {
        Ok(self.decoder.metadata().whole_xmp()?.map(|packet| match packet {
            Cow::Borrowed(packet) => packet,
            Cow::Owned(packet) => {
                if packet != self.xmp {
                    self.xmp = packet;
                }
                &self.xmp
            }
        }))
    }
}

/// Gets the metadata of a `panjpeg_metadata_kind`, or null and zero if the stream has none.
///
/// Exif in several segments is joined, and extended XMP is merged into the packet.
///
/// The decoder owns the data, which is valid until it next reads input, is reset or is freed. Fails before
/// the header is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_metadata(
    decoder: *mut panjpeg_decoder,
    kind: c_int,
    data: *mut *const u8,
    length: *mut usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            let bytes = match Kind::from_number("the kind of metadata", kind)? {
                Kind::PANJPEG_METADATA_EXIF => this.decoder.metadata().exif(),
                Kind::PANJPEG_METADATA_XMP => this.xmp()?,
                Kind::PANJPEG_METADATA_ICC => this.icc_profile()?,
            };
            pointers::lend(bytes, data, length)
        })
    }
}

/// Gets the marker and payload of segment `index`, in stream order. Fails if there is no such segment.
///
/// `marker`, which may be null, receives 0xE0 to 0xEF for APP0 to APP15, or 0xFE for a comment. The data has
/// the same lifetime as that of `panjpeg_decoder_get_metadata`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_segment(
    decoder: *mut panjpeg_decoder,
    index: usize,
    marker: *mut c_int,
    data: *mut *const u8,
    length: *mut usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let segment = this.decoder.metadata().segment(index);
            let segment = segment.ok_or(Cause::Argument("there is no such segment"))?;
            pointers::offer(marker, segment.marker.into());
            pointers::lend(Some(segment.payload), data, length)
        })
    }
}
