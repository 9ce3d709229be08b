//! Cutting a stream into markers and segments, from input that arrives in any pieces.

use super::{Input, marker};
use crate::error::{Cause, Result};
use crate::limits::Budget;

/// A resumable search for the next marker, which passes over fill bytes (T.81 B.1.1.2).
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

/// What a [`SegmentReader`] has come to.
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
    /// A marker that was found by someone else.
    Found(u8),
    Length(u8, Option<u8>),
    Payload(u8, usize),
}

/// Reads markers and their segments. It takes no byte beyond the one that it reports.
#[derive(Debug)]
pub struct SegmentReader {
    /// The entry that ends a SPIFF directory stops two bytes short of its length (T.84 F.2.2.3).
    pub ends_before_bare_data: bool,
    state: State,
    payload: Vec<u8>,
    marker_offset: u64,
}

impl Default for SegmentReader {
    fn default() -> Self {
        Self {
            state: State::Start(None),
            payload: Vec::new(),
            marker_offset: 0,
            ends_before_bare_data: false,
        }
    }
}

impl SegmentReader {
    /// Expects a new stream.
    pub fn reset(&mut self) {
        self.ends_before_bare_data = false;
        self.state = State::Start(None);
    }

    /// Goes on from a marker that has just been taken from the input, such as the one after a scan.
    pub fn resume_at(&mut self, marker: u8) {
        self.state = State::Found(marker);
    }

    /// Searches for the next marker, leaving the present segment to whoever else reads the input.
    pub fn resume_search(&mut self) {
        self.state = State::Search(MarkerSearch::default());
    }

    /// The last segment, without its marker and length.
    #[must_use]
    pub fn payload(&self) -> &[u8] {
        &self.payload
    }

    /// Where the FF of the last marker lies.
    #[must_use]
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
                    (Some(first), Some(second)) => {
                        return Err(Cause::NotJpeg { start: [first, second] }.into());
                    }
                },
                State::Search(ref mut search) => {
                    return Ok(match search.next(input) {
                        Some((marker, stray)) => self.found(marker, stray, input),
                        None => SegmentEvent::NeedInput,
                    });
                }
                State::Found(marker) => return Ok(self.found(marker, 0, input)),
                State::Length(marker, _) if marker::stands_alone(marker) => {
                    State::Payload(marker, 0)
                }
                State::Length(marker, high) => match (high, input.take_byte()) {
                    (_, None) => return Ok(SegmentEvent::NeedInput),
                    (None, byte) => State::Length(marker, byte),
                    (Some(high), Some(low)) => {
                        self.sized(marker, u16::from_be_bytes([high, low]).into())?
                    }
                },
                State::Payload(marker, 6)
                    if self.ends_before_bare_data && self.payload.len() < 4 =>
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
                    self.resume_search();
                    return Ok(SegmentEvent::Segment(marker));
                }
            };
        }
    }

    fn found(&mut self, marker: u8, stray: u64, input: &Input) -> SegmentEvent {
        self.marker_offset = input.offset.saturating_sub(2);
        self.payload.clear();
        self.state = State::Length(marker, None);
        SegmentEvent::Marker { marker, stray }
    }

    /// A length counts itself, but writers of empty comments and application segments forget that.
    fn sized(&mut self, marker: u8, length: usize) -> Result<State> {
        if length < 2 && !marker::is_metadata(marker) {
            self.resume_search();
            return Err(Cause::SegmentLength {
                segment: marker::name(marker),
                length,
                clause: "T.81 B.1.1.4",
            }
            .into());
        }
        Ok(State::Payload(marker, length.saturating_sub(2)))
    }
}
