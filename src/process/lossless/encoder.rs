//! Encoding the scans of a lossless frame.

use super::arithmetic::ArithmeticModel;
use super::huffman_encoder::HuffmanEncoder;
use super::rows::Rows;
use crate::dsp::simd::dispatch;
use crate::error::{Cause, Result, in_range};
use crate::limits::Budget;
use crate::process::arithmetic::ArithmeticWriter;
use crate::process::{EncodeContext, FrameEncoder, Plan, Retention};
use crate::syntax::{Entropy, ScanGrid};

/// Samples coded in one step of finishing, which bounds the output that waits for the caller.
const SAMPLES_PER_STEP: usize = 1 << 16;

/// What a pass over a scan does with its differences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pass {
    Count,
    Huffman,
    Arithmetic,
}

/// Encodes lossless scans. The first pass over the first scan runs as the MCU rows arrive.
#[derive(Debug, Default)]
pub struct LosslessEncoder {
    scan: usize,
    /// `None` until the scan has started.
    pass: Option<Pass>,
    /// The next MCU row, and the MCU rows in a restart interval, or zero.
    row: usize,
    interval: usize,
    rows: Rows,
    huffman: HuffmanEncoder,
    writer: ArithmeticWriter,
    model: ArithmeticModel,
}

impl LosslessEncoder {
    fn start_scan(&mut self, grid: ScanGrid, context: &mut EncodeContext) -> Result<Pass> {
        let Plan { frame, scans, optimize, .. } = context.plan;
        let interval = context.plan.restart_interval(grid.columns);
        self.row = 0;
        self.interval = interval as usize / grid.columns;
        self.rows.start(frame, &scans[self.scan], grid.columns, &mut context.output.budget)?;
        if frame.entropy.is_arithmetic() {
            let bindings = self.writer.start(self.scan, context)?;
            self.model.start(&self.rows.layout, bindings, &mut context.output.budget)?;
            return Ok(Pass::Arithmetic);
        }
        self.huffman.start(&self.rows.layout, context.output)?;
        if *optimize {
            return Ok(Pass::Count);
        }
        self.huffman.write_header(self.scan, context).map(|()| Pass::Huffman)
    }

    /// Continues the current pass up to MCU row `end`.
    fn encode_rows(
        &mut self,
        grid: ScanGrid,
        end: usize,
        context: &mut EncodeContext,
    ) -> Result<()> {
        let pass = if let Some(pass) = self.pass { pass } else { self.start_scan(grid, context)? };
        self.pass = Some(pass);
        let (simd, output) = (context.simd, &mut *context.output);
        while self.row < end {
            if self.row > 0 && self.row.is_multiple_of(self.interval) {
                let number = (self.row / self.interval - 1).to_le_bytes()[0];
                self.rows.restart();
                match pass {
                    Pass::Count => {}
                    Pass::Huffman => self.huffman.restart(number, output)?,
                    Pass::Arithmetic => {
                        self.model.restart();
                        self.writer.restart(number, output)?;
                    }
                }
            }
            dispatch!(simd, _ => self.rows.subtract(context.planes, self.row));
            let row = &self.rows.coded;
            match pass {
                Pass::Count => dispatch!(simd, _ => self.huffman.count(row)),
                Pass::Huffman => dispatch!(simd, _ => self.huffman.write(row, output))?,
                Pass::Arithmetic => {
                    dispatch!(simd, _ => self.model.encode(&mut self.writer, row, output))?;
                    self.model.end_row();
                }
            }
            self.row += 1;
        }
        Ok(())
    }
}

impl FrameEncoder for LosslessEncoder {
    fn start(&mut self, plan: &Plan, _: &mut Budget) -> Result<Retention> {
        check_script(plan)?;
        self.scan = 0;
        self.pass = None;
        self.row = 0;
        let counts = plan.optimize && plan.frame.entropy == Entropy::Huffman;
        let rereads = counts || plan.scans.len() > 1 || plan.scans[0].region.is_some();
        Ok(if rereads { Retention::Whole } else { Retention::Streamed })
    }

    fn encode_mcu_row(&mut self, mcu_row: usize, mut context: EncodeContext) -> Result<()> {
        let frame = &context.plan.frame;
        if context.plan.scans[0].region.is_some() {
            return Ok(());
        }
        let grid = context.plan.scans[0].grid(frame)?;
        let end = (mcu_row + 1) * grid.rows_per_mcu_row;
        let end = if frame.height == 0 { end } else { end.min(grid.rows) };
        self.encode_rows(grid, end, &mut context)
    }

    fn finish_step(&mut self, mut context: EncodeContext) -> Result<usize> {
        let grid = context.plan.scans[self.scan].grid(&context.plan.frame)?;
        if self.row < grid.rows {
            let end = grid.rows.min(self.row + SAMPLES_PER_STEP.div_ceil(grid.columns));
            self.encode_rows(grid, end, &mut context)?;
        } else if self.pass == Some(Pass::Count) {
            self.huffman.build_tables(self.scan, &mut context);
            self.huffman.write_header(self.scan, &mut context)?;
            self.rows.restart();
            self.pass = Some(Pass::Huffman);
            self.row = 0;
        } else {
            if self.pass == Some(Pass::Arithmetic) {
                self.writer.finish(&mut context)?;
            } else {
                self.huffman.finish(self.scan, &mut context)?;
            }
            self.scan += 1;
            self.pass = None;
            self.row = 0;
        }
        Ok(self.scan)
    }
}

/// Checks each scan's parameters, and that the scans code each component once.
fn check_script(plan: &Plan) -> Result<()> {
    let (frame, mut coded) = (&plan.frame, [false; 255]);
    let refuse = |reason| Err(Cause::Argument(reason).into());
    for scan in &plan.scans {
        let (first, last) = if frame.differential { (0, 0) } else { (1, 7) };
        in_range("the predictor", scan.start, first, last)?;
        in_range("the point transform", scan.low_bit, 0, i64::from(frame.precision) - 1)?;
        if (scan.end, scan.high_bit) != (0, 0) {
            return refuse("a lossless scan has no band, and refines no other");
        }
        let columns = scan.grid(frame)?.columns;
        if !(plan.restart_interval(columns) as usize).is_multiple_of(columns) {
            return refuse("a lossless restart interval must be a whole number of rows of MCUs");
        }
        if scan.components.iter().any(|c| std::mem::replace(&mut coded[c.index], true)) {
            return refuse("the scans code a component twice");
        }
    }
    if coded[..frame.components.len()].contains(&false) {
        return refuse("the scans leave a component out");
    }
    Ok(())
}
