//! Converts between an object's public tables and the core's.

use std::ffi::c_int;

use panjpeg::Conditioning;
use panjpeg::internal::{HuffmanSpec, Method, TableClass, Tables, annex_k, to_zigzag};

use crate::abi::{Boolean, HuffmanTable, Ptr, QuantTable};
use crate::memory::{Memory, Pool};
use crate::message::prelude::*;

pub const CLASSES: [TableClass; 2] = [TableClass::Dc, TableClass::Ac];

/// The fields of either kind of object that hold its tables.
pub struct PublicTables<'a> {
    pub quant: &'a mut [Ptr<QuantTable>; 4],
    /// By [`TableClass`].
    pub huffman: [&'a mut [Ptr<HuffmanTable>; 4]; 2],
    /// L, U and K.
    pub conditioning: [&'a mut [u8; 16]; 3],
}

impl HuffmanTable {
    /// Converts the table. Entries after the last symbol may be uninitialized, and are not read.
    fn spec(&self) -> HuffmanSpec {
        let [_, counts @ ..] = self.bits;
        let count: usize = counts.iter().map(|&count| usize::from(count)).sum();
        HuffmanSpec::new(counts, &self.huffval[..count.min(256)])
    }
}

impl PublicTables<'_> {
    /// Copies the tables to the core. The program may have changed them since the last call.
    pub fn load_into(&self, tables: &mut Tables) {
        let [lower, upper, split] = &self.conditioning;
        for slot in 0..4 {
            tables.quant[slot] = self.quant[slot].get().map(|table| to_zigzag(&table.quantval));
            for (class, public) in tables.huffman.iter_mut().zip(&self.huffman) {
                class[slot] = public[slot].get().map(HuffmanTable::spec);
            }
            let (dc_lower, dc_upper, ac_split) = (lower[slot], upper[slot], split[slot]);
            tables.conditioning[slot] = Conditioning { dc_lower, dc_upper, ac_split };
        }
    }

    /// Installs a quantization table, given in natural order.
    pub fn set_quant(&mut self, slot: usize, quantval: [u16; 64], memory: &mut Memory) -> Result {
        set(&mut self.quant[slot], QuantTable { quantval, sent_table: Boolean::FALSE }, memory)
    }

    pub fn set_huffman(
        &mut self,
        class: TableClass,
        slot: u8,
        spec: &HuffmanSpec,
        memory: &mut Memory,
    ) -> Result {
        let mut table =
            HuffmanTable { bits: [0; 17], huffval: spec.symbols, sent_table: Boolean::FALSE };
        table.bits[1..].copy_from_slice(&spec.counts);
        set(&mut self.huffman[class as usize][usize::from(slot)], table, memory)
    }

    /// Installs the Huffman tables of T.81 Annex K in slots 0 and 1. Without `replace`, fills only empty slots.
    pub fn set_typical_huffman(&mut self, replace: bool, memory: &mut Memory) -> Result {
        for (class, slot) in CLASSES.into_iter().flat_map(|class| [(class, 0), (class, 1)]) {
            if replace || self.huffman[class as usize][usize::from(slot)].is_null() {
                let spec = annex_k::huffman(class, slot).ok_or(JERR_VIRTUAL_BUG)?;
                self.set_huffman(class, slot, spec, memory)?;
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

    /// Yields each slot's `sent_table`, or `None` for an empty slot: quantization, then DC, then AC.
    pub fn sent_flags(&mut self) -> impl Iterator<Item = Option<&mut Boolean>> {
        let quant = self.quant.iter_mut().map(|table| Some(&mut table.get_mut()?.sent_table));
        let huffman = self.huffman.iter_mut().flat_map(|class| class.iter_mut());
        quant.chain(huffman.map(|table| Some(&mut table.get_mut()?.sent_table)))
    }
}

/// Stores a table. An existing one is overwritten in place, since the program may hold a pointer to it.
fn set<T>(place: &mut Ptr<T>, table: T, memory: &mut Memory) -> Result {
    match place.get_mut() {
        Some(old) => *old = table,
        None => *place = memory.place(Pool::Permanent, table)?,
    }
    Ok(())
}

/// Converts a `J_DCT_METHOD`.
pub fn dct_method(number: c_int) -> Result<Method> {
    match number {
        0 => Ok(Method::Accurate),
        1 => Ok(Method::Fast),
        2 => Ok(Method::Float),
        _ => Err(JERR_NOT_COMPILED.into()),
    }
}
