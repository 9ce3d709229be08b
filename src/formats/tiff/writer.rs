//! Writing a file's header and directories.
//!
//! Streams and long values are written as they arrive, and each directory follows the data that it
//! points to. Only the link to a directory has to be corrected afterwards. To put directories first, a
//! caller [reserves](Writer::reserve) room for them, and fills that in later.

use arrayvec::ArrayVec;

use crate::error::{Cause, Limit, Outcome, Part, Result};
use crate::io::{ByteRanges, PatchableOutput, Resumable, Span, attempt};
use crate::limits::{Limits, fallible};
use crate::metadata::Losses;
use crate::metadata::exif::maker_note;
use crate::metadata::ifd::tag::{self, Tag, compression, kind};
use crate::metadata::ifd::{Dialect, Directory, Field};
use crate::tiling::{Grid, TileSet};

/// A file that is longer than this before its first directory becomes `BigTIFF`.
const LONGEST_CLASSIC: u64 = 0xF000_0000;

/// More fields than any camera writes in all the directories of its metadata. Each may cost a seek.
const MAX_COPIED: usize = 1000;

/// The fields that point to a directory of metadata.
const POINTERS: [Tag; 3] = [tag::EXIF, tag::GPS, tag::INTEROPERABILITY];

#[derive(Clone, Debug)]
struct Entry {
    tag: u16,
    /// The insertion order. Of two entries with the same tag, only the earlier is written.
    order: usize,
    kind: u16,
    count: u64,
    /// The values, or their offset.
    value: ArrayVec<u8, 8>,
}

/// The fields of a directory that is not yet complete.
#[derive(Debug, Default)]
pub struct Entries(Vec<Entry>);

#[derive(Debug, Default)]
pub struct Writer {
    pub output: PatchableOutput,
    pub dialect: Dialect,
    /// The fields that could not be copied.
    pub losses: Losses,
    /// The most bytes that copied fields may fill, against the metadata limit.
    pub max_bytes: Option<u64>,
    /// Leave out every GPS directory.
    pub omits_gps: bool,
    /// The part of the reserved room that values may still take, while a directory is being filled in.
    room: Option<Span>,
    value: Vec<u8>,
    /// The entries of the directory being built, after the entries of its enclosing directories.
    entries: Vec<Entry>,
    /// The offset of the link to the next directory, or `None` while that link is in the file header.
    link: Option<u64>,
}

impl Writer {
    /// Starts a file. If it `may_grow`, the header leaves room for a later switch to `BigTIFF`.
    pub fn start(&mut self, dialect: Dialect, may_grow: bool) -> Result<()> {
        self.output.clear();
        self.entries.clear();
        self.dialect = dialect;
        self.link = None;
        self.room = None;
        self.losses.clear();
        self.output.is_provisional = true;
        self.output.write(&[0; 16][..if may_grow || dialect.big { 16 } else { 8 }])
    }

    /// Writes a stream or any other bytes, at an even offset.
    pub fn write(&mut self, bytes: &[u8]) -> Result<Span> {
        let offset = self.align()?;
        self.output.write(bytes).map(|()| Span { offset, len: bytes.len() as u64 })
    }

    fn align(&mut self) -> Result<u64> {
        let padding = usize::from(self.output.written() % 2 == 1);
        self.output.write(&[0][..padding])?;
        Ok(self.output.written())
    }

    fn offset_bytes(&self, offset: u64) -> Result<ArrayVec<u8, 8>> {
        if !self.dialect.big && self.output.written() > u32::MAX.into() {
            let text = "a TIFF file of more than 4 GB that was not started as BigTIFF";
            return Err(Cause::Unsupported(text).into());
        }
        Ok(self.dialect.bytes(offset, self.dialect.word()))
    }

    /// Starts the file's next directory, once its streams have been written.
    pub fn start_directory(&mut self) {
        self.dialect.big |= self.link.is_none() && self.output.written() > LONGEST_CLASSIC;
    }

    /// Adds a field, unless it has no values. A rational is two numbers.
    pub fn add(
        &mut self,
        tag: Tag,
        kind: u16,
        numbers: impl IntoIterator<Item = u64>,
    ) -> Result<()> {
        let mut value = std::mem::take(&mut self.value);
        value.clear();
        let mut bytes =
            numbers.into_iter().map(|number| self.dialect.bytes(number, kind::shape(kind).0));
        let result = bytes.try_for_each(|bytes| self.output.budget.extend(&mut value, &bytes));
        let result = result.and_then(|()| self.add_bytes(tag, kind, &value));
        self.value = value;
        result
    }

