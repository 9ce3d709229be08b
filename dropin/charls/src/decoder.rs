//! The decoder's handle.

use panjpeg::internal::{
    Cause, DecoderCore, Event, Fault, Input, OutputParams, Quirks, Settings, Supply, marker, spiff,
    threads_from_environment,
};
use panjpeg::{ColorTransform, Limits, PixelFormat, Presets, Region, Spiff, SpiffEntry};

use crate::error::{Code, Result, boxed, check_fault, require};
use crate::header::{self, Replacement, Rules};
use crate::types::{BufferLayout, FrameInfo, Rect, SpiffHeader};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    New,
    HasSource,
    /// The search for a SPIFF header is over.
    PastSpiff,
    HasHeader,
    /// Decoding of the image has started.
    Used,
}

/// Where a call stops reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// To the SPIFF header, or else to the first scan.
    Spiff,
    Header,
    End,
}

/// An application or comment segment, to be passed to the caller's handler.
#[derive(Clone, Copy, Debug)]
pub struct Segment<'a> {
    pub marker: u8,
    pub payload: &'a [u8],
}

/// The caller's output options.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    pub stride: u32,
    pub rect: Rect,
    pub is_bgr: bool,
}

#[derive(Clone, Copy, Debug)]
struct OutputPlan {
    layout: BufferLayout,
    region: Region,
    is_bgr: bool,
}

/// Decodes one stream.
pub struct Decoder<'a> {
    core: Box<DecoderCore>,
    source: &'a [u8],
    position: usize,
    stage: Stage,
    failure: Option<Code>,
    pub spiff: Option<SpiffHeader>,
    rules: Rules,
    /// What the next step reads in place of the segment whose marker has been checked.
    replacement: Replacement,
    in_directory: bool,
    is_truncated: bool,
    /// The offset after the latest header segment, where a marker must start.
    segment_end: usize,
    /// The first scan's component count, set once it passes its checks. The core counts a scan before warning of it.
    first_scan: Option<usize>,
    output: Option<OutputPlan>,
}

impl<'a> Decoder<'a> {
    pub fn new() -> Result<Self> {
        Ok(Self {
            core: boxed()?,
            source: &[],
            position: 0,
            stage: Stage::New,
            failure: None,
            spiff: None,
            rules: Rules::default(),
            replacement: Replacement::Same,
            in_directory: false,
            is_truncated: false,
            segment_end: 0,
            first_scan: None,
            output: None,
        })
    }

    pub fn set_source(&mut self, source: &'a [u8]) -> Result {
        require(self.stage == Stage::New, Code::Operation)?;
        // The caller's buffer bounds the image, and `CharLS` has no other limit.
        self.core.set_limits(Limits::NONE);
        self.core.set_threads(threads_from_environment());
        self.core.state_mut().set_quirks(Quirks { ignore_max_value: true, ..Quirks::default() });
        // `CharLS` allows fill bytes before SOI, as before any other marker.
        let fill = source.iter().take_while(|&&byte| byte == 0xFF).count().saturating_sub(1);
        self.source = &source[fill..];
        self.stage = Stage::HasSource;
        Ok(())
    }

    /// Checks that a header can be read now.
    pub fn expect_source(&self, goal: Goal) -> Result {
        let latest = if goal == Goal::Spiff { Stage::HasSource } else { Stage::PastSpiff };
        require((Stage::HasSource..=latest).contains(&self.stage), Code::Operation)
    }

    pub fn frame_info(&self) -> Result<FrameInfo> {
        let frame = self.core.state().frame().filter(|_| self.stage >= Stage::HasHeader);
        let frame = frame.ok_or(Code::Operation)?;
        Ok(FrameInfo {
            width: frame.width,
            height: frame.height,
            bits: frame.precision.into(),
            components: frame.components.len().try_into().unwrap_or(0),
        })
    }

    /// Returns whether the destination has a plane for each component.
    fn is_planar(&self) -> bool {
        self.first_scan == Some(1)
    }

    pub fn near(&self) -> Result<i32> {
        self.frame_info().map(|_| self.core.state().scan().start.into())
    }

