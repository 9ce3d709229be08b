//! Turning, cropping and recoding a stream without loss.

use std::ffi::c_int;
use std::mem::offset_of;

use super::decoder::panjpeg_decoder;
use super::encoder::panjpeg_encoder;
use super::handle::guard;
use super::pointers::{Growable, Shared};
use super::settings::Numbered;
use super::status::panjpeg_status;
use crate::error::{Cause, ErrorKind, Result};
use crate::image::Turn;
use crate::{Edges, Region, Transform, TransformOptions};

/// A rotation or a reflection. Rotations are clockwise.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_turn {
    /// The picture stays as it is.
    PANJPEG_TURN_NONE = 0,
    /// Left and right change places.
    PANJPEG_TURN_FLIP_HORIZONTAL = 1,
    /// Top and bottom change places.
    PANJPEG_TURN_FLIP_VERTICAL = 2,
    /// A reflection in the diagonal from the top left corner.
    PANJPEG_TURN_TRANSPOSE = 3,
    /// A reflection in the diagonal from the top right corner.
    PANJPEG_TURN_TRANSVERSE = 4,
    /// A quarter turn.
    PANJPEG_TURN_ROTATE_90 = 5,
    /// A half turn.
    PANJPEG_TURN_ROTATE_180 = 6,
    /// Three quarters of a turn.
    PANJPEG_TURN_ROTATE_270 = 7,
}

impl Numbered for Turn {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_turn::PANJPEG_TURN_NONE as _, Self::None),
        (panjpeg_turn::PANJPEG_TURN_FLIP_HORIZONTAL as _, Self::FlipHorizontal),
        (panjpeg_turn::PANJPEG_TURN_FLIP_VERTICAL as _, Self::FlipVertical),
        (panjpeg_turn::PANJPEG_TURN_TRANSPOSE as _, Self::Transpose),
        (panjpeg_turn::PANJPEG_TURN_TRANSVERSE as _, Self::Transverse),
        (panjpeg_turn::PANJPEG_TURN_ROTATE_90 as _, Self::Rotate90),
        (panjpeg_turn::PANJPEG_TURN_ROTATE_180 as _, Self::Rotate180),
        (panjpeg_turn::PANJPEG_TURN_ROTATE_270 as _, Self::Rotate270),
    ];
}

/// What becomes of a right or bottom edge that a turn would move, if it ends within an MCU.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_edges {
    /// The transform fails with `PANJPEG_UNSUPPORTED`, and the message says which edge is in the way.
    PANJPEG_EDGES_REFUSE = 0,
    /// The edge is dropped, which is less than one MCU.
    PANJPEG_EDGES_TRIM = 1,
    /// The edge stays at the right or the bottom, where it shows as a strip that is out of place.
    PANJPEG_EDGES_KEEP = 2,
}

impl Numbered for Edges {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_edges::PANJPEG_EDGES_REFUSE as _, Self::Refuse),
        (panjpeg_edges::PANJPEG_EDGES_TRIM as _, Self::Trim),
        (panjpeg_edges::PANJPEG_EDGES_KEEP as _, Self::Keep),
    ];
}

/// What `panjpeg_transform` does. With zeros in all fields but the size, it changes no pixel.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_transform_options {
    /// `sizeof(panjpeg_transform_options)`.
    pub size: usize,
    /// 1 to first turn the picture upright by its Exif orientation, and reset that.
    pub upright: c_int,
    /// A `panjpeg_turn`.
    pub turn: c_int,
    /// A `panjpeg_edges`.
    pub edges: c_int,
    /// The left column of the part of the turned picture to keep. Four zeros keep all of it.
    pub crop_x: u32,
    /// The top row of that part.
    pub crop_y: u32,
    /// Its width.
    pub crop_width: u32,
    /// Its height.
    pub crop_height: u32,
    /// 1 to move the part's corner left and up to that of an MCU. With 0, any other corner is refused.
    pub expand_crop: c_int,
    /// 1 to keep the luminance alone.
    pub gray: c_int,
    /// 1 to leave out all metadata, except what says which colours the components are.
    pub strip: c_int,
    /// 0 keeps the source's process, with optimal Huffman tables. 1 takes the process from the encoder's
    /// settings, of which the quality, quantization tables, colour space and components do not count.
    pub recode: c_int,
    /// Must be 0.
    pub reserved: c_int,
}

// SAFETY: it starts with its size, and has only integers.
unsafe impl Growable for panjpeg_transform_options {
    const LEAST_SIZE: usize = offset_of!(Self, reserved) + size_of::<c_int>();
}

impl panjpeg_transform_options {
    fn checked(&self, encoder: &mut panjpeg_encoder) -> Result<TransformOptions> {
        if self.reserved != 0 {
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
            coding: recode.then(|| encoder.settings.options().try_copy()).transpose()?,
        })
    }
}

/// Not inlined, so that the transform is on the stack only while it is made.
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
        from.input.give_back();
        to.output.flush()?;
    }
    result
}

/// Turns, crops and recodes without loss, from a decoder's input to an encoder's output.
///
/// A DCT picture keeps its quantized coefficients, and any other its samples. The decoder may have read
/// the header, but not streamed rows. After `panjpeg_decoder_read_coefficients` it serves any number of
/// calls. The encoder drops any picture that is under way, and its metadata is not used.
///
/// It fails if the input or the output does, or if the options do not fit the picture or would lose some of
/// it. With `PANJPEG_DAMAGED` the whole result has been written. Both handles get the message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_transform(
    decoder: *mut panjpeg_decoder,
    encoder: *mut panjpeg_encoder,
    options: *const panjpeg_transform_options,
) -> panjpeg_status {
    let mut inner = panjpeg_status::PANJPEG_INVALID_ARGUMENT;
    let outer = unsafe {
        guard(encoder, |to| {
            let mut result =
                Err(Cause::Argument("the decoder is null, or cannot be used now").into());
            inner = guard(decoder, |from| {
                result =
                    Shared::new("options", options).and_then(|given| run(from, to, &given.read()));
                result
            });
            result
        })
    };
    // Only the decoder's guard knows why it did not let the call through.
    if outer == panjpeg_status::PANJPEG_INVALID_ARGUMENT { inner } else { outer }
}
