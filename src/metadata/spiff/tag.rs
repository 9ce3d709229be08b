//! The tags of directory entries (T.84 Table F.5), and what their entries have in common.

pub const TRANSFER: u32 = 2;
pub const REGISTRATION: u32 = 3;
pub const ORIENTATION: u32 = 4;
pub const THUMBNAIL: u32 = 5;
pub const TITLE: u32 = 6;
pub const DESCRIPTION: u32 = 7;
pub const TIME_STAMP: u32 = 8;
pub const VERSION: u32 = 9;
pub const CREATOR: u32 = 10;
pub const PROTECTION: u32 = 11;
pub const COPYRIGHT: u32 = 12;
pub const CONTACT: u32 = 13;
pub const TILE_INDEX: u32 = 14;
pub const SCAN_INDEX: u32 = 15;
pub const SET_REFERENCE: u32 = 16;

/// Returns the position of the indirect-data offset within an entry's data, if it has that field.
#[must_use]
pub fn link(tag: u32) -> Option<usize> {
    match tag {
        THUMBNAIL | TITLE | DESCRIPTION | VERSION | CREATOR | COPYRIGHT | TILE_INDEX
        | SCAN_INDEX => Some(0),
        CONTACT => Some(8),
        _ => None,
    }
}

/// Whether a directory may have the entry only once.
#[must_use]
pub fn is_single(tag: u32) -> bool {
    matches!(tag, TRANSFER..=ORIENTATION | TIME_STAMP | PROTECTION | TILE_INDEX | SCAN_INDEX)
}
