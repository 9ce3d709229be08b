//! What a user sees of streams that are cut, corrupt or no JPEG at all, and of wrong calls.

use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind, Limits, Mode, Region, Restart,
    ScanSpec,
};
use testkit::libjpeg::{Decoding, Libjpeg};
use testkit::{Picture, Random, assert_same};

use crate::support::{decode, encode, header_segments, options, outcome, shape_of};

fn picture() -> Picture {
    Picture::generate(&mut Random(9), 90, 100, 3, 8)
}

fn stream(change: impl FnOnce(&mut EncodeOptions)) -> Vec<u8> {
    encode(&picture(), &options(change))
}

#[track_caller]
fn assert_refused(stream: &[u8], kind: ErrorKind, words: &str) {
    let error = panjpeg::decode(stream, &DecodeOptions::default()).unwrap_err();
    assert!(
        error.kind() == kind && error.to_string().contains(words),
        "{:?}: {error}",
        error.kind()
    );
}

#[test]
fn other_files_are_named() {
    assert_refused(b"", ErrorKind::UnknownFormat, "empty");
    assert_refused(b"\x89PNG\r\n\x1a\n", ErrorKind::UnknownFormat, "looks like PNG");
    assert_refused(b"hello", ErrorKind::UnknownFormat, "starts with 68 65");
    assert_refused(b"\xFF\xD8\xFF\xD9", ErrorKind::Malformed, "without a picture");
}

#[test]
fn a_bad_field_is_named_with_its_segment_and_offset() {
    let clean = stream(|_| {});
    let start = |marker: u8| {
        header_segments(&clean).into_iter().find(|segment| segment.0 == marker).unwrap().1.start
    };
    let with = |marker: u8, offset: usize, value: u8| {
        let mut stream = clean.clone();
        stream[start(marker) + offset] = value;
        stream
    };
    let precision = format!(
        "the SOF segment gives 7 as its sample precision, which T.81 B.2.2 forbids (byte {})",
        start(0xC0)
    );
    assert_refused(&with(0xC0, 4, 7), ErrorKind::Malformed, &precision);
    assert_refused(
        &with(0xC0, 11, 0x51),
        ErrorKind::Malformed,
        "5 as its horizontal sampling factor",
    );
    assert_refused(&with(0xC0, 12, 3), ErrorKind::Malformed, "scan 1 uses quantization table 3");
    assert_refused(&with(0xDA, 5, 9), ErrorKind::Malformed, "9 as its component selector");
    assert_refused(
        &with(0xDA, 6, 0x03),
        ErrorKind::Malformed,
        "Huffman table AC 3, which the stream never defines",
    );
}

#[test]
fn every_truncation_is_reported_and_its_sound_rows_are_sound() {
    for mode in [Mode::Sequential, Mode::Progressive] {
        let stream = stream(|o| (o.mode, o.quality) = (mode, 30));
        let (whole, data) = (
            decode(&stream, &DecodeOptions::default()),
            header_segments(&stream).pop().unwrap().1.end,
        );
        let mut most_sound = 0;
        for cut in 1..stream.len() - 2 {
            let result = panjpeg::decode(&stream[..cut], &DecodeOptions::default());
            if cut < data {
                assert_eq!(result.unwrap_err().kind(), ErrorKind::Truncated);
                continue;
            }
            let picture = result.unwrap();
            let damage = picture.damage.unwrap_or_else(|| panic!("{mode:?} {cut}"));
            assert!(
                damage.kind() == ErrorKind::Damaged && damage.to_string().contains("truncated"),
                "{damage}"
            );
            let sound = damage.sound_rows().unwrap() as usize * whole.stride();
            assert_same(&picture.pixels[..sound], &whole.bytes[..sound], (mode, cut));
            most_sound = most_sound.max(damage.sound_rows().unwrap());
        }
        assert_eq!(most_sound, 95, "all but the last band and the row that borders on it");
    }
}

