//! `panjpeg check`.

use std::path::PathBuf;

use clap::Args;
use panjpeg::{Checker, Register, Registration, Report, Rule, StreamFormat, Violation};
use serde_json::{Value, json};

use super::report;
use crate::failure::{About, Failure, Result};
use crate::flags::values::{self, Choices, one_of};
use crate::flags::{CommandExt, LimitFlags};
use crate::input::{Context, Input};

const FORMATS: Choices<StreamFormat> = &[
    ("interchange", StreamFormat::Interchange),
    ("abbreviated", StreamFormat::Abbreviated),
    ("tables", StreamFormat::Tables),
    ("tiff", StreamFormat::Tiff),
];

/// Check a file against its standard, and name its coding process
#[derive(Args)]
#[command(everyday_flags = "json profile list-rules")]
#[command(after_long_help = "The exit status is 0 if the file complies, and otherwise 1.

Examples:
  panjpeg check photo.jpg
  panjpeg check fax.spf --profile bilevel-fax --json")]
pub struct Check {
    /// File to check, or - for standard input
    #[arg(value_name = "IN", required_unless_present = "list_rules")]
    input: Option<PathBuf>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Require this format; with interchange, a missing table is a violation [default: any]
    #[arg(long, ignore_case = true, value_parser = one_of(FORMATS))]
    format: Option<StreamFormat>,
    /// Read the tables of an abbreviated stream from FILE, so that its coded data is checked too
    #[arg(long, value_name = "FILE")]
    tables: Option<PathBuf>,
    /// Require this profile; one that a SPIFF header claims is always checked
    #[arg(long, value_name = "NAME", value_parser = values::profile())]
    profile: Option<&'static panjpeg::Profile>,
    /// List the rules instead of checking a file
    #[arg(long, conflicts_with = "input")]
    list_rules: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Check {
    pub fn run(&self, context: &Context) -> Result<()> {
        let Some(path) = &self.input else { return self.list_rules() };
        let (mut checker, limits) = (Box::new(Checker::new()), self.limits.limits());
        checker.set_limits(limits);
        checker.set_profile(self.profile);
        checker.set_format(self.format);
        let read = |path| Input::open(path, context)?.into_bytes(limits);
        if let Some(path) = &self.tables {
            let (subject, tables) = read(path)?;
            checker.set_tables(Some(&tables)).about(&subject)?;
        }
        let (subject, stream) = read(path)?;
        let found = checker.check(&stream).about(&subject)?;
        let trailing = stream.len() as u64 - found.length;
        if self.json {
            report::print_json(&json(found, trailing))?;
        } else {
            report::print_lines(lines(&subject, found, trailing))?;
        }
        if found.is_compliant() { Ok(()) } else { Err(Failure::silent()) }
    }

    fn list_rules(&self) -> Result<()> {
        if self.json {
            let describe = |rule: &Rule| json!({ "rule": rule.id, "clause": rule.clause, "requirement": rule.requirement });
            report::print_json(&Rule::all().map(describe).collect())
        } else {
            let line =
                |rule: &Rule| format!("{:<26}{:<16}{}", rule.id, rule.clause, rule.requirement);
            report::print_lines(Rule::all().map(line))
        }
    }
}

/// Returns the format's names for JSON and for text.
fn format_names(format: StreamFormat) -> (&'static str, &'static str) {
    match format {
        StreamFormat::Abbreviated => {
            ("abbreviated", "abbreviated format, which needs tables from another stream")
        }
        StreamFormat::Tiff => ("tiff", "in a TIFF file"),
        StreamFormat::Tables => ("tables", "tables without a picture"),
        _ => ("interchange", "interchange format"),
    }
}

fn json(report: &Report, trailing: u64) -> Value {
    let describe = |violation: &Violation| {
        let Violation { rule, offset, .. } = *violation;
        json!({ "offset": offset, "rule": rule.id, "clause": rule.clause, "message": violation.to_string() })
    };
    json!({
        "compliant": report.is_compliant(),
        "format": format_names(report.format).0,
        "process": report.process,
        "process_name": report.process_name().map(|name| name.to_string()),
        "extensions": report::extension_names(report.extensions),
        "spiff": report.spiff.is_some(),
        "scans": report.scans,
        "unwalked_scans": report.unwalked_scans,
        "trailing_bytes": trailing,
        "violation_count": report.violation_count,
        "violations": report.violations.iter().map(describe).collect::<Value>(),
    })
}

fn lines(name: &str, report: &Report, trailing: u64) -> Vec<String> {
    let mut lines = Vec::new();
    let format = format_names(report.format).1;
    let compression = report.spiff.map(|header| header.compression.into());
    let compression = compression.and_then(|code| Registration::find(Register::Compression, code));
    lines.extend(compression.map(|entry| format!("a SPIFF file of {} data", entry.name())));
    match (report.process, report.process_name()) {
        (Some(number), Some(words)) => lines.push(format!("process {number} ({words}), {format}")),
        (None, Some(words)) => lines.push(format!("{words}, {format}")),
        _ if report.format == StreamFormat::Tables => lines.push(format.into()),
        _ => {}
    }
    if let names @ [_, ..] = &report::extension_names(report.extensions)[..] {
        lines.push(format!("extensions of T.84: {}", names.join(", ")));
    }
    for violation @ Violation { rule, offset, .. } in &report.violations {
        lines.push(format!("byte {offset}: {violation} [{}, {}]", rule.id, rule.clause));
    }
    let Report { unwalked_scans, scans, length, .. } = *report;
    if unwalked_scans > 0 {
        let is_abbreviated = report.format == StreamFormat::Abbreviated;
        let advice = if is_abbreviated { "; give its tables with --tables" } else { "" };
        lines
            .push(format!("the data of {unwalked_scans} of {scans} scans was not checked{advice}"));
    }
    if trailing > 0 && length > 0 {
        lines.push(format!("the stream ends at byte {length}, and what follows was not checked"));
    }
    let listed = report.violations.len() as u64;
    lines.push(match report.violation_count {
        0 => "compliant".into(),
        1 => "not compliant: 1 violation".into(),
        count if count > listed => {
            format!("not compliant: {count} violations, of which {listed} are listed")
        }
        count => format!("not compliant: {count} violations"),
    });
    lines.iter().map(|line| format!("{name}: {line}")).collect()
}
