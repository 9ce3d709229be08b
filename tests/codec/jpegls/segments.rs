//! Sizes, presets, colour signalling, and the options and headers that are refused.

use panjpeg::{
    ColorSpace, ColorTransform, Decoder, EncodeOptions, Encoder, ErrorKind, Interleave,
    PixelFormat, Presets, Restart, ScanSpec, Shape,
};
use testkit::charls::{Charls, Encoding};
use testkit::{Picture, Random, assert_same};

use super::{decode, encode, hex, jpeg_ls, try_encode};
use crate::support::{
    self, as_stored, assert_fails, assert_kind, decode_options, decoder_with_limits, encode_with,
    find, header_info, header_segments, outcome, outcome_of, seeded_image,
};

#[test]
fn oversize_frames_equal_those_of_charls() {
    let Some(charls) = Charls::optimised() else { return };
    for (width, height) in [(70_000, 2), (2, 70_000)] {
        let source = seeded_image(4, width, height, 1, 8);
        let stream = encode(&source, &jpeg_ls(|_| {}));
        assert_same(&stream, &charls.encode(&source, &Encoding::default()).unwrap(), width);
        assert_eq!(decode(&stream), source);
    }
}

#[test]
fn long_heights_and_intervals_take_the_long_forms_of_dnl_and_dri() {
    let source = seeded_image(4, 2, 70_000, 1, 8);
    let options = jpeg_ls(|o| {
        o.height_follows = true;
        o.restart = Restart::Rows(66_000);
    });
    let (mut encoder, mut stream) = (Encoder::new(), Vec::new());
    encoder.start(Shape::new(2, 0, PixelFormat::Gray), &options).unwrap();
    encoder.write_rows(&mut stream, &source.bytes, 2, 70_000).unwrap();
    encoder.finish(&mut stream).unwrap();
    assert!(
        stream
            .starts_with(&hex("FF D8 FF F7 00 0B 08 00 00 00 02 01 01 11 00 FF DD 00 05 01 01 D0"))
    );
    assert!(stream.ends_with(&hex("FF DC 00 05 01 11 70 FF D9")));
    assert_eq!(stream.windows(2).filter(|bytes| bytes == &[0xFF, 0xD0]).count(), 1);
    assert_eq!(decode(&stream), source);
}

#[test]
fn the_size_may_come_before_the_frame_and_the_height_after_the_scan() {
    let source = seeded_image(4, 5, 6, 1, 8);
    let plain = encode(&source, &jpeg_ls(|_| {}));
    let frame = hex("FF F7 00 0B 08 00 00 00 00 01 01 11 00");
    let scan = &plain[15..plain.len() - 2];
    let width = hex("FF F8 00 08 04 02 00 00 00 05");
    let both = hex("FF F8 00 08 04 02 00 06 00 05");
    let stream = |parts: &[&[u8]]| [&[0xFF, 0xD8], &parts.concat()[..], &[0xFF, 0xD9]].concat();
    assert_eq!(decode(&stream(&[&both, &frame, scan])), source);
    assert_eq!(decode(&stream(&[&frame, &width, scan, &both])), source);
    assert_eq!(decode(&stream(&[&frame, &width, scan, &hex("FF DC 00 04 00 06")])), source);
    let other = hex("FF F8 00 08 04 02 00 06 00 07");
    for broken in [stream(&[&plain[2..15], &other, scan]), stream(&[&frame, &width, scan])] {
        assert_kind(panjpeg::decode(&broken, &as_stored()), ErrorKind::Malformed);
    }
}

#[test]
fn a_tall_image_streams_in_little_memory_both_ways() {
    let source = seeded_image(6, 100, 6000, 3, 8);
    let mut decoder = decoder_with_limits(|limits| limits.memory = 300 << 10);
    let mut encoder = Encoder::new();
    encoder.set_limits(decoder.limits());
    let stream = encode_with(&mut encoder, &source, &jpeg_ls(|_| {}));
    assert!(stream.len() > 400 << 10);
    assert_same(&outcome(&mut decoder, &mut &stream[..], &as_stored()).pixels, &source.bytes, "");
}

