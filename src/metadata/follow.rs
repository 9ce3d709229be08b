//! Making the numbers in the metadata follow an edit of the image.

use super::parts::{is_extension_layer, parts_of, remove_segments};
use super::{
    Density, Losses, Metadata, Registration, Signature, density, description, exif, geo,
    orientation, photoshop, spiff, xmp,
};
use crate::error::{Outcome, Part, Result};
use crate::image::ImageEdit;

/// Corrects every size, density, orientation and position. Thumbnails and attachments need a codec,
/// and are left to the caller.
#[inline(never)]
pub fn follow_edit(metadata: &mut Metadata, edit: &ImageEdit) -> Result<()> {
    if edit.resets_orientation {
        metadata.remove_spiff_entries(spiff::tag::ORIENTATION);
        if !orientation::update(&mut metadata.segments, Some(1))? {
            metadata.segments.note(Part::Orientation, Outcome::MayBeUntrue)?;
        }
    }
    if edit.is_identity() {
        return Ok(());
    }
    let mut losses = Losses::default();
    if !exif::edit(&mut metadata.segments, |exif| exif::follow_edit(exif, edit, &mut losses))? {
        losses.note(Part::Exif, Outcome::MayBeUntrue)?;
    }
    if !xmp::edit(&mut metadata.segments, &mut |xml| xmp::follow_edit(xml, edit, &mut losses))?
        || ["ImageWidth", "PixelXDimension", "Region"]
            .iter()
            .any(|name| xmp::hides(&metadata.segments, name))
    {
        losses.note(Part::Xmp, Outcome::MayBeUntrue)?;
    }
    follow_density(metadata, edit)?;
    geo::follow_edit(&mut metadata.georeferencing, edit, &mut losses)?;
    description::follow_edit(&mut metadata.segments, edit)?;
    remove_segments(metadata, Some(Outcome::Falsified), &|_, segment| is_extension_layer(segment))?;
    if edit.moves_pixels() {
        let block = photoshop::read(&metadata.segments)?;
        let is_placed = |id| {
            photoshop::PATHS.contains(&id) || photoshop::EXIF.contains(&id) || id == photoshop::XMP
        };
        if photoshop::resources(&block).any(|resource| is_placed(resource.id)) {
            losses.note(Part::Iptc, Outcome::MayBeUntrue)?;
        }
        if metadata.segments.repeats_exif() {
            losses.note(Part::Exif, Outcome::MayBeUntrue)?;
        }
        for (part, segment) in parts_of(metadata).zip(metadata.segments()) {
            if let Some(part @ Part::Segment(_)) =
                part.filter(|_| Registration::of_segment(segment).is_none())
            {
                losses.note(part, Outcome::MayBeUntrue)?;
            }
        }
    }
    metadata.segments.losses.absorb(&losses)
}

fn follow_density(metadata: &mut Metadata, edit: &ImageEdit) -> Result<()> {
    let follow = |old: Density| {
        if old.is_stated() {
            Density { ratios: edit.follow_ratios(old.ratios), ..old }
        } else {
            old
        }
    };
    density::update(&mut metadata.segments, &|old| Some(follow(old)))?;
    let Some(mut header) = metadata.spiff() else { return Ok(()) };
    if edit.size == edit.kept {
        // The numbers keep their form, with or without a fraction.
        [header.horizontal_resolution, header.vertical_resolution] =
            edit.turn.swap([header.horizontal_resolution, header.vertical_resolution]);
    } else {
        header = header.with_density(follow(header.exact_density()));
    }
    let stored = metadata.segments.first_mut(Signature(spiff::MARKER, spiff::Spiff::SIGNATURE));
    let payload = header.payload();
    stored
        .iter_mut()
        .zip(&payload[spiff::Spiff::SIGNATURE.len()..])
        .for_each(|(to, from)| *to = *from);
    Ok(())
}
