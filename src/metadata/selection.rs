//! Choosing which parts of a file to keep.

use super::attachments::{self, Item, is_index_property};
use super::exif::{self, Coordinates, ExifView};
use super::ifd::tag;
use super::parts::remove_segments;
use super::thumbnails::{self, Slot};
use super::xml::Change;
use super::{
    AttachmentKind, Density, DensityUnit, ExifDirectory, Jfif, Losses, Metadata, Parts, Segments,
    Signature, density, icc, orientation, photoshop, position, spiff, xmp,
};
use crate::error::{Cause, Loss, Outcome, Part, Result};
use crate::io::Output;
use crate::limits::{TryBox, fallible};

/// The parts of a file to remove. The default removes nothing.
///
/// ```
/// use panjpeg::{Metadata, Parts, Selection};
///
/// let mut metadata = Metadata::default();
/// metadata.add_comment(b"private")?;
/// metadata.set_orientation(6)?;
/// Selection::keeping(Parts::ORIENTATION | Parts::ICC).apply(&mut metadata)?;
/// assert_eq!((metadata.comments().count(), metadata.orientation()), (0, Some(6)));
/// # Ok::<(), panjpeg::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// Remove everything except the parts in `keep`.
    pub strip: bool,
    /// With `strip`, the parts that stay.
    pub keep: Parts,
    /// The parts to remove, even from within those that stay.
    pub drop: Parts,
}

impl Selection {
    /// Removes these parts.
    #[must_use]
    pub fn dropping(drop: Parts) -> Self {
        Self { drop, ..Self::default() }
    }

    /// Removes everything but these parts.
    #[must_use]
    pub fn keeping(keep: Parts) -> Self {
        Self { strip: true, keep, ..Self::default() }
    }

    /// Removes the parts from the metadata and from its attachments. Their bytes are not written anywhere.
    ///
    /// If a profile or an orientation goes unnamed and the image then looks different, that is a
    /// [loss](Metadata::losses).
    ///
    /// # Errors
    /// [`Parts::GPS`] is dropped, and a part that stays may hold a position that cannot be removed. The
    /// metadata must then not be written. Also fails if `keep` is given without `strip`, or memory ran out.
    pub fn apply(self, metadata: &mut Metadata) -> Result<()> {
        if self.keep != Parts::NONE && !self.strip {
            return Err(
                Cause::Argument("the parts to keep are a choice only when stripping").into()
            );
        }
        if self == Self::default() {
            return Ok(());
        }
        let known = position::known_position(metadata);
        self.apply_to_attachments(metadata, known)?;
        self.apply_to_image(metadata, None, known)
    }

    pub(crate) fn wants(self, parts: Parts) -> bool {
        !self.drop.contains(parts) && (!self.strip || self.keep.contains(parts))
    }

    /// Whether a part within another is to stay even if that goes.
    fn rescues(self, parts: Parts) -> bool {
        self.strip && self.wants(parts)
    }

    pub(crate) fn apply_to_attachments(
        self,
        metadata: &mut Metadata,
        known: Option<Coordinates>,
    ) -> Result<()> {
        if !self.wants(Parts::ATTACHMENTS) {
            metadata.attachments.items.clear();
            attachments::update_indexes(&mut metadata.segments, &mut metadata.attachments)?;
        }
        let Metadata { segments, attachments, .. } = &mut *metadata;
        let size = attachments.size();
        for item in attachments
            .items
            .iter_mut()
            .filter(|item| item.kind.is_jpeg() && self != Self::default())
        {
            self.apply_to_picture(item, known, &mut segments.losses)?;
        }
        if attachments.size() != size {
            attachments::note_further_index(segments)?;
        }
        if self.drop.contains(Parts::GPS) {
            position::remove_from_attachments(metadata, known)
        } else {
            Ok(())
        }
    }

    /// Edits an attached picture, and any gain map or other picture that follows it as its own.
    #[inline(never)]
    fn apply_to_picture(
        self,
        item: &mut Item,
        known: Option<Coordinates>,
        losses: &mut Losses,
    ) -> Result<()> {
        let (stream, trailer) = item.stream_and_trailer();
        let mut inner = TryBox::<Metadata>::allocated()?;
        inner.segments = Segments::of_stream(stream)?;
        let Metadata { segments, attachments: own, .. } = &mut *inner;
        attachments::split(segments, trailer, 0, own)?;
        for item in own.items.iter_mut().filter(|item| item.kind.is_jpeg()) {
            item.bytes = self.apply_to_stream(&item.bytes, item.kind, known, losses)?;
        }
        let mut stream = self.apply_to_stream(stream, item.kind, known, losses)?;
        if !own.items.is_empty() {
            *segments = Segments::of_stream(&stream)?;
            attachments::update_indexes(segments, own)?;
            let mut output = Output::unlimited();
            output.write(&segments.wrap(&stream)?)?;
            attachments::append(own, &mut output)?;
            stream = output.into_bytes();
        }
        item.bytes = stream;
        Ok(())
    }

