//! The DCT by the formulas of T.81 A.3.3, in double precision. Blocks are row by row.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::LazyLock;

/// The zigzag order, derived from the diagonals of a block (T.81 Figure A.6).
pub static ZIGZAG: LazyLock<[usize; 64]> = LazyLock::new(|| {
    let mut order = from_fn(|position| position);
    order.sort_by_key(|&position| {
        let (row, column) = (position / 8, position % 8);
        (row + column, if (row + column) % 2 == 1 { row } else { column })
    });
    order
});

/// The DCT basis, indexed by frequency and then by sample position.
static BASIS: LazyLock<[[f64; 8]; 8]> = LazyLock::new(|| {
    let cosine = |u: u8, x: u8| (f64::from((2 * x + 1) * u) * PI / 16.0).cos();
    let indexes = [0, 1, 2, 3, 4, 5, 6, 7];
    indexes.map(|u| indexes.map(|x| if u == 0 { FRAC_1_SQRT_2 } else { cosine(u, x) } / 2.0))
});

pub fn forward(samples: &[f64; 64]) -> [f64; 64] {
    both_ways(samples, |to, from| BASIS[to][from])
}

pub fn inverse(coefficients: &[f64; 64]) -> [f64; 64] {
    both_ways(coefficients, |to, from| BASIS[from][to])
}

fn both_ways(block: &[f64; 64], weight: impl Fn(usize, usize) -> f64) -> [f64; 64] {
    let rows: [f64; 64] =
        from_fn(|at| (0..8).map(|x| block[at / 8 * 8 + x] * weight(at % 8, x)).sum());
    from_fn(|at| (0..8).map(|y| rows[y * 8 + at % 8] * weight(at / 8, y)).sum())
}
