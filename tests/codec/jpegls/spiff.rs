//! The SPIFF header and directory around a stream.

use panjpeg::{ColorSpace, Decoder, Encoder, Spiff, SpiffEntry};
use testkit::Picture;
use testkit::charls::{Charls, Encoding};

use super::{decode, hex, jpeg_ls};
use crate::support::{after_header, as_stored, encode_with, options, outcome, seeded_image};

fn encoder_at_dpi(horizontal: u32, vertical: u32) -> Encoder {
    let mut encoder = Encoder::new();
    let header = options(|header: &mut Spiff| {
        header.horizontal_resolution = horizontal;
        header.vertical_resolution = vertical;
        header.resolution_unit = 1;
    });
    encoder.metadata_mut().set_spiff(header).unwrap();
    encoder
}

fn sample() -> Picture {
    seeded_image(1, 12, 9, 3, 8)
}

#[test]
fn the_header_is_that_of_table_h1() {
    let bytes = vec![0; 3072 * 2048 * 3];
    let source = Picture { width: 3072, height: 2048, channels: 3, precision: 8, bytes };
    let stream = encode_with(&mut encoder_at_dpi(300, 300), &source, &jpeg_ls(|_| {}));
    let table =
        hex("FF D8 FF E8 00 20 53 50 49 46 46 00 02 00 00 03 00 00 08 00 00 00 0C 00 0A 08 06 01
        00 00 01 2C 00 00 01 2C FF E8 00 08 00 00 00 01 FF D8 FF F7");
    assert_eq!(stream[..table.len()], table);
    let decoder = after_header(&stream);
    assert_eq!(decoder.warnings(), []);
    assert_eq!(decoder.metadata().spiff().unwrap().resolution(), (300.0, 300.0));
}

#[test]
fn charls_writes_the_same_file_and_reads_ours() {
    let Some(charls) = Charls::optimised() else { return };
    let mut encoder = encoder_at_dpi(300, 150);
    let encoding = Encoding { interleave: 1, spiff_color_space: Some(10), ..Encoding::default() };
    let theirs = charls.encode(&sample(), &encoding).unwrap();
    assert_eq!(encode_with(&mut encoder, &sample(), &jpeg_ls(|_| {})), theirs);
    assert_eq!(decode(&theirs), sample());

    encoder.metadata_mut().add_spiff_entry(SpiffEntry { tag: 0xE0_0001, data: b"12345" }).unwrap();
    let stream = encode_with(&mut encoder, &sample(), &jpeg_ls(|_| {}));
    let mut samples = Vec::new();
    let (_, header) = charls.decode_into(&stream, &mut samples).unwrap();
    assert_eq!((header, samples), (Some([0, 3, 9, 12, 10, 8, 6, 1, 150, 300]), sample().bytes));
}

#[test]
fn entries_are_padded_kept_in_order_and_survive_a_new_header() {
    let mut encoder = Encoder::new();
    let metadata = encoder.metadata_mut();
    metadata.add_comment(b"first").unwrap();
    metadata.add_spiff_entry(SpiffEntry { tag: 4, data: &[2, 0] }).unwrap();
    metadata.add_spiff_entry(SpiffEntry { tag: 0xE0_0001, data: b"" }).unwrap();
    metadata
        .set_spiff(encoder_at_dpi(72 << 16, 0x48_8000).metadata_mut().spiff().unwrap())
        .unwrap();
    for tag in [0, 1, 1 << 24] {
        assert!(metadata.add_spiff_entry(SpiffEntry { tag, data: b"" }).is_err());
    }
    let stream = encode_with(&mut encoder, &sample(), &jpeg_ls(|_| {}));
    let directory = hex(
        "FF E8 00 0A 00 00 00 04 02 00 00 00 FF E8 00 06 00 E0 00 01 FF E8 00 08 00 00 00 01 FF D8",
    );
    assert_eq!(stream[36..][..directory.len()], directory);

    let metadata = after_header(&stream).metadata().clone();
    assert_eq!(metadata.spiff().unwrap().resolution(), (72.0, 72.5));
    assert_eq!(metadata.spiff_entries().map(|entry| entry.tag).collect::<Vec<_>>(), [4, 0xE0_0001]);
    assert_eq!((metadata.orientation(), metadata.comments().count()), (Some(3), 1));
    *encoder.metadata_mut() = metadata;
    assert_eq!(encode_with(&mut encoder, &sample(), &jpeg_ls(|_| {})), stream);
}

#[test]
fn the_header_names_the_colour_space() {
    let mut stream = encode_with(&mut encoder_at_dpi(1, 1), &sample(), &jpeg_ls(|_| {}));
    for (code, space) in [(2, ColorSpace::Rgb), (3, ColorSpace::YCbCr), (14, ColorSpace::Lab)] {
        stream[24] = code;
        assert_eq!(after_header(&stream).info().unwrap().color_space, space);
    }
}

#[test]
fn a_header_that_is_wrong_is_reported_and_the_frame_trusted() {
    let stream = encode_with(&mut encoder_at_dpi(1, 1), &sample(), &jpeg_ls(|_| {}));
    let changed = |index: usize, byte| [&stream[..index], &[byte], &stream[index + 1..]].concat();
    for (stream, words) in [
        (changed(23, 13), "disagrees"),
        (changed(24, 8), "disagrees"),
        (changed(12, 3), "version"),
        ([&stream[..36], &stream[46..]].concat(), "no end"),
    ] {
        let mut decoder = Decoder::new();
        assert_eq!(outcome(&mut decoder, &mut &stream[..], &as_stored()).pixels, sample().bytes);
        assert!(decoder.warnings()[0].to_string().contains(words), "{words}");
    }
}
