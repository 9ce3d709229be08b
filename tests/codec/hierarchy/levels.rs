//! What the encoder's hierarchies hold at each level.

use std::collections::BTreeSet;

use panjpeg::{
    ColorSpace, DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind, Mode, Region, ScanSpec,
};
use testkit::{Picture, Random};

use super::{markers, random_options};
use crate::planes::distance;
use crate::support::{
    assert_kind, assert_region_matches, decode, decode_options, encode, encode_default,
    encode_options, encode_with, header_info, mode_options, outcome, seeded_image, shape_of,
};

fn at_level(level: u8) -> DecodeOptions {
    decode_options(|o| o.level = level)
}

/// Downsamples with the filter of T.81 K.5, horizontally and then vertically.
fn halved(image: &Picture) -> Picture {
    let along = |image: &Picture, across: u32, down: u32| {
        let Picture { width, height, channels, precision, .. } = *image;
        let size = (width.div_ceil(1 << across), height.div_ceil(1 << down));
        Picture::from_fn(size.0, size.1, channels, precision, |x, y, channel| {
            let at = |tap: u32| {
                let x = ((x << across) + tap * across).saturating_sub(across).min(width - 1);
                let y = ((y << down) + tap * down).saturating_sub(down).min(height - 1);
                u32::from(image.sample(x, y, channel))
            };
            u16::try_from((at(0) + 2 * at(1) + at(2) + 2) / 4).unwrap()
        })
    };
    along(&along(image, 1, 0), 0, 1)
}

#[test]
fn lossless_last_frames_give_the_source_back_in_all_six_differential_types() {
    let (mut random, mut seen, mut encoder) = (Random(1), BTreeSet::new(), Encoder::new());
    for _ in 0..200 {
        let channels = random.pick(&[1, 3, 4, 6]);
        let precision = random.pick(&[3, 8, 8, 12, 12, 16]);
        let [width, height] = [0; 2].map(|_| random.within(1..=50));
        let image = Picture::generate(&mut random, width, height, channels, precision);
        let mut settings = random_options(&mut random, precision);
        settings.lossless_stage |= settings.mode.is_dct();
        let stream = encode_with(&mut encoder, &image, &settings);
        assert_eq!(decode(&stream, &at_level(0)), image, "{settings:?}");
        assert_eq!(panjpeg::check(&stream).unwrap().violations, [], "{settings:?}");
        seen.extend(markers(&stream).into_iter().map(|(marker, _)| marker));
    }
    assert!(seen.is_superset(&[0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF].into()));
}

#[test]
fn point_transform_bounds_the_error() {
    for (mode, precision, lossless_stage, bound) in [
        (Mode::Sequential, 8, true, 3),
        (Mode::Lossless, 16, false, 3),
        (Mode::Lossless, 16, true, 0),
    ] {
        let image = seeded_image(2, 90, 70, 3, precision);
        let settings = mode_options(mode, |o| {
            o.levels = 3;
            o.lossless_stage = lossless_stage;
            o.point_transform = 2;
        });
        assert_eq!(distance(&decode(&encode(&image, &settings), &at_level(0)), &image), bound);
    }
}

#[test]
fn each_level_is_the_image_through_the_filter_of_annex_k() {
    let mut random = Random(3);
    for _ in 0..40 {
        let precision = random.pick(&[8, 12]);
        let mut expected = Picture::generate(&mut random, 75, 44, 3, precision);
        let mut settings = random_options(&mut random, precision);
        settings.quality = 100;
        settings.color_space = Some(ColorSpace::Rgb);
        let stream = encode(&expected, &settings);
        let info = header_info(&stream);
        assert_eq!((info.width, info.height, info.mode), (75, 44, settings.mode));
        assert_eq!((info.hierarchical, info.levels), (true, settings.levels));
        for level in 0..settings.levels {
            let allowed = if settings.mode.is_dct() { 2 } else { 0 };
            let error = distance(&decode(&stream, &at_level(level)), &expected);
            assert!(error <= allowed, "{error} at level {level} of {settings:?}");
            expected = halved(&expected);
        }
    }
}

#[test]
fn decoding_stops_at_a_level_and_goes_on_for_a_larger_one() {
    let image = seeded_image(4, 120, 100, 3, 8);
    for (separate_frames, frames) in [(false, 1), (true, 3)] {
        let settings = encode_options(|o| {
            o.levels = 3;
            o.separate_frames = separate_frames;
        });
        let stream = encode(&image, &settings);
        let expansions: Vec<_> =
            markers(&stream).into_iter().filter(|found| found.0 == 0xDF).collect();
        let (mut decoder, mut source) = (Decoder::new(), &stream[..]);
        for (level, end) in
            [(2, expansions[0].1 + 5), (1, expansions[frames].1 + 5), (0, stream.len())]
        {
            let actual = outcome(&mut decoder, &mut source, &at_level(level));
            assert_eq!((actual.error, decoder.bytes_read()), (None, end as u64));
            // A stream that ends with the level's last scan has all of it.
            let cut = if level == 0 { end } else { end - 5 };
            assert!(actual.pixels == decode(&stream[..cut], &at_level(level)).bytes);
        }
    }
}

