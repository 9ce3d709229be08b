//! Decodes tiles on several threads, straight into the caller's rows.
//!
//! A batch is the rows of tiles that a request touches. Each thread owns a [`TileDecoder`] and
//! disjoint slices of the output; only the work count is shared. Even one thread gains, since it
//! saves a copy.
//!
//! A batch delivers the rows above the first tile with any fault, and reports nothing:
//! [`TileSetDecoder::step`] decodes that tile again.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::TileSetDecoder;
use super::streams::Locator;
use super::tile::{Job, TileDecoder};
use super::tile_set::Pass;
use crate::dsp::simd::prefetch;
use crate::error::{Cause, Result};
use crate::image::check_buffer;
use crate::io::{ByteRanges, Resumable, settled};
use crate::limits::{Budget, Limits, Work};
use crate::threads::{Threads, lock, min_task_size};
use crate::tiling::assembly::Assembly;
use crate::tiling::grid::Place;

/// Pixels in a batch of several rows of tiles, which bounds the time between progress reports.
const MAX_PIXELS: usize = 1 << 25;
/// Streams in a batch. Each is looked up among all fetched ones.
const MAX_STREAMS: usize = 4096;
/// Pixels in a row of tiles that one thread batches: enough to gain, few enough for timely progress.
const SINGLE_THREAD_PIXELS: Range<usize> = min_task_size(1 << 17)..1 << 22;
/// Bytes decoded beyond the request in a tile that the serial code would stream.
const MAX_BYTES_AHEAD: u64 = 16 << 20;

/// Bytes of an output row to prefetch while the previous row is written.
const PREFETCHED_BYTES: usize = 1024;

/// The rows that one tile fills.
type Rows<'a, 'b> = &'a mut dyn Iterator<Item = &'b mut [u8]>;

#[derive(Clone, Debug)]
pub struct Batch {
    /// Counted in tiles.
    columns: Range<usize>,
    rows: Range<usize>,
    /// The rows of pixels that go to the caller, and the rest of the last row of tiles, which is held.
    wanted: Range<usize>,
    held: Range<usize>,
    threads: Threads,
    /// How many of its streams have been fetched.
    fetched: usize,
}

impl Batch {
    fn places(&self) -> impl Iterator<Item = Place> + Clone + use<> {
        let columns = self.columns.clone();
        self.rows.clone().flat_map(move |row| columns.clone().map(move |column| [column, row]))
    }
}

impl TileSetDecoder {
    /// Whether the decoder is between two rows of tiles in a pass that outputs pixels.
    pub fn can_thread_rows(&self) -> bool {
        let is_between = |pass: &Pass| {
            let row = pass.cursor.next_row / pass.grid.tile[1];
            pass.cursor.layout.params.format.is_some()
                && (pass.rows.end.max(pass.next_attempt)..pass.cursor.layout.rows.end)
                    .contains(&pass.cursor.next_row)
                && self.open.is_none_or(|([_, open], _)| open != row)
        };
        self.inherited_tables.is_empty()
            && self.tile.streams.warnings.is_empty()
            && self.pass.as_ref().is_some_and(is_between)
    }

