//! The main loop over a stream's markers, and the rules for their order (T.83 5.1 to 5.3).

use super::data::{ScanContext, Walker};
use super::extension_state::{ExtensionState, Pending};
use super::frame::{self, FrameState};
use super::hierarchy::Hierarchy;
use super::process::Process;
use super::regions::Coverage;
use super::report::{Detail, value};
use super::supply::{TablePolicy, TableSupply};
use super::tables::TableState;
use super::{Report, StreamFormat, intervals, rules as rule, scan};
use crate::error::{Cause, ErrorKind, Limit, Result};
use crate::limits::Budget;
use crate::metadata::nitf::{self, Nitf};
use crate::syntax::jpegls::Lse;
use crate::syntax::{
    Expansion, Frame, Input, Mode, Scan, SegmentEvent, SegmentReader, marker, marks, read_count,
};

/// One check of one stream.
pub struct Inspection<'a> {
    pub input: Input<'a>,
    pub format: Option<StreamFormat>,
    pub policy: TablePolicy,
    pub tables: &'a mut TableState,
    pub segments: &'a mut SegmentReader,
    pub walker: &'a mut Walker,
    pub coverage: &'a mut Coverage,
    pub report: &'a mut Report,
    pub budget: &'a mut Budget,
    pub state: &'a mut State,
    pub extensions: &'a mut ExtensionState,
}

/// What the markers so far have set up, in the stream or in the current tile.
#[derive(Default)]
pub struct State {
    has_started: bool,
    pub has_frames: bool,
    frames: u64,
    /// The current frame, if its header could be read.
    pub frame: Option<FrameState>,
    pub process: Process,
    hierarchy: Option<Hierarchy>,
    /// An EXP segment that waits for its frame, with its offset.
    expansion: Option<(Expansion, u64)>,
    /// The EXP and SRF segments that preceded the current frame.
    expands: Expansion,
    pub frame_offset: Option<Pending<[u32; 2]>>,
    /// The number of scans in the current frame.
    pub scans: u32,
    /// Whether the frame's first scan has just ended.
    allows_dnl: bool,
}

impl State {
    #[inline(never)]
    fn start_sequence(&mut self) {
        *self = Self { has_started: true, ..Self::default() };
    }
}

