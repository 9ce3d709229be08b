//! A transparency mask: an image of one sample, compressed with Deflate or `PackBits` (TIFF 6.0 sections 9 and 10).

use std::ops::Range;

use miniz_oxide::inflate::core::{DecompressorOxide, decompress, inflate_flags};

use super::Index;
use super::image::tagged_grid;
use crate::error::{Cause, Error, Limit, Result};
use crate::image::{PixelFormat, Region, Sample, sample_bytes, with_sample};
use crate::io::{ByteRanges, Output, Resumable};
use crate::limits::{Budget, TryBox, Work};
use crate::metadata::ifd::Directory;
use crate::metadata::ifd::tag::{self, compression};
use crate::pixels::RowCursor;
use crate::tiling::Grid;

#[derive(Clone, Copy, Debug, Default)]
pub struct MaskLayout {
    pub grid: Grid,
    pub bits: u8,
    index: Index,
    compression: u64,
}

impl MaskLayout {
    pub fn read(directory: &Directory) -> Resumable<Self> {
        let number = |tag| directory.number(tag).map(|number| number.unwrap_or(1));
        let (compression, bits) = (number(tag::COMPRESSION)?, number(tag::BITS)?);
        let known = [
            compression::NONE,
            compression::PACKBITS,
            compression::DEFLATE,
            compression::OLD_DEFLATE,
        ];
        let is_plain =
            [number(tag::SAMPLES)?, number(tag::PREDICTOR)?, number(tag::FILL_ORDER)?] == [1; 3];
        if !(is_plain && known.contains(&compression) && matches!(bits, 1 | 8)) {
            return Err(Cause::Unsupported(
                "a mask that is not one sample of 1 or 8 bits, with Deflate or PackBits,",
            )
            .into());
        }
        let index = Index::of(directory, true).ok_or(directory.fault(tag::STRIP_OFFSETS, None))?;
        Ok(Self {
            grid: tagged_grid(directory)?,
            bits: if bits == 1 { 1 } else { 8 },
            index,
            compression,
        })
    }

    fn row_bytes(&self) -> usize {
        self.grid.tile[0].div_ceil(8 / usize::from(self.bits))
    }
}

/// Holds some tiles of a mask, decompressed.
#[derive(Debug, Default)]
pub struct Mask {
    pub layout: MaskLayout,
    /// The columns and rows of tiles in `bytes`, and how many of them are there.
    window: [Range<usize>; 2],
    loaded: usize,
    bytes: Vec<u8>,
    work: Work,
    inflater: TryBox<DecompressorOxide>,
}

/// Returns the mask's column or row under the middle of a pixel of an image with `side` of them.
fn under(pixel: usize, side: usize, mask_side: usize) -> usize {
    usize::try_from((2 * pixel as u128 + 1) * mask_side as u128 / (2 * side as u128)).unwrap_or(0)
}

impl Mask {
    pub fn start(&mut self, layout: MaskLayout) {
        self.layout = layout;
        self.window = [0..0, 0..0];
        self.loaded = 0;
        self.work = Work::default();
    }

    fn tile_count(&self) -> usize {
        self.window[0].len() * self.window[1].len()
    }

    /// Loads one more of the tiles that a region touches. Returns true if they were all there.
    #[inline(never)]
    pub fn load(
        &mut self,
        file: &dyn ByteRanges,
        region: Region,
        budget: &mut Budget,
    ) -> Resumable<bool> {
        let MaskLayout { grid, index, compression, .. } = self.layout;
        let pixels = [(region.x, region.width), (region.y, region.height)];
        let window = [0, 1].map(|axis| {
            grid.touched(
                axis,
                &(pixels[axis].0 as usize..(pixels[axis].0 + pixels[axis].1) as usize),
            )
        });
        let tile_bytes = self.layout.row_bytes().saturating_mul(grid.tile[1]);
        if (0..2).any(|axis| {
            window[axis].start < self.window[axis].start || window[axis].end > self.window[axis].end
        }) {
            self.window = [0..0, 0..0];
            let count = window[0].len().saturating_mul(window[1].len());
            budget.limits.check(Limit::Tiles, count as u64)?;
            budget.zeroed(&mut self.bytes, tile_bytes.saturating_mul(count))?;
            self.window = window;
            self.loaded = 0;
        }
        if self.loaded == self.tile_count() {
            return Ok(true);
        }
        let [columns, rows] = &self.window;
        let place =
            [columns.start + self.loaded % columns.len(), rows.start + self.loaded / columns.len()];
        let span = index.entry(
            file,
            (place[1] as u64)
                .saturating_mul(grid.counts()[0] as u64)
                .saturating_add(place[0] as u64),
        )?;
        // A sparse file leaves out the tiles that are wholly transparent.
        let coded = if span.offset == 0 { &[] } else { file.exact(span, "a tile of the mask")? };
        self.work = self
            .work
            .and(Work::of_tile(coded.len(), span.end()))
            .and(Work::paid(tile_bytes as u64, 8 * coded.len() as u64));
        budget.limits.check(Limit::Work, self.work.excess())?;
        let needed = self.layout.row_bytes() * grid.visible(place)[1];
        let tile = &mut self.bytes[self.loaded * tile_bytes..][..tile_bytes];
        let filled = match compression {
            _ if coded.is_empty() => needed,
            compression::NONE => tile.iter_mut().zip(coded).map(|(to, from)| *to = *from).count(),
            compression::PACKBITS => unpack_bits(coded, tile),
            _ => {
                let inflater = self.inflater.get_or_default()?;
                inflater.init();
                let flags = inflate_flags::TINFL_FLAG_PARSE_ZLIB_HEADER
                    | inflate_flags::TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF;
                decompress(inflater, coded, tile, 0, flags).2
            }
        };
        if filled < needed {
            return Err(Error::from(Cause::Malformed("a tile of the mask is corrupt"))
                .at(span.offset)
                .into());
        }
        self.loaded += 1;
        Ok(false)
    }

