//! Tiles on several threads, straight into the caller's rows.
//!
//! Even one thread gains from that, since it spares a copy. A batch is the rows of tiles that a request touches.
//! It delivers those above the first tile with any fault, and reports nothing:
//! [`TileSetDecoder::step`] decodes that tile again.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::locator::Locator;
use super::tile::TileDecoder;
use super::tile_set::Pass;
use super::{Job, TileSetDecoder};
use crate::dsp::simd::prefetch;
use crate::error::{Cause, Result};
use crate::image::check_buffer;
use crate::io::{ByteRanges, Resumable, settled};
use crate::limits::{Budget, Limits, Work};
use crate::threads::{Threads, grain, lock};
use crate::tiling::assembly::Assembly;
use crate::tiling::grid::Place;

/// The most pixels in a batch of several rows of tiles, which bounds the time between two reports of progress.
const MOST_PIXELS: usize = 1 << 25;
/// The most streams in a batch. Each is looked up among all those that have been fetched.
const MOST_STREAMS: usize = 4096;
/// For one thread: the pixels in a row of tiles that is worth a batch, and still short enough a wait for progress.
const PIXELS_ALONE: Range<usize> = grain(1 << 17)..1 << 22;
/// The most bytes that are decoded ahead of the request in a tile that one thread would stream.
const MOST_AHEAD: u64 = 16 << 20;

/// How much of a row is fetched while the one before is made.
const PREFETCHED_BYTES: usize = 1024;

/// The rows that one tile fills.
type Rows<'a, 'b> = &'a mut dyn Iterator<Item = &'b mut [u8]>;

/// Some rows of tiles that are to be decoded together.
#[derive(Clone, Debug)]
pub struct Batch {
    /// Counted in tiles.
    columns: Range<usize>,
    rows: Range<usize>,
    /// The rows of pixels that go to the caller, and the rest of the last row of tiles, which is held.
    wanted: Range<usize>,
    held: Range<usize>,
    threads: Threads,
    /// How many of its streams are at hand.
    fetched: usize,
}

impl Batch {
    fn places(&self) -> impl Iterator<Item = Place> + Clone + use<> {
        let columns = self.columns.clone();
        self.rows.clone().flat_map(move |row| columns.clone().map(move |column| [column, row]))
    }
}

