//! Reads a whole frame, and copies its coefficients to virtual arrays.

use std::ops::Range;

use panjpeg::Mode;
use panjpeg::internal::{Retention, blocks_to_natural};

use super::state::{BETWEEN_PASSES, COEFFICIENTS, FINISHING, READY};
use crate::abi::{Boolean, MAX_COMPONENTS, Number, Progress, Ptr, VirtualArray};
use crate::memory::Pool;
use crate::message::prelude::*;
use crate::object::{Decoding, Decompressor};

impl Progress {
    /// Advances `pass_counter` if `counts`. `pass_limit` is an estimate, and grows by one scan when reached.
    pub(super) fn count(&mut self, counts: bool, mcu_rows: u32) {
        self.pass_counter = self.pass_counter.saturating_add(counts.into());
        if counts && self.pass_counter >= self.pass_limit {
            self.pass_limit = self.pass_limit.saturating_add(mcu_rows.long());
        }
    }
}

impl Decompressor {
    /// Returns null if the source suspends.
    pub fn read_coefficients(self) -> Result<Ptr<Ptr<VirtualArray>>> {
        require(!self.apply(|work| work.state.is_lossless)?, JERR_NOTIMPL)?;
        if self.phase() == READY {
            self.with(|work| work.start_coefficients())?;
        }
        if self.phase() == COEFFICIENTS {
            if !self.load(|work| work.copy_streamed_mcu_row())? {
                return Ok(Ptr::NULL);
            }
            self.with(|work| work.copy_buffered_mcu_rows())?;
            self.enter(FINISHING)?;
        }
        self.with(|work| {
            work.public.common.expect(&[BETWEEN_PASSES, FINISHING])?;
            require(work.public.buffered_image.get(), work.public.common.wrong_state())?;
            let is_between_passes = work.public.common.global_state == BETWEEN_PASSES;
            if is_between_passes || work.state.image.arrays.is_null() {
                work.make_arrays()?;
                work.copy_buffered_mcu_rows()?;
            }
            Ok(work.state.image.arrays)
        })
    }
}

impl Decoding<'_> {
    /// Sets up the progress monitor for the input pass of a multi-scan frame.
    pub(super) fn plan_loading(&mut self) -> Result {
        if self.state.core.state().has_several_scans() {
            self.estimate_loading(2 + i32::from(self.public.enable_2pass_quant.get()))?;
            self.state.image.passes += i32::from(!self.public.common.progress.is_null());
        }
        Ok(())
    }

    fn estimate_loading(&mut self, total_passes: i32) -> Result {
        let frame = self.state.frame()?;
        let scans = match frame.mode {
            Mode::Progressive => 2 + 3 * frame.components.len(),
            _ if self.state.core.state().has_several_scans() => frame.components.len(),
            _ => 1,
        };
        if let Some(progress) = self.public.common.progress.get_mut() {
            progress.pass_counter = 0;
            progress.pass_limit = (frame.mcu_rows() * scans).long();
            progress.completed_passes = 0;
            progress.total_passes = total_passes;
        }
        Ok(())
    }

    fn start_coefficients(&mut self) -> Result {
        self.public.buffered_image = Boolean::TRUE;
        self.adopt_size()?;
        if cfg!(abi8) {
            self.public.scale_image(self.state.is_lossless)?;
        }
        self.make_arrays()?;
        self.start_frame(Retention::Streamed)?;
        self.public.common.global_state = COEFFICIENTS;
        self.estimate_loading(1)
    }

    fn make_arrays(&mut self) -> Result {
        if !self.state.image.arrays.is_null() {
            return Ok(());
        }
        let (frame, mut arrays) = (self.state.frame()?, [Ptr::NULL; MAX_COMPONENTS]);
        for (array, component) in arrays.iter_mut().zip(&frame.components) {
            let (v_factor, mcu_rows) = (component.sampling.vertical(), frame.mcu_rows());
            *array = self.memory.request_array(VirtualArray {
                holds_blocks: true,
                is_zeroed: true,
                width: frame.mcu_columns() * component.sampling.horizontal(),
                height: mcu_rows * v_factor,
                rows_at_once: v_factor * if frame.mode == Mode::Progressive { 5 } else { 1 },
                written_rows: mcu_rows * v_factor,
                ..VirtualArray::default()
            })?;
        }
        self.memory.realize_arrays(frame.sample_bytes())?;
        self.state.image.arrays = self.memory.store(Pool::Image, &arrays)?;
        Ok(())
    }

    /// Copies the latest MCU row of a single-scan frame, which the core does not buffer.
    fn copy_streamed_mcu_row(&mut self) -> Result {
        let mcu_rows = self.state.core.state().decoded_mcu_rows();
        let is_streamed = !self.state.core.state().keeps_whole();
        if is_streamed { self.copy_mcu_rows(mcu_rows - 1..mcu_rows) } else { Ok(()) }
    }

    fn copy_buffered_mcu_rows(&mut self) -> Result {
        let mcu_rows = self.state.frame()?.mcu_rows();
        if self.state.core.state().keeps_whole() { self.copy_mcu_rows(0..mcu_rows) } else { Ok(()) }
    }

    fn copy_mcu_rows(&mut self, mcu_rows: Range<usize>) -> Result {
        let (core, frame) = (&self.state.core, self.state.frame()?);
        for (index, coded) in core.state().coefficients().iter().enumerate() {
            // SAFETY: there is an array for each component.
            let mut array = unsafe { self.state.image.arrays.at(index) };
            let array = array.get_mut().ok_or(JERR_VIRTUAL_BUG)?;
            let v_factor = frame.components[index].sampling.vertical();
            // A single-component frame has no padding blocks.
            let coded_rows =
                if frame.components.len() == 1 { frame.component_units(0).1 } else { usize::MAX };
            for y in mcu_rows.start * v_factor..coded_rows.min(mcu_rows.end * v_factor) {
                let blocks = coded.blocks.row(y);
                blocks_to_natural(core.context().simd, blocks, array.blocks(y, blocks.len())?);
            }
        }
        Ok(())
    }
}
