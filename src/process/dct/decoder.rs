//! From the scans of a DCT frame to its coefficients.

use super::arithmetic_decoder::ArithmeticDecoder;
use super::huffman_decoder::HuffmanDecoder;
use super::mcu::{McuLayout, band_bytes, padded_columns};
use super::{Precisions, ScanKind};
use crate::entropy::Staging;
use crate::error::{Cause, Fault, Limit, Result, TableKind};
use crate::image::{BlockPlane, Plane};
use crate::limits::Budget;
use crate::process::{DecodeTarget, Decoded, FrameDecoder, Retention, ScanStart};
use crate::syntax::{Entropy, Frame, QuantTable, ScanGrid};

/// What has been decoded of one component.
#[derive(Debug, Default)]
pub struct CodedComponent {
    pub blocks: BlockPlane,
    /// The table that was in force at its first scan.
    pub steps: Option<QuantTable>,
    pub precisions: Precisions,
    /// The precisions before its latest scan, which hold where that scan has not reached.
    pub earlier_precisions: Precisions,
}

/// Decodes sequential and progressive scans.
#[derive(Debug, Default)]
pub struct DctDecoder {
    components: Vec<CodedComponent>,
    count: usize,
    kind: ScanKind,
    layout: McuLayout,
    rows_per_band: usize,
    /// The last band for which the latest scan had data.
    reached_band: usize,
    /// The scan codes a band a second time, so an MCU could not be undone by clearing it.
    repeats_band: bool,
    entropy: Entropy,
    huffman: HuffmanDecoder,
    arithmetic: ArithmeticDecoder,
}

impl DctDecoder {
    #[must_use]
    pub fn components(&self) -> &[CodedComponent] {
        &self.components[..self.count]
    }

    pub(super) fn components_mut(&mut self) -> &mut [CodedComponent] {
        &mut self.components[..self.count]
    }

    /// The coder and the blocks of a sequential Huffman-coded scan.
    pub(super) fn sequential_parts(
        &mut self,
    ) -> Option<(&mut HuffmanDecoder, &mut [CodedComponent])> {
        let suits = self.kind == ScanKind::Sequential && self.entropy == Entropy::Huffman;
        suits.then(|| (&mut self.huffman, &mut self.components[..self.count]))
    }

    /// Notes that others have decoded all of the present scan.
    pub fn note_whole_scan(&mut self) {
        self.reached_band = usize::MAX;
    }

    pub(super) fn reached_band(&self) -> usize {
        self.reached_band
    }

    /// Binds each component's quantization table, and records what the scan adds to it.
    fn record_scan(&mut self, start: ScanStart, warn: &mut dyn FnMut(Fault)) -> Result<()> {
        let ScanStart { frame, scan, .. } = start;
        self.repeats_band = false;
        if start.number == 2 {
            // Where a later scan is cut short, libjpeg-turbo does not smooth what only the first scan had.
            self.components
                .iter_mut()
                .for_each(|component| component.earlier_precisions = Precisions::COMPLETE);
        }
        for index in scan.components.iter().map(|component| component.index) {
            let component = &mut self.components[index];
            if component.steps.is_none() {
                let slot = frame.components[index].quant_table;
                let missing =
                    Cause::MissingTable { scan: start.number, kind: TableKind::Quantization, slot };
                if component.steps.insert(*start.tables.quant(slot).ok_or(missing)?).contains(&0) {
                    warn(Fault::ZeroQuantizer);
                }
            }
            component.earlier_precisions = component.precisions;
            if self.kind == ScanKind::Sequential {
                component.precisions = Precisions::COMPLETE;
            } else {
                let band = &component.precisions.0[scan.start.into()..=scan.end.into()];
                self.repeats_band =
                    self.kind == ScanKind::AcFirst && band.iter().any(Option::is_some);
                let number = u8::try_from(index).unwrap_or(u8::MAX);
                let broken =
                    |coefficient| warn(Fault::BrokenProgression { component: number, coefficient });
                component.precisions.record(scan, broken);
            }
        }
        Ok(())
    }
}

impl FrameDecoder for DctDecoder {
    fn start_frame(
        &mut self,
        frame: &Frame,
        retention: Retention,
        _: &mut [Plane],
        budget: &mut Budget,
    ) -> Result<()> {
        let bands = if retention == Retention::Whole { frame.bands() } else { 1 };
        self.count = 0;
        budget.limits.check(Limit::Memory, band_bytes(frame, bands))?;
        budget.lengthen(&mut self.components, frame.components.len())?;
        for (index, (component, header)) in
            self.components.iter_mut().zip(&frame.components).enumerate()
        {
            *component = CodedComponent {
                blocks: std::mem::take(&mut component.blocks),
                ..Default::default()
            };
            component.blocks.reshape(
                padded_columns(frame, index),
                bands * header.sampling.vertical(),
                budget,
            )?;
        }
        (self.count, self.reached_band) = (frame.components.len(), 0);
        Ok(())
    }

    fn start_scan(
        &mut self,
        start: ScanStart,
        warn: &mut dyn FnMut(Fault),
        budget: &mut Budget,
    ) -> Result<ScanGrid> {
        let ScanStart { frame, scan, .. } = start;
        let grid = scan.grid(frame)?;
        self.kind = ScanKind::of(frame.mode, scan);
        if self.kind != ScanKind::Sequential {
            scan.check_progressive()?;
        } else if (scan.start, scan.end, scan.high_bit, scan.low_bit) != (0, 63, 0, 0) {
            warn(Fault::NotSequential);
        }
        self.record_scan(start, warn)?;
        (self.layout, self.rows_per_band) = (McuLayout::new(frame, scan), grid.rows_per_band);
        self.entropy = frame.entropy;
        if self.entropy == Entropy::Arithmetic {
            self.arithmetic.start(start, self.kind, budget)?;
        } else {
            let blocks = grid.columns * grid.rows * self.layout.units.len();
            self.huffman.start(start, self.kind, blocks, budget)?;
        }
        Ok(grid)
    }

    fn restart(&mut self) {
        if self.entropy == Entropy::Arithmetic {
            self.arithmetic.restart();
        } else {
            self.huffman.restart();
        }
    }

    fn decode(&mut self, staging: &mut Staging, target: DecodeTarget) -> Decoded {
        if self.repeats_band && staging.terminator().is_none() {
            return Decoded::default();
        }
        self.reached_band = target.row / self.rows_per_band;
        let row = self
            .layout
            .row(self.components.iter_mut().map(|component| &mut component.blocks), target.row);
        if self.entropy == Entropy::Arithmetic {
            self.arithmetic.decode(staging, &self.layout.units, row, target.columns)
        } else {
            self.huffman.decode(staging, &self.layout.units, row, target.columns)
        }
    }

    fn conceal(&mut self, target: DecodeTarget) {
        if self.kind == ScanKind::Sequential {
            let row = self
                .layout
                .row(self.components.iter_mut().map(|component| &mut component.blocks), target.row);
            for column in target.columns {
                self.layout
                    .units
                    .iter()
                    .for_each(|unit| row[unit.slot][unit.index(column)] = [0; 64]);
            }
        }
    }

    fn is_complete(&self) -> bool {
        self.components().iter().all(|component| component.precisions == Precisions::COMPLETE)
    }
}
