//! The one interface through which every format is decoded, and the state that all formats share.

use arrayvec::ArrayVec;

use super::{ComponentInfo, Info};
use crate::decoder::Event;
use crate::error::{Cause, Error, ErrorKind, Result, Warning, in_range};
use crate::image::{PixelFormat, Plane, Region, Shape};
use crate::io::{Notice, Source};
use crate::metadata::Metadata;
use crate::metadata::handlers::Handlers;
use crate::options::{Context, DecodeOptions};
use crate::pixels::{Colors, Layout, OutputParams, RowCursor};
use crate::process::dct::CodedComponent;
use crate::syntax::Frame;

/// The image that a decoder is working on, as far as it has been decoded.
#[derive(Clone, Copy)]
pub struct ImageView<'a> {
    pub frame: &'a Frame,
    /// The colour interpretation that a container specifies.
    pub colors: Option<Colors>,
    /// Whether the whole image is available, so that output passes can be repeated.
    pub keeps_whole: bool,
    pub coefficients: &'a [CodedComponent],
    /// Whether quantization tables alone dequantize them: no DQS scales, selective refinement or hierarchy.
    pub has_plain_coefficients: bool,
    /// In planar output, the rows that [`ImageDecoder::prepare_rows`] reported as ready.
    pub planes: &'a [Plane],
    /// Why pixels were lost, and how many rows are intact.
    pub damage: Option<(Error, u32)>,
    /// Whether `coefficients` cover the image, rather than a region.
    pub has_all_blocks: bool,
    /// The column and row of the first MCU in `coefficients`.
    pub corner: [usize; 2],
}

/// An output pass that has been started.
#[derive(Clone, Copy, Debug)]
pub struct OutputPass {
    pub params: OutputParams,
    pub shape: Shape,
}

impl OutputPass {
    /// Describes a pass over `frame`, to which any JPEG-LS mapping tables have been applied.
    pub fn new(layout: &Layout, frame: &Frame) -> Self {
        let format = layout.params.format.unwrap_or(PixelFormat::Components);
        let shape = Shape {
            width: u32::try_from(layout.columns.len()).unwrap_or(u32::MAX),
            height: u32::try_from(layout.rows.len()).unwrap_or(u32::MAX),
            format,
            channels: u8::try_from(format.channels(frame.components.len())).unwrap_or(u8::MAX),
            precision: frame.precision,
        };
        Self { params: layout.params, shape }
    }
}

