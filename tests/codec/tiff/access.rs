//! Regions, scales and planes, and sources and sinks that seek, cannot seek or would block.

use std::io::{self, Cursor};

use crate::planes::{decode_planes, plane_refs};
use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind, Limits, Region, Seekable, Sink,
    Source,
};
use testkit::Random;
use testkit::libjpeg::Libjpeg;

use super::file::{Directory, LONG, SHORT, parse};
use super::{readers, seekable_outcome, test_image, tiff, tiled_tiff};
use crate::support::{
    assert_region_matches, chunked_outcome, decode, decode_default, decode_options,
    default_outcome, encode, encode_default, options, outcome, random_region, retry, shape_of,
};

fn layouts() -> [EncodeOptions; 4] {
    [
        tiff(|o| o.tile = [32, 48]),
        tiff(|o| o.tiff.strip_rows = 48),
        tiled_tiff([48, 16], |o| o.tiff.planar = true),
        tiled_tiff([64, 64], |o| o.tiff.color_coding.cosited = true),
    ]
}

#[test]
fn region_has_the_pixels_of_the_whole_at_every_scale() {
    let mut random = Random(7);
    for (coding, scale) in
        layouts().iter().flat_map(|coding| [1, 3, 8, 8, 13].map(|scale| (coding, scale)))
    {
        let file = encode(&test_image(150, 131, 3, 8), coding);
        let choices = decode_options(|o| o.scale = scale);
        let whole = decode(&file, &choices);
        for _ in 0..6 {
            let region = random_region(&mut random, whole.width, whole.height);
            assert_region_matches(&file, &choices, &whole, region);
        }
    }
}

#[test]
fn scaled_tiles_are_those_of_libjpeg_turbo() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let file = encode(&test_image(150, 131, 3, 8), &layouts()[0]);
    for scale in 1..=16 {
        let ours = decode(&file, &decode_options(|o| o.scale = scale));
        assert_eq!(ours, readers::by_tiles(turbo, &parse(&file)[0], scale), "{scale}");
    }
}

#[test]
fn region_reads_only_the_tiles_that_it_touches() {
    let file = encode(&test_image(640, 640, 3, 8), &tiff(|o| o.tile = [64, 64]));
    let (tiles, whole) = (parse(&file).remove(0).streams, decode_default(&file));
    let (mut decoder, source) = (Decoder::new(), &mut Seekable(Cursor::new(&file)));
    let mut read = |x, y, width, height| {
        let before = decoder.bytes_read();
        let choices = decode_options(|o| o.region = Some(Region { x, y, width, height }));
        let actual = outcome(&mut decoder, source, &choices).pixels;
        assert_eq!(actual, whole.crop(x, y, width, height).bytes);
        usize::try_from(decoder.bytes_read() - before).unwrap()
    };
    // The directory, its lists, and the headers of the first tile.
    assert!(read(600, 600, 1, 1) < tiles[99].len() + 4000);
    let expected = [21, 22, 31, 32].iter().map(|&index| tiles[index].len()).sum();
    assert_eq!(read(120, 190, 20, 10), expected);
}

#[test]
fn rows_can_be_skipped_within_and_across_tiles() {
    for coding in layouts() {
        let file = encode(&test_image(90, 200, 3, 8), &coding);
        let (whole, mut decoder, source) = (decode_default(&file), Decoder::new(), &mut &file[..]);
        decoder.read_header(source).unwrap();
        decoder.start(&DecodeOptions::default()).unwrap();
        for skipped in [0, 3, 20, 1, 100, 17, 40] {
            decoder.skip_rows(source, skipped).unwrap();
            let (y, mut row) = (decoder.rows_read(), [0; 270]);
            assert_eq!(decoder.read_rows(source, &mut row, 270, 1), Ok(1));
            assert_eq!(row[..], whole.crop(0, y, 90, 1).bytes);
        }
        assert_eq!(decoder.finish(source), Ok(()));
    }
}

#[test]
fn planes_are_those_of_the_plain_stream_in_both_directions() {
    let source = test_image(101, 77, 3, 8);
    let given = decode_planes(&encode_default(&source), 0);
    let through = |coding: &EncodeOptions| {
        let (mut encoder, mut file) = (Encoder::new(), Vec::new());
        encoder.start_planes(shape_of(&source), coding).unwrap();
        encoder.write_planes(&mut file, &plane_refs(&given), 77).unwrap();
        encoder.finish(&mut file).unwrap();
        decode_planes(&file, 0)
    };
    for coding in layouts() {
        assert_eq!(through(&coding), through(&EncodeOptions::default()));
    }
}

/// A file that moves a few bytes at a time, and would block at every other call.
struct BlockingFile(Seekable<Cursor<Vec<u8>>>, Random);

impl BlockingFile {
    fn amount(&mut self) -> panjpeg::Result<usize> {
        if self.1.one_in(2) {
            Err(io::Error::from(io::ErrorKind::WouldBlock).into())
        } else {
            Ok(self.1.within(1..=3))
        }
    }
}

impl Source for BlockingFile {
    fn fill(&mut self) -> panjpeg::Result<&[u8]> {
        let most = self.amount()? * 20;
        self.0.fill().map(|bytes| &bytes[..most.min(bytes.len())])
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }

