//! The Exif tags that describe the image's geometry. Exif data is a TIFF header and its directories.

const ORIENTATION: u16 = 0x0112;
const RESOLUTIONS: [u16; 2] = [0x011A, 0x011B];
const EXIF_DIRECTORY: u16 = 0x8769;
const PIXEL_DIMENSIONS: [u16; 2] = [0xA002, 0xA003];

const SHORT: u16 = 3;
const LONG: u16 = 4;
const ENTRY_BYTES: usize = 12;
/// Byte offsets of the type and the value within an entry.
const TYPE: usize = 2;
const VALUE: usize = 8;
/// Where the header stores the offset of the first directory.
const IFD0_LINK: usize = 4;

/// Exif data that holds nothing but an orientation of 1.
pub const MINIMAL: [u8; 26] = *b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x01\0\0\0\0\0\0";

#[derive(Clone, Copy)]
struct Reader<'a> {
    tiff: &'a [u8],
    big_endian: bool,
}

impl<'a> Reader<'a> {
    fn new(tiff: &'a [u8]) -> Option<Self> {
        let big_endian = tiff.starts_with(b"MM\0*");
        (big_endian || tiff.starts_with(b"II*\0")).then_some(Self { tiff, big_endian })
    }

    fn big_endian_bytes<const N: usize>(self, offset: usize) -> Option<[u8; N]> {
        Some(in_order(*self.tiff.get(offset..)?.first_chunk()?, self.big_endian))
    }

    fn short(self, offset: usize) -> Option<u16> {
        self.big_endian_bytes(offset).map(u16::from_be_bytes)
    }

    /// Finds the entry with this tag, in the directory whose offset is stored at `link`.
    fn entry(self, link: usize, tag: u16) -> Option<usize> {
        let directory = u32::from_be_bytes(self.big_endian_bytes(link)?) as usize;
        let count = usize::from(self.short(directory)?);
        let mut entries = (0..count).map(|index| directory + 2 + index * ENTRY_BYTES);
        let entry = entries.find(|&entry| self.short(entry) == Some(tag))?;
        (entry + ENTRY_BYTES <= self.tiff.len()).then_some(entry)
    }
}

/// Converts between big-endian order and the byte order of the data.
fn in_order<const N: usize>(mut bytes: [u8; N], big_endian: bool) -> [u8; N] {
    if !big_endian {
        bytes.reverse();
    }
    bytes
}

/// Returns the offset of the orientation's low byte, if the first directory has the tag.
pub fn orientation_offset(tiff: &[u8]) -> Option<usize> {
    let reader = Reader::new(tiff)?;
    let entry = reader.entry(IFD0_LINK, ORIENTATION)?;
    (reader.short(entry + TYPE)? == SHORT).then_some(entry + VALUE + usize::from(reader.big_endian))
}

/// Swaps the horizontal and vertical resolution, if both are present.
pub fn swap_resolutions(tiff: &mut [u8]) {
    let Some(reader) = Reader::new(tiff) else { return };
    if let [Some(across), Some(down)] = RESOLUTIONS.map(|tag| reader.entry(IFD0_LINK, tag)) {
        (TYPE..ENTRY_BYTES).for_each(|byte| tiff.swap(across + byte, down + byte));
    }
}

/// Rewrites `PixelXDimension` and `PixelYDimension`, where present.
pub fn set_size(tiff: &mut [u8], size: [u32; 2]) {
    let Some(reader @ Reader { big_endian, .. }) = Reader::new(tiff) else { return };
    let link = reader.entry(IFD0_LINK, EXIF_DIRECTORY).map(|entry| entry + VALUE);
    let entries = PIXEL_DIMENSIONS.map(|tag| reader.entry(link?, tag));
    for (entry, side) in entries.into_iter().zip(size) {
        let Some(entry) = entry else { continue };
        let (kind, numbers) = tiff[entry + TYPE..entry + ENTRY_BYTES].split_at_mut(2);
        kind.copy_from_slice(&in_order(LONG.to_be_bytes(), big_endian));
        let count_and_value = [1, side].map(|number| in_order(number.to_be_bytes(), big_endian));
        numbers.copy_from_slice(count_and_value.as_flattened());
    }
}
