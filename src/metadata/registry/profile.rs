//! Profiles as tables of markers, tags and ranges (T.86 4.1).

use std::ffi::CStr;

use crate::metadata::spiff::tag;
use crate::syntax::Mode;
use crate::syntax::marker::{COM, DHT, DNL, DQT, DRI, EOI, SOF0, SOI, SOS, VER};

const SOF2: u8 = SOF0 + 2;
const SOF3: u8 = SOF0 + 3;

/// A subset of the standards that an application may require.
#[derive(Debug, PartialEq, Eq)]
pub struct Profile {
    /// A name for programs, such as `base`.
    pub id: &'static str,
    /// The clause that defines the profile.
    pub clause: &'static str,
    /// The profile's number in a SPIFF header. A profile without one excludes SPIFF.
    pub spiff_id: Option<u8>,
    pub(crate) title: &'static CStr,
    /// An encoder's default mode for this profile.
    pub(crate) mode: Mode,
    pub(crate) required: &'static [u8],
    /// The optional markers, besides APP and RST markers. `None` allows all.
    pub(crate) capable: Option<&'static [u8]>,
    pub(crate) excluded_tags: &'static [u32],
    pub(crate) compressions: &'static [u8],
    pub(crate) color_spaces: &'static [u8],
    pub(crate) precisions: &'static [u8],
    /// Whether a baseline frame must have a single scan.
    pub(crate) limits_scans: bool,
}

const BASE: Profile = Profile {
    id: "base",
    clause: "T.84 F.1.2.1",
    spiff_id: Some(1),
    title: c"continuous-tone base",
    mode: Mode::Sequential,
    required: &[SOI, SOF0, DQT, DHT, SOS, EOI],
    capable: Some(&[DRI, DNL, COM, VER]),
    excluded_tags: &[tag::ORIENTATION],
    compressions: &[5],
    color_spaces: &[3, 8],
    precisions: &[8],
    limits_scans: true,
};

static PROFILES: [Profile; 5] = [
    BASE,
    Profile {
        id: "progressive",
        clause: "T.84 F.1.2.2",
        spiff_id: Some(2),
        title: c"continuous-tone progressive",
        mode: Mode::Progressive,
        required: &[SOI, DQT, DHT, SOS, EOI],
        capable: Some(&[SOF0, SOF2, DRI, DNL, COM, VER]),
        ..BASE
    },
    Profile {
        id: "bilevel-fax",
        clause: "T.84 F.1.2.3",
        spiff_id: Some(3),
        title: c"bi-level facsimile",
        mode: Mode::Mmr,
        required: &[],
        capable: None,
        excluded_tags: &[],
        compressions: &[1, 2, 3, 4],
        color_spaces: &[0],
        precisions: &[1],
        limits_scans: false,
    },
    Profile {
        id: "color-fax",
        clause: "T.84 F.1.2.4",
        spiff_id: Some(4),
        title: c"continuous-tone facsimile",
        required: &[SOI, SOS, EOI],
        capable: None,
        excluded_tags: &[],
        color_spaces: &[14],
        precisions: &[8, 12],
        limits_scans: false,
        ..BASE
    },
    Profile {
        id: "nitfs-lossless",
        clause: "T.86 B.1.1",
        spiff_id: None,
        title: c"NITFS lossless",
        mode: Mode::Lossless,
        required: &[SOI, SOF3, DRI, SOS, EOI],
        capable: Some(&[DHT, COM]),
        color_spaces: &[],
        ..BASE
    },
];

impl Profile {
    /// Iterates over the four profiles of SPIFF, and the lossless profile of NITFS.
    pub fn all() -> impl Iterator<Item = &'static Self> + Clone {
        PROFILES.iter()
    }

    /// Finds the profile with this [identifier](Self::id).
    #[must_use]
    pub fn named(id: &str) -> Option<&'static Self> {
        Self::all().find(|profile| profile.id == id)
    }

    /// Returns the profile's descriptive name.
    #[must_use]
    pub fn name(&self) -> &'static str {
        self.title.to_str().unwrap_or_default()
    }
}
