//! `--drop` and `--strip --keep`.

use testkit::photo::{self, Exif, mp4_box, multi_picture, rationals, short, text, with_segments};
use testkit::stream::Part;

use super::exiftool;
use crate::shell::Shell;

const LATITUDE: [u32; 3] = [48, 51, 29];
const EXIF_NAMESPACE: &str = "xmlns:exif='http://ns.adobe.com/exif/1.0/'";

fn located() -> Exif {
    Exif {
        gps: vec![text(1, "N"), rationals(2, &LATITUDE), rationals(4, &[2, 17, 40])],
        ..Exif::default()
    }
}

fn photoshop(id: u16, data: &[u8]) -> Part {
    let length = u32::try_from(data.len()).unwrap().to_be_bytes();
    Part::new(
        0xED,
        &[&b"Photoshop 3.0\x008BIM"[..], &id.to_be_bytes(), &[0; 2], &length, data].concat(),
    )
}

#[test]
fn each_word_drops_or_keeps_its_part() {
    let Some(shell) = Shell::new() else { return };
    let exif = Exif {
        image: vec![short(0x112, 6), text(0x13B, "Ann")],
        thumbnail: shell.read("gray.jpg"),
        ..located()
    };
    let segments = [
        exif.segment(),
        photo::xmp("xmlns:xmp='http://ns.adobe.com/xap/1.0/' xmp:Rating='5'", ""),
        photoshop(0x404, b"\x1C\x02\x5A\0\x05Paris"),
        Part::new(0xFE, b"hello"),
    ];
    shell.write("in.jpg", with_segments(&shell.read("rgb.jpg"), segments));
    // Each word, a tag of its part, and whether Exif holds that.
    let parts = [
        ("exif", "IFD0:Artist", true),
        ("gps", "GPS:GPSLatitude", true),
        ("thumbnail", "IFD1:ThumbnailLength", true),
        ("orientation", "IFD0:Orientation", true),
        ("xmp", "XMP-xmp:Rating", false),
        ("iptc", "IPTC:City", false),
        ("comments", "File:Comment", false),
    ];
    let (mut files, mut cases) = (Vec::new(), Vec::new());
    for command in ["transform", "encode"] {
        for (word, ..) in parts {
            for (flag, keeps) in [("--drop", false), ("--strip --keep", true)] {
                let name = format!("{command}-{word}-{keeps}.jpg");
                let script = format!(
                    "panjpeg {command} in.jpg {name} {flag} {word} 2>/dev/null; echo -n $PWD/{name}"
                );
                files.push(shell.text(&script));
                cases.push((word, keeps));
            }
        }
    }
    let Some(read) = exiftool(&files) else { return };
    for ((file, (word, keeps)), tags) in files.iter().zip(cases).zip(read) {
        for (other, tag, is_in_exif) in parts {
            let is_named = other == word || word == "exif" && is_in_exif;
            assert_eq!(tags.contains_key(tag), is_named == keeps, "{tag} in {file}");
        }
    }
}

#[test]
fn dropping_gps_leaves_no_byte_of_a_position() {
    let Some(shell) = Shell::new() else { return };
    let image = shell.read("rgb.jpg");
    let with = |segment| with_segments(&image, [segment]);
    let picture = with_segments(&shell.read("gray.jpg"), [located().segment()]);
    let drone = photo::xmp_packet("xmlns:d='http://example.com/drone/' d:Latitude='48.8582'", "");
    let files = [
        with(located().segment()),
        with(photo::xmp(&format!("{EXIF_NAMESPACE} exif:GPSLatitude='48.8582'"), "")),
        with(Exif { thumbnail: picture.clone(), ..Exif::default() }.segment()),
        with(Exif { image: vec![(700, 1, drone.clone().into())], ..Exif::default() }.segment()),
        with(photoshop(0x422, &located().bytes())),
        with(photoshop(0x424, drone.as_bytes())),
        with(photoshop(0x40C, &[&[0; 28], &picture[..]].concat())),
        with(Part::new(0xE0, &[b"JFXX\0\x10", &picture[..]].concat())),
        with(Part::new(0xE9, b"48.8582")),
        [&image[..image.len() - 2], b"\xFF\xE9\0\x0948.8582\xFF\xD9"].concat(),
        multi_picture(&image, &[(0, &picture)]),
        photo::motion_photo(&image, &photo::video("+48.8582+002.2945/")),
    ];
    let stored = rationals(2, &LATITUDE).2;
    let has_position = |file: &[u8]| {
        [&stored[..], b"48.8582"].iter().any(|form| file.windows(form.len()).any(|it| it == *form))
    };
    let routes = [
        "transform in.jpg o.jpg",
        "transform in.jpg o.spf",
        "transform in.jpg o.tif",
        "encode in.jpg o.jpg",
        "decode in.jpg o.png",
    ];
    for (number, file) in files.iter().enumerate() {
        assert!(has_position(file));
        shell.write("in.jpg", file);
        for route in routes {
            shell.says(&format!("panjpeg {route} --drop gps"), 0, "");
            assert!(
                !has_position(&shell.read(&route[route.len() - 5..])),
                "file {number}: {route}"
            );
        }
    }
}

