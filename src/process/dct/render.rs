//! From a frame's coefficients to the rows of its components.

use std::ops::Range;

use super::smoothing::Smoother;
use super::{DctDecoder, sample_range};
use crate::dsp::Level;
use crate::dsp::dct::{InverseDct, Method};
use crate::error::Result;
use crate::image::{Block, Plane, Wide};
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
}

#[derive(Debug)]
struct Component {
    view: BlockView,
    transform: InverseDct,
    smoother: Option<Smoother>,
}

/// Runs the inverse transform over one band after another.
#[derive(Debug, Default)]
pub struct DctRenderer {
    components: Vec<Component>,
    smoothed: Vec<Block>,
}

impl DctRenderer {
    /// Prepares a pass over the picture, with the tables and the precisions that `decoder` has now.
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
        let smooth = smooth && Smoother::would_help(decoder.components());
        self.components.clear();
        budget.reserve(&mut self.components, frame.components.len())?;
        for (index, coded) in decoder.components().iter().enumerate() {
            let view = view(index);
            let transform =
                InverseDct::new(&coded.steps.unwrap_or([0; 64]), view.size, sample_range(frame))
                    .with_method(view.method)
                    .wrapping(view.wraps);
            self.components.push(Component {
                view,
                transform,
                smoother: smooth.then(|| Smoother::new(frame, index, coded)),
            });
        }
        if smooth {
            budget.zeroed(
                &mut self.smoothed,
                frame.mcu_columns() * frame.max_sampling().horizontal(),
            )?;
        }
        Ok(())
    }

    /// Whether this pass estimates coefficients, for which it reads two bands ahead.
    #[must_use]
    pub fn smooths(&self) -> bool {
        self.components.iter().any(|component| component.smoother.is_some())
    }

    /// Fills one band of each plane.
    pub fn render_band(
        &mut self,
        level: Level,
        frame: &Frame,
        decoder: &DctDecoder,
        band: usize,
        planes: &mut [Plane],
    ) {
        for (index, (component, plane)) in self.components.iter().zip(planes).enumerate() {
            let (coded, columns) = (&decoder.components()[index].blocks, &component.view.columns);
            for row in component.rows(frame, index, band, plane) {
                let mut blocks = &coded.row(row)[columns.clone()];
                if let Some(smoother) = &component.smoother {
                    let smoothed = &mut self.smoothed[..blocks.len()];
                    smoother.smooth_row(
                        coded,
                        row,
                        columns.clone(),
                        band > decoder.reached_band(),
                        smoothed,
                    );
                    blocks = smoothed;
                }
                component.render(level, blocks, row, plane);
            }
        }
    }

    /// Like [`Self::render_band`] without smoothing, from `blocks`, which gives a component's row of them.
    pub fn render_rows<'a>(
        &self,
        level: Level,
        frame: &Frame,
        blocks: impl Fn(usize, usize) -> &'a [Block],
        band: usize,
        planes: &mut [Plane],
    ) {
        for (index, (component, plane)) in self.components.iter().zip(planes).enumerate() {
            for row in component.rows(frame, index, band, plane) {
                component.render(
                    level,
                    &blocks(index, row)[component.view.columns.clone()],
                    row,
                    plane,
                );
            }
        }
    }
}

impl Component {
    /// The rows of blocks in a band that are needed.
    fn rows(&self, frame: &Frame, index: usize, band: usize, plane: &Plane) -> Range<usize> {
        let tall = frame.components[index].sampling.vertical();
        let rows = if self.view.columns.is_empty() {
            0
        } else {
            plane.shape().height.div_ceil(self.view.size)
        };
        band * tall..((band + 1) * tall).min(rows)
    }

    fn render(&self, level: Level, blocks: &[Block], row: usize, plane: &mut Plane) {
        let (y, stride) = (row * self.view.size, plane.stride());
        if plane.shape().sample_bytes == 1 {
            self.transform.run::<u8>(level, blocks, plane.rows_from_mut(y), stride);
        } else {
            self.transform.run::<Wide>(level, blocks, plane.rows_from_mut(y), stride / 2);
        }
    }
}
