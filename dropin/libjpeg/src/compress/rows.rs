//! Taking the picture from the program: pixels, raw samples or coefficients.

use std::ffi::{c_int, c_uint};

use panjpeg::internal::blocks_to_zigzag;

use super::{Compressor, Encoding, RAW_DATA, SCANLINES};
use crate::abi::{Ptr, Rows};
use crate::geometry::SampleType;
use crate::message::{
    JERR_BAD_VIRTUAL_ACCESS, JERR_BUFFER_SIZE, JERR_NOTIMPL, JWRN_TOO_MUCH_DATA, Result, require,
};
use crate::number::Number;

impl Compressor {
    /// What every call with rows begins with. Returns how many the picture still lacks, or 0 to suspend.
    fn begin_rows(self, samples: SampleType, phase: c_int) -> Result<c_uint> {
        let (row, height, has_rows) = self.with(|work| {
            let (public, is_lossless) = (&*work.public, work.state.is_lossless);
            samples.check(public.data_precision, is_lossless && phase == SCANLINES)?;
            require(!is_lossless || phase == SCANLINES, JERR_NOTIMPL)?;
            public.common.expect(&[phase])?;
            Ok((public.next_scanline, public.image_height, work.state.picture.has_rows))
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

    /// Has `take` give so many rows to the core, and counts them once their bytes are with the destination.
    ///
    /// If that suspends, the program offers the same rows again, and then only the bytes are left to do.
    #[inline]
    fn pass_on(
        self,
        rows: c_uint,
        take: impl FnOnce(&mut Encoding) -> Result + Copy,
    ) -> Result<bool> {
        let has_bytes = self.with(|work| {
            if !std::mem::replace(&mut work.state.picture.is_ahead, true) {
                take(work)?;
                work.end_streamed_scan()?;
            }
            Ok(!work.state.core.output.pending().is_empty())
        })?;
        if has_bytes && !self.flush()? {
            return Ok(false);
        }
        self.with(|work| {
            work.state.picture.is_ahead = false;
            work.public.next_scanline = work.public.next_scanline.saturating_add(rows);
            Ok(true)
        })
    }

    /// # Safety
    /// `rows` has `count` rows of the picture's width.
    pub unsafe fn write_scanlines(
        self,
        samples: SampleType,
        rows: Rows,
        count: c_uint,
    ) -> Result<c_uint> {
        let count = count.min(self.begin_rows(samples, SCANLINES)?);
        // SAFETY: the caller's promise.
        let joined = self.with(|work| Ok(unsafe { work.count_joined_rows(rows, count.size()) }))?;
        for index in 0..count {
            let run = joined.saturating_sub(index.size());
            // SAFETY: the caller's promise.
            if !self.pass_on(1, |work| unsafe { work.take_rows(rows.at(index.size()), run) })? {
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
        let height = self.with(|work| Ok(work.state.core.plan.frame.mcu_height().dimension()))?;
        require(count >= height, JERR_BUFFER_SIZE)?;
        // SAFETY: the caller's promise.
        Ok(if self.pass_on(height, |work| unsafe { work.take_mcu_row(planes) })? {
            height
        } else {
            0
        })
    }
}

impl Encoding<'_> {
    /// `jpeg_finish_compress` cannot suspend, so a scan that is streamed ends with its last row.
    fn end_streamed_scan(&mut self) -> Result {
        let core = &mut self.state.core;
        if core.rows() == core.plan.frame.height.size()
            && core.plan.scans.len() == 1
            && !core.plan.optimize
        {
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

    /// How many of the first rows follow each other without a gap, if threads could take them as they are.
    ///
    /// # Safety
    /// There are `count` of them.
    #[inline]
    unsafe fn count_joined_rows(&self, rows: Rows, count: usize) -> usize {
        if self.state.core.threads.count() == 1 || !self.state.picture.luminance.is_empty() {
            return 0;
        }
        // SAFETY: the caller's promise.
        let address = |index: usize| unsafe { rows.at(index) }.raw().addr();
        let follows =
            |&index: &usize| address(index).wrapping_sub(address(0)) == index * self.row_bytes();
        (0..count).take_while(follows).count()
    }

    /// Takes the next scanline, unless threads have. They may get ahead by the rest of its `run`.
    ///
    /// # Safety
    /// `row` has the picture's width, and is the first of `run` rows without a gap.
    #[inline]
    unsafe fn take_rows(&mut self, row: Ptr<u8>, run: usize) -> Result {
        let bytes = self.row_bytes();
        let (core, luminance) = (&mut self.state.core, &mut self.state.picture.luminance);
        // SAFETY: the caller's promise.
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

    /// For each component, its rows of blocks in the present MCU row that hold real samples, and their width.
    fn real_blocks(&self, index: usize) -> (std::ops::Range<usize>, usize) {
        let (frame, mcu_row) = (&self.state.core.plan.frame, self.state.core.mcu_row());
        let ((columns, rows), tall) =
            (frame.component_units(index), frame.components[index].sampling.vertical());
        (mcu_row * tall..rows.min((mcu_row + 1) * tall), columns)
    }

    /// # Safety
    /// As for [`Compressor::write_raw_data`].
    unsafe fn take_mcu_row(&mut self, planes: Ptr<Rows>) -> Result {
        let frame = &self.state.core.plan.frame;
        let (count, sample, height) =
            (frame.components.len(), frame.sample_bytes(), frame.mcu_height());
        for index in 0..count {
            let (rows, columns) = self.real_blocks(index);
            let plane = &mut self.state.core.mcu_row_planes()?[index];
            for (offset, y) in (rows.start * 8..rows.end * 8).enumerate() {
                // SAFETY: the caller's promise.
                let row = unsafe { planes.at(index).at(offset).items(columns * 8 * sample) }
                    .ok_or(JERR_BUFFER_SIZE)?;
                plane.rows_from_mut(y)[..row.len()].copy_from_slice(row);
            }
        }
        Ok(self.state.core.add_rows(height, false)?)
    }

    /// Gives the core the next MCU row of the arrays that `jpeg_write_coefficients` was given.
    pub(super) fn take_blocks(&mut self) -> Result {
        let (frame, level) = (&self.state.core.plan.frame, self.state.core.simd);
        let (count, height) = (frame.components.len(), frame.mcu_height());
        for index in 0..count {
            // SAFETY: the program vouches for an array for each component.
            let mut array = unsafe { self.state.picture.arrays.at(index) };
            let (array, (rows, columns)) =
                (array.get_mut().ok_or(JERR_BAD_VIRTUAL_ACCESS)?, self.real_blocks(index));
            let plane = &mut self.state.core.mcu_row_blocks()?[index];
            for y in rows {
                blocks_to_zigzag(
                    level,
                    array.blocks(y, columns)?,
                    &mut plane.row_mut(y)[..columns],
                );
            }
        }
        Ok(self.state.core.add_rows(height, false)?)
    }
}
