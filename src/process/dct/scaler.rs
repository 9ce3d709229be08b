//! Choosing the scale of each block, and quantizing with it (T.84 Annex C).

use super::encoder::{pad_band, real_blocks, run_forward};
use super::quantized::ScalePlane;
use super::rate::{Coarseness, RateControl};
use super::sample_range;
use crate::dsp::dct::ForwardDct;
use crate::error::{Cause, Result};
use crate::image::{BlockPlane, Region};
use crate::limits::Budget;
use crate::process::{EncodeContext, Plan};
use crate::syntax::Frame;
use crate::syntax::extensions::{ScaleCode, ScaleTable};

const CODES: usize = ScaleTable::LAST_CODE as usize;

/// What variable quantization is to achieve. It applies if the plan's tables have a scale table.
#[derive(Debug, Default)]
pub struct Scaling {
    /// Scales in sixteenths, row by row, which are stretched over the frame. With none, each is 16.
    pub map: Vec<u8>,
    pub columns: usize,
    /// The most bytes that the output may reach, or zero.
    pub byte_budget: u64,
}

impl Scaling {
    /// Becomes the map for a region of a frame that has `whole`.
    pub fn crop(
        &mut self,
        whole: &Self,
        frame: &Frame,
        region: Region,
        budget: &mut Budget,
    ) -> Result<()> {
        self.map.clear();
        let squares = |start: u32, len: u32| {
            start as usize / 8..start as usize / 8 + len.div_ceil(8) as usize
        };
        let columns = squares(region.x, region.width);
        (self.columns, self.byte_budget) = (columns.len(), 0);
        for y in squares(region.y, region.height).filter(|_| !whole.map.is_empty()) {
            columns.clone().try_for_each(|x| {
                budget.push(&mut self.map, whole.finest(frame, [x, y], [1, 1]))
            })?;
        }
        Ok(())
    }

    /// The finest scale that the map has for some squares of 8 x 8 pixels: so many from this one on.
    fn finest(&self, frame: &Frame, first: [usize; 2], count: [usize; 2]) -> u8 {
        let Some(rows @ 1..) = self.map.len().checked_div(self.columns) else {
            return ScaleTable::UNIT;
        };
        let cells = |axis: usize, pixels: u32, cells: usize| {
            let squares = u64::from(pixels.div_ceil(8));
            let own = (first[axis]..first[axis] + count[axis])
                .map(move |own| (own as u64).min(squares - 1));
            own.map(move |own| {
                usize::try_from((2 * own + 1) * cells as u64 / (2 * squares)).unwrap_or(0)
            })
        };
        let columns = cells(0, frame.width, self.columns);
        let row = |y| columns.clone().map(move |x| self.map[y * self.columns + x]);
        cells(1, frame.height, rows).flat_map(row).min().unwrap_or(ScaleTable::UNIT)
    }
}

/// Quantizes the bands of a frame whose blocks have scales.
#[derive(Debug, Default)]
pub struct Scaler {
    /// For each component, the scales of its blocks.
    pub codes: Vec<ScalePlane>,
    /// For each component, one for each code.
    transforms: Vec<ForwardDct>,
    /// For each component, the first code with which no step is less than 1.
    finest: Vec<ScaleCode>,
    /// The nearest code for each scale.
    nearest: Vec<ScaleCode>,
    rate: RateControl,
}

impl Scaler {
    /// Prepares for a frame that has these planes, if it has scales.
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
        for ((codes, blocks), own) in self.codes.iter_mut().zip(blocks).zip(&frame.components) {
            codes.reshape(blocks.columns(), blocks.held_rows(), budget)?;
            let steps = plan.tables.quant(own.quant_table).unwrap_or(&[1; 64]);
            let least = steps[1..].iter().min().map_or(1, |&step| u32::from(step));
            let is_whole =
                |&code: &u8| least * u32::from(table.scale(code)) >= ScaleTable::UNIT.into();
            budget.push(
                &mut self.finest,
                (1..table.unit_code()).find(is_whole).unwrap_or(table.unit_code()),
            )?;
            for code in 1..=ScaleTable::LAST_CODE {
                let transform = ForwardDct::scaled(steps, table.scale(code), sample_range(frame));
                budget.push(&mut self.transforms, transform)?;
            }
        }
        self.rate.start(plan, table, budget)
    }

    /// Fills a band of `blocks`. With `is_written`, the output has had all the bands before it.
    pub fn quantize_band(
        &mut self,
        band: usize,
        is_written: bool,
        context: &EncodeContext,
        blocks: &mut [BlockPlane],
    ) {
        if context.plan.scaling.byte_budget == 0 {
            return self.quantize(band, Coarseness::LEAST, context, blocks);
        }
        let mut coarseness = Some(self.rate.start_band(context.output.written(), is_written));
        while let Some(own) = coarseness {
            self.quantize(band, own, context, blocks);
            coarseness = self.rate.judge(band, context, (blocks, &self.codes));
        }
    }

    fn quantize(
        &mut self,
        band: usize,
        coarseness: Coarseness,
        context: &EncodeContext,
        blocks: &mut [BlockPlane],
    ) {
        let Plan { frame, scaling, .. } = &*context.plan;
        for (index, (samples, blocks)) in context.planes.iter().zip(blocks).enumerate() {
            let (own, max) = (frame.components[index].sampling, frame.max_sampling());
            let (own, max) =
                ([own.horizontal(), own.vertical()], [max.horizontal(), max.vertical()]);
            let covered = [0, 1].map(|axis| max[axis].div_ceil(own[axis]));
            let (columns, real_rows) = real_blocks(frame, index, band);
            for row in band * own[1]..(band + 1) * own[1] {
                let codes = self.codes[index].row_mut(row);
                for (column, code) in codes.iter_mut().enumerate() {
                    let first = [column * max[0] / own[0], row * max[1] / own[1]];
                    let scale = coarseness.apply(scaling.finest(frame, first, covered));
                    *code = self.nearest[usize::from(scale)].max(self.finest[index]);
                }
                let real = if real_rows.contains(&row) { &codes[..columns] } else { &[] };
                let (blocks, mut column) = (blocks.row_mut(row), 0);
                for run in real.chunk_by(|a, b| a == b) {
                    let transform = &self.transforms[index * CODES + usize::from(run[0]) - 1];
                    let blocks = &mut blocks[column..][..run.len()];
                    run_forward(context.level, transform, samples, [column, row], blocks);
                    for block in blocks {
                        block[coarseness.kept..].fill(0);
                    }
                    column += run.len();
                }
            }
            pad_band(blocks, frame, index, band);
        }
    }
}
