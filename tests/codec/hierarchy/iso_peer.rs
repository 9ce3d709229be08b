//! Hierarchies and DNL segments, both ways with the ISO reference software.
//!
//! The cases keep clear of where it departs from T.81, which docs/conformance.md lists.

use panjpeg::{ColorSpace, EncodeOptions, Mode, Restart};
use testkit::iso::Iso;
use testkit::{Picture, Random, assert_same};

use super::markers;
use crate::planes::distance;
use crate::support::{decode_default, encode, mode_options};

/// Generates an image that avoids the ends of the sample range, and ends in noise so that its last blocks are long.
fn test_image(random: &mut Random, precision: u8) -> Picture {
    let (width, height) = (random.within(33..=70), random.within(33..=70));
    let channels = random.pick(&[1, 3]);
    let full = Picture::generate(random, width, height, channels, precision);
    Picture::from_fn(width, height, channels, precision, |x, y, channel| {
        let noise = random.within(0..=(1 << precision) - 1);
        (if x + 9 > width && y + 9 > height { noise } else { full.sample(x, y, channel) }) / 2
            + (1 << (precision - 2))
    })
}

/// Encodes with the same settings in both encoders. Returns the ISO software's stream, then ours.
fn streams(iso: &Iso, image: &Picture, coding: &mut EncodeOptions, flags: &str) -> [Vec<u8>; 2] {
    coding.quality = 90;
    coding.color_space = (image.channels == 3).then_some(ColorSpace::Rgb);
    let mode = match coding.mode {
        Mode::Lossless => "-p",
        Mode::Progressive => "-q 90 -v",
        _ => "-q 90",
    };
    let coder = if coding.arithmetic { "-a" } else { "-h" };
    let height = if coding.height_follows { "-n" } else { "" };
    [iso.encode(image, &format!("{mode} {coder} {height} {flags}")), encode(image, coding)]
}

fn each_coder(modes: &[Mode]) -> impl Iterator<Item = EncodeOptions> {
    let with = |mode, arithmetic| mode_options(mode, |o| o.arithmetic = arithmetic);
    modes.iter().flat_map(move |&mode| [with(mode, false), with(mode, true)])
}

#[test]
fn dct_pyramids_decode_alike_but_for_rounding() {
    let (Some(iso), random) = (Iso::find(), &mut Random(1)) else { return };
    for mut coding in each_coder(&[Mode::Sequential, Mode::Progressive]) {
        for (precision, levels, height_follows) in
            [(8, 2, false), (8, 4, false), (12, 3, false), (8, 2, true)]
        {
            let image = test_image(random, precision);
            coding.levels = levels;
            coding.height_follows = height_follows && coding.mode == Mode::Sequential;
            coding.restart = Restart::Mcus(if levels == 4 { 3 } else { 0 });
            let flags = format!("-y {levels} -z {}", if levels == 4 { 3 } else { 0 });
            for stream in streams(&iso, &image, &mut coding, &flags) {
                // The ISO software keeps fractions from frame to frame, where each of our frames may round by one.
                let error = distance(&decode_default(&stream), &iso.decode(&stream));
                assert!(error <= u16::from(levels) + 1, "{error}: {image:?} {coding:?}");
            }
        }
    }
}

#[test]
fn lossless_stage_after_a_dct_leaves_only_the_difference_of_the_transforms() {
    let (Some(iso), random) = (Iso::find(), &mut Random(2)) else { return };
    for mut coding in each_coder(&[Mode::Sequential, Mode::Progressive]) {
        for (levels, flags) in [(1, "-y 0"), (2, "-y 1")] {
            let image = test_image(random, 8);
            coding.levels = levels;
            coding.lossless_stage = true;
            let [theirs, mut stream] = streams(&iso, &image, &mut coding, flags);
            assert!(distance(&decode_default(&theirs), &image) <= 2, "{coding:?}");
            // The ISO software would apply the last EXP segment again, unless another cancels it.
            let is_lossless = |found: &(u8, usize)| matches!(found.0, 0xC7 | 0xCF);
            let (_, last) = markers(&stream).into_iter().find(is_lossless).unwrap();
            stream.splice(last..last, [0xFF, 0xDF, 0, 3, 0]);
            assert!(distance(&iso.decode(&stream), &image) <= levels.into(), "{coding:?}");
        }
    }
}

#[test]
fn lossless_pyramids_differ_only_where_it_truncates_once_for_two_expansions() {
    let (Some(iso), random) = (Iso::find(), &mut Random(3)) else { return };
    for mut coding in each_coder(&[Mode::Lossless]) {
        coding.levels = 2;
        for image in [test_image(random, 8), test_image(random, 12)] {
            for stream in streams(&iso, &image, &mut coding, "-y 2") {
                let (actual, peer) = (decode_default(&stream), iso.decode(&stream));
                for (x, y) in
                    (0..actual.height).flat_map(|y| (0..actual.width).map(move |x| (x, y)))
                {
                    let excess =
                        i64::from(peer.sample(x, y, 0)) - i64::from(actual.sample(x, y, 0));
                    assert!((0..=i64::from(x & y & 1)).contains(&excess), "{excess} at {x},{y}");
                }
            }
        }
    }
}

#[test]
fn heights_in_dnl_segments_are_understood_both_ways() {
    let (Some(iso), random) = (Iso::find(), &mut Random(4)) else { return };
    for mut coding in each_coder(&[Mode::Sequential, Mode::Progressive, Mode::Lossless]) {
        for image in [test_image(random, 8), test_image(random, 12)] {
            let [[their_plain, our_plain], [theirs, stream]] =
                [false, true].map(|height_follows| {
                    coding.height_follows = height_follows;
                    streams(&iso, &image, &mut coding, "")
                });
            let case = (coding.mode, coding.arithmetic);
            assert!(markers(&theirs).iter().any(|found| found.0 == 0xDC));
            assert_eq!(decode_default(&theirs), decode_default(&their_plain), "{case:?}");
            // The ISO software loses blocks in the last bytes before DNL, where those of a DC scan are.
            if coding.mode != Mode::Progressive {
                assert_same(
                    &iso.decode(&stream).bytes,
                    &iso.decode(&our_plain).bytes,
                    (case, &image),
                );
            }
        }
    }
}
