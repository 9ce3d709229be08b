//! Between the tables that an object points to and those of the core.

use std::ffi::c_int;

use panjpeg::Conditioning;
use panjpeg::internal::{HuffmanSpec, Method, TableClass, Tables, annex_k, to_zigzag};

use crate::abi::{Boolean, HuffmanTable, Ptr, QuantTable};
use crate::memory::{Memory, Pool};
use crate::message::{JERR_NOT_COMPILED, JERR_VIRTUAL_BUG, Result};

pub const CLASSES: [TableClass; 2] = [TableClass::Dc, TableClass::Ac];

/// The fields of either kind of object that hold its tables.
pub struct PublicTables<'a> {
    pub quant: &'a mut [Ptr<QuantTable>; 4],
    /// By [`TableClass`].
    pub huffman: [&'a mut [Ptr<HuffmanTable>; 4]; 2],
    /// L, U and K.
    pub conditioning: [&'a mut [u8; 16]; 3],
}

/// Borrows the [`PublicTables`] of an object.
macro_rules! public_tables {
    ($public:expr) => {
        $crate::tables::PublicTables {
            quant: &mut $public.quant_tbl_ptrs,
            huffman: [&mut $public.dc_huff_tbl_ptrs, &mut $public.ac_huff_tbl_ptrs],
            conditioning: [
                &mut $public.arith_dc_L,
                &mut $public.arith_dc_U,
                &mut $public.arith_ac_K,
            ],
        }
    };
}
pub(crate) use public_tables;

impl HuffmanTable {
    /// Whatever follows the last symbol may never have been written, and is left out.
    fn spec(&self) -> HuffmanSpec {
        let [_, counts @ ..] = self.bits;
        let count: usize = counts.iter().map(|&count| usize::from(count)).sum();
        HuffmanSpec::new(counts, &self.huffval[..count.min(256)])
    }
}

impl PublicTables<'_> {
    /// Gives the core the tables as they are now, since the program may change them at any time.
    pub fn load_into(&self, tables: &mut Tables) {
        let [lower, upper, split] = &self.conditioning;
        for slot in 0..4 {
            tables.quant[slot] = self.quant[slot].get().map(|table| to_zigzag(&table.quantval));
            for (class, public) in tables.huffman.iter_mut().zip(&self.huffman) {
                class[slot] = public[slot].get().map(HuffmanTable::spec);
            }
            tables.conditioning[slot] = Conditioning {
                dc_lower: lower[slot],
                dc_upper: upper[slot],
                ac_split: split[slot],
            };
        }
    }

    /// Takes the steps row by row.
    pub fn set_quant(&mut self, slot: usize, quantval: [u16; 64], memory: &mut Memory) -> Result {
        set(&mut self.quant[slot], QuantTable { quantval, sent_table: Boolean::FALSE }, memory)
    }

    pub fn set_huffman(
        &mut self,
        (class, slot): (TableClass, u8),
        spec: &HuffmanSpec,
        memory: &mut Memory,
    ) -> Result {
        let mut table =
            HuffmanTable { bits: [0; 17], huffval: spec.symbols, sent_table: Boolean::FALSE };
        table.bits[1..].copy_from_slice(&spec.counts);
        set(&mut self.huffman[class as usize][usize::from(slot)], table, memory)
    }

    /// Installs the Huffman tables of T.81 Annex K in the first two slots, or in those of them that are empty.
    pub fn set_typical_huffman(&mut self, replace: bool, memory: &mut Memory) -> Result {
        for (class, slot) in CLASSES.into_iter().flat_map(|class| [(class, 0), (class, 1)]) {
            if replace || self.huffman[class as usize][usize::from(slot)].is_null() {
                let spec = annex_k::huffman(class, slot).ok_or(JERR_VIRTUAL_BUG)?;
                self.set_huffman((class, slot), spec, memory)?;
            }
        }
        Ok(())
    }

    pub fn reset_conditioning(&mut self) {
        let Conditioning { dc_lower, dc_upper, ac_split } = Conditioning::default();
        for (values, value) in self.conditioning.iter_mut().zip([dc_lower, dc_upper, ac_split]) {
            values.fill(value);
        }
    }

    /// The `sent_table` of each slot that has a table: quantization, then DC, then AC.
    pub fn sent_flags(&mut self) -> impl Iterator<Item = Option<&mut Boolean>> {
        let quant = self.quant.iter_mut().map(|table| Some(&mut table.get_mut()?.sent_table));
        let huffman = self.huffman.iter_mut().flat_map(|class| class.iter_mut());
        quant.chain(huffman.map(|table| Some(&mut table.get_mut()?.sent_table)))
    }
}

/// A table that is there is overwritten in place, since the program may hold a pointer to it.
fn set<T>(place: &mut Ptr<T>, table: T, memory: &mut Memory) -> Result {
    match place.get_mut() {
        Some(old) => *old = table,
        None => *place = memory.place(Pool::Permanent, table)?,
    }
    Ok(())
}

/// The meaning of a `J_DCT_METHOD`.
pub fn dct_method(number: c_int) -> Result<Method> {
    match number {
        0 => Ok(Method::Accurate),
        1 => Ok(Method::Fast),
        2 => Ok(Method::Float),
        _ => Err(JERR_NOT_COMPILED.into()),
    }
}
