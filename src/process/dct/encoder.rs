//! Encodes the samples or coefficients of a DCT frame into scans.

use super::forward_rows::{pad_edge_blocks, real_blocks, transform_row};
use super::mcu::{mcu_row_bytes, padded_columns};
use super::scan_writer::ScanWriter;
use super::variable_quantizer::VariableQuantizer;
use super::{Precisions, Quantized, sample_range};
use crate::dsp::dct::ForwardDct;
use crate::error::{Cause, Limit, Result, TableKind};
use crate::features::Feature;
use crate::image::BlockPlane;
use crate::limits::Budget;
use crate::process::{EncodeContext, FrameEncoder, Plan, Retention};
use crate::syntax::{Frame, Mode, Scan};

/// MCUs coded in one step of finishing, which bounds the time between two reports of progress.
const MCUS_PER_STEP: usize = 1 << 13;

/// Encodes sequential and progressive scans.
#[derive(Debug, Default)]
pub struct DctEncoder {
    pub(super) blocks: Vec<BlockPlane>,
    pub(super) transforms: Vec<ForwardDct>,
    /// Whether the frame has a single scan, which is coded as its MCU rows arrive.
    pub(super) streams: bool,
    /// The current scan, and whether it has started.
    pub(super) scan: usize,
    pub(super) has_started: bool,
    pub(super) writer: ScanWriter,
    quantizer: VariableQuantizer,
}

impl DctEncoder {
    /// Returns the planes to fill with coefficients for [`Self::encode_blocks`].
    pub fn blocks_mut(
        &mut self,
        frame: &Frame,
        mcu_row: usize,
        budget: &mut Budget,
    ) -> Result<&mut [BlockPlane]> {
        if !self.streams {
            for (plane, component) in self.blocks.iter_mut().zip(&frame.components) {
                plane.grow((mcu_row + 1) * component.sampling.vertical(), budget)?;
            }
        }
        Ok(&mut self.blocks[..frame.components.len()])
    }

    /// Returns the blocks of a component. Only the latest MCU row is sure to be in memory.
    pub fn quantized<'a>(&'a self, plan: &'a Plan, index: usize) -> Option<Quantized<'a>> {
        let Plan { frame, tables, .. } = plan;
        Some(Quantized {
            blocks: self.blocks.get(index).filter(|_| frame.mode.is_dct())?,
            quant_table: tables.quant(frame.components[index].quant_table)?,
            scales: tables.scale_table.map(|table| (table, &self.quantizer.codes[index])),
            extent: [[0; 2], frame.component_size(index).into()],
        })
    }

    /// Like [`FrameEncoder::encode_mcu_row`], for an MCU row whose real blocks the caller has filled.
    pub fn encode_blocks(&mut self, mcu_row: usize, context: EncodeContext) -> Result<()> {
        let frame = &context.plan.frame;
        // Tables F.2 and F.7, with one size more for differences (J.1.4).
        let bound = 1_u32 << (frame.precision + 2 + u8::from(frame.differential));
        for (index, plane) in self.blocks[..frame.components.len()].iter().enumerate() {
            let (columns, rows) = real_blocks(frame, index, mcu_row);
            // A separate accumulator for each position lets the loop vectorize.
            let mut bits = [0; 64];
            for row in rows {
                for block in &plane.row(row)[..columns] {
                    bits = std::array::from_fn(|at| bits[at] | block[at].unsigned_abs());
                }
            }
            if bits[1..].iter().any(|&bits| u32::from(bits) >= bound) {
                return Err(Cause::CoefficientRange.into());
            }
        }
        self.finish_mcu_row(mcu_row, context)
    }

    /// Starts a streamed scan before its first MCU row.
    pub fn start_streaming(&mut self, mut context: EncodeContext) -> Result<()> {
        if self.streams { self.start_scan(&mut context) } else { Ok(()) }
    }

    pub(super) fn start_scan(&mut self, context: &mut EncodeContext) -> Result<()> {
        let has_started = std::mem::replace(&mut self.has_started, true);
        if has_started { Ok(()) } else { self.writer.start(self.scan, context) }
    }

    /// Transforms an MCU row with variable quantization.
    fn scale_mcu_row(&mut self, mcu_row: usize, context: &mut EncodeContext) -> Result<()> {
        let plan = &context.plan;
        let writes_at_once = self.streams && (plan.frame.entropy.is_arithmetic() || !plan.optimize);
        if writes_at_once {
            self.start_scan(context)?;
            self.writer.huffman.scan.flush(context.output)?;
        }
        self.quantizer.quantize_mcu_row(mcu_row, writes_at_once, context, &mut self.blocks);
        Ok(())
    }

