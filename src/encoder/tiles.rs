//! A stream with simple or pyramidal tiling (T.84 E.2, E.3) as a resumable state machine.
//!
//! The smallest level comes first in the stream, yet every level is made from the same rows. So a pass
//! over the rows writes its smallest level at once, and holds the others, coded, until it ends.

use std::ops::Range;

use super::{Feed, Intake, MosaicEncoder};
use crate::compose::{Colors, Grid, Mosaic};
use crate::container::spiff::Appendix;
use crate::container::{Metadata, Span, Spool, offset_field};
use crate::error::{Cause, Error, Limit, Result, in_range};
use crate::image::{BlockPlane, ColorSpace, Plane};
use crate::process::Plan;
use crate::syntax::extensions::{Extensions, TilePlace, TiledImage, Tiling, Version};
use crate::syntax::{Mode, Output, marker};

/// About the most bytes that are held, if the rows can be had again.
const MOST_HELD: u64 = 128 << 20;
/// The held bytes that are passed on in one step.
const STEP: usize = 1 << 20;

/// All that tiles need beyond the plan of their frame.
#[derive(Clone, Copy, Debug)]
pub struct Tiles {
    pub size: [u32; 2],
    pub levels: u8,
    pub color_space: ColorSpace,
    /// The metadata has a SPIFF header, and the file is to have an index.
    pub is_indexed: bool,
}

impl Tiles {
    fn mosaic(self, plan: &Plan) -> Result<Mosaic> {
        let picture = plan.frame.clone();
        if !(picture.mode.is_dct() || picture.mode == Mode::Lossless) {
            return Err(Cause::Argument("only the processes of T.81 have tiles").into());
        }
        in_range("the number of levels", self.levels, 1, 32)?;
        let max = picture.max_sampling();
        for (side, factor) in self.size.into_iter().zip([max.horizontal(), max.vertical()]) {
            if !(in_range("the side of a tile", side, 8, 65535)? as usize)
                .is_multiple_of(8 * factor)
            {
                return Err(Cause::Argument(
                    "each side of a tile must be a multiple of 8 times the largest sampling factor",
                )
                .into());
            }
        }
        let size = [
            in_range("the width", picture.width, 1, u32::MAX.into())? as usize,
            in_range("the height", picture.height, 1, u32::MAX.into())? as usize,
        ];
        let grid = Grid { size, piece: self.size.map(|side| side as usize), padded: false };
        let colors = Colors { space: self.color_space, ..Colors::default() };
        Ok(Mosaic { picture, grid, colors, tile_scale: Some([1; 2]), ..Mosaic::default() })
    }
}

/// Takes the tiles as they are coded.
#[derive(Debug, Default)]
struct Shelf {
    spool: Spool,
    /// The levels of the present pass. The last goes straight to the spool.
    levels: Range<usize>,
    /// For each of the others, its tiles.
    held: Vec<Vec<u8>>,
    is_indexed: bool,
}

impl Shelf {
    /// The span of a tile that is held counts from the first of its level.
    fn store(&mut self, tile: &[u8]) -> Result<Span> {
        let place = TilePlace::read(tile.get(4..20).unwrap_or_default())?;
        let (level, len) = (place.scale[0].ilog2() as usize, tile.len() as u64);
        if level + 1 == self.levels.end {
            let offset = self.spool.length();
            return self.write(tile).map(|()| Span { offset, len });
        }
        let offset = self.held[level].len() as u64;
        self.spool.budget.extend(&mut self.held[level], tile).map(|()| Span { offset, len })
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.is_indexed {
            offset_field(self.spool.length() + bytes.len() as u64)?;
        }
        self.spool.write(bytes)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle,
    Feeding,
    /// Passing on the held tiles of the level below this one, of which so many bytes are done.
    Unloading(usize, usize),
    Done,
    Failed(Error),
}

/// Encodes one stream after another.
#[derive(Debug, Default)]
pub struct TiledEncoder {
    pub mosaic: MosaicEncoder,
    shelf: Shelf,
    state: State,
    appendix: Appendix,
    /// Where each tile that has been written lies.
    offsets: Vec<u64>,
    /// The segments before the first tile.
    header: Output,
    tables: Vec<u8>,
}

impl TiledEncoder {
    /// Drops the stream and any output that waits.
    pub fn reset(&mut self) {
        if self.mosaic.budget.is_crowded() || self.shelf.spool.budget.is_crowded() {
            *self = Self::default();
        }
        self.state = State::Idle;
    }

