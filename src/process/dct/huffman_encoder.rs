//! The MCU loops of a Huffman-coded scan (T.81 F.1.2, G.1.2).
//!
//! A loop turns blocks into symbols for a sink, which writes bits or logs tokens. It checks for
//! room once per MCU, so writing a symbol cannot fail. When the sink is full, the loop returns the
//! next column, and is called again with a new sink. Missing codes are checked for afterwards.

use std::ops::Range;

use super::ScanKind;
use super::mcu::{BlockRow, ScaledRow, Unit};
use crate::dsp::masks;
use crate::dsp::simd::{Isa, SimdLevel, dispatch};
use crate::entropy::huffman::{self, EobRun, SymbolSink, TokenWriter, table_index};
use crate::error::Result;
use crate::features::Feature;
use crate::io::Output;
use crate::process::{EncodeContext, HuffmanScan, Plan, ScanTables};
use crate::syntax::TableClass;
use crate::syntax::extensions::{ScaleCode, ScaleTable};

/// Encodes the MCUs of one scan.
#[derive(Debug, Default)]
pub struct HuffmanEncoder {
    pub scan: HuffmanScan,
    model: Model,
}

/// Turns blocks into symbols.
#[derive(Clone, Copy, Debug, Default)]
struct Model {
    kind: ScanKind,
    band: u64,
    low_bit: u32,
    ac_table: usize,
    /// All ones, or zero in a differential frame, which codes each DC as it is (J.1.3.1).
    prediction_mask: i16,
    predictions: [i16; 4],
    eob_run: EobRun,
    /// The current scale, and the one that each restart interval starts with.
    scale: ScaleCode,
    initial_scale: ScaleCode,
}

impl HuffmanEncoder {
    pub fn start(&mut self, index: usize, context: &mut EncodeContext) -> Result<()> {
        self.start_headerless(index, context.plan, context.output)?;
        if context.plan.optimize { Ok(()) } else { self.scan.write_header(context) }
    }

    /// Starts a scan without writing its header.
    pub fn start_headerless(
        &mut self,
        index: usize,
        plan: &Plan,
        output: &mut Output,
    ) -> Result<()> {
        let (frame, scan) = (&plan.frame, &plan.scans[index]);
        let scale = plan.tables.scale_table.map_or(0, ScaleTable::unit_code);
        self.model = Model {
            kind: ScanKind::of(frame.mode, scan),
            band: masks::band(scan.start, scan.end),
            low_bit: scan.low_bit.into(),
            ac_table: table_index(TableClass::Ac, scan.components[0].ac_table),
            prediction_mask: -i16::from(!frame.differential),
            scale,
            initial_scale: scale,
            ..Model::default()
        };
        self.scan.start(index, plan, &mut output.budget)
    }

    pub fn encode(
        &mut self,
        units: &[Unit],
        both @ (row, scales): ScaledRow,
        mut columns: Range<usize>,
        simd: SimdLevel,
        output: &mut Output,
    ) -> Result<()> {
        let Self { scan, model } = self;
        let has_scales = Feature::T84.is_built && scales.is_some();
        debug_assert!(!model.kind.is_ac() || units.len() == 1, "an AC scan has one component");
        while !columns.is_empty() {
            let rest = columns.clone();
            columns.start = match model.kind {
                ScanKind::Sequential if scan.direct && !has_scales => {
                    dispatch!(simd.for_entropy_coding(), isa => Ok(model.sequential(isa, scan.code_writer(output)?, units, (row, None), rest)))
                }
                ScanKind::Sequential if scan.direct => {
                    dispatch!(simd.for_entropy_coding(), isa => Ok(model.sequential(isa, scan.code_writer(output)?, units, both, rest)))
                }
                ScanKind::Sequential => {
                    dispatch!(simd.for_entropy_coding(), isa => Ok(model.sequential(isa, scan.token_writer(output)?, units, both, rest)))
                }
                ScanKind::DcFirst | ScanKind::DcRefinement => {
                    dispatch!(simd, _ => Ok(model.dc(scan.token_writer(output)?, units, both, rest)))
                }
                ScanKind::AcFirst => {
                    dispatch!(simd.for_entropy_coding(), isa => Ok(model.ac::<_, false>(isa, scan.token_writer(output)?, row, rest)))
                }
                ScanKind::AcRefinement => {
                    dispatch!(simd.for_entropy_coding(), isa => Result::<usize>::Ok(model.ac::<_, true>(isa, scan.token_writer(output)?, row, rest)))
                }
            }?;
        }
        scan.check_codes()
    }

