//! Splits streams into segments, so that tests can edit and reassemble them.

/// Marker codes.
#[allow(missing_docs, reason = "the names are those of the standards")]
pub mod marker {
    pub const SOF0: u8 = 0xC0;
    pub const SOF2: u8 = 0xC2;
    pub const SOF3: u8 = 0xC3;
    pub const DHT: u8 = 0xC4;
    pub const RST0: u8 = 0xD0;
    pub const SOI: u8 = 0xD8;
    pub const EOI: u8 = 0xD9;
    pub const SOS: u8 = 0xDA;
    pub const DQT: u8 = 0xDB;
    pub const DNL: u8 = 0xDC;
    pub const DRI: u8 = 0xDD;
    pub const APP0: u8 = 0xE0;
    pub const APP1: u8 = 0xE1;
    pub const APP2: u8 = 0xE2;
    pub const APP8: u8 = 0xE8;
    pub const APP14: u8 = 0xEE;
    pub const LSE: u8 = 0xF8;
    pub const COM: u8 = 0xFE;
}

/// A marker with its segment and any entropy-coded data after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    /// The byte after FF.
    pub marker: u8,
    /// The segment without its length.
    pub payload: Vec<u8>,
    /// All that follows up to the next marker, such as the data of a scan or a restart interval.
    pub data: Vec<u8>,
}

impl Part {
    /// Builds a part without entropy-coded data.
    #[must_use]
    pub fn new(marker: u8, payload: &[u8]) -> Self {
        Self { marker, payload: payload.to_vec(), data: Vec::new() }
    }
}

fn stands_alone(marker: u8) -> bool {
    (marker::RST0..=marker::EOI).contains(&marker)
}

/// The parts of a stream, from SOI to EOI.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stream(pub Vec<Part>);

impl Stream {
    /// Splits a valid stream into parts.
    #[must_use]
    pub fn parse(mut bytes: &[u8]) -> Self {
        let mut parts = Vec::new();
        while let [0xFF, marker, ref rest @ ..] = *bytes {
            let length =
                if stands_alone(marker) { 0 } else { u16::from_be_bytes([rest[0], rest[1]]) };
            let (segment, rest) = rest.split_at(length.into());
            let end = rest.windows(2).position(|pair| pair[0] == 0xFF && pair[1] >= 0x80);
            let data = rest[..end.unwrap_or(rest.len())].to_vec();
            bytes = &rest[data.len()..];
            parts.push(Part { data, ..Part::new(marker, segment.get(2..).unwrap_or(&[])) });
        }
        Self(parts)
    }

    /// Returns the index of the first part with this marker.
    #[must_use]
    pub fn position(&self, marker: u8) -> usize {
        self.0.iter().position(|part| part.marker == marker).expect("the stream has the marker")
    }

    /// Iterates over the parts with this marker.
    pub fn all(&mut self, marker: u8) -> impl Iterator<Item = &mut Part> {
        self.0.iter_mut().filter(move |part| part.marker == marker)
    }

    /// Returns the first part with this marker.
    pub fn first(&mut self, marker: u8) -> &mut Part {
        self.all(marker).next().expect("the stream has the marker")
    }

    /// Returns the part before the first one with this marker.
    pub fn before(&mut self, marker: u8) -> &mut Part {
        let index = self.position(marker) - 1;
        &mut self.0[index]
    }

    /// Returns the payload of the first frame header.
    pub fn frame(&mut self) -> &mut Vec<u8> {
        let is_frame = |part: &&mut Part| matches!(part.marker, 0xC0..=0xC3 | 0xC9..=0xCB | 0xF7);
        &mut self.0.iter_mut().find(is_frame).expect("the stream has a frame").payload
    }

    /// Changes the size in the first frame header.
    pub fn resize(&mut self, width: u16, height: u16) {
        self.frame()[1..5].copy_from_slice([height, width].map(u16::to_be_bytes).as_flattened());
    }

    /// Inserts `parts` before the first part with the marker `before`.
    pub fn insert(&mut self, before: u8, parts: impl IntoIterator<Item = Part>) {
        let index = self.position(before);
        self.0.splice(index..index, parts);
    }

    /// Replaces the data of the only scan with three restart intervals of `mcus` MCUs each.
    pub fn set_intervals(&mut self, mcus: u8, data: impl Fn(u8) -> Vec<u8>) {
        self.insert(marker::SOS, [Part::new(marker::DRI, &[0, mcus])]);
        self.first(marker::SOS).data = data(0);
        let later =
            |number| Part { data: data(number + 1), ..Part::new(marker::RST0 + number, &[]) };
        self.insert(marker::EOI, [0, 1].map(later));
    }

    /// Removes and returns the parts with this marker.
    pub fn remove(&mut self, marker: u8) -> Vec<Part> {
        self.0.extract_if(.., |part| part.marker == marker).collect()
    }

    /// Returns a copy with `change` applied.
    #[must_use]
    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut copy = self.clone();
        change(&mut copy);
        copy
    }

    /// Serializes the stream.
    #[must_use]
    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for Part { marker, payload, data } in &self.0 {
            bytes.extend([0xFF, *marker]);
            if !stands_alone(*marker) {
                bytes.extend(u16::try_from(payload.len() + 2).expect("it fits").to_be_bytes());
            }
            bytes.extend(payload.iter().chain(data));
        }
        bytes
    }
}

/// Packs a string of 0s and 1s as Huffman-coded scan data: padded with 1-bits, and with each FF stuffed.
#[must_use]
pub fn scan_data(bits: &str) -> Vec<u8> {
    let byte =
        |bits: &[u8]| (0..8).fold(0, |byte, at| byte << 1 | bits.get(at).map_or(1, |bit| bit & 1));
    let stuffed = |byte: u8| [byte, 0].into_iter().take(1 + usize::from(byte == 0xFF));
    bits.as_bytes().chunks(8).map(byte).flat_map(stuffed).collect()
}
