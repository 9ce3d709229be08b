//! The header of a tiled stream: from where its tiles lie to its levels.

use std::ops::Range;

use super::{Collage, Finder, Head, Level, State, TiledDecoder};
use crate::compose::{Colors, Grid, Mosaic};
use crate::container::{Asking, File, Metadata, Span};
use crate::decoder::MosaicDecoder;
use crate::error::{Cause, Error, Fault, Result};
use crate::syntax::extensions::{TilePlace, Tiling};

/// Twice as many levels as halving any picture gives.
const MOST_LEVELS: usize = 64;

impl TiledDecoder {
    fn start_walk(&mut self) -> State {
        self.forget_levels();
        self.finder.catalog.start_walk(self.start, &self.finder.tables);
        State::Walking
    }

    /// Does a bounded part of reading the header, and returns what is next.
    pub(super) fn step_header(
        &mut self,
        file: &dyn File,
        metadata: &mut Metadata,
    ) -> Asking<State> {
        // Without this, a source that cannot seek would have its index used only if one buffer showed it.
        if let (State::Start | State::Trailer, Some(offset)) =
            (self.state, metadata.trailer.wanted())
        {
            let bytes = file.part(Span { offset, len: 64 << 10 })?;
            metadata.trailer.absorb(offset, bytes, self.mosaic.budget.limits);
            return Ok(self.state);
        }
        let (Finder { catalog, tables, .. }, MosaicDecoder { budget, legacies, .. }) =
            (&mut self.finder, &mut self.mosaic);
        Ok(match self.state {
            State::Start => {
                let fault = catalog.start(self.start, (metadata, tables), budget)?;
                let next = if catalog.is_complete() { State::Surveying(0) } else { State::Walking };
                fault.inspect(|&text| self.warn(Fault::Other(text), self.start));
                next
            }
            State::Walking if !catalog.is_complete() => {
                catalog.step(file, legacies, budget).map(|()| State::Walking)?
            }
            State::Walking => {
                let (end, is_cut) = (catalog.end(), catalog.is_cut);
                metadata.trailer.restart(end + 2);
                if is_cut {
                    self.warn(Fault::EndOfInput, end);
                }
                State::Trailer
            }
            State::Trailer => State::Surveying(0),
            State::Surveying(number) if number < catalog.count().max(1) => {
                self.survey(file, number, metadata)?
            }
            State::Surveying(_) | State::Ready => self.complete_levels()?,
        })
    }

    /// Learns what a tile has to tell of the picture.
    fn survey(&mut self, file: &dyn File, number: usize, metadata: &Metadata) -> Asking<State> {
        let (head, offset) = (
            self.finder.head(file, number, &self.mosaic)?,
            self.finder.catalog.span(number).offset,
        );
        if self.is_indexed() {
            let end = match &head {
                Ok(head) if !self.is_collage() => {
                    number.saturating_add(self.mosaic_of(head, metadata).streams())
                }
                _ => number + 1,
            };
            if head.is_err() || end > self.tiles() {
                self.warn(
                    Fault::Other("the tile index does not fit the tiles, and is not used"),
                    offset,
                );
                return Ok(self.start_walk());
            }
            // The examples of G.3.4 leave tables to the first tile, and then only a walk finds those in force.
            let sample = if number == 0 && self.tiles() > 1 {
                self.finder.head(file, 1, &self.mosaic)?
            } else {
                head.clone()
            };
            if sample.is_ok_and(|own| own.lacks_tables) {
                return Ok(self.start_walk());
            }
            return self.add_tiles(file, number..end, &head, metadata);
        }
        let places = self.finder.catalog.places().get(number..).unwrap_or_default();
        // A tile whose DTT segment is unsound goes with those around it.
        let is_alike = |own: &&TilePlace| own.scale == places[0].scale || own.scale == [0; 2];
        let count = match self.image.tiling {
            Tiling::Simple => places.len(),
            Tiling::Pyramidal => places.iter().take_while(is_alike).count(),
            Tiling::Composite => 1,
        };
        self.add_tiles(file, number..number + count, &head, metadata)
    }

    /// Takes the tiles of a level, or one of a collage, by the head of the first.
    fn add_tiles(
        &mut self,
        file: &dyn File,
        tiles: Range<usize>,
        head: &Result<Head>,
        metadata: &Metadata,
    ) -> Asking<State> {
        if !self.is_collage() || tiles.start == 0 {
            let head = match head {
                Ok(head) => head,
                // Without its first tile a level has no grid, but the others may yet be read.
                Err(_) if self.image.tiling == Tiling::Pyramidal && self.tiles() > tiles.len() => {
                    return Ok(State::Surveying(tiles.end));
                }
                Err(error) => return Err((*error).into()),
            };
            self.finder.head(file, tiles.start, &self.mosaic)??;
            let level = Level { mosaic: self.mosaic_of(head, metadata), tiles: tiles.clone() };
            if self.levels.len() + 1 >= MOST_LEVELS {
                return Err(Cause::Unsupported("a pyramid of more than 63 levels").into());
            }
            self.mosaic.budget.push(&mut self.levels, level)?;
            self.first = Some((head.clone(), self.finder.probe.tables.clone()));
        }
        if self.is_collage() {
            if head.as_ref().is_ok_and(|own| own.reaches_outside(self.image.size)) {
                let fault =
                    Fault::Other("a tile reaches outside the reference grid, and is cut off");
                self.warn(fault, self.finder.catalog.span(tiles.start).offset);
            }
            let known = self.finder.catalog.places().get(tiles.start).copied();
            self.collage.add(
                head.as_ref().ok(),
                known,
                &mut self.levels[0].mosaic,
                &mut self.mosaic.budget,
            )?;
        }
        Ok(State::Surveying(tiles.end))
    }

    /// The level that starts with a tile.
    fn mosaic_of(&self, head: &Head, metadata: &Metadata) -> Mosaic {
        let colors = Colors { space: metadata.color_space(&head.frame), ..Colors::default() };
        let own = Mosaic {
            picture: head.frame.clone(),
            colors,
            tables: self.finder.tables.clone(),
            ..Mosaic::default()
        };
        if self.is_collage() {
            return Collage::picture(&own, self.image);
        }
        self.at_scale(
            &own,
            if self.image.tiling == Tiling::Simple { [1; 2] } else { head.place.scale },
            [head.frame.width, head.frame.height].map(|side| side as usize),
        )
    }

    fn at_scale(&self, like: &Mosaic, scale: [u32; 2], piece: [usize; 2]) -> Mosaic {
        let size = [0, 1].map(|axis| self.image.size[axis].div_ceil(scale[axis]) as usize);
        let grid = Grid { size, piece, padded: false };
        Mosaic { picture: like.resized(size), grid, tile_scale: Some(scale), ..like.clone() }
    }

    /// Gives a pyramid that ends early its full size, with every tile missing.
    fn complete_levels(&mut self) -> Result<State> {
        let last = &self.levels.last().ok_or(Error::from(Cause::NoPicture).at(self.start))?.mosaic;
        if last.tile_scale.is_some_and(|scale| scale != [1; 2]) {
            let level = Level { mosaic: self.at_scale(last, [1; 2], last.grid.piece), tiles: 0..0 };
            self.mosaic.budget.push(&mut self.levels, level)?;
        }
        self.level = usize::MAX;
        self.turn_to(0);
        Ok(State::Ready)
    }
}
