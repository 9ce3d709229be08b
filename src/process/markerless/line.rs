//! The outcome of decoding one line.

use crate::entropy::ScanBuffer;
use crate::error::Fault;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Valid,
    /// The line must be retried with more input.
    Starved,
    /// The line was damaged and is replaced. The next can be decoded.
    Concealed(Fault),
    /// Neither this line nor any later one can be decoded.
    Lost(Fault),
}

impl Line {
    /// Returns the outcome for a line that needs more than the staged bytes.
    pub fn out_of_data(buffer: &ScanBuffer) -> Self {
        if buffer.terminator().is_none() { Self::Starved } else { Self::Lost(Fault::DataEndsEarly) }
    }
}
