//! Decodes any container whose picture is a grid of tiles, by random access.

use super::{ComponentInfo, DecodeJob, ImageDecoder, ImageView, Info, OutputPass};
use crate::decoder::Event;
use crate::error::{Error, ErrorKind, Result, Warning, WarningQueue};
use crate::image::PixelFormat;
use crate::io::{ByteRanges, Halt, RangeReader, Resumable, Source, Span};
use crate::limits::{Budget, TryBox};
use crate::metadata::Metadata;
use crate::options::{Context, DecodeOptions, natural_format};
use crate::pixels::{Alpha, OutputParams, RowCursor};
use crate::syntax::Tables;
use crate::tiling::{TileSet, TileSetDecoder};

/// What is particular to one container: finding its levels and their tiles.
pub trait ContainerReader: Default {
    /// Reads a bounded part of the header, and returns whether it is complete.
    fn step_header(
        &mut self,
        file: &dyn ByteRanges,
        metadata: &mut Metadata,
        tiles: &mut TileSetDecoder,
        warnings: &mut WarningQueue,
    ) -> Resumable<bool>;

    fn info(&self) -> Result<Info>;

    /// One resolution. Level 0 is the full size.
    fn level(&self, level: u8) -> Result<&TileSet>;

    /// The faults in a level's description, to be reported when it is used.
    fn level_warnings(&self, _level: u8) -> &[Warning] {
        &[]
    }

    /// The tables of the first tile of the full size, as far as the header gives them.
    fn tables(&self) -> Option<&Tables>;

    /// Appends the places of more of a level's streams to `spans`, and returns whether all are there.
    fn locate(
        &self,
        file: &dyn ByteRanges,
        level: u8,
        spans: &mut Vec<Span>,
        budget: &mut Budget,
    ) -> Resumable<bool>;

    /// As [`ImageDecoder::lost_pages`].
    fn lost_pages(&self) -> Option<Error> {
        None
    }
}

/// Decodes one file after another.
#[derive(Debug, Default)]
pub struct ContainerDecoder<R> {
    pub reader: R,
    pub ranges: RangeReader,
    pub tiles: TryBox<TileSetDecoder>,
    warnings: WarningQueue,
    /// The level that `tiles` decodes, once the header has been read, and whether its streams are located.
    level: Option<u8>,
    is_located: bool,
}

impl<R: ContainerReader> ContainerDecoder<R> {
    /// Forgets the header, so that the next steps read one.
    pub fn restart(&mut self) {
        self.warnings.clear();
        self.level = None;
    }

    /// Whether what earlier files left allocated could crowd out the next.
    pub fn is_crowded(&self) -> bool {
        self.tiles.get().is_some_and(TileSetDecoder::is_crowded)
    }

    /// Passes on the settings, which may change between any two calls.
    pub fn configure(&mut self, context: &Context) -> Result<()> {
        self.ranges.budget.limits = context.limits;
        let tiles = self.tiles.get_or_default()?;
        tiles.context = *context;
        tiles.budget.limits = self.ranges.budget.spare();
        Ok(())
    }

    /// The stored colours and the options, as the parameters of a pass.
    pub fn output_params(&self, options: &DecodeOptions) -> Result<OutputParams> {
        let colors = self.reader.level(options.level)?.colors;
        let mut params = options.output_params(colors.space);
        let is_natural = options.format.is_none() && params.color_space == colors.space;
        if is_natural
            && colors.alpha != Alpha::None
            && natural_format(colors.space) != PixelFormat::Cmyk
        {
            params.format = params.format.and(Some(PixelFormat::Rgba));
        }
        Ok(params)
    }

    #[inline(never)]
    fn select(&mut self, level: u8) -> Result<()> {
        if self.level != Some(level) {
            self.tiles.select(self.reader.level(level)?)?;
            self.level = Some(level);
            self.is_located = false;
            self.reader
                .level_warnings(level)
                .iter()
                .for_each(|warning| self.warnings.push(warning.fault, warning.offset));
        }
        Ok(())
    }

