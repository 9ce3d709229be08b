//! From the samples or the coefficients of a DCT frame to its scans.

use super::arithmetic_encoder::ArithmeticEncoder;
use super::huffman_encoder::HuffmanEncoder;
use super::mcu::{McuLayout, band_bytes, padded_columns};
use super::{Precisions, sample_range};
use crate::dsp::dct::ForwardDct;
use crate::error::{Cause, Limit, Result, TableKind};
use crate::image::{BlockPlane, Wide};
use crate::limits::Budget;
use crate::process::{EncodeContext, FrameEncoder, Plan, Retention};
use crate::syntax::{Entropy, Frame, Mode, ScanGrid};

/// Blocks coded in one step of finishing, which bounds the time between two reports of progress.
const BLOCKS_A_STEP: usize = 1 << 13;

/// Encodes sequential and progressive scans.
#[derive(Debug, Default)]
pub struct DctEncoder {
    blocks: Vec<BlockPlane>,
    transforms: Vec<ForwardDct>,
    /// The one scan is coded as its bands come.
    streams: bool,
    scan: usize,
    /// `None` until the scan has started.
    cursor: Option<Cursor>,
    coders: Coders,
}

/// Both entropy coders, of which a frame uses one.
#[derive(Debug, Default)]
struct Coders {
    is_arithmetic: bool,
    huffman: HuffmanEncoder,
    arithmetic: ArithmeticEncoder,
}

/// Calls the method of that name which the frame's coder has.
macro_rules! coder {
    ($coders:expr, $method:ident($($argument:expr),*)) => {
        if $coders.is_arithmetic {
            $coders.arithmetic.$method($($argument),*)
        } else {
            $coders.huffman.$method($($argument),*)
        }
    };
}

/// How far a scan has come.
#[derive(Debug)]
struct Cursor {
    layout: McuLayout,
    row: usize,
    interval: usize,
    left_in_interval: usize,
    restarts: u8,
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

    /// Like [`FrameEncoder::encode_band`], for a band whose real blocks the caller has filled.
    pub fn encode_blocks(&mut self, band: usize, context: EncodeContext) -> Result<()> {
        let frame = &context.plan.frame;
        // Tables F.2 and F.7, with one size more for differences (J.1.4).
        let bound = 1_u32 << (frame.precision + 2 + u8::from(frame.differential));
        for (index, plane) in self.blocks[..frame.components.len()].iter().enumerate() {
            let (columns, rows) = real_blocks(frame, index, band);
            let blocks = rows.flat_map(|row| &plane.row(row)[..columns]);
            let bits = blocks.fold(0, |bits, block| {
                block[1..].iter().fold(bits, |bits, value| bits | value.unsigned_abs())
            });
            if u32::from(bits) >= bound {
                return Err(Cause::CoefficientRange.into());
            }
        }
        self.finish_band(band, context)
    }

    /// Starts a scan that is coded as its bands come, before the first of them.
    pub fn start_streaming(&mut self, mut context: EncodeContext) -> Result<()> {
        let grid = context.plan.scans[0].grid(&context.plan.frame)?;
        if self.streams { self.encode_rows(grid, 0, &mut context) } else { Ok(()) }
    }

    fn finish_band(&mut self, band: usize, mut context: EncodeContext) -> Result<()> {
        let frame = &context.plan.frame;
        for (index, plane) in self.blocks[..frame.components.len()].iter_mut().enumerate() {
            pad_band(plane, frame, index, band);
        }
        if self.streams {
            let grid = context.plan.scans[0].grid(frame)?;
            let end = (band + 1) * grid.rows_per_band;
            self.encode_rows(
                grid,
                if frame.height == 0 { end } else { end.min(grid.rows) },
                &mut context,
            )?;
        }
        Ok(())
    }

