//! The loop between the program's source and the core.

use std::ffi::{c_int, c_long};

use panjpeg::Entropy;
use panjpeg::internal::{Event, Fault, Input, Recovery, Supply, marker};

use super::{Decoding, Decompressor};
use crate::abi::{MarkerProcessor, Ptr, Source};
use crate::message::{
    JERR_INPUT_EMPTY, JERR_VIRTUAL_BUG, JTRC_RECOVERY_ACTION, JTRC_RST, JWRN_ARITH_BAD_CODE,
    JWRN_BOGUS_PROGRESSION, JWRN_EXTRANEOUS_DATA, JWRN_HIT_MARKER, JWRN_HUFF_BAD_CODE,
    JWRN_MUST_RESYNC, Result,
};
use crate::number::Number;

/// How much is gathered from a source that gives one byte at a time, before the core sees it.
const TRICKLE: usize = 512;

/// libjpeg reads up to this far past a scan's last MCU, and says nothing of stray bytes that it has read.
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

/// What must be done before the core goes on. It outlasts a suspension.
#[derive(Clone, Copy, Default)]
pub enum Waiting {
    #[default]
    Nothing,
    /// This marker's segment is to be gathered.
    Segment(u8),
    Processor(MarkerProcessor),
    /// The source is to recover from a missing restart marker with this number.
    Recovery(u8),
}

/// What a step has come to.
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
    /// Lends the unread bytes to `read`, and counts what it takes.
    pub fn lend<T>(&mut self, supply: Supply, read: impl FnOnce(&mut Input) -> T) -> T {
        // SAFETY: the source says how many bytes it has.
        let bytes = unsafe { self.next_input_byte.items(self.bytes_in_buffer) }.unwrap_or(&[]);
        let mut input = Input { bytes, supply, offset: 0 };
        let result = read(&mut input);
        self.consume(bytes.len() - input.bytes.len());
        result
    }

    /// Passes over up to `count` bytes, and returns how many that was.
    pub fn consume(&mut self, count: usize) -> usize {
        let count = count.min(self.bytes_in_buffer);
        // SAFETY: the buffer reaches so far, and the pointer is not read once it is used up.
        self.next_input_byte = unsafe { Ptr::new(self.next_input_byte.raw().wrapping_add(count)) };
        self.bytes_in_buffer -= count;
        count
    }
}

impl Decompressor {
    /// Runs `work`, which makes no callback, on the source as it is now.
    #[inline]
    pub fn with_source<T>(self, work: impl FnOnce(&mut Source) -> T) -> Result<T> {
        // SAFETY: the program vouches for the object.
        let mut source = unsafe { (*self.raw()).src };
        source.get_mut().map(work).ok_or_else(|| JERR_INPUT_EMPTY.into())
    }

    pub fn source(self) -> Result<Source> {
        self.with_source(|source| *source)
    }

    /// Asks the source for more. Returns false if it suspends.
    #[inline]
    pub fn fill(self) -> Result<bool> {
        let has_filled = self.call(self.with_source(|source| source.fill_input_buffer)?)?.get();
        if has_filled && self.with_source(|source| source.bytes_in_buffer == 0)? {
            self.supply_end()?;
        }
        Ok(has_filled)
    }

    /// Reads on until there is something to report.
    pub(super) fn advance(self) -> Result<Reached> {
        let mut supply = Supply::Flowing;
        let mut next = Next::Step;
        loop {
            match next {
                Next::Fill if supply == Supply::Stalled => return Ok(Reached::Suspension),
                Next::Fill if !self.fill()? => supply = Supply::Stalled,
                Next::Fill if self.source()?.bytes_in_buffer == 1 => {
                    (next, supply) = self.trickle()?;
                    continue;
                }
                Next::Fill | Next::Step => {}
                Next::Skip(count) => {
                    // SAFETY: the program vouches for its callbacks, and nothing is borrowed.
                    self.call_back(self.source()?.skip_input_data, |skip| unsafe {
                        skip(self, count);
                    })?;
                }
                Next::Process(processor) if self.call(processor)?.get() => {
                    self.with(|work| work.resume())?;
                }
                Next::Recover(due) if self.ask_recovery(due)? => self.with(|work| work.resume())?,
                Next::Process(_) | Next::Recover(_) => return Ok(Reached::Suspension),
                Next::FirstScan => return self.end_header().map(|()| Reached::ScanHeader),
                Next::Return(reached) => return Ok(reached),
            }
            next = self.with(|work| work.step(supply))?;
        }
    }

    /// Gives the core many one-byte refills of a scan's data at once. It never reads past a marker.
    fn trickle(self) -> Result<(Next, Supply)> {
        let picture = |work: &mut Decoding| {
            Ok((work.state.picture.is_in_scan, work.state.picture.is_after_ff))
        };
        let (true, mut is_after_ff) = self.with(picture)? else {
            return Ok((Next::Step, Supply::Flowing));
        };
        let (mut bytes, mut len, mut supply) = ([0; TRICKLE], 0, Supply::Flowing);
        while let Some(byte) =
            self.with_source(|source| source.lend(supply, |input| input.take_byte()))?
        {
            bytes[len] = byte;
            len += 1;
            if len == TRICKLE || (is_after_ff && !matches!(byte, 0 | 0xFF)) {
                break;
            }
            is_after_ff = byte == 0xFF;
            if self.with_source(|source| source.bytes_in_buffer == 0)? && !self.fill()? {
                supply = Supply::Stalled;
                break;
            }
        }
        let mut input = Input { bytes: &bytes[..len], supply, offset: 0 };
        Ok((self.with(|work| work.step_core(&mut input))?, supply))
    }