    /// Ends a restart interval with marker RST`number`.
    pub fn restart(&mut self, number: u8, output: &mut Output) -> Result<()> {
        self.end_interval(output)?;
        self.scan.restart(number, output)
    }

    /// Writes part of the output that remains after the last MCU. Returns whether the scan is done.
    pub fn finish_step(&mut self, context: &mut EncodeContext) -> Result<bool> {
        self.end_interval(context.output)?;
        self.scan.finish_step(context)
    }

    /// Builds optimal tables after the last MCU, writes all the data, and returns the tables.
    pub fn finish_headerless(
        &mut self,
        plan: &Plan,
        simd: SimdLevel,
        output: &mut Output,
    ) -> Result<ScanTables> {
        self.end_interval(output)?;
        self.scan.finish_headerless(plan, simd, output)
    }

    /// Appends the MCUs of `fragment`, whose output is `bytes`, and adopts its DC predictors.
    pub fn splice(&mut self, fragment: &Self, bytes: &[u8], output: &mut Output) -> Result<()> {
        self.model.predictions = fragment.model.predictions;
        self.scan.splice(&fragment.scan, bytes, output)
    }

    fn end_interval(&mut self, output: &mut Output) -> Result<()> {
        self.model.predictions = [0; 4];
        self.model.scale = self.model.initial_scale;
        if !self.scan.direct {
            self.model.eob_run.end(&mut self.scan.token_writer(output)?, self.model.ac_table);
        }
        Ok(())
    }
}

impl Model {
    #[inline(always)]
    fn write_dc(
        &mut self,
        sink: &mut impl SymbolSink,
        unit: &Unit,
        dc: i16,
        scale: Option<ScaleCode>,
    ) {
        let table = table_index(TableClass::Dc, unit.dc_table);
        if let Some(code) = scale.filter(|&code| code != self.scale) {
            huffman::write_scale_change(sink, table, code);
            self.scale = code;
        }
        let prediction =
            std::mem::replace(&mut self.predictions[unit.slot % 4], dc) & self.prediction_mask;
        huffman::write_difference(sink, table, dc.wrapping_sub(prediction));
    }

    #[inline(always)]
    fn sequential<I: Isa>(
        &mut self,
        isa: Option<I>,
        mut sink: impl SymbolSink,
        units: &[Unit],
        (row, scales): ScaledRow,
        columns: Range<usize>,
    ) -> usize {
        for column in columns.clone() {
            if !sink.has_room() {
                return column;
            }
            for unit in units {
                let block = &row[unit.slot % 4][unit.index(column)];
                self.write_dc(&mut sink, unit, block[0], unit.scale(scales, column));
                let table = table_index(TableClass::Ac, unit.ac_table);
                huffman::write_block(isa, &mut sink, table, block);
            }
        }
        columns.end
    }

    #[inline(always)]
    fn dc(
        &mut self,
        mut writer: TokenWriter,
        units: &[Unit],
        (row, scales): ScaledRow,
        columns: Range<usize>,
    ) -> usize {
        for column in columns.clone() {
            if !writer.has_room() {
                return column;
            }
            let (mut bits, mut count) = (0, 0);
            for unit in units {
                let dc = row[unit.slot % 4][unit.index(column)][0] >> self.low_bit;
                if self.kind == ScanKind::DcFirst {
                    self.write_dc(&mut writer, unit, dc, unit.scale(scales, column));
                } else {
                    bits = bits << 1 | u64::from(dc & 1 != 0);
                    count += 1;
                }
            }
            writer.put_raw(bits, count);
        }
        columns.end
    }

    #[inline(always)]
    fn ac<I: Isa, const REFINES: bool>(
        &mut self,
        isa: Option<I>,
        mut writer: TokenWriter,
        row: &BlockRow,
        columns: Range<usize>,
    ) -> usize {
        let Self { band, low_bit, ac_table, mut eob_run, .. } = *self;
        let mut column = columns.start;
        for block in &row[0][columns] {
            if !writer.has_room() {
                break;
            }
            let (writer, pass) = (&mut writer, (band, low_bit));
            if REFINES {
                huffman::write_refinement(isa, writer, ac_table, block, pass, &mut eob_run);
            } else {
                huffman::write_first_band(isa, writer, ac_table, block, pass, &mut eob_run);
            }
            column += 1;
        }
        self.eob_run = eob_run;
        column
    }
}
