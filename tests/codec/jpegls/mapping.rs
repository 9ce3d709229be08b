//! Mapping tables, and the streams that carry them alone or leave them out.

use panjpeg::{
    Checker, DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind, Interleave, MappingTable,
    PixelFormat, StreamFormat,
};
use testkit::Picture;

use super::{decode, encode, hex, jpeg_ls, try_encode};
use crate::support::{
    self, assert_kind, assert_mentions, decode_default, decode_options, default_outcome, find,
    header_segments, outcome, outcome_of, seeded_image, shape_of, try_decode,
};

const PALETTE: [u8; 12] = [255, 255, 255, 255, 0, 0, 0, 255, 0, 0, 0, 255];
const H4_5: &str =
    "FF D8 FF F7 00 0B 02 00 04 00 03 01 01 11 00 FF F8 00 11 02 05 03 FF FF FF FF 00 00
    00 FF 00 00 00 FF FF DA 00 08 01 01 05 00 00 00 DB 95 F0 FF D9";

fn indices() -> Picture {
    let bytes = vec![0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3];
    Picture { width: 3, height: 4, channels: 1, precision: 2, bytes }
}

fn colors() -> Picture {
    Picture::from_fn(3, 4, 3, 8, |x, y, c| {
        PALETTE[usize::from(indices().sample(x, y, 0) * 3 + u16::from(c))].into()
    })
}

fn with_tables(tables: &[MappingTable], selectors: &[u8]) -> EncodeOptions {
    jpeg_ls(|options| {
        tables.iter().try_for_each(|&table| options.jpeg_ls.mapping_tables.insert(table)).unwrap();
        options.jpeg_ls.table_selectors = selectors.into();
    })
}

fn palette() -> MappingTable<'static> {
    MappingTable { id: 5, entry_bytes: 3, entries: &PALETTE }
}

fn unmapped() -> DecodeOptions {
    decode_options(|options| options.apply_mapping = false)
}

#[test]
fn palette_of_h4_5_is_written_and_applied() {
    assert_eq!(encode(&indices(), &with_tables(&[palette()], &[5])), hex(H4_5));
    assert_eq!(decode_default(&hex(H4_5)), colors());
    let bgra = decode_options(|options| options.format = Some(PixelFormat::Bgra));
    assert_eq!(support::decode(&hex(H4_5), &bgra).bytes[8..12], [0, 0, 255, 255]);
}

#[test]
fn palette_of_h4_5_is_handed_over() {
    let mut decoder = Decoder::new();
    assert_eq!(outcome(&mut decoder, &mut &hex(H4_5)[..], &unmapped()).pixels, indices().bytes);
    assert_eq!(decoder.component(0).unwrap().mapping_table, 5);
    assert_eq!(decoder.mapping_tables().iter().collect::<Vec<_>>(), [palette()]);
}

#[test]
fn a_long_table_goes_on_in_continuation_segments() {
    let source = seeded_image(1, 30, 20, 1, 16);
    let value = |index: u16, channel: u8| index.wrapping_mul(7 + 2 * u16::from(channel));
    let entries: Vec<u8> =
        (0..=u16::MAX).flat_map(|i| (0..3).flat_map(move |c| value(i, c).to_be_bytes())).collect();
    let table = MappingTable { id: 200, entry_bytes: 6, entries: &entries };
    let stream = encode(&source, &with_tables(&[table], &[200]));
    let parts = header_segments(&stream).into_iter().map(|(_, range)| &stream[range]);
    let heads: Vec<_> = parts
        .filter(|part| part[1] == 0xF8 && part[4] != 1)
        .map(|part| (part.len() - 7, part[4]))
        .collect();
    // Figures C.7 and C.8: each full segment has 65530 / 6 entries.
    let full = 10921 * 6;
    assert_eq!(heads, [(full, 2), (full, 3), (full, 3), (full, 3), (full, 3), (full, 3), (60, 3)]);
    let expected = Picture::from_fn(30, 20, 3, 16, |x, y, c| value(source.sample(x, y, 0), c));
    assert_eq!(decode(&stream), expected);
}

