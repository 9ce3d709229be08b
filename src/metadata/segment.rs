//! One application segment or comment, and the signatures that tell its kind.

use crate::syntax::marker::APP0;

/// One application segment or comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment<'a> {
    /// The byte after FF: E0 to EF for APP0 to APP15, or FE for a comment.
    pub marker: u8,
    /// The bytes after the length field.
    pub payload: &'a [u8],
}

/// A marker, and the bytes that the payloads of one kind start with.
#[derive(Clone, Copy, Debug)]
pub struct Signature(pub u8, pub &'static [u8]);

impl Signature {
    pub const JFIF: Self = Self(APP0, b"JFIF\0");
    pub const JFXX: Self = Self(APP0, b"JFXX\0");
    /// One byte of padding follows, which is not always zero.
    pub const EXIF: Self = Self(APP0 + 1, b"Exif\0");
    pub const XMP: Self = Self(APP0 + 1, b"http://ns.adobe.com/xap/1.0/\0");
    pub const EXTENDED_XMP: Self = Self(APP0 + 1, b"http://ns.adobe.com/xmp/extension/\0");
    /// Colour fax, whose samples are CIELAB (T.4 Annex E).
    pub const FAX: Self = Self(APP0 + 1, b"G3FAX");
    pub const ICC: Self = Self(APP0 + 2, b"ICC_PROFILE\0");
    pub const MPF: Self = Self(APP0 + 2, b"MPF\0");
    pub const ISO_GAIN_MAP: Self = Self(APP0 + 2, b"urn:iso:std:iso:ts:21496:-1\0");
    /// ISO boxes: the layers of JPEG XT, or a C2PA manifest.
    pub const BOXES: Self = Self(APP0 + 11, b"JP");
    pub const PHOTOSHOP: Self = Self(APP0 + 13, b"Photoshop 3.0\0");
    pub const ADOBE: Self = Self(APP0 + 14, b"Adobe");

    /// Returns what follows the signature, if the segment has it.
    pub fn strip(self, segment: Segment<'_>) -> Option<&[u8]> {
        segment.payload.strip_prefix(self.1).filter(|_| segment.marker == self.0)
    }

    pub fn matches(self, segment: Segment) -> bool {
        self.strip(segment).is_some()
    }
}
