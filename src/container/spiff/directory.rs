//! The entries of a SPIFF directory (T.84 F.2.2).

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
}
