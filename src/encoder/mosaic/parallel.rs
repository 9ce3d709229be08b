//! Whole rows of pieces on several threads, from the caller's pixels on.

use super::cutter::{Cutter, Recipe, Run, row_samples};
use super::piece::Rows;
use super::recolor::Recolorer;
use super::{MosaicEncoder, Stage, Store};
use crate::encoder::Feed;
use crate::encoder::pixels::PixelReader;
use crate::error::Result;
use crate::image::{Plane, check_buffer};
use crate::threads::Threads;

/// The most samples in one call, which bounds the output that waits and the time between two reports of progress.
const MOST_SAMPLES: usize = 1 << 26;

/// What one thread takes a row of pieces from pixels to streams with.
#[derive(Debug, Default)]
pub struct RowWorker {
    recolorer: Recolorer,
    pixels: PixelReader,
    planes: Vec<Plane>,
    run: Run,
}

impl MosaicEncoder {
    /// Takes some of the next `count` rows of pixels, `stride` bytes apart, and returns how many.
    ///
    /// That is none unless they fill several rows of pieces. [`Self::write_row`] takes the rest.
    pub fn write_rows_in_parallel(
        &mut self,
        (pixels, stride): (&[u8], usize),
        count: usize,
        store: Store,
    ) -> Result<usize> {
        let (
            Some(Feed::Pixels(format, _)),
            [Stage { mosaic, spans, planes, is_idle, is_padded }, smaller @ ..],
        ) = (self.feed, &mut self.stages[..self.levels])
        else {
            return Ok(0);
        };
        let (picture, grid, top) = (&mosaic.picture, mosaic.grid, self.rows);
        let ([columns, all], [_, height], tall) = (grid.counts(), grid.size, grid.piece[1]);
        let (first, samples) = (top / tall, row_samples(mosaic));
        let given = if count >= height - top { all - first } else { count / tall };
        // The streams of these rows wait in memory, and must not pass a limit that one thread would keep.
        let room = usize::try_from(self.budget.left() / 16).unwrap_or(usize::MAX);
        let rows = given.min(room.min(MOST_SAMPLES) / samples);
        let threads = self.threads.for_samples(rows * samples).min(rows);
        // With fewer rows than that, sharing the pieces of each keeps more threads busy.
        let alternative = self.threads.for_samples(samples).min(columns);
        if threads < alternative.max(2) || !top.is_multiple_of(tall) {
            return Ok(0);
        }
        let components = picture.components.len();
        let row_bytes = grid.size[0] * format.channels(components) * picture.sample_bytes();
        check_buffer(pixels.len(), stride, row_bytes, (rows * tall).min(height - top))?;

        let recipe = Recipe { level: self.level, plan: &self.plan };
        let crew = (&mut self.runs, Threads::default(), &self.budget);
        let mut cutter = Cutter { recipe, blocks: None, piece: &mut self.piece, crew, store };
        let done = self.row_workers.in_order(
            threads,
            &self.budget,
            rows,
            |worker, budget, task| {
                let conversion = worker.recolorer.start(mosaic, format, budget)?;
                worker.pixels.start(picture, conversion, 0, budget)?;
                budget.lengthen(&mut worker.planes, components)?;
                let own = &mut worker.planes[..components];
                own.iter_mut()
                    .zip(planes.iter())
                    .try_for_each(|(own, model)| own.reshape(model.shape(), budget))?;
                let extent = grid.extent(1, first + task);
                for y in extent.clone() {
                    let row = worker.recolorer.row(&pixels[(y - top) * stride..][..row_bytes], y);
                    worker.pixels.read_row(recipe.level, row, y, own);
                }
                worker.pixels.end_band(recipe.level, extent.end, own);
                worker.run.encode(
                    recipe,
                    (mosaic, Rows::Samples(own, *is_padded)),
                    (0..if *is_idle { 0 } else { columns }, first + task),
                    budget,
                )
            },
            |worker, task| {
                worker.run.store(spans, cutter.store)?;
                cutter.reduce((mosaic, &mut worker.planes), first + task, smaller)
            },
        )?;
        self.rows = height.min(top + done * tall);
        Ok(self.rows - top)
    }
}
