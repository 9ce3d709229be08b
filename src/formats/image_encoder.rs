//! The one interface through which every format is encoded.

use crate::encoder::{InputKind, fill_plan};
use crate::error::Result;
use crate::image::{BlockPlane, ColorSpace, Plane, PlaneRef, Shape};
use crate::io::Sink;
use crate::limits::Budget;
use crate::metadata::Metadata;
use crate::options::{Context, EncodeOptions};
use crate::pixels::Colors;
use crate::process::Plan;

/// Everything needed to start encoding an image.
#[derive(Clone, Copy)]
pub struct EncodeRequest<'a> {
    pub shape: Shape,
    pub options: &'a EncodeOptions,
    pub input: InputKind,
    pub metadata: &'a Metadata,
    pub context: &'a Context,
    /// For a lossless transform, the colour interpretation of the source.
    pub colors: Option<Colors>,
    /// Modifies the plan that was derived from `options`.
    pub adjust: &'a dyn Fn(&mut Plan) -> Result<()>,
}

impl EncodeRequest<'_> {
    pub fn color_space(&self) -> ColorSpace {
        self.options.stored_color_space(self.shape)
    }

    pub fn fill_plan(&self, plan: &mut Plan, budget: &mut Budget) -> Result<()> {
        plan.reset();
        fill_plan(plan, self.shape, self.options, budget)?;
        (self.adjust)(plan)
    }
}

/// Encodes one file format. The image arrives one MCU row at a time, as pixels, planes or blocks.
pub trait ImageEncoder {
    /// Starts an image, abandoning any that is in progress.
    fn start(&mut self, request: &EncodeRequest) -> Result<()>;

    /// Changes the settings of the image in progress.
    fn set_context(&mut self, context: &Context);

    fn plan(&self) -> &Plan;

    /// Returns the kind of input that the image takes, or the reason why it takes no more.
    fn input_kind(&self) -> Result<InputKind>;

    /// Returns how many rows have been received.
    fn rows(&self) -> usize;

    /// Returns the index of the MCU row that is being filled.
    fn mcu_row(&self) -> usize;

    fn write_row(&mut self, pixels: &[u8]) -> Result<()>;

    /// Encodes up to `count` rows on several threads, if that is worthwhile, and returns how many.
    fn write_rows_in_parallel(&mut self, _pixels: PlaneRef, _count: usize) -> Result<usize> {
        Ok(0)
    }

    /// Returns the planes of the current MCU row, which the caller fills before [`Self::add_rows`].
    fn mcu_row_planes(&mut self) -> Result<&mut [Plane]>;

    /// Returns the coefficient blocks of the current MCU row, which are filled in the same way.
    fn mcu_row_blocks(&mut self) -> Result<&mut [BlockPlane]>;

    /// Accepts up to `count` filled rows of the current MCU row. The encoder adds the padding.
    fn add_rows(&mut self, count: usize) -> Result<()>;

    /// Lets [`Self::finish_step`] ask for the rows again, which saves memory. Call before the first row.
    fn allow_passes(&mut self) {}

    /// Does a bounded part of the work after the last row, and returns whether the image is complete.
    /// If [`Self::rows`] is then zero, the rows must be supplied again.
    fn finish_step(&mut self) -> Result<bool>;

    /// Returns how many of the plan's scans are complete, for progress reports.
    fn finished_scans(&self) -> usize {
        0
    }

    /// Writes the output that is ready, if that is at least `min_bytes`.
    fn drain(&mut self, sink: &mut dyn Sink, min_bytes: usize) -> Result<()>;

    /// Returns whether bytes that the sink has received may still be overwritten.
    fn may_patch_output(&self) -> bool {
        false
    }
}
