//! Resampling a tile into a composite image (T.84 A.1.2, A.1.3, E.4).
//!
//! The standard leaves the filters open. Components are interpolated linearly onto the tile's pixels. An
//! output pixel belongs to a tile that covers its centre, and is the mean of the tile pixels under it.

use std::ops::Range;

use crate::image::{Plane, Sample, Wide};

/// The mapping from a tile to the output along one axis. The unit makes every length an integer.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    /// The length of an output pixel, which is even, and of the whole reference grid.
    pub pixel: u64,
    pub grid: u64,
    /// The tile's start, the length of one of its pixels, and its number of pixels.
    pub start: u64,
    pub step: u64,
    pub count: u64,
}

fn index(number: u64) -> usize {
    usize::try_from(number).unwrap_or(usize::MAX)
}

impl Axis {
    fn end(self) -> u64 {
        self.start.saturating_add(self.step.saturating_mul(self.count))
    }

    /// Returns the part of `pixels` whose centres the tile covers. The last pixel's centre is clamped to the grid.
    pub fn covered(self, pixels: &Range<usize>) -> Range<usize> {
        let before = |edge: u64| {
            if edge >= self.grid {
                return usize::MAX;
            }
            index(((edge + self.pixel / 2 - 1) / self.pixel).min((self.grid - 1) / self.pixel))
        };
        let start = before(self.start).clamp(pixels.start, pixels.end);
        start..before(self.end()).clamp(start, pixels.end)
    }

    /// Returns the tile pixels under an output pixel that the tile covers.
    pub fn under(self, pixel: usize) -> Range<usize> {
        let from = pixel as u64 * self.pixel;
        let to = self.grid.min(from + self.pixel);
        let last = (to.saturating_sub(self.start + 1) / self.step).min(self.count - 1);
        index((from.saturating_sub(self.start) / self.step).min(last))..index(last + 1)
    }
}

/// The position of a component's samples relative to the tile's pixels, along one axis.
#[derive(Clone, Copy, Debug)]
pub struct Siting {
    /// The component's sampling factor, and the largest in the frame.
    pub ratio: (usize, usize),
    /// The offset of the first sample, in half pixels.
    pub offset: u8,
}

impl Siting {
    /// Returns the two samples around a pixel, with weights that add up to [`Self::weight`].
    fn taps(self, pixel: usize, count: usize) -> [(usize, u64); 2] {
        let position = (2 * pixel).saturating_sub(self.offset.into()) * self.ratio.0;
        let whole = 2 * self.ratio.1;
        let (first, part) = (position / whole, position % whole);
        [(first.min(count - 1), (whole - part) as u64), ((first + 1).min(count - 1), part as u64)]
    }

    fn weight(self) -> u64 {
        2 * self.ratio.1 as u64
    }

    fn is_identity(self) -> bool {
        self.ratio.0 == self.ratio.1 && self.offset == 0
    }
}

/// One component of a tile, with its mapping to the output.
#[derive(Clone, Debug)]
pub struct Placement<'a> {
    pub samples: &'a Plane,
    pub axes: [Axis; 2],
    pub sitings: [Siting; 2],
    /// The columns and rows of the output region.
    pub region: [Range<usize>; 2],
    /// The numerator and denominator that scale samples to the image's precision.
    pub gain: (u64, u64),
}

impl Placement<'_> {
    /// Draws the component onto a plane that holds the region.
    pub fn draw(&self, target: &mut Plane) {
        match (self.samples.shape().sample_bytes, target.shape().sample_bytes) {
            (1, 1) => self.draw_rows::<u8, u8>(target),
            (1, _) => self.draw_rows::<u8, Wide>(target),
            _ => self.draw_rows::<Wide, Wide>(target),
        }
    }

    fn draw_rows<From: Sample, To: Sample>(&self, target: &mut Plane) {
        let [across, down] = self.axes;
        let [columns, rows] = [0, 1].map(|axis| self.axes[axis].covered(&self.region[axis]));
        let span = columns.start - self.region[0].start..columns.end - self.region[0].start;
        let is_aligned = across.step == across.pixel && across.start.is_multiple_of(across.pixel);
        let is_sited = self.sitings.iter().all(|siting| siting.is_identity());
        let is_copy = is_aligned && is_sited && self.gain.0 == self.gain.1;
        for y in rows.clone().filter(|_| !columns.is_empty()) {
            let (under, line) = (down.under(y), y - self.region[1].start);
            if y > rows.start && under == down.under(y - 1) {
                let (above, row) = target.row_pair::<To>(line - 1, line);
                row[span.clone()].copy_from_slice(&above[span.clone()]);
                continue;
            }
            let row = &mut target.row_mut::<To>(line)[span.clone()];
            if is_copy && under.len() == 1 {
                let from =
                    &self.samples.row::<From>(under.start)[across.under(columns.start).start..];
                row.iter_mut().zip(from).for_each(|(to, from)| *to = To::new(from.get()));
                continue;
            }
            let mut last = (0..0, To::new(0));
            for (x, to) in columns.clone().zip(row) {
                let source = across.under(x);
                if source != last.0 {
                    last = (source.clone(), To::new(self.mean::<From>(source, under.clone())));
                }
                *to = last.1;
            }
        }
    }

    fn mean<T: Sample>(&self, columns: Range<usize>, rows: Range<usize>) -> i32 {
        let ([across, down], shape) = (self.sitings, self.samples.shape());
        let weight = (columns.len() * rows.len()) as u64 * across.weight() * down.weight();
        let mut sum = 0;
        for (y, y_weight) in rows.flat_map(|y| down.taps(y, shape.height)).filter(|tap| tap.1 > 0) {
            let row = self.samples.row::<T>(y);
            for (x, x_weight) in columns.clone().flat_map(|x| across.taps(x, shape.width)) {
                sum += y_weight * x_weight * u64::from(row[x].get().unsigned_abs());
            }
        }
        let (mean, (times, over)) = ((sum + weight / 2) / weight, self.gain);
        i32::try_from((mean * times + over / 2) / over).unwrap_or(0)
    }
}
