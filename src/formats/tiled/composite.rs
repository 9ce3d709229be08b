//! Composite tiling (T.84 E.4): each tile in the output region is decoded and drawn over the earlier ones.

use super::TiledDecoder;
use super::placement::{Axis, Placement, Siting};
use super::reader::TiledReader;
use super::tile_header::TileHeader;
use crate::decoder::{Event, Parser};
use crate::error::{Cause, Error, Fault, Limit, Result, Warning};
use crate::formats::container_decoder::ContainerReader;
use crate::formats::{ComponentInfo, DecodeJob, ImageDecoder, ImageView, Info, OutputPass};
use crate::image::{Plane, PlaneShape, Shape};
use crate::io::{RangeReader, Source, attempt};
use crate::limits::{Budget, Work};
use crate::options::DecodeOptions;
use crate::pixels::{Layout, OutputParams, PixelWriter, RowCursor};
use crate::syntax::Frame;
use crate::syntax::extensions::{TilePlace, TiledImage};
use crate::tiling::{Grid, TileSet, TileSetDecoder};

/// The work units that resampling one sample counts for.
const RESAMPLING: u64 = 8;

#[derive(Debug)]
struct Pass {
    image: TiledImage,
    cursor: RowCursor,
    /// The index of the current tile, and its header while it is being decoded.
    tile: usize,
    open: Option<TileHeader>,
    work: Work,
}

impl Pass {
    /// Maps a tile onto the output. Lengths are in reference grid units times the scale in eighths.
    fn axes(&self, place: TilePlace, size: [u32; 2]) -> [Axis; 2] {
        let scale = u64::from(self.cursor.layout.params.scale);
        [0, 1].map(|axis| Axis {
            pixel: u64::from(self.image.scale[axis]) * 8,
            grid: u64::from(self.image.size[axis]) * scale,
            start: u64::from(place.offset[axis]) * scale,
            step: u64::from(place.scale[axis]) * scale,
            count: size[axis].into(),
        })
    }

    /// Returns how many output columns and rows a tile covers.
    fn covered(&self, place: TilePlace, size: [u32; 2]) -> [u64; 2] {
        let ([across, down], layout) = (self.axes(place, size), &self.cursor.layout);
        [across.covered(&layout.columns).len() as u64, down.covered(&layout.rows).len() as u64]
    }

    /// Counts work, and fails once the part that the input's size does not justify passes the limit.
    fn spend(&mut self, work: Work, budget: &Budget) -> Result<()> {
        self.work = self.work.and(work);
        budget.limits.check(Limit::Work, self.work.excess())
    }

    /// Reads the header of the next tile, and opens it. The inner error is a fault of that tile alone.
    #[inline(never)]
    fn open_next(
        &mut self,
        source: &mut dyn Source,
        ranges: &mut RangeReader,
        reader: &mut TiledReader,
        tiles: &mut TileSetDecoder,
    ) -> Result<Result<()>> {
        let header =
            ranges.run(source, |file| reader.tile_header(file, self.tile, &tiles.budget))?;
        let header = header.as_ref().map_err(|&error| error);
        match header.and_then(|header| self.open(header, reader, tiles)) {
            Err(error) if error.is_refusal() => Err(error),
            result => Ok(result),
        }
    }

    /// Starts decoding the current tile into the planes of `tiles`.
    #[inline(never)]
    fn open(
        &mut self,
        header: &TileHeader,
        reader: &TiledReader,
        tiles: &mut TileSetDecoder,
    ) -> Result<()> {
        let image = &reader.level(0)?.frame;
        let (frame, span) = (&header.frame, reader.catalog.span(self.tile));
        let has = |id: u8| frame.components.iter().any(|component| component.id == id);
        if frame.components.len() != image.components.len()
            || frame.precision > image.precision
            || !image.components.iter().all(|component| has(component.id))
        {
            let text = "a tile does not have the components of the first";
            return Err(Error::from(Cause::Malformed(text)).at(span.offset));
        }
        let pixels = u64::from(frame.width) * u64::from(frame.height);
        let [columns, rows] = self.covered(header.place, [frame.width, frame.height]);
        let drawing = pixels * RESAMPLING + rows * (columns * Work::SAMPLE + Work::ROW);
        let work = Work::unpaid(drawing.saturating_mul(frame.components.len() as u64));
        self.work = self.work.and(work);
        let grid = Grid::single([frame.width, frame.height].map(|side| side as usize));
        let (frame, tables) = (frame.clone(), reader.tables);
        let tile_scale = Some(header.place.scale);
        let tile = TileSet { frame, grid, tables, tile_scale, ..TileSet::default() };
        let quirks = self.cursor.layout.params.quirks;
        let params =
            OutputParams { format: None, enlarge_chroma: false, quirks, ..OutputParams::default() };
        let (layout, grid) = tiles.layout(&tile, params)?;
        tiles.select(&tile)?;
        tiles.budget.push(&mut tiles.spans, span)?;
        self.open = Some(header.clone());
        tiles.start_output(layout, grid)
    }

