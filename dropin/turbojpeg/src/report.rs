//! The message and the severity of the last failure.

use std::cell::Cell;
use std::ffi::{c_char, c_int};
use std::fmt;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use panjpeg::internal::{Cause, Fault};
use panjpeg::{Error, Result};

use crate::instance::Instance;

type Text = [u8; 200];

const NO_ERROR: Text = {
    let mut text = [0; 200];
    text.split_at_mut(8).0.copy_from_slice(b"No error");
    text
};

thread_local! {
    static LATEST: Cell<Text> = const { Cell::new(NO_ERROR) };
}

/// A call's failure. It is made without allocating, so that running out of memory has one too.
#[derive(Clone, Copy)]
pub struct Report {
    text: Text,
    is_warning: bool,
}

/// Whether the cause is a fault that decoding can pass over.
pub fn is_warning(error: &Error) -> bool {
    matches!(error.cause(), Cause::Fault(_))
}

impl Report {
    /// Makes the report, which becomes this thread's latest too.
    pub fn new(function: &str, error: Error) -> Self {
        // Programs and their users know faults in a stream by libjpeg's first words for them.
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
}

/// Runs work that calls no application code, and reports its error or its panic.
#[expect(clippy::result_large_err, reason = "a report may not allocate")]
pub fn attempt<T>(function: &str, work: impl FnOnce() -> Result<T>) -> Result<T, Report> {
    let bug = Cause::Order("panjpeg met a bug of its own; please report the input");
    // Each call resets the core that it uses, so nothing that a panic leaves half done is seen again.
    let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(bug.into()));
    result.map_err(|error| Report::new(function, error))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3GetErrorStr(handle: *mut Instance) -> *mut c_char {
    match unsafe { handle.as_mut() }.and_then(|this| this.report.as_mut()) {
        Some(report) => report.text.as_mut_ptr().cast(),
        None => LATEST.with(Cell::as_ptr).cast(),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3GetErrorCode(handle: *mut Instance) -> c_int {
    let report = unsafe { handle.as_ref() }.and_then(|this| this.report.as_ref());
    c_int::from(!report.is_some_and(|report| report.is_warning))
}
