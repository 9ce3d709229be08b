//! Every reason for which a call can fail, with its text.

use std::fmt;

use super::{ErrorKind, Fault, Parameter, Part};

/// One of the budgets in [`Limits`](crate::Limits).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Pixels,
    Memory,
    Scans,
    Metadata,
    Frames,
    Tiles,
    Pages,
    Work,
}

impl Limit {
    /// Returns the name of its field, its name in messages, and its unit.
    pub(super) fn words(self) -> [&'static str; 3] {
        match self {
            Self::Pixels => ["pixels", "pixel", "pixels"],
            Self::Memory => ["memory", "memory", "bytes"],
            Self::Scans => ["scans", "scan", "scans"],
            Self::Metadata => ["metadata", "metadata", "bytes"],
            Self::Frames => ["frames", "frame", "frames"],
            Self::Tiles => ["tiles", "tile", "tiles or strips"],
            Self::Pages => ["pages", "page", "pages and levels"],
            Self::Work => ["work", "work", "steps more than its few bytes pay for"],
        }
    }
}

/// A kind of table that a scan can refer to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableKind {
    Quantization,
    HuffmanDc,
    HuffmanAc,
    Mapping,
}

impl fmt::Display for TableKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Quantization => "quantization table",
            Self::HuffmanDc => "Huffman table DC",
            Self::HuffmanAc => "Huffman table AC",
            Self::Mapping => "mapping table",
        })
    }
}

