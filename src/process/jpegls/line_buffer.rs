//! The last two lines of a component, or of all the components that are interleaved by sample.

use std::ops::Range;

use super::model::RunOrder;
use crate::dsp::simd::{SimdLevel, dispatch, unroll};
use crate::error::Result;
use crate::image::{OVERHANG, Sample};
use crate::limits::Budget;

/// Calls `function::<N, LOSSLESS>` for pixels of `step` samples and this NEAR.
macro_rules! specialize {
    ($step:expr, $near:expr, $function:ident $arguments:tt) => {
        match ($step, $near == 0) {
            (1, true) => $function::<1, true> $arguments,
            (2, true) => $function::<2, true> $arguments,
            (3, true) => $function::<3, true> $arguments,
            (_, true) => $function::<4, true> $arguments,
            (1, false) => $function::<1, false> $arguments,
            (2, false) => $function::<2, false> $arguments,
            (3, false) => $function::<3, false> $arguments,
            (_, false) => $function::<4, false> $arguments,
        }
    };
}
pub(super) use specialize;

/// The components and dimensions of a [`LineBuffer`].
#[derive(Clone, Debug, Default)]
pub struct LineShape {
    /// The positions of its components in the scan.
    pub components: Range<usize>,
    pub width: usize,
    pub lines_per_mcu: usize,
}

impl LineShape {
    /// Returns the rows that an MCU covers.
    pub fn rows(&self, mcu: usize) -> Range<usize> {
        mcu * self.lines_per_mcu..(mcu + 1) * self.lines_per_mcu
    }
}

/// The line being coded and the one above. Each starts one pixel early, and has a spare pixel at its end.
#[derive(Debug, Default)]
pub struct LineBuffer {
    pub shape: LineShape,
    pub above: Vec<u16>,
    pub line: Vec<u16>,
    run_order: RunOrder,
}

/// The neighbours of each pixel of a line (T.87 Figure 3), in slices of the line's length.
#[derive(Debug)]
pub struct Lines<'a, const N: usize> {
    /// Rc.
    pub corners: &'a [[u16; N]],
    /// Rb.
    pub above: &'a [[u16; N]],
    /// Ra of the first pixel.
    pub before: [u16; N],
    pub line: &'a mut [[u16; N]],
    pub run_order: &'a mut RunOrder,
}

impl LineBuffer {
    pub fn start(&mut self, shape: LineShape, budget: &mut Budget) -> Result<()> {
        let len = shape.width.saturating_mul(shape.components.len()).saturating_add(OVERHANG);
        self.shape = shape;
        budget.zeroed(&mut self.above, len)?;
        budget.zeroed(&mut self.line, len)
    }

    /// Resets for a new scan or restart interval, whose first line has zeros above it.
    pub fn restart(&mut self) {
        self.line.fill(0);
        self.run_order = RunOrder::default();
    }

    /// Samples in a pixel.
    pub fn step(&self) -> usize {
        self.shape.components.len()
    }

    /// Samples in a line.
    pub fn samples(&self) -> usize {
        self.shape.width * self.step()
    }

    /// Moves on to the next line, and supplies the neighbours that lie outside the image (A.2.1).
    pub fn advance(&mut self) {
        std::mem::swap(&mut self.above, &mut self.line);
        let (step, end) = (self.step(), self.samples());
        for c in 0..step {
            self.above[end + step + c] = self.above[end + c];
            self.line[c] = self.above[step + c];
        }
    }

    #[inline(always)]
    pub fn lines<const N: usize>(&mut self) -> Lines<'_, N> {
        let (above, line) = (self.above.as_chunks().0, self.line.as_chunks_mut().0);
        Lines {
            corners: &above[..self.shape.width],
            above: &above[1..][..self.shape.width],
            before: line[0],
            line: &mut line[1..][..self.shape.width],
            run_order: &mut self.run_order,
        }
    }

    /// Fills the line from a row of each component, after the point transform. Returns its greatest sample.
    pub fn load<T: Sample>(&mut self, simd: SimdLevel, rows: &[&[T]], shift: u8) -> u16 {
        match rows.len() {
            1 => self.interleave::<T, 1>(simd, rows, shift),
            2 => self.interleave::<T, 2>(simd, rows, shift),
            3 => self.interleave::<T, 3>(simd, rows, shift),
            _ => self.interleave::<T, 4>(simd, rows, shift),
        }
    }

    fn interleave<T: Sample, const N: usize>(
        &mut self,
        simd: SimdLevel,
        rows: &[&[T]],
        shift: u8,
    ) -> u16 {
        dispatch!(simd, _ => {
            let (line, mut greatest) = (self.lines::<N>().line, 0);
            let rows: [&[T]; N] = std::array::from_fn(|c| &rows[c][..line.len()]);
            for (x, pixel) in line.iter_mut().enumerate() {
                unroll!(c in ..N => {
                    pixel[c] = rows[c][x].get() as u16 >> (shift % 16);
                    greatest = greatest.max(pixel[c]);
                });
            }
            greatest
        })
    }

    /// Fills a row from component `c` of the line, undoing the point transform and clamping to `max`.
    pub fn store<T: Sample>(&self, simd: SimdLevel, c: usize, shift: u8, max: u16, row: &mut [T]) {
        let samples = &self.line[self.step() + c..];
        let row = &mut row[..self.shape.width];
        match self.step() {
            1 => deinterleave::<T, 1>(simd, samples, shift, max, row),
            2 => deinterleave::<T, 2>(simd, samples, shift, max, row),
            3 => deinterleave::<T, 3>(simd, samples, shift, max, row),
            _ => deinterleave::<T, 4>(simd, samples, shift, max, row),
        }
    }
}

fn deinterleave<T: Sample, const N: usize>(
    simd: SimdLevel,
    line: &[u16],
    shift: u8,
    max: u16,
    row: &mut [T],
) {
    dispatch!(simd, _ => {
        let (shift, max) = (shift % 16, max >> (shift % 16));
        for (sample, pixel) in row.iter_mut().zip(line.as_chunks::<N>().0) {
            *sample = T::new((pixel[0].min(max) << shift).into());
        }
    });
}
