//! The entries of the directory, and their indirect data.

use std::io::{BufReader, Cursor};
use std::sync::{Arc, Mutex};

use panjpeg::internal::IndirectWriter;
use panjpeg::{
    Decoder, DensityUnit, EncodeOptions, ErrorKind, Jfif, Metadata, Mode, Seekable, SpiffEntry,
    SpiffItem, SpiffText, Subject, Thumbnail,
};
use testkit::{Picture, Random};

use super::{END, assert_complies, encode_annotated, entry, filter, header, in_mode, sample};
use crate::support::{
    ChunkedSource, assert_kind, assert_mentions, decode_default, decoder_with_limits,
    default_outcome, encode, encode_default, finished, retry, seeded_image,
};

fn latin(bytes: &[u8]) -> SpiffText<'_> {
    SpiffText { charset: 1, bytes }
}

/// Tables F.6 to F.17 and F.20, and an application's entry.
fn literal_entries() -> Vec<(u32, &'static [u8], SpiffItem<'static>)> {
    let data = &[0x0F, 0x80];
    let thumbnail =
        Thumbnail { width: 3, height: 1, color_space: 8, precision: 4, compression: 0, data };
    let text = latin(b"Paris");
    let contact = SpiffItem::Contact { country: 250, authority: 1017, id: 0x0102_0304, text };
    vec![
        (2, b"\x04\0\0\0", SpiffItem::Transfer(4)),
        (3, b"\x00\x11\x12\0", SpiffItem::Registration(&[0, 0x11, 0x12])),
        (4, b"\x03\x01\0\0", SpiffItem::Orientation { quarter_turns: 3, flip: true }),
        (5, b"\0\0\0\0\0\x01\0\x03\x08\x04\0\0\x0F\x80\0\0", SpiffItem::Thumbnail(thumbnail)),
        (6, b"\0\0\0\0\x01Ab\0", SpiffItem::Title("Ab".into())),
        (7, b"\0\0\0\0\xFF\xE2\x82\xAC\0\0\0\0", SpiffItem::Description("€".into())),
        (
            8,
            b"1996-07-0323:59:07.250Z\0",
            SpiffItem::TimeStamp { date: "1996-07-03", time: "23:59:07.250Z" },
        ),
        (9, b"\0\0\0\0\x01\0\0\0", SpiffItem::Version("".into())),
        (10, b"\0\0\0\0\x05\xCF\0\0", SpiffItem::Creator(SpiffText { charset: 5, bytes: b"\xCF" })),
        (11, b"\x02\x09\0\0", SpiffItem::Protection { authenticity: 2, copyright_id: 9 }),
        (12, b"\0\0\0\0\x01\xA9 1991\0", SpiffItem::Copyright(latin(b"\xA9 1991"))),
        (13, b"\x00\xFA\x03\xF9\x01\x02\x03\x04\0\0\0\0\x01Paris\0\0", contact),
        (16, b"\0\0\0\x01\0\0\x01\0\xFF\xFF\xFF\xFF", SpiffItem::SetReference([1, 256, u32::MAX])),
        (0xE0_0042, b"mine", SpiffItem::Other(SpiffEntry { tag: 0xE0_0042, data: b"mine" })),
    ]
}

/// Builds a SPIFF file of the colour sample, with `entries` in its directory and `indirect` after the image.
fn wrapped(entries: &[u8], indirect: &[u8]) -> Vec<u8> {
    [&header([40, 24], [3, 3, 8, 5])[..], entries, &END, &encode_default(&sample(3)), indirect]
        .concat()
}

fn all_entries() -> Vec<u8> {
    wrapped(
        &literal_entries().iter().flat_map(|(tag, data, _)| entry(*tag, data)).collect::<Vec<_>>(),
        &[],
    )
}

#[test]
fn each_entry_has_the_bytes_of_its_table() {
    let (expected, items) = (all_entries(), literal_entries().into_iter().map(|(.., item)| item));
    let ours = encode_annotated(&sample(3), &EncodeOptions::default(), |metadata| {
        items.clone().for_each(|item| metadata.add_spiff_item(item).unwrap());
    });
    assert_eq!(ours, expected);
    assert_complies(&expected);
    let decoder = finished(&expected);
    let actual = decoder.metadata().spiff_items().collect::<Vec<_>>();
    assert_eq!(actual, items.map(Ok).collect::<Vec<_>>());
    assert_eq!(decoder.metadata().license_plate().unwrap().to_string(), "9-250-1017-16909060");
    assert_eq!((decoder.metadata().orientation(), decoder.warnings()), (Some(7), &[][..]));
    let again = encode_annotated(&sample(3), &EncodeOptions::default(), |metadata| {
        *metadata = decoder.metadata().clone();
    });
    assert_eq!(again, expected);
}

