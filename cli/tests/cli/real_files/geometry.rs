//! Sizes, sampling factors, component identifiers and scans.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use testkit::Picture;
use testkit::stream::marker::{DHT, DNL, DQT, EOI, RST0, SOS};
use testkit::stream::{Part, Stream, scan_data};

use super::Verdict::{Damage, Legal, Warning};
use super::picture;
use crate::shell::Shell;

/// Changes the component identifiers, in the frame header and in an interleaved scan.
pub fn relabel(stream: &mut Stream, labels: &[u8]) {
    for (index, &label) in labels.iter().enumerate() {
        stream.frame()[6 + 3 * index] = label;
        stream.first(SOS).payload[1 + 2 * index] = label;
    }
}

#[test]
fn scanner_may_give_the_height_after_the_scan() {
    let Some(shell) = Shell::new() else { return };
    for height in [0, 67] {
        shell.judge_change(&shell.cjpeg("rgb.ppm"), Legal, |stream| {
            stream.resize(101, height);
            stream.insert(EOI, [Part::new(DNL, &[0, 67])]);
        });
    }
}

#[test]
fn placeholder_height_is_damage_unless_the_true_one_is_given() {
    let Some(shell) = Shell::new() else { return };
    shell.write("even.pgm", picture(40, 64, 1, 8).to_pnm());
    let clean = shell.cjpeg("even.pgm");
    let file = clean.with(|stream| stream.resize(40, 65535)).bytes();
    let expected = shell.djpeg(&clean);
    let tall = Picture { height: 65535, ..expected.clone() };
    shell.judge(&file, "", &tall, Damage(64));
    shell.judge_override(&file, "--size 0x64", &expected);
    for flags in ["", "-progressive", "-arithmetic"] {
        let clean = shell.cjpeg(&format!("{flags} rgb.ppm"));
        let file = clean.with(|stream| stream.resize(0, 0)).bytes();
        shell.judge_override(&file, "--size 101x67", &shell.djpeg(&clean));
    }
    shell.same("panjpeg transform file - --size 101x67 | djpeg", "djpeg rgb.jpg");
    shell.ok("panjpeg encode rgb.ppm a.tif; panjpeg encode rgb.ppm a.jpg --levels 2");
    shell.says("panjpeg decode a.tif - --size 9x9", 2, "gives its own size");
    shell.says("panjpeg decode a.jpg - --size 9x9", 1, "size of a hierarchy");
}

#[test]
fn slide_that_is_wider_than_its_frame_header_can_say_takes_its_size_from_the_caller() {
    let Some(shell) = Shell::new() else { return };
    // Each interval is a tile of 1024 x 8 pixels. The slide has each of the two 70 times in a row.
    shell.write("tiles.ppm", picture(1024, 16, 3, 8).to_pnm());
    let clean = shell.cjpeg("-sample 1x1 -restart 1 tiles.ppm");
    let slide = clean.with(|stream| {
        let tiles = [stream.first(SOS).data.clone(), stream.remove(RST0).remove(0).data];
        let part = |number: u8| Part {
            data: tiles[usize::from(number / 70)].clone(),
            ..Part::new(RST0 + (number - 1) % 8, &[])
        };
        stream.insert(EOI, (1..140).map(part));
        stream.resize(0, 16);
    });
    let tiles = shell.djpeg(&clean);
    let whole =
        Picture::from_fn(71680, 16, 3, 8, |x, y, channel| tiles.sample(x % 1024, y, channel));
    shell.judge_override(&slide.bytes(), "--size 71680x16", &whole);
    let region = whole.crop(69000, 5, 2000, 9);
    shell.judge(&slide.bytes(), "--size 71680x16 --region 69000,5,2000,9", &region, Legal);
    shell.says("panjpeg decode file -", 1, "0 as its width");
}

#[test]
fn region_of_a_slide_decodes_only_the_restart_intervals_around_it() {
    let Some(shell) = Shell::new() else { return };
    shell.write("slide.ppm", picture(512, 96, 3, 8).to_pnm());
    for flags in ["-sample 1x1", "", "-arithmetic", "-grayscale -sample 2x2"] {
        let clean = shell.cjpeg(&format!("{flags} -restart 4B slide.ppm"));
        let whole = shell.djpeg(&clean);
        // The first tile is not decoded, so nothing shows that it is lost.
        let file = clean.with(|stream| stream.first(SOS).data.clear()).bytes();
        for [x, y, width, height] in
            [[128, 0, 64, 96], [0, 18, 512, 78], [255, 31, 2, 2], [448, 48, 64, 16]]
        {
            let flags = format!("--size 512x96 --region {x},{y},{width},{height}");
            shell.judge(&file, &flags, &whole.crop(x, y, width, height), Legal);
        }
        shell.write("clean.jpg", clean.bytes());
        let scaled = "--scale 3/8 --region 70,13,40,9";
        shell.same(
            &format!("panjpeg decode file - --size 512x96 {scaled}"),
            &format!("panjpeg decode clean.jpg - {scaled}"),
        );
        let cut = clean.bytes();
        shell.judge(
            &cut[..cut.len() / 4],
            "--size 512x96 --region 0,80,9,9",
            &whole.crop(0, 80, 9, 9),
            Damage(0),
        );
    }
}

