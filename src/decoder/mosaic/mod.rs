//! Decoding a picture or a region from a grid of pieces, a row of pieces at a time.
//!
//! A step asks for one stream's bytes, or runs one piece. No piece outside the region is asked for.

mod blocks;
mod locator;
mod painter;
mod parallel;
mod piece;
mod pouring;
mod streams;

use std::ops::Range;

use locator::Locator;
use piece::{Job, PieceDecoder};

use super::{Canvas, Event, Layout, Rendering};
use crate::compose::{Assembly, Colors, Grid, Mosaic, Place, paste};
use crate::container::{Asking, File, Span};
use crate::dsp::Level;
use crate::error::{Cause, Error, Fault, Limit, Result};
use crate::image::{Plane, PlaneShape, check_buffer};
use crate::limits::{Budget, Work};
use crate::process::dct::CodedComponent;
use crate::syntax::{Frame, Tables};
use crate::threads::{Crew, Threads};

/// The rows that are held of a region that lies in one column of pieces, whose height then does not matter.
const STREAMED_ROWS: usize = 16;
/// How many times the pixel limit the rows of a region may have across all the pieces that they touch.
const WORK_FACTOR: u64 = 16;

#[derive(Debug)]
struct Pass {
    layout: Layout,
    /// Scaled, like all the rows and columns here.
    grid: Grid,
    next_row: usize,
    /// The rows that are being put together, and the columns of pieces that they still lack.
    rows: Range<usize>,
    lacking: Range<usize>,
    /// The row above which threads have had their try.
    next_attempt: usize,
}

impl Pass {
    /// What is wanted of a piece, from this row of the picture on.
    fn job<'a>(&self, mosaic: &'a Mosaic, place: Place, top: usize) -> Job<'a> {
        let within = |axis: usize, pixels: &Range<usize>| {
            let (shown, origin) =
                (self.grid.overlap(axis, place[axis], pixels), self.grid.origin(place)[axis]);
            shown.start - origin..shown.end - origin
        };
        let (columns, rows) =
            (within(0, &self.layout.columns), within(1, &(top..self.layout.rows.end)));
        Job { mosaic, place, rendering: self.layout.rendering, columns, rows }
    }

    /// Has the assembly hold so many rows of pixels.
    fn make_room(
        &self,
        mosaic: &Mosaic,
        rows: usize,
        assembly: &mut Assembly,
        budget: &mut Budget,
    ) -> Result<()> {
        let pixel_bytes = self.layout.row_bytes(&mosaic.picture) / self.layout.columns.len();
        assembly.reshape((self.grid, self.layout.columns.clone()), pixel_bytes, rows, budget)
    }
}

/// Decodes one mosaic after another.
#[derive(Debug, Default)]
pub struct MosaicDecoder {
    pub level: Level,
    pub threads: Threads,
    /// A piece that cannot be decoded is an error, rather than damage.
    pub is_strict: bool,
    pub budget: Budget,
    /// Where each stream lies. The container fills it in before the first step.
    pub spans: Vec<Span>,
    /// The tables that are in force from each of some offsets on, where pieces leave theirs to later ones.
    /// Batches know nothing of them.
    pub legacies: Vec<(u64, Tables)>,
    mosaic: Mosaic,
    pass: Option<Pass>,
    piece: PieceDecoder,
    crew: Crew<PieceDecoder>,
    /// The piece that is being loaded or read, and whether it has been started.
    open: Option<(Place, bool)>,
    assembly: Assembly,
    planes: Vec<Plane>,
    coded: Vec<CodedComponent>,
    /// How many pieces have given their coefficients, if those are wanted.
    gathered: Option<usize>,
    damage: Option<(Error, u32)>,
    /// Pieces tend to share a fault, and one warning will do for a run of them.
    last_fault: Option<Fault>,
}

impl MosaicDecoder {
    /// Turns to another picture.
    pub fn select(&mut self, mosaic: &Mosaic) {
        self.mosaic.clone_from(mosaic);
        self.spans.clear();
        self.piece.streams.warnings.clear();
        (self.pass, self.open, self.gathered, self.damage, self.last_fault) = Default::default();
    }

    #[must_use]
    pub fn mosaic(&self) -> &Mosaic {
        &self.mosaic
    }

    /// What the present pass has cost.
    #[must_use]
    pub fn work(&self) -> Work {
        self.piece.streams.core.work()
    }

    /// Whether what earlier pictures left allocated could crowd out the next one.
    #[must_use]
    pub fn is_crowded(&self) -> bool {
        self.budget.is_crowded() || self.piece.streams.coded.budget.is_crowded()
    }

