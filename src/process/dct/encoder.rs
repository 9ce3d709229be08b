//! From the samples or the coefficients of a DCT frame to its scans.

use super::mcu::{band_bytes, padded_columns};
use super::scaler::Scaler;
use super::scan_writer::ScanWriter;
use super::{Precisions, Quantized, sample_range};
use crate::dsp::Level;
use crate::dsp::dct::ForwardDct;
use crate::error::{Cause, Limit, Result, TableKind};
use crate::image::{Block, BlockPlane, Plane, Wide};
use crate::limits::Budget;
use crate::process::{EncodeContext, FrameEncoder, Plan, Retention};
use crate::syntax::{Entropy, Frame, Mode};

/// MCUs coded in one step of finishing, which bounds the time between two reports of progress.
const MCUS_A_STEP: usize = 1 << 13;

/// Encodes sequential and progressive scans.
#[derive(Debug, Default)]
pub struct DctEncoder {
    pub(super) blocks: Vec<BlockPlane>,
    pub(super) transforms: Vec<ForwardDct>,
    /// The one scan is coded as its bands come.
    pub(super) streams: bool,
    /// The present scan, and whether it has started.
    pub(super) scan: usize,
    pub(super) has_started: bool,
    pub(super) writer: ScanWriter,
    scaler: Scaler,
}

impl DctEncoder {
    /// The planes that a caller who has coefficients fills for [`Self::encode_blocks`].
    pub fn blocks_mut(
        &mut self,
        frame: &Frame,
        band: usize,
        budget: &mut Budget,
    ) -> Result<&mut [BlockPlane]> {
        if !self.streams {
            for (plane, component) in self.blocks.iter_mut().zip(&frame.components) {
                plane.grow((band + 1) * component.sampling.vertical(), budget)?;
            }
        }
        Ok(&mut self.blocks[..frame.components.len()])
    }

    /// The blocks of a component, of which those of the latest band are sure to be held.
    #[must_use]
    pub fn quantized<'a>(&'a self, plan: &'a Plan, index: usize) -> Option<Quantized<'a>> {
        let Plan { frame, tables, .. } = plan;
        Some(Quantized {
            blocks: self.blocks.get(index).filter(|_| frame.mode.is_dct())?,
            steps: tables.quant(frame.components[index].quant_table)?,
            scales: tables.scale_table.map(|table| (table, &self.scaler.codes[index])),
            extent: [[0; 2], frame.component_size(index).into()],
        })
    }

    /// Like [`FrameEncoder::encode_band`], for a band whose real blocks the caller has filled.
    pub fn encode_blocks(&mut self, band: usize, context: EncodeContext) -> Result<()> {
        let frame = &context.plan.frame;
        // Tables F.2 and F.7, with one size more for differences (J.1.4).
        let bound = 1_u32 << (frame.precision + 2 + u8::from(frame.differential));
        for (index, plane) in self.blocks[..frame.components.len()].iter().enumerate() {
            let (columns, rows) = real_blocks(frame, index, band);
            // Gathering each position's bits apart keeps the loop in vectors.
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
        self.finish_band(band, context)
    }

    /// Starts a scan that is coded as its bands come, before the first of them.
    pub fn start_streaming(&mut self, mut context: EncodeContext) -> Result<()> {
        if self.streams { self.start_scan(&mut context) } else { Ok(()) }
    }

    pub(super) fn start_scan(&mut self, context: &mut EncodeContext) -> Result<()> {
        if std::mem::replace(&mut self.has_started, true) {
            Ok(())
        } else {
            self.writer.start(self.scan, context)
        }
    }

    /// Fills the blocks of a band that has scales.
    fn scale_band(&mut self, band: usize, context: &mut EncodeContext) -> Result<()> {
        let plan = &context.plan;
        let writes_at_once =
            self.streams && (plan.frame.entropy == Entropy::Arithmetic || !plan.optimize);
        if writes_at_once {
            self.start_scan(context)?;
            self.writer.huffman.flush(context.output)?;
        }
        self.scaler.quantize_band(band, writes_at_once, context, &mut self.blocks);
        Ok(())
    }

    fn finish_band(&mut self, band: usize, mut context: EncodeContext) -> Result<()> {
        let frame = &context.plan.frame;
        for (index, plane) in self.blocks[..frame.components.len()].iter_mut().enumerate() {
            pad_band(plane, frame, index, band);
        }
        if !self.streams {
            return Ok(());
        }
        let grid = context.plan.scans[0].grid(frame)?;
        let rows = ((band + 1) * grid.rows_per_band).min(if frame.height == 0 {
            usize::MAX
        } else {
            grid.rows
        });
        self.start_scan(&mut context)?;
        let planes = (&self.blocks[..], &self.scaler.codes[..]);
        self.writer.encode_until(rows * grid.columns, planes, context.level, context.output)
    }
}

impl FrameEncoder for DctEncoder {
    fn start(&mut self, plan: &Plan, budget: &mut Budget) -> Result<Retention> {
        let frame = &plan.frame;
        check_script(plan)?;
        (self.streams, self.scan, self.has_started) =
            (matches!(&plan.scans[..], [only] if only.region.is_none()), 0, false);
        let bands = if self.streams { 1 } else { frame.bands().max(1) };
        budget.limits.check(Limit::Memory, band_bytes(frame, bands))?;
        budget.lengthen(&mut self.blocks, frame.components.len())?;
        self.transforms.clear();
        budget.reserve(&mut self.transforms, frame.components.len())?;
        for (index, (plane, component)) in self.blocks.iter_mut().zip(&frame.components).enumerate()
        {
            plane.reshape(
                padded_columns(frame, index),
                bands * component.sampling.vertical(),
                budget,
            )?;
            let slot = component.quant_table;
            let steps = plan.tables.quant(slot).ok_or(Cause::MissingTable {
                scan: 1,
                kind: TableKind::Quantization,
                slot,
            })?;
            match frame.components[..index].iter().position(|own| own.quant_table == slot) {
                Some(earlier) => self.transforms.extend_from_within(earlier..=earlier),
                None => self
                    .transforms
                    .push(ForwardDct::new(steps, sample_range(frame)).with_method(plan.method)),
            }
        }
        self.scaler.start(plan, &self.blocks, budget).map(|()| Retention::Bands)
    }

