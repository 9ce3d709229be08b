//! The compliance checker's handle.

use std::ffi::{c_char, c_int, c_void};
use std::mem::offset_of;

use super::handle::{self, guard};
use super::pointers::{self, Growable, Shared};
use super::settings::{Numbered, Setting};
use super::status::{PANJPEG_MESSAGE_SIZE, Text, panjpeg_status};
use crate::error::{Cause, Result};
use crate::{Checker, Limits, StreamFormat};

/// The bytes that a rule's identifier or clause takes at most, with its final zero.
pub const PANJPEG_NAME_SIZE: usize = 64;

/// The three forms of compressed data.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_stream_format {
    /// For settings only: any of them.
    PANJPEG_STREAM_ANY = 0,
    /// A picture with every table that it needs.
    PANJPEG_STREAM_INTERCHANGE = 1,
    /// A picture that leaves some of its tables to another stream.
    PANJPEG_STREAM_ABBREVIATED = 2,
    /// Tables without a picture.
    PANJPEG_STREAM_TABLES = 3,
    /// A TIFF file, by TIFF Technical Note 2.
    PANJPEG_STREAM_TIFF = 4,
}

impl Numbered for Option<StreamFormat> {
    const NUMBERS: &[(c_int, Self)] = &[
        (panjpeg_stream_format::PANJPEG_STREAM_ANY as _, None),
        (panjpeg_stream_format::PANJPEG_STREAM_INTERCHANGE as _, Some(StreamFormat::Interchange)),
        (panjpeg_stream_format::PANJPEG_STREAM_ABBREVIATED as _, Some(StreamFormat::Abbreviated)),
        (panjpeg_stream_format::PANJPEG_STREAM_TABLES as _, Some(StreamFormat::Tables)),
        (panjpeg_stream_format::PANJPEG_STREAM_TIFF as _, Some(StreamFormat::Tiff)),
    ];
}

/// A checker's integer settings.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_check_option {
    /// The `panjpeg_stream_format` to demand. By default any, so a stream that lacks a table complies as
    /// an abbreviated one.
    PANJPEG_CHECK_FORMAT = 1,
    /// The most pixels in one frame. By default 2^30.
    PANJPEG_CHECK_MAX_PIXELS = 2,
    /// The most bytes of working memory. By default 4 GiB.
    PANJPEG_CHECK_MAX_MEMORY = 3,
    /// The most scans in one frame. By default 1000.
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
    /// The violations. The stream complies if there are none.
    pub violations: u64,
    /// How many of them `panjpeg_checker_get_violation` can give: at most 1000.
    pub listed: u64,
    /// The scans in all frames.
    pub scans: u64,
    /// Those whose entropy-coded data could not be walked, for want of a table or after a violation.
    pub unwalked_scans: u64,
    /// Bytes up to the end of EOI. What follows is no part of the stream, and is not checked.
    pub length: u64,
    /// The `panjpeg_stream_format` that the stream has.
    pub format: c_int,
    /// The coding process from 1 to 29, as T.83 numbers them, or 0 if no frame header tells. For a tiled
    /// picture it is the highest among its tiles.
    pub process: c_int,
    /// The process in words, or empty.
    pub process_name: [c_char; PANJPEG_MESSAGE_SIZE],
    /// The `panjpeg_extension` bits of what the stream uses, whatever it declares.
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
    /// Where the standard has the rule, such as "T.81 B.2.1".
    pub clause: [c_char; PANJPEG_NAME_SIZE],
    /// What the rule demands, and what stands in the stream.
    pub message: [c_char; PANJPEG_MESSAGE_SIZE],
}

// SAFETY: it starts with its size, and has only integers.
unsafe impl Growable for panjpeg_violation {
    const LEAST_SIZE: usize =
        offset_of!(Self, message) + size_of::<[c_char; PANJPEG_MESSAGE_SIZE]>();
}

/// Text as a field that ends with a zero.
fn field<const N: usize>(value: impl std::fmt::Display) -> [c_char; N] {
    let text = Text::of(&value);
    std::array::from_fn(
        |index| if index + 1 < N { c_char::from_ne_bytes([text.0[index]]) } else { 0 },
    )
}

/// Tells whether streams comply with their standard, by the tests of T.83 clause 5 and a walk of their data.
///
/// Each stream is judged by itself: nothing of one is kept for the next.
#[derive(Default)]
pub struct panjpeg_checker {
    pub(super) checker: Checker,
    settings: Settings,
}

/// Makes a checker with the default settings. It returns null if memory is refused.
#[unsafe(no_mangle)]
pub extern "C" fn panjpeg_checker_new() -> *mut panjpeg_checker {
    handle::new()
}

/// Frees a checker, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_free(checker: *mut panjpeg_checker) {
    unsafe { handle::free(checker) }
}

/// The cause of the last status that was not `PANJPEG_OK`.
///
/// It is never null. The checker owns it, and changes it at the next such status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_message(checker: *mut panjpeg_checker) -> *const c_char {
    unsafe { handle::message(checker) }
}

/// Sets a `panjpeg_check_option`. It fails for an unknown option or a value out of range.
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

/// Gets a `panjpeg_check_option`. It fails for an unknown one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_get_option(
    checker: *mut panjpeg_checker,
    option: c_int,
    value: *mut i64,
) -> panjpeg_status {
    unsafe {
        guard(checker, |this| {
            pointers::out("value", value)?
                .write(Row::find(SETTINGS, option)?.get(&mut this.settings));
            Ok(())
        })
    }
}

/// Copies the tables of a stream for the abbreviated ones to come, or with a length of zero drops them.
///
/// Their data can then be walked, and a table that neither stream has is a violation. It fails if the
/// stream defines no table.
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

/// Checks a whole stream in memory. Whatever is wrong with it is in the report, with `PANJPEG_OK`.
///
/// It fails if the stream passes a limit, or if there are no rules for its standard. The checker can
/// be used again after that.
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

/// Gets a violation of the last check. They are in the order of the stream.
///
/// It fails if `index` is not below the report's `listed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_checker_get_violation(
    checker: *mut panjpeg_checker,
    index: usize,
    violation: *mut panjpeg_violation,
) -> panjpeg_status {
    unsafe {
        guard(checker, |this| {
            Shared::new("violation", violation)?.write(this.violation(index)?);
            Ok(())
        })
    }
}

impl panjpeg_checker {
    fn violation(&self, index: usize) -> Result<panjpeg_violation> {
        let found = self.checker.report().and_then(|report| report.violations.get(index));
        let found = found.ok_or(Cause::Argument("there is no such violation"))?;
        Ok(panjpeg_violation {
            size: 0,
            offset: found.offset,
            rule: field(found.rule.id),
            clause: field(found.rule.clause),
            message: field(found),
        })
    }
}
