//! The course of one scan: waiting for input, restart intervals, and recovery (T.81 E.2.3, E.2.4).

use std::ops::Range;

use super::{DecodeTarget, FrameDecoder, Meter};
use crate::entropy::{ScanBuffer, Stuffing};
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
    /// A fault was passed over in this MCU row.
    Fault(Fault, usize),
    /// One more MCU row is decoded.
    McuRow,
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
    pub buffer: &'a ScanBuffer,
    pub grid: ScanGrid,
    /// MCUs in a restart interval or `usize::MAX`, those that are left of this one, and the marker that ends it.
    pub interval: usize,
    pub left_in_interval: usize,
    pub next_restart: u8,
}

/// Feeds one scan to a [`FrameDecoder`], from input that arrives in any pieces.
#[derive(Debug)]
pub struct ScanReader {
    buffer: ScanBuffer,
    state: State,
    grid: ScanGrid,
    meter: Meter,
    row: usize,
    column: usize,
    mcu_rows: usize,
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
    /// The MCU rows before the present interval, or before the first marker that was out of turn.
    sound_mcu_rows: usize,
    has_mismatch: bool,
    is_cut: bool,
    /// Whether the interval's last MCU is followed by anything but zeros.
    has_leftovers: bool,
}

impl Default for ScanReader {
    fn default() -> Self {
        Self::with(ScanBuffer::default(), Default::default(), 0)
    }
}

impl ScanReader {
    fn with(buffer: ScanBuffer, (grid, meter): (ScanGrid, Meter), interval: u32) -> Self {
        let interval = if interval == 0 { usize::MAX } else { interval as usize };
        let (row, column, mcu_rows, left_in_interval, next_restart) = (0, 0, 0, interval, 0);
        let (state, lost, wanted, fresh) = (State::Decoding, false, 1, false);
        Self {
            buffer,
            state,
            grid,
            meter,
            row,
            column,
            mcu_rows,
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
        *self = Self::with(std::mem::take(&mut self.buffer), mcus, restart_interval);
        self.buffer.stuffing = process.stuffing();
        self.buffer.open();
        process.restart();
    }

    /// Has only the restart intervals decoded that touch these columns and rows of MCUs, or with `None` all.
    ///
    /// That takes intervals which divide a row.
    pub fn set_window(&mut self, window: Option<[Range<usize>; 2]>) {
        self.window.spans = window.filter(|_| self.grid.columns.is_multiple_of(self.interval));
    }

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

    /// MCU rows of this scan that have been reported.
    pub fn mcu_rows(&self) -> usize {
        self.mcu_rows
    }

    /// How many MCU rows are left, if any are and the scan has no more data for them.
    pub fn mcu_rows_without_data(&self) -> Option<usize> {
        let is_final = |code| !matches!(code, ..marker::SOF0 | marker::RST0..=marker::RST7);
        let is_used_up = self.buffer.terminator().is_some_and(is_final)
            && (self.lost || self.buffer.unread() == 0);
        (is_used_up && !self.is_complete())
            .then(|| (self.grid.rows - self.row) / self.grid.rows_per_mcu_row)
    }

    /// About where in the stream decoding stands. Stuffed bytes that are staged make it a little late.
    pub fn offset(&self, input: &Input) -> u64 {
        let marker = if self.buffer.terminator().is_some() && !input.has_ended() { 2 } else { 0 };
        input.offset.saturating_sub(self.buffer.unread() as u64 + marker)
    }

    /// Where the scan stands, if that is in sound data, at the start of an MCU row that follows a reported one.
    pub fn between_mcu_rows(&self) -> Option<Place<'_>> {
        let Self { ref buffer, grid, interval, left_in_interval, next_restart, .. } = *self;
        let is_between = self.column == 0 && self.row == self.mcu_rows * grid.rows_per_mcu_row;
        (is_between && matches!(self.state, State::Decoding) && !self.lost && !buffer.is_cut())
            .then_some(Place { buffer, grid, interval, left_in_interval, next_restart })
    }

