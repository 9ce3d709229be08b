//! Files that are faulty as real ones are, and files that are broken.

use std::io::Cursor;

use panjpeg::ErrorKind::{
    Damaged, InvalidArgument, Limit, Malformed, Truncated, UnknownFormat, Unsupported, WouldBlock,
};
use panjpeg::{Decoder, ErrorKind, Limits, Region, Restart, Sampling, Seekable};
use testkit::{Picture, Random};

use super::file::{Directory, LONG, SHORT, build, parse};
use super::{seekable_outcome, test_image, tiff, tiled_tiff, warnings};
use crate::support::{
    assert_fails, assert_mentions, decode_default, decode_options, default_outcome, encode,
    encode_default, encode_options, header_info, options, outcome, scan_data_start, segment_range,
    try_decode,
};

fn tiled() -> Directory {
    parse(&encode(&test_image(64, 96, 3, 8), &tiff(|o| o.tile = [32, 32]))).remove(0)
}

#[track_caller]
fn assert_error(file: &[u8], kind: ErrorKind, text: &str) {
    let result = try_decode(file).and_then(|decoded| decoded.damage.map_or(Ok(()), Err));
    assert_fails(result, kind, text);
}

#[test]
fn tables_may_be_shared_or_in_every_tile_or_in_the_first_alone() {
    let (image, expected) = (tiled(), decode_default(&tiled().to_file()));
    let inline = image.clone().holding((0..6).map(|index| image.interchange(index))).without(347);
    let mut first = image.clone().without(347);
    first.streams[0] = image.interchange(0);
    let actual = [decode_default(&inline.to_file()), decode_default(&first.to_file())];
    assert_eq!(actual, [expected.clone(), expected]);
    assert_error(&image.without(347).to_file(), Damaged, "never defines");
}

#[test]
fn stream_wins_over_the_subsampling_field() {
    for planar in [false, true] {
        let coding = tiff(|o| {
            o.sampling = Some(Sampling::ONE);
            o.tile = [32, 32];
            o.tiff.planar = planar;
        });
        let file = encode(&test_image(64, 48, 3, 8), &coding);
        let wrong = parse(&file).remove(0).without(530).to_file();
        assert_eq!(decode_default(&wrong), decode_default(&file));
        let expected = ["the stream's sampling is used, which is not YCbCrSubSampling"];
        assert_eq!(warnings(&wrong), expected);
    }
}

#[test]
fn last_strip_that_is_coded_at_full_height_is_cropped() {
    let file = encode(&test_image(40, 64, 3, 8), &tiff(|o| o.tiff.strip_rows = 32));
    let shorter = parse(&file).remove(0).with(257, LONG, &[45]).to_file();
    assert_eq!(decode_default(&shorter), decode_default(&file).crop(0, 0, 40, 45));
    assert_eq!(warnings(&shorter), ["a strip or tile is coded as 40 x 32, where 40 x 13 is due"]);
    let mut strict = Decoder::new();
    strict.set_strict(true);
    let refused = default_outcome(&mut strict, &mut &shorter[..]);
    assert_eq!(refused.error, Some((Malformed, None)));
}

#[test]
fn frame_that_is_too_small_is_damage_and_one_far_too_large_is_not_decoded() {
    let file = encode(&test_image(40, 60, 1, 8), &tiff(|o| o.tiff.strip_rows = 32));
    let taller = seekable_outcome(&parse(&file).remove(0).with(257, LONG, &[64]).to_file());
    assert_eq!(taller.error, Some((Damaged, Some(60))));
    assert_eq!(&taller.pixels[..2400], &decode_default(&file).bytes[..]);
    let huge = encode_default(&test_image(400, 16, 1, 8));
    let broken = Directory::new([16, 16], 1, 1, 7).holding([huge]).to_file();
    assert_error(&broken, Malformed, "coded as 400 x 16");
}

#[test]
fn small_level_of_a_slide_has_the_size_of_its_stream() {
    let stream = encode_default(&test_image(50, 30, 3, 8));
    let file = Directory::new([52, 29], 3, 6, 7)
        .with(65420, LONG, &[1])
        .holding([stream.clone()])
        .to_file();
    assert_eq!((decode_default(&file), warnings(&file).len()), (decode_default(&stream), 0));
}

