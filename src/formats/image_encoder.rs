//! The one interface through which every format is encoded.

use crate::encoder::{InputKind, fill_plan};
use crate::error::Result;
use crate::image::{BlockPlane, ColorSpace, Plane, Shape};
use crate::io::Sink;
use crate::limits::Budget;
use crate::metadata::Metadata;
use crate::options::{Context, EncodeOptions};
use crate::pixels::Colors;
use crate::process::Plan;

/// All that starts a picture.
#[derive(Clone, Copy)]
pub struct EncodeRequest<'a> {
    pub shape: Shape,
    pub options: &'a EncodeOptions,
    pub input: InputKind,
    pub metadata: &'a Metadata,
    pub context: &'a Context,
    /// For a lossless transform: what the source's components mean, and a change to the plan that the options give.
    pub colors: Option<Colors>,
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

/// Encodes one file format. The picture is given one MCU row at a time, as pixels, planes or blocks.
pub trait ImageEncoder {
    /// Starts a picture, dropping any that is under way.
    fn start(&mut self, request: &EncodeRequest) -> Result<()>;

    /// Changes the settings of the picture that is under way.
    fn set_context(&mut self, context: &Context);

    /// The plan of the whole picture.
    fn plan(&self) -> &Plan;

    /// How the picture is being given, or why no more of it can be.
    fn input_kind(&self) -> Result<InputKind>;

    /// How many rows have been taken.
    fn rows(&self) -> usize;

    /// The MCU row that is being filled.
    fn mcu_row(&self) -> usize;

    fn write_row(&mut self, pixels: &[u8]) -> Result<()>;

    /// Takes some of the next `count` rows on several threads, if that pays, and returns how many.
    fn write_rows_in_parallel(
        &mut self,
        _pixels: &[u8],
        _stride: usize,
        _count: usize,
    ) -> Result<usize> {
        Ok(0)
    }

    /// The planes in which the caller fills rows of the current MCU row, before [`Self::add_rows`].
    fn mcu_row_planes(&mut self) -> Result<&mut [Plane]>;

    /// The same for blocks.
    fn mcu_row_blocks(&mut self) -> Result<&mut [BlockPlane]>;

    /// Takes up to `count` rows of the current MCU row. The encoder adds the padding.
    fn add_rows(&mut self, count: usize) -> Result<()>;

    /// Before the first row: allows [`Self::finish_step`] to ask for the rows again, which saves memory.
    fn allow_passes(&mut self) {}

    /// After the last row, does a bounded part of the rest, and returns whether the picture is complete.
    ///
    /// If [`Self::rows`] is then zero, the rows must be given again.
    fn finish_step(&mut self) -> Result<bool>;

    /// How many of the plan's scans are complete, for reports of progress.
    fn finished_scans(&self) -> usize {
        0
    }

    /// Writes the output that is ready, if that is at least `min_bytes`.
    fn drain(&mut self, sink: &mut dyn Sink, min_bytes: usize) -> Result<()>;

    /// Whether bytes that the sink has been given may yet be overwritten.
    fn may_correct(&self) -> bool {
        false
    }
}
