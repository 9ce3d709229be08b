//! Rectangles of samples or of blocks.

use testkit::Picture;

/// A column and a row, or a width and a height.
pub type Pair = [usize; 2];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grid<T> {
    pub size: Pair,
    pub cells: Vec<T>,
}

pub type Plane = Grid<i32>;

/// Iterates over the positions in a rectangle of this size, in raster order.
pub fn places([width, height]: Pair) -> impl Iterator<Item = Pair> {
    (0..height).flat_map(move |y| (0..width).map(move |x| [x, y]))
}

/// Combines two pairs, axis by axis.
pub fn each(a: Pair, b: Pair, combine: impl Fn(usize, usize) -> usize) -> Pair {
    [combine(a[0], b[0]), combine(a[1], b[1])]
}

impl<T: Copy> Grid<T> {
    pub fn from_fn(size: Pair, cell: impl FnMut(Pair) -> T) -> Self {
        Self { size, cells: places(size).map(cell).collect() }
    }

    /// Returns a cell. Positions past an edge repeat the edge.
    pub fn at(&self, [x, y]: Pair) -> T {
        self.cells[y.min(self.size[1] - 1) * self.size[0] + x.min(self.size[0] - 1)]
    }

    pub fn map<U: Copy>(&self, change: impl Fn(T) -> U) -> Grid<U> {
        Grid::from_fn(self.size, |place| change(self.at(place)))
    }

    pub fn crop(&self, start: Pair, size: Pair) -> Self {
        Self::from_fn(size, |place| self.at(each(start, place, |a, b| a + b)))
    }

    /// Combines the cells from `start` on with `part`, clipped to this grid.
    pub fn merge(&mut self, start: Pair, part: &Self, combine: impl Fn(T, T) -> T) {
        for place in places(part.size) {
            let [x, y] = each(start, place, |a, b| a + b);
            if x < self.size[0] && y < self.size[1] {
                self.cells[y * self.size[0] + x] = combine(self.at([x, y]), part.at(place));
            }
        }
    }

    pub fn paste(&mut self, start: Pair, part: &Self) {
        self.merge(start, part, |_, new| new);
    }

    /// Keeps every nth cell, with `factors` giving n across and down.
    pub fn subsampled(&self, factors: Pair) -> Self {
        let size = each(self.size, factors, usize::div_ceil);
        Self::from_fn(size, |place| self.at(each(place, factors, |a, b| a * b)))
    }

    /// Repeats each cell `factors` times across and down.
    pub fn repeated(&self, factors: Pair) -> Self {
        let size = each(self.size, factors, |a, b| a * b);
        Self::from_fn(size, |place| self.at(each(place, factors, |a, b| a / b)))
    }
}

impl Plane {
    pub fn of(image: &Picture) -> Self {
        let size = [image.width as usize, image.height as usize];
        Self { size, cells: image.samples().map(i32::from).collect() }
    }

    pub fn rows<const WIDTH: usize>(rows: &[[i32; WIDTH]]) -> Self {
        Self { size: [WIDTH, rows.len()], cells: rows.as_flattened().into() }
    }

    /// Returns the largest sample difference from a plane of the same size.
    pub fn distance(&self, other: &Self) -> u32 {
        assert_eq!(self.size, other.size);
        self.cells.iter().zip(&other.cells).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
    }
}

/// Iterates over the offset and size of each tile of a grid.
pub fn tiles(size: Pair, tile: Pair) -> impl Iterator<Item = (Pair, Pair)> {
    places(each(size, tile, usize::div_ceil)).map(move |place| {
        let offset = each(place, tile, |a, b| a * b);
        (offset, each(each(size, offset, |a, b| a - b), tile, usize::min))
    })
}
