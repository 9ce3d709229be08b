//! Meeting a budget of bytes in one pass over the picture (T.84 H.1.4).
//!
//! The MCU rows to come are taken to be like those so far. Each MCU row gets the least coarseness at which
//! it and they would fit, so the choice settles as the picture is learned, and errors are made up later.

#![allow(clippy::cast_precision_loss, reason = "counts of bits are estimates here")]

use super::quantized::ScalePlane;
use crate::dsp::simd::{Isa, dispatch};
use crate::entropy::huffman::{self, SymbolSink, table_index};
use crate::error::Result;
use crate::image::BlockPlane;
use crate::limits::Budget;
use crate::process::{EncodeContext, Plan};
use crate::syntax::extensions::ScaleTable;
use crate::syntax::{Frame, TableClass};

/// Past the last scale, a block keeps only so many coefficients, which leaves about this share of its AC bits.
const TRUNCATIONS: [(usize, f64); 5] = [(15, 0.9), (10, 0.75), (6, 0.6), (3, 0.35), (1, 0.0)];

/// Stuffed bytes, and the error of an estimate.
const MARGIN: f64 = 1.03;
/// A restart marker, with its padding and the predictions that it resets.
const RESTART_BITS: f64 = 80.0;
/// The padding and the marker that end the stream, and what a coder holds back.
const END_BITS: f64 = 128.0;

/// How much of an MCU row is given up.
#[derive(Clone, Copy, Debug)]
pub struct Coarseness {
    /// What multiplies each scale, in sixteenths.
    factor: u8,
    /// The coefficients that a block keeps.
    pub kept: usize,
    /// The bits of its AC coefficients, in proportion.
    share: f64,
}

impl Coarseness {
    pub const LEAST: Self = Self { factor: ScaleTable::UNIT, kept: 64, share: 1.0 };

    /// Over photographs, the bits fall with the power 3/4 of the steps. Roots give the same result on every CPU.
    fn of(factor: u8) -> Self {
        let root = (f64::from(ScaleTable::UNIT) / f64::from(factor)).sqrt();
        Self { factor, kept: 64, share: root * root.sqrt() }
    }

    pub fn apply(self, scale: u8) -> u8 {
        let scaled = u16::from(scale) * u16::from(self.factor) / u16::from(ScaleTable::UNIT);
        u8::try_from(scaled).unwrap_or(u8::MAX)
    }
}

/// The bits of some blocks: those that no coarseness spares, and the rest.
#[derive(Clone, Copy, Debug, Default)]
struct Cost {
    fixed: f64,
    variable: f64,
}

/// Counts the bits that symbols would take.
struct Counter<'a> {
    lengths: &'a [u8],
    bits: u64,
}

impl SymbolSink for Counter<'_> {
    type Table = usize;

    fn table(&self, index: usize) -> usize {
        index
    }

    fn has_room(&self) -> bool {
        true
    }

    #[inline(always)]
    fn put_value(&mut self, table: usize, signed_symbol: usize, _: i16) {
        self.bits += u64::from(self.lengths[table + signed_symbol / 2]);
    }

    fn drain(&mut self) {}
}

/// Chooses the coarseness of one MCU row after another.
#[derive(Debug, Default)]
pub struct RateControl {
    /// By table and symbol, the bits of a code and of what follows it.
    lengths: Vec<u8>,
    /// The choices, from the finest on, and the one that is being tried.
    ladder: Vec<Coarseness>,
    rung: usize,
    /// Whether the MCU row has had its first trial, after which it only gets coarser.
    is_tried: bool,
    /// The MCU rows so far: the sums of their costs at the least coarseness, and of what they were estimated to take.
    seen: Cost,
    estimated: f64,
    /// The bits before the first MCU row, and all those so far.
    header: Option<f64>,
    spent: f64,
    /// What waits for the end of the picture to be written.
    late_header: f64,
}

impl RateControl {
    pub fn start(&mut self, plan: &Plan, table: ScaleTable, budget: &mut Budget) -> Result<()> {
        let (mut lengths, mut ladder) =
            (std::mem::take(&mut self.lengths), std::mem::take(&mut self.ladder));
        ladder.clear();
        let mut add = |own| budget.push(&mut ladder, own);
        (table.unit_code()..=ScaleTable::LAST_CODE)
            .try_for_each(|code| add(Coarseness::of(table.scale(code))))?;
        let last = Coarseness::of(table.scale(ScaleTable::LAST_CODE));
        for (kept, share) in TRUNCATIONS {
            add(Coarseness { kept, share: last.share * share, ..last })?;
        }
        // Tables that are built for the picture, and arithmetic coding, do better than these.
        budget.zeroed(&mut lengths, 8 * 256)?;
        for (class, slot) in
            [TableClass::Dc, TableClass::Ac].into_iter().flat_map(|own| [(own, 0), (own, 1)])
        {
            let lengths = &mut lengths[table_index(class, slot)..][..256];
            lengths.iter_mut().zip(0..=u8::MAX).for_each(|(bits, symbol)| *bits = 16 + symbol % 16);
            for (symbol, _, length) in
                plan.tables.huffman(class, slot).iter().flat_map(|own| own.codes())
            {
                lengths[usize::from(symbol)] = length.to_le_bytes()[0] + symbol % 16;
            }
        }
        // The frame's tables, and those of each scan with its header.
        let late_header = 8.0 * (200.0 + 160.0 * plan.scans.len() as f64).max(520.0);
        *self = Self { lengths, ladder, late_header, ..Self::default() };
        Ok(())
    }

