//! Showing the blocks of a transformed image to the application's filter.

use std::ffi::{c_int, c_short};

use panjpeg::internal::{Block, BlockPlane, Budget, Geometry, blocks_to_natural, blocks_to_zigzag};
use panjpeg::{Limits, Result};

use crate::abi::{int, refusal, tjregion, tjtransform};
use crate::instance::{Call, Instance};

/// The whole result of a transform, since a filter sees all of one component before the next.
pub struct Filtered {
    pub planes: Vec<BlockPlane>,
    /// For each component: the columns and rows of its real blocks, and its rows with padding.
    sizes: Vec<[usize; 3]>,
    /// The row of blocks that the filter has, with each block's coefficients row by row.
    row: Vec<Block>,
    budget: Budget,
}

impl Default for Filtered {
    fn default() -> Self {
        Self {
            planes: Vec::new(),
            sizes: Vec::new(),
            row: Vec::new(),
            budget: Budget::new(Limits::NONE),
        }
    }
}

impl Instance {
    fn gather_blocks(&mut self, geometry: &Geometry) -> Result<usize> {
        let (Filtered { planes, sizes, budget, .. }, frame) = (&mut self.filtered, &geometry.frame);
        budget.lengthen(planes, frame.components.len())?;
        sizes.clear();
        for (index, component) in frame.components.iter().enumerate() {
            let ((columns, rows), sampling) = (frame.component_units(index), component.sampling);
            let (plane, padded_rows) = (&mut planes[index], frame.mcu_rows() * sampling.vertical());
            plane.reshape(frame.mcu_columns() * sampling.horizontal(), padded_rows, budget)?;
            let source = &self.reader.core.state().coefficients()[index].blocks;
            for mcu_row in 0..frame.mcu_rows() {
                geometry.fill_blocks(self.encoder.simd, (index, mcu_row), source, plane);
            }
            budget.push(sizes, [columns, rows, padded_rows])?;
        }
        Ok(sizes.len())
    }

    fn lend_row(&mut self, index: usize, row: usize) -> Result<*mut c_short> {
        let Filtered { planes, row: lent, budget, .. } = &mut self.filtered;
        budget.zeroed(lent, planes[index].columns())?;
        blocks_to_natural(self.encoder.simd, planes[index].row(row), lent);
        Ok(lent.as_mut_ptr().cast())
    }

    fn take_row_back(&mut self, index: usize, row: usize) {
        let Filtered { planes, row: lent, .. } = &mut self.filtered;
        blocks_to_zigzag(self.encoder.simd, lent, planes[index].row_mut(row));
    }
}

/// Runs the filter of transform `number`, if it has one. While that runs, nothing here is borrowed or owned.
pub unsafe fn run(call: Call, transform: *mut tjtransform, number: c_int) -> Option<()> {
    let given = unsafe { transform.read() };
    let Some(filter) = given.customFilter else { return Some(()) };
    let count = unsafe { call.step(|this| this.gather_blocks(&this.geometry(&given)?))? };
    for index in 0..count {
        let [columns, rows, padded_rows] =
            unsafe { call.step(|this| Ok(this.filtered.sizes[index]))? };
        let plane = tjregion { x: 0, y: 0, w: int(columns * 8), h: int(rows * 8) };
        for row in 0..padded_rows {
            let array = tjregion { y: int(row * 8), h: 8, ..plane };
            unsafe {
                let blocks = call.step(|this| this.lend_row(index, row))?;
                let status = filter(blocks, array, plane, int(index), number, transform);
                call.step(|this| {
                    this.take_row_back(index, row);
                    if status == -1 { Err(refusal("the custom filter failed")) } else { Ok(()) }
                })?;
            }
        }
    }
    Some(())
}
