//! Colour space detection, where a stream's hints are missing or conflict.

use testkit::Picture;
use testkit::stream::marker::{APP0, APP14, DQT, SOF3};
use testkit::stream::{Part, Stream};

use super::Verdict::Legal;
use super::geometry::relabel;
use super::picture;
use crate::shell::Shell;

fn adobe(version: u16, transform: u8) -> Part {
    Part::new(APP14, &[b"Adobe", &version.to_be_bytes()[..], &[0, 0, 0, 0, transform]].concat())
}

#[test]
fn component_ids_alone_can_say_rgb() {
    let Some(shell) = Shell::new() else { return };
    shell.judge_change(&shell.cjpeg("-rgb rgb.ppm"), Legal, |stream| {
        assert_eq!(stream.remove(APP14).len(), 1);
    });
}

#[test]
fn jfif_outranks_adobe_and_that_outranks_the_component_ids() {
    let Some(shell) = Shell::new() else { return };
    let (ycc, rgb) = (shell.cjpeg("rgb.ppm"), shell.cjpeg("-rgb rgb.ppm"));
    shell.judge_change(&rgb, Legal, |stream| relabel(stream, &[1, 2, 3]));
    shell.judge_change(&ycc, Legal, |stream| stream.insert(DQT, [adobe(100, 0)]));
    shell.judge_change(&ycc, Legal, |stream| relabel(stream, b"RGB"));
    shell.judge_change(&ycc, Legal, |stream| {
        *stream.first(APP0) = adobe(100, 1);
        relabel(stream, b"RGB");
    });
}

#[test]
fn caller_outranks_them_all() {
    let Some(shell) = Shell::new() else { return };
    let rgb = shell.cjpeg("-rgb rgb.ppm");
    let mute = rgb.with(|stream| {
        stream.remove(APP14);
        relabel(stream, &[1, 2, 3]);
    });
    shell.judge_override(&mute.bytes(), "--color-space rgb", &shell.djpeg(&rgb));
}

#[test]
fn four_components_are_cmyk_unless_adobe_says_ycck_in_any_version() {
    let Some(shell) = Shell::new() else { return };
    let header = b"P7\nWIDTH 33\nHEIGHT 20\nDEPTH 4\nMAXVAL 255\nTUPLTYPE CMYK\nENDHDR\n";
    shell.write("inks.pam", [&header[..], &picture(33, 20, 4, 8).bytes].concat());
    let Some(turbo) = testkit::libjpeg::Libjpeg::turbo() else { return };
    for (space, marker) in [("ycck", Some(adobe(0x6400, 2))), ("cmyk", None)] {
        let clean = shell.ok(&format!("panjpeg encode inks.pam - --color-space {space}"));
        let (stored, _) = turbo.decode(&clean, &testkit::libjpeg::Decoding::default()).unwrap();
        let file = Stream::parse(&clean).with(|stream| {
            assert_eq!(stream.remove(APP14).len(), 1);
            stream.insert(DQT, marker);
        });
        // The library leaves the polarity to its caller, and PAM has 0 for no ink.
        let raw = panjpeg::decode(&file.bytes(), &panjpeg::DecodeOptions::default()).unwrap();
        testkit::assert_same(&raw.pixels, &stored.bytes, space);
        shell.write("file", file.bytes());
        let inks: Vec<u8> = stored.bytes.iter().map(|sample| !sample).collect();
        assert!(shell.ok("panjpeg decode file - --format pam --strict").ends_with(&inks));
    }
}

#[test]
fn lossless_stream_is_rgb_unless_jfif_says_otherwise() {
    let Some(shell) = Shell::new() else { return };
    let source: Picture = picture(30, 20, 3, 8);
    let bare = Stream::parse(&shell.encoded(&source, "--lossless")).with(|stream| {
        stream.remove(APP14);
        relabel(stream, &[1, 2, 3]);
    });
    shell.judge(&bare.bytes(), "", &source, Legal);
    let jfif = shell.cjpeg("rgb.ppm").remove(APP0);
    shell.judge_override(
        &bare.with(|stream| stream.insert(SOF3, jfif)).bytes(),
        "--color-space rgb",
        &source,
    );
}
