//! Splits a stream into markers and segments, from input that arrives in chunks of any size.

use super::repair::{Repair, is_implausible, missing_table_bytes};
use super::{Input, marker};
use crate::error::{Cause, Result};
use crate::limits::Budget;

/// A resumable search for the next marker, which skips fill bytes (T.81 B.1.1.2).
#[derive(Clone, Copy, Debug, Default)]
pub struct MarkerSearch {
    after_ff: bool,
    stray: u64,
}

impl MarkerSearch {
    /// Finds the next marker, and counts the stray bytes before it. `None` asks for more input.
    pub fn next(&mut self, input: &mut Input) -> Option<(u8, u64)> {
        loop {
            if !self.after_ff {
                let distance = memchr::memchr(0xFF, input.bytes).unwrap_or(input.bytes.len());
                self.stray += input.take(distance).len() as u64;
            }
            match input.take_byte()? {
                0xFF => self.after_ff = true,
                0 => *self = Self { after_ff: false, stray: self.stray + 2 },
                marker => return Some((marker, std::mem::take(self).stray)),
            }
        }
    }
}

/// The result of one step of a [`SegmentReader`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SegmentEvent {
    /// The input is used up.
    NeedInput,
    /// A marker was read, after `stray` bytes that belong to nothing. Its segment is still unread.
    Marker { marker: u8, stray: u64 },
    /// The marker's segment, if it has one, is in [`SegmentReader::payload`].
    Segment(u8),
}

#[derive(Clone, Copy, Debug)]
enum State {
    /// The first two bytes, which must be SOI.
    Start(Option<u8>),
    Search(MarkerSearch),
    /// A marker that was already consumed, and is yet to be reported.
    Found(u8),
    Length(u8, Option<u8>),
    Payload(u8, usize),
    Repair(Repair),
}

impl Default for State {
    fn default() -> Self {
        Self::Start(None)
    }
}

/// Reads markers and their segments. It consumes no byte beyond what it reports.
#[derive(Debug, Default)]
pub struct SegmentReader {
    /// Whether the entry that ends a SPIFF directory is two bytes shorter than its length (T.84 F.2.2.3).
    pub ends_before_markerless_data: bool,
    /// Whether to repair the framing faults of real files. `reset` clears it.
    pub repairs: bool,
    /// Describes a repair made since the caller last took this value.
    pub repaired: Option<&'static str>,
    /// The last marker that was reported, and whether any was SOS.
    last_marker: u8,
    has_scan: bool,
    /// The stated size of a table segment, while a table that overruns it is being read.
    stated_size: Option<usize>,
    state: State,
    payload: Vec<u8>,
    marker_offset: u64,
}

impl SegmentReader {
    /// Prepares for a new stream, keeping the buffer.
    pub fn reset(&mut self) {
        *self = Self { payload: std::mem::take(&mut self.payload), ..Self::default() };
    }

    /// Resumes at a marker that the caller has just consumed, such as the one after a scan.
    pub fn resume_at(&mut self, marker: u8) {
        self.state = State::Found(marker);
    }

    /// Resumes with a search for the next marker. The caller deals with the current segment.
    pub fn resume_search(&mut self) {
        self.state = State::Search(MarkerSearch::default());
    }

    /// Returns the last segment, without its marker and length.
    pub fn payload(&self) -> &[u8] {
        &self.payload
    }

    /// Returns the offset of the last marker's FF.
    pub fn marker_offset(&self) -> u64 {
        self.marker_offset
    }

    pub fn step(&mut self, input: &mut Input, budget: &mut Budget) -> Result<SegmentEvent> {
        loop {
            self.state = match self.state {
                State::Start(first) => match (first, input.take_byte()) {
                    (None, None) if input.has_ended() => return Err(Cause::Empty.into()),
                    (_, None) => return Ok(SegmentEvent::NeedInput),
                    (None, byte) => State::Start(byte),
                    (Some(0xFF), Some(marker::SOI)) => State::Found(marker::SOI),
                    (Some(0xFF), Some(marker::EOI)) if self.repairs => {
                        State::Repair(Repair::EoiSoi { is_first: true, matched: 0 })
                    }
                    (Some(first), Some(second)) => {
                        return Err(Cause::NotJpeg { start: [first, second] }.into());
                    }
                },
                State::Search(ref mut search) => {
                    let Some((marker, stray)) = search.next(input) else {
                        return Ok(SegmentEvent::NeedInput);
                    };
                    match self.filter_marker(marker, stray) {
                        Some(state) => state,
                        None => return Ok(self.begin_segment(marker, stray, input)),
                    }
                }
                State::Repair(repair) => match self.try_repair(repair, input)? {
                    Some(event) => return Ok(event),
                    None => continue,
                },
                State::Found(marker) => return Ok(self.begin_segment(marker, 0, input)),
                State::Length(marker, _) if marker::stands_alone(marker) => {
                    State::Payload(marker, 0)
                }
                State::Length(marker, high) => match (high, input.take_byte()) {
                    (_, None) => return Ok(SegmentEvent::NeedInput),
                    (None, byte) => State::Length(marker, byte),
                    (Some(high), Some(low)) => {
                        self.check_length(marker, u16::from_be_bytes([high, low]).into())?
                    }
                },
                // The end entry of a SPIFF directory (tag 1) counts an SOI that markerless data lacks.
                State::Payload(marker, 6)
                    if self.ends_before_markerless_data && self.payload.len() < 4 =>
                {
                    let bytes = input.take(4 - self.payload.len());
                    budget.extend(&mut self.payload, bytes)?;
                    match self.payload[..] {
                        [0, 0, 0, 1] => State::Payload(marker, 4),
                        [_, _, _, _] => continue,
                        _ => return Ok(SegmentEvent::NeedInput),
                    }
                }
                State::Payload(marker, size) => {
                    let bytes = input.take(size - self.payload.len());
                    budget.extend(&mut self.payload, bytes)?;
                    if self.payload.len() < size {
                        return Ok(SegmentEvent::NeedInput);
                    }
                    let missing =
                        if self.repairs { missing_table_bytes(marker, &self.payload) } else { 0 };
                    match self.stated_size.take() {
                        stated if missing > 0 => {
                            self.stated_size = stated.or(Some(size));
                            State::Payload(marker, size + missing)
                        }
                        Some(size) => State::Repair(Repair::Overrun { marker, size }),
                        None => return Ok(self.end_segment(marker)),
                    }
                }
            };
        }
    }

