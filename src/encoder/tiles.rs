//! Writing a stream with simple or pyramidal tiling (T.84 E.2, E.3).
//!
//! The smallest level comes first in the stream, yet every level is made from the same rows. So a pass
//! over the rows writes its smallest level at once, and holds the others, coded, until it ends.

use std::ops::Range;

use super::file::{FileEncoder, Filer, State};
use super::mosaic::Stage;
use super::{Feed, MosaicEncoder};
use crate::compose::{Colors, Grid, Mosaic};
use crate::container::spiff::Appendix;
use crate::container::{Metadata, Span, Spool, offset_field};
use crate::error::{Cause, Limit, Result, in_range};
use crate::image::ColorSpace;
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

/// Puts the tiles in their order, and lists them.
#[derive(Debug, Default)]
pub struct TileFiler {
    spool: Spool,
    /// The levels of the present pass. The last goes straight to the spool.
    levels: Range<usize>,
    /// For each of the others, its tiles.
    held: Vec<Vec<u8>>,
    /// After the pass: the largest level that is all in the spool, and how many bytes of the next are.
    unloaded: Option<(usize, usize)>,
    /// Where each tile in the spool lies.
    offsets: Vec<u64>,
    appendix: Appendix,
    /// The segments before the first tile.
    header: Output,
    tables: Vec<u8>,
}

pub type TiledEncoder = FileEncoder<TileFiler>;

impl TiledEncoder {
    pub fn start(
        &mut self,
        plan: &Plan,
        feed: Feed,
        tiles: Tiles,
        metadata: &Metadata,
    ) -> Result<()> {
        self.state = State::Idle;
        let (mosaic, levels, filer) =
            (tiles.mosaic(plan)?, usize::from(tiles.levels), &mut self.filer);
        self.mosaic.budget.limits.check(Limit::Tiles, mosaic.streams() as u64)?;
        self.mosaic.start(plan, &mosaic, (feed, levels, true))?;
        self.mosaic.tables(&mut filer.tables)?;

        let (TileFiler { spool, header, appendix, tables, .. }, frame) = (filer, &mosaic.picture);
        header.clear();
        spool.clear();
        (header.budget.limits, spool.budget.limits) =
            (self.mosaic.budget.spare(), self.mosaic.budget.spare());
        (appendix.has_tiles, appendix.omits_scan_index) = (tiles.is_indexed, true);
        header.marker(marker::SOI)?;
        metadata.write(frame, tiles.color_space, header, appendix)?;
        let tiling = if levels > 1 { Tiling::Pyramidal } else { Tiling::Simple };
        let (process, extensions) = plan.capabilities();
        Version::new(process, Extensions { tiling: Some(tiling), ..extensions }).write(header)?;
        header.write(tables.get(2..tables.len().saturating_sub(2)).unwrap_or_default())?;
        TiledImage { tiling, scale: [1; 2], size: [frame.width, frame.height] }.write(header)?;
        spool.is_provisional = !appendix.is_empty();
        spool.write(header.pending())?;

        let TileFiler { spool, held, offsets, .. } = &mut self.filer;
        spool.budget.lengthen(held, levels)?;
        held.iter_mut().for_each(Vec::clear);
        offsets.clear();
        self.state = self.filer.start_pass(0..levels, &mut self.mosaic);
        Ok(())
    }

    /// Before the first row: has the rows given as often as it takes to hold little.
    ///
    /// The first pass has the levels that are small, and each larger one gets a pass of its own.
    pub fn allow_passes(&mut self) {
        let (stages, levels) = (self.mosaic.stages(), self.filer.levels.clone());
        if self.state != State::Feeding || self.mosaic.rows() > 0 || !self.filer.offsets.is_empty()
        {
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
        let most = MOST_HELD.min(self.filer.spool.budget.limits.memory / 8);
        let first = levels.clone().find(|&level| bytes(level) <= most).unwrap_or(levels.end - 1);
        self.filer.start_pass(first..levels.end, &mut self.mosaic);
    }
}

impl TileFiler {
    fn start_pass(&mut self, levels: Range<usize>, mosaic: &mut MosaicEncoder) -> State {
        mosaic.start_pass(levels.clone());
        (self.levels, self.unloaded) = (levels, None);
        State::Feeding
    }

    /// Refuses at once a file that the index could not cover.
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.appendix.has_tiles {
            offset_field(self.spool.length() + bytes.len() as u64)?;
        }
        self.spool.write(bytes)
    }

    /// Notes where the tiles of a level lie, if their spans count from `base`.
    fn list(&mut self, stage: &Stage, base: u64) -> Result<()> {
        stage
            .spans
            .iter()
            .try_for_each(|span| self.spool.budget.push(&mut self.offsets, base + span.offset))
    }

    fn end_stream(&mut self) -> Result<()> {
        let spool = &mut self.spool;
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
}

impl Filer for TileFiler {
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

    fn finish_step(&mut self, mosaic: &mut MosaicEncoder) -> Result<State> {
        let Range { start, end } = self.levels;
        match self.unloaded {
            None => {
                self.list(&mosaic.stages()[end - 1], 0)?;
                self.unloaded = Some((end - 1, 0));
            }
            Some((0, _)) => return self.end_stream().map(|()| State::Done(false)),
            Some((level, _)) if level == start => {
                return Ok(self.start_pass(start - 1..start, mosaic));
            }
            Some((above, done)) => {
                if done == 0 {
                    self.list(&mosaic.stages()[above - 1], self.spool.length())?;
                }
                let held = std::mem::take(&mut self.held[above - 1]);
                let reached = held.len().min(done + STEP);
                let result = self.write(&held[done..reached]);
                self.unloaded =
                    Some(if reached == held.len() { (above - 1, 0) } else { (above, reached) });
                self.held[above - 1] = held;
                result?;
            }
        }
        Ok(State::Finishing)
    }

    fn spool(&self) -> &Spool {
        &self.spool
    }

    fn spool_mut(&mut self) -> &mut Spool {
        &mut self.spool
    }
}
