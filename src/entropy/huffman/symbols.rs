//! What the symbols of a Huffman-coded scan mean (T.81 F.1.2).

/// The symbol for sixteen zeros.
pub const ZRL: u32 = 0xF0;

/// The value that `size` bits stand for (Figure F.12).
#[inline(always)]
pub fn extend(bits: u64, size: u32) -> i32 {
    let (bits, all) = (bits as i32, (1 << size) - 1);
    std::hint::select_unpredictable(bits * 2 > all, bits, bits - all)
}
