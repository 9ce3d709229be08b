//! The rules of a hierarchical sequence of frames (T.81 B.3, Annex J).

use super::report::{Detail, Place, value};
use super::{Report, rules as rule};
use crate::hierarchy::expanded;
use crate::syntax::{Entropy, Expansion, Frame};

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
    /// The greatest height of a frame.
    tallest: u32,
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
            tallest: 0,
            has_unknown_frame: false,
        }
    }

    /// The DHP segment, with the height of the tallest frame if it has none.
    pub fn picture(&self) -> Frame {
        let height = if self.whole.height == 0 { self.tallest } else { self.whole.height };
        Frame { height, ..self.whole.clone() }
    }

    /// Checks a frame whose height is final, with what the EXP and SRF segments before it say.
    pub fn add_frame(
        &mut self,
        frame: &Frame,
        (expansion, offset): (Expansion, Option<[u32; 2]>),
        place: &mut Place,
    ) {
        self.tallest = self.tallest.max(frame.height);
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
        let (mut follows_final, mut covers_all) = (false, offset.is_some());

        for (index, component) in frame.components.iter().enumerate() {
            let label = value("the label", component.id);
            let Some(position) = whole.components.iter().position(|own| own.id == component.id)
            else {
                place.add(rule::HIERARCHY_COMPONENT, label);
                continue;
            };
            let (own, reference) = (frame.component_size(index).into(), self.references[position]);
            let refined = reference.filter(|_| offset.is_some());
            let size =
                refined.map_or(own, |before| expanded(whole, position, before.size, expansion));
            self.references[position] = Some(Reference { size, is_final });
            covers_all &= refined.is_some() && own == size && !self.has_unknown_frame;
            if self.has_unknown_frame {
                continue;
            }
            place.require(
                reference.is_some() == frame.differential,
                rule::HIERARCHY_REFERENCE,
                label,
            );
            if let Some(reference) = reference.filter(|_| frame.differential) {
                if let Some(start) = offset.map(|offset| whole.samples(position, offset)) {
                    let fits =
                        (0..2).all(|side| size[side] == 0 || start[side] + own[side] <= size[side]);
                    place.require(fits, rule::SRF_BOUNDS, label);
                } else {
                    let fits = (0..2)
                        .all(|side| suits(reference.size[side], own[side], expansion.0[side]));
                    place.require(fits, rule::EXP_SIZE, label);
                }
                // A lossless stage may have several regions.
                follows_final |= reference.is_final && !(is_final && offset.is_some());
            }
        }
        place.require(!covers_all, rule::SRF_WHOLE, Detail::None);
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
