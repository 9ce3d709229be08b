//! TIFF files that panjpeg writes, against third-party readers.

use std::fs;

use panjpeg::{
    ColorSpace, DensityUnit, EncodeOptions, Encoder, ErrorKind, Jfif, Mode, PixelFormat, Restart,
    Sampling, Shape,
};
use testkit::Picture;
use testkit::libjpeg::{Encoding, Libjpeg};

use super::file::{self, Directory, LONG, SHORT, parse};
use super::{all_images, readers, samples_of, test_image, tiff, tiled_tiff};
use crate::support::{assert_fails, decode_default, encode, encode_with, segment_range, shape_of};

type Change = fn(&mut EncodeOptions);

fn sampled(coding: &mut EncodeOptions, across: u8, down: u8) {
    coding.sampling = Sampling::new(across, down).ok();
}

/// A name, the channels, the tile size or zeros for strips, and other options.
const CASES: &[(&str, u8, [u32; 2], Change)] = &[
    ("strips", 3, [0, 0], |o| o.tiff.strip_rows = 32),
    ("one-strip", 3, [0, 0], |_| {}),
    ("tiles", 3, [48, 32], |_| {}),
    ("grey", 1, [0, 0], |o| o.tiff.strip_rows = 20),
    ("422", 3, [0, 0], |o| sampled(o, 2, 1)),
    ("444-restarts", 3, [32, 32], |o| {
        o.sampling = Some(Sampling::ONE);
        o.restart = Restart::Mcus(3);
    }),
    ("411", 3, [0, 0], |o| sampled(o, 4, 1)),
    ("rgb", 3, [0, 0], |o| o.color_space = Some(ColorSpace::Rgb)),
    ("rgb-planar", 3, [64, 16], |o| {
        o.color_space = Some(ColorSpace::Rgb);
        o.tiff.planar = true;
    }),
    ("cmyk", 4, [0, 0], |o| o.tiff.strip_rows = 24),
    ("alpha", 4, [0, 0], |o| o.tiff.alpha = true),
    ("own-tables", 3, [32, 32], |o| o.tiff.shared_tables = false),
    ("optimized", 3, [32, 32], |o| o.optimize = true),
    ("arithmetic", 3, [32, 32], |o| o.arithmetic = true),
    ("big-endian", 3, [32, 32], |o| o.tiff.big_endian = true),
    ("big", 3, [32, 32], |o| o.tiff.big = true),
    ("tiled-levels", 3, [16, 16], |o| o.levels = 3),
    ("strip-levels", 1, [0, 0], |o| {
        o.levels = 4;
        o.tiff.strip_rows = 8;
    }),
];

fn write(channels: u8, tile: [u32; 2], change: Change) -> Vec<u8> {
    let (source, coding) = (test_image(101, 75, channels, 8), tiled_tiff(tile, change));
    let shape =
        if coding.tiff.alpha { Shape::new(101, 75, PixelFormat::Rgba) } else { shape_of(&source) };
    panjpeg::encode(&source.bytes, source.stride(), shape, &coding).unwrap()
}

#[test]
fn libtiff_gdal_and_pillow_read_the_same_pixels_without_a_warning() {
    let folder = readers::scratch("written");
    let paths: Vec<_> = CASES.iter().map(|(name, ..)| folder.join(format!("{name}.tif"))).collect();
    let mut expected = Vec::new();
    for (path, &(name, channels, tile, change)) in paths.iter().zip(CASES) {
        let file = write(channels, tile, change);
        assert_eq!(panjpeg::check(&file).unwrap().violations, [], "{name}");
        expected.push(samples_of(&all_images(&file)[0]));
        fs::write(path, file).unwrap();
    }
    let libtiff = paths.iter().map(|path| readers::libtiff("tiffcp", path, &folder)).collect();
    let [gdal, pillow] = ["gdal", "pillow"].map(|reader| readers::python(reader, &paths, &folder));
    for (reader, readings) in [("libtiff", libtiff), ("GDAL", gdal), ("Pillow", pillow)] {
        for ((reading, (name, ..)), ours) in
            readings.into_iter().flatten().zip(CASES).zip(&expected)
        {
            assert_eq!(reading.complaints, "", "{reader} on {name}");
            testkit::assert_same(ours, &reading.samples.unwrap(), (reader, name));
        }
    }
}

