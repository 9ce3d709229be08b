//! Decoding, step by step.

mod parts;
mod reading;

use crate::decoder::{AwaitHeight, DecoderCore, Event};
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Error, Result, Warning};
use crate::formats::{
    ComponentInfo, DecodeJob, FormatDecoders, ImageDecoder, ImageView, Info, OutputPass,
};
use crate::image::Shape;
use crate::io::Source;
use crate::limits::Limits;
use crate::metadata::Metadata;
use crate::metadata::handlers::{Handler, Subject};
use crate::options::{Context, DecodeOptions, ranges};
use crate::syntax::Frame;
use crate::syntax::jpegls::MappingTables;
use crate::threads::{Threads, available_cores, launch_scoped};

/// Decodes a stream of any format, whole or a few rows at a time.
///
/// Call [`read_header`](Self::read_header), [`start`](Self::start), [`read_rows`](Self::read_rows) until all
/// rows are read, and [`finish`](Self::finish), each with the same source. A single-scan image needs memory for
/// only a few rows, whatever its height.
///
/// After [`WouldBlock`](crate::ErrorKind::WouldBlock) the call can be repeated. An error about an
/// argument or the order of calls changes nothing. Any other error persists until [`reset`](Self::reset).
#[derive(Debug, Default)]
pub struct Decoder {
    pub(super) formats: FormatDecoders,
    pub(super) job: DecodeJob,
    pass: Option<OutputPass>,
    /// The pass renders 8-bit samples, which are widened to 16-bit words.
    widens: bool,
    /// The planes that a transform is gathering from the current pass, and how many rows they have.
    gathered: Option<(Planes, u32)>,
}

/// Each component's samples, and its width.
pub type Planes = Vec<(Vec<u8>, usize)>;

impl Decoder {
    /// Creates a decoder with the default limits.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Prepares for another stream. Settings, tables and allocated memory are kept.
    pub fn reset(&mut self) {
        self.formats.reset();
        self.job.reset();
        self.pass = None;
        self.gathered = None;
    }

    /// Returns the current limits.
    #[must_use]
    pub fn limits(&self) -> Limits {
        self.job.context.limits
    }

    /// Sets the limits.
    pub fn set_limits(&mut self, limits: Limits) {
        self.set_context(Context { limits, ..self.job.context });
    }

    /// Makes every warning an error.
    pub fn set_strict(&mut self, strict: bool) {
        self.job.context.strict = strict;
    }

    /// Makes [`read_header`](Self::read_header) buffer the first scan and look for a DNL segment after it, even
    /// if the frame header has a height. It always does so if that height is zero.
    ///
    /// Otherwise a DNL segment that changes the height comes too late: see [`doubts_height`](Self::doubts_height).
    pub fn set_await_height(&mut self, always: bool) {
        let wait = if always { AwaitHeight::Always } else { AwaitHeight::IfMissing };
        self.formats.jpeg.options_mut().await_height = wait;
    }

    /// Overrides the size in pixels in headers that are read from now on, for a container that knows it.
    ///
    /// It replaces the size in the frame header and any DNL segment, and may exceed 65535. Zero keeps the
    /// stream's value. It does not apply to TIFF, tiled or hierarchical images, or to SPIFF's markerless data.
    pub fn set_size(&mut self, width: u32, height: u32) {
        self.formats.jpeg.options_mut().given_size = [width, height];
    }

    /// Returns whether the stream seems damaged because a DNL segment changes its height. If so, decode it
    /// again after [`set_await_height`](Self::set_await_height), if the source allows.
    #[must_use]
    pub fn doubts_height(&self) -> bool {
        self.core().is_some_and(|core| core.state().doubts_height())
    }

    /// Sets the maximum number of threads, from 1 to 256, or 0 for one per core. Default: 1.
    ///
    /// Threads speed up calls for many rows from a source that supplies large buffers, and end before the call
    /// returns. The source is called only on the caller's thread, and results do not change.
    ///
    /// # Errors
    /// The count is out of range.
    pub fn set_threads(&mut self, count: u32) -> Result<()> {
        Threads::new(count, available_cores, launch_scoped).map(|threads| self.use_threads(threads))
    }

