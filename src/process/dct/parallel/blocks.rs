//! The blocks of a run of MCUs whose place in the picture is not known yet.

use std::ops::Range;

use crate::image::{Block, BlockPlane, Sampling};
use crate::limits::Budget;
use crate::process::dct::mcu::{McuLayout, McuRow};
use crate::syntax::{Frame, Scan};

/// MCUs side by side, as if the picture were one very long row of them.
#[derive(Debug, Default)]
pub struct SpeculativeBlocks {
    /// For each component of the frame, its blocks and their shape in an MCU.
    planes: [(BlockPlane, Option<Sampling>); 4],
    pub layout: McuLayout,
    /// The MCUs whose DCs are still those of a guess, and what each component's lack.
    pub guessed: Range<usize>,
    pub offsets: [i16; 4],
}

impl SpeculativeBlocks {
    /// Makes room for so many MCUs of a scan that has all the frame's components.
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

    /// Each component's index and one of its rows of blocks, with the blocks across an MCU.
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

/// Some whole MCU rows that lie in a strip.
#[derive(Debug)]
pub struct VerifiedRows<'a> {
    pub(super) speculative: &'a mut SpeculativeBlocks,
    pub mcu_rows: Range<usize>,
    /// Where the first starts.
    pub(super) first: usize,
    /// MCUs across the scan, and rows of them in an MCU row.
    pub(super) grid: [usize; 2],
}

impl VerifiedRows<'_> {
    /// Makes an MCU row's DCs true. Doing so just before it is rendered brings its blocks into the cache only once.
    pub fn prepare(&mut self, mcu_row: usize) {
        self.speculative.correct_before(
            self.first + (mcu_row + 1 - self.mcu_rows.start) * self.grid[0] * self.grid[1],
        );
    }

    /// A component's row of blocks, counted in the whole picture. Its MCU row must have been prepared.
    pub fn row(&self, index: usize, row: usize) -> &[Block] {
        let ((plane, shape), [columns, rows]) = (&self.speculative.planes[index], self.grid);
        let shape = shape.unwrap_or(Sampling::ONE);
        let mcu = self.first + (row / shape.vertical() - self.mcu_rows.start * rows) * columns;
        &plane.row(row % shape.vertical())[mcu * shape.horizontal()..]
            [..columns * shape.horizontal()]
    }
}
