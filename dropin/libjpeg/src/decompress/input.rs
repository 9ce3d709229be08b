//! Feeds the core from the program's source manager.

use std::ffi::{c_int, c_long};

use panjpeg::internal::{Event, Fault, Input, Recovery, Supply};

use super::state::Pending;
use crate::abi::{MarkerProcessor, Number, Ptr, Source};
use crate::message::prelude::*;
use crate::object::{Decoding, Decompressor};

/// Bytes to collect from a source that supplies one at a time, before the core runs.
const GATHERED_BYTES: usize = 512;

/// libjpeg reads up to this many bytes past the last MCU of a scan or restart interval, and does not warn of stray bytes among them.
const UNNOTICED_BYTES: u64 = 7;

/// What `jpeg_consume_input` returns.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(i32)]
pub enum Reached {
    #[default]
    Suspension = 0,
    ScanHeader = 1,
    End = 2,
    McuRow = 3,
    ScanEnd = 4,
}

/// What the input loop does after a step.
#[derive(Clone, Copy)]
pub enum Next {
    Step,
    Fill,
    Skip(c_long),
    Process(MarkerProcessor),
    Recover(u8),
    FirstScan,
    Return(Reached),
}

impl Source {
    /// Passes the unread bytes to `read`, and consumes those that it takes.
    pub fn with_input<T>(&mut self, supply: Supply, read: impl FnOnce(&mut Input) -> T) -> T {
        // SAFETY: the buffer has `bytes_in_buffer` bytes left.
        let bytes = unsafe { self.next_input_byte.items(self.bytes_in_buffer) }.unwrap_or(&[]);
        let mut input = Input { bytes, supply, offset: 0 };
        let result = read(&mut input);
        self.consume(bytes.len() - input.bytes.len());
        result
    }

    /// Skips up to `count` buffered bytes, and returns the number skipped.
    pub fn consume(&mut self, count: usize) -> usize {
        let count = count.min(self.bytes_in_buffer);
        // SAFETY: the pointer stays within the buffer, and is not read once that is empty.
        self.next_input_byte = unsafe { Ptr::new(self.next_input_byte.raw().wrapping_add(count)) };
        self.bytes_in_buffer -= count;
        count
    }
}

impl Decompressor {
    /// Runs `work`, which must make no callback, on the current source manager.
    #[inline]
    pub fn with_source<T>(self, work: impl FnOnce(&mut Source) -> T) -> Result<T> {
        // SAFETY: the program passes a valid object.
        let mut source = unsafe { (*self.raw()).src };
        source.get_mut().map(work).ok_or_else(|| JERR_INPUT_EMPTY.into())
    }

    pub fn source(self) -> Result<Source> {
        self.with_source(|source| *source)
    }

    /// Refills the source's buffer. Returns false if the source suspends.
    #[inline]
    pub fn fill(self) -> Result<bool> {
        let has_filled = self.call(self.with_source(|source| source.fill_input_buffer)?)?.get();
        if has_filled && self.with_source(|source| source.bytes_in_buffer == 0)? {
            self.supply_end()?;
        }
        Ok(has_filled)
    }

    /// Reads until the next event that `jpeg_consume_input` reports.
    pub(super) fn advance(self) -> Result<Reached> {
        let mut supply = Supply::Available;
        let mut next = Next::Step;
        let resume = |work: &mut Decoding| work.resume();
        loop {
            match next {
                Next::Fill if supply == Supply::Pending => return Ok(Reached::Suspension),
                Next::Fill if !self.fill()? => supply = Supply::Pending,
                Next::Fill if self.source()?.bytes_in_buffer == 1 => {
                    next = self.gather_single_bytes(&mut supply)?;
                    continue;
                }
                Next::Fill | Next::Step => {}
                Next::Skip(count) => {
                    let skip = self.source()?.skip_input_data;
                    // SAFETY: the program's callbacks are valid, and nothing is borrowed.
                    self.call_back(skip, |skip| unsafe { skip(self, count) })?;
                }
                Next::Process(processor) if self.call(processor)?.get() => self.with(resume)?,
                Next::Recover(expected) if self.call_resync(expected)? => self.with(resume)?,
                Next::Process(_) | Next::Recover(_) => return Ok(Reached::Suspension),
                Next::FirstScan => return self.end_header().map(|()| Reached::ScanHeader),
                Next::Return(reached) => return Ok(reached),
            }
            next = self.with(|work| work.step(supply))?;
        }
    }

