//! The decompressor: its state, and the calls that lead from one phase to the next.

mod coefficients;
mod header;
mod input;
mod metadata;
mod output;
mod palette;
mod rendering;
mod rgb565;
mod rows;
mod scans;
mod screening;
pub mod source;

use std::ffi::c_int;

use panjpeg::Limits;
use panjpeg::internal::{AwaitHeight, DecoderCore, Frame, MarkerSearch, OutputParams, Retention};

pub use input::Reached;
use input::Waiting;
use metadata::Handlers;
use palette::Palettes;
use rows::Run;

use crate::abi::{ComponentInfo, Decompress, Object, Ptr, SavedMarker, Source, VirtualArray};
use crate::memory::Pool;
use crate::message::{
    JERR_NO_IMAGE, JERR_TOO_LITTLE_DATA, JERR_VIRTUAL_BUG, Message, Result, require,
};
use crate::object::{Codec, SPARE_MEMORY, Work};

/// The values of `global_state`, which messages show and a few programs read.
pub const START: c_int = 200;
const IN_HEADER: c_int = 201;
const READY: c_int = 202;
/// `jpeg_start_decompress` is reading all the scans.
const LOADING: c_int = 203;
/// A pass is counting colours for a palette.
const SURVEYING: c_int = 204;
const SCANLINES: c_int = 205;
const RAW_DATA: c_int = 206;
const BETWEEN_PASSES: c_int = 207;
/// `jpeg_finish_output` is reading to the end of a scan.
const AFTER_PASS: c_int = 208;
const COEFFICIENTS: c_int = 209;
const FINISHING: c_int = 210;

type Decompressor = Object<Decompress>;
type Decoding<'a> = Work<'a, Decompress>;

/// What a decompressor keeps to itself.
#[derive(Default)]
pub struct State {
    core: DecoderCore,
    handlers: Handlers,
    /// The segment that is being read, from its length on.
    segment: Vec<u8>,
    /// Whether the stream has ended, and whether its frame is lossless. Both outlast the picture.
    is_complete: bool,
    pub is_lossless: bool,
    permanent: Permanent,
    picture: Picture,
}

/// What leads into the permanent pool.
#[derive(Default)]
struct Permanent {
    /// They outlast the picture, for programs that read them a little too late.
    components: Ptr<ComponentInfo>,
    source: Ptr<Source>,
}

/// What goes with the image pool.
#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
struct Picture {
    waiting: Waiting,
    has_started: bool,
    /// What is wrong with the frame header. libjpeg says so only when a scan follows.
    refusal: Option<Message>,
    /// From the start of a scan to the marker after its data.
    is_in_scan: bool,
    /// Whether the last byte taken from the source was FF.
    is_after_ff: bool,
    /// Td and Ta of each component of the scan, as its header has them.
    selectors: [[u8; 2]; 4],
    traced_restarts: usize,
    search: MarkerSearch,
    last_saved: Ptr<SavedMarker>,
    /// Whether 8-bit data is rendered as 12-bit samples.
    is_widened: bool,
    params: OutputParams,
    /// Passes that are complete, as the progress monitor counts them.
    passes: c_int,
    run: Run,
    palettes: Palettes,
    /// A row of pixels on its way to a palette or to RGB565.
    scratch: Vec<u8>,
    arrays: Ptr<Ptr<VirtualArray>>,
}

impl State {
    pub fn forget(&mut self, pool: Pool) {
        if pool == Pool::Permanent {
            self.permanent = Permanent::default();
        }
        let mut limits = Limits::NONE;
        limits.memory = SPARE_MEMORY;
        self.core.set_limits(limits);
        self.core.reset();
        self.core.set_limits(Limits::NONE);
        self.picture = Picture::default();
    }

    fn frame(&self) -> Result<&Frame> {
        self.core.state().frame().ok_or(JERR_VIRTUAL_BUG.into())
    }
}

impl Decompress {
    /// Fails unless `global_state` is this one or a later one.
    fn expect_from(&self, first: c_int) -> Result {
        require((first..=FINISHING).contains(&self.common.global_state), self.common.wrong_state())
    }
}

impl Decompressor {
    pub fn create_decompressor(self, version: c_int, size: usize) -> Result {
        self.create(version, size, || Codec::Decompress(State::default()))?;
        self.with(|work| {
            work.state.core.parser_mut().options_mut().await_height = AwaitHeight::Never;
            work.state.core.set_limits(Limits::NONE);
            work.public.common.is_decompressor = true.into();
            work.public.data_precision = 8;
            work.public.common.global_state = START;
            Ok(())
        })
    }

