//! PNG and PNM as netpbm and other tools write them.

use testkit::Picture;

use crate::shell::Shell;

/// Asserts that a file is read as the image that netpbm makes of it.
#[track_caller]
fn reads_as(shell: &Shell, file: &str, reference: &str) {
    let script =
        format!("({file}) | panjpeg encode - - --strip --quality 100 --sampling 444 2> /dev/null");
    shell.same(
        &script,
        &format!("({reference}) | pamdepth 255 | pamtopnm | cjpeg -quality 100 -sample 1x1"),
    );
}

#[test]
fn every_kind_of_pnm_is_read() {
    let Some(shell) = Shell::new() else { return };
    shell.picture("deep.ppm", 3, 16);
    shell.ok("pamditherbw -threshold gray.pgm | pamtopnm > bits.pbm");
    for source in [
        "cat bits.pbm",
        "cat deep.ppm",
        "pamdepth 1 gray.pgm",
        "pamdepth 15 gray.pgm",
        "pamdepth 100 rgb.ppm",
        "pamdepth 256 deep.ppm",
        "pamdepth 1000 deep.ppm",
    ] {
        for form in ["cat", "pnmtoplainpnm", "pamtopam"] {
            reads_as(&shell, &format!("{source} | {form}"), source);
        }
    }
}

#[test]
fn headers_may_have_comments_and_any_white_space() {
    let Some(shell) = Shell::new() else { return };
    shell.write("plain.pgm", "P5\n3 1\n255\n\n# ");
    for file in [
        "P5 3 1 255 \n# ",
        "P5\n# made by a tool\n3# wide\n\t1\n#\n255\n\n# ",
        "P5\r\n3 1\r\n255\r\n\n# ",
        "P5\r3 1\r255\r\n# ",
        "P5\n3 1\n255\r\n# ",
        "P2\r\n3 1\r\n255\r\n10 # first\r\n035\t32",
        "\u{feff}P2 3 1 255 10 35 32\n",
        "P7\n# note\nHEIGHT 1\n\nWIDTH  3\r\nDEPTH 1\nMAXVAL 255\nENDHDR\n\n# ",
    ] {
        shell.write("odd.pgm", file);
        reads_as(&shell, "cat odd.pgm", "cat plain.pgm");
    }
}

#[test]
fn every_kind_of_png_is_read() {
    let Some(shell) = Shell::new() else { return };
    shell.picture("deep.ppm", 3, 16);
    shell.picture("deep.pgm", 1, 16);
    for source in [
        "cat rgb.ppm",
        "cat gray.pgm",
        "cat deep.ppm",
        "cat deep.pgm",
        "pamdepth 1 gray.pgm",
        "pamdepth 3 gray.pgm",
        "pamdepth 15 gray.pgm",
        "pamdepth 1023 deep.ppm",
        // Few enough colours for palettes of 4 and 8 bits.
        "pamdepth 1 rgb.ppm | pamdepth 255",
        "pamdepth 5 rgb.ppm | pamdepth 255",
    ] {
        for flags in ["", "-interlace"] {
            reads_as(&shell, &format!("{source} | pnmtopng {flags}"), source);
        }
    }
}

#[test]
fn transparency_is_blended_dropped_or_kept() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pnmtopng -alpha gray.pgm rgb.ppm > rgba.png; pngtopam -alphapam rgba.png > rgba.pam");
    shell.ok("pamflip -lr gray.pgm | pnmtopng -force -alpha gray.pgm > gray-alpha.png");
    shell.ok("pamdepth 1 rgb.ppm | pamdepth 255 | pnmtopng -transparent red > keyed.png");
    for file in ["rgba.png", "gray-alpha.png", "keyed.png"] {
        reads_as(
            &shell,
            &format!("cat {file}"),
            &format!("pngtopam -mix -background white {file}"),
        );
    }
    for file in ["rgba.png", "rgba.pam"] {
        let blended =
            shell.says(&format!("panjpeg encode {file} - --background 204080"), 0, "transparent");
        assert!(blended == shell.ok("pngtopam -mix -background rgb:20/40/80 rgba.png | cjpeg"));
        shell.same(&format!("panjpeg encode {file} - --alpha drop"), "cjpeg rgb.ppm");
    }
    shell.ok("panjpeg encode rgba.png a.jpg --alpha keep; panjpeg decode a.jpg out --planes");
    shell.same("cat out.3.pgm", "djpeg gray.jpg");
}

