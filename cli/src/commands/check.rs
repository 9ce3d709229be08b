//! `panjpeg check`.

use std::io::Read;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use panjpeg::{Checker, Limits, Register, Registration, Report, Rule, StreamFormat, Violation};
use serde_json::{Value, json};

use super::report;
use crate::failure::{About, Failure, Result};
use crate::flags::{LimitFlags, within_limit};
use crate::input::Input;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Interchange,
    Abbreviated,
    Tables,
    Tiff,
}

/// Check that a stream complies with its standard, and name its coding process
#[derive(Args)]
#[command(after_help = "The exit status is 0 if the stream complies, and otherwise 1.")]
pub struct Check {
    /// The stream, or - for standard input
    #[arg(value_name = "IN", required_unless_present = "list_rules")]
    input: Option<PathBuf>,
    /// Write JSON
    #[arg(long)]
    json: bool,
    /// Demand this format; for interchange, a missing table is a violation [default: any]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// The tables of an abbreviated stream, so that its data can be checked too
    #[arg(long, value_name = "FILE")]
    tables: Option<PathBuf>,
    /// Demand this profile; one that a SPIFF header claims is always tested
    #[arg(long, value_name = "NAME", value_parser = crate::flags::profile())]
    profile: Option<&'static panjpeg::Profile>,
    /// List the rules instead of checking a stream
    #[arg(long, conflicts_with = "input")]
    list_rules: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Check {
    pub fn run(&self) -> Result<()> {
        let Some(path) = &self.input else { return self.list_rules() };
        let (mut checker, limits) = (Box::new(Checker::new()), self.limits.limits());
        checker.set_limits(limits);
        checker.set_profile(self.profile);
        checker.set_format(self.format.map(|format| match format {
            Format::Interchange => StreamFormat::Interchange,
            Format::Abbreviated => StreamFormat::Abbreviated,
            Format::Tables => StreamFormat::Tables,
            Format::Tiff => StreamFormat::Tiff,
        }));
        if let Some(path) = &self.tables {
            let (name, tables) = read(Input::open(path)?, path, limits)?;
            checker.set_tables(Some(&tables)).about(&name)?;
        }
        let (name, stream) = read(Input::open(path)?, path, limits)?;
        let found = checker.check(&stream).about(&name)?;
        let trailing = stream.len() as u64 - found.length;
        if self.json {
            report::print_json(&json(found, trailing))?;
        } else {
            report::print_lines(lines(&name, found, trailing))?;
        }
        if found.is_compliant() { Ok(()) } else { Err(Failure::silent()) }
    }

    fn list_rules(&self) -> Result<()> {
        if self.json {
            let describe = |rule: &Rule| json!({ "rule": rule.id, "clause": rule.clause, "requirement": rule.requirement });
            report::print_json(&Rule::all().map(describe).collect())
        } else {
            report::print_lines(
                Rule::all()
                    .map(|rule| format!("{:<26}{:<16}{}", rule.id, rule.clause, rule.requirement)),
            )
        }
    }
}

/// The name of an input and all its bytes, within the memory limit.
pub fn read(input: Input, path: &Path, limits: Limits) -> Result<(String, Vec<u8>)> {
    let (name, mut bytes) = (input.name.clone(), Vec::new());
    let known = path.metadata().map_or(0, |facts| facts.len());
    within_limit("memory", known, limits.memory).about(&name)?;
    input
        .into_reader()
        .take(limits.memory.saturating_add(1))
        .read_to_end(&mut bytes)
        .about(&name)?;
    within_limit("memory", bytes.len() as u64, limits.memory).about(&name)?;
    Ok((name, bytes))
}

/// The format's name in JSON, and in words.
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
    let compression = report
        .spiff
        .and_then(|own| Registration::find(Register::Compression, own.compression.into()));
    lines.extend(compression.map(|own| format!("a SPIFF file of {} data", own.name())));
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
    if report.unwalked_scans > 0 {
        let advice = if report.format == StreamFormat::Abbreviated {
            "; give its tables with --tables"
        } else {
            ""
        };
        lines.push(format!(
            "the data of {} of {} scans was not checked{advice}",
            report.unwalked_scans, report.scans
        ));
    }
    if trailing > 0 && report.length > 0 {
        lines.push(format!(
            "the stream ends at byte {}, and what follows was not checked",
            report.length
        ));
    }
    lines.push(match report.violation_count {
        0 => "compliant".into(),
        1 => "not compliant: 1 violation".into(),
        count if count > report.violations.len() as u64 => {
            format!(
                "not compliant: {count} violations, of which {} are listed",
                report.violations.len()
            )
        }
        count => format!("not compliant: {count} violations"),
    });
    lines.iter().map(|line| format!("{name}: {line}")).collect()
}