    /// Adds a field from its values in the file's byte order, unless it has none.
    pub fn add_bytes(&mut self, tag: Tag, kind: u16, bytes: &[u8]) -> Result<()> {
        let value = match (bytes.len() as u64, self.room) {
            (0, _) => return Ok(()),
            (len, _) if len <= self.dialect.word() as u64 => bytes.iter().copied().collect(),
            (len, Some(room)) if len < room.len => {
                let used = len.next_multiple_of(2);
                self.room = Some(Span { offset: room.offset + used, len: room.len - used });
                self.output.correct(room.offset, bytes)?;
                self.offset_bytes(room.offset)?
            }
            _ => self.write(bytes).and_then(|span| self.offset_bytes(span.offset))?,
        };
        let (size, parts) = kind::shape(kind);
        self.add_entry(tag.0, kind, (bytes.len() / size) as u64 / parts.max(1), value)
    }

    fn add_entry(&mut self, tag: u16, kind: u16, count: u64, value: ArrayVec<u8, 8>) -> Result<()> {
        let order = self.entries.len();
        self.output.budget.push(&mut self.entries, Entry { tag, order, kind, count, value })
    }

    /// Returns the offset of the values of the last field added, if they lie outside its entry.
    pub fn last_value(&self, field: Field) -> Option<u64> {
        let last =
            self.entries.last().filter(|last| last.tag == field.tag && last.kind == field.kind);
        last.filter(|_| field.span().len > 8).map(|last| self.dialect.number(&last.value))
    }

    /// Adds a field whose values have already been written at `offset`.
    pub fn add_shared(&mut self, field: Field, offset: u64) -> Result<()> {
        self.add_entry(field.tag, field.kind, field.count, self.offset_bytes(offset)?)
    }

    pub fn add_fractions(&mut self, tag: Tag, numerators: &[u16], denominator: u64) -> Result<()> {
        let numbers = numerators.iter().flat_map(|&numerator| [numerator.into(), denominator]);
        self.add(tag, kind::RATIONAL, numbers)
    }

    /// Adds a field of offsets or lengths, in the dialect's widest integer type.
    fn add_offsets(&mut self, tag: Tag, offsets: impl Iterator<Item = u64>) -> Result<()> {
        self.add(tag, if self.dialect.big { kind::LONG8 } else { kind::LONG }, offsets)
    }

    /// Adds the fields that list strips or tiles.
    pub fn add_spans(&mut self, tiled: bool, spans: &[Span]) -> Result<()> {
        let (offsets, lengths) = if tiled {
            (tag::TILE_OFFSETS, tag::TILE_LENGTHS)
        } else {
            (tag::STRIP_OFFSETS, tag::STRIP_LENGTHS)
        };
        self.add_offsets(offsets, spans.iter().map(|span| span.offset))?;
        self.add_offsets(lengths, spans.iter().map(|span| span.len))
    }

    /// Adds the fields that give the size of the strips or tiles, and list them.
    pub fn add_grid(&mut self, grid: &Grid, spans: &[Span]) -> Result<()> {
        let [width, height] = grid.tile.map(|side| side as u64);
        if grid.padded {
            self.add(tag::TILE_WIDTH, kind::LONG, [width])?;
            self.add(tag::TILE_HEIGHT, kind::LONG, [height])?;
        } else {
            self.add(tag::ROWS_PER_STRIP, kind::LONG, [height.min(grid.size[1] as u64)])?;
        }
        self.add_spans(grid.padded, spans)
    }

    /// Adds every field needed to decode an image whose streams are at `spans`, and may share `tables`.
    pub fn add_image(&mut self, tile_set: &TileSet, spans: &[Span], tables: &[u8]) -> Result<()> {
        let TileSet { frame, grid, .. } = tile_set;
        let count = frame.components.len();
        self.add(tag::WIDTH, kind::LONG, [frame.width.into()])?;
        self.add(tag::HEIGHT, kind::LONG, [frame.height.into()])?;
        self.add(tag::BITS, kind::SHORT, std::iter::repeat_n(frame.precision.into(), count))?;
        self.add(tag::COMPRESSION, kind::SHORT, [compression::JPEG])?;
        self.add(tag::SAMPLES, kind::SHORT, [count as u64])?;
        self.add(tag::PLANAR, kind::SHORT, [1 + u64::from(tile_set.separate)])?;
        self.add_grid(grid, spans)?;
        self.add_bytes(tag::JPEG_TABLES, kind::UNDEFINED, tables)?;
        self.add_photometry(tile_set)
    }

