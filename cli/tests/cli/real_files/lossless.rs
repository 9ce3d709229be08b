//! Lossless streams of medical and raw files, built bit by bit with their encoders' bugs.

use testkit::Picture;
use testkit::stream::marker::{DHT, EOI, SOF3, SOI, SOS};
use testkit::stream::{Part, Stream, scan_data};

use super::Verdict::Legal;
use super::picture;
use crate::shell::Shell;

/// Codes a difference with a table whose five-bit code for each category is the category itself (T.81 H.1.2.2).
fn code(difference: i32, bits_after_16: bool) -> String {
    let difference = (difference + 32767).rem_euclid(65536) - 32767;
    let size = (32 - difference.unsigned_abs().leading_zeros()) as usize;
    let bits = format!("{:032b}", difference - i32::from(difference < 0));
    format!("{size:05b}{}", if size == 16 && !bits_after_16 { "" } else { &bits[32 - size..] })
}

/// Builds a stream with the size of `like`, these sampling factors and these coded bits.
fn stream_of_bits(like: &Picture, factors: &[u8], predictor: u8, bits: &str) -> Stream {
    let count = u8::try_from(factors.len()).unwrap();
    let list = (1..).zip(factors).flat_map(|(label, &factor)| [label, factor, 0]);
    let frame: Vec<u8> = [like.precision, 0, 0, 0, 0, count].into_iter().chain(list).collect();
    let table: Vec<u8> = [0, 0, 0, 0, 0, 17].into_iter().chain([0; 11]).chain(0..=16).collect();
    let selectors = (1..=count).flat_map(|label| [label, 0]);
    let scan: Vec<u8> = [count].into_iter().chain(selectors).chain([predictor, 0, 0]).collect();
    let parts = [(SOI, &[][..]), (SOF3, &frame), (DHT, &table), (SOS, &scan), (EOI, &[])];
    let mut stream = Stream(parts.map(|(marker, payload)| Part::new(marker, payload)).to_vec());
    stream.resize(like.width.try_into().unwrap(), like.height.try_into().unwrap());
    stream.first(SOS).data = scan_data(bits);
    stream
}

/// Returns each sample minus its prediction by Table H.1, after passing the samples through `read`.
fn differences(source: &Picture, predictor: u8, read: fn(u16) -> i32) -> Vec<i32> {
    let difference = |x: u32, y: u32, channel| {
        let at = |x, y| read(source.sample(x, y, channel));
        at(x, y)
            - match (x, y, predictor) {
                (0, 0, _) => 1 << (source.precision - 1),
                (_, 0, _) | (1.., _, 1) => at(x - 1, y),
                (0, ..) => at(0, y - 1),
                (.., 6) => at(x, y - 1) + ((at(x - 1, y) - at(x - 1, y - 1)) >> 1),
                _ => (at(x - 1, y) + at(x, y - 1)) >> 1,
            }
    };
    let places = (0..source.height).flat_map(|y| (0..source.width).map(move |x| (x, y)));
    places
        .flat_map(|(x, y)| (0..source.channels).map(move |channel| difference(x, y, channel)))
        .collect()
}

/// An image coded by predictor 1, 6 or 7.
pub fn coded(source: &Picture, predictor: u8) -> Stream {
    coded_with(source, predictor, i32::from, false)
}

pub fn coded_with(
    source: &Picture,
    predictor: u8,
    read: fn(u16) -> i32,
    bits_after_16: bool,
) -> Stream {
    let codes = differences(source, predictor, read)
        .into_iter()
        .map(|difference| code(difference, bits_after_16));
    stream_of_bits(
        source,
        &vec![0x11; source.channels.into()],
        predictor,
        &codes.collect::<String>(),
    )
}

/// An image with many differences of 32768.
pub fn halves(width: u32, height: u32) -> Picture {
    Picture::from_fn(width, height, 1, 16, |x, y, _| {
        u16::try_from((x / 2 + y) % 2 * 32768 + x / 5).unwrap()
    })
}

