//! The test data of T.83, and the rule by which results are compared with it.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::path::PathBuf;

use panjpeg::{Decoder, EncodeOptions};
use testkit::Picture;

use crate::planes::components;
use crate::support::options;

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

    /// The source components. At 12 bits they are the 8-bit samples times 16.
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

    /// The quantization tables of Annex B, row by row, as the official streams carry them.
    pub fn steps(&self, precision: u8) -> [[u16; 64]; 4] {
        let mut decoder = Decoder::new();
        decoder
            .read_header(&mut &self.stream(if precision == 8 { "A1" } else { "E1" })[..])
            .unwrap();
        from_fn(|index| decoder.component(index).unwrap().quant_steps.unwrap())
    }

    /// The options that describe the source picture.
    pub fn options(&self, precision: u8) -> EncodeOptions {
        let tables = self.steps(precision).map(Some);
        options(|o: &mut EncodeOptions| {
            (o.components, o.quant_tables) = (components(&FACTORS), tables);
        })
    }

    /// Asserts that no coefficient is more than 1 from `EREF` or `DREF`, in the blocks that need no padding.
    pub fn assert_coefficients(
        &self,
        (kind, precision, index): (&str, u8, usize),
        block: impl Fn(u32, u32) -> [f64; 64],
        case: &str,
    ) {
        let path = self.0.join(format!("{kind}_{}{precision}.DCT", NAMES[index]));
        let (reference, (width, height)) = (std::fs::read(path).unwrap(), SIZES[index]);
        for (column, row) in (0..height / 8).flat_map(|y| (0..width / 8).map(move |x| (x, y))) {
            let start = (row * width.div_ceil(8) + column) as usize * 128;
            let actual = block(column, row);
            for (bytes, position) in reference[start..].as_chunks().0.iter().zip(zigzag()) {
                let (actual, expected) = (actual[position], f64::from(i16::from_be_bytes(*bytes)));
                assert!(
                    (actual - expected).abs() <= 1.0,
                    "{case}: {actual} for {expected} in block {column},{row} of component {index}"
                );
            }
        }
    }

    /// The decoder's rule: its output, transformed and quantized again, is within 1 of `DREF`, or of `EREF`.
    pub fn assert_decoded(&self, kind: &str, plane: &Picture, index: usize, case: &str) {
        assert_eq!((plane.width, plane.height), SIZES[index], "{case}");
        let steps = self.steps(plane.precision)[index];
        let block = |column, row| {
            let coefficients = transform(plane, column * 8, row * 8);
            from_fn(|position| (coefficients[position] / f64::from(steps[position])).round())
        };
        self.assert_coefficients((kind, plane.precision, index), block, case);
    }
}

/// The positions of a block along its diagonals (T.81 Figure A.6).
fn zigzag() -> [usize; 64] {
    let mut order = from_fn(|position| position);
    order.sort_by_key(|&position| {
        let (row, column) = (position / 8, position % 8);
        (row + column, if (row + column) % 2 == 1 { row } else { column })
    });
    order
}

/// The formula of T.81 A.3.3, in double precision.
fn transform(plane: &Picture, left: u32, top: u32) -> [f64; 64] {
    static BASIS: std::sync::LazyLock<[[f64; 8]; 8]> = std::sync::LazyLock::new(|| {
        let cosine = |u: u8, x: u8| (f64::from((2 * x + 1) * u) * PI / 16.0).cos();
        let indexes = [0, 1, 2, 3, 4, 5, 6, 7];
        indexes.map(|u| indexes.map(|x| if u == 0 { FRAC_1_SQRT_2 } else { cosine(u, x) } / 2.0))
    });
    let center = f64::from(1 << (plane.precision - 1));
    let rows: Vec<[f64; 8]> = (top..top + 8)
        .map(|y| {
            let term = |(x, weight)| (f64::from(plane.sample(x, y, 0)) - center) * weight;
            BASIS.map(|weights| (left..).zip(weights).map(term).sum())
        })
        .collect();
    from_fn(|at| rows.iter().zip(BASIS[at / 8]).map(|(row, weight)| row[at % 8] * weight).sum())
}
