//! The application segments and comments of one stream, in order.

use std::ops::Range;

use super::ifd::Dialect;
use super::{Losses, Segment, Signature};
use crate::error::{Cause, Outcome, Part, Result};
use crate::io::Output;
use crate::limits::fallible;
use crate::syntax::{marker, marks};

const EXIF_HEADER: &[u8] = b"Exif\0\0";

/// Segments, and the account of what editing them has lost.
#[derive(Clone, Debug, Default)]
pub struct Segments {
    /// The payloads. Removed ones stay here, unused, until the next [`Self::clear`].
    bytes: Vec<u8>,
    pub(super) entries: Vec<(u8, Range<usize>)>,
    /// The Exif data, if it takes several segments.
    joined_exif: Vec<u8>,
    /// The number of entries up to the last Exif segment that another may continue, or zero.
    exif_end: usize,
    pub losses: Losses,
}

fn exif_data(segment: Segment<'_>) -> Option<&[u8]> {
    Signature::EXIF.strip(segment)?.get(1..)
}

impl Segments {
    /// Reads all the segments of a stream in memory.
    pub fn of_stream(stream: &[u8]) -> Result<Self> {
        let mut segments = Self::default();
        let mut found = marks(stream).filter(|mark| marker::is_metadata(mark.code));
        found.try_for_each(|mark| segments.add_segment(mark.code, mark.payload)).map(|()| segments)
    }

    /// Returns `stream` with these segments in place of its own.
    pub fn wrap(&self, stream: &[u8]) -> Result<Vec<u8>> {
        let (mut output, mut copied) = (Output::unlimited(), 2.min(stream.len()));
        output.marker(marker::SOI)?;
        self.iter().try_for_each(|segment| output.segment(segment.marker, &[segment.payload]))?;
        for mark in marks(stream).filter(|mark| marker::is_metadata(mark.code)) {
            output.write(&stream[copied.min(mark.offset)..mark.offset])?;
            copied = mark.end;
        }
        output.write(&stream[copied..]).map(|()| output.into_bytes())
    }

    pub fn try_clone(&self) -> Result<Self> {
        let joined_exif = fallible::to_vec(&self.joined_exif)?;
        let mut copy = Self { joined_exif, exif_end: self.exif_end, ..Self::default() };
        copy.losses.absorb(&self.losses)?;
        self.iter().try_for_each(|found| copy.add(found.marker, &[found.payload])).map(|()| copy)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Segment<'_>> + DoubleEndedIterator + Clone {
        (0..self.entries.len()).map(|index| self.at(index))
    }

