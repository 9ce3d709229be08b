//! Lossless rotation, mirroring, cropping and recoding.

use std::ffi::c_int;

use super::decoder::panjpeg_decoder;
use super::encoder::panjpeg_encoder;
use super::handle::guard_both;
use super::parts::parts_of;
use super::pointers::{Shared, growable};
use super::settings::{Numbered, narrow, numbered};
use super::status::panjpeg_status;
use crate::error::{Cause, ErrorKind, Result};
use crate::image::Turn;
use crate::{Edges, Region, Transform, TransformOptions};

/// A turn: a rotation or mirroring of the image. Rotations are clockwise.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_turn {
    /// The image stays as it is.
    PANJPEG_TURN_NONE = 0,
    /// Mirrors left and right.
    PANJPEG_TURN_FLIP_HORIZONTAL = 1,
    /// Mirrors top and bottom.
    PANJPEG_TURN_FLIP_VERTICAL = 2,
    /// Mirrors across the diagonal from the top left corner.
    PANJPEG_TURN_TRANSPOSE = 3,
    /// Mirrors across the diagonal from the top right corner.
    PANJPEG_TURN_TRANSVERSE = 4,
    /// Rotates by 90 degrees.
    PANJPEG_TURN_ROTATE_90 = 5,
    /// Rotates by 180 degrees.
    PANJPEG_TURN_ROTATE_180 = 6,
    /// Rotates by 270 degrees.
    PANJPEG_TURN_ROTATE_270 = 7,
}

numbered! { panjpeg_turn => Turn,
    PANJPEG_TURN_NONE => Self::None,
    PANJPEG_TURN_FLIP_HORIZONTAL => Self::FlipHorizontal,
    PANJPEG_TURN_FLIP_VERTICAL => Self::FlipVertical,
    PANJPEG_TURN_TRANSPOSE => Self::Transpose,
    PANJPEG_TURN_TRANSVERSE => Self::Transverse,
    PANJPEG_TURN_ROTATE_90 => Self::Rotate90,
    PANJPEG_TURN_ROTATE_180 => Self::Rotate180,
    PANJPEG_TURN_ROTATE_270 => Self::Rotate270,
}

/// How to handle partial MCUs at a right or bottom edge that a rotation or mirroring would move.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_edges {
    /// Fail with `PANJPEG_UNSUPPORTED`. The message names the edge.
    PANJPEG_EDGES_REFUSE = 0,
    /// Drop the partial MCUs.
    PANJPEG_EDGES_TRIM = 1,
    /// Leave them at the right or bottom, where they show as a misplaced strip.
    PANJPEG_EDGES_KEEP = 2,
}

numbered! { panjpeg_edges => Edges,
    PANJPEG_EDGES_REFUSE => Self::Refuse,
    PANJPEG_EDGES_TRIM => Self::Trim,
    PANJPEG_EDGES_KEEP => Self::Keep,
}

/// The options of `panjpeg_transform`. With zeros in all fields but `size`, no pixel changes.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_transform_options {
    /// `sizeof(panjpeg_transform_options)`.
    pub size: usize,
    /// 1 to first apply the Exif orientation, and reset it to upright.
    pub upright: c_int,
    /// A `panjpeg_turn`.
    pub turn: c_int,
    /// A `panjpeg_edges`.
    pub edges: c_int,
    /// The left column of the crop, in pixels of the turned image. Four zeros keep the whole image.
    pub crop_x: u32,
    /// The top row of the crop.
    pub crop_y: u32,
    /// The width of the crop.
    pub crop_width: u32,
    /// The height of the crop.
    pub crop_height: u32,
    /// 1 to extend the crop left and up to an MCU boundary. With 0, an unaligned crop is refused.
    pub expand_crop: c_int,
    /// 1 to keep the luminance alone.
    pub gray: c_int,
    /// 1 to drop all metadata and attachments, except for `keep` and what signals the colour space.
    pub strip: c_int,
    /// 0 keeps the source's process, with optimal Huffman tables. 1 takes the process from the encoder's
    /// settings, ignoring their quality, quantization tables, colour space and components.
    pub recode: c_int,
    /// Must be 0.
    pub reserved: c_int,
    /// With `strip`, the `panjpeg_parts` that stay.
    pub keep: u32,
    /// The `panjpeg_parts` to remove, as for `panjpeg_encoder_select_metadata`.
    pub drop: u32,
    /// 1 if the input holds this file and nothing else. Any data after the image is then carried, and so are
    /// the other pages of a TIFF file. With 0, only attachments that the metadata lists are read.
    pub whole_file: c_int,
    /// The level of a pyramid to start from.
    pub level: u32,
    /// 1 to copy the strips or tiles of a TIFF image that needs no other change, rather than recode them.
    pub copy_tiles: c_int,
    /// Must be 0.
    pub reserved2: c_int,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_transform_options, first released through reserved: c_int);

