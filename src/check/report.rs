//! What a check finds.

use std::fmt;

use super::Rule;
use crate::entropy::Stuffing;
use crate::error::{Cause, Result};
use crate::limits::Budget;
use crate::metadata::spiff::Spiff;
use crate::syntax::extensions::Extensions;

/// The violations that a report lists. Any more are only counted.
const LISTED: usize = 1000;

/// The three forms of compressed data (T.81 4.9), and the containers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StreamFormat {
    /// A picture with every table that it needs.
    #[default]
    Interchange,
    /// A picture that leaves some of its tables to another stream.
    Abbreviated,
    /// Tables without a picture.
    Tables,
    /// A TIFF file, by TIFF Technical Note 2.
    Tiff,
}

/// The facts behind a violation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    None,
    /// Something by name, and what it is.
    Value(&'static str, u64),
    /// The same, and what it should be.
    Due(&'static str, u64, u64),
    Marker(u8),
    /// What the parser says.
    Cause(Cause),
}

/// A number by name.
pub fn value(name: &'static str, number: impl TryInto<u64>) -> Detail {
    Detail::Value(name, number.try_into().unwrap_or(u64::MAX))
}

/// One place where a stream breaks a rule. Its text gives the rule's requirement and what stands there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The rule.
    pub rule: &'static Rule,
    /// Bytes from the start of the stream to the marker at fault, or to a fault in entropy-coded data.
    pub offset: u64,
    detail: Detail,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.rule.requirement)?;
        match self.detail {
            Detail::None => Ok(()),
            Detail::Value(name, value) => write!(f, "; here {name} is {value}"),
            Detail::Due(name, value, due) => write!(f, "; here {name} is {value}, not {due}"),
            Detail::Marker(code) => write!(f, "; here it is FF {code:02X}"),
            Detail::Cause(Cause::Parameter { parameter, value, .. }) => {
                write!(f, "; here the {} is {value}", parameter.name())
            }
            Detail::Cause(Cause::SegmentLength { segment, length, .. }) => {
                write!(f, "; here {segment} has a length of {length}")
            }
            Detail::Cause(cause) => write!(f, "; {cause}"),
        }
    }
}

/// The result of checking one stream.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The form that the stream has.
    pub format: StreamFormat,
    /// The coding process from 1 to 29, as T.83 clause 3 numbers them, if a frame header tells.
    /// For a tiled picture it is the highest among its tiles.
    pub process: Option<u8>,
    /// Whether the stream is JPEG-LS, which has no such number.
    pub jpeg_ls: bool,
    /// The extensions of T.84 that the stream uses, whatever it declares.
    pub extensions: Extensions,
    /// The header, if it is a SPIFF file.
    pub spiff: Option<Spiff>,
    /// The first thousand violations to be found, in the order of the stream.
    pub violations: Vec<Violation>,
    /// How many there are in all.
    pub violation_count: u64,
    /// The scans in all frames.
    pub scans: u64,
    /// Those whose entropy-coded data could not be walked, for want of a table or after a violation.
    pub unwalked_scans: u64,
    /// Bytes up to the end of EOI, or of a SPIFF file that has more. What follows is no part of the stream, and is not checked.
    pub length: u64,
}

impl Report {
    /// Whether no rule is broken.
    #[must_use]
    pub fn is_compliant(&self) -> bool {
        self.violation_count == 0
    }

    /// The coding process in words.
    #[must_use]
    pub fn process_name(&self) -> Option<impl fmt::Display + use<>> {
        let is_known =
            self.process.is_some() || (self.jpeg_ls && self.format != StreamFormat::Tables);
        is_known.then_some(super::process::Name(self.process))
    }

    pub(super) fn stuffing(&self) -> Stuffing {
        if self.jpeg_ls { Stuffing::Bit } else { Stuffing::Byte }
    }

    /// Empties it, and makes room for all that it can list.
    pub(super) fn start(&mut self, budget: &mut Budget) -> Result<()> {
        *self = Self { violations: std::mem::take(&mut self.violations), ..Self::default() };
        self.violations.clear();
        budget.reserve(&mut self.violations, LISTED)
    }

    pub(super) fn add(&mut self, rule: &'static Rule, offset: u64, detail: Detail) {
        self.violation_count += 1;
        if self.violations.len() < LISTED {
            let place = self.violations.partition_point(|earlier| earlier.offset <= offset);
            self.violations.insert(place, Violation { rule, offset, detail });
        }
    }

    /// Adds the report of a stream that lies at `offset` in a container.
    pub(super) fn absorb(&mut self, part: &Self, offset: u64) {
        part.violations.iter().for_each(|own| self.add(own.rule, offset + own.offset, own.detail));
        self.violation_count += part.violation_count - part.violations.len() as u64;
        self.process = self.process.or(part.process);
        self.extensions = self.extensions.with(part.extensions);
        self.scans += part.scans;
        self.unwalked_scans += part.unwalked_scans;
    }

    /// For judging what stands at one offset.
    pub(super) fn at(&mut self, offset: u64) -> Place<'_> {
        Place { report: self, offset }
    }
}

/// A report, open at one offset of the stream.
pub struct Place<'a> {
    report: &'a mut Report,
    pub offset: u64,
}

impl Place<'_> {
    pub fn report(&mut self) -> &mut Report {
        self.report
    }

    pub fn is_jpeg_ls(&self) -> bool {
        self.report.jpeg_ls
    }

    pub fn add(&mut self, rule: &'static Rule, detail: Detail) {
        self.report.add(rule, self.offset, detail);
    }

    /// Reports the rule unless it holds, and passes on whether it does.
    pub fn require(&mut self, holds: bool, rule: &'static Rule, detail: Detail) -> bool {
        if !holds {
            self.add(rule, detail);
        }
        holds
    }
}
