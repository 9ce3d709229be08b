//! How a call ends: a status for the program, and a message for its user.

use std::ffi::{CStr, c_char, c_int};
use std::fmt;
use std::io::Write;

use crate::error::{Error, ErrorKind};

/// The size of a buffer that holds any message, with its terminating zero.
pub const PANJPEG_MESSAGE_SIZE: usize = 256;

/// The status of a call. Later versions may add failures.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum panjpeg_status {
    /// Success.
    PANJPEG_OK = 0,
    /// An argument or setting is null, out of range, or contradicts another.
    PANJPEG_INVALID_ARGUMENT = 1,
    /// The call is not allowed at this point.
    PANJPEG_WRONG_ORDER = 2,
    /// A buffer is too short for what it must hold.
    PANJPEG_BUFFER_TOO_SMALL = 3,
    /// The input is in no format of the JPEG family.
    PANJPEG_UNKNOWN_FORMAT = 4,
    /// The input breaks its standard in a way that stops decoding.
    PANJPEG_MALFORMED = 5,
    /// The input ends before any of the image or, in strict mode, anywhere before its end.
    PANJPEG_TRUNCATED = 6,
    /// The image was delivered, but the input is truncated or corrupt and some pixels were lost.
    PANJPEG_DAMAGED = 7,
    /// The input or the request is valid, but is not something this library does.
    PANJPEG_UNSUPPORTED = 8,
    /// The job would exceed one of the handle's limits.
    PANJPEG_LIMIT = 9,
    /// An allocation failed.
    PANJPEG_OUT_OF_MEMORY = 10,
    /// Reading or writing failed.
    PANJPEG_IO = 11,
    /// The input or output is not ready. Repeat the call, for the rows that are left, once it is.
    PANJPEG_WOULD_BLOCK = 12,
    /// The progress callback asked to stop.
    PANJPEG_CANCELLED = 13,
    /// The library hit an internal bug. The handle can only be freed.
    PANJPEG_INTERNAL = 14,
}

#[expect(clippy::enum_glob_use, reason = "the variants carry their prefix")]
use panjpeg_status::*;

const DESCRIPTIONS: [(panjpeg_status, &CStr); 15] = [
    (PANJPEG_OK, c"success"),
    (PANJPEG_INVALID_ARGUMENT, c"invalid argument"),
    (PANJPEG_WRONG_ORDER, c"call out of order"),
    (PANJPEG_BUFFER_TOO_SMALL, c"buffer too small"),
    (PANJPEG_UNKNOWN_FORMAT, c"unknown format"),
    (PANJPEG_MALFORMED, c"malformed stream"),
    (PANJPEG_TRUNCATED, c"truncated stream"),
    (PANJPEG_DAMAGED, c"damaged picture"),
    (PANJPEG_UNSUPPORTED, c"not supported"),
    (PANJPEG_LIMIT, c"limit exceeded"),
    (PANJPEG_OUT_OF_MEMORY, c"out of memory"),
    (PANJPEG_IO, c"input or output failed"),
    (PANJPEG_WOULD_BLOCK, c"input or output would block"),
    (PANJPEG_CANCELLED, c"cancelled"),
    (PANJPEG_INTERNAL, c"internal error"),
];

/// Returns the library's version as a static string, such as "1.2.3".
#[unsafe(no_mangle)]
pub extern "C" fn panjpeg_version_string() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Returns a short static description of a `panjpeg_status`. A handle's message has more detail.
#[unsafe(no_mangle)]
pub extern "C" fn panjpeg_status_string(status: c_int) -> *const c_char {
    let known = DESCRIPTIONS.iter().find(|(known, _)| *known as c_int == status);
    known.map_or(c"unknown status", |(_, description)| description).as_ptr()
}

/// Why a call did not succeed.
#[derive(Clone, Copy)]
pub(super) enum Failure {
    Error(Error),
    Panic,
}

impl Failure {
    pub(super) fn status(self) -> panjpeg_status {
        let Self::Error(error) = self else { return PANJPEG_INTERNAL };
        match error.kind() {
            ErrorKind::InvalidArgument => PANJPEG_INVALID_ARGUMENT,
            ErrorKind::WrongOrder => PANJPEG_WRONG_ORDER,
            ErrorKind::BufferTooSmall => PANJPEG_BUFFER_TOO_SMALL,
            ErrorKind::UnknownFormat => PANJPEG_UNKNOWN_FORMAT,
            ErrorKind::Malformed => PANJPEG_MALFORMED,
            ErrorKind::Truncated => PANJPEG_TRUNCATED,
            ErrorKind::Damaged => PANJPEG_DAMAGED,
            ErrorKind::Unsupported => PANJPEG_UNSUPPORTED,
            ErrorKind::Limit => PANJPEG_LIMIT,
            ErrorKind::OutOfMemory => PANJPEG_OUT_OF_MEMORY,
            ErrorKind::Io => PANJPEG_IO,
            ErrorKind::WouldBlock => PANJPEG_WOULD_BLOCK,
            ErrorKind::Cancelled => PANJPEG_CANCELLED,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Error(error) => error.fmt(f),
            Self::Panic => f.write_str("panjpeg met a bug of its own; please report the input"),
        }
    }
}

/// A C string that is made without allocating, so that running out of memory has a message too.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Text(pub [u8; PANJPEG_MESSAGE_SIZE]);

impl Default for Text {
    fn default() -> Self {
        Self([0; PANJPEG_MESSAGE_SIZE])
    }
}

impl Text {
    /// Formats a value, truncating it to fit.
    pub(super) fn of(value: &dyn fmt::Display) -> Self {
        let mut text = Self::default();
        write!(&mut text.0[..PANJPEG_MESSAGE_SIZE - 1], "{value}").unwrap_or(());
        text
    }

    pub(super) fn with_zero(&self) -> &[u8] {
        CStr::from_bytes_until_nul(&self.0).unwrap_or_default().to_bytes_with_nul()
    }
}
