//! A long stretch of a scan's data, staged across its restart markers, that can be decoded from anywhere.

use std::ops::Range;

use crate::entropy::ScanBuffer;
use crate::limits::Budget;
use crate::process::dct::huffman_decoder::{HuffmanDecoder, State};
use crate::process::dct::mcu::{McuRow, Unit};
use crate::syntax::{Input, Supply, marker};

/// Bytes staged at a time beyond those that were asked for.
const MORE: usize = 8 << 10;

/// A place between two MCUs.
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
    Flaw,
    /// The data has ended, or a marker is out of place.
    End,
}

/// A place that is known both among the staged bytes and in the stream.
#[derive(Clone, Copy, Debug, Default)]
struct Anchor {
    staged: usize,
    raw: usize,
    marker: u8,
}

/// What a tape is decoded with.
#[derive(Clone, Copy, Debug)]
pub struct Coder<'a> {
    pub huffman: &'a HuffmanDecoder,
    pub units: &'a [Unit],
    /// MCUs in a restart interval, or `usize::MAX`.
    pub interval: usize,
    /// The stream's bytes.
    pub data: &'a [u8],
}

/// Staged data, with the places where its restart intervals start.
#[derive(Debug, Default)]
pub struct UnstuffedChunk {
    buffer: ScanBuffer,
    origin: Anchor,
    restarts: Vec<Anchor>,
    /// The first byte of the stream that is not staged.
    raw: usize,
}

impl UnstuffedChunk {
    /// Starts at byte `raw` of the stream, after what `earlier` has left of those before.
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

    /// How many bits are staged, unless a marker has ended them.
    pub fn open_length(&self) -> Option<usize> {
        self.buffer.terminator().is_none().then(|| self.buffer.len() * 8)
    }

    /// Stages the stream up to byte `end`, or to a marker that is no restart marker.
    pub fn stage(&mut self, data: &[u8], end: usize, budget: &mut Budget) -> Option<()> {
        self.buffer.position = 0;
        loop {
            if let Some(marker @ marker::RST0..=marker::RST7) = self.buffer.terminator() {
                budget
                    .push(
                        &mut self.restarts,
                        Anchor { staged: self.buffer.len(), raw: self.raw, marker },
                    )
                    .ok()?;
                self.buffer.pass_terminator();
            }
            let bytes = data.get(self.raw..end.min(data.len())).unwrap_or_default();
            if bytes.is_empty() || self.buffer.terminator().is_some() {
                return Some(());
            }
            let mut input = Input { bytes, supply: Supply::Flowing, offset: 0 };
            self.buffer.fill(&mut input, bytes.len(), budget).ok()?;
            self.raw += bytes.len() - input.bytes.len();
        }
    }

    fn stage_more(&mut self, data: &[u8], budget: &mut Budget) -> Result<(), Halt> {
        let before = self.raw;
        self.stage(data, before + MORE, budget).filter(|()| self.raw > before).ok_or(Halt::End)
    }

    /// How many restart markers lie behind the cursor. It may stand at one that is not due yet.
    fn passed(&self, cursor: &Cursor, interval: usize) -> usize {
        self.restarts.partition_point(|anchor| {
            anchor.staged * 8 < cursor.state.position || anchor.cursor(interval) == *cursor
        })
    }

    /// Where the restart interval that the cursor is in has its last bit, if a marker that ends it is staged.
    fn interval_end(&self, cursor: &Cursor, interval: usize) -> Option<usize> {
        self.restarts.get(self.passed(cursor, interval)).map(|anchor| anchor.staged * 8)
    }

    /// Where decoding could start without knowing what came before: after the first restart marker
    /// if the scan has them, and otherwise, as a guess, at the first bit.
    pub fn first_guess(&self, interval: usize) -> Option<Cursor> {
        if interval == usize::MAX {
            return Some(Cursor { left: interval, ..Cursor::default() });
        }
        self.restarts.first().map(|anchor| anchor.cursor(interval))
    }

    /// A byte of the stream at which staging can start anew, and the bits from there to the cursor.
    pub fn locate(&self, cursor: &Cursor, interval: usize) -> Option<(usize, usize)> {
        let anchor = self.restarts[..self.passed(cursor, interval)].last().unwrap_or(&self.origin);
        Some((anchor.raw, cursor.state.position.checked_sub(anchor.staged * 8)?))
    }

    /// Whether the scan's data ends at this position, with nothing left over.
    pub fn ends_at(&self, position: usize) -> bool {
        let end = position.div_ceil(8);
        end == self.buffer.len() && self.restarts.last().is_none_or(|anchor| anchor.staged < end)
    }

    /// Decodes some MCUs of a row. With `is_last` they end the scan, so no restart marker follows them.
    pub fn decode(
        &mut self,
        coder: Coder,
        cursor: &mut Cursor,
        row: &mut McuRow,
        (mut columns, is_last): (Range<usize>, bool),
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        while !columns.is_empty() {
            let run = columns.start..columns.start + cursor.left.min(columns.len());
            let end = self.interval_end(cursor, coder.interval);
            let decoded = coder.huffman.decode_from(
                &self.buffer,
                &mut cursor.state,
                coder.units,
                row,
                run.clone(),
            );
            if decoded.lost || end.is_some_and(|end| cursor.state.position > end) {
                return Err(Halt::End);
            } else if decoded.fault.is_some() {
                return Err(Halt::Flaw);
            } else if decoded.mcus < run.len() {
                self.stage_more(coder.data, budget)?;
            }
            columns.start += decoded.mcus;
            if coder.interval != usize::MAX {
                cursor.left -= decoded.mcus;
            }
            if cursor.left == 0 && !(is_last && columns.is_empty()) {
                self.restart(coder, cursor, budget)?;
            }
        }
        Ok(())
    }

    /// Moves the cursor past the restart marker that is due, to an interval that has data.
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
        match self.restarts[self.restarts.partition_point(|anchor| anchor.staged < end)..] {
            [_, second, ..] if second.staged == end => Err(Halt::End),
            [anchor, ..]
                if anchor.staged == end && anchor.marker == marker::RST0 + cursor.next_restart =>
            {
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
