//! Single-pass rate control: meets a byte budget by variable quantization (T.84 H.1.4).
//!
//! The remaining MCU rows are assumed to resemble the earlier ones. Each row gets the least
//! coarseness at which it and the rest would fit, so the choice converges, and later rows make up
//! for errors.

#![allow(clippy::cast_precision_loss, reason = "counts of bits are estimates here")]

use super::quantized::ScalePlane;
use crate::dsp::simd::{Isa, dispatch};
use crate::entropy::huffman::{self, SymbolSink, table_index};
use crate::error::Result;
use crate::image::BlockPlane;
use crate::limits::Budget;
use crate::process::{EncodeContext, Plan};
use crate::syntax::HuffmanSpec;
use crate::syntax::TableClass::{Ac, Dc};
use crate::syntax::extensions::ScaleTable;

/// Beyond the coarsest scale: the coefficients that a block keeps, and the share of its AC bits left.
const TRUNCATIONS: [(usize, f64); 5] = [(15, 0.9), (10, 0.75), (6, 0.6), (3, 0.35), (1, 0.0)];

/// The allowance for stuffed bytes and estimation error.
const MARGIN: f64 = 1.03;
/// A restart marker, with its padding and the predictions that it resets.
const RESTART_BITS: f64 = 80.0;
/// The padding and the marker that end the stream, and what a coder holds back.
const END_BITS: f64 = 128.0;

/// How coarsely an MCU row is quantized.
#[derive(Clone, Copy, Debug)]
pub struct Coarseness {
    /// The multiplier of each scale, in sixteenths.
    factor: u8,
    /// The coefficients that a block keeps.
    pub kept: usize,
    /// The size of the AC coefficients, relative to [`Self::LEAST`].
    share: f64,
}

impl Coarseness {
    pub const LEAST: Self = Self { factor: ScaleTable::UNIT, kept: 64, share: 1.0 };

    /// In photographs, bits fall as the quantizer to the power 3/4. Square roots are exact on every CPU.
    fn of(factor: u8) -> Self {
        let root = (f64::from(ScaleTable::UNIT) / f64::from(factor)).sqrt();
        Self { factor, kept: 64, share: root * root.sqrt() }
    }

    pub fn apply(self, scale: u8) -> u8 {
        let scaled = u16::from(scale) * u16::from(self.factor) / u16::from(ScaleTable::UNIT);
        u8::try_from(scaled).unwrap_or(u8::MAX)
    }
}

/// A size in bits: the part that is independent of coarseness, and the rest.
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
    /// By table and symbol, the length of the code plus its additional bits.
    lengths: Vec<u8>,
    /// The choices, finest first, and the index of the one being tried.
    choices: Vec<Coarseness>,
    choice: usize,
    /// Whether the MCU row has had its first trial, after which it only gets coarser.
    is_tried: bool,
    /// Sums over the earlier MCU rows: their cost at the least coarseness, and their estimated bits.
    seen: Cost,
    estimated: f64,
    /// The bits before the first MCU row, and all those so far.
    header: Option<f64>,
    spent: f64,
    /// The estimated bits of the headers that are written only after the last MCU row.
    late_header: f64,
}

impl RateControl {
    pub fn start(&mut self, plan: &Plan, table: ScaleTable, budget: &mut Budget) -> Result<()> {
        let mut lengths = std::mem::take(&mut self.lengths);
        let mut choices = std::mem::take(&mut self.choices);
        choices.clear();
        let mut add = |choice| budget.push(&mut choices, choice);
        (table.unit_code()..=ScaleTable::LAST_CODE)
            .try_for_each(|code| add(Coarseness::of(table.scale(code))))?;
        let last = Coarseness::of(table.scale(ScaleTable::LAST_CODE));
        for (kept, share) in TRUNCATIONS {
            add(Coarseness { kept, share: last.share * share, ..last })?;
        }
        // Optimized tables and arithmetic coding need fewer bits than these lengths.
        budget.zeroed(&mut lengths, 8 * 256)?;
        for (class, slot) in [(Dc, 0), (Dc, 1), (Ac, 0), (Ac, 1)] {
            let lengths = &mut lengths[table_index(class, slot)..][..256];
            lengths.iter_mut().zip(0..=u8::MAX).for_each(|(bits, symbol)| *bits = 16 + symbol % 16);
            let spec = plan.tables.huffman(class, slot);
            for (symbol, _, length) in spec.into_iter().flat_map(HuffmanSpec::codes) {
                lengths[usize::from(symbol)] = length.to_le_bytes()[0] + symbol % 16;
            }
        }
        // The frame's tables, and those of each scan with its header.
        let late_header = 8.0 * (200.0 + 160.0 * plan.scans.len() as f64).max(520.0);
        *self = Self { lengths, choices, late_header, ..Self::default() };
        Ok(())
    }

