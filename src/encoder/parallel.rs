//! What the encoder does on several threads, when its caller gives many rows at once.

use super::pixels::PixelReader;
use super::planes::plane_shape;
use super::{EncoderCore, Feed};
use crate::dsp::Level;
use crate::error::Result;
use crate::image::{ColorSpace, PixelFormat, Plane, check_buffer};
use crate::limits::Budget;
use crate::process::EncodeContext;
use crate::process::dct::parallel::{BandCrew, BandSource, ScanWriters};
use crate::process::jpegls::parallel::RunEncoders;
use crate::syntax::{Frame, Mode};

/// The most samples in one call, which bounds the output that waits and the time between two reports of progress.
const MOST_SAMPLES: u64 = 1 << 26;

/// The workers.
#[derive(Debug, Default)]
pub(super) struct Helpers {
    bands: BandCrew<(PixelReader, Vec<Plane>)>,
    scans: ScanWriters,
    runs: RunEncoders<(PixelReader, Vec<Plane>)>,
}

/// The caller's rows, from the top of a band.
struct Rows<'a> {
    level: Level,
    frame: Frame,
    format: (PixelFormat, ColorSpace),
    first_band: usize,
    pixels: &'a [u8],
    stride: usize,
    row_bytes: usize,
}

impl BandSource for Rows<'_> {
    type State = (PixelReader, Vec<Plane>);

    fn prepare(&self, (reader, planes): &mut Self::State, budget: &mut Budget) -> Result<()> {
        reader.start(&self.frame, self.format, 0, budget)?;
        budget.lengthen(planes, self.frame.components.len())?;
        (0..self.frame.components.len())
            .try_for_each(|index| planes[index].reshape(plane_shape(&self.frame, index, 1), budget))
    }

    fn planes<'a>(&self, (reader, planes): &'a mut Self::State, band: usize) -> &'a [Plane] {
        let (height, planes) =
            (self.frame.band_height(), &mut planes[..self.frame.components.len()]);
        for y in band * height..(band + 1) * height {
            let row =
                &self.pixels[(y - self.first_band * height) * self.stride..][..self.row_bytes];
            reader.read_row(self.level, row, y, planes);
        }
        planes
    }
}

impl EncoderCore {
    /// How many threads are worth starting for so many samples of the plan's frame.
    fn threads_for(&self, samples: usize) -> usize {
        let plan = &self.plan;
        let is_plain = !self.processes.is_hierarchical()
            && plan.minima == [0; 4]
            && !plan.repeats_tables
            && plan.tables.scale_table.is_none()
            && plan.scans.iter().all(|scan| scan.region.is_none());
        let weight = match plan.frame.mode {
            _ if !is_plain => 0,
            Mode::JpegLs => 4,
            mode => usize::from(mode.is_dct()),
        };
        self.threads.for_samples(samples.saturating_mul(weight))
    }

    /// Takes some of the next `count` rows of pixels, `stride` bytes apart, and returns how many.
    ///
    /// That is none unless a band is about to start, and threads are worth it. [`Self::write_row`] takes the rest.
    pub fn write_rows_in_parallel(
        &mut self,
        pixels: &[u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        let (frame, (Feed::Pixels(format, color_space), 2..)) =
            (&self.plan.frame, (self.feed()?, self.threads.count()))
        else {
            return Ok(0);
        };
        let band_samples = frame.band_height() * frame.width as usize * frame.components.len();
        // The stream of these rows waits in memory, and must not pass a limit that one thread would keep.
        let most = usize::try_from(MOST_SAMPLES.min(self.output.budget.left() / 16)).unwrap_or(0)
            / band_samples;
        let is_dct = frame.mode.is_dct();
        let bands = (count / frame.band_height())
            .min(most)
            .min(frame.bands().saturating_sub(self.bands + usize::from(is_dct)));
        // With the DCT, colour is about twice the work of grey.
        let components = frame.components.len();
        let weight = if is_dct { components.min(2) } else { components };
        let threads = self.threads_for(bands * band_samples / components * weight);
        if threads == 1 || self.plan.smoothing > 0 || self.rows != self.bands * frame.band_height()
        {
            return Ok(0);
        }
        let row_bytes =
            frame.width as usize * format.channels(frame.components.len()) * frame.sample_bytes();
        check_buffer(pixels.len(), stride, row_bytes, bands * frame.band_height())?;
        let (level, first_band) = (self.level, self.bands);
        let rows = Rows {
            level,
            frame: frame.clone(),
            format: (format, color_space),
            first_band,
            pixels,
            stride,
            row_bytes,
        };
        let context =
            EncodeContext { plan: &mut self.plan, planes: &[], output: &mut self.output, level };
        let (given, processes) = (first_band..first_band + bands, &mut self.processes.single);
        let result = if is_dct {
            let crew = (&mut self.helpers.bands, threads);
            processes.dct.encode_bands_in_parallel(given, &rows, crew, context)
        } else {
            let crew = (&mut self.helpers.runs, threads);
            let end = processes.jpeg_ls.encode_in_parallel((Some(&rows), given), crew, context);
            end.map(|end| end.saturating_sub(first_band))
        };
        let bands = self.remember(result)?;
        (self.bands, self.rows) =
            (self.bands + bands, self.rows + bands * rows.frame.band_height());
        Ok(bands * rows.frame.band_height())
    }

    /// Has threads write the scans that are left, if they are worth it. Returns whether none is left to ask for.
    pub(super) fn finish_scans_in_parallel(&mut self) -> Result<bool> {
        let frame = &self.plan.frame;
        let samples =
            (frame.width as usize * frame.height as usize).saturating_mul(frame.components.len());
        let (threads, bands, is_dct) =
            (self.threads_for(samples), frame.bands(), frame.mode.is_dct());
        if threads == 1
            || self.plan.scans.len() == 1
            || self.output.budget.left() / 16 < samples as u64
        {
            return Ok(false);
        }
        let (threads, processes) = (
            if is_dct { threads.min(self.plan.scans.len()) } else { threads },
            &mut self.processes.single,
        );
        let (plan, planes, output) = (&mut self.plan, &self.planes[..], &mut self.output);
        let context = EncodeContext { plan, planes, output, level: self.level };
        if is_dct {
            return processes.dct.write_scans_in_parallel(
                &mut self.helpers.scans,
                threads,
                context,
            );
        }
        let crew = (&mut self.helpers.runs, threads);
        let end = processes.jpeg_ls.encode_in_parallel((None::<&Rows>, 0..bands), crew, context)?;
        Ok(end == bands)
    }
}
