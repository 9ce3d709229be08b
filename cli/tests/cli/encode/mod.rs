//! `panjpeg encode`, compared with cjpeg.

mod processes;

use crate::shell::Shell;

const SCRIPT: &str = "# DC, then the bands\n0,1,2: 0-0, 0, 1;\n0: 1-63, 0, 0; 1: 1 63 0 0;\n2: 1-63,0,0 ;\n0 1 2 : 0-0, 1, 0";

fn tables() -> String {
    let rows: Vec<_> =
        (1..=24).map(|row| format!("{row} 9 17 33 40 50 60 70 # row {row}\n")).collect();
    rows.concat()
}

#[test]
fn flags_give_the_bytes_of_cjpeg() {
    let Some(shell) = Shell::new() else { return };
    shell.write("progressive.txt", SCRIPT);
    shell.write("sequential.txt", "0; 1 2;");
    shell.write("tables.txt", tables());
    shell.same("panjpeg encode gray.pgm -", "cjpeg gray.pgm");
    for (flags, peer) in [
        ("", ""),
        ("--quality 93", "-quality 93"),
        ("-q 5", "-quality 5 -baseline"),
        ("--sampling 444", "-sample 1x1"),
        ("--sampling 4:2:2", "-sample 2x1"),
        ("--sampling 411 --qslots 1,0", "-sample 4x1 -qslots 1,0"),
        ("--sampling 2x2,2x1,1x2", "-sample 2x2,2x1,1x2"),
        ("--color-space gray", "-grayscale"),
        ("--color-space RGB", "-rgb"),
        ("--color-space rgb --sampling 2x2,2x2", "-rgb -sample 2x2,2x2"),
        ("--optimize", "-optimize"),
        ("--progressive", "-progressive"),
        ("--arithmetic", "-arithmetic"),
        ("--arithmetic --progressive --restart 3B", "-arithmetic -progressive -restart 3B"),
        ("--restart 2", "-restart 2"),
        ("--restart 5B", "-restart 5B"),
        ("--qtables tables.txt", "-qtables tables.txt"),
        (
            "--qtables tables.txt --qslots 0,1,2 --quality 10",
            "-qtables tables.txt -qslots 0,1,2 -quality 10",
        ),
        ("--scans progressive.txt", "-scans progressive.txt"),
        ("--scans sequential.txt", "-scans sequential.txt"),
    ] {
        shell.same(&format!("panjpeg encode rgb.ppm - {flags}"), &format!("cjpeg {peer} rgb.ppm"));
    }
    shell.says("panjpeg encode rgb.ppm - --color-space rgb --sampling 420", 0, "no chrominance");
    shell.same("panjpeg encode rgb.jpg - -q 50", "djpeg rgb.jpg | cjpeg -quality 50");
}

#[test]
fn scripts_are_read_as_editors_save_them() {
    let Some(shell) = Shell::new() else { return };
    shell.write("plain.txt", SCRIPT);
    let wide = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{SCRIPT}").encode_utf16().flat_map(order).collect()
    };
    let forms: [Vec<u8>; 5] = [
        format!("\u{feff}{}", SCRIPT.replace('\n', "\r\n")).into(),
        SCRIPT.replace('\n', "\r").replace(' ', "\u{a0}").into(),
        [b"# caf\xe9\n", SCRIPT.as_bytes(), b";\n\x1a"].concat(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
    ];
    for form in forms {
        shell.write("saved.txt", form);
        shell.same("panjpeg encode rgb.ppm - --scans saved.txt", "cjpeg -scans plain.txt rgb.ppm");
    }
}

#[test]
fn tables_are_read_as_spreadsheets_and_numerical_tools_save_them() {
    let Some(shell) = Shell::new() else { return };
    shell.write("plain.txt", "16 ".repeat(64));
    shell.write("saved.csv", "\"16\",16.0;1.6e+01\t16\r\n".repeat(16));
    shell
        .same("panjpeg encode gray.pgm - --qtables saved.csv", "cjpeg -qtables plain.txt gray.pgm");
}

#[test]
fn fault_in_a_script_is_named_with_its_line() {
    let Some(shell) = Shell::new() else { return };
    for (flag, text, words) in [
        ("--scans", "0: 0-0, 0, 0;\n0: 1-63, 0;", "a.txt: line 2: a scan is"),
        ("--scans", "\n\n0: 0-O, 0, 0;", "a.txt: line 3: \"O\" is not a whole number"),
        ("--scans", "# nothing", "holds no numbers"),
        ("--scans", ";", "holds no numbers"),
        ("--qtables", "1.5", "\"1.5\" is not a whole number"),
        ("--qtables", "1 2 3", "holds 3 numbers"),
        ("--qtables", "1\n0", "line 2: a quantization step"),
    ] {
        shell.write("a.txt", text);
        shell.says(&format!("panjpeg encode rgb.ppm a.jpg {flag} a.txt"), 1, words);
    }
}

#[test]
fn planes_are_stored_as_they_are_given() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pamcut -width 51 -height 67 gray.pgm > in.1.pgm; pamcut -width 51 -height 34 gray.pgm > in.2.pgm");
    shell.ok("cp gray.pgm in.0.pgm; panjpeg encode in a.jpg --planes --qslots 0; panjpeg decode a.jpg out --planes");
    for index in 0..3 {
        shell.same(&format!("cat out.{index}.pgm"), &format!("cjpeg in.{index}.pgm | djpeg"));
    }
    let info = shell.json("panjpeg info a.jpg --json");
    assert_eq!(info["components"][1]["sampling"], serde_json::json!([1, 2]));
    shell.says(
        "pamcut -width 40 gray.pgm > in.1.pgm; panjpeg encode in b.jpg --planes",
        1,
        "no sampling factors",
    );
}