#[test]
fn djpeg_reads_our_baseline_files() {
    let long = "x".repeat(70000);
    let with_indirect = encode_annotated(&sample(3), &EncodeOptions::default(), |metadata| {
        metadata.add_spiff_item(SpiffItem::Title(long.as_str().into())).unwrap();
    });
    for file in [all_entries(), with_indirect] {
        let Some(pnm) = filter(&["djpeg"], "djpeg in", &file) else { return };
        assert_eq!(Picture::parse_pnm(&pnm), decode_default(&file));
    }
}

#[test]
fn every_character_set_gives_what_iconv_does() {
    let singles: Vec<Vec<u8>> = (0x20..0x7F).chain(0xA0..=0xFF).map(|byte| vec![byte]).collect();
    let accented = (0xC1..=0xCF)
        .flat_map(|accent| (b'A'..=b'z').chain([b' ']).map(move |letter| vec![accent, letter]));
    for charset in (1..=11).chain(13..=16).chain([254]) {
        let is_t51 = charset == 254;
        let texts =
            singles.iter().filter(|text| !is_t51 || !(0xC1..=0xCF).contains(&text[0])).cloned();
        let texts = texts.chain(accented.clone().filter(|_| is_t51));
        let ours = texts.map(|bytes| (SpiffText { charset, bytes: &bytes }.to_string(), bytes));
        // T.51 also decodes two legacy code positions, and an accent on any letter.
        let is_plain = |(text, bytes): &(String, Vec<u8>)| {
            text.chars().count() == 1
                && text != "\u{FFFD}"
                && !(is_t51 && matches!(bytes[0], 0xA4 | 0xA6))
        };
        let (text, bytes): (String, Vec<_>) = ours.filter(is_plain).unzip();
        let name = if is_t51 { "ISO_6937".into() } else { format!("ISO-8859-{charset}") };
        let Some(theirs) =
            filter(&["iconv"], &format!("iconv -f {name} -t UTF-8 in"), &bytes.concat())
        else {
            return;
        };
        assert_eq!(text.as_bytes(), theirs, "{name}");
        assert!(bytes.len() > if is_t51 { 320 } else { 145 }, "{name}");
    }
    let text = |charset, bytes| SpiffText { charset, bytes }.to_string();
    let actual = [text(254, b"\xC2x\xC2"), text(255, b"a\xFF\xC3\xA9"), text(99, b"\xE9")];
    assert_eq!(actual, ["x\u{301}\u{FFFD}", "a\u{FFFD}é", "é"]);
}

/// Builds a file whose title and contact are indirect. `title` maps the correct title offset to the one written.
fn indirect(title: impl FnOnce(u32) -> u32) -> Vec<u8> {
    let end = u32::try_from(wrapped(&[0; 40], &[]).len()).unwrap();
    let title = entry(6, &[&title(end).to_be_bytes()[..], &[1, 0, 0, 0]].concat());
    let contact = entry(13, &[&[0; 8], &(end + 4).to_be_bytes()[..], &[1, 0, 0, 0]].concat());
    wrapped(&[title, contact].concat(), b"one\0two\0")
}

fn texts(metadata: &Metadata) -> Vec<Result<String, ErrorKind>> {
    metadata
        .spiff_items()
        .map(|item| Ok(item.map_err(|error| error.kind())?.text().unwrap().to_string()))
        .collect()
}

#[test]
fn indirect_data_comes_with_the_header_if_the_source_can_seek_and_otherwise_at_the_end() {
    let (file, expected) = (indirect(|end| end), [Ok("one".into()), Ok("two".into())]);
    assert_complies(&file);
    let mut decoder = Decoder::new();
    let source = &mut Seekable(BufReader::with_capacity(16, Cursor::new(&file)));
    decoder.read_header(source).unwrap();
    assert_eq!(texts(decoder.metadata()), expected);
    let sought = default_outcome(&mut decoder, source);
    assert_eq!((&sought.error, &sought.warnings[..]), (&None, &[][..]));

    let (mut decoder, source) = (Decoder::new(), &mut ChunkedSource::new(&file, 9, 1));
    retry(|| decoder.read_header(source)).unwrap();
    assert_eq!(texts(decoder.metadata()), [Err(ErrorKind::WrongOrder), Err(ErrorKind::WrongOrder)]);
    assert_eq!(default_outcome(&mut decoder, source), sought);
    assert_eq!(texts(decoder.metadata()), expected);

    let moved = encode_annotated(&sample(1), &in_mode(Mode::Progressive), |metadata| {
        *metadata = decoder.metadata().clone();
    });
    assert_complies(&moved);
    assert!(moved.ends_with(b"one\0two\0"));
    assert_eq!(texts(&Metadata::read(&moved).unwrap()), expected);
}

