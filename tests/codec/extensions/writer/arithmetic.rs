//! The models of arithmetic coding (T.81 F.1.4, G.1.3, H.1.2.3), with SQ and SC (T.84 C.6).

use panjpeg::internal::{Estimate, Output, QmEncoder};

use super::{Coder, Unit};

/// L, U and Kx.
pub type Conditioning = [u8; 3];

pub const DEFAULT_CONDITIONING: Conditioning = [0, 1, 5];

/// The statistics areas: four for DC, four for AC, and one with the SQ of each component.
const AC: usize = 4;
const SQ: usize = 8;

pub struct Arithmetic {
    conditioning: [Conditioning; 4],
    areas: [[Estimate; 256]; 9],
    encoder: QmEncoder,
    output: Output,
}

impl Arithmetic {
    pub fn new(conditioning: [Conditioning; 4]) -> Self {
        let (encoder, output) = Default::default();
        Self { conditioning, areas: [[Estimate::INITIAL; 256]; 9], encoder, output }
    }

    /// Codes a decision in a bin of an area, or with the fixed estimate.
    fn code(&mut self, context: Option<[usize; 2]>, decision: bool) {
        let (mut cursor, mut fixed) = (self.encoder.cursor(&mut self.output), Estimate::INITIAL);
        cursor
            .encode(context.map_or(&mut fixed, |[area, bin]| &mut self.areas[area][bin]), decision);
        cursor.close().unwrap();
    }

    fn decide(&mut self, area: usize, bin: usize, decision: bool) {
        self.code(Some([area, bin]), decision);
    }

    /// Codes the magnitude category and bits (Figures F.8 and F.9).
    fn magnitude(&mut self, area: usize, [first, x1, x2]: [usize; 3], value: i32) {
        let sz = value.unsigned_abs() - 1;
        let category = 32 - sz.leading_zeros() as usize;
        let bin = |step: usize| [first, x1].get(step).copied().unwrap_or_else(|| x2 + step - 2);
        (0..=category).for_each(|step| self.decide(area, bin(step), step < category));
        for bit in (0..category.saturating_sub(1)).rev() {
            self.decide(area, bin(category) + 14, sz >> bit & 1 == 1);
        }
    }

    /// Codes a DC or lossless difference (Figure F.4).
    fn difference(&mut self, unit: Unit, s0: usize, x1: usize, value: i32) {
        self.decide(unit.slot, s0, value != 0);
        if value != 0 {
            self.decide(unit.slot, s0 + 1, value < 0);
            self.magnitude(unit.slot, [s0 + 2 + usize::from(value < 0), x1, x1 + 1], value);
        }
    }

    /// Classifies a difference as zero, small or large, with its sign (F.1.4.4.1.2).
    fn class(&self, unit: Unit, difference: i32) -> usize {
        let [lower, upper, _] = self.conditioning[unit.slot];
        match difference.abs() {
            size if size <= (1 << lower) / 2 => 0,
            size if size <= 1 << upper => 1 + usize::from(difference < 0),
            _ => 3 + usize::from(difference < 0),
        }
    }

    /// Codes a spectral band (Figures F.5 and G.10). `known` coefficients are nonzero from an earlier scan.
    fn band(&mut self, unit: Unit, start: usize, values: &[i32], is_refinement: bool) {
        let (area, split) = (AC + unit.slot, self.conditioning[unit.slot][2].into());
        let is_known = |value: &i32| is_refinement && value.abs() > 1;
        for (index, &value) in values.iter().enumerate() {
            let (k, rest) = (start + index, &values[index..]);
            let se = 3 * (k - 1);
            if (index == 0 || values[index - 1] != 0) && !rest.iter().any(is_known) {
                let is_end = rest.iter().all(|&value| value == 0);
                self.decide(area, se, is_end);
                if is_end {
                    return;
                }
            }
            if is_known(&value) {
                self.decide(area, se + 2, value % 2 != 0);
                continue;
            }
            self.decide(area, se + 1, value != 0);
            if value != 0 {
                self.code(None, value < 0);
            }
            if value != 0 && !is_refinement {
                self.magnitude(area, [se + 2, se + 2, if k <= split { 189 } else { 217 }], value);
            }
        }
    }
}

impl Coder for Arithmetic {
    fn scale(&mut self, unit: Unit, code: Option<i32>) {
        self.decide(SQ, unit.component, code.is_some());
        if let Some(code) = code {
            (0..5).rev().for_each(|bit| self.code(None, code >> bit & 1 == 1));
        }
    }

    fn dc(&mut self, unit: Unit, difference: i32, last: i32) {
        self.difference(unit, 4 * self.class(unit, last), 20, difference);
    }

    fn dc_bit(&mut self, bit: bool) {
        self.code(None, bit);
    }

    fn ac(&mut self, unit: Unit, start: usize, values: &[i32]) {
        self.band(unit, start, values, false);
    }

    fn ac_bits(&mut self, unit: Unit, start: usize, values: &[i32]) {
        self.band(unit, start, values, true);
    }

    fn sample(&mut self, unit: Unit, difference: i32, neighbours: [i32; 2]) {
        let [left, above] = neighbours.map(|difference| self.class(unit, difference));
        self.difference(unit, 20 * left + 4 * above, if above < 3 { 100 } else { 129 }, difference);
    }

    fn finish(&mut self) -> Vec<u8> {
        self.encoder.finish(&mut self.output).unwrap();
        self.output.pending().into()
    }
}
