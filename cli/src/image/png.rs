//! PNG files, in both directions.

use std::fs::File;
use std::io::{BufReader, Seek, Write};

use panjpeg::{ColorSpace, Destination, Limits};
use png::{BitDepth, ColorType, DecodingError, EncodingError, Transformations};

use super::{Alpha, Color, Image, Layout, Rows, max_value, png_metadata, resize, samples};
use crate::failure::{About, Failure, Result};
use crate::input::Input;
use crate::output::Output;

type Reader = png::Reader<BufReader<File>>;

impl From<DecodingError> for Failure {
    fn from(error: DecodingError) -> Self {
        match error {
            DecodingError::IoError(error) => error.into(),
            DecodingError::LimitsExceeded => {
                Self::new("the PNG file passes the memory limit; raise it with --max-memory")
            }
            _ => Self::new(format!("the PNG file is corrupt: {error}")),
        }
    }
}

impl From<EncodingError> for Failure {
    fn from(error: EncodingError) -> Self {
        Self::new(format!("the PNG file cannot be written: {error}"))
    }
}

struct PngRows {
    reader: Reader,
    layout: Layout,
    /// Whether the file's samples take two bytes, and how many of their low bits are padding.
    is_wide: bool,
    padding: u8,
    /// The next row as the file has it, or all the rows of an interlaced file.
    stored: Vec<u8>,
    next_row: usize,
    limits: Limits,
}

fn start(file: &File, limits: Limits) -> Result<Reader> {
    let mut file = file.try_clone()?;
    file.rewind()?;
    let bytes = usize::try_from(limits.memory).unwrap_or(usize::MAX);
    let mut decoder = png::Decoder::new_with_limits(BufReader::new(file), png::Limits { bytes });
    decoder.set_transformations(Transformations::EXPAND);
    let (width, height) = decoder.read_header_info()?.size();
    super::check_size(width, height, limits)?;
    Ok(decoder.read_info()?)
}

/// Returns the precision of the samples: what sBIT says, if the other bits are only padding.
fn significant_bits(file: &File, header: &Reader, limits: Limits) -> Result<u8> {
    let (info, depth) = (header.info(), header.output_color_type().1 as u8);
    let stored = if info.color_type == ColorType::Indexed { 8 } else { info.bit_depth as u8 };
    // Alpha from a tRNS chunk has all its bits, whatever sBIT says of the colours.
    let bits = match info.sbit.as_deref() {
        Some(all @ [bits, ..]) if all.iter().all(|other| other == bits) && info.trns.is_none() => {
            *bits
        }
        _ => stored,
    };
    if bits >= stored {
        return Ok(stored);
    }
    // The ways to fill the low bits: with zeros, by repeating the high ones, or by scaling (PNG 12.4).
    let (from, to, padding) =
        (u32::from(max_value(bits)), u32::from(max_value(depth)), depth - bits);
    let (mut reader, mut fits) = (start(file, limits)?, [true; 4]);
    while let (Ok(Some(row)), true) = (reader.next_row(), fits.contains(&true)) {
        for bytes in row.data().chunks_exact(usize::from(depth / 8)) {
            let sample = bytes.iter().fold(0, |sample, &byte| sample << 8 | u32::from(byte));
            let (value, zeros) = (sample >> padding, sample >> padding << padding);
            let repeated =
                (0..depth).step_by(bits.into()).fold(0, |all, shift| all | zeros >> shift);
            let forms = [zeros, repeated, (value * to + from / 2) / from, value * to / from];
            fits = std::array::from_fn(|form| fits[form] && forms[form] == sample);
        }
    }
    Ok(if fits.contains(&true) { bits } else { stored })
}

