//! The course of one scan: waiting for input, restart intervals, and recovery (T.81 E.2.3, E.2.4).

use std::ops::Range;

use super::{DecodeTarget, FrameDecoder, Meter};
use crate::entropy::{Staging, Stuffing};
use crate::error::{Cause, Fault, Result};
use crate::image::Plane;
use crate::limits::{Budget, Work};
use crate::syntax::{Input, MarkerSearch, ScanGrid, Supply, marker};

/// Bytes staged at a time: enough to make a rolled-back MCU rare, and few enough to stay in cache.
const CHUNK: usize = 16 << 10;

/// What a [`ScanReader`] has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScanEvent {
    NeedInput,
    /// A fault was passed over in this band.
    Fault(Fault, usize),
    /// One more band is decoded.
    Band,
    /// The scan's data has ended with this marker.
    End(u8),
}

/// How much is decoded from zeros where data is missing. The rest is concealed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Padding {
    /// The MCU in which it runs out.
    Mcu,
    /// The row of MCUs, as in libjpeg-turbo's lossless decoder.
    Row,
    /// Even a whole restart interval, as in its arithmetic decoder.
    Interval,
}

/// What to do about a marker that stands where a restart marker is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recovery {
    /// It is the right one, or so far off that its number is what was damaged.
    Accept,
    /// It is not a real marker, or one that is past: look further.
    Search,
    /// An interval or two went missing, or the scan is over: keep it for its turn.
    Keep,
}

