//! Uncompressed, fax and JBIG data.

use panjpeg::{Decoder, ErrorKind, Mode, Region, SpiffItem};
use testkit::tiff::{Directory, LONG, SHORT, parse};
use testkit::{Picture, Random, assert_same};

use super::{assert_complies, encode_annotated, file, filter, header, in_mode};
use crate::support::{
    ChunkedSource, as_stored, chunked_outcome, decode, decode_default, decode_options,
    default_outcome, encode, finished, outcome_of, seeded_image, try_decode, try_encode,
};

const MARKERLESS: [Mode; 5] = [Mode::Uncompressed, Mode::Mh, Mode::Mr, Mode::Mmr, Mode::Jbig];

/// Generates blank and black lines, noise, slanted stripes, and a halftone that moves JBIG's adaptive pixel.
pub fn page(width: u32, height: u32) -> Picture {
    let mut random = Random(width.into());
    let bytes =
        (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).map(|(x, y)| match y / 7 % 8 {
            _ if y >= 150 => x % 7 == y * y % 7 || x % 7 == y * 3 % 5,
            0 => true,
            1 => false,
            2 => random.one_in(2),
            3 => !random.one_in(40),
            4 => (x + y * 3) / 37 % 2 == 0,
            5 => x > y * 97 % width,
            _ => (x / 5 + y / 2) % 3 == 0,
        });
    Picture { width, height, channels: 1, precision: 1, bytes: bytes.map(u8::from).collect() }
}

fn pages() -> impl Iterator<Item = Picture> {
    [(1, 1), (2, 60), (67, 129), (1728, 300), (5300, 45)]
        .into_iter()
        .map(|(width, height)| page(width, height))
}

/// Packs a page as the rows of a PBM file, where 1 is black.
pub fn packed(page: &Picture) -> Vec<u8> {
    let byte = |pixels: &[u8]| (0..).zip(pixels).map(|(bit, white)| (1 - white) << (7 - bit)).sum();
    page.bytes.chunks(page.width as usize).flat_map(|row| row.chunks(8).map(byte)).collect()
}

/// Builds a TIFF file with one strip of a bi-level image.
fn tiff(page: &Picture, compression: u64, t4_options: u64, strip: &[u8]) -> Vec<u8> {
    let directory = Directory::new([page.width, page.height].map(u64::from), 1, 0, compression)
        .with(258, SHORT, &[1])
        .with(278, LONG, &[page.height.into()])
        .holding([strip.to_vec()]);
    if compression == 3 { directory.with(292, LONG, &[t4_options]) } else { directory }.to_file()
}

fn tiffcp(scheme: &str, file: &[u8]) -> Option<Vec<u8>> {
    filter(&["tiffcp"], &format!("tiffcp -L -r 9999 -c {scheme} in out; cat out"), file)
        .map(|out| parse(&out).remove(0).streams.remove(0))
}

#[test]
fn samples_are_packed_as_f21_says_at_each_depth() {
    let cases: [(u8, u8, &[u16], &[u8]); 7] = [
        (1, 15, &[1, 0, 1, 0, 1, 1], &[0b1010_0000, 0b0110_0000]),
        (2, 8, &[3, 0, 2, 1, 1, 3], &[0b1100_1000, 0b0101_1100]),
        (4, 8, &[1, 2, 3, 13, 14, 15], &[0x12, 0x30, 0xDE, 0xF0]),
        (8, 8, &[1, 2, 255, 216, 255, 217], &[1, 2, 255, 216, 255, 217]),
        (
            12,
            8,
            &[0x123, 0x456, 0x789, 0xABC, 0xDEF, 1],
            &[0x12, 0x34, 0x56, 0x78, 0x90, 0xAB, 0xCD, 0xEF, 0, 0x10],
        ),
        (16, 10, &[0x102, 0x304, 0x506, 0xFFFE, 0, 9], &[1, 2, 3, 4, 5, 6, 0xFF, 0xFE, 0, 0, 0, 9]),
        (2, 10, &[3, 0, 2, 1, 1, 3], &[0b1100_1000, 0b0101_1100]),
    ];
    for (precision, space, samples, data) in cases {
        let (width, channels) = if space == 10 { (1, 3) } else { (3, 1) };
        let mut samples = samples.iter();
        let image =
            Picture::from_fn(width, 2, channels, precision, |_, _, _| *samples.next().unwrap());
        let expected = file([width, 2], [channels, space, precision, 0], data);
        assert_eq!(encode(&image, &in_mode(Mode::Uncompressed)), expected);
        assert_eq!(decode_default(&expected), image);
        assert_complies(&expected);
    }
    let one_byte = file([1, 1], [1, 0, 1, 0], &[0x80]);
    assert_eq!(decode_default(&one_byte).bytes, [0]);
    assert_complies(&one_byte);
}