    /// Returns an attached stream without the unwanted parts.
    #[inline(never)]
    fn apply_to_stream(
        self,
        stream: &[u8],
        kind: AttachmentKind,
        known: Option<Coordinates>,
        losses: &mut Losses,
    ) -> Result<Vec<u8>> {
        let mut inner = TryBox::<Metadata>::allocated()?;
        inner.segments = Segments::of_stream(stream)?;
        let (before, orientation) = (inner.segments.try_clone()?, inner.orientation());
        self.apply_to_image(&mut inner, Some(kind), known)?;
        // Making the file's image upright leaves such a picture as it is, so it needs its orientation.
        let needs_orientation =
            kind == AttachmentKind::Picture && !self.drop.contains(Parts::ORIENTATION);
        if let Some(old @ 2..) =
            orientation.filter(|_| needs_orientation && inner.orientation().is_none())
        {
            inner.set_orientation(old)?;
        }
        inner.segments.losses.retain(|loss| loss.outcome != Outcome::ChangesLook);
        losses.absorb(&inner.segments.losses)?;
        if inner.segments().eq(before.iter()) {
            fallible::to_vec(stream)
        } else {
            inner.segments.wrap(stream)
        }
    }

    /// Edits the metadata of the file's image, or of an attachment of the kind `attached`.
    #[inline(never)]
    pub(crate) fn apply_to_image(
        mut self,
        metadata: &mut Metadata,
        attached: Option<AttachmentKind>,
        known: Option<Coordinates>,
    ) -> Result<()> {
        if attached == Some(AttachmentKind::GainMap) {
            // Its profile gives the colour space in which the gain applies.
            self.keep |= Parts::ICC;
            self.drop.0 &= !Parts::ICC.0;
        }
        let (orientation, density) = (metadata.orientation(), metadata.density());
        let profile = metadata
            .icc_profile()?
            .filter(|_| !self.wants(Parts::ICC) && !self.drop.contains(Parts::ICC));
        metadata.segments.losses.retain(|&loss| self.cares_about(loss));
        if self.wants(Parts::ATTACHMENTS) && !self.wants(Parts::EXIF) && states_headroom(metadata) {
            metadata.segments.note(Part::MakerNote, Outcome::ChangesLook)?;
        }
        self.remove_containers(metadata, attached.is_some())?;
        if self.drop.contains(Parts::THUMBNAIL) {
            remove_thumbnails(metadata)?;
        }
        if self.drop.contains(Parts::GPS) {
            position::remove(metadata, known)?;
        }

        if self.drop.contains(Parts::ORIENTATION) {
            metadata.remove_spiff_entries(spiff::tag::ORIENTATION);
            orientation::update(&mut metadata.segments, None)?;
        } else if let Some(old @ 2..) =
            orientation.filter(|&old| metadata.orientation() != Some(old))
        {
            if self.rescues(Parts::ORIENTATION) {
                metadata.set_orientation(old)?;
            } else {
                metadata.segments.note(Part::Orientation, Outcome::ChangesLook)?;
            }
        }
        if self.drop.contains(Parts::DENSITY) {
            density::update(&mut metadata.segments, &|_| None)?;
            let square = Density::new(DensityUnit::None, 1, 1);
            metadata
                .spiff()
                .map_or(Ok(()), |header| metadata.set_spiff(header.with_density(square)))?;
        } else if let Some(old) =
            density.filter(|_| self.wants(Parts::DENSITY) && metadata.density().is_none())
        {
            let whole =
                old.rounded().map(|density| Jfif { unit: old.unit, density, ..Jfif::default() });
            whole.map_or(Ok(()), |jfif| metadata.set_jfif(jfif))?;
        }
        if profile.is_some_and(|profile| !icc::is_like_srgb(&profile)) {
            metadata.segments.note(Part::Icc, Outcome::ChangesLook)?;
        }
        Ok(())
    }

    /// Whether an earlier loss is still of a part that the user wants.
    pub(crate) fn cares_about(self, loss: Loss) -> bool {
        match loss.part {
            _ if loss.outcome == Outcome::ChangesLook => true,
            Part::Mask | Part::Channels | Part::Levels | Part::Pages | Part::SlideImage(_) => true,
            Part::GainMap | Part::Picture | Part::Video | Part::Trailer => {
                self.wants(Parts::ATTACHMENTS)
            }
            Part::Georeferencing => self.wants(Parts::GPS),
            Part::Thumbnail => {
                !self.drop.contains(Parts::THUMBNAIL)
                    && (self.wants(Parts::THUMBNAIL) || self.wants(Parts::EXIF))
            }
            Part::Exif | Part::MakerNote => self.wants(Parts::EXIF),
            Part::Xmp => self.wants(Parts::XMP),
            Part::Icc => self.wants(Parts::ICC),
            Part::Iptc => self.wants(Parts::IPTC),
            Part::Comments => self.wants(Parts::COMMENTS),
            _ => !self.strip,
        }
    }

