//! The arithmetic of the reference encoder and decoder (T.84 A.2, G.3.3).

use std::array::from_fn;

use super::grid::{Grid, Pair, Plane, each};
use crate::conformance::formula::{ZIGZAG, forward, inverse};

/// A quantization table, in zigzag order.
pub type QuantTable = [i32; 64];

/// Quantized coefficients in zigzag order, and their `Q_SCALE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    pub values: [i32; 64],
    pub scale: i32,
}

pub type Blocks = Grid<Block>;

impl Block {
    /// Dequantizes the block, for use with a table of ones. The division truncates toward zero.
    pub fn dequantized(self, quant_table: &QuantTable) -> Self {
        let scale = |k| if k == 0 { 16 } else { self.scale };
        Self { values: from_fn(|k| self.values[k] * quant_table[k] * scale(k) / 16), scale: 16 }
    }
}

#[expect(clippy::cast_possible_truncation, reason = "samples and coefficients are small")]
fn round(value: f64) -> i32 {
    value.round() as i32
}

/// Subtracts `center`, transforms, and quantizes each block with its own scale.
pub fn quantize(
    plane: &Plane,
    center: i32,
    quant_table: &QuantTable,
    mut scale: impl FnMut(Pair) -> i32,
) -> Blocks {
    Grid::from_fn(plane.size.map(|side| side.div_ceil(8)), |[column, row]| {
        let sample = |at| plane.at([column * 8 + at % 8, row * 8 + at / 8]) - center;
        let coefficients = forward(&from_fn(|at| sample(at).into()));
        let scale = scale([column, row]);
        let step = |k: usize| f64::from(quant_table[k] * if k == 0 { 16 } else { scale });
        Block { values: from_fn(|k| round(coefficients[ZIGZAG[k]] * 16.0 / step(k))), scale }
    })
}

/// Reconstructs samples from blocks. Clips them, except for differential frames, where `center` is zero.
pub fn reconstruct(blocks: &Blocks, center: i32, quant_table: &QuantTable, size: Pair) -> Plane {
    let samples = blocks.map(|block| {
        let mut coefficients = [0.0; 64];
        for (position, value) in ZIGZAG.iter().zip(block.dequantized(quant_table).values) {
            coefficients[*position] = value.into();
        }
        inverse(&coefficients).map(|sample| round(sample + f64::from(center)))
    });
    Plane::from_fn(size, |[x, y]| {
        let sample = samples.at([x / 8, y / 8])[y % 8 * 8 + x % 8];
        if center == 0 { sample } else { sample.clamp(0, 2 * center - 1) }
    })
}

/// Doubles a plane across and then down (T.81 J.1.1.2).
pub fn expanded(plane: &Plane) -> Plane {
    [[1, 0], [0, 1]].into_iter().fold(plane.clone(), |plane, axis| {
        Plane::from_fn(each(plane.size, axis, |side, shift| side << shift), |place| {
            let before = each(place, axis, |at, shift| at >> shift);
            let after = each(place, axis, |at, shift| (at + shift) >> shift);
            (plane.at(before) + plane.at(after)) >> 1
        })
    })
}