#[test]
fn each_component_takes_the_table_in_force_at_its_scan() {
    let source = seeded_image(2, 20, 10, 3, 2);
    let table = |id, entries| MappingTable { id, entry_bytes: 1, entries };
    let mut options = with_tables(&[table(1, &[9, 8, 7, 6])], &[1, 0, 1]);
    options.jpeg_ls.interleave = Interleave::None;
    let mut stream = encode(&source, &options);
    let third = find(&stream, &hex("FF DA 00 08 01 03"));
    stream.splice(third..third, hex("FF F8 00 09 02 01 01 00 10 20 30"));
    let expected = Picture::from_fn(20, 10, 3, 8, |x, y, c| {
        let index = source.sample(x, y, c);
        [9 - index, index, 16 * index][usize::from(c)]
    });
    assert_eq!(decode(&stream), expected);
}

#[test]
fn tables_that_fit_no_image_can_still_be_handed_over() {
    let source = seeded_image(2, 20, 10, 3, 2);
    let stream = encode(&source, &with_tables(&[palette()], &[5, 5, 5]));
    let refusal = try_decode(&stream).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Unsupported);
    assert_eq!(support::decode(&stream, &unmapped()), source);
}

#[test]
fn an_abbreviated_stream_takes_its_palette_from_a_stream_of_tables() {
    let (whole, mut options) = (hex(H4_5), with_tables(&[palette()], &[5]));
    options.abbreviated = true;
    let (mut encoder, mut tables) = (Encoder::new(), Vec::new());
    encoder.start_tables(shape_of(&indices()), &options).unwrap();
    encoder.finish(&mut tables).unwrap();
    let short = encode(&indices(), &options);
    assert_eq!(tables, [&whole[..2], &whole[15..34], &[0xFF, 0xD9]].concat());
    assert_eq!(short, [&whole[..15], &whole[34..]].concat());

    let refusal = try_decode(&short).unwrap_err();
    assert_mentions(refusal, "mapping table 5");
    assert_eq!(support::decode(&short, &unmapped()), indices());
    let mut checker = Checker::new();
    assert_eq!(checker.check(&tables).unwrap().format, StreamFormat::Tables);
    checker.set_tables(Some(&tables)).unwrap();
    let report = checker.check(&short).unwrap();
    assert_eq!((report.format, report.violation_count), (StreamFormat::Abbreviated, 0));
    let mut decoder = Decoder::new();
    decoder.read_tables(&mut &tables[..]).unwrap();
    assert_eq!(default_outcome(&mut decoder, &mut &short[..]).pixels, colors().bytes);
}

#[test]
fn a_short_table_is_a_warning_and_gives_zeros() {
    let mut stream = hex(H4_5);
    stream[18] -= 3;
    stream.drain(31..34);
    let outcome = outcome_of(&stream, &DecodeOptions::default());
    assert_eq!((outcome.warnings.len(), outcome.error), (1, None));
    assert_eq!(outcome.pixels, [&colors().bytes[..24], &[0; 12]].concat());
}

#[test]
fn tables_that_would_make_an_invalid_stream_are_refused() {
    let mut shifted = with_tables(&[palette()], &[5]);
    shifted.point_transform = 1;
    let short = MappingTable { entries: &PALETTE[..9], ..palette() };
    for options in
        [shifted, with_tables(&[short], &[5]), with_tables(&[], &[5]), with_tables(&[], &[0, 0])]
    {
        assert_kind(try_encode(&indices(), &options), ErrorKind::InvalidArgument);
    }
    for table in [
        MappingTable { id: 0, ..palette() },
        MappingTable { entry_bytes: 5, ..palette() },
        MappingTable { entry_bytes: 0, ..palette() },
    ] {
        assert!(panjpeg::MappingTables::default().insert(table).is_err());
    }
}
