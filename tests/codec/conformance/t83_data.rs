//! The test data of T.83, and the rule by which results are compared with it.

use std::array::from_fn;
use std::path::PathBuf;

use panjpeg::EncodeOptions;
use testkit::Picture;

use super::formula::{ZIGZAG, forward};
use crate::planes::components;
use crate::support::{after_header, encode_options};

const NAMES: [char; 4] = ['A', 'B', 'C', 'D'];
const SIZES: [(u32, u32); 4] = [(85, 65), (85, 129), (255, 65), (85, 257)];
const FACTORS: [(u8, u8); 4] = [(1, 1), (1, 2), (3, 1), (1, 4)];

/// The folder of the data. Its four components are numbered from 0 here.
pub struct Data(PathBuf);

impl Data {
    pub fn find() -> Option<Self> {
        testkit::corpus::folder("t83").map(Self)
    }

    pub fn stream(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.join(format!("{name}.JPG"))).unwrap()
    }

    /// Reads the source components. At 12 bits they are the 8-bit samples times 16.
    pub fn sources(&self, precision: u8) -> Vec<Picture> {
        let source = |(name, (width, height)): (char, (u32, u32))| {
            let bits = if precision == 16 { 16 } else { 8 };
            let bytes = std::fs::read(self.0.join(format!("{name}{bits}.SRC"))).unwrap();
            let mut samples = bytes.chunks(bits / 8).map(|sample| match *sample {
                [high, low] => u16::from_be_bytes([high, low]),
                _ => u16::from(sample[0]) << (precision - 8),
            });
            Picture::from_fn(width, height, 1, precision, |_, _, _| samples.next().unwrap())
        };
        NAMES.into_iter().zip(SIZES).map(source).collect()
    }

    /// Reads the quantization tables of Annex B from the official streams, in natural order.
    pub fn quant_tables(&self, precision: u8) -> [[u16; 64]; 4] {
        let decoder = after_header(&self.stream(if precision == 8 { "A1" } else { "E1" }));
        from_fn(|index| decoder.component(index).unwrap().quant_steps.unwrap())
    }

    /// Builds the encode options for the source image.
    pub fn options(&self, precision: u8) -> EncodeOptions {
        let tables = self.quant_tables(precision).map(Some);
        encode_options(|o| {
            o.components = components(&FACTORS);
            o.quant_tables = tables;
        })
    }

    /// Asserts that no coefficient is more than 1 from `EREF` or `DREF`, in the blocks that need no padding.
    pub fn assert_coefficients(
        &self,
        kind: &str,
        precision: u8,
        index: usize,
        block: impl Fn(u32, u32) -> [f64; 64],
        case: &str,
    ) {
        let path = self.0.join(format!("{kind}_{}{precision}.DCT", NAMES[index]));
        let (reference, (width, height)) = (std::fs::read(path).unwrap(), SIZES[index]);
        for (column, row) in (0..height / 8).flat_map(|y| (0..width / 8).map(move |x| (x, y))) {
            let start = (row * width.div_ceil(8) + column) as usize * 128;
            let actual = block(column, row);
            for (bytes, position) in reference[start..].as_chunks().0.iter().zip(*ZIGZAG) {
                let (actual, expected) = (actual[position], f64::from(i16::from_be_bytes(*bytes)));
                assert!(
                    (actual - expected).abs() <= 1.0,
                    "{case}: {actual} for {expected} in block {column},{row} of component {index}"
                );
            }
        }
    }

    /// Asserts the decoder's rule: its output, transformed and quantized again, is within 1 of `DREF` or `EREF`.
    pub fn assert_decoded(&self, kind: &str, plane: &Picture, index: usize, case: &str) {
        assert_eq!((plane.width, plane.height), SIZES[index], "{case}");
        let quant_tables = self.quant_tables(plane.precision)[index];
        let block = |column, row| {
            let coefficients = transform(plane, column * 8, row * 8);
            from_fn(|position| (coefficients[position] / f64::from(quant_tables[position])).round())
        };
        self.assert_coefficients(kind, plane.precision, index, block, case);
    }
}

fn transform(plane: &Picture, left: u32, top: u32) -> [f64; 64] {
    let center = f64::from(1 << (plane.precision - 1));
    let mut samples = (0..64).map(|at| plane.sample(left + at % 8, top + at / 8, 0));
    forward(&from_fn(|_| f64::from(samples.next().unwrap()) - center))
}