    fn finish_mcu_row(&mut self, mcu_row: usize, mut context: EncodeContext) -> Result<()> {
        let frame = &context.plan.frame;
        for (index, plane) in self.blocks[..frame.components.len()].iter_mut().enumerate() {
            pad_edge_blocks(plane, frame, index, mcu_row);
        }
        if !self.streams {
            return Ok(());
        }
        let grid = context.plan.scans[0].grid(frame)?;
        let last = if frame.height == 0 { usize::MAX } else { grid.rows };
        let end = ((mcu_row + 1) * grid.rows_per_mcu_row).min(last) * grid.columns;
        self.start_scan(&mut context)?;
        let scales = &self.quantizer.codes;
        self.writer.encode_until(end, &self.blocks, scales, context.simd, context.output)
    }
}

impl FrameEncoder for DctEncoder {
    fn start(&mut self, plan: &Plan, budget: &mut Budget) -> Result<Retention> {
        let frame = &plan.frame;
        check_script(plan)?;
        self.streams = matches!(&plan.scans[..], [only] if only.region.is_none());
        self.scan = 0;
        self.has_started = false;
        let mcu_rows = if self.streams { 1 } else { frame.mcu_rows().max(1) };
        budget.limits.check(Limit::Memory, mcu_row_bytes(frame, mcu_rows))?;
        budget.lengthen(&mut self.blocks, frame.components.len())?;
        self.transforms.clear();
        budget.reserve(&mut self.transforms, frame.components.len())?;
        for (index, component) in frame.components.iter().enumerate() {
            let rows = mcu_rows * component.sampling.vertical();
            self.blocks[index].reshape(padded_columns(frame, index), rows, budget)?;
            let slot = component.quant_table;
            let missing = Cause::MissingTable { scan: 1, kind: TableKind::Quantization, slot };
            let table = plan.tables.quant(slot).ok_or(missing)?;
            let build = || ForwardDct::new(table, sample_range(frame)).with_method(plan.method);
            match frame.components[..index].iter().position(|other| other.quant_table == slot) {
                Some(earlier) => self.transforms.extend_from_within(earlier..=earlier),
                None => self.transforms.push(build()),
            }
        }
        if Feature::T84.is_built {
            self.quantizer.start(plan, &self.blocks, budget)?;
        }
        Ok(Retention::Streamed)
    }

    fn encode_mcu_row(&mut self, mcu_row: usize, mut context: EncodeContext) -> Result<()> {
        let frame = &context.plan.frame;
        self.blocks_mut(frame, mcu_row, &mut context.output.budget)?;
        if Feature::T84.is_built && context.plan.tables.scale_table.is_some() {
            self.scale_mcu_row(mcu_row, &mut context)?;
            return self.finish_mcu_row(mcu_row, context);
        }
        for (index, (transform, plane)) in self.transforms.iter().zip(context.planes).enumerate() {
            for row in real_blocks(frame, index, mcu_row).1 {
                let blocks = self.blocks[index].row_mut(row);
                transform_row(transform, context.simd, frame, index, row, plane, blocks);
            }
        }
        self.finish_mcu_row(mcu_row, context)
    }

    fn finish_step(&mut self, mut context: EncodeContext) -> Result<usize> {
        let grid = context.plan.scans[self.scan].grid(&context.plan.frame)?;
        self.start_scan(&mut context)?;
        let end = (grid.columns * grid.rows).min(self.writer.mcus + MCUS_PER_STEP);
        if self.writer.mcus < end {
            let scales = &self.quantizer.codes;
            self.writer.encode_until(end, &self.blocks, scales, context.simd, context.output)?;
        } else if self.writer.finish_step(&mut context)? {
            self.scan += 1;
            self.has_started = false;
        }
        Ok(self.scan)
    }
}

/// Checks that the scans code each component, and each of its bits, once and in order.
fn check_script(plan: &Plan) -> Result<()> {
    let invalid = |what| Err(Cause::Argument(what).into());
    for scan in &plan.scans {
        if plan.frame.mode == Mode::Progressive {
            if scan.check_progressive().is_err() {
                return invalid("a progressive scan has an impossible band or bit position");
            }
        } else if (scan.start, scan.end, scan.high_bit, scan.low_bit) != (0, 63, 0, 0) {
            return invalid("a sequential scan must code all bits of coefficients 0 to 63");
        }
    }
    for index in 0..plan.frame.components.len() {
        let (mut precisions, mut in_order) = (Precisions::default(), true);
        let has_component = |scan: &&Scan| scan.components.iter().any(|c| c.index == index);
        for scan in plan.scans.iter().filter(has_component) {
            let band = &precisions.0[usize::from(scan.start)..=usize::from(scan.end)];
            in_order &= !band.contains(&Some(0));
            precisions.record(scan, |_| in_order = false);
        }
        if !in_order {
            return invalid("the scans code a component's bits twice or out of order");
        }
        if precisions.0[0].is_none() {
            return invalid("the scans leave a component out");
        }
    }
    Ok(())
}
