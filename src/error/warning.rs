//! Recoverable faults in a stream.

use std::fmt;

use arrayvec::ArrayVec;

use super::{Loss, Part};

/// A recoverable fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Extraneous bytes precede this marker.
    StrayBytes { count: u64, marker: u8 },
    /// The input ended without EOI.
    EndOfInput,
    /// A marker came before the last MCU of a scan or restart interval.
    DataEndsEarly,
    /// A JPEG-LS scan or restart interval has data after its last line.
    DataLeftOver,
    /// The entropy-coded data holds an invalid code.
    BadCode,
    /// A run leads past the end of its block or line.
    RunTooLong,
    /// Another marker occurs in place of restart marker number `expected`.
    RestartMismatch { found: u8, expected: u8 },
    /// A sequential scan's header has the parameters of a progressive one.
    NotSequential,
    /// A progressive scan does not continue where the last one left this coefficient.
    BrokenProgression { component: u8, coefficient: u8 },
    /// The stream ended before any scan of this component.
    MissingComponent { component: u8 },
    /// A hierarchy ended before every component had reached its full size.
    MissingFrames,
    /// A DNL segment contradicts the frame header's height, which is already in use.
    HeightRedefined { height: u32 },
    /// The frame of a strip or tile does not have the size that its container gives it.
    TileSize { coded: [u32; 2], due: [u32; 2] },
    /// A quantization table holds a zero.
    ZeroQuantizer,
    /// A part of the file was dropped or changed. The input is not at fault.
    Loss(Loss),
    /// Any other fault that loses pixels.
    Undecodable(&'static str),
    /// Any other fault that loses no pixels.
    Other(&'static str),
}

impl Fault {
    /// Returns whether the fault may have corrupted part of the image.
    #[must_use]
    pub fn loses_pixels(self) -> bool {
        matches!(
            self,
            Self::DataEndsEarly
                | Self::DataLeftOver
                | Self::BadCode
                | Self::RunTooLong
                | Self::Undecodable(_)
                | Self::MissingComponent { .. }
        )
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::StrayBytes { count, marker } => {
                write!(f, "{count} stray bytes stand before marker FF {marker:02X}")
            }
            Self::EndOfInput => {
                f.write_str("the stream is truncated: it ends without an EOI marker")
            }
            Self::DataEndsEarly => {
                f.write_str("the entropy-coded data ends before the picture does")
            }
            Self::DataLeftOver => {
                f.write_str("the entropy-coded data is corrupt: it goes on after its last line")
            }
            Self::BadCode => {
                f.write_str("the entropy-coded data is corrupt: it holds an invalid code")
            }
            Self::RunTooLong => f.write_str("the entropy-coded data is corrupt: a run is too long"),
            Self::RestartMismatch { found, expected } => {
                write!(f, "marker FF {found:02X} stands where RST{expected} is due")
            }
            Self::NotSequential => {
                f.write_str("a sequential scan does not declare Ss=0, Se=63, Ah=0 and Al=0")
            }
            Self::BrokenProgression { component, coefficient } => write!(
                f,
                "the scans of component {component} code the bits of coefficient {coefficient} out of order"
            ),
            Self::MissingComponent { component } => {
                write!(f, "no scan codes component {component}")
            }
            Self::MissingFrames => {
                f.write_str("the frames end below the size that the DHP segment gives")
            }
            Self::HeightRedefined { height } => {
                write!(f, "a DNL segment changes the height to {height} after decoding has begun")
            }
            Self::TileSize { coded: [width, height], due: [across, down] } => write!(
                f,
                "a strip or tile is coded as {width} x {height}, where {across} x {down} is due"
            ),
            Self::ZeroQuantizer => f.write_str("a quantization table holds a zero"),
            Self::Loss(Loss { part, outcome }) => write!(f, "{part} {outcome}"),
            Self::Undecodable(text) | Self::Other(text) => f.write_str(text),
        }
    }
}

/// A recoverable fault in the stream, or a [part](Self::part) of the file that was not carried as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Warning {
    #[doc(hidden)]
    pub fault: Fault,
    #[doc(hidden)]
    pub offset: u64,
}

impl Warning {
    /// Returns the decoder's byte offset in the stream when it found the fault, or 0 for a part.
    #[must_use]
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Returns the part that was dropped or changed, or `None` for a fault in the stream.
    #[must_use]
    pub fn part(&self) -> Option<Part> {
        if let Fault::Loss(loss) = self.fault { Some(loss.part) } else { None }
    }
}

impl From<Loss> for Warning {
    fn from(loss: Loss) -> Self {
        Self { fault: Fault::Loss(loss), offset: 0 }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fault {
            Fault::Loss(_) => self.fault.fmt(f),
            fault => write!(f, "{fault} (byte {})", self.offset),
        }
    }
}

/// Warnings that wait to be reported, oldest first. Any beyond its capacity are dropped.
#[derive(Debug, Default)]
pub struct WarningQueue(ArrayVec<Warning, 12>);

impl WarningQueue {
    pub fn push(&mut self, fault: Fault, offset: u64) {
        self.0.try_push(Warning { fault, offset }).unwrap_or(());
    }

    pub fn pop(&mut self) -> Option<Warning> {
        self.0.pop_at(0)
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