    /// Returns the interleave mode that describes the destination's layout, even if the scans' modes differ.
    pub fn interleave(&self) -> Result<i32> {
        self.frame_info()
            .map(|_| if self.is_planar() { 0 } else { self.core.state().scan().end.max(1).into() })
    }

    pub fn settings(&self) -> Result<Settings> {
        self.frame_info().map(|_| self.core.parser().tables().jpeg_ls)
    }

    pub fn layout(&self, stride: u32) -> Result<BufferLayout> {
        BufferLayout::new(self.frame_info()?, self.is_planar(), stride)
    }

    /// Checks a request against the size of the destination, and starts the first scan.
    pub fn start_image(&mut self, request: Request, size: usize) -> Result {
        require(self.stage == Stage::HasHeader, Code::Operation)?;
        let frame = self.frame_info()?;
        let mut region = Region { x: 0, y: 0, width: frame.width, height: frame.height };
        if let rect @ Rect { width: 1.., .. } = request.rect {
            let [x, y, width, height] =
                [rect.x, rect.y, rect.width, rect.height].map(u32::try_from);
            let (Ok(x), Ok(y), Ok(width), Ok(height @ 1..)) = (x, y, width, height) else {
                return Err(Code::Argument);
            };
            require(x + width <= frame.width && y + height <= frame.height, Code::Argument)?;
            region = Region { x, y, width, height };
        }
        let part = FrameInfo { width: region.width, height: region.height, ..frame };
        let layout = BufferLayout::new(part, self.is_planar(), request.stride)?;
        require(size >= layout.size(), Code::DestinationTooSmall)?;
        self.stage = Stage::Used;
        self.check_coding().map_err(|code| self.rules.tolerated.unwrap_or(code))?;
        self.core.start_output(if layout.planes > 1 {
            OutputParams { format: None, ..OutputParams::default() }
        } else {
            let format = Some(PixelFormat::Components);
            OutputParams { format, region: Some(region), ..OutputParams::default() }
        })?;
        // Threads read the later scan headers as they stand, so these must need no replacement.
        let (state, rest) = (self.core.state(), &self.source[self.position..]);
        let is_in_order = |frame| header::has_scans_in_order(rest, frame, state.scan());
        if self.core.can_thread_scans() && state.frame().is_some_and(is_in_order) {
            self.core.decode_scans_ahead(rest)?;
        }
        let is_bgr = request.is_bgr && !self.is_planar() && matches!(frame.components, 3 | 4);
        self.output = Some(OutputPlan { layout, region, is_bgr });
        Ok(())
    }

    /// Checks the parameters that `CharLS` passes in the header, and refuses only when decoding.
    fn check_coding(&self) -> Result {
        self.check_presets(self.core.state().scan().start)?;
        let has_transform = self.settings()?.color_transform != ColorTransform::None;
        let is_allowed = self.is_planar() || matches!(self.frame_info()?.bits, 8 | 16);
        require(!has_transform || is_allowed, Code::TransformDepth)
    }

    fn check_presets(&self, near: u8) -> Result {
        let frame = self.core.state().frame().ok_or(Code::Operation)?;
        self.core.parser().tables().jpeg_ls.presets.resolve(frame.precision, near, false)?;
        Ok(())
    }