    /// Copies the `wanted` fields of another file's directory, with the metadata directories they point to.
    /// A field that cannot be read or written becomes a loss. After a halt, nothing has changed.
    pub fn copy_fields(
        &mut self,
        directory: &Directory,
        wanted: &dyn Fn(Field) -> bool,
    ) -> Resumable<()> {
        self.copy(directory.file, &mut directory.fields().filter(|&field| wanted(field)))
    }

    /// Like [`Self::copy_fields`], for any fields of a file.
    pub fn copy(
        &mut self,
        file: &dyn ByteRanges,
        fields: &mut dyn Iterator<Item = Field>,
    ) -> Resumable<()> {
        let (written, count) = (self.output.written(), self.entries.len());
        self.copy_within(file, fields, &mut { MAX_COPIED }, 0).inspect_err(|_| {
            self.output.truncate(written);
            self.entries.truncate(count);
        })
    }

    /// `depth` counts the enclosing directories, and `allowance` the fields that may still be copied.
    fn copy_within(
        &mut self,
        file: &dyn ByteRanges,
        fields: &mut dyn Iterator<Item = Field>,
        allowance: &mut usize,
        depth: u8,
    ) -> Resumable<()> {
        for field in fields {
            let Some(left) = allowance.checked_sub(1) else {
                return Ok(self.losses.note(Part::More, Outcome::TooLarge)?);
            };
            *allowance = left;
            let is_pointer = POINTERS.iter().any(|pointer| pointer.0 == field.tag)
                || matches!(field.kind, kind::DIRECTORY | kind::DIRECTORY8);
            if self.omits_gps && field.tag == tag::GPS.0 {
                continue;
            }
            let copied = if is_pointer {
                self.copy_directory(file, field, allowance, depth)
            } else {
                self.copy_value(file, field)
            };
            if attempt(copied)?.is_err() {
                self.losses.note(Part::TiffField(field.tag), Outcome::Unreadable)?;
            }
        }
        Ok(())
    }

    fn copy_directory(
        &mut self,
        file: &dyn ByteRanges,
        field: Field,
        allowance: &mut usize,
        depth: u8,
    ) -> Resumable<()> {
        let Some(offset) = field.number(file, 0)?.filter(|&offset| offset != 0) else {
            return Ok(());
        };
        let head = file
            .exact(Span { offset, len: field.dialect.count_bytes() as u64 }, "a TIFF directory")?;
        if field.dialect.number(head) == 0 {
            return Ok(());
        }
        let inner = Directory::read(file, field.dialect, offset)?;
        // An image that only a private field leads to would lose its data.
        if depth >= 2
            || field.count > 1
            || inner.field(tag::STRIP_OFFSETS).or(inner.field(tag::TILE_OFFSETS)).is_some()
        {
            return Err(Cause::Unsupported("copying a private directory").into());
        }
        let first = self.entries.len();
        self.copy_within(file, &mut inner.fields(), allowance, depth + 1)?;
        if self.entries.len() > first {
            let offset = self.write_entries(first, None, 0)?;
            let is_typed = matches!(field.kind, kind::DIRECTORY | kind::DIRECTORY8);
            let kinds = if is_typed {
                [kind::DIRECTORY, kind::DIRECTORY8]
            } else {
                [kind::LONG, kind::LONG8]
            };
            self.add(Tag(field.tag, ""), kinds[usize::from(self.dialect.big)], [offset])?;
        }
        Ok(())
    }

    fn copy_value(&mut self, file: &dyn ByteRanges, field: Field) -> Resumable<()> {
        let (tag, len) = (Tag(field.tag, ""), field.span().len);
        if let Some(max) = self.max_bytes {
            // A length beyond the end of the file is a fault, and no reason to refuse the image.
            file.exact(
                Span { offset: field.span().end().saturating_sub(1), len: len.min(1) },
                "the value of a TIFF field",
            )?;
            Limits { metadata: max, ..Limits::NONE }
                .check(Limit::Metadata, self.output.written().saturating_add(len))?;
        }
        let (bytes, (size, parts)) = (field.bytes(file)?, kind::shape(field.kind));
        if field.kind >= kind::LONG8 && !self.dialect.big || parts == 0 {
            let fits =
                field.kind == kind::LONG8 && field.numbers(file)?.all(|number| number >> 32 == 0);
            fits.then_some(()).ok_or(Cause::Unsupported("a field of this type"))?;
            return Ok(self.add(tag, kind::LONG, field.numbers(file)?)?);
        }
        if size > 1 && field.dialect.big_endian != self.dialect.big_endian {
            return Ok(self.add(tag, field.kind, field.numbers(file)?)?);
        }
        if tag.0 != tag::MAKER_NOTE.0 || len <= 8 {
            return Ok(self.add_bytes(tag, field.kind, bytes)?);
        }
        let mut note = fallible::to_vec(bytes)?;
        if !maker_note::relocate(&mut note, field.offset, self.align()?)? {
            self.losses.note(Part::MakerNote, Outcome::Moved)?;
        }
        Ok(self.add_bytes(tag, field.kind, &note)?)
    }

