//! What a user sees of streams that are cut, corrupt or no JPEG at all, and of wrong calls.

use panjpeg::ErrorKind::{
    BufferTooSmall, Damaged, InvalidArgument, Limit, Malformed, Truncated, UnknownFormat,
    WrongOrder,
};
use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind, Limits, Mode, Region, Restart,
    ScanSpec,
};
use testkit::libjpeg::Libjpeg;
use testkit::{Picture, assert_same};

use crate::support::{
    assert_fails, assert_kind, assert_mentions, decode_default, decode_options, default_outcome,
    encode, encode_options, find, mode_options, options, scan_data_start, seeded_image,
    segment_range, shape_of, try_decode,
};

fn test_image() -> Picture {
    seeded_image(9, 90, 100, 3, 8)
}

fn stream(change: impl FnOnce(&mut EncodeOptions)) -> Vec<u8> {
    encode(&test_image(), &options(change))
}

#[track_caller]
fn assert_refused(stream: &[u8], kind: ErrorKind, words: &str) {
    assert_fails(try_decode(stream), kind, words);
}

#[test]
fn other_files_are_named() {
    assert_refused(b"", UnknownFormat, "empty");
    assert_refused(b"\x89PNG\r\n\x1a\n", UnknownFormat, "looks like PNG");
    assert_refused(b"hello", UnknownFormat, "starts with 68 65");
    assert_refused(b"\xFF\xD8\xFF\xD9", Malformed, "without a picture");
}

#[test]
fn a_bad_field_is_named_with_its_segment_and_offset() {
    let clean = stream(|_| {});
    let start = |marker| segment_range(&clean, marker).start;
    let with = |marker: u8, offset: usize, value: u8| {
        let mut stream = clean.clone();
        stream[start(marker) + offset] = value;
        stream
    };
    let precision = format!(
        "the SOF segment gives 7 as its sample precision, which T.81 B.2.2 forbids (byte {})",
        start(0xC0)
    );
    for (stream, words) in [
        (with(0xC0, 4, 7), &*precision),
        (with(0xC0, 11, 0x51), "5 as its horizontal sampling factor"),
        (with(0xC0, 12, 3), "scan 1 uses quantization table 3"),
        (with(0xDA, 5, 9), "9 as its component selector"),
        (with(0xDA, 6, 0x03), "Huffman table AC 3, which the stream never defines"),
    ] {
        assert_refused(&stream, Malformed, words);
    }
}

#[test]
fn every_truncation_is_reported_and_its_sound_rows_are_intact() {
    for mode in [Mode::Sequential, Mode::Progressive] {
        let stream = stream(|o| {
            o.mode = mode;
            o.quality = 30;
        });
        let (whole, data) = (decode_default(&stream), scan_data_start(&stream));
        let mut max_intact = 0;
        for cut in 1..stream.len() - 2 {
            let result = try_decode(&stream[..cut]);
            if cut < data {
                assert_kind(result, Truncated);
                continue;
            }
            let image = result.unwrap();
            let damage = image.damage.unwrap_or_else(|| panic!("{mode:?} {cut}"));
            assert_eq!(damage.kind(), Damaged, "{damage}");
            assert_mentions(damage, "truncated");
            let intact = damage.sound_rows().unwrap() as usize * whole.stride();
            assert_same(&image.pixels[..intact], &whole.bytes[..intact], (mode, cut));
            max_intact = max_intact.max(damage.sound_rows().unwrap());
        }
        assert_eq!(max_intact, 95, "all but the last band and the row that borders on it");
    }
}

