//! From the scans of a DCT frame to its coefficients.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::arithmetic_decoder::ArithmeticDecoder;
use super::huffman_decoder::HuffmanDecoder;
use super::mcu::{McuLayout, McuRow, mcu_row_bytes, padded_columns};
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
    /// The precisions before its latest scan, which hold where that scan has not reached.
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
    components: Vec<CodedComponent>,
    count: usize,
    /// The first `patch_count` are in use, and the present scan may fill some in place of the components.
    patches: Vec<Patch>,
    patch_count: usize,
    fills_patches: bool,
    /// With a table, each component has a plane of scales, and after those each patch.
    scale_table: Option<ScaleTable>,
    scales: Vec<ScalePlane>,
    has_regions: bool,
    kind: ScanKind,
    layout: McuLayout,
    rows_per_mcu_row: usize,
    /// The last MCU row for which the latest scan had data.
    reached_mcu_row: usize,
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

    /// Whether the components' blocks and steps say all that there is to say.
    pub fn is_plain(&self) -> bool {
        self.scale_table.is_none() && self.patch_count == 0
    }

    /// The blocks of a component.
    pub fn quantized(&self, frame: &Frame, index: usize) -> Quantized<'_> {
        let extent = [[0; 2], frame.component_size(index).into()];
        self.view((index, index), &self.components[index].blocks, extent)
    }

    /// Those that lie over them.
    pub fn patches(&self, index: usize) -> impl Iterator<Item = Quantized<'_>> {
        let count = if Feature::T84.is_built { self.patch_count } else { 0 };
        let patches = (self.count..).zip(&self.patches[..count]);
        let own = patches.filter(move |(_, patch)| patch.component == index);
        own.map(move |(scales, patch)| self.view((index, scales), &patch.blocks, patch.extent))
    }

    fn view<'a>(
        &'a self,
        (component, scales): (usize, usize),
        blocks: &'a BlockPlane,
        extent: [[usize; 2]; 2],
    ) -> Quantized<'a> {
        let quant_table = self.components[component].quant_table.as_ref().unwrap_or(&[0; 64]);
        let scales = self
            .scale_table
            .filter(|_| Feature::T84.is_built)
            .map(|table| (table, &self.scales[scales]));
        Quantized { blocks, quant_table, scales, extent }
    }

    /// The blocks of some MCUs of the present scan, each with the column of its MCU.
    pub fn scanned(
        &mut self,
        row: usize,
        columns: Range<usize>,
    ) -> impl Iterator<Item = (usize, &Block)> {
        let Self { layout, components, patches, fills_patches, .. } = self;
        let row = blocks(layout, components, patches, *fills_patches, row).map(|blocks| &*blocks);
        let units = &layout.units;
        columns.flat_map(move |column| {
            units.iter().map(move |unit| (column, &row[unit.slot][unit.index(column)]))
        })
    }

    /// Finds the scan its place, and gives new blocks their scales.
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
        let has_blocks = scan.components.iter().any(|own| self.components[own.index].has_blocks);
        let has_patch = scan.components.iter().any(|own| {
            self.patches(own.index).any(|patch| patch.extent == scan.extent(frame, own.index))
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
                for own in &scan.components {
                    planes.push(self.find_patch(
                        &part,
                        own.index,
                        scan.extent(frame, own.index),
                        budget,
                    )?);
                }
                self.layout =
                    McuLayout::apart(frame, scan, &planes, |index| padded_columns(&part, index));
                self.fills_patches = true;
            }
            Some(region) if frame.whole_mcus(region).corner() != region.corner() => {
                return Err(Cause::Malformed(
                    "the region of a progressive refinement does not start at an MCU",
                )
                .into());
            }
            _ => {
                scan.components.iter().for_each(|own| self.components[own.index].has_blocks = true);
                self.layout = McuLayout::new(frame, scan);
            }
        }
        Ok(())
    }

    /// Whether a scan has any sample of a patch.
    fn meets_patch(&self, frame: &Frame, scan: &Scan) -> bool {
        scan.components.iter().any(|own| {
            let [origin, size] = scan.extent(frame, own.index);
            self.patches(own.index).any(|Quantized { extent: [start, len], .. }| {
                (0..2).all(|axis| {
                    origin[axis] < start[axis] + len[axis]
                        && start[axis] < origin[axis] + size[axis]
                })
            })
        })
    }

    /// The number of a component's patch in this place, which is made as for a frame of its own if there is none.
    fn find_patch(
        &mut self,
        part: &Frame,
        component: usize,
        extent: [[usize; 2]; 2],
        budget: &mut Budget,
    ) -> Result<usize> {
        let size = [
            padded_columns(part, component),
            part.mcu_rows() * part.components[component].sampling.vertical(),
        ];
        let is_same = |own: &Patch| {
            (own.component, own.extent, [own.blocks.columns(), own.blocks.held_rows()])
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

    pub(super) fn components_mut(&mut self) -> &mut [CodedComponent] {
        &mut self.components[..self.count]
    }

    /// The coder of a sequential Huffman-coded scan.
    pub(super) fn sequential_coder(&mut self) -> Option<&mut HuffmanDecoder> {
        let suits = self.kind == ScanKind::Sequential
            && self.entropy == Entropy::Huffman
            && !self.is_extended();
        suits.then_some(&mut self.huffman)
    }

    /// Notes that others have decoded all of the present scan.
    pub fn note_whole_scan(&mut self) {
        self.reached_mcu_row = usize::MAX;
    }

    pub(super) fn reached_mcu_row(&self) -> usize {
        self.reached_mcu_row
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
            if component.quant_table.is_none() {
                let slot = frame.components[index].quant_table;
                let missing =
                    Cause::MissingTable { scan: start.number, kind: TableKind::Quantization, slot };
                if component
                    .quant_table
                    .insert(*start.tables.quant(slot).ok_or(missing)?)
                    .contains(&0)
                {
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
                let broken = |coefficient| {
                    if !self.has_regions {
                        warn(Fault::BrokenProgression { component: number, coefficient });
                    }
                };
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
        let mcu_rows = if retention == Retention::Whole { frame.mcu_rows() } else { 1 };
        (self.count, self.patch_count, self.scale_table, self.has_regions) = Default::default();
        budget.limits.check(Limit::Memory, mcu_row_bytes(frame, mcu_rows))?;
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
                mcu_rows * header.sampling.vertical(),
                budget,
            )?;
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
            self.huffman.restart();
        }
    }

    fn decode(&mut self, buffer: &mut ScanBuffer, target: DecodeTarget) -> Decoded {
        if self.repeats_band && buffer.terminator().is_none() {
            return Decoded::default();
        }
        self.reached_mcu_row = target.row / self.rows_per_mcu_row;
        let Self { layout, components, patches, fills_patches, .. } = self;
        let row = blocks(layout, components, patches, *fills_patches, target.row);
        // Only the first scan of a component tells of its scales (T.84 C.4).
        let scales =
            (Feature::T84.is_built && self.scale_table.is_some() && self.kind.starts_blocks())
                .then(|| {
                    let first = if *fills_patches { self.count } else { 0 };
                    layout.row(self.scales[first..].iter_mut(), target.row)
                });
        if self.entropy.is_arithmetic() {
            self.arithmetic.decode(buffer, &layout.units, (row, scales), target.columns)
        } else {
            self.huffman.decode(buffer, &layout.units, (row, scales), target.columns)
        }
    }

    fn conceal(&mut self, target: DecodeTarget) {
        if self.kind == ScanKind::Sequential {
            let Self { layout, components, patches, fills_patches, .. } = self;
            let row = blocks(layout, components, patches, *fills_patches, target.row);
            for column in target.columns {
                layout.units.iter().for_each(|unit| row[unit.slot][unit.index(column)] = [0; 64]);
            }
        }
    }

    fn is_complete(&self) -> bool {
        let is_whole = |component: &CodedComponent| component.precisions == Precisions::COMPLETE;
        !self.has_regions && self.components().iter().all(is_whole)
    }
}

/// A row of the MCUs of a scan.
fn blocks<'a>(
    layout: &McuLayout,
    components: &'a mut [CodedComponent],
    patches: &'a mut [Patch],
    fills_patches: bool,
    row: usize,
) -> McuRow<'a> {
    if fills_patches {
        layout.row(patches.iter_mut().map(|own| &mut own.blocks), row)
    } else {
        layout.row(components.iter_mut().map(|own| &mut own.blocks), row)
    }
}
