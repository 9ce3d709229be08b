//! The inverse transform on vectors, one block in each lane.
//!
//! It works in 16 and 32 bits, and hands any block that could overflow them to the scalar form. Coefficients are
//! interleaved in [`PAIRS`], so that one `dot16` applies two weights to four rows or columns.

use super::SampleRange;
use super::order::POSITIONS;
use super::weights::{WEIGHT_BITS, extra_bits, guard_bits, weights};
use crate::dsp::simd::{Isa, Permutation, transpose16, unroll};
use crate::image::{Block, Sample};

/// The frequencies that share a dot product: two even pairs and two odd ones, the low ones first.
const PAIRS: [[usize; 2]; 4] = [[0, 2], [1, 3], [4, 6], [5, 7]];

/// For each element that the first pass reads, its place in the zigzag. A vector holds one pair of
/// rows for four columns, and the columns are in the order that pairs them for the second pass.
const SOURCES: [usize; 64] = {
    let (mut sources, mut index) = ([0; 64], 0);
    while index < 64 {
        let row = PAIRS[index / 8 % 4][index % 2];
        let column = PAIRS[index / 32 * 2 + index / 4 % 2][index / 2 % 2];
        sources[index] = POSITIONS[row * 8 + column];
        index += 1;
    }
    sources
};

/// Loops `count` times if `SIZE` is 0, and otherwise unrolls `known` iterations.
macro_rules! repeat {
    ($index:ident in ..$count:expr, $known:expr => $body:expr) => {
        if const { SIZE == 0 } {
            for $index in 0..$count {
                $body;
            }
        } else {
            unroll!($index in ..$known => $body);
        }
    };
}

/// What the scalar and the vector form share for one component.
#[derive(Clone, Debug)]
pub struct InverseSetup {
    /// In zigzag order.
    pub quant_table: [u16; 64],
    /// The side of a block's output.
    pub size: usize,
    pub range: SampleRange,
    pub bounds: Bounds,
}

/// How large values may be before the vector form could overflow.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// For each quantized coefficient.
    coefficients: [u16; 64],
    /// For the results of the first pass. With 8-bit samples the bound on coefficients implies it.
    midway: i16,
}

impl Bounds {
    pub fn new(quant_table: &[u16; 64], size: usize, wide: bool) -> Self {
        // The most that one pass can amplify its inputs.
        let row_gain = |row: &[i32; 8]| row.iter().map(|&weight| i64::from(weight).abs()).sum();
        let gain: i64 = weights(size).iter().map(row_gain).max().unwrap_or(1);
        let bits = WEIGHT_BITS + extra_bits(size);
        let dc: i64 = if wide { 20_000 } else { 1_400 };
        let dc_midway = dc << guard_bits(wide);
        // The second pass adds the DC, the rounding, and for 8-bit samples the level shift.
        let room = i64::from(i32::MAX) - (dc_midway << bits) - (129 << (bits + 5));
        let midway = (room / gain).min(32_766 - if wide { 0 } else { dc_midway });
        let ac = if wide { (room / gain).min(32_767) } else { ((midway - 1) << (bits - 2)) / gain };
        // Dividing floats takes a few vector instructions for the table, and is exact for numbers this small.
        let bound =
            |limit: i64, step: u16| (f32::from(limit as u16) / f32::from(step.max(1))) as u16;
        let mut coefficients = quant_table.map(|step| bound(ac, step));
        coefficients[0] = bound(dc, quant_table[0]);
        Self { coefficients, midway: midway as i16 }
    }
}

/// `SIZE` is the side of a block's output, or zero if that is known only at run time.
#[inline(always)]
pub fn run<I: Isa, T: Sample, const SIZE: usize>(
    isa: I,
    dct: &InverseSetup,
    blocks: &[Block],
    samples: &mut [T],
    stride: usize,
    run_scalar: impl Fn(&[Block], &mut [T]),
) {
    let mut kernel =
        Kernel::<I, SIZE> { isa, dct, quant_table: [isa.zero(); 8], bounds: [isa.zero(); 8] };
    let size = kernel.size();
    debug_assert_eq!(size, dct.size);
    unroll!(index in ..8 => {
        kernel.quant_table[index] = isa.splat_lane(&dct.quant_table[index * 8..]);
        kernel.bounds[index] = isa.splat_lane(&dct.bounds.coefficients[index * 8..]);
    });
    // A stride that is known to be small lets one bounds check serve all eight rows.
    let stride = stride as u32 as usize;
    let mut last: [Block; 4];
    for (index, group) in blocks.chunks(I::LANES).enumerate() {
        let samples = &mut samples[index * I::LANES * size..];
        let lanes = if group.len() == I::LANES {
            group
        } else {
            last = [group[0]; 4];
            last[..group.len()].copy_from_slice(group);
            &last[..I::LANES]
        };
        if !kernel.transform(lanes, samples, stride) {
            run_scalar(group, samples);
        }
    }
}

