//! Dequantization and the factored inverse transform, at full size.

use std::f32::consts::SQRT_2;

use super::{
    Graph, Number, add_float, round, scale_floats, scaled_step, scaled_step_fixed, to_floats,
    to_shorts, transpose32,
};
use crate::dsp::dct::{Method, SampleRange, order, wrapping};
use crate::dsp::simd::{Isa, SimdLevel, dispatch, transpose16, unroll};
use crate::image::{Block, Sample, to_natural};

/// The fast or the floating-point inverse transform for one component.
#[derive(Clone, Debug)]
pub struct FactoredInverse {
    quant_table: Table,
    range: SampleRange,
}

/// The scaled quantization table, row by row.
#[derive(Clone, Debug)]
enum Table {
    /// With 2 fractional bits.
    Fast([i16; 64]),
    /// With 13 fractional bits, of which the products keep one.
    FastWide([i32; 64]),
    Float([f32; 64]),
}

impl FactoredInverse {
    /// Takes the quantization table in zigzag order. Returns `None` for the accurate method.
    pub fn new(method: Method, quant_table: &[u16; 64], range: SampleRange) -> Option<Self> {
        use std::array::from_fn;
        let quant_table = to_natural(quant_table);
        let fixed = |index: usize, bits| scaled_step_fixed(quant_table[index], index, bits);
        let quant_table = match method {
            Method::Accurate => return None,
            Method::Fast if range.max > 255 => Table::FastWide(from_fn(|k| fixed(k, 13) as i32)),
            Method::Fast => Table::Fast(from_fn(|k| fixed(k, 2) as i16)),
            Method::Float => Table::Float(from_fn(|k| scaled_step(quant_table[k], k) as f32 / 8.0)),
        };
        Some(Self { quant_table, range })
    }

    pub fn run<T: Sample>(
        &self,
        simd: SimdLevel,
        blocks: &[Block],
        samples: &mut [T],
        stride: usize,
    ) {
        dispatch!(simd, isa => match (isa, &self.quant_table) {
            (Some(isa), Table::Fast(quant_table)) => for (index, group) in blocks.chunks(lanes(isa)).enumerate() {
                let mut rows = order::natural(isa, order::load(isa, group));
                unroll!(y in ..8 => rows[y] = isa.mul16(rows[y], isa.splat_lane(&quant_table[y * 8..])));
                unroll!(_pass in ..2 => rows = transpose16(isa, Self::down_shorts(isa, rows)));
                unroll!(y in ..8 => rows[y] = isa.shift_right16(rows[y], 5));
                self.store(isa, rows, self.range.center, &mut samples[index * lanes(isa) * 8..], stride);
            },
            (Some(isa), Table::Float(quant_table)) => for (index, group) in blocks.chunks(lanes(isa)).enumerate() {
                let values = to_floats(isa, order::natural(isa, order::load(isa, group)));
                let down = Self::down_floats(isa, scale_floats(isa, values, quant_table));
                let (mut across, (bias, shift)) = (transpose32(isa, down), self.level_shifts::<T>());
                if T::WIDE {
                    unroll!(half in ..2 => across[0][half] = add_float(isa, across[0][half], bias));
                }
                let columns = to_shorts::<_, T>(isa, Self::down_floats(isa, across));
                self.store(isa, transpose16(isa, columns), shift, &mut samples[index * lanes(isa) * 8..], stride);
            },
            _ => self.run_scalar(blocks, samples, stride),
        });
    }

    /// Returns what the floating-point method adds to the first input of each row's transform, and to the rounded
    /// samples. libjpeg-turbo shifts the level of 12-bit samples before that pass, which rounds differently.
    fn level_shifts<T: Sample>(&self) -> (f32, i16) {
        if T::WIDE { (f32::from(self.range.center) + 0.5, 0) } else { (0.0, self.range.center) }
    }

