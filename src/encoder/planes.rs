//! The planes that a process encodes from: their shapes, and their padding to whole MCUs.

use crate::error::{Cause, Result};
use crate::image::{Plane, PlaneShape, Sample, with_sample};
use crate::process::Plan;
use crate::syntax::Frame;

/// The shape of a component's plane that holds so many MCU rows.
pub fn plane_shape(frame: &Frame, index: usize, mcu_rows: usize) -> PlaneShape {
    let ((width, height), sampling) =
        (frame.component_size(index), frame.components[index].sampling);
    PlaneShape {
        width,
        height: if frame.height == 0 { usize::MAX } else { height },
        padded_width: frame.mcu_columns() * sampling.horizontal() * frame.unit_size(),
        held_rows: mcu_rows * sampling.vertical() * frame.unit_size(),
        sample_bytes: frame.sample_bytes(),
    }
}

/// Repeats the last real row down to the end of an MCU row, and with `across` each row's last real sample (T.81 A.2.4).
///
/// Rows that come from pixels are filled across before they are downsampled, and to the end of their group.
pub fn pad_mcu_row(frame: &Frame, mcu_row: usize, rows: usize, across: bool, planes: &mut [Plane]) {
    let max = frame.max_sampling().vertical();
    for (plane, component) in planes.iter_mut().zip(&frame.components) {
        let own = component.sampling.vertical();
        let (top, bottom) =
            (mcu_row * own * frame.unit_size(), (mcu_row + 1) * own * frame.unit_size());
        let filled = if across { (rows * own).div_ceil(max) } else { rows.div_ceil(max) * own };
        for y in top..if across { filled } else { top } {
            with_sample!(frame.sample_bytes(), T => plane.pad_row::<T>(y));
        }
        (filled..bottom).for_each(|y| plane.copy_row(filled - 1, y));
    }
}

/// Takes the plan's minima from the first `rows` rows of the picture, as far as they lie in this MCU row.
pub fn subtract_minima(
    plan: &Plan,
    mcu_row: usize,
    rows: usize,
    planes: &mut [Plane],
) -> Result<()> {
    /// Returns whether no sample was less.
    fn subtract<T: Sample>(row: &mut [T], minimum: i32) -> bool {
        let fits = row.iter().all(|sample| sample.get() >= minimum);
        for sample in row {
            *sample = T::new((sample.get() - minimum).max(0));
        }
        fits
    }
    let frame = &plan.frame;
    for ((plane, minimum), component) in planes.iter_mut().zip(plan.minima).zip(&frame.components) {
        let tall = component.sampling.vertical();
        let end = rows.div_ceil(frame.max_sampling().vertical()) * tall;
        for y in (mcu_row * tall * frame.unit_size()..end).take_while(|_| minimum > 0) {
            let fits = with_sample!(frame.sample_bytes(), T => {
                subtract::<T>(plane.row_mut(y), minimum.into())
            });
            if !fits && !frame.mode.is_dct() {
                return Err(Cause::Argument(
                    "a sample is less than its NITF minimum, and would be lost",
                )
                .into());
            }
        }
    }
    Ok(())
}
