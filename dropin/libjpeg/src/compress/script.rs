//! Scripts of scans: the program's, and the one that `jpeg_simple_progression` makes.

use arrayvec::ArrayVec;
use panjpeg::internal::{Frame, Precisions, Scan, ScanComponent, default_scans};
use panjpeg::{Component, Mode, Sampling};

use super::{Encoding, START};
use crate::abi::{MAX_COMPONENTS, ScanInfo};
use crate::color::YCBCR;
use crate::geometry::is_possible;
use crate::memory::Pool;
use crate::message::{
    JERR_BAD_PROG_SCRIPT, JERR_BAD_SCAN_SCRIPT, JERR_COMPONENT_COUNT, JERR_MISSING_DATA, Result,
    require,
};
use crate::number::Number;

/// The most scans that a default script has.
const LONGEST: usize = 6 * MAX_COMPONENTS;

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
        let mut script = ArrayVec::<ScanInfo, LONGEST>::new();
        default_scans(&frame, public.jpeg_color_space == YCBCR, &mut |scan| {
            let mut info =
                ScanInfo { comps_in_scan: scan.components.len().int(), ..ScanInfo::default() };
            for (place, component) in info.component_index.iter_mut().zip(&scan.components) {
                *place = component.index.int();
            }
            [info.Ss, info.Se, info.Ah, info.Al] =
                [scan.start, scan.end, scan.high_bit, scan.low_bit].map(Into::into);
            script.push(info);
            Ok(())
        })?;
        // The space is used again, since the permanent pool would otherwise grow with every picture.
        if public.script_space.is_null() || public.script_space_size.size() < script.len() {
            public.script_space = self.memory.allocate(Pool::Permanent, LONGEST)?;
            public.script_space_size = LONGEST.int();
        }
        // SAFETY: the object says how large the space is.
        unsafe {
            public.script_space.raw().copy_from_nonoverlapping(script.as_ptr(), script.len());
        };
        public.scan_info = public.script_space;
        public.num_scans = script.len().int();
        Ok(())
    }

    /// Puts the program's script in the plan, and returns the mode that its first scan implies.
    pub(super) fn read_script(&mut self) -> Result<Mode> {
        let (public, scans) = (&*self.public, &mut self.state.core.plan.scans);
        // SAFETY: the object says how many scans it has.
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
            let (wrong_components, wrong_band) =
                (JERR_BAD_SCAN_SCRIPT.with([number]), JERR_BAD_PROG_SCRIPT.with([number]));
            require(
                (1..=4).contains(&info.comps_in_scan),
                JERR_COMPONENT_COUNT.with([info.comps_in_scan, 4]),
            )?;
            let indices = &info.component_index[..info.comps_in_scan.size()];
            let exist = indices.iter().all(|index| (0..coded.len().int()).contains(index));
            require(exist && indices.is_sorted_by(|a, b| a < b), wrong_components)?;
            let scan = scan(
                indices.iter().map(|index| index.size()),
                [info.Ss, info.Se, info.Ah, info.Al],
            );
            let has_bits = mode != Mode::Progressive
                || public.data_precision == 12
                || scan.high_bit.max(scan.low_bit) <= 10;
            require(
                has_bits && scan.high_bit <= 13 && is_possible(&scan, mode, public.data_precision),
                wrong_band,
            )?;
            for component in &scan.components {
                let coded = &mut coded[component.index];
                if mode == Mode::Progressive {
                    let mut is_in_order =
                        !coded.0[scan.start.into()..=scan.end.into()].contains(&Some(0));
                    coded.record(&scan, |_| is_in_order = false);
                    require(is_in_order, wrong_band)?;
                } else {
                    require(
                        std::mem::replace(coded, Precisions::COMPLETE).0[0].is_none(),
                        wrong_components,
                    )?;
                }
            }
            scans.try_reserve(1)?;
            scans.push(scan);
        }
        require(coded.iter().all(|component| component.0[0].is_some()), JERR_MISSING_DATA)
            .map(|()| mode)
    }
}

/// A scan of at most four components, with its Ss, Se, Ah and Al.
pub fn scan(indices: impl Iterator<Item = usize>, parameters: [i32; 4]) -> Scan {
    let [start, end, high_bit, low_bit] = parameters.map(Number::byte);
    let components =
        indices.map(|index| ScanComponent { index, ..ScanComponent::default() }).collect();
    Scan { components, start, end, high_bit, low_bit, region: None }
}
