//! Reads the program's scan script, and builds that of `jpeg_simple_progression`.

use arrayvec::ArrayVec;
use panjpeg::internal::{Frame, Precisions, Scan, ScanComponent, default_scans};
use panjpeg::{Component, Mode, Sampling};

use super::state::START;
use crate::abi::{MAX_COMPONENTS, Number, ScanInfo};
use crate::color::YCBCR;
use crate::geometry::is_valid_scan;
use crate::memory::Pool;
use crate::message::prelude::*;
use crate::object::Encoding;

/// The most scans that a default script has.
const MAX_SCANS: usize = 6 * MAX_COMPONENTS;

impl Encoding<'_> {
    pub fn simple_progression(&mut self) -> Result {
        self.public.common.expect(&[START])?;
        if std::mem::take(&mut self.state.is_lossless) {
            self.default_color_space()?;
        }
        let public = &mut *self.public;
        let component = Component { id: 0, sampling: Sampling::ONE, quant_table: 0 };
        let components = public.components()?.iter().map(|_| component).collect();
        let frame = Frame { mode: Mode::Progressive, components, ..Frame::default() };
        let mut script = ArrayVec::<ScanInfo, MAX_SCANS>::new();
        default_scans(&frame, public.jpeg_color_space == YCBCR, &mut |scan| {
            let mut info = ScanInfo {
                comps_in_scan: scan.components.len().int(),
                component_index: [0; 4],
                Ss: scan.start.into(),
                Se: scan.end.into(),
                Ah: scan.high_bit.into(),
                Al: scan.low_bit.into(),
            };
            for (place, component) in info.component_index.iter_mut().zip(&scan.components) {
                *place = component.index.int();
            }

            script.push(info);
            Ok(())
        })?;
        // Reuse the space, or the permanent pool would grow with every image.
        if public.script_space.is_null() || public.script_space_size.size() < script.len() {
            public.script_space = self.memory.allocate(Pool::Permanent, MAX_SCANS)?;
            public.script_space_size = MAX_SCANS.int();
        }
        // SAFETY: `script_space` has `script_space_size` entries.
        unsafe { public.script_space.raw().copy_from(script.as_ptr(), script.len()) };
        public.scan_info = public.script_space;
        public.num_scans = script.len().int();
        Ok(())
    }

    /// Puts the program's script in the plan, and returns the mode that its first scan implies.
    #[inline(never)] // Keeps `coded` out of the stack frame of `start_image`.
    pub(super) fn read_script(&mut self) -> Result<Mode> {
        let (public, scans) = (&*self.public, &mut self.state.core.plan.scans);
        // SAFETY: `scan_info` has `num_scans` entries.
        let script = unsafe { public.scan_info.items(public.num_scans.size()) }.unwrap_or(&[]);
        let mode = match script.first().map(|first| (first.Ss, first.Se)) {
            None => return Err(JERR_BAD_SCAN_SCRIPT.with([0])),
            Some((0, 63)) => Mode::Sequential,
            Some((start, 0)) if start != 0 => Mode::Lossless,
            Some(_) => Mode::Progressive,
        };
        let mut coded = [Precisions::default(); MAX_COMPONENTS];
        let coded = &mut coded[..public.num_components.size().min(MAX_COMPONENTS)];
        for (number, info) in (1..).zip(script) {
            let bad_components = JERR_BAD_SCAN_SCRIPT.with([number]);
            let bad_progression = JERR_BAD_PROG_SCRIPT.with([number]);
            let count = info.comps_in_scan;
            require((1..=4).contains(&count), JERR_COMPONENT_COUNT.with([count, 4]))?;
            let indices = &info.component_index[..count.size()];
            let exist = indices.iter().all(|index| (0..coded.len().int()).contains(index));
            require(exist && indices.is_sorted_by(|a, b| a < b), bad_components)?;
            let parameters = [info.Ss, info.Se, info.Ah, info.Al];
            let scan = scan(indices.iter().map(|index| index.size()), parameters);
            let has_bits = mode != Mode::Progressive
                || public.data_precision == 12
                || scan.high_bit.max(scan.low_bit) <= 10;
            let is_valid = is_valid_scan(&scan, mode, public.data_precision);
            require(has_bits && scan.high_bit <= 13 && is_valid, bad_progression)?;
            for component in &scan.components {
                let coded = &mut coded[component.index];
                if mode == Mode::Progressive {
                    let mut is_in_order =
                        !coded.0[scan.start.into()..=scan.end.into()].contains(&Some(0));
                    coded.record(&scan, |_| is_in_order = false);
                    require(is_in_order, bad_progression)?;
                } else {
                    require(coded.0[0].is_none(), bad_components)?;
                    *coded = Precisions::COMPLETE;
                }
            }
            scans.try_reserve(1)?;
            scans.push(scan);
        }
        require(coded.iter().all(|component| component.0[0].is_some()), JERR_MISSING_DATA)
            .map(|()| mode)
    }
}

/// Builds a scan of at most four components. `parameters` are Ss, Se, Ah and Al.
pub fn scan(indices: impl Iterator<Item = usize>, parameters: [i32; 4]) -> Scan {
    let [start, end, high_bit, low_bit] = parameters.map(Number::byte);
    let components =
        indices.map(|index| ScanComponent { index, ..ScanComponent::default() }).collect();
    Scan { components, start, end, high_bit, low_bit, region: None }
}
