//! Any number of threads gives what one gives, on valid streams and on damaged ones.

use std::io::BufReader;

use panjpeg::Restart::{Mcus, Rows};
use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Limits, Mode, Refinement, Region, Restart,
    Sampling, ScanSpec, Source,
};
use testkit::{Picture, Random, assert_same};

use crate::support::{
    Outcome, encode, encode_options, encode_with, mode_options, options, outcome_by_rows,
    seeded_image, shape_of,
};

/// Generates images large enough for threads: mixed, nearly flat, and flat above with noise below.
fn images() -> Vec<Picture> {
    let random = &mut Random(1);
    vec![
        Picture::generate(random, 1003, 1101, 3, 8),
        Picture::generate(random, 601, 2900, 1, 8),
        Picture::generate(random, 700, 1203, 4, 12),
        Picture::from_fn(1500, 1500, 3, 8, |x, y, channel| {
            u16::try_from((x + y) / 16).unwrap() + u16::from(channel)
        }),
        Picture::from_fn(
            900,
            1600,
            3,
            8,
            |_, y, _| {
                if y % 800 < 500 { 99 } else { random.within(0..=255) }
            },
        ),
    ]
}

fn random_options(random: &mut Random, channels: u8) -> EncodeOptions {
    encode_options(|o| {
        let [h, v] = random.pick(&[[1, 1], [2, 1], [2, 2], [2, 2], [1, 2], [4, 1]]);
        o.quality = random.within(30..=95);
        o.sampling = Sampling::new(h, v).ok();
        o.optimize = random.one_in(3);
        o.restart =
            random.pick(&[Restart::None, Restart::None, Mcus(1), Mcus(37), Rows(1), Rows(30)]);
        if channels == 1 {
            o.components = crate::planes::components(&[(h, v)]);
        }
        match random.within(0..=5) {
            0 | 1 => o.mode = Mode::Progressive,
            2 => o.scans = (0..channels).map(|index| ScanSpec::new(&[index])).collect(),
            _ => {}
        }
    })
}

#[test]
fn encoding_gives_the_same_bytes() {
    let mut encoder = Encoder::new();
    for (number, image) in (0..).zip(images()) {
        for seed in number * 100..number * 100 + 8 {
            let random = &mut Random(seed);
            let options = random_options(random, image.channels);
            encoder.set_threads(random.within(2..=16)).unwrap();
            let expected = encode(&image, &options);
            assert_same(&encode_with(&mut encoder, &image, &options), &expected, (seed, &options));

            let (mut stream, first) = (Vec::new(), random.within(1..=300));
            encoder.start(shape_of(&image), &options).unwrap();
            for (top, rows) in [(0, first), (first, image.height as usize - first)] {
                let pixels = &image.bytes[top * image.stride()..];
                encoder.write_rows(&mut stream, pixels, image.stride(), rows).unwrap();
            }
            encoder.finish(&mut stream).unwrap();
            assert_same(&stream, &expected, (seed, first));
        }
    }
}

/// Decodes a stream. Returns the pixels, and a summary of the error, warnings, scans and bytes read.
pub fn observe(
    decoder: &mut Decoder,
    source: &mut dyn Source,
    options: &DecodeOptions,
    rows: usize,
) -> (Vec<u8>, String) {
    decoder.reset();
    let Outcome { pixels, error, warnings } = outcome_by_rows(decoder, source, options, rows);
    (pixels, format!("{error:?} {warnings:?} {} {}", decoder.scans_read(), decoder.bytes_read()))
}

pub fn damage(stream: &mut Vec<u8>, random: &mut Random) {
    let place = random.within(1000..=stream.len() - 100);
    match random.within(0..=4) {
        0 => stream.truncate(place),
        1 => drop(
            stream.splice(place..place, [0xFF, random.pick(&[0xD0, 0xD3, 0xD9, 0xC4, 0x01, 0xFF])]),
        ),
        2 => drop(stream.drain(place..place + 50)),
        3 => stream[place..place + 50].fill(random.pick(&[0, 0xFE])),
        _ => stream[place] ^= 0x10,
    }
}

#[test]
fn decoding_gives_the_same_pixels_and_reports() {
    let (mut serial, mut parallel) = (Decoder::new(), Decoder::new());
    for (number, image) in (0..).zip(images()) {
        for seed in number * 100..number * 100 + 10 {
            let random = &mut Random(seed);
            let settings = random_options(random, image.channels);
            let clean = encode(&image, &settings);
            for variant in 0..4 {
                let (mut stream, mut decoding) = (clean.clone(), DecodeOptions::default());
                if variant == 1 {
                    decoding.scale = random.pick(&[8, 8, 4, 1, 3]);
                    let [width, height] = [image.width, image.height]
                        .map(|side| side * u32::from(decoding.scale) / 8);
                    let (x, y) = (width / 9, height / random.within(5..=50));
                    decoding.region =
                        Some(Region { x, y, width: width / 2, height: height * 3 / 4 });
                } else if variant > 1 {
                    damage(&mut stream, random);
                }
                let expected = observe(&mut serial, &mut &stream[..], &decoding, usize::MAX);
                parallel.set_threads(random.within(2..=16)).unwrap();
                let capacity = random.pick(&[1 << 24, 1 << 24, 100_000]);
                let rows = random.pick(&[usize::MAX, usize::MAX, 901]);
                let source = &mut BufReader::with_capacity(capacity, &stream[..]);
                let actual = observe(&mut parallel, source, &decoding, rows);
                assert_eq!(actual.1, expected.1, "{seed} {variant}");
                assert_same(&actual.0, &expected.0, (seed, variant, &settings));
            }
        }
    }
}

