//! One component of a hierarchy, as the frames so far have built it.

use super::raster::Size;
use super::{Filter, Raster};
use crate::error::Result;
use crate::image::Sample;
use crate::limits::Budget;

/// A reference component (T.81 J.1.1), and what its present frame is relative to.
///
/// A frame's values are added to the prediction modulo 2^16 (J.2.1), and nothing is clamped before
/// output. The prediction is kept, so a frame can be added again whenever more of it has come.
#[derive(Debug, Default)]
pub struct Reference {
    samples: Raster,
    /// It has the size of the present frame, which lies at `origin`.
    prediction: Raster,
    origin: Size,
    /// A copy of the samples at the size of the output, unless they can be shown as they are.
    copy: Raster,
    shows_copy: bool,
    precision: u8,
}

impl Reference {
    /// Forgets the samples, and expects some of this precision.
    pub fn reset(&mut self, precision: u8, budget: &mut Budget) -> Result<()> {
        self.precision = precision;
        self.samples.reshape([0; 2], budget)
    }

    /// Zero by zero before the first frame.
    pub fn size(&self) -> Size {
        self.samples.size()
    }

    /// Zero, in the form of a [`Raster`].
    fn black(&self) -> i16 {
        -1 << (self.precision - 1)
    }

    /// Expects a non-differential frame, whose values are the samples themselves.
    pub fn begin(&mut self, size: Size, budget: &mut Budget) -> Result<()> {
        self.origin = [0; 2];
        self.prediction.fill(size, self.black(), budget)?;
        self.samples.fill(size, 0, budget)
    }

    /// Doubles the sides that are marked, and brings both to `size`.
    pub fn expand(
        &mut self,
        doubled: [bool; 2],
        size: Size,
        scratch: &mut Raster,
        budget: &mut Budget,
    ) -> Result<()> {
        if doubled != [false; 2] || size != self.size() {
            let filters =
                doubled.map(|doubled| if doubled { Filter::Double } else { Filter::Keep });
            self.prediction.resample(&self.samples, filters, size, scratch, budget)?;
            std::mem::swap(&mut self.samples, &mut self.prediction);
        }
        Ok(())
    }

    /// Expects a differential frame that lies here, within the samples.
    pub fn predict(&mut self, [origin, size]: [Size; 2], budget: &mut Budget) -> Result<()> {
        self.prediction.reshape(size, budget)?;
        self.origin = origin;
        for y in 0..size[1] {
            let from = &self.samples.row(origin[1] + y)[origin[0]..][..size[0]];
            self.prediction.row_mut(y).copy_from_slice(from);
        }
        Ok(())
    }

    /// Takes values of the present frame from this column and row on, as far as they lie within it.
    pub fn add_row<T: Sample>(&mut self, [x, y]: Size, values: &[T]) {
        let ([left, top], [width, height]) = (self.origin, self.prediction.size());
        if x < width && y < height {
            let terms = self.prediction.row(y)[x..].iter().zip(values);
            for (sample, (&predicted, &value)) in
                self.samples.row_mut(top + y)[left + x..].iter_mut().zip(terms)
            {
                *sample = predicted.wrapping_add(modulo(value));
            }
        }
    }

    /// Gives the row that the present frame needs to arrive at `wanted`, each value through `adjust`.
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

    /// Turns samples of this component into the form of a [`Raster`].
    pub fn import_row<T: Sample>(&self, samples: &[T], row: &mut [i16]) {
        let black = self.black();
        row.iter_mut().zip(samples).for_each(|(to, &from)| *to = black.wrapping_add(modulo(from)));
    }

    /// Makes [`Self::export_row`] give a component of this size, which is grey if no frame has come.
    ///
    /// Unless the samples are final, it gives them as they are now, whatever frames follow.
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

    /// Gives the samples of a row from column `x` on, clamped to their range.
    pub fn export_row<T: Sample>(&self, x: usize, y: usize, samples: &mut [T]) {
        let (shown, black) =
            (if self.shows_copy { &self.copy } else { &self.samples }, self.black());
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
