//! Decodes the scans of a DCT frame into coefficients.

use std::ops::Range;

use super::arithmetic_decoder::ArithmeticDecoder;
use super::huffman_decoder::{HuffmanDecoder, State};
use super::mcu::{McuLayout, McuRow, Placement, Unit, clear_mcu, mcu_row_bytes, padded_columns};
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

impl Patch {
    fn size(&self) -> [usize; 2] {
        [self.blocks.columns(), self.blocks.held_rows()]
    }

    /// Returns the block that starts at the sample `origin`, if there is one and `count` blocks from it are here.
    fn locate(&self, origin: [usize; 2], count: [usize; 2]) -> Option<[usize; 2]> {
        let along = |axis: usize| {
            let samples = origin[axis].checked_sub(self.extent[0][axis])?;
            (samples % 8 == 0 && samples / 8 + count[axis] <= self.size()[axis])
                .then_some(samples / 8)
        };
        Some([along(0)?, along(1)?])
    }
}

/// Decodes sequential and progressive scans.
#[derive(Debug, Default)]
pub struct DctDecoder {
    pub(super) components: Vec<CodedComponent>,
    count: usize,
    /// The first `patch_count` are in use. The layout numbers their planes after those of the components.
    patches: Vec<Patch>,
    patch_count: usize,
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
        let Self { layout, components, count, patches, .. } = self;
        (&layout.units, blocks(layout, &mut components[..*count], patches, row))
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
        self.layout = McuLayout::default();
        for component in &scan.components {
            let placement = self.place(frame, scan, grid, component.index, budget)?;
            self.layout.add(frame, scan, placement);
        }
        Ok(())
    }

    /// Chooses the plane that takes a scan's blocks of component `index`.
    fn place(
        &mut self,
        frame: &Frame,
        scan: &Scan,
        grid: ScanGrid,
        index: usize,
        budget: &mut Budget,
    ) -> Result<Placement> {
        let (extent, refines) = (scan.extent(frame, index), !self.kind.starts_blocks());
        let [origin, size] = extent;
        let overlaps = |patch: &Patch| {
            let [start, len] = patch.extent;
            patch.component == index
                && (0..2).all(|i| origin[i] < start[i] + len[i] && start[i] < origin[i] + size[i])
        };
        let met = || {
            (self.count..self.count + self.patch_count)
                .zip(&self.patches)
                .filter(|(_, patch)| overlaps(patch))
        };
        if refines
            && let Some((plane, patch)) =
                met().find(|(_, patch)| patch.extent == extent).or(met().next_back())
        {
            let shape = scan.mcu_shape(frame, index);
            let blocks = [grid.columns * shape.horizontal(), grid.rows * shape.vertical()];
            let what =
                "a refinement whose blocks are not those of one region that was coded before";
            let limit: [usize; 2] = frame.component_size(index).into();
            let is_within = |i: usize| {
                (origin[i] + size[i]).min(limit[i]) <= patch.extent[0][i] + patch.extent[1][i]
            };
            let origin = patch.locate(origin, blocks).filter(|_| (0..2).all(is_within));
            let origin = origin.ok_or(Cause::Unsupported(what))?;
            return Ok(Placement { plane, columns: patch.blocks.columns(), origin });
        }
        match scan.region.filter(|&region| frame.whole_mcus(region) != frame.clip(region)) {
            Some(region) if !refines || !self.components[index].has_blocks => {
                // A refinement's MCUs are those of the frame, and so may reach one further.
                let [across, down] = frame.mcu_size();
                let sampling = frame.components[index].sampling;
                let columns = (region.width.div_ceil(across) as usize + 1) * sampling.horizontal();
                let rows = (region.height.div_ceil(down) as usize + 1) * sampling.vertical();
                let plane = self.count + self.find_patch(index, extent, [columns, rows], budget)?;
                Ok(Placement { plane, columns, origin: [0; 2] })
            }
            Some(region) if frame.whole_mcus(region).corner() != region.corner() => {
                let what = "the region of a progressive refinement does not start at an MCU";
                Err(Cause::Malformed(what).into())
            }
            _ => {
                self.components[index].has_blocks = true;
                Ok(Placement::in_frame(frame, scan, index))
            }
        }
    }

    /// Returns the index of a component's patch at `extent` that has `size` blocks, and makes it if it is new.
    fn find_patch(
        &mut self,
        component: usize,
        extent: [[usize; 2]; 2],
        size: [usize; 2],
        budget: &mut Budget,
    ) -> Result<usize> {
        let is_same = |patch: &Patch| {
            (patch.component, patch.extent, patch.size()) == (component, extent, size)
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
        let Self { layout, components, count, patches, .. } = self;
        let row = blocks(layout, &mut components[..*count], patches, target.row);
        // Only the first scan of a component codes its scales (T.84 C.4).
        let has_scales = Feature::T84.is_built && self.scale_table.is_some();

        let scales = (has_scales && self.kind.starts_blocks())
            .then(|| layout.row(self.scales.iter_mut(), target.row));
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
    row: usize,
) -> McuRow<'a> {
    let patches = if Feature::T84.is_built { patches } else { &mut [] };
    let planes = components.iter_mut().map(|coded| &mut coded.blocks);
    layout.row(planes.chain(patches.iter_mut().map(|patch| &mut patch.blocks)), row)
}
