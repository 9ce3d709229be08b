//! Choosing the scale of each block, and quantizing with it (T.84 Annex C).

use super::forward_rows::{pad_edge_blocks, real_blocks, run_forward};
use super::quantized::ScalePlane;
use super::rate::{Coarseness, RateControl};
use super::sample_range;
use crate::dsp::dct::ForwardDct;
use crate::error::{Cause, Result};
use crate::image::BlockPlane;
use crate::limits::Budget;
use crate::process::{EncodeContext, Plan};
use crate::syntax::extensions::{ScaleCode, ScaleTable};

const CODES: usize = ScaleTable::LAST_CODE as usize;

/// Quantizes the MCU rows of a frame whose blocks have scales.
#[derive(Debug, Default)]
pub struct VariableQuantizer {
    /// For each component, the scales of its blocks.
    pub codes: Vec<ScalePlane>,
    /// One transform for each component and scale code.
    transforms: Vec<ForwardDct>,
    /// For each component, the first code that keeps every quantizer value at least 1.
    finest: Vec<ScaleCode>,
    /// The nearest code for each scale.
    nearest: Vec<ScaleCode>,
    rate: RateControl,
}

impl VariableQuantizer {
    /// Prepares for a frame with the planes `blocks`. Does nothing if the frame has no scales.
    pub fn start(&mut self, plan: &Plan, blocks: &[BlockPlane], budget: &mut Budget) -> Result<()> {
        let (Some(table), frame) = (plan.tables.scale_table, &plan.frame) else { return Ok(()) };
        if frame.height == 0 {
            return Err(Cause::Argument("variable quantization needs the picture's height").into());
        }
        budget.lengthen(&mut self.codes, frame.components.len())?;
        self.transforms.clear();
        self.finest.clear();
        self.nearest.clear();
        (0..=u8::MAX).try_for_each(|scale| budget.push(&mut self.nearest, table.code(scale)))?;
        for ((codes, blocks), header) in self.codes.iter_mut().zip(blocks).zip(&frame.components) {
            codes.reshape(blocks.columns(), blocks.held_rows(), budget)?;
            let quant_table = plan.tables.quant(header.quant_table).unwrap_or(&[1; 64]);
            let least = quant_table[1..].iter().min().map_or(1, |&step| u32::from(step));
            let is_whole =
                |&code: &u8| least * u32::from(table.scale(code)) >= ScaleTable::UNIT.into();
            let finest = (1..table.unit_code()).find(is_whole).unwrap_or(table.unit_code());
            budget.push(&mut self.finest, finest)?;
            for code in 1..=ScaleTable::LAST_CODE {
                let transform =
                    ForwardDct::scaled(quant_table, table.scale(code), sample_range(frame));
                budget.push(&mut self.transforms, transform)?;
            }
        }
        self.rate.start(plan, table, budget)
    }

    /// Fills an MCU row of `blocks`. `is_written` says that all earlier MCU rows are in the output.
    pub fn quantize_mcu_row(
        &mut self,
        mcu_row: usize,
        is_written: bool,
        context: &EncodeContext,
        blocks: &mut [BlockPlane],
    ) {
        if context.plan.scaling.byte_budget == 0 {
            return self.quantize(mcu_row, Coarseness::LEAST, context, blocks);
        }
        let mut next = Some(self.rate.start_mcu_row(context.output.written(), is_written));
        while let Some(coarseness) = next {
            self.quantize(mcu_row, coarseness, context, blocks);
            next = self.rate.evaluate(mcu_row, context, blocks, &self.codes);
        }
    }

    fn quantize(
        &mut self,
        mcu_row: usize,
        coarseness: Coarseness,
        context: &EncodeContext,
        blocks: &mut [BlockPlane],
    ) {
        let Plan { frame, scaling, .. } = context.plan;
        for (index, (samples, blocks)) in context.planes.iter().zip(blocks).enumerate() {
            let [factors, max] = [frame.components[index].sampling, frame.max_sampling()]
                .map(|sampling| [sampling.horizontal(), sampling.vertical()]);
            let covered = [0, 1].map(|axis| max[axis].div_ceil(factors[axis]));
            let (columns, real_rows) = real_blocks(frame, index, mcu_row);
            for row in mcu_row * factors[1]..(mcu_row + 1) * factors[1] {
                let codes = self.codes[index].row_mut(row);
                for (column, code) in codes.iter_mut().enumerate() {
                    let first = [column * max[0] / factors[0], row * max[1] / factors[1]];
                    let scale = coarseness.apply(scaling.finest(frame, first, covered));
                    *code = self.nearest[usize::from(scale)].max(self.finest[index]);
                }
                let real = if real_rows.contains(&row) { &codes[..columns] } else { &[] };
                let (blocks, mut column) = (blocks.row_mut(row), 0);
                for run in real.chunk_by(|a, b| a == b) {
                    let transform = &self.transforms[index * CODES + usize::from(run[0]) - 1];
                    let blocks = &mut blocks[column..][..run.len()];
                    run_forward(context.simd, transform, samples, [column, row], blocks);
                    for block in blocks {
                        block[coarseness.kept..].fill(0);
                    }
                    column += run.len();
                }
            }
            pad_edge_blocks(blocks, frame, index, mcu_row);
        }
    }
}
