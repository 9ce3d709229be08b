//! Reads the header of a tiled stream: where its tiles lie, and which levels they form.

use std::ops::Range;

use super::catalog::Catalog;
use super::tile_header::TileHeader;
use crate::decoder::{DecoderCore, Parser};
use crate::error::{Cause, Error, Fault, Result, in_range};
use crate::formats::container_decoder::{ContainerDecoder, ContainerReader, MAX_LEVELS, ReadStep};
use crate::formats::spiff::entry_warning;
use crate::formats::{Info, TileInfo};
use crate::image::Sampling;
use crate::io::{ByteRanges, Resumable, Span, attempt};
use crate::limits::{Budget, TryBox};
use crate::pixels::Colors;
use crate::syntax::extensions::{Extensions, TilePlace, TiledImage, Tiling};
use crate::syntax::{Frame, Tables, marker};
use crate::tiling::{Grid, TileSet, TileSetDecoder};

pub type TiledDecoder = ContainerDecoder<TiledReader>;

impl TiledDecoder {
    /// Takes over from the parser of a stream, which has just read the first DTT marker.
    pub fn start(&mut self, parser: &Parser) -> Result<()> {
        self.restart();
        self.ranges.take_over(parser.marker_offset(), &[0xFF, marker::DTT])?;
        let reader = &mut self.reader;
        reader.image = parser.headers().tiled_image.unwrap_or_default();
        reader.declared = parser.headers().extensions;
        reader.start = parser.marker_offset();
        reader.tables.clone_from(parser.tables());
        reader.state = State::Start;
        // Allocated here, where little else is on the stack.
        reader.probe.get_or_default()?;
        Ok(())
    }
}

/// One resolution level, and the range of its tiles in the catalog.
#[derive(Debug)]
struct TileLevel {
    tile_set: TileSet,
    tiles: Range<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Start,
    /// Without an index, every marker is read to find the tiles.
    Walking,
    /// Reading the SPIFF indirect data that follows the last tile.
    Indirect,
    /// The header of the tile with this index is read next.
    Surveying(usize),
    Ready,
}

#[derive(Debug, Default)]
pub struct TiledReader {
    pub image: TiledImage,
    pub catalog: Catalog,
    /// The tables and extensions that precede the first tile, and that tile's offset.
    pub tables: Tables,
    declared: Extensions,
    start: u64,
    state: State,
    /// The levels, smallest first. A composite image has one.
    levels: Vec<TileLevel>,
    /// For a composite image, each tile's place and size. One with an invalid header may cover anything after its place.
    pub places: Vec<(TilePlace, [u32; 2])>,
    /// The header and tables of the first full-size tile.
    first: TryBox<(TileHeader, Tables)>,
    probe: TryBox<DecoderCore>,
}

impl TiledReader {
    fn is_composite(&self) -> bool {
        self.image.tiling == Tiling::Composite
    }

    /// Reads a tile's header. The inner error is a fault of that tile alone.
    #[inline(never)]
    pub fn tile_header(
        &mut self,
        file: &dyn ByteRanges,
        number: usize,
        budget: &Budget,
    ) -> Resumable<Result<TileHeader>> {
        let probe = &mut self.probe;
        let span = self.catalog.span(number);
        attempt(TileHeader::read(file, span, &self.tables, budget.spare(), probe))
    }

    fn forget_levels(&mut self, tiles: &mut TileSetDecoder) {
        self.levels.clear();
        self.places.clear();
        tiles.inherited_tables.clear();
    }

    /// Abandons the tile index, and starts a walk through the markers instead.
    fn start_walk(&mut self, tiles: &mut TileSetDecoder) -> Resumable<State> {
        self.forget_levels(tiles);
        self.catalog.start_walk(self.start, &self.tables)?;
        Ok(State::Walking)
    }

