//! The blocks of a run of MCUs whose position in the image is not known yet.

use std::ops::Range;

use crate::image::{Block, BlockPlane, Sampling};
use crate::limits::Budget;
use crate::process::dct::mcu::{McuLayout, McuRow};
use crate::syntax::{Frame, Scan, ScanGrid};

/// A buffer of MCUs, laid out as one long row.
#[derive(Debug, Default)]
pub struct SpeculativeBlocks {
    /// For each component of the frame, its blocks and their shape in an MCU.
    planes: [(BlockPlane, Option<Sampling>); 4],
    pub layout: McuLayout,
    /// The MCUs decoded with guessed DC predictors, and the correction to add for each component.
    pub guessed: Range<usize>,
    pub offsets: [i16; 4],
}

impl SpeculativeBlocks {
    /// Allocates `mcus` MCUs of a scan that has all the frame's components.
    pub fn reshape(
        &mut self,
        frame: &Frame,
        scan: &Scan,
        mcus: usize,
        budget: &mut Budget,
    ) -> Option<()> {
        for (index, (plane, shape)) in self.planes.iter_mut().enumerate() {
            *shape = (index < frame.components.len()).then(|| scan.mcu_shape(frame, index));
            if let Some(shape) = shape {
                plane.reshape_unset(mcus * shape.horizontal(), shape.vertical(), budget).ok()?;
            }
        }
        self.layout = McuLayout::with_columns(frame, scan, |index| self.planes[index].0.columns());
        Some(())
    }

    pub fn row(&mut self) -> (&McuLayout, McuRow<'_>) {
        (&self.layout, self.layout.row(self.planes.iter_mut().map(|(plane, _)| plane), 0))
    }

    /// Yields each row of blocks as (component index, blocks, blocks across an MCU).
    fn block_rows(&mut self) -> impl Iterator<Item = (usize, &mut [Block], usize)> {
        self.planes.iter_mut().enumerate().flat_map(|(index, (plane, shape))| {
            let (columns, across) = (plane.columns().max(1), shape.map_or(0, Sampling::horizontal));
            let rows = if shape.is_some() { plane.rows_from_mut(0) } else { &mut [] };
            rows.chunks_exact_mut(columns).map(move |row| (index, row, across))
        })
    }

    pub fn shift(&mut self, mcus: Range<usize>, to: usize) {
        for (.., row, across) in self.block_rows() {
            row.copy_within(mcus.start * across..mcus.end * across, to * across);
        }
    }

    /// Corrects the guessed DCs before this MCU.
    fn correct_before(&mut self, mcu: usize) {
        let mcus = self.guessed.start..mcu.clamp(self.guessed.start, self.guessed.end);
        self.guessed.start = mcus.end;
        let offsets = self.offsets;
        for (index, row, across) in self.block_rows().filter(|&(index, ..)| offsets[index] != 0) {
            let offset = offsets[index];
            for block in &mut row[mcus.start * across..mcus.end * across] {
                block[0] = block[0].wrapping_add(offset);
            }
        }
    }
}

/// Whole, verified MCU rows in a [`SpeculativeBlocks`].
#[derive(Debug)]
pub struct VerifiedRows<'a> {
    pub(super) speculative: &'a mut SpeculativeBlocks,
    pub mcu_rows: Range<usize>,
    /// The buffer index of the first MCU.
    pub(super) first: usize,
    pub(super) grid: ScanGrid,
}

impl VerifiedRows<'_> {
    /// Corrects the DCs of an MCU row. Call it just before rendering, to load the blocks only once.
    pub fn prepare(&mut self, mcu_row: usize) {
        let rows = (mcu_row + 1 - self.mcu_rows.start) * self.grid.rows_per_mcu_row;
        self.speculative.correct_before(self.first + rows * self.grid.columns);
    }

    /// Returns block row `row` of the image for component `index`. Its MCU row must be prepared.
    pub fn row(&self, index: usize, row: usize) -> &[Block] {
        let (plane, shape) = &self.speculative.planes[index];
        let ScanGrid { columns, rows_per_mcu_row: rows, .. } = self.grid;
        let shape = shape.unwrap_or(Sampling::ONE);
        let mcu = self.first + (row / shape.vertical() - self.mcu_rows.start * rows) * columns;
        let (guessed, across) = (&self.speculative.guessed, shape.horizontal());
        debug_assert!(guessed.is_empty() || mcu + columns <= guessed.start, "uncorrected DCs");
        &plane.row(row % shape.vertical())[mcu * across..][..columns * across]
    }
}