#[test]
fn old_dng_has_bits_after_a_difference_of_32768() {
    let Some(shell) = Shell::new() else { return };
    let source = halves(301, 9);
    shell.judge(&coded(&source, 1).bytes(), "", &source, Legal);
    shell.judge_override(&coded_with(&source, 1, i32::from, true).bytes(), "--legacy-dng", &source);
}

#[test]
fn predictors_that_took_their_neighbours_for_signed_are_followed_on_request() {
    let Some(shell) = Shell::new() else { return };
    let source = picture(50, 40, 1, 16);
    for predictor in [6, 7] {
        shell.judge(&coded(&source, predictor).bytes(), "", &source, Legal);
        let faulty = coded_with(&source, predictor, |sample| sample.cast_signed().into(), false);
        shell.judge_override(&faulty.bytes(), "--signed-prediction", &source);
    }
}

#[test]
fn point_transform_shifts_the_first_prediction_and_the_output() {
    let Some(shell) = Shell::new() else { return };
    let narrow = picture(30, 20, 1, 14);
    let file = coded(&narrow, 7)
        .with(|stream| (stream.frame()[0], stream.first(SOS).payload[5]) = (16, 2));
    let expected = Picture::from_fn(30, 20, 1, 16, |x, y, _| narrow.sample(x, y, 0) << 2);
    shell.judge(&file.bytes(), "", &expected, Legal);
}

#[test]
fn prediction_starts_anew_in_each_restart_interval() {
    let Some(shell) = Shell::new() else { return };
    let source = picture(30, 12, 1, 12);
    let interval = |number: u8| {
        coded(&source.crop(0, 4 * u32::from(number), 30, 4), 6).first(SOS).data.clone()
    };
    let file = coded(&source, 6).with(|stream| stream.set_intervals(120, interval));
    shell.judge(&file.bytes(), "", &source, Legal);
}

#[test]
fn every_precision_is_read_and_can_be_had_in_words_of_16_bits() {
    let Some(shell) = Shell::new() else { return };
    for precision in 2..=16 {
        let source = picture(21, 10, 1, precision);
        shell.judge(&coded(&source, 1).bytes(), "", &source, Legal);
        let wide = if precision > 8 { precision } else { 16 };
        let words = Picture::from_fn(21, 10, 1, wide, |x, y, _| source.sample(x, y, 0));
        shell.judge(&coded(&source, 1).bytes(), "--wide-samples", &words, Legal);
        shell.ok("panjpeg decode file plane --planes --wide-samples");
        assert_eq!(Picture::parse_pnm(&shell.read("plane.0.pgm")), words);
    }
}

#[test]
fn sony_predicts_the_first_sample_of_a_row_of_mcus_from_two_rows_up() {
    let Some(shell) = Shell::new() else { return };
    let (luma, chroma) = (picture(24, 10, 1, 15), picture(12, 5, 2, 15));
    let mut lumas = differences(&luma, 1, i32::from);
    let chromas = differences(&chroma, 1, i32::from);
    for y in (2..10).step_by(2) {
        lumas[y as usize * 24] =
            i32::from(luma.sample(0, y, 0)) - i32::from(luma.sample(0, y - 2, 0));
    }
    let mcu = |number: usize| {
        let corner = number / 12 * 48 + number % 12 * 2;
        [0, 1, 24, 25]
            .map(|at| lumas[corner + at])
            .into_iter()
            .chain([0, 1].map(|at| chromas[2 * number + at]))
    };
    let bits: String = (0..60).flat_map(mcu).map(|difference| code(difference, false)).collect();
    let expected = Picture::from_fn(24, 10, 3, 15, |x, y, channel| match channel {
        0 => luma.sample(x, y, 0),
        _ => chroma.sample(x / 2, y / 2, channel - 1),
    });
    let file = stream_of_bits(&luma, &[0x22, 0x11, 0x11], 1, &bits).bytes();
    shell.judge_override(&file, "--sony-prediction", &expected);
}