    /// Does a bounded amount of work on the ranges that have been fetched.
    fn step_file(
        &mut self,
        source: &mut dyn Source,
        metadata: &mut Metadata,
    ) -> Result<Option<Event>> {
        let Self { reader, ranges, tiles, warnings, .. } = self;
        if let Some(warning) = warnings.pop() {
            return Ok(Some(Event::Warning(warning)));
        }
        match self.level {
            None if ranges
                .run(source, |file| reader.step_header(file, metadata, tiles, warnings))? =>
            {
                self.select(0)?;
            }
            None => {}
            Some(_) if tiles.has_work() && !self.is_located => self.locate(source)?,
            Some(_) => return ranges.run(source, |file| tiles.step(file)),
        }
        Ok(None)
    }

    fn locate(&mut self, source: &mut dyn Source) -> Result<()> {
        let TileSetDecoder { spans, budget, .. } = &mut *self.tiles;
        self.is_located = self.ranges.run(source, |file| {
            let step = self.reader.locate(file, self.level.unwrap_or(0), spans, budget);
            // A retry cannot continue from half a list.
            if let Err(Halt::Failed(_)) = step {
                spans.clear();
            }
            step
        })?;
        Ok(())
    }

    /// Decodes whole rows of tiles straight into `pixels`, on threads if there are any.
    fn write_batch(
        &mut self,
        source: &mut dyn Source,
        pixels: &mut [u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        while !self.is_located {
            self.locate(source)?;
        }
        let Some(mut batch) = self.tiles.plan_batch(count) else { return Ok(0) };
        self.ranges.run(source, |file| self.tiles.write_batch(file, &mut batch, pixels, stride))
    }
}

impl<R: ContainerReader> ImageDecoder for ContainerDecoder<R> {
    fn step(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Event> {
        self.configure(&job.context)?;
        loop {
            let Some(event) = self.step_file(source, &mut job.metadata)? else { continue };
            return job.report(event, self.tiles.progress(), source);
        }
    }

    fn read_header(
        &mut self,
        source: &mut dyn Source,
        job: &mut DecodeJob,
    ) -> Result<Option<Info>> {
        self.read_to_end(source, job)?;
        self.reader.info().map(Some)
    }

    fn component(&self, index: usize) -> Option<ComponentInfo> {
        ComponentInfo::of(
            &self.reader.level(0).ok()?.picture,
            index,
            self.reader.tables()?,
            self.image()?.coefficients,
        )
    }

    fn level_size(&self, level: u8) -> Option<(u32, u32)> {
        self.reader.level(level).ok().map(|TileSet { picture, .. }| (picture.width, picture.height))
    }

    fn bytes_read(&self) -> u64 {
        self.ranges.consumed()
    }

    fn image(&self) -> Option<ImageView<'_>> {
        let tiles = self.level.and(self.tiles.get())?;
        Some(ImageView {
            frame: &tiles.tile_set().picture,
            colors: Some(tiles.tile_set().colors),
            keeps_whole: true,
            coefficients: tiles.coefficients(),
            has_plain_coefficients: true,
            planes: tiles.planes(),
            damage: tiles.damage(),
        })
    }

    fn lost_pages(&self) -> Option<Error> {
        self.reader.lost_pages()
    }

    fn start_output(
        &mut self,
        options: &DecodeOptions,
        _: &Info,
        job: &DecodeJob,
    ) -> Result<OutputPass> {
        self.configure(&job.context)?;
        let (params, tile_set) = (self.output_params(options)?, self.reader.level(options.level)?);
        let geometry = self.tiles.layout(tile_set, params)?;
        let pass = OutputPass::new(&geometry.0, &tile_set.picture);
        self.select(options.level)?;
        self.tiles.start_output(geometry).map(|()| pass)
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
        if self.warnings.is_empty() && self.tiles.can_share_rows() {
            match self.write_batch(source, pixels, stride, count) {
                Ok(0) => {}
                // The serial steps need less at once, and may succeed without what was refused.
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
        if !self.reader.level(0)?.picture.mode.is_dct() {
            return Ok(());
        }
        self.configure(&job.context)?;
        self.select(0)?;
        self.tiles.start_blocks()?;
        self.read_to_end(source, job)
    }
}
