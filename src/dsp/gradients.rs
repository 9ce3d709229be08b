//! The parts of JPEG-LS context modelling and prediction that can be computed for a whole line at once.
//!
//! Lines hold `step` interleaved components, start one pixel early, and have a spare vector at the end.

use super::simd::{Isa, SimdLevel};
use crate::dsp::simd::dispatch;

/// The greatest gradient magnitude in each of the regions 0 to 3: NEAR, T1 - 1, T2 - 1 and T3 - 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Regions(pub [u16; 4]);

impl Regions {
    /// Quantizes the gradient `to - from` to a region from -4 to 4 (T.87 A.3.3).
    #[inline(always)]
    pub fn of(self, to: u16, from: u16) -> i16 {
        let region: i16 = self.0.iter().map(|&bound| i16::from(to.abs_diff(from) > bound)).sum();
        if to < from { -region } else { region }
    }

    #[inline(always)]
    fn of_vectors<I: Isa>(self, isa: I, to: I::V, from: I::V) -> I::V {
        let rise = isa.saturating_sub_u16(to, from);
        let magnitude = isa.or(rise, isa.saturating_sub_u16(from, to));
        // A comparison gives -1 where it holds, so each bound that is not exceeded subtracts one.
        let mut region = isa.splat16(4);
        for bound in self.0 {
            let excess = isa.saturating_sub_u16(magnitude, isa.splat16(bound as i16));
            region = isa.add16(region, isa.equal16(excess, isa.zero()));
        }
        isa.with_sign16(region, isa.or(isa.equal16(rise, isa.zero()), isa.splat16(1)))
    }

    /// Returns the part of a context that depends only on the line above: 81 Q1 + 9 Q2.
    #[inline(always)]
    fn upper(self, above: &[u16], step: usize) -> i16 {
        81 * self.of(above[2 * step], above[step]) + 9 * self.of(above[step], above[0])
    }

    #[inline(always)]
    fn upper_vectors<I: Isa>(self, isa: I, [corner, above, right]: [I::V; 3]) -> I::V {
        let q1 = self.of_vectors(isa, right, above);
        let q2 = self.of_vectors(isa, above, corner);
        isa.add16(isa.mul16(q1, isa.splat16(81)), isa.mul16(q2, isa.splat16(9)))
    }
}

/// Predicts a sample from three neighbours, following an edge where there is one (T.87 A.4.1).
#[inline(always)]
pub fn predict(left: i32, above: i32, above_left: i32) -> i32 {
    (left + above - above_left).max(left.min(above)).min(left.max(above))
}

/// Computes 81 Q1 + 9 Q2, the part of the context from the line above, for `count` samples.
pub fn upper_contexts(
    simd: SimdLevel,
    regions: Regions,
    above: &[u16],
    step: usize,
    count: usize,
    contexts: &mut [u16],
) {
    dispatch!(simd, isa => if let Some(isa) = isa {
        // A copy that no store can change stays in registers, and equal lengths share one bounds check.
        let (regions, len) = (regions, count.next_multiple_of(elements(isa)));
        let (corners, right) = (&above[..len], &above[2 * step..][..len]);
        let (above, contexts) = (&above[step..][..len], &mut contexts[..len]);
        for x in (0..len).step_by(elements(isa)) {
            let upper = [isa.load(&corners[x..]), isa.load(&above[x..]), isa.load(&right[x..])];
            isa.store(regions.upper_vectors(isa, upper), &mut contexts[x..]);
        }
    } else {
        for (x, context) in contexts[..count].iter_mut().enumerate() {
            *context = regions.upper(&above[x..], step) as u16;
        }
    });
}

#[inline(always)]
fn elements<I: Isa>(_: I) -> usize {
    I::BYTES / 2
}

/// A line to encode losslessly, so that every sample's neighbours are known in advance.
#[derive(Clone, Copy, Debug)]
pub struct KnownLine<'a> {
    pub above: &'a [u16],
    pub line: &'a [u16],
    pub step: usize,
    pub count: usize,
    pub regions: Regions,
    pub max_value: u16,
}

impl KnownLine<'_> {
    /// Computes each sample's context from 0 to 364 and its prediction, and copies the sample.
    ///
    /// Where the context is negative (T.87 A.3.4) the prediction and the sample are subtracted from `max_value`.
    /// That negates the error, so the coder needs no sign.
    pub fn model(&self, simd: SimdLevel, [contexts, predictions, samples]: [&mut [u16]; 3]) {
        dispatch!(simd, isa => if let Some(isa) = isa {
            self.model_vectors(isa, [contexts, predictions, samples]);
        } else {
            let Self { above, line, step, count, regions, max_value } = *self;
            for x in 0..count {
                let context = regions.upper(&above[x..], step) + regions.of(above[x], line[x]);
                let fold = |value| if context < 0 { max_value - value } else { value };
                let prediction = predict(line[x].into(), above[x + step].into(), above[x].into());
                contexts[x] = context.unsigned_abs();
                predictions[x] = fold(prediction as u16);
                samples[x] = fold(line[x + step]);
            }
        });
    }

    #[inline(always)]
    fn model_vectors<I: Isa>(self, isa: I, [contexts, predictions, samples]: [&mut [u16]; 3]) {
        let Self { above, line, step, count, regions, max_value } = self;
        let len = count.next_multiple_of(elements(isa));
        let range = isa.splat16(max_value.wrapping_add(1) as i16);
        let (corners, right, above) =
            (&above[..len], &above[2 * step..][..len], &above[step..][..len]);
        let (lefts, line) = (&line[..len], &line[step..][..len]);
        let (contexts, predictions, samples) =
            (&mut contexts[..len], &mut predictions[..len], &mut samples[..len]);
        for x in (0..len).step_by(elements(isa)) {
            let (left, corner, above) =
                (isa.load(&lefts[x..]), isa.load(&corners[x..]), isa.load(&above[x..]));
            let upper = regions.upper_vectors(isa, [corner, above, isa.load(&right[x..])]);
            let context = isa.add16(upper, regions.of_vectors(isa, corner, left));
            // `!value + max_value + 1` is `max_value - value`.
            let sign = isa.shift_right16(context, 15);
            let offset = isa.and(sign, range);
            let prediction = predict_vectors(isa, left, above, corner);
            let sample = isa.load(&line[x..]);
            isa.store(isa.abs16(context), &mut contexts[x..]);
            isa.store(isa.add16(isa.xor(prediction, sign), offset), &mut predictions[x..]);
            isa.store(isa.add16(isa.xor(sample, sign), offset), &mut samples[x..]);
        }
    }
}

/// Computes [`predict`] as `high - (corner.clamp(low, high) - low)`, which stays within 16 unsigned bits.
#[inline(always)]
fn predict_vectors<I: Isa>(isa: I, left: I::V, above: I::V, corner: I::V) -> I::V {
    let excess = isa.saturating_sub_u16(left, above);
    let (low, high) = (isa.sub16(left, excess), isa.add16(above, excess));
    let between =
        isa.sub16(isa.saturating_sub_u16(corner, low), isa.saturating_sub_u16(corner, high));
    isa.sub16(high, between)
}
