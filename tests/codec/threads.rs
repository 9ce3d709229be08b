//! Any number of threads gives what one gives, on sound streams and on damaged ones.

use std::io::BufReader;

use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Limits, Mode, Refinement, Region, Restart,
    Sampling, ScanSpec, Source,
};
use testkit::{Picture, Random, assert_same};

use crate::support::{encode, encode_with, options, shape_of};

/// Pictures that are large enough to share: mixed, nearly flat, and flat above with noise below.
fn pictures() -> Vec<Picture> {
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
            |_, y, _| if y % 800 < 500 { 99 } else { random.within(0..=255) },
        ),
    ]
}

fn random_options(random: &mut Random, channels: u8) -> EncodeOptions {
    options(|o: &mut EncodeOptions| {
        let [h, v] = random.pick(&[[1, 1], [2, 1], [2, 2], [2, 2], [1, 2], [4, 1]]);
        o.quality = random.within(30..=95);
        o.sampling = Sampling::new(h, v).ok();
        o.optimize = random.one_in(3);
        o.restart = random.pick(&[
            Restart::None,
            Restart::None,
            Restart::Mcus(1),
            Restart::Mcus(37),
            Restart::Rows(1),
            Restart::Rows(30),
        ]);
        if channels == 1 {
            o.components = vec![panjpeg::Component {
                id: 1,
                sampling: Sampling::new(h, v).unwrap(),
                quant_table: 0,
            }];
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
    for (number, picture) in (0..).zip(pictures()) {
        for seed in number * 100..number * 100 + 8 {
            let random = &mut Random(seed);
            let options = random_options(random, picture.channels);
            encoder.set_threads(random.within(2..=16)).unwrap();
            let expected = encode(&picture, &options);
            assert_same(
                &encode_with(&mut encoder, &picture, &options),
                &expected,
                (seed, &options),
            );

            let (mut stream, first) = (Vec::new(), random.within(1..=300));
            encoder.start(shape_of(&picture), &options).unwrap();
            for (top, rows) in [(0, first), (first, picture.height as usize - first)] {
                encoder
                    .write_rows(
                        &mut stream,
                        &picture.bytes[top * picture.stride()..],
                        picture.stride(),
                        rows,
                    )
                    .unwrap();
            }
            encoder.finish(&mut stream).unwrap();
            assert_same(&stream, &expected, (seed, first));
        }
    }
}

/// The pixels, then all else that can be seen.
pub fn observe(
    decoder: &mut Decoder,
    source: &mut dyn Source,
    options: &DecodeOptions,
    rows: usize,
) -> (Vec<u8>, String) {
    let mut pixels = Vec::new();
    decoder.reset();
    let mut run = || {
        decoder.read_header(source)?;
        let shape = decoder.start(options)?;
        pixels.resize(shape.row_bytes() * shape.height as usize, 0);
        while decoder.rows_read() < shape.height {
            let rest = &mut pixels[decoder.rows_read() as usize * shape.row_bytes()..];
            decoder.read_rows(source, rest, shape.row_bytes(), rows)?;
        }
        decoder.finish(source)
    };
    let error = run().err().map(|error| (error.kind(), error.sound_rows()));
    let faults: Vec<_> = decoder.warnings().iter().map(|warning| warning.fault).collect();
    (pixels, format!("{error:?} {faults:?} {} {}", decoder.scans_read(), decoder.bytes_read()))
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
    for (number, picture) in (0..).zip(pictures()) {
        for seed in number * 100..number * 100 + 10 {
            let random = &mut Random(seed);
            let settings = random_options(random, picture.channels);
            let clean = encode(&picture, &settings);
            for variant in 0..4 {
                let (mut stream, mut own) = (clean.clone(), DecodeOptions::default());
                if variant == 1 {
                    own.scale = random.pick(&[8, 8, 4, 1, 3]);
                    let (width, height) = (
                        picture.width * u32::from(own.scale) / 8,
                        picture.height * u32::from(own.scale) / 8,
                    );
                    own.region = Some(Region {
                        x: width / 9,
                        y: height / random.within(5..=50),
                        width: width / 2,
                        height: height * 3 / 4,
                    });
                } else if variant > 1 {
                    damage(&mut stream, random);
                }
                let expected = observe(&mut serial, &mut &stream[..], &own, usize::MAX);
                parallel.set_threads(random.within(2..=16)).unwrap();
                let (capacity, rows) = (
                    random.pick(&[1 << 24, 1 << 24, 100_000]),
                    random.pick(&[usize::MAX, usize::MAX, 901]),
                );
                let actual = observe(
                    &mut parallel,
                    &mut BufReader::with_capacity(capacity, &stream[..]),
                    &own,
                    rows,
                );
                assert_eq!(actual.1, expected.1, "{seed} {variant}");
                assert_same(&actual.0, &expected.0, (seed, variant, &settings));
            }
        }
    }
}

#[test]
fn scales_and_refined_regions_give_the_same_bytes_and_pixels() {
    let picture = Picture::generate(&mut Random(1), 803, 701, 3, 8);
    let (region, whole) =
        (Region { x: 99, y: 200, width: 300, height: 250 }, DecodeOptions::default());
    let (mut encoder, mut decoder) = (Encoder::new(), Decoder::new());
    encoder.set_threads(2).unwrap();
    decoder.set_threads(2).unwrap();
    for (mode, refinement) in [
        (Mode::Sequential, None),
        (Mode::Progressive, None),
        (Mode::Sequential, Some(Refinement::Component)),
        (Mode::Progressive, Some(Refinement::Progressive)),
    ] {
        let coding = options(|own: &mut EncodeOptions| {
            own.mode = mode;
            own.extensions.refinement = refinement.map(|kind| (kind, region));
            own.extensions.region_of_interest = refinement.is_none().then_some(region);
        });
        let stream = encode(&picture, &coding);
        assert_same(&encode_with(&mut encoder, &picture, &coding), &stream, (mode, refinement));
        let [one, two] = [&mut Decoder::new(), &mut decoder]
            .map(|own| observe(own, &mut &stream[..], &whole, usize::MAX));
        assert!(one == two, "{mode:?} {refinement:?}");
    }
}

/// Counts the reports of progress. Rows that threads deliver together have none of their own.
pub struct Counting<'a>(pub &'a [u8], pub u32);

impl Source for Counting<'_> {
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

/// Counts the reports of progress, and drops the bytes.
pub struct Reports(pub u32);

impl panjpeg::Sink for Reports {
    fn put(&mut self, bytes: &[u8]) -> panjpeg::Result<usize> {
        Ok(bytes.len())
    }

    fn notify(&mut self, _: panjpeg::Notice) -> bool {
        self.0 += 1;
        true
    }
}

#[test]
fn threads_take_nearly_all_bands_of_a_sound_stream_unless_memory_is_short() {
    let picture = &pictures()[0];
    for (mode, restart) in [
        (Mode::Sequential, Restart::None),
        (Mode::Sequential, Restart::Mcus(11)),
        (Mode::Progressive, Restart::Mcus(11)),
    ] {
        let stream = encode(
            picture,
            &options(|o: &mut EncodeOptions| (o.mode, o.restart) = (mode, restart)),
        );
        let run = |threads, memory| {
            let (mut decoder, mut source) = (Decoder::new(), Counting(&stream, 0));
            decoder.set_threads(threads).unwrap();
            decoder.set_limits(options(|limits: &mut Limits| limits.memory = memory));
            (observe(&mut decoder, &mut source, &DecodeOptions::default(), usize::MAX), source.1)
        };
        let (serial, shared) = (run(1, u64::MAX), run(3, u64::MAX));
        assert!(
            shared.0 == serial.0 && shared.1 * 20 < serial.1,
            "{mode:?} {restart:?}: {} of {}",
            shared.1,
            serial.1
        );
        assert!(run(16, if mode == Mode::Sequential { 300_000 } else { 3_700_000 }).0 == serial.0);
    }
}
