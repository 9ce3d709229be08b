//! Gain maps, further pictures, video and unknown data, whose indexes exiftool and libultrahdr must follow.

use testkit::photo::{self, motion_photo, multi_picture, ultra_hdr, with_segments};
use testkit::stream::Part;

use crate::shell::Shell;

/// Writes `hdr.jpg`, `pair.jpg`, `motion.jpg` and `tail.jpg`, of 96 x 64 pixels.
fn photographs() -> Option<Shell> {
    testkit::peers::program("exiftool")?;
    let shell = Shell::new()?;
    let image = shell.ok("pamcut 0 0 96 64 rgb.ppm | cjpeg");
    let map = shell.ok("pamcut 0 0 48 32 gray.pgm | cjpeg");
    shell.write("hdr.jpg", ultra_hdr(&image, &map));
    shell.write("pair.jpg", multi_picture(&image, &[(0x02_0002, &image)]));
    shell.write("motion.jpg", motion_photo(&image, &photo::video("+48.8582+002.2945/")));
    shell.write("tail.jpg", [&image[..], b"a tail"].concat());
    Some(shell)
}

#[test]
fn recoding_carries_each_kind_unchanged() {
    let Some(shell) = photographs() else { return };
    let routes = [
        "panjpeg transform in.jpg out.jpg --progressive",
        "panjpeg transform in.jpg between.spf; panjpeg transform between.spf out.jpg",
        "panjpeg encode in.jpg out.jpg",
        "cat in.jpg | panjpeg transform - - --progressive > out.jpg",
        "cat in.jpg | panjpeg encode - - > out.jpg",
    ];
    for (name, kind) in
        [("hdr", "gain-map"), ("pair", "picture"), ("motion", "video"), ("tail", "unknown")]
    {
        let listed = &shell.json(&format!("cp {name}.jpg in.jpg; panjpeg info in.jpg --json"))["attachments"]
            [0];
        assert_eq!(listed["kind"], kind);
        let expected = format!("tail -c {} in.jpg", listed["length"]);
        shell.same(&format!("panjpeg info in.jpg --extract {kind}"), &expected);
        for route in routes {
            shell.same(&format!("{route}; tail -c {} out.jpg", listed["length"]), &expected);
        }
        if matches!(name, "hdr" | "pair") {
            shell.same("exiftool -b -MPImage2 out.jpg", &expected);
        }
    }
}

#[test]
fn a_gain_map_on_an_image_that_lost_its_colours_is_warned_of() {
    let Some(shell) = photographs() else { return };
    shell.says("panjpeg transform hdr.jpg out.jpg --gray", 0, "the gain map was kept");
    shell.same("exiftool -b -MPImage2 out.jpg", "exiftool -b -MPImage2 hdr.jpg");
    shell.ok("panjpeg transform motion.jpg out.jpg --gray");
}

#[test]
fn a_turn_takes_pictures_along_and_keeps_the_indexes_true() {
    let Some(shell) = photographs() else { return };
    for name in ["pair", "hdr"] {
        shell.same(
            &format!("panjpeg transform {name}.jpg out.jpg --rotate 90; exiftool -b -MPImage2 out.jpg | tee second.jpg | djpeg"),
            &format!("panjpeg info {name}.jpg --extract attachment | jpegtran -rotate 90 | djpeg"),
        );
    }
    let length = shell.read("second.jpg").len().to_string();
    assert_eq!(shell.text("exiftool -b -DirectoryItemLength out.jpg"), length);
    shell.says("panjpeg transform motion.jpg out.jpg --rotate 90", 0, "the motion video was kept");
}

#[test]
fn pillow_reads_the_second_frame_after_each_turn() {
    let Some(shell) = photographs() else { return };
    let has_pillow = shell.run("/usr/bin/python3 -c 'import PIL'").status == Some(0);
    let Some(()) = testkit::required("Pillow for /usr/bin/python3", has_pillow.then_some(()))
    else {
        return;
    };
    let read = "import sys, PIL.Image as I; i = I.open('out.jpg'); i.seek(1); i.load(); i.save(sys.stdout.buffer, 'PPM')";
    for turn in ["rotate 90", "rotate 180", "rotate 270", "flip horizontal", "flip vertical"] {
        shell.same(
            &format!("panjpeg transform pair.jpg out.jpg --{turn}; /usr/bin/python3 -c \"{read}\""),
            &format!("jpegtran -{turn} pair.jpg | djpeg"),
        );
    }
}