#[test]
fn dropping_gps_fails_where_a_position_may_remain() {
    let Some(shell) = Shell::new() else { return };
    let nest = |names: &[&[u8; 4]], content: Vec<u8>| {
        names.iter().rev().fold(content, |content, name| mp4_box(**name, &content))
    };
    let handler = mp4_box(*b"hdlr", b"\0\0\0\0\0\0\0\0meta");
    let samples = nest(&[b"minf", b"stbl", b"stsd", b"mett"], b"application/gpx".to_vec());
    let video = |movie| [mp4_box(*b"ftyp", b"isom"), mp4_box(*b"mdat", &[7; 8]), movie].concat();
    let trailers = [
        b"unknown".to_vec(),
        video(b"not a box".to_vec()),
        video(nest(&[b"moov", b"gps "], vec![1; 8])),
        video(nest(&[b"moov", b"trak", b"mdia"], [handler, samples].concat())),
    ];
    for trailer in trailers {
        shell.write("in.jpg", [shell.read("rgb.jpg"), trailer].concat());
        for command in ["transform", "encode"] {
            shell.says(
                &format!("rm -f o.jpg; panjpeg {command} in.jpg o.jpg --drop gps"),
                1,
                "--drop gps,attachments",
            );
            shell.ok(&format!(
                "test ! -e o.jpg; panjpeg {command} in.jpg o.jpg --drop gps,attachments"
            ));
        }
    }
}

#[test]
fn stripping_warns_only_if_the_image_ends_up_sideways() {
    let Some(shell) = Shell::new() else { return };
    let exif = Exif { image: vec![short(0x112, 6)], ..Exif::default() };
    shell.write(
        "in.jpg",
        with_segments(&shell.ok("pamcut 0 0 96 64 rgb.ppm | cjpeg"), [exif.segment()]),
    );
    for route in ["transform in.jpg o.jpg", "encode in.jpg o.jpg", "decode in.jpg o.png"] {
        shell.says(&format!("panjpeg {route} --strip"), 0, "--orient");
        shell.ok(&format!(
            "panjpeg {route} --strip --orient; panjpeg {route} --strip --keep orientation"
        ));
    }
}

#[test]
fn dropping_the_note_that_scales_a_gain_map_is_warned_of() {
    let Some(shell) = Shell::new() else { return };
    let note = (0x927C, 7, b"Apple iOS\0\0\x01MM\0\0".to_vec());
    let image = shell.read("rgb.jpg");
    let tagged = with_segments(&image, [Exif { photo: vec![note], ..Exif::default() }.segment()]);
    shell.write("in.jpg", multi_picture(&tagged, &[(0, &image)]));
    shell.says("panjpeg transform in.jpg out.jpg --drop exif", 0, "the maker note was removed");
    shell.ok("panjpeg transform in.jpg out.jpg --drop exif,attachments");
}

#[test]
fn a_corrupt_entry_or_a_second_pointer_does_not_keep_a_position() {
    let Some(shell) = Shell::new() else { return };
    let exif = Exif {
        image: vec![text(0x10F, "A maker")],
        gps: vec![rationals(2, &LATITUDE)],
        ..Exif::default()
    };
    let (file, latitude) =
        (with_segments(&shell.read("rgb.jpg"), [exif.segment()]), rationals(2, &LATITUDE).2);
    let entry = file.windows(4).position(|it| it == b"\x01\x0F\0\x02").unwrap();
    for faulty in [b"\x01\x0F\0\x02\x7F\0\0\0\0\0\0\x08", b"\x88\x25\0\x04\0\0\0\x01\0\0\0\x08"] {
        shell.write("in.jpg", [&file[..entry], faulty, &file[entry + 12..]].concat());
        let output = shell.ok("panjpeg transform in.jpg - --drop gps");
        assert!(!output.windows(latitude.len()).any(|it| it == latitude));
    }
}
