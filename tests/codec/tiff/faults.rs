//! Files that are faulty as real ones are, and files that are broken.

use std::io::Cursor;

use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, ErrorKind, Limits, Region, Restart, Sampling, Seekable,
};
use testkit::{Picture, Random};

use super::file::{Directory, LONG, SHORT, build, parse};
use super::{decode, outcome, picture, tiff, warnings};
use crate::support::{self, encode, header_segments, options};

fn tiled() -> Directory {
    parse(&encode(&picture(64, 96, 3, 8), &tiff(|own| own.tile = [32, 32]))).remove(0)
}

fn error(file: &[u8]) -> panjpeg::Error {
    panjpeg::decode(file, &DecodeOptions::default())
        .and_then(|picture| picture.damage.map_or(Ok(()), Err))
        .unwrap_err()
}

#[track_caller]
fn assert_error(file: &[u8], kind: ErrorKind, text: &str) {
    let error = error(file);
    assert!(
        error.kind() == kind && error.to_string().contains(text),
        "{:?}: {error}",
        error.kind()
    );
}

#[test]
fn tables_may_be_shared_or_in_every_tile_or_in_the_first_alone() {
    let (image, expected) = (tiled(), decode(&tiled().to_file()));
    let own = image.clone().holding((0..6).map(|index| image.interchange(index))).without(347);
    let mut first = image.clone().without(347);
    first.streams[0] = image.interchange(0);
    assert_eq!([decode(&own.to_file()), decode(&first.to_file())], [expected.clone(), expected]);
    assert_error(&image.without(347).to_file(), ErrorKind::Damaged, "never defines");
}

#[test]
fn stream_wins_over_the_subsampling_field() {
    for planar in [false, true] {
        let coding = tiff(|own| {
            own.sampling = Some(Sampling::ONE);
            own.tile = [32, 32];
            own.tiff.planar = planar;
        });
        let file = encode(&picture(64, 48, 3, 8), &coding);
        let wrong = parse(&file).remove(0).without(530).to_file();
        assert_eq!(decode(&wrong), decode(&file));
        assert_eq!(
            warnings(&wrong),
            ["the stream's sampling is used, which is not YCbCrSubSampling"]
        );
    }
}

#[test]
fn last_strip_that_is_coded_at_full_height_is_cropped() {
    let file = encode(&picture(40, 64, 3, 8), &tiff(|own| own.tiff.strip_rows = 32));
    let shorter = parse(&file).remove(0).with(257, LONG, &[45]).to_file();
    assert_eq!(decode(&shorter), decode(&file).crop(0, 0, 40, 45));
    assert_eq!(warnings(&shorter), ["a strip or tile is coded as 40 x 32, where 40 x 13 is due"]);
    let mut strict = Decoder::new();
    strict.set_strict(true);
    let refused = support::outcome(&mut strict, &mut &shorter[..], &DecodeOptions::default());
    assert_eq!(refused.error, Some((ErrorKind::Malformed, None)));
}

#[test]
fn frame_that_is_too_small_is_damage_and_one_far_too_large_is_not_decoded() {
    let file = encode(&picture(40, 60, 1, 8), &tiff(|own| own.tiff.strip_rows = 32));
    let taller = outcome(&parse(&file).remove(0).with(257, LONG, &[64]).to_file());
    assert_eq!(
        (taller.error, &taller.pixels[..2400]),
        (Some((ErrorKind::Damaged, Some(60))), &decode(&file).bytes[..])
    );
    let huge = encode(&picture(400, 16, 1, 8), &EncodeOptions::default());
    assert_error(
        &Directory::new([16, 16], 1, 1, 7).holding([huge]).to_file(),
        ErrorKind::Malformed,
        "coded as 400 x 16",
    );
}

#[test]
fn small_level_of_a_slide_has_the_size_of_its_stream() {
    let stream = encode(&picture(50, 30, 3, 8), &EncodeOptions::default());
    let file = Directory::new([52, 29], 3, 6, 7)
        .with(65420, LONG, &[1])
        .holding([stream.clone()])
        .to_file();
    assert_eq!((decode(&file), warnings(&file).len()), (decode(&stream), 0));
}

/// A slide that is wider than a frame header can say, and the picture of which it has eight copies in a row.
fn slide(lists_intervals: bool) -> (Vec<u8>, Picture) {
    let coding = options::<EncodeOptions>(|own| {
        own.sampling = Some(Sampling::ONE);
        own.restart = Restart::Mcus(128);
    });
    let stream = encode(&picture(9216, 16, 3, 8), &coding);
    let segments = header_segments(&stream);
    let (mut data, frame) = (
        segments.last().unwrap().1.end,
        segments.iter().find(|own| own.0 == 0xC0).unwrap().1.start,
    );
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
        decode(&stream),
    )
}

#[test]
fn slide_beyond_the_frame_header_has_its_intervals_for_tiles() {
    for lists_intervals in [true, false] {
        let (file, part) = slide(lists_intervals);
        let (mut decoder, source) = (Decoder::new(), &mut Seekable(Cursor::new(&file)));
        let region = Region { x: 7 * 9216 + 1000, y: 5, width: 2000, height: 9 };
        let found = support::outcome(
            &mut decoder,
            source,
            &options::<DecodeOptions>(|own| own.region = Some(region)),
        );
        assert_eq!((found.error, found.pixels), (None, part.crop(1000, 5, 2000, 9).bytes));
        assert_eq!(decoder.info().unwrap().tiff.unwrap().piece, [1024, 8]);
        assert_eq!(decoder.bytes_read() < file.len() as u64 / 10, lists_intervals);
        let whole = decode(&file);
        assert!((0..8).all(|copy| whole.crop(copy * 9216, 0, 9216, 16) == part));
    }
}

