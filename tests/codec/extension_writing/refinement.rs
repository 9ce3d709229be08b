//! Selective refinement.

use panjpeg::{
    ColorSpace, DecodeOptions, EncodeOptions, Mode, Refinement, Region, Restart, Sampling,
};
use testkit::libjpeg::{Decoding, Encoding, Libjpeg, Space};
use testkit::{Picture, Random};

use super::{crop, encode_checked, extensions_of, full, peer_full, picture, segment, through};
use crate::support::{decode, encode, options, shape_of};

/// A region that reaches the right edge of a picture of 93 x 70, and the blocks that it touches.
const ASKED: Region = Region { x: 35, y: 18, width: 58, height: 21 };
const BLOCKS: Region = Region { x: 32, y: 16, width: 61, height: 24 };

/// One picture within a region, and another around it.
fn inlaid(inner: &Picture, outer: &Picture, region: Region) -> Picture {
    Picture::from_fn(inner.width, inner.height, 3, inner.precision, |x, y, channel| {
        let is_inside =
            x.wrapping_sub(region.x) < region.width && y.wrapping_sub(region.y) < region.height;
        if is_inside { inner } else { outer }.sample(x, y, channel)
    })
}

fn refined(kind: Refinement, change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    full(|own| {
        own.extensions.refinement = Some((kind, ASKED));
        change(own);
    })
}

#[test]
fn progressive_region_is_complete_and_the_rest_has_the_early_scans() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let picture = picture(93, 70);
    let plain = turbo.encode(&picture, &Encoding { progressive: true, ..peer_full() }).unwrap();
    let after = |scans| {
        turbo
            .decode(&plain, &Decoding { scans, no_block_smoothing: true, ..Decoding::default() })
            .unwrap()
            .0
    };
    for (whole_scans, scans, arithmetic) in [(0, 4_i32, false), (6, 6, true)] {
        let coding = refined(Refinement::Progressive, |own| {
            own.mode = Mode::Progressive;
            own.arithmetic = arithmetic;
            own.restart = Restart::Mcus(5);
            own.extensions.whole_scans = whole_scans;
        });
        let stream = encode_checked(&picture, &coding);
        assert_eq!(
            segment(&stream, 0xF0).unwrap(),
            [1, 0, 0b1_1001 | u8::from(arithmetic) << 1, 0b1000]
        );
        // Ovs, Ohs, Svs and Shs, of which the last is rounded up to the MCU.
        let srs = [0xFF, 0xF4, 0, 10, 0, 16, 0, 32, 0, 24, 0, 64];
        assert_eq!(
            stream.windows(12).filter(|own| *own == srs).count(),
            10 - scans.unsigned_abs() as usize
        );
        let expected = inlaid(&after(0), &after(scans), BLOCKS);
        assert!(decode(&stream, &options(|_| {})) == expected);
        // Its coefficients are ordinary ones, so it can be made a file that any decoder reads.
        let ordinary = panjpeg::transform(&stream, &options(|_| {})).unwrap();
        assert!(turbo.decode(&ordinary, &Decoding::default()).unwrap().0 == expected);
    }
}

#[test]
fn component_region_is_in_colour_and_the_rest_is_grey() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let picture = picture(93, 70);
    let plain = turbo.encode(&picture, &peer_full()).unwrap();
    let luma =
        turbo.decode(&plain, &Decoding { space: Space::Gray, ..Decoding::default() }).unwrap().0;
    let grey = Picture::from_fn(93, 70, 3, 8, |x, y, _| luma.sample(x, y, 0));
    let expected = inlaid(&through(turbo, &picture, &peer_full()), &grey, BLOCKS);
    for case in 0..4 {
        let coding = refined(Refinement::Component, |own| {
            own.mode = [Mode::Sequential, Mode::Progressive][case / 2];
            own.arithmetic = case % 2 == 1;
        });
        let stream = encode_checked(&picture, &coding);
        assert_eq!(segment(&stream, 0xF0).unwrap()[3], 0b1_0000);
        assert!(decode(&stream, &options(|_| {})) == expected, "{case}");
    }
}

#[test]
fn subsampled_colour_of_a_region_is_that_of_the_plain_picture() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let picture = picture(93, 70);
    let plain = turbo.encode(&picture, &Encoding { quality: 75, ..Encoding::default() }).unwrap();
    let expected =
        turbo.decode(&plain, &Decoding { replicate: true, ..Decoding::default() }).unwrap().0;
    let stream =
        encode_checked(&picture, &refined(Refinement::Component, |own| own.sampling = None));
    let ours = decode(&stream, &options(|own: &mut DecodeOptions| own.smooth_upsampling = false));
    let mcus = Region { height: 32, ..BLOCKS };
    assert!(crop(&ours, mcus) == crop(&expected, mcus));
}

#[test]
fn lossless_components_are_exact_in_their_region_and_mid_range_elsewhere() {
    for (precision, arithmetic) in [(8, false), (13, true)] {
        let picture = Picture::generate(&mut Random(3), 93, 70, 3, precision);
        let coding = refined(Refinement::Component, |own| {
            own.mode = Mode::Lossless;
            own.arithmetic = arithmetic;
            own.predictor = 6;
            own.color_space = Some(ColorSpace::Unknown);
            own.restart = Restart::Rows(4);
        });
        let shape = panjpeg::Shape::of_components(93, 70, 3).with_precision(precision);
        let stream = panjpeg::encode(&picture.bytes, picture.stride(), shape, &coding).unwrap();
        let first = |x, y, channel| {
            if channel == 0 { picture.sample(x, y, 0) } else { 1 << (precision - 1) }
        };
        let expected = inlaid(&picture, &Picture::from_fn(93, 70, 3, precision, first), ASKED);
        let raw =
            options(|own: &mut DecodeOptions| own.format = Some(panjpeg::PixelFormat::Components));
        assert!(decode(&stream, &raw) == expected);
    }
}