    /// Reads until `goal` is reached, or returns an application or comment segment on the way. Errors are sticky.
    pub fn advance(&mut self, goal: Goal, destination: &mut [u8]) -> Result<Option<Segment<'a>>> {
        self.failure.map_or(Ok(()), Err)?;
        self.try_advance(goal, destination).map_err(|code| {
            let is_own = matches!(code, Code::Memory | Code::Unexpected);
            *self.failure.insert(self.rules.tolerated.filter(|_| !is_own).unwrap_or(code))
        })
    }

    fn try_advance(&mut self, goal: Goal, destination: &mut [u8]) -> Result<Option<Segment<'a>>> {
        loop {
            let has_header = self.first_scan.is_some();
            match goal {
                Goal::Spiff if has_header || self.spiff.is_some() => self.stage = Stage::PastSpiff,
                Goal::Header if has_header => self.stage = Stage::HasHeader,
                Goal::End if self.core.state().is_done() => {
                    require(!self.is_truncated, Code::SourceTooSmall)?;
                    self.write_rows(destination)?;
                }
                Goal::End if self.write_rows_in_parallel(destination)? => continue,
                _ => {
                    if let Some(segment) = self.step()? {
                        return Ok(Some(segment));
                    }
                    if goal == Goal::End && !self.core.state().keeps_whole() {
                        self.write_rows(destination)?;
                    }
                    continue;
                }
            }
            return Ok(None);
        }
    }

    fn input(&self) -> Input<'a> {
        let mut input = Input::whole(self.source);
        input.take(self.position);
        input
    }

    fn step(&mut self) -> Result<Option<Segment<'a>>> {
        let next = self.source.get(self.segment_end..).filter(|_| self.source.len() >= 2);
        if let Some(next @ [first, ..]) = next.filter(|_| self.position == self.segment_end) {
            require(*first == 0xFF, Code::NoMarker)?;
            let is_stuffed = next.iter().find(|&&byte| byte != 0xFF) == Some(&0);
            require(!is_stuffed || self.position == 0, Code::UnknownMarker)?;
        }
        let event = self.step_core()?;
        let (frame, scans) = (self.core.state().frame(), self.core.state().scans());
        let event = event.map_err(|error| match (error.cause(), frame) {
            (Cause::Malformed(_) | Cause::EndsBeforeHeight, Some(frame)) if frame.height == 0 => {
                Code::NotSupported
            }
            _ if self.source.len() < 2 => Code::SourceTooSmall,
            _ => error.into(),
        })?;
        if let (Event::Segment(_), 0) = (event, scans) {
            self.segment_end = self.position;
        }
        match (event, frame) {
            (Event::Marker(marker::SOI), _) if self.position <= 2 => {}
            (Event::Marker(code), _) => {
                require(!self.in_directory || code == spiff::MARKER, Code::NoEndOfDirectory)?;
                self.replacement = self.rules.check(code, self.after_marker(), frame)?;
            }
            (Event::Segment(marker::SOF55), Some(frame)) => header::check_frame(frame)?,
            (Event::Segment(code), _) if marker::is_metadata(code) => {
                return self.read_metadata(code);
            }
            (Event::ScanHeader, Some(frame)) => {
                require(frame.width > 0, Code::StreamWidth)?;
                self.first_scan.get_or_insert(self.core.state().scan().components.len());
            }
            (Event::Warning(warning), _) => match warning.fault {
                Fault::StrayBytes { .. } if scans == 0 => return Err(Code::NoMarker),
                Fault::StrayBytes { .. } => self.rules.tolerate(true, Code::NoMarker),
                Fault::DataLeftOver | Fault::RestartMismatch { .. }
                    if !header::has_closing_marker(self.after_marker()) =>
                {
                    let is_last = self.rules.has_all_scans(frame) && !self.has_rows_left();
                    let has_other_end = is_last && matches!(self.source, [.., 0xFF, 1..0x80]);
                    return Err(if has_other_end {
                        Code::NoEndOfImage
                    } else {
                        Code::SourceTooSmall
                    });
                }
                Fault::DataLeftOver if self.has_rows_left() => return Err(Code::NoRestart),
                Fault::EndOfInput => self.is_truncated = true,
                fault => check_fault(fault)?,
            },
            _ => {}
        }
        Ok(None)
    }

    /// Runs one step of the core, on the source or on the replacement of its next segment.
    fn step_core(&mut self) -> Result<panjpeg::Result<Event>> {
        let replacement = std::mem::replace(&mut self.replacement, Replacement::Same);
        // Segments that the search for a height has buffered lie behind the position.
        let is_next = self.position as u64 == self.core.parser().marker_offset() + 2;
        let offset = self.position as u64;
        if matches!(replacement, Replacement::Same) || !is_next {
            let mut input = self.input();
            let event = self.core.step(&mut input);
            self.position = self.source.len() - input.bytes.len();
            return Ok(event);
        }
        self.position += 2 + header::payload(self.after_marker())?.len();
        let Replacement::Scan(scan) = replacement else {
            self.core.leave_segment();
            self.core.parser_mut().tables_mut().jpeg_ls.size = self.rules.size;
            return Ok(Ok(Event::Segment(marker::LSE)));
        };
        let bytes = &scan[..scan[1].into()];
        // Invalid presets pass the header, and are found again by `check_coding`.
        let presets = self.core.parser().tables().jpeg_ls.presets;
        let near = bytes[bytes.len() - 3];
        if self.first_scan.is_none() && self.check_presets(near) == Err(Code::StreamPresets) {
            self.core.parser_mut().tables_mut().jpeg_ls.presets = Presets::default();
        }
        let event = self.core.step(&mut Input { bytes, supply: Supply::Available, offset });
        self.core.parser_mut().tables_mut().jpeg_ls.presets = presets;
        Ok(event)
    }

    fn has_rows_left(&self) -> bool {
        let state = self.core.state();
        state.frame().is_some_and(|frame| state.decoded_mcu_rows() < frame.mcu_rows())
    }

    /// Returns the input after the latest marker.
    fn after_marker(&self) -> &'a [u8] {
        let start = usize::try_from(self.core.parser().marker_offset() + 2).ok();
        start.and_then(|start| self.source.get(start..)).unwrap_or_default()
    }

    fn read_metadata(&mut self, marker: u8) -> Result<Option<Segment<'a>>> {
        let payload = self.after_marker().get(2..2 + self.core.parser().payload().len());
        let payload = payload.ok_or(Code::SegmentSize)?;
        if self.in_directory {
            let entry = SpiffEntry::read(payload).ok_or(Code::SegmentSize)?;
            self.in_directory = entry.tag != SpiffEntry::END_TAG;
            return Ok(None);
        }
        if marker == spiff::MARKER && self.spiff.is_none() && self.core.state().frame().is_none() {
            let header =
                Spiff::read(payload).filter(|spiff| spiff.version.0 <= SpiffHeader::VERSION);
            self.spiff = header.map(Into::into);
            self.in_directory = header.is_some();
        }
        Ok(Some(Segment { marker, payload }))
    }

    /// Decodes the next restart intervals on threads. Returns whether any rows were written.
    fn write_rows_in_parallel(&mut self, destination: &mut [u8]) -> Result<bool> {
        let Some(OutputPlan { layout, region, is_bgr: false }) = self.output else {
            return Ok(false);
        };
        if !self.core.can_thread_rows(usize::MAX) || self.core.prepare_rows() > 0 {
            return Ok(false);
        }
        let start = layout.row(0, self.core.renderer().next_row() - region.y as usize).start;
        let (mut input, rest) = (self.input(), destination.get_mut(start..).unwrap_or_default());
        let rows = self.core.write_rows_in_parallel(&mut input, rest, layout.stride, usize::MAX)?;
        self.position = self.source.len() - input.bytes.len();
        Ok(rows > 0)
    }

    /// Copies out the rows that are ready.
    fn write_rows(&mut self, destination: &mut [u8]) -> Result {
        let Some(OutputPlan { layout, region, is_bgr }) = self.output else { return Ok(()) };
        let frame = self.frame_info()?;
        let size = frame.sample_bytes();
        while self.core.prepare_rows() > 0 {
            let source_row = self.core.renderer().next_row();
            let y = source_row.wrapping_sub(region.y as usize);
            if layout.planes > 1 {
                let planes = if y < layout.height { self.core.planes() } else { &[] };
                for (index, plane) in planes.iter().enumerate() {
                    let row = &plane.rows_from::<u8>(source_row)[region.x as usize * size..];
                    destination[layout.row(index, y)].copy_from_slice(&row[..layout.row_bytes]);
                }
                self.core.skip_rows(1);
                continue;
            }
            let row = &mut destination[layout.row(0, y)];
            self.core.write_row(row)?;
            if is_bgr {
                for pixel in row.chunks_exact_mut(frame.components.unsigned_abs() as usize * size) {
                    (0..size).for_each(|byte| pixel.swap(byte, 2 * size + byte));
                }
            }
        }
        Ok(())
    }
}
