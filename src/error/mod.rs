//! Typed errors and warnings. They carry facts and never allocate.

mod cause;
mod kind;
mod loss;
mod parameter;
mod warning;

use std::fmt;

pub use cause::{Cause, Limit, TableKind};
pub use kind::ErrorKind;
pub use loss::{Loss, Outcome, Part};
pub use parameter::Parameter;
pub use warning::{Fault, Warning, WarningQueue};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Its text names the cause and, for faults in a stream, the byte offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    cause: Cause,
    offset: Option<u64>,
    sound_rows: Option<u32>,
}

impl Error {
    /// Returns the class of the error.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        if self.sound_rows.is_some() { ErrorKind::Damaged } else { self.cause.kind() }
    }

    /// Returns the number of undamaged rows from the top, for a [damaged](ErrorKind::Damaged) image.
    #[must_use]
    pub fn sound_rows(&self) -> Option<u32> {
        self.sound_rows
    }

    /// Marks the error as damage to an image whose top `sound_rows` rows are intact.
    #[doc(hidden)]
    #[must_use]
    pub fn with_intact_rows(self, sound_rows: u32) -> Self {
        Self { sound_rows: Some(sound_rows), ..self }
    }

    /// Returns the name of the exceeded field of [`Limits`](crate::Limits), for an [`ErrorKind::Limit`].
    #[must_use]
    pub fn limit(&self) -> Option<&'static str> {
        let Cause::Limit { limit, .. } = self.cause else { return None };
        Some(limit.words()[0])
    }

    /// Returns the fault's offset in bytes from the start of the stream.
    #[must_use]
    pub fn offset(&self) -> Option<u64> {
        self.offset
    }

    #[doc(hidden)]
    #[must_use]
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// Returns whether the cause is a limit or lack of memory, rather than a fault in the input.
    pub(crate) fn is_refusal(&self) -> bool {
        matches!(self.kind(), ErrorKind::Limit | ErrorKind::OutOfMemory)
    }

    /// Sets the byte offset, unless the error already has one.
    #[doc(hidden)]
    #[must_use]
    pub fn at(self, offset: u64) -> Self {
        Self { offset: self.offset.or(Some(offset)), ..self }
    }
}

impl From<Cause> for Error {
    fn from(cause: Cause) -> Self {
        Self { cause, offset: None, sound_rows: None }
    }
}

impl From<Warning> for Error {
    fn from(warning: Warning) -> Self {
        Self::from(Cause::Fault(warning.fault)).at(warning.offset)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::WouldBlock => Cause::WouldBlock.into(),
            kind => Cause::Io { kind, code: error.raw_os_error() }.into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(rows) = self.sound_rows {
            write!(f, "the picture is damaged after {rows} sound rows: ")?;
        }
        write!(f, "{}", self.cause)?;
        if let Some(offset) = self.offset {
            write!(f, " (byte {offset})")?;
        }
        self.cause.advice().map_or(Ok(()), |advice| write!(f, "; {advice}"))
    }
}

impl std::error::Error for Error {}

/// Returns `value` if it lies in `min..=max`, and otherwise an error that calls it `name`.
pub fn in_range<T: Copy + TryInto<i64>>(
    name: &'static str,
    value: T,
    min: i64,
    max: i64,
) -> Result<T> {
    match value.try_into().unwrap_or(i64::MAX) {
        wide if (min..=max).contains(&wide) => Ok(value),
        value => Err(Cause::ArgumentRange { name, value, min, max }.into()),
    }
}
