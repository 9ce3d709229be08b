//! Decoding, step by step.

mod container;
mod directory;
mod gathering;
mod handlers;
mod pump;
mod reading;

use arrayvec::ArrayVec;
pub use handlers::{Handler, Subject};

use container::{Contained, Wrapping};

use super::{ComponentInfo, DecodeOptions, Info, JpegLsInfo, Shape, Source};
use crate::compose::Mosaic;
use crate::container::Metadata;
use crate::decoder::{AwaitHeight, DecoderCore, Event, Layout, Rendering};
use crate::error::{Cause, Error, Fault, Result, Warning};
use crate::image::{ColorSpace, PixelFormat, to_natural};
use crate::limits::Limits;
use crate::process::Retention;
use crate::syntax::jpegls::MappingTables;
use crate::threads::Threads;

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
    core: DecoderCore,
    /// Made when it is first needed.
    contained: Vec<Contained>,
    page: u32,
    strict: bool,
    metadata: Metadata,
    handlers: handlers::Handlers,
    defaults: directory::Defaults,
    job: Job,
}

/// What is known of the present stream.
#[derive(Debug, Default)]
struct Job {
    wrapping: Wrapping,
    pump: pump::Pump,
    stage: directory::Stage,
    /// The last row of output for which a leap was considered.
    leap_row: usize,
    info: Option<Info>,
    failure: Option<Error>,
    warnings: ArrayVec<Warning, 16>,
    input_ended: bool,
    /// Scans that have been decoded to their end.
    scans: u32,
    /// The caller is taking the scans one by one, so a pass shows those that have come.
    by_scans: bool,
    /// The scans ahead have been looked at, because those so far took much work.
    is_costly: bool,
    pass: Option<Pass>,
    gathering: Option<gathering::Gathering>,
}

#[derive(Clone, Copy, Debug)]
struct Pass {
    rendering: Rendering,
    shape: Shape,
    /// Whether the core has started it, which waits for the last scan.
    is_running: bool,
    /// Whether the shape has two bytes for samples that are rendered in one.
    widens: bool,
}

impl Pass {
    fn new(layout: &Layout, components: usize, precision: u8, is_running: bool) -> Self {
        let format = layout.rendering.format.unwrap_or(PixelFormat::Components);
        let shape = Shape {
            width: u32::try_from(layout.columns.len()).unwrap_or(u32::MAX),
            height: u32::try_from(layout.rows.len()).unwrap_or(u32::MAX),
            format,
            channels: u8::try_from(format.channels(components)).unwrap_or(u8::MAX),
            precision,
        };
        Self { rendering: layout.rendering, shape, is_running, widens: false }
    }
}

impl Decoder {
    /// A decoder with the default limits.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes ready for another stream. Settings, tables and memory are kept.
    pub fn reset(&mut self) {
        self.core.reset();
        self.metadata.clear();
        self.job = Job::default();
    }

    /// The limits in force.
    #[must_use]
    pub fn limits(&self) -> Limits {
        self.core.limits()
    }

    /// Sets the limits.
    pub fn set_limits(&mut self, limits: Limits) {
        self.core.set_limits(limits);
    }

    /// Makes every warning an error.
    pub fn set_strict(&mut self, strict: bool) {
        self.strict = strict;
    }

    /// Makes [`read_header`](Self::read_header) hold the first scan in memory and look for a DNL segment
    /// behind it, even if the frame header gives a height. It always does if that gives none.
    ///
    /// Without this, a segment that changes the height comes too late: see [`doubts_height`](Self::doubts_height).
    pub fn set_await_height(&mut self, always: bool) {
        self.core.await_height = if always { AwaitHeight::Always } else { AwaitHeight::IfMissing };
    }

    /// Gives the size of the streams whose headers are yet to be read, as their container knows it.
    ///
    /// It stands in for that of the frame header and of any DNL segment, and may pass 65535. Zero leaves a
    /// side to the stream. A TIFF file, tiles, a hierarchy and SPIFF's data without markers take no size.
    pub fn set_size(&mut self, width: u32, height: u32) {
        self.core.given_size = [width, height];
    }

    /// Whether the stream seems damaged because a DNL segment changes its height. If it can be read
    /// again, do so after [`set_await_height`](Self::set_await_height).
    #[must_use]
    pub fn doubts_height(&self) -> bool {
        self.core.doubts_height()
    }

    pub(super) fn core(&self) -> &DecoderCore {
        &self.core
    }

    /// Lets the decoder use up to so many threads, from 1 to 256, or for 0 one on each core. The default is 1.
    ///
    /// They serve calls that ask for many rows, from a source that shows much at once. None outlives its call, the source is called only from the caller's
    /// thread, and the result is the same with any number.
    ///
    /// # Errors
    /// The count is out of range.
    pub fn set_threads(&mut self, count: u32) -> Result<()> {
        self.core.threads = Threads::new(count)?;
        Ok(())
    }

