//! Scans: the order of their data units, and what is coded of each.

use super::arithmetic::Arithmetic;
use super::huffman::Huffman;
use super::{Coder, Stream, Unit};
use crate::extensions::grid::{Pair, Plane, each, places};
use crate::extensions::reference::{Blocks, quantize, reconstruct};

/// Table C.1, by Tc and then from code 1.
pub const SCALES: [[i32; 31]; 2] = [
    [
        2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40, 42, 44, 46, 48,
        50, 52, 54, 56, 58, 60, 62,
    ],
    [
        1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 32, 36, 40, 44, 48, 52, 56, 64,
        72, 80, 88, 96, 104, 112,
    ],
];

/// Ss, Se, Ah and Al.
pub type Band = [u8; 4];

pub const WHOLE_BLOCK: Band = [0, 63, 0, 0];

/// The state that each restart interval resets.
struct Interval {
    coder: Box<dyn Coder>,
    scale: i32,
    /// For each component, its last DC value and its last difference.
    last: [[i32; 2]; 4],
}

impl Stream {
    /// Writes a scan's header and its data. `code` gets each data unit, with its place in its component.
    fn scan(
        &mut self,
        indexes: &[usize],
        [start, end, high, low]: Band,
        mut code: impl FnMut(&mut Interval, Unit, Pair),
    ) -> &mut Self {
        let (frame, slots) = (self.frame.clone(), self.slots);
        let selectors = indexes.iter().flat_map(|&index| {
            let slot = u8::try_from(index % slots).unwrap();
            [frame.components[index][0], slot << 4 | if frame.is_dct() { slot } else { 0 }]
        });
        let count = u8::try_from(indexes.len()).unwrap();
        let header = [vec![count], selectors.collect(), vec![start, end, high << 4 | low]];
        self.segment(0xDA, &header.concat());

        let pixels = self.region.take().unwrap_or(frame.size);
        let side = if frame.is_dct() { 8 } else { 1 };
        let shape = |index| if count == 1 { [1, 1] } else { frame.factors(index) };
        let samples = frame.samples(indexes[0], pixels);
        let grid = each(samples, shape(indexes[0]), |length, units| length.div_ceil(side * units));
        let mcus: Vec<_> = places(grid).collect();
        for (number, mcus) in mcus.chunks(self.interval.unwrap_or(usize::MAX)).enumerate() {
            if let Some(number) = number.checked_sub(1) {
                self.raw(&[0xFF, 0xD0 + u8::try_from(number % 8).unwrap()]);
            }
            let coder: Box<dyn Coder> = if frame.kind < 8 {
                Box::new(Huffman::new(self.codes))
            } else {
                Box::new(Arithmetic::new(self.conditioning))
            };
            let mut interval = Interval { coder, scale: 16, last: [[0; 2]; 4] };
            for &mcu in mcus {
                for (component, &index) in indexes.iter().enumerate() {
                    let first = each(mcu, shape(index), |a, b| a * b);
                    for place in places(shape(index)) {
                        let unit = Unit { component, slot: index % slots };
                        code(&mut interval, unit, each(first, place, |a, b| a + b));
                    }
                }
            }
            self.raw(&interval.coder.finish());
        }
        self
    }

    /// Writes a DCT scan of the components `indexes`, given the blocks that it covers of each.
    pub fn blocks(&mut self, indexes: &[usize], band: Band, blocks: &[Blocks]) -> &mut Self {
        let (table, is_differential) = (self.scale_table, self.frame.is_differential());
        let [start, end, high, low] = band.map(usize::from);
        self.scan(indexes, band, |Interval { coder, scale, last }, unit, place| {
            let block = blocks[unit.component].at(place);
            let dc = block.values[0] >> low;
            if (start, high) == (0, 0) {
                if let Some(table) = table {
                    let code =
                        (1..).zip(SCALES[table]).find(|entry| entry.1 == block.scale).unwrap().0;
                    let is_change = std::mem::replace(scale, block.scale) != block.scale;
                    coder.scale(unit, is_change.then_some(code));
                }
                let [before, last_difference] = last[unit.component];
                let difference = if is_differential { dc } else { dc - before };
                coder.dc(unit, difference, last_difference);
                last[unit.component] = [dc, difference];
            } else if start == 0 {
                coder.dc_bit(dc & 1 == 1);
            }
            let (first, values) = (start.max(1), block.values.map(|value| value / (1 << low)));
            match (end, high) {
                (0, _) => {}
                (_, 0) => coder.ac(unit, first, &values[first..=end]),
                _ => coder.ac_bits(unit, first, &values[first..=end]),
            }
        })
    }

    /// Writes a lossless scan without restarts, with predictor 1, or none in a differential frame.
    fn samples(&mut self, indexes: &[usize], planes: &[Plane]) {
        let (center, is_differential) = (self.frame.center(), self.frame.is_differential());
        let difference = |plane: &Plane, place: Pair| {
            let predicted = match place {
                _ if is_differential => 0,
                [0, 0] => center,
                [0, y] => plane.at([0, y - 1]),
                [x, y] => plane.at([x - 1, y]),
            };
            (plane.at(place) - predicted + 32768).rem_euclid(65536) - 32768
        };
        self.scan(indexes, [u8::from(!is_differential), 0, 0, 0], |interval, unit, [x, y]| {
            let plane = &planes[unit.component];
            let left = x.checked_sub(1).map_or(0, |x| difference(plane, [x, y]));
            let above = y.checked_sub(1).map_or(0, |y| difference(plane, [x, y]));
            interval.coder.sample(unit, difference(plane, [x, y]), [left, above]);
        });
    }

    /// Codes planes in one sequential or lossless scan. Returns the reference decoder's output.
    pub fn code(&mut self, indexes: &[usize], planes: &[Plane]) -> Vec<Plane> {
        if !self.frame.is_dct() {
            self.samples(indexes, planes);
            return planes.into();
        }
        let (center, mut blocks, mut decoded) = (self.frame.center(), Vec::new(), Vec::new());
        for (&index, plane) in indexes.iter().zip(planes) {
            let quant_table = &self.quant_tables[usize::from(self.frame.components[index][2])];
            let quantized = quantize(plane, center, quant_table, |_| 16);
            decoded.push(reconstruct(&quantized, center, quant_table, plane.size));
            blocks.push(quantized);
        }
        self.blocks(indexes, WHOLE_BLOCK, &blocks);
        decoded
    }

    /// Like [`Self::code`], for all components of the frame.
    pub fn code_all(&mut self, planes: &[Plane]) -> Vec<Plane> {
        self.code(&(0..planes.len()).collect::<Vec<_>>(), planes)
    }
}
