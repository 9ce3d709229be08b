//! The extensions of T.84, and a target size.

use crate::shell::Shell;

#[test]
fn each_extension_takes_one_command_and_passes_the_checker() {
    let Some(shell) = Shell::new() else { return };
    shell.write("map.pgm", "P2 2 2 255 16 32 64 0\n");
    for (flags, name) in [
        ("--sampling 4x4 --large-mcus", "large-mcus"),
        ("--roi 10,10,30,30 --background-scale 48 --arithmetic", "variable-quantization"),
        ("--scale-map map.pgm --scale-table linear --progressive", "variable-quantization"),
        ("--quality 95 --byte-budget 3000", "variable-quantization"),
        ("--refine hierarchical --refine-region 10,10,30,30", "hierarchical-refinement"),
        (
            "--refine progressive --refine-region 10,10,30,30 --whole-scans 2",
            "progressive-refinement",
        ),
        ("--refine component --refine-region 10,10,30,30", "component-refinement"),
        ("--tile 32 --no-tile-index", "simple-tiling"),
        ("--tile 48x16 --levels 2 --lossless", "pyramidal-tiling"),
    ] {
        shell.ok(&format!("panjpeg encode rgb.ppm a.jpg {flags}; panjpeg check a.jpg"));
        assert_eq!(
            shell.json("panjpeg info a.jpg --json")["extensions"],
            serde_json::json!([name])
        );
        shell.same("cat a.jpg | panjpeg decode - -", "panjpeg decode a.jpg -");
        // As the manual says, no other decoder reads it.
        assert_ne!(shell.run("djpeg a.jpg").status, Some(0), "{flags}");
    }
    shell.says("panjpeg encode rgb.ppm a.jpg --roi 90,0,30,30", 2, "within the picture");
    shell.says("panjpeg encode rgb.ppm a.tif --large-mcus", 2, "not for TIFF");
}

#[test]
fn pyramid_is_described_and_gives_a_region_at_a_level() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pamenlarge 2 rgb.ppm | panjpeg encode - a.spf --tile 64 --levels 2 --lossless");
    shell.same("panjpeg decode a.spf - --level 1 --region 60,5,20,62", "pamcut 60 5 20 62 rgb.ppm");
    let facts = shell.json("panjpeg info a.spf --json");
    assert_eq!(
        facts["tiles"],
        serde_json::json!({ "count": 16, "size": [64, 64], "indexed": true })
    );
    assert!(shell.text("panjpeg info a.spf").contains("Level 1       101 x 67"));
}

#[test]
fn jpeg_is_cut_into_tiles_and_joined_again_without_loss() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg transform rgb.jpg a.spf --tile 32; panjpeg transform a.spf b.jpg --baseline");
    assert_eq!(shell.json("panjpeg info a.spf --json")["tiles"]["count"], 12);
    shell.same("djpeg b.jpg", "djpeg rgb.jpg");
    // With no flag, it is still ordinary JPEG that a .jpg file gets.
    shell.same("panjpeg transform a.spf c.jpg; djpeg c.jpg", "djpeg rgb.jpg");
}

#[test]
fn compose_copies_jpeg_and_encodes_the_rest() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg compose gray.jpg gray.pgm@101,0,2 a.spf --lossless; panjpeg check a.spf");
    shell.same("panjpeg decode a.spf - --region 0,0,101,67", "djpeg gray.jpg");
    shell.same("panjpeg decode a.spf - --region 101,0,202,134", "pamenlarge 2 gray.pgm");
    shell.says("panjpeg compose gray.jpg rgb.jpg@5,5 b.spf", 2, "same colour space");
    shell.ok("panjpeg compose gray.jpg rgb.jpg@5,5 b.spf --recode --color-space ycbcr");
}

#[test]
fn target_size_is_met_by_ordinary_jpeg() {
    let Some(shell) = Shell::new() else { return };
    let size = shell.read("rgb.jpg").len();
    shell.same(&format!("panjpeg encode rgb.ppm - --max-bytes {size}"), "cat rgb.jpg");
    shell.says("panjpeg encode rgb.ppm a.jpg --max-bytes 100", 2, "even at quality 1");
}
