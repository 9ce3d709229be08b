//! The course of one scan that is being written: its entropy coder and its restart intervals.

use std::ops::Range;

use super::ScanKind;
use super::arithmetic_encoder::ArithmeticEncoder;
use super::huffman_encoder::HuffmanEncoder;
use super::mcu::{McuLayout, ScaledRow};
use super::quantized::ScalePlane;
use crate::dsp::simd::SimdLevel;
use crate::error::Result;
use crate::image::BlockPlane;
use crate::io::Output;
use crate::process::{EncodeContext, Plan};
use crate::syntax::ScanGrid;

/// Calls the method of that name which the scan's coder has.
macro_rules! coder {
    ($writer:expr, $method:ident($($argument:expr),*)) => {
        if $writer.is_arithmetic {
            $writer.arithmetic.$method($($argument),*)
        } else {
            $writer.huffman.$method($($argument),*)
        }
    };
}

/// Codes the MCUs of one scan after another.
#[derive(Debug, Default)]
pub struct ScanWriter {
    is_arithmetic: bool,
    pub huffman: HuffmanEncoder,
    arithmetic: ArithmeticEncoder,
    layout: McuLayout,
    tells_scales: bool,
    columns: usize,
    /// MCUs between restart markers, or zero.
    interval: u32,
    /// How many MCUs lie before the next.
    pub mcus: usize,
}

impl ScanWriter {
    /// Starts a scan, and writes its header unless that must wait for its symbols.
    pub fn start(&mut self, scan: usize, context: &mut EncodeContext) -> Result<()> {
        self.lay_out(scan, context.plan)?;
        coder!(self, start(scan, context))
    }

    /// Starts a Huffman-coded scan whose header is someone else's to write.
    pub fn start_apart(
        &mut self,
        scan: usize,
        plan: &Plan,
        output: &mut Output,
    ) -> Result<ScanGrid> {
        let grid = self.lay_out(scan, plan)?;
        self.huffman.start_apart(scan, plan, output).map(|()| grid)
    }

    fn lay_out(&mut self, scan: usize, plan: &Plan) -> Result<ScanGrid> {
        let grid = plan.scans[scan].grid(&plan.frame)?;
        self.is_arithmetic = plan.frame.entropy.is_arithmetic();
        let kind = ScanKind::of(plan.frame.mode, &plan.scans[scan]);
        self.tells_scales = plan.tables.scale_table.is_some() && kind.starts_blocks();
        self.layout = McuLayout::new(&plan.frame, &plan.scans[scan]);
        self.columns = grid.columns;
        self.interval = plan.restart_interval(grid.columns);
        self.mcus = 0;
        Ok(grid)
    }

    /// Codes on, up to so many MCUs from the start of the scan. Each component of the frame has one plane of each kind
    /// that the plan needs.
    pub fn encode_until(
        &mut self,
        end: usize,
        (planes, scales): (&[BlockPlane], &[ScalePlane]),
        simd: SimdLevel,
        output: &mut Output,
    ) -> Result<()> {
        while self.mcus < end {
            let (row, column) = (self.mcus / self.columns, self.mcus % self.columns);
            let scales = self.tells_scales.then(|| self.layout.shared_row(scales, row));
            let row = (&self.layout.shared_row(planes, row), scales.as_ref());
            self.encode(row, column..self.columns.min(column + end - self.mcus), simd, output)?;
        }
        Ok(())
    }

    fn encode(
        &mut self,
        row: ScaledRow,
        mut columns: Range<usize>,
        simd: SimdLevel,
        output: &mut Output,
    ) -> Result<()> {
        let interval = if self.interval == 0 { usize::MAX } else { self.interval as usize };
        while !columns.is_empty() {
            let (intervals, within) = (self.mcus / interval, self.mcus % interval);
            if within == 0 && intervals > 0 {
                coder!(self, restart((intervals - 1).to_le_bytes()[0] % 8, output))?;
            }
            let run = columns.start..columns.start + columns.len().min(interval - within);
            columns.start = run.end;
            self.mcus += run.len();
            coder!(self, encode(&self.layout.units, row, run, simd, output))?;
        }
        Ok(())
    }

    /// After the last MCU, writes a part of what is left. Returns whether that ended the scan.
    pub fn finish_step(&mut self, context: &mut EncodeContext) -> Result<bool> {
        coder!(self, finish_step(context))
    }
}
