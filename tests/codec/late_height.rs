//! Heights that a DNL segment gives or changes (T.81 B.2.5).

use panjpeg::internal::AwaitHeight;
use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind, Limits, Mode, Restart, Sampling,
    ScanSpec,
};
use testkit::{Picture, assert_same};

use crate::support::{
    ChunkedSource, assert_fails, decode, decoder_with_limits, encode, encode_default,
    encode_options, header_segments, mode_options, options, outcome, outcome_of, scan_data_start,
    seeded_image, shape_of,
};

fn test_image(height: u32) -> Picture {
    seeded_image(height.into(), 41, height, 3, 8)
}

fn variants() -> Vec<EncodeOptions> {
    vec![
        EncodeOptions::default(),
        encode_options(|o| o.optimize = true),
        encode_options(|o| o.restart = Restart::Mcus(2)),
        mode_options(Mode::Progressive, |_| {}),
        encode_options(|o| o.arithmetic = true),
        mode_options(Mode::Progressive, |o| o.arithmetic = true),
        mode_options(Mode::Lossless, |o| o.restart = Restart::Rows(8)),
        mode_options(Mode::Lossless, |o| o.arithmetic = true),
        encode_options(|o| o.sampling = Sampling::new(1, 4).ok()),
        encode_options(|o| o.scans = (0..3).map(|index| ScanSpec::new(&[index])).collect()),
    ]
}

/// Edits a plain stream to have the height `given` in its frame header and `late` in a DNL segment.
fn with_heights(plain: &[u8], given: u16, late: Option<u16>) -> Vec<u8> {
    let (segments, mut stream) = (header_segments(plain), plain.to_vec());
    let frame = segments.iter().find(|(marker, _)| matches!(marker, 0xC0..=0xC3 | 0xC9..=0xCB));
    stream[frame.unwrap().1.start + 5..][..2].copy_from_slice(&given.to_be_bytes());
    let ends_scan = |&at: &usize| plain[at] == 0xFF && !matches!(plain[at + 1], 0 | 0xD0..=0xD7);
    let end = (segments.last().unwrap().1.end..plain.len()).find(ends_scan).unwrap();
    if let Some([high, low]) = late.map(u16::to_be_bytes) {
        stream.splice(end..end, [0xFF, 0xDC, 0, 4, high, low]);
    }
    stream
}

#[test]
fn image_of_unknown_height_is_the_plain_stream_with_a_dnl_segment() {
    for (plain, height) in variants().iter().flat_map(|o| [1, 16, 32, 37].map(|rows| (o, rows))) {
        let (image, mut late) = (test_image(height.into()), plain.clone());
        late.height_follows = true;
        let (mut encoder, mut stream, mut shape) = (Encoder::new(), Vec::new(), shape_of(&image));
        shape.height = 0;
        encoder.start(shape, &late).unwrap();
        for row in image.bytes.chunks(image.stride()) {
            encoder.write_rows(&mut stream, row, row.len(), 1).unwrap();
        }
        encoder.finish(&mut stream).unwrap();
        let expected = with_heights(&encode(&image, plain), 0, Some(height));
        assert_same(&stream, &expected, (plain, height));
        assert_same(&encode(&image, &late), &expected, (plain, height));
    }
}

#[test]
fn rows_of_unknown_number_are_written_as_they_arrive_and_meet_the_pixel_limit() {
    let (image, mut encoder, mut stream) = (test_image(4000), Encoder::new(), Vec::new());
    let mut shape = shape_of(&image);
    shape.height = 0;
    let refusal = encoder.start(shape, &EncodeOptions::default()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::InvalidArgument);

    encoder.set_limits(options(|l: &mut Limits| {
        l.pixels = 41 * 4000;
        l.memory = 200_000;
    }));
    encoder.start(shape, &encode_options(|o| o.height_follows = true)).unwrap();
    encoder.write_rows(&mut stream, &image.bytes, image.stride(), 4000).unwrap();
    assert!(!stream.is_empty());
    let refusal = encoder.write_rows(&mut stream, &image.bytes, image.stride(), 1).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Limit);
}

