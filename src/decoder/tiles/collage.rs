//! A composite picture: each tile that the pass shows is decoded in turn, and painted over those before it.

use super::placement::{Axis, Siting, Stroke};
use super::{Finder, Head};
use crate::compose::{Grid, Mosaic};
use crate::container::{Asking, File, attempt};
use crate::decoder::{Canvas, Event, Layout, MosaicDecoder, PixelWriter, Rendering};
use crate::dsp::Level;
use crate::error::{Cause, Error, Fault, Limit, Result, Warning};
use crate::image::{Plane, PlaneShape, Sampling, check_buffer};
use crate::limits::{Budget, Work};
use crate::process::dct::CodedComponent;
use crate::syntax::Frame;
use crate::syntax::extensions::{TilePlace, TiledImage};

/// The steps of work in resampling one sample.
const RESAMPLING: u64 = 8;

#[derive(Debug)]
struct Pass {
    image: TiledImage,
    layout: Layout,
    next_row: usize,
    /// The tile that is next, and its head while it is being decoded.
    tile: usize,
    open: Option<Head>,
    work: Work,
}

impl Pass {
    /// Lengths count in elements of the reference grid times the scale in eighths.
    fn axes(&self, place: TilePlace, size: [u32; 2]) -> [Axis; 2] {
        let scale = u64::from(self.layout.rendering.scale);
        [0, 1].map(|axis| Axis {
            pixel: u64::from(self.image.scale[axis]) * 8,
            grid: u64::from(self.image.size[axis]) * scale,
            start: u64::from(place.offset[axis]) * scale,
            step: u64::from(place.scale[axis]) * scale,
            count: size[axis].into(),
        })
    }

    /// How many of its columns and rows a tile covers.
    fn covered(&self, place: TilePlace, size: [u32; 2]) -> [u64; 2] {
        let [across, down] = self.axes(place, size);
        [across.covered(&self.layout.columns), down.covered(&self.layout.rows)]
            .map(|own| own.len() as u64)
    }

    /// Counts work, and refuses to go on once too much of it is unpaid.
    fn spend(&mut self, work: Work, budget: &Budget) -> Result<()> {
        self.work = self.work.and(work);
        budget.limits.check(Limit::Work, self.work.excess())
    }
}

/// Decodes one composite picture after another.
#[derive(Debug, Default)]
pub struct Collage {
    /// The whole picture, with each component at the full size.
    picture: Frame,
    /// Each tile's place and size. One whose head is unsound may reach anywhere from its place on.
    tiles: Vec<(TilePlace, [u32; 2])>,
    pass: Option<Pass>,
    level: Level,
    /// The components of the pass's region.
    planes: Vec<Plane>,
    pixels: PixelWriter,
    damage: Option<(Error, u32)>,
}

impl Collage {
    pub fn clear(&mut self) {
        self.tiles.clear();
        (self.pass, self.damage) = (None, None);
    }

    /// The picture whose first tile is this one.
    pub fn picture(first: &Mosaic, image: TiledImage) -> Mosaic {
        let size = image.picture_size().map(|side| side as usize);
        let mut picture = first.resized(size);
        picture.components.iter_mut().for_each(|component| component.sampling = Sampling::ONE);
        Mosaic { picture, grid: Grid::single(size), ..first.clone() }
    }

    /// Adds a tile, whose place may be known without its head. The picture has the greatest precision of any.
    pub fn add(
        &mut self,
        head: Option<&Head>,
        known: Option<TilePlace>,
        whole: &mut Mosaic,
        budget: &mut Budget,
    ) -> Result<()> {
        let anywhere = TilePlace { scale: [1; 2], offset: known.unwrap_or_default().offset };
        whole.picture.precision =
            whole.picture.precision.max(head.map_or(0, |own| own.frame.precision));
        self.picture.clone_from(&whole.picture);
        let tile = head.map_or((anywhere, [u32::MAX; 2]), |own| {
            (own.place, [own.frame.width, own.frame.height])
        });
        budget.push(&mut self.tiles, tile)
    }

