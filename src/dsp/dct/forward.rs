//! The forward transform and quantization.

use super::factored::FactoredForward;
use super::weights::{WEIGHT_BITS, descale, guard_bits, weights};
use super::{Method, SampleRange, order};
use crate::dsp::simd::{Isa, SimdLevel, dispatch, transpose16, unroll};
use crate::features::Feature;
use crate::image::{Block, Sample, ZIGZAG, to_natural};

const WEIGHTS: &[[i32; 8]] = weights(8);

/// The divisor for a quantization value of 1. The transform's outputs are `UNIT / 2` times too large.
const UNIT: u32 = 16;

/// The forward transform for one component.
#[derive(Clone, Debug)]
pub struct ForwardDct {
    /// In row-by-row order, like the other tables.
    quant_table: [u16; 64],
    /// The scaled quantization values, in sixteenths.
    divisors: [u32; 64],
    range: SampleRange,
    /// Division of 15-bit numbers as two multiplications: half the divisor, a reciprocal and a scale.
    narrow: [[u16; 64]; 3],
    /// Division of larger numbers in floating point: a bias and a reciprocal.
    wide: [[f32; 64]; 2],
    factored: Option<FactoredForward>,
}

impl ForwardDct {
    /// Takes the quantization table in zigzag order.
    pub fn new(quant_table: &[u16; 64], range: SampleRange) -> Self {
        Self::scaled(quant_table, 16, range)
    }

    /// Like [`Self::new`], with each AC value scaled by `scale / 16` (T.84 A.2) to no less than 1.
    pub fn scaled(quant_table: &[u16; 64], scale: u8, range: SampleRange) -> Self {
        let quant_table = to_natural(quant_table).map(|step| step.max(1));
        let mut divisors = quant_table.map(|step| UNIT.max(u32::from(step) * u32::from(scale)));
        divisors[0] = u32::from(quant_table[0]) * UNIT;
        let (narrow, wide) = ([[0; 64]; 3], [[0.0; 64]; 2]);
        let mut dct = Self { quant_table, divisors, range, narrow, wide, factored: None };
        for (index, divisor) in divisors.into_iter().enumerate() {
            if range.max > 255 {
                // The extra fraction keeps every quotient clear of a whole number, whatever the rounding.
                let fraction = if divisor % 2 == 0 { 0.5 } else { 0.25 };
                dct.wide[0][index] = f64::from(divisor / 4) as f32 + fraction;
                dct.wide[1][index] = 2.0 / f64::from(divisor) as f32;
            } else {
                // From a quantization value of 2049 on, every 8-bit coefficient becomes zero.
                let divisor = divisor.min(4095 * UNIT);
                let bits = divisor.next_power_of_two().ilog2() - 1;
                dct.narrow[0][index] = (divisor / 4) as u16;
                dct.narrow[1][index] = (1_u32 << (16 + bits)).div_ceil(divisor) as u16;
                dct.narrow[2][index] = 1 << (17 - bits);
            }
        }
        dct
    }

    #[must_use]
    pub fn with_method(self, method: Method) -> Self {
        Self { factored: FactoredForward::new(method, &self.quant_table, self.range), ..self }
    }

    /// Turns eight rows of samples, `stride` samples apart, into a row of blocks.
    ///
    /// It may read the [`OVERHANG`](crate::image::OVERHANG) of each row.
    pub fn run<T: Sample>(
        &self,
        simd: SimdLevel,
        samples: &[T],
        stride: usize,
        blocks: &mut [Block],
    ) {
        if let (Some(factored), true) = (&self.factored, Feature::DCT_METHODS.is_built) {
            return factored.run(simd, samples, stride, blocks);
        }
        // Differences need one bit more than the vector form has.
        let simd = if self.range == SampleRange::DIFFERENCES { SimdLevel::Scalar } else { simd };
        dispatch!(widest simd, isa => match isa {
            Some(isa) => self.run_vector(isa, samples, stride, blocks),
            None => self.run_scalar(samples, stride, blocks),
        });
    }

