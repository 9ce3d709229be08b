//! Transposing and mirroring the samples of a block, by way of its coefficients.
//!
//! A cosine of odd frequency changes its sign in a mirror, and one of even frequency does not (T.81 A.3.3).

use super::order::{POSITIONS, load, store};
use crate::dsp::simd::{Isa, Permutation, SimdLevel, dispatch, unroll};
use crate::image::{Block, ZIGZAG};

/// For each position of the zigzag, the one with its row and column exchanged.
const TRANSPOSED: [usize; 64] = {
    let (mut sources, mut position) = ([0; 64], 0);
    while position < 64 {
        sources[position] = POSITIONS[ZIGZAG[position] % 8 * 8 + ZIGZAG[position] / 8];
        position += 1;
    }
    sources
};

/// The coefficient signs for no mirror, a horizontal one, a vertical one, and both.
const SIGNS: [Block; 4] = {
    let (mut signs, mut index) = ([[1; 64]; 4], 0);
    while index < 4 * 64 {
        let (mirrors, place) = (index / 64, ZIGZAG[index % 64]);
        if (mirrors & place ^ mirrors >> 1 & place >> 3) % 2 == 1 {
            signs[mirrors][index % 64] = -1;
        }
        index += 1;
    }
    signs
};

/// Exchanges the rows and columns of a block or a quantization table.
pub fn transposed<T: Copy>(zigzag: &[T; 64]) -> [T; 64] {
    TRANSPOSED.map(|position| zigzag[position])
}

/// Optionally transposes each block, and then mirrors it horizontally (`across`) and vertically (`down`).
pub fn turn_blocks(
    simd: SimdLevel,
    transposes: bool,
    [across, down]: [bool; 2],
    blocks: &mut [Block],
) {
    let signs = &SIGNS[usize::from(across) + 2 * usize::from(down)];
    if transposes {
        dispatch!(simd, isa => turn::<_, true>(isa, signs, blocks));
    } else if across || down {
        dispatch!(simd, isa => turn::<_, false>(isa, signs, blocks));
    }
}

#[inline(always)]
fn turn<I: Isa, const TRANSPOSES: bool>(isa: Option<I>, signs: &Block, blocks: &mut [Block]) {
    for blocks in blocks.chunks_mut(I::LANES) {
        let Some(isa) = isa else {
            let block = if TRANSPOSES { transposed(&blocks[0]) } else { blocks[0] };
            blocks[0] = std::array::from_fn(|at| block[at].wrapping_mul(signs[at]));
            continue;
        };
        let mut parts = load(isa, blocks);
        if TRANSPOSES {
            parts = const { &Permutation::new(&TRANSPOSED, 2) }.apply(isa, parts);
        }
        unroll!(part in ..8 => parts[part] = isa.mul16(parts[part], isa.splat_lane(&signs[part * 8..])));
        store(isa, parts, blocks);
    }
}
