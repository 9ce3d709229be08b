//! The DCT processes with 12 bits or with arithmetic coding.

mod qm;

use panjpeg::{Conditioning, DecodeOptions, Decoder, ErrorKind, Mode, PixelFormat};
use testkit::libjpeg::{Decoding, Libjpeg, Space};
use testkit::{Picture, Random, assert_same};

use crate::huffman_peer::Case;
use crate::support::{
    ChunkedSource, assert_kind, decode, decode_default, decode_options, default_outcome, encode,
    encode_options, mode_options, scan_data_start, seeded_image, try_encode,
};

/// Generates a [`Case`] with 12 bits, arithmetic coding, or both.
pub fn case(seed: u64) -> Case {
    let (mut case, random) = (Case::new(seed), &mut Random(seed ^ 0xC));
    let (precision, arithmetic) = random.pick(&[(8, true), (12, true), (12, false)]);
    let Picture { width, height, channels, .. } = case.image;
    case.image = Picture::generate(random, width, height, channels, precision);
    case.shape = case.shape.with_precision(precision);
    case.options.arithmetic = arithmetic;
    case.encoding.arithmetic = arithmetic;
    case.encoding.optimize &= !arithmetic;
    if precision == 12 && random.one_in(4) {
        let largest = random.pick(&[300, 4000, 32767]);
        let tables = [(); 2].map(|()| std::array::from_fn(|_| random.within(1..=largest)));
        case.options.quant_tables[..2].copy_from_slice(&tables.map(Some));
        case.encoding.tables = Some(tables.map(|table| table.map(Into::into)));
    }
    case
}

/// Picks random valid conditioning parameters.
pub fn conditioning(random: &mut Random) -> Conditioning {
    let dc_upper = random.within(0..=15);
    Conditioning {
        dc_lower: random.within(0..=dc_upper),
        dc_upper,
        ac_split: random.within(1..=63),
    }
}

#[test]
fn encoding_gives_the_peers_bytes() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for (seed, case) in (0..900).map(|seed| (seed, case(seed))) {
        let expected = turbo.encode(&case.image, &case.encoding).unwrap();
        assert_same(&case.encode(), &expected, (seed, &case));
    }
}

#[test]
fn decoding_gives_the_peers_pixels_at_every_scale_and_conditioning() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for seed in 0..1500 {
        let (mut case, random) = (case(seed), &mut Random(!seed));
        if random.one_in(2) {
            case.options.conditioning = [(); 4].map(|()| conditioning(random));
        }
        let (format, space) = match case.shape.format {
            PixelFormat::Cmyk => (PixelFormat::Cmyk, Space::Cmyk),
            _ => random.pick(&[
                (PixelFormat::Rgb, Space::Rgb),
                (PixelFormat::Bgra, Space::Bgra),
                (PixelFormat::Gray, Space::Gray),
            ]),
        };
        let settings = decode_options(|o| {
            o.format = Some(format);
            o.smooth_upsampling = !random.one_in(5);
            o.scale = if random.one_in(2) { 8 } else { random.within(1..=16) };
        });
        let (stream, scale, replicate) =
            (case.encode(), settings.scale.into(), !settings.smooth_upsampling);
        let decoding = Decoding { space, scale, replicate, ..Decoding::default() };
        let (expected, warnings) = turbo.decode(&stream, &decoding).unwrap();
        assert_eq!(warnings, 0, "{seed}");
        assert_same(&decode(&stream, &settings).bytes, &expected.bytes, (seed, settings, &case));
    }
}

#[test]
fn conditioning_changes_the_code_and_not_the_image() {
    let image = seeded_image(5, 60, 40, 3, 8);
    let mut coding = encode_options(|o| o.arithmetic = true);
    let usual = encode(&image, &coding);
    coding.conditioning[1] = Conditioning { dc_lower: 2, dc_upper: 6, ac_split: 20 };
    let stream = encode(&image, &coding);
    let dac = b"\xFF\xCC\x00\x0A\x00\x10\x10\x05\x01\x62\x11\x14";
    assert!(stream.windows(dac.len()).any(|window| window == dac));
    assert_ne!(stream[stream.len() - 100..], usual[usual.len() - 100..]);
    assert!(decode_default(&stream) == decode_default(&usual));

    for (dc_lower, dc_upper, ac_split) in [(2, 1, 5), (0, 16, 5), (0, 1, 0), (0, 1, 64)] {
        coding.conditioning[0] = Conditioning { dc_lower, dc_upper, ac_split };
        let refusal = try_encode(&image, &coding);
        assert_kind(refusal, ErrorKind::InvalidArgument);
    }
}

#[test]
fn an_arithmetic_stream_cut_at_any_byte_is_damaged_below_rows_that_are_right() {
    let (image, defaults) = (seeded_image(8, 24, 40, 1, 8), DecodeOptions::default());
    for mode in [Mode::Sequential, Mode::Progressive, Mode::Lossless] {
        let stream = encode(&image, &mode_options(mode, |o| o.arithmetic = true));
        let (whole, mut most) = (decode(&stream, &defaults), 0);
        let data = scan_data_start(&stream);
        for length in data..stream.len() {
            let cut = panjpeg::decode(&stream[..length], &defaults).unwrap();
            assert!(cut.damage.is_some() || length + 4 >= stream.len(), "{mode:?} {length}");
            let rows = cut.damage.map_or(40, |damage| damage.sound_rows().unwrap()) as usize;
            assert_same(&cut.pixels[..rows * 24], &whole.bytes[..rows * 24], (mode, length));
            most = most.max(rows);
        }
        assert!(most >= 32, "{mode:?}");
    }
}

#[test]
fn a_long_arithmetic_scan_is_resumed_wherever_its_chunks_end() {
    // Flat and noisy areas alternate, so that input runs out after many MCUs as well as after one.
    let mut random = Random(2);
    let image = Picture::from_fn(600, 200, 3, 12, |x, y, _| {
        if (x / 100 + y / 50) % 2 == 0 { 900 } else { random.within(0..=4095) }
    });
    for mode in [Mode::Sequential, Mode::Progressive, Mode::Lossless] {
        let mut coding = mode_options(mode, |o| o.quality = 100);
        let expected = decode_default(&encode(&image, &coding));
        coding.arithmetic = true;
        let stream = encode(&image, &coding);
        for longest in [50, 5000, 100_000] {
            let mut source = ChunkedSource::new(&stream, longest, 1);
            let found = default_outcome(&mut Decoder::new(), &mut source);
            assert_eq!((found.error, found.warnings), (None, vec![]));
            assert_same(&found.pixels, &expected.bytes, (mode, longest));
        }
    }
}
