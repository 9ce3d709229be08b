//! The decoder as a resumable state machine that does no I/O and calls nobody.
//!
//! It has an input side, driven by [`DecoderCore::step`], and an output side, which renders what the
//! input side has decoded. For a frame with one scan they take turns, a band at a time. For any other
//! the input side keeps the whole frame, and the output side can make a pass over it at any moment.

mod canvas;
mod contents;
mod damage;
mod extensions;
mod foresight;
mod frames;
mod headers;
mod jpegls;
mod layout;
mod lookahead;
mod mapper;
mod mosaic;
mod output;
mod overrides;
mod parallel;
mod pixels;
mod spiff;
mod tiff;
mod tiles;

use arrayvec::ArrayVec;

pub use canvas::Canvas;
pub use contents::Contents;
pub use extensions::Extended;
use frames::Sequence;
pub use layout::{ComponentLayout, Layout, Rendering};
pub use lookahead::AwaitHeight;
use lookahead::Lookahead;
use mapper::Mapper;
pub use mosaic::MosaicDecoder;
use output::OutputPass;
pub use parallel::RowTaker;
pub use pixels::PixelWriter;
pub use tiff::TiffDecoder;
pub use tiles::TiledDecoder;

use crate::compose::Hierarchy;
use crate::dsp::Level;
use crate::error::{Cause, Error, Fault, Limit, Result, Warning};
use crate::image::{Plane, Region};
use crate::limits::{Budget, Limits, Work};
use crate::process::dct::CodedComponent;
use crate::process::{Decoders, Meter, Quirks, Retention, ScanEvent, ScanReader, ScanStart};
use crate::syntax::extensions::{Extensions, TilePlace, TiledImage};
use crate::syntax::jpegls::MappingTables;
use crate::syntax::{Frame, Input, Mode, Scan, SegmentEvent, SegmentReader, Tables, marker};
use crate::threads::Threads;

/// What a step has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The input is used up.
    NeedInput,
    /// A marker was read. Its segment was not, and [`DecoderCore::leave_segment`] hands it to the caller.
    Marker(u8),
    /// A segment was read and took effect. It is in [`DecoderCore::payload`].
    Segment(u8),
    /// A scan's header was read. The next step starts the scan, with the frame and tables as they are then.
    ScanHeader,
    Warning(Warning),
    /// One more band of the scan is decoded.
    Band,
    /// The last band of the scan is decoded.
    ScanDone,
    /// Nothing more can be decoded until the rows that are ready have been taken.
    Rows,
    /// The stream has ended.
    Done,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Segments,
    /// Holding back a scan until the height is known.
    Lookahead,
    /// Data without markers is next, and has not been announced.
    BareHeader,
    ScanHeader,
    Scan,
    /// The level of a hierarchy that was wanted is complete.
    Paused,
    Done,
    Failed(Error),
}

/// What is known of the present stream.
#[derive(Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
struct Stream {
    state: State,
    has_started: bool,
    /// Only a hierarchical stream has one.
    sequence: Option<Sequence>,
    /// The latest frame, and whether its end has been judged.
    frame: Option<Frame>,
    frame_has_ended: bool,
    scan: Scan,
    /// That of an SRS segment, which waits for its scan.
    next_region: Option<Region>,
    extensions: Extensions,
    tiled_image: Option<TiledImage>,
    tile_place: Option<TilePlace>,
    /// Scan headers read, and scans started.
    scans: u32,
    started_scans: u32,
    /// Scans of the frames before the latest.
    earlier_scans: u32,
    retention: Retention,
    /// For each component, whether a scan has had it.
    scanned: [u64; 4],
    /// Warnings that wait their turn, the next one last.
    warnings: ArrayVec<Warning, 72>,
    /// A marker that waits for the warning about the bytes before it.
    marker: Option<u8>,
    /// Whether the decoder has looked for a DNL segment, and if not, whether one has caused trouble.
    height_is_final: bool,
    doubts_height: bool,
    input_ended: bool,
    offset: u64,
    /// The fault that lies highest in the picture, and the rows above it.
    damage: Option<(Error, u32)>,
    milestone: Option<foresight::Milestone>,
}

