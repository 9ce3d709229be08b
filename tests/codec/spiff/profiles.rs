//! The registry and its profiles.

use panjpeg::{
    Checker, EncodeOptions, Encoder, Mode, Profile, Register, Registration, Restart, ScanSpec,
    Segment, Spiff,
};
use testkit::Picture;

use super::{encode_annotated, in_mode, sample};
use crate::support::{encode, encode_options, options, shape_of};

fn meeting(id: &str) -> EncodeOptions {
    encode_options(|o| o.set_profile(Profile::named(id).unwrap()))
}

fn image_for(id: &str) -> Picture {
    if id == "bilevel-fax" { super::bi_level_sample() } else { sample(3) }
}

fn broken_rules(file: &[u8], id: &str) -> Vec<&'static str> {
    let mut checker = Checker::new();
    checker.set_profile(Profile::named(id));
    checker.check(file).unwrap().violations.iter().map(|violation| violation.rule.id).collect()
}

#[test]
fn a_file_for_one_profile_meets_that_and_only_those_that_contain_it() {
    // P, S, BPS and C, as F.1.2 gives them.
    let headers = [[1, 3, 8, 5], [2, 3, 8, 5], [3, 0, 1, 3], [4, 14, 8, 5]];
    for (index, written) in Profile::all().enumerate() {
        let file = encode(&image_for(written.id), &meeting(written.id));
        match headers.get(index) {
            Some(expected) => assert_eq!([14, 24, 25, 26].map(|at| file[at]), *expected),
            None => assert!(file.starts_with(b"\xFF\xD8\xFF\xE6\x00\x14NITF\0")),
        }
        for demanded in Profile::all() {
            let meets = demanded == written || (written.id, demanded.id) == ("base", "progressive");
            let actual = broken_rules(&file, demanded.id).is_empty();
            assert_eq!(actual, meets, "{} as {}", written.id, demanded.id);
        }
    }
}

#[test]
fn the_encoder_refuses_and_the_checker_reports_each_step_outside_a_profile() {
    type Change = fn(&mut EncodeOptions);
    let cases: [(&str, Change, &str); 9] = [
        ("base", |o| o.mode = Mode::Progressive, "profile-excluded"),
        (
            "base",
            |o| o.scans = (0..3).map(|index| ScanSpec::new(&[index])).collect(),
            "profile-parameter",
        ),
        ("base", |o| o.color_space = Some(panjpeg::ColorSpace::Rgb), "profile-parameter"),
        ("progressive", |o| o.arithmetic = true, "profile-excluded"),
        ("bilevel-fax", |o| o.mode = Mode::Uncompressed, "profile-parameter"),
        ("color-fax", |o| o.color_space = None, "profile-parameter"),
        ("nitfs-lossless", |o| o.restart = Restart::Rows(9), "profile-parameter"),
        ("nitfs-lossless", |o| o.restart = Restart::None, "profile-required"),
        ("nitfs-lossless", |o| o.height_follows = true, "profile-excluded"),
    ];
    for (id, change, rule) in cases {
        let (image, mut coding) = (image_for(id), meeting(id));
        change(&mut coding);
        let (mut encoder, mut file) = (Encoder::new(), Vec::new());
        encoder.start(shape_of(&image), &coding).unwrap();
        encoder.write_rows(&mut file, &image.bytes, image.stride(), 24).unwrap();
        assert!(encoder.finish(&mut file).is_err() && file.is_empty(), "{id}: {rule}");

        coding.profile = None;
        let file = encode_annotated(&image, &coding, |metadata| {
            if id == "nitfs-lossless" {
                metadata.set_nitf(panjpeg::Nitf::default())
            } else {
                metadata.make_spiff()
            }
            .unwrap();
        });
        assert!(broken_rules(&file, id).contains(&rule), "{id}: {rule}");
    }
}

#[test]
fn a_header_keeps_its_profile_only_while_the_file_meets_it() {
    for (mode, orientation, expected) in
        [(Mode::Sequential, 1, 1), (Mode::Progressive, 1, 0), (Mode::Sequential, 6, 0)]
    {
        let file = encode_annotated(&sample(3), &in_mode(mode), |metadata| {
            metadata.set_spiff(options(|header: &mut Spiff| header.profile = 1)).unwrap();
            metadata.set_orientation(orientation).unwrap();
        });
        assert_eq!(file[14], expected);
    }
}

#[test]
fn the_registry_has_each_number_once_with_the_provisional_ones() {
    let all: Vec<_> =
        Registration::all().map(|entry| (entry.register, entry.number, entry.identifier)).collect();
    assert!(all.iter().enumerate().all(|(index, entry)| !all[..index].contains(entry)));
    let name = |register, number| Registration::find(register, number).map(|entry| entry.name());
    for (register, number) in [
        (Register::Profile, 254),
        (Register::ColorSpace, 254),
        (Register::Compression, 254),
        (Register::Tag, 0xE0_0000),
    ] {
        assert_eq!(name(register, number), Some("provisional"));
    }
    assert_eq!([name(Register::ColorSpace, 5), name(Register::Tag, 1 << 24)], [None; 2]);
    assert_eq!(name(Register::Tag, 0xA0_0001), Some("of an ITU-T Recommendation"));
    let segment = |marker, payload| {
        Registration::of_segment(Segment { marker, payload }).map(|entry| entry.name())
    };
    let actual = [segment(0xE7, b"NITF0003.A\0S"), segment(0xE6, b"NITF0003.A\0S")];
    assert_eq!(actual, [Some("NITF directory"), None]);
}
