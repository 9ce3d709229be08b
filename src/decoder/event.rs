//! The result of one step of decoding.

use crate::error::Warning;

/// Why a step returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The input is used up.
    NeedInput,
    /// A marker was read. Its segment was not, and [`Parser::leave_segment`](super::Parser::leave_segment) hands it to the caller.
    Marker(u8),
    /// A segment was read and took effect. It is in [`Parser::payload`](super::Parser::payload).
    Segment(u8),
    /// A scan's header was read. The next step starts the scan, with the frame and tables as they are then.
    ScanHeader,
    Warning(Warning),
    /// One more MCU row of the scan is decoded.
    McuRow,
    /// The last MCU row of the scan is decoded.
    ScanDone,
    /// Nothing more can be decoded until the rows that are ready have been taken.
    Rows,
    /// The stream has ended.
    Done,
}
