//! What the tests share.

use std::io;

use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Error, ErrorKind, PixelFormat, Shape, Source,
    Warning,
};
use testkit::{Picture, Random};

/// The default options, with some changed.
pub fn options<T: Default>(change: impl FnOnce(&mut T)) -> T {
    let mut options = T::default();
    change(&mut options);
    options
}

/// A picture's shape, as grey, RGB, CMYK or plain components by its channels.
pub fn shape_of(picture: &Picture) -> Shape {
    let Picture { width, height, channels, .. } = *picture;
    match channels {
        1 => Shape::new(width, height, PixelFormat::Gray),
        3 => Shape::new(width, height, PixelFormat::Rgb),
        4 => Shape::new(width, height, PixelFormat::Cmyk),
        _ => Shape::of_components(width, height, channels),
    }
    .with_precision(picture.precision)
}

pub fn encode(picture: &Picture, options: &EncodeOptions) -> Vec<u8> {
    panjpeg::encode(&picture.bytes, picture.stride(), shape_of(picture), options).unwrap()
}

/// Encodes with an encoder that the caller has prepared.
pub fn encode_with(encoder: &mut Encoder, picture: &Picture, options: &EncodeOptions) -> Vec<u8> {
    let mut stream = Vec::new();
    encoder.start(shape_of(picture), options).unwrap();
    encoder
        .write_rows(&mut stream, &picture.bytes, picture.stride(), picture.height as usize)
        .unwrap();
    encoder.finish(&mut stream).unwrap();
    stream
}

/// Decodes a stream that must be sound.
pub fn decode(stream: &[u8], options: &DecodeOptions) -> Picture {
    let panjpeg::Picture { shape, pixels, damage, .. } = panjpeg::decode(stream, options).unwrap();
    assert_eq!(damage, None);
    Picture {
        width: shape.width,
        height: shape.height,
        channels: shape.channels,
        precision: shape.precision,
        bytes: pixels,
    }
}

/// All that can be seen of decoding a stream, sound or not.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub pixels: Vec<u8>,
    pub error: Option<(ErrorKind, Option<u32>)>,
    pub warnings: Vec<panjpeg::internal::Fault>,
}

/// Decodes a few rows at a time, repeating each call that would block.
pub fn outcome(decoder: &mut Decoder, source: &mut dyn Source, options: &DecodeOptions) -> Outcome {
    let mut pixels = Vec::new();
    let mut run = || {
        persist(|| decoder.read_header(source))?;
        let shape = decoder.start(options)?;
        pixels.resize(shape.row_bytes() * shape.height as usize, 0);
        while decoder.rows_read() < shape.height {
            let rest = &mut pixels[decoder.rows_read() as usize * shape.row_bytes()..];
            assert!(persist(|| decoder.read_rows(source, rest, shape.row_bytes(), 5))? > 0);
        }
        persist(|| decoder.finish(source))
    };
    let error = run().err().map(|error| (error.kind(), error.sound_rows()));
    Outcome {
        pixels,
        error,
        warnings: decoder.warnings().iter().map(|warning: &Warning| warning.fault).collect(),
    }
}

/// Repeats a call until it does not block.
pub fn persist<T>(mut call: impl FnMut() -> Result<T, Error>) -> Result<T, Error> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            result => return result,
        }
    }
}

/// A stream in pieces of random length, between which it may block.
pub struct Pieces<'a> {
    rest: &'a [u8],
    piece: usize,
    longest: usize,
    random: Random,
}

impl<'a> Pieces<'a> {
    pub fn new(stream: &'a [u8], longest: usize, seed: u64) -> Self {
        Self { rest: stream, piece: 0, longest, random: Random(seed) }
    }
}

impl Source for Pieces<'_> {
    fn fill(&mut self) -> panjpeg::Result<&[u8]> {
        if self.piece == 0 {
            if self.random.one_in(2) {
                return Err(io::Error::from(io::ErrorKind::WouldBlock).into());
            }
            self.piece = self.random.within(1..=self.longest).min(self.rest.len());
        }
        Ok(&self.rest[..self.piece])
    }

    fn consume(&mut self, count: usize) {
        self.rest = &self.rest[count..];
        self.piece -= count;
    }
}

/// Where the segments of a stream start, up to and including the first SOS, each with its marker.
pub fn header_segments(stream: &[u8]) -> Vec<(u8, std::ops::Range<usize>)> {
    let (mut segments, mut start) = (Vec::new(), 2);
    while segments.last().is_none_or(|&(marker, _)| marker != 0xDA) {
        let end =
            start + 2 + usize::from(u16::from_be_bytes([stream[start + 2], stream[start + 3]]));
        segments.push((stream[start + 1], start..end));
        start = end;
    }
    segments
}
