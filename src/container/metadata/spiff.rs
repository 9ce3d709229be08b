//! The view of a SPIFF header and directory among a stream's segments.

use std::ops::Range;

use super::{Metadata, Segment};
use crate::container::spiff::{Appendix, END_OF_DIRECTORY, MARKER, Spiff, SpiffEntry};
use crate::container::{DensityUnit, Jfif};
use crate::error::{Cause, Result, in_range};
use crate::image::ColorSpace;
use crate::syntax::{Frame, Output};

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
    pub(super) fn spiff_entry_indices(&self) -> Range<usize> {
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
        self.trailer.clear();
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

    /// Writes the header and the directory straight after SOI, if there are any or the picture needs them.
    pub(crate) fn write_spiff(
        &self,
        frame: &Frame,
        color_space: ColorSpace,
        output: &mut Output,
        appendix: &mut Appendix,
    ) -> Result<()> {
        appendix.start();
        let is_needed = frame.mode.is_bare() || color_space.is_spiff_only();
        let Some(header) = self.spiff().or(is_needed.then(Spiff::default)) else { return Ok(()) };
        if frame.height == 0 {
            return Err(Cause::Argument("a SPIFF file needs its height at the start").into());
        }
        let header = header.describing(frame, color_space);
        // A code that the application gave need not be registered.
        let named = if color_space == ColorSpace::Unknown { 2 } else { header.color_space };
        Spiff::check_coding(named, header.precision, header.compression)?;
        output.segment(MARKER, &[&header.payload()])?;
        self.write_directory(&header, output, appendix)
    }
}
