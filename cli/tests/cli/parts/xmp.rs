//! Extended XMP, and XMP that cannot be parsed.

use testkit::photo::xmp_packet;
use testkit::stream::{Stream, marker};

use super::exiftool;
use crate::shell::Shell;

#[test]
fn extended_xmp_is_whole_in_every_direction_and_leaves_no_orphans() {
    let Some(shell) = Shell::new() else { return };
    let (namespace, long) = ("xmlns:xmp='http://ns.adobe.com/xap/1.0/'", "x".repeat(150_000));
    shell.write(
        "long",
        xmp_packet(
            &format!("{namespace} xmp:Label='short'"),
            &format!("<xmp:Nickname>{long}</xmp:Nickname>"),
        ),
    );
    shell.write("short", xmp_packet(&format!("{namespace} xmp:Label='new'"), ""));
    shell.ok("panjpeg encode rgb.ppm a.jpg --xmp long; panjpeg decode a.jpg b.png; panjpeg encode b.png c.jpg
              panjpeg transform c.jpg d.tif; panjpeg transform d.tif e.jpg; panjpeg info e.jpg --extract xmp > f.xmp");
    let files = ["a.jpg", "b.png", "c.jpg", "d.tif", "e.jpg", "f.xmp"].map(|name| shell.path(name));
    let Some(read) = exiftool(&files) else { return };
    for tags in read {
        assert!(tags["XMP-xmp:Nickname"] == long && tags["XMP-xmp:Label"] == "short");
    }
    let replaced = shell.ok("panjpeg transform a.jpg - --xmp short");
    assert_eq!(Stream::parse(&replaced).all(marker::APP1).count(), 1);
}

#[test]
fn xmp_that_cannot_be_parsed_is_carried_and_warned_of_after_an_edit() {
    let Some(shell) = Shell::new() else { return };
    shell.ok(
        "printf '<a tiff:ImageWidth=\"101\"><b>' > xmp; panjpeg transform rgb.jpg in.jpg --xmp xmp",
    );
    shell.says("panjpeg transform in.jpg out.jpg --transpose", 0, "XMP data was kept as it is");
    shell.same("panjpeg info out.jpg --extract xmp", "cat xmp");
}
