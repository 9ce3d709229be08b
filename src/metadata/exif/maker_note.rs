//! Maker notes: mostly a private directory, whose offsets count from the note or from the TIFF header.

use std::ops::Range;

use super::view::range;
use super::{Exif, ExifView};
use crate::error::Result;
use crate::limits::fallible;
use crate::metadata::ifd::tag::kind;
use crate::metadata::ifd::{Dialect, Directory};
use crate::syntax::{marker, marks};

/// The signatures of notes that have no offsets, or count them from within the note.
const SELF_CONTAINED: [&[u8]; 9] = [
    b"Nikon\0\x02",
    b"OLYMPUS\0",
    b"OM SYSTEM\0",
    b"FUJIFILM",
    b"GENERALE",
    b"Apple iOS\0",
    b"PENTAX \0",
    b"KDK",
    b"HDRP",
];
/// The lengths of the signatures that makers put before the directory.
const HEADER_LENGTHS: [u64; 7] = [0, 8, 12, 6, 10, 14, 18];

/// Returns the directory at `offset`, if its entries are plausible.
fn directory<'a>(note: &'a ExifView, offset: u64) -> Option<Directory<'a>> {
    let found = Directory::read_leniently(note, note.dialect, offset)?;
    let count = found.entries.len() / 12;
    let typed = found.fields().filter(|field| (1..=kind::DIRECTORY).contains(&field.kind)).count();
    ((1..=500).contains(&count) && note.is_whole(&found) && typed * 10 >= count * 9)
        .then_some(found)
}

/// Returns the directory within a note's value at `offset`. Ricoh puts a title before it.
fn nested_directory<'a>(note: &'a ExifView, offset: u64) -> Option<Directory<'a>> {
    const TITLE: &[u8] = b"[Ricoh Camera Info]";
    let has_title = note.bytes.get(usize::try_from(offset).ok()?..)?.starts_with(TITLE);
    directory(note, offset + if has_title { 20 } else { 0 })
}

/// Lists where a directory stores offsets into the note, which starts at `base`. Returns how many
/// of its offsets point elsewhere.
fn list_offsets(
    note: &ExifView,
    table: &Directory,
    base: u64,
    is_nested: bool,
    places: &mut Vec<usize>,
) -> Result<usize> {
    let inside =
        base.saturating_add(table.span().end() - 4)..base.saturating_add(note.bytes.len() as u64);
    let mut outside = 0;
    for field in table.fields() {
        let place = range(crate::io::Span { offset: field.entry + 8, len: 4 });
        let target = note.dialect.number(&note.bytes[place.clone()]);
        let may_nest = matches!(field.kind, kind::LONG | kind::UNDEFINED | kind::DIRECTORY);
        let nested = (may_nest && !is_nested && inside.contains(&target))
            .then(|| nested_directory(note, target - base))
            .flatten();
        if inside.contains(&target) && (!field.is_inline() || nested.is_some()) {
            fallible::push(places, place.start)?;
        } else if !field.is_inline() {
            outside += 1;
        }
        if let Some(nested) = nested {
            list_offsets(note, &nested, base, true, places)?;
        }
    }
    Ok(outside)
}

/// Corrects the offsets within a note that has moved from `old` to `new`, counted from the TIFF header.
/// Returns false if its layout is unknown.
pub fn relocate(note: &mut [u8], old: u64, new: u64) -> Result<bool> {
    if old == new || SELF_CONTAINED.iter().any(|signature| note.starts_with(signature)) {
        return Ok(true);
    }
    let dialects = [false, true].map(|big_endian| Dialect { big_endian, big: false });
    for (start, dialect) in HEADER_LENGTHS.into_iter().flat_map(|at| dialects.map(|it| (at, it))) {
        let (view, mut places) = (ExifView { bytes: note, dialect }, Vec::new());
        let Some(table) = directory(&view, start) else { continue };
        // A preview may lie far outside the note, but most values do not.
        if list_offsets(&view, &table, old, false, &mut places)? > places.len() / 8 {
            return Ok(list_offsets(&view, &table, 0, false, &mut places)? == 0);
        }
        // Canon ends a note with a TIFF header that states where the note was written.
        let footer = note.len().checked_sub(8).filter(|&at| Dialect::of(&note[at..]).is_some());
        let footer = footer.map(|at| at + 4).filter(|&at| dialect.number(&note[at..]) == old);
        places.sort_unstable();
        places.dedup();
        for place in places.into_iter().chain(footer) {
            let offset =
                dialect.number(&note[place..place + 4]).wrapping_sub(old).wrapping_add(new);
            note[place..place + 4].copy_from_slice(&dialect.bytes(offset, 4));
        }
        return Ok(u32::try_from(new + note.len() as u64).is_ok());
    }
    Ok(false)
}

/// Finds the first JPEG stream from `start` on that is not the thumbnail: a maker's preview.
pub fn find_preview(view: &ExifView, mut start: usize) -> Option<Range<usize>> {
    let thumbnail = view.thumbnail_span().map_or(0..0, range);
    loop {
        start += memchr::memmem::find(view.bytes.get(start..)?, &[0xFF, marker::SOI, 0xFF])?;
        if thumbnail.contains(&start) {
            start = thumbnail.end;
            continue;
        }
        let mut has_scan = false;
        let found = marks(&view.bytes[start..]).skip(1).take_while(|mark| mark.code != marker::SOI);
        let last = found.inspect(|mark| has_scan |= mark.code == marker::SOS).last();
        match last {
            Some(last) if has_scan && last.code == marker::EOI => {
                return Some(start..start + last.end);
            }
            _ => start += last.map_or(2, |last| last.end),
        }
    }
}

/// Overwrites the maker's previews with zeros, and returns whether there were any.
pub fn erase_previews(exif: &mut Exif) -> bool {
    let mut end = 0;
    while let Some(preview) = find_preview(&exif.view(), end) {
        end = preview.end;
        exif.bytes[preview].fill(0);
    }
    end > 0
}