/// Builds an NDPI slide wider than a frame header allows. Returns it with the image that it repeats eight times.
fn slide(lists_intervals: bool) -> (Vec<u8>, Picture) {
    let coding = encode_options(|o| {
        o.sampling = Some(Sampling::ONE);
        o.restart = Restart::Mcus(128);
    });
    let stream = encode(&test_image(9216, 16, 3, 8), &coding);
    let (mut data, frame) = (scan_data_start(&stream), segment_range(&stream, 0xC0).start);
    let (mut wide, mut intervals, mut starts) = (stream[..data].to_vec(), Vec::new(), Vec::new());
    for at in (data..stream.len() - 1).filter(|&at| stream[at] == 0xFF && stream[at + 1] != 0) {
        intervals.push(&stream[std::mem::replace(&mut data, at + 2)..at]);
    }
    wide[frame + 7..frame + 9].fill(0);
    for (interval, number) in
        intervals.chunks(9).flat_map(|row| row.repeat(8)).zip((0xD0..=0xD7).cycle())
    {
        starts.push(wide.len() as u64);
        wide.extend([interval, &[0xFF, number]].concat());
    }
    *wide.last_mut().unwrap() = 0xD9;
    let image = Directory::new([73728, 16], 3, 6, 7)
        .with(530, SHORT, &[1, 1])
        .with(65420, LONG, &[1])
        .holding([wide]);
    (
        image.with(65426, LONG, if lists_intervals { &starts } else { &[] }).to_file(),
        decode_default(&stream),
    )
}

#[test]
fn slide_beyond_the_frame_header_has_its_intervals_for_tiles() {
    for lists_intervals in [true, false] {
        let (file, part) = slide(lists_intervals);
        let (mut decoder, source) = (Decoder::new(), &mut Seekable(Cursor::new(&file)));
        let region = Region { x: 7 * 9216 + 1000, y: 5, width: 2000, height: 9 };
        let found = outcome(&mut decoder, source, &decode_options(|o| o.region = Some(region)));
        assert_eq!((found.error, found.pixels), (None, part.crop(1000, 5, 2000, 9).bytes));
        assert_eq!(decoder.info().unwrap().tiff.unwrap().piece, [1024, 8]);
        assert_eq!(decoder.bytes_read() < file.len() as u64 / 10, lists_intervals);
        let whole = decode_default(&file);
        assert!((0..8).all(|copy| whole.crop(copy * 9216, 0, 9216, 16) == part));
    }
}

#[test]
fn tiles_that_are_left_out_are_black_and_no_fault() {
    let (mut image, expected) = (tiled(), decode_default(&tiled().to_file()));
    image.streams[0].clear();
    let sparse = decode_default(&image.to_file());
    assert_eq!(sparse.crop(0, 0, 32, 32).bytes, vec![0; 3072]);
    assert_eq!(sparse.crop(32, 0, 32, 96), expected.crop(32, 0, 32, 96));
}

#[test]
fn broken_tile_is_damage_that_spares_the_others() {
    let expected = decode_default(&tiled().to_file());
    let changes: [fn(&mut Vec<u8>); 3] =
        [|stream| stream.truncate(60), |stream| stream.fill(7), |stream| stream[6] = 12];
    for change in changes {
        let mut image = tiled();
        change(&mut image.streams[3]);
        let found = seekable_outcome(&image.to_file());
        assert_eq!(found.error, Some((Damaged, Some(31))));
        assert_eq!(
            [&found.pixels[..6144], &found.pixels[12288..]],
            [&expected.bytes[..6144], &expected.bytes[12288..]]
        );
    }
}

#[test]
fn loop_of_directories_is_reported_and_costs_no_page() {
    let mut file = build(&[tiled(), tiled()]);
    let end = file.len() - 4;
    file.copy_within(4..8, end);
    assert_error(&file, Damaged, "form a loop");
    assert_eq!(seekable_outcome(&file).pixels, decode_default(&tiled().to_file()).bytes);
    assert_eq!(header_info(&file).pages, 2);

    let offset =
        u32::from_le_bytes(tiled().with(330, LONG, &[0]).to_file()[4..8].try_into().unwrap());
    assert_error(&tiled().with(330, LONG, &[offset.into()]).to_file(), Damaged, "form a loop");
}

