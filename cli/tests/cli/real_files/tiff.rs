//! TIFF files whose fields and JPEG streams disagree.

use testkit::Picture;
use testkit::stream::marker::{APP0, APP14, DHT, DQT, EOI, SOI, SOS};
use testkit::stream::{Part, Stream};
use testkit::tiff::{Directory, LONG, SHORT};

use super::Verdict::{Damage, Legal, Warning};
use super::geometry::relabel;
use super::lossless::{coded, coded_with, halves};
use super::picture;
use crate::shell::Shell;

const UNDEFINED: u16 = 7;
const RGB: u64 = 2;
const YCBCR: u64 = 6;

/// The fields of an image like `rgb.ppm` in one strip.
fn strip(photometric: u64, stream: &Stream) -> Directory {
    Directory::new([101, 67], 3, photometric, 7).holding([stream.bytes()])
}

#[test]
fn tables_may_be_in_their_field_alone_or_have_none() {
    let Some(shell) = Shell::new() else { return };
    let mut stream = shell.cjpeg("-optimize rgb.ppm");
    let expected = shell.djpeg(&stream);
    shell.judge(&strip(YCBCR, &stream).to_file(), "", &expected, Legal);
    let [start, end] = [SOI, EOI].map(|marker| vec![Part::new(marker, &[])]);
    let tables = Stream([start, stream.remove(DQT), stream.remove(DHT), end].concat()).bytes();
    let tables: Vec<u64> = tables.into_iter().map(u64::from).collect();
    shell.judge(
        &strip(YCBCR, &stream).with(347, UNDEFINED, &tables).to_file(),
        "",
        &expected,
        Legal,
    );
}

#[test]
fn colours_come_from_the_fields_the_sampling_or_the_caller() {
    let Some(shell) = Shell::new() else { return };
    let rgb = shell.cjpeg("-rgb rgb.ppm");
    let mute = rgb.with(|stream| {
        stream.remove(APP14);
        relabel(stream, &[1, 2, 3]);
    });
    shell.judge(&strip(RGB, &mute).to_file(), "", &shell.djpeg(&rgb), Legal);
    let (subsampled, full) = (shell.cjpeg("rgb.ppm"), shell.cjpeg("-sample 1x1 rgb.ppm"));
    shell.judge(
        &strip(RGB, &subsampled).to_file(),
        "",
        &shell.djpeg(&subsampled),
        Warning("is YCbCr"),
    );
    let file = strip(RGB, &full.with(|stream| drop(stream.remove(APP0)))).to_file();
    shell.judge_override(&file, "--color-space ycbcr", &shell.djpeg(&full));
}

#[test]
fn stream_wins_over_the_fields_for_subsampling_and_size() {
    let Some(shell) = Shell::new() else { return };
    let full = shell.cjpeg("-sample 1x1 rgb.ppm");
    let (image, expected) = (strip(YCBCR, &full), shell.djpeg(&full));
    shell.judge(&image.to_file(), "", &expected, Warning("YCbCrSubSampling"));
    let shorter = image.with(530, SHORT, &[1, 1]).with(257, LONG, &[60]);
    shell.judge(
        &shorter.to_file(),
        "",
        &expected.crop(0, 0, 101, 60),
        Warning("coded as 101 x 67"),
    );
    shell.judge(&shorter.with(65420, LONG, &[1]).to_file(), "", &expected, Legal);
}

#[test]
fn old_style_file_is_rebuilt_from_its_header_and_its_strip_whatever_the_lengths_say() {
    let Some(shell) = Shell::new() else { return };
    let mut stream = shell.cjpeg("rgb.ppm");
    let (bytes, expected) = (stream.bytes(), shell.djpeg(&stream));
    let data = (bytes.len() - stream.first(SOS).data.len() - 2) as u64;
    let image = Directory::new([101, 67], 3, YCBCR, 6).holding([bytes]).with(513, LONG, &[8]);
    let image = image.with(514, LONG, &[9]).with(273, LONG, &[8 + data]).with(279, LONG, &[1]);
    shell.judge(&image.to_file(), "", &expected, Legal);
    shell.judge(
        &image.with(530, SHORT, &[1, 1]).to_file(),
        "",
        &expected,
        Warning("YCbCrSubSampling"),
    );
}

/// A raw file of 56 x 40 pixels, in tiles of 32 x 32 that are each coded by `code`.
fn raw_file(padded: &Picture, code: impl Fn(Picture) -> Stream) -> Directory {
    let tile = |number: u32| code(padded.crop(number % 2 * 32, number / 2 * 32, 32, 32)).bytes();
    let channels = padded.channels.into();
    Directory::new([56, 40], channels, if channels == 1 { 32803 } else { 34892 }, 7)
        .with(258, SHORT, &vec![padded.precision.into(); padded.channels.into()])
        .with(322, LONG, &[32])
        .with(323, LONG, &[32])
        .holding((0..4).map(tile))
}

#[test]
fn raw_tile_may_be_coded_in_any_shape_that_has_its_samples() {
    let Some(shell) = Shell::new() else { return };
    let shapes = [
        (1, 16, (16, 32, 2), 1),
        (1, 12, (64, 16, 1), 6),
        (1, 14, (8, 32, 4), 7),
        (3, 8, (48, 16, 4), 1),
        (3, 16, (2, 1536, 1), 7),
    ];
    for (channels, precision, (width, height, components), predictor) in shapes {
        let padded = picture(64, 64, channels, precision);
        let reshaped =
            |tile| coded(&Picture { width, height, channels: components, ..tile }, predictor);
        let (mut image, expected) = (raw_file(&padded, reshaped), padded.crop(0, 0, 56, 40));
        let flags = if channels == 1 { "--format pgm" } else { "--format ppm" };
        shell.judge(&image.to_file(), flags, &expected, Legal);
        shell.judge(
            &image.to_file(),
            &format!("{flags} --region 20,30,30,5"),
            &padded.crop(20, 30, 30, 5),
            Legal,
        );

        // Taken out of its file, a tile gives its samples in the same order.
        let mut options = panjpeg::DecodeOptions::default();
        options.format = Some(panjpeg::PixelFormat::Components);
        let alone = panjpeg::decode(&image.streams[0], &options).unwrap();
        testkit::assert_same(&alone.pixels, &padded.crop(0, 0, 32, 32).bytes, (width, height));

        shell.write("sony.tif", image.clone().with(28672, SHORT, &[4]).to_file());
        shell.says("panjpeg decode sony.tif -", 1, "Sony");
        image.streams[2].truncate(80);
        shell.judge(&image.to_file(), flags, &expected, Damage(32));
    }
}

#[test]
fn overrides_reach_the_tiles() {
    let Some(shell) = Shell::new() else { return };
    let padded = halves(64, 64);
    let image =
        raw_file(&padded, |tile| coded_with(&tile, 1, i32::from, true)).with(262, SHORT, &[1]);
    shell.judge_override(&image.to_file(), "--legacy-dng", &padded.crop(0, 0, 56, 40));
}