#[test]
fn missing_or_repeated_height_decodes_as_the_plain_stream_however_it_is_cut() {
    let decoding = DecodeOptions::default();
    for variant in variants() {
        let plain = encode(&test_image(37), &variant);
        let expected = outcome_of(&plain, &decoding);
        for (given, longest) in [(0, 1), (0, 50), (0, 1 << 20), (37, 9)] {
            let stream = [with_heights(&plain, given, Some(37)), b"more".to_vec()].concat();
            let mut decoder = Decoder::new();
            let actual =
                outcome(&mut decoder, &mut ChunkedSource::new(&stream, longest, 1), &decoding);
            assert!(actual == expected, "{variant:?} in pieces of {longest}");
            assert_eq!(decoder.bytes_read(), stream.len() as u64 - 4);
        }
    }
}

#[test]
fn dnl_segment_replaces_a_height_that_was_given() {
    let decoding = DecodeOptions::default();
    for (variant, given) in variants().iter().flat_map(|o| [5, 36, 38, 900].map(|rows| (o, rows))) {
        let plain = encode(&test_image(37), variant);
        let (stream, expected) = (with_heights(&plain, given, Some(37)), decode(&plain, &decoding));
        assert_eq!(decode(&stream, &decoding), expected);

        let mut decoder = Decoder::new();
        let believed = outcome(&mut decoder, &mut &stream[..], &decoding);
        assert!(decoder.doubts_height() && !believed.warnings.is_empty());
        let intact = believed.error.map_or(given.into(), |(_, intact)| intact.unwrap());
        assert!(intact <= 37, "{variant:?} {given}");
        let bytes = intact as usize * expected.stride();
        assert_same(&believed.pixels[..bytes], &expected.bytes[..bytes], (variant, given));

        decoder.reset();
        decoder.set_await_height(true);
        decoder.set_strict(true);
        let awaited = outcome(&mut decoder, &mut ChunkedSource::new(&stream, 7, 1), &decoding);
        assert!(awaited.error.is_none() && awaited.pixels == expected.bytes);
    }
}

#[test]
fn height_that_never_comes_is_refused_with_the_cause() {
    let plain = encode_default(&test_image(370));
    let stream = with_heights(&plain, 0, Some(370));
    for (stream, memory, kind, cause) in [
        (&with_heights(&plain, 0, None)[..], 1 << 20, ErrorKind::Malformed, "no DNL segment"),
        (&with_heights(&plain, 0, Some(0)), 1 << 20, ErrorKind::Malformed, "number of lines"),
        (&stream[..stream.len() - 3], 1 << 20, ErrorKind::Truncated, "before the DNL"),
        (&stream, 2000, ErrorKind::Limit, "memory limit"),
    ] {
        let mut decoder = decoder_with_limits(|limits| limits.memory = memory);
        assert_fails(decoder.read_header(&mut &stream[..]), kind, cause);
    }
}

#[test]
fn drop_in_can_give_the_size_instead_of_looking_ahead() {
    let plain = encode_default(&test_image(37));
    let (stream, mut decoder) = (with_heights(&plain, 0, Some(99)), Decoder::new());
    let mut source = &stream[..];
    decoder.core_mut().unwrap().parser_mut().options_mut().await_height = AwaitHeight::Never;
    assert_eq!(decoder.read_header(&mut source).unwrap().height, 0);
    assert_eq!(decoder.bytes_read(), scan_data_start(&stream) as u64);
    decoder.core_mut().unwrap().state_mut().set_size(41, 37);
    let decoding = DecodeOptions::default();
    let expected = outcome_of(&plain, &decoding);
    assert!(outcome(&mut decoder, &mut source, &decoding) == expected);
}
