//! The default components of a frame, and the default sequences of scans.

use std::ops::Range;

use crate::error::Result;
use crate::image::{ColorSpace, Sampling};
use crate::syntax::{Component, Frame, MAX_T81_MCU_UNITS, Mode, Scan, ScanComponent};

type AddScan<'a> = &'a mut dyn FnMut(Scan) -> Result<()>;

/// Ss, Se, Ah and Al.
type ScanParams = [u8; 4];

const WHOLE: ScanParams = [0, 63, 0, 0];
const DC: ScanParams = [0, 0, 0, 1];
const DC_LAST_BIT: ScanParams = [0, 0, 1, 0];
const LOW_AC: ScanParams = [1, 5, 0, 2];
const HIGH_AC: ScanParams = [6, 63, 0, 2];
const AC: ScanParams = [1, 63, 0, 1];
const AC_NEXT_BIT: ScanParams = [1, 63, 2, 1];
const AC_LAST_BIT: ScanParams = [1, 63, 1, 0];

/// Each entry is a scan of one component, or with `None` of all. These match libjpeg's scan order.
const ANY_PROGRESSION: &[(ScanParams, Option<usize>)] = &[
    (DC, None),
    (LOW_AC, None),
    (HIGH_AC, None),
    (AC_NEXT_BIT, None),
    (DC_LAST_BIT, None),
    (AC_LAST_BIT, None),
];

/// Luminance comes early, and chrominance is too small to be worth many scans.
const YCBCR_PROGRESSION: &[(ScanParams, Option<usize>)] = &[
    (DC, None),
    (LOW_AC, Some(0)),
    (AC, Some(2)),
    (AC, Some(1)),
    (HIGH_AC, Some(0)),
    (AC_NEXT_BIT, Some(0)),
    (DC_LAST_BIT, None),
    (AC_LAST_BIT, Some(2)),
    (AC_LAST_BIT, Some(1)),
    (AC_LAST_BIT, Some(0)),
];

/// Returns the default ID, sampling factors and quantization table of a component.
pub fn default_component(color_space: ColorSpace, index: u8, luminance: Sampling) -> Component {
    let id = match color_space {
        ColorSpace::Rgb => b"RGB"[usize::from(index)],
        ColorSpace::Cmyk => b"CMYK"[usize::from(index)],
        ColorSpace::Unknown => index,
        _ => index + 1,
    };
    let chrominance = color_space.is_chrominance(index.into());
    let is_luminance = !chrominance && color_space.has_chrominance();
    let sampling = if is_luminance { luminance } else { Sampling::ONE };
    Component { id, sampling, quant_table: chrominance.into() }
}

/// Calls `add` with each scan of the frame's default script, with every table in slot 0.
///
/// Components are interleaved if they all fit one scan, and otherwise have a scan each.
pub fn default_scans(frame: &Frame, is_ycbcr: bool, add: AddScan) -> Result<()> {
    scans_within(frame, is_ycbcr, MAX_T81_MCU_UNITS, add)
}

/// Like [`default_scans`], for MCUs of at most `max_units` data units.
pub fn scans_within(frame: &Frame, is_ycbcr: bool, max_units: usize, add: AddScan) -> Result<()> {
    let script = match frame.mode {
        Mode::Progressive if is_ycbcr && frame.components.len() == 3 => YCBCR_PROGRESSION,
        Mode::Progressive => ANY_PROGRESSION,
        _ => &[(WHOLE, None)],
    };
    let all = 0..frame.components.len();
    let fit_together = all.len() <= 4 && scan(WHOLE, all.clone()).mcu_units(frame) <= max_units;
    script.iter().try_for_each(|&(params, component)| match component {
        None if fit_together && params[0] == 0 => add(scan(params, all.clone())),
        None => all.clone().try_for_each(|index| add(scan(params, index..index + 1))),
        Some(index) => add(scan(params, index..index + 1)),
    })
}

fn scan([start, end, high_bit, low_bit]: ScanParams, components: Range<usize>) -> Scan {
    let components =
        components.map(|index| ScanComponent { index, ..ScanComponent::default() }).collect();
    Scan { components, start, end, high_bit, low_bit, region: None }
}

/// Sets the selectors of tables that a scan does not use to zero.
pub fn clear_unused_tables(mode: Mode, scan: &mut Scan) {
    let (dc, ac) = scan.uses_tables(mode);
    for component in &mut scan.components {
        component.dc_table *= u8::from(dc);
        component.ac_table *= u8::from(ac);
    }
}
