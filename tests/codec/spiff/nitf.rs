//! The segments of NITF.

use panjpeg::{
    Decoder, EncodeOptions, Mode, Nitf, NitfForm, NitfListing, NitfMinima, Restart, ScanSpec,
};
use testkit::Picture;

use super::{assert_complies, encode_annotated, in_mode, sample};
use crate::support::{
    decode_default, default_outcome, encode, finished, header_segments, mode_options, options,
    seeded_image, shape_of,
};

fn with_segment(image: &Picture, coding: &EncodeOptions, form: NitfForm) -> Vec<u8> {
    let header = options(|nitf: &mut Nitf| {
        nitf.form = form;
        nitf.blocks = [2, 300];
        nitf.class = 7;
    });
    encode_annotated(image, coding, |metadata| metadata.set_nitf(header).unwrap())
}

#[test]
fn app6_has_the_bytes_of_its_tables() {
    let (lossless, two_bits) = (in_mode(Mode::Lossless), seeded_image(1, 9, 9, 1, 2));
    let cases: [(&Picture, &EncodeOptions, NitfForm, &[u8]); 4] = [
        (&sample(3), &lossless, NitfForm::Plain, b"\x00\x14NITF\0\x02\0P\0\x02\x01\x2C\x01\x08\x07\x0E\0\0"),
        (&sample(1), &lossless, NitfForm::Padded, b"\x00\x19NITF\0\x02\0B\0\x02\x01\x2C\0\x08\x07\x0E\0\0\0\0\0\0\0"),
        (
            &two_bits,
            &lossless,
            NitfForm::Tables,
            b"\x00\x2CNITF\0\x02\0B\0\x02\x01\x2C\0\x02\x07\x0E\xFF\xC4\0\x16\0\0\x01\x02\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x01\x02\0\0",
        ),
        (&sample(3), &EncodeOptions::default(), NitfForm::Plain, b"\x00\x19NITF\0\x02\0P\0\x02\x01\x2C\x01\x08\x07\x01\0\x02\x08\x01\x01\0\0"),
    ];
    for (image, coding, form, segment) in cases {
        let stream = with_segment(image, coding, form);
        assert_eq!(stream[..4 + segment.len()], [b"\xFF\xD8\xFF\xE6", segment].concat());
        assert_complies(&stream);
        let found = finished(&stream).metadata().nitf().unwrap();
        assert_eq!((found.form, found.blocks, found.class), (form, [2, 300], 7));
        assert_eq!(decode_default(&stream), decode_default(&encode(image, coding)));
    }
}

#[test]
fn default_tables_serve_later_blocks_and_custom_ones_do_not_carry_over() {
    let coding = mode_options(Mode::Lossless, |o| o.predictor = 4);
    for precision in [2, 8, 15, 16] {
        let image = seeded_image(3, 31, 17, 1, precision);
        let first = with_segment(&image, &coding, NitfForm::Tables);
        let segments = header_segments(&first);
        assert!(segments.iter().all(|(marker, _)| *marker != 0xC4));
        let relying = [&first[..2], &first[segments[0].1.end..]].concat();
        let field = [first, encode(&image, &coding), relying].concat();
        let (mut decoder, mut source) = (Decoder::new(), &field[..]);
        for _ in 0..3 {
            assert_eq!(default_outcome(&mut decoder, &mut source).pixels, image.bytes);
            decoder.reset();
        }
    }
}

#[test]
fn minima_are_subtracted_and_added_again() {
    let low = seeded_image(3, 31, 17, 1, 12);
    let shifted = |image: &Picture, change: fn(u16) -> u16| Picture {
        bytes: image.samples().flat_map(|sample| change(sample).to_ne_bytes()).collect(),
        ..image.clone()
    };
    let low = shifted(&low, |sample| sample / 2);
    let high = shifted(&low, |sample| sample + 1000);
    let minima = NitfMinima::new([2, 3], &[1000]).unwrap();
    let segment = b"\xFF\xE6\x00\x1BNITF0001.A\0\0\0\0\x02\0\0\0\x03\0\x01\x03\xE8\0\0";
    for mode in [Mode::Sequential, Mode::Lossless] {
        let plain = encode(&low, &in_mode(mode));
        let expected = [&plain[..20], segment, &plain[20..]].concat();
        let actual = encode_annotated(&high, &in_mode(mode), |metadata| {
            metadata.set_nitf_minima(&minima).unwrap();
        });
        assert_eq!(actual, expected);
        assert_eq!(finished(&expected).metadata().nitf_minima().as_ref(), Some(&minima));
        assert_eq!(
            decode_default(&expected),
            shifted(&decode_default(&plain), |sample| sample + 1000)
        );
    }
    let mut encoder = panjpeg::Encoder::new();
    encoder.metadata_mut().set_nitf_minima(&minima).unwrap();
    encoder.start(shape_of(&low), &in_mode(Mode::Lossless)).unwrap();
    let error =
        encoder.write_rows(&mut Vec::new(), &vec![0; low.stride()], low.stride(), 1).unwrap_err();
    assert!(error.to_string().contains("less than its NITF minimum"));
}

fn with_directories(image: &Picture, coding: &EncodeOptions) -> Vec<u8> {
    encode_annotated(image, coding, |metadata| {
        metadata.set_nitf(Nitf::default()).unwrap();
        metadata.add_nitf_directory(NitfListing::Scans).unwrap();
        metadata.add_nitf_directory(NitfListing::Intervals).unwrap();
    })
}

#[test]
fn directories_have_the_bytes_of_table_b17() {
    let mut coding = in_mode(Mode::Lossless);
    coding.restart = Restart::Rows(12);
    coding.scans = (0..3).map(|index| ScanSpec::new(&[index])).collect();
    let stream = with_directories(&sample(3), &coding);
    let places = |pair: [u8; 2]| {
        (0_u32..)
            .zip(stream.windows(2))
            .filter(|found| found.1 == pair)
            .map(|found| found.0)
            .collect::<Vec<_>>()
    };
    let (scans, restarts) = (places([0xFF, 0xDA]), places([0xFF, 0xD0]));
    let segment = |kind: u8, offsets: &[u32]| {
        let count = u8::try_from(offsets.len()).unwrap();
        let head =
            [&[0xFF, 0xE7, 0, 4 * count + 16], &b"NITF0003.A\0"[..], &[kind, 0, count]].concat();
        head.into_iter()
            .chain(offsets.iter().flat_map(|offset| offset.to_be_bytes()))
            .collect::<Vec<_>>()
    };
    for index in 0..3 {
        let of_scans = if index == 0 { segment(b'S', &scans) } else { Vec::new() };
        let expected =
            [of_scans, segment(b'R', &[scans[index] + 10, restarts[index] + 2])].concat();
        assert!(stream[..scans[index] as usize].ends_with(&expected), "scan {index}");
    }
    assert_complies(&stream);
    assert_eq!(decode_default(&stream), sample(3));
}

#[test]
fn a_directory_of_more_than_16379_intervals_goes_on_in_another_segment() {
    let coding = mode_options(Mode::Lossless, |o| o.restart = Restart::Rows(1));
    let stream = with_directories(&seeded_image(1, 1, 16400, 1, 8), &coding);
    assert_complies(&stream);
    let counts: Vec<_> = finished(&stream)
        .metadata()
        .nitf_directories()
        .map(|directory| directory.offsets.values().len())
        .collect();
    assert_eq!(counts, [1, 16379, 21]);
}
