//! Colours and channels come out as they went in, or with a warning; and flags that would lose something say so.

use testkit::stream::{Part, Stream, marker};
use testkit::tiff::{Directory, RATIONAL, SHORT};
use testkit::{Picture, peers, photo};

use crate::shell::Shell;

/// Returns a stream of 16 x 16 pixels whose components have these values.
fn flat(shell: &Shell, values: [u8; 3]) -> Vec<u8> {
    shell.write("flat.ppm", [&b"P6 16 16 255\n"[..], &values.repeat(256)].concat());
    let mut stream = Stream::parse(&shell.ok("cjpeg -rgb -quality 100 flat.ppm"));
    stream.remove(marker::APP14);
    relabel(&mut stream, [1, 2, 3]);
    stream.bytes()
}

fn relabel(stream: &mut Stream, ids: [u8; 3]) {
    for (index, id) in ids.into_iter().enumerate() {
        stream.frame()[6 + 3 * index] = id;
        stream.first(marker::SOS).payload[1 + 2 * index] = id;
    }
}

fn tiff_of(stream: Vec<u8>, photometric: u64) -> Directory {
    Directory::new([16, 16], 3, photometric, 7).holding([stream])
}

#[track_caller]
fn assert_color(pnm: &[u8], expected: [u16; 3]) {
    let picture = Picture::parse_pnm(pnm);
    let found = [0, 1, 2].map(|channel| picture.sample(8, 8, channel));
    assert!((0..3).all(|index| found[index].abs_diff(expected[index]) <= 3), "{found:?}");
}

#[test]
fn white_stays_white_under_luma_weights_that_do_not_sum_to_one() {
    let Some(shell) = Shell::new() else { return };
    let directory = tiff_of(flat(&shell, [255, 128, 128]), 6).with(530, SHORT, &[1, 1]);
    shell.write(
        "scan.tif",
        directory.with(529, RATIONAL, &[299, 1000, 587, 1000, 144, 1000]).to_file(),
    );
    assert_color(&shell.says("panjpeg decode scan.tif -", 0, "do not sum to 1"), [255; 3]);
}

#[test]
fn each_coding_of_cielab_gives_the_same_colour() {
    // Under D50, sRGB 200, 100, 50 is L* 54.2, a* 38.2, b* 46.2.
    const RGB: [u16; 3] = [200, 100, 50];
    let Some(shell) = Shell::new() else { return };
    let fax = flat(&shell, [138, 185, 155]);
    let signature = Part::new(marker::APP1, b"G3FAX\0\x07\xCA\0\xC8");
    for (name, file) in [
        ("cie.tif", tiff_of(flat(&shell, [138, 38, 46]), 8).to_file()),
        ("icc.tif", tiff_of(flat(&shell, [138, 166, 174]), 9).to_file()),
        ("itu.tif", tiff_of(fax.clone(), 10).to_file()),
        ("fax.jpg", photo::with_segments(&fax, [signature])),
    ] {
        shell.write(name, file);
        assert_color(&shell.ok(&format!("panjpeg decode {name} -")), RGB);
        for command in ["transform", "encode"] {
            for output in ["out.jpg", "out.spf", "out.tif"] {
                let script =
                    format!("panjpeg {command} {name} {output}; panjpeg decode {output} -");
                let outcome = shell.run(&script);
                assert_eq!(outcome.status, Some(0), "{script}: {}", outcome.stderr);
                assert_color(&outcome.stdout, RGB);
            }
        }
    }
}