    fn seek(&mut self, distance: i64) -> panjpeg::Result<bool> {
        self.amount().and_then(|_| Source::seek(&mut self.0, distance))
    }
}

impl Sink for BlockingFile {
    fn put(&mut self, bytes: &[u8]) -> panjpeg::Result<usize> {
        self.amount().and_then(|most| self.0.put(&bytes[..most.min(bytes.len())]))
    }

    fn seek(&mut self, distance: i64) -> panjpeg::Result<bool> {
        self.amount().and_then(|_| Sink::seek(&mut self.0, distance))
    }
}

/// Opens a blocking file at an offset of three bytes, which are not part of the TIFF data.
fn blocking_file(file: &[u8]) -> BlockingFile {
    let mut cursor = Cursor::new([b"abc", file].concat());
    cursor.set_position(3);
    BlockingFile(Seekable(cursor), Random(1))
}

#[test]
fn result_does_not_depend_on_the_source() {
    for coding in layouts() {
        let file = encode(&test_image(100, 100, 3, 8), &coding);
        let choices = DecodeOptions::default();
        assert_eq!(chunked_outcome(&file, 50, 3, &choices), seekable_outcome(&file));
        let actual = outcome(&mut Decoder::new(), &mut blocking_file(&file), &choices);
        assert_eq!(actual, seekable_outcome(&file));
    }
}

#[test]
fn bytes_do_not_depend_on_the_sink() {
    let source = test_image(300, 300, 3, 8);
    let write = |sink: &mut dyn Sink| {
        let mut encoder = Encoder::new();
        for more_pages in [true, false] {
            let coding = tiled_tiff([64, 64], |o| {
                o.levels = 2;
                o.tiff.more_pages = more_pages;
            });
            encoder.start(shape_of(&source), &coding).unwrap();
            while let done @ ..300 = encoder.rows_written() as usize {
                retry(|| encoder.write_rows(sink, &source.bytes[done * 900..], 900, 300 - done))
                    .unwrap();
            }
            retry(|| encoder.finish(sink)).unwrap();
        }
    };
    let (mut plain, mut seeking) = (Vec::new(), blocking_file(&[]));
    write(&mut plain);
    write(&mut seeking);
    assert_eq!(&seeking.0.0.get_ref()[3..], &plain[..]);
    assert_eq!(seeking.0.0.position(), plain.len() as u64 + 3);
}

#[test]
fn memory_is_a_row_of_tiles_if_the_file_can_seek_and_is_limited_if_not() {
    let source = test_image(128, 20_000, 1, 8);
    let coding = tiled_tiff([64, 64], |o| o.quality = 100);
    let limits = options::<Limits>(|o| o.memory = 400_000);
    let write = |sink: &mut dyn Sink| {
        let mut encoder = Encoder::new();
        encoder.set_limits(limits);
        encoder.start(shape_of(&source), &coding)?;
        encoder.write_rows(sink, &source.bytes, 128, 20_000).and_then(|_| encoder.finish(sink))
    };
    let mut file = Seekable(Cursor::new(Vec::new()));
    assert_eq!(write(&mut file), Ok(()));
    assert_eq!(write(&mut Vec::new()).map_err(|error| error.kind()), Err(ErrorKind::Limit));
    let read = |source: &mut dyn Source| {
        let mut decoder = Decoder::new();
        decoder.set_limits(limits);
        default_outcome(&mut decoder, source).error
    };
    let file = file.0.into_inner();
    let actual = [read(&mut Seekable(Cursor::new(&file))), read(&mut &file[..])];
    assert_eq!(actual, [None, Some((ErrorKind::Limit, None))]);
}

#[test]
fn levels_may_be_subdirectories_and_masks_are_passed_over() {
    let image = |side: u32| parse(&encode(&test_image(side, side, 1, 8), &tiff(|_| {}))).remove(0);
    let mask = Directory::new([64, 64], 1, 4, 1).with(254, LONG, &[4]).holding([vec![0; 512]]);
    let reduced = |side| image(side).with(254, LONG, &[1]);
    let chain = |children: &[u64]| {
        super::file::build(&[
            reduced(16),
            reduced(32),
            image(64).with(330, LONG, children),
            mask.clone(),
            image(20).with(255, SHORT, &[3]),
        ])
    };
    // Unlink the two reduced images from the chain, and make them SubIFDs of the third.
    let mut file = chain(&[0, 0]);
    let first = u32::from_le_bytes(file[4..8].try_into().unwrap()) as usize;
    let second = super::file::parse_at(&file, first).1;
    let third = super::file::parse_at(&file, second).1;
    file = chain(&[first as u64, second as u64]);
    file[4..8].copy_from_slice(&u32::try_from(third).unwrap().to_le_bytes());
    for offset in [first, second] {
        let link = offset + 2 + 12 * usize::from(file[offset]);
        file[link..link + 4].fill(0);
    }
    let widths =
        |page: &Vec<testkit::Picture>| page.iter().map(|level| level.width).collect::<Vec<_>>();
    let actual = super::all_images(&file).iter().map(widths).collect::<Vec<_>>();
    assert_eq!(actual, [&[64, 32, 16][..], &[20]]);
}
