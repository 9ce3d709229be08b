//! Encoding on several threads, for a caller that gives many rows at once.

use std::ops::Range;

use super::plane_shape;
use crate::dsp::simd::SimdLevel;
use crate::error::Result;
use crate::features::Feature;
use crate::image::{ColorSpace, PixelFormat, Plane, check_buffer};
use crate::limits::Budget;
use crate::pixels::PixelReader;
use crate::process::dct::parallel::{RowEncoders, RowSource, ScanWriters};
use crate::process::jpegls::parallel::RunEncoders;
use crate::process::{EncodeContext, Encoders, Plan};
use crate::syntax::{Frame, Mode};
use crate::threads::Threads;

/// The most samples in one call. It bounds the pending output and the time between two reports of progress.
const MOST_SAMPLES: u64 = 1 << 26;

/// What one thread converts pixels with.
type Conversion = (PixelReader, Vec<Plane>);

/// The encoder's threads.
#[derive(Debug, Default)]
pub struct EncoderWorkers {
    rows: RowEncoders<Conversion>,
    scans: ScanWriters,
    runs: RunEncoders<Conversion>,
}

/// The caller's rows of pixels, from the top of an MCU row.
pub struct PixelRows<'a> {
    pub simd: SimdLevel,
    pub frame: &'a Frame,
    pub format: (PixelFormat, ColorSpace),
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
    fn row_bytes(&self) -> usize {
        self.frame.width as usize
            * self.format.0.channels(self.frame.components.len())
            * self.frame.sample_bytes()
    }

    /// The MCU rows within the next `count` rows that threads should take, and those threads.
    pub fn share(
        &self,
        count: usize,
        threads: Threads,
        budget: &Budget,
    ) -> Result<Option<(Range<usize>, Threads)>> {
        let (frame, first) = (self.frame, self.first_mcu_row);
        let (components, is_dct) = (frame.components.len(), frame.mode.is_dct());
        let row_pixels = frame.mcu_height() * frame.width as usize;
        // Their output stays in memory, and must not pass a limit that one thread would keep.
        let most = usize::try_from(MOST_SAMPLES.min(budget.left() / 16)).unwrap_or(0)
            / (row_pixels * components);
        let left = frame.mcu_rows().saturating_sub(first + usize::from(is_dct));
        let mcu_rows = (count / frame.mcu_height()).min(most).min(left);
        // With the DCT, colour is about twice the work of grey.
        let weight = if is_dct { components.min(2) } else { components };
        let threads = useful_threads(frame, threads, mcu_rows * row_pixels * weight);
        if threads.count() == 1 {
            return Ok(None);
        }
        check_buffer(
            self.pixels.len(),
            self.stride,
            self.row_bytes(),
            mcu_rows * frame.mcu_height(),
        )?;
        Ok(Some((first..first + mcu_rows, threads)))
    }
}

impl RowSource for PixelRows<'_> {
    type State = Conversion;

    fn prepare(&self, (reader, planes): &mut Conversion, budget: &mut Budget) -> Result<()> {
        reader.start(self.frame, self.format, 0, budget)?;
        budget.lengthen(planes, self.frame.components.len())?;
        (0..self.frame.components.len())
            .try_for_each(|index| planes[index].reshape(plane_shape(self.frame, index, 1), budget))
    }

    fn planes<'a>(&self, (reader, planes): &'a mut Conversion, mcu_row: usize) -> &'a [Plane] {
        let (height, planes) =
            (self.frame.mcu_height(), &mut planes[..self.frame.components.len()]);
        for y in mcu_row * height..(mcu_row + 1) * height {
            let row = &self.pixels[(y - self.first_mcu_row * height) * self.stride..];
            reader.read_row(self.simd, &row[..self.row_bytes()], y, planes);
        }
        planes
    }
}

impl EncoderWorkers {
    /// Encodes a [share](PixelRows::share) of the rows, and returns how many MCU rows were completed.
    pub fn encode_rows(
        &mut self,
        processes: &mut Encoders,
        rows: &PixelRows,
        share: (Range<usize>, Threads),
        context: EncodeContext,
    ) -> Result<usize> {
        let (mcu_rows, threads) = share;
        if Feature::DCT.is_built && rows.frame.mode.is_dct() {
            return processes.dct.encode_rows_in_parallel(
                mcu_rows,
                rows,
                (&mut self.rows, threads),
                context,
            );
        }
        Feature::JPEG_LS.require()?;
        let end = processes.jpeg_ls.encode_in_parallel(
            (Some(rows), mcu_rows),
            (&mut self.runs, threads),
            context,
        )?;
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
        if threads.count() == 1
            || scans.len() == 1
            || context.output.budget.left() / 16 < samples as u64
        {
            return Ok(false);
        }
        if Feature::DCT.is_built && frame.mode.is_dct() {
            return processes.dct.write_scans_in_parallel(
                &mut self.scans,
                threads.at_most(scans.len()),
                context,
            );
        }
        Feature::JPEG_LS.require()?;
        let source = (None::<&PixelRows>, 0..frame.mcu_rows());
        Ok(processes.jpeg_ls.encode_in_parallel(source, (&mut self.runs, threads), context)?
            == frame.mcu_rows())
    }
}
