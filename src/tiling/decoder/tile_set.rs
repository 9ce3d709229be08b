//! Decodes a grid serially, one row of tiles after another.

use std::ops::Range;

use super::streams::Locator;
use super::tile::{Job, TileDecoder};
use crate::decoder::Event;
use crate::error::{Cause, Error, Fault, Limit, Result};
use crate::image::{Plane, PlaneShape, Region};
use crate::io::{ByteRanges, Resumable, Span};
use crate::limits::{Budget, TryBox, Work};
use crate::options::Context;
use crate::pixels::container_writer::check_container_output;
use crate::pixels::{ComponentLayout, Layout, OutputParams, RowCursor};
use crate::process::dct::CodedComponent;
use crate::syntax::{Component, Tables};
use crate::threads::Workers;
use crate::tiling::assembly::Assembly;
use crate::tiling::copy::{paste, paste_blocks};
use crate::tiling::grid::Place;
use crate::tiling::{Grid, TileSet};

/// Rows buffered at a time for a region within one column of tiles, however tall those are.
const STREAMED_ROWS: usize = 16;
/// A region's rows, at the full width of the tiles they touch, may be this times the pixel limit.
const WORK_FACTOR: u64 = 16;

#[derive(Debug)]
pub struct Pass {
    pub(super) cursor: RowCursor,
    /// Scaled, like all the rows and columns here.
    pub(super) grid: Grid,
    /// The pixel rows being assembled, and the tile columns still to be decoded for them.
    pub(super) rows: Range<usize>,
    pub(super) pending_columns: Range<usize>,
    /// Threads have already tried the rows above this one.
    pub(super) next_attempt: usize,
}

impl Pass {
    /// Returns the job for one tile, from image row `top` down.
    pub(super) fn job<'a>(&self, tile_set: &'a TileSet, place: Place, top: usize) -> Job<'a> {
        let within = |axis: usize, pixels: &Range<usize>| {
            let shown = self.grid.overlap(axis, place[axis], pixels);
            let origin = self.grid.origin(place)[axis];
            shown.start - origin..shown.end - origin
        };
        let layout = &self.cursor.layout;
        let (columns, rows) = (within(0, &layout.columns), within(1, &(top..layout.rows.end)));
        Job { tile_set, place, params: layout.params, columns, rows }
    }
}

/// Decodes one tile set after another.
#[derive(Debug, Default)]
pub struct TileSetDecoder {
    /// In strict mode a tile that cannot be decoded is an error, not damage. The limits are in `budget`.
    pub context: Context,
    pub budget: Budget,
    /// Where each stream lies. The container fills it in before the first step.
    pub spans: Vec<Span>,
    /// Tables inherited from earlier tiles, by file offset. Only serial decoding supports them.
    pub inherited_tables: Vec<(u64, Tables)>,
    pub tile_set: TileSet,
    pub(super) pass: Option<Pass>,
    pub(super) tile: TryBox<TileDecoder>,
    pub(super) workers: Workers<TileDecoder>,
    /// The tile that is being loaded or read, and whether it has been started.
    pub(super) open: Option<(Place, bool)>,
    pub(super) assembly: Assembly,
    pub planes: Vec<Plane>,
    pub(super) coded: Vec<CodedComponent>,
    /// The columns and rows of tiles whose coefficients are wanted.
    window: [Range<usize>; 2],
    /// How many of them are gathered, if coefficients were requested.
    pub(super) gathered: Option<usize>,
    /// Returns why pixels were lost, and how many rows at the top are intact.
    pub damage: Option<(Error, u32)>,
    /// Tiles tend to share a fault, so consecutive repeats give only one warning.
    pub(super) last_fault: Option<Fault>,
}

impl TileSetDecoder {
    #[inline(never)]
    pub fn select(&mut self, tile_set: &TileSet) -> Result<()> {
        self.tile.get_or_default()?.streams.core.get_or_default()?;
        self.tile_set.clone_from(tile_set);
        self.spans.clear();
        self.tile.streams.warnings.clear();
        self.pass = None;
        self.open = None;
        self.gathered = None;
        self.damage = None;
        self.last_fault = None;
        Ok(())
    }

