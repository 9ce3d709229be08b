//! Uncompressed samples: interleaved, with the high bits first, and each line padded to a byte.

use super::line::Line;
use crate::entropy::ScanBuffer;
use crate::error::Result;
use crate::image::{Plane, Sample, Wide};
use crate::io::Output;

fn line_bytes(precision: u8, planes: &[Plane]) -> usize {
    planes[0].shape().width.saturating_mul(planes.len() * usize::from(precision)).div_ceil(8)
}

/// Yields, for each sample of a component, the offset of a three-byte window that holds it, and its shift there.
fn windows(precision: u8, component: usize, count: usize) -> impl Iterator<Item = (usize, usize)> {
    let bits = usize::from(precision);
    (component * bits..).step_by(count * bits).map(move |start| (start / 8, 24 - start % 8 - bits))
}

pub fn read(buffer: &mut ScanBuffer, precision: u8, planes: &mut [Plane], y: usize) -> Line {
    fn unpack<T: Sample>(line: &[u8], precision: u8, planes: &mut [Plane], y: usize) {
        let count = planes.len();
        for (component, plane) in planes.iter_mut().enumerate() {
            let windows = windows(precision, component, count);
            for (sample, (at, shift)) in plane.row_mut(y).iter_mut().zip(windows) {
                let window = i32::from_be_bytes([0, line[at], line[at + 1], line[at + 2]]);
                *sample = T::new(window >> shift & ((1 << precision) - 1));
            }
        }
    }
    let length = line_bytes(precision, planes);
    if buffer.unread() < length {
        return Line::out_of_data(buffer);
    }
    let line = &buffer.padded()[buffer.position / 8..];
    match (precision, &mut *planes) {
        (8, [only]) => only.row_mut(y).copy_from_slice(&line[..length]),
        (..=8, _) => unpack::<u8>(line, precision, planes, y),
        _ => unpack::<Wide>(line, precision, planes, y),
    }
    buffer.position += length * 8;
    Line::Valid
}

pub fn write(
    precision: u8,
    planes: &[Plane],
    y: usize,
    line: &mut Vec<u8>,
    output: &mut Output,
) -> Result<()> {
    fn pack<T: Sample>(line: &mut [u8], precision: u8, planes: &[Plane], y: usize) {
        for (component, plane) in planes.iter().enumerate() {
            let windows = windows(precision, component, planes.len());
            for (sample, (at, shift)) in plane.row::<T>(y).iter().zip(windows) {
                let [_, bytes @ ..] = (sample.get() << shift).to_be_bytes();
                line[at..at + 3].iter_mut().zip(bytes).for_each(|(to, from)| *to |= from);
            }
        }
    }
    if let (8, [only]) = (precision, planes) {
        return output.write(only.row(y));
    }
    let length = line_bytes(precision, planes);
    output.budget.zeroed(line, length.saturating_add(2))?;
    (if precision <= 8 { pack::<u8> } else { pack::<Wide> })(line, precision, planes, y);
    output.write(&line[..length])
}
