//! A whole component in the hierarchy's sample format, and the filters that resize it.

use std::mem::swap;

use crate::error::Result;
use crate::limits::Budget;

/// A width and a height.
pub type Size = [usize; 2];

/// How one axis of a [`Raster`] is resampled. Every filter repeats the last sample at the edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    /// Samples stay where they are.
    Keep,
    /// Each sample is followed by the mean of itself and the next, rounded down (T.81 J.1.1.2).
    Double,
    /// Every other sample is blended with its two neighbours as 1 : 2 : 1 (T.81 K.5).
    Halve,
}

impl Filter {
    /// Returns the filter that brings length `from` nearer to `to`, and the length that results.
    fn towards(from: usize, to: usize) -> (Self, usize) {
        if 3 * from <= 2 * to {
            (Self::Double, to.min(2 * from))
        } else if 2 * from >= 3 * to {
            (Self::Halve, to.max(from.div_ceil(2)))
        } else {
            (Self::Keep, to)
        }
    }

    /// Returns the input positions that [`Self::blend`] needs for output `index`, clamped to `last`.
    fn taps(self, index: usize, last: usize) -> [usize; 3] {
        match self {
            Self::Keep => [index; 3],
            Self::Double => [index / 2, index / 2, index.div_ceil(2)],
            Self::Halve => [(2 * index).saturating_sub(1), 2 * index, 2 * index + 1],
        }
        .map(|tap| tap.min(last))
    }

    #[inline]
    fn blend(self, before: i16, center: i16, after: i16) -> i16 {
        match self {
            Self::Keep => center,
            Self::Double => mean(center, after),
            Self::Halve => low_pass(before, center, after),
        }
    }

    fn filter_row(self, from: &[i16], to: &mut [i16]) {
        // The outputs that no edge affects come first, in loops that the compiler vectorises.
        let inner = match self {
            Self::Keep => 0..to.iter_mut().zip(from).map(|(to, from)| *to = *from).count(),
            Self::Double => {
                let pairs = to.as_chunks_mut().0.iter_mut().zip(from.iter().zip(&from[1..]));
                0..2 * pairs.map(|(to, (&a, &b))| *to = [a, mean(a, b)]).count()
            }
            Self::Halve => {
                let pairs = from.as_chunks::<2>().0;
                let taps = to[1..].iter_mut().zip(pairs.iter().zip(pairs.iter().skip(1)));
                1..1 + taps.map(|(to, (a, b))| *to = low_pass(a[1], b[0], b[1])).count()
            }
        };
        for index in (0..inner.start).chain(inner.end..to.len()) {
            let [before, center, after] = self.taps(index, from.len() - 1).map(|tap| from[tap]);
            to[index] = self.blend(before, center, after);
        }
    }
}

#[inline]
fn mean(a: i16, b: i16) -> i16 {
    (a & b).wrapping_add((a ^ b) >> 1)
}

#[inline]
#[expect(clippy::cast_possible_truncation, reason = "a mean lies between its terms")]
fn low_pass(before: i16, center: i16, after: i16) -> i16 {
    ((i32::from(before) + 2 * i32::from(center) + i32::from(after) + 2) >> 2) as i16
}

/// A component's samples minus the middle of their range, modulo 2^16.
///
/// So one signed type holds both 16-bit samples and the overshoot of a transform, and zero is grey.
#[derive(Debug, Default)]
pub struct Raster {
    values: Vec<i16>,
    size: Size,
}

impl Raster {
    /// Returns zero by zero before the first reshape.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Resizes the raster, leaving its samples unspecified.
    pub fn reshape(&mut self, size: Size, budget: &mut Budget) -> Result<()> {
        let count = size[0].saturating_mul(size[1]);
        if count > self.values.len() {
            self.size = [0; 2];
            budget.zeroed(&mut self.values, count)?;
        }
        self.size = size;
        Ok(())
    }

    pub fn fill(&mut self, size: Size, value: i16, budget: &mut Budget) -> Result<()> {
        self.reshape(size, budget).map(|()| self.values[..size[0] * size[1]].fill(value))
    }

    pub fn row(&self, y: usize) -> &[i16] {
        &self.values[y * self.size[0]..][..self.size[0]]
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [i16] {
        &mut self.values[y * self.size[0]..][..self.size[0]]
    }

    /// Sets `self` to `source`, filtered across and then down to `size`. Neither may be empty.
    pub fn resample(
        &mut self,
        source: &Self,
        [across, down]: [Filter; 2],
        size: Size,
        scratch: &mut Self,
        budget: &mut Budget,
    ) -> Result<()> {
        if down == Filter::Keep && size[1] == source.size[1] {
            return self.filter_across(source, across, size[0], budget);
        }
        scratch.filter_across(source, across, size[0], budget)?;
        self.reshape(size, budget)?;
        for y in 0..size[1] {
            let [above, center, below] = down.taps(y, source.size[1] - 1).map(|y| scratch.row(y));
            let taps = self.row_mut(y).iter_mut().zip(above.iter().zip(center).zip(below));
            taps.for_each(|(to, ((&a, &b), &c))| *to = down.blend(a, b, c));
        }
        Ok(())
    }

    fn filter_across(
        &mut self,
        source: &Self,
        filter: Filter,
        width: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        self.reshape([width, source.size[1]], budget)?;
        (0..source.size[1]).for_each(|y| filter.filter_row(source.row(y), self.row_mut(y)));
        Ok(())
    }

    /// Fills `self` with `source`, doubled or halved until it has `size`.
    pub fn fit(
        &mut self,
        source: &Self,
        size: Size,
        [scratch, last]: &mut [Self; 2],
        budget: &mut Budget,
    ) -> Result<()> {
        let mut from = source;
        loop {
            let steps = [0, 1].map(|axis| Filter::towards(from.size[axis], size[axis]));
            self.resample(from, steps.map(|s| s.0), steps.map(|s| s.1), scratch, budget)?;
            if self.size == size {
                return Ok(());
            }
            swap(self, last);
            from = last;
        }
    }
}
