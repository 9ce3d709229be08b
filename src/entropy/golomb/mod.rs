//! The length-limited Golomb codes of JPEG-LS (T.87 A.5.3).

mod order;
mod reader;
mod writer;

pub use order::{golomb_order, golomb_order_in_vectors};
pub use reader::GolombReader;
pub use writer::{Code, GolombWriter};

/// What bounds the codes of a scan.
///
/// With the limits that T.87 A.2.1 allows, the code of a value up to `max` is an escape or takes at
/// most 57 bits, and so does the unary part of an escape. That is what one load or store can hold.
#[derive(Clone, Copy, Debug, Default)]
pub struct CodeLimit {
    /// The unary prefix that announces a value in plain bits: glimit - qbpp - 1.
    pub escape: u32,
    /// qbpp: the bits of a plain value.
    pub plain_bits: u32,
    /// The greatest value that an encoder can have to code.
    pub max: u32,
}

/// Tells the compiler that the branch which calls it is seldom taken.
#[cold]
#[inline(always)]
pub fn rarely() {}

/// At least 57 bits from `position` on, from the top down. There are none within 8 bytes of the end.
#[inline(always)]
pub fn window(bytes: &[u8], position: usize) -> u64 {
    if let Some(word) = bytes.get(position / 8..position / 8 + 8).and_then(<[u8]>::first_chunk) {
        u64::from_be_bytes(*word) << (position % 8)
    } else {
        rarely();
        0
    }
}
