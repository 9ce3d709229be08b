//! The colour spaces of T.84 F.2.1.1.

use panjpeg::{ColorSpace, DecodeOptions, EncodeOptions, Mode, PixelFormat};
use testkit::Picture;

use super::{assert_complies, file, sample};
use crate::support::{
    as_stored, decode, decode_default, decode_options, encode, finished, mode_options,
};

fn rgb() -> DecodeOptions {
    decode_options(|o| o.format = Some(PixelFormat::Rgb))
}

fn storing(mode: Mode, space: ColorSpace) -> EncodeOptions {
    mode_options(mode, |o| {
        o.color_space = Some(space);
        o.quality = 100;
    })
}

#[track_caller]
fn assert_near(actual: &Picture, expected: impl IntoIterator<Item = u16>, tolerance: u16) {
    for (index, (sample, expected)) in actual.samples().zip(expected).enumerate() {
        assert!(
            sample.abs_diff(expected) <= tolerance,
            "sample {index} is {sample}, not {expected}"
        );
    }
}

#[test]
fn each_space_has_its_published_samples_for_white_black_red_and_blue() {
    const COLORS: [u8; 12] = [255, 255, 255, 0, 0, 0, 255, 0, 0, 0, 0, 255];
    let cases: [(u8, ColorSpace, [u8; 12]); 6] = [
        (1, ColorSpace::YCbCr709, [235, 128, 128, 16, 128, 128, 63, 102, 240, 32, 240, 118]),
        (3, ColorSpace::YCbCr, [255, 128, 128, 0, 128, 128, 76, 85, 255, 29, 255, 107]),
        (4, ColorSpace::YCbCr601, [235, 128, 128, 16, 128, 128, 81, 90, 240, 41, 240, 110]),
        (9, ColorSpace::PhotoYcc, [182, 156, 137, 0, 156, 137, 54, 123, 232, 21, 255, 122]),
        (10, ColorSpace::Rgb, COLORS),
        (11, ColorSpace::Cmy, [0, 0, 0, 255, 255, 255, 0, 255, 255, 255, 255, 0]),
    ];
    let image = Picture { width: 4, height: 1, channels: 3, precision: 8, bytes: COLORS.into() };
    for (code, space, samples) in cases {
        let expected = file([4, 1], [3, code, 8, 0], &samples);
        assert_eq!(encode(&image, &storing(Mode::Uncompressed, space)), expected, "{space:?}");
        assert_eq!(finished(&expected).info().unwrap().color_space, space);
        assert_near(&decode_default(&expected), image.samples(), 1);
    }
}

#[test]
fn lab_has_the_gamut_of_t42_under_d50() {
    // White, black, the grey of L* = 50, and red at L* = 54.29, a* = 80.81, b* = 69.89.
    let bytes = vec![255, 255, 255, 0, 0, 0, 119, 119, 119, 255, 0, 0];
    let image = Picture { width: 4, height: 1, channels: 3, precision: 8, bytes };
    let expected =
        file([4, 1], [3, 14, 8, 0], &[255, 128, 96, 0, 128, 96, 128, 128, 96, 138, 249, 185]);
    assert_eq!(encode(&image, &storing(Mode::Uncompressed, ColorSpace::Lab)), expected);
    assert_near(&decode_default(&expected), image.samples(), 2);
    let deep_white = file([1, 1], [3, 14, 12, 0], &[0xFF, 0xF8, 0x00, 0x60, 0x00]);
    assert_near(&decode_default(&deep_white), [4095; 3], 0);
}

#[test]
fn inks_are_positive_and_bi_level_has_both_polarities() {
    // No ink, full cyan, and half black.
    let cmyk = file([3, 1], [4, 12, 8, 0], &[0, 0, 0, 0, 255, 0, 0, 0, 0, 0, 0, 128]);
    let ycck = file([3, 1], [4, 13, 8, 0], &[255, 128, 128, 0, 179, 171, 0, 0, 255, 128, 128, 128]);
    for (file, space) in [(cmyk, ColorSpace::PositiveCmyk), (ycck, ColorSpace::PositiveYcck)] {
        assert_near(&decode(&file, &rgb()), [255, 255, 255, 0, 255, 255, 127, 127, 127], 1);
        let inks = decode_default(&file);
        assert_near(&inks, [255, 255, 255, 255, 0, 255, 255, 255, 255, 255, 255, 127], 1);
        let again = encode(&inks, &storing(Mode::Uncompressed, space));
        assert_near(&decode(&again, &as_stored()), file[44..].iter().map(|&byte| byte.into()), 1);
    }
    assert_eq!(decode(&file([2, 1], [1, 0, 1, 0], &[0x80]), &rgb()).bytes, [0, 0, 0, 1, 1, 1]);
    assert_eq!(decode(&file([2, 1], [1, 15, 1, 0], &[0x80]), &rgb()).bytes, [1, 1, 1, 0, 0, 0]);
}

#[test]
fn jpeg_and_jpeg_ls_carry_every_space() {
    let bytes = sample(3).bytes.iter().map(|sample| 96 + sample / 4).collect();
    let image = Picture { bytes, ..sample(3) };
    for space in [
        ColorSpace::YCbCr709,
        ColorSpace::YCbCr601,
        ColorSpace::PhotoYcc,
        ColorSpace::Cmy,
        ColorSpace::Lab,
    ] {
        for mode in [Mode::Sequential, Mode::Lossless, Mode::JpegLs] {
            let mut options = storing(mode, space);
            options.sampling = Some(panjpeg::Sampling::ONE);
            let file = encode(&image, &options);
            assert_complies(&file);
            assert_eq!(finished(&file).info().unwrap().color_space, space);
            assert_near(&decode_default(&file), image.samples(), 6);
        }
    }
}