/// Whether a coefficient is larger than any picture gives. The peer's arithmetic then overflows.
fn overshoots(mut stream: &[u8]) -> bool {
    let (mut decoder, mut blocks) = (Decoder::new(), vec![[0; 64]; 12 * 13]);
    decoder.read_header(&mut stream).unwrap();
    decoder.read_coefficients(&mut stream).unwrap();
    (0..3).any(|index| {
        let steps = decoder.component(index).unwrap().quant_steps.unwrap();
        decoder.coefficients(index, 0, &mut blocks).unwrap();
        blocks.iter().any(|block| {
            block.iter().zip(steps).any(|(value, step)| value.unsigned_abs() > 1400 / step)
        })
    })
}

#[test]
fn truncated_streams_have_the_peers_pixels() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for (mode, restart) in [
        (Mode::Sequential, 0),
        (Mode::Sequential, 4),
        (Mode::Progressive, 0),
        (Mode::Progressive, 4),
    ] {
        let stream = stream(|o| (o.mode, o.restart) = (mode, Restart::Mcus(restart)));
        let mut compared = 0;
        for cut in (header_segments(&stream).pop().unwrap().1.end..stream.len()).step_by(13) {
            // The peer reads on through a header that is cut, taking the EOI that its source makes up for fields.
            let in_header =
                |start: usize| stream[start] == 0xFF && matches!(stream[start + 1], 0xC4 | 0xDA);
            if !(cut - 90..cut).any(in_header) && !overshoots(&stream[..cut]) {
                let (expected, _) = turbo.decode(&stream[..cut], &Decoding::default()).unwrap();
                let own = panjpeg::decode(&stream[..cut], &DecodeOptions::default()).unwrap();
                assert_same(&own.pixels, &expected.bytes, (mode, restart, cut));
                compared += 1;
            }
        }
        assert!(compared > 25);
    }
}

#[test]
fn a_missing_end_marker_is_a_warning_unless_strict() {
    for mode in [Mode::Sequential, Mode::Progressive] {
        let stream = stream(|o| o.mode = mode);
        let (mut decoder, cut) = (Decoder::new(), &stream[..stream.len() - 2]);
        let lenient = outcome(&mut decoder, &mut &cut[..], &DecodeOptions::default());
        assert_eq!(
            (lenient.error, lenient.pixels),
            (None, decode(&stream, &DecodeOptions::default()).bytes)
        );
        assert!(decoder.warnings()[0].to_string().contains("without an EOI"));
        decoder.reset();
        decoder.set_strict(true);
        assert_eq!(
            outcome(&mut decoder, &mut &cut[..], &DecodeOptions::default()).error,
            Some((ErrorKind::Truncated, None))
        );
    }
}

#[test]
fn decoding_recovers_at_the_restart_marker_after_lost_data() {
    let clean = stream(|o| o.restart = Restart::Rows(1));
    let marker =
        |number: u8| clean.windows(2).position(|pair| pair == [0xFF, 0xD0 + number]).unwrap();
    let lossy = [&clean[..marker(1) + 20], &clean[marker(3)..]].concat();
    let (damaged, whole) = (
        panjpeg::decode(&lossy, &DecodeOptions::default()).unwrap(),
        decode(&clean, &DecodeOptions::default()),
    );
    assert_eq!(damaged.damage.unwrap().sound_rows(), Some(31));
    assert_same(
        &damaged.pixels[..31 * whole.stride()],
        &whole.bytes[..31 * whole.stride()],
        "above",
    );
    assert_same(
        &damaged.pixels[65 * whole.stride()..],
        &whole.bytes[65 * whole.stride()..],
        "below",
    );
}