#[test]
fn fax_codes_agree_with_libtiff_both_ways() {
    let schemes =
        [(Mode::Mh, 1, "g3:1d", 3, 0), (Mode::Mr, 2, "g3:2d", 3, 1), (Mode::Mmr, 3, "g4", 4, 0)];
    for (page, (mode, code, scheme, compression, t4_options)) in
        pages().flat_map(|page| schemes.map(|scheme| (page.clone(), scheme)))
    {
        let (case, size) = ((mode, page.width), [page.width, page.height]);
        let (ours, plain) = (encode(&page, &in_mode(mode)), tiff(&page, 1, 0, &packed(&page)));
        assert_eq!(ours[..36], header(size, [1, 0, 1, code]));
        assert_complies(&ours);
        let Some(read) = tiffcp("none", &tiff(&page, compression, t4_options, &ours[44..])) else {
            return;
        };
        assert_same(&read, &packed(&page), case);
        // libtiff leaves out RTC, which T.4 has.
        let theirs = tiffcp(scheme, &plain).unwrap();
        assert_same(&ours[44..44 + theirs.len()], &theirs, case);
        let filled = (compression == 3).then(|| tiffcp(&format!("{scheme}:fill"), &plain).unwrap());
        for data in [theirs].into_iter().chain(filled) {
            assert_same(
                &decode_default(&file(size, [1, 0, 1, code], &data)).bytes,
                &page.bytes,
                case,
            );
        }
    }
}

#[test]
fn a_page_of_mh_ends_with_six_eols() {
    // EOL, a white run of 2 (0111) and a black one of 3 (10), and RTC.
    let page =
        Picture { width: 5, height: 1, channels: 1, precision: 1, bytes: vec![1, 1, 0, 0, 0] };
    let data = [0x00, 0x17, 0x80, 0x04, 0x00, 0x40, 0x04, 0x00, 0x40, 0x04, 0x00, 0x40];
    assert_eq!(encode(&page, &in_mode(Mode::Mh)), file([5, 1], [1, 0, 1, 1], &data));
}

#[test]
fn jbig_agrees_with_jbigkit_both_ways() {
    let mut has_moved = false;
    for page in pages() {
        let Picture { width, height, .. } = page;
        let (ours, rows) = (encode(&page, &in_mode(Mode::Jbig)), packed(&page));
        assert_complies(&ours);
        let Some(read) = filter(&["jbgtopbm85", "pbmtojbg"], "jbgtopbm85 in", &ours[44..]) else {
            return;
        };
        assert_same(&read[read.len() - rows.len()..], &rows, width);

        let pbm = [format!("P4\n{width} {height}\n").as_bytes(), &rows].concat();
        let late_height = format!("pbmtojbg85 -s 16 -Y 9999 {}", height - 1);
        for command in [
            "pbmtojbg85",
            "pbmtojbg85 -s 1 -p 0 -m 0",
            "pbmtojbg85 -s 50 -p 72 -m 127 -C comment",
            "pbmtojbg85 -s 25 -p 0 -m 16",
            "pbmtojbg -q -s 20 -r -p 8 -o 0",
            &late_height,
        ] {
            let theirs = filter(&[], &format!("{command} in out; cat out"), &pbm).unwrap();
            has_moved |= theirs[20..].windows(2).any(|pair| pair == [0xFF, 6]);
            let image = decode_default(&file([width, height], [1, 0, 1, 4], &theirs));
            assert_same(&image.bytes, &page.bytes, (width, command));
        }
    }
    assert!(has_moved, "no case moved the adaptive pixel");
}