#[test]
fn each_tile_has_the_scan_that_libjpeg_turbo_gives_its_pixels() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let source = test_image(96, 64, 3, 8);
    let [image] = &parse(&encode(&source, &tiff(|o| o.tile = [48, 32])))[..] else {
        panic!("one image")
    };
    for (index, ours) in (0..).zip(&image.streams) {
        let tile = source.crop(index % 2 * 48, index / 2 * 32, 48, 32);
        let theirs = turbo.encode(&tile, &Encoding::at_quality(75)).unwrap();
        let scan = |stream: &[u8]| stream[segment_range(stream, 0xDA).start..].to_vec();
        assert_eq!(scan(ours), scan(&theirs));
    }
}

#[test]
fn twelve_bits_give_what_libjpeg_turbo_makes_of_the_tiles() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for (channels, tile) in [(1, [0, 0]), (3, [32, 48])] {
        let file = encode(&test_image(77, 150, channels, 12), &tiff(|o| o.tile = tile));
        assert_eq!(panjpeg::check(&file).unwrap().violations, []);
        assert_eq!(decode_default(&file), readers::by_tiles(turbo, &parse(&file)[0], 8));
    }
}

#[test]
fn lossless_files_give_back_their_samples_at_every_depth() {
    let turbo = Libjpeg::turbo();
    for precision in 2..=16 {
        let source = test_image(41, 37, [1, 3][usize::from(precision % 2)], precision);
        let coding = tiff(|o| {
            o.mode = Mode::Lossless;
            o.predictor = 1 + precision % 7;
            o.arithmetic = precision % 5 == 0;
            o.tiff.planar = precision % 3 == 0;
            o.tiff.strip_rows = 7;
            o.tile = [u32::from(precision / 2 % 2) * 16; 2];
        });
        let file = encode(&source, &coding);
        assert_eq!(panjpeg::check(&file).unwrap().violations, []);
        assert_eq!(decode_default(&file), source);
        if let Some(turbo) = turbo.filter(|_| !coding.arithmetic) {
            assert_eq!(readers::by_tiles(turbo, &parse(&file)[0], 8), source);
        }
    }
}

#[test]
fn planar_files_have_the_pixels_of_interleaved_ones_at_every_subsampling() {
    for (across, down) in [(1, 1), (2, 1), (2, 2), (4, 1), (4, 2), (4, 4)] {
        for tile in [[0, 0], [32, 64]] {
            let [together, apart] = [false, true].map(|planar| {
                let coding = tiff(|o| {
                    sampled(o, across, down);
                    o.tile = tile;
                    o.tiff.planar = planar;
                    o.tiff.strip_rows = 32;
                });
                encode(&test_image(75, 91, 3, 8), &coding)
            });
            assert_eq!(panjpeg::check(&apart).unwrap().violations, []);
            assert_eq!(parse(&apart)[0].streams.len(), 3 * parse(&together)[0].streams.len());
            assert_eq!(
                decode_default(&apart),
                decode_default(&together),
                "{across} x {down}, {tile:?}"
            );
        }
    }
}

#[test]
fn each_level_is_the_mean_of_the_one_above() {
    for (tile, precision) in [([0, 0], 8), ([16, 16], 16)] {
        let coding = tiff(|o| {
            o.mode = Mode::Lossless;
            o.levels = 8;
            o.tile = tile;
            o.tiff.strip_rows = 5;
        });
        let levels = all_images(&encode(&test_image(83, 69, 3, precision), &coding)).remove(0);
        assert_eq!((levels.len(), levels[7].width), (8, 1));
        for [full, half] in levels.windows(2).map(|pair| [&pair[0], &pair[1]]) {
            let (width, height) = (full.width.div_ceil(2), full.height.div_ceil(2));
            let mean = Picture::from_fn(width, height, 3, precision, |x, y, channel| {
                let at = |x: u32, y: u32| {
                    full.sample(x.min(full.width - 1), y.min(full.height - 1), channel)
                };
                let sum: u32 = (0..4).map(|n| u32::from(at(2 * x + n % 2, 2 * y + n / 2))).sum();
                // Halves round down and up in turn, as in subsampling.
                u16::try_from((sum + 1 + x % 2) / 4).unwrap()
            });
            assert_eq!(*half, mean);
        }
    }
}

#[test]
fn pages_keep_their_own_images_and_levels() {
    let sources = [test_image(40, 30, 3, 8), test_image(17, 50, 1, 12), test_image(33, 33, 4, 8)];
    let (mut encoder, mut file) = (Encoder::new(), Vec::new());
    for (index, source) in (0..).zip(&sources) {
        let coding = tiff(|o| {
            o.mode = Mode::Lossless;
            o.levels = 3 - index;
            o.tiff.more_pages = index < 2;
        });
        file.extend(encode_with(&mut encoder, source, &coding));
    }
    let flags: Vec<_> = parse(&file).iter().map(|image| image.number(254)).collect();
    assert_eq!(flags, [None, Some(1), Some(1), None, Some(1), None]);
    let pages = all_images(&file);
    assert_eq!(pages.iter().map(Vec::len).collect::<Vec<_>>(), [3, 2, 1]);
    assert_eq!([&pages[0][0], &pages[1][0]], [&sources[0], &sources[1]]);
    // TIFF has zero for no ink.
    assert!(
        pages[2][0].bytes.iter().zip(&sources[2].bytes).all(|(stored, given)| *stored == !given)
    );
}

