//! Upsampling and downsampling of components.
//!
//! Neighbouring outputs round with different biases, so that the image's mean does not drift. Rows have
//! [`OVERHANG`](crate::image::OVERHANG) samples to spare.

use super::simd::{Isa, SimdLevel, dispatch, unroll};
use crate::image::Sample;

/// Doubles a row's width with a triangle filter: 3/4 of the nearer sample and 1/4 of the farther.
///
/// With `far` it doubles the height in the same way. Both rows start one sample early, with a value that is not
/// used. Samples have at most 12 bits, so a sum with a total weight of 16 fits 16 bits.
#[inline]
pub fn upsample_triangle<T: Sample>(
    simd: SimdLevel,
    near: &[T],
    far: Option<&[T]>,
    width: usize,
    output: &mut [T],
) {
    dispatch!(widest simd, isa => match (isa, far) {
        (None, _) => upsample_triangle_scalar(near, far, width, output),
        (Some(isa), None) => widen_triangle_vector(isa, [near], width, output),
        (Some(isa), Some(far)) => widen_triangle_vector(isa, [near, far], width, output),
    });
}

#[inline(never)]
fn upsample_triangle_scalar<T: Sample>(
    near: &[T],
    far: Option<&[T]>,
    width: usize,
    output: &mut [T],
) {
    let biases = if far.is_some() { [8, 7] } else { [4, 8] };
    let column = |x: usize| near[x + 1].get() * 3 + far.unwrap_or(near)[x + 1].get();
    for x in 0..width {
        let neighbours = [x.saturating_sub(1), (x + 1).min(width - 1)];
        for (side, neighbour) in neighbours.into_iter().enumerate() {
            output[2 * x + side] = T::new((column(x) * 3 + column(neighbour) + biases[side]) >> 4);
        }
    }
}

/// Returns `vector` with one 16-bit element taken from `other`.
#[inline(always)]
fn replace16<I: Isa>(isa: I, vector: I::V, other: I::V, element: usize) -> I::V {
    static MASKS: [i16; 64] = {
        let mut masks = [0; 64];
        masks[31] = -1;
        masks
    };
    let mask = isa.load(&MASKS[31 - element % 32..]);
    isa.xor(vector, isa.and(isa.xor(vector, other), mask))
}

#[inline(always)]
fn widen_triangle_vector<I: Isa, T: Sample, const ROWS: usize>(
    isa: I,
    rows: [&[T]; ROWS],
    width: usize,
    output: &mut [T],
) {
    let step = I::BYTES / 2;
    let (biases, bits) = if ROWS == 2 { ([8, 7], 4) } else { ([1, 2], 2) };
    let three = isa.splat16(3);
    let output = &mut output[..2 * width.next_multiple_of(step)];
    for (index, output) in output.chunks_exact_mut(2 * step).enumerate() {
        // The left neighbours, the samples and the right neighbours, each filtered vertically.
        let mut columns = [isa.zero(); 3];
        unroll!(row in ..ROWS => {
            let samples = &rows[row][index * step..index * step + step + 2];
            unroll!(x in ..3 => {
                let samples = &samples[x..];
                let loaded = if T::WIDE { isa.load(samples) } else { isa.load_widened(bytemuck::cast_slice(samples)) };
                columns[x] = isa.add16(isa.mul16(columns[x], three), loaded);
            });
        });
        // Edge samples are their own neighbours. Patching the outputs afterwards would stall their next load.
        if index == 0 {
            columns[0] = replace16(isa, columns[0], columns[1], 0);
        }
        if (index + 1) * step >= width {
            columns[2] = replace16(isa, columns[2], columns[1], (width - 1) % step);
        }
        let center = isa.mul16(columns[1], three);
        let even = isa.add16(isa.add16(center, columns[0]), isa.splat16(biases[0]));
        let odd = isa.add16(isa.add16(center, columns[2]), isa.splat16(biases[1]));
        let (even, odd) = (isa.shift_right_u16(even, bits), isa.shift_right_u16(odd, bits));
        if T::WIDE {
            let bytes = bytemuck::cast_slice_mut(output);
            isa.store_lanes(isa.zip_low16(even, odd), bytes, 32);
            isa.store_lanes(isa.zip_high16(even, odd), &mut bytes[16..], 32);
        } else {
            isa.store(isa.or(even, isa.shift_left16(odd, 8)), output);
        }
    }
}

/// Computes the upper or the lower of the two output rows for `near`, with a triangle filter.
pub fn upsample_triangle_vertically<T: Sample>(
    simd: SimdLevel,
    near: &[T],
    far: &[T],
    lower: bool,
    output: &mut [T],
) {
    let bias = 1 + i32::from(lower);
    dispatch!(simd, _ => for ((output, near), far) in output.iter_mut().zip(near).zip(far) {
        *output = T::new((near.get() * 3 + far.get() + bias) >> 2);
    });
}

