//! Collects rows until they fill a row of tiles.

use std::ops::Range;

use super::Stage;
use super::tile::TileEncoder;
use super::tile_row::{RowWorker, Run, Store, TileRowEncoder, TileSettings};
use crate::dsp::simd::SimdLevel;
use crate::encoder::{InputKind, plane_shape};
use crate::error::{Cause, Limit, Result};
use crate::image::{BlockPlane, Plane, check_buffer};
use crate::limits::{Budget, Limits, TryBox};
use crate::pixels::{ContainerPixelReader, PixelReader};
use crate::process::{Plan, SentTables};
use crate::threads::{Threads, Workers};
use crate::tiling::{Grid, TileSet};

/// What a picture counts as against the limit: itself, unless its tiles are nearly all padding, which is coded too.
fn counted_pixels(grid: Grid) -> u64 {
    /// So many coded pixels are no burden, however small the picture.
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
    /// That of the whole picture.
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
    /// Starts the picture that [`Self::plan`] describes. Its tiles are whole MCUs, and for several levels whole pairs of rows of them.
    ///
    /// With `shares_tables`, its streams leave out what [`Self::tables`] has.
    pub fn start(
        &mut self,
        tile_set: &TileSet,
        input: InputKind,
        levels: usize,
        shares_tables: bool,
    ) -> Result<()> {
        let (picture, budget) = (&tile_set.picture, &mut self.budget);
        budget.limits.check(Limit::Pixels, counted_pixels(tile_set.grid))?;
        if levels > 1 && input == InputKind::Coefficients {
            return Err(Cause::Unsupported("making reduced levels from coefficients").into());
        }
        self.tile.get_or_default()?;
        self.plan.frame.clone_from(picture);
        self.plan.known_tables = SentTables::all(shares_tables);
        if let InputKind::Pixels(format, _) = input {
            let conversion =
                self.container_reader.start(&tile_set.picture, tile_set.colors, format, budget)?;
            self.pixels.start(picture, conversion, 0, budget)?;
        }
        let (count, mcu_rows) =
            (picture.components.len(), tile_set.grid.tile[1].div_ceil(picture.mcu_height()));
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
            budget.lengthen(&mut stage.planes, count)?;
            let frame = &stage.tile_set.picture;
            let mcu_rows =
                if input == InputKind::Coefficients { 0 } else { mcu_rows.min(frame.mcu_rows()) };
            for (index, plane) in stage.planes[..count].iter_mut().enumerate() {
                plane.reshape(plane_shape(frame, index, mcu_rows), budget)?;
            }
        }
        if input == InputKind::Coefficients {
            budget.lengthen(&mut self.blocks, count)?;
            for (plane, own) in self.blocks.iter_mut().zip(&picture.components) {
                let rows = mcu_rows.min(picture.mcu_rows()) * own.sampling.vertical();
                plane.reshape(picture.mcu_columns() * own.sampling.horizontal(), rows, budget)?;
            }
        }
        let core = &mut self.tile.core;
        core.simd = self.simd;
        core.output.budget.limits = Limits { pixels: u64::MAX, ..budget.spare() };
        // Options that some tile could not be coded with are refused before any row is taken.
        let own_feed = if input == InputKind::Coefficients { input } else { InputKind::Planes };
        for stage in &self.stages[..levels] {
            (0..tile_set.layers()).try_for_each(|layer| {
                self.tile.start(&self.plan, &stage.tile_set, (layer, [0, 0]), own_feed)
            })?;
        }
        self.input = Some(input);
        self.levels = levels;
        self.rows = 0;
        Ok(())
    }

    /// Takes the rows from the top again, to encode only some of the levels that it was started with.
    pub fn start_pass(&mut self, levels: Range<usize>) {
        self.stages
            .iter_mut()
            .enumerate()
            .for_each(|(level, stage)| stage.is_idle = level < levels.start);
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
        match self.tile.tables(&self.plan)? {
            stream if stream.len() > 4 && self.plan.known_tables.quant[0] => {
                self.budget.extend(copy, stream)
            }
            _ => Ok(()),
        }
    }

    pub fn input_kind(&self) -> Option<InputKind> {
        self.input
    }

    /// Rows of the picture that have been given.
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn has_all_rows(&self) -> bool {
        self.rows == self.plan.frame.height as usize
    }

    /// The MCU row that is being filled.
    pub fn mcu_row(&self) -> usize {
        let frame = &self.plan.frame;
        if self.has_all_rows() { frame.mcu_rows() } else { self.rows / frame.mcu_height() }
    }

    /// The planes, in which the caller fills rows of the present MCU row before [`Self::add_rows`].
    pub fn mcu_row_planes(&mut self) -> &mut [Plane] {
        &mut self.stages[0].planes[..self.plan.frame.components.len()]
    }

    /// The same for blocks.
    pub fn mcu_row_blocks(&mut self) -> &mut [BlockPlane] {
        &mut self.blocks[..self.plan.frame.components.len()]
    }

    /// Takes the next row of pixels.
    pub fn write_row(&mut self, pixels: &[u8], store: Store) -> Result<()> {
        let (Some(InputKind::Pixels(format, _)), frame) = (self.input, &self.plan.frame) else {
            return Err(Cause::Order("the picture was not started for pixels").into());
        };
        let count = frame.components.len();
        let bytes = frame.width as usize * format.channels(count) * frame.sample_bytes();
        check_buffer(pixels.len(), bytes, bytes, 1)?;
        let planes = &mut self.stages[0].planes[..count];
        self.pixels.read_row(
            self.simd,
            self.container_reader.row(&pixels[..bytes], self.rows),
            self.rows,
            planes,
        );
        if self.rows + 1 == frame.height as usize {
            self.pixels.end_mcu_row(self.simd, self.rows + 1, planes);
        }
        self.add_rows(1, store)
    }

    /// Counts up to `count` more rows of the present MCU row as given, and encodes a row of tiles that they complete.
    pub fn add_rows(&mut self, count: usize, store: Store) -> Result<()> {
        let (frame, tall) = (&self.plan.frame, self.stages[0].tile_set.grid.tile[1]);
        let bottom = ((self.mcu_row() + 1) * frame.mcu_height()).min(frame.height as usize);
        let before = self.rows;
        self.rows = bottom.min(before.saturating_add(count));
        if self.rows > before && (self.has_all_rows() || self.rows.is_multiple_of(tall)) {
            let mut row_encoder = TileRowEncoder {
                settings: TileSettings { simd: self.simd, plan: &self.plan },
                blocks: (self.input == Some(InputKind::Coefficients)).then_some(&self.blocks),
                tile: &mut self.tile,
                workers: (&mut self.runs, self.threads, &self.budget),
                store,
            };
            row_encoder.encode_row(&mut self.stages[..self.levels], before / tall)?;
        }
        Ok(())
    }
}