    pub fn at(&self, index: usize) -> Segment<'_> {
        let (marker, range) = self.entries[index].clone();
        Segment { marker, payload: &self.bytes[range] }
    }

    /// Iterates over what follows the signature in each segment that has it.
    pub fn all(&self, signature: Signature) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
        self.iter().filter_map(move |segment| signature.strip(segment))
    }

    pub fn first(&self, signature: Signature) -> Option<&[u8]> {
        self.all(signature).next()
    }

    /// Returns what follows the signature in the first segment that has it, or an empty slice.
    pub fn first_mut(&mut self, signature: Signature) -> &mut [u8] {
        let index = self.iter().position(|segment| signature.matches(segment));
        index.map_or(&mut [], |at| &mut self.bytes[self.entries[at].1.clone()][signature.1.len()..])
    }

    /// Returns the bytes of memory that the segments use.
    pub fn size(&self) -> usize {
        self.bytes.len() + self.joined_exif.len() + size_of_val(&self.entries[..])
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.entries.clear();
        self.joined_exif.clear();
        self.exif_end = 0;
        self.losses.clear();
    }

    /// Keeps only the segments for which `keep(index, segment)` is true.
    pub fn retain(&mut self, mut keep: impl FnMut(usize, Segment) -> bool) {
        let (mut indices, mut loses_exif) = (0.., false);
        self.entries.retain(|(marker, range)| {
            let segment = Segment { marker: *marker, payload: &self.bytes[range.clone()] };
            let is_kept = keep(indices.next().unwrap_or(0), segment);
            loses_exif |= !is_kept && Signature::EXIF.matches(segment);
            is_kept
        });
        if loses_exif {
            self.joined_exif.clear();
            self.exif_end = 0;
        }
    }

    /// Removes the segments that have a signature, and returns whether there were any.
    pub fn remove(&mut self, signature: Signature) -> bool {
        let count = self.entries.len();
        self.retain(|_, segment| !signature.matches(segment));
        self.entries.len() < count
    }

    /// Adds a segment whose payload is the concatenation of `parts`.
    pub fn add(&mut self, marker: u8, parts: &[&[u8]]) -> Result<()> {
        if parts.iter().map(|part| part.len()).sum::<usize>() > Output::MAX_PAYLOAD {
            let text = "a marker segment holds at most 65533 bytes, its signature included";
            return Err(Cause::Argument(text).into());
        }
        let start = self.bytes.len();
        parts.iter().try_for_each(|part| fallible::extend(&mut self.bytes, part))?;
        fallible::push(&mut self.entries, (marker, start..self.bytes.len()))
    }

    /// Adds a segment of any kind. Exif data without a TIFF header continues the segment before it.
    pub fn add_segment(&mut self, marker: u8, payload: &[u8]) -> Result<()> {
        let count = self.entries.len();
        self.add(marker, &[payload])?;
        let Some(data) = exif_data(Segment { marker, payload }) else { return Ok(()) };
        if self.exif_end == count && count > 0 && Dialect::of(data).is_none() {
            let first = &self.bytes[self.entries[count - 1].1.clone()];
            let first = first.get(EXIF_HEADER.len()..).filter(|_| self.joined_exif.is_empty());
            let joined = [first.unwrap_or_default(), data]
                .into_iter()
                .try_for_each(|part| fallible::extend(&mut self.joined_exif, part));
            joined.inspect_err(|_| self.entries.truncate(count))?;
        } else if self.exif_end > 0 {
            return Ok(());
        }
        self.exif_end = count + 1;
        Ok(())
    }

    /// Runs `add`. If that works, its segments take the place of the earlier ones with this signature.
    pub fn replace(
        &mut self,
        signature: Signature,
        add: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (count, first) = (self.entries.len(), self.iter().position(|it| signature.matches(it)));
        add(self).inspect_err(|_| self.entries.truncate(count))?;
        let (first, added) = (first.unwrap_or(count), self.entries.len() - count);
        self.entries[first..].rotate_right(added);
        self.retain(|index, segment| index < first + added || !signature.matches(segment));
        Ok(())
    }

    /// Moves the first run of segments with this signature behind all others.
    pub fn move_to_end(&mut self, signature: Signature) {
        let first = self.iter().take_while(|&it| !signature.matches(it)).count();
        let count = self.iter().skip(first).take_while(|&it| signature.matches(it)).count();
        self.entries[first..].rotate_left(count);
    }

    /// Replaces the segments of a signature by as many as `data` takes. Each has `header` before its part.
    pub fn replace_chunked(&mut self, kind: Signature, header: &[u8], data: &[u8]) -> Result<()> {
        let mut chunks = data.chunks(Output::MAX_PAYLOAD - header.len());
        self.replace(kind, |this| chunks.try_for_each(|chunk| this.add(kind.0, &[header, chunk])))
    }

    /// Returns the Exif data, from its TIFF header on.
    pub fn exif(&self) -> Option<&[u8]> {
        let first = self.iter().find_map(exif_data)?;
        Some(if self.joined_exif.is_empty() { first } else { &self.joined_exif })
    }

    /// Returns whether a second, separate block of Exif data follows the first.
    pub fn repeats_exif(&self) -> bool {
        self.iter().filter_map(exif_data).map(<[u8]>::len).sum::<usize>()
            > self.exif().map_or(0, <[u8]>::len)
    }

    /// Sets the Exif data, over as many segments as it takes. Empty data removes it.
    pub fn set_exif(&mut self, tiff: &[u8]) -> Result<()> {
        let tiff = tiff.strip_prefix(EXIF_HEADER).unwrap_or(tiff);
        let is_long = EXIF_HEADER.len() + tiff.len() > Output::MAX_PAYLOAD;
        let joined = fallible::to_vec(if is_long { tiff } else { &[] })?;
        let (count, is_new) = (self.entries.len(), self.exif().is_none());
        self.replace_chunked(Signature::EXIF, EXIF_HEADER, tiff)?;
        self.joined_exif = joined;
        self.exif_end = if tiff.is_empty() { 0 } else { usize::MAX };
        if is_new && self.entries.len() > count {
            // Exif must be the first segment, or the first after JFIF.
            let first = self.iter().take_while(|segment| segment.marker == marker::APP0).count();
            let added = self.entries.len() - count;
            self.entries[first..].rotate_right(added);
        }
        Ok(())
    }

    pub fn note(&mut self, part: Part, outcome: Outcome) -> Result<()> {
        self.losses.note(part, outcome)
    }
}
