//! Huffman coding (T.81 F.1.2, G.1.2, H.1.2.2), with `QS_CHANGE` (T.84 C.3).

use testkit::stream::scan_data;

use super::{Coder, Unit};

/// A pair of tables whose codes have one length each: 5 bits for DC, and 8 for AC.
///
/// The symbols are rotated by `rotation`, so that decoding with the wrong pair gives wrong values.
#[derive(Clone, Copy, Default)]
pub struct Codes {
    pub rotation: usize,
    pub has_change: bool,
}

impl Codes {
    fn symbols(self, class: usize) -> Vec<u8> {
        let mut symbols: Vec<u8> = match class {
            0 => (0..16).chain([if self.has_change { 0x15 } else { 16 }]).collect(),
            _ => (0..=255).filter(|symbol| symbol % 16 < 15).collect(),
        };
        symbols.rotate_left(self.rotation % 17);
        symbols
    }

    /// Builds one table of a DHT segment.
    pub fn table(self, class: u8, slot: u8) -> Vec<u8> {
        let (mut counts, symbols) = (vec![0; 16], self.symbols(class.into()));
        counts[if class == 0 { 4 } else { 7 }] = symbols.len().try_into().unwrap();
        [vec![class << 4 | slot], counts, symbols].concat()
    }
}

/// Packs the 0s and 1s in `text` as entropy-coded data. Other characters are comments.
pub fn bits(text: &str) -> Vec<u8> {
    scan_data(&text.replace(|c| !matches!(c, '0' | '1'), ""))
}

pub struct Huffman {
    /// By slot, then by class.
    symbols: [[Vec<u8>; 2]; 4],
    bits: Vec<bool>,
}

impl Huffman {
    pub fn new(codes: [Codes; 4]) -> Self {
        Self { symbols: codes.map(|pair| [pair.symbols(0), pair.symbols(1)]), bits: Vec::new() }
    }

    fn put(&mut self, value: i32, count: u32) {
        self.bits.extend((0..count).rev().map(|bit| value >> bit & 1 == 1));
    }

    fn symbol(&mut self, unit: Unit, class: usize, symbol: u32) {
        let code =
            (0..).zip(&self.symbols[unit.slot][class]).find(|entry| symbol == (*entry.1).into());
        self.put(code.unwrap().0, [5, 8][class]);
    }

    fn value(&mut self, unit: Unit, class: usize, run: u32, value: i32) {
        let size = 32 - value.unsigned_abs().leading_zeros();
        self.symbol(unit, class, run << 4 | size);
        self.put(value - i32::from(value < 0), size % 16);
    }
}

impl Coder for Huffman {
    fn scale(&mut self, unit: Unit, code: Option<i32>) {
        if let Some(code) = code {
            self.symbol(unit, 0, 0x15);
            self.put(code, 5);
        }
    }

    fn dc(&mut self, unit: Unit, difference: i32, _: i32) {
        self.value(unit, 0, 0, difference);
    }

    fn dc_bit(&mut self, bit: bool) {
        self.bits.push(bit);
    }

    fn ac(&mut self, unit: Unit, _: usize, values: &[i32]) {
        let mut run = 0;
        for &value in values {
            if value == 0 {
                run += 1;
            } else {
                (0..run / 16).for_each(|_| self.symbol(unit, 1, 0xF0));
                self.value(unit, 1, std::mem::take(&mut run) % 16, value);
            }
        }
        if run > 0 {
            self.symbol(unit, 1, 0);
        }
    }

    fn ac_bits(&mut self, unit: Unit, _: usize, values: &[i32]) {
        let (mut run, mut corrections) = (0, Vec::new());
        for (index, &value) in values.iter().enumerate() {
            let has_new = values[index..].iter().any(|value| value.abs() == 1);
            while value != 0 && has_new && run > 15 {
                self.symbol(unit, 1, 0xF0);
                self.bits.append(&mut corrections);
                run -= 16;
            }
            match value.abs() {
                0 => run += 1,
                1 => {
                    self.value(unit, 1, std::mem::take(&mut run), value);
                    self.bits.append(&mut corrections);
                }
                magnitude => corrections.push(magnitude % 2 == 1),
            }
        }
        if run > 0 || !corrections.is_empty() {
            self.symbol(unit, 1, 0);
            self.bits.append(&mut corrections);
        }
    }

    fn sample(&mut self, unit: Unit, difference: i32, _: [i32; 2]) {
        self.value(unit, 0, 0, difference);
    }

    fn finish(&mut self) -> Vec<u8> {
        scan_data(&self.bits.drain(..).map(|bit| if bit { '1' } else { '0' }).collect::<String>())
    }
}
