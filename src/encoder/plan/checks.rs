//! Validates a plan before any process sees it.

use crate::error::{Cause, Result, in_range};
use crate::image::Sampling;
use crate::process::Plan;
use crate::syntax::{Conditioning, Entropy, Mode};

pub fn check_plan(plan: &Plan) -> Result<()> {
    let frame = &plan.frame;
    in_range("the width", frame.width, 1, frame.max_side().into())?;
    in_range("the height", frame.height, (!plan.height_follows).into(), frame.max_side().into())?;
    in_range("the number of components", frame.components.len(), 1, 255)?;
    in_range("the number of scans", plan.scans.len(), 1, i64::MAX)?;
    in_range("the restart interval", plan.restart_interval(0), 0, frame.max_side().into())?;
    if !frame.allows_precision() {
        let text = "the precision must be 8 or 12 for a DCT process, 1 for a bi-level one, and otherwise 2 to 16";
        return Err(Cause::Argument(text).into());
    }
    if frame.mode.is_bi_level() {
        in_range("the number of components in a bi-level picture", frame.components.len(), 1, 1)?;
    }
    let needs_markers = plan.restart_interval(1) > 0 || plan.height_follows;
    if frame.mode.is_bare() && (frame.max_sampling() != Sampling::ONE || needs_markers) {
        let text = "only JPEG and JPEG-LS have subsampling, restart markers or a DNL segment";
        return Err(Cause::Argument(text).into());
    }
    if frame.entropy == Entropy::Arithmetic {
        for Conditioning { dc_lower, dc_upper, ac_split } in plan.tables.conditioning {
            Conditioning::checked(dc_lower, dc_upper, ac_split)?;
        }
    }
    for scan in &plan.scans {
        scan.check_components(frame)?;
        if frame.mode != Mode::JpegLs {
            if scan.mcu_units(frame) > plan.max_mcu_units() {
                let text = "the sampling factors put more than 10 data units in a scan's MCU, or more than 20 with large MCUs";
                return Err(Cause::Argument(text).into());
            }
            for component in &scan.components {
                let slot = component.dc_table.max(component.ac_table);
                in_range("an entropy table's slot", slot, 0, 3)?;
            }
        }
    }
    Ok(())
}
