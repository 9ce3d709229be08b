//! The lossless processes, against libjpeg-turbo 3.2 and the ISO reference software.

use panjpeg::internal::{EncoderCore, InputKind, fill_plan};
use panjpeg::{
    ColorSpace, Component, DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind, Mode,
    PixelFormat, PlaneMut, PlaneRef, Restart, Sampling, ScanSpec,
};
use testkit::libjpeg::{Decoding, Encoding, Libjpeg};
use testkit::{Picture, Random, assert_same};

use crate::extended::conditioning;
use crate::huffman_peer::Case;
use crate::support::{decode, encode, header_segments, options, shape_of};

fn lossless(change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    options(|o: &mut EncodeOptions| {
        o.mode = Mode::Lossless;
        change(o);
    })
}

/// A case that libjpeg-turbo can encode too.
fn peer_case(seed: u64) -> Case {
    let random = &mut Random(seed);
    let (longest, channels) = (random.pick(&[3, 30, 90]), random.within(1..=4));
    let (width, height) = (random.within(1..=longest), random.within(1..=longest));
    let precision = if random.one_in(3) { 16 } else { random.within(2..=16) };
    let picture = Picture::generate(random, width, height, channels, precision);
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
    Case { shape: shape_of(&picture), picture, options, encoding }
}

