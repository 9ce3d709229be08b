//! Writing a stream with simple or pyramidal tiling (T.84 E.2, E.3).
//!
//! The smallest level comes first in the stream, yet every level is made from the same rows. So a pass
//! over the rows writes its smallest level at once, and buffers the coded tiles of the others until it ends.

use std::ops::Range;

use crate::error::{Cause, Limit, Result, in_range};
use crate::formats::container_encoder::{ContainerEncoder, ContainerWriter, State, image_size};
use crate::formats::{EncodeRequest, IndirectWriter, write_metadata};
use crate::io::{Output, PatchableOutput, Span};
use crate::metadata::Losses;
use crate::metadata::offset_field;
use crate::metadata::spiff::Spiff;
use crate::options::ranges;
use crate::pixels::Colors;
use crate::process::Plan;
use crate::syntax::extensions::{Extensions, TilePlace, TiledImage, Tiling, Version};
use crate::syntax::{Mode, marker};
use crate::tiling::{Grid, Stage, TileSet, TileSetEncoder};

/// Roughly the most bytes that are buffered, if the rows can be supplied again.
const MAX_BUFFERED: u64 = 128 << 20;
/// The buffered bytes that one step moves to the output.
const FLUSH_BYTES: usize = 1 << 20;

/// Divides the image into the tiles that the request asks for.
fn tile_set(request: &EncodeRequest, plan: &Plan) -> Result<TileSet> {
    let frame = plan.frame.clone();
    if !(frame.mode.is_dct() || frame.mode == Mode::Lossless) {
        return Err(Cause::Argument("only the processes of T.81 have tiles").into());
    }
    ranges::LEVELS.check(request.options.levels)?;
    let max = frame.max_sampling();
    for (side, factor) in request.options.tile.into_iter().zip([max.horizontal(), max.vertical()]) {
        if !(in_range("the side of a tile", side, 8, 65535)? as usize).is_multiple_of(8 * factor) {
            let text =
                "each side of a tile must be a multiple of 8 times the largest sampling factor";
            return Err(Cause::Argument(text).into());
        }
    }
    let size = image_size(&frame)?;
    let grid = Grid { size, tile: request.options.tile.map(|side| side as usize), padded: false };
    let colors = Colors { space: request.color_space(), ..Colors::default() };
    Ok(TileSet { frame, grid, colors, tile_scale: Some([1; 2]), ..TileSet::default() })
}

/// Writes the tiles in level order, and indexes them.
#[derive(Debug, Default)]
pub struct TiledWriter {
    output: PatchableOutput,
    /// The levels of the current pass. The last goes straight to the output.
    levels: Range<usize>,
    /// The coded tiles of each other level.
    buffered: Vec<Vec<u8>>,
    /// After the pass: the largest level that is fully written, and how many bytes of the next are.
    flushed: Option<(usize, usize)>,
    /// The file offset of each tile that has been written.
    offsets: Vec<u64>,
    indirect: IndirectWriter,
    /// The segments before the first tile.
    header: Output,
    tables: Vec<u8>,
}

pub type TiledEncoder = ContainerEncoder<TiledWriter>;

impl TiledWriter {
    fn start_pass(&mut self, levels: Range<usize>, tiles: &mut TileSetEncoder) -> State {
        tiles.start_pass(levels.clone());
        self.levels = levels;
        self.flushed = None;
        State::Feeding
    }

    /// Writes tile data, failing early if the file outgrows the 32-bit offsets of the tile index.
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.indirect.has_tiles {
            offset_field(self.output.written() + bytes.len() as u64)?;
        }
        self.output.write(bytes)
    }

    /// Records the file offsets of a level's tiles, whose spans are relative to `base`.
    fn list(&mut self, stage: &Stage, base: u64) -> Result<()> {
        let mut offsets = stage.spans.iter().map(|span| base + span.offset);
        offsets.try_for_each(|offset| self.output.budget.push(&mut self.offsets, offset))
    }

    fn end_stream(&mut self) -> Result<()> {
        let output = &mut self.output;
        output.write(&[0xFF, marker::EOI])?;
        let end = output.written();
        self.indirect.add_tile_index(self.offsets.iter().copied(), &mut self.header.budget)?;
        self.indirect.corrections(end)?.try_for_each(|(at, bytes)| output.correct(at, &bytes))?;
        self.indirect.tail(end).iter().try_for_each(|part| output.write(part))?;
        output.is_provisional = false;
        Ok(())
    }
}