    /// The reference that the vector form must equal.
    #[inline(never)]
    fn run_scalar<T: Sample>(&self, blocks: &[Block], samples: &mut [T], stride: usize) {
        /// Transforms the columns first, and gives the samples column by column.
        fn transform<N: Number>(value: impl Fn(usize) -> N, bias: N) -> [N; 64] {
            let transposed = std::array::from_fn(|index| value(index % 8 * 8 + index / 8));
            let mut rows = FactoredInverse::across(transposed);
            rows.iter_mut().step_by(8).for_each(|first| *first = first.plus(bias));
            FactoredInverse::across(rows)
        }
        let SampleRange { center, min, max } = self.range;
        for (column, block) in blocks.iter().map(to_natural).enumerate() {
            let values = match &self.quant_table {
                Table::Fast(table) => transform(|k| block[k].wrapping_mul(table[k]), 0)
                    .map(|value| (value >> 5).into()),
                Table::FastWide(table) => {
                    transform(|k| (i64::from(block[k]) * i64::from(table[k])) >> 12, 0)
                        .map(|value| wrapping::wrap_sample(value >> 4, self.range))
                }
                Table::Float(table) => {
                    let (bias, shift) = self.level_shifts::<T>();
                    transform(|k| f32::from(block[k]) * table[k], bias)
                        .map(|value| i64::from(round::<T>(value)) + i64::from(shift - center))
                }
            };
            for (index, value) in values.into_iter().enumerate() {
                let sample = (value + i64::from(center)).clamp(min.into(), max.into());
                samples[index % 8 * stride + column * 8 + index / 8] = T::new(sample as i32);
            }
        }
    }

    /// Adds `shift`, clamps, and writes the block in each lane.
    #[inline(always)]
    fn store<I: Isa, T: Sample>(
        &self,
        isa: I,
        rows: [I::V; 8],
        shift: i16,
        samples: &mut [T],
        stride: usize,
    ) {
        let SampleRange { min, max, .. } = self.range;
        unroll!(y in ..8 => {
            let (row, place) = (isa.saturating_add16(rows[y], isa.splat16(shift)), &mut samples[y * stride..]);
            if T::WIDE {
                isa.store(isa.min16(isa.max16(row, isa.splat16(min)), isa.splat16(max)), place);
            } else {
                let bytes = isa.gather_halves(isa.narrow16_to_u8(row, row));
                place[..I::BYTES / 2].copy_from_slice(&T::view(bytemuck::bytes_of(&bytes))[..I::BYTES / 2]);
            }
        });
    }
}

#[inline(always)]
fn lanes<I: Isa>(_: I) -> usize {
    I::LANES
}

impl Graph for FactoredInverse {
    #[inline(always)]
    fn pass<N: Number>([f0, f1, f2, f3, f4, f5, f6, f7]: [N; 8]) -> [N; 8] {
        let (flat, curved) = (f0.butterfly(f4), f2.butterfly(f6));
        let (first, fourth) = flat.0.butterfly(curved.0);
        let (second, third) = flat.1.butterfly(curved.1.times(SQRT_2).minus(curved.0));

        // The odd terms come as sums of neighbours, so each is recovered from the one before.
        let (inner, outer) = (f5.butterfly(f3), f1.butterfly(f7));
        let (total, contrast) = outer.0.butterfly(inner.0);
        let shared = inner.1.plus(outer.1).times(1.847_759);
        let mut odd = [total; 4];
        odd[1] = inner.1.times(-2.613_126).plus(shared).minus(odd[0]);
        odd[2] = contrast.times(SQRT_2).minus(odd[1]);
        odd[3] = outer.1.times(1.082_392_2).minus(shared).plus(odd[2]);

        let mut samples = [first; 8];
        unroll!(x in ..3 => (samples[x], samples[7 - x]) = [first, second, third][x].butterfly(odd[x]));
        (samples[4], samples[3]) = fourth.butterfly(odd[3]);
        samples
    }
}