    pub fn work(&self) -> Work {
        self.tile.streams.core.work()
    }

    /// Whether memory kept from earlier images should be freed.
    pub fn retains_too_much(&self) -> bool {
        self.budget.retains_too_much()
            || self.tile.get().is_some_and(|tile| tile.streams.coded.budget.retains_too_much())
    }

    /// Checks `params` against the image and the limits, and computes the layout and the scaled grid.
    pub fn layout(&self, tile_set: &TileSet, params: OutputParams) -> Result<(Layout, Grid)> {
        let layout = Layout::new(&tile_set.frame, params)?;
        check_container_output(&tile_set.frame, tile_set.colors, params)?;
        self.budget.limits.check(Limit::Tiles, tile_set.streams() as u64)?;
        let max = tile_set.frame.max_sampling();
        let unit =
            if params.format.is_some() { [1, 1] } else { [max.horizontal(), max.vertical()] };
        let grid = tile_set.grid.scaled(params.scale.into()).filter(|grid| grid.is_aligned(unit));
        let grid = grid
            .ok_or(Cause::Unsupported("a scale, or planes, in which tiles end within a sample"))?;
        let coded =
            (grid.touched(0, &layout.columns).len() as u64).saturating_mul(grid.tile[0] as u64);
        let width = (layout.columns.len() as u64).max(coded / WORK_FACTOR);
        self.budget.limits.check(Limit::Pixels, width.saturating_mul(layout.rows.len() as u64))?;
        Ok((layout, grid))
    }

    /// Starts a pass with what [`Self::layout`] gave for the selected image.
    pub fn start_output(&mut self, layout: Layout, grid: Grid) -> Result<()> {
        self.pass = None;
        self.open = None;
        self.tile.streams.core.set_work(Work::default())?;
        self.gathered = self.gathered.filter(|&count| count == self.tile_count());
        self.damage = self.damage.filter(|_| self.gathered.is_some());
        let image = &self.tile_set.frame;
        if layout.params.format.is_none() {
            self.budget.lengthen(&mut self.planes, image.components.len())?;
            for (index, plane) in self.planes[..image.components.len()].iter_mut().enumerate() {
                let ComponentLayout { width, height, down, .. } = layout.component(image, index);
                let held_rows = height.min(grid.tile[1].saturating_mul(down.0).div_ceil(down.1));
                let shape = PlaneShape::new(width, height, held_rows, image.sample_bytes());
                plane.reshape(shape, &mut self.budget)?;
            }
        }
        let cursor = RowCursor::new(layout);
        self.pass = Some(Pass { cursor, grid, rows: 0..0, pending_columns: 0..0, next_attempt: 0 });
        Ok(())
    }

    /// Does a bounded amount of work.
    pub fn step(&mut self, file: &dyn ByteRanges) -> Resumable<Option<Event>> {
        if let Some(warning) = self.tile.streams.warnings.pop() {
            let is_new = self.last_fault.replace(warning.fault) != Some(warning.fault);
            return Ok(is_new.then_some(Event::Warning(warning)));
        }
        if self.ready_rows() > 0 {
            return Ok(Some(Event::Rows));
        }
        let Some(place) = self.next_place()? else { return Ok(Some(Event::Done)) };
        if !self.load(file, place)? {
            return Ok(None);
        }
        let result = if self.pass.is_some() { self.render(place) } else { self.gather(place) };
        if let Some((error, rows)) = self.tile.streams.damage {
            let top = u32::try_from(self.tile_set.grid.origin(place)[1]).unwrap_or(u32::MAX);
            let [_, height] = self.tile_set.grid.visible(place);
            if (rows as usize) < height && self.damage.is_none_or(|(_, intact)| top + rows < intact)
            {
                self.damage = Some((error, top + rows));
            }
        }
        result?;
        if let (None, Some(count)) = (&self.pass, &mut self.gathered) {
            *count += 1;
            return Ok(Some(Event::McuRow));
        }
        Ok(None)
    }

