//! The entries of a SPIFF directory (T.84 F.2.2).

use super::{ScanIndex, tag};
use crate::syntax::marker;

/// The entry that ends the directory. Its length counts its marker too.
pub const LAST_ENTRY: [u8; 8] = [0xFF, MARKER, 0, 8, 0, 0, 0, 1];

/// The payload of the entry that ends the directory, with the SOI of the picture's stream.
pub const END_OF_DIRECTORY: [u8; 6] = [0, 0, 0, 1, 0xFF, 0xD8];

/// One entry of a SPIFF directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpiffEntry<'a> {
    /// ETAG: what the entry holds. Applications have the tags from 0xE00000 to 0xFFFFFF to themselves.
    pub tag: u32,
    /// EDATA, with the zeros that pad it to a multiple of four bytes.
    pub data: &'a [u8],
}

impl<'a> SpiffEntry<'a> {
    /// The most data that an entry holds.
    pub const MAX_DATA: usize = 65528;

    #[doc(hidden)]
    pub const END_TAG: u32 = 1;

    #[doc(hidden)]
    #[must_use]
    pub fn read(payload: &'a [u8]) -> Option<Self> {
        let (tag, data) = payload.split_first_chunk()?;
        Some(Self { tag: u32::from_be_bytes(*tag), data })
    }

    /// The offset of its indirect data.
    pub(crate) fn target(self) -> Option<u32> {
        let field = self.data.get(tag::link(self.tag)?..)?.first_chunk()?;
        Some(u32::from_be_bytes(*field)).filter(|&offset| offset != 0)
    }

    /// That, or the offsets of the lists to which a direct scan index points.
    pub(crate) fn targets(self) -> impl Iterator<Item = u32> {
        let list =
            self.data.get(8..).filter(|_| self.tag == tag::SCAN_INDEX && self.target().is_none());
        self.target().into_iter().chain(ScanIndex::targets(list.unwrap_or_default()))
    }
}

/// The marker of the header and of each entry.
pub const MARKER: u8 = marker::APP0 + 8;
