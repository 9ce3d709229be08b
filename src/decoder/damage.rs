//! What faults mean for the picture.

use super::{DecoderCore, Event, State, Stream};
use crate::error::{Error, Fault, Warning};
use crate::process::Padding;
use crate::syntax::marker;

impl Stream {
    /// Out of line, or the compiler tests the number before the `Option`, and valgrind objects.
    #[inline(never)]
    pub(super) fn sound_rows(&self) -> usize {
        self.damage.map_or(usize::MAX, |(_, rows)| rows as usize)
    }
}

impl DecoderCore {
    /// For the scan that has just started.
    pub fn set_padding(&mut self, padding: Padding) {
        self.scan_reader.padding = padding;
    }

    /// Notes what a fault in this band means for the picture.
    pub(super) fn warn(&mut self, fault: Fault, offset: u64, band: usize) -> Event {
        let warning = Warning { fault, offset };
        self.stream.input_ended |= fault == Fault::EndOfInput;
        self.stream.doubts_height |=
            self.unread_marker() == Some(marker::DNL) && !self.stream.height_is_final;
        if let Fault::HeightRedefined { height } = fault {
            // This explains whatever seemed wrong with the end of the scan.
            let sound = self.stream.damage.map_or(height, |(_, rows)| rows.min(height));
            let given = self.frame().map_or(0, |frame| frame.height);
            self.stream.damage = Some((warning.into(), sound.min(given)));
        } else if fault.loses_pixels() {
            let is_cut = self.stream.input_ended && fault == Fault::DataEndsEarly;
            self.note_damage(if is_cut { self.truncation() } else { warning.into() }, band);
        }
        Event::Warning(warning)
    }

    pub(super) fn truncation(&self) -> Error {
        Warning { fault: Fault::EndOfInput, offset: self.stream.offset }.into()
    }

    fn note_damage(&mut self, error: Error, band: usize) {
        // Each frame of a hierarchy can change every row.
        let rows = self
            .frame()
            .filter(|_| self.stream.sequence.is_none())
            .map_or(0, |frame| u32::try_from(band * frame.band_height()).unwrap_or(frame.height));
        if self.stream.damage.is_none_or(|(_, sound)| rows < sound) {
            self.stream.damage = Some((error, rows));
        }
    }

    /// Ends the stream, and judges whether its scans make a whole picture.
    pub(super) fn end_stream(&mut self, cut_by: Option<Error>) {
        self.stream.state = State::Done;
        self.end_frame(cut_by);
        let warning = Warning { fault: Fault::MissingFrames, offset: self.stream.offset };
        if let (false, Some(sequence)) = (self.has_level(0), &mut self.stream.sequence) {
            sequence.shortfall = Some(cut_by.unwrap_or(warning.into()));
            self.stream.warnings.try_push(warning).unwrap_or(());
        }
    }

    /// Judges, once, whether the scans of the latest frame make a whole one.
    pub(super) fn end_frame(&mut self, cut_by: Option<Error>) {
        let has_ended = std::mem::replace(&mut self.stream.frame_has_ended, true);
        let (Some(frame), false) = (&self.stream.frame, has_ended) else { return };
        let missing = (0..=u8::MAX)
            .take(frame.components.len())
            .find(|&index| self.stream.scanned[usize::from(index / 64)] >> (index % 64) & 1 == 0);
        let is_complete = self.processes.of(frame).is_complete();
        match (cut_by, missing) {
            (Some(error), _) if missing.is_some() || !is_complete => self.note_damage(error, 0),
            (_, Some(component)) => {
                let warning = Warning {
                    fault: Fault::MissingComponent { component },
                    offset: self.stream.offset,
                };
                self.note_damage(warning.into(), 0);
                self.stream.warnings.try_push(warning).unwrap_or(());
            }
            _ => {}
        }
    }

    /// After an error between scans, ends the stream there, so that what was decoded can be had.
    ///
    /// Returns false, and changes nothing, if no scan is complete.
    pub fn salvage(&mut self) -> bool {
        let State::Failed(error) = self.stream.state else { return false };
        if self.stream.started_scans == 0 || !self.scan_reader.is_complete() {
            return false;
        }
        self.stream.scans = self.stream.started_scans;
        self.end_stream(Some(error));
        let fault = Fault::Other("what follows the last scan is malformed, and was left unread");
        self.stream
            .warnings
            .try_push(Warning { fault, offset: error.offset().unwrap_or(0) })
            .unwrap_or(());
        true
    }
}