#[test]
fn hierarchical_region_is_that_of_the_whole_hierarchy_and_costs_less() {
    let picture = picture(93, 70);
    for (mode, arithmetic, separate_frames) in [
        (Mode::Sequential, false, false),
        (Mode::Progressive, true, true),
        (Mode::Lossless, false, false),
    ] {
        let mut coding = refined(Refinement::Hierarchical, |own| {
            own.mode = mode;
            own.arithmetic = arithmetic;
            own.separate_frames = separate_frames;
            own.levels = 2;
        });
        let stream = encode_checked(&picture, &coding);
        assert!(extensions_of(&stream).hierarchical_refinement);
        let region = if mode == Mode::Lossless { ASKED } else { BLOCKS };
        let srf = [0xFF, 0xF3, 0, 6, 0, region.y.to_le_bytes()[0], 0, region.x.to_le_bytes()[0]];
        assert!(stream.windows(8).any(|own| own == srf));
        coding.extensions.refinement = None;
        let whole = encode(&picture, &coding);
        assert!(stream.len() < whole.len() * 2 / 3);
        // Without its last frames, the plain hierarchy shows the smaller level, expanded.
        let first_expansion = whole.windows(4).position(|own| own == [0xFF, 0xDF, 0, 3]).unwrap();
        let small =
            panjpeg::decode(&[&whole[..first_expansion], &[0xFF, 0xD9]].concat(), &options(|_| {}))
                .unwrap();
        let expanded = Picture { bytes: small.pixels, ..picture.clone() };
        let expected = inlaid(&decode(&whole, &options(|_| {})), &expanded, region);
        assert!(decode(&stream, &options(|_| {})) == expected, "{mode:?}");
    }
}

#[test]
fn lossless_stage_makes_just_the_region_exact() {
    let picture = picture(93, 70);
    for levels in [1, 4] {
        let coding = refined(Refinement::Hierarchical, |own| {
            own.levels = levels;
            own.lossless_stage = true;
        });
        let decoded = decode(&encode_checked(&picture, &coding), &options(|_| {}));
        assert!(crop(&decoded, ASKED) == crop(&picture, ASKED) && decoded != picture);
    }
}

#[test]
fn any_region_of_any_sampling_comes_back_without_a_fault() {
    let random = &mut Random(6);
    for _ in 0..150 {
        let (width, height) = (random.within(1..=70), random.within(1..=70));
        let (x, y) = (random.within(0..=width - 1), random.within(0..=height - 1));
        let region = Region {
            x,
            y,
            width: random.within(1..=width - x),
            height: random.within(1..=height - y),
        };
        let kind = random.pick(&[
            Refinement::Hierarchical,
            Refinement::Progressive,
            Refinement::Component,
        ]);
        let coding = options(|own: &mut EncodeOptions| {
            own.mode = random.pick(&[Mode::Sequential, Mode::Progressive, Mode::Lossless]);
            own.mode = if kind == Refinement::Progressive { Mode::Progressive } else { own.mode };
            own.color_space = Some(ColorSpace::YCbCr);
            own.quality = 100;
            own.sampling = Sampling::new(random.within(1..=4), random.within(1..=4)).ok();
            own.levels = if kind == Refinement::Hierarchical { random.within(2..=4) } else { 1 };
            own.arithmetic = random.one_in(2);
            own.extensions.large_mcus = random.one_in(2);
            own.extensions.refinement = Some((kind, region));
        });
        let grey = Picture::generate(random, width, height, 1, 8);
        let picture = Picture::from_fn(width, height, 3, 8, |x, y, _| grey.sample(x, y, 0));
        let decoded = decode(&encode_checked(&picture, &coding), &options(|_| {}));
        let distance = crate::planes::distance(&crop(&decoded, region), &crop(&picture, region));
        assert!(distance <= 3, "{distance} in {width} x {height} with {coding:?}");
    }
}

#[test]
fn refinement_that_the_options_cannot_have_is_refused_with_the_reason() {
    let picture = picture(93, 70);
    let outside = Some((Refinement::Component, Region { x: 90, ..ASKED }));
    for (coding, reason) in [
        (refined(Refinement::Progressive, |_| {}), "needs a progressive frame"),
        (refined(Refinement::Hierarchical, |_| {}), "needs several levels"),
        (refined(Refinement::Component, |own| own.mode = Mode::Lossless), "stored as YCbCr"),
        (
            refined(Refinement::Component, |own| own.mode = Mode::JpegLs),
            "only for the processes of T.81",
        ),
        (
            refined(Refinement::Component, |own| own.extensions.refinement = outside),
            "within the picture",
        ),
    ] {
        let error = panjpeg::encode(&picture.bytes, picture.stride(), shape_of(&picture), &coding)
            .unwrap_err();
        assert!(error.to_string().contains(reason), "{error}");
    }
}
