//! The attachments of one file.

use crate::error::{Part, Result};
use crate::limits::fallible;

/// What an [`Attachment`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AttachmentKind {
    /// The gain map of an HDR photograph, as a JPEG stream: Ultra HDR, ISO 21496-1 or Apple's.
    GainMap,
    /// Any other JPEG stream, such as a preview or the second of a stereo pair.
    Picture,
    /// The MP4 or MOV video of a motion photo.
    Video,
    /// Bytes of an unknown format.
    Unknown,
}

impl AttachmentKind {
    pub(crate) fn part(self) -> Part {
        match self {
            Self::GainMap => Part::GainMap,
            Self::Picture => Part::Picture,
            Self::Video => Part::Video,
            Self::Unknown => Part::Trailer,
        }
    }

    pub(crate) fn is_jpeg(self) -> bool {
        matches!(self, Self::GainMap | Self::Picture)
    }
}

/// Something that follows the image in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attachment<'a> {
    /// What it holds.
    pub kind: AttachmentKind,
    /// Its offset in the file that it was read from.
    pub offset: u64,
    /// Its bytes. A picture or video is a complete file.
    pub data: &'a [u8],
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: AttachmentKind,
    pub offset: u64,
    pub bytes: Vec<u8>,
    /// The bytes of padding before it, and their value.
    pub padding: (usize, u8),
    /// Its number in the MPF index and in the XMP container, where the image itself is 0.
    pub mpf_entry: Option<usize>,
    pub container_entry: Option<usize>,
    /// It is a smaller copy of the image.
    pub is_preview: bool,
    /// It is GDAL's mask, which ends with the length of the image's stream.
    pub is_mask: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Attachments {
    pub items: Vec<Item>,
    /// Whether the segments were read from a file. An index that an application made is its own affair.
    pub owns_indexes: bool,
    /// The offset in that file from which MPF counts.
    pub mpf_origin: Option<u64>,
}

impl Attachments {
    pub fn clear(&mut self) {
        *self = Self::default();
    }

    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = Self { items: Vec::new(), ..*self };
        for item in &self.items {
            fallible::push(
                &mut copy.items,
                Item { bytes: fallible::to_vec(&item.bytes)?, ..*item },
            )?;
        }
        Ok(copy)
    }

    pub fn has(&self, kind: AttachmentKind) -> bool {
        self.items.iter().any(|item| item.kind == kind)
    }

    /// Returns the bytes that they take in a file.
    pub fn size(&self) -> u64 {
        self.offsets().last().map_or(0, |(item, offset)| offset + item.bytes.len() as u64)
    }

    /// Iterates over the items, with the offset from the end of the image at which each is written.
    pub fn offsets(&self) -> impl Iterator<Item = (&Item, u64)> {
        self.items.iter().scan(0, |end, item| {
            let offset = *end + item.padding.0 as u64;
            *end = offset + item.bytes.len() as u64;
            Some((item, offset))
        })
    }
}