/// Returns true if a coefficient is larger than real images give, which overflows the peer's arithmetic.
fn overshoots(mut stream: &[u8]) -> bool {
    let (mut decoder, mut blocks) = (Decoder::new(), vec![[0; 64]; 12 * 13]);
    decoder.read_header(&mut stream).unwrap();
    decoder.read_coefficients(&mut stream).unwrap();
    (0..3).any(|index| {
        let quant_table = decoder.component(index).unwrap().quant_steps.unwrap();
        decoder.coefficients(index, 0, &mut blocks).unwrap();
        blocks.iter().any(|block| {
            block.iter().zip(quant_table).any(|(value, step)| value.unsigned_abs() > 1400 / step)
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
        let stream = stream(|o| {
            o.mode = mode;
            o.restart = Restart::Mcus(restart);
        });
        let mut compared = 0;
        for cut in (scan_data_start(&stream)..stream.len()).step_by(13) {
            // In a truncated header, the peer reads the EOI that its source inserts as header fields.
            let in_header =
                |start: usize| stream[start] == 0xFF && matches!(stream[start + 1], 0xC4 | 0xDA);
            if !(cut - 90..cut).any(in_header) && !overshoots(&stream[..cut]) {
                let expected = turbo.pixels(&stream[..cut]);
                let ours = try_decode(&stream[..cut]).unwrap();
                assert_same(&ours.pixels, &expected.bytes, (mode, restart, cut));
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
        let lenient = default_outcome(&mut decoder, &mut &cut[..]);
        assert_eq!((lenient.error, lenient.pixels), (None, decode_default(&stream).bytes));
        assert!(decoder.warnings()[0].to_string().contains("without an EOI"));
        decoder.reset();
        decoder.set_strict(true);
        assert_eq!(default_outcome(&mut decoder, &mut &cut[..]).error, Some((Truncated, None)));
    }
}

#[test]
fn decoding_recovers_at_the_restart_marker_after_lost_data() {
    let clean = stream(|o| o.restart = Restart::Rows(1));
    let marker = |number: u8| find(&clean, &[0xFF, 0xD0 + number]);
    let lossy = [&clean[..marker(1) + 20], &clean[marker(3)..]].concat();
    let (damaged, whole) = (try_decode(&lossy).unwrap(), decode_default(&clean));
    assert_eq!(damaged.damage.unwrap().sound_rows(), Some(31));
    let (above, below) = (31 * whole.stride(), 65 * whole.stride());
    assert_same(&damaged.pixels[..above], &whole.bytes[..above], "above");
    assert_same(&damaged.pixels[below..], &whole.bytes[below..], "below");
}

#[test]
fn limits_refuse_with_the_reason() {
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
        assert_fails(started.and_then(|_| decoder.finish(source)), Limit, words);
    }
}

#[test]
fn wrong_calls_leave_a_decoder_usable() {
    let (stream, mut pixels) = (stream(|_| {}), vec![0; 90 * 100 * 3]);
    let (mut decoder, source) = (Decoder::new(), &mut &stream[..]);
    assert_kind(decoder.start(&DecodeOptions::default()), WrongOrder);
    decoder.read_header(source).unwrap();
    assert_kind(decoder.read_rows(source, &mut pixels, 270, 1), WrongOrder);
    let outside = Some(Region { x: 80, y: 0, width: 11, height: 1 });
    for wrong in [decode_options(|o| o.scale = 17), decode_options(|o| o.region = outside)] {
        assert_kind(decoder.start(&wrong), InvalidArgument);
    }
    decoder.start(&DecodeOptions::default()).unwrap();
    assert_kind(decoder.read_rows(source, &mut pixels[1..], 270, 100), BufferTooSmall);
    assert_kind(decoder.read_coefficients(source), WrongOrder);
    assert_eq!(decoder.skip_rows(source, 37), Ok(37));
    assert_eq!(decoder.read_rows(source, &mut pixels, 270, 100), Ok(63));
    assert_same(&pixels[..63 * 270], &decode_default(&stream).bytes[37 * 270..], "after a skip");
}

#[test]
fn impossible_options_are_refused_with_the_reason() {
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
    let cases =
        scripts.map(|(mode, scans, words)| (mode_options(mode, |o| o.scans = scans), words));
    let others = [
        (encode_options(|o| o.quality = 0), "the quality is 0"),
        (encode_options(|o| o.quant_tables[0] = Some([0; 64])), "quantization step"),
        (encode_options(|o| o.restart = Restart::Mcus(65536)), "restart interval"),
    ];
    for (wrong, words) in cases.into_iter().chain(others) {
        assert_fails(Encoder::new().start(shape_of(&test_image()), &wrong), InvalidArgument, words);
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
        encoder.start_coefficients(shape, &encode_options(|o| o.optimize = optimize)).unwrap();
        let result = encoder
            .write_coefficients(&mut Vec::new(), &[&[block]])
            .and_then(|()| encoder.finish(&mut Vec::new()));
        assert_eq!(result.unwrap_err().kind(), InvalidArgument, "{position} {value}");
    }
}
