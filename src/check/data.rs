//! Checks entropy-coded segments by decoding ("walking") them with the decoder's processes.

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

/// Decodes entropy-coded segments one by one, and discards the result.
#[derive(Debug, Default)]
pub struct Walker {
    simd: SimdLevel,
    processes: Decoders,
    planes: Vec<Plane>,
    buffer: ScanBuffer,
    meter: Meter,
    /// Whether the processes are prepared for the current frame.
    has_frame: bool,
    /// Total pixels in the stream's frames so far.
    pixels: u64,
}

/// The headers and MCU grid of the scan being decoded.
#[derive(Clone, Copy)]
pub struct ScanContext<'a> {
    pub frame: &'a Frame,
    pub scan: &'a Scan,
    pub grid: ScanGrid,
}

/// The bits that an AC coefficient may have (T.81 F.1.2.2.1, F.1.5.2, J.1.4). A DC difference has one more.
fn ac_bits(frame: &Frame) -> u8 {
    frame.precision + 2 + u8::from(frame.differential)
}

/// Copies the tables, altered so that the decoder rejects symbols that it would tolerate.
///
/// A table may list any symbol. Only coding one outside the process's alphabet is a violation.
fn strict_tables(frame: &Frame, tables: &Tables) -> Tables {
    /// Invalid as a DC size, and an out-of-range coefficient as an AC run and size.
    const POISON: u8 = 0xFF;
    let mut tables = *tables;
    // Entropy decoding does not depend on the quantization tables.
    tables.quant = [Some([1; 64]); 4];
    for spec in tables.huffman[TableClass::Dc as usize].iter_mut().flatten() {
        for size in spec.symbols.iter_mut().filter(|_| frame.mode.is_dct()) {
            let is_scale_change = *size == ScaleTable::CHANGE && tables.scale_table.is_some();
            if *size > ac_bits(frame) + 1 && !is_scale_change {
                *size = POISON;
            }
        }
    }
    for spec in tables.huffman[TableClass::Ac as usize].iter_mut().flatten() {
        // In a sequential scan, only EOB (run 0) and ZRL (run 15) may have a size of zero.
        let is_undefined = |symbol: &&mut u8| matches!((**symbol >> 4, **symbol & 15), (1..15, 0));
        let symbols = spec.symbols.iter_mut().filter(|_| frame.mode == Mode::Sequential);
        symbols.filter(is_undefined).for_each(|symbol| *symbol = POISON);
    }
    tables
}

impl Walker {
    pub fn start_stream(&mut self) {
        self.has_frame = false;
        self.pixels = 0;
    }

    pub fn end_frame(&mut self) {
        self.has_frame = false;
    }

    /// Prepares for a scan, and returns false if its parameters make it impossible to decode.
    pub fn start_scan(
        &mut self,
        context: ScanContext,
        number: u32,
        tables: &Tables,
        budget: &mut Budget,
    ) -> Result<bool> {
        let ScanContext { frame, scan, grid } = context;
        self.meter = Meter::start(frame, scan, grid, budget)?;
        let mut start = || {
            let (process, count) = (self.processes.of(frame)?, frame.components.len());
            if !self.has_frame {
                let pixels = u64::from(frame.width) * u64::from(frame.height);
                self.pixels += pixels;
                budget.limits.check(Limit::Pixels, pixels.max(self.pixels / 4))?;
                let is_progressive = frame.mode == Mode::Progressive;
                let retention = if is_progressive { Retention::Whole } else { Retention::Streamed };
                budget.lengthen(&mut self.planes, count)?;
                process.start_frame(frame, retention, &mut self.planes[..count], budget)?;
                self.has_frame = true;
            }
            let tables = &strict_tables(frame, tables);
            let setup = ScanStart { frame, scan, tables, number, simd: self.simd };
            process.start_scan(setup, &mut |_| {}, budget)
        };
        match start() {
            Err(e) if matches!(e.kind(), ErrorKind::Malformed | ErrorKind::Unsupported) => {
                Ok(false)
            }
            result => result.map(|_| true),
        }
    }

