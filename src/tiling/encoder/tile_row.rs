//! Encodes rows of tiles, and stores them in the same order for any number of threads.

use std::ops::Range;

use super::tile::{Rows, TileEncoder};
use crate::dsp::simd::SimdLevel;
use crate::error::Result;
use crate::image::{BlockPlane, Plane};
use crate::io::Span;
use crate::limits::{Budget, Limits};
use crate::pixels::{ContainerPixelReader, PixelReader};
use crate::process::Plan;
use crate::threads::{Threads, Workers};
use crate::tiling::TileSet;
use crate::tiling::copy::halve;

#[derive(Clone, Copy, Debug)]
pub struct TileSettings<'a> {
    pub simd: SimdLevel,
    pub plan: &'a Plan,
}

/// The samples in a row of tiles, before any subsampling.
pub fn row_samples(TileSet { grid, frame, .. }: &TileSet) -> usize {
    grid.size[0].saturating_mul(grid.tile[1]).saturating_mul(frame.components.len())
}

/// Adjacent tiles that one thread has encoded, buffered until all earlier tiles are stored.
#[derive(Debug, Default)]
pub struct Run {
    tile: TileEncoder,
    bytes: Vec<u8>,
    /// The index of each stream, and its range in `bytes`.
    streams: Vec<(usize, Range<usize>)>,
}

impl Run {
    pub fn encode(
        &mut self,
        TileSettings { simd, plan }: TileSettings,
        tile_set: &TileSet,
        source: Rows,
        columns: Range<usize>,
        row: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        self.bytes.clear();
        self.streams.clear();
        for (layer, place) in tile_set.streams_in(columns, row) {
            let core = &mut self.tile.core;
            core.simd = simd;
            core.output.budget.limits = Limits { pixels: u64::MAX, ..budget.spare() };
            let start = self.bytes.len();
            let stream = self.tile.encode(plan, tile_set, layer, place, source)?;
            budget.extend(&mut self.bytes, stream)?;
            let number = tile_set.number(layer, place);
            budget.push(&mut self.streams, (number, start..self.bytes.len()))?;
        }
        Ok(())
    }

    pub fn store(&self, spans: &mut [Span], store: Store) -> Result<()> {
        self.streams.iter().try_for_each(|(number, bytes)| {
            store(&self.bytes[bytes.clone()]).map(|span| spans[*number] = span)
        })
    }
}

/// Encodes the rows of tiles that are complete, at every level.
pub struct TileRowEncoder<'a> {
    pub settings: TileSettings<'a>,
    /// The row of tiles, if it is given as coefficients.
    pub blocks: Option<&'a [BlockPlane]>,
    pub tile: &'a mut TileEncoder,
    pub workers: (&'a mut Workers<Run>, Threads, &'a Budget),
    pub store: Store<'a>,
}

impl TileRowEncoder<'_> {
    /// Encodes a row of tiles of the first stage, and passes its samples on to the next.
    pub fn encode_row(&mut self, stages: &mut [Stage], row: usize) -> Result<()> {
        let [stage, smaller @ ..] = stages else { return Ok(()) };
        let Stage { tile_set, spans, planes, is_idle, is_padded } = stage;
        let source = self.blocks.map_or(Rows::Samples(planes, *is_padded), Rows::Blocks);
        let done = if *is_idle {
            usize::MAX
        } else {
            self.encode_on_threads(tile_set, source, row, spans)?
        };
        for (layer, place) in tile_set.streams_in(done..tile_set.grid.counts()[0], row) {
            let stream = self.tile.encode(self.settings.plan, tile_set, layer, place, source)?;
            spans[tile_set.number(layer, place)] = (self.store)(stream)?;
        }
        self.reduce(tile_set, planes, row, smaller)
    }

    /// Encodes the first tiles of a row on threads, and returns how many. The caller does the rest.
    fn encode_on_threads(
        &mut self,
        tile_set: &TileSet,
        source: Rows,
        row: usize,
        spans: &mut [Span],
    ) -> Result<usize> {
        let ((workers, threads, budget), columns) = (&mut self.workers, tile_set.grid.counts()[0]);
        let threads = threads.for_samples(row_samples(tile_set)).at_most(columns);
        if threads.count() == 1 {
            return Ok(0);
        }
        let (settings, length) = (self.settings, columns.div_ceil(threads.count()));
        let encode = |run: &mut Run, budget: &mut Budget, task: usize| {
            let columns = task * length..columns.min((task + 1) * length);
            run.encode(settings, tile_set, source, columns, row, budget)
        };
        let store = |run: &mut Run, _| run.store(spans, self.store);
        let runs =
            workers.for_each_ordered(threads, budget, columns.div_ceil(length), encode, store)?;
        Ok(columns.min(runs * length))
    }

    /// Halves a row of tiles into the first `smaller` stage, and encodes any row that this completes.
    pub fn reduce(
        &mut self,
        tile_set: &TileSet,
        planes: &mut [Plane],
        row: usize,
        smaller: &mut [Stage],
    ) -> Result<()> {
        let Some(next) = smaller.first_mut() else { return Ok(()) };
        let extent = tile_set.grid.extent(1, row);
        let [above, through] = [extent.start, extent.end].map(|y| tile_set.resized([0, y]));
        for (index, plane) in planes[..tile_set.frame.components.len()].iter_mut().enumerate() {
            let rows = above.component_size(index).1..through.component_size(index).1;
            halve(self.settings.simd, plane, rows, &mut next.planes[index]);
        }
        let is_complete = row % 2 == 1 || row + 1 == tile_set.grid.counts()[1];
        if is_complete { self.encode_row(smaller, row / 2) } else { Ok(()) }
    }
}

/// Writes a stream to the container, and returns its position.
pub type Store<'a> = &'a mut (dyn FnMut(&[u8]) -> Result<Span> + Send);

/// One resolution level.
#[derive(Debug, Default)]
pub struct Stage {
    pub tile_set: TileSet,
    /// Where each stream lies, once it has been written.
    pub spans: Vec<Span>,
    /// The samples of the current row of tiles.
    pub(super) planes: Vec<Plane>,
    /// In this pass the level is not encoded, but only downsampled into the next.
    pub(super) is_idle: bool,
    /// Edge tiles use the planes' MCU padding: the input is pixels, and tiles end with the image.
    pub(super) is_padded: bool,
}

/// One thread's memory for turning the pixels of a row of tiles into streams.
#[derive(Debug, Default)]
pub struct RowWorker {
    pub(super) container_reader: ContainerPixelReader,
    pub(super) pixels: PixelReader,
    pub(super) planes: Vec<Plane>,
    pub(super) run: Run,
}
