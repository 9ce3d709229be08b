//! Takes image data from the program: pixels, raw samples or coefficients.

use std::ffi::{c_int, c_uint};

use panjpeg::internal::blocks_to_zigzag;

use super::state::{RAW_DATA, SCANLINES};
use crate::abi::{Number, Ptr, Rows};
use crate::geometry::SampleType;
use crate::message::prelude::*;
use crate::object::{Compressor, Encoding};

impl Compressor {
    /// Checks the state and reports progress. Returns the number of rows left, or 0 to suspend.
    fn begin_rows(self, samples: SampleType, phase: c_int) -> Result<c_uint> {
        let (row, height, has_rows) = self.with(|work| {
            let (public, is_lossless) = (&*work.public, work.state.is_lossless);
            samples.check(public.data_precision, is_lossless && phase == SCANLINES)?;
            require(!is_lossless || phase == SCANLINES, JERR_NOTIMPL)?;
            public.common.expect(&[phase])?;
            Ok((public.next_scanline, public.image_height, work.state.image.has_rows))
        })?;
        if row >= height {
            return self.warn(JWRN_TOO_MUCH_DATA).map(|()| 0);
        }
        self.report_progress(row, height)?;
        if !has_rows {
            self.with(|work| work.start_rows())?;
            if !self.flush()? {
                return Ok(0);
            }
        }
        Ok(height - row)
    }

    /// Runs `take` to pass `rows` rows to the core, and advances `next_scanline` once the output is flushed.
    ///
    /// Returns false on suspension. The program then passes the same rows again, and only the flush is repeated.
    #[inline]
    fn submit_rows(
        self,
        rows: c_uint,
        take: impl FnOnce(&mut Encoding) -> Result + Copy,
    ) -> Result<bool> {
        let has_bytes = self.with(|work| {
            if !std::mem::replace(&mut work.state.image.is_resubmitted, true) {
                take(work)?;
                work.end_streamed_scan()?;
            }
            Ok(!work.state.core.output.pending().is_empty())
        })?;
        if has_bytes && !self.flush()? {
            return Ok(false);
        }
        self.apply(|work| {
            work.state.image.is_resubmitted = false;
            work.public.next_scanline = work.public.next_scanline.saturating_add(rows);
            true
        })
    }

    /// # Safety
    /// `rows` has `count` rows of the image's width.
    pub unsafe fn write_scanlines(
        self,
        samples: SampleType,
        rows: Rows,
        count: c_uint,
    ) -> Result<c_uint> {
        let count = count.min(self.begin_rows(samples, SCANLINES)?);
        // SAFETY: guaranteed by the caller.
        let contiguous =
            self.apply(|work| unsafe { work.count_contiguous_rows(rows, count.size()) })?;
        for index in 0..count {
            let run = contiguous.saturating_sub(index.size());
            // SAFETY: guaranteed by the caller.
            if !self.submit_rows(1, |work| unsafe { work.take_rows(rows.at(index.size()), run) })? {
                return Ok(index);
            }
        }
        Ok(count)
    }

    /// # Safety
    /// `planes` has one MCU row of whole blocks for each component.
    pub unsafe fn write_raw_data(
        self,
        samples: SampleType,
        planes: Ptr<Rows>,
        count: c_uint,
    ) -> Result<c_uint> {
        if self.begin_rows(samples, RAW_DATA)? == 0 {
            return Ok(0);
        }
        let height = self.apply(|work| work.state.core.plan.frame.mcu_height().dimension())?;
        require(count >= height, JERR_BUFFER_SIZE)?;
        // SAFETY: guaranteed by the caller.
        let is_written = self.submit_rows(height, |work| unsafe { work.take_mcu_row(planes) })?;
        Ok(if is_written { height } else { 0 })
    }
}

