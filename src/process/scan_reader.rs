//! Drives the decoding of one scan: suspension, restart intervals, and recovery (T.81 E.2.3, E.2.4).

use std::ops::Range;

use super::{DecodeTarget, FrameDecoder, Meter};
use crate::entropy::{ScanBuffer, Stuffing};
use crate::error::{Cause, Fault, Result};
use crate::image::Plane;
use crate::limits::{Budget, Work};
use crate::syntax::{Input, MarkerSearch, ScanGrid, Supply, marker};

/// Bytes staged at a time: enough to make a rolled-back MCU rare, and few enough to stay in cache.
const CHUNK: usize = 16 << 10;

/// The result of [`ScanReader::step`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScanEvent {
    NeedInput,
    /// A recoverable fault, and the MCU row that it affects.
    Fault(Fault, usize),
    /// One more MCU row is decoded.
    McuRow,
    /// The scan's data has ended with this marker.
    End(u8),
}

/// The result of one state transition: an event for the caller, or `None` to continue.
type Outcome = Result<Option<ScanEvent>>;

/// How much is decoded from zeros where data is missing. The rest is concealed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Padding {
    /// The MCU in which the data runs out.
    #[default]
    Mcu,
    /// The row of MCUs, as in libjpeg-turbo's lossless decoder.
    Row,
    /// The whole restart interval, as in libjpeg-turbo's arithmetic decoder.
    Interval,
}

/// What to do with the marker that is found where a restart marker is expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recovery {
    /// It is the expected marker, or so far off that only its number can be damaged.
    Accept,
    /// It is invalid, or belongs to an earlier interval: look for the next marker.
    Search,
    /// One or two intervals are missing, or the scan has ended: keep the marker for later.
    Keep,
}

impl Recovery {
    /// Guesses what went wrong from the distance between `marker` and RST`expected`.
    pub fn choose(marker: u8, expected: u8) -> Self {
        match (marker, marker.wrapping_sub(expected) % 8) {
            (..marker::SOF0, _) | (marker::RST0..=marker::RST7, 6 | 7) => Self::Search,
            (marker::RST0..=marker::RST7, 0 | 3..) => Self::Accept,
            _ => Self::Keep,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
enum State {
    #[default]
    Decoding,
    /// Skipping and counting the bytes left in a segment whose MCUs are all decoded.
    Draining(u64),
    /// This marker has ended a segment.
    Marker(u8),
    /// This marker was reported as unexpected, and recovery comes next.
    Mismatch(u8),
    Searching(MarkerSearch),
    /// Expecting a restart marker at once, after a seek to an offset from an index.
    Seeking(MarkerSearch),
}

/// The position of a [`ScanReader`], from which the parallel decoder continues.
#[derive(Clone, Copy, Debug)]
pub struct Position<'a> {
    pub buffer: &'a ScanBuffer,
    pub grid: ScanGrid,
    /// MCUs per restart interval (or `usize::MAX`), MCUs left in this one, and the next RST number.
    pub interval: usize,
    pub left_in_interval: usize,
    pub next_restart: u8,
}

/// Feeds one scan to a [`FrameDecoder`], from input that arrives in chunks of any size.
#[derive(Debug, Default)]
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
    /// Unread bytes to collect before decoding is tried again. It doubles with each failure, so
    /// input that comes a byte at a time still takes linear time.
    wanted: usize,
    /// Whether bytes have arrived since the last try.
    has_new_bytes: bool,
    window: Window,
    integrity: Integrity,
}

/// Selects the restart intervals to decode, when they serve as tiles.
#[derive(Clone, Debug, Default)]
struct Window {
    /// The columns and rows of MCUs that are wanted, unless all are.
    spans: Option<[Range<usize>; 2]>,
    /// Whether the current interval is skipped.
    is_skipping: bool,
}

/// What is known about the integrity of a JPEG-LS scan.
///
/// Its decoder never resynchronizes after a wrong bit, and may notice only many lines later. So an
/// interval counts as intact only if it ends exactly at its marker, or at the end of the input.
#[derive(Clone, Copy, Debug, Default)]
struct Integrity {
    /// The MCU rows before the current interval, or before the first unexpected marker.
    intact_mcu_rows: usize,
    has_mismatch: bool,
    is_cut: bool,
    /// Whether the interval's last MCU is followed by anything but zeros.
    has_leftovers: bool,
}

/// Returns the MCUs in a restart interval, or `usize::MAX` if DRI disables restarts.
pub(super) fn mcus_per_interval(restart_interval: u32) -> usize {
    if restart_interval == 0 { usize::MAX } else { restart_interval as usize }
}

impl ScanReader {
    pub fn start(
        &mut self,
        grid: ScanGrid,
        meter: Meter,
        restart_interval: u32,
        process: &mut dyn FrameDecoder,
    ) {
        let buffer = std::mem::take(&mut self.buffer);
        let interval = mcus_per_interval(restart_interval);
        *self = Self { buffer, grid, meter, interval, wanted: 1, ..Self::default() };
        self.left_in_interval = interval;
        self.buffer.stuffing = process.stuffing();
        self.buffer.open();
        process.restart();
    }

