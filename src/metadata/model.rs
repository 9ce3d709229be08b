//! Everything in a file besides its pixels.

use std::borrow::Cow;

use super::attachments::{self, Attachment, Attachments};
use super::spiff::IndirectReader;
use super::xml::{Change, Xml};
use super::{
    Adobe, Density, Jfif, Segment, Segments, Signature, density, exif, icc, orientation, photoshop,
    xmp,
};
use crate::error::{Cause, ErrorKind, Limit, Outcome, Part, Result, Warning, in_range};
use crate::image::ColorSpace;
use crate::limits::{Limits, fallible};
use crate::syntax::{Frame, Mode, marker};

const CORRUPT_EXIF: Cause =
    Cause::Argument("the Exif data is corrupt or full, so no tag can be set in it");

/// The parts of a file other than its pixels: application segments and comments in stream order, the
/// [attachments](Self::attachments) after the image, and the [losses](Self::losses) of editing them.
///
/// Each method that adds something fails if an allocation fails.
#[derive(Clone, Debug, Default)]
pub struct Metadata {
    pub(crate) segments: Segments,
    /// The indirect data of SPIFF.
    pub(crate) indirect: IndirectReader,
    pub(crate) attachments: Attachments,
    /// The fields of `GeoTIFF` and GDAL, in the form of Exif data.
    pub(crate) georeferencing: Vec<u8>,
    /// Whether the segments were copied from a stream that is being transformed.
    pub(crate) is_copy: bool,
    /// Whether it includes the segments that follow the first scan of its file.
    pub(crate) is_complete: bool,
}

