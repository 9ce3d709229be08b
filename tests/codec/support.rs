//! Helpers that the tests share.

use std::fmt::Display;
use std::io;

use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Error, ErrorKind, Info, Limits, Mode,
    PixelFormat, Region, Shape, Source,
};
use testkit::{Picture, Random};

/// Builds a default value with `change` applied.
pub fn options<T: Default>(change: impl FnOnce(&mut T)) -> T {
    let mut options = T::default();
    change(&mut options);
    options
}

/// Returns an image's shape: grey, RGB, CMYK or plain components, by its number of channels.
pub fn shape_of(image: &Picture) -> Shape {
    let Picture { width, height, channels, .. } = *image;
    match channels {
        1 => Shape::new(width, height, PixelFormat::Gray),
        3 => Shape::new(width, height, PixelFormat::Rgb),
        4 => Shape::new(width, height, PixelFormat::Cmyk),
        _ => Shape::of_components(width, height, channels),
    }
    .with_precision(image.precision)
}

/// Encodes with an encoder that the caller has prepared.
pub fn encode_with(encoder: &mut Encoder, image: &Picture, options: &EncodeOptions) -> Vec<u8> {
    let mut stream = Vec::new();
    encoder.start(shape_of(image), options).unwrap();
    encoder.write_rows(&mut stream, &image.bytes, image.stride(), image.height as usize).unwrap();
    encoder.finish(&mut stream).unwrap();
    stream
}

/// Decodes a stream, and asserts that it is undamaged.
pub fn decode(stream: &[u8], options: &DecodeOptions) -> Picture {
    let panjpeg::Picture { shape, pixels: bytes, damage, .. } =
        panjpeg::decode(stream, options).unwrap();
    assert_eq!(damage, None);
    let Shape { width, height, channels, precision, .. } = shape;
    Picture { width, height, channels, precision, bytes }
}

/// Everything observable from decoding a stream, valid or not.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub pixels: Vec<u8>,
    pub error: Option<(ErrorKind, Option<u32>)>,
    pub warnings: Vec<panjpeg::internal::Fault>,
}

/// Retries a call while it would block.
pub fn retry<T>(mut call: impl FnMut() -> Result<T, Error>) -> Result<T, Error> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            result => return result,
        }
    }
}

/// A source that gives chunks of random length, and may block between them.
pub struct ChunkedSource<'a> {
    rest: &'a [u8],
    chunk: usize,
    longest: usize,
    random: Random,
}

impl<'a> ChunkedSource<'a> {
    pub fn new(stream: &'a [u8], longest: usize, seed: u64) -> Self {
        Self { rest: stream, chunk: 0, longest, random: Random(seed) }
    }
}

impl Source for ChunkedSource<'_> {
    fn fill(&mut self) -> panjpeg::Result<&[u8]> {
        if self.chunk == 0 {
            if self.random.one_in(2) {
                return Err(io::Error::from(io::ErrorKind::WouldBlock).into());
            }
            self.chunk = self.random.within(1..=self.longest).min(self.rest.len());
        }
        Ok(&self.rest[..self.chunk])
    }

    fn consume(&mut self, count: usize) {
        self.rest = &self.rest[count..];
        self.chunk -= count;
    }
}

/// Returns the marker and byte range of each segment, up to and including the first SOS.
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

/// Builds the default encode options with `change` applied.
pub fn encode_options(change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    options(change)
}

/// Builds the default decode options with `change` applied.
pub fn decode_options(change: impl FnOnce(&mut DecodeOptions)) -> DecodeOptions {
    options(change)
}

/// Builds the encode options for `mode` with `change` applied.
pub fn mode_options(mode: Mode, change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    encode_options(|o| {
        o.mode = mode;
        change(o);
    })
}

/// Builds decode options that return the components without colour conversion.
pub fn as_stored() -> DecodeOptions {
    decode_options(|o| o.format = Some(PixelFormat::Components))
}

/// Generates the test image for `seed`.
pub fn seeded_image(seed: u64, width: u32, height: u32, channels: u8, precision: u8) -> Picture {
    Picture::generate(&mut Random(seed), width, height, channels, precision)
}

/// Picks a non-empty region of an image of this size.
pub fn random_region(random: &mut Random, width: u32, height: u32) -> Region {
    let (x, y) = (random.within(0..=width - 1), random.within(0..=height - 1));
    Region { x, y, width: random.within(1..=width - x), height: random.within(1..=height - y) }
}

pub fn crop(image: &Picture, Region { x, y, width, height }: Region) -> Picture {
    image.crop(x, y, width, height)
}

/// Asserts that decoding `region` gives the same pixels as cropping `whole`.
#[track_caller]
pub fn assert_region_matches(
    stream: &[u8],
    options: &DecodeOptions,
    whole: &Picture,
    region: Region,
) {
    let mut options = *options;
    options.region = Some(region);
    assert_eq!(decode(stream, &options), crop(whole, region), "{options:?}");
}

/// Asserts that `result` is an error of this kind whose message contains `words`.
#[track_caller]
pub fn assert_fails<T>(result: Result<T, Error>, kind: ErrorKind, words: &str) {
    let error = result.err().unwrap_or_else(|| panic!("no error, but expected {kind:?}: {words}"));
    assert_eq!(error.kind(), kind, "{error}");
    assert_mentions(error, words);
}

