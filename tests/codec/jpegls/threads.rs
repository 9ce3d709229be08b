//! Any number of threads gives what one gives, on sound streams and on damaged ones.

use std::io::BufReader;

use panjpeg::{
    ColorSpace, ColorTransform, DecodeOptions, Decoder, EncodeOptions, Encoder, Interleave,
    Presets, Region, Restart, Sampling,
};
use testkit::{Picture, Random, assert_same};

use super::jpeg_ls;
use crate::support::{encode, options, shape_of};
use crate::threads::{Counting, Reports, damage, observe};

fn coding(interleave: Interleave, interval: u32, near: u8) -> EncodeOptions {
    jpeg_ls(|own| {
        own.jpeg_ls.interleave = interleave;
        own.jpeg_ls.near = near;
        own.restart = if interval == 0 { Restart::None } else { Restart::Rows(interval) };
    })
}

/// Streams that have several restart intervals, several scans, or both.
fn cases() -> Vec<(Picture, EncodeOptions)> {
    let random = &mut Random(1);
    let (rgb, gray) =
        (Picture::generate(random, 403, 611, 3, 8), Picture::generate(random, 701, 1003, 1, 12));
    let mut transformed = coding(Interleave::Line, 50, 0);
    transformed.jpeg_ls.color_transform = ColorTransform::Hp2;
    let mut subsampled = [coding(Interleave::Line, 9, 1), coding(Interleave::None, 7, 0)];
    for own in &mut subsampled {
        own.color_space = Some(ColorSpace::YCbCr);
        own.sampling = Sampling::new(2, 2).ok();
    }
    let mut own_presets = coding(Interleave::None, 0, 0);
    own_presets.jpeg_ls.scan_presets =
        [31, 64, 200].map(|reset| options(|presets: &mut Presets| presets.reset = reset)).into();
    let of_rgb = [
        coding(Interleave::Sample, 1, 0),
        coding(Interleave::None, 100, 2),
        transformed,
        own_presets,
    ];
    let mut cases: Vec<_> =
        of_rgb.into_iter().chain(subsampled).map(|own| (rgb.clone(), own)).collect();
    cases.push((gray, coding(Interleave::None, 502, 3)));
    cases.push((Picture::generate(random, 300, 400, 7, 16), coding(Interleave::Line, 0, 0)));
    cases
}

#[test]
fn encoding_gives_the_same_bytes() {
    let (mut encoder, random) = (Encoder::new(), &mut Random(2));
    for (picture, options) in cases() {
        let expected = encode(&picture, &options);
        for (threads, rows) in [(2, 2000), (16, 2000), (random.within(2..=16), 333), (3, 1)] {
            let (mut stream, stride) = (Vec::new(), picture.stride());
            encoder.set_threads(threads).unwrap();
            encoder.start(shape_of(&picture), &options).unwrap();
            for part in picture.bytes.chunks(rows * stride) {
                encoder.write_rows(&mut stream, part, stride, part.len() / stride).unwrap();
            }
            encoder.finish(&mut stream).unwrap();
            assert_same(&stream, &expected, (threads, rows, &options));
        }
    }
}

#[test]
fn sample_above_maxval_is_refused_as_by_one_thread() {
    let picture = Picture::from_fn(400, 600, 3, 8, |x, y, channel| {
        if (x, y, channel) == (5, 450, 1) { 201 } else { u16::try_from(x * y % 200).unwrap() }
    });
    for mut options in [coding(Interleave::Line, 16, 0), coding(Interleave::None, 0, 0)] {
        options.jpeg_ls.presets.max_value = 200;
        let [one, four] = [1, 4].map(|threads| {
            let (mut encoder, stream) = (Encoder::new(), &mut Vec::new());
            encoder.set_threads(threads).unwrap();
            encoder.start(shape_of(&picture), &options).unwrap();
            let rows = encoder.write_rows(stream, &picture.bytes, picture.stride(), 600);
            (rows.and_then(|_| encoder.finish(stream)).unwrap_err(), encoder.rows_written())
        });
        assert_eq!(one, four);
    }
}

#[test]
fn decoding_gives_the_same_pixels_and_reports() {
    let (mut serial, mut parallel, random) = (Decoder::new(), Decoder::new(), &mut Random(3));
    for (picture, coding) in cases() {
        let clean = encode(&picture, &coding);
        for variant in 0..8 {
            let (mut stream, mut own) = (clean.clone(), DecodeOptions::default());
            if variant % 4 == 1 {
                let (width, height) = (picture.width / 2, picture.height * 3 / 4);
                own.region = Some(Region { x: 37, y: random.within(0..=99), width, height });
            }
            if variant > 1 {
                damage(&mut stream, random);
            }
            let expected = observe(&mut serial, &mut &stream[..], &own, usize::MAX);
            parallel.set_threads(random.within(2..=16)).unwrap();
            let source = &mut BufReader::with_capacity(
                random.pick(&[1 << 22, 1 << 22, 150_000]),
                &stream[..],
            );
            let actual = observe(&mut parallel, source, &own, random.pick(&[usize::MAX, 301]));
            assert_eq!(actual.1, expected.1, "{variant} {coding:?}");
            assert_same(&actual.0, &expected.0, (variant, &coding));
        }
    }
}

#[test]
fn threads_take_all_of_a_sound_picture_at_once() {
    let picture = Picture::generate(&mut Random(1), 403, 611, 3, 8);
    // Of several scans, each is reported once, and then each row as it is delivered.
    for (coding, reports) in
        [(coding(Interleave::Sample, 16, 0), 1), (coding(Interleave::None, 0, 0), 3 + 611)]
    {
        let (mut encoder, mut decoder, mut sink) = (Encoder::new(), Decoder::new(), Reports(0));
        encoder.set_threads(3).unwrap();
        decoder.set_threads(3).unwrap();
        encoder.start(shape_of(&picture), &coding).unwrap();
        encoder.write_rows(&mut sink, &picture.bytes, picture.stride(), 611).unwrap();
        let stream = encode(&picture, &coding);
        let mut source = Counting(&stream, 0);
        let (pixels, _) = observe(&mut decoder, &mut source, &DecodeOptions::default(), usize::MAX);
        assert_eq!((pixels == picture.bytes, sink.0, source.1), (true, 1, reports));
    }
}
