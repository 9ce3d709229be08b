//! Moving the blocks of a DCT frame.

use super::Geometry;
use crate::dsp::Level;
use crate::dsp::dct::turn::{transposed, turn_blocks};
use crate::error::{Cause, Result};
use crate::image::BlockPlane;
use crate::process::Plan;
use crate::process::dct::CodedComponent;
use crate::syntax::Frame;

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

    /// For a turn that keeps the rows: how many bands of the source are decoded when this band can be filled.
    #[must_use]
    pub fn bands_needed(&self, source: &Frame, band: usize) -> usize {
        let ([_, down], tall) = (self.axes, self.frame.components[0].sampling.vertical());
        let row = (band * tall).checked_sub(down.covered(tall, 0).start);
        row.map_or(0, |row| down.origin(tall, row) / source.components[0].sampling.vertical() + 1)
    }

    /// Fills a component's real blocks in one band, from all that it had or from the band that is needed.
    pub fn fill_blocks(
        &self,
        level: Level,
        (index, band): (usize, usize),
        source: &BlockPlane,
        target: &mut BlockPlane,
    ) {
        let ([across, down], sampling) = (self.axes, self.frame.components[index].sampling);
        let (wide, tall) = (sampling.horizontal(), sampling.vertical());
        let (columns, rows) = self.units(index, band);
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
            let (from, step) = if self.turn.transposes() {
                (&source.rows_from(0)[down.origin(tall, row)..], source.columns())
            } else {
                (source.row(down.origin(tall, row)), 1)
            };
            // A loop that only copies lets many of the cache misses of a transposition overlap.
            for (column, block) in blocks.iter_mut().enumerate() {
                *block = from[across.origin(wide, column) * step];
            }
            let (mirrored, rest) =
                blocks.split_at_mut(across.mirrored_units(wide).min(blocks.len()));
            let is_upside_down = row < down.mirrored_units(tall);
            turn_blocks(level, self.turn.transposes(), [true, is_upside_down], mirrored);
            turn_blocks(level, self.turn.transposes(), [false, is_upside_down], rest);
        }
    }
}
