//! A height that follows the first scan (T.81 B.2.5).
//!
//! The scan's bytes are held until its DNL segment is found, and are then replayed. So no coding
//! process ever meets a frame whose size is unknown.

use super::{DecoderCore, Event, State};
use crate::error::{Cause, ErrorKind, Fault, Result};
use crate::limits::Budget;
use crate::syntax::jpegls::Lse;
use crate::syntax::{Frame, Input, Mode, SegmentEvent, SegmentReader, Supply, marker, read_count};

/// When the decoder looks for a DNL segment before it reports a frame's first scan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AwaitHeight {
    /// Never, and DNL segments have no effect.
    Never,
    /// If the frame header gives no height.
    #[default]
    IfMissing,
    /// Always, since the segment may also replace a height that was given.
    Always,
}

/// Bytes that were taken from the input and wait to be decoded.
#[derive(Debug, Default)]
pub(super) struct Lookahead {
    held: Vec<u8>,
    /// How many of them the decoder has had, and how many the search has passed.
    replayed: usize,
    searched: usize,
    segments: SegmentReader,
    /// The height of the latest frame that a search through a hierarchy has passed, and the greatest before it.
    heights: [u32; 2],
}

impl Lookahead {
    pub fn reset(&mut self) {
        self.held.clear();
        (self.replayed, self.searched) = (0, 0);
    }

    pub fn holds_bytes(&self) -> bool {
        self.replayed < self.held.len()
    }

    /// The bytes that the decoder has not had yet.
    pub fn unread(&self) -> &[u8] {
        &self.held[self.replayed..]
    }

    /// The next marker or segment that is no part of a scan's data.
    fn next(&mut self, input: &mut Input, budget: &mut Budget) -> Result<SegmentEvent> {
        loop {
            let is_held = self.searched < self.held.len();
            let bytes = if is_held { &self.held[self.searched..] } else { input.bytes };
            let mut view = Input { bytes, supply: Supply::Flowing, offset: 0 };
            let event = self.segments.step(&mut view, budget);
            let used = bytes.len() - view.bytes.len();
            if !is_held {
                budget.extend(&mut self.held, input.take(used))?;
            }
            self.searched += used;
            match event {
                // In JPEG-LS a low code is data, and in any other process it can only be damage.
                Ok(SegmentEvent::Marker {
                    marker: ..marker::SOF0 | marker::RST0..=marker::RST7,
                    ..
                }) => self.segments.resume_search(),
                Ok(SegmentEvent::NeedInput) if is_held => {}
                event => return event,
            }
        }
    }
}

impl DecoderCore {
    /// Whether the stream may have another height than was reported, which awaiting it would settle.
    #[must_use]
    pub fn doubts_height(&self) -> bool {
        self.stream.doubts_height
    }

    /// Reports a frame's first scan, or first looks for the height.
    pub(super) fn report_first_scan(&mut self) -> Option<Event> {
        let is_missing = self.stream.frame.as_ref().is_some_and(|frame| frame.height == 0);
        self.stream.height_is_final = match self.await_height {
            // A hierarchy is never streamed, so it loses nothing by waiting.
            _ if self.stream.sequence.is_some() => true,
            _ if self.given_size[1] != 0 => false,
            AwaitHeight::Never => false,
            AwaitHeight::IfMissing => is_missing,
            AwaitHeight::Always => true,
        };
        if !self.stream.height_is_final {
            return Some(Event::ScanHeader);
        }
        self.start_lookahead();
        None
    }

    /// Starts a search where the decoder stands.
    pub(super) fn start_lookahead(&mut self) {
        let search = &mut self.lookahead;
        (search.searched, search.heights) = (search.replayed, [0; 2]);
        search.segments.resume_search();
        self.stream.state = State::Lookahead;
    }

