//! Encodes whole rows of tiles on several threads, straight from the caller's pixels.
//!
//! Each thread converts and encodes one row of tiles in memory of its own. Storing the streams and
//! downsampling into the next level happen one row at a time, in order. If a row fails to encode,
//! the rows above it are kept, and the serial code repeats it and reports the error.

use super::tile::Rows;
use super::tile_row::{RowWorker, Store, TileRowEncoder, TileSettings, row_samples};
use super::{Stage, TileSetEncoder};
use crate::encoder::InputKind;
use crate::error::Result;
use crate::image::check_buffer;
use crate::limits::Budget;
use crate::pixels::row_bytes;
use crate::threads::Threads;

/// Samples per call, which bounds the pending output and the time between progress reports.
const MAX_SAMPLES: usize = 1 << 26;

impl TileSetEncoder {
    /// Takes some of the next `count` rows of pixels, `stride` bytes apart, and returns how many.
    ///
    /// Returns zero unless they fill several rows of tiles. [`Self::write_row`] takes the rest.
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
        let (image, grid, top) = (&tile_set.picture, tile_set.grid, self.rows);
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
