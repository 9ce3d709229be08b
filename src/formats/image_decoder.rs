//! The one interface through which every format is decoded.

use super::{ComponentInfo, DecodeJob, Info};
use crate::decoder::Event;
use crate::error::{Error, Result};
use crate::image::{PixelFormat, Plane, Shape};
use crate::io::Source;
use crate::options::DecodeOptions;
use crate::pixels::{Colors, Layout, OutputParams, RowCursor};
use crate::process::dct::CodedComponent;
use crate::syntax::Frame;

/// The picture that a decoder is working on, as far as it has been decoded.
#[derive(Clone, Copy)]
pub struct ImageView<'a> {
    pub frame: &'a Frame,
    /// What a container says the components mean.
    pub colors: Option<Colors>,
    /// Whether any number of passes can be made over it.
    pub keeps_whole: bool,
    pub coefficients: &'a [CodedComponent],
    /// Whether those need only their quantization tables: no scales, patches or other frames.
    pub has_plain_coefficients: bool,
    /// In a pass for planes, the rows that [`ImageDecoder::prepare_rows`] has counted.
    pub planes: &'a [Plane],
    /// Why pixels were lost, and how many rows are sound.
    pub damage: Option<(Error, u32)>,
}

/// A pass of output that has been started.
#[derive(Clone, Copy, Debug)]
pub struct OutputPass {
    pub params: OutputParams,
    pub shape: Shape,
}

impl OutputPass {
    /// A pass over `frame`, which has any mapping tables applied.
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

    /// Reads the header. `None` means that tiles follow, which another format decodes.
    fn read_header(&mut self, source: &mut dyn Source, job: &mut DecodeJob)
    -> Result<Option<Info>>;

    fn component(&self, index: usize) -> Option<ComponentInfo>;

    fn level_size(&self, level: u8) -> Option<(u32, u32)>;

    /// How many bytes of the source have been consumed.
    fn bytes_read(&self) -> u64;

    fn image(&self) -> Option<ImageView<'_>>;

    /// Why the file may have more pages or levels than can be reached.
    fn lost_pages(&self) -> Option<Error> {
        None
    }

    /// Starts a pass of output. If `options` are refused, nothing has changed.
    fn start_output(
        &mut self,
        options: &DecodeOptions,
        info: &Info,
        job: &DecodeJob,
    ) -> Result<OutputPass>;

    /// Decodes whatever must precede the first row of the pass.
    fn run_pass(&mut self, _source: &mut dyn Source, _job: &mut DecodeJob) -> Result<()> {
        Ok(())
    }

    /// The position in the pass, once it runs.
    fn cursor(&self) -> Option<&RowCursor>;

    /// Renders what the next row needs, and returns how many rows are ready without more input.
    fn prepare_rows(&mut self) -> usize;

    /// Delivers some of the next `count` rows of pixels, and returns how many. After none, step again.
    ///
    /// `pixels` has room for them all, `stride` bytes apart.
    fn write_rows(
        &mut self,
        source: &mut dyn Source,
        job: &mut DecodeJob,
        pixels: &mut [u8],
        stride: usize,
        count: usize,
    ) -> Result<usize>;

    /// Skips rows, ready or not.
    fn skip_rows(&mut self, count: usize);

    /// Decodes the whole picture, and keeps its coefficients or samples.
    fn read_whole(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()>;

    /// Drops the rows that were not taken, and reads what the format has after them.
    fn finish(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()> {
        self.skip_rows(usize::MAX);
        self.read_to_end(source, job)
    }

    /// A step whose failure is final.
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
