//! The lossless processes, against libjpeg-turbo 3.2 and the ISO reference software.

use panjpeg::internal::{EncoderCore, InputKind, fill_plan};
use panjpeg::{
    ColorSpace, Component, EncodeOptions, Encoder, ErrorKind, Mode, Restart, Sampling, ScanSpec,
};
use testkit::libjpeg::{Decoding, Encoding, Libjpeg};
use testkit::{Picture, Random, assert_same};

use crate::extended::conditioning;
use crate::huffman_peer::Case;
use crate::planes::{decode_planes, plane_refs};
use crate::support::{
    as_stored, assert_fails, assert_mentions, decode, encode, find, header_info, header_segments,
    mode_options, scan_data_start, seeded_image, shape_of,
};

fn lossless(change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    mode_options(Mode::Lossless, change)
}

/// Generates a case that libjpeg-turbo can encode too.
fn peer_case(seed: u64) -> Case {
    let random = &mut Random(seed);
    let (longest, channels) = (random.pick(&[3, 30, 90]), random.within(1..=4));
    let (width, height) = (random.within(1..=longest), random.within(1..=longest));
    let precision = if random.one_in(3) { 16 } else { random.within(2..=16) };
    let image = Picture::generate(random, width, height, channels, precision);
    let rows = random.pick(&[0, 0, 1, 2, 7_u8]);
    let mut options = lossless(|o| {
        o.predictor = random.within(1..=7);
        o.restart = Restart::Rows(rows.into());
        o.point_transform = if random.one_in(3) { random.within(0..=precision - 1) } else { 0 };
    });
    let mut encoding = Encoding {
        predictor: options.predictor.into(),
        point_transform: options.point_transform.into(),
        restart_rows: rows.into(),
        ..Encoding::default()
    };
    if random.one_in(3) {
        for group in (0..channels).collect::<Vec<_>>().chunks(random.within(1..=3)) {
            let scan =
                ScanSpec::new(group).band(random.within(1..=7), 0).bits(0, options.point_transform);
            let [a, b, c, d] = scan.components;
            encoding
                .scans
                .push([scan.count, a, b, c, d, scan.start, 0, 0, scan.low_bit].map(Into::into));
            options.scans.push(scan);
        }
    }
    Case { shape: shape_of(&image), image, options, encoding }
}

/// Generates any lossless case, including subsampled and arithmetic ones. Its `encoding` does not apply.
pub fn case(seed: u64) -> Case {
    let (mut case, random) = (peer_case(seed), &mut Random(!seed));
    case.options.arithmetic = random.one_in(2);
    case.options.conditioning[0] = conditioning(random);
    if random.one_in(2) {
        let most = if case.image.channels > 2 { [2, 1] } else { [2, 2] };
        for id in 0..case.image.channels {
            let [h, v] = if id == 0 {
                random.pick(&[[2, 2], [4, 1], [1, 3], [1, 1]])
            } else {
                most.map(|most| random.within(1..=most))
            };
            let sampling = Sampling::new(h, v).unwrap();
            case.options.components.push(Component { id, sampling, quant_table: 0 });
        }
    }
    case
}

/// Clears the low bits that a point transform drops.
fn truncated(image: &Picture, bits: u8) -> Picture {
    let Picture { width, height, channels, precision, .. } = *image;
    Picture::from_fn(width, height, channels, precision, |x, y, c| {
        image.sample(x, y, c) >> bits << bits
    })
}

#[test]
fn huffman_streams_have_the_peers_bytes_and_decode_to_their_source() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for (seed, case) in (0..1000).map(|seed| (seed, peer_case(seed))) {
        let stream = turbo.encode(&case.image, &case.encoding).unwrap();
        assert_same(&case.encode(), &stream, (seed, &case));
        let expected = truncated(&case.image, case.options.point_transform);
        assert_same(&decode(&stream, &as_stored()).bytes, &expected.bytes, (seed, &case));
    }
}

#[test]
fn subsampled_huffman_streams_decode_as_in_the_peer() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for seed in 0..600 {
        let mut case = case(seed);
        case.options.arithmetic = false;
        let components = &case.options.components;
        // The peer accepts only integer ratios, and misplaces restarts in a non-interleaved scan with V above 1.
        let is_tall = components.iter().any(|component| component.sampling.vertical() > 1);
        if is_tall && (components.len() == 1 || !case.options.scans.is_empty()) {
            case.options.restart = Restart::None;
        }
        if components.first().is_none_or(|first| first.sampling.vertical() == 3) {
            continue;
        }
        let stream = case.encode();
        let (expected, warnings) = turbo.decode(&stream, &Decoding::default()).unwrap();
        assert_eq!(warnings, 0);
        assert_same(&decode(&stream, &as_stored()).bytes, &expected.bytes, (seed, &case));
    }
}

