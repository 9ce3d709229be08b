//! Hierarchies, DNL segments and abbreviated streams.

use crate::shell::Shell;

#[test]
fn hierarchy_is_written_described_and_read_at_each_level() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg encode rgb.ppm a.jpg --levels 3 --lossless-stage --separate-frames");
    shell.same("panjpeg decode a.jpg -", "cat rgb.ppm");
    assert!(shell.text("panjpeg decode a.jpg b.ppm --level 2; pamfile b.ppm").contains("26 by 17"));
    assert!(shell.text("panjpeg check a.jpg").contains("16"));
    let facts = shell.json("panjpeg info a.jpg --json");
    assert!(facts["hierarchical"] == true && facts["levels"] == 3 && facts["scans"] == 12);
    shell.says("panjpeg decode a.jpg - --level 3", 2, "from 0 to 2");
    shell.says("panjpeg decode rgb.jpg - --level 1", 2, "not hierarchical");

    shell.ok("panjpeg encode gray.pgm a.jpg --lossless-stage --point-transform 2");
    let error = "panjpeg decode a.jpg - | pamarith -difference - gray.pgm | pamsumm -max -brief";
    assert_eq!(shell.text(error).trim(), "3");
}

#[test]
fn dnl_segment_gives_or_changes_the_height() {
    let Some(shell) = Shell::new() else { return };
    for flag in ["", "--progressive"] {
        let mut stream = shell.ok(&format!("panjpeg encode rgb.ppm - --dnl {flag}"));
        let frame = stream.windows(2).position(|pair| matches!(pair, [0xFF, 0xC0 | 0xC2])).unwrap();
        assert_eq!(stream[frame + 5..][..2], [0, 0]);
        for height in [0_u16, 9, 65535] {
            stream[frame + 5..][..2].copy_from_slice(&height.to_be_bytes());
            shell.write("a.jpg", &stream);
            shell.same("panjpeg decode a.jpg - --strict", "djpeg rgb.jpg");
            shell.same("cat a.jpg | panjpeg decode - - --await-height", "djpeg rgb.jpg");
        }
    }
    shell.says("cat a.jpg | panjpeg decode - -", 3, "changes the height to 67");
}

#[test]
fn tables_are_written_to_and_read_from_a_file_of_their_own() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg encode rgb.ppm a.jpg --write-tables tables.jpg");
    shell.says("panjpeg decode a.jpg -", 1, "load its tables first");
    shell.same("panjpeg decode a.jpg - --tables tables.jpg", "djpeg rgb.jpg");
    shell.same("(head -c -2 tables.jpg; tail -c +3 a.jpg) | djpeg", "djpeg rgb.jpg");
    shell.says("panjpeg decode a.jpg - --tables rgb.ppm", 1, "rgb.ppm: not a JPEG");
    shell.says("panjpeg encode rgb.ppm a.jpg --write-tables a.jpg", 2, "another file");
    shell.says("panjpeg encode rgb.ppm a.jpg --write-tables rgb.ppm", 2, "would be lost");
}

#[test]
fn extended_flag_changes_only_the_frame_marker() {
    let Some(shell) = Shell::new() else { return };
    let stream = shell.ok("panjpeg encode rgb.ppm - --extended");
    let baseline = shell.read("rgb.jpg");
    let changes: Vec<_> = stream.into_iter().zip(baseline).filter(|(a, b)| a != b).collect();
    assert_eq!(changes, [(0xC1, 0xC0)]);
}
