//! The reference components of a picture, and the frames that build them (T.81 J.1.1, J.2.1).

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

/// A picture that is being built from frames.
#[derive(Debug, Default)]
pub struct Hierarchy {
    references: Vec<Reference>,
    /// For each component of the present frame, its position in the picture.
    members: ArrayVec<u8, 255>,
    /// One row of blocks after the inverse transform.
    rendered: Plane,
    scratch: [Raster; 2],
}

impl Hierarchy {
    /// Expects the frames of the picture that a DHP segment describes.
    pub fn start(&mut self, picture: &Frame, budget: &mut Budget) -> Result<()> {
        self.members.clear();
        budget.lengthen(&mut self.references, picture.components.len())?;
        self.references.iter_mut().try_for_each(|each| each.reset(picture.precision, budget))
    }

    /// A component of the picture.
    pub fn reference(&self, index: usize) -> &Reference {
        &self.references[index]
    }

    /// Whether every component is at least as large as in `picture`.
    pub fn covers(&self, picture: &Frame) -> bool {
        self.references.iter().take(picture.components.len()).enumerate().all(|(index, own)| {
            let (width, height) = picture.component_size(index);
            own.size()[0] >= width && own.size()[1] >= height
        })
    }

    /// How often each side must be doubled to bring the first frame to the picture's size.
    pub fn doublings(picture: &Frame, first: &Frame) -> Result<[u8; 2]> {
        let mut most = [0; 2];
        for (index, member) in members(picture, first)?.into_iter().enumerate() {
            let from: Size = first.component_size(index).into();
            let to: Size = picture.component_size(member.into()).into();
            for axis in 0..2 {
                let count = (0..16).find(|count| from[axis] << count >= to[axis]);
                most[axis] = most[axis].max(count.unwrap_or(16));
            }
        }
        Ok(most)
    }

