//! The flags for 12 bits, arithmetic coding and lossless coding.

use testkit::libjpeg::{Encoding, Libjpeg};
use testkit::{Picture, assert_same};

use crate::shell::Shell;

#[test]
fn wide_and_lossless_streams_have_the_bytes_of_libjpeg_turbo() {
    let (Some(shell), Some(turbo)) = (Shell::new(), Libjpeg::turbo()) else { return };
    let usual = || Encoding { quality: 75, ..Encoding::default() };
    let scans = vec![[1, 0, 0, 0, 0, 5, 0, 0, 1], [2, 1, 2, 0, 0, 2, 0, 0, 0]];
    shell.write("scans.txt", "0: 5-0, 0, 1; 1,2: 2-0, 0, 0;");
    for (precision, flags, encoding) in [
        (12, "", usual()),
        (
            12,
            "--arithmetic --progressive",
            Encoding { arithmetic: true, progressive: true, ..usual() },
        ),
        (16, "--lossless", Encoding { predictor: 1, ..usual() }),
        (
            10,
            "--lossless --predictor 6 --point-transform 3 --restart 2",
            Encoding { predictor: 6, point_transform: 3, restart_rows: 2, ..usual() },
        ),
        (8, "--lossless --scans scans.txt", Encoding { predictor: 1, scans, ..usual() }),
    ] {
        shell.picture("in.ppm", 3, precision);
        let expected = turbo.encode(&Picture::parse_pnm(&shell.read("in.ppm")), &encoding).unwrap();
        assert_same(&shell.ok(&format!("panjpeg encode in.ppm - {flags}")), &expected, flags);
    }
}

#[test]
fn conditioning_is_written_for_luminance_and_chrominance() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg encode rgb.ppm a.jpg --arithmetic --conditioning 1,3,9 --conditioning 0,5,2");
    let dac = b"\xFF\xCC\x00\x0A\x00\x31\x10\x09\x01\x50\x11\x02";
    assert!(shell.read("a.jpg").windows(dac.len()).any(|window| window == dac));
    shell.same("djpeg a.jpg", "djpeg rgb.jpg");
}

#[test]
fn flags_that_do_not_fit_the_process_are_refused() {
    let Some(shell) = Shell::new() else { return };
    for (flags, status, words) in [
        ("--predictor 2", 2, "--lossless"),
        ("--lossless --predictor 8", 2, "--predictor"),
        ("--lossless --quality 90", 2, "--quality"),
        ("--conditioning 0,1,5", 2, "--arithmetic"),
        ("--arithmetic --conditioning 3,1,5", 2, "L <= U"),
        ("--lossless --point-transform 8", 2, "point transform"),
        ("--lossless --restart 7B", 2, "whole number of rows"),
    ] {
        shell.says(&format!("panjpeg encode rgb.ppm - {flags}"), status, words);
    }
}
