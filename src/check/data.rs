//! Walking entropy-coded segments with the decoder's own processes.

use std::ops::Range;

use super::intervals::Segment;
use super::report::{Detail, value};
use super::{Report, rules as rule};
use crate::dsp::simd::SimdLevel;
use crate::entropy::ScanBuffer;
use crate::error::{ErrorKind, Fault, Limit, Result};
use crate::image::{Block, Plane};
use crate::limits::Budget;
use crate::process::{DecodeTarget, Decoders, Meter, Retention, ScanStart};
use crate::syntax::extensions::ScaleTable;
use crate::syntax::{Entropy, Frame, Input, Mode, Scan, ScanGrid, TableClass, Tables};

/// Decodes segments one by one, and drops what they hold.
#[derive(Debug, Default)]
pub struct Walker {
    simd: SimdLevel,
    processes: Decoders,
    planes: Vec<Plane>,
    buffer: ScanBuffer,
    meter: Meter,
    /// Whether the processes are prepared for the present frame.
    has_frame: bool,
    /// Those of the stream's frames so far.
    pixels: u64,
}

/// A scan that is being walked.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub frame: &'a Frame,
    pub scan: &'a Scan,
    pub grid: ScanGrid,
}

/// The bits that an AC coefficient may have (T.81 F.1.2.2.1, F.1.5.2, J.1.4). A DC difference has one more.
fn ac_bits(frame: &Frame) -> u8 {
    frame.precision + 2 + u8::from(frame.differential)
}

/// The tables, changed so that the decoder trips over symbols that it would otherwise tolerate.
///
/// A table may list any symbol. It is coding one outside the process's alphabet that is wrong.
fn strict_tables(frame: &Frame, tables: &Tables) -> Tables {
    /// As a size, no process has it. As a run and a size, it is a coefficient that is out of range.
    const POISON: u8 = 0xFF;
    let mut tables = *tables;
    // No step matters to the entropy coding.
    tables.quant = [Some([1; 64]); 4];
    for spec in tables.huffman[TableClass::Dc as usize].iter_mut().flatten() {
        let sizes = spec.symbols.iter_mut().filter(|_| frame.mode.is_dct());
        let is_change = |size: u8| size == ScaleTable::CHANGE && tables.scale_table.is_some();
        sizes
            .filter(|size| **size > ac_bits(frame) + 1 && !is_change(**size))
            .for_each(|size| *size = POISON);
    }
    for spec in tables.huffman[TableClass::Ac as usize].iter_mut().flatten() {
        let symbols = spec.symbols.iter_mut().filter(|_| frame.mode == Mode::Sequential);
        symbols
            .filter(|symbol| matches!((**symbol >> 4, **symbol & 15), (1..15, 0)))
            .for_each(|symbol| *symbol = POISON);
    }
    tables
}

impl Walker {
    pub fn start_stream(&mut self) {
        self.has_frame = false;
        self.pixels = 0;
    }

    /// Expects another frame.
    pub fn end_frame(&mut self) {
        self.has_frame = false;
    }

