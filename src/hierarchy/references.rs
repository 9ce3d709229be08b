//! The reference components of an image, and the frames that build them (T.81 J.1.1, J.2.1).

use std::ops::Range;

use arrayvec::ArrayVec;

use super::Raster;
use super::raster::Size;
use super::reference::Reference;
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Limit, Result};
use crate::image::{Plane, PlaneShape, with_sample};
use crate::limits::{Budget, Work};
use crate::process::dct::Quantized;
use crate::syntax::{Expansion, Frame, Mode};

/// An image that is being built from frames.
#[derive(Debug, Default)]
pub struct Hierarchy {
    references: Vec<Reference>,
    /// For each component of the current frame, its position in the image.
    members: ArrayVec<u8, 255>,
    /// One row of blocks after the inverse transform.
    rendered: Plane,
    scratch: [Raster; 2],
}

impl Hierarchy {
    /// Starts the image that a DHP segment describes.
    pub fn start(&mut self, image: &Frame, budget: &mut Budget) -> Result<()> {
        self.members.clear();
        budget.lengthen(&mut self.references, image.components.len())?;
        self.references.iter_mut().try_for_each(|each| each.reset(image.precision, budget))
    }

    pub fn reference(&self, index: usize) -> &Reference {
        &self.references[index]
    }

    /// Whether every component is at least as large as in `image`.
    pub fn covers(&self, image: &Frame) -> bool {
        self.references.iter().zip(0..image.components.len()).all(|(reference, index)| {
            let (width, height) = image.component_size(index);
            reference.size()[0] >= width && reference.size()[1] >= height
        })
    }

    /// Returns how often each side must double to bring the first frame to the image's size.
    pub fn doublings(image: &Frame, first: &Frame) -> Result<[u8; 2]> {
        let mut max = [0; 2];
        for (index, member) in members(image, first)?.into_iter().enumerate() {
            let from: Size = first.component_size(index).into();
            let to: Size = image.component_size(member.into()).into();
            for axis in 0..2 {
                let count = (0..16).find(|count| from[axis] << count >= to[axis]);
                max[axis] = max[axis].max(count.unwrap_or(16));
            }
        }
        Ok(max)
    }

    /// Checks that a frame continues the image, and prepares the references of its components.
    ///
    /// With an `offset`, the frame refines only a region of them (T.84 D.1).
    pub fn start_frame(
        &mut self,
        image: &Frame,
        frame: &Frame,
        expansion: Expansion,
        offset: Option<[u32; 2]>,
        budget: &mut Budget,
    ) -> Result<()> {
        let members = members(image, frame)?;
        // The size of a reference after expansion, and the origin and size of the frame's component in it.
        let place_of = |references: &[Reference], index: usize| {
            let (member, size) = (usize::from(members[index]), frame.component_size(index).into());
            let whole = offset
                .map_or(size, |_| expanded(image, member, references[member].size(), expansion));
            (member, whole, image.samples(member, offset.unwrap_or_default()), size)
        };
        for index in 0..members.len() {
            let (member, whole, origin, size) = place_of(&self.references, index);
            check_follows(self.references[member].size(), expansion, frame.differential, whole)?;
            // Both the offset and the size of a subsampled component are rounded up.
            let is_outside = |i: usize| origin[i] >= whole[i] || origin[i] + size[i] > whole[i] + 1;
            if (0..2).any(is_outside) {
                let text = "a refined frame does not lie within its reference";
                return Err(Cause::Malformed(text).into());
            }
            if offset.is_some() && expansion != Expansion::NONE {
                let samples = whole[0] as u64 * whole[1] as u64;
                budget.limits.check(Limit::Pixels, samples)?;
                budget.spend(Work::unpaid(samples * Work::REFERENCE))?;
            }
        }
        self.members.clone_from(&members);
        for index in 0..members.len() {
            let (member, whole, origin, size) = place_of(&self.references, index);
            let size = [0, 1].map(|axis| size[axis].min(whole[axis] - origin[axis]));
            let reference = &mut self.references[member];
            if frame.differential {
                reference.expand(expansion.0, whole, &mut self.scratch[0], budget)?;
                reference.predict(origin, size, budget)?;
            } else {
                reference.begin(whole, budget)?;
            }
        }
        let width = frame.width.next_multiple_of(frame.mcu_size()[0]).next_multiple_of(8) as usize;
        let shape = PlaneShape::new(width, 8, 8, frame.sample_bytes());
        self.rendered.reshape(shape, budget)
    }

