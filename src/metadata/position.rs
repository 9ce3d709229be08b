//! Removing every position on Earth from a file's parts, or failing where that cannot be ensured.

use std::fmt::Write;

use arrayvec::ArrayString;
use memchr::memmem;

use super::attachments::video;
use super::exif::{self, Coordinates, ExifView};
use super::ifd::tag;
use super::parts::{is_extension_layer, parts_of, remove_segments};
use super::thumbnails::{self, Slot};
use super::xml::{Change, Node, Xml};
use super::{AttachmentKind, ExifDirectory, Metadata, Segments, Signature, geo, photoshop, xmp};
use crate::error::{Cause, Outcome, Part, Result};
use crate::limits::fallible;
use crate::syntax::{marker, marks};

pub fn known_position(metadata: &Metadata) -> Option<Coordinates> {
    Coordinates::of(&ExifView::new(metadata.exif()?)?)
}

fn ensure(is_clean: bool, part: Part) -> Result<()> {
    if is_clean { Ok(()) } else { Err(Cause::MayHoldPosition(part).into()) }
}

/// Whether bytes hold Exif data with a position, as a picture within other data may.
fn has_exif_position(bytes: &[u8]) -> bool {
    /// More pictures than this are not searched, and count as a position.
    const MAX_PICTURES: usize = 64;
    const LATITUDE: u16 = 2;
    let signature = Signature::EXIF.1;
    // One byte of padding follows it.
    let views = memmem::find_iter(bytes, signature)
        .filter_map(|at| ExifView::new(bytes.get(at + signature.len() + 1..)?));
    views.enumerate().any(|(number, view)| {
        number == MAX_PICTURES || view.field(ExifDirectory::Gps, LATITUDE).is_some()
    })
}

/// Whether a thumbnail or preview has Exif or XMP data of its own.
fn has_own_metadata(bytes: &[u8]) -> bool {
    [Signature::EXIF.1, Signature::XMP.1].iter().any(|word| memmem::find(bytes, word).is_some())
}

/// Whether bytes hold a position as XMP or Exif names it, or the known one as Exif stores it or in decimal degrees.
pub fn mentions_position(bytes: &[u8], known: Option<Coordinates>) -> bool {
    let has = |needle: &[u8]| memmem::find(bytes, needle).is_some();
    let has_decimal = |degrees: f64| {
        let mut text = ArrayString::<32>::new();
        write!(text, "{degrees:.7}").is_ok() && has(&text.as_bytes()[..text.len() - 4])
    };
    has(b"GPSLatitude")
        || has_exif_position(bytes)
        || known.is_some_and(|known| {
            known.stored_forms().any(|form| has(&form))
                || known.degrees().into_iter().all(has_decimal)
        })
}

/// Turns a stream's Exif, XMP and Photoshop segments into comments of zeros.
pub fn blank_metadata(stream: &mut [u8]) {
    let mut start = 0;
    while let Some(mark) = marks(&stream[start..]).find(|mark| matches!(mark.code, 0xE1 | 0xED)) {
        let (offset, end) = (start + mark.offset, start + mark.end);
        stream[offset + 4..end].fill(0);
        stream[offset + 1] = marker::COM;
        start = end;
    }
}

/// Whether an XMP packet has a position, or cannot be read.
#[inline(never)]
fn may_hold_position(packet: &[u8], known: Option<Coordinates>) -> bool {
    mentions_position(packet, known)
        || Xml::parse(packet).map_or(true, |xml| {
            xml.find(&|node| xmp::is_position(node) || has_picture(node)).is_some()
        })
}

/// Whether an XMP node holds a picture in base64 that may have Exif data of its own.
fn has_picture(node: &Node) -> bool {
    // The encoding of "Exif", which follows SOI or the JFIF segment.
    let has_exif = node.value().get(..48).is_some_and(|start| start.contains("RXhpZg"));
    has_exif || xmp::is_thumbnail(node) || xmp::is_embedded_image(node) && node.is_in(xmp::ORIGINAL)
}

fn remove_from_exif(segments: &mut Segments, known: Option<Coordinates>) -> Result<()> {
    if segments.repeats_exif() {
        segments.note(Part::Segment(1), Outcome::MayHoldPosition)?;
        segments.set_exif(&fallible::to_vec(segments.exif().unwrap_or_default())?)?;
    }
    let mut had_xmp = false;
    let is_done = exif::edit(segments, |exif| {
        exif::remove_gps(exif, known)?;
        if exif
            .bytes(ExifDirectory::Image, tag::XMP.0)
            .is_some_and(|it| may_hold_position(it, known))
        {
            had_xmp = exif.remove(ExifDirectory::Image, tag::XMP.0)?;
        }
        let mut thumbnail = fallible::to_vec(exif.thumbnail().unwrap_or_default())?;
        blank_metadata(&mut thumbnail);
        if exif.thumbnail().is_some_and(|old| old != thumbnail) {
            exif.set_thumbnail(Some(&thumbnail))
        } else {
            Ok(())
        }
    })?;
    if had_xmp {
        segments.note(Part::Xmp, Outcome::MayHoldPosition)?;
    }
    ensure(is_done, Part::Exif)
}

