//! Editing Exif data without moving anything that stays, so that offsets within a maker note remain true.

use super::view::{ExifDirectory, ExifView, range};
use crate::error::{Cause, ErrorKind, Outcome, Part, Result};
use crate::io::Span;
use crate::limits::fallible;
use crate::metadata::Segments;
use crate::metadata::ifd::Dialect;
use crate::metadata::ifd::tag::{self, compression, kind};

/// The bytes of Exif data that one segment holds.
pub const ONE_SEGMENT: usize = 65527;
pub(super) const UNREADABLE: Cause =
    Cause::Malformed("the Exif data is corrupt, so it cannot be edited");

/// The value of an Exif tag.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ExifValue<'a> {
    /// Unsigned bytes.
    Bytes(&'a [u8]),
    /// Text, to which the terminating zero is added.
    Text(&'a str),
    /// Unsigned numbers of 16 bits.
    Shorts(&'a [u16]),
    /// Unsigned numbers of 32 bits.
    Longs(&'a [u32]),
    /// Numerators and denominators.
    Rationals(&'a [[u32; 2]]),
    /// Signed numerators and denominators.
    SignedRationals(&'a [[i32; 2]]),
    /// Bytes of the type UNDEFINED.
    Undefined(&'a [u8]),
    /// Floating-point numbers.
    Doubles(&'a [f64]),
}

impl<'a> ExifValue<'a> {
    /// Returns the type, and the values in this machine's byte order.
    fn raw(self) -> (u16, &'a [u8]) {
        match self {
            Self::Bytes(bytes) => (kind::BYTE, bytes),
            Self::Text(text) => (kind::ASCII, text.as_bytes()),
            Self::Shorts(values) => (kind::SHORT, bytemuck::cast_slice(values)),
            Self::Longs(values) => (kind::LONG, bytemuck::cast_slice(values)),
            Self::Rationals(values) => (kind::RATIONAL, bytemuck::cast_slice(values)),
            Self::SignedRationals(values) => (kind::SIGNED_RATIONAL, bytemuck::cast_slice(values)),
            Self::Undefined(bytes) => (kind::UNDEFINED, bytes),
            Self::Doubles(values) => (kind::DOUBLE, bytemuck::cast_slice(values)),
        }
    }
}

/// Exif data whose tags can be set and removed.
///
/// What stays never moves, so maker notes remain valid. What is removed is overwritten with zeros.
///
/// ```
/// use panjpeg::{Exif, ExifDirectory, ExifValue, Metadata};
///
/// let mut metadata = Metadata::default();
/// let mut exif = Exif::read(metadata.exif().unwrap_or_default())?;
/// exif.set(ExifDirectory::Image, 0x013B, ExifValue::Text("An artist"))?;
/// assert_eq!(exif.bytes(ExifDirectory::Image, 0x013B), Some(&b"An artist\0"[..]));
/// metadata.set_exif(exif.as_bytes())?;
/// # Ok::<(), panjpeg::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exif {
    pub(super) bytes: Vec<u8>,
    pub(super) dialect: Dialect,
}

impl Exif {
    /// Copies Exif data that starts with its TIFF header. An empty slice gives data without tags.
    ///
    /// # Errors
    /// The header or the first directory is corrupt, or memory ran out.
    pub fn read(tiff: &[u8]) -> Result<Self> {
        let tiff = if tiff.is_empty() { b"MM\0*\0\0\0\x08\0\0\0\0\0\0" } else { tiff };
        let view =
            ExifView::new(tiff).filter(|view| view.directory(ExifDirectory::Image).is_some());
        Ok(Self { dialect: view.ok_or(UNREADABLE)?.dialect, bytes: fallible::to_vec(tiff)? })
    }

    /// Returns the data, for [`Metadata::set_exif`](crate::Metadata::set_exif).
    #[must_use]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn view(&self) -> ExifView<'_> {
        ExifView { bytes: &self.bytes, dialect: self.dialect }
    }

    /// Returns the value of a tag as it is stored, which suits text and bytes.
    #[must_use]
    pub fn bytes(&self, directory: ExifDirectory, tag: u16) -> Option<&[u8]> {
        self.view().value(self.view().field(directory, tag)?)
    }

    /// Iterates over the value of a tag as unsigned numbers. A rational gives two, and an absent tag none.
    pub fn numbers(&self, directory: ExifDirectory, tag: u16) -> impl Iterator<Item = u64> {
        self.view().numbers(directory, tag)
    }

    /// Sets a tag, and adds it and its directory if they are absent.
    ///
    /// # Errors
    /// The directory is corrupt, the tag holds an offset, or memory ran out.
    pub fn set(&mut self, directory: ExifDirectory, tag: u16, value: ExifValue) -> Result<()> {
        let (kind, bytes) = value.raw();
        self.set_native(directory, tag, kind, bytes)
    }

    /// Sets a tag from values of a type in this machine's byte order. Text gets a terminating zero.
    pub(crate) fn set_native(
        &mut self,
        directory: ExifDirectory,
        tag: u16,
        kind: u16,
        bytes: &[u8],
    ) -> Result<()> {
        let offsets = [tag::EXIF, tag::GPS, tag::INTEROPERABILITY, tag::OLD_STREAM];
        if offsets.iter().any(|offset| offset.0 == tag) {
            return Err(Cause::Argument("this Exif tag holds an offset, and cannot be set").into());
        }
        let end: &[u8] = if kind == kind::ASCII && bytes.last() != Some(&0) { &[0] } else { &[] };
        let mut value = fallible::concat([bytes, end])?;
        if self.dialect.big_endian != cfg!(target_endian = "big") {
            value.chunks_exact_mut(kind::shape(kind).0).for_each(<[u8]>::reverse);
        }
        self.set_stored(directory, tag, kind, &value)
    }

    /// Sets a tag from values in the data's byte order.
    pub(super) fn set_stored(
        &mut self,
        directory: ExifDirectory,
        tag: u16,
        kind: u16,
        value: &[u8],
    ) -> Result<()> {
        let old = match self.view().field(directory, tag) {
            Some(field) => field,
            None => self.add_entry(directory, tag)?,
        };
        let entry = range(Span { offset: old.entry, len: 12 });
        self.bytes[entry.clone()][4..].fill(0);
        let room = Some(old.span()).filter(|&span| !old.is_inline() && self.erase(span));
        let mut place = entry.start + 8;
        if value.len() > 4 {
            place = self.place_in(room, value)?;
            self.put(entry.start + 8, 4, place as u64);
        }
        self.bytes[place..][..value.len()].copy_from_slice(value);
        let (size, numbers) = kind::shape(kind);
        self.put(entry.start + 2, 2, kind.into());
        self.put(entry.start + 4, 4, (value.len() / size) as u64 / numbers.max(1));
        Ok(())
    }

    /// Removes a tag, and returns whether it was there. With a pointer goes the directory that it points to.
    ///
    /// # Errors
    /// The directory is corrupt, or memory ran out.
    pub fn remove(&mut self, directory: ExifDirectory, tag: u16) -> Result<bool> {
        if self.view().field(directory, tag).is_none() {
            return Ok(false);
        }
        let table = range(self.table(directory)?.ok_or(UNREADABLE)?);
        let before = self.used_spans()?;
        // A faulty directory may have the tag several times.
        let (link, mut end) = (table.end - 4, table.start + 2);
        for entry in (end..link).step_by(12) {
            if self.dialect.number(&self.bytes[entry..entry + 2]) != u64::from(tag) {
                self.bytes.copy_within(entry..entry + 12, end);
                end += 12;
            }
        }
        self.bytes.copy_within(link..table.end, end);
        self.put(table.start, 2, (end - table.start) as u64 / 12);
        self.erase_unused(&before).map(|()| true)
    }

    /// Returns the thumbnail, if it is a JPEG stream.
    #[must_use]
    pub fn thumbnail(&self) -> Option<&[u8]> {
        self.view().thumbnail()
    }

    /// Replaces the thumbnail by a JPEG stream, or with `None` removes it and its directory.
    ///
    /// # Errors
    /// A directory is corrupt, or memory ran out.
    pub fn set_thumbnail(&mut self, stream: Option<&[u8]>) -> Result<()> {
        use ExifDirectory::{Image, Thumbnail};
        self.table(Image)?;
        let (before, old) = (self.used_spans()?, self.view().thumbnail_span());
        if stream.is_none() || old.is_none() {
            self.put(self.view().link(Thumbnail).ok_or(UNREADABLE)?, 4, 0);
            self.erase_unused(&before)?;
        }
        let Some(stream) = stream else { return Ok(()) };
        if old.is_none() {
            let jpeg = u16::try_from(compression::OLD_JPEG).unwrap_or(0);
            self.set(Thumbnail, tag::COMPRESSION.0, ExifValue::Shorts(&[jpeg]))?;
            self.set(Thumbnail, tag::RESOLUTION_UNIT.0, ExifValue::Shorts(&[2]))?;
            self.set_long(Thumbnail, tag::OLD_STREAM.0, 0)?;
            self.set_long(Thumbnail, tag::OLD_STREAM_LENGTH.0, 0)?;
            for tag in [tag::X_RESOLUTION, tag::Y_RESOLUTION] {
                self.set(Thumbnail, tag.0, ExifValue::Rationals(&[[72, 1]]))?;
            }
        }
        self.set_long(Thumbnail, tag::OLD_STREAM_LENGTH.0, 0)?;
        let room = old.filter(|&old| self.erase(old));
        let place = self.place_in(room, stream)?;
        self.bytes[place..][..stream.len()].copy_from_slice(stream);
        self.set_long(Thumbnail, tag::OLD_STREAM.0, place as u64)?;
        self.set_long(Thumbnail, tag::OLD_STREAM_LENGTH.0, stream.len() as u64)
    }

    pub(crate) fn set_long(
        &mut self,
        directory: ExifDirectory,
        tag: u16,
        value: u64,
    ) -> Result<()> {
        self.set_stored(directory, tag, kind::LONG, &self.dialect.bytes(value, 4))
    }
}

/// Edits the Exif data of `segments`, which may have none. Returns false if it is too corrupt or too full for that.
///
/// Few programs read Exif that takes a second segment, so the thumbnail goes if that avoids one.
pub fn edit(
    segments: &mut Segments,
    mut change: impl FnMut(&mut Exif) -> Result<()>,
) -> Result<bool> {
    let old = segments.exif().unwrap_or_default();
    let mut attempt = |drops_thumbnail: bool| {
        let mut exif = Exif::read(old)?;
        if drops_thumbnail {
            exif.set_thumbnail(None)?;
        }
        change(&mut exif).map(|()| exif)
    };
    let overflows = |exif: &Exif| old.len() <= ONE_SEGMENT && exif.bytes.len() > ONE_SEGMENT;
    let mut edited = attempt(false);
    let drops_thumbnail = edited.as_ref().is_ok_and(overflows);
    if drops_thumbnail {
        edited = attempt(true);
    }
    let exif = match edited {
        Err(error) if error.kind() == ErrorKind::Malformed => return Ok(false),
        Ok(exif) if overflows(&exif) => return Ok(false),
        result => result?,
    };
    let is_empty = ExifDirectory::ALL.into_iter().all(|which| {
        exif.view().directory(which).is_none_or(|directory| directory.entries.is_empty())
    });
    if exif.bytes != old && !(is_empty && old.is_empty()) {
        if segments.repeats_exif() {
            segments.note(Part::Segment(1), Outcome::Falsified)?;
        }
        if drops_thumbnail {
            segments.note(Part::Thumbnail, Outcome::NoPlace)?;
        }
        segments.set_exif(if is_empty { &[] } else { &exif.bytes })?;
    }
    Ok(true)
}
