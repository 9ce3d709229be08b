//! The decisions that code one value (T.81 F.1.4.3, F.2.4.3).

use super::Area;
use crate::entropy::CodeError;
use crate::entropy::qm::{QmCursor, QmDecoder};
use crate::syntax::Conditioning;

/// The distance from a magnitude category bin (Xn) to the bin for its bits (Mn).
const CATEGORIES: usize = 14;

/// One of the five kinds of difference that condition later ones (F.1.4.4.1.2).
#[derive(Clone, Copy, Debug, Default)]
pub struct Class(u8);

impl Class {
    pub const COUNT: usize = 5;

    #[inline(always)]
    fn new(magnitude: u16, is_negative: bool, bounds: Conditioning) -> Self {
        let [lower, upper] = [bounds.dc_lower, bounds.dc_upper].map(|bound| 1 << (bound % 16));
        let class = 1 + u8::from(is_negative) + 2 * u8::from(magnitude > upper);
        Self(class * u8::from(magnitude > lower / 2))
    }

    /// Returns 0 to 4 for zero, small positive, small negative, large positive and large negative.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0.into()
    }

    #[inline(always)]
    pub fn is_large(self) -> bool {
        self.0 > 2
    }
}

/// The bins for one DC or lossless difference (Tables F.4 and H.3).
#[derive(Clone, Copy, Debug)]
pub struct DifferenceBins {
    /// S0, which SS, SP and SN follow.
    pub zero: usize,
    /// X1, which the other categories follow.
    pub categories: usize,
}

impl DifferenceBins {
    #[inline(always)]
    fn magnitude(self, is_negative: bool) -> [usize; 3] {
        [self.zero + 2 + usize::from(is_negative), self.categories, self.categories + 1]
    }
}

/// Reads a nonzero magnitude: its category in unary, then its low bits. The three bins decide
/// whether it exceeds 1, 2 and 4.
#[inline(always)]
pub fn read_magnitude(
    coder: &mut QmDecoder,
    area: &mut Area,
    [one, two, four]: [usize; 3],
    flaw: &mut CodeError,
) -> u16 {
    if !coder.decode(&mut area[one]) {
        return 1;
    }
    if !coder.decode(&mut area[two]) {
        return 2;
    }
    let mut category = 0;
    while coder.decode(&mut area[four + category]) {
        category += 1;
        if category == CATEGORIES {
            *flaw = CodeError::Code;
            return 0;
        }
    }
    let (mut bits, mut estimate) = (1, area[four + category + CATEGORIES]);
    for _ in 0..=category {
        bits = bits << 1 | u16::from(coder.decode(&mut estimate));
    }
    area[four + category + CATEGORIES] = estimate;
    bits + 1
}

/// Writes a magnitude from 1 to 32768, as [`read_magnitude`] reads it.
#[inline(always)]
pub fn write_magnitude(
    coder: &mut QmCursor,
    area: &mut Area,
    [one, two, four]: [usize; 3],
    magnitude: u16,
) {
    debug_assert_ne!(magnitude, 0, "the caller codes zero");
    coder.encode(&mut area[one], magnitude > 1);
    if magnitude <= 1 {
        return;
    }
    coder.encode(&mut area[two], magnitude > 2);
    if magnitude == 2 {
        return;
    }
    let bits = magnitude - 1;
    let category = bits.ilog2() as usize - 1;
    for passed in 0..=category {
        coder.encode(&mut area[four + passed], passed < category);
    }
    let mut estimate = area[four + category + CATEGORIES];
    for bit in (0..=category).rev() {
        coder.encode(&mut estimate, bits >> bit & 1 != 0);
    }
    area[four + category + CATEGORIES] = estimate;
}

/// Reads a difference, modulo 2^16.
#[inline(always)]
pub fn read_difference(
    coder: &mut QmDecoder,
    area: &mut Area,
    bins: DifferenceBins,
    bounds: Conditioning,
    flaw: &mut CodeError,
) -> (i16, Class) {
    if !coder.decode(&mut area[bins.zero]) {
        return (0, Class::default());
    }
    let is_negative = coder.decode(&mut area[bins.zero + 1]);
    let magnitude = read_magnitude(coder, area, bins.magnitude(is_negative), flaw);
    let difference = if is_negative { magnitude.wrapping_neg() } else { magnitude };
    (difference.cast_signed(), Class::new(magnitude, is_negative, bounds))
}

#[inline(always)]
pub fn write_difference(
    coder: &mut QmCursor,
    area: &mut Area,
    bins: DifferenceBins,
    bounds: Conditioning,
    difference: i16,
) -> Class {
    let (magnitude, is_negative) = (difference.unsigned_abs(), difference < 0);
    coder.encode(&mut area[bins.zero], difference != 0);
    if difference != 0 {
        coder.encode(&mut area[bins.zero + 1], is_negative);
        write_magnitude(coder, area, bins.magnitude(is_negative), magnitude);
    }
    Class::new(magnitude, is_negative, bounds)
}
