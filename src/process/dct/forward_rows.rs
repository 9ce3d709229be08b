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
    (index, row): (usize, usize),
    plane: &Plane,
    blocks: &mut [Block],
) {
    let columns = frame.component_units(index).0;
    run_forward(simd, transform, plane, [0, row], &mut blocks[..columns]);
    pad_row(blocks, columns);
}

/// Fills blocks from the samples of the block in this column and row, and of those to its right.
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

/// The columns, and the rows within an MCU row, of the blocks that hold real samples.
pub fn real_blocks(frame: &Frame, index: usize, mcu_row: usize) -> (usize, std::ops::Range<usize>) {
    let ((columns, rows), tall) =
        (frame.component_units(index), frame.components[index].sampling.vertical());
    let end = (mcu_row + 1) * tall;
    (columns, mcu_row * tall..if frame.height == 0 { end } else { end.min(rows) })
}

/// Fills the blocks that only complete an MCU. Each repeats the DC of the block that is coded
/// before it, which costs the fewest bits (A.2.4).
pub fn pad_edge_blocks(plane: &mut BlockPlane, frame: &Frame, index: usize, mcu_row: usize) {
    let ((columns, rows), sampling) =
        (real_blocks(frame, index, mcu_row), frame.components[index].sampling);
    rows.clone().for_each(|row| pad_row(plane.row_mut(row), columns));
    for row in rows.end..(mcu_row + 1) * sampling.vertical() {
        for start in (0..plane.columns()).step_by(sampling.horizontal()) {
            let dc = plane.row(row - 1)[start + sampling.horizontal() - 1][0];
            plane.row_mut(row)[start..][..sampling.horizontal()].fill(flat_block(dc));
        }
    }
}