    /// Collects one-byte refills of scan data, and passes them to the core together. Never reads past a marker.
    #[inline(never)] // Keeps the buffer out of the stack frame of `advance`.
    fn gather_single_bytes(self, supply: &mut Supply) -> Result<Next> {
        if !self.apply(|work| work.state.image.is_in_scan)? {
            return Ok(Next::Step);
        }
        let mut is_after_ff = self.apply(|work| work.state.image.is_after_ff)?;
        let (mut bytes, mut len) = ([0; GATHERED_BYTES], 0);
        let take = |source: &mut Source| source.with_input(Supply::Available, |i| i.take_byte());
        while let Some(byte) = self.with_source(take)? {
            bytes[len] = byte;
            len += 1;
            if len == GATHERED_BYTES || (is_after_ff && !matches!(byte, 0 | 0xFF)) {
                break;
            }
            is_after_ff = byte == 0xFF;
            if self.with_source(|source| source.bytes_in_buffer == 0)? && !self.fill()? {
                *supply = Supply::Pending;
                break;
            }
        }
        let mut input = Input { bytes: &bytes[..len], supply: *supply, offset: 0 };
        self.with(|work| work.step_core(&mut input))
    }

    fn call_resync(self, expected: u8) -> Result<bool> {
        let resync = self.source()?.resync_to_restart;
        // SAFETY: the program's callbacks are valid, and nothing is borrowed.
        self.call_back(resync, |resync| unsafe { resync(self, expected.into()) }.get())
    }

