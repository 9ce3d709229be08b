//! The compressor: its state, and the start and the end of a stream.

pub mod destination;
mod planning;
mod rows;
mod script;
mod settings;

use std::ffi::{c_int, c_uint};

use panjpeg::Limits;
use panjpeg::internal::{EncoderCore, Output, icc_segments, marker, threads_from_environment};

pub use settings::quality_scaling;

use crate::abi::{Compress, Destination, Object, Ptr, VirtualArray};
use crate::memory::Pool;
use crate::message::{
    JERR_BAD_LENGTH, JERR_BUFFER_SIZE, JERR_NOTIMPL, JERR_TOO_LITTLE_DATA, JTRC_16BIT_TABLES,
    Result, require,
};
use crate::number::Number;
use crate::object::{Codec, SPARE_MEMORY, Work};
use crate::tables::{CLASSES, public_tables};

/// The values of `global_state`, which messages show and a few programs read.
pub const START: c_int = 100;
const SCANLINES: c_int = 101;
const RAW_DATA: c_int = 102;
const COEFFICIENTS: c_int = 103;

type Compressor = Object<Compress>;
type Encoding<'a> = Work<'a, Compress>;

/// What a compressor keeps to itself.
#[derive(Default)]
pub struct State {
    core: EncoderCore,
    /// The one setting that has no public field.
    is_lossless: bool,
    /// The standard destination, in the permanent pool.
    destination: Ptr<Destination>,
    picture: Picture,
}

/// What goes with the image pool.
#[derive(Default)]
struct Picture {
    /// Whether application segments are over, and the tables' `sent_table` has been read.
    has_rows: bool,
    /// The core has the next row or MCU row already, but the destination suspended before it took the bytes.
    is_ahead: bool,
    /// Whether the frame would be baseline but for its quantization steps, and that has yet to be said.
    notes_coarse_steps: bool,
    /// A row of luminance, picked from pixels of YCbCr.
    luminance: Vec<u8>,
    arrays: Ptr<Ptr<VirtualArray>>,
}

impl State {
    pub fn forget(&mut self, pool: Pool) {
        if pool == Pool::Permanent {
            self.destination = Ptr::NULL;
        }
        self.core.output.budget.limits.memory = SPARE_MEMORY;
        self.core.reset();
        self.core.output.budget.limits = Limits::NONE;
        self.picture = Picture::default();
    }
}

impl Compressor {
    pub fn create_compressor(self, version: c_int, size: usize) -> Result {
        self.create(version, size, || Codec::Compress(State::default()))?;
        self.with(|work| {
            work.public.input_gamma = 1.0;
            work.public.data_precision = 8;
            work.public.common.global_state = START;
            work.state.core.threads = threads_from_environment();
            work.state.core.output.budget.limits = Limits::NONE;
            #[cfg(abi8)]
            {
                (work.public.q_scale_factor, work.public.block_size, work.public.lim_Se) =
                    ([100; 4], 8, 63);
                work.public.natural_order = Ptr::to_constant(&crate::geometry::NATURAL_ORDER);
            }
            Ok(())
        })
    }

    fn open_stream(self, writes_all_tables: bool) -> Result {
        self.with(|work| {
            work.public.common.expect(&[START])?;
            work.state.forget(Pool::Image);
            if writes_all_tables {
                work.suppress_tables(false);
            }
            Ok(())
        })?;
        self.reset_errors()?;
        self.call(self.destination()?.init_destination)
    }

    fn close_stream(self) -> Result {
        self.flush_all()?;
        self.call(self.destination()?.term_destination)
    }

    pub fn start_compress(self, writes_all_tables: bool) -> Result {
        self.open_stream(writes_all_tables)?;
        let phase = self.with(|work| work.start_picture(false))?;
        self.enter(phase)
    }

    pub fn write_coefficients(self, arrays: Ptr<Ptr<VirtualArray>>) -> Result {
        require(!self.with(|work| Ok(work.state.is_lossless))?, JERR_NOTIMPL)?;
        self.open_stream(true)?;
        let phase = self.with(|work| {
            work.state.picture.arrays = arrays;
            work.public.input_components = 1;
            work.start_picture(true)
        })?;
        self.enter(phase)
    }

    /// What has been written must be in the destination's buffer, since a program may add to it there.
    fn enter(self, phase: c_int) -> Result {
        self.flush_all()?;
        self.with(|work| {
            work.public.common.global_state = phase;
            work.public.next_scanline = 0;
            Ok(())
        })
    }

    pub fn write_tables(self) -> Result {
        self.open_stream(false)?;
        self.with(|work| work.write_tables())?;
        self.close_stream()
    }

    /// Writes an application segment, or a part of one.
    pub fn write_early(self, write: impl FnOnce(&mut Output) -> Result + Copy) -> Result {
        self.with(|work| {
            work.public.common.expect(&[SCANLINES, RAW_DATA, COEFFICIENTS])?;
            require(work.public.next_scanline == 0, work.public.common.wrong_state())?;
            write(&mut work.state.core.output)
        })?;
        self.flush_all()
    }

