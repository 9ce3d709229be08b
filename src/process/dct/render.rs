//! Runs the inverse transform from a frame's coefficients to the rows of its components.

use std::ops::Range;

use super::quantized::run_inverse;
use super::smoothing::Smoother;
use super::{DctDecoder, Quantized};
use crate::dsp::dct::{InverseDct, Method};
use crate::dsp::simd::SimdLevel;
use crate::error::Result;
use crate::image::{Block, Plane, PlaneShape};
use crate::limits::Budget;
use crate::syntax::Frame;

/// Which blocks of a component are rendered, and how large.
#[derive(Clone, Debug)]
pub struct BlockView {
    /// The side of a block's output, from 1 to 16.
    pub size: usize,
    pub method: Method,
    /// See [`InverseDct::wrapping`].
    pub wraps: bool,
    /// Empty for a component that is not needed.
    pub columns: Range<usize>,
    /// The component's rows of blocks, without those that only fill an MCU.
    pub rows: usize,
}

#[derive(Debug)]
struct Component {
    view: BlockView,
    transform: InverseDct,
    smoother: Option<Smoother>,
}

#[derive(Debug, Default)]
pub struct DctRenderer {
    components: Vec<Component>,
    smoothed: Vec<Block>,
    /// The samples of one block row of a patch.
    patch_row: Plane,
}

impl DctRenderer {
    /// Prepares an output pass, with the current tables and precisions of `decoder`.
    ///
    /// `view` describes each component. With `smooth`, coefficients that have not arrived are estimated.
    pub fn start(
        &mut self,
        frame: &Frame,
        decoder: &DctDecoder,
        view: impl Fn(usize) -> BlockView,
        smooth: bool,
        budget: &mut Budget,
    ) -> Result<()> {
        let smooth = smooth && !decoder.is_extended() && Smoother::would_help(decoder.components());
        self.components.clear();
        budget.reserve(&mut self.components, frame.components.len())?;
        for (index, coded) in decoder.components().iter().enumerate() {
            let view = view(index);
            let transform = decoder.quantized(frame, index).transform(frame, view.size);
            let transform = transform.with_method(view.method).wrapping(view.wraps);
            let smoother = smooth.then(|| Smoother::new(frame, index, coded));
            self.components.push(Component { view, transform, smoother });
        }
        if smooth {
            let columns = frame.mcu_columns() * frame.max_sampling().horizontal();
            budget.zeroed(&mut self.smoothed, columns)?;
        }
        if decoder.is_extended() {
            let width = frame.width.div_ceil(8) as usize * 16 + 64;
            self.patch_row.reshape(PlaneShape::new(width, 16, 16, frame.sample_bytes()), budget)?;
        }
        Ok(())
    }

    /// Whether this pass estimates coefficients, for which it reads two MCU rows ahead.
    pub fn smooths(&self) -> bool {
        self.components.iter().any(|component| component.smoother.is_some())
    }

    /// Renders one MCU row into each plane, starting at component `first`.
    pub fn render_mcu_row(
        &mut self,
        simd: SimdLevel,
        frame: &Frame,
        decoder: &DctDecoder,
        mcu_row: usize,
        planes: &mut [Plane],
        first: usize,
    ) {
        let components = self.components.iter().zip(planes).enumerate();
        for (index, (component, plane)) in components.skip(first) {
            let coded = decoder.quantized(frame, index);
            let Component { view, transform, smoother } = component;
            let rows = component.rows(frame, index, mcu_row);
            for row in rows.clone() {
                let (columns, y) = (view.columns.clone(), row * view.size);
                if let Some(smoother) = smoother {
                    let smoothed = &mut self.smoothed[..columns.len()];
                    let unreached = mcu_row > decoder.reached_mcu_row;
                    smoother.smooth_row(coded.blocks, row, columns, unreached, smoothed);
                    run_inverse(simd, transform, smoothed, plane, [0, y]);
                } else {
                    coded.render(simd, transform, row, columns, plane, y);
                }
            }
            for patch in decoder.patches(index) {
                component.render_patch(simd, patch, rows.clone(), &mut self.patch_row, plane);
            }
            component.extend_edges(rows, plane);
        }
    }

