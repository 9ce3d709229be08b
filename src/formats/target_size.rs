//! Meets `max_bytes` by buffering the image and binary-searching the quality.

use std::ops::Range;

use super::{EncodeJob, EncodeRequest, FormatEncoders, ImageEncoder};
use crate::encoder::InputKind;
use crate::error::{Cause, Error, Limit, Result};
use crate::image::{BlockPlane, Plane, PlaneRef, PlaneShape, Shape};
use crate::io::{Output, Sink, drain};
use crate::limits::TryBox;
use crate::metadata::{Losses, Metadata};
use crate::options::{Context, EncodeOptions};
use crate::process::Plan;
use crate::syntax::{Component, Frame};

/// Holds the whole image, and then encodes it in the requested format at one quality after another.
#[derive(Debug, Default)]
pub struct TargetSizeSearch {
    formats: FormatEncoders,
    image: Option<(Shape, InputKind)>,
    /// The requested options, with the quality of the current trial.
    options: EncodeOptions,
    metadata: Metadata,
    context: Context,
    plan: TryBox<Plan>,
    rows: usize,
    /// One plane of interleaved pixels, or one plane for each component.
    planes: Vec<Plane>,
    /// The qualities still to be searched. The quality just below the range fits, unless it is zero.
    qualities: Range<u8>,
    /// The file at the highest quality known to fit. Its budget also pays for the planes.
    best: Output,
    trial: Trial,
    failure: Option<Error>,
}

/// A sink that cancels the job once the file is too long.
#[derive(Debug, Default)]
struct Trial {
    stream: Output,
    max_bytes: u64,
}

impl Sink for Trial {
    fn put(&mut self, bytes: &[u8]) -> Result<usize> {
        let is_over = self.stream.written() + bytes.len() as u64 > self.max_bytes;
        if is_over { Err(Cause::Cancelled.into()) } else { self.stream.put(bytes) }
    }
}

impl TargetSizeSearch {
    /// Returns whether memory retained from earlier images could push the next over its limit.
    pub fn retains_too_much(&self) -> bool {
        self.best.budget.retains_too_much()
    }

    /// Returns the chosen quality, once the search has succeeded.
    pub fn quality(&self) -> Option<u8> {
        self.qualities.is_empty().then(|| self.qualities.start - 1).filter(|&quality| quality > 0)
    }

    fn start_trial(&mut self, shape: Shape, input: InputKind) -> Result<()> {
        self.trial.stream.clear();
        self.options.quality = self.qualities.start.midpoint(self.qualities.end - 1);
        let Self { options, metadata, context, .. } = self;
        let (colors, adjust) = (None, &|_: &mut Plan| Ok(()));
        let request = EncodeRequest { shape, options, input, metadata, context, colors, adjust };
        self.formats.start(&request)
    }

    fn run_trial(&mut self, shape: Shape, input: InputKind) -> Result<()> {
        self.start_trial(shape, input)?;
        let plane = |index: usize| PlaneRef {
            bytes: self.planes[index].rows_from(0),
            stride: self.planes[index].stride(),
        };
        let encoder = self.formats.current_mut();
        let mut job = EncodeJob { encoder, sink: &mut self.trial, failure: &mut None };
        if input == InputKind::Planes {
            job.write_planes(&plane, self.rows)?;
        } else {
            job.write_pixels(plane(0), shape.row_bytes(), self.rows)?;
        }
        job.finish().map(drop)
    }

    /// Halves the range of qualities.
    fn narrow(&mut self, shape: Shape, input: InputKind) -> Result<()> {
        match self.run_trial(shape, input) {
            Err(error) if error.cause() == Cause::Cancelled => {
                self.qualities.end = self.options.quality;
            }
            result => {
                result?;
                self.qualities.start = self.options.quality + 1;
                self.best.clear();
                self.best.write(self.trial.stream.pending())?;
            }
        }
        let refusal = Cause::Argument("the picture does not fit the target size even at quality 1");
        if self.qualities == (1..1) { Err(refusal.into()) } else { Ok(()) }
    }
}

