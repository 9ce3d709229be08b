//! The file header, and the fields of one directory (TIFF 6.0 section 2, and `BigTIFF`).

use arrayvec::ArrayVec;

use super::tag::{Tag, kind};
use crate::error::{Cause, Error};
use crate::io::{ByteRanges, Resumable, Span};

/// A file's byte order, and whether it is classic TIFF or `BigTIFF`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dialect {
    pub big_endian: bool,
    /// Offsets and counts have 64 bits.
    pub big: bool,
}

impl Dialect {
    /// Returns the dialect of a file that starts with these bytes, if it is TIFF.
    pub fn of(start: &[u8]) -> Option<Self> {
        let (big_endian, version) = match start {
            [b'I', b'I', version @ (42 | 43), 0, ..] => (false, version),
            [b'M', b'M', 0, version @ (42 | 43), ..] => (true, version),
            _ => return None,
        };
        Some(Self { big_endian, big: *version == 43 })
    }

    /// Reads the file header. Returns the dialect and the offset of the first directory.
    pub fn read(file: &dyn ByteRanges) -> Resumable<(Self, u64)> {
        let start = file.part(Span { offset: 0, len: 4 })?;
        let start_bytes = [0, 1].map(|index| start.get(index).copied().unwrap_or(0));
        let dialect = Self::of(start).ok_or(Cause::NotJpeg { start: start_bytes })?;
        let word = dialect.word();
        let header = file.exact(Span { offset: 0, len: 2 * word as u64 }, "the TIFF header")?;
        if dialect.big && dialect.number(&header[4..6]) != 8 {
            let text = "a BigTIFF file whose offsets do not have 8 bytes";
            return Err(Cause::Unsupported(text).into());
        }
        Ok((dialect, dialect.number(&header[word..])))
    }

    /// Returns the size in bytes of an offset, of a value count, and of an entry's inline value.
    pub fn word(self) -> usize {
        if self.big { 8 } else { 4 }
    }

    /// Returns the size in bytes of a directory's entry count.
    pub fn count_bytes(self) -> usize {
        if self.big { 8 } else { 2 }
    }

    pub fn entry_bytes(self) -> usize {
        4 + 2 * self.word()
    }

    /// Decodes an unsigned number of up to eight bytes.
    pub fn number(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
    }

    /// Encodes the low `size` bytes of a number.
    pub fn bytes(self, number: u64, size: usize) -> ArrayVec<u8, 8> {
        let mut bytes: ArrayVec<u8, 8> = number.to_le_bytes().into_iter().take(size).collect();
        if self.big_endian {
            bytes.reverse();
        }
        bytes
    }
}

/// One entry of a directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub dialect: Dialect,
    pub tag: u16,
    pub kind: u16,
    pub count: u64,
    /// The file offsets of the entry and of its values.
    pub entry: u64,
    pub offset: u64,
}

impl Field {
    pub fn span(self) -> Span {
        let (size, numbers) = kind::shape(self.kind);
        Span { offset: self.offset, len: self.count.saturating_mul(size as u64 * numbers) }
    }

    /// Narrows the field to at most `count` values, after the first `skipped`.
    #[must_use]
    pub fn slice(self, skipped: u64, count: u64) -> Self {
        let offset = Self { count: skipped, ..self }.span().end();
        Self { offset, count: self.count.saturating_sub(skipped).min(count), ..self }
    }

    pub fn is_inline(self) -> bool {
        self.span().len <= self.dialect.word() as u64
    }

    pub fn bytes(self, file: &dyn ByteRanges) -> Resumable<&[u8]> {
        file.exact(self.span(), "the value of a TIFF field")
    }

    /// Reads the values as unsigned numbers. A rational gives two.
    pub fn numbers(self, file: &dyn ByteRanges) -> Resumable<impl Iterator<Item = u64> + Clone> {
        let numbers = self.bytes(file)?.chunks_exact(kind::shape(self.kind).0);
        Ok(numbers.map(move |bytes| self.dialect.number(bytes)))
    }

    /// Reads the value at `index`, if there is one.
    pub fn number(self, file: &dyn ByteRanges, index: u64) -> Resumable<Option<u64>> {
        Ok(self.slice(index, 1).numbers(file)?.next())
    }
}

/// An image file directory (IFD) whose entries are in memory.
#[derive(Clone, Copy)]
pub struct Directory<'a> {
    pub file: &'a dyn ByteRanges,
    pub dialect: Dialect,
    pub offset: u64,
    /// The offset of the next directory, or zero.
    pub next: u64,
    pub entries: &'a [u8],
}

