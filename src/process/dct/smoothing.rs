//! Estimating the low frequencies that a progressive frame has not delivered yet (after T.81 K.8).
//!
//! Each estimate is a weighted sum of the DC coefficients of 5 x 5 blocks. The weights and the
//! treatment of edges match libjpeg-turbo 3.2, so that the pixels are identical.

use std::ops::Range;

use super::CodedComponent;
use crate::image::{Block, BlockPlane, ZIGZAG};
use crate::syntax::{Frame, QuantTable};

/// The first positions of the zigzag, which are all that is estimated.
const ESTIMATED: usize = 10;

/// The weights, in 256ths, for the top left 3 x 3 blocks. The rest mirror them, negated across an
/// axis along which the frequency is odd. A vertical frequency uses its horizontal twin, transposed.
type Quadrant = [[i16; 3]; 3];

/// For a frame that has some AC data: the horizontal and vertical frequency, and its weights.
const WITH_AC: [((usize, usize), Quadrant); 3] = [
    ((1, 0), [[0, 0, 0], [0, 0, 0], [-7, 50, 0]]),
    ((1, 1), [[0, -1, 0], [-1, 10, 0], [0, 0, 0]]),
    ((2, 0), [[0, 0, 0], [0, 0, 0], [-1, 13, -24]]),
];

/// For a frame that has only DC data, where the DC itself is filtered too.
const DC_ONLY: [((usize, usize), Quadrant); 6] = [
    ((0, 0), [[-2, -6, -8], [-6, 6, 42], [-8, 42, 152]]),
    ((1, 0), [[-1, -1, 0], [-3, 13, 0], [-3, 38, 0]]),
    ((1, 1), [[-1, 0, 0], [0, 9, 0], [0, 0, 0]]),
    ((2, 0), [[0, 0, 0], [0, 2, -5], [1, 7, -14]]),
    ((2, 1), [[0, 0, 0], [0, 1, -3], [0, 0, 0]]),
    ((3, 0), [[0, 0, 0], [0, 1, 0], [0, 2, 0]]),
];

/// Returns the weights of all 25 blocks, for each position that has an estimate.
fn expand(set: &[((usize, usize), Quadrant)]) -> [Option<[i16; 25]>; ESTIMATED] {
    std::array::from_fn(|position| {
        let (u, v) = (ZIGZAG[position] % 8, ZIGZAG[position] / 8);
        let (_, quadrant) =
            set.iter().find(|&&(frequency, _)| frequency == (u.max(v), u.min(v)))?;
        Some(std::array::from_fn(|index| {
            let (x, y) = (index % 5, index / 5);
            let (column, row) = (x.min(4 - x), y.min(4 - y));
            let weight = if u >= v { quadrant[row][column] } else { quadrant[column][row] };
            if (x > 2 && u % 2 == 1) == (y > 2 && v % 2 == 1) { weight } else { -weight }
        }))
    })
}

#[derive(Debug)]
pub struct Smoother {
    quant_table: [u16; ESTIMATED],
    /// The lowest coded bit of each position: in the rows that the latest scan has reached, and below.
    low_bits: [[Option<u8>; ESTIMATED]; 2],
    columns: usize,
    rows: usize,
    vertical: usize,
}

impl Smoother {
    /// Whether every component can be smoothed, and any has something to estimate.
    pub fn would_help(components: &[CodedComponent]) -> bool {
        let is_usable = |table: QuantTable| !table[..ESTIMATED].contains(&0);
        let possible = |c: &CodedComponent| {
            c.precisions.0[0].is_some() && c.quant_table.is_some_and(is_usable)
        };
        components.iter().all(possible)
            && components.iter().any(|c| c.precisions.0[1..ESTIMATED] != [Some(0); 9])
    }

    pub fn new(frame: &Frame, index: usize, coded: &CodedComponent) -> Self {
        let (columns, rows) = frame.component_units(index);
        Self {
            quant_table: std::array::from_fn(|k| coded.quant_table.map_or(1, |table| table[k])),
            low_bits: [coded.precisions, coded.earlier_precisions]
                .map(|bits| std::array::from_fn(|k| bits.0[k])),
            columns,
            rows,
            vertical: frame.components[index].sampling.vertical(),
        }
    }

    /// Returns the block rows from two above `row` to two below.
    ///
    /// Except in the last MCU row they may include padding, and a short last MCU row is counted as if
    /// every MCU row were as short.
    fn neighbour_rows(&self, row: usize) -> [usize; 5] {
        let (mcu_row, mcu_rows) = (row / self.vertical, self.rows.div_ceil(self.vertical));
        let vertical = self.vertical.min(self.rows - mcu_row * self.vertical);
        let above = mcu_row * vertical + row % self.vertical;
        let below = mcu_rows * vertical - 1 - above;
        [row - above.min(2), row - above.min(1), row, row + below.min(1), row + below.min(2)]
    }

    /// Copies `columns` of a row of blocks to `smoothed`, with estimates filled in.
    pub fn smooth_row(
        &self,
        plane: &BlockPlane,
        row: usize,
        columns: Range<usize>,
        unreached: bool,
        smoothed: &mut [Block],
    ) {
        let low_bits = &self.low_bits[usize::from(unreached)];
        let weights =
            expand(if low_bits[1..].iter().all(Option::is_none) { &DC_ONLY } else { &WITH_AC });
        let rows = self.neighbour_rows(row).map(|row| plane.row(row));
        for (column, block) in columns.clone().zip(smoothed) {
            *block = rows[2][column];
            let dc: [i16; 25] = std::array::from_fn(|index| {
                let x = (column + index % 5).saturating_sub(2).max(columns.start);
                rows[index / 5][x.min(self.columns - 1)][0]
            });
            for (position, weights) in weights.iter().enumerate() {
                let low_bit = if position == 0 { None } else { low_bits[position] };
                if let Some(weights) = weights
                    && (position == 0 || (low_bit != Some(0) && block[position] == 0))
                {
                    let terms = weights.iter().zip(dc).map(|(&w, dc)| i64::from(w) * i64::from(dc));
                    block[position] = self.estimate(terms.sum(), position, low_bit);
                }
            }
        }
    }

    /// Quantizes a weighted sum, and keeps it below `1 << low_bit`, or it would have been coded as nonzero.
    #[expect(clippy::cast_possible_truncation, reason = "coefficients are kept modulo 2^16")]
    fn estimate(&self, sum: i64, position: usize, low_bit: Option<u8>) -> i16 {
        let divisor = i64::from(self.quant_table[position]) * 256;
        let magnitude = (sum.abs() * i64::from(self.quant_table[0]) + divisor / 2) / divisor;
        (low_bit.map_or(magnitude, |bit| magnitude.min((1 << bit) - 1)) * sum.signum()) as i16
    }
}