/// Rejects options that leave no quality to choose, and images over the pixel limit.
fn check(request: &EncodeRequest, frame: &Frame) -> Result<()> {
    let EncodeRequest { shape, options, input, .. } = *request;
    let is_custom = |component: &Component| {
        options.quant_tables[usize::from(component.quant_table % 4)].is_some()
    };
    let has_quality = frame.mode.is_dct() && !frame.components.iter().all(is_custom);
    let refusal = if !has_quality || input == InputKind::Coefficients {
        "a target size needs a quality to choose: a DCT process, samples, and the usual tables"
    } else if shape.height == 0 || options.tiff.more_pages || options.extensions.byte_budget > 0 {
        "a target size is for a file of one picture, with a height and without a byte budget"
    } else if options.abbreviated {
        "a target size chooses the tables, so the stream cannot leave them out"
    } else {
        let pixels = u64::from(shape.width) * u64::from(shape.height);
        return request.context.limits.check(Limit::Pixels, pixels);
    };
    Err(Cause::Argument(refusal).into())
}

impl ImageEncoder for TargetSizeSearch {
    fn start(&mut self, request: &EncodeRequest) -> Result<()> {
        let EncodeRequest { shape, options, input, .. } = *request;
        self.best.clear();
        let (plan, budget) = (self.plan.get_or_default()?, &mut self.best.budget);
        budget.limits = request.context.limits;
        request.fill_plan(plan, budget)?;
        let frame = &plan.frame;
        check(request, frame)?;
        let count = if input == InputKind::Planes { frame.components.len() } else { 1 };
        budget.lengthen(&mut self.planes, count)?;
        for (index, plane) in self.planes[..count].iter_mut().enumerate() {
            let ((width, height), sample_bytes) = match input {
                InputKind::Planes => (frame.component_size(index), frame.sample_bytes()),
                _ => ((shape.row_bytes(), shape.height as usize), 1),
            };
            plane.reshape(PlaneShape::new(width, height, height, sample_bytes), budget)?;
        }
        self.options = options.try_copy()?;
        self.metadata = request.metadata.try_copy()?;
        self.context = Context { limits: budget.spare(), ..*request.context };
        self.trial.stream.budget.limits = budget.spare();
        self.trial.max_bytes = options.max_bytes;
        self.image = Some((shape, input));
        self.rows = 0;
        self.qualities = 1..101;
        self.failure = None;
        // Options that the format refuses are reported before any row is taken.
        self.start_trial(shape, input)
    }

    fn set_context(&mut self, context: &Context) {
        self.context.threads = context.threads;
    }

    fn plan(&self) -> &Plan {
        &self.plan
    }

    fn input_kind(&self) -> Result<InputKind> {
        self.failure.map_or(Ok(()), Err)?;
        Ok(self.image.ok_or(Cause::Order("no picture has been started"))?.1)
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn mcu_row(&self) -> usize {
        self.rows / self.plan.frame.mcu_height()
    }

    fn write_row(&mut self, pixels: &[u8]) -> Result<()> {
        self.planes[0].row_mut(self.rows).copy_from_slice(pixels);
        self.add_rows(1)
    }

    fn mcu_row_planes(&mut self) -> Result<&mut [Plane]> {
        Ok(&mut self.planes[..self.plan.frame.components.len()])
    }

    fn mcu_row_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        Err(Cause::Order("the picture was not started for coefficients").into())
    }

    fn add_rows(&mut self, count: usize) -> Result<()> {
        self.rows += count;
        Ok(())
    }

    fn finish_step(&mut self) -> Result<bool> {
        self.input_kind()?;
        let complete = self.image.filter(|(shape, _)| shape.height as usize == self.rows);
        let (shape, input) =
            complete.ok_or(Cause::Order("the picture does not have all its rows"))?;
        if !self.qualities.is_empty() {
            self.narrow(shape, input).inspect_err(|&error| self.failure = Some(error))?;
        }
        Ok(self.qualities.is_empty())
    }

    fn losses(&self) -> Option<&Losses> {
        self.formats.current().losses()
    }

    fn drain(&mut self, sink: &mut dyn Sink, min_bytes: usize) -> Result<()> {
        if self.qualities.is_empty() { drain(&mut self.best, sink, min_bytes) } else { Ok(()) }
    }
}
