//! The content of the SPIFF directory, direct and indirect.

use super::Metadata;
use crate::container::spiff::{
    Appendix, LAST_ENTRY, MARKER, Parts, SpiffEntry, SpiffItem, Thumbnail, tag,
};
use crate::container::{LicensePlate, Spiff, marks};
use crate::error::{Cause, Error, Result, in_range};
use crate::limits::Limits;
use crate::syntax::{Output, marker};

/// The Exif orientation for each number of quarter turns, without and with a flip.
const ORIENTATIONS: [[u8; 2]; 4] = [[1, 2], [6, 5], [3, 4], [8, 7]];

impl Metadata {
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
        if !is_bare && self.trailer.is_used() {
            self.trailer.restart(marks(file).last().map_or(0, |mark| mark.end as u64));
        }
        self.trailer.absorb(0, file, limits);
        self.trailer.absorb(file.len() as u64, &[], limits);
        Ok(directory_end)
    }

    /// The bytes of this metadata's file from `start` up to its indirect data.
    pub(crate) fn bare_data<'a>(&self, file: &'a [u8], start: usize) -> &'a [u8] {
        let targets =
            self.spiff_entries().flat_map(SpiffEntry::targets).map(|target| target as usize);
        file.get(start..targets.filter(|&target| target >= start).fold(file.len(), usize::min))
            .unwrap_or_default()
    }

    /// Waits for the indirect data of a directory that ends at this offset.
    pub(crate) fn expect_indirect(&mut self, floor: u64) -> Result<()> {
        let (mut trailer, mut budget) = (std::mem::take(&mut self.trailer), self.budget.clone());
        let targets = self.spiff_entries().flat_map(SpiffEntry::targets);
        let result = trailer.expect(targets, floor, &mut budget);
        self.trailer = trailer;
        result
    }

    /// What each entry of the SPIFF directory holds, or what is wrong with it.
    ///
    /// Indirect data follows the picture. A decoder has all of it after [`finish`](crate::Decoder::finish),
    /// and with the header if its source can seek.
    pub fn spiff_items(&self) -> impl Iterator<Item = Result<SpiffItem<'_>>> {
        let components = self.spiff().map_or(0, |header| header.components);
        self.spiff_entries().map(move |entry| SpiffItem::read(entry, components, &self.trailer))
    }

    /// One of those items, without the work of reading the others.
    #[must_use]
    pub fn spiff_item_at(&self, index: usize) -> Option<Result<SpiffItem<'_>>> {
        Some(SpiffItem::read(
            self.spiff_entries().nth(index)?,
            self.spiff()?.components,
            &self.trailer,
        ))
    }

    /// The first entry with this tag, if it is sound.
    pub(crate) fn spiff_item(&self, tag: u32) -> Option<SpiffItem<'_>> {
        let entry = self.spiff_entries().find(|entry| entry.tag == tag)?;
        SpiffItem::read(entry, 0, &self.trailer).ok()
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
            let field = self.trailer.append(std::mem::take(&mut body), &mut self.budget)?;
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
    pub(super) fn spiff_orientation(&self) -> Option<u8> {
        let SpiffItem::Orientation { quarter_turns, flip } = self.spiff_item(tag::ORIENTATION)?
        else {
            return None;
        };
        Some(ORIENTATIONS.get(usize::from(quarter_turns))?[usize::from(flip)])
    }

    /// Upright is the default, and needs no entry.
    pub(super) fn set_spiff_orientation(&mut self, orientation: u8) -> Result<()> {
        self.remove_spiff_entries(tag::ORIENTATION);
        let mut found = (0..).zip(ORIENTATIONS).filter(|(_, own)| own.contains(&orientation));
        found.next().filter(|_| orientation != 1).map_or(Ok(()), |(quarter_turns, [plain, _])| {
            self.add_spiff_item(SpiffItem::Orientation {
                quarter_turns,
                flip: orientation != plain,
            })
        })
    }

    /// Writes the entries that a file with this header may have, and the one that ends them.
    pub(super) fn write_directory(
        &self,
        header: &Spiff,
        output: &mut Output,
        appendix: &mut Appendix,
    ) -> Result<()> {
        let (mut wants_scan_index, count) = (false, usize::from(header.components));
        for entry in self.spiff_entries().filter(|entry| tag::suits(entry.tag, header)) {
            let read = || SpiffItem::read(entry, 0, &self.trailer);
            if let (tag::THUMBNAIL, Ok(SpiffItem::Thumbnail(Thumbnail { precision, .. }))) =
                (entry.tag, read())
            {
                in_range("a thumbnail's precision", precision, 1, header.precision.into())?;
            }
            match (entry.tag, entry.target()) {
                (tag::TILE_INDEX, _) => {}
                (tag::SCAN_INDEX, _) => wants_scan_index = true,
                (tag::REGISTRATION, _) if !is_registration(entry.data, count) => {
                    return Err(Cause::Argument(
                        "the registration must have an offset for each component",
                    )
                    .into());
                }
                (_, Some(_)) => appendix.write_indirect(entry.tag, &read()?.parts(), output)?,
                (_, None) => appendix.write_entry(entry, output)?,
            }
        }
        if appendix.has_tiles {
            appendix.write_index(tag::TILE_INDEX, output)?;
        }
        if wants_scan_index && !appendix.omits_scan_index {
            appendix.write_index(tag::SCAN_INDEX, output)?;
        }
        // Bare data has no SOI for the last entry to take in.
        output.write(&LAST_ENTRY)?;
        if header.bare_mode().is_some() { Ok(()) } else { output.marker(marker::SOI) }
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

/// Whether the data has an offset for each of so many components, and then at most its padding.
fn is_registration(data: &[u8], components: usize) -> bool {
    data.len() <= components.next_multiple_of(4)
        && data.get(components..).is_some_and(|padding| padding.iter().all(|&byte| byte == 0))
}
