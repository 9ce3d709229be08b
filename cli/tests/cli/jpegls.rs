//! JPEG-LS and SPIFF through the command.

use serde_json::json;
use testkit::charls::{Charls, Encoding};
use testkit::{Picture, corpus};

use crate::shell::Shell;

#[test]
fn flags_give_the_bytes_of_charls() {
    let (Some(shell), Some(charls)) = (Shell::new(), Charls::optimised()) else { return };
    shell.picture("deep.pgm", 1, 14);
    let line = Encoding { interleave: 1, ..Encoding::default() };
    for (input, flags, encoding) in [
        ("rgb.ppm", "out.jls", line),
        ("rgb.ppm", "out.jls --lossless", line),
        ("deep.pgm", "out.jls --near 9", Encoding { near: 9, ..Encoding::default() }),
        ("rgb.ppm", "out.jls --interleave none", Encoding::default()),
        (
            "rgb.ppm",
            "- --near 2 --interleave sample > out.jls",
            Encoding { near: 2, interleave: 2, ..line },
        ),
        (
            "rgb.ppm",
            "- --format jls --color-transform hp2 > out.jls",
            Encoding { color_transform: 2, ..line },
        ),
        (
            "rgb.ppm",
            "out.jls --thresholds 4,9,30 --reset 40",
            Encoding { presets: [0, 4, 9, 30, 40], ..line },
        ),
        (
            "rgb.ppm",
            "out.jls --spiff --dpi 300x150",
            Encoding { spiff_color_space: Some(10), ..line },
        ),
    ] {
        let stream = shell.ok(&format!("panjpeg encode {input} {flags}; cat out.jls"));
        let expected = charls.encode(&Picture::parse_pnm(&shell.read(input)), &encoding).unwrap();
        testkit::assert_same(&stream, &expected, flags);
        let decoded = Picture::parse_pnm(&shell.ok("panjpeg decode out.jls -"));
        charls.assert_decodes(&stream, &decoded, flags);
    }
}

#[test]
fn subsampled_conformance_stream_goes_through_planes_and_back() {
    let (Some(shell), Some(folder)) = (Shell::new(), corpus::folder("t87")) else { return };
    shell.write("in.jls", std::fs::read(folder.join("t8sse0.jls")).unwrap());
    shell.ok("panjpeg decode in.jls part --planes; panjpeg encode part out.jls --planes");
    for (index, name) in ["test8r.pgm", "test8gr4.pgm", "test8bs2.pgm"].into_iter().enumerate() {
        let source = Picture::parse_pnm(&std::fs::read(folder.join(name)).unwrap());
        assert_eq!(Picture::parse_pnm(&shell.read(&format!("part.{index}.pgm"))), source);
    }
    shell.same("cat out.jls", "cat in.jls");
}

#[test]
fn a_palette_is_applied_unless_the_indices_are_asked_for() {
    let Some(shell) = Shell::new() else { return };
    shell.write("indices.pgm", b"P5\n2 1\n3\n\x03\x01");
    shell.write("palette.rgb", b"aaabcdeeefgh");
    shell.ok("panjpeg encode indices.pgm out.jls --mapping-table 3:palette.rgb");
    assert_eq!(shell.text("panjpeg decode out.jls -"), "P6\n2 1\n255\nfghbcd");
    shell.same("panjpeg decode out.jls - --no-mapping", "cat indices.pgm");
    shell.ok("panjpeg encode indices.pgm short.jls --mapping-table 3:palette.rgb --write-tables tables.jls");
    shell.says("panjpeg decode short.jls -", 1, "mapping table 1");
    shell.same("panjpeg decode short.jls - --tables tables.jls", "panjpeg decode out.jls -");
    let tables = &shell.json("panjpeg info out.jls --json")["jpeg_ls"]["mapping_tables"];
    assert_eq!(tables, &json!([{ "id": 1, "entry_bytes": 3, "entries": 4 }]));
}

#[test]
fn info_and_check_understand_the_stream() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg encode rgb.ppm out.spf --near 3 --point-transform 1 --restart 4 --dpi 72");
    let info = shell.json("panjpeg info out.spf --json");
    assert_eq!(
        [&info["mode"], &info["entropy"], &info["restart_interval"]],
        [&json!("jpeg-ls"), &json!("golomb"), &json!(4)]
    );
    let expected = json!({
        "near": 3, "interleave": "line", "max_value": 255, "thresholds": [12, 22, 42], "reset": 64,
        "point_transform": 1, "color_transform": null, "mapping_tables": [],
    });
    assert_eq!(info["jpeg_ls"], expected);
    assert_eq!(
        [&info["spiff"]["compression"], &info["spiff"]["resolution"]],
        [&json!(6), &json!([72.0, 72.0])]
    );
    assert!(shell.text("panjpeg info out.spf").contains("thresholds 12,22,42"));
    assert_eq!(
        shell.text("panjpeg check out.spf"),
        "out.spf: a SPIFF file of JPEG-LS data\nout.spf: JPEG-LS, interchange format\nout.spf: compliant\n"
    );
}

#[test]
fn djpeg_reads_a_spiff_file_of_baseline_jpeg() {
    let Some(shell) = Shell::new() else { return };
    shell.same("panjpeg encode rgb.ppm out.spf; djpeg out.spf", "djpeg rgb.jpg");
    assert_eq!(shell.json("panjpeg info out.spf --json")["spiff"]["color_space"], 3);
}

#[test]
fn damage_and_flags_of_other_processes_are_reported() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg encode gray.pgm out.jls");
    shell.says("head -c 2000 out.jls | panjpeg decode - cut.pgm", 3, "sound rows");
    shell.says("panjpeg encode gray.pgm out.jls --quality 80", 2, "--quality");
    shell.says("panjpeg encode gray.pgm out.jpg --near 1", 2, ".jls");
    shell.says("panjpeg encode gray.pgm out.jls --near 200", 2, "NEAR");
}

#[test]
fn thresholds_of_jai_are_taken_on_request() {
    let Some(shell) = Shell::new() else { return };
    shell.picture("deep.pgm", 1, 16);
    shell.ok("panjpeg encode deep.pgm stated.jls --thresholds 258,1027,4356");
    shell.ok("(head -c 15 stated.jls; tail -c +31 stated.jls) > jai.jls");
    shell.says("panjpeg decode jai.jls out.pgm", 3, "sound rows");
    shell.same("panjpeg decode jai.jls - --legacy-thresholds", "cat deep.pgm");
}