    /// Decodes `mcus` from a segment, up to its first fault. Returns whether it is valid.
    pub fn walk(
        &mut self,
        context: ScanContext,
        mut mcus: Range<usize>,
        segment: &Segment,
        report: &mut Report,
        budget: &mut Budget,
    ) -> Result<bool> {
        let ScanContext { frame, grid, .. } = context;
        let mut input = Input::whole(segment.bytes);
        self.buffer.stuffing = segment.stuffing;
        self.buffer.open();
        while self.buffer.terminator().is_none() {
            self.buffer.fill(&mut input, usize::MAX, budget)?;
        }
        self.processes.of(frame)?.restart();
        while !mcus.is_empty() {
            let (row, first) = (mcus.start / grid.columns, mcus.start % grid.columns);
            let start = self.buffer.position;
            let columns = first..grid.columns.min(first + mcus.len());
            let planes = &mut self.planes[..frame.components.len()];
            let target = DecodeTarget { row, columns, planes };
            let decoded =
                self.meter.decode(self.processes.of(frame)?, &mut self.buffer, target, budget)?;
            mcus.start += decoded.mcus;
            let (rule, position, mcu) = match decoded.fault {
                None => match self.too_large(context, row, first..first + decoded.mcus) {
                    None => continue,
                    Some(column) => (rule::DATA_RANGE, start, row * grid.columns + column),
                },
                Some(fault) => {
                    let rule = match fault {
                        Fault::DataEndsEarly => rule::DATA_SHORT,
                        Fault::RunTooLong => rule::DATA_RUN,
                        _ => rule::DATA_CODE,
                    };
                    (rule, self.buffer.position, mcus.start.saturating_sub(1))
                }
            };
            report.add(rule, segment.offset_of(position / 8), value("the MCU", mcu));
            return Ok(false);
        }
        Ok(self.check_end(frame.entropy, segment, report))
    }

    /// Finds the first of a row's `mcus` with an out-of-range AC coefficient in the scan's spectral band.
    fn too_large(&mut self, context: ScanContext, row: usize, mcus: Range<usize>) -> Option<usize> {
        let ScanContext { frame, scan, .. } = context;
        let band = match frame.mode {
            Mode::Sequential => 1..=63,
            Mode::Progressive if scan.start > 0 && scan.high_bit == 0 => {
                scan.start.into()..=scan.end.into()
            }
            _ => return None,
        };
        let bits =
            |block: &Block| block[band.clone()].iter().fold(0, |bits, c| bits | c.unsigned_abs());
        let mut blocks = self.processes.dct.scanned(row, mcus);
        blocks.find(|(_, block)| bits(block) >> ac_bits(frame) != 0).map(|(column, _)| column)
    }

    /// Checks the padding and any surplus bytes after the last MCU.
    fn check_end(&self, entropy: Entropy, segment: &Segment, report: &mut Report) -> bool {
        let (position, bytes) = (self.buffer.position, &self.buffer.padded()[..self.buffer.len()]);
        let rest = bytes.get(position.div_ceil(8)..).unwrap_or_default();
        let rest = &rest[..self.buffer.unread()];
        // The arithmetic encoder need not discard its final zeros (T.81 D.1.8).
        if rest.iter().any(|&byte| byte != 0 || entropy != Entropy::Arithmetic) {
            let detail = value("the number of bytes over", rest.len());
            report.add(rule::DATA_SURPLUS, segment.offset_of(position.div_ceil(8)), detail);
            return false;
        }
        if entropy == Entropy::Golomb && !self.buffer.rest_is_zero() {
            report.add(rule::LS_PADDING, segment.offset_of(position / 8), Detail::None);
        }
        let padding = 0xFF >> (position % 8);
        let last = bytes.get(position / 8);
        if entropy == Entropy::Huffman && last.is_some_and(|byte| byte & padding != padding) {
            report.add(rule::DATA_PADDING, segment.offset_of(position / 8), Detail::None);
        }
        true
    }
}
