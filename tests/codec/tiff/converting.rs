//! Between JPEG and TIFF, and from Compression 6 to 7, without loss.

use std::fs;

use crate::planes::distance;
use panjpeg::{
    ColorSpace, EncodeOptions, ErrorKind, Limits, Mode, PixelFormat, Sampling, Shape,
    TransformOptions, Turn, rewrite_tiff,
};
use testkit::libjpeg::{Decoding, Libjpeg};

use super::file::{Directory, LONG, SHORT, build, parse};
use super::{corpus, old_style, readers, test_image, tiff, tiled_tiff};
use crate::support::{
    assert_kind, assert_mentions, decode, decode_default, decode_options, encode, encode_default,
    encode_options, options,
};

fn convert(file: &[u8], coding: EncodeOptions) -> panjpeg::Result<Vec<u8>> {
    panjpeg::transform(file, &options::<TransformOptions>(|o| o.coding = Some(coding)))
}

/// Decodes without smooth upsampling, so that pixels do not depend on tile boundaries.
fn unsmoothed(file: &[u8]) -> testkit::Picture {
    decode(file, &decode_options(|o| o.smooth_upsampling = false))
}

#[test]
fn jpeg_comes_back_from_tiff_with_the_same_bytes() {
    let layouts = [
        tiff(|o| o.tiff.strip_rows = 16),
        tiled_tiff([32, 64], |o| o.arithmetic = true),
        tiled_tiff([64, 32], |o| {
            o.tiff.planar = true;
            o.optimize = true;
        }),
    ];
    for (channels, precision, across, down) in
        [(1, 8, 1, 1), (3, 8, 2, 2), (3, 8, 4, 1), (3, 12, 2, 1), (4, 8, 1, 1)]
    {
        let coding = encode_options(|o| o.sampling = Sampling::new(across, down).ok());
        let jpeg = encode(&test_image(101, 75, channels, precision), &coding);
        for layout in layouts.clone() {
            let file = convert(&jpeg, layout).unwrap();
            assert_eq!(panjpeg::check(&file).unwrap().violations, []);
            // Inks change their polarity, which can move a sample by one level and round another way.
            assert!(distance(&unsmoothed(&file), &unsmoothed(&jpeg)) <= u16::from(channels == 4));
            assert_eq!(convert(&file, EncodeOptions::default()).unwrap(), jpeg);
        }
    }
}

#[test]
fn lossless_jpeg_comes_back_from_tiff_with_the_same_bytes() {
    for (channels, precision) in [(1, 16), (3, 5), (4, 8)] {
        let source = test_image(50, 41, channels, precision);
        let plain = encode_options(|o| o.mode = Mode::Lossless);
        let jpeg = encode(&source, &plain);
        let file = convert(&jpeg, tiled_tiff([16, 32], |o| o.mode = Mode::Lossless)).unwrap();
        assert_eq!((decode_default(&file), convert(&file, plain).unwrap()), (source, jpeg));
    }
}

#[test]
fn tiles_and_strips_of_other_writers_join_into_one_stream() {
    let (Some(files), Some(turbo)) = (corpus::files(false), Libjpeg::turbo()) else { return };
    let mut joined = 0;
    for (path, name) in files.into_iter().filter(|(_, name)| !name.contains("cmyk")) {
        let file = fs::read(path).unwrap();
        match convert(&file, EncodeOptions::default()) {
            Err(error) => assert!(
                name.contains("rgba") && error.to_string().contains("alpha"),
                "{name}: {error}"
            ),
            Ok(jpeg) => {
                let theirs = turbo
                    .decode(&jpeg, &Decoding { replicate: true, ..Decoding::default() })
                    .unwrap();
                assert_eq!(theirs, (unsmoothed(&file), 0), "{name}");
                joined += 1;
            }
        }
    }
    assert_eq!(joined, 24);
}

