//! Faults in the framing of segments that real files have, and that leave no doubt of what was meant.

use super::marker;

/// What is expected next, to settle whether a fault can be mended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// At the end of a segment: a zero, where Pixel phones lose the FF of a marker.
    Boundary,
    /// After that zero: the code of an application segment.
    Zero,
    /// After an EOI that no scan precedes, and so many bytes: SOI, as Flash joins tables to a picture.
    Seam { is_first: bool, matched: usize },
    /// After a table that has run over its segment's `size`: a marker.
    Overrun { marker: u8, size: usize },
}

impl Doubt {
    /// Whether the next byte is the one that is expected.
    pub fn expects(self, byte: u8) -> bool {
        match self {
            Self::Boundary => byte == 0,
            Self::Zero => (marker::APP0..=marker::APP0 + 2).contains(&byte),
            Self::Seam { matched, .. } => byte == [0xFF, marker::SOI][matched],
            Self::Overrun { .. } => byte == 0xFF,
        }
    }
}

/// Whether a code that follows FF is more likely a part of some stray bytes than a marker.
pub fn is_implausible(code: u8, follows_strays: bool) -> bool {
    match code {
        marker::TEM | marker::JPG | 0xF9..=0xFD => follows_strays,
        _ => code < marker::SOF0,
    }
}

/// The least number of bytes that the last table of a DHT or DQT segment lacks.
pub fn missing_table_bytes(code: u8, mut payload: &[u8]) -> usize {
    while let Some((&head @ (0..=3 | 0x10..=0x13), rest)) = payload.split_first() {
        let size = match (code, rest.first_chunk::<16>()) {
            (marker::DQT, _) => 64 << (head >> 4),
            (marker::DHT, None) => 16,
            (marker::DHT, Some(counts)) => match counts.iter().map(|&own| usize::from(own)).sum() {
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
