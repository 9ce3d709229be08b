//! Metadata, and `panjpeg info`.

use std::io::Cursor;

use serde_json::json;

use crate::shell::Shell;

const XMP: &str =
    "<x:xmpmeta><rdf:Description tiff:Orientation=\"6\" dc:title=\"größe\"/></x:xmpmeta>";
/// Exif data with one IFD and an orientation of 6.
const EXIF: &[u8] = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";

/// Returns an RGB ICC profile that takes two segments.
fn profile() -> Vec<u8> {
    let mut profile: Vec<u8> = (0..=250).cycle().take(70_000).collect();
    profile[16..20].copy_from_slice(b"RGB ");
    profile[36..40].copy_from_slice(b"acsp");
    profile
}

fn annotated() -> Option<Shell> {
    let shell = Shell::new()?;
    shell.write("icc", profile());
    shell.write("exif", EXIF);
    shell.write("xmp", XMP);
    shell.ok("panjpeg encode rgb.ppm a.jpg --icc icc --exif exif --xmp xmp --comment one --comment ☃ --dpi 300x150");
    Some(shell)
}

fn png_info(file: Vec<u8>) -> png::Info<'static> {
    png::Decoder::new(Cursor::new(file)).read_info().unwrap().info().clone()
}

#[test]
fn flags_write_what_peers_read() {
    let Some(shell) = annotated() else { return };
    shell.same("panjpeg encode rgb.ppm - --icc icc", "cjpeg -icc icc rgb.ppm");
    assert_eq!(shell.text("rdjpgcom -raw a.jpg"), "one\n☃\n");
    for part in ["icc", "exif", "xmp"] {
        shell.same(&format!("panjpeg info a.jpg --extract {part}"), &format!("cat {part}"));
    }
    let info = shell.json(
        "printf 'JP\\0rest' > app; panjpeg encode gray.pgm - --app 11:app | panjpeg info - --json",
    );
    assert_eq!(
        info["segments"][1],
        json!({ "marker": "APP11", "label": "JP", "name": "ISO boxes", "bytes": 7 })
    );
    shell.says("panjpeg encode rgb.ppm b.jpg --icc xmp", 1, "xmp: it is not an ICC profile");
    shell.says("panjpeg info rgb.jpg --extract icc", 1, "has no ICC profile");
}

#[test]
fn metadata_crosses_to_png_and_back() {
    let Some(shell) = annotated() else { return };
    let info = png_info(shell.ok("panjpeg decode a.jpg a.png; cat a.png"));
    assert_eq!(
        (info.icc_profile.as_deref(), info.exif_metadata.as_deref()),
        (Some(&profile()[..]), Some(EXIF))
    );
    assert_eq!(info.pixel_dims.map(|dims| (dims.xppu, dims.yppu)), Some((11811, 5906)));
    assert_eq!(info.utf8_text[0].get_text().unwrap(), XMP);

    let back = shell.json("panjpeg encode a.png b.jpg; panjpeg info b.jpg --json");
    assert_eq!(
        (&back["comments"], &back["jfif"]["density"]),
        (&json!(["one", "☃"]), &json!([300, 150]))
    );
    for part in ["icc", "exif", "xmp"] {
        shell.same(&format!("panjpeg info b.jpg --extract {part}"), &format!("cat {part}"));
    }
    let strip = "--strip --drop icc,orientation";
    shell.same(&format!("panjpeg encode a.png - {strip}"), "djpeg a.jpg | cjpeg");
    shell.same(
        &format!("panjpeg decode a.jpg b.png {strip}; panjpeg encode b.png -"),
        "djpeg a.jpg | cjpeg",
    );
}

#[test]
fn turned_image_says_that_it_is_upright() {
    let Some(shell) = annotated() else { return };
    let info = shell.json("panjpeg decode a.jpg a.png --orient; panjpeg encode a.png b.jpg; panjpeg info b.jpg --json");
    assert_eq!(
        (&info["width"], &info["orientation"], &info["jfif"]["density"]),
        (&json!(67), &json!(1), &json!([150, 300]))
    );
    assert_eq!(shell.text("panjpeg info b.jpg --extract xmp"), XMP.replace('6', "1"));
}

