//! The blocks of a run of MCUs whose place in the picture is not known yet.

use std::ops::Range;

use crate::image::{Block, BlockPlane, Sampling};
use crate::limits::Budget;
use crate::process::dct::mcu::{McuLayout, McuRow};
use crate::syntax::{Frame, Scan};

/// MCUs side by side, as if the picture were one very long row of them.
#[derive(Debug, Default)]
pub struct Strip {
    /// For each component of the frame, its blocks and their shape in an MCU.
    planes: [(BlockPlane, Option<Sampling>); 4],
    pub layout: McuLayout,
}

impl Strip {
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
    fn block_rows(&mut self) -> impl Iterator<Item = (usize, usize, &mut [Block], usize)> {
        self.planes.iter_mut().enumerate().flat_map(|(index, (plane, shape))| {
            let (columns, across) = (plane.columns().max(1), shape.map_or(0, Sampling::horizontal));
            let rows = if shape.is_some() { plane.rows_from_mut(0) } else { &mut [] };
            rows.chunks_exact_mut(columns).enumerate().map(move |(y, row)| (index, y, row, across))
        })
    }

    pub fn shift(&mut self, mcus: Range<usize>, to: usize) {
        for (.., row, across) in self.block_rows() {
            row.copy_within(mcus.start * across..mcus.end * across, to * across);
        }
    }

    /// Adds to the DC of each block the offset of its component.
    pub fn offset_dc(&mut self, mcus: Range<usize>, offset: impl Fn(usize) -> i16) {
        for (index, _, row, across) in self.block_rows().filter(|&(index, ..)| offset(index) != 0) {
            let offset = offset(index);
            for block in &mut row[mcus.start * across..mcus.end * across] {
                block[0] = block[0].wrapping_add(offset);
            }
        }
    }

    /// Shows `visit` each row of blocks of the band that starts at MCU `first`: its component, its
    /// row within the band, and the blocks. The scan has `columns` MCUs across.
    pub fn visit_band(
        &mut self,
        first: usize,
        [columns, rows]: [usize; 2],
        mut visit: impl FnMut(usize, usize, &mut [Block]),
    ) {
        for (index, y, row, across) in self.block_rows() {
            let parts = row[first * across..].chunks_exact_mut(columns * across).take(rows);
            parts.enumerate().for_each(|(part, blocks)| visit(index, y + part, blocks));
        }
    }
}

/// Some whole bands that lie in a strip.
#[derive(Clone, Debug)]
pub struct StripBands<'a> {
    pub(super) strip: &'a Strip,
    /// The bands that are new. The one before them is there too.
    pub bands: Range<usize>,
    /// Where that one starts.
    pub(super) first: usize,
    /// MCUs across the scan, and rows of them in a band.
    pub(super) grid: [usize; 2],
}

impl StripBands<'_> {
    /// A component's row of blocks, counted in the whole picture.
    #[must_use]
    pub fn row(&self, index: usize, row: usize) -> &[Block] {
        let ((plane, shape), [columns, rows]) = (&self.strip.planes[index], self.grid);
        let shape = shape.unwrap_or(Sampling::ONE);
        let mcu = self.first + (row / shape.vertical() - (self.bands.start - 1) * rows) * columns;
        &plane.row(row % shape.vertical())[mcu * shape.horizontal()..]
            [..columns * shape.horizontal()]
    }
}
