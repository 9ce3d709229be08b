//! The new frame, and where its data units lie in the old one.

use std::ops::Range;

use crate::error::{Cause, Result};
use crate::image::{ColorSpace, ImageEdit, Region, Sampling, Turn};
use crate::syntax::Frame;

/// The lossless transform to apply to a frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    pub turn: Turn,
    /// In the coordinates after `turn`. Its corner moves left and up to an MCU boundary.
    pub crop: Option<Region>,
    /// Keep luminance alone.
    pub gray: bool,
    /// Drop the partial MCUs that cannot be mirrored, unless there are no others.
    pub trim: bool,
    /// Let the crop be larger than the image (DCT only, and no turn). The crop's corner then gives
    /// the offset of the image's whole MCUs in the result, and the rest is grey.
    pub extend: bool,
}

/// One axis of the image after its turn.
///
/// Only the right and the bottom of a frame can have partial MCUs (T.81 A.2.4). So the whole ones
/// are mirrored among themselves, and a partial one stays at the end.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Axis {
    /// Pixels in an MCU.
    mcu: u32,
    /// MCUs that are cropped off the start.
    skipped: u32,

    mirrored: u32,
    /// Pixels of a partial MCU that the transform should move but cannot.
    unmoved: u32,
    /// If the result is extended: the MCUs before the image, and the MCUs of the image.
    inset: Option<[u32; 2]>,
    /// Pixels in the result.
    length: u32,
}

impl Axis {
    fn new(side: u32, mcu: u32, mirrors: bool, crop: [u32; 2], request: Request) -> Result<Self> {
        let [start, len] = crop;
        let (whole, partial, skipped) = (side / mcu, side % mcu, start / mcu);
        let plain = Self { mcu, skipped: 0, mirrored: 0, unmoved: 0, inset: None, length: len };
        if request.extend && request.turn == Turn::None && len > side && start <= len - side {
            return Ok(Self { unmoved: partial, inset: Some([skipped, whole]), ..plain });
        }
        let outside =
            Cause::Argument("the crop is empty, or does not lie within the turned picture");
        let end = start.checked_add(len).filter(|&end| len > 0 && end <= side).ok_or(outside)?;
        let (mirrored, unmoved) = if mirrors { (whole, partial) } else { (0, 0) };
        let end = if request.trim && skipped < mirrored { end.min(mirrored * mcu) } else { end };
        Ok(Self { skipped, mirrored, unmoved, length: end - skipped * mcu, ..plain })
    }

    /// Returns which of the result's `units` data units the image covers. The methods below count
    /// from the start of this range.
    pub(super) fn covered(self, factor: usize, units: usize) -> Range<usize> {
        self.inset.map_or(0..units, |[before, count]| {
            before as usize * factor..(before + count) as usize * factor
        })
    }

    /// How many of the first data units are mirrored, for a component with `factor` of them in an MCU.
    pub(super) fn mirrored_units(self, factor: usize) -> usize {
        self.mirrored.saturating_sub(self.skipped) as usize * factor
    }

    /// Returns the position of a data unit before mirroring and cropping.
    pub(super) fn origin(self, factor: usize, unit: usize) -> usize {
        let mirrored = self.mirrored_units(factor);
        if unit < mirrored { mirrored - 1 - unit } else { self.skipped as usize * factor + unit }
    }
}

/// A [`Request`] resolved for one frame.
#[derive(Clone, Debug, Default)]
pub struct Geometry {
    /// The old frame with its new size and components.
    pub frame: Frame,
    pub color_space: ColorSpace,
    pub turn: Turn,
    pub(super) axes: [Axis; 2],
}

impl Geometry {
    pub fn new(source: &Frame, color_space: ColorSpace, request: Request) -> Result<Self> {
        let (turn, mut frame) = (request.turn, source.clone());
        if request.gray {
            if !matches!(color_space, ColorSpace::Gray | ColorSpace::YCbCr)
                || frame.components[0].sampling != frame.max_sampling()
            {
                let what =
                    "dropping to grey without loss where no component is luminance at full size";
                return Err(Cause::Unsupported(what).into());
            }
            frame.components.truncate(1);
        }
        if let [only] = &mut frame.components[..] {
            // The factors of a lone component mean nothing (T.81 A.2.2).
            only.sampling = Sampling::ONE;
        }
        for component in frame.components.iter_mut().filter(|_| turn.transposes()) {
            component.sampling = component.sampling.transposed();
        }

        let [width, height] = turn.swap([source.width, source.height]);
        let crop = request.crop.unwrap_or(Region { x: 0, y: 0, width, height });
        let (max, [across, down]) = (frame.max_sampling(), turn.mirrors());
        let mcu = |factor: usize| u32::try_from(factor * frame.unit_size()).unwrap_or(1);
        let axes = [
            Axis::new(width, mcu(max.horizontal()), across, [crop.x, crop.width], request)?,
            Axis::new(height, mcu(max.vertical()), down, [crop.y, crop.height], request)?,
        ];
        [frame.width, frame.height] = axes.map(|axis| axis.length);
        let color_space = if request.gray { ColorSpace::Gray } else { color_space };
        Ok(Self { frame, color_space, turn, axes })
    }

    /// Returns where the pixels of a source of this size go.
    pub fn edit(&self, source: [u32; 2]) -> ImageEdit {
        let kept = self.axes.map(|axis| axis.length);
        let mirrored = self.axes.map(|axis| axis.mirrored * axis.mcu);
        let corner = self.axes.map(|axis| axis.skipped * axis.mcu);
        ImageEdit {
            source,
            turn: self.turn,
            mirrored,
            corner,
            kept,
            size: kept,
            ..ImageEdit::default()
        }
    }

    /// Refuses a turn that would have to move partial MCUs.
    pub fn check_edges(&self) -> Result<()> {
        let mut edges = self.turn.swap(self.axes).into_iter().zip(["right", "bottom"]);
        edges.find(|(axis, _)| axis.unmoved > 0).map_or(Ok(()), |(axis, edge)| {
            Err(Cause::PartialEdge { edge, pixels: axis.unmoved, mcu: axis.mcu }.into())
        })
    }

    /// Whether the result has partial MCUs that are out of place.
    pub fn keeps_partial_edge(&self) -> bool {
        let is_kept =
            |axis: &Axis| axis.skipped * axis.mcu + axis.length > axis.mirrored * axis.mcu;
        self.axes.iter().any(|axis| axis.unmoved > 0 && is_kept(axis))
    }

    /// Refuses a crop whose corner is not that of an MCU.
    pub fn check_corner(&self, crop: Region) -> Result<()> {
        let mcu @ [width, height] = self.axes.map(|axis| axis.mcu);
        let is_aligned = crop.x.is_multiple_of(width) && crop.y.is_multiple_of(height);
        if is_aligned { Ok(()) } else { Err(Cause::CropCorner { mcu }.into()) }
    }

    /// Whether `frame` has the size, precision and sampling of the new frame.
    pub fn fits(&self, frame: &Frame) -> bool {
        let size =
            |of: &Frame| (of.width, of.height, of.precision, of.mode.is_dct(), of.components.len());
        let mut pairs = frame.components.iter().zip(&self.frame.components);
        size(frame) == size(&self.frame) && pairs.all(|(a, b)| a.sampling == b.sampling)
    }

    /// Returns how many top rows of the result come only from the top `rows` rows of the source.
    pub fn rows_from_above(&self, rows: u32) -> u32 {
        let [_, down] = self.axes;
        if self.turn.transposes() || down.mirrored > 0 {
            return 0;
        }
        rows.saturating_sub(down.skipped * down.mcu).min(down.length)
    }
}
