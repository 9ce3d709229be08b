//! Testing a file against a profile (T.86 4.1).

use crate::image::Sampling;
use crate::metadata::nitf::{self, Nitf, NitfForm};
use crate::metadata::spiff::Spiff;
use crate::metadata::{Metadata, Profile};
use crate::syntax::marker::{self, DRI, SOF0, SOS, VER};
use crate::syntax::{Frame, Mark, Scan, marks, read_count};

const SOF3: u8 = SOF0 + 3;

/// The kind of profile rule that was broken (T.86 4.1.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Required,
    Excluded,
    Parameter,
}

/// One violation of a profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProfileViolation {
    pub usage: Usage,
    pub offset: usize,
    /// The name and value of the offending parameter. A marker has an empty name.
    pub name: &'static str,
    pub value: u32,
    /// The error message for a caller of the encoder.
    pub advice: &'static str,
}

struct Survey<'a> {
    offset: usize,
    restart_interval: u32,
    report: &'a mut dyn FnMut(ProfileViolation),
}

impl Survey<'_> {
    fn breach(&mut self, usage: Usage, name: &'static str, value: u32, advice: &'static str) {
        (self.report)(ProfileViolation { usage, offset: self.offset, name, value, advice });
    }

    fn require(&mut self, holds: bool, name: &'static str, value: impl TryInto<u32>) {
        if !holds {
            self.breach(Usage::Parameter, name, value.try_into().unwrap_or(u32::MAX), "");
        }
    }
}

impl Profile {
    /// Returns the profile that a SPIFF header claims, if its rules are known.
    pub(crate) fn claimed(header: &Spiff) -> Option<&'static Self> {
        Self::all().find(|profile| profile.spiff_id == Some(header.profile))
    }

    /// Reports each violation of the profile by a file with this metadata.
    pub(crate) fn survey(
        &self,
        file: &[u8],
        metadata: &Metadata,
        report: &mut dyn FnMut(ProfileViolation),
    ) {
        let survey = &mut Survey { offset: 2, restart_interval: 0, report };
        let header = metadata.spiff();
        match (header, self.spiff_id) {
            (Some(header), Some(_)) => self.survey_spiff(&header, metadata, survey),
            (Some(_), None) => {
                survey.breach(Usage::Excluded, "", 0xE8, "the profile excludes SPIFF");
            }
            (None, Some(_)) => survey.breach(Usage::Required, "", 0xE8, "the profile needs SPIFF"),
            (None, None) => {}
        }
        if header.is_none_or(|header| header.markerless_mode().is_none()) {
            self.survey_markers(file, metadata.nitf(), survey);
        }
    }

    fn survey_spiff(&self, header: &Spiff, metadata: &Metadata, survey: &mut Survey) {
        for (allowed, name, value) in [
            (self.compressions, "the compression type", header.compression),
            (self.color_spaces, "the SPIFF colour space", header.color_space),
            (self.precisions, "the precision", header.precision),
        ] {
            survey.require(allowed.contains(&value), name, value);
        }
        for (offset, entry) in metadata.placed_spiff_entries() {
            survey.offset = offset;
            if self.excluded_tags.contains(&entry.tag) {
                let advice =
                    "the profile excludes an orientation entry, so turn the picture upright";
                survey.breach(Usage::Excluded, "the tag", entry.tag, advice);
            } else if entry.targets().next().is_some() {
                let advice =
                    "the profile excludes indirect data, such as an index or an entry of 64 kB";
                survey.breach(Usage::Excluded, "the tag with indirect data", entry.tag, advice);
            }
        }
    }

    fn survey_markers(&self, file: &[u8], header: Option<Nitf>, survey: &mut Survey) {
        let (mut seen, mut frame, mut scans) = ([false; 256], None, 0);
        let is_nitf = self.spiff_id.is_none();
        for (index, mark @ Mark { code, payload, .. }) in marks(file).enumerate() {
            survey.offset = mark.offset;
            seen[usize::from(code)] = true;
            let is_capable = self.capable.is_none_or(|capable| capable.contains(&code))
                || matches!(code, marker::RST0..=marker::RST7 | marker::APP0..=marker::APP15);
            if is_nitf && index == 1 && (code != nitf::MARKER || Nitf::read(payload).is_none()) {
                let advice = "the profile needs a grey or RGB picture in lossless Huffman coding";
                survey.breach(Usage::Required, "", nitf::MARKER.into(), advice);
            }
            match code {
                _ if !is_capable && !self.required.contains(&code) => {
                    let advice = "the profile excludes this process, or one of the options for it";
                    survey.breach(Usage::Excluded, "", code.into(), advice);
                }
                VER if self.capable.is_some() => {
                    let version = payload.first().copied().unwrap_or(0);
                    survey.require(version == 0, "the version of the extensions", version);
                }
                DRI => survey.restart_interval = read_count(code, payload, false).unwrap_or(0),
                SOF0 | SOF3 => frame = Frame::read(code, payload).ok(),
                SOS => {
                    scans += 1;
                    let Some(frame) = &frame else { continue };
                    let is_limited = frame.baseline && self.limits_scans;
                    survey.require(!is_limited || scans == 1, "the number of scans", scans);
                    if let (true, Ok(scan)) = (is_nitf, Scan::read(payload, frame)) {
                        survey_nitf_scan(frame, &scan, header, survey);
                    }
                }
                _ => {}
            }
            if let (true, 1, Some(header)) = (is_nitf, index, header) {
                survey_nitf_header(&header, payload, survey);
            }
        }
        for &code in self.required.iter().filter(|&&code| !seen[usize::from(code)]) {
            let advice =
                "the profile needs its own process, its tables, and for NITFS restart markers";
            survey.breach(Usage::Required, "", code.into(), advice);
        }
    }
}

