//! Rows of pieces on their way into the container, in the order that one thread gives them.

use std::ops::Range;

use super::piece::{PieceEncoder, Rows};
use super::{Stage, Store};
use crate::compose::{Mosaic, Place, halve};
use crate::container::Span;
use crate::dsp::Level;
use crate::error::Result;
use crate::image::{BlockPlane, Plane};
use crate::limits::{Budget, Limits};
use crate::process::Plan;
use crate::threads::{Crew, Threads};

/// What every piece of a picture is coded with.
#[derive(Clone, Copy, Debug)]
pub struct Recipe<'a> {
    pub level: Level,
    pub plan: &'a Plan,
}

/// The samples in a row of pieces, before any subsampling.
pub fn row_samples(Mosaic { grid, picture, .. }: &Mosaic) -> usize {
    grid.size[0].saturating_mul(grid.piece[1]).saturating_mul(picture.components.len())
}

/// Each layer of each of some pieces in a row.
fn streams(
    mosaic: &Mosaic,
    columns: Range<usize>,
    row: usize,
) -> impl Iterator<Item = (usize, Place)> {
    columns.flat_map(move |column| (0..mosaic.layers()).map(move |layer| (layer, [column, row])))
}

/// Neighbouring pieces that a thread has encoded, and that wait for their turn to be stored.
#[derive(Debug, Default)]
pub struct Run {
    piece: PieceEncoder,
    bytes: Vec<u8>,
    /// The number and the bytes of each stream.
    streams: Vec<(usize, Range<usize>)>,
}

impl Run {
    pub fn encode(
        &mut self,
        Recipe { level, plan }: Recipe,
        (mosaic, source): (&Mosaic, Rows),
        (columns, row): (Range<usize>, usize),
        budget: &mut Budget,
    ) -> Result<()> {
        self.bytes.clear();
        self.streams.clear();
        for (layer, place) in streams(mosaic, columns, row) {
            let core = &mut self.piece.core;
            (core.level, core.output.budget.limits) =
                (level, Limits { pixels: u64::MAX, ..budget.spare() });
            let start = self.bytes.len();
            budget.extend(
                &mut self.bytes,
                self.piece.encode(plan, mosaic, (layer, place), source)?,
            )?;
            budget
                .push(&mut self.streams, (mosaic.number(layer, place), start..self.bytes.len()))?;
        }
        Ok(())
    }

    pub fn store(&self, spans: &mut [Span], store: Store) -> Result<()> {
        self.streams.iter().try_for_each(|(number, bytes)| {
            store(&self.bytes[bytes.clone()]).map(|span| spans[*number] = span)
        })
    }
}

/// Encodes the rows of pieces that are complete, at every level.
pub struct Cutter<'a> {
    pub recipe: Recipe<'a>,
    /// The row of pieces, if it is given as coefficients.
    pub blocks: Option<&'a [BlockPlane]>,
    pub piece: &'a mut PieceEncoder,
    pub crew: (&'a mut Crew<Run>, Threads, &'a Budget),
    pub store: Store<'a>,
}

impl Cutter<'_> {
    /// Encodes a row of pieces of the first stage, and passes its samples on to the next.
    pub fn encode_row(&mut self, stages: &mut [Stage], row: usize) -> Result<()> {
        let Some((Stage { mosaic, spans, planes, is_idle, is_padded }, smaller)) =
            stages.split_first_mut()
        else {
            return Ok(());
        };
        let source = self.blocks.map_or(Rows::Samples(planes, *is_padded), Rows::Blocks);
        let done =
            if *is_idle { usize::MAX } else { self.share_row((mosaic, source), row, spans)? };
        for (layer, place) in streams(mosaic, done..mosaic.grid.counts()[0], row) {
            let stream = self.piece.encode(self.recipe.plan, mosaic, (layer, place), source)?;
            spans[mosaic.number(layer, place)] = (self.store)(stream)?;
        }
        self.reduce((mosaic, planes), row, smaller)
    }

    /// Has threads encode the first pieces of a row, if they are worth it, and returns how many.
    fn share_row(
        &mut self,
        (mosaic, source): (&Mosaic, Rows),
        row: usize,
        spans: &mut [Span],
    ) -> Result<usize> {
        let ((crew, threads, budget), columns) = (&mut self.crew, mosaic.grid.counts()[0]);
        let threads = threads.for_samples(row_samples(mosaic)).min(columns);
        if threads == 1 {
            return Ok(0);
        }
        let (recipe, length) = (self.recipe, columns.div_ceil(threads));
        let runs = crew.in_order(
            threads,
            budget,
            columns.div_ceil(length),
            |run, budget, task| {
                let own = task * length..columns.min((task + 1) * length);
                run.encode(recipe, (mosaic, source), (own, row), budget)
            },
            |run, _| run.store(spans, self.store),
        )?;
        Ok(columns.min(runs * length))
    }

    /// Halves a row of pieces into the first of the `smaller` stages, and encodes what that completes.
    pub fn reduce(
        &mut self,
        (mosaic, planes): (&Mosaic, &mut [Plane]),
        row: usize,
        smaller: &mut [Stage],
    ) -> Result<()> {
        let Some(next) = smaller.first_mut() else { return Ok(()) };
        let extent = mosaic.grid.extent(1, row);
        let [above, through] = [extent.start, extent.end].map(|height| mosaic.resized([0, height]));
        for (index, plane) in planes[..mosaic.picture.components.len()].iter_mut().enumerate() {
            let rows = above.component_size(index).1..through.component_size(index).1;
            halve(self.recipe.level, plane, rows, &mut next.planes[index]);
        }
        if row % 2 == 1 || row + 1 == mosaic.grid.counts()[1] {
            self.encode_row(smaller, row / 2)
        } else {
            Ok(())
        }
    }
}