    /// Whether output that has been taken may yet be corrected.
    #[must_use]
    pub fn may_correct(&self) -> bool {
        self.state != State::Idle
            && (self.shelf.spool.is_provisional || self.shelf.spool.correction().is_some())
    }

    pub fn start(
        &mut self,
        plan: &Plan,
        feed: Feed,
        tiles: Tiles,
        metadata: &Metadata,
    ) -> Result<()> {
        self.state = State::Idle;
        let (mosaic, levels) = (tiles.mosaic(plan)?, usize::from(tiles.levels));
        self.mosaic.budget.limits.check(Limit::Tiles, mosaic.streams() as u64)?;
        self.mosaic.start(plan, &mosaic, (feed, levels, true))?;
        self.mosaic.tables(&mut self.tables)?;

        let (header, appendix, frame) = (&mut self.header, &mut self.appendix, &mosaic.picture);
        header.clear();
        header.budget.limits = self.mosaic.budget.spare();
        (appendix.has_tiles, appendix.omits_scan_index) = (tiles.is_indexed, true);
        header.marker(marker::SOI)?;
        metadata.write(frame, tiles.color_space, header, appendix)?;
        let tiling = if levels > 1 { Tiling::Pyramidal } else { Tiling::Simple };
        let (process, extensions) = plan.capabilities();
        Version::new(process, Extensions { tiling: Some(tiling), ..extensions }).write(header)?;
        header
            .write(self.tables.get(2..self.tables.len().saturating_sub(2)).unwrap_or_default())?;
        TiledImage { tiling, scale: [1; 2], size: [frame.width, frame.height] }.write(header)?;

        let own = &mut self.shelf;
        own.spool.clear();
        own.spool.budget.limits = self.mosaic.budget.spare();
        own.spool.budget.lengthen(&mut own.held, levels)?;
        own.held.iter_mut().for_each(Vec::clear);
        (own.levels, own.is_indexed, own.spool.is_provisional) =
            (0..levels, tiles.is_indexed, !appendix.is_empty());
        own.write(header.pending())?;
        self.offsets.clear();
        self.state = State::Feeding;
        Ok(())
    }

    /// Before the first row: has the rows given as often as it takes to hold little.
    ///
    /// The first pass has the levels that are small, and each larger one gets a pass of its own.
    pub fn allow_passes(&mut self) {
        let (stages, levels) = (self.mosaic.stages(), self.shelf.levels.clone());
        if self.state != State::Feeding || self.mosaic.rows() > 0 || !self.offsets.is_empty() {
            return;
        }
        let bytes = |level: usize| {
            let frame = &stages[level].mosaic.picture;
            let sizes = (0..frame.components.len()).map(|index| frame.component_size(index));
            let samples = sizes.fold(0, |sum: u64, (x, y)| sum.saturating_add(x as u64 * y as u64));
            // A DCT seldom takes more than an eighth, and the smaller levels add a third.
            (samples / if frame.mode.is_dct() { 6 } else { 1 })
                .saturating_mul(frame.sample_bytes() as u64)
        };
        let most = MOST_HELD.min(self.shelf.spool.budget.limits.memory / 8);
        let first = levels.clone().find(|&level| bytes(level) <= most).unwrap_or(levels.end - 1);
        self.start_pass(first..levels.end);
    }

    fn start_pass(&mut self, levels: Range<usize>) {
        self.mosaic.start_pass(levels.clone());
        (self.shelf.levels, self.state) = (levels, State::Feeding);
    }

    fn expect_rows(&self) -> Result<Feed> {
        let feed = self.feed()?;
        if self.mosaic.has_all_rows() {
            Err(Cause::Order("the picture has all its rows").into())
        } else {
            Ok(feed)
        }
    }