    pub fn finish_compress(self) -> Result {
        self.with(|work| {
            let public = &*work.public;
            public.common.expect(&[SCANLINES, RAW_DATA, COEFFICIENTS])?;
            let has_all = public.common.global_state == COEFFICIENTS
                || public.next_scanline >= public.image_height;
            require(has_all, JERR_TOO_LITTLE_DATA)?;
            work.start_rows()
        })?;
        let mcu_rows = self.with(|work| Ok(work.state.core.plan.frame.mcu_rows()))?;
        for mcu_row in 0..if self.fields().global_state == COEFFICIENTS { mcu_rows } else { 0 } {
            self.report_progress(mcu_row, mcu_rows)?;
            self.with(|work| work.take_blocks())?;
            self.flush_all()?;
        }
        loop {
            let (pass, passes) = self.with(|work| Ok(work.passes()))?;
            if (1..passes).contains(&pass) {
                self.set_progress(|progress| {
                    progress.completed_passes = pass;
                    progress.total_passes = passes;
                });
                self.report_progress(0, mcu_rows)?;
            }
            if self.with(|work| work.finish_step())? {
                break;
            }
            self.flush_all()?;
        }
        self.close_stream()?;
        self.abort()
    }
}

impl Encoding<'_> {
    pub fn suppress_tables(&mut self, is_sent: bool) {
        public_tables!(self.public).sent_flags().flatten().for_each(|flag| *flag = is_sent.into());
    }

    /// Copies each `sent_table` to the core, or back.
    fn exchange_sent_flags(&mut self, to_core: bool) {
        let sent = &mut self.state.core.headers.sent;
        let own = sent.quant.iter_mut().chain(sent.huffman.as_flattened_mut());
        for (own, public) in own.zip(public_tables!(self.public).sent_flags()) {
            match public {
                _ if to_core => *own = public.is_some_and(|flag| flag.get()),
                Some(flag) => *flag = (*own).into(),
                None => {}
            }
        }
    }

    fn write_tables(&mut self) -> Result {
        public_tables!(self.public).load_into(&mut self.state.core.plan.tables);
        self.state.core.headers.start_stream(&self.state.core.plan, None);
        self.exchange_sent_flags(true);
        let EncoderCore { plan, output, headers, .. } = &mut self.state.core;
        output.marker(marker::SOI)?;
        for slot in 0..4 {
            if plan.tables.quant(slot).is_some() {
                headers.write_quant_table(plan, slot, output)?;
            }
        }
        for (slot, class) in (0..4).flat_map(|slot| CLASSES.map(|class| (slot, class))) {
            if !self.public.arith_code.get() && plan.tables.huffman(class, slot).is_some() {
                headers.write_huffman_table(plan, class, slot, output)?;
            }
        }
        output.marker(marker::EOI)?;
        self.exchange_sent_flags(false);
        Ok(())
    }

    /// Ends the application segments, and writes the headers that need not wait for the picture.
    fn start_rows(&mut self) -> Result {
        if !std::mem::replace(&mut self.state.picture.has_rows, true) {
            self.exchange_sent_flags(true);
            self.state.core.write_headers()?;
            self.publish_headers();
        }
        Ok(())
    }

    fn publish_headers(&mut self) {
        self.exchange_sent_flags(false);
        if self.state.core.headers.has_frame_header()
            && std::mem::take(&mut self.state.picture.notes_coarse_steps)
        {
            self.trace(0, JTRC_16BIT_TABLES);
        }
    }

    /// The present pass and their number, as libjpeg counts them: with optimal tables, two for each scan.
    fn passes(&self) -> (c_int, c_int) {
        let (core, optimizes) = (&self.state.core, c_int::from(self.state.core.plan.optimize));
        (
            core.finished_scans().int() * (1 + optimizes) + optimizes,
            core.plan.scans.len().int() * (1 + optimizes),
        )
    }

    /// Returns whether the stream is complete. The public fields then show its last scan and tables.
    fn finish_step(&mut self) -> Result<bool> {
        let is_done = self.state.core.finish_step()?;
        let EncoderCore { plan, headers, .. } = &self.state.core;
        if is_done && plan.optimize {
            for table in (0..plan.scans.len()).flat_map(|scan| plan.entropy_tables(scan)) {
                if let Some(spec) = headers.huffman(plan, table.0, table.1) {
                    public_tables!(self.public).set_huffman(table, spec, self.memory)?;
                }
            }
        }
        if is_done {
            (0..plan.scans.len()).try_for_each(|scan| self.describe_scan(scan))?;
        }
        self.publish_headers();
        Ok(is_done)
    }
}

/// Writes a marker and the length of a payload that is to follow.
pub fn write_segment_header(output: &mut Output, code: c_int, len: c_uint) -> Result {
    let length = u16::try_from(len.saturating_add(2)).map_err(|_| JERR_BAD_LENGTH)?;
    output.marker(code.to_le_bytes()[0])?;
    Ok(output.write(&length.to_be_bytes())?)
}

pub fn write_icc_profile(output: &mut Output, profile: &[u8]) -> Result {
    for (header, chunk) in icc_segments(profile).map_err(|_| JERR_BUFFER_SIZE)? {
        output.segment(marker::APP0 + 2, &[&header, chunk])?;
    }
    Ok(())
}
