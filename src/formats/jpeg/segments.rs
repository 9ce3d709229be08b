//! Writing the application segments of a stream.

use crate::error::Result;
use crate::formats::IndirectWriter;
use crate::formats::spiff::write_spiff;
use crate::image::ColorSpace;
use crate::io::Output;
use crate::metadata::{Adobe, Jfif, Metadata, Segment, implied_color_space};
use crate::syntax::jpegls::Settings;
use crate::syntax::{Frame, Mode};

/// Writes the metadata segments, with a SPIFF, JFIF or Adobe segment that declares `color_space`.
pub fn write_metadata(
    metadata: &Metadata,
    frame: &Frame,
    color_space: ColorSpace,
    output: &mut Output,
    indirect: &mut IndirectWriter,
) -> Result<()> {
    write_spiff(metadata, frame, color_space, output, indirect)?;
    if frame.mode.is_bare() {
        return Ok(());
    }
    let nitf = metadata.segments().find(|segment| segment.is_nitf());
    nitf.map_or(Ok(()), |nitf| output.segment(nitf.marker, &[nitf.payload]))?;
    let jfif = metadata.payloads(Jfif::MARKER).rfind(|payload| Jfif::read(payload).is_some());
    // DICOM wants no extra segments in JPEG-LS, so a redundant JFIF or Adobe segment is omitted.
    // The same goes for a copy of an Exif file, which must start with its Exif segment.
    let is_exif = metadata.is_copy && metadata.exif().is_some() && metadata.adobe().is_none();
    let is_implied = (frame.mode == Mode::JpegLs || is_exif || nitf.is_some())
        && implied_color_space(frame, false, None) == color_space;
    match color_space {
        ColorSpace::Unknown => {}
        _ if color_space.is_spiff_only() => {}
        ColorSpace::Gray | ColorSpace::YCbCr if jfif.is_some() || !is_implied => {
            output.segment(Jfif::MARKER, &[jfif.unwrap_or(&Jfif::default().payload())])?;
        }
        _ if is_implied => {}
        _ => output.segment(Adobe::MARKER, &[&Adobe::describing(color_space).payload()])?,
    }
    let spiff = metadata.spiff_segments();
    for (index, segment @ Segment { marker, payload }) in metadata.segments().enumerate() {
        let describes_coding = match marker {
            Jfif::MARKER => Jfif::read(payload).is_some(),
            Adobe::MARKER => Adobe::read(payload).is_some(),
            Settings::TRANSFORM_MARKER => Settings::read_transform(payload).is_some(),
            _ => segment.is_nitf() || segment.is_nitf_directory(),
        };
        if !describes_coding && !spiff.contains(&index) {
            output.segment(marker, &[payload])?;
        }
    }
    Ok(())
}