#[test]
fn offsets_that_lead_nowhere_get_a_clear_error_and_leave_the_image() {
    let list = |offset: u32, count: u32| {
        wrapped(&entry(14, [offset, count].map(u32::to_be_bytes).as_flattened()), &[0; 8])
    };
    let end = u32::try_from(list(0, 0).len()).unwrap() - 8;
    for (file, words) in [
        (indirect(|_| 36), "into the directory or the picture"),
        (indirect(|_| 44), "into the directory or the picture"),
        (indirect(|end| end - 100), "into the directory or the picture"),
        (indirect(|end| end + 8), "outside the file"),
        (indirect(|_| u32::MAX), "outside the file"),
        (list(end, 3), "outside the file"),
        (list(end, 1 << 30), "past 4 GB"),
        (list(u32::MAX - 3, 2), "past 4 GB"),
    ] {
        let mut decoder = Decoder::new();
        let found = default_outcome(&mut decoder, &mut Seekable(Cursor::new(&file)));
        assert_eq!(found.pixels, decode_default(&wrapped(&[], &[])).bytes);
        let error = decoder.metadata().spiff_items().next().unwrap().unwrap_err();
        assert_mentions(error, words);
        assert_mentions(decoder.warnings()[0], words);
        assert_eq!(panjpeg::check(&file).unwrap().violations[0].rule.id, "spiff-offset");
        decoder.reset();
        decoder.set_strict(true);
        let actual = default_outcome(&mut decoder, &mut &file[..]).error;
        assert_eq!(actual, Some((ErrorKind::Malformed, None)));
    }
}

#[test]
fn a_writer_refuses_offsets_past_4_gb_and_a_reader_data_past_its_limit() {
    let mut writer = IndirectWriter::default();
    let mut output = panjpeg::internal::Output::default();
    writer.start();
    writer.write_index(14, &mut output).unwrap();
    writer.add_tile_index([100, 200].into_iter(), &mut output.budget).unwrap();
    let actual = writer.corrections(301).unwrap().collect::<Vec<_>>();
    assert_eq!(actual, [(44, [0, 0, 1, 48]), (48, [0, 0, 0, 2])]);
    assert_eq!(writer.tail(301).concat(), [0, 0, 0, 0, 0, 0, 100, 0, 0, 0, 200]);
    assert!(writer.corrections(u32::MAX.into()).err().unwrap().to_string().contains("past 4 GB"));
    assert!(writer.add_tile_index([1 << 32].into_iter(), &mut output.budget).is_err());

    let mut decoder = decoder_with_limits(|limits| limits.metadata = 2000);
    let file = [indirect(|end| end), vec![0; 4000]].concat();
    assert_eq!(default_outcome(&mut decoder, &mut &file[..]).error, Some((ErrorKind::Limit, None)));
}

#[test]
fn thumbnails_of_every_coding_come_back_as_they_went_in() {
    let bi_level = super::bi_level_sample();
    let large = seeded_image(2, 200, 120, 3, 8);
    let files = [
        encode(&sample(3), &in_mode(Mode::Sequential)),
        encode(&large, &in_mode(Mode::Uncompressed)),
        encode(&sample(1), &in_mode(Mode::JpegLs)),
        encode(&bi_level, &in_mode(Mode::Mr)),
        encode(&bi_level, &in_mode(Mode::Jbig)),
        all_entries(),
    ];
    let file = encode_annotated(&sample(3), &EncodeOptions::default(), |metadata| {
        for file in &files {
            metadata
                .add_spiff_item(SpiffItem::Thumbnail(Thumbnail::of_file(file).unwrap()))
                .unwrap();
        }
    });
    assert_complies(&file);
    let decoder = finished(&file);
    assert_eq!(decoder.metadata().spiff_items().count(), files.len());
    for (item, source) in decoder.metadata().spiff_items().zip(&files) {
        let Ok(SpiffItem::Thumbnail(thumbnail)) = item else { panic!("{item:?}") };
        assert_eq!(decode_default(&thumbnail.to_file().unwrap()), decode_default(source));
    }
}

