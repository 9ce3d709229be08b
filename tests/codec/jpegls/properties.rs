//! Seeded images and settings.

use panjpeg::internal::SimdLevel;
use panjpeg::{
    ColorTransform, Decoder, EncodeOptions, Encoder, Interleave, Presets, Restart, ScanSpec,
};
use testkit::charls::{Charls, Encoding};
use testkit::{Picture, Random, assert_same};

use super::{annex_a, assert_within, decode, encode, jpeg_ls};
use crate::support::{
    ChunkedSource, as_stored, encode_with, find, outcome, outcome_of, scan_data_start, seeded_image,
};

/// Generates an image whose samples are at most `max`.
fn test_image(random: &mut Random, channels: u8, precision: u8, max: u16) -> Picture {
    let (width, height) = match random.within(0..=9) {
        0 => (random.within(1..=3), random.within(1..=40)),
        1 => (random.within(200..=700), random.within(1..=4)),
        _ => (random.within(1..=70), random.within(1..=50)),
    };
    let full = Picture::generate(random, width, height, channels, 16);
    // Low-contrast images have long runs, and the small errors that use the special error mapping.
    let span = if random.one_in(3) { max.min(random.within(1..=6)) } else { max };
    let base = random.pick(&[0, max - span, (max - span) / 2]);
    Picture::from_fn(width, height, channels, precision, |x, y, c| {
        base + u16::try_from((u32::from(full.sample(x, y, c)) * (u32::from(span) + 1)) >> 16)
            .unwrap()
    })
}

fn near(random: &mut Random, max: u16) -> u8 {
    let limit = random.pick(&[0, 0, 0, 3, 3, 255]);
    random.within(0..=limit.min(max / 2)).try_into().unwrap()
}

/// Picks valid presets, with none left at its default.
fn presets(random: &mut Random, max: u16, near: u8) -> [u16; 5] {
    let mut least = u16::from(near) + 1;
    let [t1, t2, t3] = [(); 3].map(|()| {
        let span = random.pick(&[4, 40, u16::MAX]);
        least = random.within(least..=max.min(least.saturating_add(span)));
        least
    });
    let longest = random.pick(&[8, 64, max.max(255)]);
    [max, t1, t2, t3, random.within(3..=longest)]
}

fn options(encoding: &Encoding) -> EncodeOptions {
    let [max_value, t1, t2, t3, reset] = encoding.presets;
    jpeg_ls(|options| {
        let settings = &mut options.jpeg_ls;
        settings.near = encoding.near;
        settings.presets = Presets { max_value, thresholds: [t1, t2, t3], reset };
        settings.interleave = Interleave::from_number(encoding.interleave).unwrap();
        settings.color_transform = ColorTransform::from_number(encoding.color_transform).unwrap();
    })
}

fn coded_data(stream: &[u8]) -> &[u8] {
    &stream[scan_data_start(stream)..stream.len() - 2]
}

#[test]
fn bytes_and_samples_equal_those_of_charls() {
    let Some(charls) = Charls::optimised() else { return };
    for seed in 0..1200 {
        let random = &mut Random(seed);
        let precision =
            if random.one_in(3) { random.pick(&[8, 16]) } else { random.within(2..=16) };
        let (channels, max) = (random.pick(&[1, 1, 2, 3, 3, 4, 7]), u16::MAX >> (16 - precision));
        let source = test_image(random, channels, precision, max);
        let mut encoding = Encoding { near: near(random, max), ..Encoding::default() };
        if matches!(channels, 3 | 4) {
            encoding.interleave = random.within(0..=2);
        }
        if random.one_in(3) {
            encoding.presets = presets(random, max, encoding.near);
            // CharLS keeps RESET in a byte, and ignores it in sample interleave.
            encoding.presets[4] =
                if encoding.interleave == 2 { 64 } else { encoding.presets[4].min(255) };
        }
        if let (3, 1.., 0, 8 | 16) = (channels, encoding.interleave, encoding.near, precision) {
            encoding.color_transform = random.within(0..=3);
        }
        let case = (seed, &source, encoding);
        let ours = encode(&source, &options(&encoding));
        let theirs = charls.encode(&source, &encoding).unwrap();
        if (channels, precision, encoding.interleave, encoding.near) == (4, 8, 2, 0)
            && decode(&theirs) != source
        {
            // Here CharLS lets a run go on where only the fourth component changes.
            charls.assert_decodes(&ours, &source, case);
            continue;
        }
        if encoding.presets == [0; 5] {
            assert_same(&ours, &theirs, case);
        } else {
            assert_same(coded_data(&ours), coded_data(&theirs), case);
        }
        let decoded = decode(&theirs);
        assert_within(&decoded, &source, encoding.near, case);
        charls.assert_decodes(&ours, &decoded, case);
    }
}

