//! SPIFF, profiles and NITF through the command.

use serde_json::json;

use crate::shell::Shell;

#[test]
fn each_compression_gives_the_image_back() {
    let Some(shell) = Shell::new() else { return };
    shell.picture("deep.ppm", 3, 12);
    shell.ok("pgmtopbm gray.pgm > page.pbm; pamdepth -quiet 1 page.pbm > page.pgm");
    for name in ["uncompressed", "mh", "mr", "mmr", "jbig"] {
        shell.ok(&format!(
            "panjpeg encode page.pbm {name}.spf --compression {name}; panjpeg check {name}.spf"
        ));
        shell.same(&format!("panjpeg decode {name}.spf -"), "cat page.pgm");
    }
    shell.same("panjpeg decode jbig.spf page.png; pngtopam page.png", "cat page.pbm");
    shell.same("panjpeg transform mh.spf - --compression jbig", "cat jbig.spf");
    shell.same("panjpeg encode deep.ppm - --compression none | panjpeg decode - -", "cat deep.ppm");
    shell.same(
        "panjpeg encode rgb.ppm out.spf --compression mmr; panjpeg decode out.spf - | head -3",
        "head -3 page.pgm",
    );
    shell.says(
        "panjpeg transform mmr.spf out.jpg --flip vertical --progressive",
        1,
        "without loss",
    );
    shell.says(
        "panjpeg encode page.pbm out.spf --compression mh --quality 9",
        2,
        "--quality does not apply",
    );
}

#[test]
fn flags_make_entries_and_info_names_them() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("printf mine > note; panjpeg encode rgb.ppm out.spf --title 'Côte' --description \"$(head -c 70000 /dev/zero | tr '\\0' x)\" \
        --revision 2 --creator me --copyright mine --contact here --license-plate 1-250-17-1847 --authenticity 1 \
        --time-stamp 1996-07-03T12:30:00.000Z --transfer 4 --registration 0x0,1x2,1x2 --set-reference 1,2,3 \
        --thumbnail gray.jpg --entry E00000:note --scan-index --restart 1 --orientation 6; panjpeg check out.spf");
    shell.same("djpeg out.spf", "djpeg rgb.jpg");
    shell.same("panjpeg decode out.spf - --thumbnail", "djpeg gray.jpg");
    shell.same("panjpeg decode out.spf - --orient", "djpeg rgb.jpg | pamflip -cw");
    let spiff = &shell.json("panjpeg info --json - < out.spf")["spiff"];
    let mut tags: Vec<_> = spiff["entries"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry["tag"].as_u64().unwrap())
        .collect();
    tags.sort_unstable();
    assert_eq!(tags, [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16, 0xE0_0000]);
    assert_eq!(
        [&spiff["license_plate"], &spiff["compression_name"]],
        [&json!("1-250-17-1847"), &json!("JPEG")]
    );
    let text = shell.text("panjpeg info out.spf");
    for words in [
        "image title: Côte",
        "Licence plate 1-250-17-1847",
        "provisional: tag E00000, 4 bytes",
        "JPEG File Interchange Format",
    ] {
        assert!(text.contains(words), "{words}");
    }
    shell.ok("panjpeg transform out.spf turned.spf --flip vertical --edges trim; panjpeg check turned.spf");
    assert!(shell.text("panjpeg info turned.spf").contains(&"x".repeat(70000)));
    shell.says("panjpeg transform out.spf out.jpg", 0, "the SPIFF time stamp was left out");
    let xmp = shell.text("panjpeg info out.jpg --extract xmp");
    assert!(xmp.contains(">Côte<") && xmp.contains(&"x".repeat(70000)));
}

#[test]
fn transform_moves_between_jfif_and_spiff_without_touching_the_data() {
    let Some(shell) = Shell::new() else { return };
    shell.same("panjpeg transform rgb.jpg out.spf; tail -c +45 out.spf", "cat rgb.jpg");
    shell.same("panjpeg transform out.spf back.jpg; cat back.jpg", "cat rgb.jpg");
    shell.same("panjpeg transform - - --format spiff < rgb.jpg", "cat out.spf");
    shell.says(
        "panjpeg encode rgb.ppm lab.spf --color-space lab; panjpeg transform lab.spf out.jpg",
        1,
        "only it can name",
    );
}

#[test]
fn each_profile_is_written_and_checked_in_one_command() {
    let Some(shell) = Shell::new() else { return };
    for profile in ["base", "progressive", "bilevel-fax", "color-fax", "nitfs-lossless"] {
        shell.ok(&format!(
            "panjpeg encode rgb.ppm - --profile {profile} | panjpeg check - --profile {profile}"
        ));
        let report = shell.says(&format!("panjpeg check rgb.jpg --profile {profile}"), 1, "");
        assert!(String::from_utf8(report).unwrap().contains("profile-required"));
    }
    shell.says(
        "panjpeg encode rgb.ppm out.spf --profile base --arithmetic",
        2,
        "the profile excludes",
    );
    shell.ok("pamfunc -min 20 gray.pgm > light.pgm; panjpeg encode light.pgm out.jpg --profile nitfs-lossless \
        --nitf tables --nitf-blocks 2x3 --nitf-minima 20 --nitf-directory scans,intervals; panjpeg check out.jpg --profile nitfs-lossless");
    shell.same("panjpeg decode out.jpg -", "cat light.pgm");
    let nitf = &shell.json("panjpeg info --json out.jpg")["nitf"];
    assert_eq!(
        [&nitf["blocks"], &nitf["minima"], &nitf["default_tables"]],
        [&json!([2, 3]), &json!([20]), &json!(true)]
    );
}
