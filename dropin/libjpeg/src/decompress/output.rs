//! Starts output passes, and keeps the input far enough ahead of them.

use super::input::Reached;
use super::state::{PRESCAN, RAW_DATA, RowBatch, SCANLINES};
use crate::abi::Number;
use crate::color::RGB565;
use crate::memory::filled;
use crate::message::prelude::*;
use crate::object::{Decoding, Decompressor};
use crate::tables::dct_method;

/// Block smoothing of a DC scan looks this many MCU rows down.
const SMOOTHING_REACH: usize = 2;

impl Decompressor {
    /// Starts a pass, after the prescan of two-pass colour quantization. Returns false if the source suspends.
    pub(super) fn start_pass(self) -> Result<bool> {
        if self.phase() != PRESCAN {
            self.with(|work| work.open_pass())?;
        }
        if self.apply(|work| work.state.image.palettes.is_in_prescan())? {
            while let Some((row, height)) = self.apply(|work| work.next_row())? {
                self.report_progress(row, height)?;
                if !self.await_rows()? {
                    return Ok(false);
                }
                self.with(|work| work.prescan_rows())?;
            }
            self.with(|work| {
                work.end_prescan()?;
                work.state.image.passes += 1;
                work.rewind();
                Ok(())
            })?;
        }
        let is_raw = self.apply(|work| work.state.image.params.format.is_none())?;
        self.enter(if is_raw { RAW_DATA } else { SCANLINES }).map(|()| true)
    }

    /// Reads until the next row can be rendered. Returns false if the source suspends.
    #[inline]
    pub(super) fn await_rows(self) -> Result<bool> {
        self.await_mcu_rows(|work| work.state.core.mcu_rows_needed())
    }

    #[inline]
    pub(super) fn await_mcu_rows(self, needed: impl Fn(&Decoding) -> usize + Copy) -> Result<bool> {
        while !self.apply(|work| work.claim_mcu_rows(needed(work)))? {
            if self.advance()? == Reached::Suspension {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Decoding<'_> {
    fn open_pass(&mut self) -> Result {
        self.choose_palette()?;
        let params = &mut self.state.image.params;
        let has_choice = self.public.components()?.iter().any(|info| info.DCT_scaled_size[0] == 8);
        if has_choice {
            params.method = dct_method(self.public.dct_method)?;
        }
        params.block_smoothing = self.public.do_block_smoothing.get();
        self.render_from_top()?;
        self.public.common.global_state = PRESCAN;
        self.rewind();
        Ok(())
    }

    fn render_from_top(&mut self) -> Result {
        self.state.core.start_output(self.state.image.params)?;
        let layout = self.state.core.renderer().layout().ok_or(JERR_VIRTUAL_BUG)?;
        let row_bytes = layout.row_bytes(self.state.frame()?);

        if self.public.out_color_space == RGB565 || self.state.image.palettes.is_in_use() {
            self.state.image.scratch = filled(row_bytes)?;
        }
        self.public.output_iMCU_row = 0;
        self.state.image.palettes.start_pass(layout, row_bytes, self.memory)
    }

    /// Applies a crop to a pass that has output no row yet.
    pub(super) fn narrow_pass(&mut self) -> Result {
        self.state.image.batch = RowBatch::default();
        match self.state.image.params.region {
            Some(region) if self.state.image.palettes.is_replaying() => {
                self.state.image.palettes.narrow(region.x.size(), region.width.size())
            }
            _ => self.render_from_top(),
        }
    }

    /// Returns to the first row, and updates the progress monitor's estimate of the passes.
    fn rewind(&mut self) {
        let (public, image) = (&mut *self.public, &mut self.state.image);
        public.output_scanline = 0;
        image.batch = RowBatch::default();
        let may_repeat = public.buffered_image.get() && !self.state.is_complete;
        let later = i32::from(may_repeat) * (1 + i32::from(public.enable_2pass_quant.get()));
        if let Some(progress) = public.common.progress.get_mut() {
            progress.completed_passes = image.passes;
            progress.total_passes =
                image.passes + 1 + i32::from(image.palettes.is_in_prescan()) + later;
        }
    }

    /// Returns the next row and the height, or `None` at the end of the pass.
    pub(super) fn next_row(&self) -> Option<(u32, u32)> {
        let (row, height) = (self.public.output_scanline, self.public.output_height);
        (row < height).then_some((row, height))
    }

    /// Advances `output_iMCU_row` to `needed`. Returns false if the input is not far enough ahead.
    #[inline]
    fn claim_mcu_rows(&mut self, needed: usize) -> bool {
        let (public, core) = (&mut *self.public, &self.state.core);
        if needed <= public.output_iMCU_row.size() {
            return true;
        }
        let smooths = core.state().frame().is_some_and(|f| core.renderer().smooths_blocks(f));
        let reach = if smooths && public.Ss == 0 { SMOOTHING_REACH } else { 0 };
        let scan = if core.state().keeps_whole() { public.output_scan_number } else { 1 };
        let is_ahead =
            (core.state().scans().int(), core.state().decoded_mcu_rows()) >= (scan, needed + reach);
        if is_ahead || self.state.is_complete {
            public.output_iMCU_row = needed.dimension();
        }
        is_ahead || self.state.is_complete
    }
}
