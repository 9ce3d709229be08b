//! The decoder's entry points, which call the parser, the frame state and the renderer in order.

use super::dnl::DnlBuffer;
use super::early_limits::{Extrapolation, check_scans_ahead, is_costly};
use super::frame_state::FrameState;
use super::parallel::{RowTarget, RowWorkers, ScanWorkers, Stages};
use super::renderer::Renderer;
use super::stream::{Phase, Stream};
use super::{Event, Parser, RowSink};
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Limit, Result, Warning};
use crate::features::Feature;
use crate::image::Plane;
use crate::limits::{Budget, Limits, Work};
use crate::options::Context;
use crate::pixels::{Layout, OutputParams, PixelWriter};
use crate::process::{Quirks, Retention, ScanEvent};
use crate::syntax::{Frame, Input, Mode, SegmentReader, Supply, marker};
use crate::threads::Threads;

/// Whether this build applies JPEG-LS mapping tables.
const MAPS: bool = Feature::JPEG_LS.is_built && Feature::HAS_PIXEL_STAGES;

/// Decodes one stream after another.
#[derive(Debug, Default)]
pub struct DecoderCore {
    simd: SimdLevel,
    threads: Threads,
    budget: Budget,
    parser: Parser,
    state: FrameState,
    renderer: Renderer,
    extrapolation: Extrapolation,
    row_workers: RowWorkers,
    scan_workers: ScanWorkers,
}

impl DecoderCore {
    /// Prepares for a new stream. Keeps settings, tables and allocations.
    #[inline(never)]
    pub fn reset(&mut self) {
        if self.budget.retains_too_much() {
            self.free_memory();
        }
        self.budget.work = Work::default();
        self.parser.reset();
        self.state.stream = Stream::default();
        self.state.mapping.reset();
        self.state.set_quirks(Quirks::default());
        self.extrapolation = Extrapolation::default();
        self.row_workers.reset();
        self.scan_workers.reset();
        self.stop_output();
    }

    #[cold]
    #[inline(never)]
    fn free_memory(&mut self) {
        self.parser.segments = SegmentReader::default();
        self.parser.dnl = DnlBuffer::default();
        self.state = FrameState::default();
        self.renderer = Renderer::default();
        self.row_workers = RowWorkers::default();
        self.scan_workers = ScanWorkers::default();
        self.budget = Budget::new(self.budget.limits);
        self.budget.adopt(self.parser.mapping_tables.size());
    }

    pub fn parser(&self) -> &Parser {
        &self.parser
    }

    pub fn parser_mut(&mut self) -> &mut Parser {
        &mut self.parser
    }

    pub fn state(&self) -> &FrameState {
        &self.state
    }

    pub fn state_mut(&mut self) -> &mut FrameState {
        &mut self.state
    }

    pub fn renderer(&self) -> &Renderer {
        &self.renderer
    }

    /// Returns the settings. `strict` is always false: the core reports faults, and its caller decides.
    pub fn context(&self) -> Context {
        let limits = self.budget.limits;
        Context { limits, threads: self.threads, simd: self.simd, strict: false }
    }

    pub fn set_context(&mut self, context: &Context) {
        self.budget.limits = context.limits;
        self.threads = context.threads;
        self.simd = context.simd;
    }

    pub fn set_limits(&mut self, limits: Limits) {
        self.budget.limits = limits;
    }

    pub fn set_threads(&mut self, threads: Threads) {
        self.threads = threads;
    }

    /// Returns the work counted against the work limit so far.
    pub fn work(&self) -> Work {
        self.budget.work
    }

    /// Sets the work done so far, for a stream that is part of a larger job.
    pub fn set_work(&mut self, work: Work) -> Result<()> {
        self.budget.work = Work::default();
        self.budget.spend(work)
    }

    /// Whether the stream has cost enough for [`Self::check_scans_ahead`] to be worth calling.
    pub fn is_costly(&self) -> bool {
        is_costly(&self.budget)
    }

    /// Checks the scans in `bytes`, the input that comes next, against the limits.
    pub fn check_scans_ahead(&self, bytes: &[u8]) -> Result<()> {
        check_scans_ahead(&self.state.stream, self.parser.dnl.unread(), bytes, &self.budget)
    }

    /// Whether coefficients and quantization tables alone define the image: no hierarchy, variable
    /// quantization or refined regions.
    pub fn has_plain_coefficients(&self) -> bool {
        self.state.stream.sequence().is_none()
            && self.parser.tables.scale_table.is_none()
            && (self.state.stream.started_scans == 0 || self.state.processes.dct.is_plain())
    }

