//! A pass of output: its start, and keeping the input far enough ahead of it.

use super::input::Reached;
use super::rows::Run;
use super::{Decoding, Decompressor, RAW_DATA, SCANLINES, SURVEYING};
use crate::color::RGB565;
use crate::memory::filled;
use crate::message::{JERR_VIRTUAL_BUG, Result};
use crate::number::Number;
use crate::tables::dct_method;

/// Block smoothing of a DC scan looks this many MCU rows down.
const SMOOTHING_REACH: usize = 2;

impl Decompressor {
    /// Starts a pass, after a survey of its colours if a palette needs one. Returns false if the source suspends.
    pub(super) fn start_pass(self) -> Result<bool> {
        if self.phase() != SURVEYING {
            self.with(|work| work.open_pass())?;
        }
        if self.with(|work| Ok(work.state.picture.palettes.is_surveying()))? {
            while let Some((row, height)) = self.with(|work| Ok(work.next_row()))? {
                self.report_progress(row, height)?;
                if !self.await_rows()? {
                    return Ok(false);
                }
                self.with(|work| work.survey_rows())?;
            }
            self.with(|work| {
                work.end_survey()?;
                work.state.picture.passes += 1;
                work.rewind();
                Ok(())
            })?;
        }
        let is_raw = self.with(|work| Ok(work.state.picture.params.format.is_none()))?;
        self.enter(if is_raw { RAW_DATA } else { SCANLINES }).map(|()| true)
    }

    /// Reads on until the next row can be rendered. Returns false if the source suspends.
    #[inline]
    pub(super) fn await_rows(self) -> Result<bool> {
        self.await_mcu_rows(|work| work.state.core.mcu_rows_needed())
    }

    #[inline]
    pub(super) fn await_mcu_rows(self, needed: impl Fn(&Decoding) -> usize + Copy) -> Result<bool> {
        while !self.with(|work| Ok(work.claim_mcu_rows(needed(work))))? {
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
        let params = &mut self.state.picture.params;
        let has_choice = self.public.components()?.iter().any(|info| info.DCT_scaled_size[0] == 8);
        if has_choice {
            params.method = dct_method(self.public.dct_method)?;
        }
        params.block_smoothing = self.public.do_block_smoothing.get();
        self.render_from_top()?;
        self.public.common.global_state = SURVEYING;
        self.rewind();
        Ok(())
    }

    fn render_from_top(&mut self) -> Result {
        self.state.core.start_output(self.state.picture.params)?;
        let layout = self.state.core.renderer().layout().ok_or(JERR_VIRTUAL_BUG)?;
        let (row_bytes, width, height) =
            (layout.row_bytes(self.state.frame()?), layout.columns.len(), layout.height);
        if self.public.out_color_space == RGB565 || self.state.picture.palettes.is_in_use() {
            self.state.picture.scratch = filled(row_bytes)?;
        }
        self.public.output_iMCU_row = 0;
        self.state.picture.palettes.start_pass(width, height, row_bytes, self.memory)
    }

    /// Applies a crop to a pass that has given no row yet.
    pub(super) fn narrow_pass(&mut self) -> Result {
        self.state.picture.run = Run::default();
        match self.state.picture.params.region {
            Some(region) if self.state.picture.palettes.is_replaying() => {
                self.state.picture.palettes.narrow(region.x.size(), region.width.size())
            }
            _ => self.render_from_top(),
        }
    }

    /// Goes back to the first row, and tells the progress monitor how many passes there may be.
    fn rewind(&mut self) {
        let (public, picture) = (&mut *self.public, &mut self.state.picture);
        public.output_scanline = 0;
        picture.run = Run::default();
        let may_repeat = public.buffered_image.get() && !self.state.is_complete;
        let later = i32::from(may_repeat) * (1 + i32::from(public.enable_2pass_quant.get()));
        if let Some(progress) = public.common.progress.get_mut() {
            progress.completed_passes = picture.passes;
            progress.total_passes =
                picture.passes + 1 + i32::from(picture.palettes.is_surveying()) + later;
        }
    }

    /// The next row and the height, unless the pass is over.
    pub(super) fn next_row(&self) -> Option<(u32, u32)> {
        let (row, height) = (self.public.output_scanline, self.public.output_height);
        (row < height).then_some((row, height))
    }

    /// Counts so many MCU rows as rendered, if the input has come far enough for that.
    #[inline]
    fn claim_mcu_rows(&mut self, needed: usize) -> bool {
        let (public, core) = (&mut *self.public, &self.state.core);
        if needed <= public.output_iMCU_row.size() {
            return true;
        }
        let reach =
            if core.state().frame().is_some_and(|frame| core.renderer().smooths_blocks(frame))
                && public.Ss == 0
            {
                SMOOTHING_REACH
            } else {
                0
            };
        let scan = if core.state().keeps_whole() { public.output_scan_number } else { 1 };
        let is_ahead =
            (core.state().scans().int(), core.state().decoded_mcu_rows()) >= (scan, needed + reach);
        if is_ahead || self.state.is_complete {
            public.output_iMCU_row = needed.dimension();
        }
        is_ahead || self.state.is_complete
    }
}
