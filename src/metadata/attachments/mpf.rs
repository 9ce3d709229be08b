//! The index of the Multi-Picture Format (CIPA DC-007 5.2.3).

use std::ops::Range;

use crate::error::Result;
use crate::limits::fallible;
use crate::metadata::exif::{Exif, ExifDirectory::Image, ExifValue, ExifView};
use crate::metadata::ifd::Dialect;

const COUNT: u16 = 0xB001;
const ENTRIES: u16 = 0xB002;
const UNIQUE_IDS: u16 = 0xB003;
const ENTRY_BYTES: usize = 16;
const UNIQUE_ID_BYTES: usize = 33;
/// The flags of an entry that depends on another, or has dependents.
const DEPENDENCE: u64 = 0xC000_0000;

/// The classes of a large thumbnail and of a gain map.
pub const PREVIEW: u8 = 1;
pub const GAIN_MAP: u8 = 5;

#[derive(Clone, Copy)]
pub struct Entry {
    /// The top byte of the type.
    pub class: u8,
    pub size: u64,
    /// It counts from the index's TIFF header, but is zero for the first image.
    pub offset: u64,
}

/// Finds the entries in the payload of a segment, after its signature.
fn locate(index: &[u8]) -> Option<(Dialect, Range<usize>)> {
    let view = ExifView::new(index)?;
    let field = view.field(Image, ENTRIES)?;
    let start = usize::try_from(field.offset).ok()?;
    Some((view.dialect, start..start + view.value(field)?.len()))
}

pub fn entries(index: &[u8]) -> impl ExactSizeIterator<Item = Entry> + Clone {
    let (dialect, range) = locate(index).unwrap_or_default();
    index[range].chunks_exact(ENTRY_BYTES).map(move |entry| {
        let [attributes, size, offset] = [0, 4, 8].map(|at| dialect.number(&entry[at..at + 4]));
        Entry { class: attributes.to_le_bytes()[2], size, offset }
    })
}

/// Sets the size and the offset of one entry.
pub fn place(index: &mut [u8], number: usize, size: u64, offset: u64) {
    let (dialect, range) = locate(index).unwrap_or_default();
    if let Some(entry) = index[range].chunks_exact_mut(ENTRY_BYTES).nth(number) {
        entry[4..8].copy_from_slice(&dialect.bytes(size, 4));
        entry[8..12].copy_from_slice(&dialect.bytes(offset, 4));
    }
}

/// Returns an index with only the entries in `kept`, which ascend.
pub fn retain(index: &[u8], kept: &[usize]) -> Result<Exif> {
    let mut new = Exif::read(index)?;
    let select = |tag, size: usize| {
        let old = new.bytes(Image, tag).unwrap_or_default();
        fallible::concat(kept.iter().filter_map(|&number| old.chunks_exact(size).nth(number)))
    };
    let (mut entries, ids) = (select(ENTRIES, ENTRY_BYTES)?, select(UNIQUE_IDS, UNIQUE_ID_BYTES)?);
    let dialect = new.view().dialect;
    for entry in entries.chunks_exact_mut(ENTRY_BYTES) {
        // An entry names up to two dependents, counting from 1.
        let had_dependents = entry[12..] != [0; 4];
        for dependent in entry[12..].chunks_exact_mut(2) {
            let old = usize::try_from(dialect.number(dependent)).unwrap_or(0);
            let rank = kept.binary_search(&old.wrapping_sub(1)).map_or(0, |rank| rank + 1);
            dependent.copy_from_slice(&dialect.bytes(rank as u64, 2));
        }
        if had_dependents && entry[12..] == [0; 4] {
            let attributes = dialect.number(&entry[..4]) & !DEPENDENCE;
            entry[..4].copy_from_slice(&dialect.bytes(attributes, 4));
        }
    }
    new.set_long(Image, COUNT, kept.len() as u64)?;
    new.set(Image, ENTRIES, ExifValue::Undefined(&entries))?;
    if !ids.is_empty() {
        new.set(Image, UNIQUE_IDS, ExifValue::Undefined(&ids))?;
    }
    Ok(new)
}