    pub(super) fn step_lookahead(&mut self, input: &mut Input) -> Result<Option<Event>> {
        let Some(frame) = &mut self.stream.frame else { return self.seek_tallest_frame(input) };
        let height = match self.lookahead.next(input, &mut self.budget)? {
            SegmentEvent::NeedInput if !input.has_ended() => return Ok(Some(Event::NeedInput)),
            SegmentEvent::Marker { marker: marker::DNL, .. } => return Ok(None),
            // JPEG-LS may give the height in an LSE segment instead (T.87 C.2.2).
            SegmentEvent::Marker { marker: marker::LSE, .. } if frame.mode == Mode::JpegLs => {
                return Ok(None);
            }
            SegmentEvent::Segment(marker::LSE) => {
                match Lse::read(self.lookahead.segments.payload()) {
                    Ok(Lse::Size { height: height @ 1.., .. }) if frame.height == 0 => Ok(height),
                    _ => return Ok(None),
                }
            }
            SegmentEvent::Segment(code) => {
                read_count(code, self.lookahead.segments.payload(), frame.mode == Mode::JpegLs)
            }
            SegmentEvent::NeedInput => Err(Cause::EndsBeforeHeight.into()),
            SegmentEvent::Marker { .. } => Err(Cause::Malformed(
                "the frame header gives no height, and no DNL segment follows the first scan",
            )
            .into()),
        };
        if frame.height == 0 || height.is_ok() {
            frame.height = height?;
        }
        self.stream.state = State::ScanHeader;
        self.describe_hierarchy().map(|()| Some(Event::ScanHeader))
    }

    /// A DHP segment that gives no height leaves it to the frames (B.3.1), so all of them are held.
    fn seek_tallest_frame(&mut self, input: &mut Input) -> Result<Option<Event>> {
        let event = self.lookahead.next(input, &mut self.budget);
        let Lookahead { segments, heights: [latest, tallest], .. } = &mut self.lookahead;
        let payload = segments.payload();
        match event {
            Ok(SegmentEvent::NeedInput) if !input.has_ended() => return Ok(Some(Event::NeedInput)),
            Err(error) if error.kind() != ErrorKind::Malformed => return Err(error),
            Ok(
                SegmentEvent::NeedInput
                | SegmentEvent::Segment(marker::EOI)
                | SegmentEvent::Marker { marker: marker::DTT, .. },
            )
            | Err(_) => {
                if let Some(sequence) = &mut self.stream.sequence {
                    sequence.picture.height = (*tallest).max(*latest);
                }
                self.stream.state = State::Segments;
            }
            Ok(SegmentEvent::Segment(marker::DNL)) => {
                *latest = read_count(marker::DNL, payload, false).unwrap_or(*latest);
            }
            Ok(SegmentEvent::Segment(code)) if marker::is_frame(code) => {
                *tallest = (*tallest).max(*latest);
                *latest = Frame::read(code, payload).map_or(0, |frame| frame.height);
            }
            Ok(_) => {}
        }
        Ok(None)
    }

    /// Has `step` read from the held bytes, which lie just before `input`.
    pub(super) fn replay(
        &mut self,
        input: &Input,
        step: fn(&mut Self, &mut Input) -> Result<Option<Event>>,
    ) -> Result<Option<Event>> {
        let held = std::mem::take(&mut self.lookahead.held);
        let bytes = &held[self.lookahead.replayed..];
        let offset = input.offset.saturating_sub(bytes.len() as u64);
        let mut view = Input { bytes, supply: Supply::Flowing, offset };
        let event = step(self, &mut view);
        self.lookahead.replayed = held.len() - view.bytes.len();
        // The step may have started another search.
        self.lookahead.searched = self.lookahead.replayed;
        self.lookahead.held = held;
        if !self.lookahead.holds_bytes() {
            self.lookahead.reset();
        }
        event.map(|event| event.filter(|&event| event != Event::NeedInput))
    }

    /// Meets a DNL segment in its place, by when it is too late to change the height.
    pub(super) fn apply_height(&mut self) -> Event {
        let is_ignored = self.await_height == AwaitHeight::Never || self.given_size[1] != 0;
        let (Some(frame), false) = (&self.stream.frame, is_ignored) else {
            return Event::Segment(marker::DNL);
        };
        let offset = self.segments.marker_offset();
        match read_count(marker::DNL, self.segments.payload(), frame.mode == Mode::JpegLs) {
            Ok(height) if height == frame.height => Event::Segment(marker::DNL),
            Ok(height) if self.is_at_first_scan() && !self.stream.height_is_final => {
                self.stream.doubts_height = true;
                self.warn(Fault::HeightRedefined { height }, offset, 0)
            }
            _ => self.warn(Fault::Other("a DNL segment is malformed or misplaced"), offset, 0),
        }
    }
}
