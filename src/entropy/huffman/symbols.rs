//! What the symbols of a Huffman-coded scan mean (T.81 F.1.2).

/// The symbol for sixteen zeros.
pub const ZRL: u32 = 0xF0;

/// Converts `size` magnitude bits to a signed value: 110 is 6, and 001 is -6 (Figure F.12).
#[inline(always)]
pub fn extend(bits: u64, size: u32) -> i32 {
    debug_assert!(bits >> size == 0);
    let (bits, all) = (bits as i32, (1 << size) - 1);
    std::hint::select_unpredictable(bits * 2 > all, bits, bits - all)
}