    /// Draws the decoded tile over `planes`.
    #[inline(never)]
    fn draw(&mut self, image: &Frame, tiles: &TileSetDecoder, planes: &mut [Plane]) -> Result<()> {
        self.spend(tiles.work(), &tiles.budget)?;
        let Some(TileHeader { place, frame, registration, .. }) = &self.open else { return Ok(()) };
        let (axes, max) = (self.axes(*place, [frame.width, frame.height]), frame.max_sampling());
        for (index, (target, wanted)) in planes.iter_mut().zip(&image.components).enumerate() {
            // Where identifiers repeat, the components are matched in their order.
            let mut candidates = std::iter::once(index).chain(0..frame.components.len());
            let source = candidates.find(|&i| frame.components[i].id == wanted.id).unwrap_or(index);
            let sampling = frame.components[source].sampling;
            let registered = registration.iter().find(|given| given.id == wanted.id);
            let offset = registered.map_or([0; 2], |given| given.offset);
            let ratios =
                [(sampling.horizontal(), max.horizontal()), (sampling.vertical(), max.vertical())];
            // Scaling maps maximum to maximum, except that chrominance must keep its midpoint.
            let less = u64::from(!self.cursor.layout.params.color_space.is_chrominance(index));
            let placement = Placement {
                samples: &tiles.planes[source],
                axes,
                sitings: [0, 1].map(|axis| Siting { ratio: ratios[axis], offset: offset[axis] }),
                region: [self.cursor.layout.columns.clone(), self.cursor.layout.rows.clone()],
                gain: ((1 << image.precision) - less, (1 << frame.precision) - less),
            };
            placement.draw(target);
        }
        Ok(())
    }
}

#[derive(Debug, Default)]
pub struct CompositeDecoder {
    /// Reads the header, and decodes each tile as a grid of one.
    pub stream: TiledDecoder,
    pass: Option<Pass>,
    /// The components of the output region, without subsampling.
    planes: Vec<Plane>,
    pixels: PixelWriter,
    damage: Option<(Error, u32)>,
}

impl CompositeDecoder {
    /// Takes over from the parser of a stream, which has just read the first DTT marker.
    pub fn start(&mut self, parser: &Parser) -> Result<()> {
        self.pass = None;
        self.damage = None;
        self.stream.start(parser)
    }

    /// Does a bounded part of the pass.
    fn step_pass(&mut self, source: &mut dyn Source) -> Result<Option<Event>> {
        let running = self.pass.as_mut().filter(|pass| !pass.cursor.remaining().is_empty());
        let Some(pass) = running else { return Ok(Some(Event::Done)) };
        let TiledDecoder { reader, ranges, tiles, .. } = &mut self.stream;
        let Some(&(place, size)) = reader.places.get(pass.tile) else {
            return Ok(Some(Event::Rows));
        };
        let outcome = match &pass.open {
            None if pass.covered(place, size).contains(&0) => {
                pass.tile += 1;
                return Ok(None);
            }
            None => pass.open_next(source, ranges, reader, tiles)?.map(|()| None),
            Some(_) => ranges.run(source, |file| attempt(tiles.step(file)))?,
        };
        let (damage, event) = match outcome {
            Ok(Some(Event::Rows | Event::Done)) => {
                pass.draw(&reader.level(0)?.frame, tiles, &mut self.planes)?;
                (tiles.damage, Event::McuRow)
            }
            Ok(event) => return Ok(event),
            Err(error) if tiles.context.strict => return Err(error),
            Err(error) => {
                if pass.open.is_some() {
                    pass.spend(tiles.work(), &tiles.budget)?;
                }
                let fault = Fault::Other("a tile cannot be decoded, and is left out");
                let offset = error.offset().unwrap_or(0);
                (Some((error, 0)), Event::Warning(Warning { fault, offset }))
            }
        };
        pass.tile += 1;
        pass.open = None;
        if let Some((error, rows)) = damage {
            let top = u64::from(place.offset[1]) + u64::from(rows) * u64::from(place.scale[1]);
            let intact = u32::try_from(top / u64::from(pass.image.scale[1])).unwrap_or(u32::MAX);
            self.damage = self.damage.filter(|&(_, rows)| rows <= intact).or(Some((error, intact)));
        }
        Ok(Some(event))
    }
}