    /// Goes on after MCU rows that others have decoded, `bits` into the data that `input` starts with.
    pub fn resume_at_mcu_row(
        &mut self,
        mcu_rows: usize,
        (left_in_interval, next_restart): (usize, u8),
        bits: usize,
        input: &mut Input,
        budget: &mut Budget,
    ) -> Result<()> {
        (self.mcu_rows, self.row) = (mcu_rows, mcu_rows * self.grid.rows_per_mcu_row);
        self.left_in_interval = left_in_interval;
        self.next_restart = next_restart;
        self.wanted = 0;
        self.fresh = true;
        self.buffer.open();
        self.buffer.position = bits;
        while self.buffer.position > self.buffer.len() * 8
            && self.buffer.terminator().is_none()
            && !input.bytes.is_empty()
        {
            self.buffer.fill(input, CHUNK, budget)?;
        }
        Ok(())
    }

    /// If the input stands at the data of a restart interval of JPEG-LS, each of whose MCUs is an MCU row,
    /// and all before is reported: the MCUs in an interval, and the number of the marker that ends this one.
    pub fn between_intervals(&self) -> Option<(usize, u8)> {
        let ends_cleanly = || {
            matches!(self.state, State::Decoding)
                && (self.left_in_interval, self.lost, self.row) == (0, false, self.mcu_rows)
                && self.buffer.terminator() == Some(marker::RST0 + self.next_restart)
                && self.buffer.unread() == 0
                && self.buffer.rest_is_zero()
        };
        if self.interval >= self.grid.rows - self.row || self.grid.rows_per_mcu_row > 1 {
            None
        } else if self.is_untouched() {
            Some((self.interval, 0))
        } else {
            ends_cleanly().then_some((self.interval, (self.next_restart + 1) % 8))
        }
    }

    /// Goes on after such intervals, which others have decoded up to this row. The input has passed their last marker.
    pub fn pass_intervals(&mut self, row: usize, marker: u8) {
        self.row = row;
        self.mcu_rows = row.min(self.grid.rows - 1);
        self.left_in_interval = 0;
        self.next_restart = marker % 8;
        self.buffer.open_closed(marker, false);
    }

    /// Goes on after a scan that others have decoded, and whose data the input has passed.
    pub fn skip_to_end(&mut self) {
        self.row = self.grid.rows;
        self.mcu_rows = self.grid.rows.div_ceil(self.grid.rows_per_mcu_row) - 1;
    }

    /// Whether no byte of the scan's data has been taken.
    pub fn is_untouched(&self) -> bool {
        self.row == 0
            && self.column == 0
            && self.buffer.padded().is_empty()
            && matches!(self.state, State::Decoding)
    }

    /// The last restart marker, counted from 0, that starts an MCU row no later than this one, if it is well ahead.
    pub fn marker_before(&self, mcu_row: usize) -> Option<usize> {
        let per_mcu_row = self.grid.columns * self.grid.rows_per_mcu_row;
        let (first, last) = (
            (self.mcu_rows + 2) * per_mcu_row / self.interval + 1,
            mcu_row * per_mcu_row / self.interval,
        );
        (first..=last)
            .rev()
            .find(|count| (count * self.interval).is_multiple_of(per_mcu_row))
            .map(|count| count - 1)
    }

