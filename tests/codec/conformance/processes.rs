//! Each of the 29 processes of T.81, written from the source data of T.83.

use panjpeg::Entropy::{self, Arithmetic, Huffman};
use panjpeg::{Mode, Restart, ScanSpec};

use self::Coding::{Baseline, Extended, FullProgression, Lossless, SpectralSelection};
use super::t83_data::Data;
use crate::planes::{decode_planes, encode_planes};

#[derive(Clone, Copy, PartialEq)]
enum Coding {
    Baseline,
    Extended,
    SpectralSelection,
    FullProgression,
    Lossless,
}

/// T.83 3.1.1 to 3.1.29: the number, the coding, the precision, and the levels to write.
const PROCESSES: [(u8, Coding, Entropy, u8, u8); 29] = [
    (1, Baseline, Huffman, 8, 1),
    (2, Extended, Huffman, 8, 1),
    (3, Extended, Arithmetic, 8, 1),
    (4, Extended, Huffman, 12, 1),
    (5, Extended, Arithmetic, 12, 1),
    (6, SpectralSelection, Huffman, 8, 1),
    (7, SpectralSelection, Arithmetic, 8, 1),
    (8, SpectralSelection, Huffman, 12, 1),
    (9, SpectralSelection, Arithmetic, 12, 1),
    (10, FullProgression, Huffman, 8, 1),
    (11, FullProgression, Arithmetic, 8, 1),
    (12, FullProgression, Huffman, 12, 1),
    (13, FullProgression, Arithmetic, 12, 1),
    (14, Lossless, Huffman, 16, 1),
    (15, Lossless, Arithmetic, 16, 1),
    (16, Extended, Huffman, 8, 3),
    (17, Extended, Arithmetic, 8, 3),
    (18, Extended, Huffman, 12, 3),
    (19, Extended, Arithmetic, 12, 3),
    (20, SpectralSelection, Huffman, 8, 3),
    (21, SpectralSelection, Arithmetic, 8, 3),
    (22, SpectralSelection, Huffman, 12, 3),
    (23, SpectralSelection, Arithmetic, 12, 3),
    (24, FullProgression, Huffman, 8, 3),
    (25, FullProgression, Arithmetic, 8, 3),
    (26, FullProgression, Huffman, 12, 3),
    (27, FullProgression, Arithmetic, 12, 3),
    (28, Lossless, Huffman, 16, 3),
    (29, Lossless, Arithmetic, 16, 3),
];

fn spectral_scans() -> Vec<ScanSpec> {
    let bands =
        |index| [(1, 9), (10, 63)].map(|(start, end)| ScanSpec::new(&[index]).band(start, end));
    [ScanSpec::new(&[0, 1, 2, 3]).band(0, 0)].into_iter().chain((0..4).flat_map(bands)).collect()
}

#[test]
fn every_process_is_written_named_by_the_checker_and_decoded_within_the_rule() {
    let Some(data) = Data::find() else { return };
    for (number, coding, entropy, precision, levels) in PROCESSES {
        let (sources, mut options) = (data.sources(precision), data.options(precision));
        options.arithmetic = entropy == Arithmetic;
        options.levels = levels;
        options.restart = Restart::Rows(2);
        match coding {
            Baseline => {}
            Extended => options.extended = true,
            SpectralSelection => {
                options.mode = Mode::Progressive;
                options.scans = spectral_scans();
            }
            FullProgression => options.mode = Mode::Progressive,
            Lossless => options.mode = Mode::Lossless,
        }
        let (stream, case) = (encode_planes(&sources, &options), format!("process {number}"));

        let report = panjpeg::check(&stream).unwrap();
        assert!(report.violations.is_empty(), "{case}: {:?}", report.violations);
        assert_eq!((report.process, report.unwalked_scans), (Some(number), 0));

        let planes = decode_planes(&stream, 0);
        if coding == Lossless {
            assert_eq!(planes, sources, "{case}");
        } else {
            // DREF comes from decoding one particular frame. A hierarchy quantizes other values, so
            // only the coefficients of the source apply to it.
            let kind = if levels == 1 { "DREF" } else { "EREF" };
            (0..4).for_each(|index| data.assert_decoded(kind, &planes[index], index, &case));
        }
    }
}
