//! What is particular to TIFF, beyond integer settings.

use std::ffi::{c_int, c_void};
use std::mem::offset_of;

use super::decoder::panjpeg_decoder;
use super::encoder::panjpeg_encoder;
use super::handle::guard;
use super::one_call::{deliver, panjpeg_result};
use super::pointers::{self, Growable, Shared};
use super::settings::Numbered;
use super::status::panjpeg_status;
use crate::error::Cause;
use crate::{ColorCoding, Container, Limits, Shape};

/// What an encoder wraps the coded picture in.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_container {
    /// Nothing: the output is one stream.
    PANJPEG_CONTAINER_NONE = 0,
    /// A TIFF file, with a sequential or lossless stream for each strip or tile.
    PANJPEG_CONTAINER_TIFF = 1,
}

impl Numbered for Container {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_container::PANJPEG_CONTAINER_NONE as _, Self::None),
        (panjpeg_container::PANJPEG_CONTAINER_TIFF as _, Self::Tiff),
    ];
}

/// How a page is stored in a TIFF file.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_tiff_info {
    /// `sizeof(panjpeg_tiff_info)`.
    pub size: usize,
    /// 1 if the file is `BigTIFF`.
    pub big: c_int,
    /// 1 if its numbers have their most significant byte first.
    pub big_endian: c_int,
    /// 1 if the page has the old Compression 6, rather than 7.
    pub old_style: c_int,
    /// 1 if each component has strips or tiles of its own.
    pub planar: c_int,
    /// 1 for tiles, and 0 for strips.
    pub tiled: c_int,
    /// The width of a tile or strip. A region reads those that it touches.
    pub piece_width: u32,
    /// Its height.
    pub piece_height: u32,
    /// How many components follow those of the colour space.
    pub extra_samples: u32,
    /// 1 if the first of those is opacity. Grey and RGB are then RGBA by default.
    pub alpha: c_int,
    /// Always 0.
    pub reserved: c_int,
}

// SAFETY: it starts with its size, and has only integers.
unsafe impl Growable for panjpeg_tiff_info {
    const LEAST_SIZE: usize = offset_of!(Self, reserved) + size_of::<c_int>();
}

/// Describes how the page is stored. It fails before the header is read, or if the input is not TIFF.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_tiff_info(
    decoder: *mut panjpeg_decoder,
    info: *mut panjpeg_tiff_info,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let header = this.decoder.info().ok_or(Cause::Order("the header has not been read"))?;
            let own = header.tiff.ok_or(Cause::Argument("the input is not a TIFF file"))?;
            Shared::new("info", info)?.write(panjpeg_tiff_info {
                size: 0,
                big: own.big.into(),
                big_endian: own.big_endian.into(),
                old_style: own.old_style.into(),
                planar: own.planar.into(),
                tiled: own.tiled.into(),
                piece_width: own.piece[0],
                piece_height: own.piece[1],
                extra_samples: own.extra_samples.into(),
                alpha: own.alpha.into(),
                reserved: 0,
            });
            Ok(())
        })
    }
}

/// Sets how the components of a TIFF file stand for colours. Most other readers assume the default.
///
/// `luma` has the shares of red, green and blue in luminance, in ten-thousandths. `reference` has the codes
/// of black and white for each of the three components. Either may have no values, for those of JFIF.
/// `cosited` is 1 to put a chrominance sample on the first pixel that it covers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_color_coding(
    encoder: *mut panjpeg_encoder,
    luma: *const u16,
    luma_count: usize,
    reference: *const u16,
    reference_count: usize,
    cosited: c_int,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let cosited = bool::from_number("the switch for cositing", cosited)?;
            let mut coding = ColorCoding { cosited, ..ColorCoding::default() };
            let wrong =
                Cause::Argument("a colour coding has 3 shares of luminance and 6 reference codes");
            if let luma @ [_, ..] = pointers::slice("luma", luma, luma_count)? {
                coding.luma = luma.try_into().or(Err(wrong))?;
            }
            if let codes @ [_, ..] = pointers::slice("reference", reference, reference_count)? {
                coding.reference =
                    Some(bytemuck::cast(<[u16; 6]>::try_from(codes).or(Err(wrong))?));
            }
            this.settings.options.tiff.color_coding = coding;
            Ok(())
        })
    }
}

/// Rewrites a TIFF file so that each image with the old Compression 6 has Compression 7, without loss.
///
/// All other images and fields are copied. With `PANJPEG_OK`, `result` owns the new file, and has no
/// size in pixels. It fails if any part of the file is damaged, or passes a default limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_rewrite_tiff(
    file: *const c_void,
    length: usize,
    result: *mut panjpeg_result,
) -> panjpeg_status {
    unsafe {
        deliver(result, || {
            let rewritten =
                crate::rewrite_tiff(pointers::bytes("file", file, length)?, Limits::default())?;
            Ok((Shape::of_components(0, 0, 0), rewritten, None))
        })
    }
}
