//! TIFF files in each command, compared with libtiff as netpbm uses it.

use serde_json::json;

use crate::shell::Shell;

#[test]
fn libtiff_reads_what_encode_writes() {
    let Some(shell) = Shell::new() else { return };
    for flags in [
        "",
        "--tile 32x16 --bigtiff",
        "--strip-rows 16 --big-endian --no-shared-tables",
        "--planar --color-space rgb --tile 48",
    ] {
        shell.ok(&format!("panjpeg encode rgb.ppm out.TIF {flags}; panjpeg check out.TIF"));
        shell.same(
            "panjpeg decode out.TIF -",
            "tiffcp -c none -p contig -s out.TIF plain.tif; tifftopnm plain.tif",
        );
        shell.same(&format!("panjpeg encode rgb.ppm - --format tiff {flags} | cat"), "cat out.TIF");
        shell.same("cat out.TIF | panjpeg decode - -", "panjpeg decode out.TIF -");
    }
    shell.says("panjpeg encode rgb.ppm out.jpg --planar", 2, "need a .tif file");
    shell.says("panjpeg encode rgb.ppm out.tif --tile 20", 2, "multiples of 16");
    shell.says("panjpeg encode rgb.ppm out.tif --progressive", 2, "sequential and the lossless");
    shell.says("panjpeg decode plain.tif -", 1, "not JPEG, but uncompressed");
}

#[test]
fn pages_levels_and_regions_are_chosen_by_flags() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg encode rgb.ppm out.tif --lossless --tile 16 --levels 3 --add-page gray.pgm");
    shell.same("panjpeg decode out.tif - --page 1", "cat gray.pgm");
    shell.same("panjpeg decode out.tif - --region 20,30,50,9", "pamcut 20 30 50 9 rgb.ppm");
    assert!(shell.ok("panjpeg decode out.tif - --page 1 --level 2").starts_with(b"P5\n26 17\n"));
    shell.says("panjpeg decode out.tif - --page 2", 2, "from 0 to 1");
    shell.says("panjpeg decode rgb.jpg - --page 1", 2, "from 0 to 0");
    let info = shell.json("panjpeg info out.tif --json");
    assert_eq!(
        [&info["pages"], &info["levels"], &info["tiff"]["piece"]],
        [&json!(2), &json!(3), &json!([16, 16])]
    );
    assert_eq!(info["level_sizes"], json!([[101, 67], [51, 34], [26, 17]]));
    assert_eq!(shell.json("panjpeg check out.tif --json")["format"], "tiff");
}

#[test]
fn pyramid_may_have_32_levels_and_hierarchy_17() {
    let Some(shell) = Shell::new() else { return };
    for output in ["out.tif", "out.spf --tile 32"] {
        shell.ok(&format!("panjpeg encode rgb.ppm {output} --levels 32"));
        shell.says(&format!("panjpeg encode rgb.ppm {output} --levels 33"), 2, "1..=32");
    }
    shell.ok("panjpeg check out.tif; panjpeg check out.spf");
    shell.says("panjpeg encode rgb.ppm out.jpg --levels 18", 2, "from 1 to 17");
}

#[test]
fn alpha_and_the_colour_coding_are_kept() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pamstack -tupletype RGB_ALPHA rgb.ppm gray.pgm > in.pam; panjpeg encode in.pam out.tif --lossless --alpha keep");
    shell.same("panjpeg decode out.tif - --format pam", "cat in.pam");
    shell.same("panjpeg decode out.tif out.png; pngtopam -alphapam out.png", "cat in.pam");
    shell.says("panjpeg decode out.tif out.ppm; cmp out.ppm rgb.ppm", 0, "alpha");
    shell.ok("panjpeg encode rgb.ppm video.tif --luma 2125,7154,721 --reference 16,235,128,240,128,240 --cosited");
    let fields = shell.text("tiffdump video.tif");
    assert!(
        ["<0.2125 0.7154 0.0721>", "<16 235 128 240 128 240>", "(531) SHORT (3) 1<2>"]
            .iter()
            .all(|field| fields.contains(field))
    );
}

#[test]
fn transform_goes_to_tiff_and_back() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("jpegtran -progressive rgb.jpg > in.jpg; panjpeg transform in.jpg one.tif; panjpeg transform one.tif tiled.tif --tile 32");
    shell.same("panjpeg decode one.tif -", "djpeg rgb.jpg");
    shell.same("panjpeg transform tiled.tif out.jpg --baseline; cat out.jpg", "cat rgb.jpg");
}

#[test]
fn transform_rewrites_a_whole_old_style_file() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg encode gray.pgm old.tif --no-shared-tables --add-page rgb.ppm");
    let mut file = shell.read("old.tif");
    let entries: Vec<_> = (0..file.len())
        .filter(|&at| file[at..].starts_with(&[3, 1, 3, 0, 1, 0, 0, 0, 7]))
        .collect();
    for at in entries {
        file[at + 8] = 6;
    }
    shell.write("old.tif", file);
    assert_eq!(shell.json("panjpeg info old.tif --page 1 --json")["tiff"]["compression"], 6);
    assert_eq!(shell.run("panjpeg check old.tif").status, Some(1));
    shell.ok("panjpeg transform old.tif new.tif; panjpeg check new.tif");
    shell.same("panjpeg decode new.tif - --page 1", "panjpeg decode old.tif - --page 1");
    shell.ok("panjpeg transform old.tif one.tif --transpose --page 0");
    assert_eq!(shell.json("panjpeg info one.tif --json")["pages"], 1);
    shell.ok("panjpeg transform old.tif both.tif --transpose");
    assert!(shell.ok("panjpeg decode both.tif - --page 1").starts_with(b"P6\n67 101\n"));
}

#[test]
fn damage_is_found_by_decode_and_by_info() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg encode rgb.ppm out.tif --tile 32");
    let mut file = shell.read("out.tif");
    file[16..20].fill(0);
    shell.write("out.tif", file);
    shell.says("panjpeg decode out.tif out.ppm", 3, "left blank");
    shell.says("panjpeg info out.tif", 3, "after 0 sound rows");
}
