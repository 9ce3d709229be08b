//! The geometry of one pass of output.

use std::ops::Range;

use crate::dsp::dct::Method;
use crate::error::{Cause, Result};
use crate::image::{ColorSpace, PixelFormat, Plane, PlaneShape, Region};
use crate::limits::Budget;
use crate::process::Quirks;
use crate::process::dct::BlockView;
use crate::syntax::Frame;

/// How to render a frame, with every default resolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct OutputParams {
    /// `None` outputs the component planes instead of pixels.
    pub format: Option<PixelFormat>,
    pub color_space: ColorSpace,
    /// The resolution of a hierarchy, where 0 is the full one.
    pub level: u8,
    /// The scale in eighths, from 1 to 16.
    pub scale: u8,
    /// In scaled pixels.
    pub region: Option<Region>,
    /// Upsample by two with a triangle filter, rather than by repeating samples.
    pub triangle_filter: bool,
    /// Estimate the coefficients that a progressive frame has not delivered.
    pub block_smoothing: bool,
    /// When scaling down, let a larger transform do a subsampled component's upsampling.
    pub enlarge_chroma: bool,
    /// Filter as if the image ended at the region's sides, as libjpeg does. Without it, a region
    /// has exactly the pixels that the whole image has there.
    pub isolate_region: bool,
    /// Look the samples of pixels up in the mapping tables of JPEG-LS.
    pub apply_mapping: bool,
    /// NITF minima, added to the first four components when they become pixels (T.86 B.4.2).
    pub minima: [u16; 4],
    pub method: Method,
    /// Let out-of-range coefficients overflow in the inverse DCT, as libjpeg-turbo does on x86.
    pub wrap_overflow: bool,
    /// Encoder bugs to reproduce. The caller that starts the scans applies them.
    pub quirks: Quirks,
}

impl Default for OutputParams {
    fn default() -> Self {
        Self {
            format: Some(PixelFormat::Components),
            color_space: ColorSpace::Unknown,
            level: 0,
            scale: 8,
            region: None,
            triangle_filter: true,
            block_smoothing: true,
            enlarge_chroma: true,
            isolate_region: false,
            apply_mapping: false,
            minima: [0; 4],
            method: Method::Accurate,
            wrap_overflow: false,
            quirks: Quirks::default(),
        }
    }
}

/// The geometry of an output pass, in scaled pixels.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub params: OutputParams,
    /// The whole image, scaled.
    pub width: usize,
    pub height: usize,
    /// The part that is delivered.
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    /// The columns that are rendered: those delivered, and the context that filters need.
    pub window: Range<usize>,
    /// Pixels that a data unit of a full-size component spans.
    pub unit: usize,
    /// Rows of pixels in an MCU row.
    pub mcu_height: usize,
}

/// A number of samples, and the number of pixels that they span.
pub type Ratio = (usize, usize);

/// Where the samples of one component lie in a pass.
#[derive(Clone, Debug)]
pub struct ComponentLayout {
    pub blocks: BlockView,
    /// Samples within the window, and rows in the whole image.
    pub width: usize,
    pub height: usize,

    pub across: Ratio,
    pub down: Ratio,
}

impl Layout {
    pub fn new(frame: &Frame, params: OutputParams) -> Result<Self> {
        debug_assert!((1..=16).contains(&params.scale));
        let scale = usize::from(params.scale);
        if scale != 8 && !frame.mode.is_dct() {
            return Err(Cause::Unsupported("scaling a picture that is not coded by DCT").into());
        }
        let [width, height] =
            [frame.width, frame.height].map(|side| (side as usize * scale).div_ceil(8));
        let (columns, rows) = match params.region {
            None => (0..width, 0..height),
            Some(_) if params.format.is_none() => {
                return Err(Cause::Unsupported("a region of raw planes").into());
            }
            Some(Region { x, y, width, height }) => (span(x, width), span(y, height)),
        };
        let is_outside = columns.end > width || rows.end > height;
        if params.region.is_some() && (columns.is_empty() || rows.is_empty() || is_outside) {
            let text = "the region is empty, or does not lie within the scaled picture";
            return Err(Cause::Argument(text).into());
        }

        let (unit, max) = (frame.unit_size() * scale / 8, frame.max_sampling());
        let mcu = if frame.components.len() == 1 { unit } else { unit * max.horizontal() };
        // Block smoothing looks two blocks to the left of the one that the triangle filter looks at.
        let margin = if params.isolate_region { 0 } else { 3 * mcu };
        let window = if frame.mode.is_dct() {
            columns.start.saturating_sub(margin) / mcu * mcu..width.min(columns.end + margin)
        } else {
            0..width
        };
        let mcu_height = unit * max.vertical();
        Ok(Self { params, width, height, columns, rows, window, unit, mcu_height })
    }

