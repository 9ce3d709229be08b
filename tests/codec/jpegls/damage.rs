//! Streams that are truncated, corrupt or slightly noncompliant.

use panjpeg::internal::Fault;
use panjpeg::{Checker, ErrorKind, Interleave, Restart, StreamFormat};
use testkit::{Picture, Random};

use super::{encode, hex, jpeg_ls};
use crate::support::{
    Outcome, as_stored, chunked_outcome, decoder_with_limits, find, outcome, scan_data_start,
    seeded_image,
};

fn run(stream: &[u8]) -> Outcome {
    let mut decoder = decoder_with_limits(|limits| limits.pixels = 1 << 18);
    outcome(&mut decoder, &mut &stream[..], &as_stored())
}

/// Asserts that the stream is reported as damaged and that its `sound_rows` are intact. Returns their number.
#[track_caller]
fn sound_rows(outcome: &Outcome, source: &Picture) -> u32 {
    let Some((ErrorKind::Damaged, Some(rows))) = outcome.error else {
        panic!("{:?}", outcome.error)
    };
    let intact = ..rows as usize * source.stride();
    assert!(outcome.pixels[intact] == source.bytes[intact], "not all of {rows} rows are sound");
    rows
}

fn sample(restart: u32, interleave: Interleave) -> (Picture, Vec<u8>, usize) {
    let source = seeded_image(9, 40, 48, 3, 8);
    let stream = encode(&source, &super::coding(interleave, restart, 0));
    let start = scan_data_start(&stream);
    (source, stream, start)
}

#[test]
fn a_cut_stream_keeps_every_row_that_arrived() {
    let (source, stream, start) = sample(0, Interleave::Line);
    let top = |rows| encode(&source.crop(0, 0, 40, rows), &jpeg_ls(|_| {})).len() - 2;
    let ends: Vec<usize> = (1..=48).map(top).collect();
    for len in (start..stream.len() - 3).step_by(13) {
        let arrived = ends.iter().filter(|&&end| end < len).count();
        let rows = sound_rows(&run(&stream[..len]), &source) as usize;
        assert!((arrived..=arrived + 1).contains(&rows), "{rows} rows, not {arrived}, at {len}");
    }
}

#[test]
fn a_changed_bit_is_noticed_and_no_wrong_row_is_reported_intact() {
    let (mut noticed, mut tried) = (0, 0);
    for (restart, interleave) in
        [(0, Interleave::Sample), (8, Interleave::Line), (8, Interleave::None)]
    {
        let (source, stream, start) = sample(restart, interleave);
        let scan_end = if interleave == Interleave::None {
            start + find(&stream[start..], &[0xFF, 0xDA])
        } else {
            stream.len() - 2
        };
        for position in (start..scan_end).step_by(7) {
            let mut changed = stream.clone();
            changed[position] ^= 1 << (position % 8);
            let outcome = run(&changed);
            tried += 1;
            if outcome.error.is_some() {
                noticed += 1;
                sound_rows(&outcome, &source);
            }
        }
    }
    // The rest change a sample's low bits and keep the length of every code, so they are valid streams.
    assert!(noticed * 10 > tried * 8, "{noticed} of {tried}");
}

#[test]
fn restart_markers_confine_damage_to_its_interval() {
    let (source, mut stream, _) = sample(8, Interleave::Line);
    let third = find(&stream, &[0xFF, 0xD1]) + 2;
    stream[third + 20..third + 40].fill(0);
    let outcome = run(&stream);
    assert_eq!(sound_rows(&outcome, &source), 16);
    assert_eq!(outcome.pixels[24 * source.stride()..], source.bytes[24 * source.stride()..]);
}

#[test]
fn lost_intervals_are_not_taken_for_sound_rows() {
    let (source, stream, _) = sample(4, Interleave::Line);
    for lost in 1..=6 {
        let mut short = stream.clone();
        short.drain(find(&stream, &[0xFF, 0xD1])..find(&stream, &[0xFF, 0xD1 + lost]));
        assert!((4..=8).contains(&sound_rows(&run(&short), &source)), "{lost}");
    }
}

#[test]
fn data_after_the_last_line_is_damage_but_padding_is_not() {
    let (source, stream, _) = sample(0, Interleave::Line);
    let with = |extra: &[u8]| run(&[&stream[..stream.len() - 2], extra, &[0xFF, 0xD9]].concat());
    assert_eq!(sound_rows(&with(&[0x12, 0x34]), &source), 0);
    let padded = with(&[0]);
    assert_eq!(padded.warnings, [Fault::StrayBytes { count: 1, marker: 0xD9 }]);
    assert_eq!((padded.error, padded.pixels), (None, source.bytes));
}

#[test]
fn ones_in_the_last_padding_bits_are_only_a_warning() {
    let stream = hex(
        "FF D8 FF F7 00 0B 02 00 04 00 03 01 01 11 00 FF DA 00 08 01 01 00 00 00 00 DB 95 F1 FF D9",
    );
    let outcome = run(&stream);
    assert_eq!((outcome.error, outcome.warnings.len()), (None, 1));
    assert_eq!(outcome.pixels, [0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3]);
}

#[test]
fn a_missing_scan_is_damage() {
    let (source, stream, start) = sample(0, Interleave::None);
    let second = start + find(&stream[start..], &[0xFF, 0xDA]);
    assert_eq!(sound_rows(&run(&[&stream[..second], &[0xFF, 0xD9]].concat()), &source), 0);
}

#[test]
fn mangled_streams_end_the_same_way_however_they_arrive() {
    let mut checker = Checker::new();
    checker.set_format(Some(StreamFormat::Interchange));
    for seed in 0..1500 {
        let random = &mut Random(seed);
        let (channels, precision) = (random.within(1..=4), random.within(2..=16));
        let source = Picture::generate(random, 17, 12, channels, precision);
        let coding = jpeg_ls(|options| {
            options.jpeg_ls.near = random.within(0..=1);
            options.restart = Restart::Rows(random.within(0..=4));
            options.jpeg_ls.interleave = Interleave::from_number(random.within(0..=2)).unwrap();
            options.jpeg_ls.presets.reset = 31;
        });
        let mut stream = encode(&source, &coding);
        for _ in 0..random.within(1..=4) {
            let end = random.pick(&[50, stream.len()]).min(stream.len());
            let any = random.within(0..=255);
            stream[random.within(2..=end - 1)] = random.pick(&[0, 1, 0xFF, any]);
        }
        let whole = run(&stream);
        if whole
            .error
            .is_some_and(|(kind, _)| matches!(kind, ErrorKind::Damaged | ErrorKind::Malformed))
        {
            assert!(!checker.check(&stream).unwrap().is_compliant(), "{seed}");
        }
        if whole.error.is_none_or(|(kind, _)| kind != ErrorKind::Limit) {
            let chunks = chunked_outcome(&stream, 9, seed, &as_stored());
            assert!((chunks.error, &chunks.pixels) == (whole.error, &whole.pixels), "{seed}");
        }
    }
}