    /// Plans a batch for some of the next `count` rows, if that pays off. Its rows are tried once.
    pub fn plan_batch(&mut self, count: usize) -> Option<Batch> {
        let pass = self.pass.as_ref().filter(|_| self.can_thread_rows())?;
        let (tile_set, layout, grid) = (&self.tile_set, &pass.cursor.layout, pass.grid);
        let left = pass.cursor.remaining();
        let asked = left.start..left.end.min(left.start.saturating_add(count));
        let (columns, touched) = (grid.touched(0, &layout.columns), grid.touched(1, &asked));
        let [width, height] = tile_set.grid.tile;
        let row_pixels = columns.len().saturating_mul(width).saturating_mul(height);
        let available = self.context.threads.count();
        let is_single = available == 1;
        let is_whole_row = grid.overlap(1, touched.start, &left).end <= asked.end;
        if is_single && !(SINGLE_THREAD_PIXELS.contains(&row_pixels) && is_whole_row) {
            return None;
        }
        let useful_rows = (MAX_PIXELS / row_pixels).max(available.div_ceil(columns.len()));
        let max_rows = MAX_STREAMS / (columns.len() * tile_set.layers());
        let max_rows = max_rows.min(if is_single { 1 } else { useful_rows });

        // Fetched streams and buffered rows must not exceed a limit that serial decoding would meet.
        let (room, mut coded) = (self.budget.left() / 16, 0_u64);
        let mut fits = |&row: &usize| {
            for (layer, place) in tile_set.streams_in(columns.clone(), row) {
                let extent = self.locator().extent_of(layer, place);
                coded = coded.saturating_add(extent.map_or(u64::MAX, |(_, read)| read.len));
            }
            let ahead = grid.overlap(1, row, &(asked.end..left.end)).len() as u64;
            let ahead = ahead.saturating_mul(layout.row_bytes(&tile_set.frame) as u64);
            coded <= room && (columns.len() > 1 || ahead <= room.min(MAX_BYTES_AHEAD))
        };
        let last = touched.clone().take(max_rows).take_while(&mut fits).last()?;
        let (rows, end) = (touched.start..last + 1, grid.overlap(1, last, &left).end);
        let samples =
            row_pixels.saturating_mul(rows.len() * tile_set.frame.components.len().min(2));
        let threads = self.context.threads.for_samples(samples).at_most(columns.len() * rows.len());
        if threads.count() == 1 && !is_single {
            return None;
        }
        self.pass.as_mut()?.next_attempt = end;
        let wanted = asked.start..asked.end.min(end);
        Some(Batch { columns, rows, held: wanted.end..end, wanted, threads, fetched: 0 })
    }

    /// Asks for a batch's streams, then delivers some of its rows, `stride` bytes apart, and returns how many.
    pub fn write_batch(
        &mut self,
        file: &dyn ByteRanges,
        batch: &mut Batch,
        pixels: &mut [u8],
        stride: usize,
    ) -> Resumable<usize> {
        let (layers, across) = (self.tile_set.layers(), batch.columns.len());
        let tile_count = across * batch.rows.len();
        while batch.fetched < layers * tile_count {
            let (layer, tile) = (batch.fetched / tile_count, batch.fetched % tile_count);
            let place = [batch.columns.start + tile % across, batch.rows.start + tile / across];
            self.locator().extent_of(layer, place).map(|(_, read)| file.part(read)).transpose()?;
            batch.fetched += 1;
        }

        debug_assert_eq!(batch.wanted.end, batch.held.start);
        let Some(pass) = &mut self.pass else { return Ok(0) };
        let (tile_set, simd) = (&self.tile_set, self.context.simd);
        let (layout, held) = (&pass.cursor.layout, batch.held.len());
        self.assembly.reshape(pass.grid, layout, &tile_set.frame, held, &mut self.budget)?;
        check_buffer(pixels.len(), stride, self.assembly.row_bytes(), batch.wanted.len())?;
        let locator = Locator { tile_set, spans: &self.spans, limits: self.budget.limits };
        let (budget, faulty_row) = (&mut self.budget.clone(), AtomicUsize::new(usize::MAX));
        let work = Mutex::new(self.tile.streams.core.work());
        let decode = |tile: &mut TileDecoder, budget: &Budget, job: &Job, rows: Rows| {
            let left = budget.limits.work.saturating_sub(lock(&work).excess());
            let configured = tile.streams.configure(simd, Limits { work: left, ..budget.limits });
            let result = configured.and_then(|()| decode_clean(tile, file, locator, job, rows));
            result.inspect_err(|_| _ = faulty_row.fetch_min(job.place[1], Ordering::Relaxed))?;
            let mut work = lock(&work);
            *work = work.and(tile.streams.core.work());
            Ok(())
        };
        let mut jobs = batch.places().map(|place| pass.job(tile_set, place, pass.cursor.next_row));
        let is_done = if batch.threads.count() == 1 {
            let task = std::iter::once((jobs, pixels));
            self.workers.for_each(batch.threads, budget, task, |tile, budget, (mut jobs, out)| {
                jobs.try_for_each(|job| {
                    let bytes = self.assembly.column_bytes(job.place[0]);
                    let rows = out.chunks_mut(stride).take(job.rows.len());
                    decode(tile, budget, &job, &mut rows.map(|row| &mut row[bytes.clone()]))
                })
            })
        } else {
            let mut rows = Vec::new();
            split_rows(pass, batch, pixels, stride, &mut self.assembly, &mut rows, budget)?;
            let mut rest = &mut rows[..];
            // Each task is a run of adjacent tiles, which avoids false sharing between threads.

            let length = (tile_count / (4 * batch.threads.count())).clamp(1, batch.columns.len());
            let tasks = (0..tile_count.div_ceil(length)).map(|_| {
                let run = jobs.clone().take(length);
                let count = jobs.by_ref().take(length).map(|job| job.rows.len()).sum();
                (run, rest.split_off_mut(..count).unwrap_or_default())
            });
            self.workers.for_each(batch.threads, budget, tasks, |tile, budget, (mut run, rows)| {
                let mut rows = rows.iter_mut().map(|row| &mut **row);
                run.try_for_each(|job| {
                    decode(tile, budget, &job, &mut rows.by_ref().take(job.rows.len()))
                })
            })
        };
        self.tile.streams.core.set_limits(self.budget.limits);
        self.tile.streams.core.set_work(*lock(&work))?;
        let end = match faulty_row.into_inner() {
            _ if is_done => {
                pass.rows = batch.held.clone();
                pass.pending_columns = 0..0;
                batch.wanted.end
            }
            // No tile was faulty, but the workers failed to start.
            usize::MAX => pass.cursor.next_row,
            row => pass.cursor.next_row.max(row * pass.grid.tile[1]),
        };
        Ok(end - std::mem::replace(&mut pass.cursor.next_row, end))
    }
}