fn remove_from_xmp(segments: &mut Segments) -> Result<()> {
    if xmp::has_orphans(segments)? {
        segments.note(Part::Xmp, Outcome::MayHoldPosition)?;
        let whole = fallible::to_vec(&xmp::whole(segments)?.unwrap_or_default())?;
        xmp::remove(segments);
        if !whole.is_empty() {
            xmp::write(segments, &whole)?;
        }
    }
    let mut had_image = false;
    let is_done = xmp::edit(segments, &mut |xml| {
        xml.rewrite(&mut |node| {
            let is_image = has_picture(node);
            had_image |= is_image;
            Change::remove_if(is_image || xmp::is_position(node))
        })
    })?;
    if had_image {
        segments.note(Part::Xmp, Outcome::MayHoldPosition)?;
    }
    ensure(is_done, Part::Xmp)
}

/// Removes the thumbnails and previews that have metadata of their own. Exif's thumbnail has lost that already.
fn remove_thumbnails(metadata: &mut Metadata) -> Result<()> {
    let is_photoshop_thumbnail = |id| matches!(id, photoshop::THUMBNAIL | photoshop::OLD_THUMBNAIL);
    let in_photoshop = photoshop::resources(&photoshop::read(&metadata.segments)?)
        .any(|resource| is_photoshop_thumbnail(resource.id) && has_own_metadata(resource.data));
    let in_spiff = Slot::Spiff.get(metadata)?.is_some_and(|file| has_own_metadata(&file));
    let in_maker_note =
        metadata.exif().is_some_and(has_own_metadata) && thumbnails::has_maker_preview(metadata);
    let in_segments = parts_of(metadata)
        .zip(metadata.segments())
        .any(|(part, segment)| part == Some(Part::Thumbnail) && has_own_metadata(segment.payload));
    for (slot, goes) in [(Slot::Photoshop, in_photoshop), (Slot::Spiff, in_spiff)] {
        ensure(!goes || slot.remove(metadata)?, Part::Thumbnail)?;
    }
    if in_maker_note {
        thumbnails::erase_maker_previews(metadata)?;
    }
    if in_segments {
        thumbnails::remove_preview_segments(metadata, None)?;
    }
    if in_photoshop || in_spiff || in_maker_note || in_segments {
        metadata.segments.note(Part::Thumbnail, Outcome::MayHoldPosition)?;
    }
    Ok(())
}

/// Removes the positions from the segments and the georeferencing.
#[inline(never)]
pub fn remove(metadata: &mut Metadata, known: Option<Coordinates>) -> Result<()> {
    let known = known_position(metadata).or(known);
    remove_from_exif(&mut metadata.segments, known)?;
    remove_from_xmp(&mut metadata.segments)?;
    let is_copy = |id| photoshop::EXIF.contains(&id) || id == photoshop::XMP;
    ensure(photoshop::retain(&mut metadata.segments, &|id| !is_copy(id))?, Part::Iptc)?;
    geo::remove_places(&mut metadata.georeferencing)?;
    remove_segments(metadata, Some(Outcome::MayHoldPosition), &|part, segment| {
        let is_harmless = is_extension_layer(segment) || Signature(0xEC, b"Ducky").matches(segment);
        matches!(part, Some(Part::Segment(_) | Part::Signature)) && !is_harmless
    })?;
    remove_thumbnails(metadata)?;
    for (part, segment) in parts_of(metadata).zip(metadata.segments()) {
        ensure(
            !mentions_position(segment.payload, known),
            part.unwrap_or(Part::Segment(segment.marker & 15)),
        )?;
    }
    ensure(!mentions_position(&metadata.georeferencing, known), Part::Georeferencing)
}

/// Removes the position from a video, and checks the other attachments, whose segments are already clean.
pub fn remove_from_attachments(metadata: &mut Metadata, known: Option<Coordinates>) -> Result<()> {
    for item in metadata.attachments.items.iter_mut().filter(|item| !item.is_mask) {
        let is_clean = match item.kind {
            AttachmentKind::Video => video::erase_position(&mut item.bytes),
            kind => kind.is_jpeg(),
        };
        ensure(is_clean && !mentions_position(&item.bytes, known), item.kind.part())?;
    }
    Ok(())
}
