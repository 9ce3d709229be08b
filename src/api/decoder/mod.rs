//! Decoding, step by step.

mod gathering;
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
use crate::syntax::jpegls::MappingTables;
use crate::threads::{Threads, available_cores, launch_scoped};

/// Decodes a stream of any format, whole or a few rows at a time.
///
/// Call [`read_header`](Self::read_header), [`start`](Self::start), [`read_rows`](Self::read_rows)
/// until all have come, and [`finish`](Self::finish), each with the same source. A picture that has one
/// scan takes memory for a few rows, whatever its height.
///
/// After [`WouldBlock`](crate::ErrorKind::WouldBlock) the call can be repeated. An error about an
/// argument or the order of calls changes nothing. Any other is final until [`reset`](Self::reset).
#[derive(Debug, Default)]
pub struct Decoder {
    pub(super) formats: FormatDecoders,
    pub(super) job: DecodeJob,
    info: Option<Info>,
    pass: Option<OutputPass>,
    /// The pass renders one byte for each sample, and its shape has two.
    widens: bool,
    /// The planes that a transform is gathering from the current pass, and how many rows they have.
    gathered: Option<(Planes, u32)>,
}

/// Each component's samples, and its width.
pub type Planes = Vec<(Vec<u8>, usize)>;

impl Decoder {
    /// A decoder with the default limits.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes ready for another stream. Settings, tables and memory are kept.
    pub fn reset(&mut self) {
        self.formats.reset();
        self.job.reset();
        self.info = None;
        self.pass = None;
        self.gathered = None;
    }

    /// The limits in force.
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

    /// Makes [`read_header`](Self::read_header) hold the first scan in memory and look for a DNL segment
    /// behind it, even if the frame header gives a height. It always does if that gives none.
    ///
    /// Without this, a segment that changes the height comes too late: see [`doubts_height`](Self::doubts_height).
    pub fn set_await_height(&mut self, always: bool) {
        let wait = if always { AwaitHeight::Always } else { AwaitHeight::IfMissing };
        self.formats.jpeg.options_mut().await_height = wait;
    }

    /// Gives the size of the streams whose headers are yet to be read, as their container knows it.
    ///
    /// It stands in for that of the frame header and of any DNL segment, and may pass 65535. Zero leaves a
    /// side to the stream. A TIFF file, tiles, a hierarchy and SPIFF's data without markers take no size.
    pub fn set_size(&mut self, width: u32, height: u32) {
        self.formats.jpeg.options_mut().given_size = [width, height];
    }

    /// Whether the stream seems damaged because a DNL segment changes its height. If it can be read
    /// again, do so after [`set_await_height`](Self::set_await_height).
    #[must_use]
    pub fn doubts_height(&self) -> bool {
        self.core().is_some_and(|core| core.state().doubts_height())
    }

    /// Lets the decoder use up to so many threads, from 1 to 256, or for 0 one on each core. The default is 1.
    ///
    /// They serve calls that ask for many rows, from a source that shows much at once. None outlives its call, the source is called only from the caller's
    /// thread, and the result is the same with any number.
    ///
    /// # Errors
    /// The count is out of range.
    pub fn set_threads(&mut self, count: u32) -> Result<()> {
        Threads::new(count, available_cores, launch_scoped).map(|threads| self.use_threads(threads))
    }

    /// Reads a stream for its quantization, Huffman and mapping tables (T.81 B.5), and [resets](Self::reset).
    ///
    /// They serve each later stream that does not define its own. Of a stream that has a picture too,
    /// only the header is read.
    ///
    /// # Errors
    /// The source failed, the stream is not valid, or a picture is under way.
    pub fn read_tables(&mut self, source: &mut dyn Source) -> Result<()> {
        if self.info.is_some() || self.formats.single_stream().is_none() {
            return Err(Cause::Order("tables must be read before a picture's header").into());
        }
        self.formats.jpeg.read_tables(source, &mut self.job)?;
        self.reset();
        Ok(())
    }

    /// Reads up to the first scan, and through it if the height only follows it.
    ///
    /// Of a TIFF file it reads the directories, and describes the chosen [page](Self::set_page).
    /// Of tiles it reads the index, or if there is none the whole stream.
    ///
    /// # Errors
    /// The source failed, or does not start with a whole and valid header.
    pub fn read_header(&mut self, source: &mut dyn Source) -> Result<Info> {
        let info = match self.info {
            Some(info) => info,
            None => self.formats.read_header(source, &mut self.job)?,
        };
        Ok(*self.info.insert(info))
    }

    /// What the header says, once it has been read.
    #[must_use]
    pub fn info(&self) -> Option<Info> {
        self.info
    }

    fn expect_header(&self) -> Result<Info> {
        self.job.check()?;
        self.info.ok_or(Cause::Order("the header has not been read").into())
    }