#[test]
fn default_thresholds_follow_figures_c4_and_c5() {
    for (precision, near, thresholds) in [
        (2, 0, [2, 3, 3]),
        (4, 2, [6, 10, 15]),
        (6, 0, [2, 3, 5]),
        (8, 0, [3, 7, 21]),
        (8, 3, [12, 22, 42]),
        (8, 100, [101, 101, 101]),
        (12, 0, [18, 67, 276]),
        (16, 0, [18, 67, 276]),
    ] {
        let source = Picture::from_fn(1, 1, 1, precision, |_, _, _| 0);
        let found = header_info(&encode(&source, &jpeg_ls(|options| options.jpeg_ls.near = near)))
            .jpeg_ls
            .unwrap();
        let max_value = u16::MAX >> (16 - precision);
        assert_eq!(found.near, near);
        assert_eq!(found.presets, Presets { max_value, thresholds, reset: 64 });
    }
}

#[test]
fn streams_with_the_thresholds_of_jai_and_old_charls_decode_on_request() {
    for (precision, thresholds) in [(16, [258, 1027, 4356]), (6, [2, 3, 4])] {
        let source = seeded_image(7, 60, 60, 1, precision);
        let mut stream = encode(&source, &jpeg_ls(|o| o.jpeg_ls.presets.thresholds = thresholds));
        stream.drain(header_segments(&stream)[1].1.clone());
        assert!(panjpeg::decode(&stream, &as_stored()).unwrap().damage.is_some());
        let legacy = decode_options(|options| options.legacy_thresholds = true);
        assert_eq!(support::decode(&stream, &legacy), source);
    }
}

#[test]
fn streams_whose_maxval_charls_does_not_use_decode_on_request() {
    let Some(charls) = Charls::optimised() else { return };
    let mut random = Random(7);
    let source = Picture::from_fn(40, 40, 1, 12, |_, _, _| random.within(0..=1000));
    let encoding = Encoding { presets: [1000, 0, 0, 0, 0], ..Encoding::default() };
    let stream = charls.encode(&source, &encoding).unwrap();
    assert!(panjpeg::decode(&stream, &as_stored()).unwrap().damage.is_some());
    let lenient = decode_options(|options| options.ignore_max_value = true);
    assert_eq!(support::decode(&stream, &lenient), source);
}

#[test]
fn colour_spaces_are_signalled_only_where_they_must_be() {
    use ColorSpace::{Cmyk, Gray, Rgb, YCbCr};
    for (channels, space, marker) in
        [(1, Gray, 0xF7), (3, Rgb, 0xF7), (3, YCbCr, 0xE0), (4, Cmyk, 0xEE)]
    {
        let source = seeded_image(8, 8, 8, channels, 8);
        let stream =
            support::encode(&source, &jpeg_ls(|options| options.color_space = Some(space)));
        assert_eq!(header_segments(&stream)[0].0, marker);
        assert_eq!(header_info(&stream).color_space, space);
    }
    let four = encode(&seeded_image(8, 8, 8, 4, 8), &jpeg_ls(|_| {}));
    assert_eq!(header_info(&four).color_space, ColorSpace::Unknown);
}

#[test]
fn a_colour_transform_named_for_separate_scans_is_ignored_with_a_warning() {
    let Some(charls) = Charls::optimised() else { return };
    let source = seeded_image(8, 20, 20, 3, 8);
    let stream =
        charls.encode(&source, &Encoding { color_transform: 1, ..Encoding::default() }).unwrap();
    let decoded = outcome_of(&stream, &as_stored());
    assert!(decoded.warnings[0].to_string().contains("colour transform"));
    assert_eq!(decoded.pixels, source.bytes);
}