#[test]
fn extensions_that_are_not_applied_are_named() {
    let Some(shell) = Shell::new() else { return };
    let plain = Stream::parse(&shell.read("rgb.jpg"));
    let inverse =
        [&[0x0D, 0, 255, 3, 2, 1, 3, 0x80][..], &[0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0]]
            .concat();
    let smart_scale = |stream: &mut Stream| {
        stream.first(marker::SOF0).marker = 0xC1;
        stream.insert(marker::DHT, [Part::new(marker::SOS, &[0, 0, 15, 0])]);
    };
    let sequential_smart_scale = |stream: &mut Stream| {
        stream.first(marker::SOF0).marker = 0xC1;
        stream.first(marker::SOS).payload[8] = 255;
    };
    for (stream, status, words) in [
        (plain.with(|it| relabel(it, [1, 0x22, 0x23])), 0, "bg-sYCC"),
        (plain.with(|it| it.insert(marker::DHT, [Part::new(marker::LSE, &inverse)])), 1, "-rgb1"),
        (plain.with(|it| it.first(marker::SOF0).marker = 0xF9), 1, "T.870"),
        (plain.with(smart_scale), 1, "SmartScale"),
        (plain.with(sequential_smart_scale), 0, "SmartScale"),
    ] {
        shell.write("file", stream.bytes());
        shell.says("panjpeg decode file -", status, words);
    }
}

#[test]
fn layers_of_jpeg_xt_are_named_and_stay_only_while_they_are_true() {
    let Some(shell) = peers::program("jpeg").and_then(|_| Shell::new()) else { return };
    shell.ok("pamcut -width 32 -height 16 rgb.ppm > in.ppm; jpeg -q 80 -Q 90 -r in.ppm xt.jpg");
    shell.ok("jpeg -q 80 -ro in.ppm legacy.jpg; panjpeg decode legacy.jpg -");
    shell.says("panjpeg decode xt.jpg -", 0, "JPEG XT");
    shell.says("panjpeg transform xt.jpg out.jpg --progressive", 0, "JPEG XT");
    let report =
        shell.text("jpeg xt.jpg before.ppm; jpeg out.jpg after.ppm 2>&1; cmp before.ppm after.ppm");
    assert!(!report.contains("Warning"), "{report}");
    for edit in
        ["transform --rotate 180", "transform --crop 0,0,16,16", "transform --gray", "encode"]
    {
        let file = shell.says(&format!("panjpeg {edit} xt.jpg -"), 0, "APP11 segment was left out");
        assert_eq!(Stream::parse(&file).all(marker::APP0 + 11).count(), 0, "{edit}");
    }
}

#[test]
fn channels_come_back_as_they_went_in() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pamstack -tupletype RGB_ALPHA rgb.ppm gray.pgm > rgba.pam; pamstack rgb.ppm gray.pgm gray.pgm > five.pam");
    for input in ["rgba.pam", "five.pam"] {
        for output in ["out.jpg --lossless", "out.spf --lossless", "out.tif --lossless", "out.jls"]
        {
            let name = &output[..7];
            shell.same(
                &format!("panjpeg encode {input} {output} --alpha keep; panjpeg decode {name} - --format pam | pamtable"),
                &format!("pamtable {input}"),
            );
            if input == "rgba.pam" {
                shell.same(
                    &format!(
                        "panjpeg decode {name} - --format png | pngtopam -alphapam | pamtable"
                    ),
                    "pamtable rgba.pam",
                );
            }
        }
    }
}

#[test]
fn flags_that_would_lose_or_garble_something_say_so() {
    let Some(shell) = Shell::new() else { return };
    for (command, status, words) in [
        ("encode rgb.ppm out.tif --planar", 0, "--color-space rgb"),
        ("encode rgb.ppm out.jpg --copyright me", 0, "photo tools do not read"),
        ("transform rgb.jpg out.jpg --copyright me", 0, "photo tools do not read"),
        ("decode rgb.jpg out.ppm --size 32x32", 0, "does not resize"),
        ("encode rgb.ppm new.jpg --write-tables ./new.jpg", 2, "another file than OUT"),
        ("encode rgb.ppm out.spf --scan-index --tile 32", 0, "scan index was left out"),
        ("transform rgb.jpg out.spf --scan-index --tile 32", 0, "scan index was left out"),
    ] {
        shell.says(&format!("panjpeg {command}"), status, words);
    }
    shell.ok("panjpeg encode rgb.ppm out.tif --planar --color-space rgb; panjpeg encode rgb.ppm out.tif --planar --sampling 444");
    shell.ok("panjpeg encode rgb.ppm out.spf --copyright me --scan-index; panjpeg decode rgb.jpg out.ppm --size 101x67");
}
