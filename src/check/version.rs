//! The rules of the VER segment (T.84 B.3).

use super::report::{Detail, Place, mismatch, value};
use super::{Report, rules as rule};
use crate::syntax::extensions::{Extensions, Version};
use crate::syntax::marker;

/// The bit of CAP0 for lossless coding.
pub const LOSSLESS: u8 = 1 << 5;

/// What the VER segments declare, and what the scans need.
#[derive(Debug, Default)]
pub struct Versions {
    pub has_any: bool,
    /// Whether a marker has occurred that the first VER segment must precede.
    is_late: bool,
    /// The first marker of an extension, with its offset.
    first_use: Option<(u8, u64)>,
    /// The first VER segment and its offset, until the stream or tile that it describes ends.
    first: Option<(Version, u64)>,
    /// The VER segment in force after that, until a scan needs more than it declares.
    latest: Option<(Version, u64)>,
    /// The largest CAP0 that a scan has needed.
    process: Option<u8>,
    /// Whether a header could not be read, and so may have needed anything.
    pub has_unknown_needs: bool,
}

/// Whether Table B.4 lists this value of CAP0.
fn is_process(bits: u8) -> bool {
    let without_hierarchy_and_arithmetic = bits & !0b0100_0010;
    bits == 0
        || matches!(without_hierarchy_and_arithmetic, 1 | 5 | 0x11 | 0x15 | 0x19 | 0x1D | 0x21)
}

impl Versions {
    /// Records the position of a marker relative to VER.
    pub fn note_marker(&mut self, code: u8, offset: u64) {
        self.is_late |= !marker::is_metadata(code) && !matches!(code, marker::SOI | marker::VER);
        if matches!(code, marker::DTI..=marker::DQS) {
            self.first_use.get_or_insert((code, offset));
        }
    }

    pub fn segment(&mut self, payload: &[u8], place: &mut Place) {
        let is_first = !std::mem::replace(&mut self.has_any, true);
        place.require(!is_first || !self.is_late, rule::VER_MISPLACED, Detail::None);
        self.latest = None;
        let Some(version) = place.parsed(Version::read(payload)) else { return };
        let Version { major, minor, process: cap0, capabilities: cap1 } = version;
        let expected_major = u8::from(is_first || cap1 != 0);
        let is_valid = place.require(major == expected_major, rule::VER_VERSION, value("V", major))
            && place.require(minor == 0, rule::VER_VERSION, value("Rev", minor))
            && place.require(is_process(cap0), rule::VER_PROCESS, value("CAP0", cap0))
            && place.require(cap1 < 0x80, rule::VER_EXTENSIONS, value("CAP1", cap1));
        let declared = is_valid.then_some((version, place.offset));
        *(if is_first { &mut self.first } else { &mut self.latest }) = declared;
    }

    /// Checks the CAP0 and the extensions that a scan needs against the VER segment in force.
    pub fn add_scan(&mut self, process: u8, extensions: Extensions, report: &mut Report) {
        self.process = self.process.max(Some(process));
        let Some((declared, offset)) = self.latest else { return };
        let place = &mut report.at(offset);
        let (cap0, cap1) = (declared.process, declared.capabilities);
        let covers_process = process & !cap0 == 0 && process & LOSSLESS == cap0 & LOSSLESS;
        let (detail, needed) = (mismatch("CAP0", cap0, process), cap1 | extensions.bits());
        let suffices = place.require(covers_process, rule::VER_PROCESS, detail)
            && place.require_equal(rule::VER_EXTENSIONS, "CAP1", cap1, needed);
        self.latest = self.latest.filter(|_| suffices);
    }

    /// Checks the first VER segment at the end of the stream, or of a composite image's first tile.
    pub fn check_first(&mut self, report: &mut Report) {
        let Some(((first, offset), process)) = self.first.take().zip(self.process) else { return };
        let (used, place) = (report.extensions.bits(), &mut report.at(offset));
        let matches = !self.has_unknown_needs
            && place.require_equal(rule::VER_PROCESS, "CAP0", first.process, process)
                & place.require_equal(rule::VER_EXTENSIONS, "CAP1", first.capabilities, used);
        self.latest = self.latest.or(matches.then_some((first, offset)));
    }

    pub fn finish(&mut self, report: &mut Report) {
        self.check_first(report);
        if let Some((code, offset)) = self.first_use.filter(|_| !self.has_any) {
            report.add(rule::VER_MISSING, offset, Detail::Marker(code));
        }
    }
}
