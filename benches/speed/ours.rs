//! panjpeg's side of a race. Like each peer it makes a new handle every time, and reuses only the output buffer.
//!
//! Each function returns the length of its output.

use panjpeg::{DecodeOptions, Decoder, EncodeOptions, Encoder, PixelFormat, Shape};
use testkit::Picture;

pub fn decode(stream: &[u8], options: &DecodeOptions, pixels: &mut Vec<u8>) -> usize {
    decode_on(1, stream, options, pixels)
}

pub fn decode_on(
    threads: u32,
    mut stream: &[u8],
    options: &DecodeOptions,
    pixels: &mut Vec<u8>,
) -> usize {
    let mut decoder = Decoder::new();
    decoder.set_threads(threads).expect("a valid count");
    decoder.read_header(&mut stream).expect("a header");
    let shape = decoder.start(options).expect("valid options");
    pixels.resize(shape.row_bytes() * shape.height as usize, 0);
    decoder.read_rows(&mut stream, pixels, shape.row_bytes(), usize::MAX).expect("rows");
    decoder.finish(&mut stream).expect("a sound stream");
    pixels.len()
}

pub fn encode(image: &Picture, options: &EncodeOptions, stream: &mut Vec<u8>) -> usize {
    encode_on(1, image, options, stream)
}

pub fn encode_on(
    threads: u32,
    image: &Picture,
    options: &EncodeOptions,
    stream: &mut Vec<u8>,
) -> usize {
    let format = if image.channels == 1 { PixelFormat::Gray } else { PixelFormat::Rgb };
    let shape = Shape::new(image.width, image.height, format).with_precision(image.precision);
    let mut encoder = Encoder::new();
    encoder.set_threads(threads).expect("a valid count");
    stream.clear();
    encoder.start(shape, options).expect("valid options");
    encoder.write_rows(stream, &image.bytes, image.stride(), image.height as usize).expect("rows");
    encoder.finish(stream).expect("a whole picture");
    stream.len()
}