    #[doc(hidden)]
    pub fn core_mut(&mut self) -> &mut DecoderCore {
        &mut self.core
    }

    /// Reads a stream for its quantization, Huffman and mapping tables (T.81 B.5), and [resets](Self::reset).
    ///
    /// They serve each later stream that does not define its own. Of a stream that has a picture too,
    /// only the header is read.
    ///
    /// # Errors
    /// The source failed, the stream is not valid, or a picture is under way.
    pub fn read_tables(&mut self, source: &mut dyn Source) -> Result<()> {
        if self.job.info.is_some() {
            return Err(Cause::Order("tables must be read before a picture's header").into());
        }
        if self.job.wrapping == Wrapping::Unknown {
            self.job.wrapping = Wrapping::Plain;
        }
        self.defaults = directory::Defaults::default();
        while !matches!(self.next_event(source)?, Event::ScanHeader | Event::Done) {}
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
        self.recognize(source)?;
        loop {
            if let Some(info) = self.job.info {
                return Ok(info);
            }
            if self.core.given_size != [0; 2] && self.contained().is_some() {
                return Err(
                    Cause::Argument("a TIFF file or a tiled stream gives its own size").into()
                );
            }
            match self.next_event(source)? {
                Event::ScanHeader => {
                    self.job.info = self.describe();
                    let icc = "the segments of the ICC profile do not fit together";
                    let spiff =
                        self.core.frame().and_then(|frame| self.metadata.spiff_fault(frame));
                    for text in
                        self.metadata.has_broken_icc().then_some(icc).into_iter().chain(spiff)
                    {
                        let fault = Fault::Other(text);
                        self.warn(Warning { fault, offset: self.bytes_read() }, source)?;
                    }
                }
                Event::Done => {
                    let info = self
                        .contained()
                        .ok_or(Cause::NoPicture)?
                        .describe(self.core.extensions())?;
                    self.job.info = Some(info);
                    if info.tiles.is_some() {
                        self.report_entries(source)?;
                    }
                }
                _ => {}
            }
        }
    }

    fn describe(&self) -> Option<Info> {
        let frame = self.core.frame()?;
        Some(Info {
            several_scans: self.core.has_several_scans(),
            restart_interval: self.core.tables.restart_interval,
            jpeg_ls: JpegLsInfo::of(&self.core),
            hierarchical: self.core.levels().is_some(),
            levels: self.core.levels().unwrap_or(1),
            extensions: self.core.extensions(),
            ..Info::of(frame, self.metadata.color_space(frame))?
        })
    }

    /// What the header says, once it has been read.
    #[must_use]
    pub fn info(&self) -> Option<Info> {
        self.job.info
    }

    fn expect_header(&self) -> Result<Info> {
        self.job.failure.map_or(Ok(()), Err)?;
        self.job.info.ok_or(Cause::Order("the header has not been read").into())
    }

    /// One component as it is stored, once the header has been read.
    #[must_use]
    pub fn component(&self, index: usize) -> Option<ComponentInfo> {
        self.job.info?;
        let (frame, tables) = match self.contained() {
            Some(contained) => contained.frame()?,
            None => (self.core.frame()?, &self.core.tables),
        };
        let (component, (width, height)) =
            (frame.components.get(index)?, frame.component_size(index));
        let latched =
            self.canvas().coefficients().get(index).and_then(|coded| coded.steps.as_ref());
        let steps = latched.or(tables.quant(component.quant_table)).filter(|_| frame.mode.is_dct());
        Some(ComponentInfo {
            id: component.id,
            sampling: component.sampling,
            width: u32::try_from(width).ok()?,
            height: u32::try_from(height).ok()?,
            quant_table: component.quant_table,
            quant_steps: steps.map(to_natural),
            mapping_table: self.core.mapping_selector(index),
        })
    }

    /// The application segments and comments so far. Some streams have more after their scans.
    #[must_use]
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// The mapping tables of JPEG-LS that this stream and those before it have defined so far.
    #[must_use]
    pub fn mapping_tables(&self) -> &MappingTables {
        &self.core.mapping_tables
    }

    /// The first sixteen warnings. The source is [told](Source::notify) of all.
    #[must_use]
    pub fn warnings(&self) -> &[Warning] {
        &self.job.warnings
    }

    /// How many bytes of the source have been consumed.
    #[must_use]
    pub fn bytes_read(&self) -> u64 {
        self.contained().map_or(self.job.pump.offset(), |contained| contained.fetcher.consumed())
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
        self.configure_container();
        let mut pass = match self.contained_mut() {
            Some(contained) => {
                let (layout, Mosaic { picture, .. }) = contained.start(options)?;
                Pass::new(&layout, picture.components.len(), picture.precision, true)
            }
            None => self.start_stream(info, options)?,
        };
        if options.wide_samples && pass.shape.precision <= 8 {
            (pass.shape.precision, pass.widens) = (16, true);
        }
        self.job.gathering = None;
        Ok(self.job.pass.insert(pass).shape)
    }

