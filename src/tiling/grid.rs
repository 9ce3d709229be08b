//! How an image is divided into tiles.

use std::ops::Range;

/// The column and the row of a tile.
pub type Place = [usize; 2];

/// Equal tiles from the top left. Arrays are `[width, height]`, and `axis` indexes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub size: [usize; 2],
    /// Neither side is zero.
    pub tile: [usize; 2],
    /// Tiles at the right and the bottom are coded at the full size, rather than cut at the image's edge.
    pub padded: bool,
}

impl Default for Grid {
    fn default() -> Self {
        Self::single([1, 1])
    }
}

impl Grid {
    pub fn single(size: [usize; 2]) -> Self {
        Self { size, tile: size, padded: false }
    }

    /// Columns and rows of tiles.
    pub fn counts(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.size[axis].div_ceil(self.tile[axis]))
    }

    /// Returns the pixels that one column or row of tiles covers.
    pub fn extent(&self, axis: usize, index: usize) -> Range<usize> {
        let start = index * self.tile[axis];
        start..self.size[axis].min(start.saturating_add(self.tile[axis]))
    }

    /// Returns the part of `pixels` that one column or row of tiles covers.
    pub fn overlap(&self, axis: usize, index: usize, pixels: &Range<usize>) -> Range<usize> {
        let extent = self.extent(axis, index);
        extent.start.max(pixels.start)..extent.end.min(pixels.end)
    }

    /// Returns the columns or rows of tiles that overlap `pixels`.
    pub fn touched(&self, axis: usize, pixels: &Range<usize>) -> Range<usize> {
        pixels.start / self.tile[axis]..pixels.end.div_ceil(self.tile[axis])
    }

    /// The top left pixel of a tile.
    pub fn origin(&self, place: Place) -> [usize; 2] {
        [0, 1].map(|axis| place[axis] * self.tile[axis])
    }

    /// The size of the part of a tile that lies within the image.
    pub fn visible(&self, place: Place) -> [usize; 2] {
        [0, 1].map(|axis| self.extent(axis, place[axis]).len())
    }

    /// The size at which a tile is coded.
    pub fn coded(&self, place: Place) -> [usize; 2] {
        if self.padded { self.tile } else { self.visible(place) }
    }

    /// Whether every tile starts at a multiple of `unit`.
    pub fn is_aligned(&self, unit: [usize; 2]) -> bool {
        (0..2).all(|axis| self.counts()[axis] == 1 || self.tile[axis].is_multiple_of(unit[axis]))
    }

    /// Scales the grid by `eighths` / 8. Returns `None` if a tile would then start within a pixel.
    pub fn scaled(&self, eighths: usize) -> Option<Self> {
        let scale = |sides: [usize; 2]| sides.map(|side| side.saturating_mul(eighths).div_ceil(8));
        let is_aligned = self.is_aligned([8 >> eighths.trailing_zeros().min(3); 2]);
        is_aligned.then(|| Self { size: scale(self.size), tile: scale(self.tile), ..*self })
    }

    /// Returns the grid for an image of half the size, rounded up.
    #[must_use]
    pub fn halved(&self) -> Self {
        let size = self.size.map(|side| side.div_ceil(2));
        let width = if self.padded { self.tile[0] } else { self.tile[0].min(size[0]) };
        Self { size, tile: [width, self.tile[1]], ..*self }
    }
}
