//! The rows for 8-bit Huffman JPEG, and the races against libjpeg-turbo that other rows share.

use panjpeg::{DecodeOptions, EncodeOptions, Mode, Sampling};
use testkit::libjpeg::{Decoding, Encoding, Libjpeg};
use testkit::{Picture, assert_same};
use zune_jpeg::zune_core::bytestream::ZCursor;

use crate::harness::{Bench, Row};
use crate::ours;
use crate::photos::Photos;

pub const TURBO: &str = "libjpeg-turbo 3.2";
const ZUNE: &str = "zune-jpeg";

/// The same settings, for both encoders.
pub type Settings = (EncodeOptions, Encoding);

/// `sampling` is that of luminance.
pub fn settings(quality: u8, [h, v]: [u8; 2], optimize: bool, progressive: bool) -> Settings {
    let mut options = EncodeOptions::default();
    (options.quality, options.sampling, options.optimize) =
        (quality, Sampling::new(h, v).ok(), optimize);
    options.mode = if progressive { Mode::Progressive } else { Mode::Sequential };
    let sampling = [[h.into(), v.into()], [0; 2], [0; 2], [0; 2]];
    (
        options,
        Encoding {
            quality: quality.into(),
            sampling,
            optimize,
            progressive,
            ..Encoding::default()
        },
    )
}

pub fn run(bench: &Bench, turbo: Libjpeg, photos: &Photos) {
    let usual = settings(85, [2, 2], false, false);
    let workloads = [
        ("Baseline 4:2:0, quality 85", &usual, true),
        ("Baseline 4:4:4, quality 95", &settings(95, [1, 1], false, false), true),
        ("Optimal tables 4:2:0, quality 85", &settings(85, [2, 2], true, false), false),
        ("Progressive 4:2:0, quality 85", &settings(85, [2, 2], false, true), true),
    ];
    for (name, settings, decodes) in workloads {
        if let Some(mut row) =
            bench.row(&format!("{name}, decode"), &[TURBO, ZUNE]).filter(|_| decodes)
        {
            for photo in &photos.0 {
                let stream = turbo.encode(photo.picture(), &settings.1).expect("valid settings");
                race_decode(&mut row, turbo, &photo.name, &[stream], 8, true);
            }
        }
        if let Some(mut row) = bench.row(&format!("{name}, encode"), &[TURBO]) {
            for photo in &photos.0 {
                race_encode(
                    &mut row,
                    turbo,
                    &photo.name,
                    std::slice::from_ref(photo.picture()),
                    settings,
                );
            }
        }
    }
    run_camera_files(bench, turbo, photos);
    for (name, side) in [("256 x 256 tiles", 256), ("64 x 64 thumbnails", 64)] {
        run_tiles(bench, turbo, photos, (name, side), &usual);
    }
}

fn run_camera_files(bench: &Bench, turbo: Libjpeg, photos: &Photos) {
    let files = || photos.0.iter().filter_map(|photo| Some((photo, photo.camera_file()?)));
    if let Some(mut row) = bench.row("Camera files, decode", &[TURBO, ZUNE]) {
        files()
            .for_each(|(photo, file)| race_decode(&mut row, turbo, &photo.name, &[file], 8, true));
    }
    if let Some(mut row) = bench.row("Camera files, encode", &[TURBO]) {
        for (photo, file) in files() {
            race_encode(
                &mut row,
                turbo,
                &photo.name,
                std::slice::from_ref(photo.picture()),
                &camera_settings(&file),
            );
        }
    }
    for (name, scale) in
        [("Camera files at scale 1/2, decode", 4), ("Camera files at scale 1/8, decode", 1)]
    {
        if let Some(mut row) = bench.row(name, &[TURBO]) {
            files().for_each(|(photo, file)| {
                race_decode(&mut row, turbo, &photo.name, &[file], scale, false);
            });
        }
    }
}

/// The sampling and the quantization tables that a camera used.
fn camera_settings(mut file: &[u8]) -> Settings {
    let mut decoder = panjpeg::Decoder::new();
    decoder.read_header(&mut file).expect("a header");
    let components = [0, 1].map(|index| decoder.component(index).expect("a colour picture"));
    let factors = [components[0].sampling.horizontal(), components[0].sampling.vertical()];
    let (mut options, mut encoding) =
        settings(75, factors.map(|factor| factor.try_into().expect("at most 4")), false, false);
    options.quant_tables[..2].copy_from_slice(&components.map(|component| component.quant_steps));
    encoding.tables =
        Some(components.map(|component| component.quant_steps.expect("a table").map(Into::into)));
    (options, encoding)
}