/// Checks the NITF segment (T.86 Tables B.1-4 to B.1-6).
fn survey_nitf_header(header: &Nitf, payload: &[u8], survey: &mut Survey) {
    let length = match header.form {
        NitfForm::Plain => 20,
        NitfForm::Tables => 20 + Nitf::tables(payload).map(|table| table.len() + 4).sum::<usize>(),
        NitfForm::Padded => 25,
    };
    survey.require(payload.len() + 2 == length, "the NITF segment's length", payload.len() + 2);
    survey.require(header.version.0 == 2, "the NITF version", header.version.0);
    survey.require(b"BPS".contains(&header.mode), "IMODE", header.mode);
    for blocks in header.blocks {
        survey.require((1..=9999).contains(&blocks), "the number of blocks along a side", blocks);
    }
    survey.require(header.class <= 99, "the image class", header.class);
    survey.require(header.process == 14, "the NITF segment's process", header.process);
}

/// Checks a scan of a NITF image (T.86 B.1.1.8 and B.1.1.11).
fn survey_nitf_scan(frame: &Frame, scan: &Scan, header: Option<Nitf>, survey: &mut Survey) {
    let interval = survey.restart_interval;
    let count = frame.components.len();
    survey.require(matches!(count, 1 | 3), "the number of components", count);
    survey.require(count == 1 || frame.precision == 8, "the precision of colour", frame.precision);
    let sampling = frame.max_sampling();
    let factor = sampling.horizontal().max(sampling.vertical());
    survey.require(count == 1 || sampling == Sampling::ONE, "a sampling factor", factor);
    let is_rows = interval.is_multiple_of(frame.width) && interval / frame.width <= 8;
    survey.require(is_rows && interval > 0, "the restart interval", interval);
    let slot = scan.components.iter().map(|component| component.dc_table).max().unwrap_or(0);
    survey.require(slot <= 2, "a Huffman table's slot", slot);
    let Some(header) = header else { return };
    let scanned = scan.components.len();
    let expected = if header.mode == b'P' { 3 } else { 1 };
    let name = "the number of components in a scan of this IMODE";
    survey.require(scanned == expected, name, scanned);
    let color = u8::from(count == 3 || header.mode == b'S');
    survey.require(header.image_color == color, "the image colour", header.image_color);
    let has_bits = (1..=frame.precision).contains(&header.image_bits);
    survey.require(has_bits, "the number of image bits", header.image_bits);
}