    /// Reads the header of the first tile of a level, or of any tile of a composite image.
    #[inline(never)]
    fn survey(&mut self, number: usize, step: &mut ReadStep) -> Resumable<State> {
        let count = self.catalog.count();
        if !self.catalog.is_indexed() {
            let places = self.catalog.places.get(number..).unwrap_or_default();
            // A tile whose DTT segment is invalid belongs to the level around it.
            let is_alike = |place: &&TilePlace| [places[0].scale, [0; 2]].contains(&place.scale);
            let length = match self.image.tiling {
                Tiling::Simple => places.len(),
                Tiling::Pyramidal => places.iter().take_while(is_alike).count(),
                Tiling::Composite => 1,
            };
            return self.add_tiles(number..number + length, step);
        }
        let (end, mut lacks_tables) =
            match self.tile_header(step.file, number, &step.tiles.budget)? {
                Ok(header) if self.is_composite() => (number + 1, header.lacks_tables),
                Ok(header) => {
                    let [columns, rows] = self.grid_of(&header).0.counts();
                    (number.saturating_add(columns.saturating_mul(rows)), header.lacks_tables)
                }
                Err(_) => (usize::MAX, false),
            };
        if end > count {
            let fault = Fault::Other("the tile index does not fit the tiles, and is not used");
            step.warnings.push(fault, self.catalog.span(number).offset);
            return self.start_walk(step.tiles);
        }
        // The examples of T.84 G.3.4 define tables only in the first tile. Only a walk can track those.
        if number == 0 && count > 1 {
            let second = self.tile_header(step.file, 1, &step.tiles.budget)?;
            lacks_tables = second.is_ok_and(|second| second.lacks_tables);
        }
        if lacks_tables { self.start_walk(step.tiles) } else { self.add_tiles(number..end, step) }
    }

    /// Adds the tiles of a level, or one tile of a composite image.
    #[inline(never)]
    fn add_tiles(&mut self, tiles: Range<usize>, step: &mut ReadStep) -> Resumable<State> {
        let header = self.tile_header(step.file, tiles.start, &step.tiles.budget)?;
        let is_pyramid = self.image.tiling == Tiling::Pyramidal;
        match &header {
            _ if self.is_composite() && tiles.start > 0 => {}
            Ok(header) => {
                let (grid, tile_scale) = self.grid_of(header);
                let colors =
                    Colors { space: step.metadata.color_space(&header.frame), ..Colors::default() };
                let (first, tables) = self.first.get_or_default()?;
                first.clone_from(header);
                tables.clone_from(self.probe.parser().tables());
                self.add_level(grid, tile_scale, colors, tiles.clone(), &mut step.tiles.budget)?;
            }
            // Without its first tile a level has no grid, but the other levels may still be read.
            Err(_) if is_pyramid && self.catalog.count() > tiles.len() => {}
            Err(error) => return Err((*error).into()),
        }
        if self.is_composite() {
            let known = self.catalog.places.get(tiles.start).copied().unwrap_or_default();
            let mut tile = (TilePlace { scale: [1; 2], ..known }, [u32::MAX; 2]);
            if let Ok(header) = &header {
                if header.reaches_outside(self.image.size) {
                    let text = "a tile reaches outside the reference grid, and is cut off";
                    step.warnings.push(Fault::Other(text), self.catalog.span(tiles.start).offset);
                }
                let frame = &mut self.levels[0].tile_set.frame;
                frame.precision = frame.precision.max(header.frame.precision);
                tile = (header.place, [header.frame.width, header.frame.height]);
            }
            step.tiles.budget.push(&mut self.places, tile)?;
        }
        Ok(State::Surveying(tiles.end))
    }

    /// Returns the grid of the level that starts with this tile, and the scale of its tiles.
    fn grid_of(&self, header: &TileHeader) -> (Grid, Option<[u32; 2]>) {
        let scale = match self.image.tiling {
            Tiling::Simple => [1; 2],
            Tiling::Pyramidal => header.place.scale,
            Tiling::Composite => {
                return (Grid::single(self.image.image_size().map(|side| side as usize)), None);
            }
        };
        let size = [0, 1].map(|axis| self.image.size[axis].div_ceil(scale[axis]) as usize);
        let tile = [header.frame.width, header.frame.height].map(|side| side as usize);
        (Grid { size, tile, padded: false }, Some(scale))
    }

    /// Adds a level whose tiles are coded like the first.
    #[inline(never)]
    fn add_level(
        &mut self,
        grid: Grid,
        tile_scale: Option<[u32; 2]>,
        colors: Colors,
        tiles: Range<usize>,
        budget: &mut Budget,
    ) -> Result<()> {
        if !tiles.is_empty() && self.levels.len() + 1 >= MAX_LEVELS {
            return Err(Cause::Unsupported("a pyramid of more than 63 levels").into());
        }
        let [width, height] = grid.size.map(|side| u32::try_from(side).unwrap_or(u32::MAX));
        let mut frame = Frame { width, height, ..self.first.0.frame.clone() };
        if self.is_composite() {
            frame.components.iter_mut().for_each(|component| component.sampling = Sampling::ONE);
        }
        let tile_set = TileSet {
            frame,
            grid,
            separate: false,
            colors,
            tables: self.tables,
            implied_scan: None,
            tile_scale,
        };
        budget.push(&mut self.levels, TileLevel { tile_set, tiles })
    }

