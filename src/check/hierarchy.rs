//! The rules of a hierarchical sequence of frames (T.81 B.3, Annex J).

use super::report::{Detail, Place, value};
use super::{Report, rules as rule};
use crate::hierarchy::expanded;
use crate::syntax::{Entropy, Expansion, Frame};

/// The state of a reference component after the frames so far.
#[derive(Clone, Copy, Debug)]
struct Reference {
    size: [usize; 2],
    /// A lossless frame has followed DCT ones.
    is_final: bool,
}

/// The DHP segment, and what the frames after it have coded.
#[derive(Debug)]
pub struct Hierarchy {
    dhp: Frame,
    /// Indexed by the component's position in DHP.
    references: [Option<Reference>; 255],
    /// The entropy coding of the frames that are not baseline.
    entropy: Option<Entropy>,
    is_dct: Option<bool>,
    /// The greatest height of a frame.
    tallest: u32,
    /// Whether a frame could not be read, and so may have had any component.
    pub has_unknown_frame: bool,
}

/// Whether a reference component's width or height matches that of a differential component.
fn sizes_match(reference: usize, side: usize, expands: bool) -> bool {
    // A size is rounded up when halved, and again by the sampling factors. Zero means unknown.
    let doubled = (2 * reference).saturating_sub(2)..=2 * reference;
    side == 0 || reference == 0 || if expands { doubled.contains(&side) } else { side == reference }
}

impl Hierarchy {
    pub fn new(dhp: Frame) -> Self {
        let references = [None; 255];
        Self { dhp, references, entropy: None, is_dct: None, tallest: 0, has_unknown_frame: false }
    }

    /// Returns the DHP header, with the height of the tallest frame if its own is zero.
    pub fn header(&self) -> Frame {
        let height = if self.dhp.height == 0 { self.tallest } else { self.dhp.height };
        Frame { height, ..self.dhp.clone() }
    }

    /// Checks a frame whose height is final, given its EXP segment and the `offset` from its SRF.
    pub fn add_frame(
        &mut self,
        frame: &Frame,
        expansion: Expansion,
        offset: Option<[u32; 2]>,
        place: &mut Place,
    ) {
        self.tallest = self.tallest.max(frame.height);
        let dhp = &self.dhp;
        place.require_equal(rule::HIERARCHY_PRECISION, "P", frame.precision, dhp.precision);
        place.require(frame.width <= dhp.width, rule::HIERARCHY_SIZE, value("X", frame.width));
        let fits = dhp.height == 0 || frame.height <= dhp.height;
        place.require(fits, rule::HIERARCHY_SIZE, value("Y", frame.height));
        let marker = Detail::Marker(frame.marker());
        if !frame.baseline {
            let is_same = *self.entropy.get_or_insert(frame.entropy) == frame.entropy;
            place.require(is_same, rule::HIERARCHY_ENTROPY, marker);
        }
        let is_dct = *self.is_dct.get_or_insert(frame.mode.is_dct());
        let is_final = is_dct && frame.differential && !frame.mode.is_dct();
        let (mut follows_final, mut covers_all) = (false, offset.is_some());

        for (index, component) in frame.components.iter().enumerate() {
            let label = value("the label", component.id);
            let Some(position) = dhp.components.iter().position(|c| c.id == component.id) else {
                place.add(rule::HIERARCHY_COMPONENT, label);
                continue;
            };
            let coded: [usize; 2] = frame.component_size(index).into();
            let reference = self.references[position];
            let refined = reference.filter(|_| offset.is_some());
            let size =
                refined.map_or(coded, |before| expanded(dhp, position, before.size, expansion));
            self.references[position] = Some(Reference { size, is_final });
            covers_all &= refined.is_some() && coded == size && !self.has_unknown_frame;
            if self.has_unknown_frame {
                continue;
            }
            let is_consistent = reference.is_some() == frame.differential;
            place.require(is_consistent, rule::HIERARCHY_REFERENCE, label);
            if let Some(reference) = reference.filter(|_| frame.differential) {
                if let Some(start) = offset.map(|offset| dhp.samples(position, offset)) {
                    let fits = (0..2).all(|i| size[i] == 0 || start[i] + coded[i] <= size[i]);
                    place.require(fits, rule::SRF_BOUNDS, label);
                } else {
                    let matches =
                        |i: usize| sizes_match(reference.size[i], coded[i], expansion.0[i]);
                    place.require((0..2).all(matches), rule::EXP_SIZE, label);
                }
                // A lossless stage may have several regions.
                follows_final |= reference.is_final && !(is_final && offset.is_some());
            }
        }
        place.require(!covers_all, rule::SRF_WHOLE, Detail::None);
        let is_allowed = (frame.mode.is_dct() == is_dct || is_final) && !follows_final;
        place.require(is_allowed, rule::HIERARCHY_MODE, marker);
    }

    /// Checks a sequence that ends at this offset.
    pub fn finish(&self, offset: u64, report: &mut Report) {
        let is_complete = |index: usize| {
            let (width, height) = self.dhp.component_size(index);
            self.references[index]
                .is_some_and(|last| last.size[0] >= width && last.size[1] >= height)
        };
        let incomplete = (0..self.dhp.components.len()).find(|&index| !is_complete(index));
        if let Some(index) = incomplete.filter(|_| !self.has_unknown_frame) {
            let label = value("the first label that does not", self.dhp.components[index].id);
            report.add(rule::HIERARCHY_INCOMPLETE, offset, label);
        }
    }
}
