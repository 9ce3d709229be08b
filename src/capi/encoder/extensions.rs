//! The extensions of T.84, beyond integer settings.

use std::ffi::{c_int, c_void};

use super::panjpeg_encoder;
use super::settings::replace;
use crate::capi::handle::{guard, update};
use crate::capi::one_call::{deliver, panjpeg_result};
use crate::capi::pointers;
use crate::capi::settings::{Numbered, narrow, numbered};
use crate::capi::status::panjpeg_status;
use crate::error::Cause;
use crate::options::Refinement;
use crate::{Collage, Metadata, Region, ScaleTable, Shape, Tile};

/// The 31 scales that variable quantization chooses from, in sixteenths (T.84 Table C.1).
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_scale_table {
    /// From 2 to 62, in steps of 2.
    PANJPEG_SCALES_LINEAR = 0,
    /// From 1 to 112, in steps that grow from 1 to 8.
    PANJPEG_SCALES_NON_LINEAR = 1,
}

numbered! { panjpeg_scale_table => ScaleTable,
    PANJPEG_SCALES_LINEAR => Self::Linear,
    PANJPEG_SCALES_NON_LINEAR => Self::NonLinear,
}

/// What selective refinement codes for only a region of the image (T.84 Annex D).
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_refinement {
    /// No selective refinement.
    PANJPEG_REFINE_NONE = 0,
    /// The hierarchical frames after the first. Requires several levels, or a lossless stage.
    PANJPEG_REFINE_HIERARCHICAL = 1,
    /// The later scans of a progressive frame.
    PANJPEG_REFINE_PROGRESSIVE = 2,
    /// All components but the first, so that the rest of the image is grey.
    PANJPEG_REFINE_COMPONENT = 3,
}

numbered! { panjpeg_refinement => Option<Refinement>,
    PANJPEG_REFINE_NONE => None,
    PANJPEG_REFINE_HIERARCHICAL => Some(Refinement::Hierarchical),
    PANJPEG_REFINE_PROGRESSIVE => Some(Refinement::Progressive),
    PANJPEG_REFINE_COMPONENT => Some(Refinement::Component),
}

/// Copies a map of scales for variable quantization, which no other decoder reads. A `count` of 0 removes it.
///
/// A scale, from 1 to 255, multiplies a block's AC quantization values by scale / 16. The map has `columns`
/// scales per row, and is stretched over the image. Starting an image fails if the last row is incomplete.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_scale_map(
    encoder: *mut panjpeg_encoder,
    scales: *const u8,
    count: usize,
    columns: u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let scales = pointers::slice("scales", scales, count)?;
            let options = &mut this.settings.options.extensions;
            replace(&mut options.scale_map, scales, |&scale| narrow("a scale", scale, 1, 255))?;
            options.scale_map_columns = columns;
            Ok(())
        })
    }
}

/// Sets a region, in pixels, that keeps the quality while the rest gets `PANJPEG_ENCODE_BACKGROUND_SCALE`.
///
/// Four zeros remove it. No other decoder reads the result. Starting an image fails unless the region lies
/// within it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_region_of_interest(
    encoder: *mut panjpeg_encoder,
    x: u32,
    y: u32,
    width: u32,
    height: u32,
) -> panjpeg_status {
    let region = Region { x, y, width, height }.unless_zeros();
    unsafe { update(encoder, |this| this.settings.options.extensions.region_of_interest = region) }
}

/// Limits the data that a `panjpeg_refinement` names to a region, in pixels, which is expanded to whole MCUs.
///
/// No other decoder reads the result. Starting an image fails if it has no such data, or the region does not
/// lie within it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_refinement(
    encoder: *mut panjpeg_encoder,
    refinement: c_int,
    x: u32,
    y: u32,
    width: u32,
    height: u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let kind = Option::<Refinement>::from_number("the refinement", refinement)?;
            this.settings.options.extensions.refinement =
                kind.zip(Some(Region { x, y, width, height }));
            Ok(())
        })
    }
}

/// One tile of a composite tiled image (T.84 E.4).
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_tile {
    /// A JPEG stream of any process of T.81, with all its tables and without tiles.
    pub stream: *const c_void,
    /// Bytes in `stream`.
    pub length: usize,
    /// The reference grid column of the tile's left edge.
    pub x: u32,
    /// The reference grid row of the tile's top edge.
    pub y: u32,
    /// The width of one tile pixel, in reference grid elements. 0 means 1.
    pub scale_x: u32,
    /// The height of one tile pixel, in reference grid elements. 0 means 1.
    pub scale_y: u32,
    /// 1 if a subsampled component's first sample lies on the first pixel, or 0 if centred on the pixels it
    /// covers.
    pub cosited: c_int,
    /// Must be 0.
    pub reserved: c_int,
}

/// Joins two or more streams into a composite tiled image (T.84 E.4), which no other decoder reads.
///
/// Coded data is copied unchanged, metadata is dropped, and later tiles cover earlier ones. The reference
/// grid has `width` by `height` elements, where 0 makes a side just large enough for the tiles. An output
/// pixel covers `scale_x` by `scale_y` elements, up to 65535, where 0 means 1.
///
/// With `PANJPEG_OK`, `result` owns a SPIFF file with a tile index, and its width and height are zero. Fails
/// if a stream is invalid, the tiles differ in colour space or component identifiers, or a tile extends past
/// the grid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_compose(
    tiles: *const panjpeg_tile,
    count: usize,
    width: u32,
    height: u32,
    scale_x: u32,
    scale_y: u32,
    result: *mut panjpeg_result,
) -> panjpeg_status {
    unsafe {
        deliver(result, || {
            let mut converted = Vec::new();
            replace(&mut converted, pointers::slice("tiles", tiles, count)?, |tile| {
                if tile.reserved != 0 {
                    return Err(Cause::Argument("the reserved field of a tile must be zero").into());
                }
                Ok(Tile {
                    offset: [tile.x, tile.y],
                    scale: [tile.scale_x.max(1), tile.scale_y.max(1)],
                    cosited: bool::from_number("the switch for cositing", tile.cosited)?,
                    stream: pointers::bytes("stream", tile.stream, tile.length)?,
                })
            })?;
            let checked = |scale: u32| narrow("the scale of the picture", scale.max(1), 1, 65535);
            let scale = [checked(scale_x)?, checked(scale_y)?];
            let collage = Collage { size: [width, height], scale, ..Collage::default() };
            let file = crate::compose(&converted, &collage, &Metadata::default())?;
            Ok((Shape::of_components(0, 0, 0), file, None))
        })
    }
}