#[test]
fn limits_refuse_by_name() {
    let stream = stream(|o| o.mode = Mode::Progressive);
    let changes = [
        (options(|l: &mut Limits| l.pixels = 8999), "pixel limit"),
        (options(|l: &mut Limits| l.memory = 20_000), "memory limit"),
        (options(|l: &mut Limits| l.scans = 9), "scan limit"),
        (options(|l: &mut Limits| l.metadata = 10), "metadata limit"),
    ];
    for (limits, words) in changes {
        let (mut decoder, source) = (Decoder::new(), &mut &stream[..]);
        decoder.set_limits(limits);
        let started =
            decoder.read_header(source).and_then(|_| decoder.start(&DecodeOptions::default()));
        let error = started.and_then(|_| decoder.finish(source)).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn wrong_calls_leave_a_decoder_usable() {
    let (stream, mut pixels) = (stream(|_| {}), vec![0; 90 * 100 * 3]);
    let (mut decoder, source) = (Decoder::new(), &mut &stream[..]);
    assert_eq!(decoder.start(&DecodeOptions::default()).unwrap_err().kind(), ErrorKind::WrongOrder);
    decoder.read_header(source).unwrap();
    assert_eq!(
        decoder.read_rows(source, &mut pixels, 270, 1).unwrap_err().kind(),
        ErrorKind::WrongOrder
    );
    let outside = Some(Region { x: 80, y: 0, width: 11, height: 1 });
    for wrong in [
        options(|o: &mut DecodeOptions| o.scale = 17),
        options(|o: &mut DecodeOptions| o.region = outside),
    ] {
        assert_eq!(decoder.start(&wrong).unwrap_err().kind(), ErrorKind::InvalidArgument);
    }
    decoder.start(&DecodeOptions::default()).unwrap();
    assert_eq!(
        decoder.read_rows(source, &mut pixels[1..], 270, 100).unwrap_err().kind(),
        ErrorKind::BufferTooSmall
    );
    assert_eq!(decoder.read_coefficients(source).unwrap_err().kind(), ErrorKind::WrongOrder);
    assert_eq!(decoder.skip_rows(source, 37), Ok(37));
    assert_eq!(decoder.read_rows(source, &mut pixels, 270, 100), Ok(63));
    assert_same(
        &pixels[..63 * 270],
        &decode(&stream, &DecodeOptions::default()).bytes[37 * 270..],
        "after a skip",
    );
}

#[test]
fn impossible_options_are_refused_by_name() {
    let all = ScanSpec::new(&[0, 1, 2]);
    let scripts = [
        (Mode::Sequential, vec![ScanSpec::new(&[0, 1])], "leave a component out"),
        (Mode::Sequential, vec![all, ScanSpec::new(&[1])], "twice"),
        (Mode::Sequential, vec![ScanSpec::new(&[1, 0, 2])], "in the frame's order"),
        (Mode::Sequential, vec![ScanSpec::new(&[0, 1, 3])], "components of the frame"),
        (Mode::Progressive, vec![all], "impossible band"),
        (
            Mode::Progressive,
            vec![all.band(0, 0), ScanSpec::new(&[0]).band(1, 63).bits(1, 0)],
            "out of order",
        ),
    ];
    let cases = scripts.map(|(mode, scans, words)| {
        (options(|o: &mut EncodeOptions| (o.mode, o.scans) = (mode, scans)), words)
    });
    let others = [
        (options(|o: &mut EncodeOptions| o.quality = 0), "the quality is 0"),
        (options(|o: &mut EncodeOptions| o.quant_tables[0] = Some([0; 64])), "quantization step"),
        (options(|o: &mut EncodeOptions| o.restart = Restart::Mcus(65536)), "restart interval"),
    ];
    for (wrong, words) in cases.into_iter().chain(others) {
        let error = Encoder::new().start(shape_of(&picture()), &wrong).unwrap_err();
        assert!(
            error.kind() == ErrorKind::InvalidArgument && error.to_string().contains(words),
            "{error}"
        );
    }
}

#[test]
fn coefficients_that_no_code_can_hold_are_refused() {
    let shape = panjpeg::Shape::new(8, 8, panjpeg::PixelFormat::Gray);
    for (position, value, optimize) in
        [(1, 1024, false), (63, i16::MIN, true), (0, 2048, false), (0, i16::MIN, true)]
    {
        let (mut encoder, mut block) = (Encoder::new(), [0; 64]);
        block[position] = value;
        encoder
            .start_coefficients(shape, &options(|o: &mut EncodeOptions| o.optimize = optimize))
            .unwrap();
        let result = encoder
            .write_coefficients(&mut Vec::new(), &[&[block]])
            .and_then(|()| encoder.finish(&mut Vec::new()));
        assert_eq!(result.unwrap_err().kind(), ErrorKind::InvalidArgument, "{position} {value}");
    }
}
