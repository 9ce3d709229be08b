//! The loops that give an encoder its rows, and pass its output to a sink.

use std::ops::Range;

use super::ImageEncoder;
use crate::error::{Cause, Error, ErrorKind, Result};
use crate::image::PlaneRef;
use crate::io::{Notice, Sink};

/// The fewest bytes that are passed to the sink at once, except at the end.
const MIN_WRITE: usize = 16 << 10;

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