#[test]
fn tiff_is_turned_with_its_layout_and_its_alpha() {
    let coding = tiled_tiff([32, 16], |o| {
        o.mode = Mode::Lossless;
        o.tiff.alpha = true;
    });
    let source = test_image(48, 40, 4, 8);
    let file = panjpeg::encode(&source.bytes, 192, Shape::new(48, 40, PixelFormat::Rgba), &coding)
        .unwrap();
    let turned =
        panjpeg::transform(&file, &options::<TransformOptions>(|o| o.turn = Turn::Transpose))
            .unwrap();
    assert_eq!([322, 323, 338].map(|tag| parse(&turned)[0].number(tag)), [32, 16, 2].map(Some));
    let expected =
        testkit::Picture::from_fn(40, 48, 4, 8, |x, y, channel| source.sample(y, x, channel));
    assert_eq!(decode_default(&turned), expected);
}

#[test]
fn what_cannot_be_kept_is_refused() {
    let source = test_image(32, 32, 3, 8);
    let narrow = encode(
        &source,
        &tiff(|o| o.tiff.color_coding.reference = Some([[16, 235], [128, 240], [128, 240]])),
    );
    let strip = |quality| encode(&source, &encode_options(|o| o.quality = quality));
    let mixed = Directory::new([32, 64], 3, 6, 7)
        .with(278, LONG, &[32])
        .holding([strip(50), strip(90)])
        .to_file();
    let ycck = encode(
        &test_image(16, 16, 4, 8),
        &encode_options(|o| o.color_space = Some(ColorSpace::Ycck)),
    );
    for (file, coding, text) in [
        (narrow, EncodeOptions::default(), "range or the coefficients"),
        (mixed, EncodeOptions::default(), "quantized differently"),
        (ycck, tiff(|_| {}), "YCCK"),
    ] {
        assert_mentions(convert(&file, coding).unwrap_err(), text);
    }
}

#[test]
fn old_style_files_are_rewritten_with_the_same_pixels() {
    let folder = readers::scratch("rewritten");
    let found = corpus::files(true)
        .into_iter()
        .flatten()
        .map(|(path, name)| (name, fs::read(path).unwrap()));
    for (name, old) in old_style::forms().map(|(name, file)| (name.into(), file)).chain(found) {
        let new = rewrite_tiff(&old, Limits::default()).unwrap();
        assert_eq!(parse(&new)[0].number(259), Some(7), "{name}");
        assert_eq!(panjpeg::check(&new).unwrap().violations, vec![], "{name}");
        assert!(decode_default(&new) == decode_default(&old), "{name}");
        fs::write(folder.join("new.tif"), &new).unwrap();
        // libtiff takes Compression 7 for the full range, whatever the fields say.
        if let Some(reading) = readers::libtiff("tiffcp", &folder.join("new.tif"), &folder) {
            let actual = reading.samples.unwrap() == decode_default(&new).bytes;
            assert_eq!(actual, !name.contains("single_strip"), "{name}");
        }
    }
}

#[test]
fn rewriting_keeps_every_page_and_field() {
    let stream = encode_default(&test_image(48, 40, 3, 8));
    let old = Directory::new([48, 40], 3, 6, 6)
        .with(512, SHORT, &[1])
        .with(40000, LONG, &[1, 2, 3])
        .holding([stream]);
    let fax = Directory::new([8, 8], 1, 0, 4).with(293, LONG, &[0]).holding([b"any data".to_vec()]);
    let file = build(&[fax.clone(), old]);
    let new = parse(&rewrite_tiff(&file, Limits::default()).unwrap());
    assert_eq!((new.len(), &new[0]), (2, &fax));
    assert_eq!([259, 512, 40000].map(|tag| new[1].numbers(tag)), [&[7][..], &[], &[1, 2, 3]]);
    assert_kind(rewrite_tiff(&file[..file.len() - 20], Limits::default()), ErrorKind::Truncated);
}
