//! Moves the data units of a frame: blocks, or samples in the lossless modes.

use super::Geometry;
use crate::dsp::dct::turn::{transposed, turn_blocks};
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Result};
use crate::image::{BlockPlane, Plane, Sample, with_sample};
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
            let quant_table = coded.quant_table.unwrap_or([1; 64]);
            let quant_table =
                if self.turn.transposes() { transposed(&quant_table) } else { quant_table };
            // A stream may redefine a slot between scans, and then one slot cannot hold both tables.
            let mut slots = [component.quant_table % 4].into_iter().chain(0..4);
            let slot =
                slots.find(|&slot| plan.tables.quant(slot).is_none_or(|own| *own == quant_table));
            component.quant_table =
                slot.ok_or(Cause::Unsupported("transforming with over four quantization tables"))?;
            plan.tables.quant[usize::from(component.quant_table)] = Some(quant_table);
        }
        plan.frame.baseline = plan.is_baseline();
        Ok(())
    }

    /// For a turn that keeps the rows: how many MCU rows of the source are decoded when this MCU row can be filled.
    #[must_use]
    pub fn mcu_rows_needed(&self, source: &Frame, mcu_row: usize) -> usize {
        let ([_, down], tall) = (self.axes, self.frame.components[0].sampling.vertical());
        let row = (mcu_row * tall).checked_sub(down.covered(tall, 0).start);
        row.map_or(0, |row| down.origin(tall, row) / source.components[0].sampling.vertical() + 1)
    }

    /// Fills a component's real blocks in one MCU row, from all that it had or from the MCU row that is needed.
    pub fn fill_blocks(
        &self,
        simd: SimdLevel,
        (index, mcu_row): (usize, usize),
        source: &BlockPlane,
        target: &mut BlockPlane,
    ) {
        let ([across, down], sampling) = (self.axes, self.frame.components[index].sampling);
        let (wide, tall) = (sampling.horizontal(), sampling.vertical());
        let (columns, rows) = self.units(index, mcu_row);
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
            turn_blocks(simd, self.turn.transposes(), [true, is_upside_down], mirrored);
            turn_blocks(simd, self.turn.transposes(), [false, is_upside_down], rest);
        }
    }

    /// Fills a component's real samples in one MCU row, from all that it had, in rows of `width`.
    pub fn fill_samples(
        &self,
        place: (usize, usize),
        (source, width): (&[u8], usize),
        target: &mut Plane,
    ) {
        with_sample!(self.frame.sample_bytes(), T => {
            self.move_samples(place, T::view(source), width, target);
        });
    }

    fn move_samples<T: Sample>(
        &self,
        (index, mcu_row): (usize, usize),
        source: &[T],
        width: usize,
        target: &mut Plane,
    ) {
        let ([across, down], sampling) = (self.axes, self.frame.components[index].sampling);
        let (wide, (columns, rows)) = (sampling.horizontal(), self.units(index, mcu_row));
        let [column_step, row_step] = self.turn.swap([1, width]);
        for row in rows {
            let from = &source[down.origin(sampling.vertical(), row) * row_step..];
            let samples = &mut target.row_mut(row)[..columns];
            if column_step == 1 && across.mirrored_units(wide) == 0 {
                samples.copy_from_slice(&from[across.origin(wide, 0)..][..columns]);
                continue;
            }
            for (column, sample) in samples.iter_mut().enumerate() {
                *sample = from[across.origin(wide, column) * column_step];
            }
        }
    }
}
