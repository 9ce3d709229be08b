//! The types of registered things.

use std::ffi::CStr;

/// A list of registered things.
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

/// One registered thing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Registration {
    /// The list that it is in.
    pub register: Register,
    /// Its number: for a segment, the n of `APPn`.
    pub number: u32,
    /// For a segment, what its payload starts with.
    pub identifier: &'static [u8],
    pub(crate) title: &'static CStr,
}

/// What identifies a registered picture (T.86 4.6). Its text gives the four numbers in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LicensePlate {
    /// COPYRID, from the protection indicator, or 0 without one.
    pub copyright_id: u8,
    /// REGCON: the ISO 3166 number of the authority's country.
    pub country: u16,
    /// REGAUT: the registration authority.
    pub authority: u16,
    /// REGID: the picture's number there.
    pub id: u32,
}

impl std::fmt::Display for LicensePlate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}-{}-{}-{}", self.copyright_id, self.country, self.authority, self.id)
    }
}
