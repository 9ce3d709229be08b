//! Builders for tiny streams, written from T.81 Annex B.

pub const SOI: [u8; 2] = [0xFF, 0xD8];
pub const EOI: [u8; 2] = [0xFF, 0xD9];

pub fn segment(marker: u8, payload: &[u8]) -> Vec<u8> {
    let length = u16::try_from(payload.len() + 2).unwrap().to_be_bytes();
    [&[0xFF, marker], &length, payload].concat()
}

/// Builds a DQT segment of all ones. `kind` holds Pq and Tq.
pub fn dqt(kind: u8) -> Vec<u8> {
    segment(0xDB, &[vec![kind], vec![1; if kind < 16 { 64 } else { 128 }]].concat())
}

pub fn dht(kind: u8, counts: &[u8], symbols: &[u8]) -> Vec<u8> {
    segment(0xC4, &[&[kind], counts, &vec![0; 16 - counts.len()], symbols].concat())
}

/// Builds a DC table: code 00 is a zero difference, and 01 a difference of 12 bits.
pub fn dc(slot: u8) -> Vec<u8> {
    dht(slot, &[0, 2], &[0, 12])
}

/// Builds an AC table: 00 is EOB, 01 is 15 zeros and a coefficient, 100 an 11-bit coefficient, and 101 EOB1.
pub fn ac(slot: u8) -> Vec<u8> {
    dht(16 + slot, &[0, 2, 2], &[0, 0xF1, 0x0B, 0x10])
}

/// Builds SOI and one table of each kind.
pub fn tables() -> Vec<u8> {
    [SOI.into(), dqt(0), dc(0), ac(0)].concat()
}

/// Builds a `SOFn` header, with a label, sampling factors and a table selector per component.
pub fn sof(n: u8, precision: u8, [width, height]: [u16; 2], components: &[[u8; 3]]) -> Vec<u8> {
    let count = u8::try_from(components.len()).unwrap();
    let size = [height, width].map(u16::to_be_bytes).concat();
    segment(0xC0 + n, &[&[precision], &size[..], &[count], components.as_flattened()].concat())
}

/// Builds the DHP segment for a square image of one component.
pub fn dhp(precision: u8, side: u16) -> Vec<u8> {
    sof(30, precision, [side; 2], &[[1, 0x11, 0]])
}

pub fn exp(factors: u8) -> Vec<u8> {
    segment(0xDF, &[factors])
}

/// Builds a scan header. Each component has a label and table selectors; `parameters` are Ss, Se, and Ah with Al.
pub fn scan(components: &[[u8; 2]], parameters: [u8; 3]) -> Vec<u8> {
    let count = u8::try_from(components.len()).unwrap();
    segment(0xDA, &[&[count], components.as_flattened(), &parameters].concat())
}

/// Returns `bits` 0-bits, padded to a byte with 1-bits.
pub fn zeros(bits: usize) -> Vec<u8> {
    let mut bytes = vec![0; bits / 8];
    bytes.extend((!bits.is_multiple_of(8)).then_some(0xFF >> (bits % 8)));
    bytes
}

/// Builds a complete `SOFn` frame: a flat square of one component, at most one block, in one scan.
///
/// An arithmetic-coded one has no data, since final zeros may be discarded.
pub fn frame(n: u8, precision: u8, side: u16, low_bit: u8) -> Vec<u8> {
    let (parameters, bits) = match n & 3 {
        2 => ([0, 0, low_bit], 2),
        3 => ([u8::from(n & 4 == 0), 0, low_bit], 2 * usize::from(side * side)),
        _ => ([0, 63, 0], 4),
    };
    let data = zeros(if n < 8 { bits } else { 0 });
    [sof(n, precision, [side; 2], &[[1, 0x11, 0]]), scan(&[[1, 0]], parameters), data].concat()
}

/// Builds VER 1.0 (T.84 B.3). T.84 segments put vertical fields first; the pairs in this file are horizontal first.
pub fn ver(process: u8, capabilities: u8) -> Vec<u8> {
    segment(0xF0, &[1, 0, process, capabilities])
}

pub fn dti(tiling: u8, scale: [u16; 2], size: [u32; 2]) -> Vec<u8> {
    let (scale, size) = (scale.map(u16::to_be_bytes), size.map(u32::to_be_bytes));
    segment(0xF1, &[&[tiling][..], &scale[1], &scale[0], &size[1], &size[0]].concat())
}

pub fn dtt(scale: [u32; 2], [x, y]: [u32; 2]) -> Vec<u8> {
    segment(0xF2, [scale[1], scale[0], y, x].map(u32::to_be_bytes).as_flattened())
}

pub fn srs([x, y]: [u16; 2], [width, height]: [u16; 2]) -> Vec<u8> {
    segment(0xF4, [y, x, height, width].map(u16::to_be_bytes).as_flattened())
}