    pub fn component(&self, frame: &Frame, index: usize) -> ComponentLayout {
        let (sampling, max) = (frame.components[index].sampling, frame.max_sampling());
        let (mcu_width, mcu_height) = (max.horizontal() * self.unit, max.vertical() * self.unit);
        let (horizontal, vertical) = (sampling.horizontal(), sampling.vertical());
        let fits = |n| mcu_width % (horizontal * n) == 0 && mcu_height % (vertical * n) == 0;
        let mut size = self.unit;
        while self.params.enlarge_chroma && size < frame.unit_size() && fits(size * 2) {
            size *= 2;
        }
        let (across, down) = ((horizontal * size, mcu_width), (vertical * size, mcu_height));
        let first = self.window.start * horizontal / mcu_width;
        let (columns, rows) = frame.component_units(index);
        let last = (self.window.end * horizontal).div_ceil(mcu_width).min(columns);
        let only_luma = self.params.format == Some(PixelFormat::Gray)
            && matches!(self.params.color_space, ColorSpace::YCbCr);
        ComponentLayout {
            blocks: BlockView {
                size,
                method: self.params.method,
                wraps: self.params.wrap_overflow,
                columns: if only_luma && index > 0 { 0..0 } else { first..last },
                rows,
            },
            width: (self.window.len() * across.0).div_ceil(across.1),
            height: (self.height * down.0).div_ceil(down.1),
            across,
            down,
        }
    }

    /// Makes a plane for each component to be rendered into.
    ///
    /// A plane normally holds one MCU row, or two if `context` is not zero. `held_rows` receives
    /// the component's index and that number of rows, and returns the number to use.
    pub(crate) fn shape_planes(
        &self,
        frame: &Frame,
        context: usize,
        held_rows: impl Fn(usize, usize) -> usize,
        planes: &mut Vec<Plane>,
        budget: &mut Budget,
    ) -> Result<()> {
        budget.lengthen(planes, frame.components.len())?;
        planes[..frame.components.len()].iter_mut().enumerate().try_for_each(|(index, plane)| {
            let ComponentLayout { blocks, width, height, down, .. } = self.component(frame, index);
            let covered = blocks.columns.len() * blocks.size;
            let shape = PlaneShape {
                width,
                height,
                padded_width: if covered == 0 { 0 } else { covered.max(width) },
                held_rows: held_rows(index, down.0 * (1 + context.min(1))),
                sample_bytes: frame.sample_bytes(),
            };
            plane.reshape(shape, budget)
        })
    }

    /// Returns the bytes in a delivered row of pixels.
    pub fn row_bytes(&self, frame: &Frame) -> usize {
        let channels =
            self.params.format.map_or(0, |format| format.channels(frame.components.len()));
        self.columns.len() * channels * frame.sample_bytes()
    }
}

fn span(start: u32, len: u32) -> Range<usize> {
    start as usize..(start as usize).saturating_add(len as usize)
}

#[derive(Clone, Debug, Default)]
pub struct RowCursor {
    pub layout: Layout,
    /// The next row to deliver, counted in the whole scaled image.
    pub next_row: usize,
}

impl RowCursor {
    pub fn new(layout: Layout) -> Self {
        Self { next_row: layout.rows.start, layout }
    }

    pub fn remaining(&self) -> Range<usize> {
        self.next_row..self.layout.rows.end
    }

    pub fn skip(&mut self, count: usize) {
        self.next_row = self.next_row.saturating_add(count).min(self.layout.rows.end);
    }
}
