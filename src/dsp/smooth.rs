//! Smoothing of the encoder's input, which removes the noise of a dithered image.

use super::simd::{Isa, SimdLevel, dispatch, unroll};
use crate::image::Sample;

/// Reduces each `SIDE` x `SIDE` square to one sample, blended with the ring of samples around it.
///
/// `SIDE` is 1 or 2. `strength`, at most 100, is each neighbour's weight in 1024ths. `rows` includes one extra
/// row above and below. Each row starts one sample early, with a value that is not used.
pub fn smooth<T: Sample, const SIDE: usize>(
    simd: SimdLevel,
    rows: &[&[T]],
    strength: u8,
    width: usize,
    output: &mut [T],
) {
    let strength = i16::from(strength);
    let weights = [1024 - strength * if SIDE == 1 { 8 } else { 5 }, strength];
    let bits = 8 + 2 * SIDE as u32;
    let sample = |x: usize| {
        let mut sums = [0; 2];
        for (y, row) in rows.iter().enumerate() {
            for offset in 0..SIDE + 2 {
                let value = row[(x * SIDE + offset).clamp(1, width * SIDE)].get();
                match ((1..=SIDE).contains(&y), (1..=SIDE).contains(&offset)) {
                    (true, true) => sums[0] += value,
                    (false, false) => sums[1] += value,
                    _ => sums[1] += value * SIDE as i32,
                }
            }
        }
        let blend = sums[0] * i32::from(weights[0]) + sums[1] * i32::from(weights[1]);
        T::new((blend + (1 << (bits - 1))) >> bits)
    };
    dispatch!(simd, isa => match isa {
        Some(isa) if !T::WIDE => smooth_vector::<_, T, SIDE>(isa, rows, weights, bits, width, output),
        _ => (0..width).for_each(|x| output[x] = sample(x)),
    });
    output[0] = sample(0);
    output[width - 1] = sample(width - 1);
}

/// Smooths 8-bit samples. The caller must recompute the first and the last output.
#[inline(always)]
fn smooth_vector<I: Isa, T: Sample, const SIDE: usize>(
    isa: I,
    rows: &[&[T]],
    weights: [i16; 2],
    bits: u32,
    width: usize,
    output: &mut [T],
) {
    let (step, low_bytes) = (I::BYTES / 2, isa.splat16(0xFF));
    let output: &mut [u8] = bytemuck::cast_slice_mut(&mut output[..width.next_multiple_of(step)]);
    for (index, output) in output.chunks_exact_mut(step).enumerate() {
        let [mut inner, mut edges, mut corners] = [isa.zero(); 3];
        unroll!(y in ..SIDE + 2 => {
            let row: &[u8] = bytemuck::cast_slice(&rows[y][index * step * SIDE..][..step * SIDE + 2]);
            let (middle, sides) = if SIDE == 1 {
                (isa.load_widened(&row[1..]), isa.add16(isa.load_widened(row), isa.load_widened(&row[2..])))
            } else {
                let (left, right) = (isa.load(row), isa.load(&row[2..]));
                (
                    isa.add16(isa.shift_right_u16(left, 8), isa.and(right, low_bytes)),
                    isa.add16(isa.and(left, low_bytes), isa.shift_right_u16(right, 8)),
                )
            };
            if (1..=SIDE).contains(&y) {
                inner = isa.add16(inner, middle);
                edges = isa.add16(edges, sides);
            } else {
                edges = isa.add16(edges, middle);
                corners = isa.add16(corners, sides);
            }
        });
        let ring = isa.add16(isa.shift_left16(edges, SIDE as u32 - 1), corners);
        let mut halves = [isa.zip_low16(inner, ring), isa.zip_high16(inner, ring)];
        unroll!(half in ..2 => {
            let blend = isa.dot16(halves[half], isa.splat_pair(weights[0], weights[1]));
            halves[half] = isa.shift_right32(isa.add32(blend, isa.splat32(1 << (bits - 1))), bits);
        });
        let words = isa.narrow32(halves[0], halves[1]);
        let bytes = isa.gather_halves(isa.narrow16_to_u8(words, words));
        output.copy_from_slice(&bytemuck::bytes_of(&bytes)[..step]);
    }
}