    fn encode_band(&mut self, band: usize, mut context: EncodeContext) -> Result<()> {
        let frame = &context.plan.frame;
        self.blocks_mut(frame, band, &mut context.output.budget)?;
        if context.plan.tables.scale_table.is_some() {
            self.scale_band(band, &mut context)?;
            return self.finish_band(band, context);
        }
        for (index, (transform, plane)) in self.transforms.iter().zip(context.planes).enumerate() {
            for row in real_blocks(frame, index, band).1 {
                transform_row(
                    transform,
                    context.level,
                    frame,
                    (index, row),
                    plane,
                    self.blocks[index].row_mut(row),
                );
            }
        }
        self.finish_band(band, context)
    }

    fn finish_step(&mut self, mut context: EncodeContext) -> Result<usize> {
        let grid = context.plan.scans[self.scan].grid(&context.plan.frame)?;
        self.start_scan(&mut context)?;
        let end = (grid.columns * grid.rows).min(self.writer.mcus + MCUS_A_STEP);
        if self.writer.mcus < end {
            let planes = (&self.blocks[..], &self.scaler.codes[..]);
            self.writer.encode_until(end, planes, context.level, context.output)?;
        } else if self.writer.finish_step(&mut context)? {
            (self.scan, self.has_started) = (self.scan + 1, false);
        }
        Ok(self.scan)
    }
}

/// Fills one row of a component's blocks, with its padding, from its samples.
pub(super) fn transform_row(
    transform: &ForwardDct,
    level: Level,
    frame: &Frame,
    (index, row): (usize, usize),
    plane: &Plane,
    blocks: &mut [Block],
) {
    let columns = frame.component_units(index).0;
    run_forward(level, transform, plane, [0, row], &mut blocks[..columns]);
    pad_row(blocks, columns);
}

/// Fills blocks from the samples of the block in this column and row, and of those to its right.
pub(super) fn run_forward(
    level: Level,
    transform: &ForwardDct,
    plane: &Plane,
    [column, row]: [usize; 2],
    blocks: &mut [Block],
) {
    let (x, y, stride) = (column * 8, row * 8, plane.stride());
    if plane.shape().sample_bytes == 1 {
        transform.run::<u8>(level, &plane.rows_from(y)[x..], stride, blocks);
    } else {
        transform.run::<Wide>(level, &plane.rows_from(y)[x..], stride / 2, blocks);
    }
}

fn flat_block(dc: i16) -> Block {
    std::array::from_fn(|position| if position == 0 { dc } else { 0 })
}

fn pad_row(blocks: &mut [Block], columns: usize) {
    let (real, padding) = blocks.split_at_mut(columns);
    padding.fill(flat_block(real[columns - 1][0]));
}

/// The columns, and the rows within a band, of the blocks that hold real samples.
pub(super) fn real_blocks(
    frame: &Frame,
    index: usize,
    band: usize,
) -> (usize, std::ops::Range<usize>) {
    let ((columns, rows), tall) =
        (frame.component_units(index), frame.components[index].sampling.vertical());
    let end = (band + 1) * tall;
    (columns, band * tall..if frame.height == 0 { end } else { end.min(rows) })
}

/// Fills the blocks that only complete an MCU. Each repeats the DC of the block that is coded
/// before it, which costs the fewest bits (A.2.4).
pub(super) fn pad_band(plane: &mut BlockPlane, frame: &Frame, index: usize, band: usize) {
    let ((columns, rows), sampling) =
        (real_blocks(frame, index, band), frame.components[index].sampling);
    rows.clone().for_each(|row| pad_row(plane.row_mut(row), columns));
    for row in rows.end..(band + 1) * sampling.vertical() {
        for start in (0..plane.columns()).step_by(sampling.horizontal()) {
            let dc = plane.row(row - 1)[start + sampling.horizontal() - 1][0];
            plane.row_mut(row)[start..][..sampling.horizontal()].fill(flat_block(dc));
        }
    }
}

/// Checks that the scans code each component, and each of its bits, once and in order.
fn check_script(plan: &Plan) -> Result<()> {
    for scan in &plan.scans {
        if plan.frame.mode == Mode::Progressive {
            scan.check_progressive().map_err(|_| {
                Cause::Argument("a progressive scan has an impossible band or bit position")
            })?;
        } else if (scan.start, scan.end, scan.high_bit, scan.low_bit) != (0, 63, 0, 0) {
            return Err(Cause::Argument(
                "a sequential scan must code all bits of coefficients 0 to 63",
            )
            .into());
        }
    }
    for index in 0..plan.frame.components.len() {
        let (mut precisions, mut in_order) = (Precisions::default(), true);
        for scan in
            plan.scans.iter().filter(|scan| scan.components.iter().any(|c| c.index == index))
        {
            let band = &precisions.0[usize::from(scan.start)..=usize::from(scan.end)];
            in_order &= !band.contains(&Some(0));
            precisions.record(scan, |_| in_order = false);
        }
        if !in_order {
            return Err(
                Cause::Argument("the scans code a component's bits twice or out of order").into()
            );
        }
        if precisions.0[0].is_none() {
            return Err(Cause::Argument("the scans leave a component out").into());
        }
    }
    Ok(())
}