#[test]
fn tiles_that_are_left_out_are_black_and_no_fault() {
    let (mut image, expected) = (tiled(), decode(&tiled().to_file()));
    image.streams[0].clear();
    let sparse = decode(&image.to_file());
    assert_eq!(
        (sparse.crop(0, 0, 32, 32).bytes, sparse.crop(32, 0, 32, 96)),
        (vec![0; 3072], expected.crop(32, 0, 32, 96))
    );
}

#[test]
fn broken_tile_is_damage_that_spares_the_others() {
    let expected = decode(&tiled().to_file());
    let changes: [fn(&mut Vec<u8>); 3] =
        [|own| own.truncate(60), |own| own.fill(7), |own| own[6] = 12];
    for change in changes {
        let mut image = tiled();
        change(&mut image.streams[3]);
        let found = outcome(&image.to_file());
        assert_eq!(found.error, Some((ErrorKind::Damaged, Some(31))));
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
    assert_error(&file, ErrorKind::Damaged, "form a loop");
    assert_eq!(outcome(&file).pixels, decode(&tiled().to_file()).bytes);
    assert_eq!(Decoder::new().read_header(&mut &file[..]).unwrap().pages, 2);

    let own = u32::from_le_bytes(tiled().with(330, LONG, &[0]).to_file()[4..8].try_into().unwrap());
    assert_error(
        &tiled().with(330, LONG, &[own.into()]).to_file(),
        ErrorKind::Damaged,
        "form a loop",
    );
}

#[test]
fn offsets_past_the_end_are_named() {
    let mut file = tiled().to_file();
    let end = file.len() - 4;
    file[end..].fill(0x7F);
    assert_error(&file, ErrorKind::Damaged, "a TIFF directory lies beyond the end of the file");
    file[4..8].fill(0xFF);
    assert_error(
        &file,
        ErrorKind::Truncated,
        "a TIFF directory lies beyond the end of the file (byte 4294967295)",
    );
    assert_error(
        b"MM\0+\0\x08\0\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFE",
        ErrorKind::Truncated,
        "beyond the end",
    );
    assert_error(b"II*\0\x08", ErrorKind::Truncated, "the TIFF header");
    let far = tiled().with(324, LONG, &[8, 1 << 31, 8, 8, 8, 8]).with(325, LONG, &[2000; 6]);
    assert_error(
        &far.to_file(),
        ErrorKind::Damaged,
        "a strip or tile lies beyond the end of the file (byte 2147483648)",
    );
}

#[test]
fn sizes_that_disagree_are_named() {
    for (image, kind, text) in [
        (tiled().with(257, LONG, &[97]), ErrorKind::Malformed, "fewer strips or tiles"),
        (tiled().with(256, LONG, &[0]), ErrorKind::Malformed, "ImageWidth cannot be 0"),
        (tiled().without(323), ErrorKind::Malformed, "TileLength is missing"),
        (tiled().with(277, SHORT, &[4]), ErrorKind::Malformed, "components"),
        (tiled().with(258, SHORT, &[32; 3]), ErrorKind::Malformed, "BitsPerSample cannot be 32"),
        (
            tiled().with(256, LONG, &[1 << 31]).with(322, LONG, &[1 << 30]),
            ErrorKind::Limit,
            "limit",
        ),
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
        assert_error(&file, ErrorKind::Unsupported, name);
        assert!(panjpeg::check(&file).unwrap_err().to_string().contains(name));
    }
    assert_error(b"MMXX", ErrorKind::UnknownFormat, "not a JPEG");
}

#[test]
fn page_that_is_not_there_or_not_jpeg_leaves_the_others_readable() {
    let file = build(&[tiled().with(259, SHORT, &[5]), tiled()]);
    let (mut decoder, source) = (Decoder::new(), &mut &file[..]);
    let mut header = |page| {
        decoder.set_page(page);
        decoder.read_header(source).map(|info| info.height).map_err(|error| error.kind())
    };
    assert_eq!(
        [0, 2, 1].map(&mut header),
        [Err(ErrorKind::Unsupported), Err(ErrorKind::InvalidArgument), Ok(96)]
    );
}

#[test]
fn no_change_to_a_file_causes_a_panic() {
    let source = picture(40, 36, 3, 8);
    let codings = [
        tiff(|own| (own.tile, own.levels, own.tiff.big) = ([16, 32], 2, true)),
        tiff(|own| {
            own.tiff.planar = true;
            own.tiff.strip_rows = 16;
            own.tiff.color_coding.cosited = true;
        }),
        tiff(|own| (own.mode, own.tile) = (panjpeg::Mode::Lossless, [32, 16])),
    ];
    let mut files: Vec<_> = codings.iter().map(|coding| encode(&source, coding)).collect();
    files.extend(super::old_style::forms().map(|(_, file)| file));
    let (mut random, mut decoder, mut sound) = (Random(11), Decoder::new(), 0);
    decoder.set_limits(options::<Limits>(|own| (own.pixels, own.memory) = (1 << 16, 1 << 24)));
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
        let choices = options::<DecodeOptions>(|own| own.scale = [8, 8, 3][round % 3]);
        let source = &mut &file[..];
        sound += usize::from(support::outcome(&mut decoder, source, &choices).error.is_none());
        let others = [
            decoder.read_coefficients(source),
            checker.check(&file).map(drop),
            panjpeg::rewrite_tiff(&file, decoder.limits()).map(drop),
        ];
        assert!(
            others
                .iter()
                .all(|own| own.err().is_none_or(|error| error.kind() != ErrorKind::WouldBlock))
        );
    }
    assert!((250..1750).contains(&sound), "{sound}");
}
