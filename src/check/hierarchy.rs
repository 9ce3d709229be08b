//! The rules of a hierarchical sequence of frames (T.81 B.3, Annex J).

use super::report::{Detail, Place, Report, value};
use super::rules as rule;
use crate::syntax::{Entropy, Frame};

/// A component as the frames so far have left it.
#[derive(Clone, Copy, Debug)]
struct Reference {
    size: [usize; 2],
    /// A lossless frame has followed DCT ones.
    is_final: bool,
}

/// What DHP says, and what the frames since have coded.
#[derive(Debug)]
pub struct Hierarchy {
    whole: Frame,
    /// By the component's place in DHP.
    references: [Option<Reference>; 255],
    /// That of the frames that are not baseline.
    entropy: Option<Entropy>,
    is_dct: Option<bool>,
    /// Whether a frame could not be read, and so may have had any component.
    pub has_unknown_frame: bool,
}

/// Whether a side of a reference component suits that of a differential one.
fn suits(reference: usize, side: usize, expands: bool) -> bool {
    // A side is rounded up when it is halved, and again by the sampling factors. Zero is not known.
    let sides = if expands {
        (2 * reference).saturating_sub(2)..=2 * reference
    } else {
        reference..=reference
    };
    side == 0 || reference == 0 || sides.contains(&side)
}

impl Hierarchy {
    pub fn new(whole: Frame) -> Self {
        Self {
            whole,
            references: [None; 255],
            entropy: None,
            is_dct: None,
            has_unknown_frame: false,
        }
    }

    /// Checks a frame whose height is final, and whose references are expanded across and down or not.
    pub fn add_frame(&mut self, frame: &Frame, expands: [bool; 2], place: &mut Place) {
        let (whole, precision) = (&self.whole, frame.precision);
        let due = Detail::Due("P", precision.into(), whole.precision.into());
        place.require(precision == whole.precision, rule::HIERARCHY_PRECISION, due);
        place.require(frame.width <= whole.width, rule::HIERARCHY_SIZE, value("X", frame.width));
        place.require(
            whole.height == 0 || frame.height <= whole.height,
            rule::HIERARCHY_SIZE,
            value("Y", frame.height),
        );
        let marker = Detail::Marker(frame.marker());
        if !frame.baseline {
            place.require(
                *self.entropy.get_or_insert(frame.entropy) == frame.entropy,
                rule::HIERARCHY_ENTROPY,
                marker,
            );
        }
        let is_dct = *self.is_dct.get_or_insert(frame.mode.is_dct());
        let is_final = is_dct && frame.differential && !frame.mode.is_dct();
        let mut follows_final = false;

        for (index, component) in frame.components.iter().enumerate() {
            let label = value("the label", component.id);
            let Some(position) = whole.components.iter().position(|own| own.id == component.id)
            else {
                place.add(rule::HIERARCHY_COMPONENT, label);
                continue;
            };
            let size = frame.component_size(index).into();
            let reference = self.references[position].replace(Reference { size, is_final });
            if self.has_unknown_frame {
                continue;
            }
            place.require(
                reference.is_some() == frame.differential,
                rule::HIERARCHY_REFERENCE,
                label,
            );
            if let Some(reference) = reference.filter(|_| frame.differential) {
                let fits =
                    (0..2).all(|side| suits(reference.size[side], size[side], expands[side]));
                place.require(fits, rule::EXP_SIZE, label);
                follows_final |= reference.is_final;
            }
        }
        place.require(
            (frame.mode.is_dct() == is_dct || is_final) && !follows_final,
            rule::HIERARCHY_MODE,
            marker,
        );
    }

    /// Checks a sequence that ends at this offset.
    pub fn finish(&self, offset: u64, report: &mut Report) {
        let is_whole = |index: usize| {
            let due: [usize; 2] = self.whole.component_size(index).into();
            self.references[index].is_some_and(|own| (0..2).all(|side| own.size[side] >= due[side]))
        };
        if let Some(index) = (0..self.whole.components.len())
            .find(|&index| !is_whole(index) && !self.has_unknown_frame)
        {
            let label = value("the first label that does not", self.whole.components[index].id);
            report.add(rule::HIERARCHY_INCOMPLETE, offset, label);
        }
    }
}
