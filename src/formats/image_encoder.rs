//! The one interface through which every format is encoded, and the loops that drive it.

use std::ops::Range;

use crate::encoder::{InputKind, fill_plan};
use crate::error::{Cause, Error, ErrorKind, Result};
use crate::image::{BlockPlane, ColorSpace, Plane, PlaneRef, Shape};
use crate::io::{Notice, Sink};
use crate::limits::Budget;
use crate::metadata::{Destination, Losses, Metadata};
use crate::options::{Container, Context, EncodeOptions};
use crate::pixels::Colors;
use crate::process::Plan;

/// The fewest bytes that are passed to the sink at once, except at the end.
const MIN_WRITE: usize = 16 << 10;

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

    pub fn destination(&self) -> Destination {
        let EncodeOptions { container, mode, levels, tile: [width, height], .. } = *self.options;
        // An image that fits one tile is written without tiling (T.84 B.5.2).
        let fits_one_tile = levels == 1 && self.shape.width <= width && self.shape.height <= height;
        match container {
            Container::Tiff => Destination::Tiff,
            _ if self.options.is_tiled() && !fits_one_tile => Destination::TiledJpeg,
            _ if mode.is_bare() => Destination::BareSpiff,
            _ => Destination::Jpeg,
        }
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

    /// Returns the parts of the metadata that turned out to have no place, as far as the file is written.
    fn losses(&self) -> Option<&Losses>;

    /// Returns whether bytes that the sink has received may still be overwritten.
    fn may_patch_output(&self) -> bool {
        false
    }
}

/// An encoder and its sink, for the length of one call.
pub struct EncodeJob<'a> {
    pub encoder: &'a mut dyn ImageEncoder,
    pub sink: &'a mut dyn Sink,
    /// Receives a failure of the sink or a cancellation, after which the file cannot continue.
    pub failure: &'a mut Option<Error>,
}

impl EncodeJob<'_> {
    /// Calls `supply` for the rows up to `end`, at most one MCU row at a time. Returns how many rows
    /// were encoded, which is fewer only if the sink would block after at least one.
    pub fn write(
        &mut self,
        end: usize,
        mut supply: impl FnMut(&mut dyn ImageEncoder, Range<usize>) -> Result<()>,
    ) -> Result<usize> {
        let (first, frame) = (self.encoder.rows(), &self.encoder.plan().frame);
        let (height, mcu_height) = (frame.height, frame.mcu_height());
        while self.encoder.rows() < end {
            let has_progress = self.encoder.rows() > first;
            match self.drain(MIN_WRITE) {
                Err(error) if error.kind() == ErrorKind::WouldBlock && has_progress => break,
                result => result?,
            }
            let (mcu_row, start) = (self.encoder.mcu_row(), self.encoder.rows());
            supply(self.encoder, start..end.min((mcu_row + 1) * mcu_height))?;
            if self.encoder.mcu_row() > mcu_row {
                self.report(self.encoder.rows(), height as usize)?;
            }
        }
        Ok(self.encoder.rows() - first)
    }

    /// Writes `count` rows of `row_bytes` bytes. The caller has checked that `pixels` holds them.
    pub fn write_pixels(
        &mut self,
        pixels: PlaneRef,
        row_bytes: usize,
        count: usize,
    ) -> Result<usize> {
        let first = self.encoder.rows();
        let from = |y: usize| &pixels.bytes[(y - first) * pixels.stride..];
        self.write(first + count, |encoder, mut rows| {
            let rest = PlaneRef { bytes: from(rows.start), ..pixels };
            match encoder.write_rows_in_parallel(rest, first + count - rows.start)? {
                0 => rows.try_for_each(|y| encoder.write_row(&from(y)[..row_bytes])),
                _ => Ok(()),
            }
        })
    }

    /// Writes `count` rows. `plane` returns each component's buffer, whose size the caller has checked.
    pub fn write_planes<'b>(
        &mut self,
        plane: &dyn Fn(usize) -> PlaneRef<'b>,
        count: usize,
    ) -> Result<usize> {
        let (first, frame) = (self.encoder.rows(), self.encoder.plan().frame.clone());
        self.write(first + count, |encoder, rows| {
            for (index, target) in encoder.mcu_row_planes()?.iter_mut().enumerate() {
                let PlaneRef { bytes, stride } = plane(index);
                let top = frame.component_rows(index, first..first).start;
                let row_bytes = frame.component_size(index).0 * frame.sample_bytes();
                for y in frame.component_rows(index, rows.clone()) {
                    target.rows_from_mut(y)[..row_bytes]
                        .copy_from_slice(&bytes[(y - top) * stride..][..row_bytes]);
                }
            }
            encoder.add_rows(rows.len())
        })
    }

    /// Writes the rest of the file. Returns false if the rows must be supplied again first.
    pub fn finish(&mut self) -> Result<bool> {
        while !self.encoder.finish_step()? {
            if self.encoder.rows() == 0 {
                return Ok(false);
            }
            self.report(self.encoder.finished_scans(), self.encoder.plan().scans.len())?;
            self.drain(MIN_WRITE)?;
        }
        self.drain(1).map(|()| true)
    }

    fn drain(&mut self, min_bytes: usize) -> Result<()> {
        let result = self.encoder.drain(self.sink, min_bytes);
        result.inspect_err(|&error| {
            *self.failure = (error.kind() != ErrorKind::WouldBlock).then_some(error);
        })
    }

    fn report(&mut self, done: usize, total: usize) -> Result<()> {
        if self.sink.notify(Notice::Progress { done: done as u64, total: total as u64 }) {
            return Ok(());
        }
        Err(*self.failure.insert(Cause::Cancelled.into()))
    }
}
