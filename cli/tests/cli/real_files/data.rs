//! Entropy-coded data, its restart markers and its end.

use testkit::stream::marker::{EOI, RST0, SOS};
use testkit::stream::{Part, Stream};
use testkit::{Random, assert_same};

use super::Verdict::{Damage, Legal, Warning};
use super::picture;
use crate::shell::Shell;

const CODINGS: [&str; 3] = ["", "-progressive", "-arithmetic"];

fn restarts(stream: &mut Stream) -> impl Iterator<Item = &mut Part> {
    stream.0.iter_mut().filter(|part| (RST0..RST0 + 8).contains(&part.marker))
}

#[test]
fn panorama_may_run_straight_into_a_trailer() {
    let Some(shell) = Shell::new() else { return };
    for (seed, flags) in (0..12).zip(["", "-progressive", "-restart 1"].iter().cycle()) {
        let mut random = Random(seed);
        shell.judge_change(&shell.cjpeg(&format!("{flags} rgb.ppm")), Warning("stray"), |stream| {
            let noise = (0..100_000).map(|_| random.within(0..=255_u8));
            stream.before(EOI).data.extend(b"\0\0\0\x18ftypmp42".iter().copied().chain(noise));
            stream.remove(EOI);
        });
    }
}

#[test]
fn file_may_simply_end() {
    let Some(shell) = Shell::new() else { return };
    for flags in CODINGS {
        let clean = shell.cjpeg(&format!("{flags} rgb.ppm"));
        let (file, expected) = (clean.bytes(), shell.djpeg(&clean));
        for cut in [1, 2] {
            shell.judge(&file[..file.len() - cut], "", &expected, Warning("without an EOI"));
        }
    }
}

#[test]
fn cut_scan_is_damage_and_grey_below() {
    let Some(shell) = Shell::new() else { return };
    let mut clean = shell.cjpeg("-restart 1 gray.pgm");
    let expected = shell.djpeg(&clean);
    clean.0.truncate(clean.position(RST0 + 3) + 1);
    clean.0.last_mut().unwrap().data.truncate(20);
    for end in [&[][..], &[0xFF, EOI]] {
        let found = shell.judge(&[&clean.bytes(), end].concat(), "", &expected, Damage(32));
        assert!(found.bytes[40 * 101..].iter().all(|&sample| sample == 128));
    }
}

#[test]
fn decoding_goes_on_at_the_restart_marker_after_lost_data() {
    let Some(shell) = Shell::new() else { return };
    let clean = shell.cjpeg("-restart 1 gray.pgm");
    let changes: [fn(&mut Stream); 3] = [
        |stream| stream.first(RST0 + 2).data.truncate(9),
        |stream| stream.first(RST0 + 2).data[4..12].copy_from_slice(&[0xFF, 0].repeat(4)),
        |stream| drop(stream.remove(RST0 + 2)),
    ];
    for change in changes {
        let expected = shell.djpeg(&clean);
        let found = shell.judge(&clean.with(change).bytes(), "", &expected, Damage(24));
        assert_same(&found.bytes[32 * 101..], &expected.bytes[32 * 101..], "below");
    }
}

#[test]
fn fill_bytes_may_stand_before_any_marker() {
    let Some(shell) = Shell::new() else { return };
    for flags in CODINGS {
        shell.judge_change(
            &shell.cjpeg(&format!("{flags} -restart 2B rgb.ppm")),
            Legal,
            |stream| {
                for (part, count) in stream.0.iter_mut().zip((1..=5).cycle()) {
                    part.data.extend([0xFF].repeat(count));
                }
            },
        );
    }
}

#[test]
fn junk_before_a_restart_marker_loses_no_pixels() {
    let Some(shell) = Shell::new() else { return };
    for flags in ["", "-progressive"] {
        let clean = shell.cjpeg(&format!("{flags} -restart 1 rgb.ppm"));
        for junk in [vec![0xFF, 0], vec![0x12, 0x34], vec![0; 7], b"junk\xFF\0".repeat(333)] {
            shell.judge_change(&clean, Warning("stray"), |stream| {
                restarts(stream).step_by(2).for_each(|part| part.data.extend(&junk));
            });
        }
    }
}

#[test]
fn junk_after_the_last_mcu_loses_no_pixels() {
    let Some(shell) = Shell::new() else { return };
    for flags in ["", "-progressive"] {
        let clean = shell.cjpeg(&format!("{flags} rgb.ppm"));
        for junk in [vec![0; 40], vec![0x7F], b"drone\xFF\0".repeat(9000)] {
            shell.judge_change(&clean, Warning("stray"), |stream| {
                stream.before(EOI).data.extend(junk);
            });
        }
    }
}

#[test]
fn last_interval_may_be_short_or_end_with_its_scan() {
    let Some(shell) = Shell::new() else { return };
    // It has 12 MCUs, 48 blocks of luminance and 12 of each chrominance.
    shell.write("even.ppm", picture(64, 48, 3, 8).to_pnm());
    for (flags, interval) in
        CODINGS.iter().flat_map(|flags| [4, 5, 12, 48].map(|mcus| (flags, mcus)))
    {
        shell.judge_change(
            &shell.cjpeg(&format!("{flags} -restart {interval}B even.ppm")),
            Legal,
            |_| {},
        );
    }
}

#[test]
fn restart_marker_after_the_last_interval_is_tolerated() {
    let Some(shell) = Shell::new() else { return };
    for flags in CODINGS {
        let clean = shell.cjpeg(&format!("{flags} -restart 1 rgb.ppm"));
        shell.judge_change(&clean, Warning("no interval follows"), |stream| {
            let end = (stream.position(SOS) + 1..stream.0.len())
                .find(|&at| stream.0[at].marker & 0xF8 != RST0);
            stream.0.insert(end.unwrap(), Part::new(RST0 + 4, &[]));
        });
    }
}