    /// Passes over all the data before such a marker.
    pub fn resume_at_marker(&mut self, number: usize) {
        self.row = (number + 1) * self.interval / self.grid.columns;
        self.column = 0;
        self.mcu_rows = self.row / self.grid.rows_per_mcu_row;
        self.next_restart = number.to_le_bytes()[0] % 8;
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
    pub fn is_complete(&self) -> bool {
        self.row == self.grid.rows
    }

    /// The marker that has been taken from the input and not yet dealt with.
    pub fn unread_marker(&self) -> Option<u8> {
        match self.state {
            State::Marker(marker) | State::Mismatch(marker) => Some(marker),
            State::Searching(_) | State::Landing(_) => None,
            _ => self.buffer.terminator(),
        }
    }

    /// Starts the next restart interval. With a marker, that stands in place of its data.
    ///
    /// A caller that recovers from [`Fault::RestartMismatch`] in its own way calls this before the next step.
    pub fn resume(&mut self, unread_marker: Option<u8>, process: &mut dyn FrameDecoder) {
        if let Some(marker) = unread_marker {
            self.buffer.open_closed(marker, self.padding != Padding::Interval);
        } else {
            self.buffer.open();
        }
        self.lost &= unread_marker.is_some() && self.padding != Padding::Interval;
        self.state = State::Decoding;
        self.left_in_interval = self.interval;
        self.wanted = 1;
        self.next_restart = (self.next_restart + 1) % 8;
        self.window.is_passing = false;
        if !self.audit.has_mismatch {
            self.audit.sound_mcu_rows = self.mcu_rows;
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
            let rows_per_mcu_row = self.grid.rows_per_mcu_row;
            if self.row >= ((self.mcu_rows + 1) * rows_per_mcu_row).min(self.grid.rows)
                && self.mcu_rows * rows_per_mcu_row < self.row
            {
                self.mcu_rows += 1;
                return Ok(ScanEvent::McuRow);
            }
            let event = match self.state {
                State::Decoding if self.is_complete() || self.left_in_interval == 0 => {
                    self.state = State::Draining(0);
                    None
                }
                State::Decoding if self.interval_counts_samples(process) => {
                    self.interval = self.row;
                    self.left_in_interval = 0;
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
                    self.state = State::Mismatch(found);
                    self.audit.has_mismatch = true;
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
        self.buffer.terminator() == Some(marker::RST0)
            && self.interval - self.left_in_interval == self.row
            && process
                .line_width()
                .is_some_and(|width| width > 1 && width * self.row == self.interval)
            && self.buffer.rest_is_zero()
    }

    fn fault(&mut self, fault: Fault) -> ScanEvent {
        self.audit.is_cut |= fault == Fault::EndOfInput;
        let is_placed = self.buffer.stuffing != Stuffing::Bit
            || (self.audit.is_cut && !self.audit.has_mismatch && fault == Fault::DataEndsEarly);
        ScanEvent::Fault(fault, if is_placed { self.mcu_rows } else { self.audit.sound_mcu_rows })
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
        if self.buffer.terminator().is_none() && self.buffer.unread() < self.wanted {
            // What has come is decoded before the end of input is acted on, however it was cut up.
            if !input.bytes.is_empty() || (input.has_ended() && !self.fresh) {
                self.fresh = true;
                return self.stage(input, self.wanted, budget);
            }
            if input.supply == Supply::Flowing || !self.fresh {
                return Ok(Some(ScanEvent::NeedInput));
            }
        }
        let decoded = self.meter.decode(process, &mut self.buffer, target, budget)?;
        let starved = decoded.mcus < count && decoded.fault.is_none();
        self.wanted = if starved { 2 * self.buffer.unread() + 32 } else { 0 };
        self.fresh = false;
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
            self.row += 1;
            self.column = 0;
        }
    }

    fn drain(
        &mut self,
        stray: u64,
        input: &mut Input,
        budget: &mut Budget,
    ) -> Result<Option<ScanEvent>> {
        let count = if self.lost || self.window.is_passing || self.buffer.stuffing == Stuffing::None
        {
            0
        } else {
            stray + self.buffer.unread() as u64
        };
        self.audit.has_leftovers |=
            self.buffer.stuffing == Stuffing::Bit && !self.lost && !self.buffer.rest_is_zero();
        self.buffer.position += self.buffer.unread() * 8;
        if let Some(marker) = self.buffer.terminator() {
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
        let left = self.buffer.len().saturating_sub(self.buffer.position / 8);
        let count = CHUNK.saturating_sub(left).max(least);
        let is_cut =
            self.buffer.fill(input, count, budget)? && self.buffer.stuffing != Stuffing::None;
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
