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

use panjpeg::{
    ColorSpace, Container, DecodeOptions, Decoder, EncodeOptions, PixelFormat, Seekable,
};
use testkit::{Picture, Random, tiff as file};

use crate::support::{self, Outcome, options};

fn picture(width: u32, height: u32, channels: u8, precision: u8) -> Picture {
    Picture::generate(
        &mut Random(u64::from(width * height) + u64::from(channels)),
        width,
        height,
        channels,
        precision,
    )
}

/// The options for a TIFF file, with some changed.
fn tiff(change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    let mut coding = options::<EncodeOptions>(|own| own.container = Container::Tiff);
    change(&mut coding);
    coding
}

fn decode(file: &[u8]) -> Picture {
    support::decode(file, &DecodeOptions::default())
}

fn outcome(file: &[u8]) -> Outcome {
    support::outcome(
        &mut Decoder::new(),
        &mut Seekable(Cursor::new(file)),
        &DecodeOptions::default(),
    )
}

/// The text of each warning that decoding a sound file earns.
fn warnings(file: &[u8]) -> Vec<String> {
    let outcome = outcome(file);
    assert_eq!(outcome.error, None);
    outcome.warnings.iter().map(ToString::to_string).collect()
}

/// Each level of each page, as other readers give them: YCbCr as RGB, and anything else as it is stored.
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
            let options =
                options::<DecodeOptions>(|own| (own.level, own.format) = (level, Some(format)));
            let Outcome { pixels: bytes, error, .. } =
                support::outcome(&mut decoder, source, &options);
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

fn greatest_difference(one: &[u8], other: &[u8]) -> u8 {
    assert_eq!(one.len(), other.len());
    one.iter().zip(other).map(|(one, other)| one.abs_diff(*other)).max().unwrap()
}
