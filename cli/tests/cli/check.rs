//! `panjpeg check`.

use serde_json::{Value, json};

use crate::shell::Shell;

#[test]
fn streams_of_cjpeg_comply_with_their_processes() {
    let Some(shell) = Shell::new() else { return };
    shell.write("bands.txt", "0,1,2: 0-0,0,0; 0: 1-63,0,0; 1: 1-63,0,0; 2: 1-63,0,0;");
    for (flags, process) in [
        ("-restart 1", 1),
        ("-arithmetic", 3),
        ("-scans bands.txt", 6),
        ("-scans bands.txt -arithmetic", 7),
        ("-progressive -restart 3B", 10),
        ("-progressive -arithmetic", 11),
    ] {
        let report = shell.json(&format!("cjpeg {flags} rgb.ppm | panjpeg check - --json"));
        let found = ["compliant", "process", "format", "unwalked_scans", "violations"]
            .map(|key| &report[key]);
        assert_eq!(json!(found), json!([true, process, "interchange", 0, []]), "{flags}");
    }
    assert_eq!(
        shell.text("panjpeg check rgb.jpg"),
        "rgb.jpg: process 1 (baseline sequential DCT, 8 bits), interchange format\nrgb.jpg: compliant\n"
    );
}

#[test]
fn violation_has_status_1_an_offset_and_a_clause() {
    let Some(shell) = Shell::new() else { return };
    // cjpeg writes a 16-bit quantization table for a low quality, right after SOI and JFIF.
    shell.ok("cjpeg -quality 5 gray.pgm > a.jpg");
    let report: Value =
        serde_json::from_slice(&shell.says("panjpeg check a.jpg --json", 1, "")).unwrap();
    let message = "Pq must be 0 or 1, and 0 for samples of 8 bits; here Pq is 1";
    let violation = json!({ "offset": 20, "rule": "quant-precision", "clause": "T.81 B.2.4.1", "message": message });
    assert_eq!(
        json!([report["compliant"], report["process"], report["violations"]]),
        json!([false, 2, [violation]])
    );
    let text = String::from_utf8(shell.says("panjpeg check a.jpg", 1, "")).unwrap();
    assert!(
        text.contains(&format!("a.jpg: byte 20: {message} [quant-precision, T.81 B.2.4.1]\n")),
        "{text}"
    );
    assert!(
        String::from_utf8(shell.says("panjpeg check rgb.ppm", 1, ""))
            .unwrap()
            .contains("looks like PNM")
    );
}

#[test]
fn abbreviated_stream_is_judged_by_the_format_and_the_tables_given() {
    let Some(shell) = Shell::new() else { return };
    let whole = shell.read("gray.jpg");
    let find = |marker| whole.windows(2).position(|pair| pair == [0xFF, marker]).unwrap();
    shell.write("a.jpg", [&whole[..find(0xC4)], &whole[find(0xDA)..]].concat());
    shell.write(
        "tables.jpg",
        [&[0xFF, 0xD8], &whole[find(0xC4)..find(0xDA)], &[0xFF, 0xD9]].concat(),
    );
    assert!(
        shell.text("panjpeg check a.jpg").contains("1 of 1 scans was not checked; give its tables")
    );
    let report = shell.json("panjpeg check a.jpg --tables tables.jpg --json");
    assert_eq!(json!([report["format"], report["unwalked_scans"]]), json!(["abbreviated", 0]));
    assert_eq!(shell.json("panjpeg check tables.jpg --json")["format"], "tables");
    let text =
        String::from_utf8(shell.says("panjpeg check a.jpg --format interchange", 1, "")).unwrap();
    assert!(text.contains("huffman-missing"));
    assert_eq!(shell.json("panjpeg check --list-rules --json")[0]["rule"], "soi-missing");
}

#[test]
fn extensions_are_named_whatever_the_stream_declares() {
    let Some(shell) = Shell::new() else { return };
    let (rest, dqs) =
        (&shell.ok("panjpeg encode gray.pgm - --extended")[2..], b"\xFF\xF6\x00\x03\x00");
    shell.write("a.jpg", [&b"\xFF\xD8\xFF\xF0\x00\x06\x01\x00\x01\x02"[..], dqs, rest].concat());
    shell.write("b.jpg", [b"\xFF\xD8", &dqs[..], rest].concat());
    assert_eq!(shell.json("panjpeg check gray.jpg --json")["extensions"], json!([]));
    assert_eq!(
        shell.json("panjpeg check a.jpg --json")["extensions"],
        json!(["variable-quantization"])
    );
    let text = String::from_utf8(shell.says("panjpeg check b.jpg", 1, "")).unwrap();
    assert!(text.contains("b.jpg: extensions of T.84: variable-quantization\n"), "{text}");
    assert!(text.contains("[ver-missing, T.84 B.3]"), "{text}");
}
