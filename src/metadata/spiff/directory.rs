//! The entries of a SPIFF directory (T.84 F.2.2).

use super::{ScanIndex, tag};
use crate::syntax::marker;

/// The entry that ends the directory. Its length counts its marker too.
pub const LAST_ENTRY: [u8; 8] = [0xFF, MARKER, 0, 8, 0, 0, 0, 1];

/// The payload of the entry that ends the directory, including the SOI of the image's stream.
pub const END_OF_DIRECTORY: [u8; 6] = [0, 0, 0, 1, 0xFF, 0xD8];

/// One entry of a SPIFF directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpiffEntry<'a> {
    /// ETAG: the type of the entry. Tags 0xE00000 to 0xFFFFFF are reserved for applications.
    pub tag: u32,
    /// EDATA, with the zeros that pad it to a multiple of four bytes.
    pub data: &'a [u8],
}

impl<'a> SpiffEntry<'a> {
    /// The most bytes of data that an entry holds.
    pub const MAX_DATA: usize = 65528;

    #[doc(hidden)]
    pub const END_TAG: u32 = 1;

    #[doc(hidden)]
    #[must_use]
    pub fn read(payload: &'a [u8]) -> Option<Self> {
        let (tag, data) = payload.split_first_chunk()?;
        Some(Self { tag: u32::from_be_bytes(*tag), data })
    }

    /// Returns the file offset of the entry's indirect data, if it has any.
    pub(crate) fn target(self) -> Option<u32> {
        let field = self.data.get(tag::link(self.tag)?..)?.first_chunk()?;
        Some(u32::from_be_bytes(*field)).filter(|&offset| offset != 0)
    }

    /// Returns every file offset that the entry points to, including a direct scan index's lists.
    pub(crate) fn targets(self) -> impl Iterator<Item = u32> {
        let list =
            self.data.get(8..).filter(|_| self.tag == tag::SCAN_INDEX && self.target().is_none());
        self.target().into_iter().chain(ScanIndex::targets(list.unwrap_or_default()))
    }
}

/// The marker of the header and of each entry.
pub const MARKER: u8 = marker::APP0 + 8;