    fn phase(self) -> c_int {
        self.fields().global_state
    }

    fn enter(self, phase: c_int) -> Result {
        self.with(|work| {
            work.public.common.global_state = phase;
            Ok(())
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

    /// Advances the input while no rows are taken, which a scan that is streamed cannot do.
    fn advance_alone(self) -> Result<Reached> {
        let must_wait = self.with(|work| {
            let State { core, picture, is_complete, .. } = &work.state;
            let has_more =
                core.state().decoded_mcu_rows() < core.state().frame().map_or(0, Frame::mcu_rows);
            Ok(picture.is_in_scan && has_more && !core.state().keeps_whole() && !is_complete)
        })?;
        if must_wait { Ok(Reached::Suspension) } else { self.advance() }
    }

    /// Gives `JPEG_SUSPENDED`, `JPEG_HEADER_OK` or `JPEG_HEADER_TABLES_ONLY`, which have the same numbers.
    pub fn read_header(self, requires_picture: bool) -> Result<Reached> {
        self.fields().expect(&[START, IN_HEADER])?;
        let reached = self.consume_input()?;
        if reached == Reached::End {
            require(!requires_picture, JERR_NO_IMAGE)?;
            self.abort()?;
        }
        Ok(reached)
    }

    /// Returns false if the source suspended, as do the others.
    pub fn start_decompress(self) -> Result<bool> {
        if self.phase() == READY {
            let is_buffered = self.with(|work| Ok(work.public.buffered_image.get()))?;
            self.with(|work| work.prepare_output())?;
            self.with(|work| {
                work.start_frame(if is_buffered { Retention::Whole } else { Retention::Streamed })
            })?;
            self.enter(if is_buffered { BETWEEN_PASSES } else { LOADING })?;
            if is_buffered {
                return Ok(true);
            }
            self.with(|work| work.plan_loading())?;
        }
        self.fields().expect(&[LOADING, SURVEYING])?;
        if self.phase() == LOADING {
            if self.with(|work| Ok(work.state.core.state().keeps_whole()))?
                && !self.load(|_| Ok(()))?
            {
                return Ok(false);
            }
            self.with(|work| {
                work.public.output_scan_number = work.public.input_scan_number;
                Ok(())
            })?;
        }
        self.start_pass()
    }

    /// Reads to the end of the stream, with `on_mcu_row` after each MCU row, and shows the progress.
    fn load(self, on_mcu_row: fn(&mut Decoding) -> Result) -> Result<bool> {
        loop {
            self.show_progress()?;
            let reached = self.advance()?;
            match reached {
                Reached::Suspension | Reached::End => return Ok(reached == Reached::End),
                Reached::McuRow | Reached::ScanEnd => self.with(on_mcu_row)?,
                Reached::ScanHeader => {}
            }
            let mcu_rows = self.with(|work| Ok(work.public.total_iMCU_rows))?;
            self.set_progress(|progress| progress.count(reached != Reached::ScanEnd, mcu_rows));
        }
    }

    pub fn start_output(self, scan: c_int) -> Result<bool> {
        self.fields().expect(&[BETWEEN_PASSES, SURVEYING])?;
        self.with(|work| {
            let last =
                if work.state.is_complete { work.public.input_scan_number } else { c_int::MAX };
            work.public.output_scan_number = scan.max(1).min(last);
            Ok(())
        })?;
        self.start_pass()
    }

    pub fn finish_output(self) -> Result<bool> {
        self.with(|work| work.end_pass(true, AFTER_PASS))?;
        let is_behind = |work: &mut Decoding| {
            Ok(work.public.input_scan_number <= work.public.output_scan_number
                && !work.state.is_complete)
        };
        while self.with(is_behind)? {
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
    /// Ends a pass of one kind or the other, unless a suspended call has done so and entered `next`.
    fn end_pass(&mut self, is_buffered: bool, next: c_int) -> Result {
        let public = &mut *self.public;
        if public.common.global_state != next {
            public.common.expect(&[SCANLINES, RAW_DATA])?;
            require(public.buffered_image.get() == is_buffered, public.common.wrong_state())?;
            require(
                is_buffered || public.output_scanline >= public.output_height,
                JERR_TOO_LITTLE_DATA,
            )?;
            public.common.global_state = next;
            self.state.picture.passes += 1;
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
