//! What a SPIFF file asks of the decoder: data without markers, and leaps through an index.

use super::{DecoderCore, State};
use crate::error::{Cause, Result};
use crate::syntax::{Frame, Mode};

impl DecoderCore {
    /// After a header that announces bare data: the entry that ends the directory takes in no SOI.
    pub fn expect_bare_data(&mut self) {
        self.segments.ends_before_bare_data = true;
    }

    /// After that entry: the rest of the input is the one scan of this frame.
    pub fn start_bare_data(&mut self, frame: Frame) -> Result<()> {
        if self.given_size != [0; 2] {
            return Err(Cause::Unsupported("giving the size of data without markers").into());
        }
        let stream = &mut self.stream;
        if stream.picture().is_some() {
            return Err(Cause::Malformed("a frame header stands in the SPIFF directory").into());
        }
        (stream.frame, stream.scans, stream.scanned) = (Some(frame), 1, [u64::MAX; 4]);
        (stream.state, self.tables.restart_interval) = (State::BareHeader, 0);
        Ok(())
    }

    /// The last restart marker, counted from 0, from which a streamed pass could go on without missing a row.
    #[must_use]
    pub fn marker_to_leap_to(&self) -> Option<usize> {
        let is_streaming = self.stream.state == State::Scan && !self.keeps_whole();
        self.frame().filter(|own| {
            is_streaming && own.mode != Mode::JpegLs && !self.lookahead.holds_bytes()
        })?;
        let layout = self.output_layout().filter(|own| own.rows.contains(&self.output_row()))?;
        // A filter may need the band above.
        let band = (self.output_row() / layout.band_height.max(1)).checked_sub(1)?;
        self.scan_reader.marker_before(band)
    }

    /// Goes on from that marker, with which the next input must start.
    pub fn leap_to_marker(&mut self, number: usize) {
        self.scan_reader.leap_to_marker(number);
    }
}