    /// Adds a full-size level, with every tile missing, to a pyramid that ends early.
    fn complete_levels(&mut self, budget: &mut Budget) -> Result<()> {
        let last = &self.levels.last().ok_or(Error::from(Cause::NoImage).at(self.start))?.tile_set;
        if last.tile_scale.is_some_and(|scale| scale != [1; 2]) {
            let grid = Grid { size: self.image.size.map(|side| side as usize), ..last.grid };
            self.add_level(grid, Some([1; 2]), last.colors, 0..0, budget)?;
        }
        Ok(())
    }

    fn tile_level(&self, level: u8) -> Result<&TileLevel> {
        in_range("the level", level, 0, i64::try_from(self.levels.len()).unwrap_or(0) - 1)?;
        Ok(&self.levels[self.levels.len() - 1 - usize::from(level)])
    }
}

impl ContainerReader for TiledReader {
    #[inline(never)]
    fn step_header(&mut self, mut step: ReadStep) -> Resumable<bool> {
        // Read the indirect data first, so that the tile index is found even if the source cannot seek.
        let (indirect, limits) = (&mut step.metadata.indirect, step.tiles.budget.limits);
        if let (State::Start | State::Indirect, Some(offset)) = (self.state, indirect.wanted()) {
            indirect.absorb(offset, step.file.part(Span { offset, len: 64 << 10 })?, limits);
            return Ok(false);
        }
        self.state = match self.state {
            State::Start => {
                self.forget_levels(step.tiles);
                self.catalog.start(self.start, &self.tables, &mut step)?;
                if self.catalog.is_complete() { State::Surveying(0) } else { State::Walking }
            }
            State::Walking if !self.catalog.is_complete() => {
                self.catalog.step(&mut step).map(|()| State::Walking)?
            }
            State::Walking => {
                indirect.restart(self.catalog.end + 2);
                if self.catalog.is_cut {
                    step.warnings.push(Fault::EndOfInput, self.catalog.end);
                }
                State::Indirect
            }
            State::Indirect => State::Surveying(0),
            State::Surveying(number) if number < self.catalog.count().max(1) => {
                self.survey(number, &mut step)?
            }
            State::Surveying(_) | State::Ready => {
                self.complete_levels(&mut step.tiles.budget)?;
                let warning = entry_warning(step.metadata, self.start + 2)?;
                warning.inspect(|warning| step.warnings.push(warning.fault, warning.offset));
                State::Ready
            }
        };
        Ok(self.state == State::Ready)
    }

    fn info(&self) -> Result<Info> {
        let (TileSet { frame, colors, .. }, (first, _)) = (self.level(0)?, &*self.first);
        let count = u32::try_from(self.catalog.count()).unwrap_or(u32::MAX);
        let size = [first.frame.width, first.frame.height];
        Ok(Info {
            several_scans: first.several_scans,
            restart_interval: first.restart_interval,
            hierarchical: first.is_hierarchical,
            levels: u8::try_from(self.levels.len()).unwrap_or(u8::MAX),
            extensions: self.declared.with(first.extensions),
            tiles: Some(TileInfo { count, size, indexed: self.catalog.is_indexed() }),
            ..Info::of(frame, colors.space).ok_or(Cause::NoImage)?
        })
    }

    fn level(&self, level: u8) -> Result<&TileSet> {
        self.tile_level(level).map(|level| &level.tile_set)
    }

    fn tables(&self) -> Option<&Tables> {
        self.first.get().map(|(_, tables)| tables)
    }

    fn locate(&self, level: u8, step: ReadStep) -> Resumable<bool> {
        let TileSetDecoder { spans, budget, .. } = step.tiles;
        let (TileLevel { tile_set, tiles }, catalog) = (self.tile_level(level)?, &self.catalog);
        budget.reserve(spans, tile_set.streams())?;
        if catalog.is_indexed() {
            spans.extend(tiles.clone().map(|number| catalog.span(number)));
            return Ok(true);
        }
        // Tiles come in raster order, so a lost one does not displace the others.
        let mut rest = tiles.clone().map(|number| (number, catalog.places[number])).peekable();
        let order = |place: TilePlace| [place.offset[1], place.offset[0]];
        for stream in 0..tile_set.streams() {
            let Some(wanted) = tile_set.tile_place(tile_set.locate(stream).1) else { continue };
            let is_past = |place: TilePlace| !place.means(wanted) && order(place) < order(wanted);
            while rest.next_if(|&(_, place)| is_past(place)).is_some() {}
            let found = rest.next_if(|(_, place)| place.means(wanted));
            spans.push(catalog.span(found.map_or(usize::MAX, |(number, _)| number)));
        }
        Ok(true)
    }
}