#[test]
fn any_sampling_goes_with_any_scans_restarts_and_size() {
    let Some(shell) = Shell::new() else { return };
    shell.write("separate", "0; 1; 2;");
    shell.write("mixed", "0; 1 2;");
    let sizes = [[1, 1], [17, 9], [40, 60], [100, 23]];
    for [width, height] in sizes {
        shell.write(&format!("{width}.ppm"), picture(width, height, 3, 8).to_pnm());
    }
    shell.ok(
        "for sampling in 2x2 2x2,1x2,1x2 2x2,1x1,1x2 2x2,2x1,1x2 1x1,2x2,2x2 '2x2,2x2,1x1 -rgb' 4x1 3x1; do
           for scans in '' '-scans separate' '-scans mixed' -progressive; do
             for restart in 0 3B; do for source in 1 17 40 100; do
               cjpeg -sample $sampling $scans -restart $restart $source.ppm > a.jpg
               panjpeg decode a.jpg - --strict | cmp - <(djpeg a.jpg) >&2 ||
                 { echo $sampling $scans $restart $source >&2; exit 1; }
         done; done; done; done",
    );
}

#[test]
fn grey_image_that_is_declared_2x2_has_mcus_of_one_block() {
    let Some(shell) = Shell::new() else { return };
    let clean = shell.cjpeg("-restart 3B gray.pgm");
    let file = clean.with(|stream| stream.frame()[7] = 0x22).bytes();
    shell.judge(&file, "--region 24,9,50,41", &shell.djpeg(&clean).crop(24, 9, 50, 41), Legal);
    shell.judge(&file, "", &shell.djpeg(&clean), Legal);
    shell.same(
        "panjpeg transform file - --crop 8,8,40,40 | djpeg",
        "jpegtran -crop 40x40+8+8 gray.jpg | djpeg",
    );
}

#[test]
fn component_ids_may_be_any_and_are_matched_in_order_if_they_repeat() {
    let Some(shell) = Shell::new() else { return };
    for (labels, verdict) in [
        ([4, 2, 3], Legal),
        ([0, 1, 2], Legal),
        (*b"YUV", Legal),
        ([1, 1, 3], Warning("one label")),
    ] {
        shell.judge_change(&shell.cjpeg("rgb.ppm"), verdict, |stream| {
            stream.remove(0xE0);
            relabel(stream, &labels);
        });
    }
}

#[test]
fn incomplete_progression_shows_what_it_has() {
    let Some(shell) = Shell::new() else { return };
    let Some(turbo) = testkit::libjpeg::Libjpeg::turbo() else { return };
    let peer = |stream: &Stream| {
        turbo.decode(&stream.bytes(), &testkit::libjpeg::Decoding::default()).unwrap().0
    };
    let clean = shell.cjpeg("-progressive rgb.ppm");
    let scans: Vec<usize> = (0..clean.0.len()).filter(|&at| clean.0[at].marker == SOS).collect();
    for &last in &scans[..9] {
        let mut partial = clean.with(|stream| drop(stream.0.drain(last + 1..clean.0.len() - 1)));
        let expected = peer(&partial);
        shell.judge(&partial.bytes(), "", &expected, Legal);
        partial.remove(EOI);
        assert_eq!(shell.judge(&partial.bytes(), "", &expected, Damage(0)), expected);
    }
    // Without the first scan of a spectral band, its refinement still decodes if that scan had only zeros.
    shell.write("script", "0: 0-0,0,0; 0: 1-63,0,10; 0: 1-63,10,9;");
    shell.write(
        "faint.pgm",
        Picture::from_fn(24, 16, 1, 8, |x, _, _| u16::from(x % 8 < 4) * 200).to_pnm(),
    );
    let whole = shell.cjpeg("-quality 100 -scans script faint.pgm");
    let orphan = whole.with(|stream| drop(stream.0.remove(whole.position(SOS) + 2)));
    shell.judge(&orphan.bytes(), "", &peer(&orphan), Warning("out of order"));
}

#[test]
fn coefficients_that_overflow_16_bit_lanes_are_clamped_alike_on_every_cpu() {
    let Some(shell) = Shell::new() else { return };
    shell.write("flat.pgm", Picture::from_fn(8, 8, 1, 8, |_, _, _| 0).to_pnm());
    // A DC of 0, then 1023 and -1023 for the first two AC coefficients, each with a step of 30.
    let file = shell.cjpeg("flat.pgm").with(|stream| {
        stream.first(DQT).payload[1..].fill(30);
        stream.remove(DHT);
        let table = |class, symbols: &[u8]| {
            Part::new(DHT, &[&[class, 0, 2][..], &[0; 14], symbols].concat())
        };
        stream.insert(SOS, [table(0, &[0, 1]), table(0x10, &[0, 10])]);
        stream.first(SOS).data = scan_data("0001111111111101000000000000");
    });
    let wave =
        |at: u32| (f64::from(2 * at + 1) * PI / 16.0).cos() * 1023.0 * 30.0 * FRAC_1_SQRT_2 / 4.0;
    let expected = Picture::from_fn(8, 8, 1, 8, |x, y, _| match wave(x) - wave(y) {
        0.0 => 128,
        sample => u16::from(sample > 127.0) * 255,
    });
    shell.write("file", file.bytes());
    for level in ["scalar", "sse2", "avx2", "avx512"] {
        let found = Picture::parse_pnm(
            &shell.ok(&format!("PANJPEG_SIMD={level} panjpeg decode file - --strict")),
        );
        assert!(
            found
                .samples()
                .zip(expected.samples())
                .all(|(actual, wanted)| actual.abs_diff(wanted) <= 1),
            "{level}: {:?}",
            found.bytes
        );
    }
}
