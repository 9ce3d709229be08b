//! The fields that say what the components mean, against the formulas of TIFF 6.0.

use crate::planes::distance;
use panjpeg::{ColorSpace, EncodeOptions, Mode, PixelFormat, Sampling, Shape};
use testkit::Picture;

use super::file::{Directory, RATIONAL, SHORT, parse};
use super::{readers, test_image, tiff};
use crate::support::{self, decode, decode_default, decode_options, encode_options};

/// Builds a TIFF directory that stores these samples losslessly.
fn storing(samples: &Picture, photometric: u64) -> Directory {
    let coding = encode_options(|o| o.mode = Mode::Lossless);
    let shape = Shape::of_components(samples.width, samples.height, samples.channels);
    let stream = panjpeg::encode(&samples.bytes, samples.stride(), shape, &coding).unwrap();
    let size = [samples.width, samples.height].map(u64::from);
    Directory::new(size, samples.channels.into(), photometric, 7)
        .with(530, SHORT, &[1, 1])
        .holding([stream])
}

fn decode_as(file: &[u8], format: PixelFormat) -> Picture {
    decode(file, &decode_options(|o| o.format = Some(format)))
}

#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "it is clamped")]
fn rounded(value: f64) -> u16 {
    value.clamp(0.0, 255.0).round() as u16
}

const VIDEO: [u64; 12] = [16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1];

#[test]
fn coefficients_and_reference_range_follow_sections_20_and_21() {
    let codes = test_image(60, 40, 3, 8);
    let image = storing(&codes, 6)
        .with(529, RATIONAL, &[2125, 10000, 7154, 10000, 721, 10000])
        .with(532, RATIONAL, &VIDEO);
    let expected = Picture::from_fn(60, 40, 3, 8, |x, y, channel| {
        let [y, cb, cr] = [0, 1, 2].map(|index| f64::from(codes.sample(x, y, index)));
        let y = (y - 16.0) * 255.0 / 219.0;
        let [cb, cr] = [cb, cr].map(|code| (code - 128.0) * 127.0 / 112.0);
        let (r, b) = (cr * (2.0 - 2.0 * 0.2125) + y, cb * (2.0 - 2.0 * 0.0721) + y);
        rounded([r, (y - 0.0721 * b - 0.2125 * r) / 0.7154, b][usize::from(channel)])
    });
    assert_eq!(decode_default(&image.to_file()), expected);
    assert_eq!(decode_as(&image.to_file(), PixelFormat::Components), codes);

    let image = storing(&codes, 2).with(532, SHORT, &[16, 235, 16, 235, 16, 235]);
    let stretch =
        |x, y, channel| rounded((f64::from(codes.sample(x, y, channel)) - 16.0) * 255.0 / 219.0);
    assert_eq!(decode_default(&image.to_file()), Picture::from_fn(60, 40, 3, 8, stretch));
}

#[test]
fn written_coding_is_stated_and_undone() {
    let source = test_image(60, 40, 3, 8);
    let coding = tiff(|o| {
        o.mode = Mode::Lossless;
        o.color_space = Some(ColorSpace::YCbCr);
        o.tiff.color_coding.luma = [2125, 7154, 721];
        o.tiff.color_coding.reference = Some([[16, 235], [128, 240], [128, 240]]);
    });
    let file = support::encode(&source, &coding);
    let actual = [529, 532].map(|tag| parse(&file)[0].numbers(tag).to_vec());
    assert_eq!(actual, [&[2125, 10000, 7154, 10000, 721, 10000][..], &VIDEO]);
    // Half a code is 0.58 in luminance, and 1.05 in blue.
    assert!(distance(&decode_default(&file), &source) <= 2);
}

/// A slope is the same after any symmetrical filter, if the reader puts the samples where the writer did.
#[test]
fn cosited_chrominance_stays_in_place() {
    let slope = |x: u32, y: u32, channel| {
        u16::try_from([20 + 12 * x, 128, 20 + 12 * y][usize::from(channel)]).unwrap()
    };
    let source = Picture::from_fn(16, 16, 3, 8, slope);
    let coding = tiff(|o| {
        o.mode = Mode::Lossless;
        o.color_space = Some(ColorSpace::YCbCr);
        o.sampling = Sampling::new(2, 2).ok();
        o.tiff.color_coding.cosited = true;
    });
    let image = parse(&support::encode(&source, &coding)).remove(0);
    let inner = |image: &Picture| image.crop(2, 2, 12, 12);
    let error =
        |image: &Directory| distance(&inner(&decode_default(&image.to_file())), &inner(&source));
    assert_eq!(image.numbers(531), [2]);
    assert!(error(&image) <= 2 && error(&image.with(531, SHORT, &[1])) > 4);
    // The first sample is that of the first pixel of its group, not of their middle.
    let codes = decode_as(&support::encode(&source, &coding), PixelFormat::Components);
    let [r, g, b] = [0, 1, 2].map(|channel| f64::from(source.sample(6, 8, channel)));
    let expected = rounded(128.0 + (b - (0.299 * r + 0.587 * g + 0.114 * b)) / 1.772);
    assert_eq!(codes.sample(6, 8, 1), expected);
}

