//! The application segments and comments of one stream.

use std::ops::Range;

use super::spiff::{self, IndirectReader, Spiff, tag};
use super::{Adobe, Jfif, Segment, exif, icc};
use crate::error::{Cause, Limit, Result, in_range};
use crate::image::ColorSpace;
use crate::io::Output;
use crate::limits::{Budget, Limits};
use crate::syntax::{Frame, Mode, marker};

pub const APP1: u8 = marker::APP0 + 1;
const EXIF: &[u8] = b"Exif\0\0";
pub const XMP: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";

/// Application segments and comments in stream order, with accessors for the common kinds.
///
/// Each method that adds something fails if an allocation fails or a payload exceeds 65533 bytes.
#[derive(Clone, Debug)]
pub struct Metadata {
    pub(super) bytes: Vec<u8>,
    pub(super) segments: Vec<(u8, Range<usize>)>,
    pub(super) budget: Budget,
    /// Whether the segments were copied from a stream that is being transformed.
    pub(crate) is_copy: bool,
    /// The indirect data of SPIFF.
    pub(crate) indirect: IndirectReader,
}

impl Default for Metadata {
    fn default() -> Self {
        let (budget, indirect) = (Budget::new(Limits::NONE), IndirectReader::default());
        Self { bytes: Vec::new(), segments: Vec::new(), budget, is_copy: false, indirect }
    }
}

