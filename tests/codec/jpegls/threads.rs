//! Any number of threads gives what one gives, on valid streams and on damaged ones.

use std::io::BufReader;

use panjpeg::{
    ColorSpace, ColorTransform, DecodeOptions, Decoder, EncodeOptions, Encoder, Interleave,
    Presets, Region, Sampling,
};
use testkit::{Picture, Random, assert_same};

use super::coding;
use crate::support::{encode, options, seeded_image, shape_of};
use crate::threads::{CountingSink, CountingSource, assert_encodes_as_serial, damage, observe};

/// Lists cases with several restart intervals, several scans, or both.
fn cases() -> Vec<(Picture, EncodeOptions)> {
    let random = &mut Random(1);
    let rgb = Picture::generate(random, 403, 611, 3, 8);
    let gray = Picture::generate(random, 701, 1003, 1, 12);
    let mut transformed = coding(Interleave::Line, 50, 0);
    transformed.jpeg_ls.color_transform = ColorTransform::Hp2;
    let mut subsampled = [coding(Interleave::Line, 9, 1), coding(Interleave::None, 7, 0)];
    for options in &mut subsampled {
        options.color_space = Some(ColorSpace::YCbCr);
        options.sampling = Sampling::new(2, 2).ok();
    }
    let mut scan_presets = coding(Interleave::None, 0, 0);
    scan_presets.jpeg_ls.scan_presets =
        [31, 64, 200].map(|reset| options(|presets: &mut Presets| presets.reset = reset)).into();
    let of_rgb = [
        coding(Interleave::Sample, 1, 0),
        coding(Interleave::None, 100, 2),
        transformed,
        scan_presets,
    ];
    let mut cases: Vec<_> =
        of_rgb.into_iter().chain(subsampled).map(|options| (rgb.clone(), options)).collect();
    cases.push((gray, coding(Interleave::None, 502, 3)));
    cases.push((Picture::generate(random, 300, 400, 7, 16), coding(Interleave::Line, 0, 0)));
    cases
}

#[test]
fn encoding_gives_the_same_bytes() {
    let (mut encoder, random) = (Encoder::new(), &mut Random(2));
    for (image, options) in cases() {
        let runs = [(2, 2000), (16, 2000), (random.within(2..=16), 333), (3, 1)];
        assert_encodes_as_serial(&mut encoder, &image, &options, runs);
    }
}

#[test]
fn sample_above_maxval_is_refused_as_by_one_thread() {
    let image = Picture::from_fn(400, 600, 3, 8, |x, y, channel| {
        if (x, y, channel) == (5, 450, 1) { 201 } else { u16::try_from(x * y % 200).unwrap() }
    });
    for mut options in [coding(Interleave::Line, 16, 0), coding(Interleave::None, 0, 0)] {
        options.jpeg_ls.presets.max_value = 200;
        let [one, four] = [1, 4].map(|threads| {
            let (mut encoder, stream) = (Encoder::new(), &mut Vec::new());
            encoder.set_threads(threads).unwrap();
            encoder.start(shape_of(&image), &options).unwrap();
            let rows = encoder.write_rows(stream, &image.bytes, image.stride(), 600);
            (rows.and_then(|_| encoder.finish(stream)).unwrap_err(), encoder.rows_written())
        });
        assert_eq!(one, four);
    }
}

#[test]
fn decoding_gives_the_same_pixels_and_reports() {
    let (mut serial, mut parallel, random) = (Decoder::new(), Decoder::new(), &mut Random(3));
    for (image, coding) in cases() {
        let clean = encode(&image, &coding);
        for variant in 0..8 {
            let (mut stream, mut decoding) = (clean.clone(), DecodeOptions::default());
            if variant % 4 == 1 {
                let (width, height) = (image.width / 2, image.height * 3 / 4);
                decoding.region = Some(Region { x: 37, y: random.within(0..=99), width, height });
            }
            if variant > 1 {
                damage(&mut stream, random);
            }
            let expected = observe(&mut serial, &mut &stream[..], &decoding, usize::MAX);
            parallel.set_threads(random.within(2..=16)).unwrap();
            let capacity = random.pick(&[1 << 22, 1 << 22, 150_000]);
            let source = &mut BufReader::with_capacity(capacity, &stream[..]);
            let actual = observe(&mut parallel, source, &decoding, random.pick(&[usize::MAX, 301]));
            assert_eq!(actual.1, expected.1, "{variant} {coding:?}");
            assert_same(&actual.0, &expected.0, (variant, &coding));
        }
    }
}

#[test]
fn threads_take_all_of_a_valid_image_at_once() {
    let image = seeded_image(1, 403, 611, 3, 8);
    // Of several scans, each is reported once, and then each row as it is delivered.
    for (coding, reports) in
        [(coding(Interleave::Sample, 16, 0), 1), (coding(Interleave::None, 0, 0), 3 + 611)]
    {
        let (mut encoder, mut decoder, mut sink) =
            (Encoder::new(), Decoder::new(), CountingSink(0));
        encoder.set_threads(3).unwrap();
        decoder.set_threads(3).unwrap();
        encoder.start(shape_of(&image), &coding).unwrap();
        encoder.write_rows(&mut sink, &image.bytes, image.stride(), 611).unwrap();
        let stream = encode(&image, &coding);
        let mut source = CountingSource(&stream, 0);
        let (pixels, _) = observe(&mut decoder, &mut source, &DecodeOptions::default(), usize::MAX);
        assert_eq!((pixels == image.bytes, sink.0, source.1), (true, 1, reports));
    }
}
