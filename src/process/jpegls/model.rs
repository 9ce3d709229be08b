//! The adaptive state of a scan, and the arithmetic that both directions share (T.87 A.2 to A.7).

use std::hint::select_unpredictable as select;

use crate::dsp::gradients::{Regions, predict};
use crate::entropy::golomb::{CodeLimit, golomb_order, golomb_order_in_vectors};
use crate::entropy::rarely;
use crate::error::Result;
use crate::limits::Budget;
use crate::syntax::jpegls::Presets;

/// The contexts of the regular mode.
const CONTEXTS: usize = 365;

/// The index of a zero gradient in the table of regions.
const ZERO_GRADIENT: usize = 1 << 16;

/// The coding parameters of a scan (A.2.1).
#[derive(Clone, Copy, Debug, Default)]
pub struct Parameters {
    pub max_value: i32,
    pub near: i32,
    /// 2 NEAR + 1: the quantization step of prediction errors.
    step: i32,
    /// 2^32 / `step`, rounded up.
    reciprocal: u64,
    /// RANGE: how many quantized errors there are.
    range: i32,
    reset: i32,
    pub limit: CodeLimit,
    pub regions: Regions,
}

impl Parameters {
    /// Takes presets that are complete and valid.
    pub fn new(presets: Presets, near: u8) -> Self {
        let [t1, t2, t3] = presets.thresholds;
        let regions = Regions([near.into(), t1 - 1, t2 - 1, t3 - 1]);
        let (max_value, near) = (i32::from(presets.max_value), i32::from(near));
        let step = 2 * near + 1;
        let range = (max_value + 2 * near) / step + 1;
        let (bits, plain_bits) = ((max_value.ilog2() + 1).max(2), (range - 1).ilog2() + 1);
        let escape = 2 * (bits + bits.max(8)) - plain_bits - 1;
        Self {
            max_value,
            near,
            step,
            reciprocal: (1_u64 << 32).div_ceil(step as u64),
            range,
            reset: presets.reset.into(),
            limit: CodeLimit { escape, plain_bits, max: range as u32 },
            regions,
        }
    }

    /// LIMIT: the most bits that a sample takes, with its share of a run's length.
    pub fn longest_code(&self) -> usize {
        (self.limit.escape + 1 + self.limit.plain_bits) as usize
    }

    #[inline(always)]
    pub fn clamp(&self, value: i32) -> i32 {
        if value as u32 > self.max_value as u32 {
            rarely();
            return !(value >> 31) & self.max_value;
        }
        value
    }

    /// Dequantizes an error.
    #[inline(always)]
    pub fn scale<const LOSSLESS: bool>(&self, error: i32) -> i32 {
        if LOSSLESS { error } else { error * self.step }
    }

    /// Quantizes a difference (A.4.4). The magnitude is below 2^17, so the reciprocal divides exactly.
    #[inline(always)]
    pub fn quantize<const LOSSLESS: bool>(&self, difference: i32) -> i32 {
        if LOSSLESS {
            return difference;
        }
        let magnitude = u64::from(difference.unsigned_abs() + self.near as u32);
        with_sign(((magnitude * self.reciprocal) >> 32) as i32, difference >> 31)
    }

    /// Reduces an error modulo RANGE, centred on zero (A.4.5).
    #[inline(always)]
    pub fn reduce(&self, error: i32) -> i32 {
        if (error + (self.range >> 1)) as u32 >= self.range as u32 {
            rarely();
            return error - with_sign(self.range, error >> 31);
        }
        error
    }

    /// Turns the sum of a prediction and a dequantized error into a sample, undoing the reduction (F.1).
    #[inline(always)]
    pub fn reconstruct(&self, sum: i32) -> i32 {
        if sum as u32 <= self.max_value as u32 {
            return sum;
        }
        rarely();
        let has_wrapped = sum < -self.near || sum > self.max_value + self.near;
        let period = with_sign(self.range * self.step, sum >> 31);
        (sum - select(has_wrapped, period, 0)).max(0).min(self.max_value)
    }
}

/// Negates `value` if `sign` is -1, and keeps it if `sign` is 0.
#[inline(always)]
pub fn with_sign(value: i32, sign: i32) -> i32 {
    (value ^ sign) - sign
}

/// The statistics of one regular-mode context.
///
/// The decoder caches `order` and `inversion` at each update, off the critical path. The encoder leaves them to
/// its [queue](super::code_queue).
#[derive(Clone, Copy, Debug, Default)]
pub struct Context {
    /// A: the sum of error magnitudes.
    magnitudes: u32,
    /// B: the sum of errors, kept in `-N < B <= 0`.
    bias: i32,
    /// N: the number of errors, from 1 to RESET.
    count: i32,
    /// C: the correction added to predictions.
    correction: i8,
    order: u8,
    inversion: i8,
}

