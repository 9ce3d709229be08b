//! The report of a check, and its violations.

use std::fmt;

use super::{Rule, rules as rule};
use crate::entropy::Stuffing;
use crate::error::{Cause, Parameter, Result};
use crate::limits::Budget;
use crate::metadata::spiff::Spiff;
use crate::syntax::extensions::Extensions;

/// The most violations that a report lists. Further ones are only counted.
const LISTED: usize = 1000;

/// The three forms of compressed data (T.81 4.9), and the containers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StreamFormat {
    /// An image with every table that it needs.
    #[default]
    Interchange,
    /// An image that relies on tables from another stream.
    Abbreviated,
    /// Tables without an image.
    Tables,
    /// A TIFF file, by TIFF Technical Note 2.
    Tiff,
}

/// The facts behind a violation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    None,
    /// A parameter's name and value.
    Value(&'static str, u64),
    /// A parameter's name, its value, and the expected value.
    Mismatch(&'static str, u64, u64),
    Marker(u8),
    /// The parser's error.
    Cause(Cause),
}

pub fn value(name: &'static str, number: impl TryInto<u64>) -> Detail {
    Detail::Value(name, number.try_into().unwrap_or(u64::MAX))
}

pub fn mismatch(name: &'static str, found: impl Into<u64>, expected: impl Into<u64>) -> Detail {
    Detail::Mismatch(name, found.into(), expected.into())
}

/// One place where a stream breaks a rule. It displays as the requirement and the value found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The rule that is broken.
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
            Detail::Mismatch(name, got, want) => write!(f, "; here {name} is {got}, not {want}"),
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
    /// The format of the stream.
    pub format: StreamFormat,
    /// The coding process from 1 to 29, as T.83 clause 3 numbers them, if there is a frame header.
    /// For a tiled image it is the highest among its tiles.
    pub process: Option<u8>,
    /// Whether the stream is JPEG-LS, which has no such number.
    pub jpeg_ls: bool,
    /// The extensions of T.84 that the stream uses, whatever it declares.
    pub extensions: Extensions,
    /// The header, if it is a SPIFF file.
    pub spiff: Option<Spiff>,
    /// The first 1000 violations found, sorted by offset.
    pub violations: Vec<Violation>,
    /// The total number of violations, listed or not.
    pub violation_count: u64,
    /// The number of scans in all frames.
    pub scans: u64,
    /// The number of scans whose data was not decoded, because of a missing table or a violation.
    pub unwalked_scans: u64,
    /// The bytes checked: up to the end of EOI, or a whole SPIFF file with markerless or indirect
    /// data. Later bytes are not part of the stream.
    pub length: u64,
}

impl Report {
    /// Whether no rule is broken.
    #[must_use]
    pub fn is_compliant(&self) -> bool {
        self.violation_count == 0
    }

    /// Returns the name of the coding process.
    #[must_use]
    pub fn process_name(&self) -> Option<impl fmt::Display + use<>> {
        let is_known =
            self.process.is_some() || (self.jpeg_ls && self.format != StreamFormat::Tables);
        is_known.then_some(super::process::Name(self.process))
    }

    pub(super) fn stuffing(&self) -> Stuffing {
        if self.jpeg_ls { Stuffing::Bit } else { Stuffing::Byte }
    }

    /// Clears the report, and reserves room for `LISTED` violations.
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
        part.violations.iter().for_each(|v| self.add(v.rule, offset + v.offset, v.detail));
        self.violation_count += part.violation_count - part.violations.len() as u64;
        self.process = self.process.or(part.process);
        self.extensions = self.extensions.with(part.extensions);
        self.scans += part.scans;
        self.unwalked_scans += part.unwalked_scans;
    }

    pub(super) fn at(&mut self, offset: u64) -> Place<'_> {
        Place { report: self, offset }
    }
}

/// A report, and the stream offset at which violations are added to it.
pub struct Place<'a> {
    pub report: &'a mut Report,
    pub offset: u64,
}