/// Sixteen tiles from the diagonal of each photograph, each a picture of its own.
fn run_tiles(
    bench: &Bench,
    turbo: Libjpeg,
    photos: &Photos,
    (name, side): (&str, u32),
    settings: &Settings,
) {
    let tiles = |picture: &Picture| -> Vec<Picture> {
        (0..16)
            .map(|i| {
                picture.crop(
                    (picture.width - side) * i / 15,
                    (picture.height - side) * i / 15,
                    side,
                    side,
                )
            })
            .collect()
    };
    if let Some(mut row) = bench.row(&format!("{name}, decode"), &[TURBO]) {
        for photo in &photos.0 {
            let encode = |tile| turbo.encode(tile, &settings.1).expect("valid settings");
            race_decode(
                &mut row,
                turbo,
                &photo.name,
                &tiles(photo.picture()).iter().map(encode).collect::<Vec<_>>(),
                8,
                false,
            );
        }
    }
    if let Some(mut row) = bench.row(&format!("{name}, encode"), &[TURBO]) {
        for photo in &photos.0 {
            race_encode(&mut row, turbo, &photo.name, &tiles(photo.picture()), settings);
        }
    }
}

/// Times the decoding of all `streams`, at a scale in eighths.
pub fn race_decode(
    row: &mut Row,
    turbo: Libjpeg,
    name: &str,
    streams: &[Vec<u8>],
    scale: u8,
    with_zune: bool,
) {
    let (mut options, decoding) =
        (DecodeOptions::default(), Decoding { scale: scale.into(), ..Decoding::default() });
    options.scale = scale;
    let (mut own, mut theirs, mut zunes, mut pixels) = (Vec::new(), Vec::new(), Vec::new(), 0);
    let zune = |stream: &[u8], buffer: &mut [u8]| {
        zune_jpeg::JpegDecoder::new(ZCursor::new(stream))
            .decode_into(buffer)
            .expect("zune-jpeg decodes it");
    };
    for stream in streams {
        ours::decode(stream, &options, &mut own);
        let size = turbo.decode_into(stream, &decoding, &mut theirs).expect("the peer decodes it");
        assert_same(&own, &theirs[..size], name);
        if with_zune {
            // Its rounding is its own, so it can only be held to a mean error.
            zunes.resize(size, 0);
            zune(stream, &mut zunes);
            assert!(
                own.iter().zip(&zunes).map(|(a, b)| usize::from(a.abs_diff(*b))).sum::<usize>()
                    < size,
                "{name}"
            );
        }
        pixels += panjpeg::Decoder::new()
            .read_header(&mut &stream[..])
            .map_or(0, |info| info.width * info.height);
    }
    let jobs: &mut [&mut dyn FnMut()] = &mut [
        &mut || streams.iter().for_each(|stream| ours::decode(stream, &options, &mut own)),
        &mut || {
            for stream in streams {
                turbo.decode_into(stream, &decoding, &mut theirs).expect("it did before");
            }
        },
        &mut || streams.iter().for_each(|stream| zune(stream, &mut zunes)),
    ];
    row.time(name, pixels, &mut jobs[..2 + usize::from(with_zune)]);
}

/// Times the encoding of all `pictures`.
pub fn race_encode(
    row: &mut Row,
    turbo: Libjpeg,
    name: &str,
    pictures: &[Picture],
    (options, encoding): &Settings,
) {
    let (mut own, mut theirs) = (Vec::new(), Vec::new());
    for picture in pictures {
        ours::encode(picture, options, &mut own);
        let size = turbo.encode_into(picture, encoding, &mut theirs).expect("the peer encodes it");
        assert_same(&own, &theirs[..size], name);
    }
    let jobs: &mut [&mut dyn FnMut()] = &mut [
        &mut || pictures.iter().for_each(|picture| ours::encode(picture, options, &mut own)),
        &mut || {
            for picture in pictures {
                turbo.encode_into(picture, encoding, &mut theirs).expect("it did before");
            }
        },
    ];
    row.time(name, pictures.iter().map(|picture| picture.width * picture.height).sum(), jobs);
}