    /// Notes where the tiles of a level lie, if their spans count from `base`.
    fn list(&mut self, level: usize, base: u64) -> Result<()> {
        let budget = &mut self.shelf.spool.budget;
        self.mosaic.stages()[level]
            .spans
            .iter()
            .try_for_each(|span| budget.push(&mut self.offsets, base + span.offset))
    }

    fn unload(&mut self, above: usize, done: usize) -> Result<State> {
        let Range { start, .. } = self.shelf.levels;
        if above == start && start > 0 {
            self.start_pass(start - 1..start);
            return Ok(State::Feeding);
        }
        let Some(level) = above.checked_sub(1) else {
            return self.end_stream().map(|()| State::Done);
        };
        if done == 0 {
            self.list(level, self.shelf.spool.length())?;
        }
        let held = std::mem::take(&mut self.shelf.held[level]);
        let end = held.len().min(done + STEP);
        let result = self.shelf.write(&held[done..end]);
        let next = if end == held.len() {
            State::Unloading(level, 0)
        } else {
            State::Unloading(above, end)
        };
        self.shelf.held[level] = held;
        result.map(|()| next)
    }

    fn end_stream(&mut self) -> Result<()> {
        let spool = &mut self.shelf.spool;
        spool.write(&[0xFF, marker::EOI])?;
        let end = spool.length();
        self.appendix.add_tile_index(self.offsets.iter().copied(), &mut self.header.budget)?;
        self.appendix
            .corrections(end)?
            .try_for_each(|(offset, bytes)| spool.correct(offset, &bytes))?;
        self.appendix.tail(end).iter().try_for_each(|part| spool.write(part))?;
        spool.is_provisional = false;
        Ok(())
    }

    /// Makes an error final, since the stream cannot be continued.
    fn remember<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|&error| self.state = State::Failed(error))
    }
}

impl Intake for TiledEncoder {
    fn feed(&self) -> Result<Feed> {
        match (self.state, self.mosaic.feed()) {
            (State::Feeding, Some(feed)) => Ok(feed),
            (State::Failed(error), _) => Err(error),
            _ => Err(Cause::Order("no picture is under way").into()),
        }
    }

    fn rows(&self) -> usize {
        self.mosaic.rows()
    }

    fn band(&self) -> usize {
        self.mosaic.band()
    }

    fn write_row(&mut self, pixels: &[u8]) -> Result<()> {
        self.expect_rows()?;
        let result = self.mosaic.write_row(pixels, &mut |tile| self.shelf.store(tile));
        self.remember(result)
    }

    fn write_rows_in_parallel(
        &mut self,
        pixels: &[u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        self.expect_rows()?;
        let result = self
            .mosaic
            .write_rows_in_parallel((pixels, stride), count, &mut |tile| self.shelf.store(tile));
        self.remember(result)
    }

    fn band_planes(&mut self) -> Result<&mut [Plane]> {
        self.expect_rows().map(|_| self.mosaic.band_planes())
    }

    fn band_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        if self.expect_rows()? != Feed::Coefficients {
            return Err(Cause::Order("the picture was not started for coefficients").into());
        }
        Ok(self.mosaic.band_blocks())
    }

    fn add_rows(&mut self, count: usize) -> Result<()> {
        self.expect_rows()?;
        let result = self.mosaic.add_rows(count, &mut |tile| self.shelf.store(tile));
        self.remember(result)
    }

    fn finish_step(&mut self) -> Result<bool> {
        let result = match self.state {
            State::Done => return Ok(true),
            State::Unloading(above, done) => self.unload(above, done),
            _ if self.feed().map(|_| !self.mosaic.has_all_rows())? => {
                return Err(Cause::Order("the picture does not have all its rows").into());
            }
            _ => {
                let smallest = self.shelf.levels.end - 1;
                self.list(smallest, 0).map(|()| State::Unloading(smallest, 0))
            }
        };
        self.state = self.remember(result)?;
        Ok(self.state == State::Done)
    }

    fn pending(&self) -> &[u8] {
        self.shelf.spool.pending()
    }

    fn consume(&mut self, count: usize) {
        self.shelf.spool.consume(count);
    }

    fn spool(&mut self) -> Option<&mut Spool> {
        Some(&mut self.shelf.spool)
    }
}
