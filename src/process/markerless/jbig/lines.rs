//! The latest lines of a layer, as far up as its templates reach.

use crate::error::Result;
use crate::limits::Budget;

/// Zeros after the pixels of a line, as far as a template reaches.
const MARGIN: usize = 2;

/// A ring of lines, with a byte for each pixel.
#[derive(Debug, Default)]
pub struct Lines {
    /// `held` lines, and then a line of zeros.
    pixels: Vec<u8>,
    held: usize,
    width: usize,
    count: usize,
}

impl Lines {
    pub fn start(&mut self, width: usize, held: usize, budget: &mut Budget) -> Result<()> {
        self.held = held;
        self.width = width;
        self.count = 0;
        budget.zeroed(&mut self.pixels, width.saturating_add(MARGIN).saturating_mul(held + 1))
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Returns how many lines have been added.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Returns a line with its margin, or zeros for `None`.
    pub fn get(&self, y: Option<usize>) -> &[u8] {
        debug_assert!(y.is_none_or(|y| y < self.count && self.count - y <= self.held));
        let stride = self.width + MARGIN;
        &self.pixels[y.map_or(self.held, |y| y % self.held) * stride..][..stride]
    }

    pub fn push(&mut self, row: &[u8]) {
        let start = self.count % self.held * (self.width + MARGIN);
        self.pixels[start..][..self.width].copy_from_slice(row);
        self.count += 1;
    }
}