impl Place<'_> {
    pub fn add(&mut self, rule: &'static Rule, detail: Detail) {
        self.report.add(rule, self.offset, detail);
    }

    /// Reports a violation unless `holds`, and returns `holds`.
    pub fn require(&mut self, holds: bool, rule: &'static Rule, detail: Detail) -> bool {
        if !holds {
            self.add(rule, detail);
        }
        holds
    }

    /// Reports a violation unless the parameter `name` has the expected value. Returns whether it has.
    pub fn require_equal<T: Into<u64>>(
        &mut self,
        rule: &'static Rule,
        name: &'static str,
        found: T,
        expected: T,
    ) -> bool {
        let (found, expected) = (found.into(), expected.into());
        self.require(found == expected, rule, mismatch(name, found, expected))
    }

    /// Returns the parsed value, or reports the parser's error as a violation.
    pub fn parsed<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.add_error(error.cause())).ok()
    }

    fn add_error(&mut self, cause: Cause) {
        let rule = match cause {
            Cause::Empty | Cause::NotJpeg { .. } => rule::SOI_MISSING,
            Cause::HuffmanLengths => return self.add(rule::HUFFMAN_LENGTHS, Detail::None),
            // This is the parser's only `Malformed` error.
            Cause::Malformed(_) => return self.add(rule::LS_INTERLEAVE, Detail::None),
            Cause::Parameter { parameter, .. } => rule_of(parameter),
            _ => rule::SEGMENT_LENGTH,
        };
        self.add(rule, Detail::Cause(cause));
    }
}

fn rule_of(parameter: Parameter) -> &'static Rule {
    use Parameter as P;
    match parameter {
        P::SamplePrecision => rule::FRAME_PRECISION,
        P::FrameWidth => rule::FRAME_WIDTH,
        P::FrameComponents => rule::FRAME_COMPONENTS,
        P::HorizontalSampling | P::VerticalSampling => rule::FRAME_SAMPLING,
        P::ScanComponents => rule::SCAN_COMPONENTS,
        P::ComponentSelector | P::Predictor | P::ConditioningSelector => rule::SCAN_SELECTOR,
        P::PointTransform => rule::SCAN_POINT_TRANSFORM,
        P::QuantDestination => rule::QUANT_DESTINATION,
        P::HuffmanClass => rule::HUFFMAN_CLASS,
        P::HuffmanDestination => rule::HUFFMAN_DESTINATION,
        P::ConditioningClass => rule::CONDITIONING_CLASS,
        P::ConditioningDestination => rule::CONDITIONING_DESTINATION,
        P::ConditioningValue => rule::CONDITIONING_VALUE,
        P::Lines => rule::DNL_LINES,
        P::HorizontalExpansion | P::VerticalExpansion => rule::EXP_FACTOR,
        P::ScaleTable => rule::DQS_SELECTOR,
        P::RegionWidth | P::RegionHeight => rule::SRS_BOUNDS,
        P::TilingType | P::ImageScale | P::ImageSize => rule::DTI_PARAMETER,
        P::TileScale => rule::DTT_SCALE,
        P::ComponentOffset => rule::DCR_OFFSET,
        P::Near => rule::LS_NEAR,
        P::InterleaveMode => rule::LS_INTERLEAVE,
        P::LseId => rule::LSE_ID,
        P::MaxValue | P::Threshold1 | P::Threshold2 | P::Threshold3 | P::Reset => rule::LS_PRESETS,
        P::MappingId | P::MappingWidth => rule::MAPPING_HEADER,
        P::DimensionBytes | P::OversizeWidth => rule::LSE_SIZE,
        // The checker tests these itself, before any parser can refuse them.
        P::LosslessRestartInterval | P::FrameHeight | P::SpiffVersion | P::SpiffFlip => {
            rule::SEGMENT_LENGTH
        }
    }
}