#[test]
fn planes_come_back_exactly_with_any_sampling_and_either_coder() {
    for seed in 0..600 {
        let (mut case, random) = (case(seed), &mut Random(seed));
        case.options.point_transform = 0;
        case.options.scans.iter_mut().for_each(|scan| scan.low_bit = 0);
        let (mut encoder, mut stream, rows) =
            (Encoder::new(), Vec::new(), case.shape.height as usize);
        encoder.start_planes(case.shape, &case.options).unwrap();
        let planes: Vec<_> = (0..)
            .map_while(|index| encoder.plane_size(index))
            .map(|(w, h)| Picture::generate(random, w, h, 1, case.shape.precision))
            .collect();

        encoder.write_planes(&mut stream, &plane_refs(&planes), rows).unwrap();
        encoder.finish(&mut stream).unwrap();

        assert!(decode_planes(&stream, 0) == planes, "{seed} {case:?}");
    }
}

#[test]
fn a_difference_of_32768_has_no_bits_after_its_code() {
    // Every difference is 32768, so the table has one code, of one bit (H.1.2.2).
    let image = Picture::from_fn(16, 1, 1, 16, |x, _, _| if x % 2 == 0 { 0 } else { 32768 });
    let stream = encode(&image, &lossless(|_| {}));
    assert_eq!(stream[scan_data_start(&stream)..], [0, 0, 0xFF, 0xD9]);
    assert!(decode(&stream, &as_stored()) == image);
    assert!(decode(&encode(&image, &lossless(|o| o.arithmetic = true)), &as_stored()) == image);
}

#[test]
fn a_restart_interval_in_rows_is_cut_to_whole_rows_that_its_segment_can_count() {
    let image = seeded_image(1, 1000, 70, 1, 8);
    let stream = encode(&image, &lossless(|o| o.restart = Restart::Rows(69)));
    assert_eq!(header_info(&stream).restart_interval, 65000);
    assert!(decode(&stream, &as_stored()) == image);
}

#[test]
fn a_lost_restart_interval_is_grey_and_spoils_no_other() {
    let image = seeded_image(4, 20, 12, 1, 8);
    for arithmetic in [false, true] {
        let coding = lossless(|o| {
            o.arithmetic = arithmetic;
            o.restart = Restart::Rows(3);
        });
        let mut stream = encode(&image, &coding);
        stream.drain(find(&stream, &[0xFF, 0xD0])..find(&stream, &[0xFF, 0xD1]));
        let found = panjpeg::decode(&stream, &as_stored()).unwrap();
        assert_eq!(found.damage.unwrap().sound_rows(), Some(3));
        assert_eq!(found.pixels[..60], image.bytes[..60]);
        assert_eq!(found.pixels[61..120], [128; 59]);
        assert_eq!(found.pixels[120..], image.bytes[120..]);
    }
}

#[test]
fn impossible_settings_are_refused_with_the_reason() {
    let image = seeded_image(1, 10, 10, 3, 8);
    let scans = |groups: &[&[u8]]| groups.iter().copied().map(ScanSpec::new).collect();
    for (options, words) in [
        (lossless(|o| o.predictor = 0), "predictor"),
        (lossless(|o| o.predictor = 8), "predictor"),
        (lossless(|o| o.point_transform = 8), "point transform"),
        (lossless(|o| o.restart = Restart::Mcus(15)), "whole number of rows"),
        (lossless(|o| o.scans = scans(&[&[0, 1]])), "leave a component out"),
        (lossless(|o| o.scans = scans(&[&[0, 1], &[1, 2]])), "twice"),
        (lossless(|o| o.scans = vec![ScanSpec::new(&[0, 1, 2]).band(1, 5)]), "no band"),
    ] {
        let result = Encoder::new().start(shape_of(&image), &options);
        assert_fails(result, ErrorKind::InvalidArgument, words);
    }
}

#[test]
fn impossible_scan_parameters_are_refused_with_the_reason() {
    let image = seeded_image(1, 10, 10, 1, 8);
    let stream = encode(&image, &lossless(|o| o.restart = Restart::Rows(1)));
    let [.., (0xDD, interval), (_, scan)] = &header_segments(&stream)[..] else { panic!("no DRI") };
    for (place, value, words) in [
        (scan.end - 3, 8, "predictor"),
        (scan.end - 1, 8, "point transform"),
        (interval.end - 1, 15, "restart interval"),
    ] {
        let mut changed = stream.clone();
        changed[place] = value;
        assert_fails(panjpeg::decode(&changed, &as_stored()), ErrorKind::Malformed, words);
    }
}

#[test]
fn with_tables_that_are_given_rows_are_written_as_they_arrive_unless_a_code_is_missing() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    // The tables of T.81 K.3 have codes for differences of up to 11 bits.
    for (precision, fits) in [(8, true), (16, false)] {
        let image = seeded_image(1, 400, 300, 1, precision);
        let mut core = EncoderCore::default();
        let options = lossless(|o| o.restart = Restart::Rows(100));
        fill_plan(&mut core.plan, shape_of(&image), &options, &mut core.output.budget).unwrap();
        core.plan.optimize = false;
        core.start(InputKind::Pixels(shape_of(&image).format, ColorSpace::Gray)).unwrap();
        let written = image.bytes.chunks(image.stride()).try_for_each(|row| core.write_row(row));
        if fits {
            assert!(written.is_ok() && core.output.pending().len() > 30_000);
            while !core.finish_step().unwrap() {}
            let stream = core.output.pending().to_vec();
            assert!(turbo.decode(&stream, &Decoding::default()).unwrap() == (image, 0));
        } else {
            assert_mentions(written.unwrap_err(), "lacks a code");
        }
    }
}
