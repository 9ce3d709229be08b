//! For each rule of SPIFF and T.86, files that break it and no other.

use panjpeg::Mode;

use super::{END, encode_annotated, entry, file, header, in_mode, indexes, sample};
use crate::support::{encode, encode_default, find};

/// A rule, a file, and where in it the violation lies.
pub fn cases() -> Vec<(&'static str, Vec<u8>, usize)> {
    let (head, stream) = (header([40, 24], [1, 8, 8, 5]), encode_default(&sample(1)));
    let with = |entries: &[Vec<u8>]| [&head[..], &entries.concat(), &END, &stream].concat();
    let changed = |mut file: Vec<u8>, index: usize, byte: u8| {
        file[index] = byte;
        file
    };
    let indexed = indexes::indexed(&sample(1), Mode::Sequential, 5);
    let mut sharing = indexes::indexed(&sample(1), Mode::Progressive, 0);
    let second_tables =
        sharing.windows(2).enumerate().filter(|found| found.1 == [0xFF, 0xDB]).nth(1).unwrap().0;
    sharing[second_tables + 1] = 0xFE;
    let mut directory = encode_annotated(&sample(1), &in_mode(Mode::Lossless), |metadata| {
        metadata.set_nitf(panjpeg::Nitf::default()).unwrap();
        metadata.add_nitf_directory(panjpeg::NitfListing::Scans).unwrap();
    });
    let listing = find(&directory, &[0xFF, 0xE7]);
    directory[listing + 21] ^= 1;
    let frame = with(&[]).windows(2).position(|pair| pair == [0xFF, 0xC0]).unwrap();
    let lossless =
        [&changed(head.clone(), 14, 4)[..], &END, &encode(&sample(1), &in_mode(Mode::Lossless))]
            .concat();
    let progressive = changed(changed(with(&[]), 14, 2), frame + 1, 0xC1);
    vec![
        ("spiff-position", [b"\xFF\xD8\xFF\xFE\0\x02", &with(&[])[2..]].concat(), 2),
        ("spiff-header", changed(with(&[]), 24, 6), 2),
        ("spiff-header", changed(with(&[]), 24, 10), 2),
        ("spiff-header", changed(with(&[]), 35, 0), 2),
        ("spiff-header", file([1, 1], [1, 8, 3, 0], &[0]), 2),
        ("spiff-frame", changed(with(&[]), 23, 41), 2),
        ("spiff-directory", [&head[..], &stream[2..]].concat(), 36),
        ("spiff-entry-length", with(&[entry(0xE0_0001, b"abc")]), 36),
        ("spiff-entry-length", with(&[entry(6, b"\0\0\0\0\x01abc")]), 36),
        ("spiff-entry-length", with(&[entry(2, &[1, 0, 0, 1])]), 36),
        ("spiff-entry-value", with(&[entry(4, &[4, 0, 0, 0])]), 36),
        ("spiff-entry-value", with(&[entry(8, b"1996-13-0323:59:07.250Z\0")]), 36),
        ("spiff-entry-value", with(&[entry(6, &[0, 0, 0, 0, 12, 0, 0, 0])]), 36),
        ("spiff-entry-use", with(&[entry(2, &[1, 0, 0, 0]), entry(2, &[1, 0, 0, 0])]), 48),
        ("spiff-entry-use", with(&[entry(3, &[0; 4])]), 36),
        ("spiff-offset", with(&[entry(6, &[0, 0, 0, 44, 1, 0, 0, 0])]), 36),
        ("spiff-index", changed(indexed.clone(), indexed.len() - 4, 1), 36),
        ("spiff-index", with(&[entry(14, &[0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 9, 0, 0, 1, 0])]), 36),
        ("spiff-index-tables", sharing, 36),
        ("spiff-data", file([2, 2], [1, 8, 8, 0], &[1, 2, 3]), 46),
        ("profile-excluded", progressive, frame),
        ("profile-excluded", changed(with(&[entry(4, &[1, 0, 0, 0])]), 14, 1), 36),
        ("profile-parameter", lossless, 2),
        ("profile-required", encode_default(&sample(1)), 2),
        ("nitf-directory", directory, listing),
    ]
}
