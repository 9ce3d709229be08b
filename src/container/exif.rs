//! The orientation tag of Exif data, which is a TIFF header and its directories.

const ORIENTATION: u16 = 0x0112;
const SHORT: u16 = 3;
const ENTRY_BYTES: usize = 12;

/// Exif data that holds nothing but an orientation of 1.
pub const MINIMAL: [u8; 26] = *b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x01\0\0\0\0\0\0";

/// Where the low byte of the orientation lies, if the first directory has the tag.
pub fn orientation_offset(tiff: &[u8]) -> Option<usize> {
    let big_endian = match tiff.first_chunk()? {
        b"MM\0*" => true,
        b"II*\0" => false,
        _ => return None,
    };
    let word = |offset: usize| {
        let bytes = *tiff.get(offset..)?.first_chunk()?;
        Some(if big_endian { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) })
    };
    let (high, low) = if big_endian { (word(4)?, word(6)?) } else { (word(6)?, word(4)?) };
    let directory = usize::from(high) << 16 | usize::from(low);
    let mut entries =
        (0..usize::from(word(directory)?)).map(|index| directory + 2 + index * ENTRY_BYTES);
    let entry = entries
        .find(|&entry| word(entry) == Some(ORIENTATION) && word(entry + 2) == Some(SHORT))?;
    word(entry + 8).map(|_| entry + 8 + usize::from(big_endian))
}
