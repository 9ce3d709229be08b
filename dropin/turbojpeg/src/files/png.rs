//! PNG files. Their alpha is dropped.

use std::io::{Cursor, Write};

use panjpeg::internal::Cause;
use panjpeg::{Error, Result};
use png::{BitDepth, ColorType, Decoder, Encoder, EncodingError, Info, Transformations};

use super::raster::{Raster, Source, big_endian_samples, zeros};
use crate::abi::format;
use crate::parameters::Parameters;

const MALFORMED: Cause = Cause::Malformed("the PNG file is corrupt or cut short");

/// Reads the image and its ICC profile.
pub fn read(file: &[u8], parameters: &Parameters) -> Result<(Raster, Vec<u8>)> {
    let mut decoder = Decoder::new(Cursor::new(file));
    decoder.set_transformations(Transformations::EXPAND);
    let mut reader = decoder.read_info().or(Err(MALFORMED))?;
    let (info, (color, depth)) = (reader.info(), reader.output_color_type());
    let mut palette = info.palette.as_deref().unwrap_or_default().chunks(3);
    let is_gray_palette = info.color_type == ColorType::Indexed
        && palette.all(|entry| entry.iter().all(|&sample| sample == entry[0]));
    let format = if color.samples() < 3 || is_gray_palette { format::GRAY } else { format::RGB };
    let max = if depth == BitDepth::Sixteen { u16::MAX } else { 255 };
    let mut raster = Raster::new([info.width, info.height], format, max, parameters)?;
    let profile = info.icc_profile.as_deref().unwrap_or_default().to_vec();

    let mut stored = zeros(reader.output_buffer_size().ok_or(MALFORMED)?)?;
    reader.next_frame(&mut stored).or(Err(MALFORMED))?;
    let channels = raster.channels();
    let pixels = stored.chunks_exact(color.samples() * depth as usize / 8);
    let samples = pixels.flat_map(|pixel| big_endian_samples(pixel, max).take(channels));
    raster.samples.iter_mut().zip(samples).for_each(|(to, from)| *to = from);
    Ok((raster, profile))
}

/// Writes the image and its ICC profile.
pub fn write(source: &Source, profile: &[u8], file: &mut impl Write) -> Result<()> {
    let failure = |error| match error {
        EncodingError::IoError(error) => Error::from(error),
        _ => Cause::Unsupported("a PNG file of this size").into(),
    };
    let (mut info, is_wide) = (Info::with_size(source.size[0], source.size[1]), source.max > 255);
    info.color_type = if source.is_gray { ColorType::Grayscale } else { ColorType::Rgb };
    info.bit_depth = if is_wide { BitDepth::Sixteen } else { BitDepth::Eight };
    info.icc_profile = (!profile.is_empty()).then_some(profile.into());
    let mut writer =
        Encoder::with_info(file, info).and_then(Encoder::write_header).map_err(failure)?;
    let mut stream = writer.stream_writer().map_err(failure)?;
    source.write_samples(if is_wide { u16::MAX } else { 255 }, &mut stream)?;
    stream.finish().map_err(failure)?;
    writer.finish().map_err(failure)
}
