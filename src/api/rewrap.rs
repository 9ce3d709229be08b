//! Reusing a coded stream unchanged: with other metadata, or as a SPIFF thumbnail.

use super::Decoder;
use crate::error::{Cause, Fault, Result, Warning, in_range};
use crate::formats::{Finalizer, write_metadata};
use crate::io::Output;
use crate::limits::{Limits, fallible};
use crate::metadata::spiff::{MARKER, Spiff, SpiffItem, Thumbnail};
use crate::metadata::{Destination, Metadata, Segment};
use crate::syntax::jpegls::Settings;
use crate::syntax::{marker, marks};

/// Replaces a stream's metadata, and copies its tables and coded data unchanged (T.84 H.4.1).
///
/// ```
/// # let shape = panjpeg::Shape::new(8, 8, panjpeg::PixelFormat::Gray);
/// # let jfif = panjpeg::encode(&[9; 64], 8, shape, &Default::default())?;
/// let mut metadata = panjpeg::Metadata::read(&jfif)?;
/// metadata.make_spiff()?;
/// let spiff = panjpeg::rewrap(&jfif, &metadata)?;
/// metadata.remove_spiff()?;
/// assert_eq!(panjpeg::rewrap(&spiff, &metadata)?, jfif);
/// # Ok::<(), panjpeg::Error>(())
/// ```
///
/// # Errors
/// The header is invalid, the stream is truncated, or only SPIFF can signal its coding or colour space.
pub fn rewrap(stream: &[u8], metadata: &Metadata) -> Result<Vec<u8>> {
    rewrap_noting(stream, &mut metadata.try_copy()?)
}

/// Like [`rewrap`], and also returns the [losses](Metadata::losses) of the metadata in the new file.
///
/// # Errors
/// As for [`rewrap`].
pub fn rewrap_with_warnings(stream: &[u8], metadata: &Metadata) -> Result<(Vec<u8>, Vec<Warning>)> {
    let (mut kept, mut warnings) = (metadata.try_copy()?, Vec::new());
    let file = rewrap_noting(stream, &mut kept)?;
    kept.losses().try_for_each(|warning| fallible::push(&mut warnings, warning))?;
    Ok((file, warnings))
}

/// Rewraps a stream, and leaves `kept` as it was written.
#[inline(never)]
pub fn rewrap_noting(stream: &[u8], kept: &mut Metadata) -> Result<Vec<u8>> {
    let mut decoder = Decoder::new();
    let info = decoder.read_header(&mut { stream })?;
    let frame = decoder.stream_frame().filter(|_| stream.starts_with(&[0xFF]));
    let frame = frame.ok_or(Cause::Unsupported("wrapping this kind of file anew"))?;
    if kept.spiff().is_none() && (info.mode.is_bare() || kept.needs_spiff_for(info.color_space)) {
        let what = "leaving SPIFF with a coding or colours that only it can name";
        return Err(Cause::Unsupported(what).into());
    }
    let (mut output, mut finalizer) = (Output::unlimited(), Finalizer::default());
    output.marker(marker::SOI)?;
    finalizer.indirect.has_tiles =
        !info.mode.is_bare() && marks(stream).any(|mark| mark.code == marker::DTT);
    // The coded data may depend on NITF's default tables and minima.
    kept.copy_nitf_coding(decoder.metadata())?;
    let destination = if info.mode.is_bare() { Destination::BareSpiff } else { Destination::Jpeg };
    destination.fit(kept, info.color_space)?;
    write_metadata(kept, frame, info.color_space, &mut output, &mut finalizer.indirect)?;
    kept.segments.losses.absorb(&finalizer.indirect.losses)?;
    finalizer.start(kept, None)?;
    if info.mode.is_bare() {
        output.write(markerless_data(stream)?)?;
    } else {
        copy_coded(stream, kept.is_complete, &mut output)?;
    }
    finalizer.run(&mut output)?;
    Ok(output.into_bytes())
}

/// Returns the bytes between a SPIFF file's directory and its indirect data.
fn markerless_data(file: &[u8]) -> Result<&[u8]> {
    let mut metadata = Metadata::default();
    let start = metadata.read_within(file, Limits::NONE)?;
    Ok(metadata.markerless_data(file, start))
}

/// Copies everything after SOI through EOI, except NITF directories and the metadata before the first scan.
/// With `drops_late_segments` the metadata after it goes too.
fn copy_coded(stream: &[u8], drops_late_segments: bool, output: &mut Output) -> Result<()> {
    let (mut copied, mut has_scans) = (2, false);
    for mark in marks(stream) {
        let segment = Segment { marker: mark.code, payload: mark.payload };
        has_scans |= mark.code == marker::SOS;
        let names_transform =
            Settings::read_transform(mark.payload).is_some() && mark.code == MARKER;
        if marker::is_metadata(mark.code) && (!has_scans || drops_late_segments) && !names_transform
            || segment.is_nitf_directory()
        {
            output.write(&stream[copied..mark.offset])?;
            copied = mark.end;
        } else if mark.code == marker::EOI {
            return output.write(&stream[copied..mark.end]);
        }
    }
    Err(Cause::Fault(Fault::EndOfInput).into())
}

impl<'a> Thumbnail<'a> {
    /// Makes a thumbnail of the image in a SPIFF file, JPEG stream or JPEG-LS stream.
    ///
    /// # Errors
    /// Its header is invalid, or it has more than 65535 pixels a side.
    pub fn of_file(file: &'a [u8]) -> Result<Self> {
        let mut decoder = Decoder::new();
        let info = decoder.read_header(&mut { file })?;
        let frame = decoder.stream_frame().filter(|_| file.starts_with(&[0xFF]));
        let frame = frame.ok_or(Cause::Unsupported("a thumbnail of this kind of file"))?;
        let header =
            decoder.metadata().spiff().unwrap_or_default().describing(frame, info.color_space);
        let side = |pixels: u32| {
            in_range("a thumbnail's side", pixels, 1, 65535)
                .map(|side| side.try_into().unwrap_or(0))
        };
        let data = if info.mode.is_bare() {
            markerless_data(file)?
        } else {
            let start = Metadata::default().read_within(file, Limits::NONE)?;
            file.get(start..marks(file).last().map_or(0, |mark| mark.end)).unwrap_or_default()
        };
        let Spiff { color_space, precision, compression, .. } = header;
        let (width, height) = (side(info.width)?, side(info.height)?);
        let thumbnail = Self { width, height, color_space, precision, compression, data };
        SpiffItem::Thumbnail(thumbnail).check().map(|()| thumbnail)
    }
}
