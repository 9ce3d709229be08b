//! Writing application segments and comments.

use std::ffi::{c_int, c_void};

use super::panjpeg_encoder;
use crate::Density;
use crate::capi::handle::guard;
use crate::capi::picture::panjpeg_metadata_kind as Kind;
use crate::capi::pointers;
use crate::capi::settings::{Numbered, narrow};
use crate::capi::status::panjpeg_status;

/// Copies metadata of a `panjpeg_metadata_kind`, replacing any earlier metadata of that kind.
///
/// Metadata goes into every image started from now until `panjpeg_encoder_reset`. Long Exif and XMP
/// data takes several segments. Fails if an ICC profile exceeds 255 segments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_metadata(
    encoder: *mut panjpeg_encoder,
    kind: c_int,
    data: *const c_void,
    length: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let data = pointers::bytes("data", data, length)?;
            let metadata = this.encoder.metadata_mut();
            match Kind::from_number("the kind of metadata", kind)? {
                Kind::PANJPEG_METADATA_EXIF => metadata.set_exif(data),
                Kind::PANJPEG_METADATA_XMP => metadata.set_xmp(data),
                Kind::PANJPEG_METADATA_ICC => metadata.set_icc_profile(data),
            }
        })
    }
}

/// Adds a copy of a segment to the metadata: 0xE0 to 0xEF for APP0 to APP15, or 0xFE for a comment.
///
/// The encoder signals the colour space itself, and omits a JFIF or Adobe segment that would contradict it.
/// Fails for any other marker, or more than 65533 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_add_segment(
    encoder: *mut panjpeg_encoder,
    marker: c_int,
    data: *const c_void,
    length: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let marker = narrow("the marker", marker, 0, 255)?;
            this.encoder.metadata_mut().add_segment(marker, pointers::bytes("data", data, length)?)
        })
    }
}

/// Sets the orientation, from 1 to 8, wherever the metadata states one, and in SPIFF or else in Exif.
///
/// Fails if existing Exif data is corrupt.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_orientation(
    encoder: *mut panjpeg_encoder,
    orientation: u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let orientation = narrow("the orientation", orientation, 1, 8)?;
            this.encoder.metadata_mut().set_orientation(orientation)
        })
    }
}

/// Sets the densities wherever the metadata states them, each from 1 to 65535, in a `panjpeg_density_unit`.
///
/// Grey and YCbCr streams get them in JFIF, and others in Exif.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_density(
    encoder: *mut panjpeg_encoder,
    unit: c_int,
    x: u32,
    y: u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let unit = Numbered::from_number("the unit of density", unit)?;
            let [x, y] = [narrow("a density", x, 1, 65535)?, narrow("a density", y, 1, 65535)?];
            this.encoder.metadata_mut().set_density(Density::new(unit, x, y))
        })
    }
}