    /// The reference that the vector form must equal.
    fn run_scalar<T: Sample>(&self, samples: &[T], stride: usize, blocks: &mut [Block]) {
        let guard = guard_bits(T::WIDE);
        for (index, block) in blocks.iter_mut().enumerate() {
            let rows: [[i64; 8]; 8] = std::array::from_fn(|y| {
                let row = &samples[y * stride + index * 8..][..8];
                let shifted =
                    |x: usize| i64::from(row[x].get() as i16) - i64::from(self.range.center);
                pass(&std::array::from_fn(shifted), WEIGHT_BITS - guard)
            });
            let columns: [[i64; 8]; 8] =
                std::array::from_fn(|u| pass(&rows.map(|row| row[u]), WEIGHT_BITS + guard));
            *block = ZIGZAG.map(|position| {
                let value = columns[position % 8][position / 8];
                let divisor = self.divisors[position];
                let quotient = (value.unsigned_abs() as u32 + divisor / 4) * 2 / divisor;
                (i64::from(quotient) * value.signum()) as i16
            });
        }
    }

    /// Transforms one block in each 128-bit lane: vector `y` holds row `y` of every block.
    #[inline(always)]
    fn run_vector<I: Isa, T: Sample>(
        &self,
        isa: I,
        samples: &[T],
        stride: usize,
        blocks: &mut [Block],
    ) {
        let mut last = [[0; 64]; 4];
        // A stride that is known to be small lets one bounds check serve all eight rows.
        let (stride, span) = (stride as u32 as usize, I::LANES * 8);
        for (index, group) in blocks.chunks_mut(I::LANES).enumerate() {
            let samples = &samples[index * span..][..7 * stride + span];
            let mut rows = [isa.zero(); 8];
            unroll!(y in ..8 => {
                let row = &samples[y * stride..y * stride + span];
                rows[y] = if T::WIDE { isa.load(row) } else { isa.load_widened(bytemuck::cast_slice(row)) };
            });
            let guard = guard_bits(T::WIDE);
            let mut across = vector_pass(isa, transpose16(isa, rows), WEIGHT_BITS - guard);
            // A level shift changes only frequency 0, so it is subtracted there instead of from each sample.
            let level_shift = (i32::from(self.range.center) << (3 + guard)) as i16;
            across[0] = isa.sub16(across[0], isa.splat16(level_shift));
            let rows = transpose16(isa, across);
            let natural =
                if T::WIDE { self.finish_wide(isa, rows) } else { self.finish_narrow(isa, rows) };
            let zigzag = order::zigzag(isa, natural);

            let whole = group.len() == I::LANES;
            let bytes = bytemuck::cast_slice_mut(if whole { &mut *group } else { &mut last });
            let bytes = &mut bytes[..I::LANES * size_of::<Block>()];
            unroll!(part in ..8 => isa.store_lanes(zigzag[part], &mut bytes[part * 16..], size_of::<Block>()));
            if !whole {
                group.copy_from_slice(&last[..group.len()]);
            }
        }
    }

    /// Runs the second pass and quantizes, for 8-bit samples.
    #[inline(always)]
    fn finish_narrow<I: Isa>(&self, isa: I, rows: [I::V; 8]) -> [I::V; 8] {
        let mut rows = vector_pass(isa, rows, WEIGHT_BITS + guard_bits(false));
        // Left to itself the compiler widens these tables ahead of the loop, and then multiplies in 32 bits.
        let [half, reciprocal, scale] = std::hint::black_box(&self.narrow);
        unroll!(y in ..8 => {
            let rounded = isa.add16(isa.abs16(rows[y]), isa.splat_lane(&half[y * 8..]));
            let quotient = isa.mul_high_u16(rounded, isa.splat_lane(&reciprocal[y * 8..]));
            rows[y] = isa.with_sign16(isa.mul_high_u16(quotient, isa.splat_lane(&scale[y * 8..])), rows[y]);
        });
        rows
    }

