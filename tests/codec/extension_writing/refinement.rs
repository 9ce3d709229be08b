//! Selective refinement.

use panjpeg::Refinement::{Component, Hierarchical, Progressive};
use panjpeg::{ColorSpace, EncodeOptions, Mode, Refinement, Region, Restart, Sampling};
use testkit::libjpeg::{Decoding, Encoding, Libjpeg, Space};
use testkit::{Picture, Random};

use super::{encode_checked, full, peer_full, segment, test_image, through};
use crate::support::{
    assert_mentions, crop, decode, decode_default, decode_options, encode, encode_options,
    header_info, options, random_region, seeded_image, try_decode, try_encode,
};

/// A region that reaches the right edge of an image of 93 x 70, and the blocks that it touches.
const ASKED: Region = Region { x: 35, y: 18, width: 58, height: 21 };
const BLOCKS: Region = Region { x: 32, y: 16, width: 61, height: 24 };

/// Combines `inner` inside `region` with `outer` around it.
fn inlaid(inner: &Picture, outer: &Picture, region: Region) -> Picture {
    Picture::from_fn(inner.width, inner.height, 3, inner.precision, |x, y, channel| {
        let is_inside =
            x.wrapping_sub(region.x) < region.width && y.wrapping_sub(region.y) < region.height;
        if is_inside { inner } else { outer }.sample(x, y, channel)
    })
}

fn refined(kind: Refinement, change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    full(|o| {
        o.extensions.refinement = Some((kind, ASKED));
        change(o);
    })
}

#[test]
fn progressive_region_is_complete_and_the_rest_has_the_early_scans() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let image = test_image(93, 70);
    let plain = turbo.encode(&image, &Encoding { progressive: true, ..peer_full() }).unwrap();
    let unsmoothed = |scans| Decoding { scans, no_block_smoothing: true, ..Decoding::default() };
    let after = |scans| turbo.decode(&plain, &unsmoothed(scans)).unwrap().0;
    for (whole_scans, scans, arithmetic) in [(0, 4_i32, false), (6, 6, true)] {
        let coding = refined(Progressive, |o| {
            o.mode = Mode::Progressive;
            o.arithmetic = arithmetic;
            o.restart = Restart::Mcus(5);
            o.extensions.whole_scans = whole_scans;
        });
        let stream = encode_checked(&image, &coding);
        assert_eq!(
            segment(&stream, 0xF0).unwrap(),
            [1, 0, 0b1_1001 | u8::from(arithmetic) << 1, 0b1000]
        );
        // Ovs, Ohs, Svs and Shs, of which the last is rounded up to the MCU.
        let srs = [0xFF, 0xF4, 0, 10, 0, 16, 0, 32, 0, 24, 0, 64];
        let actual = stream.windows(12).filter(|bytes| *bytes == srs).count();
        assert_eq!(actual, 10 - scans.unsigned_abs() as usize);
        let expected = inlaid(&after(0), &after(scans), BLOCKS);
        assert!(decode_default(&stream) == expected);
        // Its coefficients are ordinary ones, so it can be made a file that any decoder reads.
        let ordinary = panjpeg::transform(&stream, &options(|_| {})).unwrap();
        assert!(turbo.pixels(&ordinary) == expected);
    }
}

#[test]
fn component_region_is_in_colour_and_the_rest_is_grey() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let image = test_image(93, 70);
    let plain = turbo.encode(&image, &peer_full()).unwrap();
    let luma =
        turbo.decode(&plain, &Decoding { space: Space::Gray, ..Decoding::default() }).unwrap().0;
    let grey = Picture::from_fn(93, 70, 3, 8, |x, y, _| luma.sample(x, y, 0));
    let expected = inlaid(&through(turbo, &image, &peer_full()), &grey, BLOCKS);
    for case in 0..4 {
        let coding = refined(Component, |o| {
            o.mode = [Mode::Sequential, Mode::Progressive][case / 2];
            o.arithmetic = case % 2 == 1;
        });
        let stream = encode_checked(&image, &coding);
        assert_eq!(segment(&stream, 0xF0).unwrap()[3], 0b1_0000);
        assert!(decode_default(&stream) == expected, "{case}");
    }
}

#[test]
fn subsampled_colour_of_a_region_is_that_of_the_plain_image() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let image = test_image(93, 70);
    let plain = turbo.encode(&image, &Encoding::at_quality(75)).unwrap();
    let expected =
        turbo.decode(&plain, &Decoding { replicate: true, ..Decoding::default() }).unwrap().0;
    let stream = encode_checked(&image, &refined(Component, |o| o.sampling = None));
    let ours = decode(&stream, &decode_options(|o| o.smooth_upsampling = false));
    let mcus = Region { height: 32, ..BLOCKS };
    assert!(crop(&ours, mcus) == crop(&expected, mcus));
}

