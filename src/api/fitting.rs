//! A target size, met by searching for the highest quality that fits.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::{EncodeOptions, Encoder, PlaneRef, Shape, Sink};
use crate::container::Metadata;
use crate::encoder::{Feed, Intake};
use crate::error::{Cause, Error, Limit, Result};
use crate::image::{BlockPlane, Plane, PlaneShape};
use crate::limits::Limits;
use crate::syntax::{Frame, Output};
use crate::threads::Threads;

/// Stands in for the core: it holds the whole picture, and then has another encoder try one quality after another.
#[derive(Debug, Default)]
pub struct Fitter {
    encoder: Encoder,
    options: EncodeOptions,
    max_bytes: u64,
    picture: Option<(Shape, Feed)>,
    frame: Frame,
    rows: usize,
    /// One of pixels, or one for each component.
    planes: Vec<Plane>,
    /// The qualities that have not been ruled out. The one below them fits, unless it is zero.
    qualities: Range<u8>,
    /// The stream of that quality. Its budget is that of all else here.
    best: Output,
    trial: Trial,
    failure: Option<Error>,
}

/// Takes a stream, and cancels it once that is too long.
#[derive(Debug, Default)]
struct Trial {
    stream: Output,
    max_bytes: u64,
}

impl Sink for Trial {
    fn put(&mut self, bytes: &[u8]) -> Result<usize> {
        if self.stream.written() + bytes.len() as u64 > self.max_bytes {
            return Err(Cause::Cancelled.into());
        }
        self.stream.write(bytes).map(|()| bytes.len())
    }
}

impl Fitter {
    pub fn start(
        &mut self,
        (shape, feed, frame): (Shape, Feed, &Frame),
        (options, metadata): (&EncodeOptions, &Metadata),
        (limits, threads): (Limits, Threads),
    ) -> Result<()> {
        if self.best.budget.is_crowded() {
            *self = Self::default();
        }
        let has_own_tables = frame
            .components
            .iter()
            .all(|own| options.quant_tables[usize::from(own.quant_table % 4)].is_some());
        if !frame.mode.is_dct() || has_own_tables || feed == Feed::Coefficients {
            return Err(Cause::Argument("a target size needs a quality to choose: a DCT process, samples, and the usual tables").into());
        }
        if shape.height == 0 || options.tiff.more_pages || options.extensions.byte_budget > 0 {
            return Err(Cause::Argument("a target size is for a file of one picture, with a height and without a byte budget").into());
        }
        if options.abbreviated {
            return Err(Cause::Argument(
                "a target size chooses the tables, so the stream cannot leave them out",
            )
            .into());
        }
        limits.check(Limit::Pixels, u64::from(shape.width) * u64::from(shape.height))?;
        self.best.clear();
        let budget = &mut self.best.budget;
        budget.limits = limits;
        let count = if feed == Feed::Planes { frame.components.len() } else { 1 };
        budget.lengthen(&mut self.planes, count)?;
        for (index, plane) in self.planes[..count].iter_mut().enumerate() {
            let ((width, height), sample_bytes) = match feed {
                Feed::Planes => (frame.component_size(index), frame.sample_bytes()),
                _ => ((shape.row_bytes(), shape.height as usize), 1),
            };
            plane.reshape(
                PlaneShape { width, height, padded_width: width, held_rows: height, sample_bytes },
                budget,
            )?;
        }
        self.options = EncodeOptions { max_bytes: 0, ..options.try_copy()? };
        self.encoder.set_limits(budget.spare());
        self.encoder.core_mut().threads = threads;
        *self.encoder.metadata_mut() = metadata.try_copy()?;
        self.trial.stream.budget.limits = budget.spare();
        (self.picture, self.frame, self.max_bytes) =
            (Some((shape, feed)), frame.clone(), options.max_bytes);
        (self.rows, self.qualities, self.failure) = (0, 1..101, None);
        // What the options cannot have is refused before any row is taken.
        self.start_trial(shape, feed)
    }

    /// The quality that has been chosen.
    pub fn quality(&self) -> Option<u8> {
        self.qualities.is_empty().then(|| self.qualities.start - 1).filter(|&quality| quality > 0)
    }

    fn start_trial(&mut self, shape: Shape, feed: Feed) -> Result<()> {
        self.trial.stream.clear();
        (self.trial.max_bytes, self.options.quality) =
            (self.max_bytes, self.qualities.start.midpoint(self.qualities.end - 1));
        if feed == Feed::Planes {
            self.encoder.start_planes(shape, &self.options)
        } else {
            self.encoder.start(shape, &self.options)
        }
    }

    fn run_trial(&mut self, shape: Shape, feed: Feed) -> Result<()> {
        self.start_trial(shape, feed)?;
        let planes = self.planes.iter().take(self.frame.components.len());
        let planes: ArrayVec<_, 255> = planes
            .take(if feed == Feed::Planes { 255 } else { 1 })
            .map(|own| PlaneRef { bytes: own.rows_from(0), stride: own.stride() })
            .collect();
        if feed == Feed::Planes {
            self.encoder.write_planes(&mut self.trial, &planes, self.rows)?;
        } else {
            self.encoder.write_rows(
                &mut self.trial,
                planes[0].bytes,
                planes[0].stride,
                self.rows,
            )?;
        }
        self.encoder.finish(&mut self.trial)
    }

    /// Halves the range of qualities.
    fn narrow(&mut self, shape: Shape, feed: Feed) -> Result<()> {
        match self.run_trial(shape, feed) {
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
        if self.qualities == (1..1) {
            return Err(Cause::Argument(
                "the picture does not fit the target size even at quality 1",
            )
            .into());
        }
        Ok(())
    }
}

impl Intake for Fitter {
    fn feed(&self) -> Result<Feed> {
        self.failure.map_or(Ok(()), Err)?;
        self.picture.map(|own| own.1).ok_or(Cause::Order("no picture has been started").into())
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn band(&self) -> usize {
        self.rows / self.frame.band_height()
    }

    fn write_row(&mut self, pixels: &[u8]) -> Result<()> {
        self.planes[0].row_mut(self.rows).copy_from_slice(pixels);
        self.add_rows(1)
    }

    fn write_rows_in_parallel(&mut self, _: &[u8], _: usize, _: usize) -> Result<usize> {
        Ok(0)
    }

    fn band_planes(&mut self) -> Result<&mut [Plane]> {
        Ok(&mut self.planes[..self.frame.components.len()])
    }

    fn band_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        Err(Cause::Order("the picture was not started for coefficients").into())
    }

    fn add_rows(&mut self, count: usize) -> Result<()> {
        self.rows += count;
        Ok(())
    }

    fn finish_step(&mut self) -> Result<bool> {
        let feed = self.feed()?;
        let Some((shape, _)) = self.picture.filter(|own| own.0.height as usize == self.rows) else {
            return Err(Cause::Order("the picture does not have all its rows").into());
        };
        if !self.qualities.is_empty() {
            self.narrow(shape, feed).inspect_err(|&error| self.failure = Some(error))?;
        }
        Ok(self.qualities.is_empty())
    }

    fn pending(&self) -> &[u8] {
        if self.qualities.is_empty() { self.best.pending() } else { &[] }
    }

    fn consume(&mut self, count: usize) {
        self.best.consume(count);
    }
}
