//! The compressor's calls that start and end a stream.

mod destination;
mod planning;
mod rows;
mod script;
mod settings;
pub mod state;

use std::ffi::{c_int, c_uint};

use panjpeg::internal::{EncoderCore, Output, icc_segments, marker};

pub use settings::quality_scaling;
use state::{COEFFICIENTS, RAW_DATA, SCANLINES, START, State};

use crate::abi::{Number, Ptr, VirtualArray};
use crate::memory::Pool;
use crate::memory_manager;
use crate::message::prelude::*;
use crate::object::{Codec, Compressor, Encoding};
use crate::tables::CLASSES;

impl Compressor {
    pub fn create_compressor(self, version: c_int, size: usize) -> Result {
        self.create(version, size, memory_manager::new(), || State::new().map(Codec::Compress))?;
        self.apply(|work| {
            work.public.input_gamma = 1.0;
            work.public.data_precision = 8;
            work.public.common.global_state = START;
            #[cfg(abi8)]
            {
                work.public.q_scale_factor = [100; 4];
                work.public.block_size = 8;
                work.public.lim_Se = 63;
                work.public.natural_order = Ptr::to_constant(&crate::geometry::NATURAL_ORDER);
            }
        })
    }

    fn open_stream(self, writes_all_tables: bool) -> Result {
        self.with(|work| {
            work.public.common.expect(&[START])?;
            work.state.reset(Pool::Image);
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
        let phase = self.with(|work| work.start_image(false))?;
        self.begin_phase(phase)
    }

    pub fn write_coefficients(self, arrays: Ptr<Ptr<VirtualArray>>) -> Result {
        require(!self.apply(|work| work.state.is_lossless)?, JERR_NOTIMPL)?;
        self.open_stream(true)?;
        let phase = self.with(|work| {
            work.state.image.arrays = arrays;
            work.public.input_components = 1;
            work.start_image(true)
        })?;
        self.begin_phase(phase)
    }

    /// Flushes the headers, since a program may append to the destination's buffer directly, and enters `phase`.
    fn begin_phase(self, phase: c_int) -> Result {
        self.flush_all()?;
        self.enter(phase)?;
        self.apply(|work| work.public.next_scanline = 0)
    }

    pub fn write_tables(self) -> Result {
        self.open_stream(false)?;
        self.with(|work| work.write_tables())?;
        self.close_stream()
    }

    /// Writes an application segment, or a part of one.
    pub fn write_metadata(self, write: impl FnOnce(&mut Output) -> Result + Copy) -> Result {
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
        let mcu_rows = self.apply(|work| work.state.core.plan.frame.mcu_rows())?;
        for mcu_row in 0..if self.phase() == COEFFICIENTS { mcu_rows } else { 0 } {
            self.report_progress(mcu_row, mcu_rows)?;
            self.with(|work| work.take_blocks())?;
            self.flush_all()?;
        }
        loop {
            let (pass, passes) = self.apply(|work| work.passes())?;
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
        self.public.tables().sent_flags().flatten().for_each(|flag| *flag = is_sent.into());
    }

    /// Copies each `sent_table` to the core, or back.
    fn exchange_sent_flags(&mut self, to_core: bool) {
        let sent = &mut self.state.core.headers.sent;
        let flags = sent.quant.iter_mut().chain(sent.huffman.as_flattened_mut());
        for (is_sent, public) in flags.zip(self.public.tables().sent_flags()) {
            match public {
                _ if to_core => *is_sent = public.is_some_and(|flag| flag.get()),
                Some(flag) => *flag = (*is_sent).into(),
                None => {}
            }
        }
    }

    fn write_tables(&mut self) -> Result {
        self.public.tables().load_into(&mut self.state.core.plan.tables);
        self.state.core.headers.start_stream(&self.state.core.plan, None);
        self.exchange_sent_flags(true);
        let EncoderCore { plan, output, headers, .. } = &mut *self.state.core;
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

    /// Writes the headers that do not depend on the image data, on the first call only.
    fn start_rows(&mut self) -> Result {
        if !std::mem::replace(&mut self.state.image.has_rows, true) {
            self.exchange_sent_flags(true);
            self.state.core.write_headers()?;
            self.publish_headers();
        }
        Ok(())
    }

    fn publish_headers(&mut self) {
        self.exchange_sent_flags(false);
        let has_frame_header = self.state.core.headers.has_frame_header();
        if has_frame_header && std::mem::take(&mut self.state.image.must_trace_16bit_tables) {
            self.trace(0, JTRC_16BIT_TABLES);
        }
    }

    /// Returns the current pass and the total, as libjpeg counts them: two per scan with optimal tables.
    fn passes(&self) -> (c_int, c_int) {
        let core = &self.state.core;
        let per_scan = 1 + c_int::from(core.plan.optimize);
        ((core.finished_scans().int() + 1) * per_scan - 1, core.plan.scans.len().int() * per_scan)
    }

    /// Writes more of the stream, and returns whether it is complete. The public fields then show its last scan.
    fn finish_step(&mut self) -> Result<bool> {
        let is_done = self.state.core.finish_step()?;
        let EncoderCore { plan, headers, .. } = &*self.state.core;
        if is_done && plan.optimize {
            for (class, slot) in (0..plan.scans.len()).flat_map(|scan| plan.entropy_tables(scan)) {
                if let Some(spec) = headers.huffman(plan, class, slot) {
                    self.public.tables().set_huffman(class, slot, spec, self.memory)?;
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
