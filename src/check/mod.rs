//! The compliance tests for compressed data (T.83 clause 5), including the entropy-coded data.
//!
//! The decoder's parser reads each segment, and its processes decode each restart interval.
//! Their errors become violations. Further rules cover what they tolerate but the standard forbids.

mod data;
mod extension_state;
mod extensions;
mod frame;
mod hierarchy;
mod intervals;
mod jpegls;
mod process;
mod regions;
mod report;
mod rules;
mod scan;
mod spiff;
mod stream;
mod supply;
mod tables;
mod tiff;
mod tiles;
mod version;

pub use report::{Report, StreamFormat, Violation};
pub use rules::Rule;

use crate::error::{Cause, Result};
use crate::features::Feature;
use crate::limits::{Budget, Limits, TryBox, Work};
use crate::metadata::Profile;
use crate::metadata::ifd::Dialect;
use crate::syntax::{Input, SegmentReader};
use extension_state::ExtensionState;
use stream::{Inspection, State};
use supply::TablePolicy;
use tables::TableState;

/// Checks a stream in memory with the default settings of a [`Checker`].
///
/// ```
/// let report = panjpeg::check(b"\xFF\xD8\xFF\xD0\xFF\xD9")?;
/// assert_eq!((report.violations[0].rule.id, report.violations[0].offset), ("restart-misplaced", 2));
/// # Ok::<(), panjpeg::Error>(())
/// ```
///
/// # Errors
/// As for [`Checker::check`].
pub fn check(stream: &[u8]) -> Result<Report> {
    let mut checker = Checker::new();
    checker.check(stream)?;
    Ok(checker.report)
}

/// Checks whether streams comply with their standard, and reports each violation.
///
/// Each stream is checked independently of earlier ones.
#[derive(Debug, Default)]
pub struct Checker {
    format: Option<StreamFormat>,
    /// The tables given to [`Self::set_tables`].
    installed: TryBox<TableState>,
    /// The state of the stream being checked. These three fields are too large for the stack.
    tables: TryBox<TableState>,
    state: TryBox<State>,
    extensions: TryBox<ExtensionState>,
    profile: Option<&'static Profile>,
    budget: Budget,
    segments: SegmentReader,
    walker: data::Walker,
    coverage: regions::Coverage,
    report: Report,
    has_report: bool,
}

impl Checker {
    /// Creates a checker that has the default limits and accepts every format.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Returns the current limits.
    #[must_use]
    pub fn limits(&self) -> Limits {
        self.budget.limits
    }

    /// Sets the limits, which apply as they do in decoding the whole image.
    pub fn set_limits(&mut self, limits: Limits) {
        self.budget.limits = limits;
    }

    /// Requires streams to have this format. `None` accepts any.
    ///
    /// A stream that lacks a table complies as an abbreviated stream, unless interchange is required.
    pub fn set_format(&mut self, format: Option<StreamFormat>) {
        self.format = format;
    }

    /// Requires streams to meet this profile, if any. One that a SPIFF header claims is always tested.
    pub fn set_profile(&mut self, profile: Option<&'static Profile>) {
        self.profile = profile;
    }

    /// Loads the tables of `stream` for later abbreviated streams. `None` removes them.
    ///
    /// The data of those streams can then be decoded, and a table that neither defines is a violation.
    ///
    /// # Errors
    /// The stream defines no table, or as for [`check`](Self::check).
    pub fn set_tables(&mut self, stream: Option<&[u8]>) -> Result<()> {
        Feature::CHECK.require()?;
        self.budget.work = Work::default();
        let Some(stream) = stream else {
            self.installed = TryBox::default();
            return Ok(());
        };
        self.tables.get_or_default()?.inherit(None);
        self.inspect(stream, None, TablePolicy::Optional)?;
        if self.tables.is_empty() {
            let text = "the stream defines no quantization, Huffman or mapping table";
            return Err(Cause::Malformed(text).into());
        }
        std::mem::swap(&mut self.installed, &mut self.tables);
        Ok(())
    }

    /// Checks a whole stream, or all the JPEG images of a TIFF file.
    /// Violations are listed in the report, and are not errors.
    ///
    /// # Errors
    /// The stream exceeds a limit, or an allocation failed.
    pub fn check(&mut self, stream: &[u8]) -> Result<&Report> {
        Feature::CHECK.require()?;
        self.budget.work = Work::default();
        let policy = match (self.format, self.installed.get()) {
            (Some(StreamFormat::Interchange), _) => TablePolicy::InStream,
            (_, Some(_)) => TablePolicy::Installed,
            (_, None) => TablePolicy::Optional,
        };

        self.has_report = false;
        let detected = Dialect::of(stream).map(|_| StreamFormat::Tiff);
        if self.format.or(detected) == Some(StreamFormat::Tiff) {
            self.check_tiff(stream)?;
        } else {
            let wrapper = spiff::Wrapper::new(stream, &self.budget)?;
            if wrapper.as_ref().is_none_or(spiff::Wrapper::has_markers) {
                self.tables.get_or_default()?.inherit(self.installed.get());
                self.inspect(stream, self.format, policy)?;
            } else {
                self.report.start(&mut self.budget)?;
            }
            if let Some(wrapper) = wrapper {
                wrapper.check(self.profile, &mut self.report, &self.budget)?;
            }
        }
        self.has_report = true;
        Ok(&self.report)
    }

    /// Returns the report of the last check, unless that check failed or tables were loaded since.
    #[must_use]
    pub fn report(&self) -> Option<&Report> {
        self.has_report.then_some(&self.report)
    }

    /// Checks one stream into `self.report`, starting from and updating `self.tables`.
    #[inline(never)]
    fn inspect(
        &mut self,
        stream: &[u8],
        format: Option<StreamFormat>,
        policy: TablePolicy,
    ) -> Result<()> {
        self.has_report = false;
        if self.budget.retains_too_much() {
            self.free_memory();
        }
        self.state = TryBox::allocated()?;
        self.extensions = TryBox::allocated()?;
        let Self { budget, segments, walker, coverage, report, tables, state, extensions, .. } =
            self;

        report.start(budget)?;
        report.jpeg_ls = jpegls::is_jpeg_ls(Input::whole(stream), segments, budget)?;
        let input = Input::whole(stream);
        Inspection {
            input,
            format,
            policy,
            tables,
            segments,
            walker,
            coverage,
            report,
            budget,
            state,
            extensions,
        }
        .run()
    }

    #[cold]
    fn free_memory(&mut self) {
        let Self { format, installed, tables, profile, budget, .. } = std::mem::take(self);
        *self = Self { format, installed, tables, profile, ..Self::default() };
        self.budget = Budget::new(budget.limits);
        self.budget.work = budget.work;
    }
}
