//! Heights that a DNL segment gives or changes (T.81 B.2.5).

use panjpeg::internal::AwaitHeight;
use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind, Limits, Mode, Restart, Sampling,
    ScanSpec,
};
use testkit::{Picture, Random, assert_same};

use crate::support::{Pieces, decode, encode, header_segments, options, outcome, shape_of};

fn picture(height: u32) -> Picture {
    Picture::generate(&mut Random(height.into()), 41, height, 3, 8)
}

fn variants() -> Vec<EncodeOptions> {
    let changes: [fn(&mut EncodeOptions); 10] = [
        |_| {},
        |o| o.optimize = true,
        |o| o.restart = Restart::Mcus(2),
        |o| o.mode = Mode::Progressive,
        |o| o.arithmetic = true,
        |o| (o.mode, o.arithmetic) = (Mode::Progressive, true),
        |o| (o.mode, o.restart) = (Mode::Lossless, Restart::Rows(8)),
        |o| (o.mode, o.arithmetic) = (Mode::Lossless, true),
        |o| o.sampling = Sampling::new(1, 4).ok(),
        |o| o.scans = [[0], [1], [2]].iter().map(|scan| ScanSpec::new(scan)).collect(),
    ];
    changes.into_iter().map(options).collect()
}

/// A plain stream, edited by hand to have `given` in its frame header and `late` in a DNL segment.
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
fn picture_of_unknown_height_is_the_plain_stream_with_a_dnl_segment() {
    for (plain, height) in variants().iter().flat_map(|o| [1, 16, 32, 37].map(|rows| (o, rows))) {
        let (picture, mut late) = (picture(height.into()), plain.clone());
        late.height_follows = true;
        let (mut encoder, mut stream, mut shape) = (Encoder::new(), Vec::new(), shape_of(&picture));
        shape.height = 0;
        encoder.start(shape, &late).unwrap();
        for row in picture.bytes.chunks(picture.stride()) {
            encoder.write_rows(&mut stream, row, row.len(), 1).unwrap();
        }
        encoder.finish(&mut stream).unwrap();
        let expected = with_heights(&encode(&picture, plain), 0, Some(height));
        assert_same(&stream, &expected, (plain, height));
        assert_same(&encode(&picture, &late), &expected, (plain, height));
    }
}

#[test]
fn rows_of_unknown_number_leave_as_they_come_and_meet_the_pixel_limit() {
    let (picture, mut encoder, mut stream) = (picture(4000), Encoder::new(), Vec::new());
    let mut shape = shape_of(&picture);
    shape.height = 0;
    let refusal = encoder.start(shape, &EncodeOptions::default()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::InvalidArgument);

    encoder.set_limits(options(|l: &mut Limits| (l.pixels, l.memory) = (41 * 4000, 200_000)));
    encoder.start(shape, &options(|o: &mut EncodeOptions| o.height_follows = true)).unwrap();
    encoder.write_rows(&mut stream, &picture.bytes, picture.stride(), 4000).unwrap();
    assert!(!stream.is_empty());
    let refusal = encoder.write_rows(&mut stream, &picture.bytes, picture.stride(), 1).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Limit);
}

#[test]
fn missing_or_repeated_height_decodes_as_the_plain_stream_however_it_is_cut() {
    let rendering = DecodeOptions::default();
    for variant in variants() {
        let plain = encode(&picture(37), &variant);
        let expected = outcome(&mut Decoder::new(), &mut &plain[..], &rendering);
        for (given, longest) in [(0, 1), (0, 50), (0, 1 << 20), (37, 9)] {
            let stream = [with_heights(&plain, given, Some(37)), b"more".to_vec()].concat();
            let mut decoder = Decoder::new();
            let actual = outcome(&mut decoder, &mut Pieces::new(&stream, longest, 1), &rendering);
            assert!(actual == expected, "{variant:?} in pieces of {longest}");
            assert_eq!(decoder.bytes_read(), stream.len() as u64 - 4);
        }
    }
}

#[test]
fn dnl_segment_replaces_a_height_that_was_given() {
    let rendering = DecodeOptions::default();
    for (variant, given) in variants().iter().flat_map(|o| [5, 36, 38, 900].map(|rows| (o, rows))) {
        let plain = encode(&picture(37), variant);
        let (stream, expected) =
            (with_heights(&plain, given, Some(37)), decode(&plain, &rendering));
        assert_eq!(decode(&stream, &rendering), expected);

        let mut decoder = Decoder::new();
        let believed = outcome(&mut decoder, &mut &stream[..], &rendering);
        assert!(decoder.doubts_height() && !believed.warnings.is_empty());
        let sound = believed.error.map_or(given.into(), |(_, sound)| sound.unwrap());
        assert!(sound <= 37, "{variant:?} {given}");
        let bytes = sound as usize * expected.stride();
        assert_same(&believed.pixels[..bytes], &expected.bytes[..bytes], (variant, given));

        decoder.reset();
        decoder.set_await_height(true);
        decoder.set_strict(true);
        let awaited = outcome(&mut decoder, &mut Pieces::new(&stream, 7, 1), &rendering);
        assert!(awaited.error.is_none() && awaited.pixels == expected.bytes);
    }
}

#[test]
fn height_that_never_comes_is_refused_with_the_cause() {
    let plain = encode(&picture(370), &EncodeOptions::default());
    let stream = with_heights(&plain, 0, Some(370));
    for (stream, memory, kind, cause) in [
        (&with_heights(&plain, 0, None)[..], 1 << 20, ErrorKind::Malformed, "no DNL segment"),
        (&with_heights(&plain, 0, Some(0)), 1 << 20, ErrorKind::Malformed, "number of lines"),
        (&stream[..stream.len() - 3], 1 << 20, ErrorKind::Truncated, "before the DNL"),
        (&stream, 2000, ErrorKind::Limit, "memory limit"),
    ] {
        let mut decoder = Decoder::new();
        decoder.set_limits(options(|limits: &mut Limits| limits.memory = memory));
        let error = decoder.read_header(&mut &stream[..]).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn drop_in_can_give_the_size_instead_of_looking_ahead() {
    let plain = encode(&picture(37), &EncodeOptions::default());
    let (stream, mut decoder) = (with_heights(&plain, 0, Some(99)), Decoder::new());
    let mut source = &stream[..];
    decoder.core_mut().parser_mut().options_mut().await_height = AwaitHeight::Never;
    assert_eq!(decoder.read_header(&mut source).unwrap().height, 0);
    assert_eq!(decoder.bytes_read(), header_segments(&stream).last().unwrap().1.end as u64);
    decoder.core_mut().state_mut().set_size(41, 37);
    let rendering = DecodeOptions::default();
    let expected = outcome(&mut Decoder::new(), &mut &plain[..], &rendering);
    assert!(outcome(&mut decoder, &mut source, &rendering) == expected);
}
