//! The rules of the VER segment (T.84 B.3).

use super::report::{Detail, Place, value};
use super::{Report, rules as rule};
use crate::syntax::extensions::{Extensions, Version};
use crate::syntax::marker;

/// The bit of CAP0 for lossless coding.
pub const LOSSLESS: u8 = 1 << 5;

/// What the VER segments declare, and what the scans need.
#[derive(Debug, Default)]
pub struct Versions {
    pub has_any: bool,
    /// Whether a marker has come that the first must precede.
    is_late: bool,
    /// The first marker of an extension, with its offset.
    first_use: Option<(u8, u64)>,
    /// The first segment with its offset, until all that it describes has come.
    first: Option<(Version, u64)>,
    /// The one in force after that, until it proves too little.
    latest: Option<(Version, u64)>,
    /// The largest CAP0 that a scan has needed.
    process: Option<u8>,
    /// Whether a header could not be read, and so may have needed anything.
    pub has_unknown_needs: bool,
}

/// Whether Table B.4 has the value.
fn is_process(bits: u8) -> bool {
    let without_hierarchy_and_arithmetic = bits & !0b0100_0010;
    bits == 0
        || matches!(without_hierarchy_and_arithmetic, 1 | 5 | 0x11 | 0x15 | 0x19 | 0x1D | 0x21)
}

impl Versions {
    /// Notes any other marker.
    pub fn pass(&mut self, code: u8, offset: u64) {
        self.is_late |= !marker::is_metadata(code) && !matches!(code, marker::SOI | marker::VER);
        if matches!(code, marker::DTI..=marker::DQS) {
            self.first_use.get_or_insert((code, offset));
        }
    }

    pub fn segment(&mut self, payload: &[u8], place: &mut Place) {
        let is_first = !std::mem::replace(&mut self.has_any, true);
        place.require(!is_first || !self.is_late, rule::VER_MISPLACED, Detail::None);
        self.latest = None;
        let Some(own) = place.parsed(Version::read(payload)) else { return };
        let due = u8::from(is_first || own.capabilities != 0);
        let is_sound = place.require(own.major == due, rule::VER_VERSION, value("V", own.major))
            && place.require(own.minor == 0, rule::VER_VERSION, value("Rev", own.minor))
            && place.require(
                is_process(own.process),
                rule::VER_PROCESS,
                value("CAP0", own.process),
            )
            && place.require(
                own.capabilities < 0x80,
                rule::VER_EXTENSIONS,
                value("CAP1", own.capabilities),
            );
        let declared = is_sound.then_some((own, place.offset));
        *(if is_first { &mut self.first } else { &mut self.latest }) = declared;
    }

    /// Takes the CAP0 and the extensions that a scan needs.
    pub fn add_scan(&mut self, process: u8, extensions: Extensions, report: &mut Report) {
        self.process = self.process.max(Some(process));
        let Some((own, offset)) = self.latest else { return };
        let (capabilities, place) = (extensions.bits(), &mut report.at(offset));
        let suffices = place.require(
            process & !own.process == 0 && process & LOSSLESS == own.process & LOSSLESS,
            rule::VER_PROCESS,
            Detail::Due("CAP0", own.process.into(), process.into()),
        ) && place.require(
            capabilities & !own.capabilities == 0,
            rule::VER_EXTENSIONS,
            Detail::Due("CAP1", own.capabilities.into(), (own.capabilities | capabilities).into()),
        );
        self.latest = self.latest.filter(|_| suffices);
    }

    /// Ends what the first segment describes: the stream, or the first tile of a composite.
    pub fn settle(&mut self, report: &mut Report) {
        let Some(((own, offset), process)) = self.first.take().zip(self.process) else { return };
        let (capabilities, place) = (report.extensions.bits(), &mut report.at(offset));
        let matches = !self.has_unknown_needs
            && place.require(
                own.process == process,
                rule::VER_PROCESS,
                Detail::Due("CAP0", own.process.into(), process.into()),
            ) & place.require(
                own.capabilities == capabilities,
                rule::VER_EXTENSIONS,
                Detail::Due("CAP1", own.capabilities.into(), capabilities.into()),
            );
        self.latest = self.latest.or(matches.then_some((own, offset)));
    }

    pub fn finish(&mut self, report: &mut Report) {
        self.settle(report);
        if let Some((code, offset)) = self.first_use.filter(|_| !self.has_any) {
            report.add(rule::VER_MISSING, offset, Detail::Marker(code));
        }
    }
}