    /// One component as it is stored, once the header has been read.
    #[must_use]
    pub fn component(&self, index: usize) -> Option<ComponentInfo> {
        self.info.and_then(|_| self.formats.current().component(index))
    }

    /// The application segments and comments so far. Some streams have more after their scans.
    #[must_use]
    pub fn metadata(&self) -> &Metadata {
        &self.job.metadata
    }

    /// The mapping tables of JPEG-LS that this stream and those before it have defined so far.
    #[must_use]
    pub fn mapping_tables(&self) -> &MappingTables {
        self.formats.jpeg.mapping_tables()
    }

    /// The first sixteen warnings. The source is [told](Source::notify) of all.
    #[must_use]
    pub fn warnings(&self) -> &[Warning] {
        &self.job.warnings
    }

    /// How many bytes of the source have been consumed.
    #[must_use]
    pub fn bytes_read(&self) -> u64 {
        self.formats.current().bytes_read()
    }

    /// Starts a pass of output, and returns the shape of its pixels.
    ///
    /// The pass shows the finished picture, unless [`read_scan`](Self::read_scan) has been called: then
    /// it shows the scans so far, and another can be started after each scan.
    /// Any number of passes can be made over a TIFF page, or over tiles.
    ///
    /// # Errors
    /// The options do not fit the picture, it passes a limit, or its rows have been streamed already.
    pub fn start(&mut self, options: &DecodeOptions) -> Result<Shape> {
        let info = self.expect_header()?;
        ranges::SCALE.check(options.scale)?;
        let mut pass = self.formats.current_mut().start_output(options, &info, &self.job)?;
        self.widens = options.wide_samples && pass.shape.precision <= 8;
        if self.widens {
            pass.shape.precision = 16;
        }
        self.gathered = None;
        Ok(self.pass.insert(pass).shape)
    }

    /// The shape of the present pass.
    #[must_use]
    pub fn shape(&self) -> Option<Shape> {
        self.pass.map(|pass| pass.shape)
    }

    /// Decodes one more scan, and returns false if there was none. It ends the present pass.
    ///
    /// A TIFF page and a picture in tiles have none of their own.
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

    /// How many scans have been decoded.
    #[must_use]
    pub fn scans_read(&self) -> u32 {
        self.formats.jpeg.scans_read()
    }

    /// Reads the rest of the stream, dropping any rows that were not taken. Of a TIFF file, or of tiles, it reads no more.
    ///
    /// # Errors
    /// The source failed, or the picture is [damaged](Self::damage).
    pub fn finish(&mut self, source: &mut dyn Source) -> Result<()> {
        self.expect_header()?;
        self.formats.current_mut().finish(source, &mut self.job)?;
        self.damage().map_or(Ok(()), Err)
    }

    /// If pixels of the present pass are known to be lost: why, and how many of its rows are sound.
    ///
    /// A TIFF file whose chain of directories is broken is damaged too, with all its rows sound.
    #[must_use]
    pub fn damage(&self) -> Option<Error> {
        let height = self.shape().map(|shape| shape.height).or(self.info.map(|info| info.height));
        self.lost_pixels().or_else(|| Some(self.formats.current().lost_pages()?.damaging(height?)))
    }

    fn lost_pixels(&self) -> Option<Error> {
        let ImageView { frame, damage, .. } = self.image()?;
        let (error, rows) = damage?;
        let Some(OutputPass { params, shape }) = self.pass else {
            return Some(error.damaging(rows));
        };
        // The last sound row is upsampled with help from the first damaged one.
        let scaled =
            u32::try_from(u64::from(rows) * u64::from(params.scale) / 8).unwrap_or(u32::MAX);

        let context = u32::from(
            frame.mode.is_dct() && frame.max_sampling().vertical() > 1 && params.format.is_some(),
        );
        let sound = scaled
            .saturating_sub(context)
            .saturating_sub(params.region.map_or(0, |region| region.y));
        (sound < shape.height).then(|| error.damaging(sound))
    }

    /// Chooses the page of a TIFF file that [`read_header`](Self::read_header) describes. The first is 0.
    ///
    /// With a file under way, it drops the present page and any failure of it. The header can then be
    /// read again, from the same source.
    pub fn set_page(&mut self, page: u32) {
        if self.formats.set_page(page) {
            self.job.metadata.clear();
            self.job.failure = None;
            self.info = None;
            self.pass = None;
        }
    }

    /// The width and height of a [level](DecodeOptions::level), once the header has been read.
    #[must_use]
    pub fn level_size(&self, level: u8) -> Option<(u32, u32)> {
        self.info.and_then(|_| self.formats.current().level_size(level))
    }

    /// Sets the handler for a subject, or with `None` removes it. It serves every stream from now on.
    ///
    /// The data stays in the [metadata](Self::metadata) too.
    ///
    /// # Errors
    /// The number or the tag is out of range, or memory was refused.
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
}