pub fn open(input: Input, limits: Limits) -> Result<Image> {
    let (subject, threads) = (input.subject.clone(), input.context.threads);
    let file = input.into_file()?;
    // Metadata may follow the pixels, and JPEG needs it first. This pass inflates no pixels, and
    // leaves errors in the pixel data for the second pass to report.
    let mut first_pass = start(&file, limits)?;
    first_pass.finish().unwrap_or(());
    let mut metadata = png_metadata::read(first_pass.info(), &subject, limits)?;
    let bits = significant_bits(&file, &first_pass, limits)?;
    drop(first_pass);
    png_metadata::note_other_chunks(&file, &mut metadata)?;

    let reader = start(&file, limits)?;
    let (info, (color_type, depth)) = (reader.info(), reader.output_color_type());
    if info.is_animated() {
        subject.warn("it is animated, and only its still picture is used");
    }
    let (color, channels, has_alpha) = match color_type {
        ColorType::Grayscale => (Color::Gray, 1, false),
        ColorType::GrayscaleAlpha => (Color::Gray, 2, true),
        ColorType::Rgb | ColorType::Indexed => (Color::Rgb, 3, false),
        ColorType::Rgba => (Color::Rgb, 4, true),
    };

    let (width, height) = info.size();
    let layout = Layout { width, height, color, channels, has_alpha, max_value: max_value(bits) };
    let (is_wide, padding) = (depth == BitDepth::Sixteen, depth as u8 - bits);
    let rows =
        PngRows { reader, layout, is_wide, padding, stored: Vec::new(), next_row: 0, limits };
    Ok(Image { subject, layout, metadata, limits, threads, rows: Box::new(rows) })
}

impl Rows for PngRows {
    fn read(&mut self, rows: &mut [u8]) -> Result<()> {
        let count = self.layout.width as usize * usize::from(self.layout.channels);
        let stored_bytes = count << u8::from(self.is_wide);
        let is_interlaced = self.reader.info().interlaced;
        if self.stored.is_empty() {
            let held_rows = if is_interlaced { self.layout.height as usize } else { 1 };
            resize(&mut self.stored, stored_bytes.saturating_mul(held_rows), self.limits)?;
            if is_interlaced {
                self.reader.next_frame(&mut self.stored)?;
            }
        }
        for row in rows.chunks_exact_mut(self.layout.row_bytes()) {
            if !is_interlaced && self.reader.read_row(&mut self.stored)?.is_none() {
                return Err(Failure::new("the PNG file has too few rows"));
            }
            let stored = &mut self.stored[self.next_row * stored_bytes..][..stored_bytes];
            self.next_row += usize::from(is_interlaced);
            samples::swap_order(stored, self.is_wide);
            if self.padding == 0 {
                row.copy_from_slice(stored);
                continue;
            }
            for index in 0..count {
                let sample = samples::get(stored, self.is_wide, index) >> self.padding;
                samples::set(row, self.layout.is_wide(), index, sample);
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        // This verifies the checksum of the last pixels. A file may lack its closing chunk.
        match self.reader.finish() {
            Err(DecodingError::IoError(_)) => Ok(()),
            result => Ok(result?),
        }
    }
}

/// Writes grey or RGB. Other precisions than 8 and 16 are scaled up, and recorded in an sBIT chunk.
pub fn write(mut image: Image, output: &mut Output) -> Result<()> {
    let (layout, precision) = (image.layout, image.layout.precision());
    let mut info = png::Info::with_size(layout.width, layout.height);
    info.color_type = match layout.channels {
        1 => ColorType::Grayscale,
        2 => ColorType::GrayscaleAlpha,
        4 => ColorType::Rgba,
        _ => ColorType::Rgb,
    };
    info.bit_depth = if layout.is_wide() { BitDepth::Sixteen } else { BitDepth::Eight };
    let space = if layout.channels < 3 { ColorSpace::Gray } else { ColorSpace::Rgb };
    Destination::Png.fit(&mut image.metadata, space).about(&image.subject)?;
    image.metadata.losses().for_each(|warning| image.subject.report(warning));
    png_metadata::write(&image.metadata, &mut info)?;

    let depth = info.bit_depth as u8;
    let mut encoder = png::Encoder::with_info(output, info)?;
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    if precision != depth {
        writer.write_chunk(png::chunk::sBIT, &vec![precision; layout.channels.into()])?;
    }
    let mut stream = writer.stream_writer_with_size(64 << 10)?;
    let mut image = image.converted(max_value(depth), Alpha::Keep, [0; 3]);
    image.write_all(|rows| {
        samples::swap_order(rows, layout.is_wide());
        Ok(stream.write_all(rows)?)
    })?;
    stream.finish()?;
    writer.finish()?;
    image.finish()
}
