//! The part of a plan that is particular to JPEG-LS.

use crate::error::{Cause, Result, in_range};
use crate::image::ColorTransform;
use crate::limits::Budget;
use crate::options::EncodeOptions;
use crate::process::Plan;
use crate::syntax::jpegls::{Interleave, Presets};
use crate::syntax::{Entropy, Frame, Scan};

/// Completes a plan that has its frame, and any scans of a script.
pub fn complete_plan(plan: &mut Plan, options: &EncodeOptions, budget: &mut Budget) -> Result<()> {
    let Plan { frame, scans, jpeg_ls, .. } = plan;
    let given = &options.jpeg_ls;
    let count = frame.components.len();
    in_range("the precision", frame.precision, 2, 16)?;
    if options.arithmetic {
        return Err(Cause::Argument("JPEG-LS has no arithmetic coding").into());
    }
    frame.entropy = Entropy::Golomb;
    if given.table_selectors.len() > count {
        return Err(Cause::Argument("there are more table selectors than components").into());
    }
    if options.components.is_empty() {
        (1..=u8::MAX).zip(&mut frame.components).for_each(|(id, component)| component.id = id);
    }
    if scans.is_empty() {
        for scan in Scan::jpeg_ls(count, given.near, given.interleave) {
            budget.push(scans, Scan { low_bit: options.point_transform, ..scan })?;
        }
    }
    jpeg_ls.presets.clear();
    for (number, scan) in scans.iter_mut().enumerate() {
        // A single component is coded alike in every interleave mode, and only ILV 0 is allowed
        // (T.87 C.2.3).
        if scan.components.len() == 1 && Interleave::from_number(scan.end).is_some() {
            scan.end = Interleave::None as u8;
        }
        for component in &mut scan.components {
            component.set_mapping_table(*given.table_selectors.get(component.index).unwrap_or(&0));
        }
        // Some decoders need every preset stated, and Java's JAI has other defaults above 12 bits.
        let presets = given.scan_presets.get(number).copied().unwrap_or(given.presets);
        if given.color_transform != ColorTransform::None {
            check_transform(frame, scan, presets)?;
        }
        let is_stated = presets != Presets::default() || frame.precision > 12;
        let complete =
            presets.resolve(frame.precision, scan.start, false).ok().filter(|_| is_stated);
        budget.push(&mut jpeg_ls.presets, complete.unwrap_or(presets))?;
    }
    jpeg_ls.color_transform = given.color_transform;
    jpeg_ls.abbreviated = options.abbreviated;
    given.mapping_tables.iter().try_for_each(|table| jpeg_ls.mapping_tables.define(table, budget))
}

fn check_transform(frame: &Frame, scan: &Scan, presets: Presets) -> Result<()> {
    let is_full_scale = [0, u16::MAX >> (16 - frame.precision)].contains(&presets.max_value);
    let fault = if !scan.takes_color_transform(frame) {
        "a colour transform needs three or four interleaved components, without subsampling"
    } else if scan.start > 0 || scan.low_bit > 0 || !is_full_scale {
        // Its values wrap around, so a small error in one could become the greatest possible.
        "a colour transform cannot go with NEAR, a point transform or a lower MAXVAL"
    } else {
        return Ok(());
    };
    Err(Cause::Argument(fault).into())
}
