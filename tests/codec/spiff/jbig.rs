//! The forms of JBIG beyond T.85: layers, planes and orders of stripes. JBIG-KIT writes the data.

use panjpeg::ErrorKind;
use testkit::{Picture, Random, assert_same};

use super::markerless::{packed, page};
use super::{assert_complies, file, filter};
use crate::support::{
    as_stored, chunked_outcome, decode_default, decoder_with_limits, default_outcome, outcome_of,
    seeded_image, try_decode,
};

const ORDERS: [u8; 12] = [0, 2, 3, 4, 5, 6, 8, 10, 11, 12, 13, 14];

fn pbmtojbg(options: &str, page: &Picture) -> Option<Vec<u8>> {
    let pbm = [format!("P4\n{} {}\n", page.width, page.height).into_bytes(), packed(page)].concat();
    filter(&["pbmtojbg"], &format!("pbmtojbg {options} in out; cat out"), &pbm)
}

fn wrapped(page: &Picture, data: &[u8]) -> Vec<u8> {
    file([page.width, page.height], [1, 0, 1, 4], data)
}

#[test]
fn layers_agree_with_jbigkit() {
    let mut has_moved = false;
    for page in [page(1, 9), page(2, 60), page(67, 129), page(701, 300)] {
        let predictions = [0, 4, 16, 30, 92].map(|options| format!("-d 2 -p {options}"));
        let orders = ORDERS.map(|order| format!("-d 3 -s 3 -o {order}"));
        let others = ["-d 12 -s 1", "-d 2 -r", "-d 2 -s 30 -m 127 -p 0", "-d 1 -c -m 16 -C text"];
        // JBIG-KIT cannot read back what it writes with NEWLEN at a width of 1.
        let late_height = (page.width > 1).then_some("-d 2 -s 4 -Y 999");
        let generated = predictions.iter().chain(&orders).map(String::as_str);
        for options in generated.chain(others).chain(late_height) {
            let Some(data) = pbmtojbg(options, &page) else { return };
            has_moved |= data[20..].windows(2).any(|pair| pair == [0xFF, 6]);
            let file = wrapped(&page, &data);
            assert_same(&decode_default(&file).bytes, &page.bytes, (page.width, options));
            assert_complies(&file);
        }
    }
    assert!(has_moved, "no case moved the adaptive pixel");
}

#[test]
fn layers_may_come_in_several_entities_that_share_a_private_table() {
    let page = page(67, 129);
    let parts = ["-h 1 -p 30", "-l 2 -h 2 -p 31", "-l 3 -p 28"];
    let parts = parts.map(|part| pbmtojbg(&format!("-d 3 -s 4 {part}"), &page));
    let [Some(low), Some(middle), Some(high)] = parts else { return };
    let mut data = [&low[..], &middle, &high].concat();
    assert_eq!(decode_default(&wrapped(&page, &data)), page);
    // A table that predicts nothing.
    data[20..1748].fill(0xAA);
    assert_ne!(try_decode(&wrapped(&page, &data)).unwrap().pixels, page.bytes);
    for incomplete in [low, high] {
        let damage = try_decode(&wrapped(&page, &incomplete)).unwrap().damage.unwrap();
        assert_eq!(damage.sound_rows(), Some(0));
    }
}

#[test]
fn the_adaptive_pixel_may_move_to_a_line_above() {
    // JBIG-KIT moves it only along its line, but a move to the default place must change nothing.
    let page = page(67, 129);
    for (layers, default_left) in [(0, -2_i8), (1, 1)] {
        let Some(mut data) = pbmtojbg(&format!("-d {layers} -m 0 -s 999 -o 8"), &page) else {
            return;
        };
        data[16..18].copy_from_slice(&[8, 200]);
        for (left, up) in [(default_left, 1), (-default_left, 1), (default_left, 200)] {
            let segment = [0xFF, 6, 0, 0, 0, 0, left.to_be_bytes()[0], up];
            let moved = wrapped(&page, &[&data[..20], &segment, &data[20..]].concat());
            let is_same = try_decode(&moved).unwrap().pixels == page.bytes;
            assert_eq!(is_same, (left, up) == (default_left, 1), "{layers} {left} {up}");
        }
    }
}

#[test]
fn planes_are_a_gray_code_and_give_a_warning() {
    let image = seeded_image(3, 37, 29, 1, 8);
    let pgm = [b"P5\n37 29\n255\n", &image.bytes[..]].concat();
    for (order, layers) in ORDERS.into_iter().zip([2, 2, 2, 2, 0].into_iter().cycle()) {
        let script = format!("pbmtojbg -d {layers} -s 3 -o {order} in out; cat out");
        let Some(data) = filter(&["pbmtojbg"], &script, &pgm) else { return };
        for (space, bits) in [(8, 8), (15, 1)] {
            let found = outcome_of(&file([37, 29], [1, space, bits, 4], &data), &as_stored());
            let expected: Vec<u8> = image.bytes.iter().map(|sample| sample >> (8 - bits)).collect();
            assert_eq!((found.error, found.warnings.len()), (None, 1), "{order} {bits}");
            assert_same(&found.pixels, &expected, (order, bits));
        }
    }
}

#[test]
fn damaged_layers_are_reported_with_the_rows_that_are_intact() {
    let (page, mut random) = (page(90, 140), Random(4));
    for order in [3, 4, 8] {
        let Some(data) = pbmtojbg(&format!("-d 2 -s 5 -o {order}"), &page) else { return };
        let file = wrapped(&page, &data);
        let cut = (45..file.len() - 16).step_by(7).map(|length| file[..length].to_vec());
        let unmarked = (64..file.len() - 16).filter(|&at| file[at..].starts_with(&[0xFF, 2]));
        let unmarked = unmarked.map(|at| [&file[..at], &[0, 0], &file[at + 2..]].concat());
        let mut most = 0;
        for (case, damaged) in cut.chain(unmarked).enumerate() {
            let image = try_decode(&damaged).unwrap();
            let intact = image.damage.unwrap().sound_rows().unwrap() as usize * 90;
            assert_same(&image.pixels[..intact], &page.bytes[..intact], (order, case));
            most = most.max(intact / 90);
        }
        assert!(most >= 60, "{order}: {most}");
        for seed in 0..300 {
            let mut file = file.clone();
            let end = if seed % 2 == 0 { 64 } else { file.len() - 1 };
            file[random.within(44..=end)] = random.within(0..=255);
            let whole = outcome_of(&file, &as_stored());
            assert_eq!(chunked_outcome(&file, 40, seed, &as_stored()), whole, "{order} {seed}");
            panjpeg::check(&file).unwrap();
        }
    }
}

#[test]
fn every_layer_counts_as_work() {
    // At a width of 1, the lower layers together have as many lines as the last.
    let outcome = |layers: u8| {
        let header = [0, layers, 1, 0, 0, 0, 0, 1, 0, 0, 0x40, 0, 0, 1, 0, 0, 0, 0, 0, 0];
        let data = [&header[..], &[0xFF, 2].repeat(usize::from(layers) + 1)].concat();
        let mut decoder = decoder_with_limits(|limits| limits.work = 16384 * 600);
        default_outcome(&mut decoder, &mut &file([1, 16384], [1, 0, 1, 4], &data)[..]).error
    };
    assert_eq!(outcome(0), None);
    assert_eq!(outcome(255).map(|(kind, _)| kind), Some(ErrorKind::Limit));
}