    /// Codes the present scan up to row `end` of its MCUs.
    fn encode_rows(
        &mut self,
        grid: ScanGrid,
        end: usize,
        context: &mut EncodeContext,
    ) -> Result<()> {
        let cursor = if let Some(cursor) = &mut self.cursor {
            cursor
        } else {
            let interval = context.plan.restart_interval(grid.columns);
            coder!(self.coders, start(self.scan, interval, context))?;
            let layout = McuLayout::new(&context.plan.frame, &context.plan.scans[self.scan]);
            let interval = if interval == 0 { usize::MAX } else { interval as usize };
            self.cursor.insert(Cursor {
                layout,
                row: 0,
                interval,
                left_in_interval: interval,
                restarts: 0,
            })
        };
        while cursor.row < end {
            let (row, mut column) = (cursor.layout.row(self.blocks.iter_mut(), cursor.row), 0);
            while column < grid.columns {
                if cursor.left_in_interval == 0 {
                    coder!(self.coders, restart(cursor.restarts, context.output))?;
                    (cursor.left_in_interval, cursor.restarts) =
                        (cursor.interval, (cursor.restarts + 1) % 8);
                }
                let count = cursor.left_in_interval.min(grid.columns - column);
                let (units, columns) = (&cursor.layout.units, column..column + count);
                coder!(self.coders, encode(units, &row, columns, context))?;
                (column, cursor.left_in_interval) =
                    (column + count, cursor.left_in_interval - count);
            }
            cursor.row += 1;
        }
        Ok(())
    }
}

impl FrameEncoder for DctEncoder {
    fn start(&mut self, plan: &Plan, budget: &mut Budget) -> Result<Retention> {
        let frame = &plan.frame;
        check_script(plan)?;
        self.coders.is_arithmetic = frame.entropy == Entropy::Arithmetic;
        (self.streams, self.scan, self.cursor) = (plan.scans.len() == 1, 0, None);
        let bands = if self.streams { 1 } else { frame.bands().max(1) };
        budget.limits.check(Limit::Memory, band_bytes(frame, bands))?;
        budget.lengthen(&mut self.blocks, frame.components.len())?;
        self.transforms.clear();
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
            let transform = ForwardDct::new(steps, sample_range(frame)).with_method(plan.method);
            budget.push(&mut self.transforms, transform)?;
        }
        Ok(Retention::Bands)
    }

    fn encode_band(&mut self, band: usize, context: EncodeContext) -> Result<()> {
        let frame = &context.plan.frame;
        self.blocks_mut(frame, band, &mut context.output.budget)?;
        for (index, (transform, plane)) in self.transforms.iter().zip(context.planes).enumerate() {
            let (columns, rows) = real_blocks(frame, index, band);
            for row in rows {
                let blocks = &mut self.blocks[index].row_mut(row)[..columns];
                if frame.sample_bytes() == 1 {
                    transform.run::<u8>(
                        context.level,
                        plane.rows_from(row * 8),
                        plane.stride(),
                        blocks,
                    );
                } else {
                    transform.run::<Wide>(
                        context.level,
                        plane.rows_from(row * 8),
                        plane.stride() / 2,
                        blocks,
                    );
                }
            }
        }
        self.finish_band(band, context)
    }

    fn finish_step(&mut self, mut context: EncodeContext) -> Result<usize> {
        let grid = context.plan.scans[self.scan].grid(&context.plan.frame)?;
        let row = self.cursor.as_ref().map_or(0, |cursor| cursor.row);
        if row < grid.rows {
            self.encode_rows(
                grid,
                grid.rows.min(row + BLOCKS_A_STEP.div_ceil(grid.columns)),
                &mut context,
            )?;
        } else if coder!(self.coders, finish_step(&mut context))? {
            (self.scan, self.cursor) = (self.scan + 1, None);
        }
        Ok(self.scan)
    }
}

/// The columns, and the rows within a band, of the blocks that hold real samples.
fn real_blocks(frame: &Frame, index: usize, band: usize) -> (usize, std::ops::Range<usize>) {
    let ((columns, rows), tall) =
        (frame.component_units(index), frame.components[index].sampling.vertical());
    let end = (band + 1) * tall;
    (columns, band * tall..if frame.height == 0 { end } else { end.min(rows) })
}

/// Fills the blocks that only complete an MCU. Each repeats the DC of the block that is coded
/// before it, which costs the fewest bits (A.2.4).
fn pad_band(plane: &mut BlockPlane, frame: &Frame, index: usize, band: usize) {
    let ((columns, rows), sampling) =
        (real_blocks(frame, index, band), frame.components[index].sampling);
    let flat = |dc: i16| std::array::from_fn(|position| if position == 0 { dc } else { 0 });
    for row in rows.clone() {
        let (real, padding) = plane.row_mut(row).split_at_mut(columns);
        padding.fill(flat(real[columns - 1][0]));
    }
    for row in rows.end..(band + 1) * sampling.vertical() {
        for start in (0..plane.columns()).step_by(sampling.horizontal()) {
            let dc = plane.row(row - 1)[start + sampling.horizontal() - 1][0];
            plane.row_mut(row)[start..][..sampling.horizontal()].fill(flat(dc));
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
