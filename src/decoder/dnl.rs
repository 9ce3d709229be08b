//! Finds a height that follows the first scan (T.81 B.2.5).
//!
//! The scan's bytes are buffered until its DNL segment is found, and are then replayed. So no coding
//! process ever sees a frame of unknown size. The mapping tables of later JPEG-LS scans are found likewise.

use super::mapping::MappingSelection;
use crate::error::{Cause, ErrorKind, Result};
use crate::limits::Budget;
use crate::syntax::SegmentEvent::{Marker, NeedInput, Segment};
use crate::syntax::jpegls::Lse;
use crate::syntax::marker::{RST0, RST7, SOF0};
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

/// Input that the search has read ahead, and that is still to be decoded.
#[derive(Debug, Default)]
pub struct DnlBuffer {
    buffer: Vec<u8>,
    /// Bytes of `buffer` that the decoder has consumed, and that the search has examined.
    replayed: usize,
    searched: usize,
    segments: SegmentReader,
    /// In a search through a hierarchy: the height of the latest frame, and the greatest before it.
    latest_height: u32,
    tallest: u32,
}

impl DnlBuffer {
    pub fn reset(&mut self) {
        self.buffer.clear();
        self.replayed = 0;
        self.searched = 0;
    }

    /// The buffered bytes that the decoder has not consumed.
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.replayed..]
    }

    /// Starts a search at the decoder's position.
    pub fn start_search(&mut self) {
        self.searched = self.replayed;
        self.latest_height = 0;
        self.tallest = 0;
        self.segments.resume_search();
    }

    /// Moves the buffer out for one step, with the number of bytes already consumed.
    pub fn lend(&mut self) -> (Vec<u8>, usize) {
        (std::mem::take(&mut self.buffer), self.replayed)
    }

    /// Puts the buffer back with `unread` bytes left. Any search that the step began starts there.
    pub fn restore(&mut self, buffer: Vec<u8>, unread: usize) {
        self.replayed = buffer.len() - unread;
        self.searched = self.replayed;
        self.buffer = buffer;
        if unread == 0 {
            self.reset();
        }
    }

    /// Returns the next marker or segment outside entropy-coded data, and buffers all input read.
    fn next(&mut self, input: &mut Input, budget: &mut Budget) -> Result<SegmentEvent> {
        loop {
            let is_buffered = self.searched < self.buffer.len();
            let bytes = if is_buffered { &self.buffer[self.searched..] } else { input.bytes };
            let mut view = Input { bytes, supply: Supply::Available, offset: 0 };
            let event = self.segments.step(&mut view, budget);
            let used = bytes.len() - view.bytes.len();
            if !is_buffered {
                budget.extend(&mut self.buffer, input.take(used))?;
            }
            self.searched += used;
            match event {
                // In JPEG-LS a low code is data, and in any other process it can only be damage.
                Ok(Marker { marker: ..SOF0 | RST0..=RST7, .. }) => self.segments.resume_search(),
                Ok(NeedInput) if is_buffered => {}
                event => return event,
            }
        }
    }

    /// Searches to the end of the first scan, and gives `frame` its height. Returns false to ask for input.
    pub fn find_height(
        &mut self,
        frame: &mut Frame,
        input: &mut Input,
        budget: &mut Budget,
    ) -> Result<bool> {
        let is_jpeg_ls = frame.mode == Mode::JpegLs;
        let height = loop {
            break match self.next(input, budget)? {
                NeedInput if !input.has_ended() => return Ok(false),
                Marker { marker: marker::DNL, .. } => continue,
                // JPEG-LS may give the height in an LSE segment instead (T.87 C.2.2).
                Marker { marker: marker::LSE, .. } if is_jpeg_ls => continue,
                Segment(marker::LSE) => match Lse::read(self.segments.payload()) {
                    Ok(Lse::Size { height: height @ 1.., .. }) if frame.height == 0 => Ok(height),
                    _ => continue,
                },
                Segment(dnl) => read_count(dnl, self.segments.payload(), is_jpeg_ls),
                NeedInput => Err(Cause::EndsBeforeHeight.into()),
                Marker { .. } => {
                    let text = "the frame header gives no height, and no DNL segment follows the first scan";
                    Err(Cause::Malformed(text).into())
                }
            };
        };
        if frame.height == 0 || height.is_ok() {
            frame.height = height?;
        }
        Ok(true)
    }

    /// Shows `mapping` the segments up to the frame's last scan header. Returns false to ask for input.
    pub fn find_mapping(
        &mut self,
        mapping: &mut MappingSelection,
        frame: &Frame,
        input: &mut Input,
        budget: &mut Budget,
    ) -> Result<bool> {
        while mapping.needs_later_scans() {
            match self.next(input, budget) {
                Ok(NeedInput) if !input.has_ended() => return Ok(false),
                Err(error) if error.kind() != ErrorKind::Malformed => return Err(error),
                Ok(NeedInput | Segment(marker::EOI)) | Err(_) => mapping.stop_reading_ahead(),
                Ok(Segment(code)) => mapping.foresee(code, self.segments.payload(), frame),
                Ok(Marker { .. }) => {}
            }
        }
        Ok(true)
    }

    /// Buffers every frame of a hierarchy whose DHP segment gives no height (B.3.1), and returns the
    /// greatest height. `None` asks for input.
    pub fn find_tallest(&mut self, input: &mut Input, budget: &mut Budget) -> Result<Option<u32>> {
        loop {
            match self.next(input, budget) {
                Ok(NeedInput) if !input.has_ended() => return Ok(None),
                Err(error) if error.kind() != ErrorKind::Malformed => return Err(error),
                Ok(NeedInput | Segment(marker::EOI) | Marker { marker: marker::DTT, .. })
                | Err(_) => return Ok(Some(self.tallest.max(self.latest_height))),
                Ok(Segment(marker::DNL)) => {
                    let height = read_count(marker::DNL, self.segments.payload(), false);
                    self.latest_height = height.unwrap_or(self.latest_height);
                }
                Ok(Segment(code)) if marker::is_frame(code) => {
                    self.tallest = self.tallest.max(self.latest_height);
                    let frame = Frame::read(code, self.segments.payload());
                    self.latest_height = frame.map_or(0, |frame| frame.height);
                }
                Ok(_) => {}
            }
        }
    }
}
