//! What each marker segment does to the decoder (T.81 E.2.1, E.2.2).

use super::{DecoderCore, Event, Extended, State, Stream};
use crate::error::{Cause, Result};
use crate::syntax::jpegls::Settings;
use crate::syntax::{Mode, Scan, marker, read_count};

impl DecoderCore {
    pub(super) fn apply_segment(&mut self, code: u8) -> Result<Option<Event>> {
        let (payload, stream) = (self.segments.payload(), &mut self.stream);
        let misplaced = |reason| Err(Cause::Misplaced { marker: code, reason }.into());
        let long_forms = stream.frame.as_ref().is_none_or(|frame| frame.mode == Mode::JpegLs);
        match code {
            marker::SOI if stream.has_started => {
                return misplaced("starts a stream inside another");
            }
            marker::SOI => {
                stream.has_started = true;
                self.tables.start_stream();
            }
            marker::EOI if stream.picture().is_some() && stream.scans == 0 => {
                return Err(Cause::NoPicture.into());
            }
            marker::EOI => {
                self.end_stream(self.stream.input_ended.then(|| self.truncation()));
                return Ok(None);
            }
            marker::SOS => {
                let Some(frame) = &stream.frame else {
                    return misplaced("starts a scan before any frame header");
                };
                let scan =
                    Scan { region: stream.next_region.take(), ..Scan::read(payload, frame)? };
                if scan.region.is_some() && frame.mode == Mode::JpegLs {
                    return misplaced("follows an SRS segment, which JPEG-LS does not have");
                }
                if stream.scans > 0 && !self.has_several_scans() {
                    return misplaced("starts a scan after the picture is complete");
                }
                let stream = &mut self.stream;
                (stream.scan, stream.scans, stream.state) =
                    (scan, stream.scans.saturating_add(1), State::ScanHeader);
                self.bind_jpeg_ls_scan()?;
                let is_first = self.is_at_first_scan();
                return Ok(if is_first {
                    self.report_first_scan()
                } else {
                    Some(Event::ScanHeader)
                });
            }
            marker::DNL => return Ok(Some(self.apply_height())),
            marker::LSE if long_forms => self.apply_lse()?,
            Settings::TRANSFORM_MARKER => self.apply_color_transform()?,
            marker::DQT => self.tables.read_quant(payload, |_, _, _| {})?,
            marker::DHT => self.tables.read_huffman(payload, |_, _, _| {})?,
            marker::DAC => self.tables.read_conditioning(payload, |_, _, _| {})?,
            marker::DRI => self.tables.restart_interval = read_count(code, payload, long_forms)?,
            marker::VER..=marker::DQS if self.extended != Extended::No => {
                self.apply_extension(code)?;
            }
            marker::DHP => self.define_hierarchy()?,
            marker::EXP => self.expect_expansion()?,
            _ if marker::is_frame(code) => self.define_frame(code)?,
            _ if marker::is_metadata(code) || marker::stands_alone(code) => {}
            _ => return misplaced("is reserved, and has no meaning here"),
        }
        Ok(Some(Event::Segment(code)))
    }
}

/// Checks, when its first scan is about to start, that a frame can be decoded.
pub(super) fn check_frame(stream: &Stream) -> Result<()> {
    let frame = stream.picture().ok_or(Cause::NoPicture)?;
    if frame.differential {
        return Err(Cause::Malformed("a differential frame has no frame before it").into());
    }
    if frame.width == 0 || frame.height == 0 {
        return Err(Cause::Malformed("the frame's size is zero").into());
    }
    Ok(())
}
