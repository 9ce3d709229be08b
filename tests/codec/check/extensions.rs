//! Streams with the extensions of T.84 that comply, and what the checker says of them.

use panjpeg::{Checker, ErrorKind, Limits, Tiling};

use super::streams::{
    EOI, SOI, ac, dc, dhp, dht, dqt, dti, dtt, exp, frame, scan, segment, sof, srs, tables, ver,
    zeros,
};
use super::{ids, mutations_that_pass};
use crate::support::{assert_kind, options};

fn stream(process: u8, capabilities: u8, parts: &[Vec<u8>]) -> Vec<u8> {
    let tables = [dqt(0), dc(0), if process & 0x20 == 0 { ac(0) } else { vec![] }].concat();
    [SOI.into(), ver(process, capabilities), tables, parts.concat(), EOI.into()].concat()
}

/// Builds one stream per extension, with its CAP1 value.
#[rustfmt::skip]
fn samples() -> Vec<(u8, Vec<u8>)> {
    let (gray, all) = ([[1, 0x11, 0]], [0, 63, 0]);
    let coded = |band, bits| [scan(&[[1, 0]], band), zeros(bits)].concat();
    let tile = |scale, x, side| [dtt([scale; 2], [x, 0]), frame(0, 8, side, 0)].concat();
    let srf = |x| segment(0xF3, &[0, 1, 0, x]);
    [
        (0, 1, vec![sof(0, 8, [8, 8], &[[1, 0x44, 0], [2, 0x22, 0]]), scan(&[[1, 0], [2, 0]], all), zeros(80)]),
        (1, 2, vec![segment(0xF6, &[1]), dht(0, &[0, 2], &[0, 0x15]), sof(1, 8, [8, 8], &gray), scan(&[[1, 0]], all), vec![0x42, 0x1F]]),
        // With a final lossless stage of two regions, the process is still the DCT one.
        (0x41, 4, vec![dhp(8, 8), frame(0, 8, 4, 0), exp(0x11), srf(0), frame(7, 8, 3, 0), srf(4), frame(7, 8, 4, 0)]),
        (0x11, 8, vec![sof(2, 8, [20, 8], &gray), coded([0; 3], 6), srs([8, 0], [16, 8]), coded([1, 63, 0], 4)]),
        (0x21, 16, vec![sof(3, 8, [4, 3], &gray), srs([1, 1], [3, 2]), coded([1, 0, 0], 12)]),
        // Component refinement need not be whole MCUs in a progressive frame either.
        (0x11, 16, vec![sof(2, 8, [20, 8], &gray), srs([3, 1], [9, 5]), coded([0; 3], 4), srs([3, 1], [9, 5]), coded([1, 63, 0], 4)]),
        (0, 0x20, vec![dti(0, [1, 1], [16, 8]), tile(1, 0, 8), tile(1, 8, 8)]),
        (0, 0x40, vec![dti(1, [1, 1], [8, 8]), tile(3, 0, 3), tile(1, 0, 8)]),
        (0, 0x60, vec![dti(2, [2, 2], [20, 8]), tile(1, 0, 8), dtt([2, 2], [9, 1]), segment(0xF5, &[1, 0x12]), frame(0, 8, 3, 0)]),
    ]
    .map(|(process, capabilities, parts)| (capabilities, stream(process, capabilities, &parts)))
    .into()
}

#[test]
fn report_has_the_extensions_that_are_used_with_or_without_ver() {
    for (capabilities, stream) in samples() {
        let report = panjpeg::check(&stream).unwrap();
        assert_eq!((ids(&report), report.unwalked_scans), (vec![], 0), "{capabilities}");
        assert_eq!(report.extensions.bits(), capabilities);

        let bare = panjpeg::check(&[&SOI, &stream[10..]].concat()).unwrap();
        assert_eq!(bare.extensions, report.extensions);
        assert_eq!(ids(&bare), [if capabilities == 1 { "scan-mcu-size" } else { "ver-missing" }]);
    }
}

#[test]
fn mutated_stream_with_extensions_that_passes_decodes_without_a_warning() {
    let passed =
        mutations_that_pass(&samples().into_iter().map(|sample| sample.1).collect::<Vec<_>>());
    assert!((500..6000).contains(&passed), "{passed} passed");
}

#[test]
fn composite_may_mix_processes_and_declare_each_before_or_after_its_dtt() {
    let parts = [
        [dti(2, [1, 1], [8, 8]), dtt([1, 1], [0, 0]), frame(0, 8, 8, 0)].concat(),
        [ver(0x21, 0x60), dtt([1, 1], [0, 0]), dc(3), frame(3, 8, 2, 0)].concat(),
        [dtt([1, 1], [0, 0]), ver(0x05, 0x60), dqt(0x11), frame(1, 12, 8, 0)].concat(),
    ];
    let report = panjpeg::check(&stream(0, 0x60, &parts)).unwrap();
    assert_eq!((ids(&report), report.process, report.scans), (vec![], Some(14), 3));
    assert_eq!(report.extensions.tiling, Some(Tiling::Composite));
}

#[test]
fn hundred_thousand_tiles_pass_the_default_limits() {
    let tile = |number: u32| [dtt([1, 1], [number % 400 * 8, number / 400 * 8]), frame(0, 8, 8, 0)];
    let tiles = (0..100_000).flat_map(tile).flatten().collect();
    let stream = stream(0, 0x20, &[dti(0, [1, 1], [3200, 2000]), tiles]);
    let mut checker = Checker::new();
    // The pixel limit is for one tile.
    checker.set_limits(options(|limits: &mut Limits| limits.pixels = 64));
    let report = checker.check(&stream).unwrap();
    assert_eq!((ids(report), report.scans, report.unwalked_scans), (vec![], 100_000, 0));
    checker.set_limits(options(|limits: &mut Limits| limits.tiles = 999));
    assert_kind(checker.check(&stream), ErrorKind::Limit);
}

#[test]
fn tables_alone_may_have_ver() {
    let stream = [&SOI, &ver(1, 2)[..], &tables()[2..], &EOI].concat();
    assert_eq!(ids(&panjpeg::check(&stream).unwrap()), [""; 0]);
}
