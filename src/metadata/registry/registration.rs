//! The registers: T.84 Annex F, T.86 clause 4 and Annex B, and Table A.1 of T.86 (2024).

use super::registration::Register::{ColorSpace, Compression, Profile, Tag};
use crate::metadata::Segment;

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

const fn numbered(register: Register, number: u32, title: &'static CStr) -> Registration {
    Registration { register, number, identifier: b"", title }
}

const fn segment(number: u32, identifier: &'static [u8], title: &'static CStr) -> Registration {
    Registration { register: Register::Segment, number, identifier, title }
}

/// Who defines a tag, by its bits 21 to 23.
const TAG_RANGES: [&CStr; 8] = [
    c"reserved for ISO/IEC and ITU-T",
    c"reserved for ISO/IEC and ITU-T",
    c"reserved for ISO/IEC and ITU-T",
    c"reserved for ISO/IEC and ITU-T",
    c"of an ISO application standard",
    c"of an ITU-T Recommendation",
    c"of a national standard",
    c"application-specific",
];

/// Profiles with rules are in `profile.rs`. Identifiers are spelled as they occur in files.
static REGISTRY: &[Registration] = &[
    numbered(Profile, 0, c"none"),
    numbered(Profile, 254, c"provisional"),
    numbered(Profile, 255, c"given by a tag"),
    numbered(Tag, 1, c"end of directory"),
    numbered(Tag, 2, c"transfer characteristics"),
    numbered(Tag, 3, c"component registration"),
    numbered(Tag, 4, c"image orientation"),
    numbered(Tag, 5, c"thumbnail"),
    numbered(Tag, 6, c"image title"),
    numbered(Tag, 7, c"image description"),
    numbered(Tag, 8, c"time stamp"),
    numbered(Tag, 9, c"version identifier"),
    numbered(Tag, 10, c"creator identification"),
    numbered(Tag, 11, c"protection indicator"),
    numbered(Tag, 12, c"copyright information"),
    numbered(Tag, 13, c"contact information"),
    numbered(Tag, 14, c"tile index"),
    numbered(Tag, 15, c"scan index"),
    numbered(Tag, 16, c"set reference"),
    numbered(Tag, 0xE0_0000, c"provisional"),
    numbered(ColorSpace, 0, c"bi-level, 1 is black"),
    numbered(ColorSpace, 1, c"YCbCr(1), BT.709 video"),
    numbered(ColorSpace, 2, c"none"),
    numbered(ColorSpace, 3, c"YCbCr(2), full range"),
    numbered(ColorSpace, 4, c"YCbCr(3), BT.601 video"),
    numbered(ColorSpace, 8, c"grayscale"),
    numbered(ColorSpace, 9, c"PhotoYCC"),
    numbered(ColorSpace, 10, c"RGB"),
    numbered(ColorSpace, 11, c"CMY"),
    numbered(ColorSpace, 12, c"CMYK"),
    numbered(ColorSpace, 13, c"YCCK"),
    numbered(ColorSpace, 14, c"CIELab"),
    numbered(ColorSpace, 15, c"bi-level, 1 is white"),
    numbered(ColorSpace, 254, c"provisional"),
    numbered(ColorSpace, 255, c"given by a tag"),
    numbered(Compression, 0, c"uncompressed"),
    numbered(Compression, 1, c"MH"),
    numbered(Compression, 2, c"MR"),
    numbered(Compression, 3, c"MMR"),
    numbered(Compression, 4, c"JBIG"),
    numbered(Compression, 5, c"JPEG"),
    numbered(Compression, 6, c"JPEG-LS"),
    numbered(Compression, 254, c"provisional"),
    numbered(Compression, 255, c"given by a tag"),
    segment(0, b"JFIF\0", c"JPEG File Interchange Format"),
    segment(0, b"JFXX\0", c"JFIF thumbnail"),
    segment(0, b"II\x1A\0\0\0HEAPJPGM", c"Camera Image File Format"),
    segment(0, b"MM\0\0\0\x1AHEAPJPGM", c"Camera Image File Format"),
    segment(0, b"CIFF", c"Camera Image File Format"),
    segment(0, b"AVI1", c"AVI frame information"),
    segment(1, b"Exif\0", c"Exchangeable Image File Format"),
    segment(1, b"http://ns.adobe.com/xap/1.0/\0", c"Extensible Metadata Platform"),
    segment(1, b"http://ns.adobe.com/xmp/extension/\0", c"Extensible Metadata Platform, extended"),
    segment(1, b"XMP\0", c"Extensible Metadata Platform"),
    segment(1, b"QVCI", c"Casio camera information"),
    segment(1, b"PIC\0", c"Accusoft Pegasus fields"),
    segment(2, b"ICC_PROFILE\0", c"ICC profile"),
    segment(2, b"FPXR\0", c"FlashPix Ready"),
    segment(2, b"MPF\0", c"Multi-Picture Format"),
    segment(2, b"\xFF\xD8\xFF", c"preview image"),
    segment(3, b"Meta\0", c"Kodak information"),
    segment(3, b"Stim\0", c"Stereo Still Image"),
    segment(3, b"\xFF\xD8\xFF", c"preview image"),
    segment(4, b"SCALADO\0", c"Scalado information"),
    segment(4, b"FPXR\0", c"FlashPix Ready"),
    segment(5, b"RMETA\0", c"Ricoh fields"),
    segment(6, b"EPPIM\0", c"Toshiba PrintIM"),
    segment(6, b"NITF\0", c"National Imagery Transmission Format"),
    segment(6, b"NITF0001.A\0", c"NITF re-mapping minima"),
    segment(6, b"TDHD", c"Hewlett-Packard camera information"),
    segment(7, b"NITF0003.A\0", c"NITF directory"),
    segment(8, b"SPIFF\0", c"Still Picture Interchange File Format"),
    segment(10, b"UNICODE\0", c"PhotoStudio comment"),
    segment(11, b"DD", c"JPEG XT high dynamic range"),
    segment(11, b"JP", c"ISO boxes"),
    segment(12, b"[picture info]", c"picture information"),
    segment(12, b"Ducky", c"Photoshop Save for Web"),
    segment(13, b"Photoshop 3.0\0", c"Photoshop image resources"),
    segment(13, b"Adobe_CM", c"Adobe colour management"),
    segment(14, b"Adobe", c"Adobe DCT filter"),
    segment(15, b"Q ", c"GraphicConverter quality"),
];