#[test]
fn pam_holds_any_number_of_components() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pamstack gray.pgm rgb.ppm gray.pgm > five.pam; panjpeg encode five.pam five.jpg");
    shell.same(
        "panjpeg decode five.jpg - | pamchannel -tupletype GRAYSCALE 4 | pamtopnm",
        "djpeg gray.jpg",
    );
    shell.says("panjpeg decode five.jpg a.png", 2, "cannot hold 5 channels");
}

#[test]
fn cmyk_in_pam_is_the_inverse_of_jpeg() {
    let Some(shell) = Shell::new() else { return };
    shell.write(
        "cyan.pam",
        b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE CMYK\nENDHDR\n\xff\0\0\0",
    );
    shell.ok("panjpeg encode cyan.pam a.jpg -q 100");
    assert_eq!(Picture::parse_pnm(&shell.ok("djpeg a.jpg")).bytes, [0, 255, 255]);
    shell.same("panjpeg decode a.jpg -", "djpeg a.jpg");
    shell.same("panjpeg decode a.jpg - --format pam", "cat cyan.pam");
}

#[test]
fn twelve_bits_stay_twelve_bits_in_every_format() {
    let Some(shell) = Shell::new() else { return };
    shell.picture("deep.ppm", 3, 12);
    shell.ok("panjpeg encode deep.ppm a.jpg -q 100 --color-space rgb; panjpeg decode a.jpg a.ppm");
    let [source, decoded] = ["deep.ppm", "a.ppm"].map(|name| Picture::parse_pnm(&shell.read(name)));
    assert_eq!(decoded.precision, 12);
    assert!(source.samples().zip(decoded.samples()).all(|(a, b)| a.abs_diff(b) <= 2));
    shell.same("panjpeg decode a.jpg a.png; pngtopam a.png", "cat a.ppm");
    shell.same("panjpeg encode a.png -", "panjpeg encode a.ppm -");
    shell.same("panjpeg encode deep.ppm - --precision 8", "pamdepth 255 deep.ppm | cjpeg");
    shell.same(
        "panjpeg encode rgb.ppm - --precision 12",
        "pamdepth 4095 rgb.ppm | panjpeg encode - -",
    );
}

#[test]
fn lossless_coding_keeps_the_samples_of_every_depth() {
    let Some(shell) = Shell::new() else { return };
    for precision in 2..=16 {
        shell.picture("in.pnm", 1 + precision % 2 * 2, precision);
        shell.ok("panjpeg encode in.pnm a.jpg --lossless; panjpeg decode a.jpg a.png");
        shell.same("panjpeg encode a.png - --lossless | panjpeg decode - -", "cat in.pnm");
    }
    shell.write("odd.pgm", "P2 2 1 1000 7 1000");
    let decoded =
        shell.says("panjpeg encode odd.pgm - --lossless | panjpeg decode - -", 0, "maxval of 1000");
    assert_eq!(decoded, b"P5\n2 1\n1023\n\0\x07\x03\xe8");
}

#[test]
fn broken_image_is_refused_with_its_cause() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pnmtopng rgb.ppm > a.png");
    for (source, words) in [
        ("true", "empty"),
        ("printf GIF89a", "not a PNG, PNM"),
        ("head -c 5000 rgb.ppm", "truncated"),
        ("head -c 5000 a.png", "truncated"),
        ("head -c 900 a.png; printf damage; tail -c +907 a.png", "corrupt"),
        ("printf 'P5 0 1 255 '", "width is 0"),
        ("printf 'P5 1 1 70000 '", "maxval is 70000"),
        ("printf 'P5 1 1 100 z'", "above the maxval"),
        ("printf 'P2 1 1 255 -3'", "not a whole number"),
        ("printf 'P1 1 1 2'", "neither 0 nor 1"),
        ("printf 'P7\nWIDTH 1\n'", "no ENDHDR"),
        ("printf 'P6 99999 99999 255 '", "--max-pixels"),
        ("printf 'P5 70000 1 255 '", "65535"),
    ] {
        shell.says(&format!("({source}) > in; panjpeg encode in out.jpg"), 1, words);
    }
    shell.ok("test ! -e out.jpg");
    shell.says("cat gray.pgm gray.pgm > in; panjpeg encode in out.jpg", 0, "only the first");
}
