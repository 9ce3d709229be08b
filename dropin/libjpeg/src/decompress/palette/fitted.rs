//! Fits a palette to an image by Heckbert's box splitting, and finds the nearest colour in any palette.

use crate::abi::Number;
use crate::color::Color;
use crate::memory::filled;
use crate::message::Result;

/// The high bits of each channel that select a cell of the colour cube.
const CELL_BITS: [u32; 3] = [5, 6, 5];
const CELLS: usize = 1 << 16;

type Cell = [i32; 3];

/// The colour cube, divided into cells, with perceptual weights for distances.
#[derive(Clone, Copy)]
pub struct Cube {
    shifts: [u32; 3],
    weights: [i32; 3],
    /// Green, red and blue: the order in which sides of equal length are cut.
    axes: [usize; 3],
}

impl Cube {
    pub fn new(precision: u32, blue_first: bool) -> Self {
        let (weights, axes) =
            if blue_first { ([1, 3, 2], [1, 2, 0]) } else { ([2, 3, 1], [1, 0, 2]) };
        Self { shifts: CELL_BITS.map(|bits| precision - bits), weights, axes }
    }

    #[inline]
    fn cell(self, color: Color) -> Cell {
        std::array::from_fn(|axis| color[axis] >> self.shifts[axis])
    }

    fn center(self, cell: Cell) -> [i32; 3] {
        std::array::from_fn(|axis| (2 * cell[axis] + 1) << (self.shifts[axis] - 1))
    }
}

#[inline]
fn cell_index([a, b, c]: Cell) -> usize {
    (a << 11 | b << 5 | c).size() % CELLS
}

/// How many pixels fall in each cell.
pub struct Histogram {
    cube: Cube,
    counts: Vec<u16>,
}

/// A set of occupied cells, with its bounding box.
struct ColorBox {
    cells: std::ops::Range<usize>,
    low: Cell,
    high: Cell,
    sides: [i64; 3],
}

impl Histogram {
    pub fn new(cube: Cube) -> Result<Self> {
        Ok(Self { cube, counts: filled(CELLS)? })
    }

    #[inline]
    pub fn count(&mut self, color: Color) {
        let count = &mut self.counts[cell_index(self.cube.cell(color))];
        *count = count.saturating_add(1);
    }

    /// Returns up to `limit` colours. The first half of the cuts split the fullest box, the rest the largest.
    pub fn fit(&self, limit: usize) -> Result<Vec<Color>> {
        let (mut cells, mut boxes, mut colors) = (Vec::new(), Vec::new(), Vec::new());
        cells.try_reserve(CELLS)?;
        boxes.try_reserve(limit)?;
        colors.try_reserve(limit)?;
        let occupied = (0..).zip(&self.counts).filter(|&(_, &count)| count > 0);
        cells.extend(occupied.map(|(at, _): (i32, _)| [at >> 11, at >> 5 & 63, at & 31]));
        boxes.push(self.enclose(&cells, 0..cells.len()));
        while boxes.len() < limit {
            let by_count = 2 * boxes.len() <= limit;
            let priority = |bounds: &ColorBox| match bounds.sides.iter().map(|s| s * s).sum() {
                1.. if by_count => bounds.cells.len().clamped(0, i64::MAX),
                spread => spread,
            };
            // Reversed, so that the first box wins a tie.
            let best = boxes.iter_mut().rev().max_by_key(|bounds| -> i64 { priority(bounds) });
            let Some(bounds) = best.filter(|bounds| priority(bounds) > 0) else { break };
            let axis = self
                .cube
                .axes
                .into_iter()
                .rev()
                .max_by_key(|&axis| bounds.sides[axis])
                .unwrap_or(1);
            let range = bounds.cells.clone();
            let middle = i32::midpoint(bounds.low[axis], bounds.high[axis]);
            cells[range.clone()].sort_unstable_by_key(|cell| cell[axis] > middle);
            let cut =
                range.start + cells[range.clone()].partition_point(|cell| cell[axis] <= middle);
            *bounds = self.enclose(&cells, range.start..cut);
            boxes.push(self.enclose(&cells, cut..range.end));
        }
        colors.extend(boxes.iter().map(|bounds| self.mean(&cells[bounds.cells.clone()])));
        Ok(colors)
    }

    fn enclose(&self, cells: &[Cell], range: std::ops::Range<usize>) -> ColorBox {
        let along = |axis: usize| cells[range.clone()].iter().map(move |cell| cell[axis]);
        let low: Cell = std::array::from_fn(|axis| along(axis).min().unwrap_or(0));
        let high: Cell = std::array::from_fn(|axis| along(axis).max().unwrap_or(0));
        let Cube { shifts, weights, .. } = self.cube;
        let sides = std::array::from_fn(|axis| {
            (((high[axis] - low[axis]) << shifts[axis]) * weights[axis]).into()
        });
        ColorBox { cells: range, low, high, sides }
    }

    fn mean(&self, cells: &[Cell]) -> Color {
        let count = |&cell: &Cell| i64::from(self.counts[cell_index(cell)]);
        let total = cells.iter().map(count).sum::<i64>().max(1);
        let [a, b, c] = [0, 1, 2].map(|axis| {
            let weighted = |cell: &Cell| count(cell) * i64::from(self.cube.center(*cell)[axis]);
            let sum: i64 = cells.iter().map(weighted).sum();
            ((sum + total / 2) / total).int()
        });
        [a, b, c, 0]
    }
}

/// Finds the colour of a palette that is nearest to a cell's centre, once for each cell.
pub struct Search {
    cube: Cube,
    colors: Vec<Color>,
    /// For each cell, the palette index plus one, or zero if not yet computed.
    found: Vec<u16>,
}

impl Search {
    /// There must be at least one colour.
    pub fn new(cube: Cube, colors: Vec<Color>) -> Result<Self> {
        Ok(Self { cube, colors, found: filled(CELLS)? })
    }

    #[inline]
    pub fn nearest(&mut self, color: Color) -> (i32, Color) {
        let cell = self.cube.cell(color);
        if self.found[cell_index(cell)] == 0 {
            self.found[cell_index(cell)] = self.find(cell) + 1;
        }
        let index = self.found[cell_index(cell)] - 1;
        (index.into(), self.colors[usize::from(index)])
    }

    #[inline(never)]
    fn find(&self, cell: Cell) -> u16 {
        let (center, weights) = (self.cube.center(cell), self.cube.weights);
        let distance = |color: &Color| -> i64 {
            (0..3).map(|axis| i64::from((color[axis] - center[axis]) * weights[axis]).pow(2)).sum()
        };
        let nearest = (0..).zip(&self.colors).min_by_key(|(_, color)| distance(color));
        nearest.map_or(0, |(index, _)| index)
    }
}
