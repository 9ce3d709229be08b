//! `panjpeg transform`, against jpegtran and Netpbm.

use crate::shell::Shell;

#[test]
fn flags_do_what_jpegtrans_do() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("echo '0,1,2: 0-0,0,0; 0: 1-63,0,0; 1: 1-63,0,0; 2: 1-63,0,0;' > script");
    for (ours, theirs) in [
        ("", "-optimize"),
        ("--baseline --rotate 90 --edges trim", "-rotate 90 -trim"),
        ("--rotate 180 --edges keep --progressive", "-rotate 180 -progressive"),
        (
            "--rotate 270 --flip horizontal --edges trim --arithmetic",
            "-transverse -trim -arithmetic",
        ),
        ("--transverse --rotate 180 --restart 2", "-transpose -optimize -restart 2"),
        ("--transpose --flip vertical --edges keep --gray", "-rotate 270 -grayscale -optimize"),
        ("--crop 32,16,41,30 --baseline --optimize", "-crop 41x30+32+16 -optimize"),
        ("--crop 33,17,41,30 --expand-crop --scans script", "-crop 41x30+33+17 -scans script"),
    ] {
        shell.same(
            &format!("panjpeg transform rgb.jpg - {ours}"),
            &format!("jpegtran {theirs} rgb.jpg"),
        );
    }
    shell.same(
        "jpegtran -progressive -arithmetic rgb.jpg | panjpeg transform - - --sequential --optimize",
        "jpegtran -optimize rgb.jpg",
    );
}

#[test]
fn orienting_happens_once_and_stripping_keeps_only_what_flags_add() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg transform rgb.jpg tagged.jpg --orientation 6 --comment old
              panjpeg transform tagged.jpg upright.jpg --orient --edges trim");
    shell.same("panjpeg transform upright.jpg - --orient", "cat upright.jpg");
    shell.same("rdjpgcom upright.jpg", "echo old");
    shell.same(
        "panjpeg transform tagged.jpg - --orient --edges trim --strip",
        "jpegtran -rotate 90 -trim -optimize rgb.jpg",
    );
    shell.same("panjpeg transform upright.jpg - --strip --comment new | rdjpgcom", "echo new");
}

#[test]
fn the_extension_converts_between_lossless_jpeg_and_jpeg_ls() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg encode rgb.ppm first.jpg --lossless --arithmetic
              panjpeg transform first.jpg turned.JLS --rotate 90
              panjpeg transform turned.JLS last.jpg --predictor 6");
    shell.same(
        "panjpeg transform turned.JLS - > piped; head -c 4 piped",
        r"printf '\xff\xd8\xff\xf7'",
    );
    shell.same("panjpeg decode turned.JLS -", "pamflip -cw rgb.ppm");
    shell.same("cat last.jpg", "pamflip -cw rgb.ppm | panjpeg encode - - --lossless --predictor 6");
}

#[test]
fn refusals_name_a_remedy_and_write_nothing() {
    let Some(shell) = Shell::new() else { return };
    for (arguments, status, words) in [
        ("out.jpg --flip horizontal", 1, "5 pixels at the right edge"),
        ("out.jpg --rotate 90", 1, "--edges trim"),
        ("out.jpg --crop 8,0,16,16", 1, "--expand-crop"),
        ("out.jpg --crop 96,0,16,16", 2, "does not lie within"),
        ("out.jpg --predictor 2", 2, "only for lossless"),
        ("out.jpg --max-pixels 100", 1, "--max-pixels"),
        ("out.jls", 1, "no DCT"),
        ("rgb.jpg", 2, "the output is the input"),
    ] {
        shell.says(&format!("panjpeg transform rgb.jpg {arguments}"), status, words);
    }
    shell.ok("test ! -e out.jpg -a ! -e out.jls");
}

#[test]
fn trailing_data_is_carried_and_damage_is_reported() {
    let Some(shell) = Shell::new() else { return };
    shell.same(
        "cat rgb.jpg gray.jpg | panjpeg transform - -",
        "jpegtran -optimize rgb.jpg; cat gray.jpg",
    );
    shell.says("head -c 1500 rgb.jpg | panjpeg transform - mended.jpg", 3, "damaged");
    shell.ok("djpeg mended.jpg");
}
