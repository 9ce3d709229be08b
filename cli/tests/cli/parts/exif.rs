//! Exif after an edit: orientation, density, sizes and thumbnails, as exiftool reads them.

use testkit::photo::{Exif, rationals, short, text, with_segments, xmp};
use testkit::stream::{Stream, marker};

use super::{Tags, exiftool};
use crate::shell::Shell;

const ORIENTATION: u16 = 0x112;
const TIFF: &str = "xmlns:tiff='http://ns.adobe.com/tiff/1.0/'";

/// Makes a shell with `plain.jpg` of 64 x 48 pixels, and returns that file too.
fn start() -> Option<(Shell, Vec<u8>)> {
    testkit::peers::program("exiftool")?;
    let shell = Shell::new()?;
    let plain = shell.ok("pamcut 0 0 64 48 rgb.ppm | tee plain.ppm | cjpeg | tee plain.jpg");
    Some((shell, plain))
}

fn read(shell: &Shell, names: &[&str]) -> Vec<Tags> {
    exiftool(&names.iter().map(|name| shell.path(name)).collect::<Vec<_>>()).unwrap()
}

#[test]
fn an_orientation_is_applied_wherever_it_stands() {
    let Some((shell, plain)) = start() else { return };
    let exif = |field| Exif { image: vec![field], ..Exif::default() }.segment();
    let late =
        Stream::parse(&plain).with(|it| it.insert(marker::EOI, [exif(short(ORIENTATION, 6))]));
    for file in [
        with_segments(&plain, [exif((ORIENTATION, 4, vec![0, 0, 0, 6]))]),
        with_segments(&plain, [xmp(&format!("{TIFF} tiff:Orientation='6'"), "")]),
        with_segments(&plain, [xmp(TIFF, "<tiff:Orientation>6</tiff:Orientation>")]),
        late.bytes(),
    ] {
        shell.write("in.jpg", file);
        shell.same("panjpeg decode in.jpg - --orient", "djpeg plain.jpg | pamflip -cw");
        shell.same(
            "panjpeg transform in.jpg - --orient | panjpeg transform - - --orient | djpeg",
            "jpegtran -rotate 90 plain.jpg | djpeg",
        );
    }
}

#[test]
fn a_thumbnail_is_turned_or_made_anew_and_every_size_is_true() {
    let Some((shell, plain)) = start() else { return };
    let thumbnail = shell.ok("pamscale 0.5 plain.ppm | cjpeg -sample 1x1 | tee small.jpg");
    let exif = Exif {
        image: vec![short(0x100, 64), short(0x101, 48), short(ORIENTATION, 6)],
        photo: vec![short(0xA002, 64), short(0xA003, 48)],
        thumbnail,
        ..Exif::default()
    };
    let sizes = "xmlns:exif='http://ns.adobe.com/exif/1.0/' exif:PixelXDimension='64' exif:PixelYDimension='48'";
    shell.write("in.jpg", with_segments(&plain, [exif.segment(), xmp(sizes, "")]));
    shell.same("panjpeg info in.jpg --extract thumbnail", "cat small.jpg");
    shell.same(
        "panjpeg transform in.jpg turned.jpg --orient; exiftool -b -ThumbnailImage turned.jpg | djpeg",
        "jpegtran -rotate 90 small.jpg | djpeg",
    );
    let error = shell.text(
        "panjpeg transform in.jpg cut.jpg --crop 32,16,32,16; djpeg cut.jpg > cut.ppm
         exiftool -b -ThumbnailImage cut.jpg | djpeg | pamarith -difference - cut.ppm | pamsumm -mean -brief",
    );
    assert!(error.trim().parse::<f64>().unwrap() < 6.0, "{error}");
    for (tags, size) in
        read(&shell, &["turned.jpg", "cut.jpg"]).iter().zip([["48", "64"], ["32", "16"]])
    {
        for names in [
            ["IFD0:ImageWidth", "IFD0:ImageHeight"],
            ["ExifIFD:ExifImageWidth", "ExifIFD:ExifImageHeight"],
            ["XMP-exif:ExifImageWidth", "XMP-exif:ExifImageHeight"],
        ] {
            assert_eq!(names.map(|name| &tags[name][..]), size, "{names:?}");
        }
    }
}

