//! The rules of a frame header (T.81 B.2.2).

use super::report::{Place, value};
use super::{Report, rules as rule};
use crate::syntax::{Frame, Mode};

/// What the scans so far have done to a component of a progressive frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The version of its quantization table at its latest scan.
    pub quant_version: Option<u64>,
    /// Whether its coefficients are in doubt, so that refinements cannot be followed.
    pub is_lost: bool,
}

/// A frame whose header could be read.
#[derive(Debug)]
pub struct FrameState {
    pub frame: Frame,
    pub offset: u64,
    /// For each component, whether a scan has had it.
    pub scanned: [bool; 255],
    /// Whether a scan could not be read, and so may have had any component.
    pub has_unknown_scan: bool,
    pub progress: [Progress; 4],
}

/// The rules that a frame header shares with DHP, which parses as a lossless one.
pub fn check_header(frame: &Frame, place: &mut Place) {
    let (count, mut is_taken) = (frame.components.len(), [false; 256]);
    place.require(
        !frame.baseline || frame.precision == 8,
        rule::FRAME_PRECISION,
        value("P", frame.precision),
    );
    place.require(
        frame.mode != Mode::Progressive || count <= 4,
        rule::FRAME_COMPONENTS,
        value("Nf", count),
    );
    for component in &frame.components {
        let is_repeated = std::mem::replace(&mut is_taken[usize::from(component.id)], true);
        place.require(!is_repeated, rule::FRAME_LABEL, value("the repeated label", component.id));
        let is_valid = component.quant_table <= if frame.mode.is_dct() { 3 } else { 0 };
        place.require(is_valid, rule::FRAME_QUANT_SELECTOR, value("Tq", component.quant_table));
    }
}

impl FrameState {
    pub fn new(frame: Frame, offset: u64) -> Self {
        let progress = Default::default();
        Self { frame, offset, scanned: [false; 255], has_unknown_scan: false, progress }
    }

    /// Checks a frame that ends at this offset.
    pub fn finish(&self, offset: u64, report: &mut Report) {
        let missing = self.frame.components.iter().zip(self.scanned).find(|(_, scanned)| !scanned);
        if let Some((component, _)) = missing.filter(|_| !self.has_unknown_scan) {
            report.add(
                rule::SCAN_MISSING,
                offset,
                value("the first label without one", component.id),
            );
        }
    }
}
