//! A palette that is fitted to a picture by Heckbert's cutting of boxes, and the search in any palette.

use super::Color;
use crate::memory::filled;
use crate::message::Result;
use crate::number::Number;

/// The bits of each channel that tell one cell of the colour cube from another.
const CELL_BITS: [u32; 3] = [5, 6, 5];
const CELLS: usize = 1 << 16;

type Cell = [i32; 3];

/// The colour cube, cut into cells, with distances weighted as the eye sees them.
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
fn place([a, b, c]: Cell) -> usize {
    (a << 11 | b << 5 | c).size() % CELLS
}

/// How many pixels fall in each cell.
pub struct Histogram {
    cube: Cube,
    counts: Vec<u16>,
}

/// Some occupied cells, with the sides of the box around them.
struct Group {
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
        let count = &mut self.counts[place(self.cube.cell(color))];
        *count = count.saturating_add(1);
    }

    /// Up to `limit` colours. The first half of the cuts go where most cells are, the rest where they lie farthest apart.
    pub fn fit(&self, limit: usize) -> Result<Vec<Color>> {
        let (mut cells, mut groups, mut colors) = (Vec::new(), Vec::new(), Vec::new());
        cells.try_reserve(CELLS)?;
        groups.try_reserve(limit)?;
        colors.try_reserve(limit)?;
        let occupied = (0..).zip(&self.counts).filter(|&(_, &count)| count > 0);
        cells.extend(
            occupied.map(|(place, _): (i32, _)| [place >> 11, place >> 5 & 63, place & 31]),
        );
        groups.push(self.group(&cells, 0..cells.len()));
        while groups.len() < limit {
            let by_count = 2 * groups.len() <= limit;
            let merit = |group: &Group| match group.sides.iter().map(|side| side * side).sum() {
                1.. if by_count => group.cells.len().clamped(0, i64::MAX),
                spread => spread,
            };
            // Of equals, the first is taken.
            let best = groups.iter_mut().rev().max_by_key(|group| -> i64 { merit(group) });
            let Some(group) = best.filter(|group| merit(group) > 0) else { break };
            let axis =
                self.cube.axes.into_iter().rev().max_by_key(|&axis| group.sides[axis]).unwrap_or(1);
            let (range, middle) =
                (group.cells.clone(), i32::midpoint(group.low[axis], group.high[axis]));
            cells[range.clone()].sort_unstable_by_key(|cell| cell[axis] > middle);
            let cut =
                range.start + cells[range.clone()].partition_point(|cell| cell[axis] <= middle);
            *group = self.group(&cells, range.start..cut);
            groups.push(self.group(&cells, cut..range.end));
        }
        colors.extend(groups.iter().map(|group| self.mean(&cells[group.cells.clone()])));
        Ok(colors)
    }

    fn group(&self, cells: &[Cell], range: std::ops::Range<usize>) -> Group {
        let along = |axis: usize| cells[range.clone()].iter().map(move |cell| cell[axis]);
        let low: Cell = std::array::from_fn(|axis| along(axis).min().unwrap_or(0));
        let high: Cell = std::array::from_fn(|axis| along(axis).max().unwrap_or(0));
        let Cube { shifts, weights, .. } = self.cube;
        let sides = std::array::from_fn(|axis| {
            (((high[axis] - low[axis]) << shifts[axis]) * weights[axis]).into()
        });
        Group { cells: range, low, high, sides }
    }

    fn mean(&self, cells: &[Cell]) -> Color {
        let count = |&cell: &Cell| i64::from(self.counts[place(cell)]);
        let total = cells.iter().map(count).sum::<i64>().max(1);
        let [a, b, c] = [0, 1, 2].map(|axis| {
            let sum: i64 = cells
                .iter()
                .map(|cell| count(cell) * i64::from(self.cube.center(*cell)[axis]))
                .sum();
            ((sum + total / 2) / total).int()
        });
        [a, b, c, 0]
    }
}

/// Finds the colour of a palette that is nearest to a cell's centre, once for each cell.
pub struct Search {
    cube: Cube,
    colors: Vec<Color>,
    /// For each cell, one more than the index, or zero until that is needed.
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
        if self.found[place(cell)] == 0 {
            self.found[place(cell)] = self.find(cell) + 1;
        }
        let index = self.found[place(cell)] - 1;
        (index.into(), self.colors[usize::from(index)])
    }

    #[inline(never)]
    fn find(&self, cell: Cell) -> u16 {
        let (center, weights) = (self.cube.center(cell), self.cube.weights);
        let distance = |color: &Color| -> i64 {
            (0..3).map(|axis| i64::from((color[axis] - center[axis]) * weights[axis]).pow(2)).sum()
        };
        (0..)
            .zip(&self.colors)
            .min_by_key(|(_, color)| distance(color))
            .map_or(0, |(index, _)| index)
    }
}