    /// Returns the first coarseness to try, given the `bytes` written so far.
    pub fn start_mcu_row(&mut self, bytes: u64, is_written: bool) -> Coarseness {
        let bits = bytes as f64 * 8.0;
        let header =
            *self.header.get_or_insert(if is_written { bits } else { bits + self.late_header });
        self.spent = if is_written { bits } else { header + self.estimated * MARGIN };
        self.is_tried = false;
        self.choices[self.choice]
    }

    /// Accepts an MCU row as it has been quantized, or returns the next coarseness to try.
    pub fn evaluate(
        &mut self,
        mcu_row: usize,
        context: &EncodeContext,
        blocks: &[BlockPlane],
        codes: &[ScalePlane],
    ) -> Option<Coarseness> {
        let (plan, tried) = (context.plan, self.choices[self.choice]);
        let cost = dispatch!(context.simd.for_entropy_coding(), isa => self.cost(isa, plan, mcu_row, blocks, codes));
        let (done, later) = (mcu_row as f64 + 1.0, (plan.frame.mcu_rows() - mcu_row - 1) as f64);
        // A row without AC coefficients gives no estimate of them, so it counts as the mean.
        let variable =
            if tried.kept > 1 { cost.variable / tried.share } else { self.seen.variable / done };
        let seen =
            Cost { fixed: self.seen.fixed + cost.fixed, variable: self.seen.variable + variable };
        // The next MCU rows are most like this one, and the far ones like the mean.
        let coming = (variable + 2.0 * seen.variable / done) / 3.0 * later;

        let left = plan.scaling.byte_budget as f64 * 8.0 - self.spent - END_BITS;
        let written = self.spent - self.header.unwrap_or(0.0);
        let rate = if mcu_row == 0 { MARGIN } else { (written / self.estimated).clamp(0.5, 2.0) };
        let fixed = cost.fixed + seen.fixed / done * later;
        let last = self.choices.len() - 1;
        let fits = |c: &Coarseness| (fixed + (variable + coming) * c.share) * rate <= left;
        let wanted = self.choices.iter().position(fits).unwrap_or(last);
        let is_safe = (fixed + cost.variable) * rate.max(1.0) * MARGIN <= left;
        let choice = match std::mem::replace(&mut self.is_tried, true) {
            false if wanted != self.choice => wanted,
            _ if is_safe => self.choice,
            _ => last.min(self.choice + 1),
        };
        if std::mem::replace(&mut self.choice, choice) != choice {
            return Some(self.choices[choice]);
        }
        self.seen = seen;
        self.estimated = self.estimated + cost.fixed + cost.variable;
        None
    }

    /// Estimates the bits of an MCU row in a sequential scan with the plan's Huffman tables.
    #[inline(always)]
    fn cost<I: Isa>(
        &self,
        isa: Option<I>,
        plan: &Plan,
        mcu_row: usize,
        blocks: &[BlockPlane],
        codes: &[ScalePlane],
    ) -> Cost {
        let (frame, lengths) = (&plan.frame, &self.lengths[..]);
        let (mut fixed, mut all) = (Counter { lengths, bits: 0 }, Counter { lengths, bits: 0 });
        let mut eob_bits = 0;
        for (index, component) in frame.components.iter().enumerate() {
            let (across, down) = (component.sampling.horizontal(), component.sampling.vertical());
            let scanned = plan.scans.iter().flat_map(|scan| &scan.components);
            let slots = scanned.filter(|c| c.index == index).map(|c| c.dc_table | c.ac_table);
            let slot = slots.max().unwrap_or(0) % 2;
            let [dc, ac] = [Dc, Ac].map(|class| table_index(class, slot));
            let (mut prediction, mut scale) = (0, 0);
            for first in (0..blocks[index].columns()).step_by(across) {
                for row in mcu_row * down..(mcu_row + 1) * down {
                    let mcu = &blocks[index].row(row)[first..][..across];
                    for (block, &code) in mcu.iter().zip(&codes[index].row(row)[first..]) {
                        if std::mem::replace(&mut scale, code) != code {
                            huffman::write_scale_change(&mut fixed, dc, code);
                        }
                        let difference = block[0].wrapping_sub(prediction);
                        huffman::write_difference(&mut fixed, dc, difference);
                        huffman::write_block(isa, &mut all, ac, block);
                        prediction = block[0];
                        eob_bits += u64::from(lengths[ac]);
                    }
                }
            }
        }
        let restarts = match plan.restart_interval(frame.mcu_columns()) {
            0 => 0.0,
            interval => (frame.mcu_columns() * plan.scans.len()) as f64 / f64::from(interval),
        };
        Cost {
            fixed: (fixed.bits + eob_bits) as f64 + restarts * RESTART_BITS,
            variable: all.bits.saturating_sub(eob_bits) as f64,
        }
    }
}
