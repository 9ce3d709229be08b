//! The MCU loop of an arithmetic-coded scan (T.81 F.2.4, G.2).
//!
//! A coefficient is a sequence of binary decisions, each with an adaptive probability estimate (a
//! bin). [`ArithmeticReader`] may decode an MCU twice, so a block is decoded into a copy, which is
//! stored only if the coder did not run out of data, and decoding it again changes nothing.

use std::ops::Range;

use super::mcu::{McuRow, Unit};
use super::{ScanKind, arithmetic_bins as bins};
use crate::dsp::masks;
use crate::dsp::simd::{Isa, SimdLevel, dispatch};
use crate::entropy::qm::{Estimate, QmDecoder};
use crate::entropy::{CodeError, ScanBuffer};
use crate::error::Result;
use crate::image::Block;
use crate::limits::Budget;
use crate::process::arithmetic::{
    Area, ArithmeticReader, Binding, Class, read_difference, read_magnitude,
};
use crate::process::{Decoded, ScanStart};
use crate::syntax::extensions::{ScaleCode, ScaleTable};

/// For each component, its latest DC value and the class of its latest difference.
type Predictions = [(i16, Class); 4];

/// Decodes the MCUs of one scan.
#[derive(Debug, Default)]
pub struct ArithmeticDecoder {
    reader: ArithmeticReader,
    simd: Option<SimdLevel>,
    model: Model,
    /// With the current quantizer scale (T.84 C.6), which is zero before the first change.
    state: (Predictions, ScaleCode),
}

#[derive(Clone, Copy, Debug, Default)]
struct Model {
    kind: ScanKind,
    bindings: [Binding; 4],
    /// The first and the last AC position.
    band: [usize; 2],
    low_bit: u32,
    /// All ones, or zero in a differential frame, which codes each DC as it is (J.2.3.1).
    prediction_mask: i16,
}

impl ArithmeticDecoder {
    pub fn start(&mut self, start: ScanStart, kind: ScanKind, budget: &mut Budget) -> Result<()> {
        let scan = start.scan;
        let (band, low_bit) = match kind {
            ScanKind::Sequential => ([1, 63], 0),
            _ => ([scan.start, scan.end].map(usize::from), scan.low_bit.into()),
        };
        let bindings = self.reader.start(start, budget)?;
        let prediction_mask = -i16::from(!start.frame.differential);
        self.model = Model { kind, bindings, band, low_bit, prediction_mask };
        self.simd = Some(start.simd);
        Ok(())
    }

    pub fn restart(&mut self) {
        self.reader.restart();
        self.state = Default::default();
    }

    pub fn decode(
        &mut self,
        buffer: &mut ScanBuffer,
        units: &[Unit],
        mut row: McuRow,
        mut scales: Option<McuRow<ScaleCode>>,
        columns: Range<usize>,
    ) -> Decoded {
        let mut state = self.state;
        let Self { reader, simd, model, .. } = self;
        debug_assert!(model.band[0] <= model.band[1] && model.band[1] < 64);
        let decoded = dispatch!(simd.unwrap_or(SimdLevel::Scalar).for_entropy_coding(), isa => reader.decode(
            buffer,
            &mut state,
            columns,
            #[inline(always)]
            |coder, areas, (predictions, scale), column| {
                let mut flaw = CodeError::None;
                for unit in units {
                    let (slot, stored) = (unit.slot % 4, &mut row[unit.slot % 4][unit.index(column)]);
                    let mut block = if model.kind == ScanKind::Sequential { [0; 64] } else { *stored };
                    if scales.is_some() && flaw == CodeError::None {
                        let area = &mut areas[model.bindings[slot].dc_area];
                        flaw = read_scale(coder, &mut area[bins::scale_change(slot)], scale);
                    }
                    if flaw == CodeError::None {
                        flaw = model.read_block(isa, coder, areas, slot, predictions, &mut block);
                    }
                    if !coder.is_starved() {
                        *stored = block;
                        if let Some(scales) = &mut scales {
                            scales[slot][unit.index(column)] = *scale;
                        }
                    }
                }
                flaw
            },
        ));
        self.state = state;
        decoded
    }
}

