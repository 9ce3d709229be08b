//! The forward transform of whole rows of blocks, and the blocks that pad them to whole MCUs.

use crate::dsp::dct::ForwardDct;
use crate::dsp::simd::SimdLevel;
use crate::image::{Block, BlockPlane, Plane, with_sample};
use crate::syntax::Frame;

/// Fills one row of a component's blocks, with its padding, from its samples.
pub fn transform_row(
    transform: &ForwardDct,
    simd: SimdLevel,
    frame: &Frame,
    index: usize,
    row: usize,
    plane: &Plane,
    blocks: &mut [Block],
) {
    let columns = frame.component_units(index).0;
    run_forward(simd, transform, plane, [0, row], &mut blocks[..columns]);
    pad_row(blocks, columns);
}

/// Transforms a horizontal run of blocks that starts at block `[column, row]` of `plane`.
pub fn run_forward(
    simd: SimdLevel,
    transform: &ForwardDct,
    plane: &Plane,
    [column, row]: [usize; 2],
    blocks: &mut [Block],
) {
    let (x, y, stride) = (column * 8, row * 8, plane.stride());
    with_sample!(plane.shape().sample_bytes, T => {
        transform.run::<T>(simd, &plane.rows_from(y)[x..], stride / size_of::<T>(), blocks);
    });
}

fn flat_block(dc: i16) -> Block {
    std::array::from_fn(|position| if position == 0 { dc } else { 0 })
}

fn pad_row(blocks: &mut [Block], columns: usize) {
    let (real, padding) = blocks.split_at_mut(columns);
    padding.fill(flat_block(real[columns - 1][0]));
}

/// Returns the column count, and the rows in an MCU row, of the blocks that hold image samples.
pub fn real_blocks(frame: &Frame, index: usize, mcu_row: usize) -> (usize, std::ops::Range<usize>) {
    let (columns, rows) = frame.component_units(index);
    let vertical = frame.components[index].sampling.vertical();
    let end = (mcu_row + 1) * vertical;
    (columns, mcu_row * vertical..if frame.height == 0 { end } else { end.min(rows) })
}

/// Fills the blocks that only complete an MCU. Each repeats the DC of the block that is coded
/// before it, which costs the fewest bits (A.2.4).
pub fn pad_edge_blocks(plane: &mut BlockPlane, frame: &Frame, index: usize, mcu_row: usize) {
    let (columns, rows) = real_blocks(frame, index, mcu_row);
    let sampling = frame.components[index].sampling;
    rows.clone().for_each(|row| pad_row(plane.row_mut(row), columns));
    for row in rows.end..(mcu_row + 1) * sampling.vertical() {
        for start in (0..plane.columns()).step_by(sampling.horizontal()) {
            let dc = plane.row(row - 1)[start + sampling.horizontal() - 1][0];
            plane.row_mut(row)[start..][..sampling.horizontal()].fill(flat_block(dc));
        }
    }
}
