//! Reading Exif data in place.

use std::ops::Range;

use crate::io::{ByteRanges, Resumable, Span, clip};
use crate::metadata::ifd::tag::{self, Tag};
use crate::metadata::ifd::{Dialect, Directory, Field};

/// One of the directories of Exif data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExifDirectory {
    /// IFD0, with the camera's name, the orientation and the resolution.
    Image,
    /// The Exif IFD, with the exposure and the maker note.
    Photo,
    /// The GPS IFD.
    Gps,
    /// The interoperability IFD.
    Interoperability,
    /// IFD1, which describes the thumbnail.
    Thumbnail,
}

impl ExifDirectory {
    pub(crate) const ALL: [Self; 5] =
        [Self::Image, Self::Photo, Self::Gps, Self::Interoperability, Self::Thumbnail];

    /// Returns the directory and the field that point to this one. IFD0 and IFD1 have links instead.
    pub(crate) fn pointer(self) -> Option<(Self, Tag)> {
        match self {
            Self::Photo => Some((Self::Image, tag::EXIF)),
            Self::Gps => Some((Self::Image, tag::GPS)),
            Self::Interoperability => Some((Self::Photo, tag::INTEROPERABILITY)),
            Self::Image | Self::Thumbnail => None,
        }
    }
}

/// Converts a span that lies within data in memory.
pub fn range(span: Span) -> Range<usize> {
    let index = |offset| usize::try_from(offset).unwrap_or(usize::MAX);
    index(span.offset)..index(span.end())
}

/// Data with a valid header of classic TIFF. Whatever else is unreadable counts as absent.
#[derive(Clone, Copy)]
pub struct ExifView<'a> {
    pub bytes: &'a [u8],
    pub dialect: Dialect,
}

impl ByteRanges for ExifView<'_> {
    fn part(&self, span: Span) -> Resumable<&[u8]> {
        Ok(clip(self.bytes, span))
    }
}

impl<'a> ExifView<'a> {
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let dialect = Dialect::of(bytes).filter(|dialect| !dialect.big && bytes.len() >= 8)?;
        Some(Self { bytes, dialect })
    }

    /// Returns where the offset of a directory is stored.
    pub fn link(&self, which: ExifDirectory) -> Option<usize> {
        match which.pointer() {
            Some((parent, pointer)) => {
                self.field(parent, pointer.0).map(|field| range(field.span()).start)
            }
            None if which == ExifDirectory::Image => Some(4),
            None => Some(range(self.directory(ExifDirectory::Image)?.span()).end - 4),
        }
    }

    pub fn directory(&self, which: ExifDirectory) -> Option<Directory<'_>> {
        self.directory_at(self.dialect.number(self.bytes.get(self.link(which)?..)?.get(..4)?))
    }

    pub fn directory_at(&self, offset: u64) -> Option<Directory<'_>> {
        Directory::read_leniently(self, self.dialect, offset).filter(|_| offset >= 8)
    }

    /// Whether the data holds all the entries that a directory counts.
    pub fn is_whole(&self, directory: &Directory) -> bool {
        let count = self.dialect.number(clip(self.bytes, Span { len: 2, ..directory.span() }));
        directory.entries.len() as u64 == count * 12
    }

    pub fn field(&self, which: ExifDirectory, tag: u16) -> Option<Field> {
        self.directory(which)?.fields().find(|field| field.tag == tag)
    }

    pub fn value(&self, field: Field) -> Option<&'a [u8]> {
        self.bytes.get(range(field.span()))
    }

    /// Returns the numbers of a field, or none if it is absent. A rational gives two.
    pub fn numbers(&self, which: ExifDirectory, tag: u16) -> impl Iterator<Item = u64> + use<'a> {
        let (field, dialect) = (self.field(which, tag), self.dialect);
        let bytes = field.and_then(|field| self.value(field)).unwrap_or_default();
        let size = field.map_or(1, |field| tag::kind::shape(field.kind).0);
        bytes.chunks_exact(size).map(move |bytes| dialect.number(bytes))
    }

    pub fn orientation(&self) -> Option<u8> {
        let value = self.numbers(ExifDirectory::Image, tag::ORIENTATION.0).next()?;
        u8::try_from(value).ok().filter(|value| (1..=8).contains(value))
    }

    /// Returns the part of the data that the thumbnail's fields name.
    pub fn thumbnail_span(&self) -> Option<Span> {
        let number = |tag: Tag| self.numbers(ExifDirectory::Thumbnail, tag.0).next();
        let offset = number(tag::OLD_STREAM).filter(|&offset| offset >= 8)?;
        let len = clip(self.bytes, Span { offset, len: number(tag::OLD_STREAM_LENGTH)? }).len();
        (len > 0).then_some(Span { offset, len: len as u64 })
    }

    pub fn thumbnail(&self) -> Option<&'a [u8]> {
        self.thumbnail_span().map(|span| clip(self.bytes, span))
    }

    /// Returns the strips of an uncompressed thumbnail.
    pub fn thumbnail_strips(&self) -> impl Iterator<Item = Span> + use<'a> {
        let [offsets, lengths] = [tag::STRIP_OFFSETS, tag::STRIP_LENGTHS]
            .map(|tag| self.numbers(ExifDirectory::Thumbnail, tag.0));
        offsets.zip(lengths).map(|(offset, len)| Span { offset, len })
    }

    pub fn has_thumbnail(&self) -> bool {
        self.thumbnail_span().or(self.thumbnail_strips().next()).is_some()
    }

    /// Iterates over the fields of all directories.
    pub fn fields(&self) -> impl Iterator<Item = Field> {
        let directories = ExifDirectory::ALL.into_iter().filter_map(|which| self.directory(which));
        directories.flat_map(|directory| directory.fields())
    }

    /// Iterates over everything that the header leads to.
    pub fn used_spans(&self) -> impl Iterator<Item = Span> {
        let directories = ExifDirectory::ALL.into_iter().filter_map(|which| self.directory(which));
        let spans = directories.flat_map(|directory| {
            let values = directory.fields().filter(|field| !field.is_inline());
            values.map(Field::span).chain([directory.span()])
        });
        let header = Span { offset: 0, len: 8 };
        spans.chain(self.thumbnail_span()).chain(self.thumbnail_strips()).chain([header])
    }
}