/// Decodes one stream after another.
#[derive(Debug, Default)]
pub struct DecoderCore {
    pub level: Level,
    pub threads: Threads,
    pub await_height: AwaitHeight,
    pub extended: Extended,
    /// The width and the height of each stream, whatever it says. Zero leaves a side to the stream.
    pub given_size: [u32; 2],
    /// They outlive a stream, so that an abbreviated one can follow.
    pub tables: Tables,
    pub mapping_tables: MappingTables,
    budget: Budget,
    stream: Stream,
    segments: SegmentReader,
    lookahead: Lookahead,
    scan_reader: ScanReader,
    processes: Decoders,
    planes: Vec<Plane>,
    hierarchy: Hierarchy,
    /// The samples of a hierarchy's frame, which are not those of the output.
    frame_planes: Vec<Plane>,
    mapper: Mapper,
    output: OutputPass,
    helpers: parallel::Helpers,
}

impl DecoderCore {
    /// Expects a new stream. Tables, limits and memory are kept.
    pub fn reset(&mut self) {
        if self.budget.is_crowded() {
            let mapping_tables = std::mem::take(&mut self.mapping_tables);
            let (level, tables, budget) =
                (self.level, self.tables.clone(), Budget::new(self.budget.limits));
            *self = Self {
                level,
                threads: self.threads,
                await_height: self.await_height,
                extended: self.extended,
                given_size: self.given_size,
                tables,
                budget,
                ..Self::default()
            };
            self.budget.adopt(mapping_tables.size());
            self.mapping_tables = mapping_tables;
        }
        (self.stream, self.budget.work) = (Stream::default(), Work::default());
        self.segments.reset();
        if self.extended == Extended::Tile {
            self.segments.resume_search();
        }
        self.mapper.reset();
        self.set_quirks(Quirks::default());
        self.lookahead.reset();
        self.helpers.reset();
        self.stop_output();
    }

    #[must_use]
    pub fn limits(&self) -> Limits {
        self.budget.limits
    }

    pub fn set_limits(&mut self, limits: Limits) {
        self.budget.limits = limits;
    }

    /// What the stream has cost so far.
    #[must_use]
    pub fn work(&self) -> Work {
        self.budget.work
    }

    /// The frame, or of a hierarchy the picture that its frames build.
    #[must_use]
    pub fn frame(&self) -> Option<&Frame> {
        self.stream.picture()
    }

    /// The frame that the latest scan belongs to.
    #[must_use]
    pub fn coded_frame(&self) -> Option<&Frame> {
        self.stream.frame.as_ref()
    }

    /// Has an 8-bit DCT frame rendered as 12-bit samples, until the first scan starts.
    ///
    /// The caller scales the quantization tables to suit.
    pub fn widen_samples(&mut self) {
        if let (Some(frame), 0) = (&mut self.stream.frame, self.stream.started_scans)
            && frame.mode.is_dct()
        {
            frame.precision = 12;
        }
    }

    /// The latest scan header.
    #[must_use]
    pub fn scan(&self) -> &Scan {
        &self.stream.scan
    }

    /// How many scan headers have been read.
    #[must_use]
    pub fn scans(&self) -> u32 {
        self.stream.scans
    }

    /// Bands of the latest scan that are decoded.
    #[must_use]
    pub fn decoded_bands(&self) -> usize {
        if self.stream.started_scans == self.stream.scans.max(1) {
            self.scan_reader.bands()
        } else {
            0
        }
    }

    /// Whether the first scan leaves anything for later ones.
    #[must_use]
    pub fn has_several_scans(&self) -> bool {
        let scanned = self.stream.scan.components.len();
        self.stream.scans > 1
            || self.stream.sequence.is_some()
            || self.stream.scan.region.is_some()
            || self.frame().is_some_and(|f| {
                f.mode == Mode::Progressive || scanned < f.components.len() && !f.mode.is_bare()
            })
    }

    /// Whether the whole frame is kept, once its first scan has started.
    #[must_use]
    pub fn keeps_whole(&self) -> bool {
        self.stream.retention == Retention::Whole
    }

