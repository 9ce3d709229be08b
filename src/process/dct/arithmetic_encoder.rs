//! The MCU loop of an arithmetic-coded scan (T.81 F.1.4, G.1.3).

use std::ops::Range;

use super::mcu::{ScaledRow, Unit};
use super::{ScanKind, arithmetic_bins as bins};
use crate::dsp::masks;
use crate::dsp::simd::{Isa, SimdLevel, dispatch};
use crate::entropy::qm::{Estimate, QmCursor};
use crate::error::Result;
use crate::image::Block;
use crate::io::Output;
use crate::process::EncodeContext;
use crate::process::arithmetic::{
    Area, ArithmeticWriter, Binding, Class, write_difference, write_magnitude,
};
use crate::syntax::extensions::{ScaleCode, ScaleTable};

/// Encodes the MCUs of one scan.
#[derive(Debug, Default)]
pub struct ArithmeticEncoder {
    writer: ArithmeticWriter,
    model: Model,
}

/// Turns blocks into decisions.
#[derive(Clone, Copy, Debug, Default)]
struct Model {
    kind: ScanKind,
    bindings: [Binding; 4],
    /// A mask of the band's AC positions, in zigzag order.
    band: u64,
    low_bit: u32,
    /// All ones, or zero in a differential frame, which codes each DC as it is (J.1.3.1).
    prediction_mask: i16,
    /// For each component, its latest DC value and the class of its latest difference.
    predictions: [(i16, Class); 4],
    /// The current scale, and the one that each restart interval starts with.
    scale: ScaleCode,
    initial_scale: ScaleCode,
}

impl ArithmeticEncoder {
    pub fn start(&mut self, index: usize, context: &mut EncodeContext) -> Result<()> {
        let bindings = self.writer.start(index, context)?;
        let (frame, scan) = (&context.plan.frame, &context.plan.scans[index]);
        let scale = context.plan.tables.scale_table.map_or(0, ScaleTable::unit_code);
        self.model = Model {
            kind: ScanKind::of(frame.mode, scan),
            bindings,
            band: masks::band(scan.start, scan.end) & !1,
            low_bit: scan.low_bit.into(),
            prediction_mask: -i16::from(!frame.differential),
            scale,
            initial_scale: scale,
            ..Model::default()
        };
        Ok(())
    }

    pub fn encode(
        &mut self,
        units: &[Unit],
        (row, scales): ScaledRow,
        columns: Range<usize>,
        simd: SimdLevel,
        output: &mut Output,
    ) -> Result<()> {
        dispatch!(simd.for_entropy_coding(), isa => {
            let (mut coder, areas) = self.writer.open(output);
            for column in columns {
                for unit in units {
                    let slot = unit.slot % 4;
                    let block = &row[slot][unit.index(column)];
                    if let Some(code) = unit.scale(scales, column) {
                        let area = &mut areas[self.model.bindings[slot].dc_area];
                        self.model.write_scale(&mut coder, &mut area[bins::scale_change(slot)], code);
                    }
                    self.model.write_block(isa, &mut coder, areas, slot, block);
                }
            }
            coder.close()
        })
    }

    /// Ends a restart interval with marker RST`number`.
    pub fn restart(&mut self, number: u8, output: &mut Output) -> Result<()> {
        self.model.predictions = Default::default();
        self.model.scale = self.model.initial_scale;
        self.writer.restart(number, output)
    }

    /// Ends the scan after the last MCU. One step always suffices.
    pub fn finish_step(&mut self, context: &mut EncodeContext) -> Result<bool> {
        self.writer.finish(context).map(|()| true)
    }
}

impl Model {
    /// Encodes an optional change of the quantizer scale (inverse of T.84 Figure C.1).
    #[inline(always)]
    fn write_scale(&mut self, coder: &mut QmCursor, change: &mut Estimate, code: ScaleCode) {
        let changes = std::mem::replace(&mut self.scale, code) != code;
        coder.encode(change, changes);
        for bit in (0..if changes { ScaleTable::CODE_BITS } else { 0 }).rev() {
            coder.encode(&mut Estimate::default(), code >> bit & 1 != 0);
        }
    }

    #[inline(always)]
    fn write_block<I: Isa>(
        &mut self,
        isa: Option<I>,
        coder: &mut QmCursor,
        areas: &mut [Area],
        slot: usize,
        block: &Block,
    ) {
        let Binding { dc_area, ac_area, conditioning } = self.bindings[slot];
        let dc = block[0] >> self.low_bit;
        if self.kind.starts_blocks() {
            let (prediction, class) = self.predictions[slot];
            let difference = dc.wrapping_sub(prediction & self.prediction_mask);
            let area = &mut areas[dc_area];
            self.predictions[slot] =
                (dc, write_difference(coder, area, bins::dc(class), conditioning, difference));
        }
        let split = conditioning.ac_split;
        match self.kind {
            ScanKind::DcFirst => {}
            ScanKind::DcRefinement => coder.encode(&mut Estimate::default(), dc & 1 != 0),
            ScanKind::Sequential | ScanKind::AcFirst => {
                self.write_band::<I, false>(isa, coder, &mut areas[ac_area], split, block);
            }
            ScanKind::AcRefinement => {
                self.write_band::<I, true>(isa, coder, &mut areas[ac_area], split, block);
            }
        }
    }

    /// Encodes a band (Figure F.5), or with `REFINES` one more bit of it (Figure G.10).
    ///
    /// It walks the mask of nonzero coefficients. For each it codes "not end of block", the zeros
    /// before it, and its value. No end of block is coded while a coefficient that is `known` to be
    /// nonzero from earlier scans lies ahead.
    #[inline(always)]
    fn write_band<I: Isa, const REFINES: bool>(
        &self,
        isa: Option<I>,
        coder: &mut QmCursor,
        area: &mut Area,
        split: u8,
        block: &Block,
    ) {
        let magnitudes = masks::magnitudes(isa, block, self.low_bit);
        let mut nonzero = !masks::equal(isa, &magnitudes, 0) & self.band;
        let known = if REFINES { nonzero & !masks::equal(isa, &magnitudes, 1) } else { 0 };
        let mut next = self.band.trailing_zeros() as usize;
        while nonzero != 0 {
            let position = nonzero.trailing_zeros() as usize;
            debug_assert!(0 < next && next <= position, "AC positions only, in rising order");
            if known & nonzero == 0 {
                coder.encode(&mut area[bins::end_of_band(next)], false);
            }
            for passed in next..position {
                coder.encode(&mut area[bins::zero(passed)], false);
            }
            let magnitude = magnitudes[position].cast_unsigned();
            if known >> position & 1 != 0 {
                coder.encode(&mut area[bins::correction(position)], magnitude & 1 != 0);
            } else {
                coder.encode(&mut area[bins::zero(position)], true);
                coder.encode(&mut Estimate::default(), block[position] < 0);
                if !REFINES {
                    write_magnitude(coder, area, bins::magnitude(position, split), magnitude);
                }
            }
            nonzero &= nonzero - 1;
            next = position + 1;
        }
        if next + (self.band.leading_zeros() as usize) < 64 {
            coder.encode(&mut area[bins::end_of_band(next)], true);
        }
    }
}