struct Kernel<'a, I: Isa, const SIZE: usize> {
    isa: I,
    dct: &'a InverseSetup,
    quant_table: [I::V; 8],
    bounds: [I::V; 8],
}

impl<I: Isa, const SIZE: usize> Kernel<'_, I, SIZE> {
    #[inline(always)]
    fn size(&self) -> usize {
        if SIZE == 0 { self.dct.size } else { SIZE }
    }

    /// Transforms one block in each lane. Returns false if any exceeds the [`Bounds`], leaving wrong samples.
    #[inline(always)]
    fn transform<T: Sample>(&self, blocks: &[Block], samples: &mut [T], stride: usize) -> bool {
        let isa = self.isa;
        let bytes = &bytemuck::cast_slice(blocks)[..I::LANES * size_of::<Block>()];
        let mut zigzag = [isa.zero(); 8];
        unroll!(index in ..8 => zigzag[index] = isa.load_lanes(&bytes[index * 16..], size_of::<Block>()));

        // Positions 10, 14 and 15 are the first that lie outside the top left quarter.
        let mut outside = isa.and(zigzag[1], isa.splat_lane(&[0_i16, 0, -1, 0, 0, 0, -1, -1]));
        unroll!(index in ..6 => outside = isa.or(outside, zigzag[index + 2]));
        if const { SIZE == 8 } && isa.is_zero(outside) {
            self.transform_corner::<T, 1>(zigzag, samples, stride)
        } else {
            self.transform_corner::<T, 2>(zigzag, samples, stride)
        }
    }

    /// Transforms blocks whose coefficients lie in the first `HALVES` halves of the rows and columns.
    #[inline(always)]
    fn transform_corner<T: Sample, const HALVES: usize>(
        &self,
        quantized: [I::V; 8],
        samples: &mut [T],
        stride: usize,
    ) -> bool {
        let (isa, size) = (self.isa, self.size());
        let (bits, guard) = (WEIGHT_BITS + extra_bits(size), guard_bits(T::WIDE));
        let (mut zigzag, mut excess) = ([isa.zero(); 8], isa.zero());
        unroll!(index in ..if HALVES == 1 { 2 } else { 8 } => {
            excess = isa.or(excess, isa.saturating_sub_u16(isa.abs16(quantized[index]), self.bounds[index]));
            zigzag[index] = isa.mul16(quantized[index], self.quant_table[index]);
        });

        let last_bits = bits + guard + 3;
        let mut offset = isa.splat32(1 << (last_bits - 1));
        if T::WIDE {
            // The DC would overflow 16 bits between the passes, so it is added to the final offset. That is
            // exact.
            let mut dc = isa.shift_left32(zigzag[0], 16);
            dc = isa.even32(dc, dc);
            offset = isa.add32(offset, isa.shift_right32(isa.even32(dc, dc), 16 - bits - guard));
            zigzag[0] = isa.and(zigzag[0], isa.splat_lane(&[0_i16, -1, -1, -1, -1, -1, -1, -1]));
        } else {
            offset = isa.add32(offset, isa.splat32(128 << last_bits));
        }

        let paired = const { &Permutation::new(&SOURCES, 2) }.apply(isa, zigzag);
        let mut rows = [[isa.zero(); 16]; 2];
        unroll!(half in ..HALVES => {
            let round = isa.splat32(1 << (bits - guard - 1));
            rows[half] = self.pass::<HALVES>(&paired[half * 4..], round, bits - guard);
        });

        let mut columns = [[isa.zero(); 16]; 4];
        repeat!(group in ..size.div_ceil(4), SIZE.div_ceil(4) => {
            let mut pairs = [isa.zero(); 4];
            unroll!(half in ..HALVES => {
                let rows = &rows[half][group * 4..];
                let (upper, lower) = (isa.narrow32(rows[0], rows[1]), isa.narrow32(rows[2], rows[3]));
                pairs[half * 2] = isa.even32(upper, lower);
                pairs[half * 2 + 1] = isa.odd32(upper, lower);
                if T::WIDE {
                    let bound = isa.splat16(self.dct.bounds.midway);
                    excess = isa.or(excess, isa.saturating_sub_u16(isa.abs16(upper), bound));
                    excess = isa.or(excess, isa.saturating_sub_u16(isa.abs16(lower), bound));
                }
            });
            columns[group] = self.pass::<HALVES>(&pairs, offset, last_bits);
        });

        // Stores 8 x 8 tiles. The right ones go first, since their rows spill into the next block's left tile.
        repeat!(index in ..if size > 8 { 4 } else { 1 }, 1 => {
            let (right, lower, mut tile) = (usize::from(size > 8 && index < 2), index % 2, [isa.zero(); 8]);
            unroll!(x in ..8 => {
                tile[x] = isa.narrow32(columns[lower * 2][right * 8 + x], columns[lower * 2 + 1][right * 8 + x]);
            });
            let height = (size - lower * 8).min(8);
            self.store_tile(tile, &mut samples[lower * 8 * stride + right * 8..], stride, height);
        });
        isa.is_zero(excess)
    }

    /// The transform in one dimension, of four rows or columns in each lane.
    #[inline(always)]
    fn pass<const HALVES: usize>(&self, pairs: &[I::V], offset: I::V, bits: u32) -> [I::V; 16] {
        let (isa, size) = (self.isa, self.size());
        let mut samples = [isa.zero(); 16];
        repeat!(x in ..size.div_ceil(2), SIZE.div_ceil(2) => {
            let weights = &weights(size)[x];
            let mut sums = [offset, isa.zero()];
            unroll!(pair in ..HALVES * 2 => {
                let [first, second] = PAIRS[pair];
                // At size 2 the DC's weight is 2^15, of which only the negative fits.
                let negate = size == 2 && pair == 0;
                let product = isa.dot16(pairs[pair], isa.splat_pair(weights[first] as i16, weights[second] as i16));
                sums[pair % 2] = if negate { isa.sub32(sums[0], product) } else { isa.add32(sums[pair % 2], product) };
            });
            samples[(size - 1 - x) % 16] = isa.shift_right32(isa.sub32(sums[0], sums[1]), bits);
            samples[x] = isa.shift_right32(isa.add32(sums[0], sums[1]), bits);
        });
        samples
    }

    /// Writes the first `height` rows of eight columns.
    #[inline(always)]
    fn store_tile<T: Sample>(
        &self,
        columns: [I::V; 8],
        samples: &mut [T],
        stride: usize,
        height: usize,
    ) {
        let (isa, size, dct) = (self.isa, self.size(), self.dct);
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(samples);
        if T::WIDE {
            let rows = transpose16(isa, columns);
            repeat!(y in ..height, SIZE => {
                let row = isa.saturating_add16(rows[y], isa.splat16(dct.range.center));
                let row = isa.min16(isa.max16(row, isa.splat16(dct.range.min)), isa.splat16(dct.range.max));
                isa.store_lanes(row, &mut bytes[y * stride * 2..], size * 2);
            });
            return;
        }
        let mut rows = [isa.zero(); 4];
        unroll!(x in ..4 => rows[x] = isa.narrow16_to_u8(columns[2 * x], columns[2 * x + 1]));
        unroll!(_round in ..3 => {
            let [a, b, c, d] = rows;
            rows = [isa.zip_low8(a, c), isa.zip_high8(a, c), isa.zip_low8(b, d), isa.zip_high8(b, d)];
        });
        let span = (I::LANES - 1) * size + 8;
        let bytes = &mut bytes[..(height - 1) * stride + span];
        repeat!(y in ..height, SIZE => {
            let both = isa.gather_halves(rows[y / 2]);
            let row = &bytemuck::bytes_of(&both)[y % 2 * I::BYTES / 2..][..I::BYTES / 2];
            let place = &mut bytes[y * stride..y * stride + span];
            if size == 8 {
                place.copy_from_slice(row);
            } else {
                unroll!(lane in ..I::LANES => place[lane * size..][..8].copy_from_slice(&row[lane * 8..][..8]));
            }
        });
    }
}
