//! Rectangles, sampling factors and the sizes of callers' buffers.

use crate::error::{Cause, Result, in_range};

/// A rectangle of pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Region {
    /// The leftmost column.
    pub x: u32,
    /// The top row.
    pub y: u32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Region {
    /// The region, unless it is four zeros, which in C stand for none.
    pub(crate) fn unless_zeros(self) -> Option<Self> {
        (self != Self::default()).then_some(self)
    }

    pub(crate) fn corner(self) -> [u32; 2] {
        [self.x, self.y]
    }
}

/// How many data units of a component lie along each side of an MCU: 1 to 4 (T.81 A.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sampling {
    horizontal: u8,
    vertical: u8,
}

impl Sampling {
    /// One data unit in an MCU.
    pub const ONE: Self = Self { horizontal: 1, vertical: 1 };

    /// Creates sampling factors H and V.
    ///
    /// # Errors
    /// A factor is not from 1 to 4.
    pub fn new(horizontal: u8, vertical: u8) -> Result<Self> {
        Ok(Self {
            horizontal: in_range("the horizontal sampling factor", horizontal, 1, 4)?,
            vertical: in_range("the vertical sampling factor", vertical, 1, 4)?,
        })
    }

    /// The horizontal factor, H.
    #[must_use]
    pub fn horizontal(self) -> usize {
        self.horizontal.into()
    }

    /// The vertical factor, V.
    #[must_use]
    pub fn vertical(self) -> usize {
        self.vertical.into()
    }

    pub(crate) fn transposed(self) -> Self {
        Self { horizontal: self.vertical, vertical: self.horizontal }
    }

    /// The larger factor in each direction.
    pub(crate) fn max(self, other: Self) -> Self {
        let horizontal = self.horizontal.max(other.horizontal);
        Self { horizontal, vertical: self.vertical.max(other.vertical) }
    }

    /// Packs H and V into one byte, as in a frame header.
    pub(crate) fn nibbles(self) -> u8 {
        self.horizontal << 4 | self.vertical
    }
}

/// Checks that `len` bytes hold `rows` rows of `row_bytes`, each `stride` after the last.
pub fn check_buffer(len: usize, stride: usize, row_bytes: usize, rows: usize) -> Result<()> {
    if stride < row_bytes {
        return Err(Cause::Argument("the stride is shorter than a row").into());
    }
    let needed =
        rows.checked_sub(1).map_or(0, |gaps| gaps.saturating_mul(stride).saturating_add(row_bytes));
    if len < needed { Err(Cause::ShortBuffer { needed, given: len }.into()) } else { Ok(()) }
}