#[test]
fn a_crop_keeps_only_the_gain_map() {
    let Some(shell) = photographs() else { return };
    shell.same(
        "panjpeg transform hdr.jpg out.jpg --crop 32,16,48,32; exiftool -b -MPImage2 out.jpg | djpeg",
        "panjpeg info hdr.jpg --extract gain-map | jpegtran -crop 24x16+16+8 | djpeg",
    );
    for name in ["pair", "motion", "tail"] {
        let file = shell.says(
            &format!("panjpeg transform {name}.jpg - --crop 32,16,48,32"),
            0,
            "cut away",
        );
        assert!(file.ends_with(&[0xFF, 0xD9]));
        let text = String::from_utf8_lossy(&file);
        assert!(!text.contains("MPF") && !text.contains("MotionPhoto"), "{name} keeps an index");
    }
}

#[test]
fn items_of_other_formats_keep_their_entries_in_the_container() {
    let Some(shell) = Shell::new() else { return };
    let item = |mime, length| {
        format!(
            "<rdf:li rdf:parseType='Resource'><C:Item I:Mime='image/{mime}' I:Length='{length}'/></rdf:li>"
        )
    };
    let items = [item("jpeg", 0), item("png", 5), item("png", 10)].concat();
    let index = photo::xmp(
        "xmlns:C='http://ns.google.com/photos/1.0/container/' xmlns:I='http://ns.google.com/photos/1.0/container/item/'",
        &format!("<C:Directory><rdf:Seq>{items}</rdf:Seq></C:Directory>"),
    );
    shell.write(
        "in.jpg",
        [&with_segments(&shell.read("rgb.jpg"), [index])[..], b"depthconfidence"].concat(),
    );
    shell.same(
        "panjpeg transform in.jpg out.jpg --progressive; panjpeg info out.jpg --extract xmp",
        "panjpeg info in.jpg --extract xmp",
    );
    assert_eq!(shell.text("panjpeg info out.jpg --extract unknown --index 1"), "confidence");
}

#[test]
fn a_further_picture_keeps_a_gain_map_of_its_own() {
    let Some(shell) = photographs() else { return };
    let (image, map) = (shell.read("rgb.jpg"), shell.read("gray.jpg"));
    let commented = |jpeg| with_segments(jpeg, [Part::new(0xFE, b"private")]);
    let inner = ultra_hdr(&commented(&image), &commented(&map));
    shell.write("in.jpg", multi_picture(&image, &[(0, &inner)]));
    assert_eq!(shell.ok("panjpeg transform in.jpg out.jpg; exiftool -b -MPImage2 out.jpg"), inner);
    shell.ok("panjpeg transform in.jpg out.jpg --drop comments");
    assert!(!shell.read("out.jpg").windows(7).any(|bytes| bytes == b"private"));
    shell.same("exiftool -b -MPImage2 out.jpg | exiftool -b -MPImage2 - | djpeg", "djpeg gray.jpg");
}

#[test]
fn libultrahdr_reads_an_edited_photograph_as_the_edited_hdr_picture() {
    let Some(shell) = Shell::new() else { return };
    let report = shell.text(concat!(
        "python3 -B '",
        env!("CARGO_MANIFEST_DIR"),
        "/tests/cli/parts/ultrahdr.py'"
    ));
    let found = Some(report).filter(|report| report.trim() != "missing");
    let Some(report) = testkit::required("libultrahdr (run scripts/install-peers)", found) else {
        return;
    };
    assert_eq!(report.lines().count(), 7);
    for line in report.lines() {
        assert!(line.rsplit(' ').next().unwrap().parse::<f64>().unwrap() < 0.02, "{line}");
    }
}

#[test]
fn a_signature_that_new_bytes_break_is_warned_of() {
    let Some(shell) = Shell::new() else { return };
    let description =
        photo::mp4_box(*b"jumd", b"c2pa\0\x11\0\x10\x80\0\0\xAA\0\x38\x9B\x71\x03c2pa\0");
    let payload = [&b"JP\0\x01\0\0\0\x01"[..], &photo::mp4_box(*b"jumb", &description)].concat();
    shell.write("in.jpg", with_segments(&shell.read("rgb.jpg"), [Part::new(0xEB, &payload)]));
    for command in ["transform --progressive", "encode"] {
        shell.says(&format!("panjpeg {command} in.jpg out.jpg"), 0, "C2PA");
    }
}
