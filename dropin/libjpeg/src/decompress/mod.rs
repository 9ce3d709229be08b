//! The decompressor's calls that move from one `global_state` to the next.

mod coefficients;
mod colormap;
mod dimensions;
mod header;
mod input;
mod metadata;
mod output;
mod palette;
mod rendering;
mod rgb565;
mod rows;
mod scans;
mod source;
pub mod state;
mod validation;

use std::ffi::c_int;

use panjpeg::internal::{Frame, Retention};

pub use input::Reached;
use state::{
    AFTER_PASS, BETWEEN_PASSES, FINISHING, IN_HEADER, LOADING, PRESCAN, RAW_DATA, READY, SCANLINES,
    START, State,
};

use crate::memory_manager;
use crate::message::prelude::*;
use crate::object::{Codec, Decoding, Decompressor};

impl Decompressor {
    pub fn create_decompressor(self, version: c_int, size: usize) -> Result {
        self.create(version, size, memory_manager::new(), || State::new().map(Codec::Decompress))?;
        self.apply(|work| {
            work.public.common.is_decompressor = true.into();
            work.public.data_precision = 8;
            work.public.common.global_state = START;
        })
    }

    pub fn consume_input(self) -> Result<Reached> {
        match self.phase() {
            START => {
                self.reset_errors()?;
                self.with(|work| work.expect_stream())?;
                self.call(self.source()?.init_source)?;
                self.enter(IN_HEADER)?;
                self.advance()
            }
            READY => Ok(Reached::ScanHeader),
            IN_HEADER | LOADING..=AFTER_PASS | FINISHING => self.advance_alone(),
            _ => Err(self.fields().wrong_state()),
        }
    }

    /// Advances the input without taking output. Suspends within a streamed scan, whose rows would be lost.
    fn advance_alone(self) -> Result<Reached> {
        let must_wait = self.with(|work| {
            let State { core, image, is_complete, .. } = &work.state;
            let has_more =
                core.state().decoded_mcu_rows() < core.state().frame().map_or(0, Frame::mcu_rows);
            Ok(image.is_in_scan && has_more && !core.state().keeps_whole() && !is_complete)
        })?;
        if must_wait { Ok(Reached::Suspension) } else { self.advance() }
    }

    /// Returns `JPEG_SUSPENDED`, `JPEG_HEADER_OK` or `JPEG_HEADER_TABLES_ONLY`, numbered like [`Reached`].
    pub fn read_header(self, requires_image: bool) -> Result<Reached> {
        self.fields().expect(&[START, IN_HEADER])?;
        let reached = self.consume_input()?;
        if reached == Reached::End {
            require(!requires_image, JERR_NO_IMAGE)?;
            self.abort()?;
        }
        Ok(reached)
    }

    /// Returns false if the source suspends, as the other start and finish calls do.
    pub fn start_decompress(self) -> Result<bool> {
        if self.phase() == READY {
            let is_buffered = self.apply(|work| work.public.buffered_image.get())?;
            self.with(|work| work.prepare_output())?;
            let retention = if is_buffered { Retention::Whole } else { Retention::Streamed };
            self.with(|work| work.start_frame(retention))?;
            if is_buffered {
                return self.enter(BETWEEN_PASSES).map(|()| true);
            }
            self.enter(LOADING)?;
            self.with(|work| work.plan_loading())?;
        }
        self.fields().expect(&[LOADING, PRESCAN])?;
        if self.phase() == LOADING {
            let keeps_whole = self.apply(|work| work.state.core.state().keeps_whole())?;
            if keeps_whole && !self.load(|_| Ok(()))? {
                return Ok(false);
            }
            self.apply(|work| work.public.output_scan_number = work.public.input_scan_number)?;
        }
        self.start_pass()
    }

    /// Reads to the end of the stream, reporting progress and calling `on_mcu_row` after each MCU row.
    fn load(self, on_mcu_row: fn(&mut Decoding) -> Result) -> Result<bool> {
        loop {
            self.show_progress()?;
            let reached = self.advance()?;
            match reached {
                Reached::Suspension | Reached::End => return Ok(reached == Reached::End),
                Reached::McuRow | Reached::ScanEnd => self.with(on_mcu_row)?,
                Reached::ScanHeader => {}
            }
            let mcu_rows = self.apply(|work| work.public.total_iMCU_rows)?;
            self.set_progress(|progress| progress.count(reached != Reached::ScanEnd, mcu_rows));
        }
    }

    pub fn start_output(self, scan: c_int) -> Result<bool> {
        self.fields().expect(&[BETWEEN_PASSES, PRESCAN])?;
        self.apply(|work| {
            let last =
                if work.state.is_complete { work.public.input_scan_number } else { c_int::MAX };
            work.public.output_scan_number = scan.max(1).min(last);
        })?;
        self.start_pass()
    }

    pub fn finish_output(self) -> Result<bool> {
        self.with(|work| work.end_pass(true, AFTER_PASS))?;
        let is_behind = |Decoding { public, state, .. }: &mut Decoding| {
            public.input_scan_number <= public.output_scan_number && !state.is_complete
        };
        while self.apply(is_behind)? {
            if self.advance()? == Reached::Suspension {
                return Ok(false);
            }
        }
        self.enter(BETWEEN_PASSES).map(|()| true)
    }

    pub fn finish_decompress(self) -> Result<bool> {
        if self.phase() == BETWEEN_PASSES {
            self.enter(FINISHING)?;
        }
        self.with(|work| work.end_pass(false, FINISHING))?;
        loop {
            match self.advance_alone()? {
                Reached::Suspension => return Ok(false),
                Reached::End => break,
                _ => {}
            }
        }
        self.call(self.source()?.term_source)?;
        self.abort().map(|()| true)
    }
}

impl Decoding<'_> {
    /// Ends an output pass and enters `next`, unless an earlier call did so before it suspended.
    fn end_pass(&mut self, is_buffered: bool, next: c_int) -> Result {
        let public = &mut *self.public;
        if public.common.global_state != next {
            public.common.expect(&[SCANLINES, RAW_DATA])?;
            require(public.buffered_image.get() == is_buffered, public.common.wrong_state())?;
            let is_at_end = public.output_scanline >= public.output_height;
            require(is_buffered || is_at_end, JERR_TOO_LITTLE_DATA)?;
            public.common.global_state = next;
            self.state.image.passes += 1;
        }
        Ok(())
    }

    pub fn is_input_complete(&mut self) -> Result<bool> {
        self.public.expect_from(START).map(|()| self.state.is_complete)
    }

    pub fn has_several_scans(&mut self) -> Result<bool> {
        self.public.expect_from(READY).map(|()| self.state.core.state().has_several_scans())
    }
}
