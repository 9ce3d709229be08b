//! The compliance checker's handle.

use std::ffi::{c_char, c_int, c_void};
use std::mem::offset_of;

use super::handle::{self, guard};
use super::pointers::{self, Growable, Shared, growable};
use super::settings::{Numbered, Setting, numbered};
use super::status::{PANJPEG_MESSAGE_SIZE, Text, panjpeg_status};
use crate::error::Cause;
use crate::{Checker, Limits, StreamFormat};

/// The size of a buffer that holds any rule identifier or clause, with its terminating zero.
pub const PANJPEG_NAME_SIZE: usize = 64;

/// The formats of compressed data.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_stream_format {
    /// For settings only: any of them.
    PANJPEG_STREAM_ANY = 0,
    /// Interchange format: an image with every table that it needs.
    PANJPEG_STREAM_INTERCHANGE = 1,
    /// Abbreviated format: an image that relies on tables from another stream.
    PANJPEG_STREAM_ABBREVIATED = 2,
    /// Tables without an image.
    PANJPEG_STREAM_TABLES = 3,
    /// A TIFF file, by TIFF Technical Note 2.
    PANJPEG_STREAM_TIFF = 4,
}

numbered! { panjpeg_stream_format => Option<StreamFormat>,
    PANJPEG_STREAM_ANY => None,
    PANJPEG_STREAM_INTERCHANGE => Some(StreamFormat::Interchange),
    PANJPEG_STREAM_ABBREVIATED => Some(StreamFormat::Abbreviated),
    PANJPEG_STREAM_TABLES => Some(StreamFormat::Tables),
    PANJPEG_STREAM_TIFF => Some(StreamFormat::Tiff),
}

/// A checker's integer settings.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_check_option {
    /// The `panjpeg_stream_format` to require. Default: any, so a stream that lacks a table complies as
    /// abbreviated.
    PANJPEG_CHECK_FORMAT = 1,
    /// Maximum pixels in one frame. Default: 2^30.
    PANJPEG_CHECK_MAX_PIXELS = 2,
    /// Maximum bytes of working memory. Default: 4 GiB.
    PANJPEG_CHECK_MAX_MEMORY = 3,
    /// Maximum scans in one frame. Default: 1000.
    PANJPEG_CHECK_MAX_SCANS = 4,
    /// As `PANJPEG_DECODE_MAX_METADATA`.
    PANJPEG_CHECK_MAX_METADATA = 5,
    /// As `PANJPEG_DECODE_MAX_FRAMES`.
    PANJPEG_CHECK_MAX_FRAMES = 6,
    /// As `PANJPEG_DECODE_MAX_TILES`.
    PANJPEG_CHECK_MAX_TILES = 7,
    /// As `PANJPEG_DECODE_MAX_PAGES`.
    PANJPEG_CHECK_MAX_PAGES = 8,
    /// As `PANJPEG_DECODE_MAX_WORK`, for all the pages of a file together.
    PANJPEG_CHECK_MAX_WORK = 9,
}

#[expect(clippy::enum_glob_use, reason = "the variants carry their prefix")]
use panjpeg_check_option::*;

#[derive(Default)]
struct Settings {
    format: Option<StreamFormat>,
    limits: Limits,
}

type Row = Setting<Settings>;

const SETTINGS: &[Row] = &[
    Row::new(PANJPEG_CHECK_FORMAT as _, "the stream's format", |s| &mut s.format),
    Row::new(PANJPEG_CHECK_MAX_PIXELS as _, "the pixel limit", |s| &mut s.limits.pixels),
    Row::new(PANJPEG_CHECK_MAX_MEMORY as _, "the memory limit", |s| &mut s.limits.memory),
    Row::new(PANJPEG_CHECK_MAX_SCANS as _, "the scan limit", |s| &mut s.limits.scans),
    Row::new(PANJPEG_CHECK_MAX_METADATA as _, "the metadata limit", |s| &mut s.limits.metadata),
    Row::new(PANJPEG_CHECK_MAX_FRAMES as _, "the frame limit", |s| &mut s.limits.frames),
    Row::new(PANJPEG_CHECK_MAX_TILES as _, "the tile limit", |s| &mut s.limits.tiles),
    Row::new(PANJPEG_CHECK_MAX_PAGES as _, "the page limit", |s| &mut s.limits.pages),
    Row::new(PANJPEG_CHECK_MAX_WORK as _, "the work limit", |s| &mut s.limits.work),
];

/// The result of checking one stream.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_report {
    /// `sizeof(panjpeg_report)`.
    pub size: usize,
    /// The number of violations. The stream complies if it is zero.
    pub violations: u64,
    /// The number of violations that `panjpeg_checker_get_violation` can return: at most 1000.
    pub listed: u64,
    /// The number of scans in all frames.
    pub scans: u64,
    /// Scans whose entropy-coded data could not be checked, because a table is missing or after a violation.
    pub unwalked_scans: u64,
    /// Bytes up to the end of EOI. What follows is not part of the stream, and is not checked.
    pub length: u64,
    /// The `panjpeg_stream_format` that the stream has.
    pub format: c_int,
    /// The coding process, 1 to 29 as in T.83, or 0 if no frame header determines it. For a tiled image it is
    /// the highest among the tiles.
    pub process: c_int,
    /// The name of the process, or an empty string.
    pub process_name: [c_char; PANJPEG_MESSAGE_SIZE],
    /// The `panjpeg_extension` bits of the extensions that the stream uses, whether or not it declares them.
    pub extensions: u64,
}

