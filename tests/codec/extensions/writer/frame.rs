//! A frame header (T.81 B.2.2), and the sizes that follow from it (A.1.1).

use testkit::Random;

use super::fields;
use crate::extensions::grid::{Pair, Plane};

#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// The n of `SOFn`.
    pub kind: u8,
    pub precision: u8,
    pub size: Pair,
    /// The label, the sampling factors and the quantization table of each.
    pub components: Vec<[u8; 3]>,
}

impl Frame {
    /// Builds an 8-bit frame whose components are labelled from 1 and have one quantization table each.
    pub fn new(kind: u8, size: Pair, factors: &[u8]) -> Self {
        let table = |index| if kind % 4 == 3 { 0 } else { index };
        let components =
            (0..).zip(factors).map(|(index, &sampling)| [index + 1, sampling, table(index)]);
        Self { kind, precision: 8, size, components: components.collect() }
    }

    pub fn sized(&self, size: Pair) -> Self {
        Self { size, ..self.clone() }
    }

    /// Returns the differential frame of the same process.
    pub fn differential(&self, size: Pair) -> Self {
        Self { kind: self.kind.max(1) + 4, ..self.sized(size) }
    }

    pub(super) fn header(&self) -> Vec<u8> {
        let count = u8::try_from(self.components.len()).unwrap();
        [vec![self.precision], fields(self.size, 2), vec![count], self.components.concat()].concat()
    }

    pub fn is_dct(&self) -> bool {
        self.kind % 4 != 3
    }

    pub fn is_differential(&self) -> bool {
        self.kind & 4 != 0
    }

    /// Returns the level shift, or the first prediction of a lossless frame.
    pub fn center(&self) -> i32 {
        if self.is_differential() { 0 } else { 1 << (self.precision - 1) }
    }

    /// Returns CAP0 (Table B.4), assuming spectral selection if the frame is progressive.
    pub fn process(&self) -> u8 {
        let huffman = [0b0000_0000, 0b0000_0001, 0b0001_0001, 0b0010_0001];
        let twelve_bits = if self.is_dct() && self.precision == 12 { 0b100 } else { 0 };
        huffman[usize::from(self.kind % 4)] | twelve_bits | if self.kind < 8 { 0 } else { 0b10 }
    }

    pub fn factors(&self, index: usize) -> Pair {
        [self.components[index][1] / 16, self.components[index][1] % 16].map(usize::from)
    }

    pub fn max_factors(&self) -> Pair {
        [0, 1].map(|axis| self.indexes().map(|index| self.factors(index)[axis]).max().unwrap())
    }

    pub fn indexes(&self) -> std::ops::Range<usize> {
        0..self.components.len()
    }

    /// Converts a size or offset from pixels to the samples of a component (T.84 D.2.1).
    pub fn samples(&self, index: usize, pixels: Pair) -> Pair {
        let (factors, max) = (self.factors(index), self.max_factors());
        [0, 1].map(|axis| (pixels[axis] * factors[axis]).div_ceil(max[axis]))
    }

    /// Builds one plane per component.
    pub fn planes(&self, mut sample: impl FnMut() -> i32) -> Vec<Plane> {
        let sizes = self.indexes().map(|index| self.samples(index, self.size));
        sizes.map(|size| Plane::from_fn(size, |_| sample())).collect()
    }

    pub fn noise(&self, random: &mut Random) -> Vec<Plane> {
        self.planes(|| random.within(0..=(1 << self.precision) - 1))
    }

    /// Crops each plane to a rectangle given in pixels.
    pub fn crop(&self, planes: &[Plane], start: Pair, size: Pair) -> Vec<Plane> {
        let part = |index: usize| {
            planes[index].crop(self.samples(index, start), self.samples(index, size))
        };
        self.indexes().map(part).collect()
    }

    /// Pastes `parts` into `planes` at the pixel `start`.
    pub fn paste(&self, planes: &mut [Plane], start: Pair, parts: &[Plane]) {
        self.indexes()
            .for_each(|index| planes[index].paste(self.samples(index, start), &parts[index]));
    }
}