    /// Returns the next tile to decode, if any. Skipped rows are never decoded.
    fn next_place(&mut self) -> Result<Option<Place>> {
        let Some(pass) = &mut self.pass else {
            let number = self.gathered.filter(|&count| count < self.tile_count());
            let [columns, rows] = &self.window;
            return Ok(number.map(|number| {
                [columns.start + number % columns.len(), rows.start + number / columns.len()]
            }));
        };
        let (layout, grid) = (&pass.cursor.layout, pass.grid);
        if pass.cursor.next_row == layout.rows.end {
            return Ok(None);
        }
        if pass.cursor.next_row >= pass.rows.end {
            pass.rows =
                grid.overlap(1, pass.cursor.next_row / grid.tile[1], &pass.cursor.remaining());
            pass.pending_columns = grid.touched(0, &layout.columns);
            if layout.params.format.is_some() {
                if pass.pending_columns.len() == 1 {
                    pass.rows.end = pass.rows.end.min(pass.rows.start + STREAMED_ROWS);
                }
                let (image, rows) = (&self.tile_set.frame, pass.rows.len());
                self.assembly.reshape(grid, layout, image, rows, &mut self.budget)?;
            }
        }
        Ok(Some([pass.pending_columns.start, pass.rows.start / grid.tile[1]]))
    }

