//! The rules that JPEG-LS adds or replaces (T.87 Annex C).

use super::report::{Detail, Place, value};
use super::rules as rule;
use super::supply::{TablePolicy, TableSupply};
use crate::error::{Cause, ErrorKind, Result};
use crate::limits::Budget;
use crate::syntax::jpegls::{Lse, MappingTable, Settings};
use crate::syntax::{Frame, Input, Scan, ScanComponent, SegmentEvent, SegmentReader, marker};

/// Whether a stream is JPEG-LS: by its first frame header, or without one by an LSE segment.
///
/// The answer decides which rules apply to the segments before the frame.
pub fn is_jpeg_ls(
    mut input: Input,
    segments: &mut SegmentReader,
    budget: &mut Budget,
) -> Result<bool> {
    let mut has_lse = false;
    segments.reset();
    loop {
        match segments.step(&mut input, budget) {
            Ok(SegmentEvent::Marker { marker, .. }) if marker::is_frame(marker) => {
                return Ok(marker == marker::SOF55);
            }
            Ok(SegmentEvent::Marker { marker: marker::EOI, .. } | SegmentEvent::NeedInput) => break,
            Ok(SegmentEvent::Segment(code)) => has_lse |= code == marker::LSE,
            Err(error) if error.kind() == ErrorKind::UnknownFormat => break,
            Err(error) if error.kind() != ErrorKind::Malformed => return Err(error),
            _ => {}
        }
    }
    Ok(has_lse)
}

/// What the rules need to know of the mapping tables.
#[derive(Clone, Debug)]
pub struct MappingState {
    /// By table ID: the number of entries, and whether this stream defined the table.
    tables: [Option<(u32, bool)>; 256],
    /// The ID and entry width of the table that the next segment may continue.
    open: Option<(u8, u8)>,
}

impl Default for MappingState {
    fn default() -> Self {
        Self { tables: [None; 256], open: None }
    }
}

impl MappingState {
    pub fn is_empty(&self) -> bool {
        self.tables.iter().all(Option::is_none)
    }

    /// Copies the tables, marked as defined by an earlier stream.
    pub fn inherited(&self) -> Self {
        let tables = self.tables.map(|table| table.map(|(entries, _)| (entries, false)));
        Self { tables, open: None }
    }

    /// Checks and installs an LSE segment.
    pub fn segment(
        &mut self,
        payload: &[u8],
        settings: &mut Settings,
        frame: Option<&mut Frame>,
        place: &mut Place,
    ) {
        let (segment, open) = (Lse::read(payload), self.open.take());
        if segment.is_err_and(|error| matches!(error.cause(), Cause::Unsupported(_))) {
            return place.add(rule::LSE_ID, value("the ID", payload[0]));
        }
        match place.parsed(segment) {
            Some(Lse::Presets(presets)) => settings.presets = presets,
            Some(Lse::Table(table)) => self.add(table, 0),
            Some(Lse::Continuation(part)) => {
                let follows = open == Some((part.id, part.entry_bytes));
                place.require(follows, rule::MAPPING_CONTINUATION, value("TID", part.id));
                self.add(part, self.tables[usize::from(part.id)].map_or(0, |(entries, _)| entries));
            }
            Some(Lse::Size { width, height }) => {
                settings.size = (width, height);
                let agrees = frame.is_none_or(|frame| settings.complete(frame).is_ok());
                place.require(agrees, rule::LSE_SIZE, Detail::None);
            }
            None => {}
        }
    }

    /// Ends any table that could be continued. Called for every segment other than LSE.
    pub fn close(&mut self) {
        self.open = None;
    }

    fn add(&mut self, part: MappingTable, before: u32) {
        let entries = before.saturating_add(part.entry_count().try_into().unwrap_or(u32::MAX));
        self.tables[usize::from(part.id)] = Some((entries, true));
        self.open = part.fills_segment().then_some((part.id, part.entry_bytes));
    }

    /// Checks a scan header, and returns the source of its mapping tables.
    pub fn check_scan(
        &self,
        frame: &Frame,
        scan: &Scan,
        settings: &Settings,
        policy: TablePolicy,
        place: &mut Place,
    ) -> TableSupply {
        if place.parsed(scan.check_jpeg_ls(frame)).is_some() {
            let is_valid = scan.components.len() > 1 || scan.end == 0;
            place.require(is_valid, rule::LS_INTERLEAVE, value("ILV", scan.end));
        }
        let presets = place.parsed(settings.presets.resolve(frame.precision, scan.start, false));
        let mut supply = TableSupply::InStream;
        for id in scan.components.iter().map(ScanComponent::mapping_table).filter(|&id| id != 0) {
            place.require(scan.low_bit == 0, rule::MAPPING_POINT_TRANSFORM, value("Tm", id));
            let table = self.tables[usize::from(id)];
            if let Some(((entries, _), presets)) = table.zip(presets) {
                let expected = u32::from(presets.max_value) + 1;
                place.require_equal(rule::MAPPING_ENTRIES, "their number", entries, expected);
            }
            if table.is_none_or(|(_, is_in_stream)| !is_in_stream) {
                let is_allowed = policy.allows_external(table.is_some());
                place.require(is_allowed, rule::MAPPING_MISSING, value("Tm", id));
                supply = TableSupply::Abbreviated;
            }
        }
        supply
    }
}
