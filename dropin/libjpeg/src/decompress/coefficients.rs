//! Loading a whole frame, and its coefficients as the program sees them.

use std::ops::Range;

use panjpeg::Mode;
use panjpeg::internal::{Retention, blocks_to_natural};

use super::{BETWEEN_PASSES, COEFFICIENTS, Decoding, Decompressor, FINISHING, READY};
use crate::abi::{Boolean, MAX_COMPONENTS, Progress, Ptr, VirtualArray};
use crate::memory::Pool;
use crate::message::{JERR_NOTIMPL, JERR_VIRTUAL_BUG, Result, require};
use crate::number::Number;

impl Progress {
    /// Counts a step of loading. The limit is a guess, and grows by a scan whenever it is reached.
    pub(super) fn count(&mut self, counts: bool, mcu_rows: u32) {
        self.pass_counter = self.pass_counter.saturating_add(counts.into());
        if counts && self.pass_counter >= self.pass_limit {
            self.pass_limit = self.pass_limit.saturating_add(mcu_rows.long());
        }
    }
}

impl Decompressor {
    /// Gives null if the source suspends.
    pub fn read_coefficients(self) -> Result<Ptr<Ptr<VirtualArray>>> {
        require(!self.with(|work| Ok(work.state.is_lossless))?, JERR_NOTIMPL)?;
        if self.phase() == READY {
            self.with(|work| work.start_coefficients())?;
        }
        if self.phase() == COEFFICIENTS {
            if !self.load(|work| work.copy_streamed_mcu_row())? {
                return Ok(Ptr::NULL);
            }
            self.with(|work| work.copy_kept_mcu_rows())?;
            self.enter(FINISHING)?;
        }
        self.with(|work| {
            work.public.common.expect(&[BETWEEN_PASSES, FINISHING])?;
            require(work.public.buffered_image.get(), work.public.common.wrong_state())?;
            if work.public.common.global_state == BETWEEN_PASSES
                || work.state.picture.arrays.is_null()
            {
                work.make_arrays()?;
                work.copy_kept_mcu_rows()?;
            }
            Ok(work.state.picture.arrays)
        })
    }
}

impl Decoding<'_> {
    /// Tells the progress monitor of the pass that loads a frame of several scans.
    pub(super) fn plan_loading(&mut self) -> Result {
        if self.state.core.state().has_several_scans() {
            self.estimate_loading(2 + i32::from(self.public.enable_2pass_quant.get()))?;
            self.state.picture.passes += i32::from(!self.public.common.progress.is_null());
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
            self.scale_picture()?;
        }
        self.make_arrays()?;
        self.start_frame(Retention::Streamed)?;
        self.public.common.global_state = COEFFICIENTS;
        self.estimate_loading(1)
    }

    fn make_arrays(&mut self) -> Result {
        if !self.state.picture.arrays.is_null() {
            return Ok(());
        }
        let (frame, mut arrays) = (self.state.frame()?, [Ptr::NULL; MAX_COMPONENTS]);
        for (array, component) in arrays.iter_mut().zip(&frame.components) {
            let (tall, mcu_rows) = (component.sampling.vertical(), frame.mcu_rows());
            *array = self.memory.request_array(VirtualArray {
                holds_blocks: true,
                is_zeroed: true,
                width: frame.mcu_columns() * component.sampling.horizontal(),
                height: mcu_rows * tall,
                rows_at_once: tall * if frame.mode == Mode::Progressive { 5 } else { 1 },
                written_rows: mcu_rows * tall,
                ..VirtualArray::default()
            })?;
        }
        self.memory.realize_arrays(frame.sample_bytes())?;
        self.state.picture.arrays = self.memory.store(Pool::Image, &arrays)?;
        Ok(())
    }

    /// A frame with one scan goes straight to the arrays, an MCU row at a time.
    fn copy_streamed_mcu_row(&mut self) -> Result {
        let mcu_rows = self.state.core.state().decoded_mcu_rows();
        if self.state.core.state().keeps_whole() {
            Ok(())
        } else {
            self.copy_mcu_rows(mcu_rows - 1..mcu_rows)
        }
    }

    fn copy_kept_mcu_rows(&mut self) -> Result {
        let mcu_rows = self.state.frame()?.mcu_rows();
        if self.state.core.state().keeps_whole() { self.copy_mcu_rows(0..mcu_rows) } else { Ok(()) }
    }

    fn copy_mcu_rows(&mut self, mcu_rows: Range<usize>) -> Result {
        let (core, frame) = (&self.state.core, self.state.frame()?);
        for (index, coded) in core.state().coefficients().iter().enumerate() {
            // SAFETY: there is an array for each component.
            let mut array = unsafe { self.state.picture.arrays.at(index) };
            let array = array.get_mut().ok_or(JERR_VIRTUAL_BUG)?;
            let tall = frame.components[index].sampling.vertical();
            // A component that is alone has no blocks that only fill an MCU.
            let coded_rows =
                if frame.components.len() == 1 { frame.component_units(0).1 } else { usize::MAX };
            for y in mcu_rows.start * tall..coded_rows.min(mcu_rows.end * tall) {
                let blocks = coded.blocks.row(y);
                blocks_to_natural(core.context().simd, blocks, array.blocks(y, blocks.len())?);
            }
        }
        Ok(())
    }
}
