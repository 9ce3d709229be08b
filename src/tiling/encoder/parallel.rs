//! Whole rows of tiles on several threads, from the caller's pixels on.

use super::tile::Rows;
use super::tile_row::{Store, TileRowEncoder, TileSettings, row_samples};
use super::{Stage, TileSetEncoder};
use crate::encoder::InputKind;
use crate::error::Result;
use crate::image::check_buffer;
use crate::threads::Threads;

/// The most samples in one call, which bounds the output that waits and the time between two reports of progress.
const MOST_SAMPLES: usize = 1 << 26;

impl TileSetEncoder {
    /// Takes some of the next `count` rows of pixels, `stride` bytes apart, and returns how many.
    ///
    /// That is none unless they fill several rows of tiles. [`Self::write_row`] takes the rest.
    pub fn write_rows_in_parallel(
        &mut self,
        (pixels, stride): (&[u8], usize),
        count: usize,
        store: Store,
    ) -> Result<usize> {
        let (
            Some(InputKind::Pixels(format, _)),
            [Stage { tile_set, spans, planes, is_idle, is_padded }, smaller @ ..],
        ) = (self.input, &mut self.stages[..self.levels])
        else {
            return Ok(0);
        };
        let (picture, grid, top) = (&tile_set.picture, tile_set.grid, self.rows);
        let ([columns, all], [_, height], tall) = (grid.counts(), grid.size, grid.tile[1]);
        let (first, samples) = (top / tall, row_samples(tile_set));
        let given = if count >= height - top { all - first } else { count / tall };
        // The streams of these rows wait in memory, and must not pass a limit that one thread would keep.
        let room = usize::try_from(self.budget.left() / 16).unwrap_or(usize::MAX);
        let rows = given.min(room.min(MOST_SAMPLES) / samples);
        let threads = self.threads.for_samples(rows * samples).at_most(rows);
        // With fewer rows than that, sharing the tiles of each keeps more threads busy.
        let alternative = self.threads.for_samples(samples).count().min(columns);
        if threads.count() < alternative.max(2) || !top.is_multiple_of(tall) {
            return Ok(0);
        }
        let components = picture.components.len();
        let row_bytes = grid.size[0] * format.channels(components) * picture.sample_bytes();
        check_buffer(pixels.len(), stride, row_bytes, (rows * tall).min(height - top))?;

        let settings = TileSettings { simd: self.simd, plan: &self.plan };
        let workers = (&mut self.runs, Threads::default(), &self.budget);
        let mut row_encoder =
            TileRowEncoder { settings, blocks: None, tile: &mut self.tile, workers, store };
        let done = self.row_workers.in_order(
            threads,
            &self.budget,
            rows,
            |worker, budget, task| {
                let conversion = worker.container_reader.start(
                    &tile_set.picture,
                    tile_set.colors,
                    format,
                    budget,
                )?;
                worker.pixels.start(picture, conversion, 0, budget)?;
                budget.lengthen(&mut worker.planes, components)?;
                let own = &mut worker.planes[..components];
                own.iter_mut()
                    .zip(planes.iter())
                    .try_for_each(|(own, model)| own.reshape(model.shape(), budget))?;
                let extent = grid.extent(1, first + task);
                for y in extent.clone() {
                    let row =
                        worker.container_reader.row(&pixels[(y - top) * stride..][..row_bytes], y);
                    worker.pixels.read_row(settings.simd, row, y, own);
                }
                worker.pixels.end_mcu_row(settings.simd, extent.end, own);
                worker.run.encode(
                    settings,
                    (tile_set, Rows::Samples(own, *is_padded)),
                    (0..if *is_idle { 0 } else { columns }, first + task),
                    budget,
                )
            },
            |worker, task| {
                worker.run.store(spans, row_encoder.store)?;
                row_encoder.reduce((tile_set, &mut worker.planes), first + task, smaller)
            },
        )?;
        self.rows = height.min(top + done * tall);
        Ok(self.rows - top)
    }
}
