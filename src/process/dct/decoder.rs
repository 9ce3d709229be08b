//! Decodes the scans of a DCT frame into coefficients.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::arithmetic_decoder::ArithmeticDecoder;
use super::huffman_decoder::{HuffmanDecoder, State};
use super::mcu::{McuLayout, McuRow, Unit, clear_mcu, mcu_row_bytes, padded_columns};
use super::quantized::ScalePlane;
use super::{Precisions, Quantized, ScanKind};
use crate::entropy::ScanBuffer;
use crate::error::{Cause, Fault, Limit, Result, TableKind};
use crate::features::Feature;
use crate::image::{Block, BlockPlane, Plane};
use crate::limits::Budget;
use crate::process::{DecodeTarget, Decoded, FrameDecoder, Retention, ScanStart};
use crate::syntax::extensions::ScaleTable;
use crate::syntax::{Entropy, Frame, QuantTable, Scan, ScanGrid};

/// What has been decoded of one component.
#[derive(Debug, Default)]
pub struct CodedComponent {
    pub blocks: BlockPlane,
    /// The table that was in force at its first scan.
    pub quant_table: Option<QuantTable>,
    pub precisions: Precisions,
    /// The precisions before its latest scan. They apply to the rows that this scan has not reached.
    pub earlier_precisions: Precisions,
    /// Whether any scan has filled its blocks, rather than a patch.
    has_blocks: bool,
}

/// The blocks of a component in a region that cuts through the frame's MCUs (T.84 D.3).
#[derive(Debug, Default)]
struct Patch {
    component: usize,
    extent: [[usize; 2]; 2],
    blocks: BlockPlane,
}

/// Decodes sequential and progressive scans.
#[derive(Debug, Default)]
pub struct DctDecoder {
    pub(super) components: Vec<CodedComponent>,
    count: usize,
    /// The first `patch_count` are in use. With `fills_patches`, the current scan decodes into them.
    patches: Vec<Patch>,
    patch_count: usize,
    fills_patches: bool,
    /// With a table, `scales` has one plane for each component, then one for each patch.
    scale_table: Option<ScaleTable>,
    scales: Vec<ScalePlane>,
    has_regions: bool,
    kind: ScanKind,
    layout: McuLayout,
    rows_per_mcu_row: usize,
    /// The last MCU row for which the latest scan had data.
    pub(super) reached_mcu_row: usize,
    /// The scan codes a band a second time, so an MCU could not be undone by clearing it.
    repeats_band: bool,
    entropy: Entropy,
    huffman: HuffmanDecoder,
    arithmetic: ArithmeticDecoder,
}

impl DctDecoder {
    pub fn components(&self) -> &[CodedComponent] {
        &self.components[..self.count]
    }

    /// Whether the scans so far have had scales or regions.
    pub fn is_extended(&self) -> bool {
        Feature::T84.is_built && (self.scale_table.is_some() || self.has_regions)
    }

    /// Whether the blocks and quantization tables describe the image, with no scales or patches.
    pub fn is_plain(&self) -> bool {
        self.scale_table.is_none() && self.patch_count == 0
    }