impl Registration {
    /// Iterates over all registrations, including the values that T.86 sets aside for provisional use.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let profiles = super::profile::Profile::all().filter_map(|profile| {
            Some(numbered(Register::Profile, profile.spiff_id?.into(), profile.title))
        });
        profiles.chain(REGISTRY.iter().copied())
    }

    /// Looks up a number. An unregistered tag yields the range that it is in (T.84 F.2.2.2).
    #[must_use]
    pub fn find(register: Register, number: u32) -> Option<Self> {
        let range = TAG_RANGES.get(number as usize >> 21).filter(|_| register == Register::Tag);
        let mut numbers = Self::all().filter(|entry| entry.identifier.is_empty());
        let found = numbers.find(|entry| entry.register == register && entry.number == number);
        found.or(range.map(|title| numbered(register, number, title)))
    }

    /// Identifies an application segment by its marker and identifier.
    #[must_use]
    pub fn of_segment(segment: Segment) -> Option<Self> {
        Self::all().find(|entry| {
            entry.register == Register::Segment
                && entry.number + 0xE0 == segment.marker.into()
                && segment.payload.starts_with(entry.identifier)
        })
    }

    /// Returns the entry's descriptive name.
    #[must_use]
    pub fn name(&self) -> &'static str {
        self.title.to_str().unwrap_or_default()
    }
}
