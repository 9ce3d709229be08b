//! One entropy-coded segment, with its stuffing removed, on its way from the input to a coder.

use crate::error::Result;
use crate::limits::Budget;
use crate::syntax::{Input, marker};

/// Zeros after the staged bytes, so that a word can be loaded at any of them.
const PADDING: usize = 8;

/// The part of an entropy-coded segment that has arrived and is not yet decoded.
///
/// With the stuffed zeros gone (T.81 B.1.1.5) a coder needs no test for FF, and with the bytes kept
/// here the caller never has to offer any twice.
#[derive(Debug, Default)]
pub struct Staging {
    /// The staged bytes, then `PADDING` zeros.
    bytes: Vec<u8>,
    /// How many of the staged bits are decoded. It may pass their end once the segment is closed.
    pub position: usize,
    after_ff: bool,
    terminator: Option<u8>,
    is_cut: bool,
}

impl Staging {
    /// Starts a new segment.
    pub fn open(&mut self) {
        self.bytes.clear();
        (self.position, self.after_ff, self.terminator, self.is_cut) = (0, false, None, false);
    }

    /// Starts a segment that is empty, because this marker stands in its place.
    pub fn open_closed(&mut self, terminator: u8) {
        self.open();
        (self.terminator, self.is_cut) = (Some(terminator), true);
    }

    /// The marker that ends the segment, once it has been read. The end of input counts as EOI.
    #[must_use]
    #[inline]
    pub fn terminator(&self) -> Option<u8> {
        self.terminator
    }

    /// Whether the segment is closed though no marker of its own was found, so that bytes may be missing.
    #[must_use]
    #[inline]
    pub fn is_cut(&self) -> bool {
        self.is_cut
    }

    /// The staged bytes and some zeros after them.
    #[must_use]
    #[inline]
    pub fn padded(&self) -> &[u8] {
        &self.bytes
    }

    /// How many bytes are staged.
    #[must_use]
    #[inline]
    pub fn len(&self) -> usize {
        self.bytes.len().saturating_sub(PADDING)
    }

    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Staged bytes of which no bit is decoded.
    #[must_use]
    pub fn unread(&self) -> usize {
        self.len().saturating_sub(self.position.div_ceil(8))
    }

    /// Drops what is decoded, and stages up to `count` more bytes. Returns true if the input had ended.
    pub fn fill(&mut self, input: &mut Input, count: usize, budget: &mut Budget) -> Result<bool> {
        let decoded = (self.position / 8).min(self.len());
        self.bytes.truncate(self.len());
        self.bytes.drain(..decoded);
        self.position -= decoded * 8;

        let offered = &input.bytes[..count.min(input.bytes.len())];
        budget.reserve(&mut self.bytes, offered.len() + 1 + PADDING)?;
        let used = self.unstuff(offered);
        input.take(used);
        self.bytes.extend([0; PADDING]);

        let ended = self.terminator.is_none() && offered.is_empty() && input.has_ended();
        if ended {
            (self.terminator, self.is_cut) = (Some(marker::EOI), true);
        }
        Ok(ended)
    }

    /// Stages `offered` up to the first marker, and returns how much of it was used.
    fn unstuff(&mut self, offered: &[u8]) -> usize {
        let mut rest = offered;
        while self.terminator.is_none() && !rest.is_empty() {
            if self.after_ff {
                match rest[0] {
                    0 => self.bytes.push(0xFF),
                    0xFF => {}
                    marker => self.terminator = Some(marker),
                }
                self.after_ff = rest[0] == 0xFF;
                rest = &rest[1..];
            } else {
                let found = memchr::memchr(0xFF, rest);
                self.bytes.extend_from_slice(&rest[..found.unwrap_or(rest.len())]);
                self.after_ff = found.is_some();
                rest = found.map_or(&[], |index| &rest[index + 1..]);
            }
        }
        offered.len() - rest.len()
    }
}