#[test]
fn offsets_past_the_end_are_named() {
    let mut file = tiled().to_file();
    let end = file.len() - 4;
    file[end..].fill(0x7F);
    assert_error(&file, Damaged, "a TIFF directory lies beyond the end of the file");
    file[4..8].fill(0xFF);
    assert_error(
        &file,
        Truncated,
        "a TIFF directory lies beyond the end of the file (byte 4294967295)",
    );
    assert_error(b"MM\0+\0\x08\0\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFE", Truncated, "beyond the end");
    assert_error(b"II*\0\x08", Truncated, "the TIFF header");
    let far = tiled().with(324, LONG, &[8, 1 << 31, 8, 8, 8, 8]).with(325, LONG, &[2000; 6]);
    let words = "a strip or tile lies beyond the end of the file (byte 2147483648)";
    assert_error(&far.to_file(), Damaged, words);
}

#[test]
fn sizes_that_disagree_are_named() {
    for (image, kind, text) in [
        (tiled().with(257, LONG, &[97]), Malformed, "fewer strips or tiles"),
        (tiled().with(256, LONG, &[0]), Malformed, "ImageWidth cannot be 0"),
        (tiled().without(323), Malformed, "TileLength is missing"),
        (tiled().with(277, SHORT, &[4]), Malformed, "components"),
        (tiled().with(258, SHORT, &[32; 3]), Malformed, "BitsPerSample cannot be 32"),
        (tiled().with(256, LONG, &[1 << 31]).with(322, LONG, &[1 << 30]), Limit, "limit"),
    ] {
        assert_error(&image.to_file(), kind, text);
    }
}

#[test]
fn another_compression_is_named() {
    for (code, name) in [
        (1, "uncompressed"),
        (5, "LZW"),
        (8, "Deflate"),
        (4, "CCITT Group 4"),
        (50000, "Zstandard"),
        (777, "777"),
    ] {
        let file = tiled().with(259, SHORT, &[code]).to_file();
        assert_error(&file, Unsupported, name);
        assert_mentions(panjpeg::check(&file).unwrap_err(), name);
    }
    assert_error(b"MMXX", UnknownFormat, "not a JPEG");
}

#[test]
fn page_that_is_not_there_or_not_jpeg_leaves_the_others_readable() {
    let file = build(&[tiled().with(259, SHORT, &[5]), tiled()]);
    let (mut decoder, source) = (Decoder::new(), &mut &file[..]);
    let mut header = |page| {
        decoder.set_page(page);
        decoder.read_header(source).map(|info| info.height).map_err(|error| error.kind())
    };
    assert_eq!([0, 2, 1].map(&mut header), [Err(Unsupported), Err(InvalidArgument), Ok(96)]);
}

#[test]
fn no_change_to_a_file_causes_a_panic() {
    let source = test_image(40, 36, 3, 8);
    let codings = [
        tiled_tiff([16, 32], |o| {
            o.levels = 2;
            o.tiff.big = true;
        }),
        tiff(|o| {
            o.tiff.planar = true;
            o.tiff.strip_rows = 16;
            o.tiff.color_coding.cosited = true;
        }),
        tiled_tiff([32, 16], |o| o.mode = panjpeg::Mode::Lossless),
    ];
    let mut files: Vec<_> = codings.iter().map(|coding| encode(&source, coding)).collect();
    files.extend(super::old_style::forms().map(|(_, file)| file));
    let (mut random, mut decoder, mut valid) = (Random(11), Decoder::new(), 0);
    decoder.set_limits(options::<Limits>(|o| {
        o.pixels = 1 << 16;
        o.memory = 1 << 24;
    }));
    let mut checker = panjpeg::Checker::new();
    checker.set_limits(decoder.limits());
    for round in 0..2000 {
        let mut file = files[round % files.len()].clone();
        for _ in 0..random.within(1..=3) {
            // Directories end the files, and headers start them.
            let at = random.within(0..=400);
            let at = if random.one_in(6) { at % 60 } else { file.len() - 1 - at };
            file[at] = if random.one_in(2) { random.within(0..=8) } else { random.within(0..=255) };
        }
        decoder.reset();
        let choices = decode_options(|o| o.scale = [8, 8, 3][round % 3]);
        let source = &mut &file[..];
        valid += usize::from(outcome(&mut decoder, source, &choices).error.is_none());
        let others = [
            decoder.read_coefficients(source),
            checker.check(&file).map(drop),
            panjpeg::rewrite_tiff(&file, decoder.limits()).map(drop),
        ];
        let mut errors = others.into_iter().filter_map(Result::err);
        assert!(errors.all(|error| error.kind() != WouldBlock));
    }
    assert!((250..1750).contains(&valid), "{valid}");
}