#[test]
fn colour_transforms_work_modulo_any_precision() {
    let source = seeded_image(8, 20, 20, 3, 10);
    let mut stream = encode(&source, &jpeg_ls(|o| o.jpeg_ls.color_transform = ColorTransform::Hp1));
    assert_eq!(decode(&stream), source);
    let number = find(&stream, b"mrfx") + 4;
    stream[number] = 0;
    let differences = Picture::from_fn(20, 20, 3, 10, |x, y, c| {
        let (sample, green) = (source.sample(x, y, c), source.sample(x, y, 1));
        if c == 1 { green } else { (sample + 1536 - green) % 1024 }
    });
    assert_eq!(decode(&stream), differences);
    stream[number] = 4;
    assert_kind(panjpeg::decode(&stream, &as_stored()), ErrorKind::Unsupported);
}

#[test]
fn invalid_options_are_refused_with_the_reason() {
    type Change = fn(&mut EncodeOptions);
    let source = Picture::from_fn(4, 4, 3, 8, |_, _, _| 200);
    let cases: [(Change, &str); 10] = [
        (|o| o.jpeg_ls.near = 128, "NEAR"),
        (|o| o.jpeg_ls.presets.max_value = 256, "MAXVAL"),
        (|o| o.jpeg_ls.presets.max_value = 199, "a sample is 200"),
        (|o| o.jpeg_ls.presets.thresholds = [9, 8, 0], "T2"),
        (|o| o.jpeg_ls.presets.reset = 2, "RESET"),
        (|o| o.point_transform = 8, "point transform"),
        (
            |o| {
                o.jpeg_ls.color_transform = ColorTransform::Hp1;
                o.jpeg_ls.near = 1;
            },
            "NEAR",
        ),
        (
            |o| {
                o.jpeg_ls.color_transform = ColorTransform::Hp1;
                o.jpeg_ls.interleave = Interleave::None;
            },
            "interleaved",
        ),
        (
            |o| o.scans = vec![ScanSpec::new(&[0, 1]).jpeg_ls(0, Interleave::Line)],
            "exactly one scan",
        ),
        (
            |o| o.scans = vec![ScanSpec::new(&[0, 1, 2]).jpeg_ls(0, Interleave::None)],
            "interleave mode",
        ),
    ];
    for (change, words) in cases {
        assert_fails(try_encode(&source, &jpeg_ls(change)), ErrorKind::InvalidArgument, words);
    }
}

#[test]
fn invalid_headers_are_refused_with_the_reason() {
    for (segments, words) in [
        ("FF DA 00 08 01 01 00 80 00 00", "NEAR"),
        ("FF DA 00 08 01 01 00 00 03 00", "interleave mode"),
        ("FF DA 00 0A 02 01 00 02 00 00 00 00", "interleave mode"),
        ("FF DA 00 0A 02 01 00 02 00 00 02 00", "different sizes"),
        ("FF DA 00 08 01 01 00 00 00 08", "point transform"),
        ("FF F8 00 0D 01 01 00 00 00 00 00 00 00 00 00 FF DA 00 08 01 01 00 00 00 00", "MAXVAL"),
        ("FF F8 00 0C 01 00 00 00 00 00 00 00 00 00", "length"),
        ("FF F8 00 06 03 01 01 00", "continues"),
        ("FF F8 00 06 02 00 01 00", "table ID"),
        ("FF F8 00 06 02 01 02 00", "length"),
        ("FF F8 00 06 04 01 01 01", "size of a dimension"),
        ("FF F8 00 03 05", "T.870"),
        ("FF F8 00 03 00", "parameter ID"),
    ] {
        let stream =
            hex(&format!("FF D8 FF F7 00 0E 08 00 04 00 04 02 01 22 00 02 11 00 {segments}"));
        let error = Decoder::new().read_header(&mut &stream[..]).unwrap_err();
        assert!(error.to_string().contains(words), "{segments}: {error}");
    }
}