    #[must_use]
    pub fn is_done(&self) -> bool {
        self.stream.state == State::Done
    }

    /// Where in the stream the FF of the last marker lies.
    #[must_use]
    pub fn marker_offset(&self) -> u64 {
        self.segments.marker_offset()
    }

    /// The segment of the last [`Event::Segment`].
    #[must_use]
    pub fn payload(&self) -> &[u8] {
        self.segments.payload()
    }

    /// After [`Event::Marker`]: the caller reads the segment, and the next step looks for a marker.
    pub fn leave_segment(&mut self) {
        if self.stream.state == State::Segments {
            self.segments.resume_search();
        }
    }

    /// The marker that has been taken from the input to end entropy-coded data, and is not yet dealt with.
    #[must_use]
    pub fn unread_marker(&self) -> Option<u8> {
        self.scan_reader.unread_marker().filter(|_| self.stream.state == State::Scan)
    }

    /// After [`Fault::RestartMismatch`]: the caller has recovered in its own way, and leaves this marker unread.
    pub fn resume_after_restart(&mut self, unread_marker: Option<u8>) {
        if let (Some(frame), State::Scan) = (&self.stream.frame, self.stream.state) {
            self.scan_reader.resume(unread_marker, self.processes.of(frame));
        }
    }

    /// The coefficients of a DCT frame whose first scan has started.
    #[must_use]
    pub fn coefficients(&self) -> &[CodedComponent] {
        let has_blocks =
            self.stream.started_scans > 0 && self.frame().is_some_and(|frame| frame.mode.is_dct());
        if has_blocks && self.stream.sequence.is_none() {
            self.processes.dct.components()
        } else {
            &[]
        }
    }

    /// Why pixels were lost, and how many of the frame's rows are sound.
    #[must_use]
    pub fn damage(&self) -> Option<(Error, u32)> {
        self.stream.damage.or_else(|| self.shortfall().map(|error| (error, 0)))
    }

    /// Starts the scan whose header was just read. The first one decides how much of the frame is kept.
    pub fn start_scan(&mut self, retention: Retention) -> Result<()> {
        if self.stream.state != State::ScanHeader {
            return Ok(());
        }
        let result = self.try_start_scan(retention);
        self.remember(result)
    }

    /// Whether the latest scan header is the first of its frame.
    fn is_at_first_scan(&self) -> bool {
        self.stream.scans - self.stream.earlier_scans == 1
    }

    fn try_start_scan(&mut self, retention: Retention) -> Result<()> {
        let retention = if self.has_several_scans() { Retention::Whole } else { retention };
        self.budget
            .limits
            .check(Limit::Scans, (self.stream.scans - self.stream.earlier_scans).into())?;
        let is_first = self.is_at_first_scan();
        if is_first {
            headers::check_frame(&self.stream)?;
            self.start_references()?;
        }
        let Stream { frame, sequence, scan, scans, warnings, retention: kept, scanned, .. } =
            &mut self.stream;
        let frame = frame.as_ref().ok_or(Cause::NoPicture)?;
        let process = self.processes.of(frame);
        if is_first {
            let planes = if sequence.is_some() { &mut self.frame_planes } else { &mut self.planes };
            self.budget.lengthen(planes, frame.components.len())?;
            process.start_frame(
                frame,
                retention,
                &mut planes[..frame.components.len()],
                &mut self.budget,
            )?;
            *kept = retention;
        }
        let offset = self.segments.marker_offset();
        let mut warn = |fault| warnings.try_insert(0, Warning { fault, offset }).unwrap_or(());
        let start =
            ScanStart { frame, scan, tables: &self.tables, number: *scans, level: self.level };
        let grid = process.start_scan(start, &mut warn, &mut self.budget)?;
        let meter = Meter::start(frame, scan, grid, &mut self.budget)?;
        self.scan_reader.start((grid, meter), self.tables.restart_interval, process);
        for component in &scan.components {
            scanned[component.index / 64] |= 1 << (component.index % 64);
        }
        (self.stream.state, self.stream.started_scans) = (State::Scan, *scans);
        Ok(())
    }

