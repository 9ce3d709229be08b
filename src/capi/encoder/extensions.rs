//! The extensions of T.84, beyond integer settings.

use std::ffi::{c_int, c_void};

use super::panjpeg_encoder;
use super::settings::replace;
use crate::capi::handle::guard;
use crate::capi::one_call::{deliver, panjpeg_result};
use crate::capi::pointers;
use crate::capi::settings::{Numbered, narrow};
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

impl Numbered for ScaleTable {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_scale_table::PANJPEG_SCALES_LINEAR as _, Self::Linear),
        (panjpeg_scale_table::PANJPEG_SCALES_NON_LINEAR as _, Self::NonLinear),
    ];
}

/// What only a region of the picture gets (T.84 Annex D).
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_refinement {
    /// Nothing.
    PANJPEG_REFINE_NONE = 0,
    /// The frames of a hierarchy after its first. It takes several levels, or a lossless stage.
    PANJPEG_REFINE_HIERARCHICAL = 1,
    /// The later scans of a progressive frame.
    PANJPEG_REFINE_PROGRESSIVE = 2,
    /// All components but the first, so that the rest of the picture is grey.
    PANJPEG_REFINE_COMPONENT = 3,
}

impl Numbered for Option<Refinement> {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_refinement::PANJPEG_REFINE_NONE as _, None),
        (panjpeg_refinement::PANJPEG_REFINE_HIERARCHICAL as _, Some(Refinement::Hierarchical)),
        (panjpeg_refinement::PANJPEG_REFINE_PROGRESSIVE as _, Some(Refinement::Progressive)),
        (panjpeg_refinement::PANJPEG_REFINE_COMPONENT as _, Some(Refinement::Component)),
    ];
}

/// Copies a map of scales for variable quantization, which no other decoder reads. None removes it.
///
/// A scale is from 1 to 255, and multiplies the AC steps of a block by so many sixteenths. The map has
/// `columns` in each row, and is stretched over the picture. Starting one fails if the last row is not whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_scale_map(
    encoder: *mut panjpeg_encoder,
    scales: *const u8,
    count: usize,
    columns: u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let (own, scales) =
                (&mut this.settings.options.extensions, pointers::slice("scales", scales, count)?);
            replace(&mut own.scale_map, scales, |&scale| narrow("a scale", scale, 1, 255))?;
            own.scale_map_columns = columns;
            Ok(())
        })
    }
}

/// Has a region keep the quality, and the rest get `PANJPEG_ENCODE_BACKGROUND_SCALE`. Zeros remove it.
///
/// No other decoder reads the result. Starting a picture fails if the region does not lie within it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_region_of_interest(
    encoder: *mut panjpeg_encoder,
    x: u32,
    y: u32,
    width: u32,
    height: u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let region = Region { x, y, width, height }.unless_zeros();
            this.settings.options.extensions.region_of_interest = region;
            Ok(())
        })
    }
}

/// Gives only a region, which grows to whole MCUs, what a `panjpeg_refinement` names.
///
/// No other decoder reads the result. Starting a picture fails if it has nothing of that kind, or the
/// region does not lie within it.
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

/// One picture of a collage.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_tile {
    /// A JPEG stream of any process of T.81, with all its tables and without tiles.
    pub stream: *const c_void,
    /// Its bytes.
    pub length: usize,
    /// The column of the reference grid at which it starts.
    pub x: u32,
    /// The row.
    pub y: u32,
    /// Elements of that grid across each of its pixels, or 0 for 1.
    pub scale_x: u32,
    /// Those down each.
    pub scale_y: u32,
    /// 1 if the first sample of a subsampled component lies on the first pixel, and 0 if amid those that it covers.
    pub cosited: c_int,
    /// Must be 0.
    pub reserved: c_int,
}

/// Joins two or more streams into a composite picture (T.84 E.4), which no other decoder reads.
///
/// Their coded data is not touched, their metadata is left out, and later ones cover earlier ones. The
/// reference grid has `width` by `height` elements, where 0 makes a side just hold the tiles. A pixel of the
/// picture has `scale_x` by `scale_y` of them, up to 65535, where 0 stands for 1.
///
/// With `PANJPEG_OK`, `result` owns a SPIFF file with a tile index, and has no size in pixels. It fails if a
/// stream is not valid, the tiles differ in their colour space or labels, or one reaches outside the grid.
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
            let mut own = Vec::new();
            replace(&mut own, pointers::slice("tiles", tiles, count)?, |tile| {
                if tile.reserved != 0 {
                    return Err(Cause::Argument("the reserved field of a tile must be zero").into());
                }
                Ok(Tile {
                    scale: [tile.scale_x.max(1), tile.scale_y.max(1)],
                    cosited: bool::from_number("the switch for cositing", tile.cosited)?,
                    ..Tile::new(
                        pointers::bytes("stream", tile.stream, tile.length)?,
                        tile.x,
                        tile.y,
                    )
                })
            })?;
            let scale =
                |own: u32| narrow("the scale of the picture", own.max(1), 1, u16::MAX.into());
            let collage = Collage {
                size: [width, height],
                scale: [scale(scale_x)?, scale(scale_y)?],
                ..Collage::default()
            };
            let file = crate::compose(&own, &collage, &Metadata::default())?;
            Ok((Shape::of_components(0, 0, 0), file, None))
        })
    }
}
