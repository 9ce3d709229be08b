//! The scan index.

use std::io::Cursor;

use panjpeg::{
    DecodeOptions, Decoder, Metadata, Mode, NitfListing, Region, Restart, ScanIndex, Seekable,
    Source, SpiffItem,
};
use testkit::{Picture, Random};

use super::{END, assert_complies, encode_annotated, entry, filter, header, in_mode, sample};
use crate::support::{decode, encode, options};

pub fn indexed(picture: &Picture, mode: Mode, interval: u32) -> Vec<u8> {
    let mut options = in_mode(mode);
    options.restart = Restart::Mcus(interval);
    encode_annotated(picture, &options, |own| {
        own.add_spiff_item(SpiffItem::ScanIndex(ScanIndex::default())).unwrap();
    })
}

fn offsets(file: &[u8], is_wanted: impl Fn(u8) -> bool) -> Vec<u32> {
    (0..)
        .zip(file.windows(2))
        .filter(|(_, pair)| pair[0] == 0xFF && is_wanted(pair[1]))
        .map(|own| own.0)
        .collect()
}

#[test]
fn the_index_has_the_bytes_of_table_f19() {
    let mut options = in_mode(Mode::Sequential);
    options.restart = Restart::Mcus(5);
    let picture = [&[0; 52][..], &END, &encode(&sample(1), &options)].concat();
    let ([scan, end], restarts) = (
        [0xDA, 0xD9].map(|code| offsets(&picture, |own| own == code)[0]),
        offsets(&picture, |own| own & 0xF8 == 0xD0),
    );
    let list = (end + 2).next_multiple_of(4);
    let words =
        |numbers: &[u32]| numbers.iter().flat_map(|own| own.to_be_bytes()).collect::<Vec<_>>();
    let mut expected =
        [&header([40, 24], [1, 8, 8, 5]), &entry(15, &words(&[list, 1])), &picture[52..]].concat();
    expected.resize(list as usize, 0);
    expected.extend(words(&[scan, end, list + 16, 2, restarts[0], restarts[1]]));
    assert_eq!(indexed(&sample(1), Mode::Sequential, 5), expected);

    let metadata = Metadata::read(&expected).unwrap();
    let Some(Ok(SpiffItem::ScanIndex(index))) = metadata.spiff_items().next() else {
        panic!("no index")
    };
    let found =
        index.scans().map(|own| (own.start, own.end, own.restarts.values().collect::<Vec<_>>()));
    assert_eq!(found.collect::<Vec<_>>(), [(scan, end, restarts)]);
}

#[test]
fn each_scan_of_an_indexed_progression_has_its_tables() {
    let file = indexed(&sample(3), Mode::Progressive, 2);
    assert_complies(&file);
    let count = |code| {
        offsets(&file[..offsets(&file, |own| own == 0xD9)[0] as usize], |own| own == code).len()
    };
    assert_eq!([0xDA, 0xDD, 0xDB].map(count), [10, 10, 20]);
    let Some(pnm) = filter(&["djpeg"], "djpeg in", &file) else { return };
    assert_eq!(
        Picture::parse_pnm(&pnm),
        decode(&encode(&sample(3), &in_mode(Mode::Progressive)), &DecodeOptions::default())
    );
}

/// Counts the bytes that are read, and not passed by seeking.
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
    options(|own: &mut DecodeOptions| {
        own.region = Some(Region { x: 30, y: 1504, width: 50, height: 20 });
    })
}

#[test]
fn a_region_reads_only_the_intervals_that_it_needs() {
    let picture = Picture::generate(&mut Random(4), 160, 1600, 3, 8);
    let mut restarting = in_mode(Mode::Lossless);
    restarting.restart = Restart::Rows(8);
    let nitf = encode_annotated(&picture, &restarting, |own| {
        own.set_nitf(panjpeg::Nitf::default())
            .and(own.add_nitf_directory(NitfListing::Intervals))
            .unwrap();
    });
    let files = [(Mode::Sequential, 10), (Mode::Sequential, 6), (Mode::Lossless, 480)];
    for file in
        files.map(|(mode, interval)| indexed(&picture, mode, interval)).into_iter().chain([nitf])
    {
        assert_complies(&file);
        let expected = decode(&file, &DecodeOptions::default()).crop(30, 1504, 50, 20);
        assert_eq!(decode(&file, &region()), expected);

        let (mut decoder, source) = (Decoder::new(), &mut Counted(Seekable(Cursor::new(&file)), 0));
        let mut pixels = vec![0; expected.bytes.len()];
        decoder.read_header(source).and(decoder.start(&region())).unwrap();
        decoder.read_rows(source, &mut pixels, 150, 20).unwrap();
        assert!(
            pixels == expected.bytes && source.1 < file.len() / 6,
            "{} of {}",
            source.1,
            file.len()
        );
        decoder.finish(source).unwrap();
        assert_eq!(decoder.warnings(), []);
    }
}

#[test]
fn an_index_that_misleads_is_an_error() {
    let file = indexed(&Picture::generate(&mut Random(4), 160, 1600, 1, 8), Mode::Sequential, 20);
    for change in [|own| own + 1, |_| u32::MAX] as [fn(u32) -> u32; 2] {
        let (mut file, list) = (file.clone(), file.len() - 199 * 4);
        for offset in file[list..].as_chunks_mut().0 {
            *offset = change(u32::from_be_bytes(*offset)).to_be_bytes();
        }
        assert!(
            panjpeg::decode(&file, &region())
                .unwrap_err()
                .to_string()
                .contains("index points at no restart marker")
        );
    }
}