    /// Decodes only the restart intervals that touch these columns and rows of MCUs, or all for `None`.
    ///
    /// It has no effect unless the restart interval divides a row.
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

    /// Returns the number of MCU rows reported so far.
    pub fn mcu_rows(&self) -> usize {
        self.mcu_rows
    }

    /// Returns the number of MCU rows left, if the scan's data has ended before its last MCU.
    pub fn mcu_rows_without_data(&self) -> Option<usize> {
        let is_final = |code| !matches!(code, ..marker::SOF0 | marker::RST0..=marker::RST7);
        let is_used_up = self.buffer.terminator().is_some_and(is_final)
            && (self.lost || self.buffer.unread() == 0);
        (is_used_up && !self.is_complete())
            .then(|| (self.grid.rows - self.row) / self.grid.rows_per_mcu_row)
    }

    /// Returns the approximate stream offset of the decoder. Staged stuffing bytes make it a little high.
    pub fn offset(&self, input: &Input) -> u64 {
        let marker = if self.buffer.terminator().is_some() && !input.has_ended() { 2 } else { 0 };
        input.offset.saturating_sub(self.buffer.unread() as u64 + marker)
    }

    /// Returns the position, if it is at the start of an MCU row in intact data, with all earlier
    /// rows reported.
    pub fn between_mcu_rows(&self) -> Option<Position<'_>> {
        let Self { ref buffer, grid, interval, left_in_interval, next_restart, .. } = *self;
        let is_between = self.column == 0 && self.row == self.mcu_rows * grid.rows_per_mcu_row;
        (is_between && matches!(self.state, State::Decoding) && !self.lost && !buffer.is_cut())
            .then_some(Position { buffer, grid, interval, left_in_interval, next_restart })
    }