/// Returns the sample under the middle of pixel `index`, when `from` samples are stretched to `to` pixels.
#[inline]
pub fn nearest(index: usize, from: usize, to: usize) -> usize {
    (2 * index + 1) * from / (2 * to)
}

/// Lists the pixels under sample `index`, when `from` pixels shrink to `to` samples.
///
/// For a fractional ratio each pixel repeats in proportion to its overlap: 3 to 2 gives 0, 0, 1 and 1, 2, 2.
#[inline]
pub fn covered(
    index: usize,
    from: usize,
    to: usize,
) -> impl ExactSizeIterator<Item = usize> + Clone {
    let (from, to) = if to > 1 && from.is_multiple_of(to) { (from / to, 1) } else { (from, to) };
    (index * from..(index + 1) * from).map(move |part| if to == 1 { part } else { part / to })
}

/// Stretches a row by `to / from`, by repeating samples.
pub fn upsample_nearest<T: Sample>(
    simd: SimdLevel,
    row: &[T],
    from: usize,
    to: usize,
    output: &mut [T],
) {
    if to == 2 * from {
        let (pairs, last) = output.as_chunks_mut::<2>();
        last.fill(row[pairs.len()]);
        dispatch!(simd, _ => for (pair, &sample) in pairs.iter_mut().zip(row) {
            *pair = [sample; 2];
        });
    } else if to.is_multiple_of(from) {
        output.chunks_mut(to / from).zip(row).for_each(|(run, &sample)| run.fill(sample));
    } else {
        output.iter_mut().enumerate().for_each(|(x, output)| *output = row[nearest(x, from, to)]);
    }
}

/// Shrinks `rows` by `to / from` across and to one row down, by averaging, and fills `width` outputs.
pub fn shrink<T: Sample>(
    simd: SimdLevel,
    rows: &[&[T]],
    from: usize,
    to: usize,
    width: usize,
    output: &mut [T],
) {
    let halves = from == 2 * to && rows.len() <= 2;
    dispatch!(simd, isa => match (isa, rows) {
        (Some(isa), &[only]) if halves => halve_vector(isa, [only], width, output),
        (Some(isa), &[upper, lower]) if halves => halve_vector(isa, [upper, lower], width, output),
        _ => shrink_scalar(rows, from, to, &mut output[..width]),
    });
}

fn shrink_scalar<T: Sample>(rows: &[&[T]], from: usize, to: usize, output: &mut [T]) {
    let halves = from == 2 * to && rows.len() <= 2;
    for (x, output) in output.iter_mut().enumerate() {
        let columns = covered(x, from, to);
        let count = (columns.len() * rows.len()) as i32;
        let sum: i32 = rows.iter().flat_map(|row| columns.clone().map(|x| row[x].get())).sum();
        let bias = if halves { count / 2 - 1 + x as i32 % 2 } else { count / 2 };
        *output = T::new((sum + bias) / count);
    }
}

#[inline(always)]
fn halve_vector<I: Isa, T: Sample, const ROWS: usize>(
    isa: I,
    rows: [&[T]; ROWS],
    width: usize,
    output: &mut [T],
) {
    let (step, shift) = (I::BYTES / size_of::<T>(), ROWS as u32);
    // Wide samples are made signed, for the signed dot product and narrowing.
    let flip = isa.splat16(i16::MIN);
    let (low, high) = (ROWS as i16 - 1, ROWS as i16);
    let bias = if T::WIDE {
        isa.splat_lane(&[low, 0, high, 0, low, 0, high, 0])
    } else {
        isa.splat_pair(low, high)
    };
    let output = &mut output[..width.next_multiple_of(step)];
    for (index, output) in output.chunks_exact_mut(step).enumerate() {
        let mut sums = [bias; 2];
        unroll!(row in ..ROWS => {
            let samples = &rows[row][2 * index * step..2 * index * step + 2 * step];
            unroll!(half in ..2 => {
                let loaded = isa.load(&samples[half * step..]);
                sums[half] = if T::WIDE {
                    isa.add32(sums[half], isa.dot16(isa.xor(loaded, flip), isa.splat16(1)))
                } else {
                    isa.add16(isa.add16(sums[half], isa.and(loaded, isa.splat16(0xFF))), isa.shift_right_u16(loaded, 8))
                };
            });
        });
        let means = if T::WIDE {
            let low = isa.shift_right32(sums[0], shift);
            isa.xor(isa.narrow32(low, isa.shift_right32(sums[1], shift)), flip)
        } else {
            let low = isa.shift_right_u16(sums[0], shift);
            isa.narrow16_to_u8(low, isa.shift_right_u16(sums[1], shift))
        };
        isa.store(isa.gather_halves(means), output);
    }
}
