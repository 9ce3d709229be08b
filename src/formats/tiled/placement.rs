//! From the samples of a tile to the pixels of a composite picture (T.84 A.1.2, A.1.3, E.4).
//!
//! The standard leaves the filters open. Components are interpolated linearly onto the tile's pixels. A
//! pixel of the picture belongs to a tile that covers its centre, and is the mean of the tile's under it.

use std::ops::Range;

use crate::image::{Plane, Sample, Wide};

/// One axis of the way from a tile to a pass. Lengths are in a unit that makes all of them whole.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    /// A pixel of the pass, of which the length is even, and the whole reference grid.
    pub pixel: u64,
    pub grid: u64,
    /// Where the tile starts, one of its pixels, and how many it has.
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

    /// Those of `pixels` whose centres the tile covers. The last has its centre within the grid.
    pub fn covered(self, pixels: &Range<usize>) -> Range<usize> {
        let before = |edge: u64| {
            if edge >= self.grid {
                usize::MAX
            } else {
                index((edge + self.pixel / 2 - 1) / self.pixel)
                    .min(index((self.grid - 1) / self.pixel))
            }
        };
        let start = before(self.start).clamp(pixels.start, pixels.end);
        start..before(self.end()).clamp(start, pixels.end)
    }

    /// The tile's pixels under one that it covers.
    pub fn under(self, pixel: usize) -> Range<usize> {
        let (from, to) =
            (pixel as u64 * self.pixel, self.grid.min((pixel as u64 + 1) * self.pixel));
        let last = (to.saturating_sub(self.start + 1) / self.step).min(self.count - 1);
        index((from.saturating_sub(self.start) / self.step).min(last))..index(last + 1)
    }
}

/// How one axis of a component lies on the tile's pixels.
#[derive(Clone, Copy, Debug)]
pub struct Siting {
    /// So many samples stand for so many pixels.
    pub ratio: (usize, usize),
    /// Half pixels before the first sample.
    pub offset: u8,
}

impl Siting {
    /// The two samples that a pixel lies between, each with its weight. Those add up to [`Self::weight`].
    fn taps(self, pixel: usize, count: usize) -> [(usize, u64); 2] {
        let (position, whole) =
            ((2 * pixel).saturating_sub(self.offset.into()) * self.ratio.0, 2 * self.ratio.1);
        let (first, part) = (position / whole, position % whole);
        [(first.min(count - 1), (whole - part) as u64), ((first + 1).min(count - 1), part as u64)]
    }

    fn weight(self) -> u64 {
        2 * self.ratio.1 as u64
    }

    fn is_plain(self) -> bool {
        self.ratio.0 == self.ratio.1 && self.offset == 0
    }
}

/// One component of a tile on its way into a pass.
#[derive(Clone, Debug)]
pub struct Placement<'a> {
    pub samples: &'a Plane,
    pub axes: [Axis; 2],
    pub sitings: [Siting; 2],
    /// The columns and rows of the pass.
    pub region: [Range<usize>; 2],
    /// What the samples are multiplied and then divided by, for the picture's precision.
    pub gain: (u64, u64),
}

impl Placement<'_> {
    /// Paints on a plane that holds the region.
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
        let own = columns.start - self.region[0].start..columns.end - self.region[0].start;
        let is_aligned = across.step == across.pixel && across.start.is_multiple_of(across.pixel);
        let is_plain = is_aligned
            && self.sitings.iter().all(|own| own.is_plain())
            && self.gain.0 == self.gain.1;
        for y in rows.clone().filter(|_| !columns.is_empty()) {
            let (under, line) = (down.under(y), y - self.region[1].start);
            if y > rows.start && under == down.under(y - 1) {
                let (above, row) = target.row_pair::<To>(line - 1, line);
                row[own.clone()].copy_from_slice(&above[own.clone()]);
                continue;
            }
            let row = &mut target.row_mut::<To>(line)[own.clone()];
            if is_plain && under.len() == 1 {
                let from =
                    &self.samples.row::<From>(under.start)[across.under(columns.start).start..];
                row.iter_mut().zip(from).for_each(|(to, from)| *to = To::new(from.get()));
                continue;
            }
            let mut last = (0..0, To::new(0));
            for (x, to) in columns.clone().zip(row) {
                let own = across.under(x);
                if own != last.0 {
                    last = (own.clone(), To::new(self.mean::<From>(own, under.clone())));
                }
                *to = last.1;
            }
        }
    }

    fn mean<T: Sample>(&self, columns: Range<usize>, rows: Range<usize>) -> i32 {
        let ([across, down], shape) = (self.sitings, self.samples.shape());
        let weight = (columns.len() * rows.len()) as u64 * across.weight() * down.weight();
        let mut sum = 0;
        for (y, share) in rows.flat_map(|y| down.taps(y, shape.height)).filter(|tap| tap.1 > 0) {
            let row = self.samples.row::<T>(y);
            for (x, own) in columns.clone().flat_map(|x| across.taps(x, shape.width)) {
                sum += share * own * u64::from(row[x].get().unsigned_abs());
            }
        }
        let (mean, (times, over)) = ((sum + weight / 2) / weight, self.gain);
        i32::try_from((mean * times + over / 2) / over).unwrap_or(0)
    }
}