#[test]
fn image_wider_than_a_frame_can_be_gets_tiles() {
    let source =
        Picture::from_fn(70_000, 3, 1, 8, |x, y, _| u16::try_from((x / 9 + y) % 256).unwrap());
    let file = encode(&source, &tiff(|o| o.mode = Mode::Lossless));
    assert_eq!((parse(&file)[0].number(322), decode_default(&file)), (Some(256), source));
}

#[test]
fn metadata_goes_into_fields_and_comes_back() {
    let camera = Directory::default().with(34855, SHORT, &[400]).to_file();
    let mut exif = Directory::default()
        .with(274, SHORT, &[6])
        .with(271, 2, &[65, 99, 109, 101, 0])
        .with(34665, LONG, &[8]);
    exif = exif.holding([camera[8..].to_vec()]).with(273, LONG, &[]).with(279, LONG, &[]);
    let (profile, mut encoder): (Vec<u8>, _) =
        ((0..=250).cycle().take(70_000).collect(), Encoder::new());
    let metadata = encoder.metadata_mut();
    metadata.set_exif(&exif.to_file()).unwrap();
    metadata.set_icc_profile(&profile).unwrap();
    metadata.set_xmp(b"<x:xmpmeta/>").unwrap();
    metadata.add_comment(b"first").unwrap();
    metadata.add_comment(b"second").unwrap();
    metadata.add_segment(0xED, b"Photoshop 3.0\08BIM").unwrap();
    let jfif = Jfif { unit: DensityUnit::Centimeter, density: [118, 59], ..Jfif::default() };
    metadata.set_jfif(jfif).unwrap();
    let file =
        encode_with(&mut encoder, &test_image(16, 16, 3, 8), &tiff(|o| o.tiff.big_endian = true));

    let image = &parse(&file)[0];
    let bytes = [34675, 700, 270, 271, 34377].map(|tag| image.bytes(tag));
    assert_eq!(bytes, [&profile[..], b"<x:xmpmeta/>", b"first\nsecond\0", b"Acme\0", b"8BIM"]);
    let actual = [274, 282, 283, 296].map(|tag| image.numbers(tag));
    assert_eq!(actual, [&[6][..], &[118, 1], &[59, 1], &[3]]);
    assert_eq!(file::parse_at(&file, image.number(34665).unwrap()).0.numbers(34855), [400]);

    let mut decoder = panjpeg::Decoder::new();
    decoder.read_header(&mut &file[..]).unwrap();
    let (metadata, exif) = (decoder.metadata(), decoder.metadata().exif().unwrap());
    assert_eq!((metadata.icc_profile().unwrap(), metadata.jfif()), (Some(profile), Some(jfif)));
    assert_eq!((metadata.orientation(), metadata.xmp()), (Some(6), Some(&b"<x:xmpmeta/>"[..])));
    assert_eq!(metadata.comments().collect::<Vec<_>>(), [b"first\nsecond"]);
    assert!(metadata.segments().any(|segment| segment.payload == b"Photoshop 3.0\08BIM"));
    assert_eq!(file::parse_at(exif, parse(exif)[0].number(34665).unwrap()).0.numbers(34855), [400]);
}

#[test]
fn what_the_note_forbids_is_refused_at_the_start() {
    let cases: [(Change, &str); 8] = [
        (|o| o.mode = Mode::Progressive, "sequential and the lossless"),
        (|o| o.height_follows = true, "DNL"),
        (|o| o.lossless_stage = true, "hierarch"),
        (|o| sampled(o, 1, 2), "subsamples only"),
        (|o| sampled(o, 3, 1), "subsamples only"),
        (|o| o.tile = [24, 16], "multiples of 16"),
        (|o| o.tile = [16, 0], "side of a tile"),
        (|o| o.tiff.color_coding.luma = [5000, 0, 5000], "colour coding"),
    ];
    for (change, text) in cases {
        let result = Encoder::new().start(Shape::new(64, 64, PixelFormat::Rgb), &tiff(change));
        assert_fails(result, ErrorKind::InvalidArgument, text);
    }
}
