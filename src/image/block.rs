//! Blocks of DCT coefficients.

use std::marker::PhantomData;

use crate::error::Result;
use crate::limits::{Budget, Buffer};

/// The quantized coefficients of 8 x 8 samples, in zigzag order.
///
/// Entropy coders work in this order, so a spectral band is a run of bits in a mask of the block.
/// The transforms fold the reordering into shuffles that they need anyway.
pub type Block = [i16; 64];

/// For each position of the zigzag sequence, the row times 8 plus the column (T.81 Figure A.6).
pub const ZIGZAG: [usize; 64] = {
    let mut order = [0; 64];
    let (mut position, mut diagonal) = (0, 0);
    while diagonal < 15 {
        let mut step = 0;
        while step <= diagonal {
            let row = if diagonal % 2 == 1 { step } else { diagonal - step };
            if row < 8 && diagonal - row < 8 {
                order[position] = row * 8 + diagonal - row;
                position += 1;
            }
            step += 1;
        }
        diagonal += 1;
    }
    order
};

/// Reorders from zigzag to natural (row-major) order.
pub fn to_natural<T: Copy>(zigzag: &[T; 64]) -> [T; 64] {
    let mut natural = *zigzag;
    for (&position, &value) in ZIGZAG.iter().zip(zigzag) {
        natural[position] = value;
    }
    natural
}

/// Reorders from natural (row-major) to zigzag order.
pub fn to_zigzag<T: Copy>(natural: &[T; 64]) -> [T; 64] {
    ZIGZAG.map(|position| natural[position])
}

/// The blocks of one component, padded to whole MCUs: all its rows of blocks, or the latest few.
///
/// `T` may instead be any other per-block value.
#[derive(Debug)]
pub struct BlockPlane<T = Block> {
    bytes: Buffer,
    columns: usize,
    held_rows: usize,
    items: PhantomData<T>,
}

impl<T> Default for BlockPlane<T> {
    fn default() -> Self {
        Self { bytes: Buffer::default(), columns: 0, held_rows: 0, items: PhantomData }
    }
}

impl<T: bytemuck::Pod> BlockPlane<T> {
    /// Makes the plane hold `held_rows` rows of `columns` blocks, all zero.
    pub fn reshape(&mut self, columns: usize, held_rows: usize, budget: &mut Budget) -> Result<()> {
        self.bytes.zeroed((columns * size_of::<T>()).saturating_mul(held_rows), budget)?;
        self.columns = columns;
        self.held_rows = held_rows;
        Ok(())
    }

    /// Like [`Self::reshape`], but the blocks are then unspecified.
    pub fn reshape_unset(&mut self, width: usize, rows: usize, budget: &mut Budget) -> Result<()> {
        self.bytes.scratch((width * size_of::<T>()).saturating_mul(rows), budget)?;
        self.columns = width;
        self.held_rows = rows;
        Ok(())
    }

    /// Holds at least `rows` rows from now on. The ring must not have wrapped yet.
    pub fn grow(&mut self, rows: usize, budget: &mut Budget) -> Result<()> {
        self.bytes.grow((self.columns * size_of::<T>()).saturating_mul(rows), budget)?;
        self.held_rows = self.held_rows.max(rows);
        Ok(())
    }

    /// Rows in memory at once.
    pub fn held_rows(&self) -> usize {
        self.held_rows
    }

    /// Blocks in a row, with padding.
    pub fn columns(&self) -> usize {
        self.columns
    }

    #[inline]
    pub fn row(&self, y: usize) -> &[T] {
        &self.rows_from(y)[..self.columns]
    }

    #[inline]
    pub fn row_mut(&mut self, y: usize) -> &mut [T] {
        let columns = self.columns;
        &mut self.rows_from_mut(y)[..columns]
    }

    /// Every block from the start of row `y` on.
    #[inline]
    pub fn rows_from(&self, y: usize) -> &[T] {
        &bytemuck::cast_slice(&self.bytes)[y % self.held_rows * self.columns..]
    }

    #[inline]
    pub fn rows_from_mut(&mut self, y: usize) -> &mut [T] {
        &mut bytemuck::cast_slice_mut(&mut self.bytes)[y % self.held_rows * self.columns..]
    }
}