    /// Like [`Self::finish_narrow`] for 12-bit samples, where a sum of two rows does not fit 16 bits.
    #[inline(always)]
    fn finish_wide<I: Isa>(&self, isa: I, rows: [I::V; 8]) -> [I::V; 8] {
        let bits = WEIGHT_BITS + guard_bits(true);
        let mut mirrored = [[isa.zero(); 4]; 2];
        unroll!(y in ..4 => {
            mirrored[0][y] = isa.zip_low16(rows[y], rows[7 - y]);
            mirrored[1][y] = isa.zip_high16(rows[y], rows[7 - y]);
        });
        let mut quantized = rows;
        for (v, quantized) in quantized.iter_mut().enumerate() {
            let mut halves = [isa.splat32(1 << (bits - 1)); 2];
            unroll!(half in ..2 => {
                unroll!(y in ..4 => {
                    let weight = WEIGHTS[y][v] as i16;
                    let pair = isa.splat_pair(weight, if v % 2 == 0 { weight } else { -weight });
                    halves[half] = isa.add32(halves[half], isa.dot16(mirrored[half][y], pair));
                });
                let (offset, factor) = (&self.wide[0][v * 8 + half * 4..], &self.wide[1][v * 8 + half * 4..]);
                halves[half] = isa.scale32(isa.shift_right32(halves[half], bits), isa.splat_lane(offset), isa.splat_lane(factor));
            });
            *quantized = isa.narrow32(halves[0], halves[1]);
        }
        quantized
    }
}

/// The transform in one dimension.
fn pass(samples: &[i64; 8], bits: u32) -> [i64; 8] {
    std::array::from_fn(|u| {
        let folded = |x: usize| {
            if u % 2 == 0 { samples[x] + samples[7 - x] } else { samples[x] - samples[7 - x] }
        };
        descale((0..4).map(|x| folded(x) * i64::from(WEIGHTS[x][u])).sum(), bits)
    })
}

/// [`pass`] on eight rows or columns in each lane.
#[inline(always)]
fn vector_pass<I: Isa>(isa: I, samples: [I::V; 8], bits: u32) -> [I::V; 8] {
    let (mut sums, mut odd) = ([isa.zero(); 4], [isa.zero(); 4]);
    unroll!(x in ..4 => {
        sums[x] = isa.add16(samples[x], samples[7 - x]);
        odd[x] = isa.sub16(samples[x], samples[7 - x]);
    });
    let (outer, inner) = (isa.add16(sums[0], sums[3]), isa.add16(sums[1], sums[2]));
    let even = [isa.sub16(sums[0], sums[3]), isa.sub16(sums[1], sums[2])];

    let mut frequencies = samples;
    // The weights of frequencies 0 and 4 are a power of two.
    for (u, value) in [(0, isa.add16(outer, inner)), (4, isa.sub16(outer, inner))] {
        frequencies[u] = if bits < WEIGHT_BITS {
            isa.shift_left16(value, WEIGHT_BITS - bits)
        } else {
            let half = isa.splat16(1 << (bits - WEIGHT_BITS - 1));
            isa.shift_right16(isa.add16(value, half), bits - WEIGHT_BITS)
        };
    }
    unroll!(u in ..8 => if !u.is_multiple_of(4) {
        let terms = if u.is_multiple_of(2) { &even[..] } else { &odd[..] };
        let (mut low, mut high) = (isa.splat32(1 << (bits - 1)), isa.splat32(1 << (bits - 1)));
        unroll!(pair up_to terms.len() / 2 => {
            let (first, second) = (terms[2 * pair], terms[2 * pair + 1]);
            let weights = isa.splat_pair(WEIGHTS[2 * pair][u] as i16, WEIGHTS[2 * pair + 1][u] as i16);
            low = isa.add32(low, isa.dot16(isa.zip_low16(first, second), weights));
            high = isa.add32(high, isa.dot16(isa.zip_high16(first, second), weights));
        });
        frequencies[u] = isa.narrow32(isa.shift_right32(low, bits), isa.shift_right32(high, bits));
    });
    frequencies
}
