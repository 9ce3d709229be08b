//! What SPIFF's directory and NITF's segments mean for reading the rest of a file.

use super::Decoder;
use crate::api::Source;
use crate::container::{Nitf, Segment, nitf, spiff};
use crate::error::{Cause, ErrorKind, Fault, Result, Warning};
use crate::limits::{Budget, Limits};
use crate::syntax::marker;

/// How far the reading of a SPIFF directory and its indirect data has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    #[default]
    Entries,
    /// The indirect data is to be fetched ahead. If the source has left the picture, it stands here.
    Detour(Option<u64>),
    Picture,
    Trailer,
    /// Nothing is left to read or to report.
    Done,
}

/// The segment with the default tables of a NITF image, and how many of its blocks are still to come.
#[derive(Debug, Default)]
pub struct Defaults {
    payload: Vec<u8>,
    blocks: u32,
}

fn distance(from: u64, to: u64) -> i64 {
    to.wrapping_sub(from).cast_signed()
}

impl Decoder {
    /// Keeps the segment that the core has just read, and acts on it.
    pub(super) fn take_segment(&mut self, code: u8) -> Result<()> {
        let (limits, payload) = (self.limits(), self.core.payload());
        self.metadata.add_read_segment(code, payload, limits)?;
        let header = self.metadata.leading_spiff().filter(|_| self.job.stage == Stage::Entries);
        let header = header.filter(|_| code == spiff::MARKER && self.core.scans() == 0);
        self.handlers.call(Segment { marker: code, payload }, header.is_some())?;
        if let Some(nitf) = Nitf::read(payload).filter(|_| code == nitf::MARKER) {
            self.defaults.payload.clear();
            Budget::new(Limits::NONE).extend(&mut self.defaults.payload, payload)?;
            self.defaults.blocks = nitf.streams().max(1);
            return self.restore_default_tables();
        }
        let Some(header) = header else { return Ok(()) };
        if !self.metadata.has_just_ended_directory() {
            if header.bare_mode().is_some() {
                self.core.expect_bare_data();
            }
            return Ok(());
        }
        if header.compression > 6 && !payload.ends_with(&[0xFF, marker::SOI]) {
            return Err(Cause::Unsupported("a SPIFF compression type above 6").into());
        }
        self.metadata.expect_indirect(self.job.pump.offset())?;
        self.job.stage = Stage::Detour(None);
        header.bare_frame()?.map_or(Ok(()), |frame| self.core.start_bare_data(frame))
    }

    /// At the start of a block of a NITF image: no other tables carry over (T.86 B.1.1.9.1).
    pub(super) fn restore_default_tables(&mut self) -> Result<()> {
        let Some(left) = self.defaults.blocks.checked_sub(1) else { return Ok(()) };
        self.defaults.blocks = left;
        Nitf::tables(&self.defaults.payload)
            .try_for_each(|own| self.core.tables.read_huffman(own, |_, _, _| {}))
    }

    /// Fetches the indirect data before the picture, if the source can seek.
    pub(super) fn make_detour(&mut self, source: &mut dyn Source) -> Result<()> {
        let (limits, home) = (self.limits(), self.job.pump.offset());
        while let Stage::Detour(place) = self.job.stage {
            let trailer = &mut self.metadata.trailer;
            self.job.stage = match (place, trailer.wanted()) {
                (None, Some(wanted)) if source.seek(distance(home, wanted))? => {
                    Stage::Detour(Some(wanted))
                }
                (None, _) => Stage::Picture,
                (Some(place), Some(_)) => {
                    let bytes = source.fill()?;
                    let count = bytes.len();
                    trailer.absorb(place, bytes, limits);
                    source.consume(count);
                    Stage::Detour(Some(place + count as u64))
                }
                (Some(place), None) if source.seek(distance(place, home))? => {
                    self.job.pump.has_moved(0);
                    Stage::Picture
                }
                (Some(_), None) => {
                    return Err(std::io::Error::from(std::io::ErrorKind::NotSeekable).into());
                }
            };
        }
        Ok(())
    }

    /// After the picture: reads the indirect data.
    pub(super) fn read_trailer(&mut self, source: &mut dyn Source) -> Result<()> {
        let (limits, trailer) = (self.limits(), &mut self.metadata.trailer);
        if self.job.stage == Stage::Picture {
            // Only now is it known where a stream of markers ends.
            if trailer.is_used() && self.core.frame().is_some_and(|frame| !frame.mode.is_bare()) {
                trailer.restart(self.job.pump.offset());
            }
            self.job.stage = Stage::Trailer;
        }
        if self.job.stage != Stage::Trailer {
            return Ok(());
        }
        while trailer.wanted().is_some() {
            let bytes = source.fill()?;
            let count = bytes.len();
            trailer.absorb(self.job.pump.offset(), bytes, limits);
            source.consume(count);
            self.job.pump.has_moved(count as u64);
        }
        self.report_entries(source)
    }

    /// Reports the first entry that is unsound, once all the indirect data has been read.
    pub(super) fn report_entries(&mut self, source: &mut dyn Source) -> Result<()> {
        self.job.stage = Stage::Done;
        let Some(error) = self.metadata.spiff_entry_fault() else { return Ok(()) };
        let text = match error.cause() {
            Cause::Malformed(text) => text,
            _ if error.kind() == ErrorKind::Malformed => {
                "a SPIFF entry does not have the fields of its tag"
            }
            _ => return Err(error),
        };
        let offset = error.offset().unwrap_or(self.job.pump.offset());
        self.warn(Warning { fault: Fault::Other(text), offset }, source)
    }

    /// Passes over the restart intervals that no row of the pass needs, if an index says where they end.
    pub(super) fn leap(&mut self) {
        let row = self.core.output_row();
        if std::mem::replace(&mut self.job.leap_row, row) != row
            && let Some(number) = self.core.marker_to_leap_to()
            && let Some(offset) = self.metadata.restart_offset(number)
            && self.job.pump.pass_on_to(offset)
        {
            self.core.leap_to_marker(number);
        }
    }
}
