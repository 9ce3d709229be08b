//! The length-limited Golomb codes of JPEG-LS (T.87 A.5.3).
//!
//! A code of order k is `value >> k` zeros, a one, and the low k bits: 9 at order 2 is `00 1 01`. A prefix that
//! would be too long is replaced by an escape: `escape` zeros, a one, and `value - 1` in qbpp bits.

mod order;
mod reader;
mod writer;

pub use order::{golomb_order, golomb_order_in_vectors};
pub use reader::GolombReader;
pub use writer::{Code, GolombWriter};

use super::rarely;

/// The limits on the codes of a scan.
///
/// With the limits that T.87 A.2.1 allows, the code of a value up to `max` is an escape or takes at
/// most 57 bits, and so does the unary part of an escape. That is what one load or store can hold.
#[derive(Clone, Copy, Debug, Default)]
pub struct CodeLimit {
    /// The zeros that begin an escape: glimit - qbpp - 1.
    pub escape: u32,
    /// qbpp: the bits of an escaped value.
    pub plain_bits: u32,
    /// The greatest value that an encoder can have to code.
    pub max: u32,
}

/// Loads at least 57 bits from bit `position`, left-aligned. Returns 0 if fewer than 8 bytes are left.
#[inline(always)]
pub fn window(bytes: &[u8], position: usize) -> u64 {
    if let Some(word) = bytes.get(position / 8..position / 8 + 8).and_then(<[u8]>::first_chunk) {
        u64::from_be_bytes(*word) << (position % 8)
    } else {
        rarely();
        0
    }
}
