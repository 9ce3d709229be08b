//! Moving the blocks of a DCT frame.

use super::Geometry;
use crate::dsp::Level;
use crate::dsp::dct::turn::{transposed, turn_blocks};
use crate::error::{Cause, Result};
use crate::image::BlockPlane;
use crate::process::Plan;
use crate::process::dct::CodedComponent;

impl Geometry {
    /// Gives a plan the new frame's components, and the tables that their blocks were quantized by.
    pub fn adopt_tables(&self, source: &[CodedComponent], plan: &mut Plan) -> Result<()> {
        plan.frame.components.clone_from(&self.frame.components);
        plan.tables.quant = [None; 4];
        for (component, coded) in plan.frame.components.iter_mut().zip(source) {
            // A component that no scan had is all zeros, which any table serves.
            let steps = coded.steps.unwrap_or([1; 64]);
            let steps = if self.turn.transposes() { transposed(&steps) } else { steps };
            // A stream may redefine a slot between scans, and then one slot cannot hold both tables.
            let mut slots = [component.quant_table % 4].into_iter().chain(0..4);
            let slot = slots.find(|&slot| plan.tables.quant(slot).is_none_or(|own| *own == steps));
            component.quant_table =
                slot.ok_or(Cause::Unsupported("transforming with over four quantization tables"))?;
            plan.tables.quant[usize::from(component.quant_table)] = Some(steps);
        }
        plan.frame.baseline = plan.is_baseline();
        Ok(())
    }

    /// Fills a component's real blocks in one band, from all the blocks that it had.
    pub fn fill_blocks(
        &self,
        level: Level,
        (index, band): (usize, usize),
        source: &BlockPlane,
        target: &mut BlockPlane,
    ) {
        let ([across, down], sampling) = (self.axes, self.frame.components[index].sampling);
        let (wide, tall) = (sampling.horizontal(), sampling.vertical());
        let ((columns, rows), source_blocks) = (self.units(index, band), source.rows_from(0));
        let [column_step, row_step] = self.turn.swap([1, source.columns()]);
        let (across_covered, down_covered) =
            (across.covered(wide, columns), down.covered(tall, rows.end));
        for row in rows {
            let blocks = &mut target.row_mut(row)[..columns];
            if across_covered.len() < columns || !down_covered.contains(&row) {
                blocks.fill([0; 64]);
            }
            if !down_covered.contains(&row) {
                continue;
            }
            let (blocks, row) = (&mut blocks[across_covered.clone()], row - down_covered.start);
            let from = &source_blocks[down.origin(tall, row) * row_step..];
            // A loop that only copies lets many of the cache misses of a transposition overlap.
            for (column, block) in blocks.iter_mut().enumerate() {
                *block = from[across.origin(wide, column) * column_step];
            }
            let (mirrored, rest) =
                blocks.split_at_mut(across.mirrored_units(wide).min(blocks.len()));
            let is_upside_down = row < down.mirrored_units(tall);
            turn_blocks(level, self.turn.transposes(), [true, is_upside_down], mirrored);
            turn_blocks(level, self.turn.transposes(), [false, is_upside_down], rest);
        }
    }
}
