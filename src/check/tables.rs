//! The rules of table-specification segments (T.81 B.2.4).

use super::jpegls::MappingState;
use super::process::Process;
use super::report::{Detail, Place, value};
use super::{Report, Rule, rules as rule};
use crate::syntax::{TableClass, Tables, marker, read_count};

/// A table property that only some processes allow. It is judged later, as it may precede the frame.
#[derive(Clone, Copy)]
enum Restricted {
    WideQuant,
    HighHuffman,
    AcHuffman,
    AcConditioning,
}

/// The rule and the parameter name for each [`Restricted`].
const RESTRICTIONS: [(&Rule, &str); 4] = [
    (rule::QUANT_PRECISION, "Pq"),
    (rule::HUFFMAN_DESTINATION, "Th"),
    (rule::HUFFMAN_CLASS, "Tc"),
    (rule::CONDITIONING_CLASS, "Tc"),
];

/// The tables in force, and the history that their rules need.
#[derive(Debug, Default)]
pub struct TableState {
    pub tables: Tables,
    pub mapping: MappingState,
    /// Which slots this stream has defined, for quantization, DC and AC tables.
    pub defined: [[bool; 4]; 3],
    /// For each quantization slot, how many times its table has changed.
    pub quant_versions: [u64; 4],
    /// The number of the current tile (0 before the first), and of the last tile to define each slot.
    pub tile: u64,
    pub tiles: [[u64; 4]; 3],
    /// The offset and value of the first use of each [`Restricted`]: before any tile, and in the current one.
    uses: [[Option<(u64, u8)>; 4]; 2],
}

impl TableState {
    /// Starts a stream with the tables of an earlier one, or with none.
    #[inline(never)]
    pub fn inherit(&mut self, earlier: Option<&Self>) {
        *self = Self::default();
        if let Some(earlier) = earlier {
            self.tables = earlier.tables;
            self.tables.start_stream();
            self.mapping = earlier.mapping.inherited();
        }
    }

    pub fn is_empty(&self) -> bool {
        let Tables { quant, huffman, .. } = &self.tables;
        *quant == [None; 4] && *huffman == [[None; 4]; 2] && self.mapping.is_empty()
    }

    /// Checks and installs a DQT, DHT, DAC or DRI segment.
    pub fn segment(&mut self, code: u8, payload: &[u8], place: &mut Place) {
        if code == marker::DRI {
            let interval = place.parsed(read_count(code, payload, place.report.jpeg_ls));
            self.tables.restart_interval = interval.unwrap_or(self.tables.restart_interval);
            return;
        }
        place.require(!payload.is_empty(), rule::TABLE_EMPTY, Detail::Marker(code));
        match code {
            marker::DQT => self.quant(payload, place),
            marker::DHT => self.huffman(payload, place),
            _ => self.conditioning(payload, place),
        }
    }

    fn quant(&mut self, payload: &[u8], place: &mut Place) {
        let (before, uses) = (self.tables.quant, &mut self.uses[usize::from(self.tile > 0)]);
        let result = self.tables.read_quant(payload, |slot, precision, quant_table| {
            self.defined[0][usize::from(slot)] = true;
            self.tiles[0][usize::from(slot)] = self.tile;
            place.require(precision <= 1, rule::QUANT_PRECISION, value("Pq", precision));
            if precision == 1 {
                uses[Restricted::WideQuant as usize].get_or_insert((place.offset, 1));
            }
            let detail = value("the table with a zero", slot);
            place.require(!quant_table.contains(&0), rule::QUANT_ZERO, detail);
        });
        place.parsed(result);
        for (slot, version) in self.quant_versions.iter_mut().enumerate() {
            *version += u64::from(self.tables.quant[slot] != before[slot]);
        }
    }

    fn huffman(&mut self, payload: &[u8], place: &mut Place) {
        let uses = &mut self.uses[usize::from(self.tile > 0)];
        let result = self.tables.read_huffman(payload, |class, slot, spec| {
            let (kind, index) = (1 + class as usize, usize::from(slot));
            self.defined[kind][index] = true;
            self.tiles[kind][index] = self.tile;
            if slot > 1 {
                uses[Restricted::HighHuffman as usize].get_or_insert((place.offset, slot));
            }
            if class == TableClass::Ac {
                uses[Restricted::AcHuffman as usize].get_or_insert((place.offset, 1));
            }
            if place.parsed(spec.check()).is_some() {
                let has_all_ones = spec.codes().any(|(_, code, length)| code + 1 == 1 << length);
                place.require(!has_all_ones, rule::HUFFMAN_ALL_ONES, value("Th", slot));
            }
        });
        place.parsed(result);
    }

    fn conditioning(&mut self, payload: &[u8], place: &mut Place) {
        let uses = &mut self.uses[usize::from(self.tile > 0)];
        let result = self.tables.read_conditioning(payload, |class, _, split| {
            if class == TableClass::Ac {
                uses[Restricted::AcConditioning as usize].get_or_insert((place.offset, 1));
                let is_valid = (1..=63).contains(&split);
                place.require(is_valid, rule::CONDITIONING_VALUE, value("Kx", split));
            }
        });
        place.parsed(result);
    }

    /// Resets what a DTT segment resets (T.84 B.5.3). Tiles are numbered from 1.
    pub fn start_tile(&mut self, number: u64) {
        self.tile = number;
        self.tables.start_stream();
    }

    /// Reports the table properties that the coding process forbids (T.83 Tables 2 and 4).
    ///
    /// A table that tiles share need suit only one of them.
    pub fn end_sequence(&mut self, process: Process, report: &mut Report) {
        let (is_lossless, [shared, current]) = (process.is_lossless(), &mut self.uses);
        let is_forbidden =
            [process.is_8_bit_dct(), process.is_baseline(), is_lossless, is_lossless];
        for index in (0..RESTRICTIONS.len()).filter(|&index| !is_forbidden[index]) {
            shared[index] = None;
            current[index] = None;
        }
        report_uses(std::mem::take(current), report);
    }

    pub fn finish(&self, report: &mut Report) {
        report_uses(self.uses[0], report);
    }
}

fn report_uses(uses: [Option<(u64, u8)>; 4], report: &mut Report) {
    for (first_use, (rule, name)) in uses.into_iter().zip(RESTRICTIONS) {
        first_use.inspect(|&(offset, number)| report.add(rule, offset, value(name, number)));
    }
}