/// Any lossless case: also subsampled, or with arithmetic coding. Its `encoding` does not apply.
pub fn case(seed: u64) -> Case {
    let (mut case, random) = (peer_case(seed), &mut Random(!seed));
    case.options.arithmetic = random.one_in(2);
    case.options.conditioning[0] = conditioning(random);
    if random.one_in(2) {
        let most = if case.picture.channels > 2 { [2, 1] } else { [2, 2] };
        for id in 0..case.picture.channels {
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

fn components() -> DecodeOptions {
    options(|o: &mut DecodeOptions| o.format = Some(PixelFormat::Components))
}

/// The picture without the bits that a point transform drops.
fn truncated(picture: &Picture, bits: u8) -> Picture {
    let Picture { width, height, channels, precision, .. } = *picture;
    Picture::from_fn(width, height, channels, precision, |x, y, c| {
        picture.sample(x, y, c) >> bits << bits
    })
}

#[test]
fn huffman_streams_have_the_peers_bytes_and_decode_to_their_source() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for (seed, case) in (0..1000).map(|seed| (seed, peer_case(seed))) {
        let stream = turbo.encode(&case.picture, &case.encoding).unwrap();
        assert_same(&case.encode(), &stream, (seed, &case));
        let expected = truncated(&case.picture, case.options.point_transform);
        assert_same(&decode(&stream, &components()).bytes, &expected.bytes, (seed, &case));
    }
}

#[test]
fn subsampled_huffman_streams_decode_as_in_the_peer() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for seed in 0..600 {
        let mut case = case(seed);
        case.options.arithmetic = false;
        let components = &case.options.components;
        // The peer takes only whole ratios, and misplaces restarts in the own scan of a tall component.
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
        assert_same(&decode(&stream, &self::components()).bytes, &expected.bytes, (seed, &case));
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
            .map(|(width, height)| {
                Picture::generate(random, width, height, 1, case.shape.precision)
            })
            .collect();
        let given: Vec<_> =
            planes.iter().map(|p| PlaneRef { bytes: &p.bytes, stride: p.stride() }).collect();
        encoder.write_planes(&mut stream, &given, rows).unwrap();
        encoder.finish(&mut stream).unwrap();

        let (mut decoder, mut source, mut found) = (Decoder::new(), &stream[..], planes.clone());
        for plane in &mut found {
            plane.bytes.fill(0);
        }
        let mut taken: Vec<_> = found
            .iter_mut()
            .map(|p| PlaneMut { stride: p.stride(), bytes: &mut p.bytes })
            .collect();
        decoder.set_strict(true);
        decoder.read_header(&mut source).unwrap();
        decoder.start(&options(|o: &mut DecodeOptions| o.planes = true)).unwrap();
        decoder.read_planes(&mut source, &mut taken, rows).unwrap();
        decoder.finish(&mut source).unwrap();
        assert!(found == planes, "{seed} {case:?}");
    }
}

#[test]
fn a_difference_of_32768_has_no_bits_after_its_code() {
    // Every difference is 32768, so the table has one code, of one bit (H.1.2.2).
    let picture = Picture::from_fn(16, 1, 1, 16, |x, _, _| if x % 2 == 0 { 0 } else { 32768 });
    let stream = encode(&picture, &lossless(|_| {}));
    assert_eq!(stream[header_segments(&stream).pop().unwrap().1.end..], [0, 0, 0xFF, 0xD9]);
    assert!(decode(&stream, &components()) == picture);
    assert!(
        decode(&encode(&picture, &lossless(|o| o.arithmetic = true)), &components()) == picture
    );
}

#[test]
fn a_restart_interval_in_rows_is_cut_to_whole_rows_that_its_segment_can_count() {
    let picture = Picture::generate(&mut Random(1), 1000, 70, 1, 8);
    let stream = encode(&picture, &lossless(|o| o.restart = Restart::Rows(69)));
    assert_eq!(Decoder::new().read_header(&mut &stream[..]).unwrap().restart_interval, 65000);
    assert!(decode(&stream, &components()) == picture);
}

#[test]
fn a_lost_restart_interval_is_grey_and_spoils_no_other() {
    let picture = Picture::generate(&mut Random(4), 20, 12, 1, 8);
    for arithmetic in [false, true] {
        let mut stream = encode(
            &picture,
            &lossless(|o| (o.arithmetic, o.restart) = (arithmetic, Restart::Rows(3))),
        );
        let find = |code| stream.windows(2).position(|pair| pair == [0xFF, code]).unwrap();
        stream.drain(find(0xD0)..find(0xD1));
        let found = panjpeg::decode(&stream, &components()).unwrap();
        assert_eq!(found.damage.unwrap().sound_rows(), Some(3));
        assert_eq!(found.pixels[..60], picture.bytes[..60]);
        assert_eq!(found.pixels[61..120], [128; 59]);
        assert_eq!(found.pixels[120..], picture.bytes[120..]);
    }
}

#[test]
fn impossible_settings_are_refused_by_name() {
    let picture = Picture::generate(&mut Random(1), 10, 10, 3, 8);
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
        let error = Encoder::new().start(shape_of(&picture), &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn impossible_scan_parameters_are_refused_by_name() {
    let picture = Picture::generate(&mut Random(1), 10, 10, 1, 8);
    let stream = encode(&picture, &lossless(|o| o.restart = Restart::Rows(1)));
    let [.., (0xDD, interval), (_, scan)] = &header_segments(&stream)[..] else { panic!("no DRI") };
    for (place, value, words) in [
        (scan.end - 3, 8, "predictor"),
        (scan.end - 1, 8, "point transform"),
        (interval.end - 1, 15, "restart interval"),
    ] {
        let mut changed = stream.clone();
        changed[place] = value;
        let error = panjpeg::decode(&changed, &components()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Malformed);
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn with_tables_that_are_given_rows_leave_as_they_come_unless_a_code_is_missing() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    // The tables of T.81 K.3 have codes for differences of up to 11 bits.
    for (precision, fits) in [(8, true), (16, false)] {
        let picture = Picture::generate(&mut Random(1), 400, 300, 1, precision);
        let (mut core, options) =
            (EncoderCore::default(), lossless(|o| o.restart = Restart::Rows(100)));
        fill_plan(&mut core.plan, shape_of(&picture), &options, &mut core.output.budget).unwrap();
        core.plan.optimize = false;
        core.start(InputKind::Pixels(shape_of(&picture).format, ColorSpace::Gray)).unwrap();
        let written =
            picture.bytes.chunks(picture.stride()).try_for_each(|row| core.write_row(row));
        if fits {
            assert!(written.is_ok() && core.output.pending().len() > 30_000);
            while !core.finish_step().unwrap() {}
            let stream = core.output.pending().to_vec();
            assert!(turbo.decode(&stream, &Decoding::default()).unwrap() == (picture, 0));
        } else {
            assert!(written.unwrap_err().to_string().contains("lacks a code"));
        }
    }
}