#[test]
fn annex_a_as_written_here_agrees_with_charls() {
    let Some(charls) = Charls::optimised() else { return };
    for seed in 0..30 {
        let random = &mut Random(seed);
        let (source, near) = (test_image(random, 3, 8, 255), near(random, 255));
        let mut presets = presets(random, 255, near);
        presets[4] = 64;
        let encoding =
            Encoding { near, presets, interleave: random.within(1..=2), ..Encoding::default() };
        let (expected, _) = annex_a::encode(&source, presets, near, encoding.interleave == 2);
        assert_same(coded_data(&charls.encode(&source, &encoding).unwrap()), &expected, seed);
    }
}

#[test]
fn any_maxval_and_presets_give_the_bytes_and_samples_of_annex_a() {
    for seed in 0..1000 {
        let random = &mut Random(seed);
        let (channels, precision): (u8, u8) = (random.within(1..=4), random.within(2..=16));
        let full = u16::MAX >> (16 - precision);
        let any = random.within(1..=full);
        let max = random.pick(&[full, any, any, (any >> (precision / 2)).max(1)]);
        let (source, near) = (test_image(random, channels, precision, max), near(random, max));
        let (presets, interleave) = (presets(random, max, near), random.within(1..=2));
        let encoding = Encoding { near, interleave, presets, ..Encoding::default() };
        let (bytes, samples) = annex_a::encode(&source, presets, near, interleave == 2);
        let (stream, case) = (encode(&source, &options(&encoding)), (seed, &source, encoding));
        assert_same(coded_data(&stream), &bytes, case);
        assert_same(&decode(&stream).bytes, &samples.bytes, case);
        assert_within(&samples, &source, near, case);
    }
}

#[test]
fn runs_longer_than_the_last_order_and_extreme_errors_follow_annex_a() {
    let flat = Picture::from_fn(65535, 4, 1, 2, |x, y, _| u16::from(y == 3 && x == 60000));
    let mut random = Random(5);
    let wild = Picture::from_fn(400, 400, 1, 16, |_, _, _| random.pick(&[0, 32768, 32767, 65535]));
    for (source, presets) in [(flat, [3, 2, 3, 3, 64]), (wild, [65535; 5])] {
        let stream = encode(&source, &options(&Encoding { presets, ..Encoding::default() }));
        assert_same(coded_data(&stream), &annex_a::encode(&source, presets, 0, false).0, &source);
        assert_eq!(decode(&stream), source);
    }
}

#[test]
fn charls_reads_our_restart_intervals() {
    let Some(charls) = Charls::optimised() else { return };
    for seed in 0..100 {
        let random = &mut Random(seed);
        let (source, near) = (test_image(random, 3, 12, 4095), near(random, 4095));
        let mut options =
            options(&Encoding { near, interleave: random.within(0..=2), ..Encoding::default() });
        options.restart = Restart::Rows(random.within(1..=9));
        let stream = encode(&source, &options);
        assert_within(&decode(&stream), &source, near, seed);
        charls.assert_decodes(&stream, &decode(&stream), seed);
    }
}

