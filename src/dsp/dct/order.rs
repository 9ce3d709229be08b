//! Conversion between the zigzag order of the core and the row-by-row order that applications use.

use crate::dsp::simd::{Isa, Permutation, SimdLevel, dispatch, unroll};
use crate::image::{Block, ZIGZAG, to_natural, to_zigzag};

/// For each coefficient of a block, row by row, its position in the zigzag.
pub const POSITIONS: [usize; 64] = {
    let (mut positions, mut position) = ([0; 64], 0);
    while position < 64 {
        positions[ZIGZAG[position]] = position;
        position += 1;
    }
    positions
};

/// Copies blocks from zigzag order to row-by-row order.
pub fn blocks_to_natural(simd: SimdLevel, from: &[Block], to: &mut [Block]) {
    dispatch!(simd, isa => reorder::<_, false>(isa, from, to));
}

/// Copies blocks from row-by-row order to zigzag order.
pub fn blocks_to_zigzag(simd: SimdLevel, from: &[Block], to: &mut [Block]) {
    dispatch!(simd, isa => reorder::<_, true>(isa, from, to));
}

#[inline(always)]
fn reorder<I: Isa, const TO_ZIGZAG: bool>(isa: Option<I>, from: &[Block], to: &mut [Block]) {
    for (from, to) in from.chunks(I::LANES).zip(to.chunks_mut(I::LANES)) {
        match isa {
            Some(isa) if TO_ZIGZAG => store(isa, zigzag(isa, load(isa, from)), to),
            Some(isa) => store(isa, natural(isa, load(isa, from)), to),
            None if TO_ZIGZAG => to[0] = to_zigzag(&from[0]),
            None => to[0] = to_natural(&from[0]),
        }
    }
}

#[inline(always)]
pub(super) fn natural<I: Isa>(isa: I, parts: [I::V; 8]) -> [I::V; 8] {
    const { &Permutation::new(&POSITIONS, 2) }.apply(isa, parts)
}

#[inline(always)]
pub(super) fn zigzag<I: Isa>(isa: I, rows: [I::V; 8]) -> [I::V; 8] {
    const { &Permutation::new(&ZIGZAG, 2) }.apply(isa, rows)
}

/// Loads one block into each lane. If there are too few blocks, every lane gets the first.
#[inline(always)]
pub fn load<I: Isa>(isa: I, blocks: &[Block]) -> [I::V; 8] {
    let (bytes, mut parts) = (bytemuck::cast_slice(blocks), [isa.zero(); 8]);
    let stride = if blocks.len() == I::LANES { size_of::<Block>() } else { 0 };
    unroll!(part in ..8 => parts[part] = isa.load_lanes(&bytes[part * 16..], stride));
    parts
}

/// Stores the block in each lane, as far as there is room.
#[inline(always)]
pub fn store<I: Isa>(_: I, parts: [I::V; 8], blocks: &mut [Block]) {
    for (lane, block) in blocks.iter_mut().take(I::LANES).enumerate() {
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(block);
        unroll!(part in ..8 => bytes[part * 16..][..16].copy_from_slice(&bytemuck::bytes_of(&parts[part])[lane * 16..][..16]));
    }
}
