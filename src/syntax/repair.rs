//! Repairs of segment framing faults that occur in real files and are unambiguous.

use super::marker;

/// A possible repair, which the next byte confirms or rules out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repair {
    /// After a segment. Expects 00, which Pixel phones write in place of a marker's FF.
    Boundary,
    /// After that 00. Expects the code of an application segment.
    Zero,
    /// After an EOI before any scan. Expects SOI, of which `matched` bytes were read.
    /// Flash files join their tables to the image in this way.
    EoiSoi { is_first: bool, matched: usize },
    /// After a table that overran its segment's stated `size`. Expects a marker.
    Overrun { marker: u8, size: usize },
}

impl Repair {
    pub fn expects(self, byte: u8) -> bool {
        match self {
            Self::Boundary => byte == 0,
            Self::Zero => (marker::APP0..=marker::APP0 + 2).contains(&byte),
            Self::EoiSoi { matched, .. } => byte == [0xFF, marker::SOI][matched],
            Self::Overrun { .. } => byte == 0xFF,
        }
    }
}

/// Whether a code after FF is more likely stray data than a marker.
pub fn is_implausible(code: u8, follows_strays: bool) -> bool {
    match code {
        marker::TEM | marker::JPG | 0xF9..=0xFD => follows_strays,
        _ => code < marker::SOF0,
    }
}

/// Returns a lower bound on the bytes missing from the last table of a DHT or DQT segment.
pub fn missing_table_bytes(code: u8, mut payload: &[u8]) -> usize {
    while let Some((&head @ (0..=3 | 0x10..=0x13), rest)) = payload.split_first() {
        let size = match (code, rest.first_chunk::<16>()) {
            (marker::DQT, _) => 64 << (head >> 4),
            (marker::DHT, None) => 16,
            (marker::DHT, Some(counts)) => match counts.iter().map(|&n| usize::from(n)).sum() {
                symbols @ ..=256 => 16 + symbols,
                _ => break,
            },
            _ => break,
        };
        let Some(next) = rest.get(size..) else { return size - rest.len() };
        payload = next;
    }
    0
}
