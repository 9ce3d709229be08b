//! The table-specification segments (T.81 B.2.4): DQT, DHT, DAC and DRI.

use arrayvec::ArrayVec;

use super::extensions::ScaleTable;
use super::{Fields, jpegls, marker};
use crate::error::{Cause, Parameter, Result, TableKind, in_range};
use crate::io::Output;

/// A quantization table, in zigzag order.
pub type QuantTable = [u16; 64];

/// Which coefficients an entropy table codes. Lossless scans use DC tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableClass {
    Dc = 0,
    Ac = 1,
}

impl TableClass {
    /// Returns the kind by which errors name a Huffman table of this class.
    pub fn kind(self) -> TableKind {
        if self == Self::Dc { TableKind::HuffmanDc } else { TableKind::HuffmanAc }
    }
}

/// A Huffman table as a stream specifies it (B.2.4.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HuffmanSpec {
    /// BITS: how many codes have each length from 1 to 16.
    pub counts: [u8; 16],
    /// HUFFVAL: the symbols in order of their codes, then zeros.
    pub symbols: [u8; 256],
}

impl HuffmanSpec {
    /// Creates a table from BITS and the first 256 of `symbols`.
    pub const fn new(counts: [u8; 16], symbols: &[u8]) -> Self {
        let mut spec = Self { counts, symbols: [0; 256] };
        let mut index = 0;
        while index < symbols.len() && index < 256 {
            spec.symbols[index] = symbols[index];
            index += 1;
        }
        spec
    }

    /// Returns the sum of the counts.
    pub fn symbol_count(&self) -> usize {
        self.counts.iter().map(|&count| usize::from(count)).sum()
    }

    /// Checks that the counts describe a prefix code. The code of all ones is tolerated.
    pub fn check(&self) -> Result<()> {
        let space: u32 = (0..16).map(|index| u32::from(self.counts[index]) << (15 - index)).sum();
        let is_valid = space <= 1 << 16 && self.symbol_count() <= 256;
        if is_valid { Ok(()) } else { Err(Cause::HuffmanLengths.into()) }
    }

    /// Iterates over `(symbol, code, length)`, shortest code first (Annex C).
    pub fn codes(&self) -> impl Iterator<Item = (u8, u32, u32)> + Clone {
        let mut walk = CodeWalk::new(self);
        std::iter::from_fn(move || walk.up_to(16))
    }

    pub fn write(&self, class: TableClass, slot: u8, output: &mut Output) -> Result<()> {
        self.check()?;
        let symbols = &self.symbols[..self.symbol_count()];
        output.segment(marker::DHT, &[&[(class as u8) << 4 | slot], &self.counts, symbols])
    }
}

/// Walks the codes of a valid table, shortest first (Annex C).
#[derive(Clone, Debug)]
pub struct CodeWalk<'a> {
    spec: &'a HuffmanSpec,
    index: usize,
    length: u32,
    left: u8,
    code: u32,
}

impl<'a> CodeWalk<'a> {
    pub const fn new(spec: &'a HuffmanSpec) -> Self {
        Self { spec, index: 0, length: 0, left: 0, code: 0 }
    }

    /// Returns the next `(symbol, code, length)`, unless the length exceeds `longest`.
    pub const fn up_to(&mut self, longest: u32) -> Option<(u8, u32, u32)> {
        if self.index == self.spec.symbols.len() {
            return None;
        }
        while self.left == 0 {
            if self.length >= longest {
                return None;
            }
            self.left = self.spec.counts[self.length as usize];
            self.code *= 2;
            self.length += 1;
        }
        self.index += 1;
        self.left -= 1;
        self.code += 1;
        Some((self.spec.symbols[self.index - 1], self.code - 1, self.length))
    }
}

/// The conditioning of the arithmetic coder for one slot (T.81 B.2.4.3). The default is the standard's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conditioning {
    /// L: differences up to 2^(L-1) count as zero. From 0 to `dc_upper`.
    pub dc_lower: u8,
    /// U: differences up to 2^U count as small. At most 15.
    pub dc_upper: u8,
    /// Kx: the last coefficient that counts as a low frequency. From 1 to 63.
    pub ac_split: u8,
}

