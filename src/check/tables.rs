//! The rules of table-specification segments (T.81 B.2.4).

use super::jpegls::MappingState;
use super::process::Process;
use super::report::{Detail, Place, value};
use super::{Report, Rule, rules as rule};
use crate::syntax::{HuffmanSpec, TableClass, Tables, marker, read_count};

/// Something in a table that only some processes allow, which may precede the frame.
#[derive(Clone, Copy)]
enum Doubt {
    WideQuant,
    HighHuffman,
    AcHuffman,
    AcConditioning,
}

/// The rule behind each [`Doubt`], and the parameter.
const DOUBTS: [(&Rule, &str); 4] = [
    (rule::QUANT_PRECISION, "Pq"),
    (rule::HUFFMAN_DESTINATION, "Th"),
    (rule::HUFFMAN_CLASS, "Tc"),
    (rule::CONDITIONING_CLASS, "Tc"),
];

/// The tables in force, and what their rules need remembered.
#[derive(Debug, Default)]
pub struct TableState {
    pub tables: Tables,
    pub mapping: MappingState,
    /// The slots that this stream has filled itself: of quantization, DC and AC tables.
    pub own: [[bool; 4]; 3],
    /// For each quantization slot, how often its steps have changed.
    pub quant_versions: [u64; 4],
    /// The number of the present tile, and of the last that filled each slot. Before the first it is zero.
    pub tile: u64,
    pub tiles: [[u64; 4]; 3],
    /// The first segment with each [`Doubt`], and its value: before any tile, and in the present one.
    doubts: [[Option<(u64, u8)>; 4]; 2],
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
            let interval = place.parsed(read_count(code, payload, place.is_jpeg_ls()));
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
        let (before, doubts) = (self.tables.quant, &mut self.doubts[usize::from(self.tile > 0)]);
        let result = self.tables.read_quant(payload, |slot, precision, quant_table| {
            self.own[0][usize::from(slot)] = true;
            self.tiles[0][usize::from(slot)] = self.tile;
            if place.require(precision <= 1, rule::QUANT_PRECISION, value("Pq", precision))
                && precision == 1
            {
                doubts[Doubt::WideQuant as usize].get_or_insert((place.offset, 1));
            }
            place.require(
                !quant_table.contains(&0),
                rule::QUANT_ZERO,
                value("the table with a zero", slot),
            );
        });
        place.parsed(result);
        for (slot, version) in self.quant_versions.iter_mut().enumerate() {
            *version += u64::from(self.tables.quant[slot] != before[slot]);
        }
    }

    fn huffman(&mut self, payload: &[u8], place: &mut Place) {
        let doubts = &mut self.doubts[usize::from(self.tile > 0)];
        let result = self.tables.read_huffman(payload, |class, slot, spec| {
            let (kind, index) = (1 + class as usize, usize::from(slot));
            self.own[kind][index] = true;
            self.tiles[kind][index] = self.tile;
            if slot > 1 {
                doubts[Doubt::HighHuffman as usize].get_or_insert((place.offset, slot));
            }
            if class == TableClass::Ac {
                doubts[Doubt::AcHuffman as usize].get_or_insert((place.offset, 1));
            }
            if place.parsed(spec.check()).is_some() {
                place.require(!has_code_of_ones(spec), rule::HUFFMAN_ALL_ONES, value("Th", slot));
            }
        });
        place.parsed(result);
    }

    fn conditioning(&mut self, payload: &[u8], place: &mut Place) {
        let doubts = &mut self.doubts[usize::from(self.tile > 0)];
        let result = self.tables.read_conditioning(payload, |class, _, split| {
            if class == TableClass::Ac {
                doubts[Doubt::AcConditioning as usize].get_or_insert((place.offset, 1));
                place.require(
                    (1..=63).contains(&split),
                    rule::CONDITIONING_VALUE,
                    value("Kx", split),
                );
            }
        });
        place.parsed(result);
    }

    /// Takes a DTT segment (T.84 B.5.3). Tiles are numbered from 1.
    pub fn start_tile(&mut self, number: u64) {
        self.tile = number;
        self.tables.start_stream();
    }

    /// Applies the column of each table of values that the process selects (T.83 Tables 2 and 4).
    ///
    /// A table that tiles share need suit only one of them.
    pub fn end_sequence(&mut self, process: Process, report: &mut Report) {
        let (is_lossless, [shared, own]) = (process.is_lossless(), &mut self.doubts);
        let is_forbidden =
            [process.is_8_bit_dct(), process.is_baseline(), is_lossless, is_lossless];
        for index in (0..DOUBTS.len()).filter(|&index| !is_forbidden[index]) {
            shared[index] = None;
            own[index] = None;
        }
        report_doubts(std::mem::take(own), report);
    }

    pub fn finish(&self, report: &mut Report) {
        report_doubts(self.doubts[0], report);
    }
}

fn report_doubts(doubts: [Option<(u64, u8)>; 4], report: &mut Report) {
    for (doubt, (rule, name)) in doubts.into_iter().zip(DOUBTS) {
        doubt.inspect(|&(offset, number)| report.add(rule, offset, value(name, number)));
    }
}

fn has_code_of_ones(spec: &HuffmanSpec) -> bool {
    spec.codes().any(|(_, code, length)| code + 1 == 1 << length)
}