impl Recovery {
    /// Guesses what went wrong from how far the marker is from restart marker number `due`.
    #[must_use]
    pub fn choose(marker: u8, due: u8) -> Self {
        match (marker, marker.wrapping_sub(due) % 8) {
            (..marker::SOF0, _) | (marker::RST0..=marker::RST7, 6 | 7) => Self::Search,
            (marker::RST0..=marker::RST7, 0 | 3..) => Self::Accept,
            _ => Self::Keep,
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum State {
    Decoding,
    /// Passing over what is left of a segment whose MCUs are done, and counting it.
    Draining(u64),
    /// This marker has ended a segment.
    Marker(u8),
    /// This marker was reported as the wrong one, and recovery is due.
    Mismatch(u8),
    Searching(MarkerSearch),
    /// An index has promised that the next restart marker comes at once.
    Landing(MarkerSearch),
}

/// Where a [`ScanReader`] stands, for others who decode in its stead.
#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    pub staging: &'a Staging,
    pub grid: ScanGrid,
    /// MCUs in a restart interval or `usize::MAX`, those that are left of this one, and the marker that ends it.
    pub interval: usize,
    pub left_in_interval: usize,
    pub next_restart: u8,
}

/// Feeds one scan to a [`FrameDecoder`], from input that arrives in any pieces.
#[derive(Debug)]
pub struct ScanReader {
    staging: Staging,
    state: State,
    grid: ScanGrid,
    meter: Meter,
    row: usize,
    column: usize,
    bands: usize,
    interval: usize,
    left_in_interval: usize,
    next_restart: u8,
    /// The interval's data ran out, so the rest of its MCUs are concealed.
    lost: bool,
    pub padding: Padding,
    /// Whether zeros are completing a row.
    is_padding: bool,
    /// Unread bytes to have before decoding is tried again. It doubles with each failure, so input
    /// that comes a byte at a time still takes linear time.
    wanted: usize,
    /// Whether bytes have come since the last try.
    fresh: bool,
    window: Window,
    audit: Audit,
}

/// Which restart intervals are passed over, where they serve as tiles.
#[derive(Clone, Debug, Default)]
struct Window {
    /// The columns and rows of MCUs that are wanted, unless all are.
    spans: Option<[Range<usize>; 2]>,
    /// Whether the present interval is outside them.
    is_passing: bool,
}

/// What is known about the soundness of a JPEG-LS scan.
///
/// Its decoder never falls back into step after a wrong bit, and may notice only many lines later. So
/// an interval counts as sound only if it ends exactly at its marker, or is cut off by the end of input.
#[derive(Clone, Copy, Debug, Default)]
struct Audit {
    /// The bands before the present interval, or before the first marker that was out of turn.
    sound_bands: usize,
    has_mismatch: bool,
    is_cut: bool,
    /// Whether the interval's last MCU is followed by anything but zeros.
    has_leftovers: bool,
}

impl Default for ScanReader {
    fn default() -> Self {
        Self::with(Staging::default(), Default::default(), 0)
    }
}

impl ScanReader {
    fn with(staging: Staging, (grid, meter): (ScanGrid, Meter), interval: u32) -> Self {
        let interval = if interval == 0 { usize::MAX } else { interval as usize };
        let (row, column, bands, left_in_interval, next_restart) = (0, 0, 0, interval, 0);
        let (state, lost, wanted, fresh) = (State::Decoding, false, 1, false);
        Self {
            staging,
            state,
            grid,
            meter,
            row,
            column,
            bands,
            interval,
            left_in_interval,
            next_restart,
            lost,
            padding: Padding::Mcu,
            is_padding: false,
            wanted,
            fresh,
            window: Window::default(),
            audit: Audit::default(),
        }
    }

    pub fn start(
        &mut self,
        mcus: (ScanGrid, Meter),
        restart_interval: u32,
        process: &mut dyn FrameDecoder,
    ) {
        *self = Self::with(std::mem::take(&mut self.staging), mcus, restart_interval);
        self.staging.stuffing = process.stuffing();
        self.staging.open();
        process.restart();
    }

    /// Has only the restart intervals decoded that touch these columns and rows of MCUs, or with `None` all.
    ///
    /// That takes intervals which divide a row.
    pub fn set_window(&mut self, window: Option<[Range<usize>; 2]>) {
        self.window.spans = window.filter(|_| self.grid.columns.is_multiple_of(self.interval));
    }

    #[must_use]
    pub fn has_window(&self) -> bool {
        self.window.spans.is_some()
    }

    fn is_at_unwanted_interval(&self) -> bool {
        self.window.spans.as_ref().is_some_and(|[columns, rows]| {
            let is_beside =
                self.column >= columns.end || self.column + self.interval <= columns.start;
            self.left_in_interval == self.interval && (is_beside || !rows.contains(&self.row))
        })
    }

    /// Bands of this scan that have been reported.
    #[must_use]
    pub fn bands(&self) -> usize {
        self.bands
    }

    /// How many bands are left, if any are and the scan has no more data for them.
    #[must_use]
    pub fn bands_without_data(&self) -> Option<usize> {
        let is_final = |code| !matches!(code, ..marker::SOF0 | marker::RST0..=marker::RST7);
        let is_used_up = self.staging.terminator().is_some_and(is_final)
            && (self.lost || self.staging.unread() == 0);
        (is_used_up && !self.is_complete())
            .then(|| (self.grid.rows - self.row) / self.grid.rows_per_band)
    }

    /// About where in the stream decoding stands. Stuffed bytes that are staged make it a little late.
    #[must_use]
    pub fn offset(&self, input: &Input) -> u64 {
        let marker = if self.staging.terminator().is_some() && !input.has_ended() { 2 } else { 0 };
        input.offset.saturating_sub(self.staging.unread() as u64 + marker)
    }

    /// Where the scan stands, if that is in sound data, at the start of a band that follows a reported one.
    #[must_use]
    pub fn between_bands(&self) -> Option<Place<'_>> {
        let Self { ref staging, grid, interval, left_in_interval, next_restart, .. } = *self;
        let is_between = self.column == 0 && self.row == self.bands * grid.rows_per_band;
        (is_between && matches!(self.state, State::Decoding) && !self.lost && !staging.is_cut())
            .then_some(Place { staging, grid, interval, left_in_interval, next_restart })
    }

    /// Goes on after bands that others have decoded, `bits` into the data that `input` starts with.
    pub fn resume_at_band(
        &mut self,
        bands: usize,
        (left_in_interval, next_restart): (usize, u8),
        bits: usize,
        input: &mut Input,
        budget: &mut Budget,
    ) -> Result<()> {
        (self.bands, self.row) = (bands, bands * self.grid.rows_per_band);
        (self.left_in_interval, self.next_restart, self.wanted, self.fresh) =
            (left_in_interval, next_restart, 0, true);
        self.staging.open();
        self.staging.position = bits;
        while self.staging.position > self.staging.len() * 8
            && self.staging.terminator().is_none()
            && !input.bytes.is_empty()
        {
            self.staging.fill(input, CHUNK, budget)?;
        }
        Ok(())
    }

    /// If the input stands at the data of a restart interval of JPEG-LS, each of whose MCUs is a band,
    /// and all before is reported: the MCUs in an interval, and the number of the marker that ends this one.
    #[must_use]
    pub fn between_intervals(&self) -> Option<(usize, u8)> {
        let ends_cleanly = || {
            matches!(self.state, State::Decoding)
                && (self.left_in_interval, self.lost, self.row) == (0, false, self.bands)
                && self.staging.terminator() == Some(marker::RST0 + self.next_restart)
                && self.staging.unread() == 0
                && self.staging.rest_is_zero()
        };
        if self.interval >= self.grid.rows - self.row || self.grid.rows_per_band > 1 {
            None
        } else if self.is_untouched() {
            Some((self.interval, 0))
        } else {
            ends_cleanly().then_some((self.interval, (self.next_restart + 1) % 8))
        }
    }

    /// Goes on after such intervals, which others have decoded up to this row. The input has passed their last marker.
    pub fn pass_intervals(&mut self, row: usize, marker: u8) {
        (self.row, self.bands) = (row, row.min(self.grid.rows - 1));
        (self.left_in_interval, self.next_restart) = (0, marker % 8);
        self.staging.open_closed(marker, false);
    }

    /// Goes on after a scan that others have decoded, and whose data the input has passed.
    pub fn skip_to_end(&mut self) {
        (self.row, self.bands) =
            (self.grid.rows, self.grid.rows.div_ceil(self.grid.rows_per_band) - 1);
    }

    /// Whether no byte of the scan's data has been taken.
    #[must_use]
    pub fn is_untouched(&self) -> bool {
        self.row == 0
            && self.column == 0
            && self.staging.padded().is_empty()
            && matches!(self.state, State::Decoding)
    }

    /// The last restart marker, counted from 0, that starts a band no later than this one, if it is well ahead.
    #[must_use]
    pub fn marker_before(&self, band: usize) -> Option<usize> {
        let per_band = self.grid.columns * self.grid.rows_per_band;
        let (first, last) =
            ((self.bands + 2) * per_band / self.interval + 1, band * per_band / self.interval);
        (first..=last)
            .rev()
            .find(|count| (count * self.interval).is_multiple_of(per_band))
            .map(|count| count - 1)
    }

    /// Passes over all the data before such a marker.
    pub fn leap_to_marker(&mut self, number: usize) {
        (self.row, self.column) = ((number + 1) * self.interval / self.grid.columns, 0);
        (self.bands, self.next_restart) =
            (self.row / self.grid.rows_per_band, number.to_le_bytes()[0] % 8);
        self.state = State::Landing(MarkerSearch::default());
    }

    fn land(&mut self, mut search: MarkerSearch, input: &mut Input) -> Result<Option<ScanEvent>> {
        self.state = match search.next(input) {
            Some((code, 0)) if code == marker::RST0 + self.next_restart => State::Marker(code),
            None if !input.has_ended() => State::Landing(search),
            _ => {
                return Err(Cause::Malformed(
                    "the file's index points at no restart marker, or outside the file",
                )
                .into());
            }
        };
        Ok(matches!(self.state, State::Landing(_)).then_some(ScanEvent::NeedInput))
    }

    /// Whether every MCU is decoded.
    #[must_use]
    pub fn is_complete(&self) -> bool {
        self.row == self.grid.rows
    }

    /// The marker that has been taken from the input and not yet dealt with.
    #[must_use]
    pub fn unread_marker(&self) -> Option<u8> {
        match self.state {
            State::Marker(marker) | State::Mismatch(marker) => Some(marker),
            State::Searching(_) | State::Landing(_) => None,
            _ => self.staging.terminator(),
        }
    }

    /// Starts the next restart interval. With a marker, that stands in place of its data.
    ///
    /// A caller that recovers from [`Fault::RestartMismatch`] in its own way calls this before the next step.
    pub fn resume(&mut self, unread_marker: Option<u8>, process: &mut dyn FrameDecoder) {
        if let Some(marker) = unread_marker {
            self.staging.open_closed(marker, self.padding != Padding::Interval);
        } else {
            self.staging.open();
        }
        self.lost &= unread_marker.is_some() && self.padding != Padding::Interval;
        (self.state, self.left_in_interval, self.wanted) = (State::Decoding, self.interval, 1);
        (self.next_restart, self.window.is_passing) = ((self.next_restart + 1) % 8, false);
        if !self.audit.has_mismatch {
            self.audit.sound_bands = self.bands;
        }
        process.restart();
    }

    pub fn step(
        &mut self,
        input: &mut Input,
        process: &mut dyn FrameDecoder,
        planes: &mut [Plane],
        budget: &mut Budget,
    ) -> Result<ScanEvent> {
        loop {
            let rows_per_band = self.grid.rows_per_band;
            if self.row >= ((self.bands + 1) * rows_per_band).min(self.grid.rows)
                && self.bands * rows_per_band < self.row
            {
                self.bands += 1;
                return Ok(ScanEvent::Band);
            }
            let event = match self.state {
                State::Decoding if self.is_complete() || self.left_in_interval == 0 => {
                    self.state = State::Draining(0);
                    None
                }
                State::Decoding if self.interval_counts_samples(process) => {
                    (self.interval, self.left_in_interval) = (self.row, 0);
                    Some(self.fault(Fault::Other("the restart interval counts samples, not lines")))
                }
                State::Decoding if self.is_at_unwanted_interval() => {
                    self.window.is_passing = true;
                    self.advance(self.interval);
                    None
                }
                State::Decoding => self.decode(input, process, planes, budget)?,
                State::Draining(stray) => self.drain(stray, input, budget)?,
                State::Marker(marker) if self.is_complete() => Some(ScanEvent::End(marker)),
                State::Marker(marker) if marker == marker::RST0 + self.next_restart => {
                    self.resume(None, process);
                    None
                }
                State::Marker(found) => {
                    (self.state, self.audit.has_mismatch) = (State::Mismatch(found), true);
                    Some(self.fault(Fault::RestartMismatch { found, expected: self.next_restart }))
                }
                State::Mismatch(marker) => {
                    budget.spend(Work::unpaid(Work::RECOVERY))?;
                    self.recover(marker, process);
                    None
                }
                State::Searching(search) => self.search(search, input),
                State::Landing(search) => self.land(search, input)?,
            };
            if let Some(event) = event {
                return Ok(event);
            }
        }
    }

    /// Whether the first restart marker stands where it would if an MCU were a sample, as in T.81.
    ///
    /// Some encoders of JPEG-LS take it for that. No further line could be in the zeros that are left.
    fn interval_counts_samples(&self, process: &dyn FrameDecoder) -> bool {
        self.staging.terminator() == Some(marker::RST0)
            && self.interval - self.left_in_interval == self.row
            && process
                .line_width()
                .is_some_and(|width| width > 1 && width * self.row == self.interval)
            && self.staging.rest_is_zero()
    }

    fn fault(&mut self, fault: Fault) -> ScanEvent {
        self.audit.is_cut |= fault == Fault::EndOfInput;
        let is_placed = self.staging.stuffing != Stuffing::Bit
            || (self.audit.is_cut && !self.audit.has_mismatch && fault == Fault::DataEndsEarly);
        ScanEvent::Fault(fault, if is_placed { self.bands } else { self.audit.sound_bands })
    }

    fn decode(
        &mut self,
        input: &mut Input,
        process: &mut dyn FrameDecoder,
        planes: &mut [Plane],
        budget: &mut Budget,
    ) -> Result<Option<ScanEvent>> {
        let count = (self.grid.columns - self.column).min(self.left_in_interval);
        let target =
            DecodeTarget { row: self.row, columns: self.column..self.column + count, planes };
        if self.lost {
            self.meter.conceal(process, target, budget)?;
            self.advance(count);
            return Ok(None);
        }
        if self.staging.terminator().is_none() && self.staging.unread() < self.wanted {
            // What has come is decoded before the end of input is acted on, however it was cut up.
            if !input.bytes.is_empty() || (input.has_ended() && !self.fresh) {
                self.fresh = true;
                return self.stage(input, self.wanted, budget);
            }
            if input.supply == Supply::Flowing || !self.fresh {
                return Ok(Some(ScanEvent::NeedInput));
            }
        }
        let decoded = self.meter.decode(process, &mut self.staging, target, budget)?;
        let starved = decoded.mcus < count && decoded.fault.is_none();
        (self.wanted, self.fresh) =
            (if starved { 2 * self.staging.unread() + 32 } else { 0 }, false);
        self.advance(decoded.mcus);
        let is_padding = self.padding == Padding::Row && decoded.lost && self.column > 0;
        self.lost = decoded.lost && !is_padding;
        let is_news = !std::mem::replace(&mut self.is_padding, is_padding);
        Ok(decoded.fault.filter(|_| is_news).map(|fault| self.fault(fault)))
    }

    fn advance(&mut self, mcus: usize) {
        self.left_in_interval -= mcus;
        self.column += mcus;
        if self.column == self.grid.columns {
            (self.row, self.column) = (self.row + 1, 0);
        }
    }

    fn drain(
        &mut self,
        stray: u64,
        input: &mut Input,
        budget: &mut Budget,
    ) -> Result<Option<ScanEvent>> {
        let count =
            if self.lost || self.window.is_passing || self.staging.stuffing == Stuffing::None {
                0
            } else {
                stray + self.staging.unread() as u64
            };
        self.audit.has_leftovers |=
            self.staging.stuffing == Stuffing::Bit && !self.lost && !self.staging.rest_is_zero();
        self.staging.position += self.staging.unread() * 8;
        if let Some(marker) = self.staging.terminator() {
            self.state = State::Marker(marker);
            let fault = match (count, std::mem::take(&mut self.audit.has_leftovers)) {
                (0, false) => return Ok(None),
                (0, true) => Fault::Other("the bits that pad the coded data are not zeros"),
                (_, false) => Fault::StrayBytes { count, marker },
                (_, true) => Fault::DataLeftOver,
            };
            return Ok(Some(self.fault(fault)));
        }
        self.state = State::Draining(count);
        if input.bytes.is_empty() && !input.has_ended() {
            return Ok(Some(ScanEvent::NeedInput));
        }
        self.stage(input, 1, budget)
    }

    /// Stages up to a chunk in all, or `least` more bytes. The end of the input is a fault, unless the data has no other end.
    fn stage(
        &mut self,
        input: &mut Input,
        least: usize,
        budget: &mut Budget,
    ) -> Result<Option<ScanEvent>> {
        let left = self.staging.len().saturating_sub(self.staging.position / 8);
        let count = CHUNK.saturating_sub(left).max(least);
        let is_cut =
            self.staging.fill(input, count, budget)? && self.staging.stuffing != Stuffing::None;
        Ok(is_cut.then(|| self.fault(Fault::EndOfInput)))
    }

    fn recover(&mut self, marker: u8, process: &mut dyn FrameDecoder) {
        match Recovery::choose(marker, self.next_restart) {
            Recovery::Accept => self.resume(None, process),
            Recovery::Search => self.state = State::Searching(MarkerSearch::default()),
            Recovery::Keep => self.resume(Some(marker), process),
        }
    }

    fn search(&mut self, mut search: MarkerSearch, input: &mut Input) -> Option<ScanEvent> {
        match search.next(input) {
            Some((marker, count)) => {
                self.state = State::Mismatch(marker);
                (count > 0).then(|| self.fault(Fault::StrayBytes { count, marker }))
            }
            None if input.has_ended() => {
                self.state = State::Mismatch(marker::EOI);
                Some(self.fault(Fault::EndOfInput))
            }
            None => {
                self.state = State::Searching(search);
                Some(ScanEvent::NeedInput)
            }
        }
    }
}
