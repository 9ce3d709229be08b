//! The planes that a process encodes from: their shapes, and their padding to whole MCUs.

use crate::error::{Cause, Result};
use crate::image::{Plane, PlaneShape, Sample, with_sample};
use crate::limits::Budget;
use crate::process::Plan;
use crate::syntax::Frame;

/// Returns the shape of a component's plane that holds `mcu_rows` MCU rows.
pub fn plane_shape(frame: &Frame, index: usize, mcu_rows: usize) -> PlaneShape {
    let (width, height) = frame.component_size(index);
    let sampling = frame.components[index].sampling;
    PlaneShape {
        width,
        height: if frame.height == 0 { usize::MAX } else { height },
        padded_width: frame.mcu_columns() * sampling.horizontal() * frame.unit_size(),
        held_rows: mcu_rows * sampling.vertical() * frame.unit_size(),
        sample_bytes: frame.sample_bytes(),
    }
}

/// Shapes one plane for each component of `frame`, to hold `mcu_rows` MCU rows.
pub fn reshape_planes(
    frame: &Frame,
    mcu_rows: usize,
    planes: &mut Vec<Plane>,
    budget: &mut Budget,
) -> Result<()> {
    budget.lengthen(planes, frame.components.len())?;
    (0..frame.components.len())
        .try_for_each(|index| planes[index].reshape(plane_shape(frame, index, mcu_rows), budget))
}

/// Pads an MCU row by repeating the last real row and, with `across`, the last column (T.81 A.2.4).
///
/// Pixel input needs no `across`: it is padded to a whole row group before downsampling.
pub fn pad_mcu_row(frame: &Frame, mcu_row: usize, rows: usize, across: bool, planes: &mut [Plane]) {
    let max = frame.max_sampling().vertical();
    for (plane, component) in planes.iter_mut().zip(&frame.components) {
        let vertical = component.sampling.vertical();
        let height = vertical * frame.unit_size();
        let (top, bottom) = (mcu_row * height, (mcu_row + 1) * height);
        let filled =
            if across { (rows * vertical).div_ceil(max) } else { rows.div_ceil(max) * vertical };
        for y in top..if across { filled } else { top } {
            with_sample!(frame.sample_bytes(), T => plane.pad_row::<T>(y));
        }
        (filled..bottom).for_each(|y| plane.copy_row(filled - 1, y));
    }
}

/// Subtracts the plan's NITF minima from the part of this MCU row above image row `rows`.
pub fn remove_minima(plan: &Plan, mcu_row: usize, rows: usize, planes: &mut [Plane]) -> Result<()> {
    /// Returns false if a sample was below `minimum`, and was clamped.
    fn subtract<T: Sample>(row: &mut [T], minimum: i32) -> bool {
        let fits = row.iter().all(|sample| sample.get() >= minimum);
        for sample in row {
            *sample = T::new((sample.get() - minimum).max(0));
        }
        fits
    }
    let frame = &plan.frame;
    for ((plane, minimum), component) in planes.iter_mut().zip(plan.minima).zip(&frame.components) {
        let vertical = component.sampling.vertical();
        let end = rows.div_ceil(frame.max_sampling().vertical()) * vertical;
        for y in (mcu_row * vertical * frame.unit_size()..end).take_while(|_| minimum > 0) {
            let fits = with_sample!(frame.sample_bytes(), T => {
                subtract::<T>(plane.row_mut(y), minimum.into())
            });
            if !fits && !frame.mode.is_dct() {
                let text = "a sample is less than its NITF minimum, and would be lost";
                return Err(Cause::Argument(text).into());
            }
        }
    }
    Ok(())
}