#[test]
fn scales_and_refined_regions_give_the_same_bytes_and_pixels() {
    let image = seeded_image(1, 803, 701, 3, 8);
    let region = Region { x: 99, y: 200, width: 300, height: 250 };
    let whole = DecodeOptions::default();
    let (mut encoder, mut decoder) = (Encoder::new(), Decoder::new());
    encoder.set_threads(2).unwrap();
    decoder.set_threads(2).unwrap();
    for (mode, refinement) in [
        (Mode::Sequential, None),
        (Mode::Progressive, None),
        (Mode::Sequential, Some(Refinement::Component)),
        (Mode::Progressive, Some(Refinement::Progressive)),
    ] {
        let coding = mode_options(mode, |o| {
            o.extensions.refinement = refinement.map(|kind| (kind, region));
            o.extensions.region_of_interest = refinement.is_none().then_some(region);
        });
        let stream = encode(&image, &coding);
        assert_same(&encode_with(&mut encoder, &image, &coding), &stream, (mode, refinement));
        let [one, two] = [&mut Decoder::new(), &mut decoder]
            .map(|decoder| observe(decoder, &mut &stream[..], &whole, usize::MAX));
        assert!(one == two, "{mode:?} {refinement:?}");
    }
}

/// A source that counts progress notices. Rows that threads deliver together share one notice.
pub struct CountingSource<'a>(pub &'a [u8], pub u32);

impl Source for CountingSource<'_> {
    fn fill(&mut self) -> panjpeg::Result<&[u8]> {
        Ok(self.0)
    }

    fn consume(&mut self, count: usize) {
        self.0 = &self.0[count..];
    }

    fn notify(&mut self, _: panjpeg::Notice) -> bool {
        self.1 += 1;
        true
    }
}

/// A sink that counts progress notices, and discards the bytes.
pub struct CountingSink(pub u32);

impl panjpeg::Sink for CountingSink {
    fn put(&mut self, bytes: &[u8]) -> panjpeg::Result<usize> {
        Ok(bytes.len())
    }

    fn notify(&mut self, _: panjpeg::Notice) -> bool {
        self.0 += 1;
        true
    }
}

#[test]
fn threads_take_nearly_all_mcu_rows_of_a_valid_stream_unless_memory_is_short() {
    let image = &images()[0];
    for (mode, restart) in [
        (Mode::Sequential, Restart::None),
        (Mode::Sequential, Restart::Mcus(11)),
        (Mode::Progressive, Restart::Mcus(11)),
    ] {
        let stream = encode(image, &mode_options(mode, |o| o.restart = restart));
        let run = |threads, memory| {
            let (mut decoder, mut source) = (Decoder::new(), CountingSource(&stream, 0));
            decoder.set_threads(threads).unwrap();
            decoder.set_limits(options(|limits: &mut Limits| limits.memory = memory));
            (observe(&mut decoder, &mut source, &DecodeOptions::default(), usize::MAX), source.1)
        };
        let (serial, shared) = (run(1, u64::MAX), run(3, u64::MAX));
        assert!(shared.0 == serial.0, "{mode:?} {restart:?}");
        assert!(shared.1 * 20 < serial.1, "{mode:?} {restart:?}: {} of {}", shared.1, serial.1);
        assert!(run(16, if mode == Mode::Sequential { 300_000 } else { 3_700_000 }).0 == serial.0);
    }
}

/// Asserts that each pair of a thread count and rows per call gives the bytes of serial encoding.
pub fn assert_encodes_as_serial(
    encoder: &mut Encoder,
    image: &Picture,
    options: &EncodeOptions,
    runs: [(u32, usize); 4],
) {
    let (expected, stride) = (encode(image, options), image.stride());
    for (threads, rows) in runs {
        let mut stream = Vec::new();
        encoder.set_threads(threads).unwrap();
        encoder.start(shape_of(image), options).unwrap();
        for part in image.bytes.chunks(rows * stride) {
            encoder.write_rows(&mut stream, part, stride, part.len() / stride).unwrap();
        }
        encoder.finish(&mut stream).unwrap();
        assert_same(&stream, &expected, (threads, rows, options));
    }
}