    /// Like [`Self::render_mcu_row`] without smoothing. `blocks(component, row)` supplies the blocks.
    pub fn render_rows<'a>(
        &self,
        simd: SimdLevel,
        frame: &Frame,
        blocks: impl Fn(usize, usize) -> &'a [Block],
        mcu_row: usize,
        planes: &mut [Plane],
    ) {
        for (index, (component, plane)) in self.components.iter().zip(planes).enumerate() {
            let rows = component.rows(frame, index, mcu_row);
            for row in rows.clone() {
                self.render_row(simd, index, row, blocks(index, row), plane);
            }
            component.extend_edges(rows, plane);
        }
    }

    /// Transforms one row of a component's blocks.
    pub fn render_row(
        &self,
        simd: SimdLevel,
        index: usize,
        row: usize,
        blocks: &[Block],
        plane: &mut Plane,
    ) {
        let Component { view, transform, .. } = &self.components[index];
        run_inverse(simd, transform, &blocks[view.columns.clone()], plane, [0, row * view.size]);
    }
}

impl Component {
    /// Returns the block rows of an MCU row that are needed.
    fn rows(&self, frame: &Frame, index: usize, mcu_row: usize) -> Range<usize> {
        let vertical = frame.components[index].sampling.vertical();
        let rows = if self.view.columns.is_empty() { 0 } else { self.view.rows };
        mcu_row * vertical..((mcu_row + 1) * vertical).min(rows)
    }

    /// Replicates the last samples of block rows `rows` out to the edges of the plane.
    ///
    /// A scaled plane can be larger than its blocks if the sampling ratio is a fraction such as 2/3.
    fn extend_edges(&self, rows: Range<usize>, plane: &mut Plane) {
        if rows.is_empty() {
            return;
        }
        let PlaneShape { width, height, sample_bytes, .. } = plane.shape();
        let [top, bottom] = [rows.start, rows.end].map(|row| row * self.view.size);
        let covered = self.view.columns.len() * self.view.size;
        for x in (covered..width).map(|column| column * sample_bytes) {
            for y in top..bottom {
                plane.rows_from_mut::<u8>(y).copy_within(x - sample_bytes..x, x);
            }
        }
        if rows.end == self.view.rows {
            (bottom..height).for_each(|y| plane.copy_row(bottom - 1, y));
        }
    }

    /// Renders a patch over block rows `rows` of its component.
    fn render_patch(
        &self,
        simd: SimdLevel,
        patch: Quantized,
        rows: Range<usize>,
        patch_row: &mut Plane,
        plane: &mut Plane,
    ) {
        let (size, bytes) = (self.view.size, plane.shape().sample_bytes);
        let [[left, top], [width, height]] =
            patch.extent.map(|pair| pair.map(|samples| (samples * size).div_ceil(8)));
        let first = self.view.columns.start * size;
        let columns = left.max(first)..(left + width).min(self.view.columns.end * size);
        let rows = top.max(rows.start * size)..(top + height).min(rows.end * size);
        for y in rows.clone().filter(|_| !columns.is_empty()) {
            let (row, line) = ((y - top) / size, (y - top) % size);
            if y == rows.start || line == 0 {
                let blocks = (columns.start - left) / size..(columns.end - left).div_ceil(size);
                patch.render(simd, &self.transform, row, blocks, patch_row, 0);
            }
            let from = &patch_row.rows_from::<u8>(line)[(columns.start - left) % size * bytes..];
            plane.rows_from_mut(y)[(columns.start - first) * bytes..(columns.end - first) * bytes]
                .copy_from_slice(&from[..columns.len() * bytes]);
        }
    }
}
