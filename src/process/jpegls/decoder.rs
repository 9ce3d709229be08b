//! Decoding the scans of a JPEG-LS frame.

use super::coder::Coder;
use super::decode_line::decode_line;
use crate::dsp::reversible;
use crate::dsp::simd::SimdLevel;
use crate::entropy::golomb::GolombReader;
use crate::entropy::{CodeError, ScanBuffer, Stuffing};
use crate::error::{Fault, Limit, Result};
use crate::image::{ColorTransform, Plane, PlaneShape, Sample, sample_bytes, with_sample};
use crate::limits::Budget;
use crate::process::{DecodeTarget, Decoded, FrameDecoder, Quirks, Retention, ScanStart};
use crate::syntax::{Frame, Scan, ScanGrid};

/// The decoding half of JPEG-LS.
#[derive(Debug, Default)]
pub struct JpegLsDecoder {
    pub quirks: Quirks,
    coder: Coder,
    scan: Scan,
    simd: Option<SimdLevel>,
    precision: u8,
    transform: ColorTransform,
    /// The components that have not appeared in a scan yet.
    unscanned: Vec<usize>,
}

impl FrameDecoder for JpegLsDecoder {
    fn start_frame(
        &mut self,
        frame: &Frame,
        retention: Retention,
        planes: &mut [Plane],
        budget: &mut Budget,
    ) -> Result<()> {
        // Dimensions can have 32 bits, and concealed rows cost time without consuming input.
        budget.limits.check(Limit::Pixels, u64::from(frame.width) * u64::from(frame.height))?;
        self.precision = frame.precision;
        self.unscanned.clear();
        let mcu_rows = if retention == Retention::Whole { frame.mcu_rows() } else { 1 };
        let held_rows = |index: usize| mcu_rows * frame.components[index].sampling.vertical();
        let bytes = |index: usize| {
            let width = frame.component_size(index).0 as u64;
            width.saturating_mul((held_rows(index) * frame.sample_bytes()) as u64)
        };
        let total = (0..planes.len()).map(bytes).fold(0, u64::saturating_add);
        budget.limits.check(Limit::Memory, total)?;
        for (index, plane) in planes.iter_mut().enumerate() {
            let (width, height) = frame.component_size(index);
            let shape = PlaneShape::new(width, height, held_rows(index), frame.sample_bytes());
            plane.reshape(shape, budget)?;
            if retention == Retention::Whole {
                self.blank_all(plane);
            }
            budget.push(&mut self.unscanned, index)?;
        }
        Ok(())
    }

    fn start_scan(
        &mut self,
        start: ScanStart,
        warn: &mut dyn FnMut(Fault),
        budget: &mut Budget,
    ) -> Result<ScanGrid> {
        let ScanStart { frame, scan, tables, simd, .. } = start;
        let mut settings = tables.jpeg_ls;
        for (value, quirk) in settings.presets.thresholds.iter_mut().zip(self.quirks.thresholds) {
            *value = if *value == 0 { quirk } else { *value };
        }
        let mut presets =
            settings.presets.resolve(frame.precision, scan.start, self.quirks.legacy_thresholds)?;
        if self.quirks.ignore_max_value {
            presets.max_value = u16::MAX >> (16 - frame.precision);
        }
        let grid = self.coder.start(frame, scan, presets, 1, budget)?;
        self.scan = scan.clone();
        self.simd = Some(simd);
        self.transform = settings.color_transform;
        if self.transform != ColorTransform::None && !scan.takes_color_transform(frame) {
            self.transform = ColorTransform::None;
            warn(Fault::Other(
                "a colour transform is named for a scan that does not interleave red, green and blue, and is ignored",
            ));
        }
        let before = self.unscanned.len();
        self.unscanned.retain(|&index| scan.components.iter().all(|c| c.index != index));
        if before - self.unscanned.len() < scan.components.len() {
            warn(Fault::Other("a component is coded again, and the later scan is kept"));
        }
        Ok(grid)
    }

    fn stuffing(&self) -> Stuffing {
        Stuffing::Bit
    }

    fn line_width(&self) -> Option<usize> {
        Some(self.coder.line_buffers[0].shape.width)
    }

    fn restart(&mut self) {
        self.coder.restart();
    }

    fn decode(&mut self, buffer: &mut ScanBuffer, mut target: DecodeTarget) -> Decoded {
        // Undoing an MCU would need a copy of the model, so wait until even the longest one is buffered.
        if buffer.terminator().is_none() && buffer.unread() <= self.coder.longest_mcu() {
            return Decoded::default();
        }
        let mut reader = GolombReader::new(buffer);
        let result = with_sample!(sample_bytes(self.precision), T => {
            self.decode_mcu::<T>(&mut reader, &mut target)
        });
        buffer.position = reader.position();
        let fault = match result {
            _ if buffer.position > buffer.bits() => Fault::DataEndsEarly,
            Ok(()) => return Decoded::line(None, false),
            Err(CodeError::Run) => Fault::RunTooLong,
            Err(_) => Fault::BadCode,
        };
        self.conceal(target);
        Decoded::line(Some(fault), true)
    }

    fn conceal(&mut self, target: DecodeTarget) {
        for lines in &self.coder.line_buffers[..self.coder.count] {
            for component in &self.scan.components[lines.shape.components.clone()] {
                let plane = &mut target.planes[component.index];
                lines.shape.rows(target.row).for_each(|y| self.blank(plane, y));
            }
        }
    }

    fn is_complete(&self) -> bool {
        self.unscanned.is_empty()
    }
}

impl JpegLsDecoder {
    fn decode_mcu<T: Sample>(
        &mut self,
        reader: &mut GolombReader,
        target: &mut DecodeTarget,
    ) -> Result<(), CodeError> {
        let Coder { model, line_buffers, count, scratch: [scratch, ..] } = &mut self.coder;
        let simd = self.simd.unwrap_or(SimdLevel::Scalar);
        let max = u16::MAX >> (16 - self.precision);
        for lines in &mut line_buffers[..*count] {
            let components = &self.scan.components[lines.shape.components.clone()];
            for y in lines.shape.rows(target.row) {
                decode_line(simd, model, lines, scratch, reader)?;
                for (c, component) in components.iter().enumerate() {
                    let row = target.planes[component.index].row_mut::<T>(y);
                    lines.store(simd, c, self.scan.low_bit, max, row);
                }
            }
        }
        if let [first, second, third, ..] = target.planes {
            let rows = [first, second, third].map(|plane| plane.row_mut::<T>(target.row));
            reversible::inverse(simd, self.transform, self.precision, rows);
        }
        Ok(())
    }

    pub(super) fn blank_all(&self, plane: &mut Plane) {
        (0..plane.shape().held_rows).for_each(|y| self.blank(plane, y));
    }

    /// Makes a row mid-grey.
    fn blank(&self, plane: &mut Plane, y: usize) {
        let middle = 1 << (self.precision - 1);
        with_sample!(sample_bytes(self.precision), T => {
            plane.row_mut(y).fill(T::new(middle));
        });
    }
}
