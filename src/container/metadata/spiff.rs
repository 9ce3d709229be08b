//! The view of a SPIFF header and directory among a stream's segments.

use std::ops::Range;

use super::{Metadata, Segment};
use crate::container::spiff::{END_OF_DIRECTORY, MARKER, Spiff, SpiffEntry};
use crate::error::{Cause, Result, in_range};
use crate::image::ColorSpace;
use crate::syntax::{Frame, Output};

fn entry(segment: Segment<'_>) -> Option<SpiffEntry<'_>> {
    SpiffEntry::read(segment.payload).filter(|_| segment.marker == MARKER)
}

impl Metadata {
    /// The SPIFF header, and the indices of the entries that follow it, without the one that ends them.
    fn spiff_parts(&self) -> Option<(Spiff, Range<usize>)> {
        let (index, header) = self.segments().enumerate().find_map(|(index, segment)| {
            Some((index, Spiff::read(segment.payload).filter(|_| segment.marker == MARKER)?))
        })?;
        let entries = self.segments().skip(index + 1).map_while(entry);
        let count = entries.take_while(|entry| entry.tag != SpiffEntry::END_TAG).count();
        Some((header, index + 1..index + 1 + count))
    }

    /// The indices of all the segments that are SPIFF's.
    pub(crate) fn spiff_segments(&self) -> Range<usize> {
        self.spiff_parts().map_or(0..0, |(_, entries)| {
            let has_end = self.segment(entries.end).and_then(entry).is_some();
            entries.start - 1..entries.end + usize::from(has_end)
        })
    }

    /// The SPIFF header.
    #[must_use]
    pub fn spiff(&self) -> Option<Spiff> {
        self.spiff_parts().map(|(header, _)| header)
    }

    /// The entries of the SPIFF directory.
    pub fn spiff_entries(&self) -> impl Iterator<Item = SpiffEntry<'_>> {
        let indices = self.spiff_parts().map_or(0..0, |(_, entries)| entries);
        indices.filter_map(|index| entry(self.segment_at(index)))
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

    /// Adds an entry at the end of the SPIFF directory, and a default header if there is none.
    ///
    /// It also fails for a tag that is not from 2 to 0xFFFFFF.
    pub fn add_spiff_entry(&mut self, entry: SpiffEntry) -> Result<()> {
        in_range("a SPIFF tag", entry.tag, 2, 0xFF_FFFF)?;
        if entry.data.len() > SpiffEntry::MAX_DATA {
            return Err(Cause::Argument("a SPIFF entry holds at most 65528 bytes").into());
        }
        if self.spiff().is_none() {
            self.set_spiff(Spiff::default())?;
        }
        let end = self.spiff_parts().map_or(0, |(_, entries)| entries.end);
        self.add_parts(MARKER, &entry.tag.to_be_bytes(), entry.data)?;
        self.segments[end..].rotate_right(1);
        Ok(())
    }

    /// What is wrong with the SPIFF header or directory around this frame.
    pub(crate) fn spiff_fault(&self, frame: &Frame) -> Option<&'static str> {
        let (header, entries) = self.spiff_parts()?;
        if self.spiff_segments().end == entries.end {
            Some("the SPIFF directory has no end")
        } else if !matches!(header.version.0, 1 | 2) {
            Some("the SPIFF header has an unknown version")
        } else {
            let conflict = "the SPIFF header disagrees with the frame header, which is trusted";
            (!header.agrees_with(frame)).then_some(conflict)
        }
    }

    /// Writes the header and the directory, if there are any, straight after SOI.
    pub(crate) fn write_spiff(
        &self,
        frame: &Frame,
        color_space: ColorSpace,
        output: &mut Output,
    ) -> Result<()> {
        let Some(header) = self.spiff() else { return Ok(()) };
        if frame.height == 0 {
            return Err(Cause::Argument("a SPIFF file needs its height at the start").into());
        }
        output.segment(MARKER, &[&header.describing(frame, color_space).payload()])?;
        for SpiffEntry { tag, data } in self.spiff_entries() {
            let padding = &[0; 3][..data.len().wrapping_neg() % 4];
            output.segment(MARKER, &[&tag.to_be_bytes(), data, padding])?;
        }
        output.segment(MARKER, &[&END_OF_DIRECTORY])
    }
}
