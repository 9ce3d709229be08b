//! Encodes on several threads, for a caller that supplies many rows at once.
//!
//! The caller's pixels are shared read-only. Each thread owns a [`Conversion`] and its coded bytes,
//! which reach the output in order. The serial code encodes whatever the threads leave, and the
//! stream is the same either way.

use std::ops::Range;

use super::reshape_planes;
use crate::dsp::simd::SimdLevel;
use crate::error::Result;
use crate::features::Feature;
use crate::image::{ColorSpace, PixelFormat, Plane, check_buffer};
use crate::limits::Budget;
use crate::pixels::{PixelReader, row_bytes};
use crate::process::dct::parallel::{RowEncoders, RowSource, ScanWriters};
use crate::process::jpegls::parallel::ChunkEncoders;
use crate::process::{EncodeContext, Encoders, Plan};
use crate::syntax::{Frame, Mode};
use crate::threads::Threads;

/// Samples per call, which bounds the pending output and the time between progress reports.
const MAX_SAMPLES: u64 = 1 << 26;

/// One thread's pixel reader, and planes for one MCU row.
type Conversion = (PixelReader, Vec<Plane>);

#[derive(Debug, Default)]
pub struct EncoderWorkers {
    rows: RowEncoders<Conversion>,
    scans: ScanWriters,
    runs: ChunkEncoders<Conversion>,
}

/// The caller's rows of pixels, from the top of an MCU row.
pub struct PixelRows<'a> {
    pub simd: SimdLevel,
    pub frame: &'a Frame,
    pub format: PixelFormat,
    pub color_space: ColorSpace,
    pub first_mcu_row: usize,
    pub pixels: &'a [u8],
    pub stride: usize,
}

/// The threads that are worth starting for `samples` samples of a frame.
fn useful_threads(frame: &Frame, threads: Threads, samples: usize) -> Threads {
    let weight = if frame.mode == Mode::JpegLs { 4 } else { frame.mode.is_dct().into() };
    threads.for_samples(samples.saturating_mul(weight))
}

impl PixelRows<'_> {
    /// Picks the MCU rows within the next `count` rows that threads should encode, and the threads.
    pub fn batch(
        &self,
        count: usize,
        threads: Threads,
        budget: &Budget,
    ) -> Result<Option<(Range<usize>, Threads)>> {
        let (frame, first) = (self.frame, self.first_mcu_row);
        let (components, is_dct) = (frame.components.len(), frame.mode.is_dct());
        let row_pixels = frame.mcu_height() * frame.width as usize;
        // A batch's output waits in memory, and must not exceed a limit that one thread would meet.
        let max_rows = usize::try_from(MAX_SAMPLES.min(budget.left() / 16)).unwrap_or(0)
            / (row_pixels * components);
        let left = frame.mcu_rows().saturating_sub(first + usize::from(is_dct));
        let mcu_rows = (count / frame.mcu_height()).min(max_rows).min(left);
        // With the DCT, colour is about twice the work of grey.
        let weight = if is_dct { components.min(2) } else { components };
        let threads = useful_threads(frame, threads, mcu_rows * row_pixels * weight);
        if threads.count() == 1 {
            return Ok(None);
        }
        let bytes = row_bytes(frame, self.format);
        check_buffer(self.pixels.len(), self.stride, bytes, mcu_rows * frame.mcu_height())?;
        Ok(Some((first..first + mcu_rows, threads)))
    }
}

impl RowSource for PixelRows<'_> {
    type State = Conversion;

    fn prepare(&self, (reader, planes): &mut Conversion, budget: &mut Budget) -> Result<()> {
        reader.start(self.frame, self.format, self.color_space, 0, budget)?;
        reshape_planes(self.frame, 1, planes, budget)
    }

    fn planes<'a>(&self, (reader, planes): &'a mut Conversion, mcu_row: usize) -> &'a [Plane] {
        let height = self.frame.mcu_height();
        let planes = &mut planes[..self.frame.components.len()];
        for y in mcu_row * height..(mcu_row + 1) * height {
            let row = &self.pixels[(y - self.first_mcu_row * height) * self.stride..];
            reader.read_row(self.simd, &row[..row_bytes(self.frame, self.format)], y, planes);
        }
        planes
    }
}

impl EncoderWorkers {
    /// Encodes a [batch](PixelRows::batch) of MCU rows, and returns how many were completed.
    pub fn encode_rows(
        &mut self,
        processes: &mut Encoders,
        rows: &PixelRows,
        mcu_rows: Range<usize>,
        threads: Threads,
        context: EncodeContext,
    ) -> Result<usize> {
        debug_assert!(threads.count() > 1 && mcu_rows.start == rows.first_mcu_row);
        if Feature::DCT.is_built && rows.frame.mode.is_dct() {
            let workers = (&mut self.rows, threads);
            return processes.dct.encode_rows_in_parallel(mcu_rows, rows, workers, context);
        }
        Feature::JPEG_LS.require()?;
        let workers = (&mut self.runs, threads);
        let end = processes.jpeg_ls.encode_in_parallel((Some(rows), mcu_rows), workers, context)?;
        Ok(end.saturating_sub(rows.first_mcu_row))
    }

    /// Writes the remaining scans, if threads are worth it. Returns whether all are written.
    pub fn finish_scans(
        &mut self,
        processes: &mut Encoders,
        threads: Threads,
        context: EncodeContext,
    ) -> Result<bool> {
        let Plan { frame, scans, .. } = context.plan;
        let samples =
            (frame.width as usize * frame.height as usize).saturating_mul(frame.components.len());
        let threads = useful_threads(frame, threads, samples);
        let has_room = context.output.budget.left() / 16 >= samples as u64;
        if threads.count() == 1 || scans.len() == 1 || !has_room {
            return Ok(false);
        }
        if Feature::DCT.is_built && frame.mode.is_dct() {
            let threads = threads.at_most(scans.len());
            return processes.dct.write_scans_in_parallel(&mut self.scans, threads, context);
        }
        Feature::JPEG_LS.require()?;
        let source = (None::<&PixelRows>, 0..frame.mcu_rows());
        Ok(processes.jpeg_ls.encode_in_parallel(source, (&mut self.runs, threads), context)?
            == frame.mcu_rows())
    }
}
