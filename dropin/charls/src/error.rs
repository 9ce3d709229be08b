//! `CharLS`'s error codes, and the one that each of panjpeg's errors becomes.

use std::ffi::CStr;

use panjpeg::ErrorKind;
use panjpeg::internal::{Cause, Fault, Parameter, try_box};

pub type Result<T = ()> = std::result::Result<T, Code>;

macro_rules! codes {
    ($($name:ident = $number:literal, $message:literal;)*) => {
        /// A `charls_jpegls_errc` other than success.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Code {
            $($name = $number,)*
        }

        pub fn message(number: i32) -> &'static CStr {
            match number {
                0 => c"Success",
                $(_ if number == Code::$name as i32 => $message,)*
                _ => c"Unknown",
            }
        }
    };
}

codes! {
    Argument = 1, c"An argument is invalid";
    NotSupported = 2, c"The stream has subsampling, a mapping table or another feature that this API cannot express";
    DestinationTooSmall = 3, c"The destination buffer is too small";
    SourceTooSmall = 4, c"The source buffer ends before the stream does";
    InvalidData = 5, c"The coded data is corrupt or cut short";
    TooMuchData = 6, c"The coded data goes on after the last line";
    Operation = 7, c"The call is not allowed at this point";
    TransformDepth = 8, c"A colour transform needs 8 or 16 bits a sample";
    TransformNotSupported = 9, c"The stream names a colour transform other than HP1, HP2 and HP3";
    NotJpegLs = 10, c"The stream is JPEG, but not JPEG-LS";
    UnknownMarker = 11, c"The stream has a marker that JPEG-LS does not allow";
    NoMarker = 12, c"Another byte stands where a marker should start";
    Memory = 13, c"Memory was refused";
    Unexpected = 14, c"The library failed internally, and the handle is of no further use";
    NoStartOfImage = 15, c"The stream does not start with an SOI marker";
    UnexpectedMarker = 16, c"A marker stands where it may not";
    SegmentSize = 17, c"The length of a marker segment does not fit its content";
    SecondStartOfImage = 18, c"The stream has a second SOI marker";
    SecondFrame = 19, c"The stream has a second frame header";
    SameComponentId = 20, c"Two components of the frame have the same ID";
    EarlyEndOfImage = 21, c"An EOI marker comes before the picture is complete";
    PresetType = 22, c"An LSE segment has an undefined ID";
    ExtendedPresetType = 23, c"An LSE segment belongs to the extended JPEG-LS of T.870, which is not supported";
    NoEndOfDirectory = 24, c"The SPIFF directory has no end";
    UnexpectedRestart = 25, c"A restart marker stands outside the coded data";
    NoRestart = 26, c"A restart marker is missing or out of turn";
    Callback = 27, c"A callback reported failure";
    NoEndOfImage = 28, c"The last scan is not followed by an EOI marker";
    SpiffHeader = 29, c"The SPIFF header is invalid, or does not describe the frame";
    ArgumentWidth = 100, c"The width must be at least 1";
    ArgumentHeight = 101, c"The height must be at least 1";
    ArgumentComponents = 102, c"The number of components must be from 1 to 255";
    ArgumentBits = 103, c"The bits in a sample must be from 2 to 16";
    ArgumentInterleave = 104, c"The interleave mode must be none, line or sample, and none for one component";
    ArgumentNear = 105, c"NEAR must be from 0 to 255, and at most half the greatest sample";
    ArgumentPresets = 106, c"The preset coding parameters break T.87 Table C.1";
    ArgumentSize = 110, c"A size is too large for a segment, or too small for the picture";
    ArgumentTransform = 111, c"The colour transform must be none, HP1, HP2 or HP3";
    ArgumentStride = 112, c"The stride is shorter than a row, or too long for the buffer";
    ArgumentOptions = 113, c"The encoding options hold an unknown flag";
    StreamWidth = 200, c"The stream gives no width, or two different ones";
    StreamHeight = 201, c"The stream gives no height, or two different ones";
    StreamComponents = 202, c"The stream gives an invalid number of components";
    StreamBits = 203, c"The stream's bits in a sample are not from 2 to 16";
    StreamInterleave = 204, c"The stream gives an invalid interleave mode";
    StreamNear = 205, c"The stream's NEAR is more than half its greatest sample";
    StreamPresets = 206, c"The stream's preset coding parameters break T.87 Table C.1";
}

/// Fails with `otherwise` unless `condition` holds.
pub fn require(condition: bool, otherwise: Code) -> Result {
    if condition { Ok(()) } else { Err(otherwise) }
}

impl From<panjpeg::Error> for Code {
    fn from(error: panjpeg::Error) -> Self {
        match (error.cause(), error.kind()) {
            (Cause::Empty | Cause::EndsInHeader, _) => Self::SourceTooSmall,
            (Cause::NotJpeg { start: [0xFF, _] }, _) => Self::NoStartOfImage,
            (Cause::NotJpeg { .. }, _) => Self::NoMarker,
            (Cause::SegmentLength { .. }, _) => Self::SegmentSize,
            (Cause::Misplaced { .. }, _) => Self::UnexpectedMarker,
            (Cause::Parameter { parameter, .. }, _) => match parameter {
                Parameter::SamplePrecision => Self::StreamBits,
                Parameter::FrameWidth | Parameter::OversizeWidth => Self::StreamWidth,
                Parameter::FrameComponents | Parameter::ScanComponents => Self::StreamComponents,
                Parameter::InterleaveMode => Self::StreamInterleave,
                Parameter::Near => Self::StreamNear,
                Parameter::MaxValue
                | Parameter::Threshold1
                | Parameter::Threshold2
                | Parameter::Threshold3
                | Parameter::Reset => Self::StreamPresets,
                Parameter::LseId => Self::PresetType,
                _ => Self::NotSupported,
            },
            (_, ErrorKind::OutOfMemory | ErrorKind::Limit) => Self::Memory,
            (_, ErrorKind::InvalidArgument) => Self::Argument,
            (_, ErrorKind::Unsupported) => Self::NotSupported,
            _ => Self::InvalidData,
        }
    }
}

/// Turns a warning of the core into an error, unless `CharLS` tolerates the fault and no pixels are lost.
pub fn check_fault(fault: Fault) -> Result {
    match fault {
        Fault::DataLeftOver => Err(Code::TooMuchData),
        Fault::RestartMismatch { .. } => Err(Code::NoRestart),
        Fault::MissingComponent { .. } => Err(Code::EarlyEndOfImage),
        _ => require(!fault.loses_pixels(), Code::InvalidData),
    }
}

/// Allocates a default `T`. Never inlined, so that a large `T` takes no room in the caller's stack frame.
#[inline(never)]
pub fn boxed<T: Default>() -> Result<Box<T>> {
    try_box(T::default()).ok_or(Code::Memory)
}
