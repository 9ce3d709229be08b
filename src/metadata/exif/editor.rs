//! Editing Exif data without moving anything that stays, so that offsets within a maker note remain true.

use super::view::{ExifDirectory, ExifView, range};
use crate::error::{Cause, ErrorKind, Outcome, Part, Result};
use crate::io::Span;
use crate::limits::fallible;
use crate::metadata::Segments;
use crate::metadata::ifd::tag::{self, compression, kind};
use crate::metadata::ifd::{Dialect, Field};

const UNREADABLE: Cause = Cause::Malformed("the Exif data is corrupt, so it cannot be edited");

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
    dialect: Dialect,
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
            let room = room.map(range).filter(|room| room.len() >= value.len());
            place = match room.filter(|room| room.end <= self.bytes.len()) {
                Some(room) => room.start,
                None => self.append(value)?,
            };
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
        let Some(field) = self.view().field(directory, tag) else { return Ok(false) };
        let table = self.table(directory)?.ok_or(UNREADABLE)?;
        let before = self.used_spans()?;
        let entry = range(Span { offset: field.entry, len: 0 }).start;
        let table = range(table);
        self.bytes.copy_within(entry + 12..table.end, entry);
        self.put(table.start, 2, (table.len() as u64 - 6) / 12 - 1);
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
        let room = old.filter(|&old| self.erase(old)).map(range);
        let place =
            match room.filter(|room| room.len() >= stream.len() && room.end <= self.bytes.len()) {
                Some(room) => room.start,
                None => self.append(stream)?,
            };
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

    /// Returns the bytes of a directory that may be changed, or `None` if it is absent.
    fn table(&mut self, which: ExifDirectory) -> Result<Option<Span>> {
        let view = self.view();
        let Some(directory) = view.directory(which) else { return Ok(None) };
        let span =
            Some(directory.span()).filter(|_| view.is_whole(&directory)).ok_or(UNREADABLE)?;
        // Some writers leave out the last link.
        let missing = range(span).end.saturating_sub(self.bytes.len());
        fallible::extend(&mut self.bytes, &[0; 4][..missing]).map(|()| Some(span))
    }

    /// Moves a directory to the end of the data, with one more entry, which has no values.
    fn add_entry(&mut self, which: ExifDirectory, tag: u16) -> Result<Field> {
        let old = self.table(which)?;
        let parent = which.pointer();
        if let (None, Some((parent, pointer))) = (old, parent) {
            self.set_long(parent, pointer.0, 0)?;
        }
        self.table(parent.map_or(ExifDirectory::Image, |(parent, _)| parent))?;
        let link = self.view().link(which).filter(|link| link + 4 <= self.bytes.len());
        let link = link.ok_or(UNREADABLE)?;
        let view = self.view();
        let earlier = view
            .directory(which)
            .map_or(0, |directory| directory.fields().take_while(|field| field.tag < tag).count());
        let table = old.map_or(&[0; 6][..], |old| &self.bytes[range(old)]);
        let (head, tail) = table.split_at(2 + 12 * earlier);
        let table = fallible::concat([head, &self.dialect.bytes(tag.into(), 2), &[0; 10], tail])?;
        let count = Some((table.len() as u64 - 6) / 12).filter(|&count| count <= 65535);
        let count = count.ok_or(UNREADABLE)?;
        self.put(link, 4, 0);
        // The values and any other directories are out of reach for now, but still in use.
        if let Some(old) = old.map(range).filter(|old| !old.contains(&link)) {
            self.bytes[old.clone()].fill(0);
            if old.end == self.bytes.len() && link < old.start {
                self.bytes.truncate(old.start);
            }
        }
        let offset = self.append(&table)?;
        self.put(offset, 2, count);
        self.put(link, 4, offset as u64);
        Ok(self.view().field(which, tag).ok_or(UNREADABLE)?)
    }

    /// Appends bytes at an even offset, and returns that.
    fn append(&mut self, bytes: &[u8]) -> Result<usize> {
        let offset = self.bytes.len().next_multiple_of(2);
        if u32::try_from(offset + bytes.len()).is_err() {
            return Err(Cause::Argument("Exif data holds at most 4 GB").into());
        }
        let padding = &[0][..offset - self.bytes.len()];
        [padding, bytes]
            .into_iter()
            .try_for_each(|part| fallible::extend(&mut self.bytes, part))?;
        Ok(offset)
    }

    fn put(&mut self, offset: usize, size: usize, number: u64) {
        if let Some(place) = self.bytes.get_mut(offset..offset + size) {
            place.copy_from_slice(&self.dialect.bytes(number, size));
        }
    }

    /// Overwrites a span with zeros, or cuts it off the end. Returns false if something still uses it.
    fn erase(&mut self, span: Span) -> bool {
        let overlaps = |used: Span| used.offset < span.end() && span.offset < used.end();
        if span.end() > self.bytes.len() as u64 || self.view().used_spans().any(overlaps) {
            return false;
        }
        self.bytes[range(span)].fill(0);
        if span.end() == self.bytes.len() as u64 {
            self.bytes.truncate(range(span).start);
        }
        true
    }

    /// Returns the bytes in use, as disjoint spans in ascending order.
    pub(super) fn used_spans(&self) -> Result<Vec<Span>> {
        let (mut spans, len) = (Vec::new(), self.bytes.len() as u64);
        for span in self.view().used_spans().filter(|span| span.offset < len) {
            fallible::push(&mut spans, Span { len: span.len.min(len - span.offset), ..span })?;
        }
        spans.sort_unstable_by_key(|span| span.offset);
        spans.dedup_by(|next, span| {
            let touches = next.offset <= span.end();
            if touches {
                span.len = span.end().max(next.end()) - span.offset;
            }
            touches
        });
        Ok(spans)
    }

    /// Overwrites with zeros whatever part of `spans`, which ascend, is no longer in use.
    pub(super) fn erase_unused(&mut self, spans: &[Span]) -> Result<()> {
        let used = self.used_spans()?;
        for span in spans {
            let first = used.partition_point(|used| used.end() <= span.offset);
            let end = Span { offset: span.end(), len: 0 };
            let mut start = span.offset;
            for used in
                used[first..].iter().take_while(|used| used.offset < span.end()).chain([&end])
            {
                let gap = range(Span { offset: start, len: used.offset.saturating_sub(start) });
                self.bytes.get_mut(gap.clone()).unwrap_or_default().fill(0);
                if gap.end == self.bytes.len() {
                    self.bytes.truncate(gap.start);
                }
                start = start.max(used.end());
            }
        }
        Ok(())
    }
}

/// Edits the Exif data of `segments`, which may have none. Returns false if it is too corrupt for that.
pub fn edit(segments: &mut Segments, change: impl FnOnce(&mut Exif) -> Result<()>) -> Result<bool> {
    let old = segments.exif().unwrap_or_default();
    let edited = Exif::read(old).and_then(|mut exif| change(&mut exif).map(|()| exif));
    let exif = match edited {
        Err(error) if error.kind() == ErrorKind::Malformed => return Ok(false),
        result => result?,
    };
    let is_empty = ExifDirectory::ALL.into_iter().all(|which| {
        exif.view().directory(which).is_none_or(|directory| directory.entries.is_empty())
    });
    if exif.bytes != old && !(is_empty && old.is_empty()) {
        if segments.repeats_exif() {
            segments.note(Part::Segment(1), Outcome::Falsified)?;
        }
        segments.set_exif(if is_empty { &[] } else { &exif.bytes })?;
    }
    Ok(true)
}
