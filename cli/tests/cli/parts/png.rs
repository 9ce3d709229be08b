//! The chunks of a PNG file that decide what its samples and colours mean.

use std::fmt::Write;

use testkit::Picture;

use super::pairs::profile;
use crate::shell::Shell;

/// Builds a chunk, with its length and checksum (PNG 5.3).
pub fn chunk(kind: [u8; 4], data: &[u8]) -> Vec<u8> {
    let step = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
    let crc =
        kind.iter().chain(data).fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step));
    [&u32::try_from(data.len()).unwrap().to_be_bytes(), &kind, data, &(!crc).to_be_bytes()].concat()
}

/// Returns a file with further chunks after its header.
pub fn with_chunks(file: &[u8], chunks: &[Vec<u8>]) -> Vec<u8> {
    [&file[..33], &chunks.concat(), &file[33..]].concat()
}

/// Writes `rgb.ppm` as `in.png`, with these chunks.
fn write_png(shell: &Shell, chunks: &[Vec<u8>]) {
    shell.write("in.png", with_chunks(&shell.ok("pnmtopng -force rgb.ppm"), chunks));
}

/// Builds a text chunk that holds binary data as `ImageMagick` writes it.
fn raw_profile(name: &str, data: &[u8]) -> Vec<u8> {
    let mut text = format!("Raw profile type {name}\0\n{name}\n{:8}\n", data.len());
    for byte in data {
        write!(text, "{byte:02x}").unwrap();
    }
    chunk(*b"tEXt", text.as_bytes())
}

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

#[test]
fn significant_bits_are_believed_only_where_the_others_are_padding() {
    type Fill = fn(u16) -> u16;
    let Some(shell) = Shell::new() else { return };
    let scaled: Fill = |value| u16::try_from((u32::from(value) * 65535 + 511) / 1023).unwrap();
    let fills: [(Fill, bool); 4] = [
        (|value| value << 6, true),
        (|value| value << 6 | value >> 4, true),
        (scaled, true),
        // Only the last sample shows that the low bits are data.
        (|value| value << 6 | u16::from(value == 1023), false),
    ];
    let pgm = |max: u32, fill: Fill| {
        let samples = (0..1024).flat_map(|value| fill(value).to_be_bytes());
        format!("P5\n32 32\n{max}\n").bytes().chain(samples).collect::<Vec<_>>()
    };
    for (fill, is_padding) in fills {
        shell.write("wide.pgm", pgm(65535, fill));
        let plain = shell.ok("pamtopng wide.pgm");
        shell.write("in.png", with_chunks(&plain, &[chunk(*b"sBIT", &[10])]));
        let decoded = shell.ok("panjpeg encode in.png out.jls; panjpeg decode out.jls -");
        let expected = if is_padding { pgm(1023, |value| value) } else { pgm(65535, fill) };
        assert!(Picture::parse_pnm(&decoded).samples().eq(Picture::parse_pnm(&expected).samples()));
    }
}

#[test]
fn colour_chunks_are_named_unless_they_say_srgb() {
    let Some(shell) = Shell::new() else { return };
    let primaries = words(&[31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000]);
    let linear = chunk(*b"gAMA", &words(&[100_000]));
    for (chunks, named) in [
        (vec![chunk(*b"cICP", &[9, 16, 0, 1])], Some("cICP")),
        (vec![linear.clone()], Some("gAMA")),
        (vec![chunk(*b"iCCP", b"broken\0\0\x78\x9C\xFF")], Some("iCCP")),
        (vec![chunk(*b"cICP", &[1, 13, 0, 1])], None),
        (vec![chunk(*b"gAMA", &words(&[45455])), chunk(*b"cHRM", &primaries)], None),
        // sRGB and a profile both override gAMA.
        (vec![linear.clone(), chunk(*b"sRGB", &[0])], None),
        (vec![linear, raw_profile("icc", &profile())], None),
    ] {
        write_png(&shell, &chunks);
        match named {
            Some(name) => {
                shell.says("panjpeg encode in.png out.jpg", 0, &format!("PNG {name} chunk"))
            }
            None => shell.ok("panjpeg encode in.png out.jpg"),
        };
    }
}

#[test]
fn raw_profiles_become_what_they_hold() {
    let Some(shell) = Shell::new() else { return };
    let packet = testkit::photo::xmp_packet("", "").into_bytes();
    let exif = testkit::photo::Exif::default().bytes();
    for (name, prefix, data, signature) in [
        ("icc", &b""[..], profile(), &b"ICC_PROFILE\0\x01\x01"[..]),
        ("xmp", b"", packet.clone(), testkit::photo::XMP),
        ("APP1", testkit::photo::XMP, packet, testkit::photo::XMP),
        ("APP1", b"Exif\0\0", exif.clone(), b"Exif\0\0"),
        ("exif", b"", exif, b"Exif\0\0"),
    ] {
        write_png(&shell, &[raw_profile(name, &[prefix, &data].concat())]);
        let stream = testkit::stream::Stream::parse(&shell.ok("panjpeg encode in.png -"));
        assert!(stream.0.iter().any(|part| part.payload == [signature, &data].concat()), "{name}");
    }
}

#[test]
fn density_that_is_no_whole_number_per_inch_stays_exact() {
    let Some(shell) = Shell::new() else { return };
    for per_metre in [10, 1000, 2835] {
        let dimensions = chunk(*b"pHYs", &[&words(&[per_metre; 2])[..], &[1]].concat());
        write_png(&shell, std::slice::from_ref(&dimensions));
        let back = shell.ok("panjpeg encode in.png - | panjpeg decode - - --format png");
        assert!(back.windows(dimensions.len()).any(|bytes| bytes == dimensions), "{per_metre}");
    }
}

#[test]
fn text_that_xmp_contradicts_is_named_and_strip_asks_for_every_drop() {
    let Some(shell) = Shell::new() else { return };
    let title =
        "<dc:title><rdf:Alt><rdf:li xml:lang='x-default'>Dawn</rdf:li></rdf:Alt></dc:title>";
    let packet = testkit::photo::xmp_packet("xmlns:dc='http://purl.org/dc/elements/1.1/'", title);
    let xmp = chunk(*b"iTXt", format!("XML:com.adobe.xmp\0\0\0\0\0{packet}").as_bytes());
    write_png(&shell, &[chunk(*b"tEXt", b"Title\0Dawn"), xmp.clone()]);
    shell.ok("panjpeg encode in.png out.jpg");
    write_png(&shell, &[chunk(*b"tEXt", b"Title\0Dusk"), xmp, chunk(*b"prVt", b"")]);
    shell.says("panjpeg encode in.png out.jpg", 0, "PNG tEXt chunk");
    shell.same("panjpeg encode in.png - --strip", "cat rgb.jpg");
}
