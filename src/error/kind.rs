//! The broad classes of errors.

/// The broad class of an [`Error`](crate::Error).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument or setting is out of range, or contradicts another.
    InvalidArgument,
    /// The call is not allowed at this point.
    WrongOrder,
    /// A buffer is too short for what it must hold.
    BufferTooSmall,
    /// The input is in no format of the JPEG family.
    UnknownFormat,
    /// The input breaks its standard in a way that stops decoding.
    Malformed,
    /// The input ends before any of the image.
    Truncated,
    /// The image was delivered, but some of its pixels were lost.
    Damaged,
    /// The input or the request is valid, but is not something this library does.
    Unsupported,
    /// The job would exceed one of the [`Limits`](crate::Limits).
    Limit,
    /// An allocation failed.
    OutOfMemory,
    /// The source or the destination failed.
    Io,
    /// The source or the destination is not ready. Repeat the call once it is.
    WouldBlock,
    /// The application asked to stop.
    Cancelled,
}