impl Conditioning {
    /// Creates the conditioning from L, U and Kx, if they are in range.
    pub(crate) fn checked<T: Copy + Into<u32>>(lower: T, upper: T, split: T) -> Result<Self> {
        let field = |name, value: T, min: u8, max: u8| {
            in_range(name, value.into(), min.into(), max.into()).map(|value| value.to_le_bytes()[0])
        };
        let dc_upper = field("the upper bound of the conditioning", upper, 0, 15)?;
        let dc_lower = field("the lower bound of the conditioning", lower, 0, dc_upper)?;
        let ac_split = field("the AC split of the conditioning", split, 1, 63)?;
        Ok(Self { dc_lower, dc_upper, ac_split })
    }
}

impl Default for Conditioning {
    fn default() -> Self {
        Self { dc_lower: 0, dc_upper: 1, ac_split: 5 }
    }
}

/// The tables that are in force at some point of a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tables {
    pub quant: [Option<QuantTable>; 4],
    /// By [`TableClass`], then by slot.
    pub huffman: [[Option<HuffmanSpec>; 4]; 2],
    pub conditioning: [Conditioning; 4],
    /// MCUs between restart markers, or zero for none.
    pub restart_interval: u32,
    /// The scale table that DQS selected, which enables variable quantization (T.84 C.4).
    pub scale_table: Option<ScaleTable>,
    pub jpeg_ls: jpegls::Settings,
}

impl Tables {
    /// Resets what SOI or DTT resets. Quantization and Huffman tables stay, for abbreviated streams (B.4).
    pub fn start_stream(&mut self) {
        self.conditioning = [Conditioning::default(); 4];
        self.restart_interval = 0;
        self.scale_table = None;
        self.jpeg_ls = jpegls::Settings::default();
    }

    pub fn quant(&self, slot: u8) -> Option<&QuantTable> {
        self.quant.get(usize::from(slot))?.as_ref()
    }

    pub fn huffman(&self, class: TableClass, slot: u8) -> Option<&HuffmanSpec> {
        self.huffman[class as usize].get(usize::from(slot))?.as_ref()
    }

    /// Installs the tables of a DQT segment, and calls `seen(slot, Pq, table)` for each.
    pub fn read_quant(
        &mut self,
        payload: &[u8],
        mut seen: impl FnMut(u8, u8, &QuantTable),
    ) -> Result<()> {
        let mut fields = Fields::new(payload, "DQT", "T.81 B.2.4.1");
        while !fields.rest().is_empty() {
            let (precision, slot) = fields.nibbles()?;
            fields.within(Parameter::QuantDestination, slot, 0..=3)?;
            let mut table = [0; 64];
            if precision == 0 {
                table.iter_mut().zip(fields.bytes(64)?).for_each(|(to, &from)| *to = from.into());
            } else {
                table.iter_mut().try_for_each(|step| fields.word().map(|word| *step = word))?;
            }
            seen(slot, precision, &table);
            self.quant[usize::from(slot)] = Some(table);
        }
        Ok(())
    }

    /// Writes one quantization table, with 16-bit values only if it needs them.
    pub fn write_quant(table: &QuantTable, slot: u8, output: &mut Output) -> Result<()> {
        let wide = table.iter().any(|&step| step > 255);
        let (words, bytes) = (table.map(u16::to_be_bytes), table.map(|step| step.to_le_bytes()[0]));
        let quant_table = if wide { words.as_flattened() } else { &bytes };
        output.segment(marker::DQT, &[&[u8::from(wide) << 4 | slot], quant_table])
    }

