//! Rows of pixels that several tiles contribute to.

use std::ops::Range;

use super::Grid;
use crate::error::Result;
use crate::limits::{Budget, Buffer};
use crate::pixels::Layout;
use crate::syntax::Frame;

/// Some rows of a region, stored tile by tile, so that each thread gets a disjoint slice.
#[derive(Debug, Default)]
pub struct Assembly {
    bytes: Buffer,
    grid: Grid,
    columns: Range<usize>,
    pixel_bytes: usize,
    rows: usize,
}

impl Assembly {
    /// Allocates `rows` rows of the columns that `layout` delivers.
    pub fn reshape(
        &mut self,
        grid: Grid,
        layout: &Layout,
        image: &Frame,
        rows: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        self.bytes.scratch(layout.row_bytes(image).saturating_mul(rows), budget)?;
        self.grid = grid;
        self.columns = layout.columns.clone();
        self.pixel_bytes = layout.row_bytes(image) / layout.columns.len();
        self.rows = rows;
        Ok(())
    }

    pub fn row_bytes(&self) -> usize {
        self.columns.len() * self.pixel_bytes
    }

    /// Returns the byte range of an output row that tile column `column` fills.
    pub fn column_bytes(&self, column: usize) -> Range<usize> {
        let pixels = self.grid.overlap(0, column, &self.columns);
        let byte = |pixel: usize| (pixel - self.columns.start) * self.pixel_bytes;
        byte(pixels.start)..byte(pixels.end)
    }

    /// The rows that the tile in this column fills.
    pub fn rows_of(&mut self, column: usize) -> std::slice::ChunksExactMut<'_, u8> {
        let range = self.column_bytes(column);
        self.bytes[range.start * self.rows..range.end * self.rows].chunks_exact_mut(range.len())
    }

    /// The rows that each tile fills, from left to right.
    pub fn columns(&mut self) -> impl Iterator<Item = std::slice::ChunksExactMut<'_, u8>> {
        let Self { bytes, grid, columns, pixel_bytes, rows } = self;
        let mut rest = &mut bytes[..];
        grid.touched(0, columns).map(move |column| {
            let len = grid.overlap(0, column, columns).len() * *pixel_bytes;
            rest.split_off_mut(..len * *rows).unwrap_or_default().chunks_exact_mut(len)
        })
    }

    /// Assembles row `y`, counted from the first row in memory.
    pub fn copy_row(&self, y: usize, row: &mut [u8]) {
        for range in self.grid.touched(0, &self.columns).map(|column| self.column_bytes(column)) {
            let (start, len) = (range.start * self.rows + y * range.len(), range.len());
            row[range].copy_from_slice(&self.bytes[start..][..len]);
        }
    }
}
