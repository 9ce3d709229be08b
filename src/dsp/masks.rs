//! A block as 64-bit masks, with bit `k` for position `k` of the zigzag.
//!
//! The entropy coders step from one set bit to the next instead of testing each coefficient.
//! These run inside their loops, so each takes the `isa` that `dispatch!` gave the loop.

use super::simd::{Isa, deposit_by_steps, extract_by_steps, unroll};
use crate::image::Block;

/// Returns the mask of the spectral band `first..=last`.
pub fn band(first: u8, last: u8) -> u64 {
    u64::MAX << first & u64::MAX >> (63 - last)
}

/// Returns the mask of the positions before `position`, which is at most 63.
#[inline(always)]
pub fn below(position: u32) -> u64 {
    (1 << (position % 64)) - 1
}

/// Returns the mask of the negative elements.
#[inline(always)]
pub fn negative<I: Isa>(isa: Option<I>, block: &Block) -> u64 {
    let Some(isa) = isa else {
        return block.iter().rev().fold(0, |mask, &value| mask << 1 | u64::from(value < 0));
    };
    let mut mask = 0;
    unroll!(part in ..64 / I::BYTES => {
        let values = &block[part * I::BYTES..];
        let bytes = isa.narrow16(isa.load(values), isa.load(&values[I::BYTES / 2..]));
        mask |= isa.top_bits8(isa.gather_halves(bytes)) << (part * I::BYTES);
    });
    mask
}

/// Applies an expression to each element, or to each vector, of a block.
macro_rules! map_block {
    ($isa:ident, $block:expr, $value:ident => $scalar:expr, $vector:expr) => {{
        let mut mapped: Block = *$block;
        match $isa {
            None => mapped = mapped.map(|$value| $scalar),
            Some($isa) => unroll!(part in ..128 / I::BYTES => {
                let $value = $isa.load(&$block[part * I::BYTES / 2..]);
                $isa.store($vector, &mut mapped[part * I::BYTES / 2..]);
            }),
        }
        mapped
    }};
}

/// Returns the mask of the elements that equal `wanted`.
#[inline(always)]
pub fn equal<I: Isa>(isa: Option<I>, block: &Block, wanted: i16) -> u64 {
    negative(
        isa,
        &map_block!(isa, block, value => -i16::from(value == wanted), isa.equal16(value, isa.splat16(wanted))),
    )
}

/// Returns the mask of the odd elements.
#[inline(always)]
pub fn odd<I: Isa>(isa: Option<I>, block: &Block) -> u64 {
    negative(isa, &map_block!(isa, block, value => value << 15, isa.shift_left16(value, 15)))
}

/// Returns the magnitudes after a point transform (T.81 A.4), to be read as unsigned.
#[inline(always)]
pub fn magnitudes<I: Isa>(isa: Option<I>, block: &Block, low_bit: u32) -> Block {
    map_block!(isa, block, value => (value.unsigned_abs() >> low_bit) as i16, isa.shift_right_u16(isa.abs16(value), low_bit))
}

/// Returns [`magnitudes`] with their signs restored.
#[inline(always)]
pub fn point_transform<I: Isa>(isa: Option<I>, block: &Block, low_bit: u32) -> Block {
    map_block!(isa, block, value =>
        ((value.unsigned_abs() >> low_bit) as i16).wrapping_mul(value.signum()),
        isa.with_sign16(isa.shift_right_u16(isa.abs16(value), low_bit), value)
    )
}

/// Moves the nonzero coefficients in `chosen` away from zero by `bit`, unless they have that bit already.
#[inline(always)]
pub fn refine<I: Isa>(isa: Option<I>, block: &mut Block, chosen: u64, bit: i16) {
    const ELEMENT_BITS: [u16; 16] =
        [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768];
    let Some(isa) = isa else {
        for (position, value) in block.iter_mut().enumerate() {
            if chosen >> position & 1 != 0 && *value & bit == 0 {
                *value = value.wrapping_add(bit * value.signum());
            }
        }
        return;
    };
    let (step, bits, bit) = (I::BYTES / 2, isa.load(&ELEMENT_BITS), isa.splat16(bit));
    unroll!(part in ..128 / I::BYTES => {
        let values = isa.load(&block[part * step..]);
        let picked = isa.equal16(isa.and(isa.splat16((chosen >> (part * step)) as i16), bits), bits);
        let change = isa.and(picked, isa.xor(isa.and(values, bit), bit));
        isa.store(isa.add16(values, isa.with_sign16(change, values)), &mut block[part * step..]);
    });
}

/// Scatters the low bits of `bits` to the set bits of `mask`, like x86 `pdep`.
#[inline(always)]
pub fn deposit<I: Isa>(isa: Option<I>, bits: u64, mask: u64) -> u64 {
    match isa {
        Some(isa) => isa.deposit(bits, mask),
        None => deposit_by_steps(bits, mask),
    }
}

/// Packs the bits of `bits` at the set bits of `mask`, like x86 `pext`.
#[inline(always)]
pub fn extract<I: Isa>(isa: Option<I>, bits: u64, mask: u64) -> u64 {
    match isa {
        Some(isa) => isa.extract(bits, mask),
        None => extract_by_steps(bits, mask),
    }
}
