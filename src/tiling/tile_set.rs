//! An image that is a grid of separately coded tiles, whichever container holds them.

use std::ops::Range;

use super::Grid;
use super::grid::Place;
use crate::image::Sampling;
use crate::pixels::Colors;
use crate::syntax::extensions::TilePlace;
use crate::syntax::{Component, Frame, Mode, Scan, Tables};

/// Everything needed to decode the tiles of an image, except their file offsets.
#[derive(Clone, Debug, Default)]
pub struct TileSet {
    /// The whole image, as if it were one frame. Its sides may pass 65535.
    pub frame: Frame,
    pub grid: Grid,
    /// Each component is a layer with its own streams (planar storage). Otherwise there is one layer.
    pub separate: bool,
    pub colors: Colors,
    /// The tables that are in force at the start of each tile.
    pub tables: Tables,
    /// The scan header to assume, if tiles are entropy-coded data without headers.
    pub implied_scan: Option<Scan>,
    /// For T.84 tiles, which start with a DTT segment: the scale in that segment.
    pub tile_scale: Option<[u32; 2]>,
}

pub(super) fn saturate<const N: usize>(values: [usize; N]) -> [u32; N] {
    values.map(|value| u32::try_from(value).unwrap_or(u32::MAX))
}

impl Frame {
    /// Whether this is a lossless frame with as many samples as `expected`, but in another shape.
    ///
    /// Raw files code a row of a colour filter as two components, or two rows as one, so that a sample is
    /// predicted from one of its own colour.
    pub fn is_reshaping_of(&self, expected: &Self) -> bool {
        let shape = |f: &Self| [f.width.into(), f.height.into(), f.components.len() as u128];
        let is_plain = |f: &Self| f.components.len() == 1 || f.max_sampling() == Sampling::ONE;
        [self, expected].iter().all(|frame| frame.mode == Mode::Lossless && is_plain(frame))
            && shape(self) != shape(expected)
            && shape(self).iter().product::<u128>() == shape(expected).iter().product()
    }
}

impl TileSet {
    /// Returns the number of streams per tile.
    pub fn layers(&self) -> usize {
        if self.separate { self.frame.components.len() } else { 1 }
    }

    pub fn streams(&self) -> usize {
        let [columns, rows] = self.grid.counts();
        columns.saturating_mul(rows).saturating_mul(self.layers())
    }

    /// Lists the layer and place of each stream in some columns of tile row `y`.
    pub fn streams_in(
        &self,
        columns: Range<usize>,
        y: usize,
    ) -> impl Iterator<Item = (usize, Place)> {
        columns.flat_map(move |column| (0..self.layers()).map(move |layer| (layer, [column, y])))
    }

    /// Returns a stream's index. Streams are in raster order, layer by layer.
    pub fn number(&self, layer: usize, [column, row]: Place) -> usize {
        let [columns, rows] = self.grid.counts();
        (layer * rows + row) * columns + column
    }

    /// The inverse of [`Self::number`].
    pub fn locate(&self, number: usize) -> (usize, Place) {
        let [columns, rows] = self.grid.counts();
        (number / columns / rows, [number % columns, number / columns % rows])
    }

    /// Returns the contents of a tile's DTT segment, if it has one.
    pub fn tile_place(&self, place: Place) -> Option<TilePlace> {
        let offset = saturate(self.grid.origin(place));
        self.tile_scale.map(|scale| TilePlace { scale, offset })
    }

    /// Returns the image's frame with another size.
    pub fn resized(&self, size: [usize; 2]) -> Frame {
        let [width, height] = saturate(size);
        Frame { width, height, ..self.frame.clone() }
    }

    /// Returns the frame of one layer of a tile of `size` pixels.
    pub fn frame_of(&self, layer: usize, size: [usize; 2]) -> Frame {
        let mut frame = self.resized(size);
        if self.separate {
            [frame.width, frame.height] = saturate(frame.component_size(layer).into());
            frame.components[0] = Component { sampling: Sampling::ONE, ..frame.components[layer] };
            frame.components.truncate(1);
        }
        frame
    }

    /// The bytes that the samples of one stream take before they are coded.
    pub fn raw_bytes(&self) -> u64 {
        let pixel = self.frame.components.len() / self.layers() * self.frame.sample_bytes();
        self.grid.tile.iter().fold(pixel as u64, |bytes, &side| bytes.saturating_mul(side as u64))
    }

    /// Counts the components beyond those of the colour space.
    pub fn extra_samples(&self) -> usize {
        let count = self.frame.components.len();
        count.saturating_sub(self.colors.space.components().unwrap_or(count))
    }
}
