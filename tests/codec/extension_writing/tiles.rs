//! Simple and pyramidal tiling.

use std::io::{self, BufReader, Cursor};

use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind, Limits, Mode, PixelFormat, Region,
    Restart, Sampling, Seekable, Shape, SpiffItem, Tiling,
};
use testkit::libjpeg::{Encoding, Libjpeg};
use testkit::{Counted, Picture, Random};

use super::{encode_checked, full, segment, test_image, through};
use crate::support::{
    assert_kind, assert_mentions, chunked_outcome, crop, decode, decode_options, encode,
    encode_options, encode_with, options, outcome, retry, seeded_image, shape_of,
};

fn tiled(side: u32, levels: u8, change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    encode_options(|o| {
        o.tile = [side; 2];
        o.levels = levels;
        change(o);
    })
}

fn view(level: u8, region: Option<Region>) -> DecodeOptions {
    decode_options(|o| {
        o.level = level;
        o.region = region;
    })
}

/// Returns the offset of each DTT marker.
fn tile_offsets(file: &[u8]) -> Vec<usize> {
    (0..file.len()).filter(|&at| file[at..].starts_with(&[0xFF, 0xF2, 0, 18])).collect()
}

/// Halves an image whose 2 x 2 groups of pixels are uniform, so that one pixel is their exact mean.
fn halved(image: &Picture) -> Picture {
    let Picture { width, height, channels, precision, .. } = *image;
    Picture::from_fn(width.div_ceil(2), height.div_ceil(2), channels, precision, |x, y, channel| {
        image.sample(2 * x, 2 * y, channel)
    })
}

#[test]
fn each_tile_has_the_pixels_that_libjpeg_turbo_gives_for_it_as_a_plain_image() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let image = test_image(150, 75);
    for case in 0..8 {
        let (progressive, arithmetic, index) = (case & 1 != 0, case & 2 != 0, case & 4 != 0);
        let coding = tiled(0, 1, |o| {
            o.tile = [64, 32];
            o.arithmetic = arithmetic;
            o.restart = Restart::Mcus(case % 3);
            o.mode = if progressive { Mode::Progressive } else { Mode::Sequential };
            o.extensions.tile_index = index;
        });
        let file = encode_checked(&image, &coding);
        let info = Decoder::new().read_header(&mut Seekable(Cursor::new(&file))).unwrap();
        let tiles = info.tiles.unwrap();
        let actual = (info.extensions.tiling, tiles.count, tiles.size, tiles.indexed);
        assert_eq!(actual, (Some(Tiling::Simple), 9, [64, 32], index));
        let decoded = decode(&file, &view(0, None));
        for (x, y) in (0..9).map(|number| (number % 3 * 64, number / 3 * 32)) {
            let region = Region { x, y, width: 64.min(150 - x), height: 32.min(75 - y) };
            let expected = through(turbo, &crop(&image, region), &Encoding::at_quality(75));
            assert!(crop(&decoded, region) == expected, "{case} {region:?}");
        }
        // A source that cannot seek, and gives a few bytes at a time.
        let slow = chunked_outcome(&file, 9, 1, &view(0, None));
        assert!(
            (slow.pixels, slow.error, slow.warnings) == (decoded.bytes, None, vec![]),
            "{case}"
        );
    }
}

#[test]
fn segments_of_a_pyramid_are_those_of_annex_b() {
    let image = seeded_image(1, 300, 20, 1, 8);
    let coding = tiled(0, 2, |o| {
        o.tile = [256, 16];
        o.extensions.tile_index = false;
    });
    let file = encode_checked(&image, &coding);
    assert_eq!(segment(&file, 0xF0), Some(&[1, 0, 0, 0b0100_0000][..]));
    assert_eq!(segment(&file, 0xF1), Some(&[1, 0, 1, 0, 1, 0, 0, 0, 20, 0, 0, 1, 44][..]));
    let number = |at: usize| u32::from_be_bytes(*file[at..].first_chunk().unwrap());
    let numbers = |at: usize| [4, 8, 12, 16].map(|field| number(at + field));
    let places: Vec<_> = tile_offsets(&file).into_iter().map(numbers).collect();
    let expected = [[2, 2, 0, 0], [1, 1, 0, 0], [1, 1, 0, 256], [1, 1, 16, 0], [1, 1, 16, 256]];
    assert_eq!(places, expected);
}