    /// Loads the quantization, Huffman and mapping tables of a stream (T.81 B.5), and [resets](Self::reset).
    ///
    /// The tables apply to each later stream that does not define its own. If the stream has an image too, only
    /// its header is read.
    ///
    /// # Errors
    /// The source failed, the stream is invalid, or an image is in progress.
    pub fn read_tables(&mut self, source: &mut dyn Source) -> Result<()> {
        if self.job.info.is_some() || self.formats.single_stream().is_none() {
            return Err(Cause::Order("tables must be read before a picture's header").into());
        }
        self.formats.jpeg.read_tables(source, &mut self.job)?;
        self.reset();
        Ok(())
    }

    /// Reads up to the first scan, or past it if the height follows in a DNL segment.
    ///
    /// For a TIFF file, reads the directories and describes the chosen [page](Self::set_page). For a tiled
    /// image, reads the tile index or, if there is none, the whole stream.
    ///
    /// # Errors
    /// The source failed, or does not start with a whole and valid header.
    pub fn read_header(&mut self, source: &mut dyn Source) -> Result<Info> {
        let info = match self.job.info {
            Some(info) => info,
            None => self.formats.read_header(source, &mut self.job)?,
        };
        Ok(*self.job.info.insert(info))
    }

    /// Returns the image's properties, once the header has been read.
    #[must_use]
    pub fn info(&self) -> Option<Info> {
        self.job.info
    }

    fn expect_header(&self) -> Result<Info> {
        self.job.check()?;
        self.job.info.ok_or(Cause::Order("the header has not been read").into())
    }

    /// Describes a component as it is stored, once the header has been read.
    #[must_use]
    pub fn component(&self, index: usize) -> Option<ComponentInfo> {
        self.job.info.and_then(|_| self.formats.current().component(index))
    }

    /// Returns the application segments and comments read so far. Some streams have more after their scans.
    #[must_use]
    pub fn metadata(&self) -> &Metadata {
        &self.job.metadata
    }

    /// Returns the JPEG-LS mapping tables that this stream and earlier ones have defined so far.
    #[must_use]
    pub fn mapping_tables(&self) -> &MappingTables {
        self.formats.jpeg.mapping_tables()
    }

    /// Returns the first 16 warnings, with those of any [transform](crate::Transform). [`Source::notify`] receives all of them.
    #[must_use]
    pub fn warnings(&self) -> &[Warning] {
        &self.job.warnings
    }

    /// Returns the number of bytes consumed from the source.
    #[must_use]
    pub fn bytes_read(&self) -> u64 {
        self.formats.current().bytes_read()
    }

    /// Starts an output pass, and returns the shape of its pixels.
    ///
    /// The pass renders the final image or, after [`read_scan`](Self::read_scan), the scans read so far.
    /// Another pass can then start after each scan. A TIFF page or tiled image allows any number of passes.
    ///
    /// # Errors
    /// The options do not suit the image, it exceeds a limit, or its rows have been streamed already.
    pub fn start(&mut self, options: &DecodeOptions) -> Result<Shape> {
        self.expect_header()?;
        ranges::SCALE.check(options.scale)?;
        let mut pass = self.formats.current_mut().start_output(options, &self.job)?;
        self.widens = options.wide_samples && pass.shape.precision <= 8;
        if self.widens {
            pass.shape.precision = 16;
        }
        self.gathered = None;
        Ok(self.pass.insert(pass).shape)
    }

    /// Returns the shape of the current pass.
    #[must_use]
    pub fn shape(&self) -> Option<Shape> {
        self.pass.map(|pass| pass.shape)
    }

    /// Decodes one more scan, and returns false if there was none. It ends the current pass.
    ///
    /// Always returns false for a TIFF page or tiled image.
    ///
    /// # Errors
    /// The source failed, the stream cannot be decoded, or a pass is already streaming its rows.
    pub fn read_scan(&mut self, source: &mut dyn Source) -> Result<bool> {
        self.expect_header()?;
        let Some(jpeg) = self.formats.single_stream() else { return Ok(false) };
        jpeg.start_reading_scans()?;
        self.pass = None;
        loop {
            match jpeg.next_event(source, &mut self.job)? {
                Event::ScanDone => return Ok(true),
                Event::Done => return Ok(false),
                _ => {}
            }
        }
    }

    /// Returns the number of scans decoded.
    #[must_use]
    pub fn scans_read(&self) -> u32 {
        self.formats.jpeg.scans_read()
    }

    /// Reads the rest of the stream and discards any unread rows. Reads nothing more of a TIFF file or tiled image.
    ///
    /// # Errors
    /// The source failed, or the image is [damaged](Self::damage).
    pub fn finish(&mut self, source: &mut dyn Source) -> Result<()> {
        self.expect_header()?;
        self.formats.current_mut().finish(source, &mut self.job)?;
        self.damage().map_or(Ok(()), Err)
    }