    pub fn start_output(
        &mut self,
        image: TiledImage,
        rendering: Rendering,
        mosaic: &mut MosaicDecoder,
    ) -> Result<Layout> {
        let (layout, budget) = (Layout::new(&self.picture, rendering)?, &mut mosaic.budget);
        PixelWriter::check(&self.picture, rendering)?;
        let (width, height) = (layout.columns.len(), layout.rows.len());
        let pixels = (width as u64).saturating_mul(height as u64);
        budget.limits.check(Limit::Pixels, pixels)?;
        let (count, sample_bytes) = (self.picture.components.len(), self.picture.sample_bytes());
        budget.limits.check(Limit::Memory, pixels.saturating_mul((count * sample_bytes) as u64))?;
        (self.pass, self.damage, self.level) = (None, None, mosaic.level);
        let [own_width, own_height] =
            [width, height].map(|side| u32::try_from(side).unwrap_or(u32::MAX));
        let part = Frame { width: own_width, height: own_height, ..self.picture.clone() };
        self.pixels.start(
            &part,
            &Layout::new(&part, Rendering { scale: 8, region: None, ..rendering })?,
            budget,
        )?;
        budget.lengthen(&mut self.planes, count)?;
        for (index, plane) in self.planes[..count].iter_mut().enumerate() {
            plane.reshape(
                PlaneShape { width, height, padded_width: width, held_rows: height, sample_bytes },
                budget,
            )?;
            plane.fill(
                u16::from(rendering.color_space.is_chrominance(index)) << (part.precision - 1),
            );
        }
        let (next_row, work) = (layout.rows.start, Work::default());
        self.pass =
            Some(Pass { image, layout: layout.clone(), next_row, tile: 0, open: None, work });
        Ok(layout)
    }

    /// Does a bounded piece of work, with `mosaic` as the decoder of each tile.
    pub fn step(
        &mut self,
        file: &dyn File,
        finder: &mut Finder,
        mosaic: &mut MosaicDecoder,
    ) -> Asking<Option<Event>> {
        let Some(pass) = self.pass.as_mut().filter(|pass| pass.next_row < pass.layout.rows.end)
        else {
            return Ok(Some(Event::Done));
        };
        let Some(&(place, size)) = self.tiles.get(pass.tile) else { return Ok(Some(Event::Rows)) };
        let outcome = match &pass.open {
            None if pass.covered(place, size).contains(&0) => {
                pass.tile += 1;
                return Ok(None);
            }
            None => {
                let head = finder.head(file, pass.tile, mosaic)?;
                attempt(
                    head.and_then(|head| self.open(head, finder, mosaic))
                        .map(|()| None)
                        .map_err(Into::into),
                )?
            }
            Some(_) => attempt(mosaic.step(file))?,
        };
        let (rows, event) = match outcome {
            Ok(Some(Event::Rows | Event::Done)) => {
                (self.paint(mosaic).map(|()| mosaic.damage())?, Event::Band)
            }
            Ok(event) => return Ok(event),
            Err(error) if mosaic.is_strict => return Err(error.into()),
            Err(error) => {
                if let Some(pass) = self.pass.as_mut().filter(|pass| pass.open.is_some()) {
                    pass.spend(mosaic.work(), &mosaic.budget)?;
                }
                let fault = Fault::Other("a tile cannot be decoded, and is left out");
                (
                    Some((error, 0)),
                    Event::Warning(Warning { fault, offset: error.offset().unwrap_or(0) }),
                )
            }
        };
        if let Some(pass) = &mut self.pass {
            (pass.tile, pass.open) = (pass.tile + 1, None);
            if let Some((error, rows)) = rows {
                let top = u64::from(place.offset[1]) + u64::from(rows) * u64::from(place.scale[1]);
                let sound = u32::try_from(top / u64::from(pass.image.scale[1])).unwrap_or(u32::MAX);
                self.damage = self.damage.filter(|own| own.1 <= sound).or(Some((error, sound)));
            }
        }
        Ok(Some(event))
    }