impl Encoding<'_> {
    /// Ends a streamed scan at its last row, because `jpeg_finish_compress` cannot suspend.
    fn end_streamed_scan(&mut self) -> Result {
        let core = &mut self.state.core;
        let is_streamed = core.plan.scans.len() == 1 && !core.plan.optimize;
        if is_streamed && core.rows() == core.plan.frame.height.size() {
            while core.finished_scans() == 0 {
                core.finish_step()?;
            }
        }
        Ok(())
    }

    fn row_bytes(&self) -> usize {
        let frame = &self.state.core.plan.frame;
        frame.width.size() * frame.sample_bytes() * self.public.input_components.size()
    }

    /// Counts the leading rows that are contiguous in memory. Returns 0 if threads cannot read them directly.
    ///
    /// # Safety
    /// `rows` has `count` rows.
    #[inline]
    unsafe fn count_contiguous_rows(&self, rows: Rows, count: usize) -> usize {
        if self.state.core.threads.count() == 1 || !self.state.image.luminance.is_empty() {
            return 0;
        }
        // SAFETY: guaranteed by the caller.
        let address = |index: usize| unsafe { rows.at(index) }.raw().addr();
        let follows =
            |&index: &usize| address(index).wrapping_sub(address(0)) == index * self.row_bytes();
        (0..count).take_while(follows).count()
    }

    /// Encodes the next scanline, unless threads already have. They may encode up to `run` rows at once.
    ///
    /// # Safety
    /// `row` has the image's width, and is the first of `run` rows without a gap.
    #[inline]
    unsafe fn take_rows(&mut self, row: Ptr<u8>, run: usize) -> Result {
        let bytes = self.row_bytes();
        let (core, luminance) = (&mut self.state.core, &mut self.state.image.luminance);
        // SAFETY: guaranteed by the caller.
        let rows = unsafe { row.items(bytes * run.max(1)) }.ok_or(JERR_BUFFER_SIZE)?;
        if core.threads.count() > 1
            && (core.rows() > self.public.next_scanline.size()
                || core.write_rows_in_parallel(rows, bytes, run)? > 0)
        {
            return Ok(());
        }
        let (row, sample) = (&rows[..bytes], core.plan.frame.sample_bytes());
        for (to, pixel) in luminance.chunks_exact_mut(sample).zip(row.chunks_exact(3 * sample)) {
            to.copy_from_slice(&pixel[..sample]);
        }
        Ok(core.write_row(if luminance.is_empty() { row } else { luminance })?)
    }

    /// Returns the block rows of a component in the current MCU row, and its width in blocks, without padding.
    fn unpadded_blocks(&self, index: usize) -> (std::ops::Range<usize>, usize) {
        let (frame, mcu_row) = (&self.state.core.plan.frame, self.state.core.mcu_row());
        let (columns, rows) = frame.component_units(index);
        let v_factor = frame.components[index].sampling.vertical();
        (mcu_row * v_factor..rows.min((mcu_row + 1) * v_factor), columns)
    }

    /// # Safety
    /// As for [`Compressor::write_raw_data`].
    unsafe fn take_mcu_row(&mut self, planes: Ptr<Rows>) -> Result {
        let frame = &self.state.core.plan.frame;
        let (count, height) = (frame.components.len(), frame.mcu_height());
        let sample = frame.sample_bytes();
        for index in 0..count {
            let (rows, columns) = self.unpadded_blocks(index);
            let plane = &mut self.state.core.mcu_row_planes()?[index];
            for (offset, y) in (rows.start * 8..rows.end * 8).enumerate() {
                // SAFETY: guaranteed by the caller.
                let row = unsafe { planes.at(index).at(offset).items(columns * 8 * sample) }
                    .ok_or(JERR_BUFFER_SIZE)?;
                plane.rows_from_mut(y)[..row.len()].copy_from_slice(row);
            }
        }
        Ok(self.state.core.add_rows(height, false)?)
    }

    /// Passes the next MCU row of `jpeg_write_coefficients`' arrays to the core.
    pub(super) fn take_blocks(&mut self) -> Result {
        let (frame, simd) = (&self.state.core.plan.frame, self.state.core.simd);
        let (count, height) = (frame.components.len(), frame.mcu_height());
        for index in 0..count {
            // SAFETY: the program passes an array for each component.
            let mut array = unsafe { self.state.image.arrays.at(index) };
            let array = array.get_mut().ok_or(JERR_BAD_VIRTUAL_ACCESS)?;
            let (rows, columns) = self.unpadded_blocks(index);
            let plane = &mut self.state.core.mcu_row_blocks()?[index];
            for y in rows {
                blocks_to_zigzag(simd, array.blocks(y, columns)?, &mut plane.row_mut(y)[..columns]);
            }
        }
        Ok(self.state.core.add_rows(height, false)?)
    }
}