    /// Prepares for a scan, and returns false if its parameters make it impossible to decode.
    pub fn start_scan(
        &mut self,
        course: Course,
        number: u32,
        tables: &Tables,
        budget: &mut Budget,
    ) -> Result<bool> {
        let Course { frame, scan, grid } = course;
        self.meter = Meter::start(frame, scan, grid, budget)?;
        let mut start = || {
            let (process, count) = (self.processes.of(frame)?, frame.components.len());
            if !self.has_frame {
                let pixels = u64::from(frame.width) * u64::from(frame.height);
                self.pixels += pixels;
                budget.limits.check(Limit::Pixels, pixels.max(self.pixels / 4))?;
                let retention = if frame.mode == Mode::Progressive {
                    Retention::Whole
                } else {
                    Retention::Streamed
                };
                budget.lengthen(&mut self.planes, count)?;
                process.start_frame(frame, retention, &mut self.planes[..count], budget)?;
                self.has_frame = true;
            }
            let tables = &strict_tables(frame, tables);
            process.start_scan(
                ScanStart { frame, scan, tables, number, simd: self.simd },
                &mut |_| {},
                budget,
            )
        };
        match start() {
            Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Unsupported) => {
                Ok(false)
            }
            result => result.map(|_| true),
        }
    }

    /// Decodes a segment that is to hold these MCUs, up to its first fault. Returns whether it is sound.
    pub fn walk(
        &mut self,
        course: Course,
        mut mcus: Range<usize>,
        segment: &Segment,
        report: &mut Report,
        budget: &mut Budget,
    ) -> Result<bool> {
        let Course { frame, grid, .. } = course;
        let mut input = Input::whole(segment.bytes);
        self.buffer.stuffing = segment.stuffing;
        self.buffer.open();
        while self.buffer.terminator().is_none() {
            self.buffer.fill(&mut input, usize::MAX, budget)?;
        }
        self.processes.of(frame)?.restart();
        while !mcus.is_empty() {
            let (row, first, start) =
                (mcus.start / grid.columns, mcus.start % grid.columns, self.buffer.position);
            let (columns, planes) = (
                first..grid.columns.min(first + mcus.len()),
                &mut self.planes[..frame.components.len()],
            );
            let decoded = self.meter.decode(
                self.processes.of(frame)?,
                &mut self.buffer,
                DecodeTarget { row, columns, planes },
                budget,
            )?;
            mcus.start += decoded.mcus;
            let (rule, position, detail) = match decoded.fault {
                None => match self.too_large(course, row, first..first + decoded.mcus) {
                    None => continue,
                    Some(column) => {
                        (rule::DATA_RANGE, start, value("the MCU", row * grid.columns + column))
                    }
                },
                Some(fault) => {
                    let rule = match fault {
                        Fault::DataEndsEarly => rule::DATA_SHORT,
                        Fault::RunTooLong => rule::DATA_RUN,
                        _ => rule::DATA_CODE,
                    };
                    (rule, self.buffer.position, value("the MCU", mcus.start.saturating_sub(1)))
                }
            };
            report.add(rule, segment.offset_of(position / 8), detail);
            return Ok(false);
        }
        Ok(self.check_end(frame.entropy, segment, report))
    }

    /// The first of these MCUs that has an AC coefficient out of range in the scan's band.
    fn too_large(&mut self, course: Course, row: usize, columns: Range<usize>) -> Option<usize> {
        let Course { frame, scan, .. } = course;
        let band = match frame.mode {
            Mode::Sequential => 1..=63,
            Mode::Progressive if scan.start > 0 && scan.high_bit == 0 => {
                scan.start.into()..=scan.end.into()
            }
            _ => return None,
        };
        let bits =
            |block: &Block| block[band.clone()].iter().fold(0, |bits, c| bits | c.unsigned_abs());
        let mut blocks = self.processes.dct.scanned(row, columns);
        blocks.find(|(_, block)| bits(block) >> ac_bits(frame) != 0).map(|(column, _)| column)
    }

    /// Checks what follows the last MCU.
    fn check_end(&self, entropy: Entropy, segment: &Segment, report: &mut Report) -> bool {
        let (position, bytes) = (self.buffer.position, &self.buffer.padded()[..self.buffer.len()]);
        let rest = bytes.get(position.div_ceil(8)..).unwrap_or_default();
        let rest = &rest[..self.buffer.unread()];
        // The arithmetic encoder need not discard its final zeros (T.81 D.1.8).
        if !rest.is_empty()
            && (entropy != Entropy::Arithmetic || rest.iter().any(|&byte| byte != 0))
        {
            report.add(
                rule::DATA_SURPLUS,
                segment.offset_of(position.div_ceil(8)),
                value("the number of bytes over", rest.len()),
            );
            return false;
        }
        if entropy == Entropy::Golomb && !self.buffer.rest_is_zero() {
            report.add(rule::LS_PADDING, segment.offset_of(position / 8), Detail::None);
        }
        let padding = 0xFF >> (position % 8);
        if entropy == Entropy::Huffman
            && bytes.get(position / 8).is_some_and(|byte| byte & padding != padding)
        {
            report.add(rule::DATA_PADDING, segment.offset_of(position / 8), Detail::None);
        }
        true
    }
}
