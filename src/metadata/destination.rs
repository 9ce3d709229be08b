//! What each output format can hold. This is where a part that has no place becomes a loss.

use super::description::Layout;
use super::exif::{Exif, ExifDirectory, ExifView};
use super::ifd::tag;
use super::parts::{is_extension_layer, parts_of, remove_segments};
use super::thumbnails::Slot;
use super::{AttachmentKind, Losses, Metadata, Signature, attachments, density, icc, spiff, xmp};
use crate::error::{Outcome, Part, Result};
use crate::image::ColorSpace;

/// A file format, as a place for metadata.
///
/// An [`Encoder`](crate::Encoder) fits metadata to its output by itself. Call [`fit`](Self::fit) before
/// writing another format, or to learn the losses of [`rewrap`](crate::rewrap).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Destination {
    /// One JPEG or JPEG-LS stream, with or without a SPIFF header.
    Jpeg,
    /// A stream with the tiles of T.84.
    TiledJpeg,
    /// A SPIFF file of compression type 0 to 4, which has no marker segments.
    BareSpiff,
    /// A TIFF file.
    Tiff,
    /// A PNG file.
    Png,
}

impl Destination {
    /// Whether the format has a place for a part.
    #[must_use]
    pub fn holds(self, part: Part) -> bool {
        use Destination::{BareSpiff, Jpeg, Png, Tiff, TiledJpeg};
        match part {
            Part::Orientation | Part::Density => true,
            Part::Exif | Part::MakerNote | Part::Xmp | Part::Icc | Part::Iptc | Part::Comments => {
                self != BareSpiff
            }
            Part::Thumbnail => matches!(self, Jpeg | TiledJpeg | Png),
            Part::Segment(_) | Part::Signature | Part::Nitf => matches!(self, Jpeg | TiledJpeg),
            Part::SpiffEntry(_) => matches!(self, Jpeg | TiledJpeg | BareSpiff),
            Part::GainMap | Part::Picture | Part::Video | Part::Trailer => self == Jpeg,
            Part::Georeferencing => self == Tiff,
            _ => false,
        }
    }

    /// Makes metadata true for a file of this format whose pixels are stored in `space`. Each part that
    /// will not be in the file becomes a [loss](Metadata::losses).
    ///
    /// # Errors
    /// Memory ran out, or an orientation must move to Exif data that is corrupt.
    pub fn fit(self, metadata: &mut Metadata, space: ColorSpace) -> Result<()> {
        if self == Self::Tiff
            && matches!(Layout::find(&metadata.segments), Some(Layout::Ome | Layout::Shape))
        {
            remove_segments(metadata, Some(Outcome::Falsified), &|part, _| {
                part == Some(Part::Comments)
            })?;
        }
        self.fit_parts(metadata, space)
    }

    /// Like [`Self::fit`], for a file that keeps the structure which its description states.
    #[inline(never)]
    pub(crate) fn fit_parts(self, metadata: &mut Metadata, space: ColorSpace) -> Result<()> {
        if !self.holds(Part::SpiffEntry(0)) {
            metadata.remove_spiff()?;
        }
        if metadata.icc_profile()?.is_some_and(|profile| !icc::suits(&profile, space)) {
            metadata.segments.note(Part::Icc, Outcome::OtherColorSpace)?;
            metadata.segments.remove(Signature::ICC);
        }
        if space != ColorSpace::Lab {
            metadata.segments.remove(Signature::FAX);
        }
        if metadata.attachments.owns_indexes {
            let is_new_image = !metadata.is_copy;
            remove_segments(metadata, Some(Outcome::Falsified), &|part, segment| {
                part == Some(Part::Signature) || is_new_image && is_extension_layer(segment)
            })?;
            // JPEG XT's layers refine the coefficients, which a copy keeps. Its checksum is of the coded bytes.
            remove_segments(metadata, None, &|_, segment| {
                is_extension_layer(segment) && segment.payload.get(12..16) == Some(b"LCHK")
            })?;
            self.fit_attachments(metadata)?;
        }
        self.place_density(metadata, space)?;

        let mut losses = Losses::default();
        self.list_losses(metadata, &mut losses)?;
        // Only grey and YCbCr streams have a JFIF segment.
        if !matches!(space, ColorSpace::Gray | ColorSpace::YCbCr)
            && parts_of(metadata).zip(metadata.segments()).any(|(part, segment)| {
                part == Some(Part::Thumbnail) && Signature::JFIF.matches(segment)
            })
        {
            losses.note(Part::Thumbnail, Outcome::NoPlace)?;
        }
        metadata.segments.losses.absorb(&losses)
    }

