//! The default components of a frame, and the default sequences of scans.

use std::ops::Range;

use crate::error::Result;
use crate::image::{ColorSpace, Sampling};
use crate::syntax::{Component, Frame, MAX_T81_MCU_UNITS, Mode, Scan, ScanComponent};

/// Ss, Se, Ah and Al.
type Part = [u8; 4];

const WHOLE: Part = [0, 63, 0, 0];
const DC: Part = [0, 0, 0, 1];
const DC_LAST_BIT: Part = [0, 0, 1, 0];
const LOW_AC: Part = [1, 5, 0, 2];
const HIGH_AC: Part = [6, 63, 0, 2];
const AC: Part = [1, 63, 0, 1];
const AC_NEXT_BIT: Part = [1, 63, 2, 1];
const AC_LAST_BIT: Part = [1, 63, 1, 0];

/// Each step is a part of one component, or with `None` of all. These are libjpeg's scripts.
const ANY_PROGRESSION: &[(Part, Option<usize>)] = &[
    (DC, None),
    (LOW_AC, None),
    (HIGH_AC, None),
    (AC_NEXT_BIT, None),
    (DC_LAST_BIT, None),
    (AC_LAST_BIT, None),
];

/// Luminance comes early, and chrominance is too small to be worth many scans.
const YCBCR_PROGRESSION: &[(Part, Option<usize>)] = &[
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

/// The usual label, sampling factors and quantization table of a component.
#[must_use]
pub fn default_component(color_space: ColorSpace, index: u8, luminance: Sampling) -> Component {
    let id = match color_space {
        ColorSpace::Rgb => b"RGB"[usize::from(index)],
        ColorSpace::Cmyk => b"CMYK"[usize::from(index)],
        ColorSpace::Unknown => index,
        _ => index + 1,
    };
    let chrominance = color_space.is_chrominance(index.into());
    let is_luminance = !chrominance && color_space.has_chrominance();
    Component {
        id,
        sampling: if is_luminance { luminance } else { Sampling::ONE },
        quant_table: chrominance.into(),
    }
}

/// Gives `add` each scan of the default script for a frame, with every table in slot 0.
///
/// Components are interleaved if they all fit one scan, and otherwise have a scan each.
pub fn default_scans(
    frame: &Frame,
    is_ycbcr: bool,
    add: &mut dyn FnMut(Scan) -> Result<()>,
) -> Result<()> {
    scans_within(frame, is_ycbcr, MAX_T81_MCU_UNITS, add)
}

/// The same, for MCUs of at most so many data units.
pub fn scans_within(
    frame: &Frame,
    is_ycbcr: bool,
    most_units: usize,
    add: &mut dyn FnMut(Scan) -> Result<()>,
) -> Result<()> {
    let steps = match frame.mode {
        Mode::Progressive if is_ycbcr && frame.components.len() == 3 => YCBCR_PROGRESSION,
        Mode::Progressive => ANY_PROGRESSION,
        _ => &[(WHOLE, None)],
    };
    let all = 0..frame.components.len();
    let fit_together = all.len() <= 4 && scan(WHOLE, all.clone()).mcu_units(frame) <= most_units;
    steps.iter().try_for_each(|&(part, component)| match component {
        None if fit_together && part[0] == 0 => add(scan(part, all.clone())),
        None => all.clone().try_for_each(|index| add(scan(part, index..index + 1))),
        Some(index) => add(scan(part, index..index + 1)),
    })
}

fn scan([start, end, high_bit, low_bit]: Part, components: Range<usize>) -> Scan {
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