    /// Has the mosaic decoder start on the planes of a tile.
    fn open(&mut self, head: Head, finder: &Finder, mosaic: &mut MosaicDecoder) -> Result<()> {
        let Some(pass) = &mut self.pass else { return Ok(()) };
        let (frame, span) = (&head.frame, finder.catalog.span(pass.tile));
        let has = |label: u8| frame.components.iter().any(|own| own.id == label);
        if frame.components.len() != self.picture.components.len()
            || frame.precision > self.picture.precision
            || !self.picture.components.iter().all(|own| has(own.id))
        {
            let text = "a tile does not have the components of the first";
            return Err(Error::from(Cause::Malformed(text)).at(span.offset));
        }
        let pixels = u64::from(frame.width) * u64::from(frame.height);
        let [columns, rows] = pass.covered(head.place, [frame.width, frame.height]);
        let painted = pixels * RESAMPLING + rows * (columns * Work::SAMPLE + Work::ROW);
        pass.work =
            pass.work.and(Work::unpaid(painted.saturating_mul(frame.components.len() as u64)));
        let grid = Grid::single([frame.width, frame.height].map(|side| side as usize));
        let (picture, tables) = (frame.clone(), finder.tables.clone());
        let tile = Mosaic {
            picture,
            grid,
            tables,
            tile_scale: Some(head.place.scale),
            ..Mosaic::default()
        };
        let geometry = mosaic.layout(
            &tile,
            Rendering {
                format: None,
                enlarge_chroma: false,
                quirks: pass.layout.rendering.quirks,
                ..Rendering::default()
            },
        )?;
        mosaic.select(&tile);
        mosaic.budget.push(&mut mosaic.spans, span)?;
        pass.open = Some(head);
        mosaic.start_output(geometry)
    }

    fn paint(&mut self, mosaic: &MosaicDecoder) -> Result<()> {
        let Some(pass) = &mut self.pass else { return Ok(()) };
        pass.spend(mosaic.work(), &mosaic.budget)?;
        let Some(Head { place, frame, registration, .. }) = &pass.open else { return Ok(()) };
        let (axes, max) = (pass.axes(*place, [frame.width, frame.height]), frame.max_sampling());
        for (index, (canvas, wanted)) in
            self.planes.iter_mut().zip(&self.picture.components).enumerate()
        {
            // Where labels repeat, the components are matched in their order.
            let own = std::iter::once(index)
                .chain(0..frame.components.len())
                .find(|&own| frame.components[own].id == wanted.id)
                .unwrap_or(index);
            let (sampling, offset) =
                (frame.components[own].sampling, registration[usize::from(wanted.id)]);
            let ratios =
                [(sampling.horizontal(), max.horizontal()), (sampling.vertical(), max.vertical())];
            // The middle of a chrominance must stay the middle.
            let less = u64::from(!pass.layout.rendering.color_space.is_chrominance(index));
            let stroke = Stroke {
                samples: &mosaic.planes()[own],
                axes,
                sitings: [0, 1].map(|axis| Siting { ratio: ratios[axis], offset: offset[axis] }),
                region: [pass.layout.columns.clone(), pass.layout.rows.clone()],
                gain: ((1 << self.picture.precision) - less, (1 << frame.precision) - less),
            };
            stroke.paint(canvas);
        }
        Ok(())
    }
}

impl Canvas for Collage {
    fn frame(&self) -> Option<&Frame> {
        Some(&self.picture)
    }

    fn keeps_whole(&self) -> bool {
        true
    }

    fn progress(&self) -> (usize, usize) {
        (self.pass.as_ref().map_or(0, |pass| pass.tile), self.tiles.len())
    }

    fn coefficients(&self) -> &[CodedComponent] {
        &[]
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
        let pass = self.pass.as_ref().filter(|pass| pass.tile == self.tiles.len());
        pass.map_or(0, |pass| pass.layout.rows.end - pass.next_row)
    }

    fn planes(&self) -> &[Plane] {
        &self.planes
    }

    fn write_row(&mut self, row: &mut [u8]) -> Result<()> {
        let (1.., Some(pass)) = (self.rows_ready(), &mut self.pass) else {
            return Err(Cause::Order("no row is ready").into());
        };
        let (bytes, planes) =
            (pass.layout.row_bytes(&self.picture), &self.planes[..self.picture.components.len()]);
        check_buffer(row.len(), bytes, bytes, 1)?;
        self.pixels.write_row(
            self.level,
            planes,
            pass.next_row - pass.layout.rows.start,
            &mut row[..bytes],
        );
        pass.next_row += 1;
        Ok(())
    }

    fn skip_rows(&mut self, count: usize) {
        if let Some(pass) = &mut self.pass {
            pass.next_row = pass.next_row.saturating_add(count).min(pass.layout.rows.end);
        }
    }
}
