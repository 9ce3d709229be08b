//! The coefficients that a transform passes to the application's custom filter.

use std::ffi::c_short;

use panjpeg::internal::{
    Block, BlockPlane, Budget, DecoderCore, Geometry, SimdLevel, blocks_to_natural,
    blocks_to_zigzag,
};
use panjpeg::{Limits, Result};

/// The whole transformed image, since a filter sees all of one component before the next.
pub struct Filtered {
    pub planes: Vec<BlockPlane>,
    /// For each component, in blocks: its width, its height, and its height padded to whole MCUs.
    pub sizes: Vec<[usize; 3]>,
    /// The block row that the filter is working on, in natural order.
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

impl Filtered {
    /// Transforms all coefficients of the decoded image, and returns the number of components.
    pub fn fill(&mut self, decoder: &DecoderCore, geometry: &Geometry) -> Result<usize> {
        let (Self { planes, sizes, budget, .. }, frame) = (self, &geometry.frame);
        budget.lengthen(planes, frame.components.len())?;
        sizes.clear();
        for (index, component) in frame.components.iter().enumerate() {
            let ((columns, rows), sampling) = (frame.component_units(index), component.sampling);
            let (plane, padded_rows) = (&mut planes[index], frame.mcu_rows() * sampling.vertical());
            plane.reshape(frame.mcu_columns() * sampling.horizontal(), padded_rows, budget)?;
            let source = &decoder.state().coefficients()[index].blocks;
            for mcu_row in 0..frame.mcu_rows() {
                geometry.fill_blocks(decoder.context().simd, index, mcu_row, source, plane);
            }
            budget.push(sizes, [columns, rows, padded_rows])?;
        }
        Ok(sizes.len())
    }

    /// Copies a block row of component `index` in natural order, for the filter to change.
    pub fn load_row(&mut self, simd: SimdLevel, index: usize, row: usize) -> Result<*mut c_short> {
        self.budget.zeroed(&mut self.row, self.planes[index].columns())?;
        blocks_to_natural(simd, self.planes[index].row(row), &mut self.row);
        Ok(self.row.as_mut_ptr().cast())
    }

    pub fn store_row(&mut self, simd: SimdLevel, index: usize, row: usize) {
        blocks_to_zigzag(simd, &self.row, self.planes[index].row_mut(row));
    }
}
