//! Colour quantization, to a uniform palette, to one fitted to the image, or to the program's.

mod fitted;
mod mapping;
mod uniform;

use std::ops::Range;

pub use fitted::{Cube, Histogram, Search};
pub use mapping::{Dither, PixelShape, color};
use mapping::{Mapper, Palette};
pub use uniform::Uniform;

use panjpeg::internal::Layout;

use crate::abi::Rows;
use crate::memory::{Memory, filled};
use crate::message::Result;

/// The palettes that an image may use, and the state of the current pass.
#[derive(Default)]
pub struct Palettes {
    pub shape: PixelShape,
    /// The one-pass palette, with its `colormap`.
    pub uniform: Option<(Uniform, Rows)>,
    /// The size limit of the two-pass palette, and the `colormap` that receives it.
    pub fitted: Option<(usize, Rows)>,
    /// Set if the program's palette or a fitted one may be used.
    pub cube: Option<Cube>,
    /// Whether `colormap` is the uniform one.
    pub is_uniform: bool,
    /// `None` for a pass without colour quantization.
    pub dither: Option<Dither>,
    pub search: Option<Search>,
    mapper: Option<Mapper>,
    /// Set during a prescan.
    pub histogram: Option<Histogram>,
    pub replay: Option<Replay>,
}

/// The pixels that a prescan buffered, to be mapped once the palette is known.
pub struct Replay {
    pub pixels: Vec<u8>,
    pub row_bytes: usize,
    /// The byte offset of the first output column.
    left: usize,
    rows: Range<usize>,
}

impl Palettes {
    pub fn is_in_use(&self) -> bool {
        self.dither.is_some()
    }

    pub fn is_in_prescan(&self) -> bool {
        self.histogram.is_some()
    }

    pub fn is_replaying(&self) -> bool {
        self.rows_to_replay().is_some()
    }

    pub fn rows_to_replay(&self) -> Option<Range<usize>> {
        self.replay.as_ref().filter(|_| !self.is_in_prescan()).map(|replay| replay.rows.clone())
    }

    /// Returns the output width, if the pass quantizes colours.
    pub fn width(&self) -> Option<usize> {
        self.mapper.as_ref().map(Mapper::width)
    }

    pub fn start_pass(&mut self, layout: &Layout, row_bytes: usize, memory: &Memory) -> Result {
        let height = layout.height;
        self.replay = None;
        if self.is_in_prescan() {
            memory.check_limit(row_bytes.saturating_mul(height))?;
            let pixels = filled(row_bytes.saturating_mul(height))?;
            self.replay = Some(Replay { pixels, row_bytes, left: 0, rows: 0..height });
        }
        self.narrow(0, layout.columns.len())
    }

    /// Starts mapping `width` columns from column `left`.
    pub fn narrow(&mut self, left: usize, width: usize) -> Result {
        if let Some(replay) = &mut self.replay {
            replay.left += left * self.shape.channels * self.shape.sample_bytes();
        }
        self.mapper =
            self.dither.map(|dither| Mapper::new(self.shape, dither, width)).transpose()?;
        Ok(())
    }

    pub fn map_row(&mut self, pixels: &[u8], indices: &mut [u8]) {
        let palette = match (&mut self.search, &self.uniform) {
            (_, Some((uniform, _))) if self.is_uniform => Palette::Uniform(uniform),
            (Some(search), _) => Palette::Any(search),
            _ => return,
        };
        if let Some(mapper) = &mut self.mapper {
            mapper.map_row(palette, pixels, indices);
        }
    }

    pub fn replay_row(&mut self, indices: &mut [u8]) {
        if let Some(mut replay) = self.replay.take() {
            if let Some(y) = replay.rows.next() {
                self.map_row(&replay.pixels[y * replay.row_bytes + replay.left..], indices);
            }
            self.replay = Some(replay);
        }
    }
}
