//! The compliance tests for compressed data (T.83 clause 5), and a walk of the entropy-coded data.
//!
//! The decoder's parser reads each segment, and its processes decode each restart interval. What they
//! refuse is one set of violations, and what they tolerate but the standard forbids is the other.

mod data;
mod extension_state;
mod extensions;
mod frame;
mod hierarchy;
mod intervals;
mod jpegls;
mod parser;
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
use crate::formats::tiff::directory::Dialect;
use crate::limits::{Budget, Limits, TryBox, Work};
use crate::metadata::Profile;
use crate::syntax::{Input, SegmentReader};
use extension_state::ExtensionState;
use stream::{Inspection, State};
use supply::Demands;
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

/// Tells whether streams comply with their standard, and where they do not.
///
/// Each stream is judged by itself: nothing of one is kept for the next.
#[derive(Debug, Default)]
pub struct Checker {
    format: Option<StreamFormat>,
    /// Those of [`Self::set_tables`].
    installed: TryBox<TableState>,
    /// These three are too large for the stack. `tables` are those of the stream that is being checked.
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
    /// A checker with the default limits, which accepts every format.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// The limits in force.
    #[must_use]
    pub fn limits(&self) -> Limits {
        self.budget.limits
    }

    /// Sets the limits, which apply as they do in decoding the whole picture.
    pub fn set_limits(&mut self, limits: Limits) {
        self.budget.limits = limits;
    }

    /// Demands a format, or with `None` accepts any.
    ///
    /// A stream that lacks a table is a compliant abbreviated one, unless interchange is demanded.
    pub fn set_format(&mut self, format: Option<StreamFormat>) {
        self.format = format;
    }

    /// Demands a profile, or with `None` none. One that a SPIFF header claims is always tested.
    pub fn set_profile(&mut self, profile: Option<&'static Profile>) {
        self.profile = profile;
    }

    /// Takes the tables of a stream for the abbreviated ones to come, or with `None` drops them.
    ///
    /// Their data can then be walked, and a table that neither stream has is a violation.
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
        self.inspect(stream, None, Demands::Nothing)?;
        if self.tables.is_empty() {
            return Err(Cause::Malformed(
                "the stream defines no quantization, Huffman or mapping table",
            )
            .into());
        }
        std::mem::swap(&mut self.installed, &mut self.tables);
        Ok(())
    }

    /// Checks a whole stream, or all the JPEG images of a TIFF file. Whatever is wrong with it is in the report, and is no error.
    ///
    /// # Errors
    /// The stream passes a limit, or memory was refused.
    pub fn check(&mut self, stream: &[u8]) -> Result<&Report> {
        Feature::CHECK.require()?;
        self.budget.work = Work::default();
        let demands = match (self.format, self.installed.get()) {
            (Some(StreamFormat::Interchange), _) => Demands::Own,
            (_, Some(_)) => Demands::Installed,
            (_, None) => Demands::Nothing,
        };

        if self.format.map_or(Dialect::of(stream).is_some(), |format| format == StreamFormat::Tiff)
        {
            self.has_report = false;
            self.check_tiff(stream)?;
        } else {
            self.has_report = false;
            let wrapper = spiff::Wrapper::new(stream, &self.budget)?;
            if wrapper.as_ref().is_none_or(spiff::Wrapper::has_markers) {
                self.tables.get_or_default()?.inherit(self.installed.get());
                self.inspect(stream, self.format, demands)?;
            } else {
                self.report.start(&mut self.budget)?;
            }
            wrapper
                .map_or(Ok(()), |own| own.check(self.profile, &mut self.report, &self.budget))?;
        }
        self.has_report = true;
        Ok(&self.report)
    }

    /// The report of the last check, unless that failed or tables were set since.
    #[must_use]
    pub fn report(&self) -> Option<&Report> {
        self.has_report.then_some(&self.report)
    }

    /// Fills the report. `self.tables` has the tables at the start of the stream, and afterwards those at its end.
    #[inline(never)]
    fn inspect(
        &mut self,
        stream: &[u8],
        format: Option<StreamFormat>,
        demands: Demands,
    ) -> Result<()> {
        self.has_report = false;
        if self.budget.is_crowded() {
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
            demands,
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
        *self = Self {
            format,
            installed,
            tables,
            profile,
            budget: Budget::new(budget.limits),
            ..Self::default()
        };
        self.budget.work = budget.work;
    }
}
