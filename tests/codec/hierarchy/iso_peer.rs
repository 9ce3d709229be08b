//! Hierarchies and DNL segments, both ways with the ISO reference software.
//!
//! The cases keep clear of where it departs from T.81, which docs/conformance.md lists.

use panjpeg::{ColorSpace, DecodeOptions, EncodeOptions, Mode, Restart};
use testkit::iso::Iso;
use testkit::{Picture, Random, assert_same};

use super::markers;
use crate::planes::distance;
use crate::support::{decode, encode, options};

/// A picture that stays clear of the ends of its range, and ends in noise, so that its last blocks are long.
fn picture(random: &mut Random, precision: u8) -> Picture {
    let (width, height) = (random.within(33..=70), random.within(33..=70));
    let channels = random.pick(&[1, 3]);
    let full = Picture::generate(random, width, height, channels, precision);
    Picture::from_fn(width, height, channels, precision, |x, y, channel| {
        let noise = random.within(0..=(1 << precision) - 1);
        (if x + 9 > width && y + 9 > height { noise } else { full.sample(x, y, channel) }) / 2
            + (1 << (precision - 2))
    })
}

/// The same request to both encoders, and the two streams.
fn streams(iso: &Iso, picture: &Picture, own: &mut EncodeOptions, flags: &str) -> [Vec<u8>; 2] {
    own.quality = 90;
    own.color_space = (picture.channels == 3).then_some(ColorSpace::Rgb);
    let mode = match own.mode {
        Mode::Lossless => "-p",
        Mode::Progressive => "-q 90 -v",
        _ => "-q 90",
    };
    let coder = if own.arithmetic { "-a" } else { "-h" };
    let height = if own.height_follows { "-n" } else { "" };
    [iso.encode(picture, &format!("{mode} {coder} {height} {flags}")), encode(picture, own)]
}

fn each_coder(modes: &[Mode]) -> impl Iterator<Item = EncodeOptions> {
    let with = |mode, arithmetic| {
        options(|o: &mut EncodeOptions| (o.mode, o.arithmetic) = (mode, arithmetic))
    };
    modes.iter().flat_map(move |&mode| [with(mode, false), with(mode, true)])
}

fn ours(stream: &[u8]) -> Picture {
    decode(stream, &DecodeOptions::default())
}

#[test]
fn dct_pyramids_decode_alike_but_for_rounding() {
    let (Some(iso), random) = (Iso::find(), &mut Random(1)) else { return };
    for mut own in each_coder(&[Mode::Sequential, Mode::Progressive]) {
        for (precision, levels, height_follows) in
            [(8, 2, false), (8, 4, false), (12, 3, false), (8, 2, true)]
        {
            let picture = picture(random, precision);
            own.levels = levels;
            own.height_follows = height_follows && own.mode == Mode::Sequential;
            own.restart = Restart::Mcus(if levels == 4 { 3 } else { 0 });
            let flags = format!("-y {levels} -z {}", if levels == 4 { 3 } else { 0 });
            for stream in streams(&iso, &picture, &mut own, &flags) {
                // It keeps fractions from frame to frame, where each of ours may round by one.
                let error = distance(&ours(&stream), &iso.decode(&stream));
                assert!(error <= u16::from(levels) + 1, "{error}: {picture:?} {own:?}");
            }
        }
    }
}

#[test]
fn lossless_stage_after_a_dct_leaves_only_the_difference_of_the_transforms() {
    let (Some(iso), random) = (Iso::find(), &mut Random(2)) else { return };
    for mut own in each_coder(&[Mode::Sequential, Mode::Progressive]) {
        for (levels, flags) in [(1, "-y 0"), (2, "-y 1")] {
            let picture = picture(random, 8);
            own.levels = levels;
            own.lossless_stage = true;
            let [theirs, mut stream] = streams(&iso, &picture, &mut own, flags);
            assert!(distance(&ours(&theirs), &picture) <= 2, "{own:?}");
            // It would apply the last EXP segment again, unless another says not to.
            let last = markers(&stream)
                .into_iter()
                .find(|found| matches!(found.0, 0xC7 | 0xCF))
                .unwrap()
                .1;
            stream.splice(last..last, [0xFF, 0xDF, 0, 3, 0]);
            assert!(distance(&iso.decode(&stream), &picture) <= levels.into(), "{own:?}");
        }
    }
}

#[test]
fn lossless_pyramids_differ_only_where_it_truncates_once_for_two_expansions() {
    let (Some(iso), random) = (Iso::find(), &mut Random(3)) else { return };
    for mut own in each_coder(&[Mode::Lossless]) {
        own.levels = 2;
        for picture in [picture(random, 8), picture(random, 12)] {
            for stream in streams(&iso, &picture, &mut own, "-y 2") {
                let (own, peer) = (ours(&stream), iso.decode(&stream));
                for (x, y) in (0..own.height).flat_map(|y| (0..own.width).map(move |x| (x, y))) {
                    let excess = i64::from(peer.sample(x, y, 0)) - i64::from(own.sample(x, y, 0));
                    assert!((0..=i64::from(x & y & 1)).contains(&excess), "{excess} at {x},{y}");
                }
            }
        }
    }
}

#[test]
fn heights_in_dnl_segments_are_understood_both_ways() {
    let (Some(iso), random) = (Iso::find(), &mut Random(4)) else { return };
    for mut own in each_coder(&[Mode::Sequential, Mode::Progressive, Mode::Lossless]) {
        for picture in [picture(random, 8), picture(random, 12)] {
            let [[their_plain, our_plain], [theirs, stream]] =
                [false, true].map(|height_follows| {
                    own.height_follows = height_follows;
                    streams(&iso, &picture, &mut own, "")
                });
            let case = (own.mode, own.arithmetic);
            assert!(markers(&theirs).iter().any(|found| found.0 == 0xDC));
            assert_eq!(ours(&theirs), ours(&their_plain), "{case:?}");
            // It loses blocks that lie in the last bytes before DNL, as those of a DC scan do.
            if own.mode != Mode::Progressive {
                assert_same(
                    &iso.decode(&stream).bytes,
                    &iso.decode(&our_plain).bytes,
                    (case, &picture),
                );
            }
        }
    }
}
