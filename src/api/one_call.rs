//! A whole image in memory, in one call.

use super::{Decoder, Encoder};
use crate::error::{Cause, Error, ErrorKind, Result};
use crate::image::Shape;
use crate::io::{Output, Seekable};
use crate::limits::{Budget, TryBox};
use crate::options::{DecodeOptions, EncodeOptions};

/// A decoded image.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Picture {
    /// The size and pixel format.
    pub shape: Shape,
    /// The rows, with no padding between them.
    pub pixels: Vec<u8>,
    /// The cause, if pixels were lost. [`Error::sound_rows`] counts the undamaged rows from the top.
    pub damage: Option<Error>,
}

/// Decodes a whole image. A damaged image is still returned, with [`Picture::damage`] set.
///
/// # Errors
/// No pixels can be decoded, the options do not suit the image, or it exceeds a default [limit](crate::Limits).
pub fn decode(stream: &[u8], options: &DecodeOptions) -> Result<Picture> {
    if options.planes {
        return Err(Cause::Argument("planes are delivered by a decoder, not by one call").into());
    }
    let mut decoder = Decoder::new();
    let picture = decode_with(&mut decoder, stream, options);
    if !decoder.doubts_height() {
        return picture;
    }
    drop(picture);
    decoder.reset();
    decoder.set_await_height(true);
    decode_with(&mut decoder, stream, options)
}

fn decode_with(decoder: &mut Decoder, stream: &[u8], options: &DecodeOptions) -> Result<Picture> {
    let mut stream = Seekable(std::io::Cursor::new(stream));
    decoder.read_header(&mut stream)?;
    let (shape, mut pixels) = (decoder.start(options)?, Vec::new());
    Budget::default()
        .zeroed(&mut pixels, shape.row_bytes().saturating_mul(shape.height as usize))?;
    decoder.read_rows(&mut stream, &mut pixels, shape.row_bytes(), usize::MAX)?;
    // What lies below a region cannot change it.
    let finished = if options.region.is_some() {
        decoder.damage().map_or(Ok(()), Err)
    } else {
        decoder.finish(&mut stream)
    };
    match finished {
        Err(error) if error.kind() != ErrorKind::Damaged => Err(error),
        result => Ok(Picture { shape, pixels, damage: result.err() }),
    }
}

/// Encodes a whole image, whose rows are `stride` bytes apart.
///
/// # Errors
/// The buffer is too short, the options do not suit the image, or it exceeds a default [limit](crate::Limits).
pub fn encode(
    pixels: &[u8],
    stride: usize,
    shape: Shape,
    options: &EncodeOptions,
) -> Result<Vec<u8>> {
    let (mut encoder, mut stream) = (TryBox::<Encoder>::allocated()?, Output::unlimited());
    if options.tiff.more_pages {
        let text = "a file of several pages is written by an encoder, not by one call";
        return Err(Cause::Argument(text).into());
    }
    encoder.start(shape, options)?;
    encoder.write_rows(&mut stream, pixels, stride, shape.height as usize)?;
    encoder.finish(&mut stream)?;
    Ok(stream.into_bytes())
}
