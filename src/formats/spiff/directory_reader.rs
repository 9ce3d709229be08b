//! Reading a SPIFF directory and its indirect data around the picture (T.84 F.1.1.3).

use crate::decoder::DecoderCore;
use crate::error::{Cause, ErrorKind, Fault, Result, Warning};
use crate::features::Feature;
use crate::formats::DecodeJob;
use crate::formats::source_reader::SourceReader;
use crate::io::Source;
use crate::limits::Limits;
use crate::metadata::Metadata;
use crate::metadata::spiff::{IndirectReader, MARKER, Spiff};
use crate::syntax::marker;

/// How far the directory and its indirect data have been read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DirectoryReader {
    #[default]
    Entries,
    /// The indirect data is fetched before the picture. Once the source has left the picture, this is its offset.
    FetchIndirect(Option<u64>),
    Picture,
    /// The indirect data is read after the picture.
    AfterPicture,
    Done,
}

fn distance(from: u64, to: u64) -> i64 {
    to.wrapping_sub(from).cast_signed()
}

impl DirectoryReader {
    /// The header of the file, if the segment just added to `metadata` belongs to its directory.
    pub fn header_of(self, marker: u8, core: &DecoderCore, metadata: &Metadata) -> Option<Spiff> {
        let is_entry = self == Self::Entries && marker == MARKER && core.state().scans() == 0;
        metadata.leading_spiff().filter(|_| is_entry)
    }

    /// Acts on that segment, which ends at `offset`.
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

    /// Fetches the indirect data before the picture if the source can seek, and returns to offset `home`.
    ///
    /// Returns whether the source has moved.
    pub fn fetch_indirect(
        &mut self,
        home: u64,
        source: &mut dyn Source,
        job: &mut DecodeJob,
    ) -> Result<bool> {
        let indirect = &mut job.metadata.indirect;
        while let (Self::FetchIndirect(position), true) = (*self, Feature::SPIFF.is_built) {
            *self = match (position, indirect.wanted()) {
                (None, Some(wanted)) if source.seek(distance(home, wanted))? => {
                    Self::FetchIndirect(Some(wanted))
                }
                (None, _) => Self::Picture,
                (Some(position), Some(_)) => {
                    let count = absorb(indirect, position, source, job.context.limits)?;
                    Self::FetchIndirect(Some(position + count))
                }
                (Some(position), None) if source.seek(distance(position, home))? => {
                    *self = Self::Picture;
                    return Ok(true);
                }
                (Some(_), None) => {
                    return Err(std::io::Error::from(std::io::ErrorKind::NotSeekable).into());
                }
            };
        }
        Ok(false)
    }

    /// After the picture, reads the indirect data. Returns a warning about the first invalid entry, once.
    pub fn finish(
        &mut self,
        reader: &mut SourceReader,
        has_markers: bool,
        source: &mut dyn Source,
        job: &mut DecodeJob,
    ) -> Result<Option<Warning>> {
        let indirect = &mut job.metadata.indirect;
        if *self == Self::Picture {
            // Only now is it known where a stream with markers ends.
            if indirect.is_used() && has_markers {
                indirect.restart(reader.offset());
            }
            *self = Self::AfterPicture;
        }
        if *self != Self::AfterPicture || !Feature::SPIFF.is_built {
            return Ok(None);
        }
        while indirect.wanted().is_some() {
            reader.has_moved(absorb(indirect, reader.offset(), source, job.context.limits)?);
        }
        *self = Self::Done;
        entry_warning(&job.metadata, reader.offset())
    }
}

/// Passes the source's next bytes, which lie at `offset`, to `indirect`, and returns how many there were.
fn absorb(
    indirect: &mut IndirectReader,
    offset: u64,
    source: &mut dyn Source,
    limits: Limits,
) -> Result<u64> {
    let bytes = source.fill()?;
    let count = bytes.len();
    indirect.absorb(offset, bytes, limits);
    source.consume(count);
    Ok(count as u64)
}

/// A warning about the first invalid entry, at `offset` unless the entry names another.
pub fn entry_warning(metadata: &Metadata, offset: u64) -> Result<Option<Warning>> {
    let Some(error) = metadata.spiff_entry_fault() else { return Ok(None) };
    let text = match error.cause() {
        Cause::Malformed(text) => text,
        _ if error.kind() == ErrorKind::Malformed => {
            "a SPIFF entry does not have the fields of its tag"
        }
        _ => return Err(error),
    };
    Ok(Some(Warning { fault: Fault::Other(text), offset: error.offset().unwrap_or(offset) }))
}