    fn start_stream(&mut self, info: Info, options: &DecodeOptions) -> Result<Pass> {
        let is_mapped = options.apply_mapping && !options.planes;
        let mapped = if is_mapped { self.core.mapped_frame()? } else { None };
        let (components, precision) = mapped
            .map_or((info.components.into(), info.precision), |f| {
                (f.components.len(), f.precision)
            });
        let mut rendering = options.rendering(match (info.components, components) {
            (1, 3) => ColorSpace::Rgb,
            (1, 2..) => ColorSpace::Unknown,
            _ => info.color_space,
        });
        rendering.minima = self.metadata.minima();
        self.core.set_quirks(rendering.quirks);
        let layout = self.core.layout(rendering)?;
        let is_running = self.job.by_scans || !(info.several_scans || self.core.keeps_whole());
        if is_running {
            self.core.start_output(rendering)?;
        } else {
            self.core.stop_output();
            self.core.pause_at_level(rendering.level);
        }
        Ok(Pass::new(&layout, components, precision, is_running))
    }

    /// The shape of the present pass.
    #[must_use]
    pub fn shape(&self) -> Option<Shape> {
        self.job.pass.map(|pass| pass.shape)
    }

    /// Decodes one more scan, and returns false if there was none. It ends the present pass.
    ///
    /// A TIFF page and a picture in tiles have none of their own.
    ///
    /// # Errors
    /// The source failed, the stream cannot be decoded, or a pass is already streaming its rows.
    pub fn read_scan(&mut self, source: &mut dyn Source) -> Result<bool> {
        self.expect_header()?;
        if self.contained().is_some() {
            return Ok(false);
        }
        self.keep_whole()?;
        (self.job.by_scans, self.job.pass) = (true, None);
        self.core.stop_output();
        self.core.pause_at_level(0);
        loop {
            match self.next_event(source)? {
                Event::ScanDone => return Ok(true),
                Event::Done => return Ok(false),
                _ => {}
            }
        }
    }

    /// How many scans have been decoded.
    #[must_use]
    pub fn scans_read(&self) -> u32 {
        self.job.scans
    }

    /// Makes the core keep the whole frame, if it is not too late.
    fn keep_whole(&mut self) -> Result<()> {
        self.expect_header()?;
        if self.job.scans == 0 {
            self.core.start_scan(Retention::Whole)?;
        }
        if self.core.keeps_whole() {
            Ok(())
        } else {
            Err(Cause::Order("the picture is being streamed").into())
        }
    }

    /// Reads the rest of the stream, dropping any rows that were not taken. Of a TIFF file, or of tiles, it reads no more.
    ///
    /// # Errors
    /// The source failed, or the picture is [damaged](Self::damage).
    pub fn finish(&mut self, source: &mut dyn Source) -> Result<()> {
        self.expect_header()?;
        let is_contained = self.contained().is_some();
        if self.job.scans == 0 && !is_contained {
            self.core.start_scan(Retention::Bands)?;
        }
        if is_contained || !self.core.keeps_whole() {
            self.canvas_mut().skip_rows(usize::MAX);
        }
        self.read_to_end(source)?;
        self.damage().map_or(Ok(()), Err)
    }

    fn read_to_end(&mut self, source: &mut dyn Source) -> Result<()> {
        self.decode_scans_ahead(source)?;
        while self.next_event(source)? != Event::Done {}
        Ok(())
    }

    /// If pixels of the present pass are known to be lost: why, and how many of its rows are sound.
    ///
    /// A TIFF file whose chain of directories is broken is damaged too, with all its rows sound.
    #[must_use]
    pub fn damage(&self) -> Option<Error> {
        self.lost_pixels().or(self.lost_pages())
    }

    fn lost_pixels(&self) -> Option<Error> {
        let (error, rows) = self.canvas().damage()?;
        let Some(Pass { rendering, shape, .. }) = self.job.pass else {
            return Some(error.damaging(rows));
        };
        // The last sound row is upsampled with help from the first damaged one.
        let scaled =
            u32::try_from(u64::from(rows) * u64::from(rendering.scale) / 8).unwrap_or(u32::MAX);
        let frame = self.canvas().frame()?;
        let context = u32::from(
            frame.mode.is_dct()
                && frame.max_sampling().vertical() > 1
                && rendering.format.is_some(),
        );
        let sound = scaled
            .saturating_sub(context)
            .saturating_sub(rendering.region.map_or(0, |region| region.y));
        (sound < shape.height).then(|| error.damaging(sound))
    }
}
