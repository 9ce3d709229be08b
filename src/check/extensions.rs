//! The rules of the order of the markers of T.84 (Annex B).

use super::extension_state::{ExtensionState, Pending};
use super::frame::FrameState;
use super::report::{Detail, Place, value};
use super::stream::Inspection;
use super::tiles::{self, Layout, Tile};
use super::version::LOSSLESS;
use super::{Rule, rules as rule};
use crate::error::{Limit, Result};
use crate::syntax::extensions::{
    ComponentOffset, Extensions, ScaleTable, TilePlace, TiledImage, Tiling, Version,
    read_frame_offset, read_scan_region,
};
use crate::syntax::{Frame, Scan, marker};

/// Reports a pending segment whose header never came.
fn report_pending<T>(pending: &mut Option<Pending<T>>, rule: &'static Rule, place: &mut Place) {
    if let Some(Pending { offset, .. }) = pending.take() {
        place.report.add(rule, offset, Detail::None);
    }
}

impl Inspection<'_> {
    /// Checks the position of any marker relative to pending T.84 segments, before its own rules.
    pub fn note_marker(&mut self, code: u8) -> Result<()> {
        let t84 = &mut *self.extensions;
        let place = &mut self.report.at(self.segments.marker_offset());
        t84.versions.note_marker(code, place.offset);
        let is_header = marker::is_frame(code) || code == marker::DHP;
        if is_header || matches!(code, marker::SRS | marker::DTT | marker::EOI) {
            report_pending(&mut t84.region, rule::SRS_MISPLACED, place);
        }
        let is_differential = marker::is_frame(code) && code & 4 != 0;
        if (is_header && !is_differential)
            || matches!(code, marker::SRF | marker::SOS | marker::DTT | marker::EOI)
        {
            report_pending(&mut t84.frame_offset, rule::SRF_MISPLACED, place);
        }
        match code {
            marker::DQT | marker::DHT | marker::DAC | marker::DRI | marker::DQS => {
                t84.loose_table.get_or_insert((code, place.offset));
            }
            _ if marker::is_metadata(code) && self.state.has_frames => {
                t84.loose_table.get_or_insert((code, place.offset));
            }
            marker::SOS => {
                t84.loose_table = None;
                if let Some(offset) = t84.late_scales.take() {
                    place.report.add(rule::DQS_MISPLACED, offset, Detail::None);
                }
            }
            _ if is_header => {
                t84.loose_table = None;
                t84.late_scales = None;
                let continues = self.state.process.is_hierarchical && code != marker::DHP;
                let is_another = self.state.has_frames && !continues && !is_differential;
                if t84.is_tiled && (t84.tiles == 0 || is_another) {
                    place.add(rule::DTT_MISSING, Detail::Marker(code));
                    return self.start_tile(None);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Checks a T.84 segment: any marker from VER to DQS.
    pub fn extension(&mut self, code: u8) -> Result<()> {
        let (payload, offset) = (self.segments.payload(), self.segments.marker_offset());
        let (t84, place) = (&mut self.extensions, &mut self.report.at(offset));
        let has_header = self.state.has_frames || self.state.process.is_hierarchical;
        match code {
            marker::VER => t84.versions.segment(payload, place),
            marker::SRF => {
                let content = place.parsed(read_frame_offset(payload));
                t84.frame_offset = Some(Pending { content, offset });
            }
            marker::SRS => {
                let content = place.parsed(read_scan_region(payload));
                t84.region = Some(Pending { content, offset });
            }
            marker::DQS => {
                // Either table has the same syntax, so the data can be walked.
                let table = place.parsed(ScaleTable::read(payload)).unwrap_or_default();
                self.tables.tables.scale_table = Some(table);
                t84.late_scales = t84.late_scales.or((self.state.scans > 0).then_some(offset));
            }
            marker::DTI => {
                if place.require(!t84.is_tiled && !has_header, rule::DTI_MISPLACED, Detail::None) {
                    t84.start_tiled_image(payload, place);
                }
            }
            marker::DTT => {
                let is_tiled = std::mem::replace(&mut t84.is_tiled, true);
                t84.versions.has_unknown_needs |=
                    !place.require(is_tiled, rule::DTI_MISSING, Detail::None);
                match t84.loose_table.take() {
                    Some((code, _)) if has_header => {
                        place.add(rule::DTT_MISPLACED, Detail::Marker(code));
                    }
                    Some((code, offset)) if is_tiled && t84.tiles == 0 => {
                        place.report.add(rule::DTI_TABLES, offset, Detail::Marker(code));
                    }
                    _ => {}
                }
                let content = place.parsed(TilePlace::read(payload));
                return self.start_tile(content);
            }
            _ => t84.add_registration(payload, has_header, place),
        }
        Ok(())
    }

    fn start_tile(&mut self, content: Option<TilePlace>) -> Result<()> {
        let offset = self.segments.marker_offset();
        if self.extensions.tiles > 0 || self.state.has_frames || self.state.process.is_hierarchical
        {
            self.end_sequence(offset);
        }
        let t84 = &mut *self.extensions;
        t84.tiles += 1;
        t84.tile = Some(Pending { content, offset });
        t84.late_scales = None;
        self.tables.start_tile(t84.tiles);
        self.budget.limits.check(Limit::Tiles, t84.tiles)
    }

    /// Checks a finished tile. `frame` is its frame header or DHP segment, if that could be parsed.
    pub fn end_tile(&mut self, frame: Option<Frame>) {
        let t84 = &mut *self.extensions;
        let Some(Pending { content, offset }) = t84.tile.take() else { return };
        for (registration, offset) in t84.registrations.take() {
            frame.as_ref().inspect(|frame| {
                tiles::check_registration(frame, registration, &mut self.report.at(offset));
            });
        }
        match (&mut t84.layout, content, frame.filter(|f| f.width > 0 && f.height > 0)) {
            (Some(layout), Some(place), Some(frame)) => {
                let process = self.state.process.number();
                layout.add(Tile { place, frame, process }, &mut self.report.at(offset));
            }
            _ => t84.layout = None,
        }
        if self.report.extensions.tiling == Some(Tiling::Composite) {
            t84.versions.check_first(self.report);
        }
    }

    /// Records the capabilities that a scan needs. Call it before adding the scan to `coverage`.
    pub fn add_needs(&mut self, scan: &Scan) {
        let (state, mut needs) = (&self.state, Extensions::default());
        let Some(FrameState { frame, .. }) = &state.frame else { return };
        needs.add_scan(frame, scan, |index| self.coverage.is_refined(frame, scan, index));
        needs.variable_quantization =
            frame.mode.is_dct() && self.tables.tables.scale_table.is_some();
        if needs.variable_quantization && frame.baseline && state.scans <= 1 {
            self.report.add(rule::DQS_BASELINE, self.segments.marker_offset(), Detail::None);
        }
        needs.hierarchical_refinement = state.frame_offset.is_some();
        self.report.extensions = self.report.extensions.with(needs);
        let mut process = Version::process_of(frame, scan);
        if state.process.is_hierarchical {
            // Every hierarchy is extended, and a lossless stage does not change its process.
            process |= Version::HIERARCHICAL | 1;
            process &= if state.process.is_lossless() { !0 } else { !LOSSLESS };
        }
        self.extensions.versions.add_scan(process, needs, self.report);
    }

    /// Checks a stream whose last sequence has ended at this offset.
    pub fn finish_extensions(&mut self, offset: u64) {
        let t84 = &mut *self.extensions;
        if t84.is_tiled && t84.tiles == 1 {
            self.report.add(rule::TILE_COUNT, offset, Detail::None);
        }
        t84.layout.as_ref().inspect(|layout| layout.finish(offset, self.report));
        t84.versions.finish(self.report);
    }
}

impl ExtensionState {
    fn start_tiled_image(&mut self, payload: &[u8], place: &mut Place) {
        let image = place.parsed(TiledImage::read(payload));
        if let Some(image) = image.filter(|image| image.tiling != Tiling::Composite) {
            let scale = image.scale.map(u32::from);
            tiles::check_no_scale(["TIhs", "TIvs"], scale, rule::DTI_PARAMETER, place);
        }
        place.report.extensions.tiling = image.map(|image| image.tiling);
        self.versions.has_unknown_needs |= image.is_none();
        self.is_tiled = true;
        self.layout = image.map(Layout::new);
        self.loose_table = None;
    }

    fn add_registration(&mut self, payload: &[u8], has_header: bool, place: &mut Place) {
        let is_composite = place.report.extensions.tiling == Some(Tiling::Composite);
        let is_placed = is_composite && self.tile.is_some() && !has_header;
        place.require(is_placed, rule::DCR_MISPLACED, Detail::None);
        if let Some(dcr) = place.parsed(ComponentOffset::read(payload)).filter(|_| is_placed) {
            let is_new = self.registrations.iter().all(|(earlier, _)| earlier.id != dcr.id);
            if place.require(is_new, rule::DCR_COMPONENT, value("Ci", dcr.id)) {
                self.registrations.push((dcr, place.offset));
            }
        }
    }
}
