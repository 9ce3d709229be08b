//! Reading a SPIFF directory and its indirect data around the image (T.84 F.1.1.3).

use crate::decoder::DecoderCore;
use crate::error::{Cause, ErrorKind, Fault, Result, Warning};
use crate::features::Feature;
use crate::formats::DecodeJob;
use crate::formats::source_reader::SourceReader;
use crate::io::Source;
use crate::metadata::Metadata;
use crate::metadata::spiff::{MARKER, Spiff};
use crate::syntax::marker;

/// How far the directory and its indirect data have been read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DirectoryReader {
    #[default]
    Entries,
    /// The indirect data is fetched before the image. After seeking to it, this is the source's offset.
    FetchIndirect(Option<u64>),
    Image,
    /// The indirect data is read after the image.
    AfterImage,
    Done,
}

fn distance(from: u64, to: u64) -> i64 {
    to.wrapping_sub(from).cast_signed()
}

impl DirectoryReader {
    /// Returns the SPIFF header, if the segment just added to `metadata` is a directory entry.
    pub fn header_of(self, marker: u8, core: &DecoderCore, metadata: &Metadata) -> Option<Spiff> {
        let is_entry = self == Self::Entries && marker == MARKER && core.state().scans() == 0;
        metadata.leading_spiff().filter(|_| is_entry)
    }

    /// Acts on the directory entry just added to `metadata`, which ends at `offset`.
    pub fn take_entry(
        &mut self,
        header: &Spiff,
        offset: u64,
        core: &mut DecoderCore,
        metadata: &mut Metadata,
    ) -> Result<()> {
        Feature::SPIFF.require()?;
        if !metadata.has_just_ended_directory() {
            if header.markerless_mode().is_some() {
                core.parser_mut().expect_markerless_data();
            }
            return Ok(());
        }
        if header.compression > 6 && !core.parser().payload().ends_with(&[0xFF, marker::SOI]) {
            return Err(Cause::Unsupported("a SPIFF compression type above 6").into());
        }
        metadata.expect_indirect(offset)?;
        *self = Self::FetchIndirect(None);
        header.markerless_frame()?.map_or(Ok(()), |frame| core.start_markerless_data(frame))
    }

    /// Fetches the indirect data early if the source can seek, then seeks back to `home`. Returns true if so.
    pub fn fetch_indirect(
        &mut self,
        home: u64,
        source: &mut dyn Source,
        job: &mut DecodeJob,
    ) -> Result<bool> {
        while let (Self::FetchIndirect(position), true) = (*self, Feature::SPIFF.is_built) {
            *self = match (position, job.metadata.indirect.wanted()) {
                (None, Some(wanted)) if source.seek(distance(home, wanted))? => {
                    Self::FetchIndirect(Some(wanted))
                }
                (None, _) => Self::Image,
                (Some(position), Some(_)) => {
                    Self::FetchIndirect(Some(position + absorb(position, source, job)?))
                }
                (Some(position), None) if source.seek(distance(position, home))? => {
                    *self = Self::Image;
                    return Ok(true);
                }
                (Some(_), None) => {
                    return Err(std::io::Error::from(std::io::ErrorKind::NotSeekable).into());
                }
            };
        }
        Ok(false)
    }

    /// Reads the indirect data after the image. Returns a warning about the first invalid entry, once.
    pub fn finish(
        &mut self,
        reader: &mut SourceReader,
        has_markers: bool,
        source: &mut dyn Source,
        job: &mut DecodeJob,
    ) -> Result<Option<Warning>> {
        if *self == Self::Image {
            // The end of a stream with markers is not known until it has been decoded.
            if job.metadata.indirect.is_used() && has_markers {
                job.metadata.indirect.restart(reader.offset);
            }
            *self = Self::AfterImage;
        }
        if *self != Self::AfterImage || !Feature::SPIFF.is_built {
            return Ok(None);
        }
        while job.metadata.indirect.wanted().is_some() {
            reader.has_moved(absorb(reader.offset, source, job)?);
        }
        *self = Self::Done;
        entry_warning(&job.metadata, reader.offset)
    }
}

/// Feeds the source's next bytes, at `offset`, to the indirect data. Returns how many there were.
fn absorb(offset: u64, source: &mut dyn Source, job: &mut DecodeJob) -> Result<u64> {
    let bytes = source.fill()?;
    let count = bytes.len();
    job.metadata.indirect.absorb(offset, bytes, job.context.limits);
    source.consume(count);
    Ok(count as u64)
}

/// Returns a warning about the first invalid entry, at `offset` unless the error has an offset.
pub fn entry_warning(metadata: &Metadata, offset: u64) -> Result<Option<Warning>> {
    let Some(error) = metadata.spiff_items().find_map(Result::err) else { return Ok(None) };
    let text = match error.cause() {
        Cause::Malformed(text) => text,
        _ if error.kind() == ErrorKind::Malformed => {
            "a SPIFF entry does not have the fields of its tag"
        }
        _ => return Err(error),
    };
    Ok(Some(Warning { fault: Fault::Other(text), offset: error.offset().unwrap_or(offset) }))
}
