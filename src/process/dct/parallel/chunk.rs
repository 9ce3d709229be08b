//! A chunk of a scan's data, unstuffed across its restart markers, that can be decoded from any bit.

use std::ops::Range;

use crate::entropy::ScanBuffer;
use crate::limits::Budget;
use crate::process::dct::huffman_decoder::{HuffmanDecoder, State};
use crate::process::dct::mcu::{McuRow, Unit};
use crate::syntax::{Input, Supply, marker};

/// Bytes staged at a time when decoding runs past the end of the chunk.
const LOOKAHEAD: usize = 8 << 10;

/// The decoder state between two MCUs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    pub state: State,
    /// MCUs before the next restart marker, and that marker's number.
    pub left: usize,
    pub next_restart: u8,
}

/// Why decoding cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// An MCU had a flaw, and the cursor is past it.
    CodeError,
    /// The data has ended, or a marker is out of place.
    End,
}

/// A position as an offset into both the unstuffed bytes and the raw stream.
#[derive(Clone, Copy, Debug, Default)]
struct Anchor {
    staged: usize,
    raw: usize,
    marker: u8,
}

/// The read-only inputs for decoding a chunk.
#[derive(Clone, Copy, Debug)]
pub struct Coder<'a> {
    pub huffman: &'a HuffmanDecoder,
    pub units: &'a [Unit],
    /// MCUs in a restart interval, or `usize::MAX`.
    pub interval: usize,
    /// The stream's bytes.
    pub data: &'a [u8],
}

/// Staged (unstuffed) data, with the start of each restart interval.
#[derive(Debug, Default)]
pub struct UnstuffedChunk {
    buffer: ScanBuffer,
    origin: Anchor,
    restarts: Vec<Anchor>,
    /// The first byte of the stream that is not staged.
    raw: usize,
}

impl UnstuffedChunk {
    /// Starts a chunk at byte `raw` of the stream, after the bytes that are staged in `earlier`.
    pub fn open(
        &mut self,
        earlier: Option<&ScanBuffer>,
        raw: usize,
        budget: &mut Budget,
    ) -> Option<()> {
        self.buffer.open();
        if let Some(earlier) = earlier {
            self.buffer.copy_from(earlier, budget).ok()?;
        }
        self.restarts.clear();
        // Staging cannot start anew between an FF and the byte that follows it.
        let staged = if self.buffer.is_after_ff() { usize::MAX / 8 } else { self.buffer.len() };
        self.origin = Anchor { staged, raw, marker: 0 };
        self.raw = raw;
        Some(())
    }

    /// Returns the number of staged bits, unless a marker has ended the data.
    pub fn open_length(&self) -> Option<usize> {
        self.buffer.terminator().is_none().then(|| self.buffer.len() * 8)
    }

    /// Stages the stream up to byte `end`, or to a marker that is no restart marker.
    pub fn stage(&mut self, data: &[u8], end: usize, budget: &mut Budget) -> Option<()> {
        self.buffer.position = 0;
        loop {
            if let Some(marker @ marker::RST0..=marker::RST7) = self.buffer.terminator() {
                let anchor = Anchor { staged: self.buffer.len(), raw: self.raw, marker };
                budget.push(&mut self.restarts, anchor).ok()?;
                self.buffer.reopen();
            }
            let bytes = data.get(self.raw..end.min(data.len())).unwrap_or_default();
            if bytes.is_empty() || self.buffer.terminator().is_some() {
                return Some(());
            }
            let mut input = Input { bytes, supply: Supply::Available, offset: 0 };
            self.buffer.fill(&mut input, bytes.len(), budget).ok()?;
            self.raw += bytes.len() - input.bytes.len();
        }
    }

    fn stage_more(&mut self, data: &[u8], budget: &mut Budget) -> Result<(), Halt> {
        let before = self.raw;
        self.stage(data, before + LOOKAHEAD, budget).filter(|()| self.raw > before).ok_or(Halt::End)
    }

    /// Counts the restart markers that the cursor has consumed. Merely reaching one does not count.
    fn passed(&self, cursor: &Cursor, interval: usize) -> usize {
        self.restarts.partition_point(|anchor| {
            anchor.staged * 8 < cursor.state.position || anchor.cursor(interval) == *cursor
        })
    }

    /// Returns a start that needs no earlier data: after the first restart marker if the scan has
    /// them, and otherwise, as a guess, the first bit.
    pub fn first_guess(&self, interval: usize) -> Option<Cursor> {
        if interval == usize::MAX {
            return Some(Cursor { left: interval, ..Cursor::default() });
        }
        self.restarts.first().map(|anchor| anchor.cursor(interval))
    }

    /// Returns a stream offset at which staging can restart, and the bits from there to the cursor.
    pub fn locate(&self, cursor: &Cursor, interval: usize) -> Option<(usize, usize)> {
        let anchor = self.restarts[..self.passed(cursor, interval)].last().unwrap_or(&self.origin);
        Some((anchor.raw, cursor.state.position.checked_sub(anchor.staged * 8)?))
    }

    /// Whether the scan's data ends at this position, with nothing left over.
    pub fn ends_at(&self, position: usize) -> bool {
        let end = position.div_ceil(8);
        end == self.buffer.len() && self.restarts.last().is_none_or(|anchor| anchor.staged < end)
    }

    /// Decodes `columns` of a row. With `is_last` they end the scan, so no restart marker follows.
    pub fn decode(
        &mut self,
        coder: Coder,
        cursor: &mut Cursor,
        row: &mut McuRow,
        mut columns: Range<usize>,
        is_last: bool,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let Coder { huffman, units, interval, data } = coder;
        while !columns.is_empty() {
            let run = columns.start..columns.start + cursor.left.min(columns.len());
            let end = self.restarts.get(self.passed(cursor, interval)).map(|next| next.staged * 8);
            let state = &mut cursor.state;
            let decoded = huffman.decode_from(&self.buffer, state, units, row, run.clone());
            debug_assert!(decoded.mcus <= run.len());
            if decoded.lost || end.is_some_and(|end| cursor.state.position > end) {
                return Err(Halt::End);
            } else if decoded.fault.is_some() {
                return Err(Halt::CodeError);
            } else if decoded.mcus < run.len() {
                self.stage_more(data, budget)?;
            }
            columns.start += decoded.mcus;
            if interval != usize::MAX {
                cursor.left -= decoded.mcus;
            }
            if cursor.left == 0 && !(is_last && columns.is_empty()) {
                self.restart(coder, cursor, budget)?;
            }
        }
        Ok(())
    }

    /// Moves the cursor past the expected restart marker. Fails unless data follows that marker.
    fn restart(
        &mut self,
        coder: Coder,
        cursor: &mut Cursor,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let end = cursor.state.position.div_ceil(8);
        while self.buffer.len() <= end {
            self.stage_more(coder.data, budget)?;
        }
        let expected = marker::RST0 + cursor.next_restart;
        match self.restarts[self.restarts.partition_point(|anchor| anchor.staged < end)..] {
            [_, second, ..] if second.staged == end => Err(Halt::End),
            [anchor, ..] if anchor.staged == end && anchor.marker == expected => {
                *cursor = anchor.cursor(coder.interval);
                Ok(())
            }
            _ => Err(Halt::End),
        }
    }
}

impl Anchor {
    fn cursor(self, interval: usize) -> Cursor {
        let state = State { position: self.staged * 8, ..State::default() };
        // A scan without restart intervals is never past a marker.
        let left = if interval == usize::MAX { 0 } else { interval };
        Cursor { state, left, next_restart: (self.marker + 1) % 8 }
    }
}
