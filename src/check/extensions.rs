//! The rules of the order of the markers of T.84 (Annex B).

use super::extension_state::{ExtensionState, Pending};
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

/// Reports a segment that is still waiting.
fn refuse<T>(pending: &mut Option<Pending<T>>, rule: &'static Rule, place: &mut Place) {
    if let Some(Pending { offset, .. }) = pending.take() {
        place.report().add(rule, offset, Detail::None);
    }
}

impl Inspection<'_> {
    /// Notes a segment of any kind, before its own rules are applied.
    pub fn pass(&mut self, code: u8) -> Result<()> {
        let (own, place) =
            (&mut self.extensions, &mut self.report.at(self.segments.marker_offset()));
        own.versions.pass(code, place.offset);
        let is_header = marker::is_frame(code) || code == marker::DHP;
        if is_header || matches!(code, marker::SRS | marker::DTT | marker::EOI) {
            refuse(&mut own.region, rule::SRS_MISPLACED, place);
        }
        let is_differential = marker::is_frame(code) && code & 4 != 0;
        if (is_header && !is_differential)
            || matches!(code, marker::SRF | marker::SOS | marker::DTT | marker::EOI)
        {
            refuse(&mut own.frame_offset, rule::SRF_MISPLACED, place);
        }
        match code {
            marker::DQT | marker::DHT | marker::DAC | marker::DRI | marker::DQS => {
                own.loose_table.get_or_insert((code, place.offset));
            }
            _ if marker::is_metadata(code) && self.state.has_frames => {
                own.loose_table.get_or_insert((code, place.offset));
            }
            marker::SOS => {
                own.loose_table = None;
                if let Some(offset) = own.late_scales.take() {
                    place.report().add(rule::DQS_MISPLACED, offset, Detail::None);
                }
            }
            _ if is_header => {
                own.loose_table = None;
                own.late_scales = None;
                let continues = self.state.process.is_hierarchical && code != marker::DHP;
                let is_another = self.state.has_frames && !continues && !is_differential;
                if own.is_tiled && (own.tiles == 0 || is_another) {
                    place.add(rule::DTT_MISSING, Detail::Marker(code));
                    return self.start_tile(None);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Takes a segment from VER to DQS.
    pub fn extension(&mut self, code: u8) -> Result<()> {
        let (payload, offset) = (self.segments.payload(), self.segments.marker_offset());
        let (own, place) = (&mut self.extensions, &mut self.report.at(offset));
        let has_header = self.state.has_frames || self.state.process.is_hierarchical;
        match code {
            marker::VER => own.versions.segment(payload, place),
            marker::SRF => {
                own.frame_offset =
                    Some(Pending { content: place.parsed(read_frame_offset(payload)), offset });
            }
            marker::SRS => {
                own.region =
                    Some(Pending { content: place.parsed(read_scan_region(payload)), offset });
            }
            marker::DQS => {
                // Either table has the same syntax, so the data can be walked.
                let table = place.parsed(ScaleTable::read(payload)).unwrap_or_default();
                self.tables.tables.scale_table = Some(table);
                own.late_scales = own.late_scales.or((self.state.scans > 0).then_some(offset));
            }
            marker::DTI => {
                if place.require(!own.is_tiled && !has_header, rule::DTI_MISPLACED, Detail::None) {
                    own.start_picture(payload, place);
                }
            }
            marker::DTT => {
                let is_tiled = std::mem::replace(&mut own.is_tiled, true);
                own.versions.has_unknown_needs |=
                    !place.require(is_tiled, rule::DTI_MISSING, Detail::None);
                match own.loose_table.take() {
                    Some((code, _)) if has_header => {
                        place.add(rule::DTT_MISPLACED, Detail::Marker(code));
                    }
                    Some((code, offset)) if is_tiled && own.tiles == 0 => {
                        place.report().add(rule::DTI_TABLES, offset, Detail::Marker(code));
                    }
                    _ => {}
                }
                let content = place.parsed(TilePlace::read(payload));
                return self.start_tile(content);
            }
            _ => own.register(payload, has_header, place),
        }
        Ok(())
    }

    fn start_tile(&mut self, content: Option<TilePlace>) -> Result<()> {
        let offset = self.segments.marker_offset();
        if self.extensions.tiles > 0 || self.state.has_frames || self.state.process.is_hierarchical
        {
            self.end_sequence(offset);
        }
        let own = &mut *self.extensions;
        own.tiles += 1;
        own.tile = Some(Pending { content, offset });
        own.late_scales = None;
        self.tables.start_tile(own.tiles);
        self.budget.limits.check(Limit::Tiles, own.tiles)
    }

    /// Checks a tile whose frames have ended, with the header of all of them if it could be read.
    pub fn end_tile(&mut self, frame: Option<Frame>) {
        let own = &mut *self.extensions;
        let Some(Pending { content, offset }) = own.tile.take() else { return };
        for (registration, offset) in own.registrations.take() {
            frame.as_ref().inspect(|frame| {
                tiles::check_registration(frame, registration, &mut self.report.at(offset));
            });
        }
        match (&mut own.layout, content, frame.filter(|own| own.width > 0 && own.height > 0)) {
            (Some(layout), Some(place), Some(frame)) => {
                let process = self.state.process.number();
                layout.add(Tile { place, frame, process }, &mut self.report.at(offset));
            }
            _ => own.layout = None,
        }
        if self.report.extensions.tiling == Some(Tiling::Composite) {
            own.versions.settle(self.report);
        }
    }

    /// Notes what a scan of the present frame needs, before its region is covered.
    pub fn add_needs(&mut self, scan: &Scan) {
        let (state, mut needs) = (&self.state, Extensions::default());
        let Some(frame) = state.frame.as_ref().map(|own| &own.frame) else { return };
        needs.add_scan(frame, scan, |index| self.coverage.is_refined(frame, scan, index));
        needs.variable_quantization =
            frame.mode.is_dct() && self.tables.tables.scale_table.is_some();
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
        let own = &mut *self.extensions;
        if own.is_tiled && own.tiles == 1 {
            self.report.add(rule::TILE_COUNT, offset, Detail::None);
        }
        own.layout.as_ref().inspect(|layout| layout.finish(offset, self.report));
        own.versions.finish(self.report);
    }
}

impl ExtensionState {
    /// Takes the DTI segment.
    fn start_picture(&mut self, payload: &[u8], place: &mut Place) {
        let image = place.parsed(TiledImage::read(payload));
        if let Some(image) = image.filter(|own| own.tiling != Tiling::Composite) {
            let scale = image.scale.map(u32::from);
            tiles::check_no_scale(["TIhs", "TIvs"], scale, rule::DTI_PARAMETER, place);
        }
        place.report().extensions.tiling = image.map(|own| own.tiling);
        self.versions.has_unknown_needs |= image.is_none();
        self.is_tiled = true;
        self.layout = image.map(Layout::new);
        self.loose_table = None;
    }

    /// Takes a DCR segment.
    fn register(&mut self, payload: &[u8], has_header: bool, place: &mut Place) {
        let is_composite = place.report().extensions.tiling == Some(Tiling::Composite);
        let is_placed = is_composite && self.tile.is_some() && !has_header;
        place.require(is_placed, rule::DCR_MISPLACED, Detail::None);
        if let Some(own) = place.parsed(ComponentOffset::read(payload)).filter(|_| is_placed) {
            let is_new = self.registrations.iter().all(|(earlier, _)| earlier.id != own.id);
            if place.require(is_new, rule::DCR_COMPONENT, value("Ci", own.id)) {
                self.registrations.push((own, place.offset));
            }
        }
    }
}
