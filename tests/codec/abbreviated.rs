//! Pictures and tables in separate streams (T.81 B.4, B.5).

use panjpeg::{DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind, Mode};
use testkit::{Picture, Random, assert_same};

use crate::support::{Pieces, encode, header_segments, options, outcome, persist, shape_of};

const DQT: u8 = 0xDB;
const DHT: u8 = 0xC4;

/// A stream taken apart by hand: the segments with these markers, and the rest.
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
fn tables_and_abbreviated_picture_are_the_two_parts_of_the_whole_stream() {
    for (channels, precision, mode, optimize, markers) in [
        (3, 8, Mode::Sequential, false, &[DQT, DHT][..]),
        (1, 8, Mode::Sequential, false, &[DQT, DHT]),
        (3, 8, Mode::Sequential, true, &[DQT]),
        (3, 8, Mode::Progressive, false, &[DQT]),
        (4, 12, Mode::Sequential, false, &[DQT]),
    ] {
        let picture = Picture::generate(&mut Random(1), 50, 30, channels, precision);
        let mut settings = options(|o: &mut EncodeOptions| (o.mode, o.optimize) = (mode, optimize));
        let whole = encode(&picture, &settings);
        let (tables, rest) = split(&whole, markers);

        settings.abbreviated = true;
        let (mut encoder, mut written) = (Encoder::new(), Vec::new());
        encoder.start_tables(shape_of(&picture), &settings).unwrap();
        encoder.finish(&mut written).unwrap();
        assert_same(&written, &tables, &settings);
        assert_same(&encode(&picture, &settings), &rest, &settings);

        let rendering = DecodeOptions::default();
        let expected = outcome(&mut Decoder::new(), &mut &whole[..], &rendering);
        for tables in [&tables, &whole] {
            let (mut decoder, mut pieces) = (Decoder::new(), Pieces::new(tables, 5, 1));
            persist(|| decoder.read_tables(&mut pieces)).unwrap();
            for _ in 0..2 {
                assert!(outcome(&mut decoder, &mut &rest[..], &rendering) == expected);
                decoder.reset();
            }
        }
    }
}

#[test]
fn either_part_alone_is_refused_with_the_cause() {
    let picture = Picture::generate(&mut Random(1), 16, 16, 1, 8);
    let (tables, rest) = split(&encode(&picture, &EncodeOptions::default()), &[DQT, DHT]);
    let refusal = |stream| panjpeg::decode(stream, &DecodeOptions::default()).unwrap_err();
    assert!(refusal(&rest).to_string().contains("load its tables first"));
    assert!(refusal(&tables).to_string().contains("without a picture"));

    let cut = Decoder::new().read_tables(&mut &tables[..40]).unwrap_err();
    assert_eq!(cut.kind(), ErrorKind::Truncated);
    let mut decoder = Decoder::new();
    decoder.read_header(&mut &rest[..]).unwrap();
    assert_eq!(decoder.read_tables(&mut &tables[..]).unwrap_err().kind(), ErrorKind::WrongOrder);
}
