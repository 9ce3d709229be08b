//! Which part of a file each segment is, and the sets of parts that a user can name.

use std::ops::{BitOr, BitOrAssign};
use std::str::FromStr;

use super::{Metadata, Segment, Signature, nitf};
use crate::error::{Cause, Error, Outcome, Part};
use crate::limits::fallible;
use crate::syntax::jpegls::Settings;
use crate::syntax::marker;

/// A set of the parts of a file, for a [`Selection`](crate::Selection).
///
/// ```
/// use panjpeg::Parts;
///
/// assert_eq!("gps,thumbnail".parse(), Ok(Parts::GPS | Parts::THUMBNAIL));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parts(pub(crate) u32);

impl Parts {
    /// No part.
    pub const NONE: Self = Self(0);
    /// The Exif data, with any position and thumbnail in it.
    pub const EXIF: Self = Self(1);
    /// Any position on Earth: in Exif, XMP, attachments, and the fields of `GeoTIFF`.
    pub const GPS: Self = Self(1 << 1);
    /// The XMP packet, except for the properties that list attachments.
    pub const XMP: Self = Self(1 << 2);
    /// The ICC profile.
    pub const ICC: Self = Self(1 << 3);
    /// The IPTC data.
    pub const IPTC: Self = Self(1 << 4);
    /// Comments.
    pub const COMMENTS: Self = Self(1 << 5);
    /// Thumbnails and previews within the metadata.
    pub const THUMBNAIL: Self = Self(1 << 6);
    /// The orientation, wherever it is stated.
    pub const ORIENTATION: Self = Self(1 << 7);
    /// The density, wherever it is stated.
    pub const DENSITY: Self = Self(1 << 8);
    /// Gain maps, further pictures, video and other data after the image, with their indexes.
    pub const ATTACHMENTS: Self = Self(1 << 9);

    pub(crate) const ALL: Self = Self((1 << Self::WORDS.len()) - 1);

    /// The word for each part, in the order of the constants.
    pub const WORDS: [&'static str; 10] = [
        "exif",
        "gps",
        "xmp",
        "icc",
        "iptc",
        "comments",
        "thumbnail",
        "orientation",
        "density",
        "attachments",
    ];

    /// Whether it has all the parts of `other`.
    #[must_use]
    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl BitOr for Parts {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Parts {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// Parses [words](Self::WORDS) with commas between them.
impl FromStr for Parts {
    type Err = Error;

    fn from_str(list: &str) -> Result<Self, Error> {
        let unknown = Cause::Argument(
            "the parts are exif, gps, xmp, icc, iptc, comments, thumbnail, orientation, density and attachments",
        );
        list.split(',').try_fold(Self::NONE, |parts, word| {
            let index =
                Self::WORDS.iter().position(|known| known.eq_ignore_ascii_case(word.trim()));
            Ok(parts | Self(1 << index.ok_or(unknown)?))
        })
    }
}

/// Returns the type of the box that a segment holds a part of (ISO 18477-3 A.3).
fn box_type(segment: Segment<'_>) -> Option<&[u8]> {
    Signature::BOXES.strip(segment)?.get(10..14)
}

/// Whether a segment holds a layer of JPEG XT, which refines the legacy image.
pub fn is_extension_layer(segment: Segment) -> bool {
    box_type(segment).is_some_and(|kind| kind != b"jumb")
}

fn is_preview(segment: Segment) -> bool {
    let has_jfif_pixels = Signature::JFIF
        .strip(segment)
        .and_then(|it| it.get(7..9))
        .is_some_and(|it| !it.contains(&0));
    has_jfif_pixels
        || Signature::JFXX.matches(segment)
        || [&b"FPXR\0"[..], b"\xFF\xD8\xFF", b"SCALADO\0"]
            .iter()
            .any(|it| segment.payload.starts_with(it))
}

/// Iterates over the part that each segment is. One that only describes the coding, or lists
/// attachments, is none.
pub fn parts_of(metadata: &Metadata) -> impl Iterator<Item = Option<Part>> {
    let is_box = |segment: Segment| box_type(segment) == Some(b"jumb");
    let is_signed = metadata
        .segments()
        .any(|it| is_box(it) && memchr::memmem::find(it.payload, b"c2pa").is_some());
    let spiff = metadata.spiff_segments();
    metadata.segments().enumerate().map(move |(index, segment)| {
        let is_any = |signatures: &[Signature]| signatures.iter().any(|it| it.matches(segment));
        let is_nitf = matches!(segment.marker, nitf::MARKER | nitf::DIRECTORY_MARKER)
            && segment.payload.starts_with(b"NITF");
        let names_transform = segment.marker == Settings::TRANSFORM_MARKER
            && Settings::read_transform(segment.payload).is_some();
        Some(match segment.marker {
            marker::COM => Part::Comments,
            _ if spiff.contains(&index) || names_transform => return None,
            _ if is_preview(segment) => Part::Thumbnail,
            _ if is_any(&[
                Signature::JFIF,
                Signature::ADOBE,
                Signature::FAX,
                Signature(marker::APP0, b"AVI1"),
            ]) =>
            {
                return None;
            }
            _ if is_any(&[Signature::MPF, Signature::ISO_GAIN_MAP]) => return None,
            _ if is_any(&[Signature::EXIF]) => Part::Exif,
            _ if is_any(&[Signature::XMP, Signature::EXTENDED_XMP]) => Part::Xmp,
            _ if is_any(&[Signature::ICC]) => Part::Icc,
            _ if is_any(&[Signature::PHOTOSHOP]) => Part::Iptc,
            _ if is_nitf => Part::Nitf,
            _ if is_signed && is_box(segment) => Part::Signature,
            code => Part::Segment(code - marker::APP0),
        })
    })
}

/// Removes the segments that `is_unwanted`, and notes each with `outcome`, if there is one.
pub fn remove_segments(
    metadata: &mut Metadata,
    outcome: Option<Outcome>,
    is_unwanted: &dyn Fn(Option<Part>, Segment) -> bool,
) -> Result<(), Error> {
    let mut unwanted = Vec::new();
    for (index, (part, segment)) in parts_of(metadata).zip(metadata.segments()).enumerate() {
        if is_unwanted(part, segment) {
            fallible::push(&mut unwanted, (index, part))?;
        }
    }
    for (part, outcome) in unwanted.iter().filter_map(|&(_, part)| part.zip(outcome)) {
        metadata.segments.note(part, outcome)?;
    }
    metadata.segments.retain(|index, _| unwanted.binary_search_by_key(&index, |it| it.0).is_err());
    Ok(())
}
