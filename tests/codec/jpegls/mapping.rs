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

/// Returns sample `field` of the entry for `index`, in the test table with entries of `width` bytes.
fn entry_sample(width: u8, index: u16, field: u8) -> u16 {
    let value = (index + 1).wrapping_mul(0x3517).wrapping_add(u16::from(field) * 29);
    if matches!(width, 2 | 6) { value } else { value & 255 }
}

fn channels_of(width: u8) -> u8 {
    if matches!(width, 2 | 6) { width / 2 } else { width.max(1) }
}

/// Encodes `source` with entries of `widths[c]` bytes for component `c`, or no table for a width of zero.
/// Returns the stream, and the channels that it maps to.
fn with_widths(
    source: &Picture,
    widths: [u8; 3],
    interleave: Interleave,
    precision: u8,
) -> (Vec<u8>, Picture) {
    let mut options = with_tables(&[], &widths);
    options.jpeg_ls.interleave = interleave;
    for width in widths.into_iter().filter(|&width| width > 0) {
        let (channels, mut entries) = (channels_of(width), Vec::new());
        for (index, field) in (0..1 << source.precision)
            .flat_map(|index| (0..channels).map(move |field| (index, field)))
        {
            let bytes = entry_sample(width, index, field).to_be_bytes();
            entries.extend(&bytes[usize::from(2 - width / channels)..]);
        }
        let table = MappingTable { id: width, entry_bytes: width, entries: &entries };
        options.jpeg_ls.mapping_tables.insert(table).unwrap();
    }
    let fields: Vec<_> = (0..3)
        .zip(widths)
        .flat_map(|(c, width)| (0..channels_of(width)).map(move |field| (c, width, field)))
        .collect();
    let channels = fields.len().try_into().unwrap();
    let mapped =
        Picture::from_fn(source.width, source.height, channels, precision, |x, y, channel| {
            let (c, width, field) = fields[usize::from(channel)];
            let index = source.sample(x, y, c);
            if width == 0 { index } else { entry_sample(width, index, field) }
        });
    (encode(source, &options), mapped)
}

/// Moves the one segment of table `id` to just before the last scan.
fn define_before_last_scan(stream: &mut [u8], id: u8) {
    let mut segments = header_segments(stream).into_iter().map(|(_, range)| range);
    let is_table = |range: &std::ops::Range<usize>| {
        stream[range.start + 1] == 0xF8 && stream[range.start + 4..][..2] == [2, id]
    };
    let table = segments.find(is_table).unwrap();
    let last_scan = find(stream, &hex("FF DA 00 08 01 03"));
    stream[table.start..last_scan].rotate_left(table.len());
}

#[test]
fn components_may_have_tables_of_any_widths() {
    for (bits, widths, precision) in [
        (8, [1, 2, 2], 16),
        (8, [2, 0, 1], 16),
        (2, [0, 0, 1], 8),
        (12, [1, 1, 1], 8),
        (12, [1, 0, 1], 12),
        (2, [3, 3, 3], 8),
        (4, [1, 6, 4], 16),
    ] {
        let source = seeded_image(3, 20, 10, 3, bits);
        for interleave in [Interleave::None, Interleave::Line] {
            let (stream, mapped) = with_widths(&source, widths, interleave, precision);
            assert_eq!(decode(&stream), mapped, "{widths:?}, {interleave:?}");
            assert_eq!(support::decode(&stream, &unmapped()), source);
        }
    }
}

#[test]
fn a_wider_table_between_scans_is_known_with_the_header() {
    let source = seeded_image(3, 400, 300, 3, 8);
    let (mut stream, mapped) = with_widths(&source, [1, 1, 6], Interleave::None, 16);
    define_before_last_scan(&mut stream, 6);
    assert_eq!(panjpeg::check(&stream).unwrap().violations, []);
    assert_eq!(support::header_info(&stream).jpeg_ls.unwrap().mapped_channels, 5);
    for threads in [1, 3] {
        let mut decoder = Decoder::new();
        decoder.set_threads(threads).unwrap();
        assert_eq!(default_outcome(&mut decoder, &mut &stream[..]).pixels, mapped.bytes);
        decoder.reset();
        let mut bytes = std::io::BufReader::with_capacity(1, &stream[..]);
        assert_eq!(default_outcome(&mut decoder, &mut bytes).pixels, mapped.bytes);
    }
}

#[test]
fn a_stream_that_ends_before_its_last_table_is_only_truncated() {
    let source = seeded_image(3, 8, 4, 3, 2);
    let (mut stream, _) = with_widths(&source, [1, 0, 2], Interleave::None, 16);
    define_before_last_scan(&mut stream, 2);
    for end in support::scan_data_start(&stream)..stream.len() - 2 {
        assert!(try_decode(&stream[..end]).unwrap().damage.is_some(), "{end}");
    }
}

#[test]
fn tables_that_fit_no_image_can_still_be_handed_over() {
    let source = seeded_image(2, 20, 10, 3, 2);
    let wide = MappingTable { id: 5, entry_bytes: 86, entries: &[0; 4 * 86] };
    let too_many_channels = encode(&source, &with_tables(&[wide], &[5, 5, 5]));
    let (mut unforeseen, _) = with_widths(&source, [0, 0, 2], Interleave::None, 16);
    define_before_last_scan(&mut unforeseen, 2);
    for stream in [too_many_channels, unforeseen] {
        assert_kind(try_decode(&stream), ErrorKind::Unsupported);
        assert_eq!(support::decode(&stream, &unmapped()), source);
    }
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
