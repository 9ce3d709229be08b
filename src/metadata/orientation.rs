//! The orientation of an image, which Exif and XMP may each state.

use super::exif::{self, ExifDirectory, ExifValue, ExifView};
use super::ifd::tag;
use super::xml::Change;
use super::{Segments, xmp};
use crate::error::Result;

pub fn in_exif(segments: &Segments) -> Option<u8> {
    ExifView::new(segments.exif()?)?.orientation()
}

fn in_xmp(segments: &Segments) -> Option<u8> {
    let value = xmp::value(segments, xmp::TIFF, "Orientation")?.parse().ok();
    value.filter(|value| (1..=8).contains(value))
}

pub fn read(segments: &Segments) -> Option<u8> {
    in_exif(segments).or_else(|| in_xmp(segments))
}

/// Sets the orientation in Exif, which is created if there is none. Returns false if Exif is corrupt.
pub fn put_in_exif(segments: &mut Segments, orientation: u8) -> Result<bool> {
    let value = ExifValue::Shorts(&[orientation.into()]);
    exif::edit(segments, |exif| exif.set(ExifDirectory::Image, tag::ORIENTATION.0, value))
}

/// Sets the orientation in each place that states one, or with `None` removes it. Returns false if a
/// place is corrupt.
pub fn update(segments: &mut Segments, orientation: Option<u8>) -> Result<bool> {
    let mut is_done = exif::edit(segments, |exif| {
        [ExifDirectory::Image, ExifDirectory::Thumbnail].into_iter().try_for_each(|directory| {
            let (tag, old) =
                (tag::ORIENTATION.0, exif.numbers(directory, tag::ORIENTATION.0).next());
            match orientation {
                _ if old.is_none() || old == orientation.map(u64::from) => Ok(()),
                Some(new) => exif.set(directory, tag, ExifValue::Shorts(&[new.into()])),
                None => exif.remove(directory, tag).map(drop),
            }
        })
    })?;
    if xmp::value(segments, xmp::TIFF, "Orientation").is_some() {
        is_done &= xmp::edit(segments, &mut |xml| {
            xml.rewrite(&mut |node| match orientation {
                _ if !node.is(xmp::TIFF, "Orientation") => Change::Keep,
                Some(new) => Change::to(new),
                None => Change::Remove,
            })
        })?;
    }
    Ok(is_done && !xmp::hides(segments, "tiff:Orientation"))
}
