//! Copies samples and blocks between the planes of an image and those of a tile.

use std::ops::Range;

use crate::dsp::resample;
use crate::dsp::simd::SimdLevel;
use crate::image::{BlockPlane, Plane, PlaneShape, Sample, with_sample};

/// The position of a tile's first sample or block in the image's plane.
type Origin = [usize; 2];

/// Copies up to `size` samples of a tile's plane into the image, clipped to both planes.
pub fn paste(tile: &Plane, size: [usize; 2], [left, top]: Origin, image: &mut Plane) {
    let (from, to) = (tile.shape(), image.shape());
    let bytes = size[0].min(from.width).min(to.width.saturating_sub(left)) * to.sample_bytes;
    for y in 0..size[1].min(from.height).min(to.height.saturating_sub(top)) {
        image.rows_from_mut::<u8>(top + y)[left * to.sample_bytes..][..bytes]
            .copy_from_slice(&tile.rows_from(y)[..bytes]);
    }
}

/// Copies a rectangle of `size` blocks from a tile into the image.
pub fn paste_blocks(
    tile: &BlockPlane,
    size: [usize; 2],
    [left, top]: Origin,
    image: &mut BlockPlane,
) {
    for y in 0..size[1] {
        image.row_mut(top + y)[left..][..size[0]].copy_from_slice(&tile.row(y)[..size[0]]);
    }
}

/// Fills `rows` of a tile's plane from the image, including the image's MCU padding if `padded`.
///
/// Beyond that, the image's last column and row repeat.
pub fn cut(image: &Plane, padded: bool, [left, top]: Origin, rows: Range<usize>, tile: &mut Plane) {
    fn row<T: Sample>(from: &[T], to: &mut [T]) {
        let (real, padding) = to.split_at_mut(from.len().min(to.len()));
        real.copy_from_slice(&from[..real.len()]);
        padding.fill(from[real.len() - 1]);
    }
    let shape = image.shape();
    let width_of = |shape: PlaneShape| if padded { shape.padded_width } else { shape.width };
    let (end, width) = (width_of(shape), width_of(tile.shape()));
    for y in rows {
        let source = (top + y).min(shape.height - 1);
        with_sample!(shape.sample_bytes, T => {
                row::<T>(&image.row(source)[left..end], &mut tile.row_mut(y)[..width]);
        });
    }
}

/// Fills block rows of a tile from an image of `size` blocks, not counting padding.
///
/// A block outside them is flat, with the DC of the nearest real block, which costs the fewest bits.
pub fn cut_blocks(
    image: &BlockPlane,
    size: [usize; 2],
    [left, top]: Origin,
    rows: Range<usize>,
    tile: &mut BlockPlane,
) {
    for y in rows {
        let (from, to) = (&image.row((top + y).min(size[1] - 1))[left..size[0]], tile.row_mut(y));
        let real = if top + y < size[1] { from.len().min(to.len()) } else { 0 };
        to[..real].copy_from_slice(&from[..real]);
        for block in &mut to[real..] {
            *block = [0; 64];
            block[0] = from[real.saturating_sub(1)][0];
        }
    }
}

/// Averages each 2 x 2 samples of `rows`, whose start is even, into a plane of half the size.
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
