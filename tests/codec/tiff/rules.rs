//! For each rule of the technical note, a file that breaks it and no other.

use std::collections::BTreeSet;

use panjpeg::{EncodeOptions, Mode, Sampling, StreamFormat};

use super::file::{Directory, LONG, SHORT, parse};
use super::{test_image, tiff};
use crate::support::{encode, header_segments, options};

fn stream(channels: u8, change: impl FnOnce(&mut EncodeOptions)) -> Vec<u8> {
    encode(&test_image(32, 24, channels, 8), &options(change))
}

/// Returns each rule's identifier, with a file that breaks it.
pub fn cases() -> Vec<(&'static str, Vec<u8>)> {
    let shared =
        || parse(&encode(&test_image(64, 32, 3, 8), &tiff(|o| o.tile = [32, 32]))).remove(0);
    let plain = stream(1, |_| {});
    let gray = |second: Vec<u8>| {
        Directory::new([32, 48], 1, 1, 7).with(278, LONG, &[24]).holding([plain.clone(), second])
    };
    let valid = || gray(plain.clone());
    let one = |stream: Vec<u8>| Directory::new([32, 24], 1, 1, 7).holding([stream]);
    let ycbcr = |stream: Vec<u8>| {
        Directory::new([32, 24], 3, 6, 7)
            .with(532, SHORT, &[0, 255, 128, 255, 128, 255])
            .holding([stream])
    };
    let mut relabelled = plain.clone();
    for (marker, range) in header_segments(&plain) {
        relabelled[range.start + if marker == 0xC0 { 10 } else { 5 }] +=
            u8::from(matches!(marker, 0xC0 | 0xDA));
    }
    let mut looped = valid().to_file();
    let end = looped.len() - 4;
    looped.copy_within(4..8, end);
    let scans = [2, 1, 0].map(|index| panjpeg::ScanSpec::new(&[index])).to_vec();
    let tables = shared().numbers(347).to_vec();
    let tall = stream(3, |o| o.sampling = Sampling::new(1, 2).ok());
    let images = [
        ("tiff-field", valid().without(262)),
        ("tiff-old-style", valid().with(259, SHORT, &[6])),
        ("tiff-photometric", valid().with(262, SHORT, &[3])),
        ("tiff-reference", shared().without(532)),
        ("tiff-subsampling", ycbcr(tall).with(530, SHORT, &[1, 2])),
        ("tiff-tile-size", one(plain.clone()).with(322, LONG, &[32]).with(323, LONG, &[24])),
        (
            "tiff-whole-mcus",
            ycbcr(vec![])
                .with(257, LONG, &[48])
                .with(278, LONG, &[24])
                .holding([stream(3, |_| {}), stream(3, |_| {})]),
        ),
        ("tiff-segment-count", valid().with(257, LONG, &[72])),
        ("tiff-segment-bounds", valid().with(273, LONG, &[8, 1 << 20])),
        ("tiff-trailing", gray([&plain[..], &[0]].concat())),
        ("tiff-tables-type", shared().with(347, 1, &tables)),
        ("tiff-table-redefined", shared().holding([0, 1].map(|index| shared().interchange(index)))),
        ("tiff-process", one(stream(1, |o| o.mode = Mode::Progressive))),
        ("tiff-process-mixed", gray(stream(1, |o| o.arithmetic = true))),
        ("tiff-dnl", one([&plain[..plain.len() - 2], b"\xFF\xDC\0\x04\0\x18\xFF\xD9"].concat())),
        ("tiff-extensions", gray([b"\xFF\xD8\xFF\xF0\0\x06\x01\0\0\0", &plain[2..]].concat())),
        ("tiff-dac", gray([b"\xFF\xD8\xFF\xCC\0\x04\0\x10", &plain[2..]].concat())),
        ("tiff-precision", valid().with(258, SHORT, &[12])),
        ("tiff-frame-size", valid().with(257, LONG, &[40])),
        ("tiff-components", gray(stream(3, |_| {}))),
        ("tiff-sampling", shared().with(530, SHORT, &[2, 1])),
        ("tiff-labels", gray(relabelled)),
        ("tiff-scan-order", ycbcr(stream(3, |o| o.scans = scans))),
    ];
    images
        .into_iter()
        .map(|(rule, image)| (rule, image.to_file()))
        .chain([("tiff-structure", looped)])
        .collect()
}

fn broken_rules(file: &[u8]) -> BTreeSet<&'static str> {
    let report = panjpeg::check(file).unwrap();
    assert_eq!(report.format, StreamFormat::Tiff);
    report.violations.iter().map(|violation| violation.rule.id).collect()
}

#[test]
fn file_that_breaks_one_rule_gets_that_violation_alone() {
    for (rule, file) in cases() {
        assert_eq!(broken_rules(&file), [rule].into());
    }
}

#[test]
fn rules_of_the_streams_apply_at_their_offsets_in_the_file() {
    let image = parse(&encode(&test_image(32, 32, 1, 8), &tiff(|_| {}))).remove(0);
    let actual = broken_rules(&image.clone().without(347).to_file());
    assert_eq!(actual, ["huffman-missing", "quant-missing"].into());
    let short = image.streams[0][..image.streams[0].len() - 2].to_vec();
    let report = panjpeg::check(&image.holding([short.clone()]).to_file()).unwrap();
    let found: Vec<_> =
        report.violations.iter().map(|violation| (violation.rule.id, violation.offset)).collect();
    assert_eq!(found, [("eoi-missing", 8 + short.len() as u64)]);
}