#[test]
fn lossless_components_are_exact_in_their_region_and_mid_range_elsewhere() {
    for (precision, arithmetic) in [(8, false), (13, true)] {
        let image = seeded_image(3, 93, 70, 3, precision);
        let coding = refined(Component, |o| {
            o.mode = Mode::Lossless;
            o.arithmetic = arithmetic;
            o.predictor = 6;
            o.color_space = Some(ColorSpace::Unknown);
            o.restart = Restart::Rows(4);
        });
        let shape = panjpeg::Shape::of_components(93, 70, 3).with_precision(precision);
        let stream = panjpeg::encode(&image.bytes, image.stride(), shape, &coding).unwrap();
        let first = |x, y, channel| {
            if channel == 0 { image.sample(x, y, 0) } else { 1 << (precision - 1) }
        };
        let expected = inlaid(&image, &Picture::from_fn(93, 70, 3, precision, first), ASKED);
        let raw = decode_options(|o| o.format = Some(panjpeg::PixelFormat::Components));
        assert!(decode(&stream, &raw) == expected);
    }
}

#[test]
fn hierarchical_region_is_that_of_the_whole_hierarchy_and_costs_less() {
    let image = test_image(93, 70);
    for (mode, arithmetic, separate_frames) in [
        (Mode::Sequential, false, false),
        (Mode::Progressive, true, true),
        (Mode::Lossless, false, false),
    ] {
        let mut coding = refined(Hierarchical, |o| {
            o.mode = mode;
            o.arithmetic = arithmetic;
            o.separate_frames = separate_frames;
            o.levels = 2;
        });
        let stream = encode_checked(&image, &coding);
        assert!(header_info(&stream).extensions.hierarchical_refinement);
        let region = if mode == Mode::Lossless { ASKED } else { BLOCKS };
        let srf = [0xFF, 0xF3, 0, 6, 0, region.y.to_le_bytes()[0], 0, region.x.to_le_bytes()[0]];
        assert!(stream.windows(8).any(|bytes| bytes == srf));
        coding.extensions.refinement = None;
        let whole = encode(&image, &coding);
        assert!(stream.len() < whole.len() * 2 / 3);
        // Without its last frames, the plain hierarchy shows the smaller level, expanded.
        let first_expansion =
            whole.windows(4).position(|bytes| bytes == [0xFF, 0xDF, 0, 3]).unwrap();
        let small = try_decode(&[&whole[..first_expansion], &[0xFF, 0xD9]].concat()).unwrap();
        let expanded = Picture { bytes: small.pixels, ..image.clone() };
        let expected = inlaid(&decode_default(&whole), &expanded, region);
        assert!(decode_default(&stream) == expected, "{mode:?}");
    }
}

#[test]
fn lossless_stage_makes_just_the_region_exact() {
    let image = test_image(93, 70);
    for levels in [1, 4] {
        let coding = refined(Hierarchical, |o| {
            o.levels = levels;
            o.lossless_stage = true;
        });
        let decoded = decode_default(&encode_checked(&image, &coding));
        assert!(crop(&decoded, ASKED) == crop(&image, ASKED) && decoded != image);
    }
}

#[test]
fn any_region_of_any_sampling_comes_back_without_a_fault() {
    let random = &mut Random(6);
    for _ in 0..150 {
        let (width, height) = (random.within(1..=70), random.within(1..=70));
        let region = random_region(random, width, height);
        let kind = random.pick(&[Hierarchical, Progressive, Component]);
        let coding = encode_options(|o| {
            o.mode = random.pick(&[Mode::Sequential, Mode::Progressive, Mode::Lossless]);
            o.mode = if kind == Progressive { Mode::Progressive } else { o.mode };
            o.color_space = Some(ColorSpace::YCbCr);
            o.quality = 100;
            o.sampling = Sampling::new(random.within(1..=4), random.within(1..=4)).ok();
            o.levels = if kind == Hierarchical { random.within(2..=4) } else { 1 };
            o.arithmetic = random.one_in(2);
            o.extensions.large_mcus = random.one_in(2);
            o.extensions.refinement = Some((kind, region));
        });
        let grey = Picture::generate(random, width, height, 1, 8);
        let image = Picture::from_fn(width, height, 3, 8, |x, y, _| grey.sample(x, y, 0));
        let decoded = decode_default(&encode_checked(&image, &coding));
        let distance = crate::planes::distance(&crop(&decoded, region), &crop(&image, region));
        assert!(distance <= 3, "{distance} in {width} x {height} with {coding:?}");
    }
}

#[test]
fn refinement_that_the_options_cannot_have_is_refused_with_the_reason() {
    let image = test_image(93, 70);
    let outside = Some((Component, Region { x: 90, ..ASKED }));
    for (coding, reason) in [
        (refined(Progressive, |_| {}), "needs a progressive frame"),
        (refined(Hierarchical, |_| {}), "needs several levels"),
        (refined(Component, |o| o.mode = Mode::Lossless), "stored as YCbCr"),
        (refined(Component, |o| o.mode = Mode::JpegLs), "only for the processes of T.81"),
        (refined(Component, |o| o.extensions.refinement = outside), "within the picture"),
    ] {
        assert_mentions(try_encode(&image, &coding).unwrap_err(), reason);
    }
}
