//! The rules of a scan header (T.81 B.2.3), and of the order of a frame's scans.

use super::frame::FrameState;
use super::regions::{Area, Coverage};
use super::report::{Detail, Place, value};
use super::supply::{TablePolicy, TableSupply};
use super::tables::TableState;
use super::{Rule, rules as rule};
use crate::syntax::{
    Entropy, Frame, MAX_MCU_UNITS, MAX_T81_MCU_UNITS, Mode, Scan, ScanComponent, TableClass,
};

/// Checks the rules that hold for every process.
fn check_components(frame: &Frame, scan: &Scan, has_version: bool, place: &mut Place) {
    let is_sorted = scan.components.is_sorted_by_key(|component| component.index);
    place.require(is_sorted, rule::SCAN_ORDER, Detail::None);
    if frame.mode == Mode::JpegLs {
        return;
    }
    let units = scan.mcu_units(frame);
    let most = if has_version { MAX_MCU_UNITS } else { MAX_T81_MCU_UNITS };
    place.require(units <= most, rule::SCAN_MCU_SIZE, value("their number", units));
    let last = if frame.baseline { 1 } else { 3 };
    let last_for_ac = if frame.mode.is_dct() { last } else { 0 };
    for &ScanComponent { dc_table, ac_table, .. } in &scan.components {
        place.require(dc_table <= last, rule::SCAN_TABLE_SELECTOR, value("Td", dc_table));
        place.require(ac_table <= last_for_ac, rule::SCAN_TABLE_SELECTOR, value("Ta", ac_table));
    }
}

