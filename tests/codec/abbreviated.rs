//! Images and tables in separate streams (T.81 B.4, B.5).

use panjpeg::{DecodeOptions, Decoder, Encoder, ErrorKind, Mode};
use testkit::assert_same;

use crate::support::{
    ChunkedSource, assert_kind, encode, encode_default, header_segments, mode_options, outcome,
    outcome_of, retry, seeded_image, shape_of, try_decode,
};

const DQT: u8 = 0xDB;
const DHT: u8 = 0xC4;

/// Splits a stream in two: the segments with these markers, and the rest.
fn split(whole: &[u8], markers: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let (mut tables, mut rest) = (vec![0xFF, 0xD8], vec![0xFF, 0xD8]);
    let segments = header_segments(whole);
    for (marker, range) in &segments {
        if markers.contains(marker) { &mut tables } else { &mut rest }
            .extend(&whole[range.clone()]);
    }
    tables.extend([0xFF, 0xD9]);
    rest.extend(&whole[segments.last().unwrap().1.end..]);
    (tables, rest)
}

#[test]
fn tables_and_abbreviated_image_are_the_two_parts_of_the_whole_stream() {
    for (channels, precision, mode, optimize, markers) in [
        (3, 8, Mode::Sequential, false, &[DQT, DHT][..]),
        (1, 8, Mode::Sequential, false, &[DQT, DHT]),
        (3, 8, Mode::Sequential, true, &[DQT]),
        (3, 8, Mode::Progressive, false, &[DQT]),
        (4, 12, Mode::Sequential, false, &[DQT]),
    ] {
        let image = seeded_image(1, 50, 30, channels, precision);
        let mut settings = mode_options(mode, |o| o.optimize = optimize);
        let whole = encode(&image, &settings);
        let (tables, rest) = split(&whole, markers);

        settings.abbreviated = true;
        let (mut encoder, mut written) = (Encoder::new(), Vec::new());
        encoder.start_tables(shape_of(&image), &settings).unwrap();
        encoder.finish(&mut written).unwrap();
        assert_same(&written, &tables, &settings);
        assert_same(&encode(&image, &settings), &rest, &settings);

        let decoding = DecodeOptions::default();
        let expected = outcome_of(&whole, &decoding);
        for tables in [&tables, &whole] {
            let (mut decoder, mut chunks) = (Decoder::new(), ChunkedSource::new(tables, 5, 1));
            retry(|| decoder.read_tables(&mut chunks)).unwrap();
            for _ in 0..2 {
                assert!(outcome(&mut decoder, &mut &rest[..], &decoding) == expected);
                decoder.reset();
            }
        }
    }
}

#[test]
fn either_part_alone_is_refused_with_the_cause() {
    let image = seeded_image(1, 16, 16, 1, 8);
    let (tables, rest) = split(&encode_default(&image), &[DQT, DHT]);
    let refusal = |stream| try_decode(stream).unwrap_err();
    assert!(refusal(&rest).to_string().contains("load its tables first"));
    assert!(refusal(&tables).to_string().contains("without a picture"));

    let cut = Decoder::new().read_tables(&mut &tables[..40]).unwrap_err();
    assert_eq!(cut.kind(), ErrorKind::Truncated);
    let mut decoder = Decoder::new();
    decoder.read_header(&mut &rest[..]).unwrap();
    assert_kind(decoder.read_tables(&mut &tables[..]), ErrorKind::WrongOrder);
}