#[test]
fn jfif_becomes_spiff_and_jfif_again_with_the_same_coded_data() {
    let jfif = encode_annotated(&sample(3), &in_mode(Mode::Progressive), |metadata| {
        metadata
            .set_jfif(Jfif { unit: DensityUnit::Centimeter, density: [118, 59], ..Jfif::default() })
            .unwrap();
        metadata.set_orientation(6).unwrap();
        metadata.add_comment(b"kept").unwrap();
    });
    let mut metadata = Metadata::read(&jfif).unwrap();
    metadata.make_spiff().unwrap();
    let spiff = panjpeg::rewrap(&jfif, &metadata).unwrap();
    let mut head = header([40, 24], [3, 3, 8, 5]);
    head[27..].copy_from_slice(&[2, 0, 59, 0, 0, 0, 118, 0, 0]);
    assert_eq!(spiff, [&head[..], &entry(4, &[1, 0, 0, 0]), &END, &jfif].concat());

    let mut metadata = Metadata::read(&spiff).unwrap();
    metadata.remove_spiff().unwrap();
    assert_eq!(panjpeg::rewrap(&spiff, &metadata).unwrap(), jfif);

    // A file that has these facts only in its header and directory.
    let plain = encode(&sample(3), &in_mode(Mode::Progressive));
    let bare = [&head[..], &entry(4, &[1, 0, 0, 0]), &END, &plain].concat();
    let mut metadata = Metadata::read(&bare).unwrap();
    metadata.remove_spiff().unwrap();
    metadata.add_comment(b"kept").unwrap();
    assert_eq!(panjpeg::rewrap(&bare, &metadata).unwrap(), jfif);
    assert_kind(panjpeg::rewrap(&jfif[..jfif.len() - 9], &metadata), ErrorKind::Truncated);
}

#[test]
fn handlers_get_their_own_segments_and_tags_and_can_cancel() {
    let file = encode_annotated(&sample(1), &EncodeOptions::default(), |metadata| {
        metadata.add_spiff_entry(SpiffEntry { tag: 0xE0_0000, data: b"tag!" }).unwrap();
        for (marker, payload) in [
            (0xE9, &b"ACME\0one"[..]),
            (0xE9, b"ACMES\0no"),
            (0xEA, b"ACME\0no"),
            (0xE8, b"\0\xE0\0\0no"),
        ] {
            metadata.add_segment(marker, payload).unwrap();
        }
    });
    let (mut decoder, seen) = (Decoder::new(), Arc::new(Mutex::new(Vec::<u8>::new())));
    for subject in [Subject::Tag(0xE0_0000), Subject::Segment { number: 9, identifier: b"ACME\0" }]
    {
        let seen = seen.clone();
        let handler = move |data: &[u8]| {
            seen.lock().unwrap().extend(data);
            true
        };
        decoder.set_handler(subject, Some(Box::new(handler))).unwrap();
    }
    decoder.read_header(&mut &file[..]).unwrap();
    assert_eq!(*seen.lock().unwrap(), b"tag!one");
    decoder.reset();
    decoder.set_handler(Subject::Tag(0xE0_0000), Some(Box::new(|_| false))).unwrap();
    assert_kind(decoder.read_header(&mut &file[..]), ErrorKind::Cancelled);
}

#[test]
fn no_change_to_a_directory_causes_a_panic() {
    let mut random = Random(9);
    for original in [
        all_entries(),
        indirect(|end| end),
        super::indexes::indexed(&sample(1), Mode::Sequential, 2),
    ] {
        for _ in 0..600 {
            let (mut file, any) = (original.clone(), random.within(0..=255));
            let place = if random.one_in(4) {
                random.within(file.len() - 60..=file.len() - 1)
            } else {
                random.within(24..=300)
            };
            file[place] = random.pick(&[0, 1, 5, 14, 15, 255, any]);
            let mut decoder = Decoder::new();
            let found = default_outcome(&mut decoder, &mut Seekable(Cursor::new(&file)));
            let is_valid = found.error.is_none() && found.warnings.is_empty();
            assert!(
                !is_valid
                    || decoder.metadata().spiff_items().all(|item| item.is_ok())
                    || decoder.metadata().spiff().is_none()
            );
            drop((panjpeg::check(&file), panjpeg::rewrap(&file, decoder.metadata())));
        }
    }
}