    fn fit_attachments(self, metadata: &mut Metadata) -> Result<()> {
        let has_indirect_data = metadata
            .spiff_entries()
            .any(|entry| entry.target().is_some() || entry.tag == spiff::tag::SCAN_INDEX);
        let Metadata { segments, attachments, .. } = metadata;
        if let Some(part) = attachments::update_indexes(segments, attachments)? {
            segments.note(part, Outcome::Missing)?;
        }
        // A video must end the file, as SPIFF's indirect data does.
        let has_place = |kind: AttachmentKind| {
            self.holds(kind.part()) && !(kind == AttachmentKind::Video && has_indirect_data)
        };
        attachments::remove(segments, attachments, Outcome::NoPlace, &|item| {
            !has_place(item.kind)
        })?;
        segments.losses.retain(|loss| {
            let is_edit = matches!(loss.outcome, Outcome::Recoded | Outcome::MayBeUntrue);
            self == Self::Jpeg
                || !(is_edit && Self::Jpeg.holds(loss.part) && !self.holds(loss.part))
        });
        let may_be_preview = |item: &attachments::Item| {
            // Some cameras overwrite the first byte of its SOI marker.
            item.kind != AttachmentKind::Video
                && !item.is_mask
                && item.mpf_entry.is_none()
                && memchr::memmem::find(&item.bytes, b"\xD8\xFF").is_some()
        };
        let view = segments.exif().and_then(ExifView::new);
        let note = view.and_then(|view| view.field(ExifDirectory::Photo, tag::MAKER_NOTE.0));
        // Some cameras put a preview after the image, and its offset in the maker note.
        if note.is_some() && attachments.items.iter().any(may_be_preview) {
            segments.note(Part::MakerNote, Outcome::MayBeUntrue)?;
        }
        Ok(())
    }

    /// Moves the density to Exif, if a stream has no other place for it.
    fn place_density(self, metadata: &mut Metadata, space: ColorSpace) -> Result<()> {
        let has_place = matches!(space, ColorSpace::Gray | ColorSpace::YCbCr)
            || !matches!(self, Self::Jpeg | Self::TiledJpeg)
            || metadata.spiff().is_some()
            || metadata.needs_spiff_for(space);
        let stated = metadata.density().filter(|_| !has_place && metadata.jfif().is_some());
        if let Some(stated) =
            stated.filter(|&stated| density::in_exif(&metadata.segments) != Some(stated))
            && !density::put_in_exif(&mut metadata.segments, stated)?
        {
            metadata.segments.note(Part::Density, Outcome::NoPlace)?;
        }
        Ok(())
    }

    fn list_losses(self, metadata: &Metadata, losses: &mut Losses) -> Result<()> {
        let copies_segments = self.holds(Part::Segment(0));
        for part in parts_of(metadata).flatten() {
            if !self.holds(part) || part == Part::Thumbnail && !copies_segments {
                losses.note(part, Outcome::NoPlace)?;
            }
        }
        if !metadata.georeferencing.is_empty() && !self.holds(Part::Georeferencing) {
            losses.note(Part::Georeferencing, Outcome::NoPlace)?;
        }
        if copies_segments || self == Self::BareSpiff {
            return Ok(());
        }
        if !self.holds(Part::Thumbnail) && Slot::Exif.is_used(metadata)? {
            losses.note(Part::Thumbnail, Outcome::NoPlace)?;
        }
        let is_corrupt =
            metadata.exif().is_some_and(|tiff| self == Self::Tiff && Exif::read(tiff).is_err());
        let unreadable = [
            (Part::Exif, is_corrupt || metadata.segments.repeats_exif()),
            (Part::Xmp, xmp::has_orphans(&metadata.segments)?),
            (Part::Icc, metadata.has_broken_icc()),
        ];
        unreadable
            .into_iter()
            .filter(|it| it.1)
            .try_for_each(|(part, _)| losses.note(part, Outcome::Unreadable))
    }
}