#[track_caller]
pub fn assert_kind<T>(result: Result<T, Error>, kind: ErrorKind) {
    assert_fails(result, kind, "");
}

#[track_caller]
pub fn assert_mentions(message: impl Display, words: &str) {
    let message = message.to_string();
    assert!(message.contains(words), "\"{message}\" lacks \"{words}\"");
}

pub fn try_encode(image: &Picture, options: &EncodeOptions) -> Result<Vec<u8>, Error> {
    panjpeg::encode(&image.bytes, image.stride(), shape_of(image), options)
}

pub fn encode(image: &Picture, options: &EncodeOptions) -> Vec<u8> {
    try_encode(image, options).unwrap()
}

pub fn encode_default(image: &Picture) -> Vec<u8> {
    encode(image, &EncodeOptions::default())
}

pub fn try_decode(stream: &[u8]) -> Result<panjpeg::Picture, Error> {
    panjpeg::decode(stream, &DecodeOptions::default())
}

pub fn decode_default(stream: &[u8]) -> Picture {
    decode(stream, &DecodeOptions::default())
}

pub fn header_info(mut stream: &[u8]) -> Info {
    Decoder::new().read_header(&mut stream).unwrap()
}

pub fn decoder_with_limits(change: impl FnOnce(&mut Limits)) -> Decoder {
    let mut decoder = Decoder::new();
    decoder.set_limits(options(change));
    decoder
}

/// Returns a decoder that has read the header of `stream`.
pub fn after_header(mut stream: &[u8]) -> Decoder {
    let mut decoder = Decoder::new();
    decoder.read_header(&mut stream).unwrap();
    decoder
}

/// Returns a decoder that has read all of `stream`.
pub fn finished(mut stream: &[u8]) -> Decoder {
    let mut decoder = Decoder::new();
    decoder.read_header(&mut stream).unwrap();
    decoder.finish(&mut stream).unwrap();
    decoder
}

/// Decodes five rows per call, and retries each call that would block.
pub fn outcome(decoder: &mut Decoder, source: &mut dyn Source, options: &DecodeOptions) -> Outcome {
    outcome_by_rows(decoder, source, options, 5)
}

/// Decodes a stream in memory with a new decoder.
pub fn outcome_of(mut stream: &[u8], options: &DecodeOptions) -> Outcome {
    outcome(&mut Decoder::new(), &mut stream, options)
}

/// Decodes with a new decoder, from a [`ChunkedSource`].
pub fn chunked_outcome(
    stream: &[u8],
    longest: usize,
    seed: u64,
    options: &DecodeOptions,
) -> Outcome {
    outcome(&mut Decoder::new(), &mut ChunkedSource::new(stream, longest, seed), options)
}

pub fn default_outcome(decoder: &mut Decoder, source: &mut dyn Source) -> Outcome {
    outcome(decoder, source, &DecodeOptions::default())
}

/// Decodes `rows` rows per call, and retries each call that would block.
pub fn outcome_by_rows(
    decoder: &mut Decoder,
    source: &mut dyn Source,
    options: &DecodeOptions,
    rows: usize,
) -> Outcome {
    let mut pixels = Vec::new();
    let mut run = || {
        retry(|| decoder.read_header(source))?;
        let shape = decoder.start(options)?;
        pixels.resize(shape.row_bytes() * shape.height as usize, 0);
        while decoder.rows_read() < shape.height {
            let rest = &mut pixels[decoder.rows_read() as usize * shape.row_bytes()..];
            assert!(retry(|| decoder.read_rows(source, rest, shape.row_bytes(), rows))? > 0);
        }
        retry(|| decoder.finish(source))
    };
    let error = run().err().map(|error| (error.kind(), error.sound_rows()));
    let warnings = decoder.warnings().iter().map(|warning| warning.fault).collect();
    Outcome { pixels, error, warnings }
}

/// A sink that blocks at random, and otherwise takes 1 to `longest` bytes per call.
pub struct ChunkedSink {
    pub bytes: Vec<u8>,
    longest: usize,
    pub random: Random,
}

impl ChunkedSink {
    pub fn new(longest: usize, seed: u64) -> Self {
        Self { bytes: Vec::new(), longest, random: Random(seed) }
    }
}

impl io::Write for ChunkedSink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.random.one_in(2) {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.bytes.write(&bytes[..bytes.len().min(self.random.within(1..=self.longest))])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Returns the offset of the first occurrence of `wanted`.
pub fn find(stream: &[u8], wanted: &[u8]) -> usize {
    stream.windows(wanted.len()).position(|bytes| bytes == wanted).expect("the bytes are there")
}

/// Returns the byte range of the first segment with this marker, which must be in the header.
pub fn segment_range(stream: &[u8], marker: u8) -> std::ops::Range<usize> {
    header_segments(stream).into_iter().find(|segment| segment.0 == marker).unwrap().1
}

/// Returns the offset of the entropy-coded data of the first scan.
pub fn scan_data_start(stream: &[u8]) -> usize {
    segment_range(stream, 0xDA).end
}