    /// Checks a rendering against a picture and the limits, and works out its geometry.
    pub fn layout(&self, mosaic: &Mosaic, rendering: Rendering) -> Result<(Layout, Grid)> {
        let layout = Layout::new(&mosaic.picture, rendering)?;
        painter::check(mosaic, rendering)?;
        self.budget.limits.check(Limit::Tiles, mosaic.streams() as u64)?;
        let max = mosaic.picture.max_sampling();
        let unit =
            if rendering.format.is_some() { [1, 1] } else { [max.horizontal(), max.vertical()] };
        let grid = mosaic.grid.scaled(rendering.scale.into()).filter(|grid| grid.is_aligned(unit));
        let grid = grid
            .ok_or(Cause::Unsupported("a scale, or planes, in which pieces end within a sample"))?;
        let coded =
            (grid.touched(0, &layout.columns).len() as u64).saturating_mul(grid.piece[0] as u64);
        let width = (layout.columns.len() as u64).max(coded / WORK_FACTOR);
        self.budget.limits.check(Limit::Pixels, width.saturating_mul(layout.rows.len() as u64))?;
        Ok((layout, grid))
    }

    /// Starts a pass with what [`Self::layout`] gave for the selected picture.
    pub fn start_output(&mut self, (layout, grid): (Layout, Grid)) -> Result<()> {
        (self.pass, self.open) = (None, None);
        self.piece.streams.core.set_work(Work::default())?;
        self.gathered = self.gathered.filter(|&count| count == self.pieces());
        self.damage = self.damage.filter(|_| self.gathered.is_some());
        let picture = &self.mosaic.picture;
        if layout.rendering.format.is_none() {
            self.budget.lengthen(&mut self.planes, picture.components.len())?;
            for (index, plane) in self.planes[..picture.components.len()].iter_mut().enumerate() {
                let own = layout.component(picture, index);
                let (width, height, sample_bytes) = (own.width, own.height, picture.sample_bytes());
                let held_rows =
                    height.min(grid.piece[1].saturating_mul(own.down.0).div_ceil(own.down.1));
                plane.reshape(
                    PlaneShape { width, height, padded_width: width, held_rows, sample_bytes },
                    &mut self.budget,
                )?;
            }
        }
        self.pass = Some(Pass {
            next_row: layout.rows.start,
            layout,
            grid,
            rows: 0..0,
            lacking: 0..0,
            next_attempt: 0,
        });
        Ok(())
    }

    /// Whether a step would need a stream.
    #[must_use]
    pub fn has_work(&self) -> bool {
        match &self.pass {
            Some(pass) => pass.next_row < pass.layout.rows.end,
            None => self.gathered.is_some_and(|count| count < self.pieces()),
        }
    }

    /// Does a bounded piece of work.
    pub fn step(&mut self, file: &dyn File) -> Asking<Option<Event>> {
        if let Some(warning) = self.piece.streams.warnings.pop() {
            let is_new = self.last_fault.replace(warning.fault) != Some(warning.fault);
            return Ok(is_new.then_some(Event::Warning(warning)));
        }
        if self.rows_ready() > 0 {
            return Ok(Some(Event::Rows));
        }
        let Some(place) = self.next_place()? else { return Ok(Some(Event::Done)) };
        if !self.load(file, place)? {
            return Ok(None);
        }
        let result = if self.pass.is_some() { self.render(place) } else { self.gather(place) };
        if let Some((error, rows)) = self.piece.streams.damage {
            let top = u32::try_from(self.mosaic.grid.origin(place)[1]).unwrap_or(u32::MAX);
            let [_, height] = self.mosaic.grid.visible(place);
            if (rows as usize) < height && self.damage.is_none_or(|(_, sound)| top + rows < sound) {
                self.damage = Some((error, top + rows));
            }
        }
        result?;
        if let (None, Some(count)) = (&self.pass, &mut self.gathered) {
            *count += 1;
            return Ok(Some(Event::Band));
        }
        Ok(None)
    }

    /// The piece that is due, if any is. Rows that have been skipped are given up.
    fn next_place(&mut self) -> Result<Option<Place>> {
        let Some(pass) = &mut self.pass else {
            let number = self.gathered.filter(|&count| count < self.pieces());
            return Ok(number.map(|number| self.mosaic.locate(number).1));
        };
        let (layout, grid) = (&pass.layout, pass.grid);
        if pass.next_row == layout.rows.end {
            return Ok(None);
        }
        if pass.next_row >= pass.rows.end {
            pass.rows =
                grid.overlap(1, pass.next_row / grid.piece[1], &(pass.next_row..layout.rows.end));
            pass.lacking = grid.touched(0, &layout.columns);
            if layout.rendering.format.is_some() {
                if pass.lacking.len() == 1 {
                    pass.rows.end = pass.rows.end.min(pass.rows.start + STREAMED_ROWS);
                }
                pass.make_room(
                    &self.mosaic,
                    pass.rows.len(),
                    &mut self.assembly,
                    &mut self.budget,
                )?;
            }
        }
        Ok(Some([pass.lacking.start, pass.rows.start / grid.piece[1]]))
    }