impl Metadata {
    /// Iterates over all segments.
    #[must_use]
    pub fn segments(
        &self,
    ) -> impl ExactSizeIterator<Item = Segment<'_>> + DoubleEndedIterator + Clone {
        (0..self.segments.len()).map(|index| self.segment_at(index))
    }

    /// Returns the segment with this index.
    #[must_use]
    pub fn segment(&self, index: usize) -> Option<Segment<'_>> {
        (index < self.segments.len()).then(|| self.segment_at(index))
    }

    pub(crate) fn segment_at(&self, index: usize) -> Segment<'_> {
        let (marker, range) = self.segments[index].clone();
        Segment { marker, payload: &self.bytes[range] }
    }

    pub(crate) fn payloads(&self, marker: u8) -> impl DoubleEndedIterator<Item = &[u8]> {
        self.segments().filter(move |found| found.marker == marker).map(|found| found.payload)
    }

    /// Returns the bytes of memory that the segments use.
    pub(crate) fn size(&self) -> usize {
        self.bytes.len() + size_of_val(&self.segments[..])
    }

    /// Returns the last JFIF segment.
    pub fn jfif(&self) -> Option<Jfif> {
        self.payloads(Jfif::MARKER).rev().find_map(Jfif::read)
    }

    /// Returns the last Adobe segment.
    pub fn adobe(&self) -> Option<Adobe> {
        self.payloads(Adobe::MARKER).rev().find_map(Adobe::read)
    }

    /// Returns a frame's colour space. SPIFF takes precedence, then NITF, then the implied one.
    pub(crate) fn color_space(&self, frame: &Frame) -> ColorSpace {
        let named = self.spiff().and_then(|spiff| spiff.meaning(frame));
        named.or_else(|| self.nitf()?.meaning(frame)).unwrap_or_else(|| {
            let adobe_transform = self.adobe().map(|adobe| adobe.transform);
            implied_color_space(frame, self.jfif().is_some(), adobe_transform)
        })
    }

    fn exif_range(&self) -> Option<Range<usize>> {
        let (_, range) = self.segments.iter().find(|(marker, range)| {
            let payload = &self.bytes[range.clone()];
            *marker == APP1 && payload.len() >= EXIF.len() && payload[..5] == EXIF[..5]
        })?;
        Some(range.start + EXIF.len()..range.end)
    }

    /// Returns the Exif data, starting at its TIFF header.
    #[must_use]
    pub fn exif(&self) -> Option<&[u8]> {
        self.exif_range().map(|range| &self.bytes[range])
    }

    /// Returns the orientation as an Exif value, from 1 (upright) to 8. SPIFF's overrides Exif's.
    #[must_use]
    pub fn orientation(&self) -> Option<u8> {
        self.spiff_orientation().or_else(|| self.exif_orientation())
    }

    pub(crate) fn exif_orientation(&self) -> Option<u8> {
        let tiff = self.exif()?;
        Some(tiff[exif::orientation_offset(tiff)?]).filter(|value| (1..=8).contains(value))
    }

    /// Returns the XMP packet.
    #[must_use]
    pub fn xmp(&self) -> Option<&[u8]> {
        self.payloads(APP1).find_map(|payload| payload.strip_prefix(XMP))
    }

    /// Iterates over the comments, whose character set is unspecified.
    pub fn comments(&self) -> impl Iterator<Item = &[u8]> {
        self.payloads(marker::COM)
    }

    /// Iterates over the chunks of the ICC profile in order, if all are present.
    #[must_use]
    #[inline(never)]
    pub fn icc_chunks(&self) -> Option<impl Iterator<Item = &[u8]> + Clone> {
        let payload = |(marker, range): &(u8, Range<usize>)| {
            if *marker == icc::MARKER { &self.bytes[range.clone()] } else { &[] }
        };
        let order = icc::chunk_order(self.segments.iter().map(payload))?.into_iter();
        Some(order.map(move |index| &payload(&self.segments[index as usize])[icc::HEADER_BYTES..]))
    }

    /// Assembles the ICC profile from its segments, if all are present.
    pub fn icc_profile(&self) -> Result<Option<Vec<u8>>> {
        let Some(chunks) = self.icc_chunks() else { return Ok(None) };
        let mut profile = Vec::new();
        Budget::new(Limits::NONE).reserve(&mut profile, chunks.clone().map(<[u8]>::len).sum())?;
        chunks.for_each(|chunk| profile.extend_from_slice(chunk));
        Ok(Some(profile))
    }

    /// Whether there are ICC segments that do not make a profile.
    pub(crate) fn has_broken_icc(&self) -> bool {
        self.payloads(icc::MARKER).any(|payload| payload.starts_with(icc::SIGNATURE))
            && self.icc_chunks().is_none()
    }

    /// Removes every segment.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.segments.clear();
        self.indirect.clear();
    }

    /// Keeps only the segments for which `keep(index, segment)` is true.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(usize, Segment) -> bool) {
        let mut indices = 0..;
        self.segments.retain(|(marker, range)| {
            let segment = Segment { marker: *marker, payload: &self.bytes[range.clone()] };
            keep(indices.next().unwrap_or(0), segment)
        });
    }

    /// Adds a segment read from a stream, subject to the metadata limit.
    pub(crate) fn add_read_segment(
        &mut self,
        marker: u8,
        payload: &[u8],
        limits: Limits,
    ) -> Result<()> {
        limits.check(Limit::Metadata, (self.size() + payload.len()) as u64)?;
        self.add_segment(marker, payload)
    }

    /// Adds a segment with this [marker](Segment::marker) after the others.
    pub fn add_segment(&mut self, marker: u8, payload: &[u8]) -> Result<()> {
        if !marker::is_metadata(marker) {
            return Err(Cause::Argument("a metadata marker must be from E0 to EF, or FE").into());
        }
        self.add_parts(marker, &[], payload)
    }

    /// Adds a comment.
    pub fn add_comment(&mut self, text: &[u8]) -> Result<()> {
        self.add_parts(marker::COM, &[], text)
    }

    pub(crate) fn add_parts(&mut self, marker: u8, header: &[u8], data: &[u8]) -> Result<()> {
        if header.len() + data.len() > Output::MAX_PAYLOAD {
            let text = "a marker segment holds at most 65533 bytes, its signature included";
            return Err(Cause::Argument(text).into());
        }
        let start = self.bytes.len();
        self.budget.extend(&mut self.bytes, header)?;
        self.budget.extend(&mut self.bytes, data)?;
        self.budget.push(&mut self.segments, (marker, start..self.bytes.len()))
    }

    /// Runs `add`, and if that works removes the earlier segments that have this marker and signature.
    pub(crate) fn replace(
        &mut self,
        marker: u8,
        signature: &[u8],
        add: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (count, end) = (self.segments.len(), self.bytes.len());
        add(self).inspect_err(|_| self.segments.truncate(count))?;
        let is_old = |range: &Range<usize>| {
            range.start < end && self.bytes[range.clone()].starts_with(signature)
        };
        self.segments.retain(|(code, range)| *code != marker || !is_old(range));
        Ok(())
    }

    /// Sets the JFIF segment, which an encoder writes for grey and YCbCr streams.
    pub fn set_jfif(&mut self, jfif: Jfif) -> Result<()> {
        let payload = jfif.payload();
        self.replace(Jfif::MARKER, b"JFIF\0", |this| this.add_parts(Jfif::MARKER, &[], &payload))
    }

    /// Sets the Exif data, which starts with its TIFF header.
    pub fn set_exif(&mut self, tiff: &[u8]) -> Result<()> {
        let tiff = tiff.strip_prefix(EXIF).unwrap_or(tiff);
        self.replace(APP1, &EXIF[..5], |this| this.add_parts(APP1, EXIF, tiff))?;
        // Exif must be the first segment, or the first after JFIF.
        let first = self.segments.iter().take_while(|(marker, _)| *marker == marker::APP0).count();
        self.segments[first..].rotate_right(1);
        Ok(())
    }

    /// Sets the orientation, from 1 to 8, in SPIFF and in Exif. Creates Exif data if there is neither.
    ///
    /// Also fails if the Exif data lacks the tag, since adding one would shift its offsets.
    pub fn set_orientation(&mut self, orientation: u8) -> Result<()> {
        in_range("the orientation", orientation, 1, 8)?;
        if self.spiff().is_some() {
            self.set_spiff_orientation(orientation)?;
            if self.exif_orientation().is_none() {
                return Ok(());
            }
        }
        self.set_exif_orientation(orientation)
    }

    pub(crate) fn set_exif_orientation(&mut self, orientation: u8) -> Result<()> {
        if self.exif().is_none() {
            self.set_exif(&exif::MINIMAL)?;
        }
        let tiff = self.exif_mut();
        let offset = exif::orientation_offset(tiff)
            .ok_or(Cause::Argument("the Exif data has no orientation tag to set"))?;
        tiff[offset] = orientation;
        Ok(())
    }

    /// Sets the XMP packet.
    pub fn set_xmp(&mut self, packet: &[u8]) -> Result<()> {
        self.replace(APP1, XMP, |this| this.add_parts(APP1, XMP, packet))
    }

    /// Sets the ICC profile, over as many segments as it takes. An empty one removes it.
    pub fn set_icc_profile(&mut self, profile: &[u8]) -> Result<()> {
        self.replace(icc::MARKER, icc::SIGNATURE, |this| {
            icc::icc_segments(profile)?
                .try_for_each(|(header, chunk)| this.add_parts(icc::MARKER, &header, chunk))
        })
    }

    /// Copies the segments for a transform of their stream.
    pub(crate) fn try_copy(&self) -> Result<Self> {
        let mut copy = Self { is_copy: true, ..Self::default() };
        copy.indirect = self.indirect.try_copy(&mut copy.budget)?;
        for Segment { marker, payload } in self.segments() {
            copy.add_segment(marker, payload)?;
        }
        Ok(copy)
    }

    fn exif_mut(&mut self) -> &mut [u8] {
        self.exif_range().map_or(&mut [], |range| &mut self.bytes[range])
    }

    /// Returns the bytes after `signature` in the first segment that has it, or an empty slice.
    fn after_signature(&mut self, marker: u8, signature: &[u8]) -> &mut [u8] {
        let mut ranges = self.segments.iter().filter(|(code, _)| *code == marker);
        let found = ranges.find(|(_, range)| self.bytes[range.clone()].starts_with(signature));
        found.map_or(&mut [], |(_, range)| &mut self.bytes[range.clone()][signature.len()..])
    }

    /// Resets the orientation in SPIFF and Exif, and its copy in XMP as an attribute or an element.
    #[doc(hidden)]
    pub fn mark_upright(&mut self) {
        const PROPERTY: &[u8] = b"tiff:Orientation";
        self.remove_spiff_entries(tag::ORIENTATION);
        let tiff = self.exif_mut();
        if let Some(offset) = exif::orientation_offset(tiff) {
            tiff[offset] = 1;
        }
        let packet = self.after_signature(APP1, XMP);
        let Some(start) = memchr::memmem::find(packet, PROPERTY) else { return };
        let mut value = packet[start + PROPERTY.len()..].iter_mut();
        if let Some(digit @ b'2'..=b'8') = value.find(|byte| !b"=\"'> \t\r\n".contains(byte)) {
            *digit = b'1';
        }
    }

    /// Swaps the horizontal and the vertical density in JFIF, SPIFF and Exif.
    #[doc(hidden)]
    pub fn transpose_density(&mut self) {
        if let Some(densities) = self.after_signature(Jfif::MARKER, b"JFIF\0").get_mut(3..7) {
            densities.rotate_left(2);
        }
        let header = self.after_signature(spiff::MARKER, Spiff::SIGNATURE);
        if let Some(resolutions) = header.get_mut(16..24) {
            resolutions.rotate_left(4);
        }
        exif::swap_resolutions(self.exif_mut());
    }

    /// Updates the width and the height in Exif, where present.
    #[doc(hidden)]
    pub fn set_exif_size(&mut self, size: [u32; 2]) {
        exif::set_size(self.exif_mut(), size);
    }
}

/// Infers a frame's colour space from JFIF, else Adobe's segment, else the component labels.
/// It applies to a frame without a SPIFF or NITF header.
#[must_use]
pub fn implied_color_space(
    frame: &Frame,
    has_jfif: bool,
    adobe_transform: Option<u8>,
) -> ColorSpace {
    let spells_rgb = frame.components.iter().map(|component| component.id).eq(*b"RGB");
    match (frame.components.len(), has_jfif, adobe_transform) {
        (1, ..) => ColorSpace::Gray,
        (3, false, Some(0)) => ColorSpace::Rgb,
        // Colour conversion is lossy, so a lossless stream is assumed to use none.
        (3, false, None) if spells_rgb || !frame.mode.is_dct() => ColorSpace::Rgb,
        (3, ..) => ColorSpace::YCbCr,
        // A fourth component in JPEG-LS is more often alpha than black.
        (4, _, None) if frame.mode == Mode::JpegLs || frame.mode.is_bare() => ColorSpace::Unknown,
        (4, _, None | Some(0)) => ColorSpace::Cmyk,
        (4, ..) => ColorSpace::Ycck,
        _ => ColorSpace::Unknown,
    }
}