impl<'a> Directory<'a> {
    pub fn read(file: &'a dyn ByteRanges, dialect: Dialect, offset: u64) -> Resumable<Self> {
        let head = Span { offset, len: dialect.count_bytes() as u64 };
        let count = dialect.number(file.exact(head, "a TIFF directory")?);
        if !(1..=65535).contains(&count) {
            let cause = Cause::Malformed("a TIFF directory has no entries, or too many");
            return Err(Error::from(cause).at(offset).into());
        }
        let table = Span { offset: head.end(), len: count * dialect.entry_bytes() as u64 };
        let entries = file.exact(table, "a TIFF directory")?;
        // Some writers end the file without the last link.
        let link = file.part(Span { offset: table.end(), len: dialect.word() as u64 })?;
        let next = if link.len() == dialect.word() { dialect.number(link) } else { 0 };
        Ok(Self { file, dialect, offset, next, entries })
    }

    /// Reads as much of a directory as a file in memory has. It may have no entries.
    pub fn read_leniently(file: &'a dyn ByteRanges, dialect: Dialect, offset: u64) -> Option<Self> {
        let head = Span { offset, len: dialect.count_bytes() as u64 };
        let count = dialect.number(file.exact(head, "").ok()?).min(65535);
        let table = Span { offset: head.end(), len: count * dialect.entry_bytes() as u64 };
        let link = file.exact(Span { offset: table.end(), len: dialect.word() as u64 }, "");
        let next = link.map_or(0, |link| dialect.number(link));
        Some(Self { file, dialect, offset, next, entries: file.part(table).ok()? })
    }

    /// Returns the bytes of the count, the entries and the link.
    pub fn span(&self) -> Span {
        let len = self.dialect.count_bytes() + self.entries.len() + self.dialect.word();
        Span { offset: self.offset, len: len as u64 }
    }

    pub fn fields(&self) -> impl Iterator<Item = Field> + Clone + use<'a> {
        let (dialect, word) = (self.dialect, self.dialect.word());
        let offsets = (self.offset + dialect.count_bytes() as u64..).step_by(dialect.entry_bytes());
        self.entries.chunks_exact(dialect.entry_bytes()).zip(offsets).map(move |(bytes, entry)| {
            let [tag, kind] =
                [0, 2].map(|at| u16::try_from(dialect.number(&bytes[at..at + 2])).unwrap_or(0));
            let (count, value) = bytes[4..].split_at(word);
            let (count, offset) = (dialect.number(count), entry + 4 + word as u64);
            let inline = Field { dialect, tag, kind, count, entry, offset };
            if inline.is_inline() {
                inline
            } else {
                Field { offset: dialect.number(value), ..inline }
            }
        })
    }

    /// Returns the first nonempty field with this tag.
    pub fn field(&self, tag: Tag) -> Option<Field> {
        self.fields().find(|field| field.tag == tag.0 && field.span().len > 0)
    }

    /// Reads the first value of a field.
    pub fn number(&self, tag: Tag) -> Resumable<Option<u64>> {
        self.field(tag).map_or(Ok(None), |field| field.number(self.file, 0))
    }

    /// Reads the first value of a required field, which must be from 1 to `max`.
    pub fn size_of(&self, tag: Tag, max: u32) -> Resumable<usize> {
        let value = self.number(tag)?;
        let valid = value.filter(|value| (1..=max.into()).contains(value));
        let size = valid.and_then(|value| value.try_into().ok());
        size.ok_or(self.fault(tag, value).into())
    }

    /// Returns the error for a field that is missing or has an invalid value.
    pub fn fault(&self, tag: Tag, value: Option<u64>) -> Error {
        let offset = self.field(tag).map_or(self.offset, |field| field.entry);
        Error::from(Cause::Field { name: tag.1, value }).at(offset)
    }

    /// Reads a rational or integer field as a numerator and a denominator, neither of them zero.
    pub fn ratio(&self, tag: Tag) -> Resumable<Option<[u32; 2]>> {
        let Some(field) = self.field(tag) else { return Ok(None) };
        let mut numbers = field.slice(0, 1).numbers(self.file)?;
        let parts = [numbers.next(), numbers.next().or(Some(1))];
        let parts = parts.map(|part| u32::try_from(part.unwrap_or(0)).unwrap_or(0));
        Ok(Some(parts).filter(|parts| !parts.contains(&0)))
    }

    /// Reads the first `N` values of a rational or integer field, multiplied by `scale` and rounded.
    /// Returns `None` if there are fewer, or if one does not fit.
    pub fn scaled<const N: usize>(&self, tag: Tag, scale: u64) -> Resumable<Option<[u16; N]>> {
        let Some(field) = self.field(tag) else { return Ok(None) };
        let mut numbers = field.slice(0, N as u64).numbers(self.file)?;
        let mut value = || {
            let numerator = numbers.next()?.checked_mul(scale)?;
            let denominator = if kind::shape(field.kind).1 == 2 { numbers.next()? } else { 1 };
            u16::try_from(numerator.checked_add(denominator / 2)?.checked_div(denominator)?).ok()
        };
        Ok((0..N).map_while(|_| value()).collect::<ArrayVec<u16, N>>().into_inner().ok())
    }
}
