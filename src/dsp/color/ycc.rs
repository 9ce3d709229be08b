//! Conversion between RGB and YCbCr (T.871 clause 7), in fixed point with 16 fractional bits.

use crate::dsp::simd::{Isa, unroll};
use crate::image::Sample;

const ONE: i32 = 1 << 16;
const HALF: i32 = ONE / 2;

/// 1.402, 0.34414, 0.71414 and 1.772.
const RED_FROM_CR: i32 = 91_881;
const GREEN_FROM_CB: i32 = 22_554;
const GREEN_FROM_CR: i32 = 46_802;
const BLUE_FROM_CB: i32 = 116_130;

/// 0.299, 0.114, 0.16874 and 0.08131. Green's weights follow, since each row sums to one or to zero.
const Y_FROM_RED: i32 = 19_595;
const Y_FROM_BLUE: i32 = 7_471;
const CB_FROM_RED: i32 = 11_059;
const CR_FROM_BLUE: i32 = 5_329;

#[inline]
fn weighted_sum(terms: [(i32, i32); 2], bias: i32) -> i32 {
    let sum: i64 = terms.iter().map(|&(value, weight)| i64::from(value) * i64::from(weight)).sum();
    ((sum + i64::from(bias)) >> 16) as i32
}

/// Converts one pixel, clamped to `0..=max`.
#[inline]
pub fn ycc_to_rgb([y, cb, cr]: [i32; 3], max: i32) -> [i32; 3] {
    let (cb, cr) = (cb - (max + 1) / 2, cr - (max + 1) / 2);
    let offset = |(from_cb, from_cr)| weighted_sum([(cb, from_cb), (cr, from_cr)], HALF);
    [(0, RED_FROM_CR), (-GREEN_FROM_CB, -GREEN_FROM_CR), (BLUE_FROM_CB, 0)]
        .map(|weights| (y + offset(weights)).max(0).min(max))
}

/// Converts one pixel. Cb and Cr round halves down, which keeps them within `max`.
pub fn from_rgb([red, green, blue]: [i32; 3], max: i32) -> [i32; 3] {
    let (red, blue, center) = (red - green, blue - green, (max + 1) / 2);
    [
        green + weighted_sum([(red, Y_FROM_RED), (blue, Y_FROM_BLUE)], HALF),
        center + weighted_sum([(red, -CB_FROM_RED), (blue, HALF)], HALF - 1),
        center + weighted_sum([(red, HALF), (blue, -CR_FROM_BLUE)], HALF - 1),
    ]
}

/// [`ycc_to_rgb`] on a vector of each component.
#[inline(always)]
pub fn to_rgb_vector<I: Isa, T: Sample>(isa: I, ycc: [I::V; 3], max: i32) -> [I::V; 3] {
    let mut rgb = ycc;
    if T::WIDE {
        rgb = to_rgb16::<I, T>(isa, ycc, max);
        unroll!(color in ..3 => rgb[color] = isa.min16(isa.max16(rgb[color], isa.zero()), isa.splat16(max as i16)));
    } else {
        let [low, high] = widen(isa, ycc);
        let (low, high) = (to_rgb16::<I, T>(isa, low, max), to_rgb16::<I, T>(isa, high, max));
        unroll!(color in ..3 => rgb[color] = isa.narrow16_to_u8(low[color], high[color]));
    }
    rgb
}

/// [`from_rgb`] on a vector of each colour.
#[inline(always)]
pub fn from_rgb_vector<I: Isa, T: Sample>(isa: I, rgb: [I::V; 3], max: i32) -> [I::V; 3] {
    if T::WIDE {
        return from_rgb16(isa, rgb, max);
    }
    let [low, high] = widen(isa, rgb);
    let (mut ycc, high) = (from_rgb16(isa, low, max), from_rgb16(isa, high, max));
    unroll!(index in ..3 => ycc[index] = isa.narrow16_to_u8(ycc[index], high[index]));
    ycc
}

#[inline(always)]
fn widen<I: Isa>(isa: I, bytes: [I::V; 3]) -> [[I::V; 3]; 2] {
    let mut halves = [bytes; 2];
    unroll!(index in ..3 => {
        halves[0][index] = isa.zip_low8(bytes[index], isa.zero());
        halves[1][index] = isa.zip_high8(bytes[index], isa.zero());
    });
    halves
}

/// [`weighted_sum`] on vectors. Each weight must fit 16 bits.
#[inline(always)]
fn weighted_sum16<I: Isa>(isa: I, terms: [(I::V, i32); 2], bias: i32) -> I::V {
    let [(a, weight_a), (b, weight_b)] = terms;
    let (weights, bias) = (isa.splat_pair(weight_a as i16, weight_b as i16), isa.splat32(bias));
    let low = isa.add32(isa.dot16(isa.zip_low16(a, b), weights), bias);
    let high = isa.add32(isa.dot16(isa.zip_high16(a, b), weights), bias);
    isa.narrow32(isa.shift_right32(low, 16), isa.shift_right32(high, 16))
}

/// Converts 16-bit elements without clamping. A weight too large for 16 bits is split: 1.402 Cr is Cr + 0.402 Cr.
/// With at most 12 bits a sample, no sum overflows.
#[inline(always)]
fn to_rgb16<I: Isa, T: Sample>(isa: I, [y, cb, cr]: [I::V; 3], max: i32) -> [I::V; 3] {
    debug_assert!(max < 1 << 12);
    let center = isa.splat16(((max + 1) / 2) as i16);
    let (cb, cr) = (isa.sub16(cb, center), isa.sub16(cr, center));
    let red = if T::WIDE {
        weighted_sum16(isa, [(cb, 0), (cr, RED_FROM_CR - ONE)], HALF)
    } else {
        // The weight's last bit changes no result for 8-bit samples.
        isa.mul_round16(cr, isa.splat16(((RED_FROM_CR - ONE) / 2) as i16))
    };
    let green = weighted_sum16(isa, [(cb, -GREEN_FROM_CB), (cr, ONE - GREEN_FROM_CR)], HALF);
    let blue = isa.mul_round16(cb, isa.splat16(((BLUE_FROM_CB - ONE) / 2) as i16));
    [
        isa.add16(isa.add16(y, cr), red),
        isa.add16(isa.sub16(y, cr), green),
        isa.add16(isa.add16(y, cb), blue),
    ]
}

/// Works on G - R and G - B, because a weight of -1/2 fits 16 bits and +1/2 does not.
#[inline(always)]
fn from_rgb16<I: Isa>(isa: I, [red, green, blue]: [I::V; 3], max: i32) -> [I::V; 3] {
    let (red, blue) = (isa.sub16(green, red), isa.sub16(green, blue));
    let bias = (max + 1) / 2 * ONE + HALF - 1;
    [
        isa.add16(green, weighted_sum16(isa, [(red, -Y_FROM_RED), (blue, -Y_FROM_BLUE)], HALF)),
        weighted_sum16(isa, [(red, CB_FROM_RED), (blue, -HALF)], bias),
        weighted_sum16(isa, [(red, -HALF), (blue, CR_FROM_BLUE)], bias),
    ]
}