    /// Returns the cause if pixels of the current pass are known to be lost. See [`Error::sound_rows`].
    ///
    /// A TIFF file with a broken directory chain also counts as damaged, although all its rows are intact.
    #[must_use]
    pub fn damage(&self) -> Option<Error> {
        let height =
            self.shape().map(|shape| shape.height).or(self.job.info.map(|info| info.height));
        self.lost_pixels()
            .or_else(|| Some(self.formats.current().lost_pages()?.with_intact_rows(height?)))
    }

    fn lost_pixels(&self) -> Option<Error> {
        let ImageView { frame, damage, .. } = self.image()?;
        let (error, rows) = damage?;
        let Some(OutputPass { params, shape }) = self.pass else {
            return Some(error.with_intact_rows(rows));
        };
        let scaled = u32::try_from(u64::from(rows) * u64::from(params.scale) / 8);
        // Upsampling the last intact row also reads the first damaged one.
        let upsamples =
            frame.mode.is_dct() && frame.max_sampling().vertical() > 1 && params.format.is_some();
        let top = params.region.map_or(0, |region| region.y);
        let intact = scaled.unwrap_or(u32::MAX).saturating_sub(top);
        let intact = intact.saturating_sub(upsamples.into());
        (intact < shape.height).then(|| error.with_intact_rows(intact))
    }

    /// Chooses the page of a TIFF file that [`read_header`](Self::read_header) describes. The first is 0.
    ///
    /// If a file is open, this discards the current page and its failure, if any. The header can then be read
    /// again from the same source.
    pub fn set_page(&mut self, page: u32) {
        if self.formats.set_page(page) {
            self.forget_page();
        }
    }

    /// Makes the next header describe one directory of a TIFF file, or with `None` the page again.
    pub(super) fn open_directory(&mut self, offset: Option<u64>) {
        if self.formats.tiff().is_some_and(|tiff| tiff.open_directory(offset)) {
            self.forget_page();
        }
    }

    fn forget_page(&mut self) {
        self.job.metadata.clear();
        self.job.failure = None;
        self.job.info = None;
        self.pass = None;
    }

    /// Makes [`Self::image`] describe a level, which ends any pass over another.
    pub(super) fn select_level(&mut self, level: u8) -> Result<()> {
        self.formats.current_mut().select_level(level, &self.job)?;
        self.end_stale_pass();
        Ok(())
    }

    fn end_stale_pass(&mut self) {
        if self.formats.single_stream().is_none() && self.formats.current().cursor().is_none() {
            self.pass = None;
        }
    }

    /// Returns the width and height in pixels of a [level](DecodeOptions::level), once the header has been read.
    #[must_use]
    pub fn level_size(&self, level: u8) -> Option<(u32, u32)> {
        self.job.info.and_then(|_| self.formats.current().level_size(level))
    }

    /// Sets the handler for a kind of segment or SPIFF entry, for all later streams. `None` removes it.
    ///
    /// The data stays in the [metadata](Self::metadata) too.
    ///
    /// # Errors
    /// The number or the tag is out of range, or memory ran out.
    pub fn set_handler(&mut self, subject: Subject, handler: Option<Handler>) -> Result<()> {
        self.job.handlers.set(subject, handler)
    }

    #[doc(hidden)]
    pub fn use_threads(&mut self, threads: Threads) {
        self.set_context(Context { threads, ..self.job.context });
    }

    #[doc(hidden)]
    pub fn use_simd(&mut self, simd: SimdLevel) {
        self.set_context(Context { simd, ..self.job.context });
    }

    fn set_context(&mut self, context: Context) {
        self.job.context = context;
        if let Some(core) = self.formats.jpeg.core.get_mut() {
            core.set_context(&context);
        }
    }

    pub(super) fn core(&self) -> Option<&DecoderCore> {
        self.formats.jpeg.core.get()
    }

    #[doc(hidden)]
    pub fn core_mut(&mut self) -> Result<&mut DecoderCore> {
        self.formats.jpeg.open(&self.job.context)
    }

    pub(super) fn image(&self) -> Option<ImageView<'_>> {
        self.formats.current().image()
    }

    /// Returns the frame of a JPEG stream that has no container and no tiles.
    pub(super) fn stream_frame(&self) -> Option<&Frame> {
        self.core()?.state().frame()
    }
}
