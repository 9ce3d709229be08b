//! The TIFF functions, apart from integer settings.

use std::ffi::{c_int, c_void};

use super::decoder::panjpeg_decoder;
use super::encoder::panjpeg_encoder;
use super::handle::guard;
use super::one_call::{deliver, panjpeg_result};
use super::pointers::{self, Shared, growable};
use super::settings::{Numbered, numbered};
use super::status::panjpeg_status;
use crate::error::Cause;
use crate::{ColorCoding, Container, Limits, Shape};

/// The file format around the coded image.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_container {
    /// No container: the output is one stream.
    PANJPEG_CONTAINER_NONE = 0,
    /// A TIFF file, with a sequential or lossless stream for each strip or tile.
    PANJPEG_CONTAINER_TIFF = 1,
}

numbered! { panjpeg_container => Container,
    PANJPEG_CONTAINER_NONE => Self::None,
    PANJPEG_CONTAINER_TIFF => Self::Tiff,
}

/// How a page is stored in a TIFF file.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_tiff_info {
    /// `sizeof(panjpeg_tiff_info)`.
    pub size: usize,
    /// 1 if the file is `BigTIFF`.
    pub big: c_int,
    /// 1 if the file is big-endian.
    pub big_endian: c_int,
    /// 1 if the page has the old Compression 6, rather than 7.
    pub old_style: c_int,
    /// 1 if each component has strips or tiles of its own.
    pub planar: c_int,
    /// 1 for tiles, and 0 for strips.
    pub tiled: c_int,
    /// The width in pixels of a piece, which is a tile or strip. Decoding a region reads only those it
    /// overlaps.
    pub piece_width: u32,
    /// The height in pixels of a tile or strip.
    pub piece_height: u32,
    /// The number of components after those of the colour space.
    pub extra_samples: u32,
    /// 1 if the first extra component is alpha. Grey and RGB then decode to RGBA by default.
    pub alpha: c_int,
    /// Always 0.
    pub reserved: c_int,
    /// 1 if the page has a transparency mask, which a pixel format with alpha delivers.
    pub mask: c_int,
    /// Always 0.
    pub reserved2: c_int,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_tiff_info, first released through reserved: c_int);

/// Describes how the page is stored. Fails before the header is read, or if the input is not TIFF.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_tiff_info(
    decoder: *mut panjpeg_decoder,
    info: *mut panjpeg_tiff_info,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let tiff = this.expect_header()?.tiff;
            let tiff = tiff.ok_or(Cause::Argument("the input is not a TIFF file"))?;
            Shared::new("info", info)?.write(panjpeg_tiff_info {
                size: 0,
                big: tiff.big.into(),
                big_endian: tiff.big_endian.into(),
                old_style: tiff.old_style.into(),
                planar: tiff.planar.into(),
                tiled: tiff.tiled.into(),
                piece_width: tiff.piece[0],
                piece_height: tiff.piece[1],
                extra_samples: tiff.extra_samples.into(),
                alpha: tiff.alpha.into(),
                reserved: 0,
                mask: tiff.mask.into(),
                reserved2: 0,
            });
            Ok(())
        })
    }
}

/// Sets the YCbCr coefficients, reference range and siting of a TIFF file. Most other readers assume the
/// default.
///
/// `luma` has 3 values: the weights of red, green and blue in luminance, in ten-thousandths. `reference` has
/// 6: the black and white codes of each component. A count of 0 selects the JFIF values. `cosited` is 1 to
/// site a chrominance sample on the first pixel that it covers.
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
/// All other images and fields are copied. With `PANJPEG_OK`, `result` owns the new file, and its width and
/// height are zero. Fails if any part of the file is damaged, or exceeds a default limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_rewrite_tiff(
    file: *const c_void,
    length: usize,
    result: *mut panjpeg_result,
) -> panjpeg_status {
    unsafe {
        deliver(result, || {
            let file = pointers::bytes("file", file, length)?;
            Ok((Shape::of_components(0, 0, 0), crate::rewrite_tiff(file, Limits::default())?, None))
        })
    }
}