impl Metadata {
    /// Iterates over all segments.
    #[must_use]
    pub fn segments(
        &self,
    ) -> impl ExactSizeIterator<Item = Segment<'_>> + DoubleEndedIterator + Clone {
        self.segments.iter()
    }

    /// Returns the segment with this index.
    #[must_use]
    pub fn segment(&self, index: usize) -> Option<Segment<'_>> {
        (index < self.segments.entries.len()).then(|| self.segments.at(index))
    }

    pub(crate) fn payloads(&self, marker: u8) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
        self.segments().filter(move |found| found.marker == marker).map(|found| found.payload)
    }

    /// Iterates over what follows the image, once [that has been read](crate::Decoder::read_attachments).
    pub fn attachments(&self) -> impl ExactSizeIterator<Item = Attachment<'_>> {
        let items = self.attachments.items.iter();
        items.map(|item| Attachment { kind: item.kind, offset: item.offset, data: &item.bytes })
    }

    /// Iterates over the parts of the file that reading or editing has dropped or changed.
    ///
    /// An encoder reports these as its [warnings](crate::Encoder::warnings), along with its own.
    pub fn losses(&self) -> impl ExactSizeIterator<Item = Warning> {
        self.segments.losses.as_slice().iter().map(|&loss| loss.into())
    }

    /// Records that the source has a part which this metadata cannot hold.
    pub fn note_omitted(&mut self, part: Part) -> Result<()> {
        self.segments.note(part, Outcome::NoPlace)
    }

    /// Returns the last JFIF segment.
    pub fn jfif(&self) -> Option<Jfif> {
        Jfif::find(&self.segments)
    }

    /// Returns the last Adobe segment.
    pub fn adobe(&self) -> Option<Adobe> {
        self.payloads(Adobe::MARKER).rev().find_map(Adobe::read)
    }

    /// Returns a frame's colour space. SPIFF takes precedence, then NITF and colour fax, then the implied one.
    pub(crate) fn color_space(&self, frame: &Frame) -> ColorSpace {
        let named = self.spiff().and_then(|spiff| spiff.meaning(frame));
        let count = frame.components.len();
        named.or_else(|| self.nitf()?.meaning(frame)).unwrap_or_else(|| {
            let adobe_transform = self.adobe().map(|adobe| adobe.transform);
            let spells =
                |word: &[u8]| frame.components.iter().map(|component| &component.id).eq(word);
            match (count, adobe_transform) {
                (3, _) if self.is_color_fax() => ColorSpace::Lab,
                (4, None) if spells(b"RGBA") => ColorSpace::Unknown,
                // As in JPEG-LS, a fourth lossless component is more often alpha than black.
                (4, None) if frame.mode == Mode::Lossless && !spells(b"CMYK") => {
                    ColorSpace::Unknown
                }
                _ => implied_color_space(frame, self.jfif().is_some(), adobe_transform),
            }
        })
    }

    /// Whether a stream with this metadata needs a SPIFF header to name its colour space.
    pub(crate) fn needs_spiff_for(&self, space: ColorSpace) -> bool {
        space.is_spiff_only() && !(space == ColorSpace::Lab && self.is_color_fax())
    }

    fn is_color_fax(&self) -> bool {
        self.segments.first(Signature::FAX).is_some()
    }

    /// Returns the Exif data, starting at its TIFF header. Data in several segments is joined.
    #[must_use]
    pub fn exif(&self) -> Option<&[u8]> {
        self.segments.exif()
    }

    /// Returns the orientation as an Exif value, from 1 (upright) to 8: SPIFF's, or else Exif's, or else XMP's.
    #[must_use]
    pub fn orientation(&self) -> Option<u8> {
        self.spiff_orientation().or_else(|| orientation::read(&self.segments))
    }

    /// Returns the density: SPIFF's, or else that of JFIF, Exif, XMP or Photoshop, in this order.
    #[must_use]
    pub fn density(&self) -> Option<Density> {
        let stated = self.spiff().map(|header| header.exact_density()).filter(|it| it.is_stated());
        stated.or_else(|| density::read(&self.segments))
    }

    /// Returns the XMP packet of one segment. [`Self::whole_xmp`] adds any extension.
    #[must_use]
    pub fn xmp(&self) -> Option<&[u8]> {
        self.segments.first(Signature::XMP)
    }

    /// Returns the XMP packet, with the properties of extended XMP merged in.
    pub fn whole_xmp(&self) -> Result<Option<Cow<'_, [u8]>>> {
        xmp::whole(&self.segments)
    }

    /// Returns Photoshop's image resources, which hold the IPTC data, or nothing if there are none.
    pub fn photoshop_resources(&self) -> Result<Vec<u8>> {
        photoshop::read(&self.segments)
    }

    /// Iterates over the comments, whose character set is unspecified.
    pub fn comments(&self) -> impl Iterator<Item = &[u8]> {
        self.payloads(marker::COM)
    }

    /// Iterates over the chunks of the ICC profile in order, if all are present.
    #[must_use]
    #[inline(never)]
    pub fn icc_chunks(&self) -> Option<impl Iterator<Item = &[u8]> + Clone> {
        let payloads =
            self.segments().map(|it| if it.marker == icc::MARKER { it.payload } else { &[] });
        let order = icc::chunk_order(payloads)?.into_iter();
        Some(order.map(|index| &self.segments.at(index as usize).payload[icc::HEADER_BYTES..]))
    }

    /// Assembles the ICC profile from its segments, if all are present.
    #[inline(never)]
    pub fn icc_profile(&self) -> Result<Option<Vec<u8>>> {
        self.icc_chunks().map(fallible::concat).transpose()
    }

    /// Whether there are ICC segments that do not make a profile.
    pub(crate) fn has_broken_icc(&self) -> bool {
        self.segments.first(Signature::ICC).is_some() && self.icc_chunks().is_none()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.segments().len() + self.attachments().len() + self.losses().len() == 0
            && self.georeferencing.is_empty()
    }

    /// Removes everything.
    pub fn clear(&mut self) {
        self.segments.clear();
        self.indirect.clear();
        self.attachments.clear();
        self.georeferencing.clear();
        self.is_complete = false;
    }

    /// Adds a segment that a stream has at `offset`, subject to the metadata limit.
    pub(crate) fn add_read_segment(
        &mut self,
        segment: Segment,
        offset: u64,
        limits: Limits,
    ) -> Result<()> {
        limits.check(Limit::Metadata, (self.segments.size() + segment.payload.len()) as u64)?;
        self.attachments.owns_indexes = true;
        if Signature::MPF.matches(segment) {
            self.attachments.mpf_origin.get_or_insert(offset + 8);
        }
        self.add_segment(segment.marker, segment.payload)
    }

    /// Adds a segment with this [marker](Segment::marker) after the others. Also fails above 65533 bytes.
    pub fn add_segment(&mut self, marker: u8, payload: &[u8]) -> Result<()> {
        if !marker::is_metadata(marker) {
            return Err(Cause::Argument("a metadata marker must be from E0 to EF, or FE").into());
        }
        self.segments.add_segment(marker, payload)
    }

    /// Adds a comment. Also fails above 65533 bytes.
    pub fn add_comment(&mut self, text: &[u8]) -> Result<()> {
        self.segments.add(marker::COM, &[text])
    }

    /// Sets the JFIF segment, which an encoder writes for grey and YCbCr streams.
    pub fn set_jfif(&mut self, jfif: Jfif) -> Result<()> {
        self.segments.replace(Signature::JFIF, |this| this.add(Jfif::MARKER, &[&jfif.payload()]))
    }

    /// Sets the density in JFIF, and in every other place that states one.
    ///
    /// Where JFIF is too coarse for it, or is not written, Exif gets it too.
    pub fn set_density(&mut self, new: Density) -> Result<()> {
        if new.ratios.as_flattened().contains(&0) {
            return Err(Cause::Argument("a density must not be zero").into());
        }
        if self.jfif().is_none_or(|jfif| jfif.density.contains(&0)) {
            self.set_jfif(Jfif::default())?;
        }
        let is_done = density::set(&mut self.segments, new)?;
        if let Some(header) = self.spiff() {
            self.set_spiff(header.with_density(new))?;
        }
        if is_done { Ok(()) } else { self.segments.note(Part::Density, Outcome::MayBeUntrue) }
    }

    /// Sets the Exif data, which starts with its TIFF header, over as many segments as it takes.
    /// [`Exif`](crate::Exif) edits it. Empty data removes it.
    pub fn set_exif(&mut self, tiff: &[u8]) -> Result<()> {
        self.segments.set_exif(tiff)
    }

    /// Sets the orientation, from 1 to 8, in every place that states one, and in SPIFF or else in Exif.
    ///
    /// Also fails if the Exif data is corrupt.
    pub fn set_orientation(&mut self, value: u8) -> Result<()> {
        in_range("the orientation", value, 1, 8)?;
        if self.spiff().is_some() {
            self.set_spiff_orientation(value)?;
        } else {
            self.set_exif_orientation(value)?;
        }
        self.segments.losses.retain(|loss| loss.part != Part::Orientation);
        let is_done = orientation::update(&mut self.segments, Some(value))?;
        if is_done { Ok(()) } else { self.segments.note(Part::Orientation, Outcome::MayBeUntrue) }
    }

    pub(crate) fn set_exif_orientation(&mut self, value: u8) -> Result<()> {
        orientation::put_in_exif(&mut self.segments, value)?
            .then_some(())
            .ok_or(CORRUPT_EXIF.into())
    }

    /// Sets the XMP packet. One that is too long for a segment becomes extended XMP. [`Xmp`](crate::Xmp) edits it.
    ///
    /// The properties that list the attachments stay, unless the packet has its own.
    pub fn set_xmp(&mut self, packet: &[u8]) -> Result<()> {
        let old = self.xmp().filter(|_| self.attachments.owns_indexes);
        match old.map(|old| with_index_of(old, packet)) {
            Some(Ok(Some(merged))) => xmp::write(&mut self.segments, &merged),
            Some(Err(error)) if error.kind() != ErrorKind::Malformed => Err(error),
            _ => xmp::write(&mut self.segments, packet),
        }?;
        if self.segments.first(Signature::EXTENDED_XMP).is_none() {
            self.segments.move_to_end(Signature::XMP);
        }
        Ok(())
    }

    /// Sets Photoshop's image resources. Empty data removes them.
    pub fn set_photoshop_resources(&mut self, resources: &[u8]) -> Result<()> {
        photoshop::write(&mut self.segments, resources)
    }

    /// Sets the IPTC data, as a resource of Photoshop.
    pub fn set_iptc(&mut self, records: &[u8]) -> Result<()> {
        photoshop::set(&mut self.segments, photoshop::IPTC, Some(records)).map(drop)
    }

    /// Sets the ICC profile, over as many segments as it takes. An empty one removes it.
    pub fn set_icc_profile(&mut self, profile: &[u8]) -> Result<()> {
        self.segments.losses.retain(|loss| loss.part != Part::Icc || profile.is_empty());
        self.segments.replace(Signature::ICC, |this| {
            icc::icc_segments(profile)?
                .try_for_each(|(header, chunk)| this.add(icc::MARKER, &[&header, chunk]))
        })?;
        self.segments.move_to_end(Signature::ICC);
        Ok(())
    }

    /// Clones it, or fails if out of memory.
    pub(crate) fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            segments: self.segments.try_clone()?,
            indirect: self.indirect.try_copy()?,
            attachments: self.attachments.try_clone()?,
            georeferencing: fallible::to_vec(&self.georeferencing)?,
            ..*self
        })
    }

    /// Copies it for a transform of its stream.
    pub(crate) fn try_copy(&self) -> Result<Self> {
        self.try_clone().map(|copy| Self { is_copy: true, ..copy })
    }

    /// Overwrites `PixelXDimension` and `PixelYDimension` and nothing else, as libjpeg-turbo does.
    #[doc(hidden)]
    pub fn set_exif_size(&mut self, size: [u32; 2]) {
        exif::overwrite_size(
            self.segments.first_mut(Signature::EXIF).get_mut(1..).unwrap_or_default(),
            size,
        );
    }
}

/// Returns `packet` with the index properties of `old`, if only `old` has any.
#[inline(never)]
fn with_index_of(old: &[u8], packet: &[u8]) -> Result<Option<Vec<u8>>> {
    let has_index = |packet| {
        let is_index = &|node: &super::xml::Node| {
            xmp::is_property(node) && attachments::is_index_property(node)
        };
        Xml::parse(packet).map(|xml| xml.find(is_index).is_some())
    };
    if !has_index(old)? || has_index(packet)? {
        return Ok(None);
    }
    let index = Xml::parse(old)?.rewrite(&mut |node| {
        Change::remove_if(xmp::is_property(node) && !attachments::is_index_property(node))
    })?;
    xmp::merge(packet, index.as_deref().unwrap_or(old)).map(Some)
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
