//! Writes one scan: drives its entropy coder and inserts restart markers.

use super::ScanKind;
use super::arithmetic_encoder::ArithmeticEncoder;
use super::huffman_encoder::HuffmanEncoder;
use super::mcu::McuLayout;
use super::quantized::ScalePlane;
use crate::dsp::simd::SimdLevel;
use crate::error::Result;
use crate::image::BlockPlane;
use crate::io::Output;
use crate::process::scan_reader::mcus_per_interval;
use crate::process::{EncodeContext, Plan};
use crate::syntax::ScanGrid;

/// Calls a method on the scan's entropy coder, Huffman or arithmetic.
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
    codes_scales: bool,
    columns: usize,
    /// MCUs in a restart interval, or `usize::MAX`.
    interval: usize,
    /// The index of the next MCU in the scan.
    pub mcus: usize,
}

impl ScanWriter {
    /// Starts a scan, and writes its header unless that must wait for its symbols.
    pub fn start(&mut self, scan: usize, context: &mut EncodeContext) -> Result<()> {
        self.lay_out(scan, context.plan)?;
        coder!(self, start(scan, context))
    }

    /// Starts a Huffman-coded scan without writing its header.
    pub fn start_headerless(
        &mut self,
        scan: usize,
        plan: &Plan,
        output: &mut Output,
    ) -> Result<ScanGrid> {
        let grid = self.lay_out(scan, plan)?;
        self.huffman.start_headerless(scan, plan, output).map(|()| grid)
    }

    fn lay_out(&mut self, scan: usize, plan: &Plan) -> Result<ScanGrid> {
        let grid = plan.scans[scan].grid(&plan.frame)?;
        self.is_arithmetic = plan.frame.entropy.is_arithmetic();
        let kind = ScanKind::of(plan.frame.mode, &plan.scans[scan]);
        self.codes_scales = plan.tables.scale_table.is_some() && kind.starts_blocks();
        self.layout = McuLayout::new(&plan.frame, &plan.scans[scan]);
        self.columns = grid.columns;
        self.interval = mcus_per_interval(plan.restart_interval(grid.columns));
        self.mcus = 0;
        Ok(grid)
    }

    /// Encodes up to MCU `end` of the scan. `planes` has one entry for each component of the frame,
    /// and so has `scales` under variable quantization.
    pub fn encode_until(
        &mut self,
        end: usize,
        planes: &[BlockPlane],
        scales: &[ScalePlane],
        simd: SimdLevel,
        output: &mut Output,
    ) -> Result<()> {
        while self.mcus < end {
            let (row, column) = (self.mcus / self.columns, self.mcus % self.columns);
            let scales = self.codes_scales.then(|| self.layout.shared_row(scales, row));
            let row = (&self.layout.shared_row(planes, row), scales.as_ref());
            let mut columns = column..self.columns.min(column + end - self.mcus);
            while !columns.is_empty() {
                let (intervals, within) = (self.mcus / self.interval, self.mcus % self.interval);
                if within == 0 && intervals > 0 {
                    coder!(self, restart((intervals - 1).to_le_bytes()[0] % 8, output))?;
                }
                let run = columns.start..columns.start + columns.len().min(self.interval - within);
                columns.start = run.end;
                self.mcus += run.len();
                coder!(self, encode(&self.layout.units, row, run, simd, output))?;
            }
        }
        Ok(())
    }

    /// Writes part of the output that remains after the last MCU. Returns whether the scan is done.
    pub fn finish_step(&mut self, context: &mut EncodeContext) -> Result<bool> {
        coder!(self, finish_step(context))
    }
}
