//! The SPIFF accessors of [`Metadata`].

use std::ops::Range;

use super::spiff::{
    END_OF_DIRECTORY, LAST_ENTRY, MARKER, Parts, Spiff, SpiffEntry, SpiffItem, SpiffText, tag,
};
use super::{Caption, Density, DensityUnit, LicensePlate, Metadata, Segment, orientation, tail};
use crate::error::{Cause, Outcome, Part, Result, in_range};
use crate::limits::{Limits, fallible};
use crate::syntax::{Frame, marker, marks};

/// The Exif orientation for each number of quarter turns, without and with a flip.
const ORIENTATIONS: [[u8; 2]; 4] = [[1, 2], [6, 5], [3, 4], [8, 7]];

fn entry(segment: Segment<'_>) -> Option<SpiffEntry<'_>> {
    SpiffEntry::read(segment.payload).filter(|_| segment.marker == MARKER)
}

impl Metadata {
    fn find_spiff(&self) -> Option<(usize, Spiff)> {
        self.segments().enumerate().find_map(|(index, segment)| {
            Some((index, Spiff::read(segment.payload).filter(|_| segment.marker == MARKER)?))
        })
    }

    /// Returns the segment indices of the directory's entries, without the end entry.
    pub(crate) fn spiff_entry_indices(&self) -> Range<usize> {
        self.find_spiff().map_or(0..0, |(index, _)| {
            let entries = self.segments().skip(index + 1).map_while(entry);
            index + 1..index + 1 + entries.take_while(|e| e.tag != SpiffEntry::END_TAG).count()
        })
    }

    /// Returns the segment indices of the header and all entries.
    pub(crate) fn spiff_segments(&self) -> Range<usize> {
        let Range { start: start @ 1.., end } = self.spiff_entry_indices() else { return 0..0 };
        start - 1..end + usize::from(self.segment(end).and_then(entry).is_some())
    }

    /// Whether the last segment is the entry that ends a directory, and the first is its header.
    pub(crate) fn has_just_ended_directory(&self) -> bool {
        let last = self.segments().next_back().and_then(entry);
        last.is_some_and(|last| last.tag == SpiffEntry::END_TAG) && self.leading_spiff().is_some()
    }

    /// Returns the SPIFF header, if it is the first segment.
    pub(crate) fn leading_spiff(&self) -> Option<Spiff> {
        Spiff::read(self.segment(0).filter(|segment| segment.marker == MARKER)?.payload)
    }

    /// Whether a leading SPIFF header announces data other than JPEG or JPEG-LS.
    pub(crate) fn is_markerless(&self) -> bool {
        self.leading_spiff().is_some_and(|header| !matches!(header.compression, 5 | 6))
    }

    /// Returns the SPIFF header.
    #[must_use]
    pub fn spiff(&self) -> Option<Spiff> {
        self.find_spiff().map(|(_, header)| header)
    }

    /// Iterates over the raw entries of the SPIFF directory. [`Self::spiff_items`] parses them.
    pub fn spiff_entries(&self) -> impl Iterator<Item = SpiffEntry<'_>> {
        self.spiff_entry_indices().filter_map(|index| entry(self.segments.at(index)))
    }

    /// Iterates over the entries with their file offsets, assuming no bytes between segments.
    pub(crate) fn placed_spiff_entries(&self) -> impl Iterator<Item = (usize, SpiffEntry<'_>)> {
        let before = self.segments().take(self.spiff_entry_indices().start);
        let first = 2 + before.map(|segment| segment.payload.len() + 4).sum::<usize>();
        self.spiff_entries().scan(first, |next, entry| {
            Some((std::mem::replace(next, *next + 8 + entry.data.len()), entry))
        })
    }

    /// Sets the SPIFF header, which makes an encoder write a SPIFF file. The directory is kept.
    pub fn set_spiff(&mut self, header: Spiff) -> Result<()> {
        in_range("the SPIFF resolution unit", header.resolution_unit, 0, 2)?;
        let least = header.vertical_resolution.min(header.horizontal_resolution);
        in_range("a SPIFF resolution", least, 1, u32::MAX.into())?;
        let (old, count) = (self.spiff_segments(), self.segments.entries.len());
        self.segments.add(MARKER, &[&header.payload()])?;
        if old.is_empty() {
            let added = self.segments.add(MARKER, &[&END_OF_DIRECTORY]);
            added.inspect_err(|_| self.segments.entries.truncate(count))?;
            self.segments.entries.rotate_right(2);
        } else {
            self.segments.entries.swap_remove(old.start);
        }
        Ok(())
    }

    /// Adds a SPIFF header if there is none, with the density and the orientation (T.84 H.4.1).
    pub fn make_spiff(&mut self) -> Result<()> {
        if self.spiff().is_some() {
            return Ok(());
        }
        let orientation = self.orientation();
        let density = self.density().unwrap_or(Density::new(DensityUnit::None, 1, 1));
        self.set_spiff(Spiff::default().with_density(density))?;
        self.set_spiff_orientation(orientation.unwrap_or(1))
    }

    /// Removes the SPIFF header and directory. The resolution goes to JFIF, the orientation to Exif, and the
    /// title, description, creator and copyright to XMP.
    ///
    /// Other entries become [losses](Self::losses). Also fails if there is an orientation to move and the Exif data is corrupt.
    pub fn remove_spiff(&mut self) -> Result<()> {
        let Some(header) = self.spiff() else { return Ok(()) };
        if let Some(orientation) = self.spiff_orientation() {
            self.set_exif_orientation(orientation)?;
            orientation::update(&mut self.segments, Some(orientation))?;
        }
        self.convert_spiff_entries()?;
        let segments = self.spiff_segments();
        self.segments.retain(|index, _| !segments.contains(&index));
        self.indirect.clear();
        let density = header.exact_density();
        if density.is_stated() && self.density() != Some(density) {
            self.set_density(density)
        } else {
            Ok(())
        }
    }

    /// Copies the first text of each kind to XMP, and notes the entries that only SPIFF has a place for.
    #[inline(never)]
    fn convert_spiff_entries(&mut self) -> Result<()> {
        let mut captions = [
            (tag::TITLE, Some(Caption::Title)),
            (tag::DESCRIPTION, Some(Caption::Description)),
            (tag::CREATOR, Some(Caption::Creator)),
            (tag::COPYRIGHT, Some(Caption::Copyright)),
        ];
        let mut tags = Vec::new();
        self.spiff_entries().try_for_each(|entry| fallible::push(&mut tags, entry.tag))?;
        for tag in tags {
            let caption = captions.iter_mut().find(|it| it.0 == tag).and_then(|it| it.1.take());
            let is_kept = match caption {
                Some(caption) => self.convert_spiff_text(tag, caption)?,
                None => matches!(tag, tag::ORIENTATION | tag::TILE_INDEX | tag::SCAN_INDEX),
            };
            if !is_kept {
                self.segments.note(Part::SpiffEntry(tag), Outcome::NoPlace)?;
            }
        }
        Ok(())
    }

    fn convert_spiff_text(&mut self, tag: u32, caption: Caption) -> Result<bool> {
        use SpiffItem::{Copyright, Creator, Description, Title};
        match self.spiff_item(tag) {
            Some(Title(text) | Description(text) | Creator(text) | Copyright(text)) => {
                let (charset, bytes) = (text.charset, fallible::to_vec(text.bytes)?);
                caption.add(self, &SpiffText { charset, bytes: &bytes })
            }
            _ => Ok(false),
        }
    }

    /// Adds an entry at the end of the SPIFF directory, and a header if there is none.
    ///
    /// Also fails unless the tag is from 2 to 0xFFFFFF.
    pub fn add_spiff_entry(&mut self, entry: SpiffEntry) -> Result<()> {
        in_range("a SPIFF tag", entry.tag, 2, 0xFF_FFFF)?;
        if entry.data.len() > SpiffEntry::MAX_DATA {
            return Err(Cause::Argument("a SPIFF entry holds at most 65528 bytes").into());
        }
        self.make_spiff()?;
        let end = self.spiff_entry_indices().end;
        self.segments.add(MARKER, &[&entry.tag.to_be_bytes(), entry.data])?;
        self.segments.entries[end..].rotate_right(1);
        Ok(())
    }

    /// Describes any fault in the SPIFF header or directory of a file with this frame.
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

    /// Reads the segments of a file in memory, its SPIFF indirect data and its attachments.
    ///
    /// # Errors
    /// The file does not start with SOI, or its metadata exceeds the default limit.
    pub fn read(file: &[u8]) -> Result<Self> {
        let mut metadata = Self::default();
        metadata.read_within(file, Limits::default())?;
        tail::read_rest(&mut metadata, &mut { file }, &mut 0, Limits::default()).map(|()| metadata)
    }

    /// Replaces the segments with those of a file, and returns its SPIFF directory's end offset, or 0.
    pub(crate) fn read_within(&mut self, file: &[u8], limits: Limits) -> Result<usize> {
        match *file {
            [0xFF, marker::SOI, ..] => self.clear(),
            [first, second, ..] => return Err(Cause::NotJpeg { start: [first, second] }.into()),
            _ => return Err(Cause::Empty.into()),
        }
        let mut directory_end = 0;
        for mark in marks(file).take_while(|mark| mark.code != marker::SOS) {
            if marker::is_metadata(mark.code) {
                self.add_read_segment(
                    Segment { marker: mark.code, payload: mark.payload },
                    mark.offset as u64,
                    limits,
                )?;
            }
            // The end entry's length includes an SOI, which markerless data does not have.
            if self.is_markerless() && file[mark.end..].starts_with(&LAST_ENTRY) {
                self.add_segment(MARKER, &LAST_ENTRY[4..])?;
                directory_end = mark.end + 8;
                break;
            }
            if directory_end == 0 && self.has_just_ended_directory() {
                directory_end = mark.offset + 8;
            }
        }
        self.expect_indirect(directory_end as u64)?;
        if !self.is_markerless() && self.indirect.is_used() {
            self.indirect.restart(marks(file).last().map_or(0, |mark| mark.end as u64));
        }
        self.indirect.absorb(0, file, limits);
        self.indirect.absorb(file.len() as u64, &[], limits);
        Ok(directory_end)
    }

    /// Returns the bytes of `file` from `start` up to its indirect data.
    pub(crate) fn markerless_data<'a>(&self, file: &'a [u8], start: usize) -> &'a [u8] {
        let targets = self.spiff_entries().flat_map(SpiffEntry::targets).map(|at| at as usize);
        let end = targets.filter(|&target| target >= start).fold(file.len(), usize::min);
        file.get(start..end).unwrap_or_default()
    }

    /// Starts collecting the indirect data of a directory that ends at offset `floor`.
    pub(crate) fn expect_indirect(&mut self, floor: u64) -> Result<()> {
        let mut indirect = std::mem::take(&mut self.indirect);
        let targets = self.spiff_entries().flat_map(SpiffEntry::targets);
        let result = indirect.expect(targets, floor);
        self.indirect = indirect;
        result
    }

    /// Parses each entry of the SPIFF directory. A malformed entry yields an error.
    ///
    /// Indirect data follows the image. A decoder has all of it after [`finish`](crate::Decoder::finish),
    /// or as soon as it has read the header if its source can seek.
    pub fn spiff_items(&self) -> impl Iterator<Item = Result<SpiffItem<'_>>> {
        let components = self.spiff().map_or(0, |header| header.components);
        self.spiff_entries().map(move |entry| SpiffItem::read(entry, components, &self.indirect))
    }

    /// Parses only the entry with this index.
    #[must_use]
    pub fn spiff_item_at(&self, index: usize) -> Option<Result<SpiffItem<'_>>> {
        let entry = self.spiff_entries().nth(index)?;
        Some(SpiffItem::read(entry, self.spiff()?.components, &self.indirect))
    }

    /// Parses the first entry with this tag, if it is valid.
    pub(crate) fn spiff_item(&self, tag: u32) -> Option<SpiffItem<'_>> {
        let entry = self.spiff_entries().find(|entry| entry.tag == tag)?;
        SpiffItem::read(entry, 0, &self.indirect).ok()
    }

    /// Adds an entry to the SPIFF directory, in place of an earlier one if there may be only one.
    ///
    /// Data too long for an entry is stored indirectly. Also fails for a value that T.84 forbids.
    pub fn add_spiff_item(&mut self, item: SpiffItem) -> Result<()> {
        if let SpiffItem::Other(entry) = item {
            return self.add_spiff_entry(entry);
        }
        item.check()?;
        let (tag, Parts { mut fields, mut body }) = (item.tag(), item.parts());
        if let Some(link) = tag::link(tag)
            && fields.len() + body[0].len() + body[1].len() > SpiffEntry::MAX_DATA
        {
            let field = self.indirect.append(std::mem::take(&mut body))?;
            fields[link..link + 4].copy_from_slice(&field);
        }
        let data = fallible::concat([&fields, body[0], body[1]])?;
        if tag::is_single(tag) {
            self.remove_spiff_entries(tag);
        }
        self.add_spiff_entry(SpiffEntry { tag, data: &data })
    }

    /// Removes the entries of the SPIFF directory that have this tag.
    pub fn remove_spiff_entries(&mut self, tag: u32) {
        let entries = self.spiff_entry_indices();
        self.segments.retain(|index, segment| {
            !(entries.contains(&index) && segment.payload.starts_with(&tag.to_be_bytes()))
        });
    }

    /// Returns the image's license plate (T.86 4.6), if it names a registration authority.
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
            let id = u32::from_be_bytes(id);
            (authority != 0).then_some(LicensePlate { copyright_id, country, authority, id })
        })
    }

    /// Returns the orientation entry as an Exif value.
    pub(crate) fn spiff_orientation(&self) -> Option<u8> {
        let item = self.spiff_item(tag::ORIENTATION)?;
        let SpiffItem::Orientation { quarter_turns, flip } = item else { return None };
        Some(ORIENTATIONS.get(usize::from(quarter_turns))?[usize::from(flip)])
    }

    /// Replaces the orientation entry. Upright is the default, and needs none.
    pub(crate) fn set_spiff_orientation(&mut self, orientation: u8) -> Result<()> {
        self.remove_spiff_entries(tag::ORIENTATION);
        let mut found = (0..).zip(ORIENTATIONS).filter(|(_, pair)| pair.contains(&orientation));
        found.next().filter(|_| orientation != 1).map_or(Ok(()), |(quarter_turns, [plain, _])| {
            let flip = orientation != plain;
            self.add_spiff_item(SpiffItem::Orientation { quarter_turns, flip })
        })
    }

    /// Looks up restart marker `number` (from 0) of the first scan in a SPIFF or NITF index.
    pub(crate) fn restart_offset(&self, number: usize) -> Option<u64> {
        match self.spiff_item(tag::SCAN_INDEX) {
            Some(SpiffItem::ScanIndex(index)) => {
                index.scans().next()?.restarts.get(number).map(u64::from)
            }
            _ => self.nitf_interval(number + 1).and_then(|start| u64::from(start).checked_sub(2)),
        }
    }
}
