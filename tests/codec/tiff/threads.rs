//! Any number of threads gives what one gives.

use std::io::Cursor;

use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Limits, Mode, PixelFormat, Region, Seekable,
};
use testkit::{Picture, Random, assert_same};

use super::file::parse;
use super::{test_image, tiff, tiled_tiff};
use crate::support::{ChunkedSource, encode, encode_with, options, outcome, outcome_of, shape_of};
use crate::threads::{CountingSink, CountingSource, assert_encodes_as_serial, observe};

/// Lists cases with strips and tiles. In some, a single tile row is large enough for threads.
fn cases() -> Vec<(Picture, EncodeOptions)> {
    let (square, wide) = (test_image(1003, 1101, 3, 8), test_image(2900, 530, 3, 8));
    let planar = tiff(|o| {
        o.tiff.planar = true;
        o.tiff.strip_rows = 48;
        o.levels = 2;
    });
    let optimized = tiled_tiff([256; 2], |o| {
        o.optimize = true;
        o.levels = 2;
    });
    vec![
        (square.clone(), tiff(|_| {})),
        (square.clone(), tiled_tiff([64, 48], |o| o.levels = 4)),
        (square, planar),
        (wide.clone(), optimized),
        (wide, tiled_tiff([128, 256], |o| o.tiff.color_coding.cosited = true)),
        (test_image(1500, 901, 1, 12), tiled_tiff([160; 2], |o| o.mode = Mode::Lossless)),
    ]
}

#[test]
fn encoding_gives_the_same_bytes() {
    let (mut encoder, random) = (Encoder::new(), &mut Random(1));
    for (image, options) in cases() {
        let runs = [(2, 2000), (random.within(3..=16), 2000), (16, 700), (3, 1)];
        assert_encodes_as_serial(&mut encoder, &image, &options, runs);
    }
}

/// Corrupts, pads, truncates or removes one strip or tile of a file.
fn damage_stream(file: &[u8], random: &mut Random) -> Vec<u8> {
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
    for (image, coding) in cases() {
        let clean = encode(&image, &coding);
        for variant in 0..7 {
            let mut decoding = DecodeOptions::default();
            if variant % 3 == 1 {
                let (width, height) = (image.width - 40, image.height - 30);
                decoding.region = Some(Region { x: 37, y: 21, width, height });
                decoding.format = (image.channels == 3).then_some(PixelFormat::Bgra);
            } else if variant == 2 && coding.mode.is_dct() {
                decoding.scale = 4;
            }
            let file = if variant < 3 { clean.clone() } else { damage_stream(&clean, random) };
            let rows = random.pick(&[usize::MAX, usize::MAX, 555, 7]);
            parallel.set_threads(random.within(2..=16)).unwrap();
            let [expected, actual] = [&mut serial, &mut parallel].map(|decoder| {
                if variant % 2 == 1 {
                    return observe(decoder, &mut CountingSource(&file, 0), &decoding, rows);
                }
                // A seekable source reads a faulty tile twice, so the count of bytes read differs.
                let (pixels, report) =
                    observe(decoder, &mut Seekable(Cursor::new(&file)), &decoding, rows);
                (pixels, report.rsplit_once(' ').unwrap().0.to_owned())
            });
            assert_eq!(actual.1, expected.1, "{variant} {rows} {coding:?}");
            assert_same(&actual.0, &expected.0, (variant, rows, &coding));
        }
    }
}

#[test]
fn source_that_blocks_or_a_tight_limit_changes_nothing() {
    let file = encode(&test_image(2900, 530, 3, 8), &tiff(|o| o.tile = [256; 2]));
    let decoding = DecodeOptions::default();
    let expected = outcome_of(&file, &decoding);
    let mut decoder = Decoder::new();
    decoder.set_threads(4).unwrap();
    assert!(
        outcome(&mut decoder, &mut ChunkedSource::new(&file, 50_000, 1), &decoding) == expected
    );
    for memory in [3_000_000, 20_000_000] {
        let mut decoder = Decoder::new();
        decoder.set_threads(16).unwrap();
        decoder.set_limits(options(|limits: &mut Limits| limits.memory = memory));
        assert!(outcome(&mut decoder, &mut Seekable(Cursor::new(&file)), &decoding) == expected);
    }
}

#[test]
fn threads_take_all_the_tiles_of_a_valid_file_at_once() {
    let image = test_image(1003, 1101, 3, 8);
    for coding in [tiff(|_| {}), tiff(|o| o.tile = [64; 2])] {
        let (mut encoder, mut decoder, mut sink) =
            (Encoder::new(), Decoder::new(), CountingSink(0));
        encoder.set_threads(3).unwrap();
        decoder.set_threads(3).unwrap();
        let file = encode_with(&mut encoder, &image, &coding);
        encoder.start(shape_of(&image), &coding).unwrap();
        encoder.write_rows(&mut sink, &image.bytes, image.stride(), 1101).unwrap();
        let mut source = CountingSource(&file, 0);
        observe(&mut decoder, &mut source, &DecodeOptions::default(), usize::MAX);
        assert_eq!((sink.0, source.1), (1, 1));
    }
}
