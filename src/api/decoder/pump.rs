//! The loop between a [`Source`] and the core.

mod departures;

use super::Decoder;
use crate::api::{Notice, Source};
use crate::container::spiff::Trailer;
use crate::decoder::{DecoderCore, Event, RowTaker};
use crate::error::{Cause, ErrorKind, Fault, Result, Warning};
use crate::syntax::{Input, Supply, marker};

/// More scans than encoders write, unless they are told to.
const USUAL_SCANS: u32 = 32;
/// More pixels than this for each byte, and a stream is searched for too many scans before the first.
const SUSPECT_PIXELS: u64 = 64;

/// Lends a source's bytes to the core, and asks the source for more only when the core needs them.
#[derive(Debug, Default)]
pub struct Pump {
    offset: u64,
    /// The source holds bytes that it can show without reading.
    has_bytes: bool,
    is_hungry: bool,
    /// Bytes of the source that are to be passed over before the next step.
    skipped: u64,
    /// The stream was looked at for its format, so it is to hold a picture and not just tables.
    has_peeked: bool,
}

impl Pump {
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Notes that someone else has moved the source on by so many bytes, or away and back.
    pub fn has_moved(&mut self, count: u64) {
        (self.offset, self.has_bytes, self.is_hungry) = (self.offset + count, false, false);
    }

    /// Has the next step start at this offset, and returns false if that is behind.
    pub fn pass_on_to(&mut self, offset: u64) -> bool {
        offset.checked_sub(self.offset).map(|count| self.skipped = count).is_some()
    }

    fn pass_over(&mut self, source: &mut dyn Source) -> Result<()> {
        let mut count = self.skipped;
        if !source.seek(count.cast_signed())? {
            let shown = source.fill()?.len().min(usize::try_from(count).unwrap_or(usize::MAX));
            source.consume(shown);
            count = shown as u64;
        }
        self.has_moved(count);
        self.skipped = if count == 0 { 0 } else { self.skipped - count };
        Ok(())
    }

    /// Lends `work` the bytes that the source holds already.
    fn lend<T>(
        &mut self,
        source: &mut dyn Source,
        work: impl FnOnce(&mut Input) -> Result<T>,
    ) -> Result<T> {
        let bytes = if self.has_bytes { source.fill()? } else { &[] };
        let (offered, mut input) =
            (bytes.len(), Input { bytes, supply: Supply::Flowing, offset: self.offset });
        let result = work(&mut input);
        let left = input.bytes.len();
        (self.offset, self.has_bytes) = (input.offset, left > 0);
        source.consume(offered - left);
        result
    }

    /// The first byte that has not been consumed.
    pub fn peek(&mut self, source: &mut dyn Source) -> Result<Option<u8>> {
        self.has_peeked = true;
        let first = source.fill().map_err(|error| {
            if error.kind() == ErrorKind::WouldBlock { error } else { error.at(self.offset) }
        });
        first.map(|bytes| bytes.first().copied())
    }

    fn step(
        &mut self,
        core: &mut DecoderCore,
        source: &mut dyn Source,
        trailer: &mut Trailer,
    ) -> Result<Event> {
        if self.has_peeked {
            core.mend_framing();
        }
        while self.skipped > 0 {
            self.pass_over(source)?;
        }
        loop {
            let (bytes, supply) = match (self.has_bytes || self.is_hungry).then(|| source.fill()) {
                None => (&[][..], Supply::Flowing),
                Some(Ok(bytes)) => {
                    (bytes, if bytes.is_empty() { Supply::Ended } else { Supply::Flowing })
                }
                Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => {
                    (&[][..], Supply::Stalled)
                }
                Some(Err(error)) => return Err(error.at(self.offset)),
            };
            let (offered, mut input) = (bytes.len(), Input { bytes, supply, offset: self.offset });
            if trailer.wanted().is_some() && (offered > 0 || supply == Supply::Ended) {
                trailer.absorb(self.offset, bytes, core.limits());
            }
            let event = core.step(&mut input);
            let left = input.bytes.len();
            (self.offset, self.has_bytes, self.is_hungry) =
                (input.offset, left > 0, event == Ok(Event::NeedInput));
            source.consume(offered - left);
            match event? {
                Event::NeedInput if supply == Supply::Stalled => {
                    return Err(Cause::WouldBlock.into());
                }
                Event::NeedInput => {}
                event => return Ok(event),
            }
        }
    }
}

impl Decoder {
    /// Runs the core to its next event, and does what every caller wants done about that.
    pub(super) fn next_event(&mut self, source: &mut dyn Source) -> Result<Event> {
        self.job.failure.map_or(Ok(()), Err)?;
        let event = self.step_container(source).unwrap_or_else(|| self.step_stream(source));
        let handled = event.and_then(|event| self.handle(event, source).map(|()| event));
        self.remember(handled)
    }

    fn step_stream(&mut self, source: &mut dyn Source) -> Result<Event> {
        self.make_detour(source)?;
        self.leap();
        let event = self.job.pump.step(&mut self.core, source, &mut self.metadata.trailer);
        if event.is_err_and(|error| error.kind() == ErrorKind::Malformed)
            && !self.strict
            && self.core.salvage()
        {
            return self.job.pump.step(&mut self.core, source, &mut self.metadata.trailer);
        }
        event
    }