    /// Checks that a frame continues the picture, and prepares the references of its components.
    ///
    /// With an offset, it refines only a region of them (T.84 D.1).
    pub fn start_frame(
        &mut self,
        picture: &Frame,
        frame: &Frame,
        (expansion, offset): (Expansion, Option<[u32; 2]>),
        budget: &mut Budget,
    ) -> Result<()> {
        let members = members(picture, frame)?;
        // The size of a reference after expansion, and the origin and size of the frame's component in it.
        let place_of = |references: &[Reference], index: usize| {
            let (member, size) = (usize::from(members[index]), frame.component_size(index).into());
            let whole = offset
                .map_or(size, |_| expanded(picture, member, references[member].size(), expansion));
            (member, whole, picture.samples(member, offset.unwrap_or_default()), size)
        };
        for index in 0..members.len() {
            let (member, whole, origin, size) = place_of(&self.references, index);
            check_sequel(self.references[member].size(), expansion, frame.differential, whole)?;
            // Both the offset and the size of a subsampled component are rounded up.
            if (0..2).any(|axis| {
                origin[axis] >= whole[axis] || origin[axis] + size[axis] > whole[axis] + 1
            }) {
                return Err(
                    Cause::Malformed("a refined frame does not lie within its reference").into()
                );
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
            let place = [origin, [0, 1].map(|axis| size[axis].min(whole[axis] - origin[axis]))];
            let reference = &mut self.references[member];
            if frame.differential {
                reference.expand(expansion.0, whole, &mut self.scratch[0], budget)?;
                reference.predict(place, budget)?;
            } else {
                reference.begin(whole, budget)?;
            }
        }
        let width = frame.width.next_multiple_of(frame.mcu_size()[0]).next_multiple_of(8) as usize;
        let shape = PlaneShape::new(width, 8, 8, frame.sample_bytes());
        self.rendered.reshape(shape, budget)
    }

    /// Takes some MCU rows of a component of the present frame, as samples or differences.
    pub fn add_samples(
        &mut self,
        frame: &Frame,
        index: usize,
        plane: &Plane,
        mcu_rows: Range<usize>,
    ) {
        let reference = &mut self.references[usize::from(self.members[index])];
        for y in frame.unit_rows(index, mcu_rows) {
            add_row(reference, [0, y], plane, y, usize::MAX);
        }
    }

    /// Takes some rows of quantized blocks of a component of the present frame.
    pub fn add_blocks(
        &mut self,
        simd: SimdLevel,
        frame: &Frame,
        index: usize,
        quantized: Quantized,
        rows: Range<usize>,
    ) {
        let (reference, plane) =
            (&mut self.references[usize::from(self.members[index])], &mut self.rendered);
        let (transform, [[left, top], [width, height]]) =
            (quantized.transform(frame, 8), quantized.extent);
        for row in rows.start..rows.end.min(height.div_ceil(8)) {
            quantized.render((simd, &transform), (row, 0..width.div_ceil(8)), plane, 0);
            for y in row * 8..height.min(row * 8 + 8) {
                add_row(reference, [left, top + y], plane, y % 8, width);
            }
        }
    }

    /// Makes [`Self::export`] give a component of the picture at this size.
    pub fn show(
        &mut self,
        index: usize,
        size: Size,
        is_final: bool,
        budget: &mut Budget,
    ) -> Result<()> {
        self.references[index].show(size, is_final, &mut self.scratch, budget)
    }

    /// Fills rows of `plane` with a component of the picture, from column `x` on.
    pub fn export(&self, index: usize, x: usize, rows: Range<usize>, plane: &mut Plane) {
        for y in rows {
            with_sample!(plane.shape().sample_bytes, T => {
                self.references[index].export_row::<T>(x, y, plane.row_mut(y));
            });
        }
    }
}

/// Adds up to `width` samples of a plane's row.
fn add_row(reference: &mut Reference, start: Size, plane: &Plane, row: usize, width: usize) {
    let width = width.min(plane.shape().width);
    with_sample!(plane.shape().sample_bytes, T => {
        reference.add_row::<T>(start, &plane.row(row)[..width]);
    });
}

/// The size of a reference after an expansion that no frame gives a size to.
///
/// A side that doubles gets the length that halving the picture gives, if that is near.
pub fn expanded(picture: &Frame, member: usize, own: Size, expansion: Expansion) -> Size {
    let level = |halvings: u32| {
        picture.samples(
            member,
            [picture.width, picture.height].map(|side| side.div_ceil(1_u32 << halvings)),
        )
    };
    [0, 1].map(|axis| {
        let most = 2 * own[axis];
        let near = (0..=16).map(|halvings| level(halvings)[axis]).find(|&side| side <= most);
        match near.filter(|side| side + 2 >= most) {
            _ if !expansion.0[axis] => own[axis],
            near => near.unwrap_or(most.min(level(0)[axis])),
        }
    })
}

/// Checks a frame against the picture (T.81 B.3.1), and finds each of its components there.
fn members(picture: &Frame, frame: &Frame) -> Result<ArrayVec<u8, 255>> {
    let refuse = |reason| Err(Cause::Malformed(reason).into());
    if frame.mode == Mode::JpegLs {
        return refuse("a JPEG-LS frame cannot be part of a hierarchy");
    }
    if frame.precision != picture.precision {
        return refuse("a frame has another precision than the DHP segment");
    }
    if frame.width > picture.width || frame.height > picture.height {
        return refuse("a frame is larger than the DHP segment allows");
    }
    let (mut members, mut taken) = (ArrayVec::new(), [false; 255]);
    for component in &frame.components {
        let is_match =
            |&index: &usize| picture.components[index].id == component.id && !taken[index];
        let Some(index) = (0..picture.components.len()).find(is_match) else {
            return refuse("a frame has a component that the DHP segment lacks");
        };
        taken[index] = true;
        members.push(index.to_le_bytes()[0]);
    }
    Ok(members)
}

/// Checks that a component of this size can follow its reference. Expanding may overshoot, since it always doubles.
fn check_sequel(
    reference: Size,
    expansion: Expansion,
    differential: bool,
    size: Size,
) -> Result<()> {
    let fits = |axis: usize| {
        let expanded = reference[axis] << u8::from(expansion.0[axis]);
        (size[axis]..=2 * size[axis]).contains(&expanded)
    };
    let reason = match (differential, reference) {
        (false, [0, _]) => return Ok(()),
        (false, _) => "a component has a second frame that is not differential",
        (true, [0, _]) => "a differential frame has no frame before it",
        (true, _) if fits(0) && fits(1) => return Ok(()),
        (true, _) => "a differential frame does not have the size of its reference",
    };
    Err(Cause::Malformed(reason).into())
}
