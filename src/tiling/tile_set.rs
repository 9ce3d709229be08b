//! A picture that is a grid of separately coded tiles, whichever container holds them.

use super::Grid;
use super::grid::Place;
use crate::image::Sampling;
use crate::pixels::Colors;
use crate::syntax::extensions::TilePlace;
use crate::syntax::{Component, Frame, Mode, Scan, Tables};

/// All that must be known to decode the tiles of a picture, but for where they lie.
#[derive(Clone, Debug, Default)]
pub struct TileSet {
    /// The whole picture, as if it were one frame. Its sides may pass 65535.
    pub picture: Frame,
    pub grid: Grid,
    /// Each component has streams of its own, rather than a part in every stream.
    pub separate: bool,
    pub colors: Colors,
    /// The tables that are in force at the start of each tile.
    pub tables: Tables,
    /// If the tiles are entropy-coded data without headers: the scan that they are parts of.
    pub implied_scan: Option<Scan>,
    /// If the tiles are the tiles of T.84, each from its DTT marker on: the scale that those give.
    pub tile_scale: Option<[u32; 2]>,
}

impl Frame {
    /// Whether this is a lossless frame with as many samples as the one that is `due`, in another shape.
    ///
    /// Raw files code a row of a colour filter as two components, or two rows as one, so that a sample is
    /// predicted from one of its own colour.
    #[must_use]
    pub fn is_reshaping_of(&self, due: &Self) -> bool {
        let shape =
            |own: &Self| [own.width.into(), own.height.into(), own.components.len() as u128];
        let is_plain =
            |own: &Self| own.components.len() == 1 || own.max_sampling() == Sampling::ONE;
        [self, due].iter().all(|own| own.mode == Mode::Lossless && is_plain(own))
            && shape(self) != shape(due)
            && shape(self).iter().product::<u128>() == shape(due).iter().product()
    }
}

impl TileSet {
    /// How many streams make a tile.
    pub fn layers(&self) -> usize {
        if self.separate { self.picture.components.len() } else { 1 }
    }

    /// How many streams make the picture.
    pub fn streams(&self) -> usize {
        let [columns, rows] = self.grid.counts();
        columns.saturating_mul(rows).saturating_mul(self.layers())
    }

    /// A stream's number. They count along the rows of one layer, and then of the next.
    pub fn number(&self, layer: usize, [column, row]: Place) -> usize {
        let [columns, rows] = self.grid.counts();
        (layer * rows + row) * columns + column
    }

    /// The layer and the place of the stream with this number.
    pub fn locate(&self, number: usize) -> (usize, Place) {
        let [columns, rows] = self.grid.counts();
        (number / columns / rows, [number % columns, number / columns % rows])
    }

    /// What the DTT segment of a tile says, if it has one.
    pub fn tile_place(&self, place: Place) -> Option<TilePlace> {
        let offset =
            self.grid.origin(place).map(|pixels| u32::try_from(pixels).unwrap_or(u32::MAX));
        self.tile_scale.map(|scale| TilePlace { scale, offset })
    }

    /// A frame of all the components, with another size.
    pub fn resized(&self, size: [usize; 2]) -> Frame {
        let [width, height] = size.map(|side| u32::try_from(side).unwrap_or(u32::MAX));
        Frame { width, height, ..self.picture.clone() }
    }

    /// The frame of one stream of a tile that has this size.
    pub fn frame_of(&self, layer: usize, size: [usize; 2]) -> Frame {
        let mut frame = self.resized(size);
        if self.separate {
            let size = <[usize; 2]>::from(frame.component_size(layer));
            [frame.width, frame.height] = size.map(|side| u32::try_from(side).unwrap_or(u32::MAX));
            frame.components[0] = Component { sampling: Sampling::ONE, ..frame.components[layer] };
            frame.components.truncate(1);
        }
        frame
    }

    /// The bytes that the samples of one stream take before they are coded.
    pub fn raw_bytes(&self) -> u64 {
        let pixel = self.picture.components.len() / self.layers() * self.picture.sample_bytes();
        self.grid.tile.iter().fold(pixel as u64, |bytes, &side| bytes.saturating_mul(side as u64))
    }

    /// The components that the colour space does not account for.
    pub fn extra_samples(&self) -> usize {
        let count = self.picture.components.len();
        count.saturating_sub(self.colors.space.components().unwrap_or(count))
    }
}
