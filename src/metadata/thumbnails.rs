//! The thumbnails and previews within the metadata.

use super::exif::{self, ExifView, maker_note};
use super::parts::remove_segments;
use super::spiff::{SpiffItem, Thumbnail, tag};
use super::{Metadata, Signature, photoshop};
use crate::error::{Outcome, Part, Result};
use crate::limits::fallible;

/// A place that holds a thumbnail as a file of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Spiff,
    Exif,
    Photoshop,
}

impl Slot {
    pub const ALL: [Self; 3] = [Self::Spiff, Self::Exif, Self::Photoshop];

    /// Whether it holds a thumbnail of any form.
    pub fn is_used(self, metadata: &Metadata) -> Result<bool> {
        Ok(match self {
            Self::Spiff => metadata.spiff_entries().any(|entry| entry.tag == tag::THUMBNAIL),
            Self::Exif => {
                metadata.exif().and_then(ExifView::new).is_some_and(|view| view.has_thumbnail())
            }
            Self::Photoshop => {
                photoshop::resources(&photoshop::read(&metadata.segments)?).any(|resource| {
                    matches!(resource.id, photoshop::THUMBNAIL | photoshop::OLD_THUMBNAIL)
                })
            }
        })
    }

    /// Returns the thumbnail as a file, unless there is none or a decoder cannot read its form.
    pub fn get(self, metadata: &Metadata) -> Result<Option<Vec<u8>>> {
        match self {
            Self::Spiff => {
                let entries = metadata.spiff_entries().zip(metadata.spiff_items());
                match { entries }.find(|(entry, _)| entry.tag == tag::THUMBNAIL) {
                    Some((_, Ok(SpiffItem::Thumbnail(thumbnail)))) => thumbnail.to_file().map(Some),
                    Some((_, Err(error))) => Err(error),
                    _ => Ok(None),
                }
            }
            Self::Exif => {
                let stream = metadata.exif().and_then(|tiff| ExifView::new(tiff)?.thumbnail());
                stream.map(fallible::to_vec).transpose()
            }
            Self::Photoshop => {
                let block = photoshop::read(&metadata.segments)?;
                let data = photoshop::find(&block, photoshop::THUMBNAIL);
                data.and_then(|data| data.get(photoshop::THUMBNAIL_HEADER..))
                    .map(fallible::to_vec)
                    .transpose()
            }
        }
    }

    /// Removes the thumbnail. Returns false if its place is corrupt, so that it stays.
    pub fn remove(self, metadata: &mut Metadata) -> Result<bool> {
        match self {
            Self::Spiff => {
                metadata.remove_spiff_entries(tag::THUMBNAIL);
                Ok(true)
            }
            Self::Exif => exif::edit(&mut metadata.segments, |exif| exif.set_thumbnail(None)),
            Self::Photoshop => photoshop::retain(&mut metadata.segments, &|id| {
                !matches!(id, photoshop::THUMBNAIL | photoshop::OLD_THUMBNAIL)
            }),
        }
    }

    /// Sets the thumbnail to a JPEG `file`, which `described` describes. Returns false if its place is gone,
    /// corrupt or full.
    pub fn set(self, metadata: &mut Metadata, file: &[u8], described: Thumbnail) -> Result<bool> {
        match self {
            Self::Spiff if metadata.spiff().is_some() => {
                self.remove(metadata)?;
                metadata.add_spiff_item(SpiffItem::Thumbnail(described)).map(|()| true)
            }
            Self::Exif if metadata.exif().is_some() => {
                let room = metadata.exif().map_or(0, <[u8]>::len).max(exif::ONE_SEGMENT);
                let mut fits = true;
                let is_done = exif::edit(&mut metadata.segments, |exif| {
                    exif.set_thumbnail(Some(file))?;
                    exif::set_thumbnail_size(exif, [described.width, described.height])?;
                    fits = exif.as_bytes().len() <= room;
                    if fits { Ok(()) } else { exif.set_thumbnail(None) }
                })?;
                Ok(is_done && fits)
            }
            Self::Photoshop => {
                let [width, height] = [described.width, described.height].map(u32::from);
                let (row, length) =
                    ((3 * width).next_multiple_of(4), u32::try_from(file.len()).unwrap_or(0));
                // The format is JPEG, with 24 bits in one plane.
                let header =
                    [1, width, height, row, row.saturating_mul(height), length, 24 << 16 | 1];
                let data = fallible::concat([header.map(u32::to_be_bytes).as_flattened(), file])?;
                self.remove(metadata)?;
                photoshop::set(&mut metadata.segments, photoshop::THUMBNAIL, Some(&data))
            }
            _ => Ok(false),
        }
    }
}

/// Whether the maker note, or another part of the Exif data, holds a preview besides the thumbnail.
pub fn has_maker_preview(metadata: &Metadata) -> bool {
    let view = metadata.exif().and_then(ExifView::new);
    view.is_some_and(|view| maker_note::find_preview(&view, 0).is_some())
}

/// Overwrites those previews with zeros, which keeps the maker note valid.
pub fn erase_maker_previews(metadata: &mut Metadata) -> Result<()> {
    exif::edit(&mut metadata.segments, |exif| {
        maker_note::erase_previews(exif);
        Ok(())
    })
    .map(drop)
}

/// Removes the thumbnails and previews that have segments of their own, or lie in the JFIF segment.
pub fn remove_preview_segments(metadata: &mut Metadata, outcome: Option<Outcome>) -> Result<()> {
    let jfif = metadata.jfif();
    remove_segments(metadata, outcome, &|part, _| part == Some(Part::Thumbnail))?;
    let is_gone = metadata.segments.first(Signature::JFIF).is_none();
    jfif.filter(|_| is_gone).map_or(Ok(()), |jfif| metadata.set_jfif(jfif))
}

/// Returns the first thumbnail as a file of its own.
pub fn first_thumbnail(metadata: &Metadata) -> Result<Option<Vec<u8>>> {
    Slot::ALL.into_iter().find_map(|slot| slot.get(metadata).transpose()).transpose()
}