/// Splits the output into one slice for each row of each tile, ordered tile by tile.
fn split_rows<'a>(
    pass: &Pass,
    batch: &Batch,
    pixels: &'a mut [u8],
    stride: usize,
    assembly: &'a mut Assembly,
    slices: &mut Vec<&'a mut [u8]>,
    budget: &mut Budget,
) -> Result<()> {
    let (all, across) = (batch.wanted.start..batch.held.end, batch.columns.len());
    budget.lengthen(slices, all.len().saturating_mul(across))?;
    let slot = |y: usize, column: usize| {
        let rows = pass.grid.overlap(1, y / pass.grid.tile[1], &all);
        let tile = (rows.start - all.start) * across + (column - batch.columns.start) * rows.len();
        tile + y - rows.start
    };
    for (y, mut row) in batch.wanted.clone().zip(pixels.chunks_mut(stride)) {
        for column in batch.columns.clone() {
            let len = assembly.column_bytes(column).len();
            slices[slot(y, column)] = row.split_off_mut(..len).unwrap_or_default();
        }
    }
    for (column, rows) in batch.columns.clone().zip(assembly.columns()) {
        batch.held.clone().zip(rows).for_each(|(y, row)| slices[slot(y, column)] = row);
    }
    Ok(())
}

/// Decodes a tile, and fails on any warning or damage.
fn decode_clean(
    tile: &mut TileDecoder,
    file: &dyn ByteRanges,
    locator: Locator,
    job: &Job,
    rows: Rows,
) -> Result<()> {
    tile.streams.clear();
    tile.streams.warnings.clear();
    tile.streams.core.set_work(Work::default())?;
    (0..job.tile_set.layers())
        .try_for_each(|_| settled(locator.load(file, job.place, &mut tile.streams)))?;
    tile.open(job)?;
    // The rows of a tile lie too far apart for the hardware prefetcher.
    let (simd, mut next) = (tile.streams.core.context().simd, rows.next());
    let rows = std::iter::from_fn(|| {
        let row = std::mem::replace(&mut next, rows.next());
        next.as_deref().inspect(|next| prefetch(simd, &next[..next.len().min(PREFETCHED_BYTES)]));
        row
    });
    tile.read(job.tile_set, job.rows.start, rows)?;
    let is_clean = tile.streams.warnings.is_empty() && tile.streams.damage.is_none();
    if is_clean { Ok(()) } else { Err(Cause::Malformed("a tile has a fault").into()) }
}