/// The part of a context that decides how an error is coded.
#[derive(Clone, Copy, Debug)]
pub struct Coding {
    pub magnitudes: u32,
    pub count: u32,
    pub bias: i32,
}

impl Coding {
    /// Returns -1 if errors take the special mapping of A.5.2 (k = 0 and 2B <= -N), and otherwise 0.
    #[inline(always)]
    fn inversion(self, order: u32) -> i32 {
        ((2 * self.bias + self.count as i32 - 1) & (order as i32 - 1)) >> 31
    }

    /// Maps the errors 0, -1, 1, -2 ... to 0, 1, 2, 3 ... (A.5.2). Returns that value and its Golomb order.
    #[inline(always)]
    pub fn map(self, error: i32, is_lossless: bool) -> (u32, u32) {
        let order = golomb_order_in_vectors(self.magnitudes, self.count);
        let inversion = self.inversion(order) & -i32::from(is_lossless);
        let error = error ^ inversion;
        (((error << 1) ^ (error >> 31)) as u32, order)
    }
}

impl Context {
    #[inline(always)]
    pub fn coding(&self) -> Coding {
        Coding { magnitudes: self.magnitudes, count: self.count as u32, bias: self.bias }
    }

    /// Updates the cached values behind [`Self::order`] and [`Self::unmap`].
    #[inline(always)]
    pub fn prepare<const LOSSLESS: bool>(&mut self) {
        let order = golomb_order(self.magnitudes, self.count as u32);
        self.order = order as u8;
        if LOSSLESS {
            self.inversion = self.coding().inversion(order) as i8;
        }
    }

    #[inline(always)]
    pub fn order(&self) -> u32 {
        self.order.into()
    }

    #[inline(always)]
    pub fn correction(&self) -> i32 {
        self.correction.into()
    }

    /// Returns the corrected prediction of a sample whose context has this sign (A.4.2).
    #[inline(always)]
    pub fn predict(&self, [left, above, corner]: [i32; 3], sign: i32, scan: &Parameters) -> i32 {
        scan.clamp(predict(left, above, corner) + with_sign(self.correction(), sign))
    }

    #[inline(always)]
    pub fn unmap<const LOSSLESS: bool>(&self, value: u32) -> i32 {
        let inversion = if LOSSLESS { self.inversion.into() } else { 0 };
        (value >> 1) as i32 ^ inversion ^ -(value as i32 & 1)
    }

    /// Updates the statistics with an error (A.6). No common branch depends on its value.
    ///
    /// `before` is the context's [coding](Self::coding), which the caller has already loaded.
    #[inline(always)]
    pub fn record<const LOSSLESS: bool>(&mut self, before: Coding, error: i32, scan: &Parameters) {
        let mut magnitudes = before.magnitudes + error.unsigned_abs();
        let mut bias = before.bias + scan.scale::<LOSSLESS>(error);
        let mut seen = before.count as i32;
        if seen == scan.reset {
            rarely();
            magnitudes >>= 1;
            bias >>= 1;
            seen >>= 1;
        }
        let count = seen + 1;
        // C moves by 1 if B > 0 and by -1 if B <= -N. B moves back by N, and is clamped (A.6.2).
        let drift = i32::from(bias > 0) + ((bias + seen) >> 31);
        bias -= drift * count;
        bias &= bias >> 31;
        // In the encoder's loop, the compiler would make a branch of `max`.
        bias -= (bias + seen) & ((bias + seen) >> 31);
        if let Some(correction) = self.correction.checked_add(drift as i8) {
            self.correction = correction;
        } else {
            rarely();
        }
        debug_assert!(-count < bias && bias <= 0);
        self.magnitudes = magnitudes;
        self.bias = bias;
        self.count = count;
    }
}

/// The statistics of one of the two run-interruption contexts (A.7.2).
#[derive(Clone, Copy, Debug, Default)]
pub struct Interruptions {
    /// `RItype`: 1 where the sample above continues the run, so that the error cannot be zero.
    kind: u32,
    magnitudes: u32,
    count: u32,
    /// Nn: the number of negative errors.
    negatives: u32,
}

impl Interruptions {
    #[inline(always)]
    pub fn order(&self) -> u32 {
        golomb_order(self.magnitudes + self.kind * (self.count >> 1), self.count)
    }

    /// Whether a negative error maps to a smaller value than the positive one of equal magnitude.
    #[inline(always)]
    fn favours_negatives(&self) -> bool {
        2 * self.negatives >= self.count || self.order() != 0
    }

    #[inline(always)]
    pub fn map(&self, error: i32) -> u32 {
        let is_favoured = (error != 0) & ((error < 0) == self.favours_negatives());
        2 * error.unsigned_abs() - self.kind - u32::from(is_favoured)
    }

    #[inline(always)]
    pub fn unmap(&self, value: u32) -> i32 {
        let value = value + self.kind;
        let is_negative = (value & 1 == 1) == self.favours_negatives();
        with_sign(value.div_ceil(2) as i32, -i32::from(is_negative))
    }