/// Decodes one file format. After `WouldBlock`, any method can be called again.
pub trait ImageDecoder {
    /// Does a bounded amount of work, and reports its warnings and progress to `job`.
    fn step(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Event>;

    /// Reads the header. Returns `None` at a DTT marker, where a tiled decoder must take over.
    fn read_info(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Option<Info>>;

    fn component(&self, index: usize) -> Option<ComponentInfo>;

    fn level_size(&self, level: u8) -> Option<(u32, u32)>;

    /// Returns how many bytes of the source have been consumed.
    fn bytes_read(&self) -> u64;

    fn image(&self) -> Option<ImageView<'_>>;

    /// Returns the error, if any, that made some pages or levels unreachable.
    fn lost_pages(&self) -> Option<Error> {
        None
    }

    /// Starts an output pass. If `options` are rejected, nothing changes.
    fn start_output(&mut self, options: &DecodeOptions, job: &DecodeJob) -> Result<OutputPass>;

    /// Decodes whatever must precede the first row of the pass.
    fn run_pass(&mut self, _source: &mut dyn Source, _job: &mut DecodeJob) -> Result<()> {
        Ok(())
    }

    /// Returns the position in the output pass, once it is running.
    fn cursor(&self) -> Option<&RowCursor>;

    /// Renders what the next row needs, and returns how many rows are ready without more input.
    fn prepare_rows(&mut self) -> usize;

    /// Writes up to `count` rows to `pixels`, which has room for all of them, `stride` bytes apart.
    /// Returns how many. After zero, the caller must step again.
    fn write_rows(
        &mut self,
        source: &mut dyn Source,
        job: &mut DecodeJob,
        pixels: &mut [u8],
        stride: usize,
        count: usize,
    ) -> Result<usize>;

    /// Skips output rows, whether or not they have been decoded.
    fn skip_rows(&mut self, count: usize);

    /// Decodes the whole image, and keeps its coefficients or samples.
    fn read_whole(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()>;

    /// Makes [`Self::image`] describe a level.
    fn select_level(&mut self, level: u8, _job: &DecodeJob) -> Result<()> {
        in_range("the level", level, 0, 0).map(drop)
    }

    /// Decodes the coefficients of a region of that level, and perhaps more. A region that is not the
    /// `first` of its job continues the count of work and the quantization tables.
    fn read_blocks(
        &mut self,
        source: &mut dyn Source,
        job: &mut DecodeJob,
        _region: Region,
        _is_first: bool,
    ) -> Result<()> {
        self.read_whole(source, job)
    }

    /// Returns the stream of one tile, with the tables that it needs.
    fn read_tile(
        &mut self,
        _source: &mut dyn Source,
        _job: &mut DecodeJob,
        _level: u8,
        _number: usize,
    ) -> Result<Vec<u8>> {
        Err(Cause::Argument("the file has no grid of strips or tiles").into())
    }

    /// Discards the unread rows, and reads whatever follows them in the file.
    fn finish(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()> {
        self.skip_rows(usize::MAX);
        self.read_to_end(source, job)
    }

    /// Runs one step, and makes its failure sticky.
    fn next_event(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Event> {
        job.check()?;
        let event = self.step(source, job);
        job.remember(event)
    }

    fn read_to_end(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()> {
        while self.next_event(source, job)? != Event::Done {}
        Ok(())
    }
}

/// The settings for one file, and what has been found in it.
#[derive(Debug, Default)]
pub struct DecodeJob {
    pub context: Context,
    pub handlers: Handlers,
    /// What the header says, once it has been read.
    pub info: Option<Info>,
    pub metadata: Metadata,
    /// The first warnings. Later ones only reach the source's `notify`.
    pub warnings: ArrayVec<Warning, 16>,
    /// The sticky error, which every later call returns.
    pub failure: Option<Error>,
}

impl DecodeJob {
    /// Forgets the file. Settings and handlers are kept.
    pub fn reset(&mut self) {
        self.info = None;
        self.metadata.clear();
        self.warnings.clear();
        self.failure = None;
    }

    pub fn check(&self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)
    }

    /// Makes any error but `WouldBlock` sticky.
    pub fn remember<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|&error| {
            self.failure = (error.kind() != ErrorKind::WouldBlock).then_some(error);
        })
    }

    /// Records a warning and notifies the source. In strict mode it fails instead.
    pub fn warn(&mut self, warning: Warning, source: &mut dyn Source) -> Result<()> {
        if self.context.strict && warning.part().is_none() {
            return self.remember(Err(warning.into()));
        }
        self.warnings.try_push(warning).unwrap_or(());
        self.notify(Notice::Warning(warning), source)
    }

    pub fn report_progress(
        &mut self,
        (done, total): (usize, usize),
        source: &mut dyn Source,
    ) -> Result<()> {
        self.notify(Notice::Progress { done: done as u64, total: total as u64 }, source)
    }

    /// Reports a warning event, or `progress` (done, total) after an MCU row, and returns the event.
    pub fn report(
        &mut self,
        event: Event,
        progress: (usize, usize),
        source: &mut dyn Source,
    ) -> Result<Event> {
        match event {
            Event::Warning(warning) => self.warn(warning, source)?,
            Event::McuRow => self.report_progress(progress, source)?,
            _ => {}
        }
        Ok(event)
    }

    fn notify(&mut self, notice: Notice, source: &mut dyn Source) -> Result<()> {
        if source.notify(notice) { Ok(()) } else { self.remember(Err(Cause::Cancelled.into())) }
    }
}
