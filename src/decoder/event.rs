//! The result of one step of decoding.

use crate::error::Warning;

/// Why a step returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// All input was consumed.
    NeedInput,
    /// A marker was read, but not yet its segment. To read that yourself, call
    /// [`DecoderCore::leave_segment`](super::DecoderCore::leave_segment).
    Marker(u8),
    /// A segment was read and took effect. It is in [`Parser::payload`](super::Parser::payload).
    Segment(u8),
    /// A scan header was read. The frame and tables may be changed until the next step starts it.
    ScanHeader,
    Warning(Warning),
    /// One more MCU row of the scan is decoded.
    McuRow,
    /// The last MCU row of the scan is decoded.
    ScanDone,
    /// Nothing more can be decoded until the rows that are ready have been taken.
    Rows,
    /// The stream has ended, or a hierarchy has reached the requested level.
    Done,
}
