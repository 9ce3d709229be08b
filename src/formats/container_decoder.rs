//! Decodes any container whose image is a grid of tiles, by random access.

use super::tiff::{Mask, MaskLayout};
use super::tile_stream::complete_tile;
use super::{ComponentInfo, DecodeJob, ImageDecoder, ImageView, Info, OutputPass};
use crate::decoder::Event;
use crate::error::{Cause, Error, ErrorKind, Limit, Result, Warning, WarningQueue, in_range};
use crate::image::{ColorSpace, PixelFormat, Region};
use crate::io::{ByteRanges, Halt, Output, RangeReader, Resumable, Source};
use crate::limits::{TryBox, Work};
use crate::metadata::Metadata;
use crate::options::{Context, DecodeOptions, default_format};
use crate::pixels::{Alpha, OutputParams, RowCursor};
use crate::syntax::{Frame, Tables};
use crate::tiling::{TileSet, TileSetDecoder};

/// The most resolution levels that are read. Repeatedly halving any image gives fewer.
pub const MAX_LEVELS: usize = 64;

/// The input and outputs of one step of a [`ContainerReader`].
pub struct ReadStep<'a> {
    pub file: &'a dyn ByteRanges,
    pub metadata: &'a mut Metadata,
    pub tiles: &'a mut TileSetDecoder,
    pub warnings: &'a mut WarningQueue,
}

/// The format-specific part of decoding a container: finding its levels and their tiles.
pub trait ContainerReader: Default {
    /// Reads a bounded part of the header, and returns whether it is complete.
    fn step_header(&mut self, step: ReadStep) -> Resumable<bool>;

    fn info(&self) -> Result<Info>;

    /// Returns one resolution level. Level 0 is the full size.
    fn level(&self, level: u8) -> Result<&TileSet>;

    /// Returns the faults in a level's description, which are reported when the level is used.
    fn level_warnings(&self, _level: u8) -> &[Warning] {
        &[]
    }

    /// Returns the tables of the first full-size tile, as far as the header defines them.
    fn tables(&self) -> Option<&Tables>;

    /// Appends the byte ranges of more of a level's streams to `tiles.spans`. Returns true after the last.
    fn locate(&self, level: u8, step: ReadStep) -> Resumable<bool>;

    /// Returns the transparency mask of a level, if it has one.
    fn mask(&self, _level: u8) -> Option<Result<MaskLayout>> {
        None
    }

    /// As [`ImageDecoder::lost_pages`].
    fn lost_pages(&self) -> Option<Error> {
        None
    }
}

#[derive(Debug, Default)]
pub struct ContainerDecoder<R> {
    pub reader: R,
    pub ranges: RangeReader,
    pub tiles: TryBox<TileSetDecoder>,
    warnings: WarningQueue,
    /// The level that `tiles` decodes, or `None` until the header has been read.
    level: Option<u8>,
    is_located: bool,
    /// The mask, while the pass delivers it as alpha.
    mask: TryBox<Mask>,
    applies_mask: bool,
}

impl<R: ContainerReader> ContainerDecoder<R> {
    /// Forgets the header, so that the next steps read one.
    pub fn restart(&mut self) {
        self.warnings.clear();
        self.level = None;
        self.applies_mask = false;
    }

    /// Returns whether memory retained from earlier files could push the next over its limit.
    pub fn retains_too_much(&self) -> bool {
        self.tiles.get().is_some_and(TileSetDecoder::retains_too_much)
    }

    /// Applies the settings, which may change between any two calls.
    pub fn configure(&mut self, context: &Context) -> Result<()> {
        self.ranges.budget.limits = context.limits;
        let tiles = self.tiles.get_or_default()?;
        tiles.context = *context;
        tiles.budget.limits = self.ranges.budget.spare();
        Ok(())
    }

    /// Derives the output parameters from the options and the stored colours.
    pub fn output_params(&self, options: &DecodeOptions) -> Result<OutputParams> {
        let tile_set @ &TileSet { colors, .. } = self.reader.level(options.level)?;
        let mut params = options.output_params(colors.space);
        let is_natural = options.format.is_none() && params.color_space == colors.space;
        let has_alpha = colors.alpha != Alpha::None;
        if is_natural && has_alpha && default_format(colors.space) != PixelFormat::Cmyk {
            params.format = params.format.and(Some(PixelFormat::Rgba));
        } else if is_natural && colors.space == ColorSpace::Gray && tile_set.extra_samples() > 0 {
            // This is how TIFF stores bands that are not colours.
            params.format = params.format.and(Some(PixelFormat::Components));
        }
        Ok(params)
    }

