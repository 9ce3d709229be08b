//! A tiled stream (T.84 Annex E) as a resumable state machine: where its tiles lie first, and then a level.

mod catalog;
mod collage;
mod head;
mod placement;
mod survey;

use std::ops::Range;

use arrayvec::ArrayVec;

use catalog::Catalog;
use collage::Collage;
pub use head::Head;

use super::{Canvas, Contents, DecoderCore, Event, Layout, MosaicDecoder, Rendering};
use crate::compose::Mosaic;
use crate::container::{Asking, File, Metadata, attempt};
use crate::error::{Cause, Fault, Result, Warning, in_range};
use crate::syntax::Tables;
use crate::syntax::extensions::{TilePlace, TiledImage, Tiling};

/// One resolution.
#[derive(Debug)]
struct Level {
    mosaic: Mosaic,
    /// Its tiles in the catalogue.
    tiles: Range<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Start,
    Walking,
    /// Reading the indirect data of SPIFF, which a walk has come to.
    Trailer,
    /// Reading the head of this tile.
    Surveying(usize),
    Ready,
}

/// What finds the tiles and reads their heads.
#[derive(Debug, Default)]
struct Finder {
    catalog: Catalog,
    /// Those that precede the first tile.
    tables: Tables,
    probe: DecoderCore,
}

impl Finder {
    fn head(
        &mut self,
        file: &dyn File,
        number: usize,
        mosaic: &MosaicDecoder,
    ) -> Asking<Result<Head>> {
        let span = self.catalog.span(number);
        attempt(Head::read(file, span, (&self.tables, mosaic.budget.spare()), &mut self.probe))
    }
}

/// Decodes one stream after another.
#[derive(Debug, Default)]
pub struct TiledDecoder {
    mosaic: MosaicDecoder,
    collage: Collage,
    finder: Finder,
    image: TiledImage,
    /// Where the first tile lies.
    start: u64,
    state: State,
    /// From the smallest on. A collage has one, of a single piece.
    levels: Vec<Level>,
    /// The level that the mosaic decoder has, and whether it has its spans.
    level: usize,
    is_located: bool,
    /// That of the first tile of the full size, and its tables.
    first: Option<(Head, Tables)>,
    /// Warnings that wait their turn, the next one last.
    warnings: ArrayVec<Warning, 4>,
}

impl TiledDecoder {
    /// Expects the tiles of a stream, of which the first lies at `start`.
    pub fn start(&mut self, image: TiledImage, start: u64, tables: &Tables) {
        if self.mosaic.is_crowded() {
            *self = Self::default();
        }
        self.mosaic.select(&Mosaic::default());
        self.finder.tables.clone_from(tables);
        self.warnings.clear();
        (self.image, self.start, self.state) = (image, start, State::Start);
        self.forget_levels();
    }

    fn forget_levels(&mut self) {
        self.levels.clear();
        self.mosaic.legacies.clear();
        self.collage.clear();
        self.first = None;
    }

    #[must_use]
    pub fn levels(&self) -> u8 {
        u8::try_from(self.levels.len()).unwrap_or(u8::MAX)
    }

    #[must_use]
    pub fn tiles(&self) -> usize {
        self.finder.catalog.count()
    }

    /// Whether an index says where the tiles lie.
    #[must_use]
    pub fn is_indexed(&self) -> bool {
        self.finder.catalog.is_indexed()
    }

    /// The head of the first tile of the full size, and the tables of its first scan.
    #[must_use]
    pub fn first(&self) -> Option<&(Head, Tables)> {
        self.first.as_ref()
    }

    fn is_collage(&self) -> bool {
        self.image.tiling == Tiling::Composite
    }

    fn warn(&mut self, fault: Fault, offset: u64) {
        self.warnings.try_insert(0, Warning { fault, offset }).unwrap_or(());
    }

    fn turn_to(&mut self, level: u8) {
        let index = self.levels.len().wrapping_sub(usize::from(level) + 1);
        if let Some(own) = self.levels.get(index).filter(|_| index != self.level) {
            self.mosaic.select(&own.mosaic);
            (self.level, self.is_located) = (index, false);
        }
    }
}

impl Contents for TiledDecoder {
    fn step(&mut self, file: &dyn File, metadata: &mut Metadata) -> Asking<Option<Event>> {
        if let Some(warning) = self.warnings.pop() {
            return Ok(Some(Event::Warning(warning)));
        }
        if self.state != State::Ready {
            self.state = self.step_header(file, metadata)?;
            return Ok(None);
        }
        if self.is_collage() {
            return self.collage.step(file, &mut self.finder, &mut self.mosaic);
        }
        if self.mosaic.has_work() {
            self.locate(file)?;
        }
        self.mosaic.step(file)
    }

    fn level(&self, level: u8) -> Result<&Mosaic> {
        let level = in_range("the level", level, 0, i64::from(self.levels()) - 1)?;
        Ok(&self.levels[self.levels.len() - 1 - usize::from(level)].mosaic)
    }

    fn start_output(&mut self, rendering: Rendering) -> Result<Layout> {
        if self.is_collage() {
            self.level(rendering.level)?;
            return self.collage.start_output(self.image, rendering, &mut self.mosaic);
        }
        let geometry = self.mosaic.layout(self.level(rendering.level)?, rendering)?;
        self.turn_to(rendering.level);
        self.mosaic.start_output(geometry.clone()).map(|()| geometry.0)
    }

    fn start_blocks(&mut self) -> Result<()> {
        if self.is_collage() {
            return Err(
                Cause::Unsupported("joining the coefficients of a composite picture").into()
            );
        }
        self.turn_to(0);
        self.mosaic.start_blocks()
    }

    fn can_share_rows(&self) -> bool {
        !self.is_collage()
            && self.warnings.is_empty()
            && self.mosaic.legacies.is_empty()
            && self.mosaic.can_share_rows()
    }

    fn locate(&mut self, _: &dyn File) -> Asking<bool> {
        let Some(Level { mosaic, tiles }) =
            self.levels.get(self.level).filter(|_| !self.is_located)
        else {
            return Ok(true);
        };
        let (MosaicDecoder { spans, budget, .. }, catalog) =
            (&mut self.mosaic, &self.finder.catalog);
        spans.clear();
        budget.reserve(spans, mosaic.streams())?;
        if catalog.is_indexed() {
            spans.extend(tiles.clone().map(|number| catalog.span(number)));
        } else {
            let mut rest =
                tiles.clone().map(|number| (number, catalog.places()[number])).peekable();
            // Tiles come in raster order, so one that is lost costs no other its place.
            for due in (0..mosaic.streams())
                .filter_map(|number| mosaic.tile_place(mosaic.locate(number).1))
            {
                let is_past = |own: TilePlace| {
                    !own.means(due)
                        && [own.offset[1], own.offset[0]] < [due.offset[1], due.offset[0]]
                };
                while rest.next_if(|own| is_past(own.1)).is_some() {}
                let number = rest.next_if(|own| own.1.means(due)).map_or(usize::MAX, |own| own.0);
                spans.push(catalog.span(number));
            }
        }
        self.is_located = true;
        Ok(true)
    }

    fn mosaic(&mut self) -> &mut MosaicDecoder {
        &mut self.mosaic
    }

    fn canvas(&self) -> &dyn Canvas {
        if self.is_collage() { &self.collage } else { &self.mosaic }
    }

    fn canvas_mut(&mut self) -> &mut dyn Canvas {
        if self.is_collage() { &mut self.collage } else { &mut self.mosaic }
    }
}
