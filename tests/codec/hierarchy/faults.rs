//! Hierarchies that are truncated, malformed or made to waste time.

use panjpeg::{Decoder, ErrorKind, Limits, Region};
use testkit::{Picture, Random};

use super::literal::{DHP, EXP, SOF3, SOF7, Stream};
use super::{markers, random_options};
use crate::support::{
    ChunkedSource, assert_fails, assert_mentions, decode_options, decoder_with_limits, encode,
    encode_options, options, outcome, try_decode,
};

const ONE: &[[u8; 2]] = &[[1, 0x11]];

fn random_stream(random: &mut Random) -> Vec<u8> {
    let (channels, precision) = (random.pick(&[1, 3]), random.pick(&[8, 8, 12, 16]));
    let [width, height] = [0; 2].map(|_| random.within(9..=24));
    let image = Picture::generate(random, width, height, channels, precision);
    encode(&image, &random_options(random, precision))
}

#[test]
fn valid_or_mutated_stream_gives_the_same_result_however_it_is_cut() {
    let (mut random, mut reused) = (Random(1), Decoder::new());
    let limits = options(|l: &mut Limits| {
        l.pixels = 1 << 16;
        l.memory = 1 << 24;
    });
    reused.set_limits(limits);
    for _ in 0..100 {
        let valid = random_stream(&mut random);
        let segments = markers(&valid);
        for round in 0..30 {
            let mut stream = valid.clone();
            for _ in 0..round % 4 {
                let (start, other) = (random.pick(&segments).1, random.pick(&segments).1);
                let (at, end) = ((start + random.within(1..=14)) % stream.len(), stream.len() - 1);
                match random.within(0..=5) {
                    0 => {
                        stream[at] = random.pick(&[0, 1, 0x10, 0x11, 0x44, 0xC5, 0xC7, 0xDF, 0xFF]);
                    }
                    1 | 2 => stream[at] ^= 1 << random.within(0..=7),
                    3 => stream[random.within(0..=end)] = random.within(0..=255),
                    4 => stream = [&valid[..start], &valid[other..]].concat(),
                    _ => stream.truncate(random.within(3..=end.max(3))),
                }
            }
            let decoding = decode_options(|o| o.level = random.within(0..=1));
            let mut fresh = decoder_with_limits(|fresh| *fresh = limits);
            let whole = outcome(&mut fresh, &mut &stream[..], &decoding);
            assert!(round % 4 > 0 || (whole.error.is_none() && whole.warnings.is_empty()));
            reused.reset();
            reused.core_mut().unwrap().parser_mut().clear_tables();
            let mut chunks = ChunkedSource::new(&stream, random.pick(&[1, 3, 40]), random.bits());
            let cut = outcome(&mut reused, &mut chunks, &decoding);
            assert!(
                cut == whole,
                "{:?} for {:?} of {stream:02x?}",
                (cut.error, &cut.warnings),
                (whole.error, &whole.warnings)
            );
        }
    }
}

#[test]
fn stream_that_ends_at_any_byte_after_its_first_scan_gives_a_damaged_image() {
    let image = Picture::from_fn(20, 20, 3, 8, |_, _, channel| 60 * u16::from(channel + 1));
    let stream = encode(&image, &encode_options(|o| o.levels = 3));
    let first_end = markers(&stream).into_iter().find(|found| found.0 == EXP).unwrap().1;
    for end in first_end..stream.len() - 2 {
        let cut = try_decode(&stream[..end]).unwrap();
        let damage = cut.damage.unwrap();
        assert_eq!(damage.sound_rows(), Some(0), "{damage}");
        assert_mentions(damage, "truncated");
        // The smaller levels are expanded to stand in.
        assert!(cut.pixels.iter().zip(&image.bytes).all(|(a, b)| a.abs_diff(*b) <= 4), "{end}");
    }
}

#[test]
fn each_breach_of_the_hierarchical_syntax_is_named() {
    let start = || Stream::new().header(DHP, 8, [4, 4], ONE);
    let first = || start().header(SOF3, 8, [2, 2], ONE).scan(1, 1, &[0; 4]);
    let expanded = || first().segment(EXP, &[0x11]);
    let next = |stream: Stream, precision, size| {
        stream.header(SOF7, precision, size, ONE).scan(1, 0, &[0; 16])
    };
    for (stream, cause) in [
        (start(), "without a picture"),
        (start().header(DHP, 8, [4, 4], ONE), "defines a hierarchy after"),
        (
            Stream::new().header(SOF3, 8, [2, 2], ONE).header(DHP, 8, [4, 4], ONE),
            "defines a hierarchy after",
        ),
        (start().segment(EXP, &[0x11]), "before any frame"),
        (expanded().segment(EXP, &[0x11]), "twice"),
        (first().segment(EXP, &[0x21]), "horizontal expansion"),
        (first().segment(EXP, &[0x11, 0]), "length"),
        (next(Stream::new(), 8, [4, 4]), "no frame before it"),
        (next(start(), 8, [4, 4]), "no frame before it"),
        (next(first(), 8, [4, 4]), "size of its reference"),
        (next(expanded(), 9, [4, 4]), "another precision"),
        (next(expanded(), 8, [4, 5]), "larger than the DHP"),
        (
            expanded().header(SOF7, 8, [4, 4], &[[2, 0x11]]).scan(2, 0, &[0; 16]),
            "DHP segment lacks",
        ),
        (first().header(SOF3, 8, [4, 4], ONE).scan(1, 1, &[0; 16]), "not differential"),
        (first().header(SOF7, 8, [2, 2], ONE).header(SOF7, 8, [2, 2], ONE), "second frame"),
        (first(), "end below the size"),
    ] {
        let (mut decoder, stream) = (Decoder::new(), stream.end());
        let mut source = &stream[..];
        decoder.set_strict(true);
        let result = decoder.read_header(&mut source).and_then(|_| decoder.finish(&mut source));
        assert_fails(result, ErrorKind::Malformed, cause);
    }
}

#[test]
fn region_of_a_huge_image_with_one_small_frame_meets_the_pixel_limit() {
    let stream = Stream::new().header(DHP, 8, [40_000; 2], ONE).header(SOF3, 8, [1, 1], ONE);
    let region = Some(Region { x: 0, y: 0, width: 1, height: 1 });
    let decoding = decode_options(|o| o.region = region);
    let error = panjpeg::decode(&stream.scan(1, 1, &[0]).end(), &decoding).unwrap_err();
    assert_mentions(error, "pixel limit");
}

#[test]
fn empty_frames_cannot_cause_more_work_than_the_limits_allow() {
    // The large image meets the pixel limit in its fifth frame, and the small one the frame limit.
    for (side, limit, scans) in [(512, "pixel limit", 4), (2, "frame limit", 1000)] {
        let mut stream = Stream::new().header(DHP, 8, [side; 2], ONE);
        stream = stream.header(SOF3, 8, [side; 2], ONE).scan(1, 1, &[]);
        for _ in 0..2000 {
            stream = stream.header(SOF7, 8, [side; 2], ONE).scan(1, 0, &[]);
        }
        let (mut decoder, stream) = (Decoder::new(), stream.end());
        let mut source = &stream[..];
        decoder.set_limits(options(|limits: &mut Limits| limits.pixels = 512 * 512));
        decoder.read_header(&mut source).unwrap();
        assert_mentions(decoder.finish(&mut source).unwrap_err(), limit);
        assert_eq!(decoder.scans_read(), scans);
    }
}