    #[inline(never)]
    fn select(&mut self, level: u8) -> Result<()> {
        if self.level != Some(level) {
            self.tiles.select(self.reader.level(level)?)?;
            self.level = Some(level);
            self.is_located = false;
            for warning in self.reader.level_warnings(level) {
                self.warnings.push(warning.fault, warning.offset);
            }
        }
        Ok(())
    }

    /// Reads more of the header, locates more streams or decodes more tiles: a bounded amount of work.
    fn step_file(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Option<Event>> {
        let Self { reader, ranges, tiles, warnings, .. } = self;
        let metadata = &mut job.metadata;
        if let Some(warning) = warnings.pop() {
            return Ok((!job.warnings.contains(&warning)).then_some(Event::Warning(warning)));
        }
        if self.level.is_none() {
            if ranges.run(source, |file| {
                reader.step_header(ReadStep { file, metadata, tiles, warnings })
            })? {
                self.select(0)?;
            }
        } else if tiles.has_work() && !self.is_located {
            self.locate(source, &mut job.metadata)?;
        } else if let Some(cursor) = tiles
            .cursor()
            .filter(|it| self.applies_mask && self.mask.rows_held(it) == 0 && tiles.has_work())
        {
            let region = self.mask.region_of_next_row(cursor);
            ranges.run(source, |file| self.mask.load(file, region, &mut tiles.budget))?;
        } else {
            return ranges.run(source, |file| tiles.step(file));
        }
        Ok(None)
    }

    fn locate(&mut self, source: &mut dyn Source, metadata: &mut Metadata) -> Result<()> {
        let Self { reader, ranges, tiles, warnings, level, is_located, .. } = self;
        *is_located = ranges.run(source, |file| {
            let step = ReadStep { file, metadata, tiles, warnings };
            let result = reader.locate(level.unwrap_or(0), step);
            // A retry after a failure cannot continue from a partial list.
            if let Err(Halt::Failed(_)) = result {
                tiles.spans.clear();
            }
            result
        })?;
        if *is_located {
            self.check_work().inspect_err(|_| {
                self.is_located = false;
                self.tiles.spans.clear();
            })?;
        }
        Ok(())
    }

    /// Refuses a pass whose first row of tiles alone passes the work limit, before that row is allocated.
    fn check_work(&self) -> Result<()> {
        let TileSetDecoder { tile_set, spans, budget, .. } = &*self.tiles;
        let Some(RowCursor { layout, .. }) = self.tiles.cursor() else { return Ok(()) };
        let rows = layout.rows.len().min(tile_set.grid.tile[1]);
        let samples = [layout.columns.len(), rows, tile_set.frame.components.len()]
            .into_iter()
            .fold(Work::SAMPLE, |product, factor| product.saturating_mul(factor as u64));
        let bytes = spans.iter().fold(0_u64, |sum, span| sum.saturating_add(span.len));
        budget.limits.check(Limit::Work, Work::paid(samples, bytes.saturating_mul(8)).excess())
    }
}

impl<R: ContainerReader> ImageDecoder for ContainerDecoder<R> {
    fn step(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Event> {
        self.configure(&job.context)?;
        loop {
            let Some(event) = self.step_file(source, job)? else { continue };
            return job.report(event, self.tiles.progress(), source);
        }
    }

    fn read_info(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Option<Info>> {
        self.read_to_end(source, job)?;
        self.reader.info().map(Some)
    }

    fn component(&self, index: usize) -> Option<ComponentInfo> {
        let frame = &self.reader.level(0).ok()?.frame;
        ComponentInfo::of(frame, index, self.reader.tables()?, self.image()?.coefficients)
    }

    fn level_size(&self, level: u8) -> Option<(u32, u32)> {
        self.reader.level(level).ok().map(|TileSet { frame, .. }| (frame.width, frame.height))
    }

    fn bytes_read(&self) -> u64 {
        self.ranges.consumed
    }

    fn image(&self) -> Option<ImageView<'_>> {
        let tiles = self.level.and(self.tiles.get())?;
        Some(ImageView {
            frame: &tiles.tile_set.frame,
            colors: Some(tiles.tile_set.colors),
            keeps_whole: true,
            coefficients: tiles.coefficients(),
            has_all_blocks: tiles.has_all_blocks(),
            has_plain_coefficients: true,
            planes: &tiles.planes,
            damage: tiles.damage,
            corner: tiles.corner(),
        })
    }

    fn lost_pages(&self) -> Option<Error> {
        self.reader.lost_pages()
    }

    fn start_output(&mut self, options: &DecodeOptions, job: &DecodeJob) -> Result<OutputPass> {
        self.configure(&job.context)?;
        let (params, tile_set) = (self.output_params(options)?, self.reader.level(options.level)?);
        let (layout, grid) = self.tiles.layout(tile_set, params)?;
        let pass = OutputPass::new(&layout, &tile_set.frame);
        let has_alpha =
            params.format.and_then(PixelFormat::rgb_layout).is_some_and(|it| it.channels == 4);
        let is_opaque = tile_set.colors.alpha == Alpha::None;
        let mask =
            self.reader.mask(options.level).filter(|_| has_alpha && is_opaque).transpose()?;
        if let Some(mask) = mask {
            self.mask.get_or_default()?.start(mask);
        }
        self.applies_mask = mask.is_some();
        self.select(options.level)?;
        self.tiles.start_output(layout, grid).map(|()| pass)
    }

    fn cursor(&self) -> Option<&RowCursor> {
        self.level.and(self.tiles.get())?.cursor()
    }

    fn prepare_rows(&mut self) -> usize {
        self.tiles.ready_rows()
    }

    fn write_rows(
        &mut self,
        source: &mut dyn Source,
        job: &mut DecodeJob,
        pixels: &mut [u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        self.configure(&job.context)?;
        if let Some(cursor) = self.tiles.cursor().filter(|_| self.applies_mask).cloned() {
            let count =
                self.tiles.write_rows(pixels, stride, count.min(self.mask.rows_held(&cursor)));
            self.mask.write_alpha(
                &cursor,
                self.tiles.tile_set.frame.precision,
                pixels,
                stride,
                count,
            );
            return Ok(count);
        }
        if self.warnings.is_empty() && self.tiles.can_thread_rows() {
            // Decodes whole rows of tiles straight into `pixels`, on threads if there are any.
            let mut write_batch = || {
                while !self.is_located {
                    self.locate(source, &mut job.metadata)?;
                }
                let Some(mut batch) = self.tiles.plan_batch(count) else { return Ok(0) };
                self.ranges
                    .run(source, |file| self.tiles.write_batch(file, &mut batch, pixels, stride))
            };
            match write_batch() {
                Ok(0) => {}
                // Serial decoding needs less memory and input at once, so it may still succeed.
                Err(error) if error.is_refusal() || error.kind() == ErrorKind::WouldBlock => {}
                rows => return job.remember(rows),
            }
        }
        Ok(self.tiles.write_rows(pixels, stride, count))
    }

    fn skip_rows(&mut self, count: usize) {
        self.tiles.skip_rows(count);
    }

    fn read_whole(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()> {
        // Samples need not be kept, since any pass can read them again.
        if !self.reader.level(0)?.frame.mode.is_dct() {
            return Ok(());
        }
        self.select_level(0, job)?;
        let Frame { width, height, .. } = self.tiles.tile_set.frame;
        self.read_blocks(source, job, Region { x: 0, y: 0, width, height }, true)
    }

    fn select_level(&mut self, level: u8, job: &DecodeJob) -> Result<()> {
        self.configure(&job.context)?;
        self.select(level)
    }

    fn read_blocks(
        &mut self,
        source: &mut dyn Source,
        job: &mut DecodeJob,
        region: Region,
        is_first: bool,
    ) -> Result<()> {
        self.configure(&job.context)?;
        self.tiles.start_blocks(region, is_first)?;
        self.read_to_end(source, job)
    }

    fn read_tile(
        &mut self,
        source: &mut dyn Source,
        job: &mut DecodeJob,
        level: u8,
        number: usize,
    ) -> Result<Vec<u8>> {
        let count = self.reader.level(level)?.streams();
        job.context.limits.check(Limit::Tiles, count as u64)?;
        in_range(
            "the number of the tile",
            number,
            0,
            i64::try_from(count - 1).unwrap_or(i64::MAX),
        )?;
        self.select_level(level, job)?;
        while !self.is_located {
            self.locate(source, &mut job.metadata)?;
        }
        let tile_set = &self.tiles.tile_set;
        let (layer, place) = tile_set.locate(number);
        let Some((_, span)) =
            self.tiles.locator().extent_of(layer, place).filter(|it| it.0.len > 0)
        else {
            return Ok(Vec::new());
        };
        let mut stream = Output::unlimited();
        self.ranges.run(source, |file| {
            let bytes = Some(file.part(span)?).filter(|bytes| !bytes.is_empty());
            Ok(tile_set.write_stream(
                layer,
                place,
                bytes.ok_or(Cause::Outside("a strip or tile"))?,
                &mut stream,
            )?)
        })?;
        complete_tile(tile_set, stream.pending())
    }
}
