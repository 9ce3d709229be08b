//! The view of a SPIFF header and directory among a stream's segments.

use std::ops::Range;

use super::spiff::{
    END_OF_DIRECTORY, LAST_ENTRY, MARKER, Parts, Spiff, SpiffEntry, SpiffItem, tag,
};
use super::{DensityUnit, Jfif, LicensePlate, Metadata, Segment};
use crate::error::{Cause, Error, Result, in_range};
use crate::limits::Limits;
use crate::syntax::{Frame, marker, marks};

/// The Exif orientation for each number of quarter turns, without and with a flip.
const ORIENTATIONS: [[u8; 2]; 4] = [[1, 2], [6, 5], [3, 4], [8, 7]];

fn entry(segment: Segment<'_>) -> Option<SpiffEntry<'_>> {
    SpiffEntry::read(segment.payload).filter(|_| segment.marker == MARKER)
}

impl Metadata {
    /// The SPIFF header and its index.
    fn find_spiff(&self) -> Option<(usize, Spiff)> {
        self.segments().enumerate().find_map(|(index, segment)| {
            Some((index, Spiff::read(segment.payload).filter(|_| segment.marker == MARKER)?))
        })
    }

    /// The indices of the entries that follow the header, without the one that ends them.
    pub(crate) fn spiff_entry_indices(&self) -> Range<usize> {
        self.find_spiff().map_or(0..0, |(index, _)| {
            let entries = self.segments().skip(index + 1).map_while(entry);
            index + 1..index + 1 + entries.take_while(|own| own.tag != SpiffEntry::END_TAG).count()
        })
    }

    /// The indices of all the segments that are SPIFF's.
    pub(crate) fn spiff_segments(&self) -> Range<usize> {
        let Range { start: start @ 1.., end } = self.spiff_entry_indices() else { return 0..0 };
        start - 1..end + usize::from(self.segment(end).and_then(entry).is_some())
    }

    /// Whether the last segment is the entry that ends a directory, and the first is its header.
    pub(crate) fn has_just_ended_directory(&self) -> bool {
        let last = self.segments().next_back().and_then(entry);
        last.is_some_and(|own| own.tag == SpiffEntry::END_TAG) && self.leading_spiff().is_some()
    }

    /// The SPIFF header, if it is the first segment.
    pub(crate) fn leading_spiff(&self) -> Option<Spiff> {
        Spiff::read(self.segment(0).filter(|own| own.marker == MARKER)?.payload)
    }

    /// The SPIFF header.
    #[must_use]
    pub fn spiff(&self) -> Option<Spiff> {
        self.find_spiff().map(|(_, header)| header)
    }

    /// The entries of the SPIFF directory as they are stored. See also [`Self::spiff_items`].
    pub fn spiff_entries(&self) -> impl Iterator<Item = SpiffEntry<'_>> {
        self.spiff_entry_indices().filter_map(|index| entry(self.segment_at(index)))
    }

    /// The same, each with its offset in a file that has nothing between its segments.
    pub(crate) fn placed_spiff_entries(&self) -> impl Iterator<Item = (usize, SpiffEntry<'_>)> {
        let before = self.segments().take(self.spiff_entry_indices().start);
        let first = 2 + before.map(|own| own.payload.len() + 4).sum::<usize>();
        self.spiff_entries().scan(first, |next, entry| {
            Some((std::mem::replace(next, *next + 8 + entry.data.len()), entry))
        })
    }

    /// Sets the SPIFF header, which makes an encoder write a SPIFF file. The directory is kept.
    pub fn set_spiff(&mut self, header: Spiff) -> Result<()> {
        in_range("the SPIFF resolution unit", header.resolution_unit, 0, 2)?;
        let least = header.vertical_resolution.min(header.horizontal_resolution);
        in_range("a SPIFF resolution", least, 1, u32::MAX.into())?;
        let (old, count) = (self.spiff_segments(), self.segments.len());
        self.add_parts(MARKER, &[], &header.payload())?;
        if old.is_empty() {
            let added = self.add_parts(MARKER, &[], &END_OF_DIRECTORY);
            added.inspect_err(|_| self.segments.truncate(count))?;
            self.segments.rotate_right(2);
        } else {
            self.segments.swap_remove(old.start);
        }
        Ok(())
    }

    /// Adds a SPIFF header if there is none, with JFIF's density and Exif's orientation (T.84 H.4.1).
    pub fn make_spiff(&mut self) -> Result<()> {
        if self.spiff().is_some() {
            return Ok(());
        }
        let (jfif, orientation) = (self.jfif().unwrap_or_default(), self.orientation());
        let fraction_bits = if jfif.unit == DensityUnit::None { 0 } else { 16 };
        let [horizontal_resolution, vertical_resolution] =
            jfif.density.map(|density| u32::from(density.max(1)) << fraction_bits);
        let resolution_unit = jfif.unit as u8;
        self.set_spiff(Spiff {
            resolution_unit,
            vertical_resolution,
            horizontal_resolution,
            ..Spiff::default()
        })?;
        self.set_spiff_orientation(orientation.unwrap_or(1))
    }

    /// Removes the SPIFF header and directory. The resolution goes to JFIF, and the orientation to Exif.
    ///
    /// It also fails for Exif data that lacks the tag for an orientation.
    pub fn remove_spiff(&mut self) -> Result<()> {
        let Some(header) = self.spiff() else { return Ok(()) };
        if let Some(orientation) = self.spiff_orientation() {
            self.set_exif_orientation(orientation)?;
        }
        let segments = self.spiff_segments();
        self.retain(|index, _| !segments.contains(&index));
        self.indirect.clear();
        let (unit, density) = header.density();
        let old = self.jfif().unwrap_or_default();
        let says_nothing = (unit, density) == (DensityUnit::None, [1, 1]);
        if says_nothing || (unit, density) == (old.unit, old.density) {
            return Ok(());
        }
        self.set_jfif(Jfif { unit, density, ..old })
    }

    /// Adds an entry at the end of the SPIFF directory, and a header if there is none.
    ///
    /// It also fails for a tag that is not from 2 to 0xFFFFFF.
    pub fn add_spiff_entry(&mut self, entry: SpiffEntry) -> Result<()> {
        in_range("a SPIFF tag", entry.tag, 2, 0xFF_FFFF)?;
        if entry.data.len() > SpiffEntry::MAX_DATA {
            return Err(Cause::Argument("a SPIFF entry holds at most 65528 bytes").into());
        }
        self.make_spiff()?;
        let end = self.spiff_entry_indices().end;
        self.add_parts(MARKER, &entry.tag.to_be_bytes(), entry.data)?;
        self.segments[end..].rotate_right(1);
        Ok(())
    }

    /// What is wrong with the SPIFF header or directory around this frame.
    pub(crate) fn spiff_fault(&self, frame: &Frame) -> Option<&'static str> {
        let header = self.spiff()?;
        if self.spiff_segments().end == self.spiff_entry_indices().end {
            Some("the SPIFF directory has no end")
        } else if !matches!(header.version.0, 1 | 2) {
            Some("the SPIFF header has an unknown version")
        } else {
            let conflict = "the SPIFF header disagrees with the frame header, which is trusted";
            (!header.agrees_with(frame)).then_some(conflict)
        }
    }

    /// The segments before the first scan of a file in memory, with its indirect data.
    ///
    /// # Errors
    /// It does not start as a stream does, or its metadata passes the default limit.
    pub fn read(file: &[u8]) -> Result<Self> {
        let mut metadata = Self::default();
        metadata.read_within(file, Limits::default()).map(|_| metadata)
    }

    /// Replaces the segments with those of a file, and returns where its directory ends, or else 0.
    pub(crate) fn read_within(&mut self, file: &[u8], limits: Limits) -> Result<usize> {
        match *file {
            [0xFF, marker::SOI, ..] => self.clear(),
            [first, second, ..] => return Err(Cause::NotJpeg { start: [first, second] }.into()),
            _ => return Err(Cause::Empty.into()),
        }
        let (mut directory_end, mut is_bare) = (0, false);
        for mark in marks(file).take_while(|mark| mark.code != marker::SOS) {
            if marker::is_metadata(mark.code) {
                self.add_read_segment(mark.code, mark.payload, limits)?;
            }
            is_bare =
                self.leading_spiff().is_some_and(|header| !matches!(header.compression, 5 | 6));
            // The last entry claims two bytes more, which bare data need not have.
            if is_bare && file[mark.end..].starts_with(&LAST_ENTRY) {
                self.add_read_segment(MARKER, &LAST_ENTRY[4..], limits)?;
                directory_end = mark.end + 8;
                break;
            }
            if directory_end == 0 && self.has_just_ended_directory() {
                directory_end = mark.offset + 8;
            }
        }
        self.expect_indirect(directory_end as u64)?;
        if !is_bare && self.indirect.is_used() {
            self.indirect.restart(marks(file).last().map_or(0, |mark| mark.end as u64));
        }
        self.indirect.absorb(0, file, limits);
        self.indirect.absorb(file.len() as u64, &[], limits);
        Ok(directory_end)
    }

    /// The bytes of this metadata's file from `start` up to its indirect data.
    pub(crate) fn markerless_data<'a>(&self, file: &'a [u8], start: usize) -> &'a [u8] {
        let targets =
            self.spiff_entries().flat_map(SpiffEntry::targets).map(|target| target as usize);
        file.get(start..targets.filter(|&target| target >= start).fold(file.len(), usize::min))
            .unwrap_or_default()
    }

    /// Waits for the indirect data of a directory that ends at this offset.
    pub(crate) fn expect_indirect(&mut self, floor: u64) -> Result<()> {
        let (mut indirect, mut budget) = (std::mem::take(&mut self.indirect), self.budget.clone());
        let targets = self.spiff_entries().flat_map(SpiffEntry::targets);
        let result = indirect.expect(targets, floor, &mut budget);
        self.indirect = indirect;
        result
    }

    /// What each entry of the SPIFF directory holds, or what is wrong with it.
    ///
    /// Indirect data follows the picture. A decoder has all of it after [`finish`](crate::Decoder::finish),
    /// and with the header if its source can seek.
    pub fn spiff_items(&self) -> impl Iterator<Item = Result<SpiffItem<'_>>> {
        let components = self.spiff().map_or(0, |header| header.components);
        self.spiff_entries().map(move |entry| SpiffItem::read(entry, components, &self.indirect))
    }

    /// One of those items, without the work of reading the others.
    #[must_use]
    pub fn spiff_item_at(&self, index: usize) -> Option<Result<SpiffItem<'_>>> {
        Some(SpiffItem::read(
            self.spiff_entries().nth(index)?,
            self.spiff()?.components,
            &self.indirect,
        ))
    }

    /// The first entry with this tag, if it is sound.
    pub(crate) fn spiff_item(&self, tag: u32) -> Option<SpiffItem<'_>> {
        let entry = self.spiff_entries().find(|entry| entry.tag == tag)?;
        SpiffItem::read(entry, 0, &self.indirect).ok()
    }

    /// Adds an entry to the SPIFF directory, in place of an earlier one if there may be only one.
    ///
    /// What does not fit an entry becomes indirect data. It also fails for a value that T.84 forbids.
    pub fn add_spiff_item(&mut self, item: SpiffItem) -> Result<()> {
        if let SpiffItem::Other(entry) = item {
            return self.add_spiff_entry(entry);
        }
        item.check()?;
        let (tag, Parts { mut fields, mut body }) = (item.tag(), item.parts());
        if let Some(link) = tag::link(tag)
            && fields.len() + body[0].len() + body[1].len() > SpiffEntry::MAX_DATA
        {
            let field = self.indirect.append(std::mem::take(&mut body), &mut self.budget)?;
            fields[link..link + 4].copy_from_slice(&field);
        }
        let mut data = Vec::new();
        [&fields, body[0], body[1]]
            .iter()
            .try_for_each(|part| self.budget.extend(&mut data, part))?;
        if tag::is_single(tag) {
            self.remove_spiff_entries(tag);
        }
        self.add_spiff_entry(SpiffEntry { tag, data: &data })
    }

    /// Removes the entries of the SPIFF directory that have this tag.
    pub fn remove_spiff_entries(&mut self, tag: u32) {
        let entries = self.spiff_entry_indices();
        self.retain(|index, own| {
            !(entries.contains(&index) && own.payload.starts_with(&tag.to_be_bytes()))
        });
    }

    /// The numbers that identify the picture to a registration authority, if it names one.
    #[must_use]
    pub fn license_plate(&self) -> Option<LicensePlate> {
        let copyright_id = match self.spiff_item(tag::PROTECTION) {
            Some(SpiffItem::Protection { copyright_id, .. }) => copyright_id,
            _ => 0,
        };
        // The numbers are in the entry even if its string is not.
        self.spiff_entries().filter(|entry| entry.tag == tag::CONTACT).find_map(|entry| {
            let [c0, c1, a0, a1, id @ ..] = *entry.data.first_chunk::<8>()?;
            let [country, authority] = [[c0, c1], [a0, a1]].map(u16::from_be_bytes);
            (authority != 0).then(|| LicensePlate {
                copyright_id,
                country,
                authority,
                id: u32::from_be_bytes(id),
            })
        })
    }

    /// The orientation entry, by Exif's numbers.
    pub(crate) fn spiff_orientation(&self) -> Option<u8> {
        let SpiffItem::Orientation { quarter_turns, flip } = self.spiff_item(tag::ORIENTATION)?
        else {
            return None;
        };
        Some(ORIENTATIONS.get(usize::from(quarter_turns))?[usize::from(flip)])
    }

    /// Upright is the default, and needs no entry.
    pub(crate) fn set_spiff_orientation(&mut self, orientation: u8) -> Result<()> {
        self.remove_spiff_entries(tag::ORIENTATION);
        let mut found = (0..).zip(ORIENTATIONS).filter(|(_, own)| own.contains(&orientation));
        found.next().filter(|_| orientation != 1).map_or(Ok(()), |(quarter_turns, [plain, _])| {
            self.add_spiff_item(SpiffItem::Orientation {
                quarter_turns,
                flip: orientation != plain,
            })
        })
    }

    /// What is wrong with the first entry that is unsound.
    pub(crate) fn spiff_entry_fault(&self) -> Option<Error> {
        self.spiff_items().find_map(Result::err)
    }

    /// Where an index has the restart marker with this number of the first scan, counted from 0.
    pub(crate) fn restart_offset(&self, number: usize) -> Option<u64> {
        match self.spiff_item(tag::SCAN_INDEX) {
            Some(SpiffItem::ScanIndex(index)) => {
                index.scans().next()?.restarts.get(number).map(u64::from)
            }
            _ => self.nitf_interval(number + 1).and_then(|start| u64::from(start).checked_sub(2)),
        }
    }
}
