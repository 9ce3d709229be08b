//! JPEG-LS: against T.87's own data, against `CharLS`, and against the text of Annex A.

mod annex_a;
mod conformance;
mod damage;
mod mapping;
mod properties;
mod segments;
mod spiff;
mod threads;

use panjpeg::{DecodeOptions, EncodeOptions, Mode, PixelFormat};
use testkit::Picture;

use crate::support::{self, options};

/// The options for JPEG-LS, with some changed.
fn jpeg_ls(change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    options(|options: &mut EncodeOptions| {
        options.mode = Mode::JpegLs;
        change(options);
    })
}

/// Encodes the channels as plain components, so that no segment says what they mean.
fn try_encode(picture: &Picture, options: &EncodeOptions) -> panjpeg::Result<Vec<u8>> {
    let shape = panjpeg::Shape::of_components(picture.width, picture.height, picture.channels);
    panjpeg::encode(
        &picture.bytes,
        picture.stride(),
        shape.with_precision(picture.precision),
        options,
    )
}

/// A stream that the checker accepts.
#[track_caller]
fn encode(picture: &Picture, options: &EncodeOptions) -> Vec<u8> {
    let stream = try_encode(picture, options).unwrap();
    assert_eq!(panjpeg::check(&stream).unwrap().violations, []);
    stream
}

fn as_stored() -> DecodeOptions {
    options(|options: &mut DecodeOptions| options.format = Some(PixelFormat::Components))
}

/// The components of a stream that must be sound.
#[track_caller]
fn decode(stream: &[u8]) -> Picture {
    support::decode(stream, &as_stored())
}

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn find(stream: &[u8], wanted: &[u8]) -> usize {
    stream.windows(wanted.len()).position(|bytes| bytes == wanted).expect("the bytes are there")
}

#[track_caller]
fn assert_within(actual: &Picture, source: &Picture, near: u8, case: impl std::fmt::Debug) {
    assert_eq!(format!("{actual:?}"), format!("{source:?}"), "{case:?}");
    let worst = actual.samples().zip(source.samples()).map(|(a, b)| a.abs_diff(b)).max();
    assert!(worst <= Some(near.into()), "{case:?}: a sample is off by {worst:?}");
}