    fn ask_recovery(self, due: u8) -> Result<bool> {
        let resync = self.source()?.resync_to_restart;
        // SAFETY: the program vouches for its callbacks, and nothing is borrowed.
        self.call_back(resync, |resync| unsafe { resync(self, due.into()) }.get())
    }

    /// Recovers as the core would, but through the public fields, since a source may do part of it.
    pub fn resync_to_restart(self, due: c_int) -> Result<bool> {
        self.warn(JWRN_MUST_RESYNC.with([self.with(|work| Ok(work.public.unread_marker))?, due]))?;
        while self.with(|work| Ok(work.choose_recovery(due.byte())))? == Recovery::Search {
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
        match self.state.picture.waiting {
            _ if self.state.is_complete => Ok(Next::Return(Reached::End)),
            Waiting::Nothing => source.lend(supply, |input| self.step_core(input)),
            Waiting::Segment(code) => source.lend(supply, |input| self.gather_segment(code, input)),
            Waiting::Processor(processor) => Ok(Next::Process(processor)),
            Waiting::Recovery(due) => Ok(Next::Recover(due)),
        }
    }

    pub(super) fn step_core(&mut self, input: &mut Input) -> Result<Next> {
        let offered = input.bytes;
        let event = self.state.core.step(input);
        if let Some(&last) = offered[..offered.len() - input.bytes.len()].last() {
            self.state.picture.is_after_ff = last == 0xFF;
        }
        Ok(match event? {
            Event::NeedInput => Next::Fill,
            Event::Marker(code) => self.meet_marker(code).map(|()| Next::Step)?,
            Event::Segment(_) => Next::Step,
            Event::ScanHeader => self.meet_scan()?,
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

    /// The core passes restart markers in silence, so they are counted from the MCUs.
    fn trace_restarts(&mut self, mcu_rows: usize) {
        let core = &self.state.core;
        let Some(grid) =
            core.state().frame().and_then(|frame| core.state().scan().grid(frame).ok())
        else {
            return;
        };
        let mcus = grid.columns * grid.rows.min(mcu_rows * grid.rows_per_mcu_row);
        let restarts =
            mcus.saturating_sub(1).checked_div(core.parser().tables().restart_interval.size());
        for number in self.state.picture.traced_restarts..restarts.unwrap_or(0) {
            self.state.picture.traced_restarts += 1;
            self.trace(3, JTRC_RST.with([number % 8]));
        }
    }

    /// Warns of the faults that libjpeg warns of, since programs count the warnings.
    fn report(&mut self, fault: Fault) {
        let is_huffman =
            self.state.core.state().frame().is_none_or(|frame| frame.entropy == Entropy::Huffman);
        match fault {
            Fault::StrayBytes {
                count: ..=UNNOTICED_BYTES,
                marker: ..marker::RST0 | marker::SOI..,
            } if self.state.picture.is_in_scan && is_huffman => {}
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
                self.state.picture.waiting = Waiting::Recovery(expected);
                self.state.picture.traced_restarts += 1;
            }
            _ => {}
        }
    }

    /// Goes on after the program has read a segment or found its place again.
    fn resume(&mut self) -> Result {
        match std::mem::take(&mut self.state.picture.waiting) {
            Waiting::Processor(_) => self.public.unread_marker = 0,
            Waiting::Recovery(_) => {
                let unread = self.public.unread_marker.byte();
                self.state.core.state_mut().resume_after_restart((unread != 0).then_some(unread));
            }
            _ => return Err(JERR_VIRTUAL_BUG.into()),
        }
        Ok(())
    }

    fn choose_recovery(&mut self, due: u8) -> Recovery {
        let found = self.public.unread_marker;
        let recovery = Recovery::choose(found.byte(), due % 8);
        self.trace(4, JTRC_RECOVERY_ACTION.with([found, recovery as c_int + 1]));
        if recovery == Recovery::Accept {
            self.public.unread_marker = 0;
        }
        recovery
    }

    /// Looks for the next marker in what the source holds.
    fn search(&mut self) -> Result<bool> {
        let (source, search) = (self.public.src.get_mut(), &mut self.state.picture.search);
        let found =
            source.ok_or(JERR_INPUT_EMPTY)?.lend(Supply::Flowing, |input| search.next(input));
        if let Some((code, stray)) = found {
            self.public.unread_marker = code.into();
            self.state.picture.is_after_ff = false;
            if stray > 0 {
                self.warn(JWRN_EXTRANEOUS_DATA.with([stray, code.into()]));
            }
        }
        Ok(found.is_some())
    }
}

/// What stands in for the rest of a stream that ends too soon.
pub static END: [u8; 2] = [0xFF, marker::EOI];
