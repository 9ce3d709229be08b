//! Decoding the scans of a lossless frame.

use super::arithmetic::ArithmeticModel;
use super::huffman_decoder::HuffmanDecoder;
use super::rows::{Rows, neutral};
use crate::dsp::simd::{SimdLevel, dispatch};
use crate::entropy::ScanBuffer;
use crate::error::{Cause, Fault, Limit, Parameter, Result};
use crate::image::{Plane, PlaneShape};
use crate::limits::Budget;
use crate::process::arithmetic::ArithmeticReader;
use crate::process::{DecodeTarget, Decoded, FrameDecoder, Quirks, Retention, ScanStart};
use crate::syntax::{Entropy, Frame, ScanGrid};

/// Decodes lossless scans. An MCU row is written to the planes when it is complete.
#[derive(Debug, Default)]
pub struct LosslessDecoder {
    pub quirks: Quirks,
    simd: Option<SimdLevel>,
    entropy: Entropy,
    rows: Rows,
    huffman: HuffmanDecoder,
    reader: ArithmeticReader,
    model: ArithmeticModel,
}

impl LosslessDecoder {
    fn end_row(&mut self, planes: &mut [Plane], row: usize, known: usize) {
        dispatch!(self.simd.unwrap_or(SimdLevel::Scalar), _ => self.rows.add(planes, row, known));
        if self.entropy.is_arithmetic() {
            self.model.end_row();
        }
    }
}

impl FrameDecoder for LosslessDecoder {
    fn start_frame(
        &mut self,
        frame: &Frame,
        retention: Retention,
        planes: &mut [Plane],
        budget: &mut Budget,
    ) -> Result<()> {
        let mcu_rows = if retention == Retention::Whole { frame.mcu_rows() } else { 1 };
        let shape = |index: usize| {
            let (width, height) = frame.component_size(index);
            let sampling = frame.components[index].sampling;
            PlaneShape {
                width,
                height,
                padded_width: frame.mcu_columns() * sampling.horizontal(),
                held_rows: mcu_rows * sampling.vertical(),
                sample_bytes: frame.sample_bytes(),
            }
        };
        let bytes = |s: PlaneShape| (s.padded_width * s.sample_bytes) as u64 * s.held_rows as u64;
        budget.limits.check(Limit::Memory, (0..planes.len()).map(shape).map(bytes).sum())?;
        for (index, plane) in planes.iter_mut().enumerate() {
            plane.reshape(shape(index), budget)?;
            // The plane may be output before its scan arrives.
            plane.fill(neutral(frame));
        }
        Ok(())
    }

    fn start_scan(
        &mut self,
        start: ScanStart,
        warn: &mut dyn FnMut(Fault),
        budget: &mut Budget,
    ) -> Result<ScanGrid> {
        let ScanStart { frame, scan, simd, .. } = start;
        let grid = scan.grid(frame)?;
        check_scan(start, grid, warn)?;
        self.simd = Some(simd);
        self.entropy = frame.entropy;
        self.rows.start(frame, scan, grid.columns, budget)?;
        self.rows.set_quirks(self.quirks);
        if frame.entropy.is_arithmetic() {
            let bindings = self.reader.start(start, budget)?;
            self.model.start(&self.rows.layout, bindings, budget)?;
        } else {
            self.huffman.start(start, &self.rows.layout, self.quirks, budget)?;
        }
        Ok(grid)
    }

    fn restart(&mut self) {
        self.rows.restart();
        if self.entropy.is_arithmetic() {
            self.reader.restart();
            self.model.restart();
        }
    }

    fn decode(&mut self, buffer: &mut ScanBuffer, target: DecodeTarget) -> Decoded {
        let (simd, columns) = (self.simd.unwrap_or(SimdLevel::Scalar), target.columns.clone());
        let row = &mut self.rows.coded;
        let decoded = if self.entropy.is_arithmetic() {
            dispatch!(simd, _ => self.model.decode(&mut self.reader, buffer, columns, row))
        } else {
            dispatch!(simd, _ => self.huffman.decode(buffer, columns, row))
        };
        if target.columns.start + decoded.mcus == self.rows.layout.columns {
            self.end_row(target.planes, target.row, self.rows.layout.columns);
        }
        decoded
    }

    fn conceal(&mut self, target: DecodeTarget) {
        self.end_row(target.planes, target.row, target.columns.start);
    }

    /// A component is complete with its one scan.
    fn is_complete(&self) -> bool {
        true
    }
}

fn check_scan(start: ScanStart, grid: ScanGrid, warn: &mut dyn FnMut(Fault)) -> Result<()> {
    let ScanStart { frame, scan, tables, .. } = start;
    let forbidden = |segment, parameter, value, clause| {
        Err(Cause::Parameter { segment, parameter, value, clause }.into())
    };
    if scan.start > 7 {
        return forbidden("SOS", Parameter::Predictor, scan.start.into(), "T.81 H.1.2.1");
    }
    if scan.low_bit >= frame.precision && !frame.differential {
        return forbidden("SOS", Parameter::PointTransform, scan.low_bit.into(), "T.81 H.1.2.1");
    }
    // An interval longer than the scan is harmless.
    let interval = tables.restart_interval as usize;
    if !interval.is_multiple_of(grid.columns) && interval / grid.columns < grid.rows {
        let parameter = Parameter::LosslessRestartInterval;
        return forbidden("DRI", parameter, tables.restart_interval, "T.81 H.1.1");
    }
    if (scan.start == 0) != frame.differential {
        warn(Fault::Other("predictor 0 is for differential frames, which may have no other"));
    }
    if (scan.end, scan.high_bit) != (0, 0) {
        warn(Fault::Other("a lossless scan does not declare Se=0 and Ah=0"));
    }
    Ok(())
}
