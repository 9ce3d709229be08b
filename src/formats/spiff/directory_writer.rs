//! Writing the SPIFF header and directory.

use super::IndirectWriter;
use crate::error::{Cause, Result, in_range};
use crate::features::Feature;
use crate::image::ColorSpace;
use crate::io::Output;
use crate::metadata::Metadata;
use crate::metadata::spiff::{LAST_ENTRY, MARKER, Spiff, SpiffItem, Thumbnail, tag};
use crate::syntax::{Frame, marker};

/// Writes the header and the directory straight after SOI, if there are any or the picture needs them.
pub fn write_spiff(
    metadata: &Metadata,
    frame: &Frame,
    color_space: ColorSpace,
    output: &mut Output,
    indirect: &mut IndirectWriter,
) -> Result<()> {
    indirect.start();
    let is_needed = frame.mode.is_bare() || color_space.is_spiff_only();
    let Some(header) = metadata.spiff().or(is_needed.then(Spiff::default)) else { return Ok(()) };
    Feature::SPIFF.require()?;
    if frame.height == 0 {
        return Err(Cause::Argument("a SPIFF file needs its height at the start").into());
    }
    let header = header.describing(frame, color_space);
    // A code that the application gave need not be registered.
    let named = if color_space == ColorSpace::Unknown { 2 } else { header.color_space };
    Spiff::check_coding(named, header.precision, header.compression)?;
    output.segment(MARKER, &[&header.payload()])?;
    write_directory(metadata, &header, output, indirect)
}

/// Writes the entries that a file with this header may have, and the one that ends them.
fn write_directory(
    metadata: &Metadata,
    header: &Spiff,
    output: &mut Output,
    indirect: &mut IndirectWriter,
) -> Result<()> {
    let (mut wants_scan_index, count) = (false, usize::from(header.components));
    for entry in metadata.spiff_entries().filter(|entry| header.allows_entry(entry.tag)) {
        let read = || SpiffItem::read(entry, 0, &metadata.indirect);
        if let (tag::THUMBNAIL, Ok(SpiffItem::Thumbnail(Thumbnail { precision, .. }))) =
            (entry.tag, read())
        {
            in_range("a thumbnail's precision", precision, 1, header.precision.into())?;
        }
        match (entry.tag, entry.target()) {
            (tag::TILE_INDEX, _) => {}
            (tag::SCAN_INDEX, _) => wants_scan_index = true,
            (tag::REGISTRATION, _) if !is_registration(entry.data, count) => {
                return Err(Cause::Argument(
                    "the registration must have an offset for each component",
                )
                .into());
            }
            (_, Some(_)) => indirect.write_indirect(entry.tag, &read()?.parts(), output)?,
            (_, None) => indirect.write_entry(entry, output)?,
        }
    }
    if indirect.has_tiles {
        indirect.write_index(tag::TILE_INDEX, output)?;
    }
    if wants_scan_index && !indirect.omits_scan_index {
        indirect.write_index(tag::SCAN_INDEX, output)?;
    }
    // Bare data has no SOI for the last entry to take in.
    output.write(&LAST_ENTRY)?;
    if header.markerless_mode().is_some() { Ok(()) } else { output.marker(marker::SOI) }
}

/// Whether the data has an offset for each of so many components, and then at most its padding.
fn is_registration(data: &[u8], components: usize) -> bool {
    data.len() <= components.next_multiple_of(4)
        && data.get(components..).is_some_and(|padding| padding.iter().all(|&byte| byte == 0))
}