    fn locator(&self) -> Locator<'_> {
        Locator { mosaic: &self.mosaic, spans: &self.spans, limits: self.budget.limits }
    }

    /// Hands one more layer of a piece to its job, or returns true if that has all.
    fn load(&mut self, file: &dyn File, place: Place) -> Asking<bool> {
        let (mosaic, streams) = (&self.mosaic, &mut self.piece.streams);
        if self.open.is_none_or(|(open, _)| open != place) {
            streams.clear();
            (streams.core.level, streams.coded.budget.limits) = (self.level, self.budget.spare());
            streams.is_tolerant = !self.is_strict && mosaic.streams() > 1;
            self.open = Some((place, false));
        }
        if streams.loaded() == mosaic.layers() {
            return Ok(true);
        }
        let locator = Locator { mosaic, spans: &self.spans, limits: self.budget.limits };
        let offset = locator.extent_of(0, place).map_or(0, |own| own.0.offset);
        let earlier = &self.legacies[..self.legacies.partition_point(|own| own.0 <= offset)];
        streams.inherited = earlier.last().map(|own| own.1.clone());
        locator.load(file, place, streams).map(|()| false)
    }

    /// Has the piece that is loaded give its share of the rows.
    fn render(&mut self, place: Place) -> Result<()> {
        let (Some(pass), mosaic) = (&mut self.pass, &self.mosaic) else { return Ok(()) };
        if self.open.replace((place, true)) != Some((place, true)) {
            self.piece.open(&pass.job(mosaic, place, pass.rows.start))?;
        }
        let Pass { layout, grid, rows, lacking, .. } = pass;
        let origin = grid.origin(place);
        lacking.start += 1;
        if layout.rendering.format.is_some() {
            return self.piece.read(
                mosaic,
                rows.start - origin[1],
                self.assembly.rows_of(place[0]),
            );
        }
        let [origin, size] = [origin, grid.visible(place)].map(|pixels| mosaic.resized(pixels));
        for index in 0..mosaic.picture.components.len() {
            let [origin, size] = [&origin, &size].map(|own| own.component_size(index).into());
            paste(&self.piece.planes[index], size, origin, &mut self.planes[index]);
        }
        Ok(())
    }
}

impl Canvas for MosaicDecoder {
    fn frame(&self) -> Option<&Frame> {
        Some(&self.mosaic.picture)
    }

    fn colors(&self) -> Option<Colors> {
        Some(self.mosaic.colors)
    }

    fn keeps_whole(&self) -> bool {
        true
    }

    fn progress(&self) -> (usize, usize) {
        (self.gathered.unwrap_or(0), self.pieces())
    }

    fn coefficients(&self) -> &[CodedComponent] {
        &self.coded[..self.gathered.map_or(0, |_| self.mosaic.picture.components.len())]
    }

    fn damage(&self) -> Option<(Error, u32)> {
        self.damage
    }

    fn output_layout(&self) -> Option<&Layout> {
        self.pass.as_ref().map(|pass| &pass.layout)
    }

    fn output_row(&self) -> usize {
        self.pass.as_ref().map_or(0, |pass| pass.next_row)
    }

    fn rows_ready(&mut self) -> usize {
        let is_told = self.piece.streams.warnings.is_empty();
        let pass = self.pass.as_ref().filter(|pass| is_told && pass.lacking.is_empty());
        pass.map_or(0, |pass| pass.rows.end.saturating_sub(pass.next_row))
    }

    fn planes(&self) -> &[Plane] {
        &self.planes
    }

    fn write_row(&mut self, row: &mut [u8]) -> Result<()> {
        let (1.., Some(pass)) = (self.rows_ready(), &mut self.pass) else {
            return Err(Cause::Order("no row is ready").into());
        };
        let bytes = self.assembly.row_bytes();
        check_buffer(row.len(), bytes, bytes, 1)?;
        self.assembly.copy_row(pass.next_row - pass.rows.start, row);
        pass.next_row += 1;
        Ok(())
    }

    fn skip_rows(&mut self, count: usize) {
        if let Some(pass) = &mut self.pass {
            pass.next_row = pass.next_row.saturating_add(count).min(pass.layout.rows.end);
        }
    }
}