    /// Installs the tables of a DHT segment, and calls `seen(class, slot, table)` for each.
    ///
    /// Their code lengths are checked by the first scan that uses them.
    pub fn read_huffman(
        &mut self,
        payload: &[u8],
        mut seen: impl FnMut(TableClass, u8, &HuffmanSpec),
    ) -> Result<()> {
        let mut fields = Fields::new(payload, "DHT", "T.81 B.2.4.2");
        while !fields.rest().is_empty() {
            let names = [Parameter::HuffmanClass, Parameter::HuffmanDestination];
            let (class, slot) = read_destination(&mut fields, names)?;
            let mut spec = HuffmanSpec::new([0; 16], &[]);
            spec.counts.copy_from_slice(fields.bytes(16)?);
            let count = spec.symbol_count();
            let symbols = spec.symbols.get_mut(..count).ok_or(Cause::HuffmanLengths)?;
            symbols.copy_from_slice(fields.bytes(count)?);
            seen(class, slot, &spec);
            self.huffman[class as usize][usize::from(slot)] = Some(spec);
        }
        Ok(())
    }

    /// Installs the values of a DAC segment, and calls `seen(class, slot, value)` for each.
    pub fn read_conditioning(
        &mut self,
        payload: &[u8],
        mut seen: impl FnMut(TableClass, u8, u8),
    ) -> Result<()> {
        let mut fields = Fields::new(payload, "DAC", "T.81 B.2.4.3");
        while !fields.rest().is_empty() {
            let names = [Parameter::ConditioningClass, Parameter::ConditioningDestination];
            let ((class, slot), value) = (read_destination(&mut fields, names)?, fields.byte()?);
            let conditioning = &mut self.conditioning[usize::from(slot)];
            match class {
                TableClass::Ac => conditioning.ac_split = value,
                TableClass::Dc if value & 15 > value >> 4 => {
                    return Err(fields.forbidden(Parameter::ConditioningValue, value));
                }
                TableClass::Dc => {
                    conditioning.dc_lower = value & 15;
                    conditioning.dc_upper = value >> 4;
                }
            }
            seen(class, slot, value);
        }
        Ok(())
    }

    /// Writes a DAC segment for the `used` tables in slot order, unless there are none.
    pub fn write_conditioning(&self, used: &[(TableClass, u8)], output: &mut Output) -> Result<()> {
        let mut payload = ArrayVec::<u8, 16>::new();
        for (slot, conditioning) in (0..).zip(self.conditioning) {
            if used.contains(&(TableClass::Dc, slot)) {
                payload.extend([slot, conditioning.dc_upper << 4 | conditioning.dc_lower]);
            }
            if used.contains(&(TableClass::Ac, slot)) {
                payload.extend([1 << 4 | slot, conditioning.ac_split]);
            }
        }
        if payload.is_empty() { Ok(()) } else { output.segment(marker::DAC, &[&payload]) }
    }
}

fn read_destination(fields: &mut Fields, names: [Parameter; 2]) -> Result<(TableClass, u8)> {
    let (class, slot) = fields.nibbles()?;
    let is_dc = fields.within(names[0], class, 0..=1)? == 0;
    Ok((if is_dc { TableClass::Dc } else { TableClass::Ac }, fields.within(names[1], slot, 0..=3)?))
}

/// Parses the one number of a DRI or DNL segment. It has two bytes, or in JPEG-LS up to four.
pub fn read_count(code: u8, payload: &[u8], long_forms: bool) -> Result<u32> {
    let clause = if code == marker::DRI { "T.81 B.2.4.4" } else { "T.81 B.2.5" };
    let mut fields = Fields::new(payload, marker::name(code), clause);
    let count = fields.number(payload.len().clamp(2, if long_forms { 4 } else { 2 }))?;
    fields.finish()?;
    // An interval of zero disables restarts, but a frame needs at least one line.
    fields.within(Parameter::Lines, count, u32::from(code == marker::DNL)..=u32::MAX)
}

/// Writes a DRI or DNL segment in the shortest form that holds `count`.
pub fn write_count(code: u8, count: u32, output: &mut Output) -> Result<()> {
    let unused = (count.leading_zeros() / 8).min(2) as usize;
    output.segment(code, &[&count.to_be_bytes()[unused..]])
}
