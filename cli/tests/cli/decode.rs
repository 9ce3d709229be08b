//! `panjpeg decode`, compared with djpeg and netpbm.

use crate::shell::Shell;

#[test]
fn flags_give_the_pixels_of_djpeg() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("cjpeg -progressive -sample 2x1 rgb.ppm > progressive.jpg");
    for (flags, peer) in [
        ("", ""),
        ("--scale 3/8", "-scale 3/8"),
        ("--scale 1/2", "-scale 1/2"),
        ("--scale 16/8", "-scale 2/1"),
        ("--pixels gray", "-grayscale"),
        ("--format pgm", "-grayscale"),
        ("--format ppm", "-rgb"),
        ("--no-smooth-upsampling", "-nosmooth"),
    ] {
        for file in ["rgb.jpg", "gray.jpg", "progressive.jpg"] {
            shell
                .same(&format!("panjpeg decode {file} - {flags}"), &format!("djpeg {peer} {file}"));
        }
    }
}

#[test]
fn each_format_holds_the_same_pixels() {
    let Some(shell) = Shell::new() else { return };
    for file in ["rgb.jpg", "gray.jpg"] {
        for (name, reader) in [("a.png", "pngtopam"), ("a.pam", "pamtopnm"), ("a.pnm", "cat")] {
            shell.same(
                &format!("panjpeg decode {file} {name}; {reader} {name}"),
                &format!("djpeg {file}"),
            );
        }
    }
}

#[test]
fn region_is_a_cut_of_the_scaled_image() {
    let Some(shell) = Shell::new() else { return };
    shell.same(
        "panjpeg decode rgb.jpg - --scale 6/8 --region 17,9,40,30",
        "djpeg -scale 6/8 rgb.jpg | pamcut 17 9 40 30",
    );
    shell.says("panjpeg decode rgb.jpg - --region 90,0,20,1", 2, "does not lie within");
}

#[test]
fn orient_turns_by_each_exif_orientation() {
    let Some(shell) = Shell::new() else { return };
    let turns = [
        "-null",
        "-lr",
        "-r180",
        "-tb",
        "-xy",
        "-cw",
        "-xform=transpose,leftright,topbottom",
        "-ccw",
    ];
    for (orientation, turn) in (1..).zip(turns) {
        shell.ok(&format!("panjpeg encode rgb.ppm a.jpg --orientation {orientation}"));
        shell.same("panjpeg decode a.jpg -", "djpeg rgb.jpg");
        shell.same("panjpeg decode a.jpg - --orient", &format!("djpeg rgb.jpg | pamflip {turn}"));
    }
}

#[test]
fn planes_are_the_components_at_their_own_sizes() {
    let Some(shell) = Shell::new() else { return };
    shell.same("panjpeg decode rgb.jpg out --planes; cat out.0.pgm", "djpeg -grayscale rgb.jpg");
    assert_eq!(
        shell.text("ls out.*; pamfile -size out.2.pgm"),
        "out.0.pgm\nout.1.pgm\nout.2.pgm\n51 34\n"
    );
    shell.ok("cjpeg -rgb rgb.ppm > a.jpg; panjpeg decode a.jpg out --planes");
    shell.same("rgb3toppm out.[012].pgm", "djpeg a.jpg");
    shell.same("panjpeg decode a.jpg - --color-space ycbcr --pixels components", "djpeg a.jpg");
}

#[test]
fn stopping_after_a_scan_shows_what_a_stream_of_those_scans_does() {
    let Some(shell) = Shell::new() else { return };
    shell.write("all.txt", "0: 0-0,0,0; 0: 1-20,0,0; 0: 21-63,0,0;");
    shell.write("two.txt", "0: 0-0,0,0; 0: 1-20,0,0;");
    shell.same(
        "cjpeg -scans all.txt gray.pgm > a.jpg; panjpeg decode a.jpg - --stop-after-scan 2",
        "cjpeg -scans two.txt gray.pgm | djpeg",
    );
    shell.ok("panjpeg decode a.jpg a.pgm --stop-after-scan 1; panjpeg decode a.jpg b.pgm --stop-after-scan 1 --no-block-smoothing");
    assert_ne!(shell.read("a.pgm"), shell.read("b.pgm"));
}

#[test]
fn damaged_input_is_written_with_status_3_unless_strict() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("head -c -600 rgb.jpg > cut.jpg; head -c -2 rgb.jpg > no-end.jpg");
    shell.says("panjpeg decode cut.jpg a.ppm", 3, "sound rows");
    shell.same("pamcut -height 15 a.ppm", "djpeg rgb.jpg | pamcut -height 15");
    shell.says("panjpeg decode cut.jpg a --planes", 3, "sound rows");
    shell.says("panjpeg encode cut.jpg a.jpg", 3, "sound rows");
    shell.says("panjpeg info cut.jpg", 3, "truncated");
    shell.ok("test -s a.2.pgm; djpeg a.jpg; panjpeg info cut.jpg --header-only");
    assert_eq!(shell.says("panjpeg decode no-end.jpg -", 0, "warning"), shell.ok("djpeg rgb.jpg"));
    for file in ["cut.jpg", "no-end.jpg"] {
        shell.says(&format!("panjpeg decode {file} b.ppm --strict"), 1, "truncated");
        shell.ok("test ! -e b.ppm");
    }
}
