//! The outcome of decoding one line.

use crate::entropy::ScanBuffer;
use crate::error::Fault;

/// What came of an attempt at one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Sound,
    /// It must be tried again with more input.
    Starved,
    /// It is a guess, and the next can be decoded.
    Guessed(Fault),
    /// Neither it nor any other can be decoded.
    Lost(Fault),
}

impl Line {
    /// For a line that needs more than the staged bytes.
    pub fn short_of(buffer: &ScanBuffer) -> Self {
        if buffer.terminator().is_none() { Self::Starved } else { Self::Lost(Fault::DataEndsEarly) }
    }
}
