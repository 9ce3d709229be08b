//! Writing a file's header and directories.
//!
//! Streams and long values are written as they arrive, and each directory follows the data that it
//! points to. Only the link to a directory has to be corrected afterwards.

use arrayvec::ArrayVec;

use super::directory::{Dialect, Directory, Field};
use super::tag::{self, Tag, compression, kind};
use crate::error::{Cause, Result};
use crate::io::{PatchableOutput, Resumable, Span, attempt};
use crate::tiling::TileSet;

/// A file that is longer than this before its first directory becomes `BigTIFF`.
const LONGEST_CLASSIC: u64 = 0xF000_0000;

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

#[derive(Debug, Default)]
pub struct Writer {
    pub output: PatchableOutput,
    dialect: Dialect,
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
        numbers: impl IntoIterator<Item = u64, IntoIter: Clone>,
    ) -> Result<()> {
        let (dialect, (size, parts)) = (self.dialect, kind::shape(kind));
        let numbers = numbers.into_iter();
        let count = numbers.clone().count();
        let mut bytes = numbers.map(|number| dialect.bytes(number, size));
        let value = match count * size {
            0 => return Ok(()),
            len if len <= dialect.word() => bytes.flatten().collect(),
            _ => {
                let offset = self.align()?;
                bytes.try_for_each(|bytes| self.output.write(&bytes))?;
                self.offset_bytes(offset)?
            }
        };
        let (order, count) = (self.entries.len(), count as u64 / parts);
        self.output.budget.push(&mut self.entries, Entry { tag: tag.0, order, kind, count, value })
    }

    pub fn add_bytes<'a>(
        &mut self,
        tag: Tag,
        kind: u16,
        bytes: impl IntoIterator<Item = &'a u8, IntoIter: Clone>,
    ) -> Result<()> {
        self.add(tag, kind, bytes.into_iter().map(|&byte| byte.into()))
    }

    pub fn add_fractions(&mut self, tag: Tag, numerators: &[u16], denominator: u64) -> Result<()> {
        let numbers = numerators.iter().flat_map(|&numerator| [numerator.into(), denominator]);
        self.add(tag, kind::RATIONAL, numbers)
    }

    /// Adds a field of offsets or lengths, in the dialect's widest integer type.
    fn add_offsets(&mut self, tag: Tag, offsets: impl Iterator<Item = u64> + Clone) -> Result<()> {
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

    /// Adds every field needed to decode an image whose streams are at `spans`, and may share `tables`.
    pub fn add_image(&mut self, tile_set: &TileSet, spans: &[Span], tables: &[u8]) -> Result<()> {
        let TileSet { frame, grid, .. } = tile_set;
        let count = frame.components.len();
        let [width, height] = grid.tile.map(|side| side as u64);
        self.add(tag::WIDTH, kind::LONG, [frame.width.into()])?;
        self.add(tag::HEIGHT, kind::LONG, [frame.height.into()])?;
        self.add(tag::BITS, kind::SHORT, std::iter::repeat_n(frame.precision.into(), count))?;
        self.add(tag::COMPRESSION, kind::SHORT, [compression::JPEG])?;
        self.add(tag::SAMPLES, kind::SHORT, [count as u64])?;
        self.add(tag::PLANAR, kind::SHORT, [1 + u64::from(tile_set.separate)])?;
        if grid.padded {
            self.add(tag::TILE_WIDTH, kind::LONG, [width])?;
            self.add(tag::TILE_HEIGHT, kind::LONG, [height])?;
        } else {
            self.add(tag::ROWS_PER_STRIP, kind::LONG, [height.min(frame.height.into())])?;
        }
        self.add_spans(grid.padded, spans)?;
        self.add_bytes(tag::JPEG_TABLES, kind::UNDEFINED, tables)?;
        self.add_photometry(tile_set)
    }

    /// Copies the `wanted` fields of another file's directory, with the metadata directories they point to.
    /// It omits fields that cannot be read or written, and decrements `allowance` for each one examined.
    /// `depth` counts the directories that enclose this one.
    pub fn copy_fields(
        &mut self,
        directory: &Directory,
        wanted: &dyn Fn(Field) -> bool,
        allowance: &mut usize,
        depth: u8,
    ) -> Resumable<()> {
        let mut pointers = POINTERS.map(Some);
        for field in directory.fields().filter(|&field| wanted(field)) {
            let Some(left) = allowance.checked_sub(1) else { break };
            *allowance = left;
            let (tag, file) = (Tag(field.tag, ""), directory.file);
            if let Some(which) = POINTERS.iter().position(|pointer| pointer.0 == field.tag) {
                let offset = attempt(field.number(file, 0))?.unwrap_or(None);
                let offset = offset.filter(|_| depth < 2 && pointers[which].take().is_some());
                let inner =
                    offset.map(|offset| attempt(Directory::read(file, directory.dialect, offset)));
                let Some(Ok(inner)) = inner.transpose()? else { continue };
                let first = self.entries.len();
                let is_short = |field: Field| field.span().len < 1 << 16;
                self.copy_fields(&inner, &is_short, allowance, depth + 1)?;
                if self.entries.len() > first {
                    let offset = self.write_entries(first)?;
                    self.add_offsets(tag, std::iter::once(offset))?;
                }
            } else if !matches!(field.kind, kind::DIRECTORY | kind::DIRECTORY8)
                && (self.dialect.big || field.kind < kind::LONG8)
                && let Ok(numbers) = attempt(field.numbers(file))?
            {
                self.add(tag, field.kind, numbers)?;
            }
        }
        Ok(())
    }

    /// Writes the entries from `first` on as a directory with a zero link, and returns its offset.
    fn write_entries(&mut self, first: usize) -> Result<u64> {
        let (dialect, offset, entries) = (self.dialect, self.align()?, &mut self.entries[first..]);
        entries.sort_unstable_by_key(|entry| (entry.tag, entry.order));
        let distinct = || entries.chunk_by(|one, other| one.tag == other.tag).map(|same| &same[0]);
        self.output.write(&dialect.bytes(distinct().count() as u64, dialect.count_bytes()))?;
        for entry in distinct() {
            self.output.write(&dialect.bytes(entry.tag.into(), 2))?;
            self.output.write(&dialect.bytes(entry.kind.into(), 2))?;
            self.output.write(&dialect.bytes(entry.count, dialect.word()))?;
            self.output.write(&entry.value)?;
            self.output.write(&[0; 8][entry.value.len()..dialect.word()])?;
        }
        self.entries.truncate(first);
        self.output.write(&[0; 8][..dialect.word()]).map(|()| offset)
    }

    /// Writes the fields that have been added as the file's next directory.
    pub fn end_directory(&mut self) -> Result<()> {
        let offset = self.write_entries(0)?;
        let (dialect, offset) = (self.dialect, self.offset_bytes(offset)?);
        let word = dialect.word() as u64;
        if self.link.is_none() {
            self.output.correct(0, if dialect.big_endian { b"MM" } else { b"II" })?;
            self.output.correct(2, &dialect.bytes(42 + u64::from(dialect.big), 2))?;
        }
        if self.link.is_none() && dialect.big {
            self.output.correct(4, &dialect.bytes(word, 2))?;
        }
        let link = self.link.replace(self.output.written() - word);
        self.output.correct(link.unwrap_or(word), &offset)
    }
}
