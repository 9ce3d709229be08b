//! The samples of one component: all its rows, or the latest few.

use std::ops::Range;

use super::{Sample, sample_bytes, with_sample};
use crate::error::Result;
use crate::limits::{Budget, Buffer};

/// Spare samples after each row, which a kernel may read or overwrite.
pub const OVERHANG: usize = 64;

/// Spare bytes before the first row.
const MARGIN: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PlaneShape {
    /// Samples in a row of the component.
    pub width: usize,
    /// Rows in the component; `usize::MAX` while that is unknown.
    pub height: usize,
    /// Samples in a row once it is padded to whole MCUs.
    pub padded_width: usize,
    /// Rows in memory at once. Row `y` takes the place of row `y - held_rows`.
    pub held_rows: usize,
    /// Bytes in a sample: 1 or 2.
    pub sample_bytes: usize,
}

impl PlaneShape {
    /// A plane without padding that holds `held_rows` of its rows.
    pub fn new(width: usize, height: usize, held_rows: usize, sample_bytes: usize) -> Self {
        Self { width, height, padded_width: width, held_rows, sample_bytes }
    }
}

/// The samples of one component, as a ring of rows.
#[derive(Debug, Default)]
pub struct Plane {
    bytes: Buffer,
    shape: PlaneShape,
    stride: usize,
    /// `held_rows - 1` if that maps a row number to its slot (a power of two), otherwise all ones.
    mask: usize,
}

impl Plane {
    /// Sets the plane's shape, leaving its samples unspecified.
    pub fn reshape(&mut self, shape: PlaneShape, budget: &mut Budget) -> Result<()> {
        // An odd number of cache lines a row keeps the rows of a block out of each other's cache sets.
        let stride = (((shape.padded_width + OVERHANG) * shape.sample_bytes).div_ceil(64) | 1) * 64;
        let len = stride.saturating_mul(shape.held_rows).saturating_add(MARGIN);
        self.bytes.scratch(len, budget)?;
        self.shape = shape;
        self.stride = stride;
        self.set_held_rows(shape.held_rows);
        Ok(())
    }

    /// Holds at least `rows` rows from now on. The ring must not have wrapped yet.
    pub fn grow(&mut self, rows: usize, budget: &mut Budget) -> Result<()> {
        self.bytes.grow(self.stride.saturating_mul(rows).saturating_add(MARGIN), budget)?;
        self.set_held_rows(self.shape.held_rows.max(rows));
        Ok(())
    }

    fn set_held_rows(&mut self, rows: usize) {
        self.shape.held_rows = rows;
        self.mask = if rows.is_power_of_two() { rows - 1 } else { usize::MAX };
    }

    /// Records a height that was unknown when the plane was shaped.
    pub fn set_height(&mut self, height: usize) {
        self.shape.height = height;
    }

    pub fn shape(&self) -> PlaneShape {
        self.shape
    }

    /// Bytes from one row to the next.
    pub fn stride(&self) -> usize {
        self.stride
    }

    #[inline]
    fn start_of(&self, y: usize) -> usize {
        // Most rings are a power of two or never wrap, and a division would show on narrow images.
        let (slot, rows) = (y & self.mask, self.shape.held_rows);
        MARGIN + if slot < rows { slot } else { slot % rows } * self.stride
    }

    /// Row `y`, at its padded width.
    #[inline]
    pub fn row<T: Sample>(&self, y: usize) -> &[T] {
        &self.rows_from(y)[..self.shape.padded_width]
    }

    #[inline]
    pub fn row_mut<T: Sample>(&mut self, y: usize) -> &mut [T] {
        let width = self.shape.padded_width;
        &mut self.rows_from_mut(y)[..width]
    }

    /// Everything from the start of row `y` on, for kernels that span rows or overhang one.
    #[inline]
    pub fn rows_from<T: Sample>(&self, y: usize) -> &[T] {
        T::view(self.bytes.tail(self.start_of(y)))
    }

    #[inline]
    pub fn rows_from_mut<T: Sample>(&mut self, y: usize) -> &mut [T] {
        let start = self.start_of(y);
        T::view_mut(self.bytes.tail_mut(start))
    }

    /// Like [`Self::rows_from`], but starting one meaningless sample earlier.
    #[inline]
    pub fn rows_from_before<T: Sample>(&self, y: usize) -> &[T] {
        T::view(self.bytes.tail(self.start_of(y) - size_of::<T>()))
    }

    /// Borrows row `read` and row `write` together. They must have different slots in the ring.
    #[inline]
    pub fn row_pair<T: Sample>(&mut self, read: usize, write: usize) -> (&[T], &mut [T]) {
        let (read, write, width) =
            (self.start_of(read), self.start_of(write), self.shape.padded_width);
        let (low, high) = self.bytes.split_at_mut(read.max(write));
        let (read, write) =
            if read < write { (&low[read..], high) } else { (&*high, &mut low[write..]) };
        (&T::view(read)[..width], &mut T::view_mut(write)[..width])
    }

    /// Repeats the last real sample of row `y` across its padding (T.81 A.2.4).
    pub fn pad_row<T: Sample>(&mut self, y: usize) {
        let width = self.shape.width;
        let row = self.row_mut::<T>(y);
        let last = row[width - 1];
        row[width..].fill(last);
    }

    /// Sets every sample in memory to `value`.
    pub fn fill(&mut self, value: u16) {
        for y in 0..self.shape.held_rows {
            with_sample!(self.shape.sample_bytes, T => self.row_mut(y).fill(T::new(value.into())));
        }
    }

    /// Copies row `y` from a plane of the same width.
    pub fn copy_row_from(&mut self, other: &Self, y: usize) {
        let bytes = self.shape.padded_width * self.shape.sample_bytes;
        self.rows_from_mut::<u8>(y)[..bytes].copy_from_slice(&other.rows_from(y)[..bytes]);
    }

    pub fn copy_row(&mut self, from: usize, to: usize) {
        let (from, to, stride) = (self.start_of(from), self.start_of(to), self.stride);
        self.bytes.copy_within(from..from + stride, to);
    }

    /// Exchanges black and white in some rows.
    pub fn invert(&mut self, rows: Range<usize>, precision: u8) {
        let max = (1 << precision) - 1;
        for y in rows {
            with_sample!(sample_bytes(precision), T => {
                self.row_mut::<T>(y).iter_mut().for_each(|s| *s = T::new(max - s.get()));
            });
        }
    }
}
