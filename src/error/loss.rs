//! What became of a part of a file that an operation could not carry as it was.

use std::fmt;

/// A part of a file other than its pixels, as named by a [`Warning`](super::Warning).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The Exif data.
    Exif,
    /// One field of the Exif data, by its tag.
    ExifTag(u16),
    /// The camera maker's private data within Exif.
    MakerNote,
    /// The XMP packet, or some of its properties.
    Xmp,
    /// The ICC profile.
    Icc,
    /// Photoshop's resources, which hold the IPTC data.
    Iptc,
    /// The comments, or a TIFF file's description.
    Comments,
    /// A thumbnail or preview within the metadata.
    Thumbnail,
    /// The orientation.
    Orientation,
    /// The density in pixels per inch or centimetre.
    Density,
    /// A C2PA manifest, which signs the file's bytes.
    Signature,
    /// The gain map of an HDR photograph.
    GainMap,
    /// A further picture that follows the image.
    Picture,
    /// The video of a motion photo.
    Video,
    /// Other bytes that follow the image.
    Trailer,
    /// Any other application segment: the n of `APPn`.
    Segment(u8),
    /// An entry of a SPIFF directory, by its tag.
    SpiffEntry(u32),
    /// The segments of NITF.
    Nitf,
    /// Any other TIFF field, by its tag.
    TiffField(u16),
    /// Any other PNG chunk, by its type.
    PngChunk([u8; 4]),
    /// The fields that place a TIFF image on a map.
    Georeferencing,
    /// The transparency mask of a TIFF image.
    Mask,
    /// Alpha, or other channels beyond the colours.
    Channels,
    /// The reduced levels of a pyramid.
    Levels,
    /// The other pages of a TIFF file.
    Pages,
    /// One of a slide's other images, by its [name](crate::SlideImage::name).
    SlideImage(&'static str),
    /// The subsampled planes of a planar TIFF image.
    Planes,
    /// The CIELAB colours of a TIFF image.
    Colors,
    /// Parts that have no warning of their own, since there were too many.
    More,
}

/// The names of the SPIFF entries, from tag 2 (T.84 Table F.5).
const SPIFF_ENTRIES: [&str; 15] = [
    "transfer characteristic",
    "component registration",
    "orientation",
    "thumbnail",
    "title",
    "description",
    "time stamp",
    "version",
    "creator",
    "protection indicator",
    "copyright notice",
    "contact information",
    "tile index",
    "scan index",
    "set reference",
];

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::Segment(number) => return write!(f, "an APP{number} segment"),
            Self::SpiffEntry(tag @ 2..=16) => {
                return write!(f, "the SPIFF {}", SPIFF_ENTRIES[tag as usize - 2]);
            }
            Self::SpiffEntry(tag) => return write!(f, "the SPIFF entry with tag {tag:X}"),
            Self::ExifTag(tag) => return write!(f, "the Exif tag {tag:04X}"),
            Self::TiffField(tag) => return write!(f, "the TIFF field {tag}"),
            Self::PngChunk(kind) => return write!(f, "a PNG {} chunk", kind.escape_ascii()),
            Self::Exif => "the Exif data",
            Self::MakerNote => "the maker note",
            Self::Xmp => "some XMP data",
            Self::Icc => "the ICC profile",
            Self::Iptc => "the IPTC and Photoshop data",
            Self::Comments => "a comment or description",
            Self::Thumbnail => "a thumbnail or preview",
            Self::Orientation => "the orientation",
            Self::Density => "the density",
            Self::Signature => "the C2PA signature",
            Self::GainMap => "the gain map",
            Self::Picture => "a further picture",
            Self::Video => "the motion video",
            Self::Trailer => "the data that follows the picture",
            Self::Nitf => "the NITF segment",
            Self::Georeferencing => "the georeferencing",
            Self::Mask => "the mask",
            Self::Channels => "the alpha or other extra channel",
            Self::Levels => "a reduced level (overview)",
            Self::Pages => "a further page",
            Self::SlideImage(name) => return write!(f, "the slide's {name} image"),
            Self::Planes => "the planar layout with subsampling",
            Self::Colors => "the CIELAB image",
            Self::More => "more metadata",
        })
    }
}

/// What was done with a part, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    NoPlace,
    ShowsCutAway,
    Falsified,
    OtherColorSpace,
    MayHoldPosition,
    Unreadable,
    Missing,
    TooLarge,
    Unread,
    MayBeUntrue,
    Recoded,
    Converted,
    Moved,
    ChangesLook,
    Needed,
    NeedsColor,
    Unportable,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoPlace => "was left out, since the output has no place for it",
            Self::ShowsCutAway => "was left out, since it may show what the crop cut away",
            Self::Falsified => "was left out, since it would no longer be true",
            Self::OtherColorSpace => "is for another colour space, and was left out",
            Self::MayHoldPosition => "was left out, since it may hold a position",
            Self::Unreadable => "cannot be read, and was left out",
            Self::Missing => "is missing or was not read, so its index entry was left out",
            Self::TooLarge => {
                "was left out, since it is too large for the limit or the target size"
            }
            Self::Unread => "was left out, and stays in the input",
            Self::MayBeUntrue => "was kept as it is, and may no longer match the image",
            Self::Recoded => "was recoded with some loss, since its MCUs allow no lossless edit",
            Self::Converted => "was converted and recoded, since JPEG has no place for its colours",
            Self::Moved => "was copied as it is, and any offsets within it may now be wrong",
            Self::ChangesLook => "was removed, so viewers will show the image differently",
            Self::Needed => "was kept, since readers need it to open the file",
            Self::NeedsColor => "was kept, but libultrahdr refuses it on a grey image",
            Self::Unportable => "is legal, but libtiff refuses it and GDAL misreads it",
        })
    }
}

/// One entry in the account of an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loss {
    pub part: Part,
    pub outcome: Outcome,
}