#[test]
fn lossless_pyramid_has_each_level_exactly_and_any_region_of_it() {
    let random = &mut Random(2);
    for (precision, arithmetic) in [(8, false), (16, true), (10, false)] {
        let small = Picture::generate(random, 27, 13, 3, precision);
        let mut level = Picture::from_fn(107, 49, 3, precision, |x, y, channel| {
            small.sample(x / 4, y / 4, channel)
        });
        let coding = tiled(24, 3, |o| {
            o.mode = Mode::Lossless;
            o.arithmetic = arithmetic;
        });
        let file = encode_checked(&level, &coding);
        // SPIFF has no precision of 10.
        assert_eq!(file[6..].starts_with(b"SPIFF"), precision != 10);
        for number in 0..3 {
            assert!(decode(&file, &view(number, None)) == level);
            let (x, y) = (random.within(0..=level.width - 1), random.within(0..=level.height - 1));
            let (width, height) = (random.within(1..=level.width - x), level.height - y);
            let region = Region { x, y, width, height };
            assert!(decode(&file, &view(number, Some(region))) == crop(&level, region));
            level = halved(&level);
        }
        assert_kind(panjpeg::decode(&file, &view(3, None)), ErrorKind::InvalidArgument);
    }
}

#[test]
fn pyramid_beyond_65535_comes_from_a_callback_in_little_memory_and_a_region_from_little_of_it() {
    let (width, height) = (70_000, 384);
    let pattern = seeded_image(3, 1001, 97, 1, 8);
    let paint = |y: u32, row: &mut [u8]| {
        let source = &pattern.bytes[y as usize % 97 * 1001..][..1001];
        row.chunks_mut(1001).for_each(|part| part.copy_from_slice(&source[..part.len()]));
    };
    let shape = Shape::new(width, height, PixelFormat::Gray);
    let coding = tiled(32, 4, |o| {
        o.tile = [512, 32];
        o.quality = 95;
    });
    let (mut encoder, mut file, mut passes) =
        (Encoder::new(), Seekable(Cursor::new(Vec::new())), 0);
    let memory = 8 << 20;
    encoder.set_limits(options(|limits: &mut Limits| limits.memory = memory));
    encoder.start(shape, &coding).unwrap();
    encoder
        .write_from(&mut file, &mut |y, row| {
            passes += u32::from(y == 0);
            paint(y, row);
            Ok(())
        })
        .unwrap();
    let file = file.0.into_inner();
    assert!(passes > 1 && file.len() as u64 > memory, "{passes} passes for {} bytes", file.len());

    // A single pass gives the same file, but buffers it.
    let mut pixels = vec![0; (width * height) as usize];
    (0..).zip(pixels.chunks_mut(width as usize)).for_each(|(y, row)| paint(y, row));
    assert!(panjpeg::encode(&pixels, width as usize, shape, &coding).unwrap() == file);

    let region = Region { x: 66_000, y: 100, width: 512, height: 128 };
    let mut source = Seekable(BufReader::with_capacity(1024, Counted(Cursor::new(&file), 0)));
    let read = outcome(&mut Decoder::new(), &mut source, &view(0, Some(region)));
    assert_eq!((read.error, read.warnings), (None, vec![]));
    assert!(source.0.get_ref().1 < file.len() / 100, "{} of {}", source.0.get_ref().1, file.len());
    let around = Picture { width, height, channels: 1, precision: 8, bytes: pixels }
        .crop(66_000, 96, 512, 136);
    let plain = decode(&encode(&around, &encode_options(|o| o.quality = 95)), &view(0, None));
    assert!(read.pixels == plain.crop(0, 4, 512, 128).bytes);
}

#[test]
fn threads_and_a_callback_that_blocks_give_the_same_file() {
    let (image, coding) = (test_image(1100, 700), tiled(128, 3, |_| {}));
    let (file, mut encoder, mut stream, mut calls) =
        (encode(&image, &coding), Encoder::new(), Vec::new(), 0);
    encoder.set_threads(3).unwrap();
    assert!(encode_with(&mut encoder, &image, &coding) == file);
    encoder.start(shape_of(&image), &coding).unwrap();
    retry(|| {
        encoder.write_from(&mut stream, &mut |y, row| {
            calls += 1;
            if calls % 300 == 0 {
                return Err(io::Error::from(io::ErrorKind::WouldBlock).into());
            }
            row.copy_from_slice(&image.bytes[y as usize * row.len()..][..row.len()]);
            Ok(())
        })
    })
    .unwrap();
    assert!(stream == file);
    let (mut decoder, mut pixels, source) =
        (Decoder::new(), vec![0; image.bytes.len()], &mut Seekable(Cursor::new(&file)));
    decoder.set_threads(3).unwrap();
    decoder.read_header(source).unwrap();
    decoder.start(&view(0, None)).unwrap();
    decoder.read_rows(source, &mut pixels, image.stride(), 700).unwrap();
    assert!(pixels == decode(&file, &view(0, None)).bytes);
}

