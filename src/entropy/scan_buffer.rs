//! The buffer between the input and an entropy decoder. Its *staged* bytes have their stuffing removed.

use crate::error::Result;
use crate::limits::Budget;
use crate::syntax::{Input, marker};

/// Zeros after the staged bytes, so that a word can be loaded at any of them.
const PADDING: usize = 8;

/// How an FF in the data is distinguished from a marker.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stuffing {
    /// A zero byte follows it (T.81 B.1.1.5).
    #[default]
    Byte,
    /// A zero bit follows it (T.87 A.1).
    Bit,
    /// Nothing, for data that has no markers and runs to the end of the input.
    None,
}

/// The part of an entropy-coded segment that has arrived and is not yet decoded.
///
/// With the stuffing removed a decoder needs no test for FF, and the caller never supplies a byte twice.
#[derive(Debug, Default)]
pub struct ScanBuffer {
    pub stuffing: Stuffing,
    /// The staged bytes, then `PADDING` zeros.
    bytes: Vec<u8>,
    /// The low bits of the last staged byte that are not filled yet. Only stuffed bits leave any.
    spare: u32,
    /// How many of the staged bits are decoded. It may pass their end once the segment is closed.
    pub position: usize,
    after_ff: bool,
    terminator: Option<u8>,
    is_cut: bool,
}

impl ScanBuffer {
    /// Starts a new segment.
    pub fn open(&mut self) {
        self.bytes.clear();
        self.spare = 0;
        self.position = 0;
        self.after_ff = false;
        self.terminator = None;
        self.is_cut = false;
    }

    /// Starts an empty segment that the marker `terminator` has already ended.
    pub fn open_empty(&mut self, terminator: u8, is_cut: bool) {
        self.open();
        self.terminator = Some(terminator);
        self.is_cut = is_cut;
    }

    pub fn copy_from(&mut self, other: &Self, budget: &mut Budget) -> Result<()> {
        let mut bytes = std::mem::take(&mut self.bytes);
        bytes.clear();
        let copied = budget.extend(&mut bytes, &other.bytes);
        *self = Self { bytes, ..*other };
        copied
    }

    /// Whether the last input byte was an FF, which may be data or the start of a marker.
    pub fn is_after_ff(&self) -> bool {
        self.after_ff
    }

    /// Reopens the segment, so that the next one is staged straight after it.
    pub fn reopen(&mut self) {
        self.terminator = None;
    }

    /// The marker that ends the segment, once it has been read. The end of input counts as EOI.
    #[inline]
    pub fn terminator(&self) -> Option<u8> {
        self.terminator
    }

    /// Whether the segment ended without its expected marker, so that bytes may be missing.
    #[inline]
    pub fn is_cut(&self) -> bool {
        self.is_cut
    }

    /// The staged bytes and some zeros after them.
    #[inline]
    pub fn padded(&self) -> &[u8] {
        &self.bytes
    }

    /// How many bytes are staged.
    #[inline]
    pub fn len(&self) -> usize {
        self.bytes.len().saturating_sub(PADDING)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many bits are staged.
    pub fn bits(&self) -> usize {
        self.len() * 8 - self.spare as usize
    }

    /// Returns the number of undecoded bits, divided by 8.
    pub fn unread(&self) -> usize {
        self.bits().saturating_sub(self.position) / 8
    }

    /// Whether all the staged bits that are not decoded are zeros.
    pub fn rest_is_zero(&self) -> bool {
        match self.bytes.get(self.position / 8..) {
            Some([first, rest @ ..]) => {
                first << (self.position % 8) == 0 && rest.iter().all(|&byte| byte == 0)
            }
            _ => true,
        }
    }

    /// Makes room for `count` staged bytes.
    pub fn reserve(&mut self, count: usize, budget: &mut Budget) -> Result<()> {
        budget.reserve(&mut self.bytes, count.saturating_add(2 + PADDING))
    }

    /// Drops what is decoded, and stages up to `count` more bytes. Returns true if the input had ended.
    ///
    /// If allocation fails nothing is lost, and the call can be repeated.
    pub fn fill(&mut self, input: &mut Input, count: usize, budget: &mut Budget) -> Result<bool> {
        let decoded = (self.position / 8).min(self.len());
        self.bytes.drain(..decoded);
        self.position -= decoded * 8;

        let offered = &input.bytes[..count.min(input.bytes.len())];
        let padding = self.bytes.len() - self.len();
        budget.reserve(&mut self.bytes, offered.len() + 2 + PADDING - padding)?;
        self.bytes.truncate(self.len());
        let used = self.unstuff(offered);
        input.take(used);
        self.bytes.extend([0; PADDING]);

        let ended = self.terminator.is_none() && offered.is_empty() && input.has_ended();
        if ended {
            self.terminator = Some(marker::EOI);
            self.is_cut = true;
        }
        Ok(ended)
    }

    /// Stages `offered` up to the first marker, and returns how much of it was used.
    fn unstuff(&mut self, offered: &[u8]) -> usize {
        if self.stuffing == Stuffing::None {
            self.append(offered);
            return offered.len();
        }
        let mut rest = offered;
        while self.terminator.is_none() && !rest.is_empty() {
            if self.after_ff {
                match (rest[0], self.stuffing) {
                    (0, Stuffing::Byte) => self.bytes.push(0xFF),
                    (bits @ ..0x80, Stuffing::Bit) => {
                        // The byte after FF holds 7 bits. Every eighth one leaves a whole spare byte.
                        self.append(&[0xFF, bits << 1]);
                        self.spare = (self.spare + 1) % 8;
                        self.bytes.truncate(self.bytes.len() - usize::from(self.spare == 0));
                    }
                    (0xFF, _) => {}
                    (marker, _) => self.terminator = Some(marker),
                }
                self.after_ff = rest[0] == 0xFF;
                rest = &rest[1..];
            } else {
                let found = memchr::memchr(0xFF, rest);
                self.append(&rest[..found.unwrap_or(rest.len())]);
                self.after_ff = found.is_some();
                rest = found.map_or(&[], |index| &rest[index + 1..]);
            }
        }
        offered.len() - rest.len()
    }

    /// Stages bytes straight after the last staged bit.
    fn append(&mut self, bytes: &[u8]) {
        debug_assert!(self.spare < 8);
        let spare = self.spare % 8;
        let (1.., Some(staged), [first, rest @ ..]) = (spare, self.bytes.last_mut(), bytes) else {
            return self.bytes.extend_from_slice(bytes);
        };
        *staged |= first >> (8 - spare);
        let joined = bytes.iter().zip(rest).map(|(high, low)| high << spare | low >> (8 - spare));
        self.bytes.extend(joined);
        self.bytes.extend(bytes.last().map(|last| last << spare));
    }
}
