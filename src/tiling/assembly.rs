//! Rows of pixels that several tiles contribute to.

use std::ops::Range;

use super::Grid;
use crate::error::Result;
use crate::limits::{Budget, Buffer};

/// Some rows of a region. Each tile fills a stretch of memory of its own, so no two jobs share any.
#[derive(Debug, Default)]
pub struct Assembly {
    bytes: Buffer,
    grid: Grid,
    columns: Range<usize>,
    pixel_bytes: usize,
    rows: usize,
}

impl Assembly {
    /// Makes room for so many rows of these columns of the picture.
    pub fn reshape(
        &mut self,
        (grid, columns): (Grid, Range<usize>),
        pixel_bytes: usize,
        rows: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        self.bytes
            .scratch(columns.len().saturating_mul(pixel_bytes).saturating_mul(rows), budget)?;
        self.grid = grid;
        self.columns = columns;
        self.pixel_bytes = pixel_bytes;
        self.rows = rows;
        Ok(())
    }

    /// Bytes in a whole row.
    pub fn row_bytes(&self) -> usize {
        self.columns.len() * self.pixel_bytes
    }

    /// The bytes of a whole row that a column of tiles gives.
    pub fn share(&self, column: usize) -> Range<usize> {
        let pixels = self.grid.overlap(0, column, &self.columns);
        let byte = |pixel: usize| (pixel - self.columns.start) * self.pixel_bytes;
        byte(pixels.start)..byte(pixels.end)
    }

    /// The rows that the tile in this column fills.
    pub fn rows_of(&mut self, column: usize) -> std::slice::ChunksExactMut<'_, u8> {
        let share = self.share(column);
        self.bytes[share.start * self.rows..share.end * self.rows].chunks_exact_mut(share.len())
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

    /// Puts one row together, counted from the first that is held.
    pub fn copy_row(&self, y: usize, row: &mut [u8]) {
        for share in self.grid.touched(0, &self.columns).map(|column| self.share(column)) {
            let (start, len) = (share.start * self.rows + y * share.len(), share.len());
            row[share].copy_from_slice(&self.bytes[start..][..len]);
        }
    }
}
