//! The factored forward transform, with quantization.

use std::f32::consts::FRAC_1_SQRT_2;

use super::{
    Graph, Number, add_float, round, scale_floats, scaled_step, scaled_step_fixed, to_floats,
    to_shorts, transpose32, widen,
};
use crate::dsp::dct::{Method, SampleRange, order};
use crate::dsp::simd::{Isa, SimdLevel, dispatch, transpose16, unroll};
use crate::image::{Block, Sample, to_zigzag};

/// Added one after the other to a 12-bit quotient, these add a half with the precision that libjpeg-turbo has.
const WIDE_BIASES: [f32; 2] = [16384.5, -16384.0];

/// The fast or the floating-point forward transform for one component.
#[derive(Clone, Debug)]
pub struct FactoredForward {
    is_float: bool,
    center: i16,
    /// In row-by-row order, like the other tables. The fast method divides by them.
    divisors: [u32; 64],
    /// Half of each divisor plus 0.5, which keeps every quotient clear of a whole number.
    biases: [f32; 64],
    reciprocals: [f32; 64],
}

impl FactoredForward {
    /// Takes the quantization table row by row. Returns `None` for the accurate method.
    #[expect(clippy::cast_precision_loss, reason = "divisors have at most 20 bits")]
    pub fn new(method: Method, quant_table: &[u16; 64], range: SampleRange) -> Option<Self> {
        (method != Method::Accurate).then(|| {
            let is_float = method == Method::Float;
            let divisors: [u32; 64] =
                std::array::from_fn(|index| scaled_step_fixed(quant_table[index], index, 3) as u32);
            let reciprocals = std::array::from_fn(|index| {
                let exact = scaled_step(quant_table[index], index) * 8.0;
                (1.0 / if is_float { exact } else { divisors[index].into() }) as f32
            });
            let biases = divisors.map(|divisor| (divisor / 2) as f32 + 0.5);
            Self { is_float, center: range.center, divisors, biases, reciprocals }
        })
    }

    pub fn run<T: Sample>(
        &self,
        simd: SimdLevel,
        samples: &[T],
        stride: usize,
        blocks: &mut [Block],
    ) {
        dispatch!(simd, isa => match isa {
            Some(isa) if self.is_float || !T::WIDE => self.run_vector(isa, samples, stride, blocks),
            _ => self.run_scalar(samples, stride, blocks),
        });
    }

    /// The reference that the vector form must equal.
    #[inline(never)]
    fn run_scalar<T: Sample>(&self, samples: &[T], stride: usize, blocks: &mut [Block]) {
        for (column, block) in blocks.iter_mut().enumerate() {
            let shifted: Block = std::array::from_fn(|index| {
                let sample = samples[index / 8 * stride + column * 8 + index % 8];
                (sample.get() as i16).wrapping_sub(self.center)
            });
            *block = to_zigzag(&if self.is_float {
                let values = Self::across(Self::across(shifted.map(f32::from)));
                std::array::from_fn(|index| {
                    let quotient = values[index] * self.reciprocals[index];
                    round::<T>(if T::WIDE {
                        quotient + WIDE_BIASES[0] + WIDE_BIASES[1]
                    } else {
                        quotient
                    })
                })
            } else if T::WIDE {
                self.divide(&Self::across(Self::across(shifted.map(i64::from))))
            } else {
                self.divide(&Self::across(Self::across(shifted)).map(i64::from))
            });
        }
    }

    fn divide(&self, values: &[i64; 64]) -> Block {
        std::array::from_fn(|index| {
            let (value, divisor) = (values[index], self.divisors[index]);
            (i64::from((value.unsigned_abs() as u32 + divisor / 2) / divisor) * value.signum())
                as i16
        })
    }

    #[inline(always)]
    fn run_vector<I: Isa, T: Sample>(
        &self,
        isa: I,
        samples: &[T],
        stride: usize,
        blocks: &mut [Block],
    ) {
        for (index, group) in blocks.chunks_mut(I::LANES).enumerate() {
            let mut rows = [isa.zero(); 8];
            unroll!(y in ..8 => {
                let row = &samples[y * stride + index * I::LANES * 8..][..I::LANES * 8];
                let row = if T::WIDE { isa.load(row) } else { isa.load_widened(bytemuck::cast_slice(row)) };
                rows[y] = isa.sub16(row, isa.splat16(self.center));
            });
            let columns = transpose16(isa, rows);
            if self.is_float {
                let across = Self::down_floats(isa, to_floats(isa, columns));
                let values = Self::down_floats(isa, transpose32(isa, across));
                let mut quotients = scale_floats(isa, values, &self.reciprocals);
                if T::WIDE {
                    unroll!(y in ..8 => unroll!(half in ..2 => unroll!(bias in ..2 => {
                        quotients[y][half] = add_float(isa, quotients[y][half], WIDE_BIASES[bias]);
                    })));
                }
                rows = to_shorts::<I, T>(isa, quotients);
            } else {
                rows = Self::down_shorts(isa, transpose16(isa, Self::down_shorts(isa, columns)));
                unroll!(y in ..8 => {
                    let mut halves = widen(isa, rows[y]);
                    unroll!(half in ..2 => {
                        let (bias, reciprocal) = (&self.biases[y * 8 + half * 4..], &self.reciprocals[y * 8 + half * 4..]);
                        halves[half] = isa.scale32(halves[half], isa.splat_lane(bias), isa.splat_lane(reciprocal));
                    });
                    rows[y] = isa.narrow32(halves[0], halves[1]);
                });
            }
            order::store(isa, order::zigzag(isa, rows), group);
        }
    }
}

impl Graph for FactoredForward {
    #[inline(always)]
    fn pass<N: Number>(samples: [N; 8]) -> [N; 8] {
        let (mut sums, mut odd) = ([samples[0]; 4], [samples[0]; 4]);
        unroll!(x in ..4 => (sums[x], odd[x]) = samples[x].butterfly(samples[7 - x]));

        let (outer, inner) = (sums[0].butterfly(sums[3]), sums[1].butterfly(sums[2]));
        let (f0, f4) = outer.0.butterfly(inner.0);
        let (f2, f6) = outer.1.butterfly(inner.1.plus(outer.1).times(FRAC_1_SQRT_2));

        // A rotation by an eighth of pi, in three products.
        let (far, near) = (odd[3].plus(odd[2]), odd[1].plus(odd[0]));
        let shared = far.minus(near).times(0.382_683_43);
        let (more, less) = odd[0].butterfly(odd[2].plus(odd[1]).times(FRAC_1_SQRT_2));
        let (f5, f3) = less.butterfly(far.times(0.541_196_1).plus(shared));
        let (f1, f7) = more.butterfly(near.times(1.306_563).plus(shared));
        [f0, f1, f2, f3, f4, f5, f6, f7]
    }
}
