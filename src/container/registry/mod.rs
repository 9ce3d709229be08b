//! What has been registered under T.86, as data.

mod profile;
mod table;

use std::ffi::CStr;

pub use profile::{Breach, Profile, Usage};

use super::Segment;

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

impl Registration {
    /// Everything that is registered, with the values that T.86 sets aside for provisional use.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let profiles = Profile::all().filter_map(|profile| {
            Some(table::numbered(Register::Profile, profile.spiff_id?.into(), profile.title))
        });
        profiles.chain(table::REGISTRY.iter().copied())
    }

    /// What a number stands for. A tag that is not registered gives the range that it is in (T.84 F.2.2.2).
    #[must_use]
    pub fn find(register: Register, number: u32) -> Option<Self> {
        let range =
            table::TAG_RANGES.get(number as usize >> 21).filter(|_| register == Register::Tag);
        Self::all()
            .find(|own| {
                (own.register, own.number) == (register, number) && own.identifier.is_empty()
            })
            .or(range.map(|title| table::numbered(register, number, title)))
    }

    /// What an application segment is.
    #[must_use]
    pub fn of_segment(segment: Segment) -> Option<Self> {
        Self::all().find(|own| {
            own.register == Register::Segment
                && own.number + 0xE0 == segment.marker.into()
                && segment.payload.starts_with(own.identifier)
        })
    }

    /// Its name in words.
    #[must_use]
    pub fn name(&self) -> &'static str {
        self.title.to_str().unwrap_or_default()
    }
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
