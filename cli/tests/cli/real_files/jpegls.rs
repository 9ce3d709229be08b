//! JPEG-LS, from streams that `CharLS` writes.

use testkit::Picture;
use testkit::charls::{Charls, Encoding};
use testkit::stream::marker::{APP8, APP14, COM, EOI, LSE, SOS};
use testkit::stream::{Part, Stream};

use super::Verdict::{Legal, Warning};
use super::picture;
use crate::shell::Shell;

const SOF55: u8 = 0xF7;

fn tools() -> Option<(Shell, impl Fn(&Picture, &Encoding) -> Stream)> {
    let (shell, charls) = Shell::new().zip(Charls::optimised())?;
    Some((shell, move |source: &Picture, how: &Encoding| {
        Stream::parse(&charls.encode(source, how).unwrap())
    }))
}

#[test]
fn byte_or_bits_may_be_left_after_the_last_sample() {
    let Some((shell, charls)) = tools() else { return };
    let source = picture(41, 30, 1, 12);
    let clean = charls(&source, &Encoding::default());
    shell.judge(
        &clean.with(|stream| stream.first(SOS).data.push(0)).bytes(),
        "",
        &source,
        Warning("stray"),
    );
    // Four runs of one sample each fill the line, and leave four bits of their byte.
    let flat = Picture::from_fn(4, 1, 1, 8, |_, _, _| 0);
    let padded = charls(&flat, &Encoding::default()).with(|stream| {
        assert_eq!(stream.first(SOS).data, [0xF0]);
        stream.first(SOS).data[0] |= 3;
        stream.insert(SOF55, [Part::new(COM, b"a toolkit")]);
    });
    shell.judge(&padded.bytes(), "", &flat, Warning("not zeros"));
}

#[test]
fn wrong_default_thresholds_are_taken_on_request() {
    let Some((shell, charls)) = tools() else { return };
    for (precision, [t1, t2, t3]) in [(16, [258, 1027, 4356]), (6, [2, 3, 4])] {
        let source = picture(60, 60, 1, precision);
        let stated =
            charls(&source, &Encoding { presets: [0, t1, t2, t3, 0], ..Encoding::default() });
        shell.judge(&stated.bytes(), "--thresholds 5,6,7", &source, Legal);
        let file = stated.with(|stream| assert_eq!(stream.remove(LSE).len(), 1)).bytes();
        shell.judge_override(&file, "--legacy-thresholds", &source);
        shell.judge_override(&file, &format!("--thresholds {t1},{t2},{t3}"), &source);
        shell.says("panjpeg decode file -", 3, "sound rows");
    }
    // What is written above 12 bits states its thresholds, so that JAI can read it.
    let mut written = Stream::parse(&shell.encoded(&picture(9, 9, 1, 16), "--format jpeg-ls"));
    assert_eq!(written.first(LSE).payload, [1, 255, 255, 0, 18, 0, 67, 1, 20, 0, 64]);
}

#[test]
fn presets_between_scans_apply_to_the_next() {
    let Some((shell, charls)) = tools() else { return };
    let source = picture(30, 20, 3, 16);
    let file = charls(&source, &Encoding::default()).with(|stream| {
        stream.remove(LSE);
        stream.remove(SOS);
        for channel in 0..3 {
            let plane = Picture::from_fn(30, 20, 1, 16, |x, y, _| source.sample(x, y, channel));
            let presets = [0, 9 << channel, 80 << channel, 700 << channel, 0];
            let mut alone = charls(&plane, &Encoding { presets, ..Encoding::default() });
            alone.first(SOS).payload[1] = channel + 1;
            stream.insert(EOI, [alone.remove(LSE), alone.remove(SOS)].concat());
        }
    });
    shell.judge(&file.bytes(), "", &source, Legal);
}

#[test]
fn every_context_starts_anew_in_each_restart_interval() {
    let Some((shell, charls)) = tools() else { return };
    let source = picture(30, 21, 1, 8);
    let interval = |number: u8| {
        charls(&source.crop(0, 7 * u32::from(number), 30, 7), &Encoding::default())
            .remove(SOS)
            .remove(0)
            .data
    };
    let file =
        charls(&source, &Encoding::default()).with(|stream| stream.set_intervals(7, interval));
    shell.judge(&file.bytes(), "", &source, Legal);
}

#[test]
fn frame_is_trusted_over_what_other_segments_say_of_its_colours() {
    let Some((shell, charls)) = tools() else { return };
    let source = picture(30, 20, 3, 8);
    let (separate, led_by) = (charls(&source, &Encoding::default()), |stream: &Stream, part| {
        stream.with(|stream| stream.insert(SOF55, [part])).bytes()
    });
    shell.judge(&led_by(&separate, Part::new(APP8, b"mrfx\x01")), "", &source, Warning("ignored"));
    shell.judge(&led_by(&separate, Part::new(APP14, b"Adobe\0\x64\0\0\0\0\0")), "", &source, Legal);
    let mut spiff = shell.encoded(&source, "--format jpeg-ls --spiff");
    assert_eq!((&spiff[6..11], spiff[23]), (&b"SPIFF"[..], 30));
    spiff[23] = 99;
    shell.judge(&spiff, "", &source, Warning("SPIFF"));
}
