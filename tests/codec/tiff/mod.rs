//! JPEG in TIFF.

mod access;
mod colors;
mod converting;
mod corpus;
mod faults;
mod old_style;
mod readers;
pub mod rules;
mod threads;
mod writing;

use std::io::Cursor;

use panjpeg::{ColorSpace, Container, Decoder, EncodeOptions, PixelFormat, Seekable};
use testkit::{Picture, tiff as file};

use crate::support::{
    Outcome, decode_options, default_outcome, encode_options, outcome, seeded_image,
};

fn test_image(width: u32, height: u32, channels: u8, precision: u8) -> Picture {
    seeded_image(
        u64::from(width * height) + u64::from(channels),
        width,
        height,
        channels,
        precision,
    )
}

/// Builds the options for a TIFF file with `change` applied.
fn tiff(change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    let mut coding = encode_options(|o| o.container = Container::Tiff);
    change(&mut coding);
    coding
}

fn seekable_outcome(file: &[u8]) -> Outcome {
    default_outcome(&mut Decoder::new(), &mut Seekable(Cursor::new(file)))
}

/// Decodes an undamaged file, and returns the text of each warning.
fn warnings(file: &[u8]) -> Vec<String> {
    let outcome = seekable_outcome(file);
    assert_eq!(outcome.error, None);
    outcome.warnings.iter().map(ToString::to_string).collect()
}

/// Decodes each level of each page as other readers do: YCbCr to RGB, and anything else unconverted.
fn all_images(file: &[u8]) -> Vec<Vec<Picture>> {
    let (mut decoder, source) = (Decoder::new(), &mut Seekable(Cursor::new(file)));
    let pages = decoder.read_header(source).unwrap().pages;
    let page = |page| {
        decoder.set_page(page);
        let info = decoder.read_header(source).unwrap();
        let format = if info.color_space == ColorSpace::YCbCr {
            PixelFormat::Rgb
        } else {
            PixelFormat::Components
        };
        let level = |level| {
            let options = decode_options(|o| {
                o.level = level;
                o.format = Some(format);
            });
            let Outcome { pixels: bytes, error, .. } = outcome(&mut decoder, source, &options);
            let panjpeg::Shape { width, height, channels, precision, .. } =
                decoder.shape().unwrap();
            assert_eq!(error, None);
            Picture { width, height, channels, precision, bytes }
        };
        (0..info.levels).map(level).collect()
    };
    (0..pages).map(page).collect()
}

fn samples_of<'a>(images: impl IntoIterator<Item = &'a Picture>) -> Vec<u8> {
    images.into_iter().flat_map(|image| image.bytes.clone()).collect()
}

/// Builds the options for a TIFF file with this tile size, with `change` applied.
fn tiled_tiff(tile: [u32; 2], change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    tiff(|o| {
        o.tile = tile;
        change(o);
    })
}