    /// Leaves the last [`Event::Marker`]'s segment to the caller. The next step looks for a marker.
    pub fn leave_segment(&mut self) {
        if self.state.stream.phase == Phase::Segments {
            self.parser.segments.resume_search();
        }
    }

    /// Treats the rest of the input as the only scan of `frame`, which a SPIFF header described.
    pub fn start_markerless_data(&mut self, frame: Frame) -> Result<()> {
        let stream = &mut self.state.stream;
        if self.parser.options.given_size != [0; 2] {
            return Err(Cause::Unsupported("giving the size of data without markers").into());
        }
        if stream.image().is_some() {
            return Err(Cause::Malformed("a frame header stands in the SPIFF directory").into());
        }
        stream.frame = Some(frame);
        stream.scans = 1;
        stream.scanned = [u64::MAX; 4];
        stream.phase = Phase::MarkerlessHeader;
        self.parser.tables.restart_interval = 0;
        Ok(())
    }

    /// Starts the scan whose header has been read. The first scan decides how much of the frame is kept.
    pub fn start_scan(&mut self, retention: Retention) -> Result<()> {
        if self.state.stream.phase != Phase::ScanHeader {
            return Ok(());
        }
        let result = self.state.start_scan(retention, &self.parser, self.simd, &mut self.budget);
        self.latch_error(result)
    }

    /// Does a bounded amount of work. After an error, every step returns that error.
    pub fn step(&mut self, input: &mut Input) -> Result<Event> {
        loop {
            let stream = &mut self.state.stream;
            if let Some(warning) = stream.warnings.pop() {
                return Ok(Event::Warning(warning));
            }
            let is_replaying = !self.parser.dnl.unread().is_empty();
            let result = match stream.phase {
                Phase::Segments | Phase::Scan if is_replaying => self.replay(input.offset),
                Phase::Segments | Phase::Scan => self.read(input),
                Phase::AwaitingHeight => self.parser.await_height(input, stream, &mut self.budget),
                Phase::AwaitingMapping => self.await_mapping(input),
                Phase::MarkerlessHeader => {
                    stream.phase = Phase::ScanHeader;
                    Ok(Some(Event::ScanHeader))
                }
                Phase::ScanHeader => self.start_scan(Retention::Whole).map(|()| None),
                Phase::Paused | Phase::Done => return Ok(Event::Done),
                Phase::Failed(error) => return Err(error),
            };
            self.state.stream.offset = input.offset;
            match self.latch_error(result)? {
                Some(Event::ScanHeader) if MAPS && self.state.mapping.needs_later_scans() => {
                    self.parser.dnl.start_search();
                    self.state.stream.phase = Phase::AwaitingMapping;
                }
                Some(event) => return Ok(event),
                None => {}
            }
        }
    }

    /// Reads ahead to the last scan header, and then reports the first.
    fn await_mapping(&mut self, input: &mut Input) -> Result<Option<Event>> {
        let FrameState { stream, mapping, .. } = &mut self.state;
        if let Some(frame) = stream.frame.as_ref().filter(|_| MAPS)
            && !self.parser.dnl.find_mapping(mapping, frame, input, &mut self.budget)?
        {
            return Ok(Some(Event::NeedInput));
        }
        stream.phase = Phase::ScanHeader;
        Ok(Some(Event::ScanHeader))
    }

    /// Makes every later step return this error, which defaults to the offset of the last marker.
    fn latch_error<T>(&mut self, result: Result<T>) -> Result<T> {
        result.map_err(|error| {
            let has_marker = self.parser.headers.has_started;
            let error = if has_marker { error.at(self.parser.marker_offset()) } else { error };
            self.state.stream.phase = Phase::Failed(error);
            error
        })
    }

    /// Runs [`Self::read`] on the bytes that the DNL search buffered. They end at stream offset `end`.
    fn replay(&mut self, end: u64) -> Result<Option<Event>> {
        let (held, consumed) = self.parser.dnl.lend();
        let bytes = &held[consumed..];
        let offset = end.saturating_sub(bytes.len() as u64);
        let mut input = Input { bytes, supply: Supply::Available, offset };
        let event = self.read(&mut input);
        let unread = input.bytes.len();
        self.parser.dnl.restore(held, unread);
        // The end of the buffer is not the end of the input: the next step reads from the caller.
        event.map(|event| event.filter(|&event| event != Event::NeedInput))
    }

