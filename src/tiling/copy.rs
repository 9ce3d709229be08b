//! Moving samples and blocks between the planes of a picture and those of a tile.
//!
//! An origin is where the tile's first sample or block lies in the picture's plane.

use std::ops::Range;

use crate::dsp::resample;
use crate::dsp::simd::SimdLevel;
use crate::image::{BlockPlane, Plane, Sample, with_sample};

/// Copies as much of a tile's plane as the picture's has room for, up to `size`.
pub fn paste(tile: &Plane, size: [usize; 2], [left, top]: [usize; 2], picture: &mut Plane) {
    let (from, to) = (tile.shape(), picture.shape());
    let bytes = size[0].min(from.width).min(to.width.saturating_sub(left)) * to.sample_bytes;
    for y in 0..size[1].min(from.height).min(to.height.saturating_sub(top)) {
        picture.rows_from_mut::<u8>(top + y)[left * to.sample_bytes..][..bytes]
            .copy_from_slice(&tile.rows_from(y)[..bytes]);
    }
}

/// Copies a rectangle of so many blocks.
pub fn paste_blocks(
    tile: &BlockPlane,
    [columns, rows]: [usize; 2],
    [left, top]: [usize; 2],
    picture: &mut BlockPlane,
) {
    for y in 0..rows {
        picture.row_mut(top + y)[left..][..columns].copy_from_slice(&tile.row(y)[..columns]);
    }
}

/// Fills some rows of a tile's plane, with `padding` to the end of its MCUs from those of the picture.
///
/// Beyond that, the picture's last column and row repeat.
pub fn cut(
    (picture, padding): (&Plane, bool),
    [left, top]: [usize; 2],
    rows: Range<usize>,
    tile: &mut Plane,
) {
    fn row<T: Sample>(from: &[T], to: &mut [T]) {
        let (real, padding) = to.split_at_mut(from.len().min(to.len()));
        real.copy_from_slice(&from[..real.len()]);
        padding.fill(from[real.len() - 1]);
    }
    let shape = picture.shape();
    let [end, width] =
        [shape, tile.shape()].map(|own| if padding { own.padded_width } else { own.width });
    for y in rows {
        let (source, columns) = ((top + y).min(shape.height - 1), left..end);
        with_sample!(shape.sample_bytes, T => {
            row::<T>(&picture.row(source)[columns], &mut tile.row_mut(y)[..width]);
        });
    }
}

/// Fills some rows of a tile's blocks from a picture that has `size` real ones.
///
/// Beyond those, a block is flat at the level of the nearest, which costs the fewest bits.
pub fn cut_blocks(
    (picture, size): (&BlockPlane, [usize; 2]),
    [left, top]: [usize; 2],
    rows: Range<usize>,
    tile: &mut BlockPlane,
) {
    for y in rows {
        let (from, to) = (&picture.row((top + y).min(size[1] - 1))[left..size[0]], tile.row_mut(y));
        let real = if top + y < size[1] { from.len().min(to.len()) } else { 0 };
        to[..real].copy_from_slice(&from[..real]);
        for block in &mut to[real..] {
            *block = [0; 64];
            block[0] = from[real.saturating_sub(1)][0];
        }
    }
}

/// Averages each 2 x 2 samples of some rows, which start at an even one, into a plane of half the size.
pub fn halve(simd: SimdLevel, full: &mut Plane, rows: Range<usize>, half: &mut Plane) {
    fn run<T: Sample>(simd: SimdLevel, full: &mut Plane, rows: Range<usize>, half: &mut Plane) {
        let (width, half_width) = (full.shape().width, half.shape().width);
        for y in rows.clone() {
            let row = full.rows_from_mut::<T>(y);
            row[width] = row[width - 1];
        }
        for y in rows.clone().step_by(2) {
            let pair = [y, (y + 1).min(rows.end - 1)].map(|y| full.rows_from::<T>(y));
            resample::shrink(simd, &pair, 2, 1, half_width, half.rows_from_mut(y / 2));
        }
    }
    with_sample!(full.shape().sample_bytes, T => run::<T>(simd, full, rows, half));
}
