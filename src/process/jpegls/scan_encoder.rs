//! Encoding the MCUs of one scan, from any restart interval on.

use arrayvec::ArrayVec;

use super::code_queue::Entries;
use super::coder::Coder;
use super::encode_line::encode_line;
use crate::dsp::reversible;
use crate::dsp::simd::SimdLevel;
use crate::entropy::golomb::GolombWriter;
use crate::error::{Result, in_range};
use crate::image::{ColorTransform, Plane, PlaneShape, Sample, with_sample};
use crate::io::Output;
use crate::limits::{Budget, TryBox};
use crate::process::Plan;
use crate::syntax::jpegls::Presets;
use crate::syntax::{Frame, Scan, ScanGrid, marker};

/// The settings of one scan, taken from a plan.
#[derive(Clone, Debug, Default)]
pub struct ScanSetup {
    pub scan: Scan,
    /// With defaults filled in.
    presets: Presets,
    transform: ColorTransform,
    pub grid: ScanGrid,
    /// MCUs in a restart interval, or zero.
    pub interval: usize,
}

impl ScanSetup {
    pub fn new(plan: &Plan, number: usize) -> Result<Self> {
        let (frame, scan) = (&plan.frame, plan.scans[number].clone());
        let transform = scan.takes_color_transform(frame).then_some(plan.jpeg_ls.color_transform);
        Ok(Self {
            presets: plan.jpeg_ls.presets_of(number).resolve(frame.precision, scan.start, false)?,
            transform: transform.unwrap_or(ColorTransform::None),
            grid: scan.grid(frame)?,
            interval: plan.restart_interval(1) as usize,
            scan,
        })
    }
}

#[derive(Debug, Default)]
pub struct ScanEncoder {
    pub setup: ScanSetup,
    /// The number of MCUs encoded. After [`Self::flush`] it may be set to the start of any interval.
    pub mcus: usize,
    coder: Coder,
    entries: TryBox<Entries>,
    writer: GolombWriter,
    /// A row of each component, after the colour transform.
    transformed: [Plane; 3],
}

impl ScanEncoder {
    pub fn start(&mut self, frame: &Frame, setup: ScanSetup, budget: &mut Budget) -> Result<()> {
        if setup.transform != ColorTransform::None {
            let (width, sample_bytes) = (frame.width as usize, frame.sample_bytes());
            let shape = PlaneShape::new(width, 1, 1, sample_bytes);
            self.transformed.iter_mut().try_for_each(|plane| plane.reshape(shape, budget))?;
        }
        self.coder.start(frame, &setup.scan, setup.presets, 3, budget)?;
        self.entries.get_or_default()?;
        self.coder.restart();
        self.writer.reset();
        self.setup = setup;
        self.mcus = 0;
        Ok(())
    }

    /// Encodes the MCUs before `end`, with restart markers between intervals.
    pub fn encode_up_to(
        &mut self,
        end: usize,
        frame: &Frame,
        planes: &[Plane],
        simd: SimdLevel,
        output: &mut Output,
    ) -> Result<()> {
        let interval = self.setup.interval;
        while self.mcus < end {
            if self.mcus > 0 && self.mcus.is_multiple_of(interval) {
                self.flush(output)?;
                output.marker(marker::RST0 + ((self.mcus / interval - 1) % 8) as u8)?;
                self.coder.restart();
            }
            self.writer.reserve(self.coder.longest_mcu(), output)?;
            with_sample!(frame.sample_bytes(), T => {
                self.encode_mcu::<T>(simd, frame.precision, planes)?;
            });
            self.mcus += 1;
        }
        Ok(())
    }

    /// Ends the data of an interval, if any is open.
    pub fn flush(&mut self, output: &mut Output) -> Result<()> {
        self.writer.finish(output)
    }

    fn encode_mcu<T: Sample>(
        &mut self,
        simd: SimdLevel,
        precision: u8,
        planes: &[Plane],
    ) -> Result<()> {
        let ScanSetup { scan, transform, .. } = &self.setup;
        let mut transformed: &[Plane] = &[];
        if *transform != ColorTransform::None {
            let mut rows = self.transformed.each_mut().map(|plane| plane.row_mut::<T>(0));
            for (row, plane) in rows.iter_mut().zip(planes) {
                row.copy_from_slice(plane.row(self.mcus));
            }
            reversible::forward(simd, *transform, precision, rows);
            transformed = &self.transformed;
        }
        let plane = |index: usize| transformed.get(index).unwrap_or(&planes[index]);
        let Coder { model, line_buffers, count, scratch } = &mut self.coder;
        for lines in &mut line_buffers[..*count] {
            let components = &scan.components[lines.shape.components.clone()];
            for y in lines.shape.rows(self.mcus) {
                let rows: ArrayVec<&[T], 4> =
                    components.iter().map(|component| plane(component.index).row(y)).collect();
                lines.advance();
                let greatest = lines.load(simd, &rows, scan.low_bit);
                in_range("a sample", greatest, 0, model.parameters.max_value.into())?;
                encode_line(simd, model, lines, scratch, &mut self.entries, &mut self.writer);
            }
        }
        Ok(())
    }
}
