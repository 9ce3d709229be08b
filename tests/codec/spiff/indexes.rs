//! The scan index.

use std::io::Cursor;

use panjpeg::{
    DecodeOptions, Decoder, Metadata, Mode, NitfListing, Region, Restart, ScanIndex, Seekable,
    Source, SpiffItem,
};
use testkit::Picture;

use super::{END, assert_complies, encode_annotated, entry, filter, header, in_mode, sample};
use crate::support::{
    assert_mentions, decode, decode_default, decode_options, encode, find, mode_options,
    seeded_image,
};

pub fn indexed(image: &Picture, mode: Mode, interval: u32) -> Vec<u8> {
    let options = mode_options(mode, |o| o.restart = Restart::Mcus(interval));
    encode_annotated(image, &options, |metadata| {
        metadata.add_spiff_item(SpiffItem::ScanIndex(ScanIndex::default())).unwrap();
    })
}

fn offsets(file: &[u8], is_wanted: impl Fn(u8) -> bool) -> Vec<u32> {
    (0..)
        .zip(file.windows(2))
        .filter(|(_, pair)| pair[0] == 0xFF && is_wanted(pair[1]))
        .map(|found| found.0)
        .collect()
}

#[test]
fn the_index_has_the_bytes_of_table_f19() {
    let options = mode_options(Mode::Sequential, |o| o.restart = Restart::Mcus(5));
    let image = [&[0; 52][..], &END, &encode(&sample(1), &options)].concat();
    let [scan, end] = [0xDA, 0xD9].map(|code| offsets(&image, |marker| marker == code)[0]);
    let restarts = offsets(&image, |marker| marker & 0xF8 == 0xD0);
    let list = (end + 2).next_multiple_of(4);
    let words = |numbers: &[u32]| {
        numbers.iter().flat_map(|number| number.to_be_bytes()).collect::<Vec<_>>()
    };
    let mut expected =
        [&header([40, 24], [1, 8, 8, 5]), &entry(15, &words(&[list, 1])), &image[52..]].concat();
    expected.resize(list as usize, 0);
    expected.extend(words(&[scan, end, list + 16, 2, restarts[0], restarts[1]]));
    assert_eq!(indexed(&sample(1), Mode::Sequential, 5), expected);

    let metadata = Metadata::read(&expected).unwrap();
    let Some(Ok(SpiffItem::ScanIndex(index))) = metadata.spiff_items().next() else {
        panic!("no index")
    };
    let found = index
        .scans()
        .map(|scan| (scan.start, scan.end, scan.restarts.values().collect::<Vec<_>>()));
    assert_eq!(found.collect::<Vec<_>>(), [(scan, end, restarts)]);
}

#[test]
fn each_scan_of_an_indexed_progression_has_its_tables() {
    let file = indexed(&sample(3), Mode::Progressive, 2);
    assert_complies(&file);
    let image = &file[..find(&file, &[0xFF, 0xD9])];
    let count = |code| offsets(image, |marker| marker == code).len();
    assert_eq!([0xDA, 0xDD, 0xDB].map(count), [10, 10, 20]);
    let Some(pnm) = filter(&["djpeg"], "djpeg in", &file) else { return };
    let expected = decode_default(&encode(&sample(3), &in_mode(Mode::Progressive)));
    assert_eq!(Picture::parse_pnm(&pnm), expected);
}

/// A source that counts the bytes consumed, excluding bytes skipped by seeking.
struct Counted<'a>(Seekable<Cursor<&'a [u8]>>, usize);

impl Source for Counted<'_> {
    fn fill(&mut self) -> panjpeg::Result<&[u8]> {
        self.0.fill().map(|bytes| &bytes[..bytes.len().min(512)])
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
        self.1 += count;
    }

    fn seek(&mut self, distance: i64) -> panjpeg::Result<bool> {
        self.0.seek(distance)
    }
}

fn region() -> DecodeOptions {
    decode_options(|o| {
        o.region = Some(Region { x: 30, y: 1504, width: 50, height: 20 });
    })
}

#[test]
fn a_region_reads_only_the_intervals_that_it_needs() {
    let image = seeded_image(4, 160, 1600, 3, 8);
    let restarting = mode_options(Mode::Lossless, |o| o.restart = Restart::Rows(8));
    let nitf = encode_annotated(&image, &restarting, |metadata| {
        metadata.set_nitf(panjpeg::Nitf::default()).unwrap();
        metadata.add_nitf_directory(NitfListing::Intervals).unwrap();
    });
    let files = [(Mode::Sequential, 10), (Mode::Sequential, 6), (Mode::Lossless, 480)];
    for file in
        files.map(|(mode, interval)| indexed(&image, mode, interval)).into_iter().chain([nitf])
    {
        assert_complies(&file);
        let expected = decode_default(&file).crop(30, 1504, 50, 20);
        assert_eq!(decode(&file, &region()), expected);

        let (mut decoder, source) = (Decoder::new(), &mut Counted(Seekable(Cursor::new(&file)), 0));
        let mut pixels = vec![0; expected.bytes.len()];
        decoder.read_header(source).and(decoder.start(&region())).unwrap();
        decoder.read_rows(source, &mut pixels, 150, 20).unwrap();
        assert!(pixels == expected.bytes);
        assert!(source.1 < file.len() / 6, "{} of {}", source.1, file.len());
        decoder.finish(source).unwrap();
        assert_eq!(decoder.warnings(), []);
    }
}

#[test]
fn an_index_with_wrong_offsets_is_an_error() {
    let file = indexed(&seeded_image(4, 160, 1600, 1, 8), Mode::Sequential, 20);
    for change in [|offset| offset + 1, |_| u32::MAX] as [fn(u32) -> u32; 2] {
        let (mut file, list) = (file.clone(), file.len() - 199 * 4);
        for offset in file[list..].as_chunks_mut().0 {
            *offset = change(u32::from_be_bytes(*offset)).to_be_bytes();
        }
        let error = panjpeg::decode(&file, &region()).unwrap_err();
        assert_mentions(error, "index points at no restart marker");
    }
}
