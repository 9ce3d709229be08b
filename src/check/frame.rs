//! The rules of a frame header (T.81 B.2.2).

use super::report::{Place, value};
use super::{Report, rules as rule};
use crate::syntax::{Frame, Mode};

/// The state of one component of a progressive frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The version of its quantization table at its latest scan.
    pub quant_version: Option<u64>,
    /// Whether its coefficients are unknown, so that refinement scans cannot be decoded.
    pub is_lost: bool,
}

/// A frame whose header could be read.
#[derive(Debug)]
pub struct FrameState {
    pub frame: Frame,
    pub offset: u64,
    /// For each component, whether a scan has included it.
    pub scanned: [bool; 255],
    /// Whether a scan could not be read, and so may have had any component.
    pub has_unknown_scan: bool,
    pub progress: [Progress; 4],
}

/// Checks the rules that a frame header shares with DHP, which is parsed as a lossless frame.
pub fn check_header(frame: &Frame, place: &mut Place) {
    let (count, mut is_taken) = (frame.components.len(), [false; 256]);
    let is_valid = !frame.baseline || frame.precision == 8;
    place.require(is_valid, rule::FRAME_PRECISION, value("P", frame.precision));
    let is_valid = frame.mode != Mode::Progressive || count <= 4;
    place.require(is_valid, rule::FRAME_COMPONENTS, value("Nf", count));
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
            let detail = value("the first label without one", component.id);
            report.add(rule::SCAN_MISSING, offset, detail);
        }
    }
}
