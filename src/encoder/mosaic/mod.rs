//! Encoding a picture and its reduced levels as grids of pieces, a row of pieces at a time.

mod cutter;
mod parallel;
mod piece;
mod recolor;

use std::ops::Range;

use cutter::{Cutter, Recipe, Run};
use parallel::RowWorker;
use piece::{PieceEncoder, copy_plan};
use recolor::Recolorer;

use super::Feed;
use super::pixels::PixelReader;
use super::planes::plane_shape;
use crate::compose::{Grid, Mosaic};
use crate::container::Span;
use crate::dsp::Level;
use crate::error::{Cause, Limit, Result};
use crate::image::{BlockPlane, Plane, check_buffer};
use crate::limits::{Budget, Limits};
use crate::process::{Plan, SentTables};
use crate::threads::{Crew, Threads};

/// Puts a stream into the container, and says where.
pub type Store<'a> = &'a mut (dyn FnMut(&[u8]) -> Result<Span> + Send);

/// One resolution.
#[derive(Debug, Default)]
pub struct Stage {
    pub mosaic: Mosaic,
    /// Where each stream lies, once it has been written.
    pub spans: Vec<Span>,
    /// The present row of pieces.
    planes: Vec<Plane>,
    /// In this pass it only passes its samples on.
    is_idle: bool,
    /// Its samples come from pixels, and its last pieces end where it does, so they take its padding.
    is_padded: bool,
}

/// What a picture counts as against the limit: itself, unless its tiles are nearly all padding, which is coded too.
fn counted_pixels(grid: Grid) -> u64 {
    /// So many coded pixels are no burden, however small the picture.
    const FREE: u64 = 1 << 24;
    let area = |[across, down]: [usize; 2]| (across as u64).saturating_mul(down as u64);
    let coded = if grid.padded { area(grid.counts()).saturating_mul(area(grid.piece)) } else { 0 };
    area(grid.size).max(coded.saturating_sub(FREE) / 4)
}

/// Encodes one mosaic after another.
#[derive(Debug, Default)]
pub struct MosaicEncoder {
    pub level: Level,
    pub threads: Threads,
    pub budget: Budget,
    /// That of the whole picture.
    plan: Plan,
    feed: Option<Feed>,
    rows: usize,
    stages: Vec<Stage>,
    levels: usize,
    blocks: Vec<BlockPlane>,
    recolorer: Recolorer,
    pixels: PixelReader,
    piece: PieceEncoder,
    runs: Crew<Run>,
    row_workers: Crew<RowWorker>,
}

impl MosaicEncoder {
    /// Starts a picture whose pieces are whole MCUs, and for several levels whole pairs of rows of them.
    ///
    /// With `shares_tables`, its streams leave out what [`Self::tables`] has.
    pub fn start(
        &mut self,
        plan: &Plan,
        mosaic: &Mosaic,
        (feed, levels, shares_tables): (Feed, usize, bool),
    ) -> Result<()> {
        let (picture, budget) = (&mosaic.picture, &mut self.budget);
        budget.limits.check(Limit::Pixels, counted_pixels(mosaic.grid))?;
        if levels > 1 && feed == Feed::Coefficients {
            return Err(Cause::Unsupported("making reduced levels from coefficients").into());
        }
        copy_plan(plan, &mut self.plan, budget)?;
        self.plan.frame.clone_from(picture);
        self.plan.scaling.map.clear();
        self.plan.scaling.columns = plan.scaling.columns;
        budget.extend(&mut self.plan.scaling.map, &plan.scaling.map)?;
        self.plan.sent = SentTables { quant: [shares_tables; 4], huffman: [[shares_tables; 4]; 2] };
        if let Feed::Pixels(format, _) = feed {
            let conversion = self.recolorer.start(mosaic, format, budget)?;
            self.pixels.start(picture, conversion, 0, budget)?;
        }
        let (count, bands) =
            (picture.components.len(), mosaic.grid.piece[1].div_ceil(picture.band_height()));
        budget.lengthen(&mut self.stages, levels)?;
        let grids = std::iter::successors(Some(mosaic.grid), |grid| Some(grid.halved()));
        for (level, (stage, grid)) in self.stages[..levels].iter_mut().zip(grids).enumerate() {
            let tile_scale = mosaic.tile_scale.map(|_| [1 << level; 2]);
            stage.mosaic =
                Mosaic { picture: mosaic.resized(grid.size), grid, tile_scale, ..mosaic.clone() };
            let has_pixels = level == 0 && matches!(feed, Feed::Pixels(..));
            (stage.is_idle, stage.is_padded) = (false, has_pixels && tile_scale.is_some());
            stage.spans.clear();
            budget.lengthen(&mut stage.spans, stage.mosaic.streams())?;
            budget.lengthen(&mut stage.planes, count)?;
            let frame = &stage.mosaic.picture;
            let bands = if feed == Feed::Coefficients { 0 } else { bands.min(frame.bands()) };
            for (index, plane) in stage.planes[..count].iter_mut().enumerate() {
                plane.reshape(plane_shape(frame, index, bands), budget)?;
            }
        }
        if feed == Feed::Coefficients {
            budget.lengthen(&mut self.blocks, count)?;
            for (plane, own) in self.blocks.iter_mut().zip(&picture.components) {
                let rows = bands.min(picture.bands()) * own.sampling.vertical();
                plane.reshape(picture.mcu_columns() * own.sampling.horizontal(), rows, budget)?;
            }
        }
        let core = &mut self.piece.core;
        (core.level, core.output.budget.limits) =
            (self.level, Limits { pixels: u64::MAX, ..budget.spare() });
        // Options that some piece could not be coded with are refused before any row is taken.
        let own_feed = if feed == Feed::Coefficients { feed } else { Feed::Planes };
        for stage in &self.stages[..levels] {
            (0..mosaic.layers()).try_for_each(|layer| {
                self.piece.start(&self.plan, &stage.mosaic, (layer, [0, 0]), own_feed)
            })?;
        }
        (self.feed, self.levels, self.rows) = (Some(feed), levels, 0);
        Ok(())
    }

