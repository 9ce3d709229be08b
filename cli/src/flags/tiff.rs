//! The flags for tiles, and for the layout and colour coding of TIFF files.

use clap::Args;
use panjpeg::internal::ranges;
use panjpeg::{ColorCoding, Container, EncodeOptions};

use super::{ArgExt, values};
use crate::failure::{Failure, Result};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Tiles and TIFF")]
#[expect(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub struct TiffFlags {
    /// Write tiles of this size, such as 256; outside TIFF they are T.84 tiles, which no other decoder reads
    #[arg(long, value_name = "W[xH]", value_parser = tile)]
    tile: Option<[u16; 2]>,
    /// Write T.84 tiles as a plain stream, which may exceed 4 GB, instead of SPIFF with a tile index
    #[arg(long, requires = "tile")]
    no_tile_index: bool,
    /// Rows per TIFF strip, {range}, rounded up to whole MCU rows
    #[arg(long, value_name = "N", conflicts_with = "tile", u32_in = ranges::STRIP_ROWS)]
    strip_rows: Option<u32>,
    /// Store each component in separate strips or tiles
    #[arg(long)]
    planar: bool,
    /// Repeat the JPEG tables in every strip or tile
    #[arg(long)]
    no_shared_tables: bool,
    /// Use 64-bit offsets, which is automatic if the first page reaches 4 GB
    #[arg(long)]
    bigtiff: bool,
    /// Write a big-endian TIFF file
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
    /// Weights of red, green and blue in luminance, in ten-thousandths [default: 2990,5870,1140]
    #[arg(long, value_name = "R,G,B", value_parser = list::<3>)]
    luma: Option<[u16; 3]>,
    /// Reference black and white of each component, such as 16,235,128,240,128,240 [default: the full range]
    #[arg(long, value_name = "CODES", value_parser = list::<6>)]
    reference: Option<[u16; 6]>,
    /// Place each chrominance sample on the first pixel that it covers, instead of at the centre
    #[arg(long)]
    cosited: bool,
}

fn list<const N: usize>(text: &str) -> Result<[u16; N], String> {
    values::numbers(text, &[',']).ok_or(format!("expected {N} whole numbers, with commas between"))
}

impl ColorCodingFlags {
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
