//! Encodes an image one row of tiles at a time.

use std::ops::Range;

use super::Stage;
use super::tile::{Rows, TileEncoder};
use super::tile_row::{RowWorker, Run, Store, TileRowEncoder, TileSettings, row_samples};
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

/// Samples per call, which bounds the pending output and the time between progress reports.
const MAX_SAMPLES: usize = 1 << 26;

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
    pub input: Option<InputKind>,
    pub rows: usize,
    stages: Vec<Stage>,
    levels: usize,
    blocks: Vec<BlockPlane>,
    container_reader: ContainerPixelReader,
    pixels: PixelReader,
    tile: TryBox<TileEncoder>,
    runs: Workers<Run>,
    row_workers: Workers<RowWorker>,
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
        let (image, budget) = (&tile_set.frame, &mut self.budget);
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
            stage.tile_set.frame = tile_set.resized(grid.size);
            stage.tile_set.grid = grid;
            stage.tile_set.tile_scale = tile_scale;
            let has_pixels = level == 0 && matches!(input, InputKind::Pixels(..));
            stage.is_idle = false;
            stage.is_padded = has_pixels && tile_scale.is_some();
            stage.spans.clear();
            budget.lengthen(&mut stage.spans, stage.tile_set.streams())?;

            let frame = &stage.tile_set.frame;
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

    /// Takes some of the next `count` rows of pixels, `stride` bytes apart, and returns how many.
    ///
    /// Returns zero unless they fill several rows of tiles. [`Self::write_row`] takes the rest.
    ///
    /// Each thread converts and encodes one row of tiles in memory of its own. Storing the streams and
    /// downsampling into the next level happen one row at a time, in order. If a row fails to encode,
    /// the rows above it are kept, and the serial code repeats it and reports the error.
    pub fn write_rows_in_parallel(
        &mut self,
        pixels: &[u8],
        stride: usize,
        count: usize,
        store: Store,
    ) -> Result<usize> {
        let Some(InputKind::Pixels(format, _)) = self.input else { return Ok(0) };
        let [stage, smaller @ ..] = &mut self.stages[..self.levels] else { return Ok(0) };
        let Stage { tile_set, spans, planes, is_idle, is_padded } = stage;
        let (image, grid, top) = (&tile_set.frame, tile_set.grid, self.rows);
        let [columns, tile_rows] = grid.counts();
        let (height, tile_height) = (grid.size[1], grid.tile[1]);
        let (first, samples) = (top / tile_height, row_samples(tile_set));
        let given = if count >= height - top { tile_rows - first } else { count / tile_height };
        // These rows' streams wait in memory, and must not exceed a limit that one thread would meet.
        let room = usize::try_from(self.budget.left() / 16).unwrap_or(usize::MAX);
        let rows = given.min(room.min(MAX_SAMPLES) / samples);
        let threads = self.threads.for_samples(rows * samples).at_most(rows);
        // Splitting each row of tiles, as `write_row` does, may keep more threads busy.
        let alternative = self.threads.for_samples(samples).count().min(columns);
        if threads.count() < alternative.max(2) || !top.is_multiple_of(tile_height) {
            return Ok(0);
        }
        debug_assert!(first + rows <= tile_rows);
        let (components, row_bytes) = (image.components.len(), row_bytes(image, format));
        check_buffer(pixels.len(), stride, row_bytes, (rows * tile_height).min(height - top))?;

        let settings = TileSettings { simd: self.simd, plan: &self.plan };
        let workers = (&mut self.runs, Threads::default(), &self.budget);
        let mut row_encoder =
            TileRowEncoder { settings, blocks: None, tile: &mut self.tile, workers, store };
        let encode = |worker: &mut RowWorker, budget: &mut Budget, task: usize| {
            let RowWorker { container_reader, pixels: reader, planes: samples, run } = worker;
            let (format, space) = container_reader.start(image, tile_set.colors, format, budget)?;
            reader.start(image, format, space, 0, budget)?;
            budget.lengthen(samples, components)?;
            let samples = &mut samples[..components];
            for (plane, model) in samples.iter_mut().zip(planes.iter()) {
                plane.reshape(model.shape(), budget)?;
            }
            let extent = grid.extent(1, first + task);
            for y in extent.clone() {
                let row = container_reader.row(&pixels[(y - top) * stride..][..row_bytes], y);
                reader.read_row(settings.simd, row, y, samples);
            }
            reader.end_mcu_row(settings.simd, extent.end, samples);
            let columns = 0..if *is_idle { 0 } else { columns };
            let source = Rows::Samples(samples, *is_padded);
            run.encode(settings, tile_set, source, columns, first + task, budget)
        };
        let store = |worker: &mut RowWorker, task: usize| {
            worker.run.store(spans, row_encoder.store)?;
            row_encoder.reduce(tile_set, &mut worker.planes, first + task, smaller)
        };
        let done = self.row_workers.for_each_ordered(threads, &self.budget, rows, encode, store)?;
        self.rows = height.min(top + done * tile_height);
        Ok(self.rows - top)
    }
}