    /// Writes the entries from `first` on as a directory, at the end or at `place`, and returns its offset.
    fn write_entries(&mut self, first: usize, place: Option<Span>, next: u64) -> Result<u64> {
        let (dialect, entries, mut table) =
            (self.dialect, &mut self.entries[first..], std::mem::take(&mut self.value));
        entries.sort_unstable_by_key(|entry| (entry.tag, entry.order));
        let distinct = || entries.chunk_by(|one, other| one.tag == other.tag).map(|same| &same[0]);
        table.clear();
        let mut put = |bytes: &[u8]| self.output.budget.extend(&mut table, bytes);
        put(&dialect.bytes(distinct().count() as u64, dialect.count_bytes()))?;
        for entry in distinct() {
            put(&dialect.bytes(entry.tag.into(), 2))?;
            put(&dialect.bytes(entry.kind.into(), 2))?;
            put(&dialect.bytes(entry.count, dialect.word()))?;
            put(&entry.value)?;
            put(&[0; 8][entry.value.len()..dialect.word()])?;
        }
        put(&dialect.bytes(next, dialect.word()))?;
        let is_too_long =
            distinct().count() > 65535 || place.is_some_and(|place| table.len() as u64 > place.len);
        self.entries.truncate(first);
        let offset = match place {
            _ if is_too_long => {
                Err(Cause::Unsupported("a TIFF directory with so many fields").into())
            }
            Some(place) => self.output.correct(place.offset, &table).map(|()| place.offset),
            None => self.write(&table).map(|span| span.offset),
        };
        self.value = table;
        offset
    }

    /// Writes the fields that have been added as the file's next directory.
    pub fn end_directory(&mut self) -> Result<()> {
        let offset = self.write_entries(0, None, 0)?;
        match self.link.replace(self.output.written() - self.dialect.word() as u64) {
            Some(link) => self.output.correct(link, &self.offset_bytes(offset)?),
            None => self.write_header(offset),
        }
    }

    /// Fills in the file header, with the offset of the first directory.
    pub fn write_header(&mut self, first: u64) -> Result<()> {
        let (dialect, word) = (self.dialect, self.dialect.word() as u64);
        self.output.correct(0, if dialect.big_endian { b"MM" } else { b"II" })?;
        self.output.correct(2, &dialect.bytes(42 + u64::from(dialect.big), 2))?;
        if dialect.big {
            self.output.correct(4, &dialect.bytes(word, 2))?;
        }
        self.output.correct(word, &self.offset_bytes(first)?)
    }

    /// Writes zeros, which a directory or its values will replace.
    pub fn reserve(&mut self, len: u64) -> Result<Span> {
        let offset = self.align()?;
        self.output.budget.admit(len)?;
        (0..len.div_ceil(16)).try_for_each(|_| self.output.write(&[0; 16]))?;
        Ok(Span { offset, len })
    }

    /// Sets the fields added so far aside.
    pub fn suspend_directory(&mut self) -> Result<Entries> {
        let mut entries = Vec::new();
        self.output.budget.reserve(&mut entries, self.entries.len())?;
        entries.append(&mut self.entries);
        Ok(Entries(entries))
    }

    /// Continues a directory. Further values go to `room`, as far as they fit.
    pub fn resume_directory(&mut self, Entries(mut entries): Entries, room: Span) -> Result<()> {
        self.output.budget.reserve(&mut self.entries, entries.len())?;
        self.entries.append(&mut entries);
        self.room = Some(room);
        Ok(())
    }

    /// Writes the directory that was resumed into the room reserved for its entries.
    pub fn end_directory_at(&mut self, table: Span, next: u64) -> Result<()> {
        self.room = None;
        self.write_entries(0, Some(table), next).map(drop)
    }
}