#[test]
fn profile_of_another_colour_space_is_left_out() {
    let Some(shell) = annotated() else { return };
    let gray = shell.says("panjpeg decode a.jpg - --format png --pixels gray", 0, "ICC profile");
    assert_eq!(png_info(gray).icc_profile, None);
    shell.says("panjpeg encode a.jpg b.jpg --color-space gray", 0, "ICC profile");
    assert_eq!(shell.json("panjpeg info b.jpg --json")["icc_bytes"], json!(null));
}

#[test]
fn index_of_further_images_is_left_out_if_they_are_missing() {
    let Some(shell) = Shell::new() else { return };
    let jpeg = shell.ok("cat rgb.jpg");
    let file = testkit::photo::multi_picture(&jpeg, &[(0, &jpeg)]);
    shell.write("a.jpg", &file[..file.len() - jpeg.len()]);
    assert!(
        shell.says("panjpeg encode a.jpg -", 0, "a further picture is missing")
            == shell.ok("djpeg a.jpg | cjpeg")
    );
}

#[test]
fn text_after_the_pixels_of_a_png_file_is_found() {
    let Some(shell) = Shell::new() else { return };
    let digits: Vec<_> =
        [b"Exif\0\0", EXIF].concat().iter().map(|byte| format!("{byte:02x}")).collect();
    let mut file = Vec::new();
    let mut writer = png::Encoder::new(&mut file, 1, 1).write_header().unwrap();
    writer.write_image_data(&[7]).unwrap();
    let exif = format!("\nexif\n      32\n{}\n{}\n", digits[..20].concat(), digits[20..].concat());
    writer
        .write_text_chunk(&png::text_metadata::ZTXtChunk::new("Raw profile type exif", exif))
        .unwrap();
    writer.write_text_chunk(&png::text_metadata::TEXtChunk::new("comment", "café")).unwrap();
    writer.finish().unwrap();
    shell.write("a.png", file);
    let info = shell.json("cat a.png | panjpeg encode - - | panjpeg info - --json");
    assert_eq!((&info["orientation"], &info["comments"]), (&json!(6), &json!(["café"])));
}

#[test]
fn info_describes_what_cjpeg_was_asked_for() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("cjpeg -progressive -quality 50 -sample 2x1 -restart 3B rgb.ppm > a.jpg");
    let info = shell.json("panjpeg info a.jpg --json");
    let keys = [
        "width",
        "height",
        "precision",
        "color_space",
        "mode",
        "entropy",
        "scans",
        "restart_interval",
        "damage",
    ];
    assert_eq!(
        json!(keys.map(|key| &info[key])),
        json!([101, 67, 8, "ycbcr", "progressive", "huffman", 10, 3, null])
    );
    let chroma = &info["components"][1];
    // Quality 50 is Table K.2 itself.
    assert_eq!(
        json!([chroma["width"], chroma["sampling"], chroma["quant_steps"][2]]),
        json!([51, [1, 1], 24])
    );
    let text = shell.text("panjpeg info a.jpg");
    assert!(
        text.contains("101 x 67")
            && text.contains("progressive, Huffman")
            && text.contains("sampled 2x1")
    );
}

#[test]
fn comment_has_its_control_characters_escaped() {
    let Some(shell) = Shell::new() else { return };
    shell.write("escapes", "\x1b[2J\x07\n\x7f\u{9b}1m\u{202e}é");
    shell.write("latin", b"caf\xe9 \x9b\xff");
    shell.ok("wrjpgcom -cfile escapes rgb.jpg | wrjpgcom -cfile latin > a.jpg");
    let (text, json) = (shell.text("panjpeg info a.jpg"), shell.text("panjpeg info a.jpg --json"));
    assert!(
        text.contains(r"\u{1b}[2J\u{7}\n\u{7f}\u{9b}1m\u{202e}é")
            && text.contains(r"caf\xe9 \x9b\xff"),
        "{text}"
    );
    assert!(
        text.chars().chain(json.chars()).all(|c| c == '\n' || !(c.is_control() || c == '\u{202e}'))
    );
    let comments = &shell.json("panjpeg info a.jpg --json")["comments"];
    assert_eq!(*comments, json!(["\x1b[2J\x07\n\x7f\u{9b}1m\u{202e}é", "café \u{9b}ÿ"]));
    shell.same("panjpeg decode a.jpg a.png; pngtopam a.png", "djpeg a.jpg");
    shell.says("panjpeg info $'no\\e[2J\\xff.jpg'", 1, r"no\u{1b}[2J\xff.jpg");
}