    /// Removes the unwanted segments, and copies of their contents within those that stay.
    fn remove_containers(self, metadata: &mut Metadata, is_attached: bool) -> Result<()> {
        if !self.wants(Parts::EXIF) {
            let (gps, thumbnail) = (self.rescues(Parts::GPS), self.rescues(Parts::THUMBNAIL));
            let view = metadata.exif().and_then(ExifView::new).filter(|_| gps || thumbnail);
            let kept = view.map(|view| exif::keep_only(&view, gps, thumbnail)).transpose()?;
            let kept = kept.as_ref().filter(|kept| {
                kept.view().directory(ExifDirectory::Image).is_some_and(|it| !it.entries.is_empty())
            });
            metadata.set_exif(kept.map_or(&[], |kept| kept.as_bytes()))?;
        }
        if !self.wants(Parts::XMP) {
            self.reduce_xmp(&mut metadata.segments, is_attached)?;
        }
        let copies =
            [(Parts::XMP, tag::XMP), (Parts::ICC, tag::ICC_PROFILE), (Parts::IPTC, tag::IPTC)];
        exif::edit(&mut metadata.segments, |exif| {
            let mut unwanted = copies.into_iter().filter(|&(parts, _)| !self.wants(parts));
            unwanted.try_for_each(|(_, tag)| exif.remove(ExifDirectory::Image, tag.0).map(drop))
        })?;
        let is_readable = photoshop::retain(&mut metadata.segments, &|id| match id {
            photoshop::IPTC | photoshop::IPTC_DIGEST => self.wants(Parts::IPTC),
            photoshop::ICC => self.wants(Parts::ICC) && !self.strip,
            photoshop::XMP => self.wants(Parts::XMP) && !self.strip,
            _ => !self.strip && (self.wants(Parts::EXIF) || !photoshop::EXIF.contains(&id)),
        })?;
        let keeps_indexes = is_attached || self.wants(Parts::ATTACHMENTS);
        let had_jfif = metadata.jfif().is_some();
        remove_segments(metadata, None, &|part, segment| match part {
            Some(Part::Exif | Part::Xmp) => false,
            Some(Part::Iptc) => !is_readable && !self.wants(Parts::IPTC),
            Some(Part::Icc) => !self.wants(Parts::ICC),
            Some(Part::Comments) => !self.wants(Parts::COMMENTS),
            _ if Signature::MPF.matches(segment) || Signature::ISO_GAIN_MAP.matches(segment) => {
                !keeps_indexes
            }
            // These signal the colour space. For the file's own image the encoder does that.
            _ if Signature::FAX.matches(segment)
                || is_attached && Signature::ADOBE.matches(segment) =>
            {
                false
            }
            _ => self.strip,
        })?;
        if self.strip {
            metadata.indirect.clear();
            if !self.wants(Parts::GPS) {
                metadata.georeferencing.clear();
            }
            if is_attached && had_jfif {
                metadata.set_jfif(Jfif::default())?;
            }
        }
        Ok(())
    }

    /// Removes XMP, except for what the attachments need and any position that is to stay.
    fn reduce_xmp(self, segments: &mut Segments, is_attached: bool) -> Result<()> {
        let (index, gps) =
            (is_attached || self.wants(Parts::ATTACHMENTS), self.rescues(Parts::GPS));
        let packet = fallible::to_vec(
            segments.first(Signature::XMP).filter(|_| index || gps).unwrap_or_default(),
        )?;
        xmp::remove(segments);
        if packet.is_empty() {
            return Ok(());
        }
        xmp::write(segments, &packet)?;
        let mut keeps_some = false;
        xmp::edit(segments, &mut |xml| {
            xml.rewrite(&mut |node| {
                let is_kept = xmp::is_property(node)
                    && (index && is_index_property(node) || gps && xmp::is_position(node));
                keeps_some |= is_kept;
                Change::remove_if(xmp::is_property(node) && !is_kept)
            })
        })?;
        if !keeps_some {
            xmp::remove(segments);
        }
        Ok(())
    }
}

/// Whether the image has further pictures and Apple's maker note, which says how much a gain map brightens it.
fn states_headroom(metadata: &Metadata) -> bool {
    let view = metadata.exif().and_then(ExifView::new);
    let note =
        view.and_then(|view| view.value(view.field(ExifDirectory::Photo, tag::MAKER_NOTE.0)?));
    metadata.segments.first(Signature::MPF).is_some()
        && note.is_some_and(|it| it.starts_with(b"Apple iOS"))
}

fn remove_thumbnails(metadata: &mut Metadata) -> Result<()> {
    for slot in Slot::ALL {
        if slot.is_used(metadata)? && !slot.remove(metadata)? {
            return Err(Cause::Malformed(
                "the thumbnail lies in corrupt metadata, so it cannot be removed",
            )
            .into());
        }
    }
    thumbnails::erase_maker_previews(metadata)?;
    thumbnails::remove_preview_segments(metadata, None)?;
    xmp::edit(&mut metadata.segments, &mut |xml| {
        xml.rewrite(&mut |node| Change::remove_if(xmp::is_thumbnail(node)))
    })
    .map(drop)
}
