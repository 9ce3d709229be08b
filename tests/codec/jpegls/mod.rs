//! JPEG-LS: against T.87's own data, against `CharLS`, and against the text of Annex A.

mod annex_a;
mod conformance;
mod damage;
mod mapping;
mod properties;
mod segments;
mod spiff;
mod threads;

use panjpeg::{EncodeOptions, Interleave, Mode, Restart};
use testkit::Picture;

use crate::support::{self, as_stored, mode_options};

/// Builds the JPEG-LS options with `change` applied.
fn jpeg_ls(change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    mode_options(Mode::JpegLs, change)
}

/// Encodes the channels as plain components, so that no segment says what they mean.
fn try_encode(image: &Picture, options: &EncodeOptions) -> panjpeg::Result<Vec<u8>> {
    let shape = panjpeg::Shape::of_components(image.width, image.height, image.channels);
    panjpeg::encode(&image.bytes, image.stride(), shape.with_precision(image.precision), options)
}

/// Encodes an image, and asserts that the stream complies.
#[track_caller]
fn encode(image: &Picture, options: &EncodeOptions) -> Vec<u8> {
    let stream = try_encode(image, options).unwrap();
    assert_eq!(panjpeg::check(&stream).unwrap().violations, []);
    stream
}

/// Decodes a valid stream without colour conversion.
#[track_caller]
fn decode(stream: &[u8]) -> Picture {
    support::decode(stream, &as_stored())
}

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

#[track_caller]
fn assert_within(actual: &Picture, source: &Picture, near: u8, case: impl std::fmt::Debug) {
    assert_eq!(format!("{actual:?}"), format!("{source:?}"), "{case:?}");
    let worst = actual.samples().zip(source.samples()).map(|(a, b)| a.abs_diff(b)).max();
    assert!(worst <= Some(near.into()), "{case:?}: a sample is off by {worst:?}");
}

/// Builds JPEG-LS options with a restart interval of `interval` rows, or none for zero.
fn coding(interleave: Interleave, interval: u32, near: u8) -> EncodeOptions {
    jpeg_ls(|o| {
        o.jpeg_ls.interleave = interleave;
        o.jpeg_ls.near = near;
        o.restart = if interval == 0 { Restart::None } else { Restart::Rows(interval) };
    })
}
