//! Huffman coding (T.81 Annexes C, F.1.2, F.2.2 and G.1.2).
//!
//! An AC symbol holds a *run* of zeros in its high four bits, and in its low four the *size* of the
//! next coefficient: the number of bits that follow the code and give its value.

mod band_table;
mod codes;
mod dc_table;
mod listing;
mod optimal;
mod read_refinement;
mod symbol_table;
mod tokens;
mod write_band;

pub use band_table::{BandSlot, BandTable};
pub use codes::{CodeWriter, Codes, SymbolSink, table_index};
pub use dc_table::{DcSlot, DcTable, DifferenceTable, LosslessTable};
pub use optimal::optimal_table;
pub use read_refinement::{Refinement, read_refinement};
pub use symbol_table::SymbolTable;
pub use tokens::{EobRun, TokenLog, TokenWriter};
pub use write_band::{
    write_block, write_difference, write_first_band, write_refinement, write_scale_change,
};

/// The symbol for sixteen zeros.
const ZRL: u32 = 0xF0;

/// The value that `size` bits stand for (Figure F.12).
#[inline(always)]
fn extend(bits: u64, size: u32) -> i32 {
    let (bits, all) = (bits as i32, (1 << size) - 1);
    std::hint::select_unpredictable(bits * 2 > all, bits, bits - all)
}
