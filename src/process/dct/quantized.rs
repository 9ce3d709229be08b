//! Quantized blocks, with the table and scales that dequantize them.

use std::ops::Range;

use super::sample_range;
use crate::dsp::dct::InverseDct;
use crate::dsp::simd::SimdLevel;
use crate::features::Feature;
use crate::image::{Block, BlockPlane, Plane, with_sample};
use crate::syntax::extensions::{ScaleCode, ScaleTable};
use crate::syntax::{Frame, QuantTable};

/// The scale code of each block (T.84 C.2). Zero stands for the unit scale.
pub type ScalePlane = BlockPlane<ScaleCode>;

/// Blocks that are dequantized at a time, if they have scales.
const BATCH: usize = 8;

/// The blocks of a component, or of a patch of it.
#[derive(Clone, Copy, Debug)]
pub struct Quantized<'a> {
    pub blocks: &'a BlockPlane,
    pub quant_table: &'a QuantTable,
    pub scales: Option<(ScaleTable, &'a ScalePlane)>,
    /// Their origin and size, in samples of the component.
    pub extent: [[usize; 2]; 2],
}

impl Quantized<'_> {
    /// Builds the transform for [`Self::render`], with `size` x `size` samples per block.
    pub fn transform(&self, frame: &Frame, size: usize) -> InverseDct {
        let mut quant_table = *self.quant_table;
        if self.scales.is_some() {
            quant_table[1..].fill(1);
        }
        InverseDct::new(&quant_table, size, sample_range(frame))
    }

    /// Transforms `columns` of block row `row` into `plane`, at the left edge of sample row `y`.
    pub fn render(
        &self,
        simd: SimdLevel,
        transform: &InverseDct,
        row: usize,
        columns: Range<usize>,
        plane: &mut Plane,
        y: usize,
    ) {
        let blocks = &self.blocks.row(row)[columns.clone()];
        let Some((table, scales)) = self.scales.filter(|_| Feature::T84.is_built) else {
            return run_inverse(simd, transform, blocks, plane, [0, y]);
        };
        let mut batch = [[0; 64]; BATCH];
        let parts = blocks.chunks(BATCH).zip(scales.row(row)[columns].chunks(BATCH));
        for (number, (blocks, codes)) in parts.enumerate() {
            for ((to, from), &code) in batch.iter_mut().zip(blocks).zip(codes) {
                let scale = if code == 0 { ScaleTable::UNIT } else { table.scale(code) };
                *to = dequantize(from, self.quant_table, scale);
            }
            let x = number * BATCH * transform.size();
            run_inverse(simd, transform, &batch[..blocks.len()], plane, [x, y]);
        }
    }
}

/// Transforms blocks into `plane` at sample position `[x, y]`.
pub fn run_inverse(
    simd: SimdLevel,
    transform: &InverseDct,
    blocks: &[Block],
    plane: &mut Plane,
    [x, y]: [usize; 2],
) {
    let stride = plane.stride();
    with_sample!(plane.shape().sample_bytes, T => {
        transform.run::<T>(simd, blocks, &mut plane.rows_from_mut(y)[x..], stride / size_of::<T>());
    });
}

/// Dequantizes the AC coefficients, rounding toward zero (T.84 A.2). No real image reaches the clamps.
#[expect(clippy::cast_possible_truncation, reason = "it is clamped first")]
fn dequantize(block: &Block, quant_table: &QuantTable, scale: u8) -> Block {
    let mut result = [0; 64];
    for ((to, &from), &step) in result.iter_mut().zip(block).zip(quant_table) {
        let product = (i32::from(from) * i32::from(step)).clamp(-1 << 20, 1 << 20);
        *to = (product * i32::from(scale) / 16).clamp(i16::MIN.into(), i16::MAX.into()) as i16;
    }
    result[0] = block[0];
    result
}
