//! The types of the T.86 registry.

use std::ffi::CStr;

/// One of the registers of T.86.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Register {
    /// The profiles of a SPIFF header.
    Profile,
    /// The tags of SPIFF entries.
    Tag,
    /// The colour spaces of SPIFF.
    ColorSpace,
    /// The compression types of SPIFF.
    Compression,
    /// The identifiers of application segments.
    Segment,
}

/// One entry of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Registration {
    /// The register that holds the entry.
    pub register: Register,
    /// The registered number. For a segment, the n of `APPn`.
    pub number: u32,
    /// For a segment, the bytes that its payload starts with. Otherwise empty.
    pub identifier: &'static [u8],
    pub(crate) title: &'static CStr,
}

/// The identifier of a registered image (T.86 4.6). It displays as its four numbers, joined by `-`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LicensePlate {
    /// COPYRID, from the protection indicator, or 0 without one.
    pub copyright_id: u8,
    /// REGCON: the ISO 3166 number of the authority's country.
    pub country: u16,
    /// REGAUT: the registration authority.
    pub authority: u16,
    /// REGID: the number that the authority assigned to the image.
    pub id: u32,
}

impl std::fmt::Display for LicensePlate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}-{}-{}-{}", self.copyright_id, self.country, self.authority, self.id)
    }
}