impl Model {
    #[inline(always)]
    fn read_block<I: Isa>(
        &self,
        isa: Option<I>,
        coder: &mut QmDecoder,
        areas: &mut [Area],
        slot: usize,
        predictions: &mut Predictions,
        block: &mut Block,
    ) -> CodeError {
        let (binding, (dc, class)) = (&self.bindings[slot], &mut predictions[slot]);
        let (bounds, mut flaw) = (binding.conditioning, CodeError::None);
        if self.kind.starts_blocks() {
            let (area, difference) = (&mut areas[binding.dc_area], bins::dc(*class));
            let (difference, next) = read_difference(coder, area, difference, bounds, &mut flaw);
            if flaw != CodeError::None {
                return flaw;
            }
            *dc = (*dc & self.prediction_mask).wrapping_add(difference);
            *class = next;
            block[0] = *dc << self.low_bit;
        }
        match self.kind {
            ScanKind::DcFirst => {}
            ScanKind::DcRefinement => block[0] |= i16::from(read_fixed(coder)) << self.low_bit,
            ScanKind::Sequential | ScanKind::AcFirst => {
                return self.read_band(coder, &mut areas[binding.ac_area], bounds.ac_split, block);
            }
            ScanKind::AcRefinement => {
                return self.refine_band(isa, coder, &mut areas[binding.ac_area], block);
            }
        }
        CodeError::None
    }

    /// Decodes the AC coefficients of a block's band (Figure F.20).
    #[inline(always)]
    fn read_band(
        &self,
        coder: &mut QmDecoder,
        area: &mut Area,
        split: u8,
        block: &mut Block,
    ) -> CodeError {
        let ([mut position, last], mut flaw) = (self.band, CodeError::None);
        while position <= last && !coder.decode(&mut area[bins::end_of_band(position)]) {
            while !coder.decode(&mut area[bins::zero(position)]) {
                if position >= last {
                    return CodeError::Run;
                }
                position += 1;
            }
            let is_negative = read_fixed(coder);
            let magnitude =
                read_magnitude(coder, area, bins::magnitude(position, split), &mut flaw);
            if flaw != CodeError::None {
                break;
            }
            block[position % 64] = signed(magnitude << (self.low_bit % 16), is_negative);
            position += 1;
        }
        flaw
    }

    /// Decodes one more bit of a band (inverse of Figure G.10). Reads only higher bits, so it is
    /// idempotent.
    #[inline(always)]
    fn refine_band<I: Isa>(
        &self,
        isa: Option<I>,
        coder: &mut QmDecoder,
        area: &mut Area,
        block: &mut Block,
    ) -> CodeError {
        let ([mut position, last], low_bit) = (self.band, self.low_bit % 16);
        // The coefficients that earlier scans made nonzero. The band cannot end before the last.
        let known = !masks::equal(isa, &masks::magnitudes(isa, block, low_bit + 1), 0);
        let known = known & u64::MAX >> (63 - last);
        while position <= last
            && (known >> position != 0 || !coder.decode(&mut area[bins::end_of_band(position)]))
        {
            loop {
                let value = &mut block[position % 64];
                if known >> (position % 64) & 1 != 0 {
                    let bit = u16::from(coder.decode(&mut area[bins::correction(position)]));
                    *value = signed(value.unsigned_abs() | bit << low_bit, *value < 0);
                    break;
                }
                if coder.decode(&mut area[bins::zero(position)]) {
                    *value = signed(1 << low_bit, read_fixed(coder));
                    break;
                }
                if position >= last {
                    return CodeError::Run;
                }
                position += 1;
            }
            position += 1;
        }
        CodeError::None
    }
}

/// Decodes an optional change of the quantizer scale (T.84 Figure C.1).
#[inline(always)]
fn read_scale(coder: &mut QmDecoder, change: &mut Estimate, scale: &mut ScaleCode) -> CodeError {
    if !coder.decode(change) {
        return CodeError::None;
    }
    *scale = 0;
    for _ in 0..ScaleTable::CODE_BITS {
        *scale = *scale << 1 | u8::from(read_fixed(coder));
    }
    if *scale == 0 { CodeError::Code } else { CodeError::None }
}

/// Decodes a decision with the fixed probability of one half.
#[inline(always)]
fn read_fixed(coder: &mut QmDecoder) -> bool {
    coder.decode(&mut Estimate::default())
}

#[inline(always)]
fn signed(magnitude: u16, is_negative: bool) -> i16 {
    std::hint::select_unpredictable(is_negative, magnitude.wrapping_neg(), magnitude).cast_signed()
}