    /// Does a bounded piece of work. After an error, every later step gives the same error.
    pub fn step(&mut self, input: &mut Input) -> Result<Event> {
        loop {
            if let Some(warning) = self.stream.warnings.pop() {
                return Ok(Event::Warning(warning));
            }
            let is_behind = self.lookahead.holds_bytes();
            let result = match self.stream.state {
                State::Segments if is_behind => self.replay(input, Self::step_segments),
                State::Scan if is_behind => self.replay(input, Self::step_scan),
                State::Segments => self.step_segments(input),
                State::Lookahead => self.step_lookahead(input),
                State::BareHeader => {
                    self.stream.state = State::ScanHeader;
                    Ok(Some(Event::ScanHeader))
                }
                State::ScanHeader => self.try_start_scan(Retention::Whole).map(|()| None),
                State::Scan => self.step_scan(input),
                State::Paused | State::Done => return Ok(Event::Done),
                State::Failed(error) => return Err(error),
            };
            self.stream.offset = input.offset;
            if let Some(event) = self.remember(result)? {
                return Ok(event);
            }
        }
    }

    /// Makes an error final, and places it at the last marker.
    fn remember<T>(&mut self, result: Result<T>) -> Result<T> {
        result.map_err(|error| {
            let error = if self.stream.has_started {
                error.at(self.segments.marker_offset())
            } else {
                error
            };
            self.stream.state = State::Failed(error);
            error
        })
    }

    fn step_segments(&mut self, input: &mut Input) -> Result<Option<Event>> {
        if let Some(marker) = self.stream.marker.take() {
            return Ok(Some(Event::Marker(marker)));
        }
        let mut event = self.segments.step(input, &mut self.budget)?;
        if let (SegmentEvent::Marker { marker, stray }, Extended::Tile) =
            (&mut event, self.extended)
        {
            *marker = self.meet_in_tile(*marker, *stray)?;
        }
        Ok(match event {
            SegmentEvent::NeedInput if !input.has_ended() => Some(Event::NeedInput),
            SegmentEvent::NeedInput if self.stream.scans == 0 => {
                return Err(Error::from(Cause::EndsInHeader).at(input.offset));
            }
            SegmentEvent::NeedInput => {
                self.segments.resume_at(marker::EOI);
                Some(self.warn(Fault::EndOfInput, input.offset, 0))
            }
            SegmentEvent::Marker { marker, stray: 0 } => Some(Event::Marker(marker)),
            SegmentEvent::Marker { marker, stray: count } => {
                self.stream.marker = Some(marker);
                Some(self.warn(
                    Fault::StrayBytes { count, marker },
                    self.segments.marker_offset(),
                    0,
                ))
            }
            SegmentEvent::Segment(marker) => self.apply_segment(marker)?,
        })
    }

    fn step_scan(&mut self, input: &mut Input) -> Result<Option<Event>> {
        if !self.pass_decoded_scan(input) {
            return Ok(Some(Event::NeedInput));
        }
        if !self.keeps_whole() && !self.scan_reader.is_complete() && self.rows_ready() > 0 {
            return Ok(Some(Event::Rows));
        }
        let frame = self.stream.frame.as_ref().ok_or(Cause::NoPicture)?;
        let is_hierarchical = self.stream.sequence.is_some();
        let planes = if is_hierarchical { &mut self.frame_planes } else { &mut self.planes };
        let planes = &mut planes[..frame.components.len()];
        Ok(
            match self.scan_reader.step(
                input,
                self.processes.of(frame),
                planes,
                &mut self.budget,
            )? {
                ScanEvent::NeedInput => Some(Event::NeedInput),
                ScanEvent::Fault(fault, band) => {
                    Some(self.warn(fault, self.scan_reader.offset(input), band))
                }
                ScanEvent::Band => {
                    self.foresee_bands()?;
                    Some(if self.scan_reader.is_complete() { Event::ScanDone } else { Event::Band })
                }
                ScanEvent::End(marker) => {
                    self.segments.resume_at(marker);
                    self.stream.state = State::Segments;
                    None
                }
            },
        )
    }
}