#[test]
fn tiles_take_scales_and_large_mcus_and_are_joined_or_cut_without_loss() {
    let image = test_image(150, 75);
    let plain = |coding: &EncodeOptions| {
        let mut copy = coding.clone();
        copy.tile = [0, 0];
        encode(&image, &copy)
    };
    let sharp = decode_options(|o| o.smooth_upsampling = false);
    let scaled = full(|o| {
        o.tile = [40, 24];
        o.extensions.region_of_interest = Some(Region { x: 30, y: 20, width: 70, height: 30 });
    });
    let large = tiled(32, 1, |o| {
        o.sampling = Sampling::new(4, 4).ok();
        o.extensions.large_mcus = true;
    });
    for coding in [scaled, large] {
        assert!(
            decode(&encode_checked(&image, &coding), &sharp) == decode(&plain(&coding), &sharp)
        );
    }
    let coding = tiled(32, 1, |o| o.extensions.tile_index = false);
    let recoded = |file: &[u8], tile| {
        let mut copy = coding.clone();
        copy.tile = tile;
        panjpeg::transform(
            file,
            &options(|all: &mut panjpeg::TransformOptions| all.coding = Some(copy)),
        )
        .unwrap()
    };
    assert!(recoded(&encode(&image, &coding), [0, 0]) == plain(&coding));
    assert!(recoded(&plain(&coding), [32, 32]) == encode(&image, &coding));
    // An image that fits in one tile is written untiled.
    assert!(encode(&image, &tiled(160, 1, |_| {})) == plain(&coding));
}

#[test]
fn index_that_has_a_wrong_offset_is_named_and_costs_no_pixel() {
    let file = encode(&test_image(100, 60), &tiled(32, 2, |_| {}));
    let whole = decode(&file, &view(0, None)).bytes;
    let metadata = panjpeg::Metadata::read(&file).unwrap();
    let Some(Ok(SpiffItem::TileIndex(index))) = metadata.spiff_items().last() else {
        panic!("no index")
    };
    assert!(index.values().map(|offset| offset as usize).eq(tile_offsets(&file)));
    let (entries, count) = (file.len() - 4 * index.values().len(), index.values().len());
    let field = file.windows(8).position(|bytes| bytes == b"\xFF\xE8\0\x0E\0\0\0\x0E").unwrap() + 8;
    let last_entry = entries + 4 * (count - 1);
    for (at, value, reason) in [
        (field, file.len() + 100, "outside the file"),
        (field, field, "points into the directory"),
        (field, 0xFFFF_FFFC, "past 4 GB"),
        (last_entry, file.len() + 100, "outside the picture's data"),
        (last_entry, last_entry, "outside the picture's data"),
        (entries + 4, index.get(0).unwrap() as usize, "out of order"),
        (entries + 8, index.get(2).unwrap() as usize + 1, "does not fit the tiles"),
        (field + 4, count - 1, "does not fit the tiles"),
    ] {
        let mut broken = file.clone();
        broken[at..at + 4].copy_from_slice(&u32::try_from(value).unwrap().to_be_bytes());
        let mut decoder = Decoder::new();
        let read = outcome(&mut decoder, &mut Seekable(Cursor::new(&broken)), &view(0, None));
        let warnings: Vec<_> = decoder.warnings().iter().map(ToString::to_string).collect();
        assert_mentions(warnings.join("; "), reason);
        assert!((read.error, &read.pixels) == (None, &whole), "{reason}: {:?}", read.error);
        decoder.reset();
        decoder.set_strict(true);
        let error = decoder.read_header(&mut Seekable(Cursor::new(&broken))).unwrap_err();
        assert_mentions(error, reason);
    }
    // A wrong entry in the middle is detected only when its tile is read.
    let mut broken = file.clone();
    broken[last_entry - 1] += 1;
    let damage = panjpeg::decode(&broken, &view(0, None)).unwrap().damage.unwrap();
    assert_eq!(damage.sound_rows(), Some(31), "{damage}");
    assert_mentions(damage, "points at no DTT marker");
}

#[test]
fn tile_that_is_lost_spares_the_others_and_a_cut_pyramid_keeps_its_small_levels() {
    let image = test_image(96, 96);
    let coding = full(|o| {
        o.tile = [32; 2];
        o.levels = 2;
        o.extensions.tile_index = false;
    });
    let file = encode(&image, &coding);
    let (offsets, whole) = (tile_offsets(&file), decode(&file, &view(0, None)));
    let gapped = [&file[..offsets[8]], &file[offsets[9]..]].concat();
    let read = panjpeg::decode(&gapped, &view(0, None)).unwrap();
    assert_eq!(read.damage.unwrap().sound_rows(), Some(32));
    let expected = Picture::from_fn(96, 96, 3, 8, |x, y, channel| {
        if (x / 32, y / 32) == (1, 1) { 0 } else { whole.sample(x, y, channel) }
    });
    assert!(read.pixels == expected.bytes);

    let cut = &file[..offsets[4] + 2];
    assert!(decode(cut, &view(1, None)) == decode(&file, &view(1, None)));
    assert_eq!(panjpeg::decode(cut, &view(0, None)).unwrap().damage.unwrap().sound_rows(), Some(0));
}