    fn end_segment(&mut self, marker: u8) -> SegmentEvent {
        self.resume_search();
        if self.repairs && !self.has_scan {
            self.state = State::Repair(Repair::Boundary);
        }
        SegmentEvent::Segment(marker)
    }

    /// Returns the state to enter instead of reporting a marker before the first scan that may be spurious.
    fn filter_marker(&mut self, code: u8, stray: u64) -> Option<State> {
        let search = |stray| State::Search(MarkerSearch { after_ff: false, stray });
        match code {
            _ if !self.repairs || self.has_scan => None,
            marker::EOI => Some(State::Repair(Repair::EoiSoi { is_first: false, matched: 0 })),
            marker::SOI if self.last_marker == code && stray == 0 => {
                self.repaired.get_or_insert("the stream starts with SOI twice");
                Some(search(0))
            }
            _ => is_implausible(code, stray > 0).then(|| search(stray + 2)),
        }
    }

    /// Confirms or abandons a repair by the next byte, which is consumed only if it is the expected one.
    fn try_repair(&mut self, repair: Repair, input: &mut Input) -> Result<Option<SegmentEvent>> {
        let taken = match input.bytes.first() {
            None if !input.has_ended() => return Ok(Some(SegmentEvent::NeedInput)),
            Some(&byte) if repair.expects(byte) => input.take_byte(),
            _ => None,
        };
        let search = |after_ff, stray| State::Search(MarkerSearch { after_ff, stray });
        self.state = match (repair, taken) {
            (Repair::Boundary, Some(_)) => State::Repair(Repair::Zero),
            (Repair::Boundary, None) => search(false, 0),
            (Repair::Zero, None) => search(false, 1),
            (Repair::Zero, Some(code)) => {
                self.repaired = Some("the marker of an application segment starts with 00, not FF");
                State::Found(code)
            }
            (Repair::EoiSoi { is_first, matched: 0 }, Some(_)) => {
                State::Repair(Repair::EoiSoi { is_first, matched: 1 })
            }
            (Repair::EoiSoi { is_first, .. }, Some(_)) => {
                self.repaired = Some("EOI and SOI stand before the picture, as in Flash files");
                if is_first { State::Found(marker::SOI) } else { search(false, 0) }
            }
            (Repair::EoiSoi { is_first: true, .. }, None) => {
                return Err(Cause::NotJpeg { start: [0xFF, marker::EOI] }.into());
            }
            (Repair::EoiSoi { .. }, None) => State::Found(marker::EOI),
            (Repair::Overrun { marker, .. }, Some(_)) => {
                self.repaired = Some("a table is longer than its segment's length says");
                self.state = search(true, 0);
                return Ok(Some(SegmentEvent::Segment(marker)));
            }
            (Repair::Overrun { marker, size }, None) => {
                self.payload.truncate(size);
                return Ok(Some(self.end_segment(marker)));
            }
        };
        Ok(None)
    }

    fn begin_segment(&mut self, marker: u8, stray: u64, input: &Input) -> SegmentEvent {
        self.last_marker = marker;
        self.has_scan |= marker == marker::SOS;
        self.marker_offset = input.offset.saturating_sub(2);
        self.payload.clear();
        self.state = State::Length(marker, None);
        SegmentEvent::Marker { marker, stray }
    }

    /// A length includes its own two bytes, but some writers of empty COM and APP segments store less.
    fn check_length(&mut self, marker: u8, length: usize) -> Result<State> {
        if length < 2 && !marker::is_metadata(marker) {
            self.resume_search();
            let segment = marker::name(marker);
            return Err(Cause::SegmentLength { segment, length, clause: "T.81 B.1.1.4" }.into());
        }
        Ok(State::Payload(marker, length.saturating_sub(2)))
    }
}
