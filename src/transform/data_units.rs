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
    /// Copies the new frame's components into `plan`, with the source's quantization tables.
    pub fn adopt_tables(&self, source: &[CodedComponent], plan: &mut Plan) -> Result<()> {
        plan.frame.components.clone_from(&self.frame.components);
        plan.tables.quant = [None; 4];
        for (index, component) in plan.frame.components.iter_mut().enumerate() {
            // A component without a scan is all zeros, so any table will do.
            let table = source.get(index).and_then(|coded| coded.quant_table).unwrap_or([1; 64]);
            let table = if self.turn.transposes() { transposed(&table) } else { table };
            // A stream may redefine a slot between scans, and then one slot cannot hold both tables.
            let mut slots = [component.quant_table % 4].into_iter().chain(0..4);
            let slot =
                slots.find(|&slot| plan.tables.quant(slot).is_none_or(|held| *held == table));
            component.quant_table =
                slot.ok_or(Cause::Unsupported("transforming with over four quantization tables"))?;
            plan.tables.quant[usize::from(component.quant_table)] = Some(table);
        }
        plan.frame.baseline = plan.is_baseline();
        Ok(())
    }

    /// Returns the source MCU rows needed to fill `mcu_row`, for a turn that keeps rows in place.
    pub fn mcu_rows_needed(&self, source: &Frame, mcu_row: usize) -> usize {
        let ([_, down], factor) = (self.axes, self.frame.components[0].sampling.vertical());
        let row = (mcu_row * factor).checked_sub(down.covered(factor, 0).start);
        row.map_or(0, |row| down.origin(factor, row) / source.components[0].sampling.vertical() + 1)
    }

    /// Fills a component's blocks in one MCU row, without padding. `source` holds the whole
    /// component, or the MCU row that [`Self::mcu_rows_needed`] names.
    pub fn fill_blocks(
        &self,
        simd: SimdLevel,
        index: usize,
        mcu_row: usize,
        source: &BlockPlane,
        target: &mut BlockPlane,
    ) {
        self.fill_blocks_from(simd, index, mcu_row, source, [0; 2], target);
    }

    /// Like [`Self::fill_blocks`], where `source` holds only the blocks from column and row `corner` on.
    pub fn fill_blocks_from(
        &self,
        simd: SimdLevel,
        index: usize,
        mcu_row: usize,
        source: &BlockPlane,
        corner: [usize; 2],
        target: &mut BlockPlane,
    ) {
        let [left, top] = self.turn.swap(corner);
        let ([across, down], sampling) = (self.axes, self.frame.components[index].sampling);
        let (horizontal, vertical) = (sampling.horizontal(), sampling.vertical());
        let columns = self.frame.component_units(index).0;
        let rows = self.frame.unit_rows(index, mcu_row..mcu_row + 1);
        let across_covered = across.covered(horizontal, columns);
        let down_covered = down.covered(vertical, rows.end);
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
                (&source.rows_from(0)[down.origin(vertical, row) - top..], source.columns())
            } else {
                (source.row(down.origin(vertical, row) - top), 1)
            };
            // A loop that only copies lets many of the cache misses of a transposition overlap.
            for (column, block) in blocks.iter_mut().enumerate() {
                *block = from[(across.origin(horizontal, column) - left) * step];
            }
            let (mirrored, rest) =
                blocks.split_at_mut(across.mirrored_units(horizontal).min(blocks.len()));
            let is_upside_down = row < down.mirrored_units(vertical);
            turn_blocks(simd, self.turn.transposes(), [true, is_upside_down], mirrored);
            turn_blocks(simd, self.turn.transposes(), [false, is_upside_down], rest);
        }
    }

    /// Fills a component's samples in one MCU row, without padding. `source` is the whole
    /// component, `width` samples wide.
    pub fn fill_samples(
        &self,
        index: usize,
        mcu_row: usize,
        source: &[u8],
        width: usize,
        target: &mut Plane,
    ) {
        let ([across, down], sampling) = (self.axes, self.frame.components[index].sampling);
        let (horizontal, columns) = (sampling.horizontal(), self.frame.component_units(index).0);
        let [column_step, row_step] = self.turn.swap([1, width]);
        for row in self.frame.unit_rows(index, mcu_row..mcu_row + 1) {
            with_sample!(self.frame.sample_bytes(), T => {
                let from = &T::view(source)[down.origin(sampling.vertical(), row) * row_step..];
                let samples = &mut target.row_mut::<T>(row)[..columns];
                if column_step == 1 && across.mirrored_units(horizontal) == 0 {
                    samples.copy_from_slice(&from[across.origin(horizontal, 0)..][..columns]);
                    continue;
                }
                for (column, sample) in samples.iter_mut().enumerate() {
                    *sample = from[across.origin(horizontal, column) * column_step];
                }
            });
        }
    }
}