    /// Returns the opacity of a pixel in the region that is loaded, from 0 to 255.
    pub fn at(&self, x: usize, y: usize) -> u8 {
        let ([width, height], [columns, rows]) = (self.layout.grid.tile, &self.window);
        let tile = (y / height - rows.start) * columns.len() + x / width - columns.start;
        let (row, x) =
            (&self.bytes[(tile * height + y % height) * self.layout.row_bytes()..], x % width);
        if self.layout.bits == 8 { row[x] } else { 255 * (row[x / 8] >> (7 - x % 8) & 1) }
    }

    fn row_of(&self, cursor: &RowCursor, row: usize) -> usize {
        under(row, cursor.layout.height, self.layout.grid.size[1])
    }

    /// Returns the part of the mask that the next row of a pass shows.
    pub fn region_of_next_row(&self, cursor: &RowCursor) -> Region {
        let (layout, y) = (&cursor.layout, self.row_of(cursor, cursor.next_row));
        let [x, last] = [layout.columns.start, layout.columns.end - 1]
            .map(|x| under(x, layout.width, self.layout.grid.size[0]));
        let [x, y, width] = [x, y, last + 1 - x].map(|number| u32::try_from(number).unwrap_or(0));
        Region { x, y, width, height: 1 }
    }

    /// Returns how many of the next rows of a pass have their mask loaded, up to a few.
    pub fn rows_held(&self, cursor: &RowCursor) -> usize {
        let is_held = |&row: &usize| {
            self.window[1].contains(&(self.row_of(cursor, row) / self.layout.grid.tile[1]))
        };
        if self.loaded < self.tile_count() {
            0
        } else {
            cursor.remaining().take(64).take_while(is_held).count()
        }
    }

    /// Sets the alpha of the next `count` rows of a pass.
    pub fn write_alpha(
        &self,
        cursor: &RowCursor,
        precision: u8,
        pixels: &mut [u8],
        stride: usize,
        count: usize,
    ) {
        let layout = &cursor.layout;
        let is_first =
            layout.params.format.and_then(PixelFormat::rgb_layout).is_some_and(|it| it.alpha_first);
        let max = (1 << precision) - 1;
        for row in 0..count {
            let y = self.row_of(cursor, cursor.next_row + row);
            let bytes =
                &mut pixels[row * stride..][..layout.columns.len() * 4 * sample_bytes(precision)];
            with_sample!(sample_bytes(precision), T => {
                for (x, pixel) in layout.columns.clone().zip(T::view_mut(bytes).chunks_exact_mut(4)) {
                    let opacity = i32::from(self.at(under(x, layout.width, self.layout.grid.size[0]), y));
                    pixel[if is_first { 0 } else { 3 }] = T::new(opacity * max / 255);
                }
            });
        }
    }
}

/// Decodes `PackBits`, and returns how many bytes of `output` it filled.
fn unpack_bits(mut coded: &[u8], output: &mut [u8]) -> usize {
    let mut filled = 0;
    while let [code, rest @ ..] = coded {
        let (literal, repeats) = match usize::from(*code) {
            count @ ..128 => (count + 1, 1),
            128 => (0, 0),
            code => (1, 257 - code),
        };
        let Some((bytes, rest)) = rest.split_at_checked(literal) else { break };
        let run = bytes.iter().cycle().take(literal * repeats);
        filled += output[filled..].iter_mut().zip(run).map(|(to, from)| *to = *from).count();
        coded = rest;
    }
    filled
}

/// Encodes one row with `PackBits`.
pub fn pack_bits(mut row: &[u8], output: &mut Output) -> Result<()> {
    while let [first, ..] = *row {
        let run = row.iter().take(128).take_while(|&&byte| byte == first).count();
        let literal = row
            .windows(3)
            .take(128)
            .position(|next| next == [next[0]; 3])
            .unwrap_or(row.len().min(128));
        if run > 1 {
            output.write(&[(257 - run).to_le_bytes()[0], first])?;
        } else {
            output.write(&[(literal - 1).to_le_bytes()[0]])?;
            output.write(&row[..literal])?;
        }
        row = &row[if run > 1 { run } else { literal }..];
    }
    Ok(())
}