    /// Applies the core's recovery policy through the public fields, since a custom source may do part of it.
    pub fn resync_to_restart(self, expected: c_int) -> Result<bool> {
        let found = self.apply(|work| work.public.unread_marker)?;
        self.warn(JWRN_MUST_RESYNC.with([found, expected]))?;
        while self.apply(|work| work.choose_recovery(expected.byte()))? == Recovery::Search {
            while !self.with(|work| work.search())? {
                if !self.fill()? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

impl Decoding<'_> {
    fn step(&mut self, supply: Supply) -> Result<Next> {
        let mut source = self.public.src;
        let source = source.get_mut().ok_or(JERR_INPUT_EMPTY)?;
        match self.state.image.pending {
            _ if self.state.is_complete => Ok(Next::Return(Reached::End)),
            Pending::Nothing => source.with_input(supply, |input| self.step_core(input)),
            Pending::Segment(code) => {
                source.with_input(supply, |input| self.gather_segment(code, input))
            }
            Pending::Processor(processor) => Ok(Next::Process(processor)),
            Pending::Recovery(expected) => Ok(Next::Recover(expected)),
        }
    }

    pub(super) fn step_core(&mut self, input: &mut Input) -> Result<Next> {
        let offered = input.bytes;
        let event = self.state.core.step(input);
        if let Some(&last) = offered[..offered.len() - input.bytes.len()].last() {
            self.state.image.is_after_ff = last == 0xFF;
        }
        Ok(match event? {
            Event::NeedInput => Next::Fill,
            Event::Marker(code) => self.handle_marker(code).map(|()| Next::Step)?,
            Event::Segment(_) => Next::Step,
            Event::ScanHeader => self.handle_scan_header()?,
            Event::Warning(warning) => {
                self.report(warning.fault);
                Next::Step
            }
            Event::McuRow => self.count_mcu_row(Reached::McuRow),
            Event::ScanDone => self.count_mcu_row(Reached::ScanEnd),
            Event::Rows => Next::Return(Reached::Suspension),
            Event::Done => {
                self.state.is_complete = true;
                self.public.output_scan_number =
                    self.public.output_scan_number.min(self.public.input_scan_number);
                Next::Return(Reached::End)
            }
        })
    }

    fn count_mcu_row(&mut self, reached: Reached) -> Next {
        let mcu_rows = self.state.core.state().decoded_mcu_rows();
        self.public.input_iMCU_row = mcu_rows.dimension();
        self.public.unread_marker = self.state.core.state().unread_marker().unwrap_or(0).into();
        if self.public.common.trace_level() >= 3 {
            self.trace_restarts(mcu_rows);
        }
        Next::Return(reached)
    }

    /// Traces restart markers. The core does not report them, so their number is derived from the MCU count.
    fn trace_restarts(&mut self, mcu_rows: usize) {
        let (core, state) = (&self.state.core, self.state.core.state());
        let Some(Ok(grid)) = state.frame().map(|frame| state.scan().grid(frame)) else { return };
        let mcus = grid.columns * grid.rows.min(mcu_rows * grid.rows_per_mcu_row);
        let restarts =
            mcus.saturating_sub(1).checked_div(core.parser().tables().restart_interval.size());
        for number in self.state.image.traced_restarts..restarts.unwrap_or(0) {
            self.state.image.traced_restarts += 1;
            self.trace(3, JTRC_RST.with([number % 8]));
        }
    }

    /// Warns of the faults that libjpeg warns of, since programs count the warnings.
    fn report(&mut self, fault: Fault) {
        let is_huffman = !self.state.is_arithmetic();
        match fault {
            Fault::StrayBytes { count: ..=UNNOTICED_BYTES, .. }
                if self.state.image.is_in_scan && is_huffman => {}
            Fault::StrayBytes { count, marker } => {
                self.warn(JWRN_EXTRANEOUS_DATA.with([count, marker.into()]));
            }
            Fault::DataEndsEarly if is_huffman => self.warn(JWRN_HIT_MARKER),
            Fault::BadCode if is_huffman => self.warn(JWRN_HUFF_BAD_CODE),
            Fault::BadCode | Fault::RunTooLong if !is_huffman => self.warn(JWRN_ARITH_BAD_CODE),
            Fault::BrokenProgression { component, coefficient } => {
                self.warn(JWRN_BOGUS_PROGRESSION.with([component, coefficient]));
            }
            Fault::RestartMismatch { found, expected } => {
                self.public.unread_marker = found.into();
                self.state.image.pending = Pending::Recovery(expected);
                self.state.image.traced_restarts += 1;
            }
            _ => {}
        }
    }

    /// Continues after a marker processor or `resync_to_restart` has succeeded.
    fn resume(&mut self) -> Result {
        match std::mem::take(&mut self.state.image.pending) {
            Pending::Processor(_) => self.public.unread_marker = 0,
            Pending::Recovery(_) => {
                let unread = self.public.unread_marker.byte();
                self.state.core.state_mut().resume_after_restart((unread != 0).then_some(unread));
            }
            _ => return Err(JERR_VIRTUAL_BUG.into()),
        }
        Ok(())
    }

    fn choose_recovery(&mut self, expected: u8) -> Recovery {
        let found = self.public.unread_marker;
        let recovery = Recovery::choose(found.byte(), expected % 8);
        self.trace(4, JTRC_RECOVERY_ACTION.with([found, recovery as c_int + 1]));
        if recovery == Recovery::Accept {
            self.public.unread_marker = 0;
        }
        recovery
    }

    /// Searches the source's buffer for the next marker. Returns whether it found one.
    fn search(&mut self) -> Result<bool> {
        let source = self.public.src.get_mut().ok_or(JERR_INPUT_EMPTY)?;
        let found =
            source.with_input(Supply::Available, |input| self.state.image.search.next(input));
        if let Some((code, stray)) = found {
            self.public.unread_marker = code.into();
            self.state.image.is_after_ff = false;
            if stray > 0 {
                self.warn(JWRN_EXTRANEOUS_DATA.with([stray, code.into()]));
            }
        }
        Ok(found.is_some())
    }
}
