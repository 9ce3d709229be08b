//! Huffman coding (T.81 Annexes C, F.1.2, F.2.2 and G.1.2).
//!
//! An AC symbol holds a *run* of zeros in its high four bits, and in its low four the *size* of the
//! next coefficient: the number of bits that follow the code and give its value.

mod band_table;
mod codes;
mod dc_table;
mod difference_table;
mod optimal;
mod read_refinement;
mod symbol_table;
mod tokens;
mod write_band;

use std::ops::Range;

pub use band_table::BandTable;
pub use codes::{CodeWriter, Codes, SymbolSink, table_index};
pub use dc_table::DcTable;
pub use difference_table::DifferenceTable;
pub use optimal::optimal_table;
pub use read_refinement::{Refinement, read_refinement};
pub use symbol_table::SymbolTable;
pub use tokens::{EobRun, TokenLog, TokenWriter};
pub use write_band::{write_block, write_difference, write_first_band, write_refinement};

/// The symbol for sixteen zeros.
const ZRL: u32 = 0xF0;

/// The value that `size` bits stand for (Figure F.12).
#[inline(always)]
fn extend(bits: u64, size: u32) -> i32 {
    let (bits, all) = (bits as i32, (1 << size) - 1);
    std::hint::select_unpredictable(bits * 2 > all, bits, bits - all)
}

/// The most bits that one lookup in a [`BandTable`] or a [`DcTable`] takes. Three of them after a
/// refill leave a whole index in the window.
const MAX_LISTED_BITS: u32 = 17;

/// Where a table with indices of `index_bits` lists a code that `extra` bits follow: one range of
/// entries, or one for each sign. Each comes with the number that turns code and bits into the value.
fn listing(
    index_bits: u32,
    code: u32,
    length: u32,
    extra: u32,
    signed: bool,
) -> impl Iterator<Item = (Range<usize>, i16)> {
    let sign_bits = u32::from(signed);
    let fits = length + sign_bits <= index_bits && length + extra <= MAX_LISTED_BITS;
    (0..if fits { 1 + sign_bits } else { 0 }).map(move |sign| {
        let least = if signed && sign == 0 { 1 - (1 << extra) } else { 0 };
        let (prefix, spare) =
            ((code << sign_bits | sign) as usize, index_bits - length - sign_bits);
        (prefix << spare..(prefix + 1) << spare, (least - (code << extra) as i32) as i16)
    })
}