    /// Adds the MCU rows `rows` of the current frame's component `index`, as samples or differences.
    pub fn add_samples(&mut self, frame: &Frame, index: usize, plane: &Plane, rows: Range<usize>) {
        let reference = &mut self.references[usize::from(self.members[index])];
        for y in frame.unit_rows(index, rows) {
            add_row(reference, [0, y], plane, y, usize::MAX);
        }
    }

    /// Inverse-transforms and adds block rows of the current frame's component `index`.
    pub fn add_blocks(
        &mut self,
        simd: SimdLevel,
        frame: &Frame,
        index: usize,
        quantized: Quantized,
        rows: Range<usize>,
    ) {
        let reference = &mut self.references[usize::from(self.members[index])];
        let (plane, transform) = (&mut self.rendered, quantized.transform(frame, 8));
        let [[left, top], [width, height]] = quantized.extent;
        for row in rows.start..rows.end.min(height.div_ceil(8)) {
            quantized.render(simd, &transform, row, 0..width.div_ceil(8), plane, 0);
            for y in row * 8..height.min(row * 8 + 8) {
                add_row(reference, [left, top + y], plane, y % 8, width);
            }
        }
    }

    /// Prepares [`Self::export`] to output component `index` at `size`.
    pub fn show(
        &mut self,
        index: usize,
        size: Size,
        is_final: bool,
        budget: &mut Budget,
    ) -> Result<()> {
        self.references[index].show(size, is_final, &mut self.scratch, budget)
    }

    /// Fills rows of `plane` with a component of the image, from column `x` on.
    pub fn export(&self, index: usize, x: usize, rows: Range<usize>, plane: &mut Plane) {
        for y in rows {
            with_sample!(plane.shape().sample_bytes, T => {
                self.references[index].export_row::<T>(x, y, plane.row_mut(y));
            });
        }
    }
}

fn add_row(reference: &mut Reference, start: Size, plane: &Plane, row: usize, width: usize) {
    let width = width.min(plane.shape().width);
    with_sample!(plane.shape().sample_bytes, T => {
        reference.add_row::<T>(start, &plane.row(row)[..width]);
    });
}

/// Returns the size of a reference after expansion, when the frame covers only a region and so does
/// not give it.
///
/// A doubled side takes the length of the image halved some number of times, if that is within 2.
pub fn expanded(image: &Frame, member: usize, size: Size, expansion: Expansion) -> Size {
    let sides = [image.width, image.height];
    let level =
        |halvings: u32| image.samples(member, sides.map(|side| side.div_ceil(1_u32 << halvings)));
    [0, 1].map(|axis| {
        let max = 2 * size[axis];
        let near = (0..=16).map(|halvings| level(halvings)[axis]).find(|&side| side <= max);
        match near.filter(|side| side + 2 >= max) {
            _ if !expansion.0[axis] => size[axis],
            near => near.unwrap_or(max.min(level(0)[axis])),
        }
    })
}

/// Checks a frame against the image (T.81 B.3.1), and finds each of its components there.
fn members(image: &Frame, frame: &Frame) -> Result<ArrayVec<u8, 255>> {
    let refuse = |reason| Err(Cause::Malformed(reason).into());
    if frame.mode == Mode::JpegLs {
        return refuse("a JPEG-LS frame cannot be part of a hierarchy");
    }
    if frame.precision != image.precision {
        return refuse("a frame has another precision than the DHP segment");
    }
    if frame.width > image.width || frame.height > image.height {
        return refuse("a frame is larger than the DHP segment allows");
    }
    let (mut members, mut taken) = (ArrayVec::new(), [false; 255]);
    for component in &frame.components {
        let is_match = |&index: &usize| image.components[index].id == component.id && !taken[index];
        let Some(index) = (0..image.components.len()).find(is_match) else {
            return refuse("a frame has a component that the DHP segment lacks");
        };
        taken[index] = true;
        members.push(index.to_le_bytes()[0]);
    }
    Ok(members)
}

/// Checks that a component of `size` can follow a reference of size `old`. Doubling may overshoot.
fn check_follows(old: Size, expansion: Expansion, differential: bool, size: Size) -> Result<()> {
    let fits = |axis: usize| {
        let expanded = old[axis] << u8::from(expansion.0[axis]);
        (size[axis]..=2 * size[axis]).contains(&expanded)
    };
    let reason = match (differential, old) {
        (false, [0, _]) => return Ok(()),
        (false, _) => "a component has a second frame that is not differential",
        (true, [0, _]) => "a differential frame has no frame before it",
        (true, _) if fits(0) && fits(1) => return Ok(()),
        (true, _) => "a differential frame does not have the size of its reference",
    };
    Err(Cause::Malformed(reason).into())
}