impl panjpeg_transform_options {
    fn checked(&self, encoder: &mut panjpeg_encoder) -> Result<TransformOptions> {
        if self.reserved != 0 || self.reserved2 != 0 {
            return Err(Cause::Argument("the field `reserved` must be zero").into());
        }
        let (x, y, width, height) = (self.crop_x, self.crop_y, self.crop_width, self.crop_height);
        let recode = bool::from_number("the switch for recoding", self.recode)?;
        Ok(TransformOptions {
            upright: bool::from_number("the switch for turning upright", self.upright)?,
            turn: Turn::from_number("the turn", self.turn)?,
            edges: Edges::from_number("the choice for edges", self.edges)?,
            crop: Region { x, y, width, height }.unless_zeros(),
            expand_crop: bool::from_number("the switch for expanding", self.expand_crop)?,
            gray: bool::from_number("the switch for grey", self.gray)?,
            strip: bool::from_number("the switch for stripping", self.strip)?,
            keep: parts_of(self.keep)?,
            drop: parts_of(self.drop)?,
            whole_file: bool::from_number("the switch for the whole file", self.whole_file)?,
            level: narrow("the level", self.level, 0, 255)?,
            copy_tiles: bool::from_number("the switch for copying tiles", self.copy_tiles)?,
            coding: recode.then(|| encoder.settings.options().try_copy()).transpose()?,
        })
    }
}

/// Creates the transform. Not inlined, so that it is on the stack only during this call.
#[inline(never)]
fn start(
    from: &mut panjpeg_decoder,
    to: &mut panjpeg_encoder,
    options: &panjpeg_transform_options,
) -> Result<()> {
    let options = options.checked(to)?;
    to.discard_output();
    to.encoder.set_limits(to.settings.limits);
    to.transform = Some(Transform::new(&mut from.decoder, from.input.source()?, &options)?);
    Ok(())
}

fn run(
    from: &mut panjpeg_decoder,
    to: &mut panjpeg_encoder,
    options: &panjpeg_transform_options,
) -> Result<()> {
    if to.transform.is_none() {
        start(from, to, options)?;
    }
    let result = to.transform.as_mut().map_or(Ok(()), |transform| {
        transform.write(&mut from.decoder, &mut from.input, &mut to.encoder, &mut to.output)
    });
    let failure = result.err().map(|error| error.kind());
    if failure != Some(ErrorKind::WouldBlock) {
        to.transform = None;
    }
    if matches!(failure, None | Some(ErrorKind::Damaged)) {
        from.input.unread_buffered();
        to.output.flush()?;
    }
    result
}

/// Rotates, mirrors, crops and recodes without loss, from a decoder's input to an encoder's output.
///
/// A DCT image keeps its quantized coefficients, and any other its samples. The decoder may have read the
/// header, but must not have streamed rows. After `panjpeg_decoder_read_coefficients` it can serve any number
/// of calls. The encoder discards any image in progress, and its metadata is not used.
///
/// Metadata, thumbnails and attachments follow the image. From TIFF to TIFF, so do its levels, masks and fields.
/// Each part that cannot is a warning of the decoder, even in strict mode.
///
/// Fails if the input or output fails, or if the options do not suit the image or would lose part of it. With
/// `PANJPEG_DAMAGED` the whole result has been written. Both handles get the message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_transform(
    decoder: *mut panjpeg_decoder,
    encoder: *mut panjpeg_encoder,
    options: *const panjpeg_transform_options,
) -> panjpeg_status {
    unsafe {
        guard_both(decoder, encoder, |from, to| {
            run(from, to, &Shared::new("options", options)?.read())
        })
    }
}