impl Inspection<'_> {
    pub fn run(&mut self) -> Result<()> {
        self.segments.reset();
        self.walker.start_stream();
        self.coverage.clear();
        let end = loop {
            match self.segments.step(&mut self.input, self.budget) {
                Ok(SegmentEvent::Marker { marker, stray }) => self.marker(marker, stray),
                Ok(SegmentEvent::Segment(marker::EOI)) => break self.segments.marker_offset(),
                Ok(SegmentEvent::Segment(code)) => self.segment(code)?,
                Ok(SegmentEvent::NeedInput) => {
                    let rule =
                        if self.state.has_started { rule::EOI_MISSING } else { rule::SOI_MISSING };
                    self.report.add(rule, self.input.offset, Detail::None);
                    break self.input.offset;
                }
                Err(error) if error.kind() == ErrorKind::UnknownFormat => {
                    self.report.at(0).parsed::<()>(Err(error));
                    return Ok(());
                }
                Err(error) if error.kind() == ErrorKind::Malformed => {
                    self.report.at(self.segments.marker_offset()).parsed::<()>(Err(error));
                }
                Err(error) => return Err(error),
            }
        };
        self.finish(end)
    }

    fn marker(&mut self, code: u8, stray: u64) {
        let offset = self.segments.marker_offset();
        if stray > 0 {
            let detail = value("the number of other bytes", stray);
            self.report.add(rule::STRAY_BYTES, offset - stray, detail);
        }
        if code < marker::SOF0 {
            // A reserved marker may not have a length field.
            self.report.add(rule::MARKER_RESERVED, offset, Detail::Marker(code));
            self.segments.resume_search();
        } else if let (true, &[0, length @ 0..2, ..]) =
            (marker::is_metadata(code), self.input.bytes)
        {
            // The parser tolerates a length below 2 in these segments.
            self.report.add(rule::SEGMENT_LENGTH, offset, value("the length", length));
        }
    }

    fn segment(&mut self, code: u8) -> Result<()> {
        if !self.report.jpeg_ls {
            self.note_marker(code)?;
        }
        let (payload, state) = (self.segments.payload(), &mut self.state);
        let place = &mut self.report.at(self.segments.marker_offset());
        let allows_dnl = std::mem::take(&mut state.allows_dnl);
        let is_jpeg_ls = place.report.jpeg_ls;
        if code != marker::LSE {
            self.tables.mapping.close();
        }
        match code {
            marker::SOI => {
                place.require(!state.has_started, rule::SOI_REPEATED, Detail::None);
                state.has_started = true;
            }
            marker::LSE if is_jpeg_ls => {
                let TableState { tables, mapping, .. } = &mut *self.tables;
                let frame = state.frame.as_mut().map(|current| &mut current.frame);
                mapping.segment(payload, &mut tables.jpeg_ls, frame, place);
            }
            marker::SOF0..=marker::SOF15 | marker::DQT | marker::DHP | marker::EXP
                if is_jpeg_ls =>
            {
                place.add(rule::LS_MARKER, Detail::Marker(code));
            }
            marker::DQT | marker::DHT | marker::DAC | marker::DRI => {
                self.tables.segment(code, payload, place);
            }
            marker::DNL => {
                place.require(allows_dnl, rule::DNL_MISPLACED, Detail::None);
                place.parsed(read_count(code, payload, is_jpeg_ls));
            }
            marker::RST0..=marker::RST7 => place.add(rule::RESTART_MISPLACED, Detail::Marker(code)),
            marker::DHP => self.hierarchy_header(),
            marker::EXP => self.expansion(),
            marker::SOS => return self.scan(),
            marker::VER..=marker::DQS if !is_jpeg_ls => return self.extension(code),
            marker::SOF55 if !is_jpeg_ls => place.add(rule::MARKER_RESERVED, Detail::Marker(code)),
            _ if marker::is_frame(code) => {
                state.frames += 1;
                self.budget.limits.check(Limit::Frames, state.frames)?;
                self.frame_header(code);
            }
            nitf::MARKER => {
                Nitf::tables(payload).for_each(|dht| self.tables.segment(marker::DHT, dht, place));
            }
            _ if marker::is_metadata(code) => {}
            _ => place.add(rule::MARKER_RESERVED, Detail::Marker(code)),
        }
        Ok(())
    }

    #[inline(never)]
    fn hierarchy_header(&mut self) {
        self.report_unused_expansion();
        let place = &mut self.report.at(self.segments.marker_offset());
        let is_first = !self.state.has_frames && !self.state.process.is_hierarchical;
        place.require(is_first, rule::DHP_MISPLACED, Detail::None);
        let dhp = place.parsed(Frame::read(marker::DHP, self.segments.payload()));
        dhp.as_ref().inspect(|dhp| frame::check_header(dhp, place));
        if is_first {
            self.state.process.is_hierarchical = true;
            self.state.hierarchy = dhp.map(Hierarchy::new);
        }
    }

    fn expansion(&mut self) {
        self.report_unused_expansion();
        let place = &mut self.report.at(self.segments.marker_offset());
        let expansion = place.parsed(Expansion::read(self.segments.payload()));
        self.state.expansion = Some((expansion.unwrap_or(Expansion([true; 2])), place.offset));
    }

    /// Reports an EXP segment that is still waiting for its frame.
    fn report_unused_expansion(&mut self) {
        if let Some((_, offset)) = self.state.expansion.take() {
            self.report.add(rule::EXP_MISPLACED, offset, Detail::None);
        }
    }

    #[inline(never)]
    fn frame_header(&mut self, code: u8) {
        let is_differential = code & 4 != 0 && code != marker::SOF55;
        let offset = self.segments.marker_offset();
        self.end_frame(offset);
        if !is_differential {
            self.report_unused_expansion();
        }
        let (state, place) = (&mut self.state, &mut self.report.at(offset));
        let is_first = !std::mem::replace(&mut state.has_frames, true);
        let is_allowed = !is_first || self.format != Some(StreamFormat::Tables);
        place.require(is_allowed, rule::FRAME_UNWANTED, Detail::None);
        if is_differential {
            place.require(state.process.is_hierarchical, rule::DHP_MISSING, Detail::Marker(code));
        } else {
            let is_allowed = is_first || state.process.is_hierarchical;
            place.require(is_allowed, rule::FRAME_REPEATED, Detail::Marker(code));
        }
        state.expands = state.expansion.take().map_or(Expansion::NONE, |(expands, _)| expands);
        state.frame_offset = self.extensions.frame_offset.take();
        if let Some(mut frame) = place.parsed(Frame::read(code, self.segments.payload())) {
            let agrees = self.tables.tables.jpeg_ls.complete(&mut frame).is_ok();
            place.require(agrees, rule::LSE_SIZE, Detail::None);
            frame::check_header(&frame, place);
            state.process.add_frame(&frame);
            state.frame = Some(FrameState::new(frame, offset));
        } else if let Some(hierarchy) = &mut state.hierarchy {
            hierarchy.has_unknown_frame = true;
        }
    }

    #[inline(never)]
    fn end_frame(&mut self, offset: u64) {
        self.walker.end_frame();
        self.coverage.clear();
        self.state.scans = 0;
        let Some(ended) = self.state.frame.take() else { return };
        ended.finish(offset, self.report);
        if let Some(hierarchy) = &mut self.state.hierarchy {
            let offset = self.state.frame_offset.map(|srf| srf.content);
            hierarchy.has_unknown_frame |= offset == Some(None);
            let place = &mut self.report.at(ended.offset);
            hierarchy.add_frame(&ended.frame, self.state.expands, offset.flatten(), place);
        }
    }

    #[inline(never)]
    fn scan(&mut self) -> Result<()> {
        self.report_unused_expansion();
        let (state, place) = (&mut self.state, &mut self.report.at(self.segments.marker_offset()));
        place.require(state.has_frames, rule::SCAN_MISPLACED, Detail::None);
        state.scans = state.scans.saturating_add(1);
        state.allows_dnl = state.scans == 1;
        let (mut header, region) = (None, self.extensions.region.take());
        if let Some(FrameState { frame, has_unknown_scan, .. }) = &mut state.frame {
            let has_width = place.require(frame.width > 0, rule::FRAME_WIDTH, Detail::None);
            header = place.parsed(Scan::read(self.segments.payload(), frame)).filter(|_| has_width);
            if let Some(Pending { content: region, .. }) = region {
                header = header.filter(|_| region.is_some()).map(|scan| Scan { region, ..scan });
            }
            *has_unknown_scan |= header.is_none();
        }
        if state.scans == 1 {
            self.read_height_ahead();
            let scans = 1 + marks(self.input.bytes).count_scans_in_frame();
            self.budget.limits.check(Limit::Scans, scans)?;
        }
        self.report.scans += 1;
        self.budget.limits.check(Limit::Scans, self.state.scans.into())?;
        let end = if let Some(scan) = header {
            self.scan_header(&scan, region.map(|srs| srs.offset))?;
            self.scan_data(&scan)?
        } else {
            self.extensions.versions.has_unknown_needs = true;
            self.report.unwalked_scans += 1;
            intervals::skip(&mut self.input, self.report.stuffing())
        };
        if let Some(code) = end {
            self.segments.resume_at(code);
        }
        Ok(())
    }

    /// Looks past the first scan of a frame for a DNL segment, which gives or replaces its height.
    fn read_height_ahead(&mut self) {
        let Some(FrameState { frame, .. }) = &mut self.state.frame else { return };
        let mut ahead = Input { ..self.input };
        let end = intervals::skip(&mut ahead, self.report.stuffing());
        let is_jpeg_ls = self.report.jpeg_ls;
        let length = ahead.bytes.first_chunk().map_or(0, |&length| u16::from_be_bytes(length));
        let payload =
            ahead.bytes.get(2..if is_jpeg_ls { length.into() } else { 4 }).unwrap_or_default();
        match (end, Lse::read(payload)) {
            (Some(marker::DNL), _) => {
                frame.height = read_count(marker::DNL, payload, is_jpeg_ls).unwrap_or(frame.height);
            }
            (Some(marker::LSE), Ok(Lse::Size { height: height @ 1.., .. }))
                if is_jpeg_ls && frame.height == 0 =>
            {
                frame.height = height;
            }
            _ if frame.height == 0 => {
                let offset = ahead.offset - end.map_or(0, |_| 2);
                self.report.add(rule::DNL_MISSING, offset, Detail::None);
            }
            _ => {}
        }
    }

    /// Checks a parsed scan header, and the SRS segment at `region_offset`.
    fn scan_header(&mut self, scan: &Scan, region_offset: Option<u64>) -> Result<()> {
        self.add_needs(scan);
        let current = self.state.frame.as_mut().ok_or(Cause::NoImage)?;
        let offset = self.segments.marker_offset();
        let place = &mut self.report.at(region_offset.unwrap_or(offset));
        current.has_unknown_scan |=
            !self.coverage.add_scan(&current.frame, scan, place, self.budget)?;
        let has_version = self.extensions.versions.has_any;
        let place = &mut self.report.at(offset);
        current.add_scan(scan, self.tables, has_version, self.coverage, place);
        self.state.process.add_scan(&current.frame, scan);
        Ok(())
    }

    /// Checks a scan's tables and data, and returns the marker that ends it.
    fn scan_data(&mut self, scan: &Scan) -> Result<Option<u8>> {
        let current = self.state.frame.as_mut().ok_or(Cause::NoImage)?;
        let place = &mut self.report.at(self.segments.marker_offset());
        let supply = scan::check_tables(&current.frame, scan, self.tables, self.policy, place);
        if supply > TableSupply::InStream {
            self.report.format = StreamFormat::Abbreviated;
        }

        let (frame, tables) = (&current.frame, &self.tables.tables);
        let grid = scan.grid(frame).ok().filter(|_| frame.height > 0);
        let total = grid.map(|grid| grid.columns * grid.rows);
        let restart_interval = tables.restart_interval as usize;
        let interval = if restart_interval == 0 { usize::MAX } else { restart_interval };
        let count =
            total.map(|total| total.div_ceil(interval)).or((interval == usize::MAX).then_some(1));
        let is_ac = frame.mode == Mode::Progressive && scan.start > 0;
        let progress = current.progress.get_mut(scan.components[0].index).filter(|_| is_ac);
        let is_lost = current.has_unknown_scan || progress.as_ref().is_some_and(|p| p.is_lost);
        let refines_lost = is_lost && scan.high_bit > 0 && scan.start > 0;
        let is_decodable = supply < TableSupply::Missing && !refines_lost;
        let mut context =
            grid.filter(|_| is_decodable).map(|grid| ScanContext { frame, scan, grid });
        if let Some(wanted) = context
            && !self.walker.start_scan(wanted, self.state.scans, tables, self.budget)?
        {
            context = None;
        }
        self.report.unwalked_scans += u64::from(context.is_none());

        let (end, is_valid) =
            intervals::check(&mut self.input, count, self.report, |index, segment, report| {
                let (Some(context), Some(total)) = (context, total) else { return Ok(true) };
                let mcus = index * interval..total.min((index * interval).saturating_add(interval));
                self.walker.walk(context, mcus, segment, report, self.budget)
            })?;
        if let Some(progress) = progress {
            progress.is_lost |= !is_valid || context.is_none();
        }
        Ok(end)
    }

    /// Checks the frame or hierarchy of a stream or tile that ends at `offset`, and resets the state.
    pub fn end_sequence(&mut self, offset: u64) {
        self.report_unused_expansion();
        let last = self.state.frame.as_ref().map(|current| current.frame.clone());
        self.end_frame(offset);
        let State { has_frames, process, hierarchy, .. } = &self.state;
        let wants_frame = process.is_hierarchical
            || self.extensions.is_tiled
            || self.format.is_some_and(|format| format != StreamFormat::Tables);
        match hierarchy {
            _ if !has_frames && wants_frame => {
                self.report.add(rule::FRAME_MISSING, offset, Detail::None);
            }
            _ if !has_frames && self.report.scans == 0 => self.report.format = StreamFormat::Tables,
            Some(hierarchy) => hierarchy.finish(offset, self.report),
            None => {}
        }
        self.tables.end_sequence(*process, self.report);
        self.report.process = self.report.process.max(process.number());
        let dhp = || hierarchy.as_ref().map(Hierarchy::header);
        self.end_tile(if process.is_hierarchical { dhp() } else { last });
        self.state.start_sequence();
        self.walker.start_stream();
    }

    /// Checks a stream whose EOI is, or should be, at this offset.
    fn finish(&mut self, offset: u64) -> Result<()> {
        self.note_marker(marker::EOI)?;
        self.end_sequence(offset);
        self.finish_extensions(offset);
        self.tables.finish(self.report);
        self.report.length = self.input.offset;
        Ok(())
    }
}