    pub fn locator(&self) -> Locator<'_> {
        Locator { tile_set: &self.tile_set, spans: &self.spans, limits: self.budget.limits }
    }

    /// Loads one more layer of a tile. Returns true if all were already loaded.
    #[inline(never)]
    fn load(&mut self, file: &dyn ByteRanges, place: Place) -> Resumable<bool> {
        let (tile_set, streams) = (&self.tile_set, &mut self.tile.streams);
        if self.open.is_none_or(|(open, _)| open != place) {
            streams.clear();
            streams.configure(self.context.simd, self.budget.spare())?;
            streams.is_tolerant = !self.context.strict && tile_set.streams() > 1;
            self.open = Some((place, false));
        }
        if streams.loaded() == tile_set.layers() {
            return Ok(true);
        }
        let locator = Locator { tile_set, spans: &self.spans, limits: self.budget.limits };
        let offset = locator.extent_of(0, place).map_or(0, |(span, _)| span.offset);
        let earlier = self.inherited_tables.partition_point(|&(start, _)| start <= offset);
        streams.inherit(self.inherited_tables[..earlier].last().map(|(_, tables)| tables))?;
        locator.load(file, place, streams).map(|()| false)
    }

    /// Renders the loaded tile's part of the current rows.
    #[inline(never)]
    fn render(&mut self, place: Place) -> Result<()> {
        let (Some(pass), tile_set) = (&mut self.pass, &self.tile_set) else { return Ok(()) };
        if self.open.replace((place, true)) != Some((place, true)) {
            self.tile.open(&pass.job(tile_set, place, pass.rows.start))?;
        }
        let Pass { cursor: RowCursor { layout, .. }, grid, rows, pending_columns, .. } = pass;
        let origin = grid.origin(place);
        pending_columns.start += 1;
        if layout.params.format.is_some() {
            let output = self.assembly.rows_of(place[0]);
            return self.tile.read(tile_set, rows.start - origin[1], output);
        }
        let size = grid.visible(place);
        self.paste_planes(origin, size);
        Ok(())
    }

    #[inline(never)]
    fn paste_planes(&mut self, origin: [usize; 2], size: [usize; 2]) {
        let (origin, size) = (self.tile_set.resized(origin), self.tile_set.resized(size));
        for index in 0..size.components.len() {
            let [origin, size] = [&origin, &size].map(|frame| frame.component_size(index).into());
            paste(&self.tile.planes[index], size, origin, &mut self.planes[index]);
        }
    }

    /// Whether a step would need a stream.
    pub fn has_work(&self) -> bool {
        match &self.pass {
            Some(pass) => !pass.cursor.remaining().is_empty(),
            None => self.gathered.is_some_and(|count| count < self.tile_count()),
        }
    }

    /// Returns the number of tiles whose coefficients are gathered, and of all tiles.
    pub fn progress(&self) -> (usize, usize) {
        (self.gathered.unwrap_or(0), self.tile_count())
    }

    pub fn coefficients(&self) -> &[CodedComponent] {
        &self.coded[..self.gathered.map_or(0, |_| self.tile_set.frame.components.len())]
    }

    pub fn cursor(&self) -> Option<&RowCursor> {
        self.pass.as_ref().map(|pass| &pass.cursor)
    }

    /// How many rows can be delivered. None can until every warning about them has been reported.
    pub fn ready_rows(&self) -> usize {
        let pass = self.pass.as_ref().filter(|_| self.tile.streams.warnings.is_empty());
        let pass = pass.filter(|pass| pass.pending_columns.is_empty());
        pass.map_or(0, |pass| pass.rows.end.saturating_sub(pass.cursor.next_row))
    }

    /// Delivers up to `count` ready rows, `stride` bytes apart, and returns how many.
    pub fn write_rows(&mut self, pixels: &mut [u8], stride: usize, count: usize) -> usize {
        let (count, Some(pass)) = (self.ready_rows().min(count), &mut self.pass) else { return 0 };
        for row in 0..count {
            let y = pass.cursor.next_row + row - pass.rows.start;
            self.assembly.copy_row(y, &mut pixels[row * stride..]);
        }
        pass.cursor.next_row += count;
        count
    }

    pub fn skip_rows(&mut self, count: usize) {
        if let Some(pass) = &mut self.pass {
            pass.cursor.skip(count);
        }
    }

    /// Returns the column and row of the first MCU in [`Self::coefficients`].
    pub fn corner(&self) -> [usize; 2] {
        let (frame, origin) = (
            &self.tile_set.frame,
            self.tile_set.grid.origin(self.window.each_ref().map(|it| it.start)),
        );
        [origin[0] / (frame.max_sampling().horizontal() * 8), origin[1] / frame.mcu_height().max(1)]
    }

    /// Makes the next steps gather the coefficients of the tiles that a region touches, unless that is
    /// already done.
    pub fn start_blocks(&mut self, region: Region, is_first: bool) -> Result<()> {
        let (image, grid) = (&self.tile_set.frame, self.tile_set.grid);
        if !grid.is_aligned([image.max_sampling().horizontal() * 8, image.mcu_height()]) {
            let text = "joining coefficients of tiles that end within an MCU";
            return Err(Cause::Unsupported(text).into());
        }
        if self.pass.take().is_some() {
            self.open = None;
        }
        let pixels = [(region.x, region.width), (region.y, region.height)]
            .map(|(start, len)| start as usize..(start + len) as usize);
        let window = [0, 1].map(|axis| grid.touched(axis, &pixels[axis]));
        let is_held = |axis: usize| {
            self.window[axis].start <= window[axis].start
                && window[axis].end <= self.window[axis].end
        };
        if self.gathered.is_some() && is_held(0) && is_held(1) {
            return Ok(());
        }
        self.gathered = None;
        self.open = None;
        self.budget.limits.check(Limit::Tiles, self.tile_set.streams() as u64)?;
        let size = [0, 1].map(|axis| {
            grid.extent(axis, window[axis].end - 1).end - window[axis].start * grid.tile[axis]
        });
        self.budget.limits.check(Limit::Pixels, (size[0] as u64).saturating_mul(size[1] as u64))?;
        if is_first {
            self.tile.streams.core.set_work(Work::default())?;
        }
        self.budget.lengthen(&mut self.coded, image.components.len())?;
        let mcus = [
            size[0].div_ceil(image.max_sampling().horizontal() * 8),
            size[1].div_ceil(image.mcu_height()),
        ];
        for (coded, Component { sampling, .. }) in self.coded.iter_mut().zip(&image.components) {
            // The encoder has its tables by now, and has taken ones for a component without any.
            coded.quant_table = (!is_first).then(|| coded.quant_table.unwrap_or([1; 64]));
            coded.blocks.reshape(
                mcus[0] * sampling.horizontal(),
                mcus[1] * sampling.vertical(),
                &mut self.budget,
            )?;
        }
        self.window = window;
        self.gathered = Some(0);
        self.damage = None;
        Ok(())
    }

    pub(crate) fn tile_count(&self) -> usize {
        self.window[0].len() * self.window[1].len()
    }

    /// Whether the coefficients of all tiles are gathered.
    pub fn has_all_blocks(&self) -> bool {
        self.gathered == Some(self.tile_set.streams() / self.tile_set.layers())
    }

    /// Adds the blocks of the tile that is loaded.
    #[inline(never)]
    pub(crate) fn gather(&mut self, place: Place) -> Result<()> {
        let (tile_set, streams) = (&self.tile_set, &mut self.tile.streams);
        let within = [0, 1].map(|axis| place[axis] - self.window[axis].start);
        let (image, origin) = (&tile_set.frame, tile_set.resized(tile_set.grid.origin(within)));
        for layer in 0..tile_set.layers() {
            let result = streams.open(tile_set, layer, place).and_then(|is_present| {
                if is_present { streams.read_whole(tile_set).map(|()| true) } else { Ok(false) }
            });
            if streams.absorb(result)? != Some(true) {
                let count = image.components.len() / tile_set.layers();
                for index in layer..layer + count {
                    let size = tile_set
                        .resized(tile_set.grid.visible(place))
                        .component_units(index)
                        .into();
                    blacken(
                        tile_set,
                        index,
                        origin.component_units(index).into(),
                        size,
                        &mut self.coded[index],
                    );
                }
                continue;
            }
            let frame = streams.frame()?;
            if !tile_set.separate && !frame.is_sampled_like(image) {
                let text = "joining coefficients of tiles that differ in sampling";
                return Err(Cause::Unsupported(text).into());
            }
            if !streams.core.has_plain_coefficients() {
                let text = "joining coefficients of tiles that have scales, regions or frames";
                return Err(Cause::Unsupported(text).into());
            }
            for (position, from) in streams.core.state().coefficients().iter().enumerate() {
                let (to, index) = (&mut self.coded[layer + position], layer + position);
                let differs = |table| *to.quant_table.get_or_insert(table) != table;
                if from.quant_table.is_some_and(differs) {
                    let text = "joining coefficients of tiles that are quantized differently";
                    return Err(Cause::Unsupported(text).into());
                }
                let visible = tile_set.resized(tile_set.grid.visible(place)).component_units(index);
                let coded = frame.component_units(position);
                let size = [visible.0.min(coded.0), visible.1.min(coded.1)];
                let corner = origin.component_units(index).into();
                paste_blocks(&from.blocks, size, corner, &mut to.blocks);
            }
        }
        Ok(())
    }
}

/// Makes the blocks of a missing tile decode to the samples that a pass gives for it.
fn blacken(
    tile_set: &TileSet,
    index: usize,
    [left, top]: [usize; 2],
    size: [usize; 2],
    coded: &mut CodedComponent,
) {
    let known = tile_set.tables.quant(tile_set.frame.components[index].quant_table);
    coded.quant_table = coded.quant_table.or(known.copied());
    let Some(table) = coded.quant_table.filter(|_| !tile_set.colors.space.is_chrominance(index))
    else {
        return;
    };
    let steps = (4_u32 << tile_set.frame.precision).div_ceil(table[0].max(1).into());
    for y in top..top + size[1] {
        for block in &mut coded.blocks.row_mut(y)[left..][..size[0]] {
            block[0] = -i16::try_from(steps).unwrap_or(i16::MAX);
        }
    }
}