#[test]
fn a_density_reaches_every_format_and_every_place_that_states_one() {
    let Some((shell, plain)) = start() else { return };
    let image = vec![rationals(0x11A, &[300]), rationals(0x11B, &[300]), short(0x128, 2)];
    let exif = Exif { image, ..Exif::default() }.segment();
    let stated = xmp(
        &format!(
            "{TIFF} tiff:XResolution='300/1' tiff:YResolution='300/1' tiff:ResolutionUnit='2'"
        ),
        "",
    );
    shell.write("in.jpg", with_segments(&plain, [exif.clone()]));
    shell.write("both.jpg", with_segments(&plain, [exif, stated]));
    shell.ok("panjpeg transform in.jpg a.tif; panjpeg decode in.jpg a.png; panjpeg transform both.jpg b.jpg --dpi 72
              panjpeg transform in.jpg a.spf; panjpeg transform a.spf b.tif --dpi 72
              pamstack -tupletype CMYK rgb.ppm gray.pgm | panjpeg encode - c.jpg --dpi 72
              panjpeg encode rgb.ppm d.jpg --color-space rgb --dpi 72
              panjpeg encode rgb.ppm e.jpg --lossless --dpi 72; panjpeg encode rgb.ppm f.jls --dpi 72");
    let tags =
        read(&shell, &["a.tif", "a.png", "b.jpg", "b.tif", "c.jpg", "d.jpg", "e.jpg", "f.jls"]);
    assert_eq!(
        [&tags[0]["IFD0:XResolution"], &tags[1]["PNG-pHYs:PixelsPerUnitX"]],
        ["300", "11811"]
    );
    for (tags, count) in tags[2..].iter().zip([3, 1, 1, 1, 1, 1]) {
        let found = tags.iter().filter(|(name, _)| name.ends_with(":XResolution"));
        assert_eq!(
            found.map(|(_, value)| value).collect::<Vec<_>>(),
            vec!["72"; count],
            "{tags:?}"
        );
    }
}

#[test]
fn a_tag_is_added_and_the_offsets_in_a_maker_note_stay_valid() {
    let Some((shell, plain)) = start() else { return };
    // Canon's note is a directory whose offsets count from the TIFF header. This one has the owner's name.
    let with_offset = |offset: usize| {
        let entry =
            [&b"\0\x01\0\x09\0\x02\0\0\0\x08"[..], &u32::try_from(offset).unwrap().to_be_bytes()]
                .concat();
        let note = [&entry[..], &[0; 4], b"An owner"].concat();
        Exif {
            image: vec![text(0x10F, "Canon")],
            photo: vec![(0x927C, 7, note)],
            ..Exif::default()
        }
    };
    let offset = with_offset(0).bytes().windows(8).position(|it| it == b"An owner").unwrap();
    shell.write("in.jpg", with_segments(&plain, [with_offset(offset).segment()]));
    shell.ok("panjpeg transform in.jpg a.jpg --orientation 6; panjpeg transform a.jpg b.tif; panjpeg transform b.tif c.jpg");
    for tags in read(&shell, &["a.jpg", "b.tif", "c.jpg"]) {
        assert_eq!([&tags["IFD0:Orientation"], &tags["Canon:OwnerName"]], ["6", "An owner"]);
    }
}

#[test]
fn exif_of_several_segments_is_whole_in_every_direction() {
    let Some((shell, _)) = start() else { return };
    let long = "x".repeat(150_000);
    shell.write("exif", Exif { photo: vec![text(0xA434, &long)], ..Exif::default() }.bytes());
    shell.ok("panjpeg encode plain.ppm a.jpg --exif exif; panjpeg decode a.jpg b.png; panjpeg encode b.png c.jpg
              panjpeg transform c.jpg d.tif; panjpeg transform d.tif e.jpg --rotate 180");
    shell.same("panjpeg info c.jpg --extract exif", "cat exif");
    for tags in read(&shell, &["a.jpg", "b.png", "d.tif", "e.jpg"]) {
        assert!(tags["ExifIFD:LensModel"] == long);
    }
}

#[test]
fn exif_that_cannot_be_parsed_is_carried_and_warned_of_after_an_edit() {
    let Some((shell, _)) = start() else { return };
    shell.ok("printf 'Exif\\0\\0MM\\0*\\177\\0\\0\\0rest' > app; panjpeg transform plain.jpg in.jpg --app 1:app");
    shell.ok("panjpeg transform in.jpg a.jpg --progressive");
    shell.says("panjpeg transform in.jpg b.jpg --rotate 90", 0, "the Exif data was kept as it is");
    for name in ["a", "b"] {
        shell.same(&format!("panjpeg info {name}.jpg --extract exif"), "tail -c +7 app");
    }
}
