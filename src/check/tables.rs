//! The rules of table-specification segments (T.81 B.2.4).

use super::jpegls::MappingState;
use super::process::Process;
use super::report::{Detail, Place, Report, value};
use super::rules as rule;
use crate::syntax::{HuffmanSpec, TableClass, Tables, marker, read_count};

/// The tables in force, and what their rules need remembered.
#[derive(Debug, Default)]
pub struct TableState {
    pub tables: Tables,
    pub mapping: MappingState,
    /// The slots that this stream has filled itself: of quantization, DC and AC tables.
    pub own: [[bool; 4]; 3],
    /// For each quantization slot, how often its steps have changed.
    pub quant_versions: [u64; 4],
    /// The first segment with something that only some processes allow, which may precede the frame.
    wide_quant: Option<u64>,
    high_huffman: Option<(u64, u8)>,
    ac_huffman: Option<u64>,
    ac_conditioning: Option<u64>,
}

impl TableState {
    /// The same tables, as those of an earlier stream.
    pub fn inherited(&self) -> Self {
        let mut tables = self.tables.clone();
        tables.start_stream();
        Self { tables, mapping: self.mapping.inherited(), ..Self::default() }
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
        let before = self.tables.quant;
        let result = self.tables.read_quant(payload, |slot, precision, steps| {
            self.own[0][usize::from(slot)] = true;
            if place.require(precision <= 1, rule::QUANT_PRECISION, value("Pq", precision))
                && precision == 1
            {
                self.wide_quant.get_or_insert(place.offset);
            }
            place.require(
                !steps.contains(&0),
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
        let result = self.tables.read_huffman(payload, |class, slot, spec| {
            self.own[1 + class as usize][usize::from(slot)] = true;
            if slot > 1 {
                self.high_huffman.get_or_insert((place.offset, slot));
            }
            if class == TableClass::Ac {
                self.ac_huffman.get_or_insert(place.offset);
            }
            if place.parsed(spec.check()).is_some() {
                place.require(!has_code_of_ones(spec), rule::HUFFMAN_ALL_ONES, value("Th", slot));
            }
        });
        place.parsed(result);
    }

    fn conditioning(&mut self, payload: &[u8], place: &mut Place) {
        let result = self.tables.read_conditioning(payload, |class, _, split| {
            if class == TableClass::Ac {
                self.ac_conditioning.get_or_insert(place.offset);
                place.require(
                    (1..=63).contains(&split),
                    rule::CONDITIONING_VALUE,
                    value("Kx", split),
                );
            }
        });
        place.parsed(result);
    }

    /// Applies the column of each table of values that the process selects (T.83 Tables 2 and 4).
    pub fn finish(&self, process: Process, report: &mut Report) {
        if let Some(offset) = self.wide_quant.filter(|_| process.is_8_bit_dct()) {
            report.add(rule::QUANT_PRECISION, offset, value("Pq", 1));
        }
        if let Some((offset, slot)) = self.high_huffman.filter(|_| process.is_baseline()) {
            report.add(rule::HUFFMAN_DESTINATION, offset, value("Th", slot));
        }
        for (offset, rule) in [
            (self.ac_huffman, rule::HUFFMAN_CLASS),
            (self.ac_conditioning, rule::CONDITIONING_CLASS),
        ] {
            if let Some(offset) = offset.filter(|_| process.is_lossless()) {
                report.add(rule, offset, value("Tc", 1));
            }
        }
    }
}

fn has_code_of_ones(spec: &HuffmanSpec) -> bool {
    spec.codes().any(|(_, code, length)| code + 1 == 1 << length)
}
