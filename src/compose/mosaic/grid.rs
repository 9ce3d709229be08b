//! How a picture is divided into pieces.

use std::ops::Range;

/// The column and the row of a piece.
pub type Place = [usize; 2];

/// Pieces of one size, from the top left. Each pair is a width and a height, and an axis is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub size: [usize; 2],
    /// Neither side is zero.
    pub piece: [usize; 2],
    /// Pieces at the right and the bottom are coded at the full size, rather than cut at the picture's edge.
    pub padded: bool,
}

impl Default for Grid {
    fn default() -> Self {
        Self::single([1, 1])
    }
}

impl Grid {
    /// A picture in one piece.
    #[must_use]
    pub fn single(size: [usize; 2]) -> Self {
        Self { size, piece: size, padded: false }
    }

    /// Columns and rows of pieces.
    #[must_use]
    pub fn counts(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.size[axis].div_ceil(self.piece[axis]))
    }

    /// The pixels that one column or row of pieces shows.
    #[must_use]
    pub fn extent(&self, axis: usize, index: usize) -> Range<usize> {
        let start = index * self.piece[axis];
        start..self.size[axis].min(start.saturating_add(self.piece[axis]))
    }

    /// Those of `pixels` that one column or row of pieces shows.
    #[must_use]
    pub fn overlap(&self, axis: usize, index: usize, pixels: &Range<usize>) -> Range<usize> {
        let own = self.extent(axis, index);
        own.start.max(pixels.start)..own.end.min(pixels.end)
    }

    /// The columns or rows of pieces that show any of `pixels`.
    #[must_use]
    pub fn touched(&self, axis: usize, pixels: &Range<usize>) -> Range<usize> {
        pixels.start / self.piece[axis]..pixels.end.div_ceil(self.piece[axis])
    }

    /// The top left pixel of a piece.
    #[must_use]
    pub fn origin(&self, place: Place) -> [usize; 2] {
        [0, 1].map(|axis| place[axis] * self.piece[axis])
    }

    /// The size of the part of a piece that lies within the picture.
    #[must_use]
    pub fn visible(&self, place: Place) -> [usize; 2] {
        [0, 1].map(|axis| self.extent(axis, place[axis]).len())
    }

    /// The size at which a piece is coded.
    #[must_use]
    pub fn coded(&self, place: Place) -> [usize; 2] {
        if self.padded { self.piece } else { self.visible(place) }
    }

    /// Whether every piece starts at a multiple of `unit`.
    #[must_use]
    pub fn is_aligned(&self, unit: [usize; 2]) -> bool {
        (0..2).all(|axis| self.counts()[axis] == 1 || self.piece[axis].is_multiple_of(unit[axis]))
    }

    /// The grid at so many eighths, unless a piece would then start within a pixel.
    #[must_use]
    pub fn scaled(&self, eighths: usize) -> Option<Self> {
        let scale = |sides: [usize; 2]| sides.map(|side| side.saturating_mul(eighths).div_ceil(8));
        self.is_aligned([8 >> eighths.trailing_zeros().min(3); 2]).then(|| Self {
            size: scale(self.size),
            piece: scale(self.piece),
            ..*self
        })
    }

    /// Pieces of the same kind for a picture of half the size, rounded up.
    #[must_use]
    pub fn halved(&self) -> Self {
        let size = self.size.map(|side| side.div_ceil(2));
        let width = if self.padded { self.piece[0] } else { self.piece[0].min(size[0]) };
        Self { size, piece: [width, self.piece[1]], ..*self }
    }
}
