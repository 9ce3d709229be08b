//! The message and the severity of the last failure.

use std::cell::Cell;
use std::ffi::c_char;
use std::fmt;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use panjpeg::internal::{Cause, Fault};
use panjpeg::{Error, Result};

type Text = [u8; 200];

const NO_ERROR: Text = {
    let mut text = [0; 200];
    text.split_at_mut(8).0.copy_from_slice(b"No error");
    text
};

thread_local! {
    static LATEST: Cell<Text> = const { Cell::new(NO_ERROR) };
}

/// A call's failure. Making one allocates nothing, so it can report that memory ran out.
#[derive(Clone, Copy)]
pub struct Report {
    text: Text,
    pub is_warning: bool,
}

/// Whether the error is a stream fault that decoding can continue after.
pub fn is_warning(error: &Error) -> bool {
    matches!(error.cause(), Cause::Fault(_))
}

impl Report {
    /// Formats the error, and stores the text as this thread's latest message too.
    pub fn new(function: &str, error: Error) -> Self {
        // Programs and users recognise stream faults by the first words of libjpeg's messages.
        let heading: &dyn fmt::Display = match error.cause() {
            Cause::Fault(Fault::EndOfInput) | Cause::EndsInHeader => &"Premature end of JPEG file",
            Cause::Fault(Fault::Other(_)) => &format_args!("{function}()"),
            Cause::Fault(_) => &"Corrupt JPEG data",
            _ => &format_args!("{function}()"),
        };
        let mut text = [0; size_of::<Text>()];
        write!(&mut text[..size_of::<Text>() - 1], "{heading}: {error}").unwrap_or(());
        LATEST.set(text);
        Self { text, is_warning: is_warning(&error) }
    }

    /// Returns the message of `report` as a C string, or else this thread's latest message.
    pub fn message(report: Option<&mut Self>) -> *mut c_char {
        report.map_or(LATEST.with(Cell::as_ptr), |report| &raw mut report.text).cast()
    }
}

/// Runs work that calls no application code, and reports its error or its panic.
#[expect(clippy::result_large_err, reason = "a report may not allocate")]
pub fn attempt<T>(function: &str, work: impl FnOnce() -> Result<T>) -> Result<T, Report> {
    let bug = Cause::Order("panjpeg met a bug of its own; please report the input");
    // Each call resets the core that it uses, so state left by a panic is never read.
    let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(bug.into()));
    result.map_err(|error| Report::new(function, error))
}
