//! Dequantization and the inverse transform, to any size from 1 x 1 to 16 x 16.

use super::factored::FactoredInverse;
use super::inverse_vector::{self, Bounds, InverseSetup};
use super::weights::{WEIGHT_BITS, descale, extra_bits, guard_bits, weights};
use super::{Method, SampleRange, wrapping};
use crate::dsp::simd::{Isa, SimdLevel, dispatch};
use crate::features::Feature;
use crate::image::{Block, Sample, Wide, ZIGZAG};

/// The inverse transform for one component.
#[derive(Clone, Debug)]
pub struct InverseDct {
    setup: InverseSetup,
    factored: Option<FactoredInverse>,
    wraps: bool,
}

impl InverseDct {
    /// Takes the quantization table in zigzag order, and the side of a block's output in samples.
    pub fn new(quant_table: &[u16; 64], size: usize, range: SampleRange) -> Self {
        let bounds = Bounds::new(quant_table, size, range.max > 255);
        let setup = InverseSetup { quant_table: *quant_table, size, range, bounds };
        Self { setup, factored: None, wraps: false }
    }

    /// The side of a block's output.
    pub fn size(&self) -> usize {
        self.setup.size
    }

    /// Selects the method. Scaled output always uses the accurate one.
    #[must_use]
    pub fn with_method(self, method: Method) -> Self {
        let method = if self.setup.size == 8 { method } else { Method::Accurate };
        let InverseSetup { quant_table, range, .. } = &self.setup;
        Self { factored: FactoredInverse::new(method, quant_table, *range), ..self }
    }

    /// Makes out-of-range blocks wrap as in libjpeg-turbo on x86, instead of being clamped.
    ///
    /// The vector form detects such blocks only for 8-bit samples at full size.
    #[must_use]
    pub fn wrapping(self, wraps: bool) -> Self {
        Self { wraps, ..self }
    }

    /// Turns a row of blocks into rows of samples, `stride` samples apart.
    ///
    /// It may overwrite the [`OVERHANG`](crate::image::OVERHANG) of each row.
    pub fn run<T: Sample>(
        &self,
        simd: SimdLevel,
        blocks: &[Block],
        samples: &mut [T],
        stride: usize,
    ) {
        if let (Some(factored), true) = (&self.factored, Feature::DCT_METHODS.is_built) {
            return factored.run(simd, blocks, samples, stride);
        }
        // Behind functions that are not generic, the kernels are compiled here once and not by each caller.
        let run = if T::WIDE { Self::run_wide } else { Self::run_narrow };
        run(self, simd, blocks, bytemuck::cast_slice_mut(samples), stride);
    }

    #[inline(never)]
    fn run_narrow(&self, simd: SimdLevel, blocks: &[Block], bytes: &mut [u8], stride: usize) {
        self.run_accurate(simd, blocks, bytes, stride);
    }

    #[inline(never)]
    fn run_wide(&self, simd: SimdLevel, blocks: &[Block], bytes: &mut [u8], stride: usize) {
        self.run_accurate(simd, blocks, Wide::view_mut(bytes), stride);
    }

    fn run_accurate<T: Sample>(
        &self,
        simd: SimdLevel,
        blocks: &[Block],
        samples: &mut [T],
        stride: usize,
    ) {
        // The usual sizes get code of their own, with the weights as constants.
        match self.setup.size {
            1 => self.run_dc(blocks, samples),
            8 => {
                dispatch!(widest simd, isa => self.run_sized::<_, T, 8>(isa, blocks, samples, stride));
            }
            4 if const { !T::WIDE } => {
                dispatch!(simd, isa => self.run_sized::<_, T, 4>(isa, blocks, samples, stride));
            }
            2 if const { !T::WIDE } => {
                dispatch!(simd, isa => self.run_sized::<_, T, 2>(isa, blocks, samples, stride));
            }
            _ => dispatch!(simd, isa => self.run_sized::<_, T, 0>(isa, blocks, samples, stride)),
        }
    }

    #[inline(always)]
    fn run_sized<I: Isa, T: Sample, const SIZE: usize>(
        &self,
        isa: Option<I>,
        blocks: &[Block],
        samples: &mut [T],
        stride: usize,
    ) {
        let Some(isa) = isa else { return self.run_scalar(blocks, samples, stride) };
        let scalar = |blocks: &[Block], samples: &mut [T]| self.run_scalar(blocks, samples, stride);
        inverse_vector::run::<I, T, SIZE>(isa, &self.setup, blocks, samples, stride, scalar);
    }

    /// At one sample a block, both passes come down to a division by 8.
    fn run_dc<T: Sample>(&self, blocks: &[Block], samples: &mut [T]) {
        for (block, sample) in blocks.iter().zip(samples) {
            let dc = i64::from(block[0]) * i64::from(self.setup.quant_table[0]);
            *sample = self.sample(descale(dc, 3));
        }
    }

    /// The reference that the vector form must equal. It works in 64 bits, so no coefficient can overflow it.
    #[inline(never)]
    pub(super) fn run_scalar<T: Sample>(&self, blocks: &[Block], samples: &mut [T], stride: usize) {
        let (size, guard) = (self.setup.size, guard_bits(T::WIDE));
        let (bits, quant_table) = (WEIGHT_BITS + extra_bits(size), &self.setup.quant_table);
        for (index, block) in blocks.iter().enumerate() {
            if self.wraps && size == 8 && !T::WIDE {
                wrapping::transform(block, quant_table, &mut samples[index * 8..], stride);
                continue;
            }
            let mut columns = [[0; 8]; 8];
            for ((&position, &coefficient), &step) in ZIGZAG.iter().zip(block).zip(quant_table) {
                columns[position % 8][position / 8] = i64::from(coefficient) * i64::from(step);
            }
            let columns = columns.map(|column| pass(&column, size, bits - guard));
            for y in 0..size {
                let row = pass(&columns.each_ref().map(|column| column[y]), size, bits + guard + 3);
                let output = &mut samples[y * stride + index * size..][..size];
                for (sample, value) in output.iter_mut().zip(row) {
                    *sample = self.sample(value);
                }
            }
        }
    }

    fn sample<T: Sample>(&self, value: i64) -> T {
        let SampleRange { center, min, max } = self.setup.range;
        let wraps = self.wraps && (T::WIDE || !matches!(self.setup.size, 2 | 4));
        let value = if wraps { wrapping::wrap_sample(value, self.setup.range) } else { value };
        T::new((value + i64::from(center)).max(min.into()).min(max.into()) as i32)
    }
}

/// The transform in one dimension.
fn pass(frequencies: &[i64; 8], size: usize, bits: u32) -> [i64; 16] {
    let mut samples = [0; 16];
    if frequencies.iter().any(|&frequency| frequency != 0) {
        for (x, weights) in weights(size).iter().enumerate() {
            let sum = |first: usize| {
                (0..4).map(|u| frequencies[first + 2 * u] * i64::from(weights[first + 2 * u])).sum()
            };
            let (even, odd): (i64, i64) = (sum(0), sum(1));
            samples[size - 1 - x] = descale(even - odd, bits);
            samples[x] = descale(even + odd, bits);
        }
    }
    samples
}
