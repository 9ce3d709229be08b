//! The Golomb order of a context, for a count N of 1 to 65535 and a magnitude sum A below 2^31.

/// Returns k, the least shift with `count << k >= magnitudes` (T.87 A.5.1).
#[inline(always)]
pub fn golomb_order(magnitudes: u32, count: u32) -> u32 {
    debug_assert!(count > 0);
    // Aligning the top bits gives k or k - 1.
    let shift = count.leading_zeros() - (magnitudes | count).leading_zeros();
    shift + u32::from(count.wrapping_shl(shift) < magnitudes)
}

/// Computes [`golomb_order`] from float exponents, since few vector units can count leading zeros.
#[inline(always)]
#[allow(clippy::cast_precision_loss, reason = "bits that would round are dropped first")]
pub fn golomb_order_in_vectors(magnitudes: u32, count: u32) -> u32 {
    const FRACTION: u32 = f32::MANTISSA_DIGITS - 1;
    // A shifted count has no more than 16 significant bits, so the lowest of a large sum decide nothing.
    let below = (magnitudes as i32).wrapping_sub(1).max(0);
    let below = if below >> f32::MANTISSA_DIGITS == 0 { below } else { below & !0xFF };
    let ratio = (below as f32).to_bits() as i32 - (count as i32 as f32).to_bits() as i32;
    ((ratio >> FRACTION) + 1).max(0) as u32
}