/// The facts behind an [`Error`](super::Error).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The input has no bytes at all.
    Empty,
    /// The input starts with these bytes instead of SOI.
    NotJpeg { start: [u8; 2] },
    /// The input ends before the first scan.
    EndsInHeader,
    /// The input ends before the DNL segment that defines the height.
    EndsBeforeHeight,
    /// The stream ends properly, but holds no scan.
    NoImage,
    /// A segment's length field disagrees with its content.
    SegmentLength { segment: &'static str, length: usize, clause: &'static str },
    /// A field of a segment holds a value that its clause forbids.
    Parameter { segment: &'static str, parameter: Parameter, value: u32, clause: &'static str },
    /// A marker occurs where it is not allowed.
    Misplaced { marker: u8, reason: &'static str },
    /// A scan refers to a table that was never defined.
    MissingTable { scan: u32, kind: TableKind, slot: u8 },
    /// The code lengths of a Huffman table describe no prefix code.
    HuffmanLengths,
    /// A progressive scan's spectral selection or successive approximation is invalid (T.81 G.1.1.1).
    Progression { start: u8, end: u8, high: u8, low: u8 },
    /// An interleaved scan has more data units in an MCU than are allowed.
    McuTooLarge { units: usize, allowed: usize },
    /// A TIFF field is missing, or has an invalid value.
    Field { name: &'static str, value: Option<u64> },
    /// An offset in a container points past the end of the file.
    Outside(&'static str),
    /// A TIFF image does not hold JPEG.
    Compression { code: u64, name: &'static str },
    /// Any other fault in a stream that stops decoding.
    Malformed(&'static str),
    /// A recoverable fault that lost pixels, or occurred in strict mode.
    Fault(Fault),
    /// The encoder's Huffman table has no code for a symbol that the image needs.
    MissingCode,
    /// A coefficient given to the encoder is too large for the precision.
    CoefficientRange,
    /// A rotation or mirroring would move the last `pixels` at an edge, which do not fill an MCU.
    PartialEdge { edge: &'static str, pixels: u32, mcu: u32 },
    /// A crop's corner is not aligned to MCUs of this size in pixels.
    CropCorner { mcu: [u32; 2] },
    /// A position was to be removed, and this part may still hold one.
    MayHoldPosition(Part),
    /// This valid operation or kind of input is not implemented.
    Unsupported(&'static str),
    /// The library was built without this Cargo feature, which provides `what`.
    Absent { what: &'static str, feature: &'static str },
    /// The job exceeds a limit. Both amounts are in that limit's unit.
    Limit { limit: Limit, needed: u64, allowed: u64 },
    /// An allocation of this size failed.
    OutOfMemory { bytes: usize },
    /// Any other invalid argument, with the whole message.
    Argument(&'static str),
    /// An argument lies outside `min..=max`.
    ArgumentRange { name: &'static str, value: i64, min: i64, max: i64 },
    /// A pointer from C is unusable. `name` is the parameter's name in the header.
    Pointer { name: &'static str, fault: &'static str },
    /// An option holds a value that a clause forbids, given the other options.
    Setting { name: &'static str, value: u32, clause: &'static str },
    /// A buffer is too short. Both sizes are in bytes.
    ShortBuffer { needed: usize, given: usize },
    /// A call is out of order, with the whole message.
    Order(&'static str),
    /// The source or sink failed. `code` is the operating system's error number.
    Io { kind: std::io::ErrorKind, code: Option<i32> },
    /// A C callback for input or output failed in this way.
    Callback(&'static str),
    /// The source or sink is not ready.
    WouldBlock,
    /// A callback asked to stop.
    Cancelled,
}

impl Cause {
    pub(super) fn kind(&self) -> ErrorKind {
        match self {
            Self::Empty | Self::NotJpeg { .. } => ErrorKind::UnknownFormat,
            Self::EndsInHeader
            | Self::EndsBeforeHeight
            | Self::Outside(_)
            | Self::Fault(Fault::EndOfInput) => ErrorKind::Truncated,
            Self::NoImage
            | Self::SegmentLength { .. }
            | Self::Parameter { .. }
            | Self::Misplaced { .. }
            | Self::MissingTable { .. }
            | Self::HuffmanLengths
            | Self::Progression { .. }
            | Self::McuTooLarge { .. }
            | Self::Field { .. }
            | Self::Malformed(_)
            | Self::Fault(_) => ErrorKind::Malformed,
            Self::Unsupported(_)
            | Self::MayHoldPosition(_)
            | Self::Absent { .. }
            | Self::Compression { .. }
            | Self::PartialEdge { .. }
            | Self::CropCorner { .. } => ErrorKind::Unsupported,
            Self::Limit { .. } => ErrorKind::Limit,
            Self::OutOfMemory { .. } => ErrorKind::OutOfMemory,
            Self::MissingCode
            | Self::CoefficientRange
            | Self::Argument(_)
            | Self::Setting { .. }
            | Self::ArgumentRange { .. }
            | Self::Pointer { .. } => ErrorKind::InvalidArgument,
            Self::ShortBuffer { .. } => ErrorKind::BufferTooSmall,
            Self::Order(_) => ErrorKind::WrongOrder,
            Self::Io { .. } | Self::Callback(_) => ErrorKind::Io,
            Self::WouldBlock => ErrorKind::WouldBlock,
            Self::Cancelled => ErrorKind::Cancelled,
        }
    }

    /// Returns what the user can do about the error.
    pub(super) fn advice(&self) -> Option<&'static str> {
        match self {
            Self::MissingTable { .. } => Some("for an abbreviated stream, load its tables first"),
            Self::Fault(Fault::HeightRedefined { .. }) => Some("have the decoder await the height"),
            Self::PartialEdge { .. } => Some("choose whether to trim them or keep them in place"),
            Self::MayHoldPosition(_) => Some("drop that part too"),
            Self::MissingCode => Some("use optimal tables"),
            _ => None,
        }
    }
}

/// Guesses a file's format from its first two bytes.
fn other_format(start: [u8; 2]) -> Option<&'static str> {
    Some(match &start {
        b"\x89P" => "PNG",
        b"GI" => "GIF",
        b"BM" => "BMP",
        b"RI" => "WebP",
        b"II" | b"MM" => "TIFF",
        b"%P" => "PDF",
        b"NI" | b"NS" => "NITF, whose blocks must be taken out first",
        b"<!" | b"<h" | b"<H" => "HTML",
        b"\xff\x4f" => "JPEG 2000",
        b"\xff\x0a" => "JPEG XL",
        [b'P', b'1'..=b'7'] => "PNM",
        _ => return None,
    })
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty => f.write_str("not a JPEG stream: the input is empty"),
            Self::NotJpeg { start: start @ [first, second] } => {
                write!(f, "not a JPEG stream: it starts with {first:02X} {second:02X}, not FF D8")?;
                other_format(start).map_or(Ok(()), |name| write!(f, ", and looks like {name}"))
            }
            Self::EndsInHeader => f.write_str("the stream is truncated before its first scan"),
            Self::EndsBeforeHeight => {
                f.write_str("the stream is truncated before the DNL segment that gives its height")
            }
            Self::NoImage => f.write_str("the stream ends without a picture"),
            Self::SegmentLength { segment, length, clause } => write!(
                f,
                "the {segment} segment's length of {length} does not fit its content ({clause})"
            ),
            Self::Parameter { segment, parameter, value, clause } => write!(
                f,
                "the {segment} segment gives {value} as its {}, which {clause} forbids",
                parameter.name()
            ),
            Self::Misplaced { marker, reason } => write!(f, "marker FF {marker:02X} {reason}"),
            Self::MissingTable { scan, kind, slot } => {
                write!(f, "scan {scan} uses {kind} {slot}, which the stream never defines")
            }
            Self::HuffmanLengths => {
                f.write_str("a Huffman table has more codes than its lengths allow")
            }
            Self::Progression { start, end, high, low } => write!(
                f,
                "a progressive scan cannot have Ss={start}, Se={end}, Ah={high} and Al={low}"
            ),
            Self::McuTooLarge { units, allowed } => write!(
                f,
                "the sampling factors put {units} data units in an MCU, and at most {allowed} fit"
            ),
            Self::Malformed(text) | Self::Argument(text) | Self::Order(text) => f.write_str(text),
            Self::Field { name, value: None } => write!(f, "the TIFF field {name} is missing"),
            Self::Field { name, value: Some(value) } => {
                write!(f, "the TIFF field {name} cannot be {value}")
            }
            Self::Outside(what) => write!(f, "{what} lies beyond the end of the file"),
            Self::Compression { code, name } => {
                write!(f, "the TIFF image is not JPEG, but {name} (Compression {code})")
            }
            Self::Fault(fault) => write!(f, "{fault}"),
            Self::MissingCode => f.write_str("a Huffman table lacks a code that the picture needs"),
            Self::CoefficientRange => {
                f.write_str("a coefficient is too large for the sample precision")
            }
            Self::PartialEdge { edge, pixels, mcu } => write!(
                f,
                "the {pixels} pixels at the {edge} edge do not fill an MCU of {mcu}, so they cannot be moved without loss"
            ),
            Self::CropCorner { mcu: [width, height] } => write!(
                f,
                "a crop without loss must start at the corner of an MCU, and these have {width} x {height} pixels"
            ),
            Self::MayHoldPosition(part) => {
                write!(f, "{part} may hold a position that cannot be removed from it")
            }
            Self::Unsupported(what) => write!(f, "{what} is not supported"),
            Self::Absent { what, feature } => write!(
                f,
                "{what} is not supported: panjpeg was built without the feature `{feature}`"
            ),
            Self::Limit { limit, needed, allowed } => {
                let [_, name, unit] = limit.words();
                write!(f, "the job needs {needed} {unit}, and the {name} limit is {allowed}")
            }
            Self::OutOfMemory { bytes } => write!(f, "out of memory: {bytes} bytes were refused"),
            Self::ArgumentRange { name, value, min, max } => {
                write!(f, "{name} is {value}, and must be from {min} to {max}")
            }
            Self::Pointer { name, fault } => write!(f, "the argument `{name}` {fault}"),
            Self::Setting { name, value, clause } => {
                write!(f, "{name} is {value}, which {clause} forbids for this picture")
            }
            Self::ShortBuffer { needed, given } => {
                write!(f, "the buffer holds {given} bytes, and {needed} are needed")
            }
            Self::Io { code: Some(code), .. } => {
                write!(f, "input or output failed: {}", std::io::Error::from_raw_os_error(code))
            }
            Self::Io { kind: std::io::ErrorKind::Other, .. } => {
                f.write_str("input or output failed")
            }
            Self::Io { kind, .. } => write!(f, "input or output failed: {kind}"),
            Self::Callback(fault) => write!(f, "the application's I/O callback {fault}"),
            Self::WouldBlock => f.write_str("the source or destination is not ready"),
            Self::Cancelled => f.write_str("the application cancelled the job"),
        }
    }
}