    /// The first coarseness to try, when the output has had so many bytes.
    pub fn start_mcu_row(&mut self, bytes: u64, is_written: bool) -> Coarseness {
        let bits = bytes as f64 * 8.0;
        let header =
            *self.header.get_or_insert(if is_written { bits } else { bits + self.late_header });
        self.spent = if is_written { bits } else { header + self.estimated * MARGIN };
        self.is_tried = false;
        self.ladder[self.rung]
    }

    /// Accepts an MCU row as it has been quantized, or returns the next coarseness to try.
    pub fn judge(
        &mut self,
        mcu_row: usize,
        context: &EncodeContext,
        planes: (&[BlockPlane], &[ScalePlane]),
    ) -> Option<Coarseness> {
        let (plan, own) = (context.plan, self.ladder[self.rung]);
        let cost = dispatch!(context.simd.for_entropy_coding(), isa => self.cost(isa, plan, mcu_row, planes));
        let (done, later) = (mcu_row as f64 + 1.0, (plan.frame.mcu_rows() - mcu_row - 1) as f64);
        // Without its AC coefficients an MCU row tells nothing of them, and counts as the others.
        let variable =
            if own.kept > 1 { cost.variable / own.share } else { self.seen.variable / done };
        let seen =
            Cost { fixed: self.seen.fixed + cost.fixed, variable: self.seen.variable + variable };
        // The next MCU rows are most like this one, and the far ones like the mean.
        let coming = (variable + 2.0 * seen.variable / done) / 3.0 * later;

        let left = plan.scaling.byte_budget as f64 * 8.0 - self.spent - END_BITS;
        let written = self.spent - self.header.unwrap_or(0.0);
        let rate = if mcu_row == 0 { MARGIN } else { (written / self.estimated).clamp(0.5, 2.0) };
        let fixed = cost.fixed + seen.fixed / done * later;
        let last = self.ladder.len() - 1;
        let fits = |own: &Coarseness| (fixed + (variable + coming) * own.share) * rate <= left;
        let wanted = self.ladder.iter().position(fits).unwrap_or(last);
        let is_safe = (fixed + cost.variable) * rate.max(1.0) * MARGIN <= left;
        let rung = match std::mem::replace(&mut self.is_tried, true) {
            false if wanted != self.rung => wanted,
            _ if is_safe => self.rung,
            _ => last.min(self.rung + 1),
        };
        if std::mem::replace(&mut self.rung, rung) != rung {
            return Some(self.ladder[rung]);
        }
        self.seen = seen;
        self.estimated = self.estimated + cost.fixed + cost.variable;
        None
    }

    /// What an MCU row takes in a sequential scan with the plan's Huffman tables.
    #[inline(always)]
    fn cost<I: Isa>(
        &self,
        isa: Option<I>,
        plan: &Plan,
        mcu_row: usize,
        (blocks, codes): (&[BlockPlane], &[ScalePlane]),
    ) -> Cost {
        let (frame, lengths): (&Frame, _) = (&plan.frame, &self.lengths[..]);
        let (mut fixed, mut all) = (Counter { lengths, bits: 0 }, Counter { lengths, bits: 0 });
        let mut ends = 0;
        for (index, own) in frame.components.iter().enumerate() {
            let (wide, tall) = (own.sampling.horizontal(), own.sampling.vertical());
            let scanned = plan
                .scans
                .iter()
                .flat_map(|scan| &scan.components)
                .filter(|own| own.index == index);
            let slot = scanned.map(|own| own.dc_table | own.ac_table).max().unwrap_or(0) % 2;
            let [dc, ac] = [TableClass::Dc, TableClass::Ac].map(|class| table_index(class, slot));
            let (mut prediction, mut scale) = (0, 0);
            for first in (0..blocks[index].columns()).step_by(wide) {
                for row in mcu_row * tall..(mcu_row + 1) * tall {
                    let mcu = blocks[index].row(row)[first..][..wide]
                        .iter()
                        .zip(&codes[index].row(row)[first..]);
                    for (block, &code) in mcu {
                        if std::mem::replace(&mut scale, code) != code {
                            huffman::write_scale_change(&mut fixed, dc, code);
                        }
                        huffman::write_difference(
                            &mut fixed,
                            dc,
                            block[0].wrapping_sub(prediction),
                        );
                        huffman::write_block(isa, &mut all, ac, block);
                        prediction = block[0];
                        ends += u64::from(lengths[ac]);
                    }
                }
            }
        }
        let restarts = match plan.restart_interval(frame.mcu_columns()) {
            0 => 0.0,
            interval => (frame.mcu_columns() * plan.scans.len()) as f64 / f64::from(interval),
        };
        Cost {
            fixed: (fixed.bits + ends) as f64 + restarts * RESTART_BITS,
            variable: all.bits.saturating_sub(ends) as f64,
        }
    }
}
