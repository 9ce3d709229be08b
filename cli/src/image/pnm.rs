//! The rasters of netpbm's formats, in both directions.

use std::io::{self, Read, Write};

use panjpeg::{Limits, Metadata};

use super::pnm_header::{self, Raster, Text};
use super::{Color, Image, Layout, Rows, samples};
use crate::failure::{Failure, Result};
use crate::input::Input;
use crate::output::Output;
use crate::terminal::Subject;

struct PnmRows {
    subject: Subject,
    text: Text,
    layout: Layout,
    raster: Raster,
}

pub fn open(input: Input, limits: Limits) -> Result<Image> {
    let (subject, threads) = (input.subject.clone(), input.context.threads);
    let mut text = Text(input.into_reader());
    let (layout, raster) = text.header()?;
    super::check_size(layout.width, layout.height, limits)?;
    let rows = Box::new(PnmRows { subject: subject.clone(), text, layout, raster });
    Ok(Image { subject, layout, metadata: Metadata::default(), limits, threads, rows })
}

/// PAM has 0 for no ink, and JPEG for full ink.
fn invert_inks(rows: &mut [u8], layout: Layout) {
    if layout.color == Color::Cmyk {
        samples::map(rows, layout.is_wide(), |sample| layout.max_value.saturating_sub(sample));
    }
}

impl PnmRows {
    fn within_range(&self, sample: u32) -> Result<u16> {
        let max = self.layout.max_value;
        let valid = u16::try_from(sample).ok().filter(|&sample| sample <= max);
        valid
            .ok_or_else(|| Failure::new(format!("a sample is {sample}, above the maxval of {max}")))
    }

    fn read_bits(&mut self, row: &mut [u8]) -> Result<()> {
        let packed = row.len().div_ceil(8);
        self.text.0.read_exact(&mut row[..packed])?;
        for x in (0..row.len()).rev() {
            row[x] = !row[x / 8] >> (7 - x % 8) & 1;
        }
        Ok(())
    }

    fn read_digit(&mut self) -> Result<u8> {
        match self.text.next_non_blank()? {
            Some(b'0') => Ok(1),
            Some(b'1') => Ok(0),
            Some(_) => Err(Failure::new("a pixel of the PBM file is neither 0 nor 1")),
            None => Err(io::Error::from(io::ErrorKind::UnexpectedEof).into()),
        }
    }
}

impl Rows for PnmRows {
    fn read(&mut self, rows: &mut [u8]) -> Result<()> {
        let is_wide = self.layout.is_wide();
        let indices = 0..rows.len() >> u8::from(is_wide);
        match self.raster {
            Raster::Binary => {
                self.text.0.read_exact(rows)?;
                samples::swap_order(rows, is_wide);
                if !matches!(self.layout.max_value, 255 | 65535) {
                    let largest = indices.map(|index| samples::get(rows, is_wide, index)).max();
                    self.within_range(largest.unwrap_or(0).into())?;
                }
                invert_inks(rows, self.layout);
            }
            Raster::Decimal => {
                for index in indices {
                    let sample = self.text.number("a sample")?;
                    samples::set(rows, is_wide, index, self.within_range(sample)?);
                }
            }
            Raster::Bits => {
                rows.chunks_exact_mut(self.layout.row_bytes())
                    .try_for_each(|row| self.read_bits(row))?;
            }
            Raster::Digits => {
                for sample in rows {
                    *sample = self.read_digit()?;
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        match self.text.next_non_blank()? {
            None => {}
            Some(b'P') => self.subject.warn("it has several pictures, and only the first is used"),
            Some(_) => self.subject.warn("it has more data than its header accounts for"),
        }
        Ok(())
    }
}

/// Converts rows in place to the file's byte order and ink polarity, and writes them.
pub fn write_rows(rows: &mut [u8], layout: Layout, output: &mut Output) -> Result<()> {
    invert_inks(rows, layout);
    samples::swap_order(rows, layout.is_wide());
    Ok(output.write_all(rows)?)
}

/// Writes PGM or PPM, or PAM if that is asked for or nothing else can hold the image.
pub fn write(mut image: Image, as_pam: bool, output: &mut Output) -> Result<()> {
    let layout = image.layout;
    pnm_header::write(layout, as_pam, output)?;
    image.write_all(|rows| write_rows(rows, layout, output))?;
    image.finish()
}