#[test]
fn zero_is_white_in_inverted_grey_and_in_inks() {
    for (channels, photometric) in [(1, 0), (4, 5)] {
        let stored = test_image(30, 20, channels, 8);
        let inverted: Vec<u8> = stored.bytes.iter().map(|sample| !sample).collect();
        assert_eq!(decode_default(&storing(&stored, photometric).to_file()).bytes, inverted);
    }
    let cyan = Picture::from_fn(4, 4, 4, 8, |_, _, channel| u16::from(channel == 0) * 255);
    assert_eq!(decode_as(&storing(&cyan, 5).to_file(), PixelFormat::Rgb).bytes[..3], [0, 255, 255]);
}

#[test]
fn extra_samples_are_alpha_only_if_the_field_says_so() {
    let stored =
        Picture::from_fn(9, 9, 5, 8, |_, _, channel| [10, 20, 30, 51, 77][usize::from(channel)]);
    let first = |meaning, format| {
        let image =
            decode_as(&storing(&stored, 2).with(338, SHORT, &[meaning, 0]).to_file(), format);
        image.bytes[..image.channels.into()].to_vec()
    };
    assert_eq!(first(0, PixelFormat::Rgba), [10, 20, 30, 255]);
    assert_eq!(first(2, PixelFormat::Abgr), [51, 30, 20, 10]);
    assert_eq!(first(1, PixelFormat::Rgba), [50, 100, 150, 51]);
    assert_eq!(first(1, PixelFormat::Components), [10, 20, 30, 51, 77]);
    let gray = Picture::from_fn(9, 9, 2, 8, |_, _, channel| [10, 99][usize::from(channel)]);
    let actual = decode_default(&storing(&gray, 1).with(338, SHORT, &[2]).to_file());
    assert_eq!(actual.bytes[..4], [10, 10, 10, 99]);
}

#[test]
fn alpha_and_extra_samples_are_written() {
    let source = test_image(40, 30, 4, 8);
    let coding = tiff(|o| {
        o.mode = Mode::Lossless;
        o.tiff.alpha = true;
    });
    for format in [PixelFormat::Rgba, PixelFormat::Abgr] {
        let file =
            panjpeg::encode(&source.bytes, 160, Shape::new(40, 30, format), &coding).unwrap();
        assert_eq!(parse(&file)[0].numbers(338), &[2][..]);
        assert_eq!(decode_as(&file, format), source.clone());
    }
    let source = test_image(40, 30, 6, 8);
    let coding = tiff(|o| {
        o.mode = Mode::Lossless;
        o.color_space = Some(ColorSpace::Rgb);
    });
    let file = support::encode(&source, &coding);
    assert_eq!(parse(&file)[0].numbers(338), &[0; 3][..]);
    assert_eq!(decode_as(&file, PixelFormat::Components), source);
}

#[test]
fn container_knows_of_rgb_that_the_stream_does_not() {
    let source = test_image(32, 32, 3, 8);
    let coding = encode_options(|o| {
        o.color_space = Some(ColorSpace::Unknown);
        o.quality = 100;
    });
    let stream =
        panjpeg::encode(&source.bytes, 96, Shape::of_components(32, 32, 3), &coding).unwrap();
    let file = Directory::new([32, 32], 3, 2, 7).holding([stream.clone()]).to_file();
    assert!(distance(&decode_default(&file), &source) <= 2);
    let overridden = decode(&file, &decode_options(|o| o.color_space = Some(ColorSpace::YCbCr)));
    assert_eq!(overridden, decode_default(&stream));
}

#[test]
fn subsampled_stream_that_is_labelled_rgb_is_ycbcr() {
    let stream = support::encode(&test_image(32, 32, 3, 8), &EncodeOptions::default());
    let file = Directory::new([32, 32], 3, 2, 7).holding([stream.clone()]).to_file();
    assert_eq!(decode_default(&file), decode_default(&stream));
    let expected = ["the stream is YCbCr, whatever PhotometricInterpretation says"];
    assert_eq!(super::warnings(&file), expected);
}

#[test]
fn libtiff_reads_planar_ycbcr_as_we_do() {
    let folder = readers::scratch("planar");
    let coding = tiff(|o| {
        o.sampling = Some(Sampling::ONE);
        o.tiff.planar = true;
        o.tiff.strip_rows = 16;
    });
    let file = support::encode(&test_image(50, 40, 3, 8), &coding);
    std::fs::write(folder.join("planar.tif"), &file).unwrap();
    let Some(reading) = readers::libtiff("tiff2rgba", &folder.join("planar.tif"), &folder) else {
        return;
    };
    assert_eq!((reading.samples, &*reading.complaints), (Some(decode_default(&file).bytes), ""));
}
