//! The bin of a statistics area for each decision about a block (T.81 Tables F.4, F.5 and G.2).

use crate::process::arithmetic::{Class, DifferenceBins};

/// Returns the bins for a DC difference whose predecessor was of class `earlier`.
#[inline(always)]
pub fn dc(earlier: Class) -> DifferenceBins {
    DifferenceBins { zero: 4 * earlier.index(), categories: 4 * Class::COUNT }
}

/// SQ: whether the scale changes. Components that share a DC area still have one each (T.84 C.6).
#[inline(always)]
pub fn scale_change(slot: usize) -> usize {
    49 + slot
}

/// SE: whether the band ends before this position.
#[inline(always)]
pub fn end_of_band(position: usize) -> usize {
    3 * position
}

/// S0: whether the coefficient is other than zero.
#[inline(always)]
pub fn zero(position: usize) -> usize {
    3 * position + 1
}

/// SC: the next bit of a coefficient that is known not to be zero.
#[inline(always)]
pub fn correction(position: usize) -> usize {
    3 * position + 2
}

/// SP, X1 and X2. The first two share a bin. X2 depends on which side of `split` (Kx) the position is.
#[inline(always)]
pub fn magnitude(position: usize, split: u8) -> [usize; 3] {
    let categories = 3 * 64 + if position <= split.into() { 0 } else { 28 };
    [3 * position + 2, 3 * position + 2, categories]
}