// SAFETY: it starts with its size, and has only integers.
unsafe impl Growable for panjpeg_report {
    const LEAST_SIZE: usize = offset_of!(Self, extensions);
}

/// One place where a stream breaks a rule.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_violation {
    /// `sizeof(panjpeg_violation)`.
    pub size: usize,
    /// Bytes from the start of the stream to the marker at fault, or to a fault in entropy-coded data.
    pub offset: u64,
    /// The rule's identifier, such as "restart-number", which is the same in every version.
    pub rule: [c_char; PANJPEG_NAME_SIZE],
    /// The clause that states the rule, such as "T.81 B.2.1".
    pub clause: [c_char; PANJPEG_NAME_SIZE],
    /// What the rule requires, and what the stream has instead.
    pub message: [c_char; PANJPEG_MESSAGE_SIZE],
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_violation, first released through message: [c_char; PANJPEG_MESSAGE_SIZE]);

/// Formats a value as a zero-terminated array, truncating it to fit.
fn field<const N: usize>(value: impl std::fmt::Display) -> [c_char; N] {
    let text = Text::of(&value);
    std::array::from_fn(
        |index| if index + 1 < N { c_char::from_ne_bytes([text.0[index]]) } else { 0 },
    )
}

/// A compliance checker. It applies the tests of T.83 clause 5 and parses the entropy-coded data.
///
/// Each stream is checked independently of earlier ones.
#[derive(Default)]
pub struct panjpeg_checker {
    pub(super) checker: Checker,
    settings: Settings,
}

/// Creates a checker with the default settings. Returns null if out of memory.
#[unsafe(no_mangle)]
pub extern "C" fn panjpeg_checker_new() -> *mut panjpeg_checker {
    handle::new()
}

/// Frees a checker, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_free(checker: *mut panjpeg_checker) {
    unsafe { handle::free(checker) }
}

/// Returns the message for the last status other than `PANJPEG_OK`.
///
/// The string is never null. The checker owns it, and overwrites it at the next such status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_message(checker: *mut panjpeg_checker) -> *const c_char {
    unsafe { handle::message(checker) }
}

/// Sets a `panjpeg_check_option`. Fails for an unknown option or a value out of range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_set_option(
    checker: *mut panjpeg_checker,
    option: c_int,
    value: i64,
) -> panjpeg_status {
    unsafe {
        guard(checker, |this| {
            Row::find(SETTINGS, option)?.set(&mut this.settings, value)?;
            this.checker.set_limits(this.settings.limits);
            this.checker.set_format(this.settings.format);
            Ok(())
        })
    }
}

/// Gets a `panjpeg_check_option`. Fails for an unknown option.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_get_option(
    checker: *mut panjpeg_checker,
    option: c_int,
    value: *mut i64,
) -> panjpeg_status {
    unsafe {
        guard(checker, |this| {
            let setting = Row::find(SETTINGS, option)?;
            pointers::store("value", value, setting.get(&mut this.settings))
        })
    }
}

/// Copies the tables of a stream, for checking later abbreviated streams. A `length` of zero removes them.
///
/// The entropy-coded data of those streams can then be checked, and a table that neither stream defines is a
/// violation. Fails if `data` defines no table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_set_tables(
    checker: *mut panjpeg_checker,
    data: *const c_void,
    length: usize,
) -> panjpeg_status {
    unsafe {
        guard(checker, |this| {
            let stream = pointers::bytes("data", data, length)?;
            this.checker.set_tables((length > 0).then_some(stream))
        })
    }
}

/// Checks a whole stream in memory. Violations go into `report`, and the status is still `PANJPEG_OK`.
///
/// Fails if the stream exceeds a limit, or if there are no rules for its standard. The checker remains
/// usable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_check(
    checker: *mut panjpeg_checker,
    data: *const c_void,
    length: usize,
    report: *mut panjpeg_report,
) -> panjpeg_status {
    unsafe {
        guard(checker, |this| {
            let report = Shared::new("report", report)?;
            let found = this.checker.check(pointers::bytes("data", data, length)?)?;
            report.write(panjpeg_report {
                size: 0,
                violations: found.violation_count,
                listed: found.violations.len() as u64,
                scans: found.scans,
                unwalked_scans: found.unwalked_scans,
                length: found.length,
                format: Some(found.format).number(),
                process: found.process.map_or(0, c_int::from),
                process_name: found.process_name().map_or(field(""), field),
                extensions: found.extensions.bits().into(),
            });
            Ok(())
        })
    }
}

/// Gets a violation of the last check, in stream order. Fails unless `index` is below the report's `listed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_get_violation(
    checker: *mut panjpeg_checker,
    index: usize,
    violation: *mut panjpeg_violation,
) -> panjpeg_status {
    unsafe {
        guard(checker, |this| {
            let place = Shared::new("violation", violation)?;
            let found = this.checker.report().and_then(|report| report.violations.get(index));
            let found = found.ok_or(Cause::Argument("there is no such violation"))?;
            place.write(panjpeg_violation {
                size: 0,
                offset: found.offset,
                rule: field(found.rule.id),
                clause: field(found.rule.clause),
                message: field(found),
            });
            Ok(())
        })
    }
}
