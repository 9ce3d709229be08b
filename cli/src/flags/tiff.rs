//! The flags that choose tiles, how a TIFF file is laid out, and how it codes colours.

use clap::{Args, value_parser};
use panjpeg::{ColorCoding, Container, EncodeOptions};

use super::values;
use crate::failure::{Failure, Result};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Tiles and TIFF")]
#[expect(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub struct TiffFlags {
    /// Write tiles of this size, such as 256, instead of strips; outside TIFF they are those of T.84, which no other decoder reads
    #[arg(long, value_name = "W[xH]", value_parser = tile)]
    tile: Option<[u16; 2]>,
    /// Write the tiles of T.84 as a bare stream, which may pass 4 GB, instead of in SPIFF with an index
    #[arg(long, requires = "tile")]
    no_tile_index: bool,
    /// Write strips of so many rows, rounded up to whole MCUs
    #[arg(long, value_name = "N", conflicts_with = "tile", value_parser = value_parser!(u32).range(1..))]
    strip_rows: Option<u32>,
    /// Give each component strips or tiles of its own
    #[arg(long)]
    planar: bool,
    /// Write the tables in each strip or tile, instead of once
    #[arg(long)]
    no_shared_tables: bool,
    /// Write 64-bit offsets, which a first page of 4 GB gets anyway
    #[arg(long)]
    bigtiff: bool,
    /// Write the most significant byte of each number first
    #[arg(long)]
    big_endian: bool,
}

fn tile(text: &str) -> Result<[u16; 2], &'static str> {
    let sides = values::density(text).ok().filter(|sides| sides.iter().all(|side| side % 8 == 0));
    sides.ok_or("expected multiples of 16, such as 256 or 512x128; outside TIFF, of 8 times the largest sampling factor")
}

fn refuse_unless_tiff(is_used: bool, options: &EncodeOptions) -> Result<()> {
    if is_used && options.container != Container::Tiff {
        return Err(Failure::usage("the flags of TIFF need a .tif file, or --format tiff"));
    }
    Ok(())
}

impl TiffFlags {
    /// Changes the options as the flags say.
    pub fn apply(&self, options: &mut EncodeOptions) -> Result<()> {
        let tiles = Self { tile: self.tile, no_tile_index: self.no_tile_index, ..Self::default() };
        refuse_unless_tiff(*self != tiles, options)?;
        options.extensions.tile_index = !self.no_tile_index;
        if let Some(rows) = self.strip_rows {
            options.tile = [0, 0];
            options.tiff.strip_rows = rows;
        }
        options.tile = self.tile.map_or(options.tile, |sides| sides.map(u32::from));
        options.tiff.planar |= self.planar;
        options.tiff.shared_tables = !self.no_shared_tables;
        options.tiff.big |= self.bigtiff;
        options.tiff.big_endian |= self.big_endian;
        Ok(())
    }
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "TIFF colours (most other readers assume the defaults)")]
pub struct ColorCodingFlags {
    /// The shares of red, green and blue in luminance, in ten-thousandths [default: 2990,5870,1140]
    #[arg(long, value_name = "R,G,B", value_parser = list::<3>)]
    luma: Option<[u16; 3]>,
    /// The codes of black and white for each component, such as 16,235,128,240,128,240 [default: the full range]
    #[arg(long, value_name = "CODES", value_parser = list::<6>)]
    reference: Option<[u16; 6]>,
    /// Put each chrominance sample on the first pixel that it covers
    #[arg(long)]
    cosited: bool,
}

fn list<const N: usize>(text: &str) -> Result<[u16; N], String> {
    let numbers: Option<Vec<_>> =
        text.split(',').map(|number| number.trim().parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or(format!("expected {N} whole numbers, with commas between"))
}

impl ColorCodingFlags {
    /// Changes the options as the flags say.
    pub fn apply(&self, options: &mut EncodeOptions) -> Result<()> {
        refuse_unless_tiff(*self != Self::default(), options)?;
        let coding = &mut options.tiff.color_coding;
        coding.luma = self.luma.unwrap_or(ColorCoding::default().luma);
        coding.reference =
            self.reference.map(|codes| [0, 2, 4].map(|at| [codes[at], codes[at + 1]]));
        coding.cosited = self.cosited;
        Ok(())
    }
}