    /// Reads one marker, one segment or one MCU row.
    fn read(&mut self, input: &mut Input) -> Result<Option<Event>> {
        let Self { parser, state, renderer, budget, .. } = self;
        if state.stream.phase == Phase::Segments {
            return match parser.step(input, &mut state.stream, budget)? {
                Event::Segment(code) => parser.apply(code, state, self.simd, budget),
                event => Ok(Some(event)),
            };
        }
        if !self.scan_workers.skip_decoded_scan(input, state) {
            return Ok(Some(Event::NeedInput));
        }
        // A streamed frame holds one MCU row, which the next would overwrite.
        let is_streamed = !state.keeps_whole();
        let would_overwrite = is_streamed && !state.scan_reader.is_complete();
        if would_overwrite && renderer.prepare_rows(state, self.simd) > 0 {
            return Ok(Some(Event::Rows));
        }
        Ok(Some(match state.step(input, budget)? {
            ScanEvent::NeedInput => Event::NeedInput,
            ScanEvent::Fault(fault, mcu_row) => {
                let is_at_dnl = state.unread_marker() == Some(marker::DNL);
                state.stream.doubts_height |= is_at_dnl && !state.stream.height_is_final;
                let offset = state.scan_reader.offset(input);
                state.stream.warn(Warning { fault, offset }, mcu_row)
            }
            ScanEvent::McuRow => {
                let streamed = renderer.layout().filter(|_| is_streamed);
                self.extrapolation.check(&state.scan_reader, streamed, budget)?;
                if state.scan_reader.is_complete() { Event::ScanDone } else { Event::McuRow }
            }
            ScanEvent::End(marker) => {
                parser.segments.resume_at(marker);
                state.stream.phase = Phase::Segments;
                return Ok(None);
            }
        }))
    }

    /// Checks `params` against the frame and the limits, and computes the geometry of a pass.
    pub fn layout(&self, params: OutputParams) -> Result<Layout> {
        if self.state.scans() == 0 {
            return Err(Cause::Order("the header has not been read").into());
        }
        let frame = self.state.stream.checked_image()?;
        let layout = match self.state.stream.sequence() {
            Some(sequence) => Layout::new(&sequence.image_for(params)?, params)?,
            None if params.level == 0 => Layout::new(frame, params)?,
            None => {
                let text = "the picture is not hierarchical, so it has only level 0";
                return Err(Cause::Argument(text).into());
            }
        };
        let mapped = if params.apply_mapping { self.state.mapped_frame()? } else { None };
        PixelWriter::check(mapped.as_ref().unwrap_or(frame), params)?;
        let pixels = layout.columns.len() as u64 * layout.rows.len() as u64;
        self.budget.limits.check(Limit::Pixels, pixels).map(|()| layout)
    }

    /// Starts a pass of output. If the first scan has not started, it starts now, streamed if possible.
    pub fn start_output(&mut self, params: OutputParams) -> Result<()> {
        let layout = self.layout(params)?;
        if self.state.stream.started_scans == 0 {
            self.start_scan(Retention::Streamed)?;
        } else if !self.state.keeps_whole() && self.state.decoded_mcu_rows() > 0 {
            return Err(Cause::Order("a picture that was streamed cannot be rendered again").into());
        }
        if let Phase::Failed(error) = self.state.stream.phase {
            return Err(error);
        }
        self.stop_output();
        let Self { state, renderer, budget, .. } = self;
        state.update_references(self.simd);
        if let Some(sequence) = state.stream.sequence() {
            let is_final = matches!(state.stream.phase, Phase::Paused | Phase::Done);
            sequence.show(&layout, is_final, &mut state.references, budget)?;
        }
        renderer.start(layout, state, budget)?;
        // A slide scanner uses restart intervals as tiles, and gives the size outside the stream. For a
        // region of such a stream only the intervals that it touches are decoded.
        let is_slide = self.parser.options.given_size != [0; 2]
            && !state.keeps_whole()
            && state.scan().region.is_none();
        let is_windowed = is_slide && params.region.is_some();
        let frame = state.frame().filter(|frame| frame.mode.is_dct() && is_windowed);
        let window = frame.map(|frame| renderer.mcu_window(frame, state.scan()));
        state.scan_reader.set_window(window);
        Ok(())
    }

    /// Ends the pass. The rest of a streamed frame is decoded and dropped.
    pub fn stop_output(&mut self) {
        self.renderer.is_active = false;
    }

    /// Renders what the next row needs, and returns how many rows can be delivered without more input.
    ///
    /// A frame that is kept whole is rendered as it stands, however little of it has been decoded.
    pub fn prepare_rows(&mut self) -> usize {
        self.renderer.prepare_rows(&self.state, self.simd)
    }

