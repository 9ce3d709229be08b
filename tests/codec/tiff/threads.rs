//! Any number of threads gives what one gives.

use std::io::Cursor;

use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Limits, Mode, PixelFormat, Region, Seekable,
};
use testkit::{Picture, Random, assert_same};

use super::file::parse;
use super::{picture, tiff};
use crate::support::{Pieces, encode, encode_with, options, outcome, shape_of};
use crate::threads::{Counting, Reports, observe};

/// Strips and tiles, some of whose rows alone are worth threads.
fn cases() -> Vec<(Picture, EncodeOptions)> {
    let (square, wide) = (picture(1003, 1101, 3, 8), picture(2900, 530, 3, 8));
    vec![
        (square.clone(), tiff(|_| {})),
        (square.clone(), tiff(|own| (own.tile, own.levels) = ([64, 48], 4))),
        (square, tiff(|own| (own.tiff.planar, own.tiff.strip_rows, own.levels) = (true, 48, 2))),
        (wide.clone(), tiff(|own| (own.tile, own.optimize, own.levels) = ([256; 2], true, 2))),
        (wide, tiff(|own| (own.tile, own.tiff.color_coding.cosited) = ([128, 256], true))),
        (picture(1500, 901, 1, 12), tiff(|own| (own.mode, own.tile) = (Mode::Lossless, [160; 2]))),
    ]
}

#[test]
fn encoding_gives_the_same_bytes() {
    let (mut encoder, random) = (Encoder::new(), &mut Random(1));
    for (picture, options) in cases() {
        let expected = encode(&picture, &options);
        for (threads, rows) in [(2, 2000), (random.within(3..=16), 2000), (16, 700), (3, 1)] {
            let (mut file, stride) = (Vec::new(), picture.stride());
            encoder.set_threads(threads).unwrap();
            encoder.start(shape_of(&picture), &options).unwrap();
            for part in picture.bytes.chunks(rows * stride) {
                encoder.write_rows(&mut file, part, stride, part.len() / stride).unwrap();
            }
            encoder.finish(&mut file).unwrap();
            assert_same(&file, &expected, (threads, rows, &options));
        }
    }
}

/// The file with one stream damaged, given a needless byte, cut short or left out.
fn spoil(file: &[u8], random: &mut Random) -> Vec<u8> {
    let mut image = parse(file).remove(0);
    let number = random.within(0..=image.streams.len() - 1);
    let stream = &mut image.streams[number];
    let middle = stream.len() / 2;
    match random.within(0..=4) {
        0 => stream[middle..][..2].copy_from_slice(&[0xFF, 0xD3]),
        1 => stream.insert(2, 7),
        2 => stream.truncate(middle),
        3 => stream[3] = 0xCF,
        _ => stream.clear(),
    }
    image.to_file()
}

#[test]
fn decoding_gives_the_same_pixels_and_reports() {
    let (mut serial, mut parallel, random) = (Decoder::new(), Decoder::new(), &mut Random(2));
    for (picture, coding) in cases() {
        let clean = encode(&picture, &coding);
        for variant in 0..7 {
            let mut own = DecodeOptions::default();
            if variant % 3 == 1 {
                let (width, height) = (picture.width - 40, picture.height - 30);
                own.region = Some(Region { x: 37, y: 21, width, height });
                own.format = (picture.channels == 3).then_some(PixelFormat::Bgra);
            } else if variant == 2 && coding.mode.is_dct() {
                own.scale = 4;
            }
            let file = if variant < 3 { clean.clone() } else { spoil(&clean, random) };
            let rows = random.pick(&[usize::MAX, usize::MAX, 555, 7]);
            parallel.set_threads(random.within(2..=16)).unwrap();
            let [expected, actual] = [&mut serial, &mut parallel].map(|decoder| {
                if variant % 2 == 1 {
                    return observe(decoder, &mut Counting(&file, 0), &own, rows);
                }
                // A source that can seek is asked twice for a piece with a fault, so the last number differs.
                let (pixels, report) =
                    observe(decoder, &mut Seekable(Cursor::new(&file)), &own, rows);
                (pixels, report.rsplit_once(' ').unwrap().0.to_owned())
            });
            assert_eq!(actual.1, expected.1, "{variant} {rows} {coding:?}");
            assert_same(&actual.0, &expected.0, (variant, rows, &coding));
        }
    }
}

#[test]
fn source_that_blocks_or_a_tight_limit_changes_nothing() {
    let file = encode(&picture(2900, 530, 3, 8), &tiff(|own| own.tile = [256; 2]));
    let own = DecodeOptions::default();
    let expected = outcome(&mut Decoder::new(), &mut &file[..], &own);
    let mut decoder = Decoder::new();
    decoder.set_threads(4).unwrap();
    assert!(outcome(&mut decoder, &mut Pieces::new(&file, 50_000, 1), &own) == expected);
    for memory in [3_000_000, 20_000_000] {
        let mut decoder = Decoder::new();
        decoder.set_threads(16).unwrap();
        decoder.set_limits(options(|limits: &mut Limits| limits.memory = memory));
        assert!(outcome(&mut decoder, &mut Seekable(Cursor::new(&file)), &own) == expected);
    }
}

#[test]
fn threads_take_all_the_pieces_of_a_sound_file_at_once() {
    let picture = picture(1003, 1101, 3, 8);
    for coding in [tiff(|_| {}), tiff(|own| own.tile = [64; 2])] {
        let (mut encoder, mut decoder, mut sink) = (Encoder::new(), Decoder::new(), Reports(0));
        encoder.set_threads(3).unwrap();
        decoder.set_threads(3).unwrap();
        let file = encode_with(&mut encoder, &picture, &coding);
        encoder.start(shape_of(&picture), &coding).unwrap();
        encoder.write_rows(&mut sink, &picture.bytes, picture.stride(), 1101).unwrap();
        let mut source = Counting(&file, 0);
        observe(&mut decoder, &mut source, &DecodeOptions::default(), usize::MAX);
        assert_eq!((sink.0, source.1), (1, 1));
    }
}
