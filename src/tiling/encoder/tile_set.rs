//! Collects rows until they fill a row of tiles.

use std::ops::Range;

use super::Stage;
use super::tile::TileEncoder;
use super::tile_row::{RowWorker, Run, Store, TileRowEncoder, TileSettings};
use crate::dsp::simd::SimdLevel;
use crate::encoder::{InputKind, reshape_planes};
use crate::error::{Cause, Limit, Result};
use crate::image::{BlockPlane, Plane, check_buffer};
use crate::limits::{Budget, Limits, TryBox};
use crate::pixels::{ContainerPixelReader, PixelReader, row_bytes};
use crate::process::{Plan, SentTables};
use crate::syntax::Component;
use crate::threads::{Threads, Workers};
use crate::tiling::{Grid, TileSet};

/// Returns the pixels to count against the limit: the image's, or more if its tiles are mostly padding.
fn counted_pixels(grid: Grid) -> u64 {
    /// Coded pixels that are always allowed, however small the image.
    const FREE: u64 = 1 << 24;
    let area = |[across, down]: [usize; 2]| (across as u64).saturating_mul(down as u64);
    let coded = if grid.padded { area(grid.counts()).saturating_mul(area(grid.tile)) } else { 0 };
    area(grid.size).max(coded.saturating_sub(FREE) / 4)
}

/// Encodes one tile set after another.
#[derive(Debug, Default)]
pub struct TileSetEncoder {
    pub simd: SimdLevel,
    pub threads: Threads,
    pub budget: Budget,
    /// The plan of the whole image.
    pub plan: Plan,
    pub(super) input: Option<InputKind>,
    pub(super) rows: usize,
    pub(super) stages: Vec<Stage>,
    pub(super) levels: usize,
    pub(super) blocks: Vec<BlockPlane>,
    pub(super) container_reader: ContainerPixelReader,
    pub(super) pixels: PixelReader,
    pub(super) tile: TryBox<TileEncoder>,
    pub(super) runs: Workers<Run>,
    pub(super) row_workers: Workers<RowWorker>,
}

impl TileSetEncoder {
    /// Starts the image that [`Self::plan`] describes. Tiles must be whole MCUs and, for several
    /// levels, an even number of MCU rows.
    ///
    /// With `shares_tables`, the streams omit the tables that [`Self::tables`] returns.
    pub fn start(
        &mut self,
        tile_set: &TileSet,
        input: InputKind,
        levels: usize,
        shares_tables: bool,
    ) -> Result<()> {
        let (image, budget) = (&tile_set.picture, &mut self.budget);
        budget.limits.check(Limit::Pixels, counted_pixels(tile_set.grid))?;
        if levels > 1 && input == InputKind::Coefficients {
            return Err(Cause::Unsupported("making reduced levels from coefficients").into());
        }
        self.tile.get_or_default()?;
        self.plan.frame.clone_from(image);
        self.plan.known_tables = SentTables::all(shares_tables);
        if let InputKind::Pixels(format, _) = input {
            let (format, space) =
                self.container_reader.start(image, tile_set.colors, format, budget)?;
            self.pixels.start(image, format, space, 0, budget)?;
        }
        let mcu_rows = tile_set.grid.tile[1].div_ceil(image.mcu_height());
        budget.lengthen(&mut self.stages, levels)?;
        let grids = std::iter::successors(Some(tile_set.grid), |grid| Some(grid.halved()));
        for (level, (stage, grid)) in self.stages[..levels].iter_mut().zip(grids).enumerate() {
            let tile_scale = tile_set.tile_scale.map(|_| [1 << level; 2]);
            stage.tile_set.clone_from(tile_set);
            stage.tile_set.picture = tile_set.resized(grid.size);
            stage.tile_set.grid = grid;
            stage.tile_set.tile_scale = tile_scale;
            let has_pixels = level == 0 && matches!(input, InputKind::Pixels(..));
            stage.is_idle = false;
            stage.is_padded = has_pixels && tile_scale.is_some();
            stage.spans.clear();
            budget.lengthen(&mut stage.spans, stage.tile_set.streams())?;

            let frame = &stage.tile_set.picture;
            let mcu_rows =
                if input == InputKind::Coefficients { 0 } else { mcu_rows.min(frame.mcu_rows()) };
            reshape_planes(frame, mcu_rows, &mut stage.planes, budget)?;
        }
        if input == InputKind::Coefficients {
            budget.lengthen(&mut self.blocks, image.components.len())?;
            for (plane, Component { sampling, .. }) in self.blocks.iter_mut().zip(&image.components)
            {
                let rows = mcu_rows.min(image.mcu_rows()) * sampling.vertical();
                plane.reshape(image.mcu_columns() * sampling.horizontal(), rows, budget)?;
            }
        }
        let core = &mut self.tile.core;
        core.simd = self.simd;
        core.output.budget.limits = Limits { pixels: u64::MAX, ..budget.spare() };
        // Options that some tile could not be coded with are refused before any row is taken.
        let tile_input = if input == InputKind::Coefficients { input } else { InputKind::Planes };
        for stage in &self.stages[..levels] {
            (0..tile_set.layers()).try_for_each(|layer| {
                self.tile.start(&self.plan, &stage.tile_set, layer, [0, 0], tile_input)
            })?;
        }
        self.input = Some(input);
        self.levels = levels;
        self.rows = 0;
        Ok(())
    }