impl ImageDecoder for CompositeDecoder {
    fn step(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Event> {
        self.stream.configure(&job.context)?;
        loop {
            let Some(event) = self.step_pass(source)? else { continue };
            let done = self.pass.as_ref().map_or(0, |pass| pass.tile);
            return job.report(event, (done, self.stream.reader.places.len()), source);
        }
    }

    fn read_info(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Option<Info>> {
        self.stream.read_info(source, job)
    }

    fn component(&self, index: usize) -> Option<ComponentInfo> {
        self.stream.component(index)
    }

    fn level_size(&self, level: u8) -> Option<(u32, u32)> {
        self.stream.level_size(level)
    }

    fn bytes_read(&self) -> u64 {
        self.stream.bytes_read()
    }

    fn image(&self) -> Option<ImageView<'_>> {
        let (frame, planes) = (&self.stream.reader.level(0).ok()?.frame, &self.planes[..]);
        let (damage, view) = (self.damage, self.stream.image()?);
        Some(ImageView { frame, colors: None, coefficients: &[], planes, damage, ..view })
    }

    fn start_output(&mut self, options: &DecodeOptions, job: &DecodeJob) -> Result<OutputPass> {
        self.stream.configure(&job.context)?;
        let params = self.stream.output_params(options)?;
        let frame = &self.stream.reader.level(0)?.frame;
        let budget = &mut self.stream.tiles.budget;
        let layout = Layout::new(frame, params)?;
        PixelWriter::check(frame, params)?;
        let pass = OutputPass::new(&layout, frame);
        let Shape { width, height, .. } = pass.shape;
        let (count, sample_bytes) = (frame.components.len(), frame.sample_bytes());
        let pixels = u64::from(width) * u64::from(height);
        budget.limits.check(Limit::Pixels, pixels)?;
        budget.limits.check(Limit::Memory, pixels.saturating_mul((count * sample_bytes) as u64))?;
        self.pass = None;
        self.damage = None;
        // The planes hold only the region, already scaled.
        let region = Frame { width, height, ..frame.clone() };
        let unscaled = OutputParams { scale: 8, region: None, ..params };
        self.pixels.start(&region, &Layout::new(&region, unscaled)?, budget)?;
        budget.lengthen(&mut self.planes, count)?;
        let shape = PlaneShape::new(width as usize, height as usize, height as usize, sample_bytes);
        for (index, plane) in self.planes[..count].iter_mut().enumerate() {
            plane.reshape(shape, budget)?;
            // Pixels that no tile covers get zero, or the midpoint for chrominance.
            let is_chrominance = params.color_space.is_chrominance(index);
            plane.fill(u16::from(is_chrominance) << (frame.precision - 1));
        }
        let (image, cursor) = (self.stream.reader.image, RowCursor::new(layout));
        self.pass = Some(Pass { image, cursor, tile: 0, open: None, work: Work::default() });
        Ok(pass)
    }

    fn cursor(&self) -> Option<&RowCursor> {
        self.pass.as_ref().map(|pass| &pass.cursor)
    }

    fn prepare_rows(&mut self) -> usize {
        let pass = self.pass.as_ref().filter(|pass| pass.tile == self.stream.reader.places.len());
        pass.map_or(0, |pass| pass.cursor.remaining().len())
    }

    fn write_rows(
        &mut self,
        _: &mut dyn Source,
        job: &mut DecodeJob,
        pixels: &mut [u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        let count = self.prepare_rows().min(count);
        let Some(Pass { cursor, .. }) = &mut self.pass else { return Ok(0) };
        let bytes = cursor.layout.row_bytes(&self.stream.reader.level(0)?.frame);
        let first = cursor.next_row - cursor.layout.rows.start;
        for row in 0..count {
            let target = &mut pixels[row * stride..][..bytes];
            self.pixels.write_row(job.context.simd, &self.planes, first + row, target);
        }
        cursor.next_row += count;
        Ok(count)
    }

    fn skip_rows(&mut self, count: usize) {
        if let Some(pass) = &mut self.pass {
            pass.cursor.skip(count);
        }
    }

    fn read_whole(&mut self, _: &mut dyn Source, _: &mut DecodeJob) -> Result<()> {
        let refusal = Cause::Unsupported("joining the coefficients of a composite picture");
        let is_dct = self.stream.reader.level(0)?.frame.mode.is_dct();
        if is_dct { Err(refusal.into()) } else { Ok(()) }
    }
}