    /// Returns the blocks of component `index`.
    pub fn quantized(&self, frame: &Frame, index: usize) -> Quantized<'_> {
        let extent = [[0; 2], frame.component_size(index).into()];
        self.view(index, index, &self.components[index].blocks, extent)
    }

    /// Returns the patches that overlay component `index`.
    pub fn patches(&self, index: usize) -> impl Iterator<Item = Quantized<'_>> {
        let count = if Feature::T84.is_built { self.patch_count } else { 0 };
        let patches = (self.count..).zip(&self.patches[..count]);
        let matching = patches.filter(move |(_, patch)| patch.component == index);
        matching.map(move |(scales, patch)| self.view(index, scales, &patch.blocks, patch.extent))
    }

    fn view<'a>(
        &'a self,
        component: usize,
        scales: usize,
        blocks: &'a BlockPlane,
        extent: [[usize; 2]; 2],
    ) -> Quantized<'a> {
        let quant_table = self.components[component].quant_table.as_ref().unwrap_or(&[0; 64]);
        let table = self.scale_table.filter(|_| Feature::T84.is_built);
        let scales = table.map(|table| (table, &self.scales[scales]));
        Quantized { blocks, quant_table, scales, extent }
    }

    /// Yields the blocks of `columns` in `row` of the current scan, each with its MCU's column.
    pub fn scanned(
        &mut self,
        row: usize,
        columns: Range<usize>,
    ) -> impl Iterator<Item = (usize, &Block)> {
        let (units, row) = self.row_mut(row);
        let row = row.map(|blocks| &*blocks);
        columns.flat_map(move |column| {
            units.iter().map(move |unit| (column, &row[unit.slot][unit.index(column)]))
        })
    }

    fn row_mut(&mut self, row: usize) -> (&[Unit], McuRow<'_>) {
        let Self { layout, components, patches, fills_patches, .. } = self;
        (&layout.units, blocks(layout, components, patches, *fills_patches, row))
    }

    /// Chooses whether the scan fills components or patches, and allocates scales for new blocks.
    fn lay_out(&mut self, start: ScanStart, grid: ScanGrid, budget: &mut Budget) -> Result<()> {
        let ScanStart { frame, scan, tables, .. } = start;
        self.rows_per_mcu_row = grid.rows_per_mcu_row;
        if !Feature::T84.is_built {
            self.layout = McuLayout::new(frame, scan);
            return Ok(());
        }
        if self.components().iter().all(|component| component.quant_table.is_none()) {
            self.scale_table = tables.scale_table;
            for index in 0..self.count {
                let blocks = &self.components[index].blocks;
                self.add_scales(index, [blocks.columns(), blocks.held_rows()], budget)?;
            }
        }
        self.has_regions |= scan.region.is_some();
        let indices = || scan.components.iter().map(|component| component.index);
        let has_blocks = indices().any(|index| self.components[index].has_blocks);
        let has_patch = indices().any(|index| {
            self.patches(index).any(|patch| patch.extent == scan.extent(frame, index))
        });
        if !has_patch && !self.kind.starts_blocks() && self.meets_patch(frame, scan) {
            let what = "refining a part of a component's region whose edges cut through MCUs";
            return Err(Cause::Unsupported(what).into());
        }
        let patched = scan.region.filter(|&region| frame.whole_mcus(region) != frame.clip(region));
        self.fills_patches = false;
        match patched {
            Some(region) if !has_blocks || has_patch || self.kind.starts_blocks() => {
                let part = Frame { width: region.width, height: region.height, ..frame.clone() };
                let mut planes = ArrayVec::<_, 4>::new();
                for index in indices() {
                    let extent = scan.extent(frame, index);
                    planes.push(self.find_patch(&part, index, extent, budget)?);
                }
                let columns = |index| padded_columns(&part, index);
                self.layout = McuLayout::with_columns(frame, scan, columns);
                self.layout.redirect_to_patches(&planes);
                self.fills_patches = true;
            }
            Some(region) if frame.whole_mcus(region).corner() != region.corner() => {
                let what = "the region of a progressive refinement does not start at an MCU";
                return Err(Cause::Malformed(what).into());
            }
            _ => {
                indices().for_each(|index| self.components[index].has_blocks = true);
                self.layout = McuLayout::new(frame, scan);
            }
        }
        Ok(())
    }

    /// Whether a scan overlaps any patch.
    fn meets_patch(&self, frame: &Frame, scan: &Scan) -> bool {
        scan.components.iter().any(|component| {
            let [origin, size] = scan.extent(frame, component.index);
            self.patches(component.index).any(|Quantized { extent: [start, len], .. }| {
                (0..2).all(|i| origin[i] < start[i] + len[i] && start[i] < origin[i] + size[i])
            })
        })
    }

    /// Returns the index of a component's patch at `extent`. A new patch is sized for the frame `part`.
    fn find_patch(
        &mut self,
        part: &Frame,
        component: usize,
        extent: [[usize; 2]; 2],
        budget: &mut Budget,
    ) -> Result<usize> {
        let rows = part.mcu_rows() * part.components[component].sampling.vertical();
        let size = [padded_columns(part, component), rows];
        let is_same = |patch: &Patch| {
            (patch.component, patch.extent, [patch.blocks.columns(), patch.blocks.held_rows()])
                == (component, extent, size)
        };
        let number = self.patch_count;
        if let Some(number) = self.patches[..number].iter().position(is_same) {
            return Ok(number);
        }
        budget.lengthen(&mut self.patches, number + 1)?;
        self.add_scales(self.count + number, size, budget)?;
        let patch = &mut self.patches[number];
        patch.component = component;
        patch.extent = extent;
        patch.blocks.reshape(size[0], size[1], budget)?;
        self.patch_count += 1;
        Ok(number)
    }

    fn add_scales(&mut self, number: usize, size: [usize; 2], budget: &mut Budget) -> Result<()> {
        if self.scale_table.is_none() {
            return Ok(());
        }
        budget.lengthen(&mut self.scales, number + 1)?;
        self.scales[number].reshape(size[0], size[1], budget)
    }

    /// Returns the entropy decoder, if the scan is sequential, Huffman-coded and uses no T.84 extension.
    pub(super) fn sequential_coder(&mut self) -> Option<&mut HuffmanDecoder> {
        let is_huffman = self.kind == ScanKind::Sequential && self.entropy == Entropy::Huffman;
        (is_huffman && !self.is_extended()).then_some(&mut self.huffman)
    }

    /// Records that worker threads have decoded all of the current scan.
    pub fn mark_scan_decoded(&mut self) {
        self.reached_mcu_row = usize::MAX;
    }

    /// Binds each component's quantization table, and records what the scan adds to it.
    fn record_scan(&mut self, start: ScanStart, warn: &mut dyn FnMut(Fault)) -> Result<()> {
        let ScanStart { frame, scan, .. } = start;
        self.repeats_band = false;
        if start.number == 2 {
            // Where a later scan is cut short, libjpeg-turbo does not smooth what only the first scan had.
            self.components.iter_mut().for_each(|c| c.earlier_precisions = Precisions::COMPLETE);
        }
        for index in scan.components.iter().map(|component| component.index) {
            let component = &mut self.components[index];
            if component.quant_table.is_none() {
                let slot = frame.components[index].quant_table;
                let missing =
                    Cause::MissingTable { scan: start.number, kind: TableKind::Quantization, slot };
                let table = start.tables.quant(slot).ok_or(missing)?;
                if component.quant_table.insert(*table).contains(&0) {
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
                // Each region has a progression of its own, which only the checker follows.
                component.precisions.record(scan, |coefficient| {
                    if !self.has_regions {
                        warn(Fault::BrokenProgression { component: number, coefficient });
                    }
                });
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
        let mcu_rows = if retention == Retention::Whole { frame.mcu_rows() } else { 1 };
        self.count = 0;
        self.patch_count = 0;
        self.scale_table = None;
        self.has_regions = false;
        budget.limits.check(Limit::Memory, mcu_row_bytes(frame, mcu_rows))?;
        budget.lengthen(&mut self.components, frame.components.len())?;
        for (index, coded) in self.components[..frame.components.len()].iter_mut().enumerate() {
            let blocks = std::mem::take(&mut coded.blocks);
            *coded = CodedComponent { blocks, ..Default::default() };
            let rows = mcu_rows * frame.components[index].sampling.vertical();
            coded.blocks.reshape(padded_columns(frame, index), rows, budget)?;
        }
        self.count = frame.components.len();
        self.reached_mcu_row = 0;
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
        self.lay_out(start, grid, budget)?;
        self.record_scan(start, warn)?;
        self.entropy = frame.entropy;
        if self.entropy.is_arithmetic() {
            self.arithmetic.start(start, self.kind, budget)?;
        } else {
            let blocks = grid.columns * grid.rows * self.layout.units.len();
            self.huffman.start(start, self.kind, blocks, budget)?;
        }
        Ok(grid)
    }

    fn restart(&mut self) {
        if self.entropy.is_arithmetic() {
            self.arithmetic.restart();
        } else {
            self.huffman.state = State::default();
        }
    }

    fn decode(&mut self, buffer: &mut ScanBuffer, target: DecodeTarget) -> Decoded {
        if self.repeats_band && buffer.terminator().is_none() {
            return Decoded::default();
        }
        self.reached_mcu_row = target.row / self.rows_per_mcu_row;
        let Self { layout, components, patches, fills_patches, .. } = self;
        let row = blocks(layout, components, patches, *fills_patches, target.row);
        // Only the first scan of a component codes its scales (T.84 C.4).
        let has_scales = Feature::T84.is_built && self.scale_table.is_some();
        let first = if *fills_patches { self.count } else { 0 };
        let scales = (has_scales && self.kind.starts_blocks())
            .then(|| layout.row(self.scales[first..].iter_mut(), target.row));
        if self.entropy.is_arithmetic() {
            self.arithmetic.decode(buffer, &layout.units, row, scales, target.columns)
        } else {
            self.huffman.decode(buffer, &layout.units, row, scales, target.columns)
        }
    }

    fn conceal(&mut self, target: DecodeTarget) {
        if self.kind == ScanKind::Sequential {
            let (units, mut row) = self.row_mut(target.row);
            target.columns.for_each(|column| clear_mcu(&mut row, units, column));
        }
    }

    fn is_complete(&self) -> bool {
        let is_whole = |component: &CodedComponent| component.precisions == Precisions::COMPLETE;
        !self.has_regions && self.components().iter().all(is_whole)
    }
}

fn blocks<'a>(
    layout: &McuLayout,
    components: &'a mut [CodedComponent],
    patches: &'a mut [Patch],
    fills_patches: bool,
    row: usize,
) -> McuRow<'a> {
    if fills_patches {
        layout.row(patches.iter_mut().map(|patch| &mut patch.blocks), row)
    } else {
        layout.row(components.iter_mut().map(|coded| &mut coded.blocks), row)
    }
}