/// Reports the first `(name, found, expected)` parameter that has the wrong value.
fn require_values(parameters: &[(&'static str, u8, u8)], rule: &'static Rule, place: &mut Place) {
    let wrong = parameters.iter().find(|(_, found, expected)| found != expected);
    wrong.inspect(|&&(name, found, _)| place.add(rule, value(name, found)));
}

fn check_sequential(scan: &Scan, place: &mut Place) {
    let Scan { start, end, high_bit, low_bit, .. } = *scan;
    let values = [("Ss", start, 0), ("Se", end, 63), ("Ah", high_bit, 0), ("Al", low_bit, 0)];
    require_values(&values, rule::SCAN_SEQUENTIAL, place);
}

fn check_lossless(frame: &Frame, scan: &Scan, state: &TableState, place: &mut Place) {
    require_values(&[("Se", scan.end, 0), ("Ah", scan.high_bit, 0)], rule::SCAN_LOSSLESS, place);
    let predictors = if frame.differential { 0..=0 } else { 1..=7 };
    place.require(predictors.contains(&scan.start), rule::SCAN_PREDICTOR, value("Ss", scan.start));
    let leaves_bits = frame.differential || scan.low_bit < frame.precision;
    place.require(leaves_bits, rule::SCAN_POINT_TRANSFORM, value("Al", scan.low_bit));
    if let Ok(grid) = scan.grid(frame) {
        let restart_interval = state.tables.restart_interval;
        let is_whole = (restart_interval as usize).is_multiple_of(grid.columns);
        place.require(is_whole, rule::RESTART_INTERVAL, value("Ri", restart_interval));
    }
}

impl FrameState {
    /// Checks a scan header, and records what it codes. `coverage` must already include its region.
    pub fn add_scan(
        &mut self,
        scan: &Scan,
        tables: &TableState,
        has_version: bool,
        coverage: &mut Coverage,
        place: &mut Place,
    ) {
        check_components(&self.frame, scan, has_version, place);
        match self.frame.mode {
            Mode::Sequential => check_sequential(scan, place),
            Mode::Progressive => self.add_progressive(scan, tables, coverage, place),
            Mode::Lossless => check_lossless(&self.frame, scan, tables, place),
            _ => {}
        }
        for index in scan.components.iter().map(|component| component.index) {
            self.scanned[index] = true;
            let mut is_repeated = false;
            if self.frame.mode != Mode::Progressive {
                for coded in coverage.parts(Area::of(&self.frame, scan, index)) {
                    is_repeated |= coded.0[0].replace(0).is_some();
                }
            }
            let detail = value("the label", self.frame.components[index].id);
            place.require(!is_repeated, rule::SCAN_REPEATED, detail);
        }
    }

    fn add_progressive(
        &mut self,
        scan: &Scan,
        tables: &TableState,
        coverage: &mut Coverage,
        place: &mut Place,
    ) {
        let Scan { start, end, high_bit, low_bit, .. } = *scan;
        let is_band = if start == 0 { end == 0 } else { start <= end && end < 64 };
        let detail = if start > 63 { value("Ss", start) } else { value("Se", end) };
        place.require(is_band, rule::PROGRESSION_BAND, detail);
        let count = scan.components.len();
        place.require(start == 0 || count == 1, rule::PROGRESSION_INTERLEAVE, value("Ns", count));
        place.require(high_bit <= 13, rule::PROGRESSION_BITS, value("Ah", high_bit));
        place.require(low_bit <= 13, rule::PROGRESSION_BITS, value("Al", low_bit));
        if let Some(expected) = high_bit.checked_sub(1) {
            place.require_equal(rule::PROGRESSION_STEP, "Al", low_bit, expected);
        }
        for index in scan.components.iter().map(|component| component.index) {
            let Some(progress) = self.progress.get_mut(index) else { continue };
            let header = self.frame.components[index];
            let version = tables.quant_versions.get(usize::from(header.quant_table)).copied();
            let earlier = std::mem::replace(&mut progress.quant_version, version);
            let is_same = earlier.is_none_or(|earlier| earlier == 0 || Some(earlier) == version);
            place.require(is_same, rule::QUANT_ALTERED, value("Tq", header.quant_table));

            let (before, mut has_dc, mut wrong) = ((high_bit > 0).then_some(high_bit), true, None);
            for coded in coverage.parts(Area::of(&self.frame, scan, index)) {
                has_dc &= start == 0 || coded.0[0].is_some();
                let band = coded.0.get_mut(start.into()..=end.into()).unwrap_or_default();
                wrong = wrong.or(band.iter().position(|&bit| bit != before));
                band.fill(Some(low_bit));
            }
            if self.has_unknown_scan {
                continue;
            }
            place.require(has_dc, rule::PROGRESSION_DC_FIRST, value("the label", header.id));
            if let Some(position) = wrong {
                let coefficient = usize::from(start) + position;
                let detail = value("the first coefficient out of order", coefficient);
                place.add(rule::PROGRESSION_ORDER, detail);
                progress.is_lost = true;
            }
        }
    }
}

/// Returns the source of a scan's tables, and reports those that `policy` does not allow.
pub fn check_tables(
    frame: &Frame,
    scan: &Scan,
    state: &mut TableState,
    policy: TablePolicy,
    place: &mut Place,
) -> TableSupply {
    if frame.mode == Mode::JpegLs {
        return state.mapping.check_scan(frame, scan, &state.tables.jpeg_ls, policy, place);
    }
    let mut supply = TableSupply::InStream;
    let mut need = |kind: usize, slot: u8, is_installed: bool, rule, name| {
        // An out-of-range slot has already been reported.
        let Some(&is_in_stream) = state.defined[kind].get(usize::from(slot)) else { return };
        // Report another tile's table only once for each tile.
        let owner = &mut state.tiles[kind][usize::from(slot)];
        if *owner != 0 && std::mem::replace(owner, state.tile) != state.tile {
            place.add(rule::TILE_TABLES, value(name, slot));
        }
        if !is_in_stream {
            place.require(policy.allows_external(is_installed), rule, value(name, slot));
            let is_missing = kind > 0 && !is_installed;
            let source = if is_missing { TableSupply::Missing } else { TableSupply::Abbreviated };
            supply = supply.max(source);
        }
    };
    let uses = scan.uses_tables(frame.mode);
    for component in &scan.components {
        let slot = frame.components[component.index].quant_table;
        if frame.mode.is_dct() {
            need(0, slot, state.tables.quant(slot).is_some(), rule::QUANT_MISSING, "Tq");
        }
        let classes = [
            (TableClass::Dc, component.dc_table, uses.0, "Td"),
            (TableClass::Ac, component.ac_table, uses.1, "Ta"),
        ];
        for (class, slot, is_used, name) in classes {
            if is_used && frame.entropy == Entropy::Huffman {
                let is_installed = state.tables.huffman(class, slot).is_some();
                need(1 + class as usize, slot, is_installed, rule::HUFFMAN_MISSING, name);
            }
        }
    }
    supply
}
