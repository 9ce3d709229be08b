//! One component of a hierarchy, as the frames so far have built it.

use super::raster::Size;
use super::{Filter, Raster};
use crate::error::Result;
use crate::image::Sample;
use crate::limits::Budget;

/// A reference component (T.81 J.1.1), and the prediction for its current frame.
///
/// A frame's values are added to the prediction modulo 2^16 (J.2.1), and nothing is clamped before
/// output. The prediction is kept, so a frame can be added again whenever more of it has come.
#[derive(Debug, Default)]
pub struct Reference {
    samples: Raster,
    /// Has the size of the current frame, which lies at `origin` in `samples`.
    prediction: Raster,
    origin: Size,
    /// The samples resized for output, unless `samples` can be output directly.
    copy: Raster,
    shows_copy: bool,
    precision: u8,
}

impl Reference {
    /// Discards the samples, and sets the precision of the next image.
    pub fn reset(&mut self, precision: u8, budget: &mut Budget) -> Result<()> {
        self.precision = precision;
        self.samples.reshape([0; 2], budget)
    }

    /// Zero by zero before the first frame.
    pub fn size(&self) -> Size {
        self.samples.size()
    }

    /// Returns sample value zero in the format of a [`Raster`].
    fn black(&self) -> i16 {
        -1 << (self.precision - 1)
    }

    /// Starts a non-differential frame, whose values are the samples themselves.
    pub fn begin(&mut self, size: Size, budget: &mut Budget) -> Result<()> {
        self.origin = [0; 2];
        self.prediction.fill(size, self.black(), budget)?;
        self.samples.fill(size, 0, budget)
    }

    /// Upsamples by two along each axis marked in `doubled`, and crops or pads to `size`.
    pub fn expand(
        &mut self,
        doubled: [bool; 2],
        size: Size,
        scratch: &mut Raster,
        budget: &mut Budget,
    ) -> Result<()> {
        if doubled != [false; 2] || size != self.size() {
            let filters = doubled.map(|twice| if twice { Filter::Double } else { Filter::Keep });
            self.prediction.resample(&self.samples, filters, size, scratch, budget)?;
            std::mem::swap(&mut self.samples, &mut self.prediction);
        }
        Ok(())
    }

    /// Starts a differential frame by saving the rectangle that it covers as the prediction.
    pub fn predict(&mut self, origin: Size, size: Size, budget: &mut Budget) -> Result<()> {
        self.prediction.reshape(size, budget)?;
        self.origin = origin;
        for y in 0..size[1] {
            let from = &self.samples.row(origin[1] + y)[origin[0]..][..size[0]];
            self.prediction.row_mut(y).copy_from_slice(from);
        }
        Ok(())
    }

    /// Adds a row of the current frame at `[x, y]` to the prediction. Ignores values outside the frame.
    pub fn add_row<T: Sample>(&mut self, [x, y]: Size, values: &[T]) {
        let ([left, top], [width, height]) = (self.origin, self.prediction.size());
        if x < width && y < height {
            let terms = self.prediction.row(y)[x..].iter().zip(values);
            let samples = &mut self.samples.row_mut(top + y)[left + x..];
            for (sample, (&predicted, &value)) in samples.iter_mut().zip(terms) {
                *sample = predicted.wrapping_add(modulo(value));
            }
        }
    }

    /// Computes row `y` of `wanted` minus the prediction, passing each difference through `adjust`.
    pub fn subtract_row<T: Sample>(
        &self,
        y: usize,
        wanted: &Raster,
        values: &mut [T],
        adjust: impl Fn(i32) -> i32,
    ) {
        let terms =
            wanted.row(self.origin[1] + y)[self.origin[0]..].iter().zip(self.prediction.row(y));
        for (value, (&wanted, &predicted)) in values.iter_mut().zip(terms) {
            *value = T::new(adjust(i32::from(wanted) - i32::from(predicted)));
        }
    }

    /// Converts samples to the format of a [`Raster`].
    pub fn import_row<T: Sample>(&self, samples: &[T], row: &mut [i16]) {
        let black = self.black();
        row.iter_mut().zip(samples).for_each(|(to, &from)| *to = black.wrapping_add(modulo(from)));
    }

    /// Prepares [`Self::export_row`] to output the component at `size`, grey if it has no frame yet.
    ///
    /// Unless `is_final`, the output is a snapshot that later frames do not change.
    pub fn show(
        &mut self,
        size: Size,
        is_final: bool,
        scratch: &mut [Raster; 2],
        budget: &mut Budget,
    ) -> Result<()> {
        self.shows_copy = size != self.size() || !is_final;
        match self.size() {
            [0, _] => self.copy.fill(size, 0, budget),
            _ if self.shows_copy => self.copy.fit(&self.samples, size, scratch, budget),
            _ => Ok(()),
        }
    }

    /// Writes row `y` from column `x` on, clamped to the sample range.
    pub fn export_row<T: Sample>(&self, x: usize, y: usize, samples: &mut [T]) {
        let shown = if self.shows_copy { &self.copy } else { &self.samples };
        let black = self.black();
        for (sample, &value) in samples.iter_mut().zip(&shown.row(y)[x..]) {
            *sample = T::new(value.max(black).min(!black).wrapping_sub(black).into());
        }
    }
}

#[inline]
#[expect(clippy::cast_possible_truncation, reason = "a hierarchy counts modulo 2^16")]
fn modulo<T: Sample>(value: T) -> i16 {
    value.get() as i16
}