    /// Resumes after `mcu_rows` MCU rows that threads have decoded, `bits` bits into `input`.
    pub fn resume_at_mcu_row(
        &mut self,
        mcu_rows: usize,
        left_in_interval: usize,
        next_restart: u8,
        bits: usize,
        input: &mut Input,
        budget: &mut Budget,
    ) -> Result<()> {
        debug_assert!(mcu_rows > self.mcu_rows && self.column == 0);
        self.mcu_rows = mcu_rows;
        self.row = mcu_rows * self.grid.rows_per_mcu_row;
        self.left_in_interval = left_in_interval;
        self.next_restart = next_restart;
        self.wanted = 0;
        self.has_new_bytes = true;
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

    /// Returns the MCUs per interval and the number of the interval's closing marker, if the input
    /// is at the start of a JPEG-LS restart interval, each MCU is an MCU row, and all earlier rows
    /// are reported.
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

    /// Resumes at `row`, after intervals that threads have decoded. Their last `marker` is consumed.
    pub fn skip_intervals(&mut self, row: usize, marker: u8) {
        self.row = row;
        self.mcu_rows = row.min(self.grid.rows - 1);
        self.left_in_interval = 0;
        self.next_restart = marker % 8;
        self.buffer.open_empty(marker, false);
    }

    /// Resumes after a scan that threads have decoded, and whose data is consumed.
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

    /// Returns the index of the last restart marker that starts an MCU row up to `mcu_row`, if it
    /// is well ahead.
    pub fn marker_before(&self, mcu_row: usize) -> Option<usize> {
        let per_mcu_row = self.grid.columns * self.grid.rows_per_mcu_row;
        let first = ((self.mcu_rows + 2) * per_mcu_row).checked_div(self.interval)? + 1;
        let last = mcu_row * per_mcu_row / self.interval;
        let starts_row = |count: &usize| (count * self.interval).is_multiple_of(per_mcu_row);
        (first..=last).rev().find(starts_row).map(|count| count - 1)
    }

    /// Skips to the restart marker with index `number`, which must come next in the input.
    pub fn resume_at_marker(&mut self, number: usize) {
        self.row = (number + 1) * self.interval / self.grid.columns;
        self.column = 0;
        self.mcu_rows = self.row / self.grid.rows_per_mcu_row;
        self.next_restart = number.to_le_bytes()[0] % 8;
        self.state = State::Seeking(MarkerSearch::default());
    }

    fn finish_seek(&mut self, mut search: MarkerSearch, input: &mut Input) -> Outcome {
        self.state = match search.next(input) {
            Some((code, 0)) if code == marker::RST0 + self.next_restart => State::Marker(code),
            None if !input.has_ended() => State::Seeking(search),
            _ => {
                let what = "the file's index points at no restart marker, or outside the file";
                return Err(Cause::Malformed(what).into());
            }
        };
        Ok(matches!(self.state, State::Seeking(_)).then_some(ScanEvent::NeedInput))
    }

    /// Whether every MCU is decoded.
    pub fn is_complete(&self) -> bool {
        self.row == self.grid.rows
    }

    /// Returns the marker that was read from the input but not yet handled.
    pub fn unread_marker(&self) -> Option<u8> {
        match self.state {
            State::Marker(marker) | State::Mismatch(marker) => Some(marker),
            State::Searching(_) | State::Seeking(_) => None,
            _ => self.buffer.terminator(),
        }
    }

    /// Starts the next restart interval. With `unread_marker`, it is empty and ends at that marker.
    ///
    /// A caller that recovers from [`Fault::RestartMismatch`] in its own way calls this before the next step.
    pub fn resume(&mut self, unread_marker: Option<u8>, process: &mut dyn FrameDecoder) {
        if let Some(marker) = unread_marker {
            self.buffer.open_empty(marker, self.padding != Padding::Interval);
        } else {
            self.buffer.open();
        }
        self.lost &= unread_marker.is_some() && self.padding != Padding::Interval;
        self.state = State::Decoding;
        self.left_in_interval = self.interval;
        self.wanted = 1;
        self.next_restart = (self.next_restart + 1) % 8;
        self.window.is_skipping = false;
        if !self.integrity.has_mismatch {
            self.integrity.intact_mcu_rows = self.mcu_rows;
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
                    self.window.is_skipping = true;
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
                    self.integrity.has_mismatch = true;
                    Some(self.fault(Fault::RestartMismatch { found, expected: self.next_restart }))
                }
                State::Mismatch(marker) => {
                    budget.spend(Work::unpaid(Work::RECOVERY))?;
                    match Recovery::choose(marker, self.next_restart) {
                        Recovery::Accept => self.resume(None, process),
                        Recovery::Search => self.state = State::Searching(MarkerSearch::default()),
                        Recovery::Keep => self.resume(Some(marker), process),
                    }
                    None
                }
                State::Searching(search) => self.search(search, input),
                State::Seeking(search) => self.finish_seek(search, input)?,
            };
            if let Some(event) = event {
                return Ok(event);
            }
        }
    }

    /// Whether the first restart marker stands where it would if an MCU were a sample, as in T.81.
    ///
    /// Some JPEG-LS encoders count the interval so. The remaining zeros cannot hold another line.
    fn interval_counts_samples(&self, process: &dyn FrameDecoder) -> bool {
        self.buffer.terminator() == Some(marker::RST0)
            && self.interval - self.left_in_interval == self.row
            && process.line_width().is_some_and(|n| n > 1 && n * self.row == self.interval)
            && self.buffer.rest_is_zero()
    }

    fn fault(&mut self, fault: Fault) -> ScanEvent {
        self.integrity.is_cut |= fault == Fault::EndOfInput;
        let Integrity { is_cut, has_mismatch, intact_mcu_rows, .. } = self.integrity;
        let is_row_known = self.buffer.stuffing != Stuffing::Bit
            || (is_cut && !has_mismatch && fault == Fault::DataEndsEarly);
        ScanEvent::Fault(fault, if is_row_known { self.mcu_rows } else { intact_mcu_rows })
    }

    fn decode(
        &mut self,
        input: &mut Input,
        process: &mut dyn FrameDecoder,
        planes: &mut [Plane],
        budget: &mut Budget,
    ) -> Outcome {
        let count = (self.grid.columns - self.column).min(self.left_in_interval);
        let target =
            DecodeTarget { row: self.row, columns: self.column..self.column + count, planes };
        if self.lost {
            self.meter.conceal(process, target, budget)?;
            self.advance(count);
            return Ok(None);
        }
        if self.buffer.terminator().is_none() && self.buffer.unread() < self.wanted {
            // Decode what has arrived before acting on the end of input, however the input was split.
            if !input.bytes.is_empty() || (input.has_ended() && !self.has_new_bytes) {
                self.has_new_bytes = true;
                return self.stage(input, self.wanted, budget);
            }
            if input.supply == Supply::Available || !self.has_new_bytes {
                return Ok(Some(ScanEvent::NeedInput));
            }
        }
        let decoded = self.meter.decode(process, &mut self.buffer, target, budget)?;
        let starved = decoded.mcus < count && decoded.fault.is_none();
        self.wanted = if starved { 2 * self.buffer.unread() + 32 } else { 0 };
        self.has_new_bytes = false;
        self.advance(decoded.mcus);
        let is_padding = self.padding == Padding::Row && decoded.lost && self.column > 0;
        self.lost = decoded.lost && !is_padding;
        let is_first_report = !std::mem::replace(&mut self.is_padding, is_padding);
        Ok(decoded.fault.filter(|_| is_first_report).map(|fault| self.fault(fault)))
    }

    fn advance(&mut self, mcus: usize) {
        self.left_in_interval -= mcus;
        self.column += mcus;
        if self.column == self.grid.columns {
            self.row += 1;
            self.column = 0;
        }
    }

    fn drain(&mut self, stray: u64, input: &mut Input, budget: &mut Budget) -> Outcome {
        let is_ignored =
            self.lost || self.window.is_skipping || self.buffer.stuffing == Stuffing::None;
        let count = if is_ignored { 0 } else { stray + self.buffer.unread() as u64 };
        self.integrity.has_leftovers |=
            self.buffer.stuffing == Stuffing::Bit && !self.lost && !self.buffer.rest_is_zero();
        self.buffer.position += self.buffer.unread() * 8;
        if let Some(marker) = self.buffer.terminator() {
            self.state = State::Marker(marker);
            let fault = match (count, std::mem::take(&mut self.integrity.has_leftovers)) {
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

    /// Tops the buffer up to `CHUNK` bytes, adding at least `least`. The end of input is a fault,
    /// unless the data is markerless.
    fn stage(&mut self, input: &mut Input, least: usize, budget: &mut Budget) -> Outcome {
        let left = self.buffer.len().saturating_sub(self.buffer.position / 8);
        let count = CHUNK.saturating_sub(left).max(least);
        let is_cut =
            self.buffer.fill(input, count, budget)? && self.buffer.stuffing != Stuffing::None;
        Ok(is_cut.then(|| self.fault(Fault::EndOfInput)))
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
