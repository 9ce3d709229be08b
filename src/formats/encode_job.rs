//! The loops that give an encoder its rows, and pass its output to a sink.

use std::ops::Range;

use super::ImageEncoder;
use crate::error::{Cause, Error, ErrorKind, Result};
use crate::image::PlaneRef;
use crate::io::{Notice, Sink};

/// Output collects to this many bytes before the sink is called, until the end.
const BATCH: usize = 16 << 10;

/// An encoder and its sink, for the length of one call.
pub struct EncodeJob<'a> {
    pub encoder: &'a mut dyn ImageEncoder,
    pub sink: &'a mut dyn Sink,
    /// Receives a failure of the sink or a cancellation, after which the file cannot continue.
    pub failure: &'a mut Option<Error>,
}

impl EncodeJob<'_> {
    /// Calls `give` for the rows up to `end`, within one MCU row at a time, and returns how many were taken.
    ///
    /// That is fewer only if the sink would block after some.
    pub fn write(
        &mut self,
        end: usize,
        mut give: impl FnMut(&mut dyn ImageEncoder, Range<usize>) -> Result<()>,
    ) -> Result<usize> {
        let (first, frame) = (self.encoder.rows(), &self.encoder.plan().frame);
        let (height, mcu_height) = (frame.height, frame.mcu_height());
        while self.encoder.rows() < end {
            match self.drain(BATCH) {
                Err(error)
                    if error.kind() == ErrorKind::WouldBlock && self.encoder.rows() > first =>
                {
                    break;
                }
                result => result?,
            }
            let (mcu_row, start) = (self.encoder.mcu_row(), self.encoder.rows());
            give(self.encoder, start..end.min((mcu_row + 1) * mcu_height))?;
            if self.encoder.mcu_row() > mcu_row {
                self.report(self.encoder.rows(), height as usize)?;
            }
        }
        Ok(self.encoder.rows() - first)
    }

    /// Writes `count` rows of `row_bytes` bytes, which the buffer is known to hold.
    pub fn write_pixels(
        &mut self,
        pixels: PlaneRef,
        row_bytes: usize,
        count: usize,
    ) -> Result<usize> {
        let first = self.encoder.rows();
        let from = |y: usize| &pixels.bytes[(y - first) * pixels.stride..];
        self.write(first + count, |encoder, mut rows| {
            match encoder.write_rows_in_parallel(
                from(rows.start),
                pixels.stride,
                first + count - rows.start,
            )? {
                0 => rows.try_for_each(|y| encoder.write_row(&from(y)[..row_bytes])),
                _ => Ok(()),
            }
        })
    }

    /// Writes `count` rows of the picture. `plane` gives each component's buffer, which is known to hold them.
    pub fn write_planes<'b>(
        &mut self,
        plane: &dyn Fn(usize) -> PlaneRef<'b>,
        count: usize,
    ) -> Result<usize> {
        let (first, frame) = (self.encoder.rows(), self.encoder.plan().frame.clone());
        self.write(first + count, |encoder, rows| {
            for (index, target) in encoder.mcu_row_planes()?.iter_mut().enumerate() {
                let (PlaneRef { bytes, stride }, top) =
                    (plane(index), frame.component_rows(index, first..first).start);
                let row_bytes = frame.component_size(index).0 * frame.sample_bytes();
                for y in frame.component_rows(index, rows.clone()) {
                    target.rows_from_mut(y)[..row_bytes]
                        .copy_from_slice(&bytes[(y - top) * stride..][..row_bytes]);
                }
            }
            encoder.add_rows(rows.len())
        })
    }

    /// Writes all that the rows so far give. Returns false if they must be given again.
    pub fn finish(&mut self) -> Result<bool> {
        while !self.encoder.finish_step()? {
            if self.encoder.rows() == 0 {
                return Ok(false);
            }
            self.report(self.encoder.finished_scans(), self.encoder.plan().scans.len())?;
            self.drain(BATCH)?;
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
        let goes_on = self.sink.notify(Notice::Progress { done: done as u64, total: total as u64 });
        if goes_on { Ok(()) } else { Err(*self.failure.insert(Cause::Cancelled.into())) }
    }
}
