//! Huffman coding (T.81 Annexes C, F.1.2, F.2.2 and G.1.2).
//!
//! An AC symbol holds a *run* of zeros in its high four bits, and in its low four the *size* of the
//! next coefficient: the number of bits that follow the code and give its value.

mod ac_table;
mod codes;
mod dc_table;
mod listing;
mod optimal;
mod read_refinement;
mod symbol_table;
mod symbols;
mod tokens;
mod write_band;

pub use ac_table::{AcSlot, AcTable};
pub use codes::{CodeWriter, Codes, SymbolSink, table_index};
pub use dc_table::{DcSlot, DcTable, LosslessTable};
pub use optimal::optimal_table;
pub use read_refinement::read_refinement;
pub use symbol_table::SymbolTable;
pub use tokens::{EobRun, TokenLog, TokenWriter};
pub use write_band::{
    write_block, write_difference, write_first_band, write_refinement, write_scale_change,
};