    pub fn planes(&self) -> &[Plane] {
        self.renderer.planes(&self.state)
    }

    /// Delivers the next row of pixels, which must be ready.
    pub fn write_row(&mut self, row: &mut [u8]) -> Result<()> {
        self.renderer.write_row(row, &self.state, self.simd)
    }

    /// Skips rows, ready or not.
    pub fn skip_rows(&mut self, count: usize) {
        self.renderer.cursor.skip(count);
    }

    /// Returns the index of the last restart marker at which a streamed pass can resume without loss.
    pub fn marker_to_seek(&self) -> Option<usize> {
        let is_streaming = self.state.stream.phase == Phase::Scan && !self.state.keeps_whole();
        let can_seek = is_streaming && self.parser.dnl.unread().is_empty();
        self.state.frame().filter(|frame| can_seek && frame.mode != Mode::JpegLs)?;
        let cursor = self.renderer.cursor().filter(|cursor| !cursor.remaining().is_empty())?;
        // Upsampling may need the MCU row above.
        let mcu_row = (cursor.next_row / cursor.layout.mcu_height.max(1)).checked_sub(1)?;
        self.state.scan_reader.marker_before(mcu_row)
    }

    /// Threads cannot read from the DNL buffer, so a streamed frame gets none while that holds bytes.
    fn usable_threads(&self) -> Threads {
        let is_replaying = !self.parser.dnl.unread().is_empty() && !self.state.is_done();
        self.threads.at_most(if is_replaying { 1 } else { usize::MAX })
    }

    /// Whether [`Self::write_rows_in_parallel`] might deliver some of the next `count` rows.
    pub fn can_thread_rows(&self, count: usize) -> bool {
        let samples = || self.row_workers.shareable_samples(&self.state, &self.renderer, count);
        self.threads.count() > 1 && self.usable_threads().for_samples(samples()).count() > 1
    }

    /// Delivers some of the next `count` rows on several threads, and returns how many.
    ///
    /// A streamed frame must have no prepared rows. It is then decoded from `input` too.
    pub fn write_rows_in_parallel(
        &mut self,
        input: &mut Input,
        pixels: &mut [u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        self.write_on_threads(input, RowTarget { pixels, stride, count, sink: None })
    }

    /// Like [`Self::write_rows_in_parallel`] for a streamed DCT frame, but passes the rows to `sink`.
    ///
    /// The count includes any rows that the sink refused.
    pub fn stream_rows(&mut self, input: &mut Input, sink: RowSink) -> Result<usize> {
        let Some(frame) = self.state.frame().filter(|_| !self.state.keeps_whole()) else {
            return Ok(0);
        };
        let stride = self.renderer.cursor.layout.row_bytes(frame);
        let sink = Some(sink as RowSink);
        self.write_on_threads(input, RowTarget { pixels: &mut [], stride, count: usize::MAX, sink })
    }

    fn write_on_threads(&mut self, input: &mut Input, target: RowTarget) -> Result<usize> {
        let threads = self.usable_threads();
        if threads.count() == 1 {
            return Ok(0);
        }
        let Self { parser: Parser { tables, .. }, state, renderer, budget, .. } = self;
        let stages = Stages { tables, state, renderer, budget, simd: self.simd, threads };
        self.row_workers.write(stages, input, target)
    }

    /// Whether the decoder is at the first of several scans that threads could share.
    pub fn can_thread_scans(&self) -> bool {
        self.threads.count() > 1 && self.scan_workers.can_share(&self.state, self.usable_threads())
    }

    /// Starts the first scan, and decodes on several threads all the scans that lie wholly in `bytes`.
    ///
    /// Later steps skip those scans' data. Until then the coefficients are ahead of the events.
    pub fn decode_scans_ahead(&mut self, bytes: &[u8]) -> Result<()> {
        if self.can_thread_scans() {
            self.start_scan(Retention::Whole)?;
            let (tables, simd, threads) = (&self.parser.tables, self.simd, self.threads);
            let Self { state, renderer, budget, scan_workers, .. } = self;
            scan_workers.decode(Stages { tables, state, renderer, budget, simd, threads }, bytes);
        }
        Ok(())
    }

    /// How many MCU rows must be decoded before the next output row can be written.
    pub fn mcu_rows_needed(&self) -> usize {
        self.state.frame().map_or(0, |frame| self.renderer.mcu_rows_needed(frame))
    }
}