    /// Takes the rows from the top again, to encode only some of the levels that it was started with.
    pub fn start_pass(&mut self, levels: Range<usize>) {
        self.stages
            .iter_mut()
            .enumerate()
            .for_each(|(level, stage)| stage.is_idle = level < levels.start);
        (self.levels, self.rows) = (levels.end, 0);
    }

    /// The levels, from the full one down.
    #[must_use]
    pub fn stages(&self) -> &[Stage] {
        &self.stages[..self.levels]
    }

    /// Copies the stream of the tables that the pieces share, or nothing if they share none.
    pub fn tables(&mut self, copy: &mut Vec<u8>) -> Result<()> {
        copy.clear();
        match self.piece.tables(&self.plan)? {
            stream if stream.len() > 4 && self.plan.sent.quant[0] => {
                self.budget.extend(copy, stream)
            }
            _ => Ok(()),
        }
    }

    #[must_use]
    pub fn feed(&self) -> Option<Feed> {
        self.feed
    }

    /// Rows of the picture that have been given.
    #[must_use]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[must_use]
    pub fn has_all_rows(&self) -> bool {
        self.rows == self.plan.frame.height as usize
    }

    /// The band that is being filled.
    #[must_use]
    pub fn band(&self) -> usize {
        let frame = &self.plan.frame;
        if self.has_all_rows() { frame.bands() } else { self.rows / frame.band_height() }
    }

    /// The planes, in which the caller fills rows of the present band before [`Self::add_rows`].
    pub fn band_planes(&mut self) -> &mut [Plane] {
        &mut self.stages[0].planes[..self.plan.frame.components.len()]
    }

    /// The same for blocks.
    pub fn band_blocks(&mut self) -> &mut [BlockPlane] {
        &mut self.blocks[..self.plan.frame.components.len()]
    }

    /// Takes the next row of pixels.
    pub fn write_row(&mut self, pixels: &[u8], store: Store) -> Result<()> {
        let (Some(Feed::Pixels(format, _)), frame) = (self.feed, &self.plan.frame) else {
            return Err(Cause::Order("the picture was not started for pixels").into());
        };
        let count = frame.components.len();
        let bytes = frame.width as usize * format.channels(count) * frame.sample_bytes();
        check_buffer(pixels.len(), bytes, bytes, 1)?;
        let planes = &mut self.stages[0].planes[..count];
        self.pixels.read_row(
            self.level,
            self.recolorer.row(&pixels[..bytes], self.rows),
            self.rows,
            planes,
        );
        if self.rows + 1 == frame.height as usize {
            self.pixels.end_band(self.level, self.rows + 1, planes);
        }
        self.add_rows(1, store)
    }

    /// Counts up to `count` more rows of the present band as given, and encodes a row of pieces that they complete.
    pub fn add_rows(&mut self, count: usize, store: Store) -> Result<()> {
        let (frame, tall) = (&self.plan.frame, self.stages[0].mosaic.grid.piece[1]);
        let bottom = ((self.band() + 1) * frame.band_height()).min(frame.height as usize);
        let before = self.rows;
        self.rows = bottom.min(before.saturating_add(count));
        if self.rows > before && (self.has_all_rows() || self.rows.is_multiple_of(tall)) {
            let mut cutter = Cutter {
                recipe: Recipe { level: self.level, plan: &self.plan },
                blocks: (self.feed == Some(Feed::Coefficients)).then_some(&self.blocks),
                piece: &mut self.piece,
                crew: (&mut self.runs, self.threads, &self.budget),
                store,
            };
            cutter.encode_row(&mut self.stages[..self.levels], before / tall)?;
        }
        Ok(())
    }
}