    /// Has threads deliver some of the next `count` rows, if they can, and returns how many.
    pub(super) fn read_rows_in_parallel(
        &mut self,
        source: &mut dyn Source,
        pixels: &mut [u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        self.leap();
        self.configure_container();
        if let Some(contained) = self.contained_mut() {
            let rows = contained.read_rows_in_parallel(source, (pixels, stride), count);
            return self.remember(rows);
        }
        if !self.core.can_share_rows(count)
            || (!self.core.keeps_whole() && self.core.rows_ready() > 0)
        {
            return Ok(0);
        }
        let rows = self
            .job
            .pump
            .lend(source, |input| self.core.write_rows_in_parallel(input, pixels, stride, count));
        self.remember(rows)
    }

    /// Has threads make the next rows and give them to `taker`, if they can, and returns how many.
    ///
    /// It is for the command line, whose writing then overlaps its decoding. Rows that the taker refuses are lost.
    #[doc(hidden)]
    pub fn pour_rows(&mut self, source: &mut dyn Source, taker: RowTaker) -> Result<usize> {
        let is_plain = self.job.pass.is_some_and(|pass| pass.is_running && !pass.widens);
        if !is_plain
            || self.job.failure.is_some()
            || self.contained().is_some()
            || self.core.rows_ready() > 0
        {
            return Ok(0);
        }
        let rows = self.job.pump.lend(source, |input| self.core.pour_rows(input, taker));
        self.remember(rows)
    }

    /// Refuses a stream at once if the bytes that the source holds have too many scans, or too costly ones.
    ///
    /// It looks only where that costs little beside decoding them: in few bytes for the picture's size,
    /// after more scans than are usual, or once after much work.
    fn preview_scans(&mut self, source: &mut dyn Source) -> Result<()> {
        let info = self.job.info.filter(|info| info.several_scans && info.tiff.is_none());
        let (Some(info), false) = (info, self.job.by_scans) else { return Ok(()) };
        let (core, pixels) = (&self.core, u64::from(info.width) * u64::from(info.height));
        let turns_costly = core.is_costly() && !std::mem::replace(&mut self.job.is_costly, true);
        self.job.pump.lend(source, |input| {
            let is_few = (input.bytes.len() as u64) < pixels / SUSPECT_PIXELS;
            if turns_costly || core.scans() == USUAL_SCANS || core.scans() == 1 && is_few {
                core.foresee_scans(input.bytes)?;
            }
            Ok(())
        })
    }

    /// Has threads decode the scans that the source holds, if they can.
    pub(super) fn decode_scans_ahead(&mut self, source: &mut dyn Source) -> Result<()> {
        let preview = if self.job.scans == 0 { self.preview_scans(source) } else { Ok(()) };
        self.remember(preview)?;
        if self.contained().is_some() || !self.core.can_share_scans() {
            return Ok(());
        }
        let result = self.job.pump.lend(source, |input| self.core.decode_scans_ahead(input.bytes));
        self.remember(result)
    }

    pub(super) fn remember<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|&error| {
            self.job.failure = (error.kind() != ErrorKind::WouldBlock).then_some(error);
        })
    }

    fn handle(&mut self, event: Event, source: &mut dyn Source) -> Result<()> {
        for text in [self.core.take_mended(), departures::departure(&self.core, event)]
            .into_iter()
            .flatten()
        {
            let fault = Fault::Other(text);
            if self.job.warnings.last().is_none_or(|last| last.fault != fault) {
                self.warn(Warning { fault, offset: self.core.marker_offset() }, source)?;
            }
        }
        match event {
            Event::Segment(code) if marker::is_metadata(code) => self.take_segment(code),
            Event::Segment(marker::SOI) => self.restore_default_tables(),
            Event::Marker(marker::DTT) => self.enter_tiles(),
            Event::Done if self.core.is_done() => self.read_trailer(source),
            Event::ScanHeader if self.core.scans() > 1 => self.preview_scans(source),
            Event::Warning(warning) => self.warn(warning, source),
            Event::Band | Event::ScanDone => {
                self.job.scans += u32::from(event == Event::ScanDone);
                let (done, total) = self.canvas().progress();
                self.notify(Notice::Progress { done: done as u64, total: total as u64 }, source)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn warn(&mut self, warning: Warning, source: &mut dyn Source) -> Result<()> {
        if self.strict {
            return self.remember(Err(warning.into()));
        }
        // All that goes wrong after the end of the input says the same thing again.
        if self.job.input_ended {
            return Ok(());
        }
        self.job.input_ended = warning.fault == Fault::EndOfInput && self.contained().is_none();
        self.job.warnings.try_push(warning).unwrap_or(());
        self.notify(Notice::Warning(warning), source)
    }

    pub(super) fn notify(&mut self, notice: Notice, source: &mut dyn Source) -> Result<()> {
        if source.notify(notice) { Ok(()) } else { self.remember(Err(Cause::Cancelled.into())) }
    }
}
