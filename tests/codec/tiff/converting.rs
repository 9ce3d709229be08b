//! Between JPEG and TIFF, and from Compression 6 to 7, without loss.

use std::fs;

use panjpeg::{
    ColorSpace, DecodeOptions, EncodeOptions, ErrorKind, Limits, Mode, PixelFormat, Sampling,
    Shape, TransformOptions, Turn, rewrite_tiff,
};
use testkit::libjpeg::{Decoding, Libjpeg};

use super::file::{Directory, LONG, SHORT, build, parse};
use super::{corpus, decode, greatest_difference, old_style, picture, readers, tiff};
use crate::support::{self, encode, options};

fn convert(file: &[u8], coding: EncodeOptions) -> panjpeg::Result<Vec<u8>> {
    panjpeg::transform(file, &options::<TransformOptions>(|own| own.coding = Some(coding)))
}

/// Without smoothing, the pixels depend on the coefficients alone, and not on where the pieces end.
fn unsmoothed(file: &[u8]) -> testkit::Picture {
    support::decode(file, &options::<DecodeOptions>(|own| own.smooth_upsampling = false))
}

#[test]
fn jpeg_comes_back_from_tiff_with_the_same_bytes() {
    let layouts = [
        tiff(|own| own.tiff.strip_rows = 16),
        tiff(|own| (own.tile, own.arithmetic) = ([32, 64], true)),
        tiff(|own| (own.tile, own.tiff.planar, own.optimize) = ([64, 32], true, true)),
    ];
    for (channels, precision, across, down) in
        [(1, 8, 1, 1), (3, 8, 2, 2), (3, 8, 4, 1), (3, 12, 2, 1), (4, 8, 1, 1)]
    {
        let coding =
            options::<EncodeOptions>(|own| own.sampling = Sampling::new(across, down).ok());
        let jpeg = encode(&picture(101, 75, channels, precision), &coding);
        for layout in layouts.clone() {
            let file = convert(&jpeg, layout).unwrap();
            assert_eq!(panjpeg::check(&file).unwrap().violations, []);
            // Inks change their polarity, which can move a sample by one level and round another way.
            assert!(
                greatest_difference(&unsmoothed(&file).bytes, &unsmoothed(&jpeg).bytes)
                    <= u8::from(channels == 4)
            );
            assert_eq!(convert(&file, EncodeOptions::default()).unwrap(), jpeg);
        }
    }
}

#[test]
fn lossless_jpeg_comes_back_from_tiff_with_the_same_bytes() {
    for (channels, precision) in [(1, 16), (3, 5), (4, 8)] {
        let (source, plain) = (
            picture(50, 41, channels, precision),
            options::<EncodeOptions>(|own| own.mode = Mode::Lossless),
        );
        let jpeg = encode(&source, &plain);
        let file =
            convert(&jpeg, tiff(|own| (own.mode, own.tile) = (Mode::Lossless, [16, 32]))).unwrap();
        assert_eq!((decode(&file), convert(&file, plain).unwrap()), (source, jpeg));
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
    let coding =
        tiff(|own| (own.mode, own.tile, own.tiff.alpha) = (Mode::Lossless, [32, 16], true));
    let source = picture(48, 40, 4, 8);
    let file = panjpeg::encode(&source.bytes, 192, Shape::new(48, 40, PixelFormat::Rgba), &coding)
        .unwrap();
    let turned =
        panjpeg::transform(&file, &options::<TransformOptions>(|own| own.turn = Turn::Transpose))
            .unwrap();
    assert_eq!([322, 323, 338].map(|tag| parse(&turned)[0].number(tag)), [32, 16, 2].map(Some));
    assert_eq!(
        decode(&turned),
        testkit::Picture::from_fn(40, 48, 4, 8, |x, y, channel| source.sample(y, x, channel))
    );
}

#[test]
fn what_cannot_be_kept_is_refused() {
    let source = picture(32, 32, 3, 8);
    let narrow = encode(
        &source,
        &tiff(|own| own.tiff.color_coding.reference = Some([[16, 235], [128, 240], [128, 240]])),
    );
    let strip = |quality| encode(&source, &options::<EncodeOptions>(|own| own.quality = quality));
    let mixed = Directory::new([32, 64], 3, 6, 7)
        .with(278, LONG, &[32])
        .holding([strip(50), strip(90)])
        .to_file();
    let ycck = encode(
        &picture(16, 16, 4, 8),
        &options::<EncodeOptions>(|own| own.color_space = Some(ColorSpace::Ycck)),
    );
    for (file, coding, text) in [
        (narrow, EncodeOptions::default(), "range or the coefficients"),
        (mixed, EncodeOptions::default(), "quantized differently"),
        (ycck, tiff(|_| {}), "YCCK"),
    ] {
        assert!(convert(&file, coding).unwrap_err().to_string().contains(text), "{text}");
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
        assert_eq!(
            (parse(&new)[0].number(259), panjpeg::check(&new).unwrap().violations),
            (Some(7), vec![]),
            "{name}"
        );
        assert!(decode(&new) == decode(&old), "{name}");
        fs::write(folder.join("new.tif"), &new).unwrap();
        // libtiff takes Compression 7 for the full range, whatever the fields say.
        if let Some(reading) = readers::libtiff("tiffcp", &folder.join("new.tif"), &folder) {
            assert_eq!(
                reading.samples.unwrap() == decode(&new).bytes,
                !name.contains("single_strip"),
                "{name}"
            );
        }
    }
}

#[test]
fn rewriting_keeps_every_page_and_field() {
    let stream = encode(&picture(48, 40, 3, 8), &EncodeOptions::default());
    let old = Directory::new([48, 40], 3, 6, 6)
        .with(512, SHORT, &[1])
        .with(40000, LONG, &[1, 2, 3])
        .holding([stream]);
    let fax = Directory::new([8, 8], 1, 0, 4).with(293, LONG, &[0]).holding([b"any data".to_vec()]);
    let file = build(&[fax.clone(), old]);
    let new = parse(&rewrite_tiff(&file, Limits::default()).unwrap());
    assert_eq!((new.len(), &new[0]), (2, &fax));
    assert_eq!([259, 512, 40000].map(|tag| new[1].numbers(tag)), [&[7][..], &[], &[1, 2, 3]]);
    assert_eq!(
        rewrite_tiff(&file[..file.len() - 20], Limits::default()).unwrap_err().kind(),
        ErrorKind::Truncated
    );
}