impl TileSetDecoder {
    /// Whether the decoder stands between two rows of tiles in a pass for pixels.
    pub fn can_share_rows(&self) -> bool {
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

    /// The batch for some of the next `count` rows, if one is worth it. No other will cover its rows.
    pub fn plan_batch(&mut self, count: usize) -> Option<Batch> {
        let (pass, tile_set) =
            (self.pass.as_ref().filter(|_| self.can_share_rows())?, &self.tile_set);
        let (layout, grid) = (&pass.cursor.layout, pass.grid);
        let left = pass.cursor.next_row..layout.rows.end;
        let asked = left.start..left.end.min(left.start.saturating_add(count));
        let (columns, touched) = (grid.touched(0, &layout.columns), grid.touched(1, &asked));
        let [width, height] = tile_set.grid.tile;
        let row_pixels = columns.len().saturating_mul(width).saturating_mul(height);
        let most = (MOST_STREAMS / (columns.len() * tile_set.layers())).min(
            (MOST_PIXELS / row_pixels).max(self.context.threads.count().div_ceil(columns.len())),
        );

        let is_alone = self.context.threads.count() == 1;
        if is_alone
            && !(PIXELS_ALONE.contains(&row_pixels)
                && grid.overlap(1, touched.start, &left).end <= asked.end)
        {
            return None;
        }
        let most = if is_alone { most.min(1) } else { most };

        // What is fetched or held must not pass a limit that one thread would keep.
        let (room, mut coded) = (self.budget.left() / 16, 0_u64);
        let mut fits = |&row: &usize| {
            let streams = (0..tile_set.layers())
                .flat_map(|layer| columns.clone().map(move |column| (layer, [column, row])));
            for (layer, place) in streams {
                let extent = self.locator().extent_of(layer, place);
                coded = coded.saturating_add(extent.map_or(u64::MAX, |(_, read)| read.len));
            }
            let ahead = grid.overlap(1, row, &(asked.end..left.end)).len() as u64;
            let ahead = ahead.saturating_mul(layout.row_bytes(&tile_set.picture) as u64);
            coded <= room && (columns.len() > 1 || ahead <= room.min(MOST_AHEAD))
        };
        let last = touched.clone().take(most).take_while(&mut fits).last()?;
        let (rows, end) = (touched.start..last + 1, grid.overlap(1, last, &left).end);
        let samples =
            row_pixels.saturating_mul(rows.len() * tile_set.picture.components.len().min(2));
        let threads = self.context.threads.for_samples(samples).at_most(columns.len() * rows.len());
        if threads.count() == 1 && !is_alone {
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
        Ok(self.decode_batch(file, batch, pixels, stride)?)
    }

    fn decode_batch(
        &mut self,
        file: &dyn ByteRanges,
        batch: &Batch,
        pixels: &mut [u8],
        stride: usize,
    ) -> Result<usize> {
        let Some(pass) = &mut self.pass else { return Ok(0) };
        let (tile_set, simd) = (&self.tile_set, self.context.simd);
        pass.make_room(tile_set, batch.held.len(), &mut self.assembly, &mut self.budget)?;
        check_buffer(pixels.len(), stride, self.assembly.row_bytes(), batch.wanted.len())?;
        let locator = Locator { tile_set, spans: &self.spans, limits: self.budget.limits };
        let (budget, faulty_row) = (&mut self.budget.clone(), AtomicUsize::new(usize::MAX));
        let work = Mutex::new(self.tile.streams.core.work());
        let decode = |tile: &mut TileDecoder, budget: &Budget, job: &Job, rows: Rows| {
            let left = budget.limits.work.saturating_sub(lock(&work).excess());
            let configured = tile.streams.configure(simd, Limits { work: left, ..budget.limits });
            configured.and_then(|()| decode_sound(tile, (file, locator), job, rows)).inspect_err(
                |_| {
                    faulty_row.fetch_min(job.place[1], Ordering::Relaxed);
                },
            )?;
            let mut work = lock(&work);
            *work = work.and(tile.streams.core.work());
            Ok(())
        };
        let jobs = batch.places().map(|place| pass.job(tile_set, place, pass.cursor.next_row));
        let is_done = if batch.threads.count() == 1 {
            let task = std::iter::once((jobs, pixels));
            self.workers.for_each(
                batch.threads,
                budget,
                task,
                |tile, budget, (mut jobs, pixels)| {
                    jobs.try_for_each(|job| {
                        let (share, rows) =
                            (self.assembly.share(job.place[0]), pixels.chunks_mut(stride));
                        decode(
                            tile,
                            budget,
                            &job,
                            &mut rows.take(job.rows.len()).map(|row| &mut row[share.clone()]),
                        )
                    })
                },
            )
        } else {
            let mut rows = Vec::new();
            deal_rows(pass, batch, (pixels, stride), &mut self.assembly, &mut rows, budget)?;
            let mut rest = &mut rows[..];
            // Threads that wrote neighbouring tiles at once would fight over cache lines.
            let (tile_count, mut jobs) = (batch.columns.len() * batch.rows.len(), jobs);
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
                pass.lacking = 0..0;
                batch.wanted.end
            }
            usize::MAX => pass.cursor.next_row,
            row => pass.cursor.next_row.max(row * pass.grid.tile[1]),
        };
        Ok(end - std::mem::replace(&mut pass.cursor.next_row, end))
    }
}

/// Lists the rows that each tile of a batch fills, tile after tile.
fn deal_rows<'a>(
    pass: &Pass,
    batch: &Batch,
    (pixels, stride): (&'a mut [u8], usize),
    assembly: &'a mut Assembly,
    dealt: &mut Vec<&'a mut [u8]>,
    budget: &mut Budget,
) -> Result<()> {
    let (all, across) = (batch.wanted.start..batch.held.end, batch.columns.len());
    budget.lengthen(dealt, all.len().saturating_mul(across))?;
    let slot = |y: usize, column: usize| {
        let own = pass.grid.overlap(1, y / pass.grid.tile[1], &all);
        (own.start - all.start) * across + (column - batch.columns.start) * own.len() + y
            - own.start
    };
    for (y, mut row) in batch.wanted.clone().zip(pixels.chunks_mut(stride)) {
        for column in batch.columns.clone() {
            dealt[slot(y, column)] =
                row.split_off_mut(..assembly.share(column).len()).unwrap_or_default();
        }
    }
    for (column, rows) in batch.columns.clone().zip(assembly.columns()) {
        batch.held.clone().zip(rows).for_each(|(y, row)| dealt[slot(y, column)] = row);
    }
    Ok(())
}

/// Decodes a tile, and fails if there is anything to report of it.
fn decode_sound(
    tile: &mut TileDecoder,
    (file, locator): (&dyn ByteRanges, Locator),
    job: &Job,
    rows: Rows,
) -> Result<()> {
    tile.streams.clear();
    tile.streams.warnings.clear();
    tile.streams.core.set_work(Work::default())?;
    (0..job.tile_set.layers())
        .try_for_each(|_| settled(locator.load(file, job.place, &mut tile.streams)))?;
    tile.open(job)?;
    // The rows of a tile lie too far apart for the CPU to guess the next.
    let (simd, mut next) = (tile.streams.core.context().simd, rows.next());
    let rows = std::iter::from_fn(|| {
        let row = std::mem::replace(&mut next, rows.next());
        next.as_deref().inspect(|next| prefetch(simd, &next[..next.len().min(PREFETCHED_BYTES)]));
        row
    });
    tile.read(job.tile_set, job.rows.start, rows)?;
    if tile.streams.warnings.is_empty() && tile.streams.damage.is_none() {
        Ok(())
    } else {
        Err(Cause::Malformed("a piece has a fault").into())
    }
}
