//! Writing the SPIFF header and directory.

use super::IndirectWriter;
use crate::error::{Cause, Result, in_range};
use crate::features::Feature;
use crate::image::ColorSpace;
use crate::io::Output;
use crate::metadata::Metadata;
use crate::metadata::spiff::{LAST_ENTRY, MARKER, Spiff, SpiffItem, Thumbnail, tag};
use crate::syntax::{Frame, marker};

/// Writes the header and directory straight after SOI, if `metadata` has them or the image needs them.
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
    // A colour space code that the application supplied need not be a registered one.
    let named = if color_space == ColorSpace::Unknown { 2 } else { header.color_space };
    Spiff::check_coding(named, header.precision, header.compression)?;
    output.segment(MARKER, &[&header.payload()])?;
    // Write the entries that this header allows, then the end-of-directory entry.
    let (mut wants_scan_index, count) = (false, usize::from(header.components));
    for entry in metadata.spiff_entries().filter(|entry| header.allows_entry(entry.tag)) {
        let read = || SpiffItem::read(entry, 0, &metadata.indirect);
        if entry.tag == tag::THUMBNAIL
            && let Ok(SpiffItem::Thumbnail(Thumbnail { precision, .. })) = read()
        {
            in_range("a thumbnail's precision", precision, 1, header.precision.into())?;
        }
        match (entry.tag, entry.target()) {
            (tag::TILE_INDEX, _) => {}
            (tag::SCAN_INDEX, _) => wants_scan_index = true,
            (tag::REGISTRATION, _) if !is_registration(entry.data, count) => {
                let text = "the registration must have an offset for each component";
                return Err(Cause::Argument(text).into());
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
    // The last entry's length normally covers the SOI after it, which markerless data lacks.
    output.write(&LAST_ENTRY)?;
    if header.markerless_mode().is_some() { Ok(()) } else { output.marker(marker::SOI) }
}

/// Returns whether `data` has one offset per component, followed by nothing but padding.
fn is_registration(data: &[u8], components: usize) -> bool {
    data.len() <= components.next_multiple_of(4)
        && data.get(components..).is_some_and(|padding| padding.iter().all(|&byte| byte == 0))
}