#[test]
fn regions_scales_and_passes_after_each_scan_agree_with_the_whole() {
    let mut random = Random(5);
    let image = Picture::generate(&mut random, 230, 70, 3, 8);
    for _ in 0..30 {
        let stream = encode(&image, &random_options(&mut random, 8));
        let mut decoding = at_level(random.within(0..=1));
        let is_dct = header_info(&stream).mode.is_dct();
        decoding.scale = if is_dct { random.pick(&[1, 2, 4, 8, 16]) } else { 8 };
        let whole = decode(&stream, &decoding);
        assert_eq!(whole.width, (230 * u32::from(decoding.scale)).div_ceil(8 << decoding.level));
        let (x, y) = (random.within(0..=whole.width - 1), random.within(0..=whole.height - 1));
        let (width, height) = (whole.width - x, whole.height - y);
        assert_region_matches(&stream, &decoding, &whole, Region { x, y, width, height });

        let (mut decoder, mut source, mut pixels) =
            (Decoder::new(), &stream[..], image.bytes.clone());
        decoder.read_header(&mut source).unwrap();
        while decoder.read_scan(&mut source).unwrap() {
            decoder.start(&at_level(0)).unwrap();
            assert_eq!(decoder.read_rows(&mut source, &mut pixels, image.stride(), 70), Ok(70));
        }
        assert!(pixels == decode(&stream, &at_level(0)).bytes);
    }
}

#[test]
fn pass_that_was_started_between_frames_is_not_changed_by_later_ones() {
    let image = seeded_image(6, 75, 44, 1, 8);
    let stream = encode(&image, &encode_options(|o| o.levels = 2));
    let (mut decoder, mut source, mut pixels) = (Decoder::new(), &stream[..], [0; 38 * 22]);
    decoder.read_header(&mut source).unwrap();
    decoder.read_scan(&mut source).unwrap();
    decoder.start(&at_level(1)).unwrap();
    decoder.finish(&mut source).unwrap();
    assert_eq!(decoder.read_rows(&mut source, &mut pixels, 38, 22), Ok(22));
    assert!(pixels[..] == decode(&stream, &at_level(1)).bytes);
}

#[test]
fn scaled_hierarchy_shows_the_same_image() {
    let image = seeded_image(6, 75, 44, 1, 8);
    let settings = encode_options(|o| {
        o.levels = 2;
        o.lossless_stage = true;
    });
    let quarter = decode(&encode(&image, &settings), &decode_options(|o| o.scale = 2));
    assert_eq!(quarter, halved(&halved(&image)));
}

#[test]
fn requests_that_a_hierarchy_cannot_meet_are_refused() {
    let image = seeded_image(6, 40, 40, 1, 8);
    let two_levels = encode_options(|o| o.levels = 2);
    let (plain, stream) = (encode_default(&image), encode(&image, &two_levels));
    let refusal = |stream, decoding| panjpeg::decode(stream, &decoding).unwrap_err().to_string();
    assert!(refusal(&plain, at_level(1)).contains("not hierarchical"));
    assert!(refusal(&stream, at_level(2)).contains("from 0 to 1"));
    assert!(refusal(&stream, decode_options(|o| o.scale = 3)).contains("power of two"));
    let (mut decoder, mut source) = (Decoder::new(), &stream[..]);
    decoder.read_header(&mut source).unwrap();
    assert_kind(decoder.read_coefficients(&mut source), ErrorKind::Unsupported);

    let mut encoder = Encoder::new();
    assert!(encoder.start_coefficients(shape_of(&image), &two_levels).is_err());
    let changes: [fn(&mut EncodeOptions); 5] = [
        |o| o.levels = 0,
        |o| o.levels = 18,
        |o| o.mode = Mode::JpegLs,
        |o| {
            o.lossless_stage = true;
            o.point_transform = 8;
        },
        |o| {
            o.mode = Mode::Progressive;
            o.scans = vec![ScanSpec::new(&[0]).band(0, 0)];
        },
    ];
    for change in changes {
        let mut settings = two_levels.clone();
        change(&mut settings);
        let error = encoder.start(shape_of(&image), &settings).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument, "{settings:?}");
    }
}