    /// Restarts at the top row, to encode only some of the levels that [`Self::start`] set up.
    pub fn start_pass(&mut self, levels: Range<usize>) {
        for (level, stage) in self.stages.iter_mut().enumerate() {
            stage.is_idle = level < levels.start;
        }
        self.levels = levels.end;
        self.rows = 0;
    }

    /// The levels, from the full one down.
    pub fn stages(&self) -> &[Stage] {
        &self.stages[..self.levels]
    }

    /// Copies the stream of the tables that the tiles share, or nothing if they share none.
    pub fn tables(&mut self, copy: &mut Vec<u8>) -> Result<()> {
        copy.clear();
        let stream = self.tile.tables(&self.plan)?;
        // SOI and EOI alone are four bytes.
        let is_shared = stream.len() > 4 && self.plan.known_tables.quant[0];
        if is_shared { self.budget.extend(copy, stream) } else { Ok(()) }
    }

    pub fn input_kind(&self) -> Option<InputKind> {
        self.input
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn has_all_rows(&self) -> bool {
        self.rows == self.plan.frame.height as usize
    }

    pub fn mcu_row(&self) -> usize {
        let frame = &self.plan.frame;
        if self.has_all_rows() { frame.mcu_rows() } else { self.rows / frame.mcu_height() }
    }

    /// The planes, in which the caller fills rows of the current MCU row before [`Self::add_rows`].
    pub fn mcu_row_planes(&mut self) -> &mut [Plane] {
        &mut self.stages[0].planes[..self.plan.frame.components.len()]
    }

    /// Like [`Self::mcu_row_planes`], for coefficients.
    pub fn mcu_row_blocks(&mut self) -> &mut [BlockPlane] {
        &mut self.blocks[..self.plan.frame.components.len()]
    }

    pub fn write_row(&mut self, pixels: &[u8], store: Store) -> Result<()> {
        let (Some(InputKind::Pixels(format, _)), frame) = (self.input, &self.plan.frame) else {
            return Err(Cause::Order("the picture was not started for pixels").into());
        };
        let bytes = row_bytes(frame, format);
        check_buffer(pixels.len(), bytes, bytes, 1)?;
        let planes = &mut self.stages[0].planes[..frame.components.len()];
        let row = self.container_reader.row(&pixels[..bytes], self.rows);
        self.pixels.read_row(self.simd, row, self.rows, planes);
        if self.rows + 1 == frame.height as usize {
            self.pixels.end_mcu_row(self.simd, self.rows + 1, planes);
        }
        self.add_rows(1, store)
    }

    /// Marks up to `count` more rows of the current MCU row as filled. Encodes any full row of tiles.
    pub fn add_rows(&mut self, count: usize, store: Store) -> Result<()> {
        let (frame, tile_height) = (&self.plan.frame, self.stages[0].tile_set.grid.tile[1]);
        let bottom = ((self.mcu_row() + 1) * frame.mcu_height()).min(frame.height as usize);
        let before = self.rows;
        self.rows = bottom.min(before.saturating_add(count));
        if self.rows > before && (self.has_all_rows() || self.rows.is_multiple_of(tile_height)) {
            let mut row_encoder = TileRowEncoder {
                settings: TileSettings { simd: self.simd, plan: &self.plan },
                blocks: (self.input == Some(InputKind::Coefficients)).then_some(&self.blocks),
                tile: &mut self.tile,
                workers: (&mut self.runs, self.threads, &self.budget),
                store,
            };
            row_encoder.encode_row(&mut self.stages[..self.levels], before / tile_height)?;
        }
        Ok(())
    }
}