#[test]
fn each_scan_of_a_mixed_frame_is_coded_as_if_it_stood_alone() {
    use Interleave::{Line, None, Sample};
    let random = &mut Random(3);
    let source = test_image(random, 8, 10, 1000);
    let scans: [(&[u8], _, _); 4] =
        [(&[0, 2], 0, Sample), (&[1], 4, None), (&[3, 4, 7], 1, Line), (&[5, 6], 0, Line)];
    let presets = scans.map(|(_, near, _)| presets(random, 1000, near));
    let coding = jpeg_ls(|options| {
        options.scans = scans.map(|(of, near, mode)| ScanSpec::new(of).jpeg_ls(near, mode)).into();
        let named = |[max_value, t1, t2, t3, reset]: [u16; 5]| Presets {
            max_value,
            thresholds: [t1, t2, t3],
            reset,
        };
        options.jpeg_ls.scan_presets = presets.map(named).into();
    });
    let stream = encode(&source, &coding);
    let decoded = decode(&stream);
    for ((components, near, mode), presets) in scans.into_iter().zip(presets) {
        let part = |all: &Picture| {
            let count = components.len().try_into().unwrap();
            Picture::from_fn(all.width, all.height, count, 10, |x, y, c| {
                all.sample(x, y, components[usize::from(c)])
            })
        };
        let (bytes, samples) = annex_a::encode(&part(&source), presets, near, mode == Sample);
        assert_eq!(stream[find(&stream, &bytes) + bytes.len()], 0xFF);
        assert_eq!(part(&decoded), samples);
    }
}

#[test]
fn frames_hold_255_components_in_each_mode() {
    let source = seeded_image(1, 9, 7, 255, 11);
    for interleave in 0..=2 {
        let encoding = Encoding { interleave, ..Encoding::default() };
        assert_eq!(decode(&encode(&source, &options(&encoding))), source);
    }
}

#[test]
fn point_transform_codes_the_shifted_samples() {
    let source = seeded_image(2, 50, 30, 3, 12);
    let changed = |change: fn(u16) -> u16| {
        Picture::from_fn(50, 30, 3, 12, |x, y, c| change(source.sample(x, y, c)))
    };
    let stream = encode(&source, &jpeg_ls(|options| options.point_transform = 3));
    assert_eq!(decode(&stream), changed(|sample| sample & !7));
    let shifted = encode(&changed(|sample| sample >> 3), &jpeg_ls(|_| {}));
    assert_eq!(coded_data(&stream), coded_data(&shifted));
}

#[test]
fn results_depend_on_neither_the_cpu_nor_the_chunks_nor_the_last_image() {
    let (mut encoder, mut decoder) = (Encoder::new(), Decoder::new());
    for seed in 0..120 {
        let random = &mut Random(seed);
        let (channels, precision): (u8, u8) = (random.within(1..=5), random.within(2..=16));
        let max = u16::MAX >> (16 - precision);
        let (source, near) = (test_image(random, channels, precision, max), near(random, max));
        let mut encoding =
            Encoding { near, interleave: random.within(0..=2), ..Encoding::default() };
        if let (3, 1.., 0) = (channels, encoding.interleave, near) {
            encoding.color_transform = random.within(0..=3);
        }
        let mut options = options(&encoding);
        options.restart = Restart::Rows(random.within(0..=5));
        options.height_follows = random.one_in(3);
        let stream = crate::support::encode(&source, &options);
        let expected = outcome_of(&stream, &as_stored());
        assert_within(&Picture { bytes: expected.pixels.clone(), ..source }, &source, near, seed);
        for simd in SimdLevel::available() {
            encoder.use_simd(simd);
            decoder.use_simd(simd);
            assert_same(&encode_with(&mut encoder, &source, &options), &stream, (seed, simd));
            decoder.reset();
            let chunks = &mut ChunkedSource::new(&stream, random.pick(&[1, 7, 300]), seed);
            assert_eq!(outcome(&mut decoder, chunks, &as_stored()), expected, "{seed} {simd:?}");
        }
    }
}
