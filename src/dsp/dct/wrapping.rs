//! The accurate inverse transform as libjpeg-turbo has it on x86, for blocks that overflow there.
//!
//! No real image gives such a block, but the zeros that complete a truncated file's last MCU do.

use super::SampleRange;
use super::weights::{WEIGHT_BITS, guard_bits, weights};
use crate::image::{Block, Sample, to_natural};

/// Two sums of odd frequencies are formed in 16 bits. These are their weights, by the parity of a sample.
const SUM_WEIGHTS: [[i32; 2]; 2] = [[9633, 6437], [-6436, 9633]];

/// Wraps a sample modulo four times its range, as libjpeg-turbo's scalar code does before clamping.
pub fn wrap_sample(value: i64, range: SampleRange) -> i64 {
    let half = 2 * (i64::from(range.max) + 1);
    ((value + half) & (2 * half - 1)) - half
}

/// Turns a block into 8 x 8 samples of 8 bits, in rows `stride` samples apart.
pub fn transform<T: Sample>(
    block: &Block,
    quant_table: &[u16; 64],
    samples: &mut [T],
    stride: usize,
) {
    let guard = guard_bits(false);
    let values = to_natural(&std::array::from_fn(|k| block[k].wrapping_mul(quant_table[k] as i16)));
    let is_one_row = to_natural(block)[8..] == [0; 56];
    let columns: [[i16; 8]; 8] = std::array::from_fn(|u| {
        if is_one_row {
            [values[u] << guard; 8]
        } else {
            pass(std::array::from_fn(|v| values[v * 8 + u]), WEIGHT_BITS - guard)
        }
    });
    for y in 0..8 {
        let row = pass(columns.map(|column| column[y]), WEIGHT_BITS + guard + 3);
        for (sample, value) in samples[y * stride..].iter_mut().zip(row) {
            *sample = T::new(i32::from(value.clamp(-128, 127)) + 128);
        }
    }
}

/// Computes the exact matrix product, plus the error of each 16-bit sum that wraps.
fn pass(frequencies: [i16; 8], bits: u32) -> [i16; 8] {
    let f = frequencies.map(i64::from);
    let lost = |sum: i64| i64::from(sum as i16) - sum;
    let mut samples = [0; 8];
    for (x, weights) in weights(8).iter().enumerate() {
        let sum = |first| (first..8).step_by(2).map(|u| f[u] * i64::from(weights[u])).sum::<i64>();
        let [a, b] = SUM_WEIGHTS[x % 2].map(i64::from);
        let even = sum(0) + (lost(f[0] + f[4] * i64::from(weights[4].signum())) << WEIGHT_BITS);
        let odd = sum(1) + lost(f[3] + f[7]) * a + lost(f[1] + f[5]) * b;
        [samples[x], samples[7 - x]] = [even + odd, even - odd].map(|value| {
            let value = (value + (1 << (bits - 1))) as i32 >> bits;
            value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
        });
    }
    samples
}