impl ContainerWriter for TiledWriter {
    fn start(&mut self, request: &EncodeRequest, tiles: &mut TileSetEncoder) -> Result<()> {
        let EncodeRequest { shape, options, .. } = *request;
        if options.profile.is_some() || request.metadata.nitf().is_some() {
            return Err(Cause::Argument("no profile has tiles, and nor does NITF").into());
        }
        let mut metadata = request.metadata.try_copy()?;
        let is_indexed = options.extensions.tile_index && Spiff::has_precision(shape.precision);
        if is_indexed {
            metadata.make_spiff()?;
        }
        if let Some(header) = metadata.spiff() {
            metadata.set_spiff(Spiff { profile: 0, ..header })?;
        }
        let (tile_set, levels) = (tile_set(request, &tiles.plan)?, usize::from(options.levels));
        tiles.budget.limits.check(Limit::Tiles, tile_set.streams() as u64)?;
        tiles.start(&tile_set, request.input, levels, true)?;
        let Self { output, header, indirect, tables, buffered, offsets, .. } = self;
        tiles.tables(tables)?;
        header.clear();
        output.clear();
        header.budget.limits = tiles.budget.spare();
        output.budget.limits = tiles.budget.spare();
        indirect.has_tiles = is_indexed;
        indirect.omits_scan_index = true;
        header.marker(marker::SOI)?;
        write_metadata(&metadata, &tile_set.frame, request.color_space(), header, indirect)?;
        let tiling = if levels > 1 { Tiling::Pyramidal } else { Tiling::Simple };
        let (process, extensions) = tiles.plan.capabilities();
        Version::new(process, Extensions { tiling: Some(tiling), ..extensions }).write(header)?;
        header.write(tables.get(2..tables.len().saturating_sub(2)).unwrap_or_default())?;
        TiledImage { tiling, scale: [1; 2], size: [shape.width, shape.height] }.write(header)?;
        output.is_provisional = !indirect.is_empty();
        output.write(header.pending())?;
        output.budget.lengthen(buffered, levels)?;
        buffered.iter_mut().for_each(Vec::clear);
        offsets.clear();
        self.start_pass(0..levels, tiles);
        Ok(())
    }

    /// Limits the first pass to the levels that are small enough to buffer. Each larger one gets its own.
    fn allow_passes(&mut self, tiles: &mut TileSetEncoder) {
        let (stages, levels) = (tiles.stages(), self.levels.clone());
        if !self.offsets.is_empty() {
            return;
        }
        let bytes = |level: usize| {
            let frame = &stages[level].tile_set.frame;
            let sizes = (0..frame.components.len()).map(|index| frame.component_size(index));
            let samples = sizes.fold(0, |sum: u64, (x, y)| sum.saturating_add(x as u64 * y as u64));
            // DCT data seldom exceeds an eighth of the samples, and the smaller levels add a third.
            let compression = if frame.mode.is_dct() { 6 } else { 1 };
            (samples / compression).saturating_mul(frame.sample_bytes() as u64)
        };
        let max = MAX_BUFFERED.min(self.output.budget.limits.memory / 8);
        let first = levels.clone().find(|&level| bytes(level) <= max).unwrap_or(levels.end - 1);
        self.start_pass(first..levels.end, tiles);
    }

    /// The span of a buffered tile is relative to the first tile of its level.
    fn store(&mut self, tile: &[u8]) -> Result<Span> {
        let place = TilePlace::read(tile.get(4..20).unwrap_or_default())?;
        let (level, len) = (place.scale[0].ilog2() as usize, tile.len() as u64);
        if level + 1 == self.levels.end {
            let offset = self.output.written();
            return self.write(tile).map(|()| Span { offset, len });
        }
        let offset = self.buffered[level].len() as u64;
        self.output.budget.extend(&mut self.buffered[level], tile).map(|()| Span { offset, len })
    }

    fn finish_step(&mut self, tiles: &mut TileSetEncoder) -> Result<State> {
        let Range { start, end } = self.levels;
        match self.flushed {
            None => {
                self.list(&tiles.stages()[end - 1], 0)?;
                self.flushed = Some((end - 1, 0));
            }
            Some((0, _)) => return self.end_stream().map(|()| State::Done),
            Some((level, _)) if level == start => {
                return Ok(self.start_pass(start - 1..start, tiles));
            }
            Some((above, done)) => {
                if done == 0 {
                    self.list(&tiles.stages()[above - 1], self.output.written())?;
                }
                let bytes = std::mem::take(&mut self.buffered[above - 1]);
                let end = bytes.len().min(done + FLUSH_BYTES);
                let result = self.write(&bytes[done..end]);
                self.flushed = Some(if end == bytes.len() { (above - 1, 0) } else { (above, end) });
                self.buffered[above - 1] = bytes;
                result?;
            }
        }
        Ok(State::Finishing)
    }

    fn losses(&self) -> Option<&Losses> {
        Some(&self.indirect.losses)
    }

    fn output(&self) -> &PatchableOutput {
        &self.output
    }

    fn output_mut(&mut self) -> &mut PatchableOutput {
        &mut self.output
    }
}