    #[inline(always)]
    pub fn record(&mut self, error: i32, value: u32, scan: &Parameters) {
        self.negatives += u32::from(error < 0);
        self.magnitudes += (value + 1 - self.kind) >> 1;
        let halve = u32::from(self.count == scan.reset as u32);
        self.magnitudes >>= halve;
        self.negatives >>= halve;
        self.count = (self.count >> halve) + 1;
    }
}

/// Returns the context, prediction and sign of a sample that interrupts a run of `N`-sample pixels.
#[inline(always)]
pub fn interruption<const N: usize>(left: i32, above: i32, near: i32) -> (usize, i32, i32) {
    let continues = N == 1 && (left - above).abs() <= near;
    (continues.into(), select(continues, left, above), -i32::from(!continues && left > above))
}

/// `RUNindex`, which selects the length of the run segment that a one bit stands for (A.7.1.2).
#[derive(Clone, Copy, Debug, Default)]
pub struct RunOrder(u8);

impl RunOrder {
    /// Returns J, the base-2 logarithm of the segment length.
    #[inline(always)]
    pub fn bits(self) -> u32 {
        const BITS: [u8; 32] = [
            0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 9, 10, 11,
            12, 13, 14, 15,
        ];
        BITS[usize::from(self.0 % 32)].into()
    }

    #[inline(always)]
    pub fn segment_length(self) -> usize {
        1 << self.bits()
    }

    #[inline(always)]
    pub fn lengthen(&mut self) {
        self.0 = (self.0 + 1).min(31);
    }

    /// Shortens the segment after an interruption, and returns the limit on the interrupting codes.
    #[inline(always)]
    pub fn interrupt(&mut self, limit: CodeLimit) -> CodeLimit {
        let escape = limit.escape - self.bits() - 1;
        self.0 = self.0.saturating_sub(1);
        CodeLimit { escape, ..limit }
    }
}

/// The region of every gradient, for the one gradient that depends on the sample just coded.
#[derive(Clone, Copy, Debug)]
pub struct RegionTable<'a>(&'a [i8; 2 * ZERO_GRADIENT]);

impl RegionTable<'_> {
    /// Returns a sample's context from -364 to 364, given `upper`, the part from the line above.
    #[inline(always)]
    pub fn context(self, upper: u16, corner: u16, left: i32) -> i32 {
        let index = u32::from(corner) + ZERO_GRADIENT as u32 - left as u32;
        i32::from(upper as i16) + i32::from(self.0[index as usize])
    }
}

/// The contexts of one scan or restart interval.
#[derive(Debug, Default)]
pub struct Model {
    pub parameters: Parameters,
    contexts: Vec<Context>,
    interruptions: [Interruptions; 2],
    regions: Vec<i8>,
}

/// A [`Model`] borrowed by an inner loop, with array sizes that the compiler knows.
#[derive(Debug)]
pub struct Statistics<'a> {
    pub scan: Parameters,
    pub contexts: &'a mut [Context; CONTEXTS],
    pub interruptions: &'a mut [Interruptions; 2],
    pub regions: RegionTable<'a>,
}

impl Model {
    pub fn start(&mut self, parameters: Parameters, budget: &mut Budget) -> Result<()> {
        self.parameters = parameters;
        budget.lengthen(&mut self.contexts, CONTEXTS)?;
        if self.regions.is_empty() {
            budget.zeroed(&mut self.regions, 2 * ZERO_GRADIENT)?;
        }
        // Fills the widest region first. Gradients that cannot occur keep stale entries.
        let [zero, one, two, three] = parameters.regions.0.map(usize::from);
        let bounds = [zero, one, two, three, parameters.max_value as usize];
        for (region, bound) in (0..5_i8).zip(bounds).rev() {
            self.regions[ZERO_GRADIENT - bound..ZERO_GRADIENT].fill(-region);
            self.regions[ZERO_GRADIENT..=ZERO_GRADIENT + bound].fill(region);
        }
        Ok(())
    }

    /// Resets the statistics (A.2.1).
    pub fn restart(&mut self) {
        let magnitudes = (self.parameters.range as u32 + 32).max(128) / 64;
        let order = golomb_order(magnitudes, 1) as u8;
        self.contexts.fill(Context { magnitudes, count: 1, order, ..Context::default() });
        self.interruptions =
            [0, 1].map(|kind| Interruptions { kind, magnitudes, count: 1, negatives: 0 });
    }

    #[inline(always)]
    pub fn statistics(&mut self) -> Statistics<'_> {
        Statistics {
            scan: self.parameters,
            contexts: &mut self.contexts.as_chunks_mut().0[0],
            interruptions: &mut self.interruptions,
            regions: RegionTable(&self.regions.as_chunks().0[0]),
        }
    }
}