#[test]
fn chunks_regions_and_indirect_data_work_with_every_coding() {
    let (page, title) = (page(131, 200), "long ".repeat(14000));
    for mode in MARKERLESS {
        let item = SpiffItem::Title(title.as_str().into());
        let file = encode_annotated(&page, &in_mode(mode), |metadata| {
            metadata.add_spiff_item(item).unwrap();
        });
        assert_complies(&file);
        for longest in [1, 500] {
            let mut decoder = Decoder::new();
            let found = default_outcome(&mut decoder, &mut ChunkedSource::new(&file, longest, 3));
            assert_eq!((found.error, found.warnings), (None, vec![]));
            assert_same(&found.pixels, &page.bytes, mode);
            assert!(decoder.metadata().spiff_items().eq([Ok(item)]));
        }
        let region = Some(Region { x: 9, y: 140, width: 70, height: 31 });
        let actual = decode(&file, &decode_options(|o| o.region = region));
        assert_eq!(actual, page.crop(9, 140, 70, 31));
        assert_eq!(finished(&file).info().unwrap().mode, mode);
    }
}

#[test]
fn damage_is_reported_with_the_rows_that_are_intact() {
    let (page, mut random) = (page(90, 140), Random(2));
    for mode in MARKERLESS {
        let file = encode(&page, &in_mode(mode));
        for length in (44..file.len() - 16).step_by(13) {
            let image = try_decode(&file[..length]).unwrap();
            let intact = image.damage.unwrap().sound_rows().unwrap() as usize * 90;
            assert_same(&image.pixels[..intact], &page.bytes[..intact], (mode, length));
        }
        for seed in 0..150 {
            let mut file = file.clone();
            let end = if seed % 3 == 0 { 70 } else { file.len() - 1 };
            file[random.within(24..=end)] = random.within(0..=255);
            let whole = outcome_of(&file, &as_stored());
            assert_eq!(chunked_outcome(&file, 40, seed, &as_stored()), whole, "{mode:?} {seed}");
            panjpeg::check(&file).unwrap();
        }
    }
}

#[test]
fn mh_goes_on_after_a_bad_line() {
    let page = page(90, 140);
    let mut file = encode(&page, &in_mode(Mode::Mh));
    file[120..122].copy_from_slice(&[0xFF, 0xFF]);
    let image = try_decode(&file).unwrap();
    assert!(image.damage.is_some());
    assert_same(&image.pixels[30 * 90..], &page.bytes[30 * 90..], "the rows below");
}

#[test]
fn what_a_coding_cannot_hold_is_refused() {
    let refusal =
        |image: &Picture, mode| try_encode(image, &in_mode(mode)).unwrap_err().to_string();
    assert!(refusal(&super::sample(1), Mode::Mmr).contains("1 for a bi-level"));
    assert!(
        refusal(&seeded_image(1, 4, 4, 1, 10), Mode::Uncompressed).contains("1, 2, 4, 8, 12 or 16")
    );
    let kind = |size, codes| {
        panjpeg::decode(&file(size, codes, &[0; 30]), &as_stored()).unwrap_err().kind()
    };
    assert_eq!(kind([8, 8], [1, 8, 8, 3]), ErrorKind::Malformed);
    assert_eq!(kind([0, 8], [1, 8, 8, 0]), ErrorKind::Malformed);
    assert_eq!(kind([8, 8], [1, 8, 8, 254]), ErrorKind::Unsupported);
    assert_eq!(kind([u32::MAX; 2], [1, 0, 1, 3]), ErrorKind::Limit);
    let other_size = panjpeg::decode(&file([8, 8], [1, 0, 1, 4], &[3; 30]), &as_stored()).unwrap();
    assert!(other_size.damage.unwrap().to_string().contains("the size in the file's header"));
}
